import type { Table } from "../../sim/answering/question.js";
import { capitalised, columnWords, keyWords } from "../../sim/answering/words.js";
import { briefText } from "../../sim/outputs/cell-text.js";
import type { ReportTable } from "../../viz/report.js";
import { MOST_REPORT_ROWS } from "./summary.js";

/** So many columns of seven digits fit across a printed page. */
const MOST_COLUMNS = 6;

/** A table of results, whose first columns may tell its rows apart. */
export interface KeyedTable extends Table {
  readonly sweptKeys?: readonly string[];
  /** The file that holds every row, with their number, if `rows` may be only some. */
  readonly whole?: { readonly file: string; readonly rows: number };
}

/**
 * A table in words, in a shape that fits a page. Columns with no value go. One wide row becomes a list, and several are
 * continued in further tables, each with the columns that name the rows.
 */
export function reportTables({ columns, rows, sweptKeys = [], whole }: KeyedTable): ReportTable[] {
  const shown = rows.slice(0, MOST_REPORT_ROWS);
  const total = whole?.rows ?? rows.length;
  const note =
    total > shown.length
      ? `This shows ${shown.length} of the ${total} rows${whole ? `; ${whole.file} has them all` : ""}.`
      : undefined;
  const headings = columns.map((name, i) =>
    capitalised((i < sweptKeys.length ? keyWords : columnWords)(name)),
  );
  const filled = [...columns.keys()].filter((i) => shown.some((row) => (row[i] ?? null) !== null));
  const textOf = (row: Table["rows"][number], i: number): string =>
    Number.isNaN(row[i]) ? "undefined" : briefText(row[i]);
  if (shown.length === 1 && filled.length > MOST_COLUMNS)
    return [
      {
        headings: ["Figure", "Value"],
        rows: filled.map((i) => [headings[i], textOf(shown[0], i)]),
        note,
      },
    ];

  const keys = filled.filter(
    (i) =>
      i < sweptKeys.length ||
      (typeof shown[0][i] === "string" && shown.every((row) => typeof row[i] === "string")),
  );
  const figures = filled.filter((i) => !keys.includes(i));
  const count = Math.ceil(figures.length / Math.max(2, MOST_COLUMNS - keys.length));
  return Array.from({ length: count || Math.min(1, keys.length) }, (_, part) => {
    const edge = (at: number): number => Math.ceil((at * figures.length) / count);
    const own = [...keys, ...figures.slice(edge(part), edge(part + 1))];
    return {
      headings: own.map((i) => headings[i]),
      rows: shown.map((row) => own.map((i) => textOf(row, i))),
      note,
    };
  });
}
