import type { Fraction } from "../../core/basics/fraction.js";
import { fractions, oneMinus } from "../../core/basics/ring.js";
import { complement, type StepRules } from "./operator.js";
import { isMap, rateIn, type Rate } from "./rates.js";

/** A walk with no traps, decay or resets. Its rests are moves. */
export interface FreeWalk {
  /** Of the axes; Infinity for one that does not wrap. */
  readonly sizes: readonly number[];
  readonly layers: number;
  readonly moves: readonly {
    readonly from: number;
    readonly to: number;
    readonly by: readonly number[];
    readonly exact: Fraction;
  }[];
}

/** A layer's probability, or 0 if it has a map. */
function numberIn(rate: Rate, layer: number): Fraction {
  const own = rateIn(rate, layer);
  return isMap(own) ? fractions.zero : own;
}

export function freeWalkOf({ kernel, stay, space }: StepRules): FreeWalk {
  const moves = kernel.moves.flatMap((own, from) => {
    const rests = numberIn(stay, from);
    const go = oneMinus(fractions, rests);
    return [
      ...own.map(({ to, by, exact }) => ({
        from,
        to,
        by: by.slice(0, space.dimension),
        exact: exact.multiply(go),
      })),
      {
        from,
        to: from,
        by: space.basis.map(() => 0),
        exact: kernel.rests[from].multiply(go).add(rests),
      },
    ];
  });
  return {
    sizes: space.sizes.slice(0, space.dimension),
    layers: kernel.moves.length,
    moves: moves.filter(({ exact }) => exact.numerator > 0n),
  };
}

/** The chance of going on with neither decay nor a reset, by its logarithm and its complement, and the chance of a reset. Of several decays, it takes the least. */
export function ratesOf({ decay, reset }: Pick<StepRules, "decay" | "reset">): {
  logZ: number;
  rate: number;
  decay: number;
  reset: number;
} {
  const least = (decay.byLayer ?? [decay.uniform])
    .map((_, layer) => numberIn(decay, layer))
    .reduce((a, b) => (a.compare(b) < 0 ? a : b));
  const endure = oneMinus(fractions, least);
  const z = endure.multiply(oneMinus(fractions, reset));
  const rate = complement(z);
  const logZ = rate < 0.5 ? Math.log1p(-rate) : Math.log(Math.max(1e-100, z.toNumber()));
  return {
    logZ: logZ + 0,
    rate,
    decay: least.toNumber(),
    reset: endure.multiply(reset).toNumber(),
  };
}
