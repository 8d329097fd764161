// Small tables, as spreadsheets, R and pandas save them: codes to reclassify by, and named points.

import { InputError, quote } from "../../../core/basics/errors.js";
import { sequence } from "../../../core/basics/numbers.js";
import type { TableUse } from "../../../sim/model/maps.js";
import type { Grid, TableFile } from "../../../sim/scenario/grid.js";
import { LIMITS } from "../../../sim/scenario/limits.js";
import { decodeText } from "../../system/decode-text.js";
import { readBytes } from "../../system/read-file.js";
import { CellReader } from "./cell-reader.js";
import { forEachRow } from "./text-grid.js";

interface Row {
  readonly line: number;
  readonly cells: readonly string[];
}

/** What a header may call each column, in lower case and without units. */
const HEADINGS = {
  code: /^(code|class|id|is|category|cover|land ?cover|old|original)$/,
  from: /^(from|min|minimum|low|lower|start)$/,
  to: /^(to|max|maximum|high|upper|end)$/,
  value: /^(value|becomes|new|new value|resistance|conductance|cost|weight)$/,
  name: /^(name|patch|label|site|id|node)$/,
  x: /^(x|point x|east|easting|lon|long|longitude)$/,
  y: /^(y|point y|north|northing|lat|latitude)$/,
};

type Role = keyof typeof HEADINGS;

const isText = (cell: string): boolean => new CellReader().read(cell, () => "") === undefined;

class TextTable {
  readonly rows: Row[];
  readonly columns: number[];
  readonly header?: readonly string[];
  private reader = new CellReader();

  constructor(
    text: string,
    private readonly file: string,
    private readonly form: string,
  ) {
    const all: Row[] = [];
    const lines = text.split(/\r*\n|\r/);
    forEachRow(text, (cells, line) => {
      if (/^[^"]*"[^"]*$/.test(lines[line - 1]))
        throw new InputError(
          `${file}:${line}: a quotation mark is not closed; keep each row on one line`,
        );
      const tidy = cells.map((cell) => cell.trim().replace(/^"(.*)"$/, "$1"));
      const filled = tidy.findLastIndex((cell) => cell !== "") + 1;
      if (filled > 0) all.push({ line, cells: tidy.slice(0, filled) });
    });

    // A title and a header above the rows, and a note below them, hold no number.
    const isData = ({ cells }: Row): boolean =>
      cells.some((cell) => /\d/.test(cell) && !isText(cell));
    const first = all.findIndex(
      (row) => isData(row) || (row.cells.length > 1 && !row.cells.some(isText)),
    );
    if (first < 0) throw new InputError(`${file}: it holds no numbers; expected ${form}`);
    this.rows = all.slice(first).filter((row) => isData(row) || row.cells.length > 1);
    const width = this.rows.reduce((most, { cells }) => Math.max(most, cells.length), 0);
    const above = all[first - 1]?.cells ?? [];
    // R and pandas add row names, with an empty heading or none.
    const counts = this.rows.every(({ cells }, i) => Number(cells[0]) === i + 1);
    const header = above.length === width - 1 && width > 2 && counts ? ["", ...above] : above;
    if (header.length >= Math.max(2, width))
      this.header = header.map((cell) =>
        cell
          .toLowerCase()
          .replace(/\s*[([].*/, "")
          .replace(/[_.]/g, " "),
      );
    this.columns = sequence(width, (column) => column)
      .slice(Number(this.header?.[0] === ""))
      .filter((column) => this.rows.some(({ cells }) => cells[column]));
  }

  /** A column for each role, if the header has one and only one. */
  named(...roles: Role[]): number[] | null {
    const found = roles.map((role) =>
      this.columns.filter((column) => HEADINGS[role].test(this.header?.[column] ?? "")),
    );
    return found.every(({ length }) => length === 1) ? found.flat() : null;
  }

  unclear(): InputError {
    return new InputError(
      `${this.file}:${this.rows[0].line}: cannot tell which column is which; expected ${this.form}`,
    );
  }

  /** NaN is for a cell that says it is missing. */
  numbers(columns: readonly number[]): { values: number[][]; fractions: Grid["fractions"] } {
    const read = (): number[][] =>
      this.rows.map(({ line, cells }) =>
        columns.map((column) => {
          const place = (): string => `${this.file}:${line}, column ${column + 1}`;
          const value = cells[column] ? this.reader.read(cells[column], place) : undefined;
          if (value !== undefined) return value;
          throw new InputError(
            `${place()}: ${cells[column] ? `${quote(cells[column])} is not a number` : "the cell is empty"}; expected ${this.form}`,
          );
        }),
      );
    const values = read();
    if (!this.reader.needsThousands()) return { values, fractions: this.reader.fractions };
    this.reader = new CellReader(true);
    return { values: read(), fractions: this.reader.fractions };
  }
}

function readClasses(text: string, file: string): TableFile {
  const table = new TextTable(
    text,
    file,
    "rows of code,value or from,to,value, with NA for a missing cell",
  );
  const numeric = table.columns.filter((column) =>
    table.rows.some(({ cells }) => cells[column] && !isText(cells[column])),
  );
  const isPlain =
    numeric.length === 2 || (numeric.length === 3 && (!table.header || table.named("from", "to")));
  const columns =
    table.named("from", "to", "value") ??
    table.named("code", "value") ??
    (isPlain ? numeric : null);
  if (!columns) throw table.unclear();
  const { values, fractions } = table.numbers(columns);
  const rows = table.rows.map(({ line }, i) => {
    const [from, to, value] = [values[i][0], ...values[i].slice(-2)];
    if (!(from <= to) && !Object.is(from, to))
      throw new InputError(
        `${file}:${line}: the range from ${from} to ${to} is empty; put its lower end first, and write decimals with a point`,
      );
    return { line, values: [from, to, value] };
  });
  return { rows, fractions };
}

function readPoints(text: string, file: string): TableFile {
  const table = new TextTable(text, file, "rows of name,x,y");
  const { columns, header } = table;
  const place = table.named("x", "y") ?? (columns.length === 3 ? columns.slice(1) : null);
  const others = columns.filter((column) => !place?.includes(column));
  const name =
    others.length === 1
      ? others[0]
      : (others.find((column) => header?.[column] === "name") ?? table.named("name")?.[0]);
  if (!place || name === undefined) throw table.unclear();
  const { values } = table.numbers(place);
  const rows = table.rows.map(({ line, cells }, i) => {
    if (!cells[name] || !values[i].every(Number.isFinite))
      throw new InputError(
        `${file}:${line}: a point needs a name, an x and a y; complete it, or remove it`,
      );
    return { line, name: cells[name].normalize("NFC"), values: values[i] };
  });
  return { rows };
}

export function readTable(
  file: string,
  kind: TableUse["kind"],
  _columns?: TableUse["columns"],
): TableFile {
  const text = decodeText(readBytes(file, LIMITS.tableBytes), file);
  return kind === "reclass" ? readClasses(text, file) : readPoints(text, file);
}
