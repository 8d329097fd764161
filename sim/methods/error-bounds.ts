import type { StepOperator } from "../operator/operator.js";
import { TrappedStates } from "../operator/trapped-states.js";
import { compactFrame } from "../operator/window.js";
import type { Fate, Occupancy } from "./solve-job.js";

/** What a solution promises; docs/methods/solve.md states the same. */
export const ACCURACY = { lifetime: 1e-9, probability: 1e-9, faintFigure: 1e-6 };

/** A region is slow if it holds walkers this many times longer than the start does. */
const SLOW_REGION = 100;

/** What limits the error of every figure. All are 0 for a method that is exact to rounding. */
export interface ResidualBounds {
  /** ‖r‖₁ for the residual r of the visits, and for that of the timed visits. */
  readonly visits: number;
  readonly timed: number;
  /** τ_max: no state's mean lifetime is longer than this. Infinity where that could not be shown. */
  readonly longestLifetime: number;
}

/** One measure of the walkers on a finite lattice, and of their losses. */
export interface Losses {
  readonly escaped: number;
  readonly decayed: number;
  /** What lands on a trapping state before the traps act. */
  arrivals(state: number): number;
}

export interface FiniteSums {
  /** Over all time, and the same with each step weighted by its number. */
  readonly plain: Losses & { readonly total: number };
  readonly timed: Losses & { readonly total: number };
  /** The greatest chance of each loss in one step, from where the walker can be. */
  readonly greatest: Losses;
  readonly never: number;
  readonly mayLastForEver: boolean;
}

const times = (a: number, b: number): number => (a === 0 || b === 0 ? 0 : a * b);

/**
 * A residual r acts as a few walkers too many or too few at the start: the visits are off by δv = (I − Q)⁻¹r. That inverse has no
 * negative entry, and its columns sum to the lifetimes. So ‖δv‖₁ ≤ τ_max·‖r‖₁, and a probability is off by at most ‖r‖₁.
 */
export function boundedSums(
  operator: StepOperator,
  { plain, timed, greatest, never, mayLastForEver }: FiniteSums,
  bounds: ResidualBounds,
): Omit<Occupancy, "residual" | "iterations" | "fields"> {
  const visitsError = times(bounds.longestLifetime, bounds.visits);
  const timedResidual = visitsError + bounds.timed; // The visits are the source of the timed ones.
  const timedError = times(bounds.longestLifetime, timedResidual);
  const fateOf = ([probability, timedShare, greatestRate]: readonly number[]): Fate => ({
    probability: {
      value: probability,
      error: Math.min(bounds.visits, times(greatestRate, visitsError)),
    },
    timed: { value: timedShare, error: Math.min(timedResidual, times(greatestRate, timedError)) },
  });

  // Each trap has its share of what lands on its sites, after the traps before it have had theirs.
  const traps = operator.traps.map(() => [0, 0, 0]);
  new TrappedStates(operator, compactFrame(operator.space)).forEachShare((trap, state, share) => {
    const sums = traps[trap];
    sums[0] += share * plain.arrivals(state);
    sums[1] += share * timed.arrivals(state);
    if (greatest.arrivals(state) > 0) sums[2] = Math.max(sums[2], share);
  });
  return {
    visits: { value: plain.total, error: visitsError },
    timed: { value: timed.total, error: timedError },
    traps: traps.map(fateOf),
    escaped: fateOf([plain.escaped, timed.escaped, greatest.escaped]),
    decayed: fateOf([plain.decayed, timed.decayed, greatest.decayed]),
    never: fateOf([never, 0, Number(mayLastForEver)]).probability,
    mayLastForEver,
    cause:
      bounds.longestLifetime < SLOW_REGION * plain.total
        ? "its equations are not solved closely enough"
        : "some region holds walkers far longer than the start does",
  };
}
