import { InputError, quote } from "../../../core/basics/errors.js";
import type {
  CoordinateSystem,
  Georeference,
  Grid,
  RawLayout,
} from "../../../sim/scenario/grid.js";
import type { GridSize } from "./grid-size.js";

/** GDAL's form: the x of the first cell's outer corner, its change by column and by row, then the same for y. */
export type GeoTransform = readonly [number, number, number, number, number, number];

/** What a scenario says of a map. */
export interface MapRequest extends RawLayout {
  /** The lattice's size, which settles what a text grid leaves ambiguous. */
  readonly expected?: GridSize;
  readonly band?: number;
  /** Whether a PNG gives its stored values. */
  readonly stored?: boolean;
  /** Whether the lattice is known to have fewer than three axes. */
  readonly isFlat?: boolean;
  /** Whether the file is one of a folder's slices. */
  readonly isSlice?: boolean;
}

/** What a file says of a band's values, as it states it. */
export interface BandFacts {
  readonly noData?: string;
  readonly scale?: string;
  readonly offset?: string;
}

/** A map as its file stores it: rows from the first, missing cells as NaN, and values not yet scaled. */
export interface Raster
  extends BandFacts, Pick<Grid, "width" | "height" | "fractions" | "warning" | "spacing" | "type"> {
  readonly values: Float64Array;
  readonly transform?: GeoTransform;
  /** The lower edge, where the file states that, since working it out from the upper one rounds. */
  readonly bottom?: number;
  readonly system?: CoordinateSystem;
  readonly geoTags?: Georeference["geoTags"];
  /** Whether its format keeps the coordinate system in a .prj. */
  readonly ownsPrj?: boolean;
  /** The colours that a PNG's indices stand for, in hexadecimal. */
  readonly colours?: string;
  /** How many pages its description states, where it is just one taken from them. */
  readonly takenFrom?: number;
}

/** It stands apart from the PNG reader, which is loaded only when needed. */
export const isPng = (bytes: Buffer): boolean => bytes.toString("latin1", 0, 4) === "\x89PNG";

export function withWarnings(raster: Raster, warnings: readonly string[]): Raster {
  return {
    ...raster,
    warning: [raster.warning ?? [], warnings].flat().join(". Also, ") || undefined,
  };
}

/** GDAL's stand-in for no place, which programs then save as if it were one, by a cell's corner or by its centre. */
export const isIdentity = ([x, dx, xByRow, y, yByColumn, dy]: GeoTransform): boolean =>
  dx === 1 && dy === 1 && xByRow === 0 && yByColumn === 0 && x === y && (x === 0 || x === -0.5);

/** The transform for one that was stated by the centre of the first cell. */
export function fromCentre([
  x,
  xByColumn,
  xByRow,
  y,
  yByColumn,
  yByRow,
]: GeoTransform): GeoTransform {
  return [
    x - (xByColumn + xByRow) / 2,
    xByColumn,
    xByRow,
    y - (yByColumn + yByRow) / 2,
    yByColumn,
    yByRow,
  ];
}

/** A number as a GIS writes it, in some locales with a decimal comma. There is never a thousands mark. */
export function gisNumber(text: string): number {
  const value = Number(text);
  if (!Number.isNaN(value)) return value;
  return Number(
    text
      .replace(",", ".")
      .replace("−", "-")
      .replace(/^([-+]?)(inf(inity)?|1\.#inf\d*)$/i, "$1Infinity"),
  );
}

export const isNanText = (text: string): boolean =>
  /^[-+]?(nan?|null|1\.#(q?nan|ind)\d*)$/i.test(text);

/** The largest single-precision numbers are printed with more or fewer digits by different programs. */
const HUGE = { above: 1e30, tolerance: 1e-5 };

/** Single precision holds every whole number up to this. */
const EXACT_IN_SINGLE = 2 ** 24;

export function noDataTest(
  stated: string | undefined,
  precision: "whole" | "single" | "double",
): (sample: number | bigint) => boolean {
  const exact = stated === undefined ? NaN : gisNumber(stated);
  if (Math.abs(exact) > HUGE.above && Number.isFinite(exact))
    return (sample) => Math.abs(Number(sample) / exact - 1) < HUGE.tolerance;
  const single = Math.fround(exact);
  const isNeverRounded = Number.isInteger(exact) && Math.abs(exact) <= EXACT_IN_SINGLE;
  // The cells or the mark may have been through single precision on their way to this file.
  if (precision === "double" && !isNeverRounded && single !== 0 && Number.isFinite(single))
    return (sample) => Math.fround(Number(sample)) === single;
  const value = precision === "single" ? single : exact;
  const whole = /^-?\d+$/.test(stated ?? "")
    ? BigInt(stated!)
    : Number.isInteger(exact)
      ? BigInt(exact)
      : null;
  return (sample) => sample === value || sample === whole;
}

export function scalingOf(
  { scale = "1", offset = "0" }: BandFacts,
  file: string,
): [factor: number, shift: number] {
  const [factor, shift] = [gisNumber(scale), gisNumber(offset)];
  if (!Number.isFinite(factor + shift))
    throw new InputError(
      `${file}: its scale is ${quote(scale)} and its offset ${quote(offset)}; expected numbers`,
    );
  return [factor, shift];
}

function scaleInPlace(raster: Raster, file: string): void {
  const { values } = raster;
  const [factor, shift] = scalingOf(raster, file);
  if (factor !== 1 || shift !== 0)
    for (let at = 0; at < values.length; at++) values[at] = values[at] * factor + shift;
}

/** Turns a raster, in place, so that its rows run north and its columns east. */
export function gridOf(raster: Raster, file: string, projection?: string): Grid {
  const { width, height, values, fractions, warning, transform, system, geoTags, noData } = raster;
  const [x, dx, xByRow, y, yByColumn, dy] = transform ?? [0, 1, 0, 0, 0, -1];
  if (xByRow !== 0 || yByColumn !== 0)
    throw new InputError(
      `${file}: the raster is rotated; resample it with north up, as gdalwarp does`,
    );
  if (![x, dx, y, dy].every(Number.isFinite) || dx === 0 || dy === 0)
    throw new InputError(
      `${file}: its cells are stated to be ${Math.abs(dx)} wide and ${Math.abs(dy)} high, from the corner ${x}, ${y}; ` +
        "expected finite numbers and a cell size above 0, so correct its world file or .aux.xml, or place it with gdal_translate -a_ullr",
    );
  scaleInPlace(raster, file);
  // Reversing it all turns both axes, and reversing each row turns x back.
  if (dy < 0) values.reverse();
  if (dy < 0 !== dx < 0)
    for (let start = 0; start < values.length; start += width)
      values.subarray(start, start + width).reverse();
  const [isFromSouth, isFromEast] = [dy > 0 && height > 1, dx < 0 && width > 1];
  const georeference: Georeference | undefined = transform && {
    left: Math.min(x, x + width * dx),
    bottom: raster.bottom ?? Math.min(y, y + height * dy),
    top: Math.max(y, y + height * dy),
    cellWidth: Math.abs(dx),
    cellHeight: Math.abs(dy),
    ...(isFromSouth && { storedFrom: "south" }),
    ...(isFromEast && { storedFrom: isFromSouth ? "south-east" : "east" }),
    ...(system && { system }),
    ...(projection && { projection }),
    ...(geoTags && { geoTags }),
    ...(noData !== undefined && { noData: gisNumber(noData) }),
  };
  const spacing = raster.spacing && { ...raster.spacing, sides: raster.spacing.sides.slice(0, 2) };
  return { width, height, values, fractions, warning, georeference, spacing };
}
