import { Extremes, placedText, type Placed } from "../../answering/extremes.js";
import type { Findings, Row } from "../../answering/question.js";
import { columnWords, figureText } from "../../answering/words.js";
import { briefText, type Cell } from "../../outputs/cell-text.js";
import { COLUMN } from "../../outputs/standard-columns.js";

type Point = NonNullable<Row["point"]>;

/** What a walk that loses nobody is likeliest to be run for. */
const SPREADS = ["distinct", "squared_displacement", "msd"];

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
  const lasts = new Map<string, Row>();
  const timeName = columns[COLUMN.time];
  const timeOf = ({ cells }: Row): string => `${timeName} ${briefText(cells[COLUMN.time])}`;
  const spreads = SPREADS.filter((name) => columns.includes(name));
  const figureOf = ({ cells }: Row, name: string): number => numberOf(cells[columns.indexOf(name)]);

  function ofOne(row: Row): string[] {
    const ends = ["trapped", "escaped", "decayed"].filter((end) => figureOf(row, end) > 0);
    const listed = (names: string[]): string =>
      names.map((name) => `${columnWords(name)} ${briefText(figureOf(row, name))}`).join(", ");
    const survival = placedText({ ...survivalOf(row.point!), place: "" });
    const known = spreads.filter((name) => Number.isFinite(figureOf(row, name)));
    return [
      `Survival is ${survival} at ${timeOf(row)}.`,
      ...(ends.length > 0 ? [`The chances of each end by then: ${listed(ends)}.`] : []),
      ...(known.length > 0 ? [`The spread by then: ${listed(known)}.`] : []),
    ];
  }

  function ofSweep(): string[] {
    const times = new Set(Array.from(lasts.values(), timeOf));
    const rangeOf = (name: string, valueOf: (row: Row) => Omit<Placed, "place">): string => {
      const range = new Extremes(`${name} at ${times.size > 1 ? "the end" : [...times][0]}`);
      for (const [place, row] of lasts)
        range.add({ ...valueOf(row), place: times.size > 1 ? `${place}, ${timeOf(row)}` : place });
      return range.sentence();
    };
    return [
      rangeOf("survival", (row) => survivalOf(row.point!)),
      ...spreads.map((name) =>
        rangeOf(columnWords(name).replace("distinct", "number of distinct"), (row) => ({
          value: figureOf(row, name),
        })),
      ),
    ];
  }

  return {
    add: (row, place) => void lasts.set(place, row),
    sentences: () => (lasts.size > 1 ? ofSweep() : [...lasts.values()].flatMap(ofOne)),
  };
}
