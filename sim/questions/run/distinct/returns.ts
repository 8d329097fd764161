// The chance Pᵗ(0) of being back in the same cell after t steps, from one layer to another, by stepping.

import { productOf, sequence } from "../../../../core/basics/numbers.js";
import type { Ring } from "../../../../core/basics/ring.js";
import type { FreeWalk } from "../../../operator/free-walk.js";
import type { Pacer } from "../../../runtime/pacer.js";
import { StateGraph } from "./cell-walk.js";

/** A walk with a weight for each move. In integers, they are the probabilities times a common denominator. */
export interface WeightedWalk<T> {
  readonly walk: FreeWalk;
  readonly weights: readonly T[];
  readonly ring: Ring<T>;
}

/** Pᵃ⁺ᵇ(0) = Σₓ Pᵃ(−x) Pᵇ(x), so a walk forwards and one backwards each take half of the steps. */
async function byHalves<T>(
  { walk, weights, ring }: WeightedWalk<T>,
  layers: readonly number[],
  steps: number,
  pacer: Pacer,
): Promise<T[][]> {
  const graph = new StateGraph(walk);
  const stepped = (values: readonly T[], isBackwards: boolean): T[] => {
    const next = graph.states.map(() => ring.zero);
    values.forEach((value, state) => {
      if (ring.isZero(value)) return;
      const moves = graph.movesAt(state, isBackwards);
      graph.neighbours(state, isBackwards).forEach((end, i) => {
        while (next.length <= end) next.push(ring.zero);
        next[end] = ring.add(next[end], ring.multiply(value, weights[moves[i]]));
      });
    });
    return next;
  };
  const overlap = (a: readonly T[], b: readonly T[]): T => {
    let sum = ring.zero;
    for (let state = Math.min(a.length, b.length) - 1; state >= 0; state--)
      sum = ring.add(sum, ring.multiply(a[state], b[state]));
    return sum;
  };
  let forwards = layers.map((layer) =>
    sequence(layer + 1, (i) => (i < layer ? ring.zero : ring.one)),
  );
  let backwards = forwards;
  const series: T[][] = [];
  for (let step = 0; ; step++) {
    series.push(backwards.flatMap((to) => forwards.map((from) => overlap(to, from))));
    if (step === steps) return series;
    if (step % 2 === 0) forwards = forwards.map((values) => stepped(values, false));
    else backwards = backwards.map((values) => stepped(values, true));
    await pacer.report(step, steps, "steps");
  }
}

/** Whether each step is along one axis, whatever came before. */
export const isSeparable = ({ layers, moves }: FreeWalk): boolean =>
  layers === 1 && moves.every(({ by }) => by.filter(Boolean).length <= 1);

/** A separable walk is back when it is back on each axis. With a and b for two sets of axes, Pᵗ = Σ C(t, k) aₖ bₜ₋ₖ. */
async function byAxes<T>(
  { walk, weights, ring }: WeightedWalk<T>,
  steps: number,
  pacer: Pacer,
): Promise<T[][]> {
  // In doubles, C(t, k) would overflow. So each axis's weights are scaled to sum to 1, and C(t, k) becomes a binomial chance.
  const scaleOf = (own: readonly T[]): T => (ring.name === "doubles" ? ring.sum(own) : ring.one);
  const before: T[] = [];
  let series: T[] = [];
  for (const [axis, size] of walk.sizes.entries()) {
    // Rests go with the first axis.
    const isOwn = walk.moves.map(({ by }) => Math.max(0, by.findIndex(Boolean)) === axis);
    const own = weights.filter((_, i) => isOwn[i]);
    if (own.length === 0) continue;
    const moves = walk.moves
      .filter((_, i) => isOwn[i])
      .map((move) => ({ ...move, by: [move.by[axis]] }));
    const line = {
      walk: { sizes: [size], layers: 1, moves },
      weights: own.map((weight) => ring.divide(weight, scaleOf(own))),
      ring,
    };
    const along = (await byHalves(line, [0], steps, pacer)).flat();
    if (before.length === 0) series = along;
    else {
      const total = scaleOf([...before, ...own]);
      const [old, added] = [before, own].map((part) => ring.divide(scaleOf(part), total));
      const joined: T[] = [];
      for (let step = 0, binomial = [ring.one]; step <= steps; step++) {
        const terms = binomial.map((ways, k) =>
          ring.multiply(ring.multiply(ways, along[k]), series[step - k]),
        );
        joined.push(ring.sum(terms));
        binomial = [...binomial, ring.zero].map((ways, k, row) =>
          ring.add(ring.multiply(ways, old), k > 0 ? ring.multiply(row[k - 1], added) : ring.zero),
        );
        await pacer.report(step, steps, "steps");
      }
      series = joined;
    }
    for (const weight of own) before.push(weight);
  }
  return series.map((value) => [value]);
}

/** For each step up to `steps`, the block of Pᵗ(0) among some layers, by rows. */
export function returnsOf<T>(
  weighted: WeightedWalk<T>,
  layers: readonly number[],
  steps: number,
  pacer: Pacer,
): Promise<T[][]> {
  return isSeparable(weighted.walk)
    ? byAxes(weighted, steps, pacer)
    : byHalves(weighted, layers, steps, pacer);
}

/** A bound on the cells that a walk can reach in these steps: those of a box, or of a ball in the taxicab norm. */
export function cellsWithin({ sizes, moves }: FreeWalk, steps: number): number {
  const reachOf = (length: (by: readonly number[]) => number): number =>
    steps * moves.reduce((most, { by }) => Math.max(most, length(by)), 0);
  const box = sizes.map((size, axis) =>
    Math.min(size, 1 + 2 * reachOf((by) => Math.abs(by[axis]))),
  );
  const radius = reachOf((by) => by.reduce((sum, part) => sum + Math.abs(part), 0));
  // Σ 2ᵏ C(d, k) C(radius, k)
  let ball = 1;
  for (let k = 1, term = 1; k <= Math.min(sizes.length, radius); k++)
    ball += term *= (2 * (sizes.length - k + 1) * (radius - k + 1)) / k ** 2;
  return Math.min(productOf(box), ball);
}
