import type { Fraction } from "../../core/basics/fraction.js";
import { rowOf, type Terms } from "../../core/basics/terms.js";
import { defaultVariables } from "../../core/spray/format.js";
import type { Distribution } from "../../sim/methods/run-job.js";
import type { Lattice } from "../../sim/model/lattice.js";
import type { Model } from "../../sim/model/model.js";
import { countNonZero } from "../../sim/operator/field.js";
import { pointCount } from "../../sim/operator/space.js";
import { compactFrame } from "../../sim/operator/window.js";
import { numberText } from "../../sim/outputs/cell-text.js";
import type { Prepared } from "../../sim/questions/prepare.js";
import type { Georeference } from "../../sim/scenario/grid.js";
import type { Formats } from "../input/options.js";
import { DEFAULT_NO_DATA } from "../maps/formats/ascii-grid.js";
import type { GridSize } from "../maps/formats/grid-size.js";
import { writeGeoTiff } from "../maps/tiff/write-tiff.js";
import type { Messages } from "../system/messages.js";
import { arrayBounds, writeArray, type ArraySource } from "./array-file.js";
import { CsvWriter } from "./csv.js";
import type { ResultFolder } from "./result-folder.js";
import { resultJson } from "./summary.js";
import { TextOutput } from "./text-output.js";

export const LARGE_SITES = 1e6;

/** Where a job's files go, and which are wanted. */
export interface Destination {
  readonly folder: ResultFolder;
  readonly formats: Formats;
  readonly messages: Messages;
}

export interface FieldFile extends ArraySource {
  /** The file name, less its ending. */
  readonly stem: string;
  readonly column: string;
  /** Whether a cell of several sites gets their mean. If not, it gets their sum. */
  readonly isAveraged?: boolean;
  /** Written in place of the field's values. */
  readonly exact?: Terms<Fraction>;
}

function siteColumns({ dimension, sizes }: Lattice): string[] {
  return [...defaultVariables(dimension), ...(sizes.length > dimension ? ["sublattice"] : [])];
}

function writeSiteList(
  file: string,
  lattice: Lattice,
  { column, field, convert = Number, exact }: FieldFile,
): void {
  const csv = new CsvWriter(new TextOutput(file));
  csv.row([...siteColumns(lattice), column]);
  if (exact) exact.values.forEach((value, term) => csv.row([...rowOf(exact, term), value]));
  else
    field.forEachRun(([first, ...others], values) => {
      // These lines need no quoting, and there may be millions.
      const rest = others.map((at) => `,${at}`).join("");
      for (let x = 0; x < values.length; x++)
        if (values[x]) csv.output.write(`${first + x}${rest},${numberText(convert(values[x]))}\n`);
    });
  csv.close();
}

/** The input's own mark, unless a result could equal it. */
function noDataOf({ noData = DEFAULT_NO_DATA }: Georeference): number {
  return noData >= 0 || noData === -Infinity ? DEFAULT_NO_DATA : noData;
}

const walledCells = new WeakMap<Model, Uint8Array>();

/** 1 for each cell that has no open site. */
function wallsOf(model: Model): Uint8Array {
  if (!walledCells.has(model)) {
    const { lattice, walls } = model;
    const isWall = new Uint8Array(pointCount(lattice));
    for (const set of walls) compactFrame(lattice).forEachIn(set, (site) => (isWall[site] = 1));
    const cells = isWall.length / lattice.offsets.length;
    for (let site = cells; site < isWall.length; site++) isWall[site % cells] &= isWall[site];
    walledCells.set(model, isWall.subarray(0, cells));
  }
  return walledCells.get(model)!;
}

/** A number for each cell, x fastest, and NaN where it has none. The sites of a cell are summed or averaged. */
function cellsOf(model: Model, { field, convert = Number, isAveraged }: FieldFile): Float64Array {
  const { lattice } = model;
  const [width, layers] = [lattice.sizes[0], lattice.offsets.length];
  const isWall = wallsOf(model);
  const cells = new Float64Array(isWall.length);
  const gaps = new Uint16Array(cells.length);
  field.forEachRun((first, values) => {
    const start = first[0] + (lattice.dimension > 1 ? first[1] * width : 0);
    for (let x = 0; x < values.length; x++) {
      if (Number.isNaN(values[x])) gaps[start + x]++;
      else if (values[x] !== 0) cells[start + x] += convert(values[x]);
    }
  });
  for (let cell = 0; cell < cells.length; cell++)
    cells[cell] =
      isWall[cell] || gaps[cell] === layers
        ? NaN
        : cells[cell] / (isAveraged ? layers - gaps[cell] : 1);
  return cells;
}

