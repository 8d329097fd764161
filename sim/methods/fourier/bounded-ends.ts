// The errors of a solution are found by trial: the tables are disturbed by as much as they may be off, and it is solved again.

import { LACKING, type Bounded } from "../answer.js";
import { ROUNDING } from "./resolvents.js";
import type { SinkProblem, Tables } from "./sink-problem.js";
import type { SinkSolution } from "./sink-solution.js";

/** With few entries, one trial may by luck disturb them all alike. */
const TRIALS = { many: 9, few: 3, fewFromSinks: 30 };

/** An error is taken as this many times the largest change that a trial made. */
const MARGIN = 3;

/** The singular part of an open lattice is fitted, which costs it this many roundings. */
const FITTED_ROUNDINGS = 10;

export interface BoundedEnds {
  readonly taken: readonly Bounded[];
  readonly timed: readonly Bounded[];
  readonly totalVisits: Bounded;
  readonly totalTimed: Bounded;
  readonly never: Bounded;
  readonly mayLast: boolean;
}

/** From −1 to 1, in no pattern of the lattice. */
const noiseAt = (entry: number, trial: number): number =>
  Math.sin((TRIALS.many * entry + trial + 1) ** 2);

function disturbed(tables: Tables, trial: number): Tables {
  const [lattice, cell] = tables.map((own) => {
    const [first, second] = [own.first, own.second].map((values, power) =>
      values.map(
        (value, entry) => value + own.errors[power][entry] * noiseAt(entry, trial + power * 100),
      ),
    );
    const share = ROUNDING * (own.isTorus ? 1 : FITTED_ROUNDINGS);
    const singular = own.singular.map(
      (value, entry) => value * (1 + share * noiseAt(entry, trial + 200)),
    );
    return { ...own, first, second, singular };
  });
  return [lattice, cell];
}

export function boundedEnds(problem: SinkProblem, tables: Tables): BoundedEnds {
  const system = problem.systemOf(tables);
  const found = problem.solve(tables, system);
  const count = found.strengths.length < TRIALS.fewFromSinks ? TRIALS.many : TRIALS.few;
  const trials = Array.from({ length: count }, (_, trial) => {
    const own = disturbed(tables, trial);
    return problem.solve(own, problem.systemOf(own, system), 1 + ((trial % 3) - 1) * ROUNDING);
  });
  const bounded = (pick: (ends: SinkSolution) => number): Bounded => {
    const value = pick(found);
    const changes = trials.map((trial) =>
      pick(trial) === value ? 0 : Math.abs(pick(trial) - value),
    );
    const error =
      MARGIN * Math.max(...changes, value === Infinity ? 0 : ROUNDING * Math.abs(value));
    return { value, error: Number.isNaN(error) ? Infinity : error };
  };
  // A time is a quotient, so once its error is as large as itself, the trials say nothing of how large that is.
  const time = (pick: (ends: SinkSolution) => number): Bounded => {
    const { value, error } = bounded(pick);
    return problem.rates.reset > 0 && error > Math.abs(value) ? LACKING : { value, error };
  };
  return {
    taken: found.strengths.map((_, sink) => bounded(({ strengths }) => strengths[sink])),
    timed: found.timed.map((_, sink) => bounded(({ timed }) => timed[sink])),
    totalVisits: time(({ totalVisits }) => totalVisits),
    totalTimed: time(({ totalTimed }) => totalTimed),
    never: bounded(({ never }) => never),
    mayLast: found.mayLast,
  };
}
