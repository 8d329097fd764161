// The series of fourier/distinct-series.ts, term by term. With Pᵗ for the returns among the states of a site, and oₜ for the walkers on
// those layers of any cell, the first arrivals fₜ obey the renewal equation
//   fₜ = oₜ − Σ Pᵏ fₜ₋ₖ        over k from 1 to t,
// and Dₜ is the sum of all first arrivals so far.

import { Fraction, gcd, log2Of } from "../../../../core/basics/fraction.js";
import { compensatedSum, sequence } from "../../../../core/basics/numbers.js";
import { doubles, integers } from "../../../../core/basics/ring.js";
import type { Cost } from "../../../methods/method.js";
import type { Pacer } from "../../../runtime/pacer.js";
import type { CellWalk } from "./cell-walk.js";
import { cellsWithin, isSeparable, returnsOf, type WeightedWalk } from "./returns.js";

/** For a product and a sum: in doubles, in integers, and for each pair of their 64-bit words. Then for finding a move's end. */
const SECONDS = { double: 1.5e-8, integer: 8e-8, words: 1e-9, link: 1.5e-6 };
const BYTES = { state: 300, link: 16, value: 24 };

/** The new sites of each step. */
async function firstArrivals<T>(
  weighted: WeightedWalk<T>,
  sites: CellWalk["sites"],
  start: readonly T[],
  steps: number,
  pacer: Pacer,
): Promise<T[]> {
  const { walk, weights, ring } = weighted;
  const occupancy = [start];
  while (occupancy.length <= steps) {
    const [last, next] = [occupancy.at(-1)!, start.map(() => ring.zero)];
    walk.moves.forEach(
      ({ from, to }, i) => (next[to] = ring.add(next[to], ring.multiply(last[from], weights[i]))),
    );
    occupancy.push(next);
  }
  const totals = occupancy.map(() => ring.zero);
  for (const layers of sites) {
    const returns = await returnsOf(weighted, layers, steps, pacer);
    const first: T[][] = [];
    for (let step = 0; step <= steps; step++) {
      const arrivals = layers.map((layer, row) => {
        let back = ring.zero;
        for (let k = 1; k <= step; k++)
          for (let i = 0, at = row * layers.length; i < layers.length; i++)
            back = ring.add(back, ring.multiply(returns[k][at + i], first[step - k][i]));
        return ring.add(occupancy[step][layer], ring.negate(back));
      });
      first.push(arrivals);
      totals[step] = ring.sum([totals[step], ...arrivals]);
      await pacer.report(step, steps, "steps");
    }
  }
  return totals;
}

const commonDenominator = (values: readonly Fraction[]): bigint =>
  values.reduce((all, { denominator }) => (all / gcd(all, denominator)) * denominator, 1n);

/** Dₜ for each step up to `steps`. */
export async function distinctByRenewal(
  { walk, sites, start }: CellWalk,
  steps: number,
  pacer: Pacer,
): Promise<number[]> {
  const weights = walk.moves.map(({ exact }) => exact.toNumber());
  const shares = start.map((share) => share.toNumber());
  const added = await firstArrivals({ walk, weights, ring: doubles }, sites, shares, steps, pacer);
  // Every walker starts on one site. Rounding must not make the count fall.
  let sum = 1;
  return added.map((own, step) => (step === 0 ? sum : (sum += Math.max(0, own))));
}

/** The same in fractions. All the terms of a step share a denominator, so only the results are reduced. */
export async function exactDistinct(
  { walk, sites, start }: CellWalk,
  steps: number,
  pacer: Pacer,
): Promise<(step: number) => Fraction> {
  const chances = walk.moves.map(({ exact }) => exact);
  const [perStep, atStart] = [chances, start].map(commonDenominator);
  const over = (values: readonly Fraction[], common: bigint): bigint[] =>
    values.map(({ numerator, denominator }) => (numerator * common) / denominator);
  const weighted = { walk, weights: over(chances, perStep), ring: integers };
  const added = await firstArrivals(weighted, sites, over(start, atStart), steps, pacer);
  let sum = 0n;
  const sums = added.map((own) => (sum = sum * perStep + own));
  return (step) => Fraction.of(sums[step], atStart * perStep ** BigInt(step));
}

export function renewalCost(
  { walk, sites }: Omit<CellWalk, "start">,
  steps: number,
  exact: boolean,
): Cost {
  const { sizes, layers, moves } = walk;
  const half = Math.ceil(steps / 2);
  const pairs = compensatedSum(sites.map(({ length }) => length ** 2));
  const lines = sequence(isSeparable(walk) ? sizes.length : 0, (axis) => ({
    sizes: [sizes[axis]],
    layers,
    moves: moves.filter(({ by }) => by[axis]).map((move) => ({ ...move, by: [move.by[axis]] })),
  }));
  let [states, links] = [0, 0];
  for (const part of lines.length > 0 ? lines : [walk]) {
    const cells = cellsWithin(part, half);
    states += cells * layers;
    links += cells * part.moves.length;
  }
  const words = exact
    ? (half * log2Of(commonDenominator(moves.map((move) => move.exact)))) / 64
    : 0;
  // A weight is short, so stepping costs each word once. The other products are of two long numbers.
  const [short, long] = [words, words ** 2 / 2].map((work) =>
    exact ? SECONDS.integer + SECONDS.words * work : SECONDS.double,
  );
  return {
    seconds:
      2 * SECONDS.link * links * sites.length +
      (steps / 2) * (short * links * layers + long * (states + steps) * pairs) +
      long * steps ** 2 * lines.length,
    bytes:
      BYTES.state * states +
      BYTES.link * links +
      (BYTES.value + 8 * words) * (3 * states * layers + steps * (pairs + 2 * layers)),
  };
}
