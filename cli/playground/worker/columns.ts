// Any column of a table, as a plot and in words.

import { MOST_LINES, type Plot } from "../../../sim/answering/plot.js";
import type { Table } from "../../../sim/answering/question.js";
import { capitalised, columnWords, keyWords } from "../../../sim/answering/words.js";
import type { Cell } from "../../../sim/outputs/cell-text.js";
import type { Figure } from "../../../viz/figure.js";
import { plotFigure } from "../../../viz/plot-figure.js";
import type { PictureOptions } from "../../../viz/view.js";
import { PLOT } from "../protocol.js";
import { shortText, type Asking } from "./asking.js";

type Row = readonly Cell[];

const SHARES = /^(trapped|escaped|decayed|lost|never)/;

/** As the subject of a sentence. */
export const inWords = (name: string): string =>
  capitalised((SHARES.test(name) ? "the share " : "") + columnWords(name));

/** A table whose first `keys` columns say which row it is. One of those, `across`, runs along the plot, and the others tell its lines apart. */
export interface KeyedTable extends Table {
  readonly keys: number;
  readonly across: number;
}

const placeOf = ({ columns, keys }: KeyedTable, row: Row, without?: number): string =>
  columns
    .slice(0, keys)
    .flatMap((key, i) => (i === without ? [] : `${keyWords(key)} = ${shortText(row[i])}`))
    .join(", ");

/** Where a column is least and greatest. */
export function extremesOf(table: KeyedTable, column: number): string {
  const name = inWords(table.columns[column]);
  const rows = table.rows.filter(
    (row) => typeof row[column] === "number" && !Number.isNaN(row[column]),
  );
  if (rows.length === 0) return `${name} has no value`;
  const [least, most] = [-1, 1].map((sign) =>
    rows.reduce((best, row) =>
      sign * Number(row[column]) > sign * Number(best[column]) ? row : best,
    ),
  );
  const at = (row: Row): string => `${shortText(row[column])}, at ${placeOf(table, row)}`;
  return shortText(least[column]) === shortText(most[column])
    ? `${name} is ${shortText(least[column])} wherever it has a value`
    : `${name} is least, ${at(least)}\nIt is greatest, ${at(most)}`;
}

function plotOf(table: KeyedTable, name: string, isLogTime: boolean): Plot {
  const { columns, rows, across } = table;
  const [column, error] = [name, `${name}_se`].map((own) => columns.indexOf(own));
  const lines = new Map<string, { at: string | number; value: number; error: number }[]>();
  for (const row of rows) {
    // A bipartite walk is lost only on every other step, and joining the zeros between would fill the plot.
    if (row[across] === 0 ? isLogTime : name === "lost" && row[column] === 0) continue;
    const line = placeOf(table, row, across) || name;
    if (!lines.has(line)) lines.set(line, []);
    lines.get(line)!.push({
      at: row[across] as string | number,
      value: Number(row[column] ?? NaN),
      error: Number(row[error] ?? 0),
    });
  }
  const drawn = Array.from(lines, ([own, points]) => ({ name: own, points })).slice(0, MOST_LINES);
  return {
    name,
    across: columns[across],
    panels: [{ name: columnWords(name), lines: drawn }],
  };
}

/** Offers the plot of each column that is not a key or a standard error. */
export function offerColumns(
  asking: Asking,
  table: KeyedTable,
  { size: fileSize, time }: PictureOptions,
  headlineOf: (column: number) => string | undefined,
): void {
  const columns = table.columns.flatMap((name, i) =>
    i < table.keys || name.endsWith("_se")
      ? []
      : { name, title: inWords(name), headline: headlineOf(i) },
  );
  const isLogTime = time === "log" && /^(step|time)$/.test(table.columns[table.across]);
  const figureOf = (size: number[], name: string): Figure =>
    plotFigure(inWords(name), plotOf(table, name, isLogTime), size).figure;
  asking.say({ kind: "columns", columns });
  asking.offer({
    name: PLOT,
    title: "The plot of the column",
    kind: "chart",
    fileSize,
    draw: (size, { column = columns[0].name }) => ({ figure: figureOf(size, column) }),
  });
}
