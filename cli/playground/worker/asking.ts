// What the page has asked for, and the ways to answer it.

import { InputError } from "../../../core/basics/errors.js";
import type { WorkOptions } from "../../../sim/library.js";
import type { Cost } from "../../../sim/methods/method.js";
import { likelySeconds } from "../../../sim/questions/planner.js";
import { within, type Combination } from "../../../sim/scenario/scenario.js";
import { csvLine, numberText, type CsvCell } from "../../output/csv-line.js";
import type { News } from "../protocol.js";

export interface Asking extends Required<Pick<WorkOptions, "signal" | "onProgress">> {
  readonly width: number;
  say(news: News): void;
}

export interface Cells {
  readonly columns: readonly string[];
  readonly rows: readonly (readonly CsvCell[])[];
}

/** Work that the scenario's own command would not do is done only if it is likely to take no longer than this. */
const MOST_EXTRA_SECONDS = 20;
const MOST_TABLE_ROWS = 200;

export const isQuick = (cost: Cost, times: number = 1): boolean =>
  likelySeconds(cost) * times <= MOST_EXTRA_SECONDS;

export const shortText = (cell: CsvCell): string =>
  typeof cell === "number" ? numberText(Number(cell.toPrecision(10))) : String(cell ?? "none");

export const sayNotes = ({ say }: Asking, notes: readonly string[]): void =>
  notes.forEach((text) => say({ kind: "note", text }));

export const sayCsv = ({ say }: Asking, name: string, { columns, rows }: Cells): void =>
  say({ kind: "csv", name, text: [columns, ...rows].map(csvLine).join("") });

/** A single row is turned on its side. */
export function sayTable(asking: Asking, { columns, rows }: Cells): void {
  const texts = rows.slice(0, MOST_TABLE_ROWS).map((row) => row.map(shortText));
  const table =
    rows.length > 1
      ? { columns, rows: texts }
      : { columns: ["figure", "value"], rows: columns.map((key, i) => [key, texts[0][i]]) };
  asking.say({ kind: "table", table });
  if (rows.length > MOST_TABLE_ROWS)
    sayNotes(asking, [`the table shows the first ${MOST_TABLE_ROWS} of ${rows.length} rows`]);
}

/** Bad input for extra work, such as walls on an infinite lattice for `solve`, is only a note. */
export async function extra(
  asking: Asking,
  lack: string,
  combination: Combination,
  work: () => Promise<void>,
): Promise<void> {
  try {
    await within(combination, work);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    sayNotes(asking, [`${lack}: ${error.message}`]);
  }
}
