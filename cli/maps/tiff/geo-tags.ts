import type { CoordinateSystem, Georeference } from "../../../sim/scenario/grid.js";
import { fromCentre, type BandFacts, type GeoTransform } from "../formats/raster.js";
import { isWellKnownText, systemOfText } from "../formats/well-known-text.js";
import { Directory } from "./directory.js";

const KEY = {
  modelType: 1024,
  rasterType: 1025,
  citation: 1026,
  geographic: 2048,
  geographicCitation: 2049,
  angularUnits: 2054,
  projected: 3072,
  projectedCitation: 3073,
  vertical: 4096,
  verticalDatum: 4098,
  verticalUnits: 4099,
};
const [PROJECTED_MODEL, GEOGRAPHIC_MODEL] = [1, 2];
const [PIXEL_IS_AREA, PIXEL_IS_POINT] = [1, 2];
const USER_DEFINED = 32767;
const DEGREE = 9102;
/** Where a key's value is, if not in the key itself. */
const STORED_IN = { doubles: 34736, text: 34737 };
const TIE_POINT_NUMBERS = 6;

function geoKeysOf(directory: Directory): Map<number, number | string> {
  const table = directory.numbers("geoKeys") ?? [];
  const doubles = directory.numbers("geoDoubles") ?? [];
  const text = directory.text("geoText") ?? "";
  const keys = new Map<number, number | string>();
  for (let at = 4; at + 3 < table.length; at += 4) {
    const [key, place, count, value] = table.slice(at, at + 4);
    keys.set(
      key,
      place === STORED_IN.text
        ? text.slice(value, value + count - 1)
        : place === STORED_IN.doubles
          ? doubles[value]
          : value,
    );
  }
  return keys;
}

/** The size of a cell and the point that it is counted from, if the file is placed in that way. */
function scaleAndTieOf(directory: Directory): { scale: number[]; tie: number[] } | undefined {
  const [scale, tie] = [directory.numbers("pixelScale"), directory.numbers("tiePoints")];
  return scale?.[0] && scale[1] && tie && tie.length >= TIE_POINT_NUMBERS
    ? { scale, tie }
    : undefined;
}

function statedTransformOf(directory: Directory): GeoTransform | undefined {
  const matrix = directory.numbers("transformation");
  const tied = scaleAndTieOf(directory);
  if (!tied) return matrix && [matrix[3], matrix[0], matrix[1], matrix[7], matrix[4], matrix[5]];
  const { scale, tie } = tied;
  // As in GDAL, north is up whatever the sign.
  const [width, height] = [scale[0], Math.abs(scale[1])];
  return [tie[3] - tie[0] * width, width, 0, tie[4] + tie[1] * height, 0, -height];
}

/** What a GeoTIFF's pixel scale says besides the place: how its values are scaled, and what it leaves in doubt. */
export interface PixelScaleNotes {
  readonly scaling?: BandFacts;
  readonly warnings: string[];
}

function notesOf(directory: Directory): PixelScaleNotes {
  const tied = scaleAndTieOf(directory);
  if (!tied) return { warnings: [] };
  const [, height, scale] = tied.scale;
  const warnings = [];
  if (height < 0)
    warnings.push(
      `its pixel scale for y is negative (${height}), which can mean south up, but its first row is taken as the northern one, as GDAL does; ` +
        "to settle it, copy it with gdal_translate IN OUT.tif, adding --config GTIFF_HONOUR_NEGATIVE_SCALEY YES if south is up",
    );
  const keys = geoKeysOf(directory);
  const isVertical = [KEY.vertical, KEY.verticalDatum, KEY.verticalUnits].some((key) =>
    keys.get(key),
  );
  if (!scale || !isVertical || (directory.number("samplesPerPixel") ?? 1) > 1) return { warnings };
  const offset = tied.tie[5] - tied.tie[2] * scale;
  // GDAL heeds a vertical system only from GeoTIFF 1.1 on.
  const [, , minorVersion] = directory.numbers("geoKeys")!;
  if (minorVersion > 0)
    return { scaling: { scale: String(scale), offset: String(offset) }, warnings };
  if (scale !== 1 || offset !== 0)
    warnings.push(
      `its vertical scale (${scale}) and offset (${offset}) are not applied, as GDAL does not apply them in GeoTIFF 1.0; ` +
        `if they are meant, copy it with gdal_translate -a_scale ${scale} -a_offset ${offset} IN OUT.tif`,
    );
  return { warnings };
}

