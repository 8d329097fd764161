import type { Georeference } from "../sim/scenario/grid.js";

export type LengthUnit = "m" | "km" | "ft";

/** GeoTIFF's keys for the unit of a projection, by its EPSG code and by its size in metres. */
const KEY = { unit: 3076, unitSize: 3077 };
const METRES_OF_UNIT: Record<number, number> = { 9001: 1, 9002: 0.3048, 9003: 0.3048, 9036: 1000 };
const METRES_OF_WORD: Record<string, number> = { METERS: 1, FEET: 0.3048 };
/** Common systems in metres: the UTM zones, Web Mercator, and the grids of Europe, the United States and Britain. */
const METRIC_CODES = /^(32[67]\d\d|26[79](0\d|1\d|2[0-2])|258[23]\d|3857|3035|5070|27700)$/;

function metresInKeys({ keys, doubles }: NonNullable<Georeference["geoTags"]>): number | undefined {
  const values = new Map<number, number>();
  for (let at = 4; at + 3 < keys.length; at += 4) values.set(keys[at], keys[at + 3]);
  if (!values.has(KEY.unit)) return undefined;
  return METRES_OF_UNIT[values.get(KEY.unit)!] ?? doubles?.[values.get(KEY.unitSize) ?? -1] ?? NaN;
}

/** In well-known text, a projection's own unit is the last before any other system begins. Arc/Info has a line for it. */
function metresInText(text: string): number | undefined {
  const [, projected] = text.split(/\bPROJ(?:ECTED)?CR?S\s*[[(]/i);
  if (!projected) return METRES_OF_WORD[/^\s*units\s+(\w+)/im.exec(text)?.[1].toUpperCase() ?? ""];
  const [own] = projected.split(/\b(?:VERT\w*|TARGETCRS)\s*[[(]/i);
  const last = [...own.matchAll(/\b(?:LENGTH)?UNIT\s*[[(]\s*"[^"]*"\s*,\s*([\d.e+-]+)/gi)].at(-1);
  return last && Number(last[1]);
}

/** The unit of a map's coordinates, where its coordinate system shows that. */
export function groundUnit({
  system,
  geoTags,
  projection,
}: Georeference): LengthUnit | "degrees" | undefined {
  if (!system) return undefined;
  if (system.isGeographic) return "degrees";
  const metres =
    (geoTags && metresInKeys(geoTags)) ??
    metresInText(projection ?? geoTags?.text ?? "") ??
    (METRIC_CODES.test(String(system.code)) ? 1 : NaN);
  // The international foot and the survey foot differ by two parts in a million.
  const sizes = { m: 1, km: 1000, ft: 0.3048 };
  return (["m", "km", "ft"] as const).find((unit) => Math.abs(metres / sizes[unit] - 1) < 1e-4);
}
