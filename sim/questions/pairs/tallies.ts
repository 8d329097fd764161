import { sequence } from "../../../core/basics/numbers.js";
import type { Task } from "../../answering/outline.js";
import type { HandOn, TableOf } from "../../answering/question.js";
import {
  MOST_WARNINGS,
  statisticOf,
  tallyOf,
  type Sampler,
  type Tally,
} from "../../answering/tally.js";
import type { Blueprint } from "../../model/blueprint.js";
import { Pacer } from "../../runtime/pacer.js";
import { PairSolver, type PairsPlan } from "./pairs.js";

/** An ordered pair has its probability, that times its mean time, its resistance (0 if infinite), and whether that is infinite. */
const PAIR_ENTRIES = 4;

/** A row of pairs.csv. In a sweep the swept keys come first. */
export interface PairRow {
  readonly from: string;
  readonly to: string;
  readonly probability: number | null;
  /** Of the walkers that arrive. */
  readonly mean_time: number | null;
  readonly resistance: number | null;
  /** In an ensemble. */
  readonly probability_se?: number | null;
  readonly resistance_se?: number | null;
  readonly [sweptKey: string]: string | number | null | undefined;
}

export interface PairsResult {
  /** The columns of pairs.csv. */
  readonly columns: string[];
  readonly rows: PairRow[];
  /** With the option `maps`: those that `outputs` names, with x fastest and NaN on walls. */
  readonly maps?: Partial<Record<"current" | "peak-current" | "sensitivity", Float64Array>>;
  readonly warnings: string[];
}

export function pairSampler(
  blueprint: Blueprint,
  plan: PairsPlan,
  { parts }: Task,
  handOn?: HandOn,
): Sampler {
  let whole: PairSolver | undefined;
  return async (sample, workspace, pause) => {
    const solver = parts
      ? (whole ??= new PairSolver(blueprint.model(0), plan))
      : new PairSolver(blueprint.model(sample), plan);
    const means = { workspace, pacer: new Pacer(workspace.host, pause) };
    if (handOn && parts && sample === 0 && plan.average) handOn(await solver.currents(means));
    const { probabilities, meanTimes, resistances, methods, warnings } = await solver.solve(
      parts ? sample : 0,
      parts ?? 1,
      means,
    );
    const values = Array.from(resistances).flatMap((resistance, pair) => [
      probabilities[pair],
      probabilities[pair] === 0 ? 0 : probabilities[pair] * meanTimes[pair],
      resistance === Infinity ? 0 : resistance,
      Number.isNaN(resistance) ? NaN : Number(resistance === Infinity),
    ]);
    return tallyOf(sample, values, methods, warnings.slice(0, MOST_WARNINGS));
  };
}

const orNull = (value: number): number | null => (Number.isNaN(value) ? null : value);

/** Of one ordered pair: the three figures, and then the two standard errors. */
function figuresOf(total: Tally, pair: number): (number | null)[] {
  const [probability, timed, resistance, apart] = sequence(PAIR_ENTRIES, (entry) =>
    statisticOf(total, PAIR_ENTRIES * pair + entry),
  );
  return [
    probability.mean,
    timed.count === probability.count ? timed.mean / probability.mean : NaN,
    apart.mean > 0 ? Infinity : resistance.mean,
    probability.standardError,
    apart.mean > 0 ? NaN : resistance.standardError,
  ].map(orNull);
}

const FIGURES = ["probability", "mean_time", "resistance"];

export const pairTable: TableOf = ({ cases }) => {
  const hasErrors = cases.some(({ isEnsemble }) => isEnsemble);
  const figures = [...FIGURES, ...(hasErrors ? ["probability_se", "resistance_se"] : [])];
  return {
    columns: ["from", "to", ...figures],
    *rowsOf({ patchNames }, total) {
      for (const [a, from] of patchNames.entries())
        for (const [b, to] of patchNames.entries()) {
          if (a === b) continue;
          const own = figuresOf(total, a * patchNames.length + b);
          yield { cells: [from, to, ...own.slice(0, figures.length)] };
        }
    },
  };
};

/** The resistances as a square. Those of a sweep stand one under another, with a column for each patch of any case. */
export const resistanceTable: TableOf = ({ cases }) => {
  const names = [...new Set(cases.flatMap(({ patchNames }) => patchNames))];
  return {
    columns: ["patch", ...names],
    *rowsOf({ patchNames }, total) {
      const places = names.map((name) => patchNames.indexOf(name));
      for (const [a, from] of patchNames.entries()) {
        const cells = places.map((b) =>
          b < 0 ? null : figuresOf(total, a * patchNames.length + b)[FIGURES.indexOf("resistance")],
        );
        // A walk that is no network has no resistances, not even 0.
        if (cells.some((cell) => cell !== null)) cells[places.indexOf(a)] = 0;
        yield { cells: [from, ...cells] };
      }
    },
  };
};
