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
 * A table in words, in a shape that fits a page. Columns with no value go, and a wide table only names those that are all 0.
 * One wide row then becomes a list, and several are continued in further tables, each with the columns that name the rows.
 */
export function reportTables({ columns, rows, sweptKeys = [], whole }: KeyedTable): ReportTable[] {
  const shown = rows.slice(0, MOST_REPORT_ROWS);
  const total = whole?.rows ?? rows.length;
  const words = columns.map((name, i) => (i < sweptKeys.length ? keyWords : columnWords)(name));
  const headings = words.map(capitalised);
  const texts = shown.map((row) =>
    columns.map((_, i) => (Number.isNaN(row[i]) ? "undefined" : briefText(row[i] ?? null))),
  );
  const filled = [...columns.keys()].filter((i) => texts.some((row) => row[i] !== ""));
  const isWide = filled.length > MOST_COLUMNS;
  const keys = filled.filter(
    (i) => i < sweptKeys.length || shown.every((row) => typeof row[i] === "string"),
  );
  const others = filled.filter((i) => !keys.includes(i));
  // A fraction that is too small for a double is not 0.
  const zeros = others.filter((i) => isWide && shown.every((row) => String(row[i]) === "0"));
  const figures = others.filter((i) => !zeros.includes(i));
  const cut = `This shows ${shown.length} of the ${total} rows${whole ? `; ${whole.file} has them all` : ""}.`;
  const caption = total > shown.length ? cut : undefined;
  const note =
    zeros.length > 0 ? `These are 0: ${zeros.map((i) => words[i]).join("; ")}.` : undefined;

  if (isWide && shown.length === 1) {
    const listed = [...keys, ...figures].map((i) => [headings[i], texts[0][i]]);
    return [{ headings: ["Figure", "Value"], rows: listed, caption, note }];
  }
  const count = Math.ceil(figures.length / Math.max(2, MOST_COLUMNS - keys.length)) || 1;
  const edge = (part: number): number => Math.ceil((part * figures.length) / count);
  return Array.from({ length: count }, (_, part) => {
    const own = [...keys, ...figures.slice(edge(part), edge(part + 1))];
    return {
      headings: own.map((i) => headings[i]),
      rows: texts.map((row) => own.map((i) => row[i])),
      caption,
      note: part === count - 1 ? note : undefined,
    };
  });
}
