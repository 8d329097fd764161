// A walk with even unit moves along the axes is, in continuous time, one independent walk for each axis. That takes any dimension.
// After m moves on average round a ring of n sites, the chance of being at x is (1/n) Σⱼ exp(−2m sin²(πj/n)) cos(2πjx/n).

import { dot, productOf } from "../../../core/basics/numbers.js";
import { centredProduct } from "./double-double.js";
import type { FreeWalk } from "../../operator/free-walk.js";
import type { Entry } from "./entries.js";
import { NEGLIGIBLE } from "./symbol.js";

/** The rate of moves along each axis, or null for another kind of walk. */
export function axisRatesOf({ sizes, layers, moves }: FreeWalk): number[] | null {
  const weightOf = (axis: number, sign: number): number =>
    moves.find(({ by }) => by[axis] === sign)?.exact.toNumber() ?? 0;
  const isSeparable =
    layers === 1 &&
    moves.every(({ by }) => dot(by, by) <= 1) &&
    sizes.every((_, axis) => weightOf(axis, 1) === weightOf(axis, -1));
  return isSeparable ? sizes.map((_, axis) => 2 * weightOf(axis, 1)) : null;
}

/** With `asExcess`, it gives n × the chance − 1, with all its digits near 0. */
function ringChance(size: number, mean: number, at: number, asExcess: boolean): number {
  const spread = Math.sqrt(2 * NEGLIGIBLE * mean) + NEGLIGIBLE / 2;
  if (Math.abs(at) > spread) return asExcess ? -1 : 0;
  const period = Math.min(size, Math.ceil(spread + Math.abs(at)));
  let sum = 0;
  for (let wave = 1; 2 * wave <= period; wave++) {
    const fading = 2 * mean * Math.sin((Math.PI * wave) / period) ** 2;
    if (fading > NEGLIGIBLE && wave > 1) break;
    sum +=
      (2 * wave === period ? 1 : 2) *
      Math.exp(-fading) *
      Math.cos((2 * Math.PI * centredProduct(wave, at, period)) / period);
  }
  if (!asExcess) return (1 + sum) / period;
  return period === size ? sum : ((1 + sum) * size) / period - 1;
}

/** Each entry's chance at each of some times, with the times fastest. With `lessEven`, a torus's even share is taken from each. */
export function separableChances(
  { sizes }: FreeWalk,
  rates: readonly number[],
  entries: readonly Entry[],
  times: readonly number[],
  lessEven: boolean,
): Float64Array {
  const chances = new Float64Array(entries.length * times.length).fill(Number(!lessEven));
  rates.forEach((rate, axis) => {
    const known = new Map<number, number[]>();
    entries.forEach(({ by }, entry) => {
      const at = Math.abs(by[axis]);
      if (!known.has(at))
        known.set(
          at,
          times.map((time) => ringChance(sizes[axis], rate * time, at, lessEven)),
        );
      const own = known.get(at)!;
      // (1 + a)(1 + b) − 1 = a + b + ab
      for (let node = 0, place = entry * times.length; node < times.length; node++, place++)
        chances[place] = chances[place] * own[node] + (lessEven ? chances[place] + own[node] : 0);
    });
  });
  const sites = productOf(sizes);
  return lessEven ? chances.map((excess) => excess / sites) : chances;
}
