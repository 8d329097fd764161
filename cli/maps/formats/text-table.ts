import { greatest, max } from "d3";
import { InputError, quote } from "../../../core/basics/errors.js";
import { sequence } from "../../../core/basics/numbers.js";
import type { Columns, Grid } from "../../../sim/scenario/grid.js";
import { CellReader } from "./cell-reader.js";
import { isKnownHeading, isPlaceholder, wordsOf } from "./headings.js";
import { countValues, isNumber, isValue, pointIn, splitRows, type Row } from "./table-rows.js";

/** The column of each role, counted from 0. */
export type Roles = Partial<Record<keyof Columns, number>>;

const MOST_LISTED = 30;
const filledWidth = ({ cells }: Row): number => cells.findLastIndex(Boolean) + 1;
const isFull = (row: Row): boolean =>
  !row.isComment && countValues(row) > 1 && row.cells.some((cell) => /\d/.test(cell));
const folded = (text: string): string => text.normalize("NFC").trim().toLowerCase();

/** The header among the titles and comments above the numbers, and the incomplete rows that may follow it. */
function findHeader(all: readonly Row[], full: readonly Row[], stated: Columns): Row | undefined {
  const names = Object.values(stated).flatMap((name) =>
    typeof name === "string" ? folded(name) : [],
  );
  const isKnown = (cell: string): boolean => isKnownHeading(cell) || names.includes(folded(cell));
  const [first, second] = full;
  // Headings may be numbers, as in code,2019,2020.
  const headsNumbers = (cell: string, column: number): boolean =>
    !isValue(cell) && isKnown(cell) && isNumber(second?.cells[column] ?? "");
  const isFromPandas =
    Boolean(second?.cells[0]) && first.cells.every((cell, i) => cell === (i ? String(i - 1) : ""));
  if (isFromPandas || first.cells.some(headsNumbers)) return first;
  const known = (row: Row): number => row.cells.filter(isKnown).length;
  // A title may hold numbers too, as in "Survey, 2019, 2020".
  const plain = all.find((row) => !row.isComment && known(row) > 1 && countValues(row) === 0);
  const below = full.slice(0, 3).find(({ line }) => plain && line > plain.line);
  if (below && below !== first && below.cells.length === plain!.cells.length) return plain;
  const width = filledWidth(first);
  // A header that was typed by hand may have another separator than the rows.
  const resplit = (row: Row): Row => {
    const cells = row.cells[0].split(/[,;|]/.test(row.cells[0]) ? / ?[,;|] ?/ : " ");
    const isHeader = row.cells.length === 1 && cells.length === width && cells.every(isKnown);
    return isHeader ? { ...row, cells } : row;
  };
  const candidates = all
    .slice(0, all.indexOf(first))
    .map(resplit)
    .filter((row) => {
      const filled = row.cells.filter(Boolean);
      if (filled.length < 2) return false;
      if (row.isComment) return filledWidth(row) === width && 2 * known(row) >= width;
      return known(row) > 1 || (filledWidth(row) >= width - 1 && !filled.some(isValue));
    });
  // A title may use the same words, but has no cell for each column.
  const fits = (row: Row): boolean => [0, 1].includes(first.cells.length - row.cells.length);
  return greatest(
    candidates.toReversed(),
    (row) => known(row) + (fits(row) ? 1.5 : 0) + (row.isComment ? 0 : 1),
  );
}

/** R's write.table gives its row names no heading. */
function lacksCorner(header: Row, full: readonly Row[]): boolean {
  return (
    full.every(({ cells }) => cells.length === header.cells.length + 1) &&
    full.some(({ cells }) => cells.at(-1)) &&
    full.every(
      ({ cells, startsQuoted }, i) =>
        startsQuoted || !isValue(cells[0]) || Number(cells[0]) === i + 1,
    )
  );
}

/** A table as spreadsheets, GIS programs, R and pandas save it, without its titles. */
export class TextTable {
  /** All below the header, notes included. */
  readonly rows: Row[];
  /** Those that hold something. */
  readonly columns: number[];
  /** Those that hold mostly numbers. */
  readonly numeric: number[];
  /** The roles that the scenario gives. */
  readonly stated: Roles;
  /** Whether there are headings that may say something. */
  readonly hasHeadings: boolean;
  private readonly header?: readonly string[];
  private readonly full: Row[];
  private readonly separator: string;
  private readonly firstLine: number;

