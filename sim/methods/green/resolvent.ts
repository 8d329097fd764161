import { forEachPoint, modulo, sequence } from "../../../core/basics/numbers.js";
import type { FreeWalk } from "../../operator/free-walk.js";
import { solveInPlace, type Complex } from "../fourier/complex.js";
import type { Rates } from "../fourier/sink-solution.js";

/** 1 − e^(2πi·turns), without the cancellation of 1 − cos near 0. */
function oneMinusPhase(turns: number): Complex {
  const angle = 2 * Math.PI * (turns - Math.round(turns));
  return [2 * Math.sin(angle / 2) ** 2, -Math.sin(angle)];
}

/**
 * (I − zλ(k))⁻¹ for each wave k of a torus, as a matrix with a row for the layer arrived at. So that long waves keep their digits,
 * I − zλ(k) is summed as (1 − z) I + E + D(k), where E = z (I − λ(0)) and D(k) = z (λ(0) − λ(k)).
 */
export class Resolvent {
  /** The layers' stationary shares. */
  readonly pi: number[];
  /** About the least eigenvalue of I − zP but for the stationary mode's. */
  readonly gap: number;
  private readonly rate: number;
  private readonly z: number;
  /** E, by rows. */
  private readonly exchange: Float64Array;
  /** The regular part for the wave 0. */
  private readonly uniform: Float64Array;

  constructor(
    private readonly walk: FreeWalk,
    { rate, logZ }: Rates,
  ) {
    const { layers, moves, sizes } = walk;
    [this.rate, this.z] = [rate, Math.exp(logZ)];
    this.exchange = new Float64Array(layers ** 2);
    for (const { from, to, exact } of moves.filter((move) => move.to !== move.from)) {
      this.exchange[layers * to + from] -= this.z * exact.toNumber();
      this.exchange[layers * from + from] += this.z * exact.toNumber();
    }
    // Eπ = 0 with Σ π = 1, and ((1 − z) I + E) X = I − π·1ᵀ with columns that sum to 0.
    const stationary = this.solveWithSums(0, 1, () => 0);
    this.pi = sequence(layers, (layer) => Math.max(0, stationary[2 * layers * layer]));
    this.uniform = this.solveWithSums(rate, 0, (to, from) => Number(to === from) - this.pi[to]);
    const longestWaves = sizes.map((size, axis) =>
      moves.reduce(
        (sum, { by, exact }) => sum + exact.toNumber() * 2 * oneMinusPhase(by[axis] / size)[0],
        0,
      ),
    );
    this.gap = rate + (this.z * Math.min(layers, ...longestWaves.filter(Boolean))) / layers;
  }

  /** Solves (shift·I + E) X = right. The equations may be dependent, so the last gives way to the sum of each column. */
  private solveWithSums(
    shift: number,
    sum: number,
    right: (to: number, from: number) => number,
  ): Float64Array {
    const { layers } = this.walk;
    const [matrix, solved] = sequence(2, () => new Float64Array(2 * layers ** 2));
    this.exchange.forEach((value, pair) => {
      const [to, from] = [Math.floor(pair / layers), pair % layers];
      matrix[2 * pair] = to === layers - 1 ? 1 : value + (to === from ? shift : 0);
      solved[2 * pair] = to === layers - 1 ? sum : right(to, from);
    });
    solveInPlace(layers, matrix, solved);
    return solved;
  }

  /** G₀ times a field that is constant in each layer. */
  timesUniform(levels: readonly number[]): number[] {
    return levels.map((_, to) =>
      levels.reduce(
        (sum, own, from) => sum + own * this.uniform[2 * (levels.length * to + from)],
        0,
      ),
    );
  }

  /** Returns a function that gives one entry of D(k) = z Σ weight × (1 − e^(ik·by)), for a line of waves along x. */
  private deficits(to: number, from: number, sign: number): (wave: number[]) => Float64Array {
    const { sizes } = this.walk;
    const moves = this.walk.moves
      .filter((move) => move.to === to && move.from === from && move.by.some(Boolean))
      .map(({ by, exact }) => ({ by, share: this.z * exact.toNumber() }));
    const [width] = sizes;
    const alongX = new Map(
      [...new Set(moves.map(({ by }) => by[0]))].map((step) => [step, new Float64Array(2 * width)]),
    );
    for (const [step, table] of alongX)
      for (let k = 0; k < width; k++)
        table.set(oneMinusPhase((sign * ((k * (step % width)) % width)) / width), 2 * k);
    const line = new Float64Array(2 * width);
    return (wave) => {
      line.fill(0);
      for (const { by, share } of moves) {
        const centred = (size: number, axis: number): number =>
          modulo(wave[axis] * (by[axis] % size) + (size >> 1), size) - (size >> 1);
        const [re, im] = oneMinusPhase(
          sign * sizes.reduce((turns, size, axis) => turns + centred(size, axis) / size, 0),
        );
        const table = alongX.get(by[0])!;
        // 1 − ab = (1 − a) + (1 − b) − (1 − a)(1 − b)
        for (let at = 0; at < line.length; at += 2) {
          line[at] += share * (re + table[at] - (re * table[at] - im * table[at + 1]));
          line[at + 1] += share * (im + table[at + 1] - (re * table[at + 1] + im * table[at]));
        }
      }
      return line;
    };
  }

  /** The last equation is replaced by the sum of all, in which the exchanges cancel exactly. Slow waves then keep their digits. */
  private invert(
    lines: readonly Float64Array[],
    at: number,
    system: Float64Array,
    inverse: Float64Array,
  ): void {
    const { exchange, rate } = this;
    const { layers } = this.walk;
    const lastRow = 2 * layers * (layers - 1);
    for (let from = 0; from < layers; from++) {
      let re = rate;
      let im = 0;
      for (let to = 0; to < layers; to++) {
        const entry = layers * to + from;
        re += lines[entry][at];
        im += lines[entry][at + 1];
        system[2 * entry] = exchange[entry] + lines[entry][at] + (to === from ? rate : 0);
        system[2 * entry + 1] = lines[entry][at + 1];
        inverse[2 * entry] = Number(to === from || to === layers - 1);
        inverse[2 * entry + 1] = 0;
      }
      system[lastRow + 2 * from] = re;
      system[lastRow + 2 * from + 1] = im;
    }
    solveInPlace(layers, system, inverse);
  }

  /** Visits each wave, by twice its place with x fastest. `sign` −1 gives the matrix of the opposite wave. */
  forEachWave(sign: number, visit: (at: number, matrix: Float64Array) => void): void {
    const { rate } = this;
    const { sizes, layers } = this.walk;
    const deficits = sequence(layers ** 2, (pair) =>
      this.deficits(Math.floor(pair / layers), pair % layers, sign),
    );
    const system = new Float64Array(2 * layers ** 2);
    const inverse = new Float64Array(system.length);
    let at = 0;
    forEachPoint(
      sizes.map(() => 0),
      sizes.map((size, axis) => (axis === 0 ? 0 : size - 1)),
      (wave) => {
        const lines = deficits.map((deficit) => deficit(wave));
        const [line] = lines;
        for (let k = 0; k < line.length; k += 2, at += 2) {
          if (layers > 1) {
            this.invert(lines, k, system, inverse);
          } else {
            // The inverse of one number, at a fifth of the cost.
            const square = (rate + line[k]) ** 2 + line[k + 1] ** 2;
            inverse[0] = (rate + line[k]) / square;
            inverse[1] = -line[k + 1] / square;
          }
          visit(at, at === 0 ? this.uniform : inverse);
        }
      },
    );
  }
}
