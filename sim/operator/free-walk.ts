import type { Fraction } from "../../core/basics/fraction.js";
import { fractions, oneMinus } from "../../core/basics/ring.js";
import { complement, type StepRules } from "./operator.js";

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

export function freeWalkOf({ kernel, stay, space }: StepRules): FreeWalk {
  const go = oneMinus(fractions, stay.uniform);
  const moves = kernel.moves.flatMap((own, from) => [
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
      exact: kernel.rests[from].multiply(go).add(stay.uniform),
    },
  ]);
  return {
    sizes: space.sizes.slice(0, space.dimension),
    layers: kernel.moves.length,
    moves: moves.filter(({ exact }) => exact.numerator > 0n),
  };
}

/** The chance of going on with neither decay nor a reset, by its logarithm and its complement, and the chance of a reset. */
export function ratesOf({ decay, reset }: Pick<StepRules, "decay" | "reset">): {
  logZ: number;
  rate: number;
  decay: number;
  reset: number;
} {
  const endure = oneMinus(fractions, decay.uniform);
  const z = endure.multiply(oneMinus(fractions, reset));
  const rate = complement(z);
  const logZ = rate < 0.5 ? Math.log1p(-rate) : Math.log(Math.max(1e-100, z.toNumber()));
  return {
    logZ: logZ + 0,
    rate,
    decay: decay.uniform.toNumber(),
    reset: endure.multiply(reset).toNumber(),
  };
}