  constructor(
    text: string,
    readonly file: string,
    private readonly form: string,
    stated: Columns = {},
  ) {
    const { rows: all, separator } = splitRows(text, file);
    this.separator = separator;
    let full = all.filter(isFull);
    if (full.length === 0) full = all.filter((row) => !row.isComment && row.cells.some(isNumber));
    if (full.length === 0) throw new InputError(`${file}: it holds no numbers; expected ${form}`);
    const header = findHeader(all, full, stated);
    this.firstLine = (header ?? full[0]).line;
    this.full = full = full.filter(({ line }) => line > (header?.line ?? 0));
    if (full.length === 0)
      throw new InputError(`${file}: it holds only a header; expected ${form}`);
    this.header = header && [...(lacksCorner(header, full) ? [""] : []), ...header.cells];
    this.hasHeadings = this.header?.every(isPlaceholder) === false;
    this.rows = all.filter(
      (row) =>
        !row.isComment &&
        row.line !== header?.line &&
        String(row.cells) !== String(header?.cells) &&
        (row.line >= this.firstLine || (!header && row.cells.length === full[0].cells.length)),
    );
    const long =
      this.header && full.find(({ cells }) => cells.slice(this.header!.length).some(isNumber));
    if (long)
      throw new InputError(
        `${file}:${long.line}: this row has ${filledWidth(long)} cells but line ${this.firstLine} has ${this.header!.length} headings; give each column a heading, and quote any cell that holds ${quote(separator)}`,
      );
    this.columns = sequence(max(full, filledWidth)!, (column) => column).filter((column) =>
      full.some(({ cells }) => cells[column]),
    );
    this.numeric = this.columns.filter((column) => {
      const filled = this.cellsOf(column).filter(Boolean);
      return 2 * filled.filter(isValue).length >= filled.length;
    });
    this.stated = Object.fromEntries(
      Object.entries(stated).map(([role, name]) => [role, this.find(role, name)]),
    );
    const { code, from, to, value } = this.stated;
    if (value !== undefined && [code, from, to].includes(value))
      throw new InputError(
        `${file}: columns gives column ${value + 1} for both the codes and their values. ${this.listing()}; give each its own`,
      );
  }

  /** Undefined where there is no header, and empty above row names. */
  heading(column: number): string | undefined {
    return this.header?.[column];
  }

  /** Of the rows that hold numbers. */
  cellsOf(column: number): string[] {
    return this.full.map(({ cells }) => cells[column] ?? "");
  }

  isDistinct(column: number): boolean {
    return new Set(this.cellsOf(column)).size === this.full.length;
  }

  isWhole(column: number): boolean {
    return this.cellsOf(column).every((cell) => /^[+-]?\d+([.,]0+)?$/.test(cell));
  }

  /** Two columns with the same numbers make one reading. */
  withoutCopies(columns: readonly number[]): number[] {
    const contents = columns.map((column) =>
      this.cellsOf(column)
        .map((cell) => Number(cell) || cell)
        .join("\n"),
    );
    return columns.filter((_, i) => contents.indexOf(contents[i]) === i);
  }

  private listing(): string {
    const names = this.columns
      .slice(0, MOST_LISTED)
      .map((column) => `${column + 1} ${quote(this.header?.[column] ?? this.cellsOf(column)[0])}`);
    return `${this.header ? "Its headings are" : "It has no header, and its columns start with"} ${names.join(", ")}${this.columns.length > MOST_LISTED ? ", …" : ""}`;
  }

  private find(role: string, name: string | number): number {
    const matching = (form: (text: string) => string): number[] =>
      (this.header ?? []).flatMap((cell, i) => (form(cell) === form(String(name)) ? i : []));
    const width = Math.max(this.header?.length ?? 0, this.columns.at(-1)! + 1);
    const found =
      typeof name === "number" && name <= width
        ? [name - 1]
        : ([String, folded, wordsOf].map(matching).find(({ length }) => length > 0) ?? []);
    if (found.length === 1) return found[0];
    throw new InputError(
      `${this.file}:${this.firstLine}: columns.${role} is ${quote(name)}, but the table has ${found.length > 0 ? "several such columns" : "no such column"}. ${this.listing()}; give one of them, by heading or by number`,
    );
  }

