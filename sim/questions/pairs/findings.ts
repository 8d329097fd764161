import { Extremes } from "../../answering/extremes.js";
import type { Findings } from "../../answering/question.js";
import { namedCells } from "../../outputs/cell-text.js";
import type { PairRow } from "./tallies.js";

/** The closest and remotest pairs, by each of the three figures. */
export function pairFindings(columns: readonly string[]): Findings {
  const resistances = new Extremes("resistance", "pairs");
  const chances = new Extremes("chance of arriving", "directions");
  const times = new Extremes("mean time to arrive", "directions");
  return {
    add({ cells }, where) {
      const row = namedCells(columns, cells) as PairRow;
      const { from, to, resistance } = row;
      const place = `from ${from} to ${to} ${where}`.trim();
      // A resistance is the same both ways.
      if (from < to)
        resistances.add({
          value: resistance === Infinity ? null : resistance,
          error: row.resistance_se,
          place: `between ${from} and ${to} ${where}`.trim(),
        });
      chances.add({ value: row.probability, error: row.probability_se, place });
      times.add({ value: row.mean_time, place });
    },
    sentences: () => [
      ...(resistances.hasValue
        ? [resistances.sentence(["least for the closest pair,", "greatest for the remotest,"])]
        : []),
      ...[chances, times].filter((own) => own.hasValue).map((own) => own.sentence()),
    ],
  };
}
