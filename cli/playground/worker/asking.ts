// What the page has asked for, and the ways to answer it.

import { InputError } from "../../../core/basics/errors.js";
import type { Plot } from "../../../sim/answering/plot.js";
import type { Table } from "../../../sim/answering/question.js";
import type { WorkOptions } from "../../../sim/library.js";
import type { Cost } from "../../../sim/methods/method.js";
import { likelySeconds } from "../../../sim/answering/planner.js";
import { numberText, type Cell } from "../../../sim/outputs/cell-text.js";
import { within, type Combination } from "../../../sim/scenario/scenario.js";
import { plotFigure } from "../../../viz/plot-figure.js";
import { csvLine } from "../../output/csv-line.js";
import type { News } from "../protocol.js";
import { imageOf } from "./slides.js";

export interface Asking extends Required<Pick<WorkOptions, "signal" | "onProgress">> {
  readonly width: number;
  say(news: News): void;
}

/** Work that the scenario's own command would not do is done only if it is likely to take no longer than this. */
const MOST_EXTRA_SECONDS = 20;
const MOST_TABLE_ROWS = 200;

export const isQuick = (cost: Cost, times: number = 1): boolean =>
  likelySeconds(cost) * times <= MOST_EXTRA_SECONDS;

export const shortText = (cell: Cell): string =>
  typeof cell === "number" ? numberText(Number(cell.toPrecision(10))) : String(cell ?? "none");

export const sayNotes = ({ say }: Asking, notes: readonly string[]): void =>
  notes.forEach((text) => say({ kind: "note", text }));

export const sayCsv = ({ say }: Asking, name: string, { columns, rows }: Table): void =>
  say({ kind: "csv", name, text: [columns, ...rows].map(csvLine).join("") });

export const plotSize = ({ width }: Asking): number[] => [
  width,
  Math.max(300, Math.round(0.6 * width)),
];

export function sayPlot(asking: Asking, heading: string, plot: Plot): void {
  const { title, figure } = plotFigure(heading, plot, plotSize(asking));
  asking.say({ kind: "curve", image: imageOf(figure), label: title });
}

/** A single row is turned on its side. */
export function sayTable(asking: Asking, { columns, rows }: Table): void {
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
