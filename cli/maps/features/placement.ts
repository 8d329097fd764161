// Decides which coordinate system a file's features are in, and brings them into that of the maps.

import { InputError } from "../../../core/basics/errors.js";
import type { Georeference } from "../../../sim/scenario/grid.js";
import { systemOfCode } from "./epsg.js";
import { areNamedAlike, areSame, reprojection, type Reprojection } from "./reproject.js";
import { extentOf, type Layer, type Position } from "./shapes.js";
import { systemOfMaps, systemOfStatement } from "./systems.js";

/** The map that speaks for all of a scenario's, with the path of its file. */
export interface Ground {
  readonly file: string;
  readonly width: number;
  readonly height: number;
  readonly georeference: Georeference;
}

export interface Placement {
  readonly toMaps: Reprojection;
  /** What was done, for `check`. */
  readonly account: string;
  /** What had to be assumed. */
  readonly doubt?: string;
}

const METRES_PER_DEGREE = 111_000;
/** Under this size of cell, in metres, the gap between two modern datums is worth a warning. */
const FINE_CELL = 10;
/** A change that moves the map's corners by less than this share of a cell is only rounding. */
const UNMOVED = 1e-5;

const unchanged: Reprojection = (position) => position;

const shellWord = (word: string): string =>
  /^[\w./:-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

export async function placementOf(layer: Layer, file: string, ground: Ground): Promise<Placement> {
  const { left, bottom, cellWidth, cellHeight, system } = ground.georeference;
  const { low, high } = extentOf(layer.features.flatMap(({ shapes }) => shapes));
  const couldBeDegrees = Math.max(-low[0], high[0]) <= 360 && Math.max(-low[1], high[1]) <= 90;
  const isGeoJson = layer.format === "GeoJSON";
  const to = systemOfMaps(ground.georeference);
  const from = layer.system
    ? systemOfStatement(layer.system)
    : isGeoJson && couldBeDegrees
      ? systemOfCode(4326)
      : undefined;
  const asTheyAre = { toMaps: unchanged, account: "coordinates taken as the maps' own" };
  if (!to)
    return {
      ...asTheyAre,
      doubt:
        from &&
        `${ground.file} states no coordinate system, so the features' coordinates are taken as its own; if they are not, give the map a system, as gdal_translate -a_srs EPSG:CODE IN OUT.tif does`,
    };
  if (!from)
    return {
      ...asTheyAre,
      doubt:
        `${isGeoJson ? "it has no crs, and its coordinates are not longitude and then latitude" : "its .prj file is missing or empty"}, so it is taken to be in the maps' system (${to.name}); ` +
        `state its system with ogr2ogr -a_srs EPSG:CODE ${isGeoJson ? "OUT.geojson" : "OUT.shp"} ${shellWord(file)}`,
    };
  const same = { toMaps: unchanged, account: `in the maps' system, ${to.name}` };
  if (areSame(from, to)) return same;

  const target = to.code
    ? `EPSG:${to.code}`
    : `"$(gdalsrsinfo -o wkt1 --single-line ${shellWord(ground.file)})"`;
  const line = `ogr2ogr -t_srs ${target} ${shellWord(`${file.replace(/\.\w+$/, "")}-reprojected.geojson`)} ${shellWord(file)}`;
  const toMaps = await reprojection(from, to);
  if (typeof toMaps === "string" && areNamedAlike(from, to))
    return { ...same, account: `${same.account}, to judge by its name` };
  if (typeof toMaps === "string")
    throw new InputError(
      `${file}: it is in ${from.name} and the maps are in ${to.name}, but ${toMaps}; reproject it with ${line}`,
    );
  const [right, top] = [left + ground.width * cellWidth, bottom + ground.height * cellHeight];
  const corners: Position[] = [
    [left, bottom],
    [right, bottom],
    [left, top],
  ];
  const isUnmoved = corners.every((corner) =>
    toMaps(corner).every((at, axis) => Math.abs(at - corner[axis]) < UNMOVED * cellHeight),
  );
  if (isUnmoved && from.datum === to.datum) return same;
  const isFine = cellHeight * (system?.isGeographic ? METRES_PER_DEGREE : 1) < FINE_CELL;
  return {
    toMaps: isUnmoved ? unchanged : toMaps,
    account: `reprojected from ${from.name} to ${to.name}`,
    doubt:
      isFine && from.datum !== to.datum
        ? `its datum (${from.datum}) is taken as that of the maps (${to.datum}), which can be out by about 2 m; for cells this fine, reproject it with ${line}`
        : undefined,
  };
}
