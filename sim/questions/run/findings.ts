import { Extremes, placedText, type Placed } from "../../answering/extremes.js";
import type { Findings, Row } from "../../answering/question.js";
import { endsText, figureText } from "../../answering/words.js";
import { briefText, type Cell } from "../../outputs/cell-text.js";
import { COLUMN } from "../../outputs/standard-columns.js";

type Point = NonNullable<Row["point"]>;

/** What a walk that loses nobody is likeliest to be run for. */
const SPREADS = Object.entries({
  distinct: "mean number of distinct sites",
  squared_displacement: "mean squared displacement",
  msd: "mean squared distance",
});

const numberOf = (cell: Cell): number =>
  typeof cell === "object" ? (cell?.toNumber() ?? NaN) : Number(cell);

/** It is compared by its logarithm, which is right where survival itself underflows. */
function survivalOf({ entries, relativeError = 0 }: Point): Omit<Placed, "place"> {
  const [survival, log] = [COLUMN.survival, COLUMN.log10Survival].map((i) => numberOf(entries[i]));
  const isFaint = log < -300 && log > -Infinity;
  const text = isFaint ? `10^${briefText(log)}` : figureText(survival, survival * relativeError);
  return { value: log, text };
}

/** From the last row of each curve. `columns` are those of the rows' cells. */
export function curveFindings(columns: readonly string[]): Findings {
  const lasts: [place: string, row: Row][] = [];
  const timeName = columns[COLUMN.time];
  const timeOf = ({ cells }: Row): string => `${timeName} ${briefText(cells[COLUMN.time])}`;
  const spreads = SPREADS.filter(([column]) => columns.includes(column));
  const figureOf = ({ cells }: Row, name: string): number => numberOf(cells[columns.indexOf(name)]);

  function ofOne(row: Row): string[] {
    const ends = endsText((end) => (end === "never" ? 0 : figureOf(row, end)));
    const survival = placedText({ ...survivalOf(row.point!), place: "" });
    return [
      `Survival is ${survival} at ${timeOf(row)}.${ends && ` By then ${ends}.`}`,
      ...spreads
        .filter(([column]) => Number.isFinite(figureOf(row, column)))
        .map(([column, name]) => `The ${name} is then ${briefText(figureOf(row, column))}.`),
    ];
  }

  function ofSweep(): string[] {
    const times = new Set(lasts.map(([, row]) => timeOf(row)));
    const rangeOf = (name: string, valueOf: (row: Row) => Omit<Placed, "place">): string => {
      const range = new Extremes(`${name} at ${times.size > 1 ? "the end" : [...times][0]}`);
      for (const [place, row] of lasts)
        range.add({ ...valueOf(row), place: times.size > 1 ? `${place}, ${timeOf(row)}` : place });
      return range.sentence();
    };
    return [
      rangeOf("survival", (row) => survivalOf(row.point!)),
      ...spreads.map(([column, name]) =>
        rangeOf(name, (row) => ({ value: figureOf(row, column) })),
      ),
    ];
  }

  return {
    add(row, place) {
      // Each curve begins at time 0.
      if (row.cells[COLUMN.time] !== 0) lasts.pop();
      lasts.push([place, row]);
    },
    sentences: () => (lasts.length > 1 ? ofSweep() : ofOne(lasts[0][1])),
  };
}
