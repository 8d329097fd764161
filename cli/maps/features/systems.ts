// What files state of their coordinate systems, in the terms that reprojection needs.

import type { Georeference } from "../../../sim/scenario/grid.js";
import { systemOfText } from "../formats/well-known-text.js";
import { datumNamed, onDatum, systemOfCode, utm, type System } from "./epsg.js";
import { plainText } from "./shapes.js";

const KEY = {
  geographic: 2048,
  datum: 2050,
  meridian: 2051,
  angularUnit: 2054,
  projection: 3074,
  method: 3075,
  linearUnit: 3076,
};
const [USER_DEFINED, GREENWICH, METRE, DEGREE] = [32767, 8901, 9001, 9102];
/** A datum's code is this much more than that of its longitude and latitude. */
const DATUM_CODES = 2000;
const METRES: Record<number, number | undefined> = { 9001: 1, 9002: 0.3048, 9003: 1200 / 3937 };
const METHODS: Record<number, string | undefined> = { 1: "tmerc", 8: "lcc", 10: "laea", 11: "aea" };
/** Programs put a parameter under any of its keys: of the natural origin, the false origin or the centre. */
const PARAMETERS = {
  lat_1: [3078],
  lat_2: [3079],
  lon_0: [3080, 3084, 3088],
  lat_0: [3081, 3085, 3089],
  x_0: [3082, 3086, 3090],
  y_0: [3083, 3087, 3091],
  k_0: [3092, 3093],
};
const IN_DOUBLES = 34736;

/** From well-known text, or from a name such as urn:ogc:def:crs:EPSG::32617. */
export function systemOfStatement(text: string): System {
  const written = systemOfText(text);
  if (written) {
    const { name, code } = written;
    const datum = /\b(?:DATUM|ENSEMBLE)\s*[[(]\s*"([^"]*)"/i.exec(text)?.[1] ?? "";
    const isFromGreenwich = !/PRIMEM\s*[[(]\s*"(?!Greenwich|Reference_Meridian)/i.test(text);
    const isInDegrees = !/UNIT\s*[[(]\s*"(grad|gon|radian|arc)/i.test(text);
    return {
      name: plainText(name),
      code,
      ...(isFromGreenwich && isInDegrees && { datum: datumNamed(datum), definition: text.trim() }),
    };
  }
  if (/CRS:?84$/i.test(text)) return systemOfCode(4326);
  const code = /EPSG(?::[\d.]*:|:|\/\d+\/)(\d+)/i.exec(text)?.[1];
  return code ? systemOfCode(Number(code)) : { name: plainText(text).slice(0, 60) };
}

function numbersOf({ keys = [], doubles = [] }: Partial<Georeference["geoTags"]> = {}): Map<
  number,
  number
> {
  const numbers = new Map<number, number>();
  for (let at = 4; at + 3 < keys.length; at += 4) {
    const [key, place, , value] = keys.slice(at, at + 4);
    numbers.set(key, place === IN_DOUBLES ? doubles[value] : value);
  }
  return numbers;
}

function projectionOfKeys(keys: Map<number, number>): string | undefined {
  const metres = METRES[keys.get(KEY.linearUnit) ?? 0];
  if (!metres) return undefined;
  const [, half, zone] = /^16([01])([0-5]\d|60)$/.exec(String(keys.get(KEY.projection))) ?? [];
  if (zone) return `${utm(Number(zone), half === "1")} +to_meter=${metres}`;
  const method = METHODS[keys.get(KEY.method) ?? 0];
  const terms = Object.entries(PARAMETERS).flatMap(([name, places]) => {
    const value = places.map((key) => keys.get(key)).find((own) => own !== undefined);
    return value === undefined ? [] : `+${name}=${/^[xy]/.test(name) ? value * metres : value}`;
  });
  return method && `+proj=${method} ${terms.join(" ")} +to_meter=${metres}`;
}

export function systemOfMaps({ system, projection, geoTags }: Georeference): System | undefined {
  if (!system) return undefined;
  const name = plainText(system.name);
  const text = projection ?? /ESRI PE String = ([^|]*)/.exec(geoTags?.text ?? "")?.[1];
  const written = text && systemOfText(text) ? systemOfStatement(text) : undefined;
  const keys = numbersOf(geoTags);
  if (system.code) {
    const known = systemOfCode(system.code);
    if (!known.definition) return { ...written, name, code: system.code };
    // A GeoTIFF may give a code, and then another unit than the code's.
    const isInOwnUnit = system.isGeographic || (keys.get(KEY.linearUnit) ?? METRE) === METRE;
    return isInOwnUnit ? { ...known, name } : { name };
  }
  if (written) return written;
  const isPlain =
    (keys.get(KEY.angularUnit) ?? DEGREE) === DEGREE &&
    (keys.get(KEY.meridian) ?? GREENWICH) === GREENWICH;
  const stated = keys.get(KEY.geographic) ?? USER_DEFINED;
  const geographic = stated === USER_DEFINED ? (keys.get(KEY.datum) ?? 0) - DATUM_CODES : stated;
  const method = system.isGeographic ? "+proj=longlat" : projectionOfKeys(keys);
  return { name, ...(isPlain && method && onDatum(geographic, method)) };
}
