// What the page has asked for, and the ways to answer it.

import { InputError } from "../../../core/basics/errors.js";
import { columnWords, keyWords } from "../../../sim/answering/words.js";
import { likelySeconds } from "../../../sim/answering/planner.js";
import type { Table } from "../../../sim/answering/question.js";
import type { WorkOptions } from "../../../sim/library.js";
import type { Cost } from "../../../sim/methods/method.js";
import { briefText, type Cell } from "../../../sim/outputs/cell-text.js";
import { csvLine } from "../../output/csv-line.js";
import type { News } from "../protocol.js";
import type { Exhibit } from "./exhibit.js";

export interface Asking extends Required<Pick<WorkOptions, "signal" | "onProgress">> {
  say(news: News): void;
  offer(exhibit: Exhibit): void;
}

/** Work that the scenario's own command would not do is done only if it is likely to take no longer than this. */
const MOST_EXTRA_SECONDS = 1;
const MOST_TABLE_ROWS = 200;

export const isQuick = (cost: Cost): boolean => likelySeconds(cost) <= MOST_EXTRA_SECONDS;

export const shortText = (cell: Cell): string => briefText(cell ?? "none");

export const sayNotes = ({ say }: Asking, notes: readonly string[]): void =>
  notes.forEach((text) => say({ kind: "note", text }));

export const sayCsv = ({ say }: Asking, name: string, { columns, rows }: Table): void =>
  say({ kind: "csv", name, text: [columns, ...rows].map(csvLine).join("") });

/** A single row is turned on its side. The first `keys` columns are keys of the scenario. */
export function sayTables(asking: Asking, whole: readonly (Table & { keys?: number })[]): void {
  const tables = whole.map(({ columns: names, rows, keys = 0 }) => {
    const columns = names.map((name, i) => (i < keys ? keyWords : columnWords)(name));
    const texts = rows.slice(0, MOST_TABLE_ROWS).map((row) => row.map(shortText));
    if (rows.length > MOST_TABLE_ROWS)
      sayNotes(asking, [`the table shows the first ${MOST_TABLE_ROWS} of ${rows.length} rows`]);
    return rows.length !== 1 || columns[0] === "figure"
      ? { columns, rows: texts }
      : { columns: ["figure", "value"], rows: columns.map((key, i) => [key, texts[0][i]]) };
  });
  asking.say({ kind: "tables", tables });
}

/** Work that was not asked for is left out if it has no meaning, as `solve` has none with walls on an infinite lattice. */
export async function extra(work: () => Promise<unknown>): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
}
