import { stringify } from "csv-stringify/sync";
import type { Fraction } from "../../core/fraction.js";
import type { TextOutput } from "./text-output.js";

export type CsvCell = number | Fraction | string | null;

const ROWS_AT_ONCE = 500;

/** The shortest text that reads back to the same double, with the infinities as R and pandas read them. */
export function numberText(value: number | Fraction): string {
  return value === Infinity ? "Inf" : value === -Infinity ? "-Inf" : String(value);
}

/** Text cells come from the user, so one that a spreadsheet would run as a formula gets a quote mark. Numbers never do. */
function cellText(cell: CsvCell): string {
  if (typeof cell === "string") return /^[=+\-@\t\r＝＋－＠]/.test(cell) ? `'${cell}` : cell;
  return cell === null ? "" : numberText(cell);
}

export class CsvWriter {
  private rows: string[][] = [];

  constructor(readonly output: TextOutput) {}

  row(cells: readonly CsvCell[]): void {
    if (this.rows.push(cells.map(cellText)) >= ROWS_AT_ONCE) this.flush();
  }

  flush(): void {
    // Spreadsheets in some locales split at these too, and what follows could start a formula.
    this.output.write(stringify(this.rows, { quoted_match: /[;\t\r]/ }));
    this.output.flush();
    this.rows = [];
  }

  close(): void {
    this.flush();
    this.output.close();
  }
}

export function writeTable(
  output: TextOutput,
  { columns, rows }: { columns: readonly string[]; rows: Iterable<readonly CsvCell[]> },
): void {
  const csv = new CsvWriter(output);
  csv.row(columns);
  for (const row of rows) csv.row(row);
  csv.close();
}
