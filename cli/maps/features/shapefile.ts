// ESRI's shapefile. shpjs parses the records. It stops in silence at a cut, and pairs holes with outlines by their boxes alone,
// so the length is checked here, and rings are read as lines and paired here.

import { parseShp } from "shpjs";
import { InputError } from "../../../core/basics/errors.js";
import { sideFilesOf, sideText } from "../side-files.js";
import { readDbf } from "./dbf.js";
import { shapesOf } from "./geojson.js";
import { extentOf, signedArea, type Layer, type Position, type Shape } from "./shapes.js";

const HEADER = { words: 24, type: 32, length: 100 };
const RECORD = { words: 4, content: 8 };
/** With heights a type is 10 more, and with measures 20. Those follow x and y, so they can be left unread. */
const TYPE = { none: 0, point: 1, line: 3, polygon: 5, points: 8, multipatch: 31 };

function holds(ring: readonly Position[], [x, y]: Position): boolean {
  let isInside = false;
  ring.forEach(([x1, y1], i) => {
    const [x0, y0] = ring.at(i - 1)!;
    if (y0 > y !== y1 > y && x < x0 + ((y - y0) * (x1 - x0)) / (y1 - y0)) isInside = !isInside;
  });
  return isInside;
}

/** A ring is a hole if the smallest ring round it is an outline. So it does not matter which way a program wound them. */
function polygonsOf(lines: readonly Shape[]): Shape[] {
  const rings = lines
    .map((line) => ({
      path: line.paths[0],
      area: Math.abs(signedArea(line.paths[0])),
      ...extentOf([line]),
      holes: [] as (readonly Position[])[],
      isHole: false,
    }))
    .sort((a, b) => b.area - a.area);
  rings.forEach((ring, i) => {
    // A hole may touch its outline at a point, so the middles of three sides vote.
    const { path } = ring;
    const probes = [0, 1, 2].map((third): Position => {
      const side = Math.floor((third * (path.length - 1)) / 3);
      const [from, to] = [path[side], path[side + 1] ?? path[side]];
      return [(from[0] + to[0]) / 2, (from[1] + to[1]) / 2];
    });
    const around = rings.findLast(
      (other, j) =>
        j < i &&
        other.area > ring.area &&
        other.low.every(
          (low, axis) => low <= ring.low[axis] && other.high[axis] >= ring.high[axis],
        ) &&
        probes.filter((probe) => holds(other.path, probe)).length >= 2,
    );
    ring.isHole = around !== undefined && !around.isHole;
    if (ring.isHole) around!.holes.push(path);
  });
  return rings
    .filter(({ isHole }) => !isHole)
    .map(({ path, holes }) => ({ kind: "polygon", paths: [path, ...holes] }));
}

function recordsOf(bytes: Buffer, file: string): Shape[][] {
  const damage = new InputError(
    `${file}: the shapefile is damaged or cut short; copy it again, or export it again`,
  );
  const length = bytes.length < HEADER.length ? 0 : 2 * bytes.readUInt32BE(HEADER.words);
  if (length < HEADER.length || length > bytes.length) throw damage;
  const type = bytes.readInt32LE(HEADER.type);
  if (type === TYPE.multipatch)
    throw new InputError(
      `${file}: it holds 3-D surfaces; flatten them with ogr2ogr -dim XY -nlt MULTIPOLYGON OUT.shp IN.shp`,
    );
  let [at, count] = [HEADER.length, 0];
  for (; at + RECORD.content + 4 <= length; count++) {
    if (![TYPE.none, type].includes(bytes.readInt32LE(at + RECORD.content))) throw damage;
    at += RECORD.content + 2 * bytes.readUInt32BE(at + RECORD.words);
  }
  if (at !== length) throw damage;
  if (type === TYPE.none) return new Array(count).fill([]);

  const isPolygon = type % 10 === TYPE.polygon;
  const flat = Buffer.from(bytes.subarray(0, length));
  flat.writeInt32LE(isPolygon ? TYPE.line : type % 10, HEADER.type);
  let geometries: unknown[];
  try {
    geometries = parseShp(flat);
  } catch {
    throw damage;
  }
  const records = geometries.map((own, i) => shapesOf(own, `${file}, feature ${i + 1}`));
  return isPolygon ? records.map(polygonsOf) : records;
}

export function readShapefile(bytes: Buffer, file: string, needsFields: boolean): Layer {
  const records = recordsOf(bytes, file);
  const { fields, codePage, projection } = sideFilesOf(file);
  const warnings: string[] = [];
  const lack =
    "the .dbf file that holds its fields is missing; put it beside the .shp, under the same name";
  if (!fields && needsFields) throw new InputError(`${file}: ${lack}`);
  if (!fields) warnings.push(lack);
  const warn = (warning: string): unknown => needsFields && warnings.push(warning);
  const rows = fields ? readDbf(fields, codePage, records.length, warn) : records.map(() => ({}));
  return {
    format: "shapefile",
    features: rows.flatMap((row, i) =>
      row ? { number: i + 1, shapes: records[i], fields: row } : [],
    ),
    system: (projection && sideText(projection).trim()) || undefined,
    warnings,
  };
}
