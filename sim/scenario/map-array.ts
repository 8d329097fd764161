import { InputError, quote, requireWhole } from "../../core/basics/errors.js";
import type { Grid } from "./grid.js";
import { LIMITS } from "./limits.js";
import { Volume } from "./volume.js";

type Rows = readonly ArrayLike<number | null>[];

/** A map that a program holds. NaN or null is a missing cell. */
export type MapArray =
  /** Rows from the top, as in a file. */
  | Rows
  /** With x fastest and y = 0 first, as in the results. */
  | {
      readonly width: number;
      readonly height: number;
      /** For a 3D lattice. */
      readonly depth?: number;
      readonly values: ArrayLike<number | null>;
      /** The outer corner of the bottom left cell, and a cell's size. `lonLat` says that these are degrees. */
      readonly place?: {
        readonly left: number;
        readonly bottom: number;
        readonly cellWidth: number;
        readonly cellHeight: number;
        readonly lonLat?: boolean;
      };
    };

const isList = (value: unknown): value is ArrayLike<unknown> =>
  Array.isArray(value) || ArrayBuffer.isView(value);

/** R and Python send a missing cell as text, and a mask as booleans. */
function numberIn(cell: unknown): number {
  if (cell === null || cell === "NA" || cell === "NaN") return NaN;
  if (typeof cell === "number" || typeof cell === "boolean") return Number(cell);
  throw new InputError(`it holds ${quote(cell)}; expected numbers, and NaN for a missing cell`);
}

function copyCells(from: ArrayLike<unknown>, to: Float64Array, start: number): void {
  for (let i = 0; i < from.length; i++) to[start + i] = numberIn(from[i]);
}

function emptyGrid(width: number, height: number): Grid & { values: Float64Array } {
  requireWhole(width, "its width", 1, LIMITS.mapCells);
  requireWhole(height, "its height", 1, Math.floor(LIMITS.mapCells / width));
  return { width, height, values: new Float64Array(width * height) };
}

function gridOfRows(rows: Rows): Grid {
  if (rows.length > 0 && !isList(rows[0]))
    throw new InputError(
      "expected a list of rows, such as [[1, 2, 3]] for a chain; in R, give a matrix and not a data frame",
    );
  const odd = rows.findIndex((row) => !isList(row) || row.length !== rows[0].length);
  if (odd >= 0) throw new InputError(`row ${odd + 1} is not a list as long as the first`);
  const grid = emptyGrid(rows[0]?.length ?? 0, rows.length);
  rows.forEach((row, i) => copyCells(row, grid.values, (rows.length - 1 - i) * grid.width));
  return grid;
}

function gridOfVolume({ width, height, depth, values }: Exclude<MapArray, Rows>): Grid {
  for (const [name, length] of Object.entries({ width, height, depth }))
    requireWhole(length!, `its ${name}`, 1);
  if (!isList(values) || values.length !== width * height * depth!)
    throw new InputError(`expected values to be a list of ${width * height * depth!} numbers`);
  const volume = new Volume(width, height, depth!, values instanceof Uint8Array);
  if (values instanceof Uint8Array) volume.setBytes(0, values);
  else for (let cell = 0; cell < values.length; cell++) volume.set(cell, numberIn(values[cell]));
  return volume.finish();
}

function gridOfValues(array: Exclude<MapArray, Rows>): Grid {
  const { width, height, depth, values, place } = array;
  if (depth !== undefined) return gridOfVolume(array);
  const grid = emptyGrid(width, height);
  if (!isList(values) || values.length !== grid.values.length)
    throw new InputError(`expected values to be a list of ${grid.values.length} numbers`);
  copyCells(values, grid.values, 0);
  if (!place) return grid;
  const { left, bottom, cellWidth, cellHeight, lonLat } = place;
  if (
    ![left, bottom, cellWidth, cellHeight].every(Number.isFinite) ||
    Math.min(cellWidth, cellHeight) <= 0
  )
    throw new InputError("its place needs left and bottom, and a cellWidth and cellHeight above 0");
  const system = lonLat ? { name: "WGS 84", isGeographic: true, code: 4326 } : undefined;
  return { ...grid, georeference: { left, bottom, cellWidth, cellHeight, system } };
}

/** A copy, so that later changes to the array do not reach the scenario. */
export function gridOfArray(array: MapArray, name: string): Grid {
  try {
    if (Array.isArray(array)) return gridOfRows(array);
    if (array && "values" in array && !isList(array))
      return gridOfValues(array as Exclude<MapArray, Rows>);
    throw new InputError("expected a list of rows, or {width, height, values}");
  } catch (error) {
    throw error instanceof InputError
      ? new InputError(`the map ${quote(name)}: ${error.message}`)
      : error;
  }
}
