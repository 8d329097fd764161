import { InputError, quote } from "../../../core/basics/errors.js";
import { coverageText } from "../../../sim/model/ground.js";
import { cellCount, type FeatureFile } from "../../../sim/scenario/features.js";
import { LIMITS } from "../../../sim/scenario/limits.js";
import { decodeText } from "../../system/decode-text.js";
import { readBytes } from "../../system/read-file.js";
import { readGeoJson } from "./geojson.js";
import { fieldNamed, nameOf } from "./names.js";
import { placementOf, type Ground, type Placement } from "./placement.js";
import { isWithin, mergedRuns, runsOf } from "./rasterize.js";
import { extentOf, moved, plainText, type Feature, type Layer, type Shape } from "./shapes.js";

const MOST_NUMBERS = 5;

const counted = (count: number, noun: string): string =>
  `${count} ${noun}${count === 1 ? "" : "s"}`;

async function readLayer(file: string, needsFields: boolean): Promise<Layer> {
  const bytes = readBytes(file, LIMITS.mapBytes);
  const head = bytes.toString("latin1", 0, 16);
  const refusal = (reason: string): InputError => new InputError(`${file}: ${reason}`);
  if (head.startsWith("PK\x03\x04"))
    throw refusal("this is a zip archive; unpack all its files, and name the .shp among them");
  if (/\.(shx|dbf|prj|cpg)$/i.test(file))
    throw refusal("this is one of a shapefile's other files; name the .shp");
  if (head.startsWith("\0\0\x27\n") || /\.shp$/i.test(file))
    return (await import("./shapefile.js")).readShapefile(bytes, file, needsFields);
  if (/^(SQLite format|fgb|PAR1)/.test(head))
    throw refusal("only GeoJSON and shapefiles are read; convert it with ogr2ogr OUT.geojson IN");
  if (/^(II[*+]|MM\0|\x89PNG)/.test(head))
    throw refusal("this is a raster; write map in place of features");
  return readGeoJson(decodeText(bytes, file), file);
}

/** In cells from the map's top left corner. */
function inCells(
  shape: Shape,
  { toMaps }: Placement,
  { georeference, width, height }: Ground,
): Shape {
  const { left, bottom, cellWidth, cellHeight, system } = georeference;
  const top = georeference.top ?? bottom + height * cellHeight;
  const placed = moved(shape, toMaps);
  // A map's longitudes may run from 0 to 360.
  const { low, high } = extentOf([placed]);
  const right = left + width * cellWidth;
  const meets = (shift: number): boolean => high[0] + shift >= left && low[0] + shift <= right;
  const isLongitude = system?.isGeographic && Math.max(-low[0], high[0]) <= 360;
  const shift = (isLongitude && [0, 360, -360].find(meets)) || 0;
  return moved(placed, ([x, y]) => [(x + shift - left) / cellWidth, (top - y) / cellHeight]);
}

/** The runs of a feature's shapes, and whether the map holds all of them. */
function cellsOf(
  { number, shapes }: Feature,
  placement: Placement,
  ground: Ground,
  file: string,
): { runs: number[][]; isWhole: boolean } {
  const placed = shapes.map((shape) => inCells(shape, placement, ground));
  const runs = placed.map((shape) => {
    const { low, high } = extentOf([shape]);
    if ([...low, ...high].every(Number.isFinite)) return runsOf(shape, ground);
    if (!shape.paths.flat().some((position) => position.every(Number.isFinite))) return [];
    throw new InputError(
      `${file}, feature ${number}: part of it lies where the maps' projection does not reach; cut the file to the maps' region, as ogr2ogr -clipsrc does`,
    );
  });
  return {
    runs: runs.filter((own) => own.length > 0),
    isWhole: placed.every((shape) => isWithin(shape, ground)),
  };
}

/** Says something of some features, by the forms for one and for several. */
function remark(numbers: readonly number[], one: string, several: string): string[] {
  if (numbers.length <= 1) return numbers.map((number) => `feature ${number} ${one}`);
  const more = numbers.length > MOST_NUMBERS ? ` and ${numbers.length - MOST_NUMBERS} more` : "";
  return [`features ${numbers.slice(0, MOST_NUMBERS).join(", ")}${more} ${several}`];
}

/** The cells of a file's features on a map: in one row, or in a row for each value of the field `asked`. */
export async function readFeatures(
  file: string,
  ground: Ground,
  asked?: string,
): Promise<FeatureFile> {
  const layer = await readLayer(file, asked !== undefined);
  const { features, format } = layer;
  if (features.every(({ shapes }) => shapes.length === 0))
    throw new InputError(`${file}: it holds no point, line or polygon; export it again with some`);
  const field = asked === undefined ? undefined : fieldNamed(asked, features, file);
  const placement = await placementOf(layer, file, ground);

  const groups = new Map<string | undefined, { members: Feature[]; runs: number[][] }>();
  const [empty, off, cut]: number[][] = [[], [], []];
  for (const feature of features) {
    const name = field === undefined ? undefined : nameOf(feature, field, file);
    if (!groups.has(name)) groups.set(name, { members: [], runs: [] });
    const group = groups.get(name)!;
    const { runs, isWhole } = cellsOf(feature, placement, ground, file);
    group.members.push(feature);
    for (const own of runs) group.runs.push(own);
    if (feature.shapes.length === 0) empty.push(feature.number);
    else if (runs.length === 0) off.push(feature.number);
    else if (!isWhole) cut.push(feature.number);
  }

  const rows = Array.from(groups, ([name, { members, runs }]) => {
    const line = members[0].number;
    if (runs.length > 0) return { line, name, values: mergedRuns(runs) };
    const shapes = members.flatMap((member) => member.shapes);
    const subject =
      name === undefined ? "every feature" : `the patch ${quote(name)} (feature ${line})`;
    if (shapes.length === 0)
      throw new InputError(`${file}: ${subject} has no geometry; draw it, or remove it`);
    const [x, y] = shapes[0].paths[0][0];
    throw new InputError(
      `${file}: ${subject} is off the maps, which cover ${coverageText(ground.georeference, [ground.width, ground.height])}. ` +
        `Its first point is ${x}, ${y}; ${placement.doubt ?? `${placement.account}. Check its system and that x or longitude comes first, or use maps that cover it`}`,
    );
  });
  const warnings = [
    ...layer.warnings,
    ...(placement.doubt ? [placement.doubt] : []),
    ...remark(empty, "has no geometry, and is left out", "have no geometry, and are left out"),
    ...remark(off, "is off the maps, and is left out", "are off the maps, and are left out"),
    ...remark(
      cut,
      "is partly off the maps, and is cut at their edge",
      "are partly off the maps, and are cut at their edge",
    ),
  ];
  const kinds = features.flatMap(({ shapes }) => shapes.map(({ kind }) => kind));
  const parts = [...new Set(kinds)].map((kind) =>
    counted(kinds.filter((own) => own === kind).length, kind),
  );
  const reading = [
    `${format} of ${counted(features.length, "feature")} (${parts.join(", ")})`,
    placement.account,
    ...(field === undefined
      ? []
      : [`${counted(rows.length, "name")} from field ${quote(plainText(field))}`]),
    counted(cellCount(mergedRuns(rows.map(({ values }) => values))), "cell"),
  ].join("; ");
  return { rows, reading, warnings };
}
