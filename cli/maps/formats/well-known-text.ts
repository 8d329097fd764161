import type { CoordinateSystem } from "../../../sim/scenario/grid.js";

const HORIZONTAL = /\b(PROJ|GEOG|GEOD)(?:ECTED|RAPHIC|ETIC)?CR?S\s*\[\s*"([^"]*)"/i;

export const isWellKnownText = (text: string): boolean => /^\s*\w+\s*[[(]/.test(text);

/** The element that a text begins with, up to its closing bracket. */
function firstElement(text: string): string {
  let depth = 0;
  for (const { 0: token, index } of text.matchAll(/"[^"]*"|[[\]]/g)) {
    if (token === "[") depth++;
    if (token === "]" && --depth === 0) return text.slice(0, index + 1);
  }
  return text;
}

/** What can be told of a coordinate system from its well-known text, in OGC's or ESRI's form. Of a compound one, only the horizontal part counts. */
export function systemOfText(text: string): CoordinateSystem | undefined {
  if (!isWellKnownText(text)) return undefined;
  const bracketed = text.replace(/"[^"]*"|[()]/g, (token) =>
    token === "(" ? "[" : token === ")" ? "]" : token,
  );
  const found = HORIZONTAL.exec(bracketed);
  if (!found) return undefined;
  const [, kind, name] = found;
  const wkt = firstElement(bracketed.slice(found.index));
  const code = /(?:AUTHORITY|ID)\["EPSG",\s*"?(\d+)"?\]\s*\]\s*$/.exec(wkt)?.[1];
  const numbers = Array.from(
    wkt.matchAll(/(?:PARAMETER|SPHEROID|ELLIPSOID)\["[^"]*",\s*([^,\]]+)/g),
    ([, value]) => Number(Number(value).toPrecision(9)),
  );
  return {
    name,
    isGeographic: kind.toUpperCase() !== "PROJ",
    ...(code && { code: Number(code) }),
    // One dialect states a parameter of 0 or 1 that another leaves out.
    parameters: [...new Set(numbers.filter((value) => value !== 0 && value !== 1))]
      .sort((a, b) => a - b)
      .join(" "),
  };
}
