// Chernoff's bound. Weigh each move m of a free walk by e^(θ·m), and let M(θ) be the largest eigenvalue of the result, summed
// over the cells. If z·M(θ) ≤ 1, a walker that goes on with the chance z ever gets as far as x with a chance of about e^(−θ·x) at most.

import { compensatedSum, dot, sequence } from "../../core/basics/numbers.js";
import type { FreeWalk } from "./free-walk.js";

/** The tilts that are tried, for each unit of the longest move. */
const TILTS = { least: 1e-9, greatest: 40, halvings: 22 };

/** Each squaring doubles the steps that the layers have had to mix. */
const MOST_SQUARINGS = 40;

/** More layers would make each eigenvalue too slow to find. */
export const MOST_TILTED_LAYERS = 32;

export class Tilts {
  private readonly weights: number[];

  constructor(private readonly walk: FreeWalk) {
    this.weights = walk.moves.map(({ exact }) => exact.toNumber());
  }

  /** ln M(θ), and the eigenvector: for each layer, the worth of starting in it. */
  growthAt(tilt: readonly number[]): { growth: number; worths: number[] } {
    const { moves, layers } = this.walk;
    const { weights } = this;
    if (layers === 1) {
      const gains = moves.map(({ by }, move) => weights[move] * Math.expm1(dot(tilt, by)));
      return { growth: Math.log1p(Math.max(-1, compensatedSum(gains))), worths: [1] };
    }
    const step = sequence(layers, () => sequence(layers, () => 0));
    moves.forEach(
      ({ from, to, by }, move) => (step[from][to] += weights[move] * Math.exp(dot(tilt, by))),
    );
    // Adding the identity keeps a periodic walk's other eigenvalues from being as large.
    let power = step.map((row, from) => row.with(from, row[from] + 1));
    let worths = power.map(() => 1);
    for (let squaring = 0; squaring < MOST_SQUARINGS; squaring++) {
      const columns = power.map((_, to) => power.map((row) => row[to]));
      const square = power.map((row) => columns.map((column) => dot(row, column)));
      const sums = square.map(compensatedSum);
      const [before, largest] = [worths, Math.max(...sums)];
      power = square.map((row) => row.map((entry) => entry / largest));
      worths = sums.map((sum) => sum / largest);
      if (worths.every((worth, layer) => Math.abs(worth - before[layer]) <= 1e-15 * worth)) break;
    }
    return { growth: Math.log(dot(step[worths.indexOf(1)] ?? [NaN], worths)), worths };
  }

  /** The largest multiple θ of a direction with z·M(θ) ≤ 1. It is 0 if the walker surely gets any distance that way. */
  steepest(direction: readonly number[], logZ: number): number {
    const longest = this.walk.moves.reduce(
      (most, { by }) => Math.max(most, Math.abs(dot(direction, by))),
      1,
    );
    // With layers, a growth this near to 0 may be rounding.
    const rounding = this.walk.layers > 1 ? 1e-14 : 0;
    const holds = (size: number): boolean =>
      this.growthAt(direction.map((part) => size * part)).growth + logZ + rounding <= 0;
    let [low, high] = [TILTS.greatest / longest, TILTS.greatest / longest];
    while (!holds(low)) {
      if (low < TILTS.least / longest) return 0;
      [low, high] = [low / 4, low];
    }
    for (let halving = 0; halving < TILTS.halvings && low < high; halving++) {
      const middle = (low + high) / 2;
      if (holds(middle)) low = middle;
      else high = middle;
    }
    return low;
  }

  /** For each axis, whether the walk drifts along it. A cell of very many layers is taken not to. */
  get drifts(): boolean[] {
    const { layers, sizes } = this.walk;
    if (layers > MOST_TILTED_LAYERS) return sizes.map(() => false);
    return this.alongAxes(0).map((own, axis) => sizes[axis] > 1 && own.some(Boolean));
  }

  /** For each axis, the steepest tilts down it and up it. */
  alongAxes(logZ: number): [down: number, up: number][] {
    const { sizes } = this.walk;
    const along = (axis: number, sign: number): number =>
      this.steepest(
        sizes.map((_, other) => (other === axis ? sign : 0)),
        logZ,
      );
    return sizes.map((_, axis) => [along(axis, -1), along(axis, 1)]);
  }
}
