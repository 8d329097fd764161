// Changes to a scenario's text that keep its comments.
import {
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  parseDocument,
  visit,
  type Document,
  type YAMLMap,
  type YAMLSeq,
} from "yaml";
import type { Bounds } from "../../core/basics/terms.js";

export type Tool = "start" | "traps" | "walls" | "erase";

/** Null if the text is not YAML with keys, and so cannot be edited safely. */
function edited(text: string, change: (top: YAMLMap, document: Document) => void): string | null {
  const document = parseDocument(text, { schema: "failsafe" });
  if (document.errors.length > 0 || !isMap(document.contents)) return null;
  change(document.contents as YAMLMap, document);
  return document.toString({ flowCollectionPadding: false, lineWidth: 0 });
}

/** A key as it was typed, in whatever letter case. */
const keyIn = (map: YAMLMap, name: string): unknown =>
  map.items.find(({ key }) => isScalar(key) && String(key.value).toLowerCase() === name)?.key ??
  name;

function put(map: YAMLMap, name: string, value: YAMLMap | YAMLSeq): void {
  const old = map.get(keyIn(map, name), true) as
    { comment?: string; commentBefore?: string } | undefined;
  map.set(keyIn(map, name), Object.assign(value, { comment: old?.comment ?? value.comment }));
}

/** The list of site sets under a key, which is made if the key is missing or holds only one. */
function setsIn(top: YAMLMap, document: Document, name: string): YAMLSeq {
  const old = top.get(keyIn(top, name), true) as unknown;
  if (isSeq(old) && !old.items.some(isScalar)) return old;
  const list = document.createNode([], { flow: true }) as YAMLSeq;
  if (isMap(old) || isSeq(old)) list.add(old);
  list.flow = !(isMap(old) || isSeq(old)) || (old.flow === true && !old.comment);
  top.set(keyIn(top, name), Object.assign(list, isScalar(old) && { comment: old.comment }));
  return list;
}

function isAt(set: unknown, site: readonly number[]): boolean {
  const own = isMap(set) ? set.get(keyIn(set, "at")) : set;
  return isSeq(own) && String(own.toJSON().map(Number)) === String(site);
}

function place(top: YAMLMap, document: Document, tool: Tool, site: readonly number[]): void {
  const node = document.createNode(site.map(String), { flow: true }) as YAMLSeq;
  if (tool === "start") return put(top, "start", node);
  for (const name of ["traps", "walls"]) {
    const old = top.get(keyIn(top, name), true) as unknown;
    const isListed = isAt(old, site) || (isSeq(old) && old.items.some((set) => isAt(set, site)));
    if (isListed === (name === tool)) continue;
    const sets = setsIn(top, document, name);
    if (name === tool) sets.add(node);
    else sets.items = sets.items.filter((set) => !isAt(set, site));
  }
}

export const withSites = (
  text: string,
  tool: Tool,
  sites: readonly (readonly number[])[],
): string | null =>
  edited(text, (top, document) => sites.forEach((site) => place(top, document, tool, site)));

export const withFeatures = (text: string, key: "walls" | "traps", file: string): string | null =>
  edited(text, (top, document) =>
    setsIn(top, document, key).add(document.createNode({ features: file }, { flow: true })),
  );

/** The map then gives the lattice its size, and a lattice with a map must state its boundary. */
export const withMap = (text: string, key: string, file: string): string | null =>
  edited(text, (top, document) => {
    const node = document.createNode({ map: file }, { flow: true }) as YAMLMap;
    if (key === "walls" || key === "traps") setsIn(top, document, key).add(node);
    else put(top, key, node);
    top.delete(keyIn(top, "lattice.size"));
    if (!isMap(top.get(keyIn(top, "lattice"))))
      put(top, "lattice", document.createNode({}, { flow: true }) as YAMLMap);
    const lattice = top.get(keyIn(top, "lattice")) as YAMLMap;
    const size = lattice.items.find(({ key: own }) => own === keyIn(lattice, "size"));
    const comments = [size?.key, size?.value]
      .filter(isNode)
      .flatMap(({ commentBefore, comment }) => [commentBefore, comment]);
    lattice.delete(keyIn(lattice, "size"));
    lattice.comment = [lattice.comment, ...comments].filter(Boolean).join("\n") || undefined;
    if (!lattice.has(keyIn(lattice, "boundary")) && !top.has(keyIn(top, "lattice.boundary")))
      lattice.set("boundary", "reflecting");
  });

/** An entry of the walls or traps, with the boxes that take its place. */
export interface Cut {
  readonly key: "walls" | "traps";
  readonly index: number;
  readonly boxes: readonly Bounds[];
}

/** What a trap has besides its sites. */
const TRAP_KEYS = ["name", "efficiency", "modes"];

/** The cuts must be in the order of their entries. `size` is for a lattice that loses the map that gave it one. */
export const withCuts = (
  text: string,
  cuts: readonly Cut[],
  size?: readonly number[],
): string | null =>
  edited(text, (top, document) => {
    const nodeOf = (data: unknown): YAMLMap | YAMLSeq =>
      document.createNode(data, { flow: true, aliasDuplicateObjects: false }) as YAMLMap | YAMLSeq;
    for (const { key, index, boxes } of cuts.toReversed()) {
      const sets = setsIn(top, document, key);
      const entry = sets.items[index] as YAMLMap;
      const old = isAlias(entry) ? entry.resolve(document) : entry;
      const kept = Object.entries(isMap(old) ? old.toJS(document) : {}).filter(([name]) =>
        TRAP_KEYS.includes(name.toLowerCase()),
      );
      const pieces = boxes.map((box) => {
        const [low, high] = [box.low.map(String), box.high.map(String)];
        const sites = String(low) === String(high) ? { at: low } : { box: [low, high] };
        return nodeOf(
          kept.length === 0 && sites.at ? low : { ...sites, ...Object.fromEntries(kept) },
        );
      });
      const comments: unknown[] = [];
      visit(entry, { Node: (_, { comment }) => void comments.push(comment) });
      const comment = comments.filter(Boolean).join("") || undefined;
      Object.assign(pieces[0] ?? {}, { comment, commentBefore: entry.commentBefore });
      sets.items.splice(index, 1, ...pieces);
    }
    if (!size) return;
    const [lattice, sizes] = [top.get(keyIn(top, "lattice")), nodeOf(size.map(String))];
    if (isMap(lattice)) put(lattice, "size", sizes);
    else put(top, "lattice.size", sizes);
  });
