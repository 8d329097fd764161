import { Fraction } from "../../core/basics/fraction.js";

/** What a file tells of its coordinate system. Each of the last three can be compared with its like. */
export interface CoordinateSystem {
  readonly name: string;
  /** In degrees of longitude and latitude. */
  readonly isGeographic: boolean;
  /** The EPSG code. */
  readonly code?: number;
  /** The numbers of its well-known text, or the keys of a GeoTIFF that has no code. */
  readonly parameters?: string;
  readonly geoKeys?: string;
}

/** Where a map lies in the world: the outer corner of its bottom left cell, and a cell's size. */
export interface Georeference {
  readonly left: number;
  readonly bottom: number;
  /** The upper edge as the file gives it, which working it out again would round. */
  readonly top?: number;
  readonly cellWidth: number;
  readonly cellHeight: number;
  /** The side that the file begins on, if it had to be turned to put the north-west corner first. */
  readonly storedFrom?: "south" | "east" | "south-east";
  readonly system?: CoordinateSystem;
  /** The coordinate system as a .prj states it, from a file beside the map. */
  readonly projection?: string;
  /** A GeoTIFF's own description of the coordinate system, which results repeat. */
  readonly geoTags?: {
    readonly keys: number[];
    readonly doubles?: number[];
    readonly text?: string;
  };
  /** The file's mark for a missing cell. */
  readonly noData?: number;
}

/** A map. It is plain data, so that it can pass to a worker. */
export interface Grid {
  readonly width: number;
  readonly height: number;
  /** Only a volume has this. */
  readonly depth?: number;
  /** At x + width × (y + height × z), with y = 0 at the bottom. NaN is a missing cell. */
  readonly values: Float64Array | Uint8Array;
  /** Where `values` are bytes, what each stands for. One that no cell holds repeats the value of another. */
  readonly palette?: Float64Array;
  /** For values that no decimal states exactly, such as 1/3: the fraction's text. */
  readonly fractions?: ReadonlyMap<number, string>;
  readonly georeference?: Georeference;
  /** The sides of a cell along x, y and in a volume z, in one unit, where the file's metadata state them. */
  readonly spacing?: { readonly sides: readonly number[]; readonly unit?: string };
  /** For a folder or a raw file: the type of its numbers, in words. */
  readonly type?: string;
  /** For a folder: the names of the files that were read, from z = 0 up. */
  readonly slices?: readonly string[];
  /** Something that the user should know about how the file was read. */
  readonly warning?: string;
}

/** A file of rows: `from, to, value` to reclassify by, or a name with `x, y`. */
export interface TableFile {
  readonly rows: readonly {
    readonly line: number;
    readonly name?: string;
    readonly values: readonly number[];
  }[];
  readonly fractions?: Grid["fractions"];
  /** For each other column that could hold a reclass table's values, the line of YAML that would choose it. */
  readonly otherValues?: readonly string[];
  /** Those that were used, by heading where there is one. */
  readonly columns?: Columns;
  /** Something that the user should know about how the file was read. */
  readonly warning?: string;
}

/** What a scenario's files hold, by `mapKey` and `tableKey`. */
export type Maps = ReadonlyMap<string, Grid | TableFile>;

/** The options that say how a raw file holds its numbers. */
export interface RawLayout {
  /** Cells along x, y and perhaps z. */
  readonly shape?: readonly number[];
  readonly type?: string;
  readonly byte_order?: string;
}

export function mapKey(
  stated: { map: string; band?: number; stored?: boolean } & RawLayout,
): string {
  const { map, band, stored, shape, type, byte_order } = stated;
  const raw = (shape ?? type ?? byte_order) && JSON.stringify([shape, type, byte_order]);
  return [map, band, stored && "stored", raw].filter((part, i) => i === 0 || part).join("\0");
}

export const fileOfKey = (key: string): string => key.split("\0")[0];

/** Which column of a table has each role: by its heading, or by its number from 1. */
export type Columns = Partial<
  Record<"code" | "from" | "to" | "value" | "name" | "x" | "y", string | number>
>;

export const tableKey = (file: string, kind: "reclass" | "points", columns?: Columns): string =>
  [file, kind, ...(columns ? [JSON.stringify(columns)] : [])].join("\0");

export const cellValue = ({ values, palette }: Grid, cell: number): number =>
  palette ? palette[values[cell]] : values[cell];

/** Every value that a cell holds, and no other. */
export const valuesIn = ({ values, palette }: Grid): Float64Array =>
  palette ?? (values as Float64Array);

/** With no values, the least is above the most. */
export function rangeOf(grid: Grid): [least: number, most: number] {
  let [least, most] = [Infinity, -Infinity];
  for (const value of valuesIn(grid)) {
    if (value < least) least = value;
    if (value > most) most = value;
  }
  return [least, most];
}

export const firstCellWith = (grid: Grid, value: number): number =>
  grid.values.findIndex((_, cell) => Object.is(cellValue(grid, cell), value));

/** All the sites of a unit cell share its value. A chain's map has one row. */
export function gridValue(grid: Grid, site: readonly number[]): number {
  const { width, height, depth } = grid;
  const row = depth ? site[1] + height * site[2] : height > 1 ? site[1] : 0;
  return cellValue(grid, site[0] + width * row);
}

export function exactValue(grid: Grid | undefined, value: number): Fraction {
  return Fraction.from(grid?.fractions?.get(value) ?? value);
}