  /** As a scenario would state them. */
  named(roles: Roles): Columns {
    return Object.fromEntries(
      Object.entries(roles).map(([role, column]) => {
        const heading = this.header?.[column];
        const isUnique = heading && this.header!.filter((cell) => cell === heading).length === 1;
        return [role, isUnique ? heading : column + 1];
      }),
    );
  }

  /** The line of YAML that gives these roles. */
  line(roles: Roles): string {
    const typed = (name: string | number): string =>
      typeof name === "number" || (/^\p{L}[\p{L}\w. ]*$/u.test(name) && !isValue(name))
        ? String(name)
        : JSON.stringify(name);
    const pairs = Object.entries(this.named(roles)).map(
      ([role, name]) => `${role}: ${typed(name)}`,
    );
    return `columns: {${pairs.join(", ")}}`;
  }

  /** `readings` are the likeliest. One that lacks a column is not offered. */
  unclear(...readings: Roles[]): InputError {
    const lines = readings
      .filter((roles) => Object.values(roles).every((column) => column !== undefined))
      .map((roles) => this.line(roles));
    const remedy =
      lines.length > 0
        ? `Say which beside the file's name, with a line such as ${lines.join(" or ")}`
        : "Add the column that it lacks";
    return new InputError(
      `${this.file}:${this.firstLine}: cannot tell which column is which; expected ${this.form}. ${this.listing()}. ${remedy}`,
    );
  }

  /** The rows that say something in these columns, and the others, such as notes and a last row of totals. */
  partition(columns: readonly number[], says: (cell: string) => boolean): [Row[], Row[]] {
    const [top, bottom] = [this.full[0]?.line, this.full.at(-1)?.line ?? 0];
    const isWord = (cell: string = ""): boolean =>
      /^\p{L}{2}/u.test(cell) && !isValue(cell) && !pointIn(cell);
    // A title or a note may hold a number, as in "Source: NLCD 2019".
    const isRemark = ({ line, cells }: Row): boolean =>
      (line >= bottom && /^(grand )?total:?$/i.test(cells.find(Boolean)!)) ||
      ((line < top || line > bottom) &&
        (this.separator === " " || cells.length !== this.header?.length) &&
        isWord(cells[0]) &&
        columns.some((column) => isWord(cells[column])));
    const isData = (row: Row): boolean =>
      !isRemark(row) && columns.some((column) => says(row.cells[column] ?? ""));
    const data = this.rows.filter(isData);
    return data.length > 0 ? [data, this.rows.filter((row) => !isData(row))] : [this.rows, []];
  }

  /** NaN is for a cell that says it is missing. `areSmall` rules out that 1.234 is over a thousand. */
  numbers(
    rows: readonly Row[],
    columns: readonly number[],
    areSmall: boolean = false,
  ): { values: number[][]; fractions: Grid["fractions"] } {
    let reader = new CellReader();
    const read = (): number[][] =>
      rows.map(({ line, cells }) =>
        columns.map((column, axis) => {
          const place = (): string => `${this.file}:${line}, column ${column + 1}`;
          const cell = pointIn(cells[column] ?? "")?.[axis] ?? cells[column];
          const value = cell ? reader.read(cell, place) : undefined;
          if (value !== undefined) return value;
          throw new InputError(
            `${place()}: ${cell ? `${quote(cell)} is not a number` : "the cell is empty"}; expected ${this.form}`,
          );
        }),
      );
    const values = read();
    if (!reader.needsThousands(areSmall ? undefined : this.separator))
      return { values, fractions: reader.fractions };
    reader = new CellReader(true);
    return { values: read(), fractions: reader.fractions };
  }
}

/** A warning that names rows which were not used. */
export function leftOut(rows: readonly Row[], reason: string): string | undefined {
  if (rows.length === 0) return undefined;
  const named = rows
    .slice(0, 5)
    .map(({ line, cells }) => `${line} (${quote(cells.find(Boolean))})`);
  const more = rows.length > 5 ? ` and ${rows.length - 5} more` : "";
  return `left out for want of ${reason}: line${rows.length > 1 ? "s" : ""} ${named.join(", ")}${more}; complete such a row, or start it with "# " if it is a note`;
}
