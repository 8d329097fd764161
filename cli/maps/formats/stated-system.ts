import type { CoordinateSystem } from "../../../sim/scenario/grid.js";
import { isWellKnownText, systemOfText } from "./well-known-text.js";

/** What the text in a .prj or an .aux.xml says. */
export interface StatedSystem {
  readonly system?: CoordinateSystem;
  /** What to put in a result's .prj. */
  readonly projection?: string;
  /** For angles in another unit than the degree. */
  readonly unitsPerDegree?: number;
  /** Whether it may state a system, but in a form that is not read. */
  readonly isUnread?: boolean;
}

/** The EPSG codes of a datum's degrees, and of its northern UTM zone 0 and how many zones follow that. */
const DATUMS: Record<string, { degrees: number; utm: number; zones: number } | undefined> = {
  WGS84: { degrees: 4326, utm: 32600, zones: 60 },
  NAD83: { degrees: 4269, utm: 26900, zones: 23 },
  NAD27: { degrees: 4267, utm: 26700, zones: 22 },
};
const SOUTHERN_UTM = { codeShift: 100, northing: 1e7 };
const UNITS_PER_DEGREE: Record<string, number | undefined> = {
  DS: 3600,
  DM: 60,
  RADIANS: Math.PI / 180,
};
/** A code does not show whether it is in degrees, so only these common ones are known. */
const CODES = {
  geographic: /^(4326|4979|4269|4267|4258|4230|4283|7844|4167|4490|4612|6668|4617|4674)$/,
  projected: /^(32[67]\d\d|26[79]\d\d|258\d\d|3857|3035|5070|27700)$/,
};
/** Texts that say there is no system: nothing, a local plane, or ArcGIS's mark for an unknown one. */
const NO_SYSTEM = /^\s*($|LOCAL_CS|ENG(INEERING)?CRS|\{B286C06B-)/i;

function utmCode(datum: string, zone: number, northing: number): number | undefined {
  const { utm = 0, zones = 0 } = DATUMS[datum] ?? {};
  if (!Number.isInteger(zone) || zone > zones) return undefined;
  if (northing === 0) return utm + zone;
  return datum === "WGS84" && northing === SOUTHERN_UTM.northing
    ? utm + SOUTHERN_UTM.codeShift + zone
    : undefined;
}

/** Arc/Info wrote a key and its value on each line. */
function arcInfoSystem(text: string): StatedSystem | undefined {
  const field = (key: string): string =>
    new RegExp(`^[ \\t]*${key}[ \\t]+(\\S+)`, "im").exec(text)?.[1].toUpperCase() ?? "";
  const [kind, datum, units] = ["projection", "datum", "units"].map(field);
  if (!kind) return undefined;
  if (kind === "UNKNOWN" || kind === "NONE") return { projection: text };
  if (kind === "GEOGRAPHIC") {
    const unitsPerDegree = UNITS_PER_DEGREE[units];
    return {
      system: { name: datum || "unnamed", isGeographic: true, code: DATUMS[datum]?.degrees },
      projection: unitsPerDegree ? text.replace(/^([ \t]*units[ \t]+)\S+/im, "$1DD") : text,
      unitsPerDegree,
    };
  }
  const [zone, easting, northing] = ["zone", "xshift", "yshift"].map((key) => Number(field(key)));
  const isUtm = kind === "UTM" && zone > 0;
  const half = northing === SOUTHERN_UTM.northing ? "S" : "N";
  const name = `${datum} ${isUtm ? `UTM zone ${zone}${half}` : kind}`.trim();
  const isStandard = isUtm && easting === 0 && ["", "METERS"].includes(units);
  const code = isStandard ? utmCode(datum, zone, northing) : undefined;
  return { system: { name, isGeographic: false, code }, projection: text };
}

/** A PROJ string or an EPSG code. A GIS reads neither from a .prj. */
function shortSystem(text: string): StatedSystem | undefined {
  const method = /\+proj=(\w+)/.exec(text)?.[1];
  if (method) return { system: { name: "unnamed", isGeographic: /^(lon|lat)/.test(method) } };
  const code = /^\s*(?:\+init=|urn:ogc:def:crs:)?EPSG::?(\d+)(?:\+\d+)?\s*$/i.exec(text)?.[1] ?? "";
  const isGeographic = CODES.geographic.test(code);
  return isGeographic || CODES.projected.test(code)
    ? { system: { name: `EPSG:${code}`, isGeographic, code: Number(code) } }
    : undefined;
}

export function statedSystem(text: string): StatedSystem {
  const system = systemOfText(text);
  if (system) return { system, projection: text };
  const other = isWellKnownText(text) ? undefined : (arcInfoSystem(text) ?? shortSystem(text));
  return other ?? { projection: text, isUnread: !NO_SYSTEM.test(text) };
}
