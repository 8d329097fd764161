import { sequence } from "../../../core/basics/numbers.js";
import { wide, wideOfFraction, widePower, wideProduct, wideSum } from "./double-double.js";
import type { FreeWalk } from "../../operator/free-walk.js";
import { growthOf, NEGLIGIBLE } from "./symbol.js";

/** Tilts go from this one down by factors of √2, for each unit of the longest move. */
const TILTS = { greatest: 4, count: 104 };

/** A growth below this is rounding. */
const LEAST_GROWTH = 1e-30;

/** One way along an axis. */
interface Side {
  readonly reach: number;
  /** θ and ln M(θ), where M(θ) is the largest eigenvalue of Σ weight × e^(θ·move). */
  readonly tilts: readonly { readonly tilt: number; readonly growth: number }[];
}

/**
 * By Chernoff's bound, the walk is beyond x at step t with a chance of at most M(θ)ᵗ e^(−θx). So for each tilt θ, it keeps to
 * x ≤ (36 + t ln M(θ)) / θ.
 */
export class Packet {
  private readonly sides: Side[][];

  constructor(private readonly walk: FreeWalk) {
    const weights = walk.moves.map(({ exact }) => wideOfFraction(exact));
    this.sides = walk.sizes.map((_, axis) => {
      const longest = walk.moves.reduce((most, { by }) => Math.max(most, Math.abs(by[axis])), 0);
      return [-1, 1].map((sign) => ({
        reach: walk.moves.reduce((most, { by }) => Math.max(most, sign * by[axis]), -Infinity),
        tilts: sequence(longest && TILTS.count, (i) => {
          const excess = Math.expm1(TILTS.greatest / longest / 2 ** (i / 2));
          const factor = wideSum(wide(1), wide(excess));
          const terms = walk.moves.map(({ by }, move) =>
            wideProduct(weights[move], widePower(factor, sign * by[axis])),
          );
          return { tilt: Math.log1p(excess), growth: growthOf(walk, terms) };
        }),
      }));
    });
  }

  /** The least and greatest coordinate, over the steps from `first` to `last`. */
  hull(axis: number, first: number, last: number): [low: number, high: number] {
    const [down, up] = this.sides[axis].map(({ reach, tilts }) => {
      // The bound leaves out the first few moves, which may be those of another layer.
      const margin = Math.abs(reach) * (this.walk.layers - 1);
      const bound = tilts.reduce(
        (least, { tilt, growth }) =>
          Math.min(least, (NEGLIGIBLE + Math.max(first * growth, last * growth)) / tilt),
        Infinity,
      );
      return Math.floor(Math.min(bound + margin, Math.max(first * reach, last * reach)));
    });
    return [0 - down, up];
  }

  /** 1 or −1 if the whole packet drifts off along an infinite axis, and otherwise 0. */
  departure(axis: number): number {
    const [down, up] = this.sides[axis].map(({ tilts }) =>
      Number(tilts.some(({ growth }) => growth < -LEAST_GROWTH)),
    );
    return this.walk.sizes[axis] === Infinity ? down - up : 0;
  }
}
