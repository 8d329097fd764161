import { Fault, isMapping, valueAtPath, type Path } from "./fault.js";
import { LIMITS } from "./limits.js";

export const SPELLINGS = new Map([
  ["normalise", "normalize"],
  ["centre", "center"],
  ["colourmap", "colormap"],
]);

export function tidyKey(key: string): string {
  const parts = key
    .trim()
    .toLowerCase()
    .replace(/[ -]/g, "_")
    .replace(/\[(\d+)\]/g, ".$1")
    .split(".");
  return parts.map((part) => SPELLINGS.get(part) ?? part).join(".");
}

export function pathOf(dottedKey: string): Path {
  return tidyKey(dottedKey)
    .split(".")
    .map((key) => (/^\d+$/.test(key) ? Number(key) : key));
}

const isAbsent = (value: unknown): boolean =>
  value === undefined ||
  value === null ||
  (typeof value === "string" && /^(|~|null)$/i.test(value));

/** The keys of such a mapping are the user's numbers. In a sweep it is an entry of a list. */
const isCodeTable = (path: Path): boolean =>
  /(^|\.)reclass$/.test(String(path.findLast((key) => typeof key === "string")));

/** A copy with keys in lower case, and without keys that have no value. A key made of digits stays: it is half a number. */
export function tidyData(value: unknown, path: Path = []): unknown {
  if (path.length > LIMITS.nesting)
    throw new Fault(path.slice(0, 1), `nested over ${LIMITS.nesting} deep, which is the limit`);
  if (Array.isArray(value)) return value.map((item, i) => tidyData(item, [...path, i]));
  if (!isMapping(value)) return value;
  if (isCodeTable(path))
    return Object.fromEntries(
      Object.entries(value).map(([code, item]) => [code, tidyData(item ?? "", [...path, code])]),
    );
  const entries = Object.entries(value).filter(
    ([key, item]) => !isAbsent(item) || /^\d|:/.test(key),
  );
  if (Object.hasOwn(value, "__proto__"))
    throw new Fault([...path, "__proto__"], "unknown key; remove it");
  return Object.fromEntries(
    entries.map(([key, item]) => [tidyKey(key), tidyData(item ?? "", [...path, tidyKey(key)])]),
  );
}

/** A shorthand in its long form, so that a key can be set inside it. */
function expanded(value: unknown, path: Path): unknown {
  if (path.length === 1 && path[0] === "kernel" && typeof value === "string")
    return { polynomial: value };
  if (path.length === 1 && path[0] === "reset" && value !== undefined && !isMapping(value))
    return { probability: value };
  if (path.length === 2 && (path[0] === "traps" || path[0] === "walls") && Array.isArray(value))
    return { at: value };
  return value;
}

/** Keys of which a mapping holds just one, so that setting one replaces the other. */
const ALTERNATIVES = [
  ["every", "at", "log"],
  ["density", "count"],
  ["steps", "time"],
  ["type", "cell"],
  ["bonds", "cutoff"],
  ["polynomial", "moves"],
  ["at", "xy", "box", "ball", "map", "random", "points", "features", "patch"],
];

/** A copy with one value replaced, or removed if the new one is empty. */
export function withValue(data: unknown, path: Path, value: unknown, depth: number = 0): unknown {
  if (depth === path.length) return value;
  const [key, here] = [path[depth], path.slice(0, depth)];
  if (typeof key === "number" && here.at(-1) !== "reclass") {
    if (isMapping(data) && key === 0 && depth === 1) data = [data];
    if (!Array.isArray(data) || key > data.length) {
      throw new Fault(
        path,
        `${here.join(".")} has ${Array.isArray(data) ? `${data.length} entries, counted from 0` : "no list"}`,
      );
    }
    return data.toSpliced(key, 1, withValue(data[key], path, value, depth + 1));
  }
  const node = expanded(data, here);
  if (Array.isArray(node) && node.length > 0 && here[0] !== "start" && here[0] !== "reset") {
    throw new Fault(
      path,
      `${here.join(".")} is a list; name an entry, as in ${[...here, 0, ...path.slice(depth)].join(".")}`,
    );
  }
  if (here.at(-1) === "reclass" && typeof node === "string")
    throw new Fault(
      path,
      "the table is a file; to change one code, write the table in the scenario",
    );
  const rivals = ALTERNATIVES.filter((keys) => keys.includes(String(key))).flat();
  const others = Object.entries(isMapping(node) ? node : {}).filter(
    ([other]) => other !== String(key) && !rivals.includes(other),
  );
  const inner = withValue(valueAtPath(node, [key]), path, value, depth + 1);
  return Object.fromEntries(isAbsent(inner) ? others : [...others, [key, inner]]);
}

/** Reads `lattice.size: …` at the top level as the nested key. */
export function withDottedKeysNested(data: Record<string, unknown>): unknown {
  let result: unknown = Object.fromEntries(
    Object.entries(data).filter(([key]) => !key.includes(".")),
  );
  for (const [key, value] of Object.entries(data)) {
    if (!key.includes(".")) continue;
    if (valueAtPath(result, pathOf(key)) !== undefined)
      throw new Fault(pathOf(key), "this key is repeated; keep one of them");
    result = withValue(result, pathOf(key), value);
  }
  return result;
}