export function pixelScaleNotes(bytes: Buffer): PixelScaleNotes {
  try {
    return notesOf(new Directory(bytes));
  } catch {
    // Reading the image meets the same damage, and explains it.
    return { warnings: [] };
  }
}

export function transformOf(directory: Directory): GeoTransform | undefined {
  const stated = statedTransformOf(directory);
  return stated && geoKeysOf(directory).get(KEY.rasterType) === PIXEL_IS_POINT
    ? fromCentre(stated)
    : stated;
}

export function systemOf(directory: Directory): CoordinateSystem | undefined {
  const keys = geoKeysOf(directory);
  if (!keys.has(KEY.modelType)) return undefined;
  const wellKnown = /^ESRI PE String = (.*)/s.exec(String(keys.get(KEY.projectedCitation)))?.[1];
  if (wellKnown && keys.get(KEY.modelType) === USER_DEFINED) return systemOfText(wellKnown);
  const isGeographic = keys.get(KEY.modelType) === GEOGRAPHIC_MODEL;
  const code = Number(keys.get(isGeographic ? KEY.geographic : KEY.projected) ?? USER_DEFINED);
  const citation = isGeographic
    ? keys.get(KEY.geographicCitation)
    : (keys.get(KEY.projectedCitation) ?? keys.get(KEY.citation));
  if (code !== USER_DEFINED)
    return { name: String(citation ?? `EPSG:${code}`), isGeographic, code };
  const numbers = [...keys]
    .filter(([, value]) => typeof value === "number")
    .filter(([key]) => key > KEY.citation);
  return {
    name: String(citation ?? "unnamed").slice(0, 60),
    isGeographic,
    geoKeys: numbers.join(" "),
  };
}

/** The keys as they stand, but that a result is always placed by the corner of its first cell. */
export function geoTagsOf(directory: Directory): Georeference["geoTags"] {
  const keys = directory.numbers("geoKeys");
  if (!keys) return undefined;
  for (let at = 4; at + 3 < keys.length; at += 4)
    if (keys[at] === KEY.rasterType) keys[at + 3] = PIXEL_IS_AREA;
  return { keys, doubles: directory.numbers("geoDoubles"), text: directory.text("geoText") };
}

/** The keys for a map's coordinate system: its own, or its EPSG code, or its well-known text in the way that ArcGIS stores that. */
export function geoTagsFor({ geoTags, system, projection }: Georeference): Georeference["geoTags"] {
  if (geoTags || !(system ?? projection)) return geoTags;
  const table = (model: number, last: number[]): number[] => [
    ...[1, 1, 0, 3],
    ...[KEY.modelType, 0, 1, model],
    ...[KEY.rasterType, 0, 1, PIXEL_IS_AREA],
    ...last,
  ];
  if (system?.code && system.code < USER_DEFINED) {
    const [model, key] = system.isGeographic
      ? [GEOGRAPHIC_MODEL, KEY.geographic]
      : [PROJECTED_MODEL, KEY.projected];
    return { keys: table(model, [key, 0, 1, system.code]) };
  }
  if (!projection || !isWellKnownText(projection))
    return system?.isGeographic
      ? { keys: table(GEOGRAPHIC_MODEL, [KEY.angularUnits, 0, 1, DEGREE]) }
      : undefined;
  const text = `ESRI PE String = ${Buffer.from(projection.trim())
    .toString("latin1")
    .replace(/\s*[\r\n]\s*/g, "")}|`;
  return {
    keys: table(USER_DEFINED, [KEY.projectedCitation, STORED_IN.text, text.length, 0]),
    text,
  };
}