function writeAsciiGrid(
  file: string,
  { width, height }: GridSize,
  place: Georeference,
  cells: Float64Array,
): void {
  // Cells that differ only by the rounding of a GeoTIFF's numbers are square, which more programs can read.
  const isSquare = Math.abs(place.cellWidth / place.cellHeight - 1) < 1e-12;
  const size = isSquare
    ? `cellsize ${place.cellWidth}`
    : `dx ${place.cellWidth}\ndy ${place.cellHeight}`;
  const output = new TextOutput(file);
  output.write(
    `ncols ${width}\nnrows ${height}\nxllcorner ${place.left}\nyllcorner ${place.bottom}\n${size}\nNODATA_value ${DEFAULT_NO_DATA}\n`,
  );
  for (let y = height - 1; y >= 0; y--) {
    const row = Array.from(cells.subarray(y * width, (y + 1) * width), (value) =>
      Number.isFinite(value) ? value : DEFAULT_NO_DATA,
    );
    output.write(`${row.join(" ")}\n`);
  }
  output.close();
}

function writeArrayFiles({ folder, messages }: Destination, model: Model, file: FieldFile): void {
  const { lattice } = model;
  const box = arrayBounds(lattice, file);
  if (!box)
    return messages.warn([
      `${file.stem}.npy is not written, since its sites lie too far apart for an array; its CSV lists them`,
    ]);
  writeArray(folder.stage(`${file.stem}.npy`), model, box, file);
  if (box === lattice.bounds) return;
  const origin = box.low.slice(0, lattice.dimension);
  folder.write(`${file.stem}.origin.json`, resultJson({ origin }));
}

/** Writes a field's numbers as CSV, as an array if that is wanted, and as grids where a map placed the lattice. Returns a note if it is too large for text. */
export function writeFieldFiles(
  destination: Destination,
  { blueprint: { spec }, model }: Prepared,
  file: FieldFile,
): string[] {
  const { folder, formats } = destination;
  const { lattice } = model;
  const { georeference } = lattice;
  const { stem } = file;
  const isText = spec.large_states || countNonZero(file.field) <= LARGE_SITES;
  if (isText) writeSiteList(folder.stage(`${stem}.csv`), lattice, file);
  if (formats.npy) writeArrayFiles(destination, model, file);
  if (georeference) {
    const size = { width: lattice.sizes[0], height: lattice.dimension > 1 ? lattice.sizes[1] : 1 };
    const cells = cellsOf(model, file);
    if (isText) writeAsciiGrid(folder.stage(`${stem}.asc`), size, georeference, cells);
    if (isText && georeference.projection) folder.write(`${stem}.prj`, georeference.projection);
    const noData = noDataOf(georeference);
    for (let cell = 0; cell < cells.length; cell++)
      if (!Number.isFinite(cells[cell])) cells[cell] = noData;
    writeGeoTiff(folder.stage(`${stem}.tif`), size, georeference, noData, (y) =>
      cells.subarray(y * size.width, (y + 1) * size.width),
    );
  }
  return isText || formats.npy
    ? []
    : [`${stem}.csv would have over a million sites; for it, add --set large_states=true`];
}

/** The same for the distribution at one time. */
export function writeStateFiles(
  destination: Destination,
  prepared: Prepared,
  time: number,
  { field, mass, survival, log10Survival, exact }: Distribution,
): string[] {
  // Where survival underflows, every probability would be written as 0.
  const isFaint = !exact && log10Survival < -290 && log10Survival > -Infinity;
  const stem = `state-${time}`;
  if (isFaint && destination.formats.npy)
    destination.messages.warn([
      `${stem}.npy holds the probability among survivors, since survival is below 1e-290`,
    ]);
  return writeFieldFiles(destination, prepared, {
    stem,
    column: isFaint ? "probability_among_survivors" : "probability",
    field,
    exact,
    convert: (value) => (value / mass) * (isFaint ? 1 : survival),
  });
}
