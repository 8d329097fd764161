import { forEachPoint, modulo, sequence } from "../../../core/basics/numbers.js";
import type { Move } from "../../operator/kernel.js";
import { complement, type StepRules } from "../../operator/operator.js";
import { solveInPlace } from "../fourier/complex.js";

/** 1 − e^(2πi·turns), without the cancellation of 1 − cos near 0. */
export function oneMinusPhase(turns: number): [number, number] {
  const angle = 2 * Math.PI * (turns - Math.round(turns));
  return [2 * Math.sin(angle / 2) ** 2, -Math.sin(angle)];
}

/**
 * (I − step)⁻¹ of a uniform torus, wave by wave. For each wave it is a complex matrix over the layers,
 * with a row for the layer arrived at. The stationary mode, which is infinite without decay, is left out.
 */
export class Resolvent {
  readonly layers: number;
  readonly extents: number[];
  readonly decay: number;
  /** The probability of taking each unit of the kernel's weight. */
  readonly go: number;
  /** The layers' shares in the long run. */
  readonly stationary: number[];
  /** The matrix of the wave 0. */
  readonly uniform: Float64Array;
  /** I − step for the wave 0, less the decay. */
  private readonly exchange: Float64Array;
  /** The moves between each pair of layers. */
  private readonly entries: Move[][];

  constructor({ space, kernel, decay, stay }: StepRules) {
    const layers = (this.layers = kernel.moves.length);
    this.extents = space.sizes.slice(0, space.dimension);
    this.decay = decay.uniform.toNumber();
    this.go = complement(decay.uniform) * complement(stay.uniform);
    this.entries = sequence(layers ** 2, (entry) =>
      kernel.moves[entry % layers].filter(({ to }) => to === Math.floor(entry / layers)),
    );
    this.exchange = new Float64Array(2 * layers ** 2);
    kernel.moves.forEach((moves, from) => {
      for (const { to, weight } of moves.filter((move) => move.to !== from)) {
        this.exchange[2 * (layers * to + from)] -= this.go * weight;
        this.exchange[2 * (layers + 1) * from] += this.go * weight;
      }
    });
    this.stationary = this.findStationary();
    this.uniform = this.withoutStationaryMode();
  }

  private realMatrix(entry: (row: number, column: number) => number): Float64Array {
    const { layers } = this;
    return new Float64Array(2 * layers ** 2).map((_, at) =>
      at % 2 ? 0 : entry(Math.floor(at / 2 / layers), (at / 2) % layers),
    );
  }

  /** The equations of balance are dependent, so the last gives way to the sum being 1. */
  private findStationary(): number[] {
    const { layers, exchange } = this;
    const inverse = this.realMatrix((row, column) => Number(row === column));
    solveInPlace(
      layers,
      this.realMatrix((row, column) =>
        row === layers - 1 ? 1 : exchange[2 * (layers * row + column)],
      ),
      inverse,
    );
    return sequence(layers, (layer) => Math.max(0, inverse[2 * (layers * layer + layers - 1)]));
  }

  /** Shifting that mode's eigenvalue away from 0 makes the matrix regular, and it is then projected out. */
  private withoutStationaryMode(): Float64Array {
    const { layers, exchange, stationary, decay, go } = this;
    const shifted = this.realMatrix(
      (row, column) =>
        exchange[2 * (layers * row + column)] +
        decay * Number(row === column) +
        go * stationary[row],
    );
    const projection = this.realMatrix((row, column) => Number(row === column) - stationary[row]);
    solveInPlace(layers, shifted, projection);
    return projection;
  }

  /** Returns a function that gives Σ weight × (1 − e^(ik·by)) for a line of waves along x. */
  private deficits(
    moves: readonly Move[],
    sign: number,
  ): (wave: readonly number[]) => Float64Array {
    const { extents, go } = this;
    const [width] = extents;
    const alongX = new Map(
      [...new Set(moves.map(({ by }) => by[0]))].map((step) => [step, new Float64Array(2 * width)]),
    );
    for (const [step, table] of alongX)
      for (let k = 0; k < width; k++)
        table.set(oneMinusPhase((sign * ((k * (step % width)) % width)) / width), 2 * k);
    const line = new Float64Array(2 * width);
    return (wave) => {
      line.fill(0);
      for (const { by, weight } of moves) {
        const centred = (size: number, axis: number): number =>
          modulo(wave[axis] * (by[axis] % size) + (size >> 1), size) - (size >> 1);
        const [re, im] = oneMinusPhase(
          sign * extents.reduce((turns, size, axis) => turns + centred(size, axis) / size, 0),
        );
        const table = alongX.get(by[0])!;
        // 1 − ab = (1 − a) + (1 − b) − (1 − a)(1 − b)
        for (let at = 0, share = go * weight; at < line.length; at += 2) {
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
    const { layers, exchange, decay } = this;
    const lastRow = 2 * layers * (layers - 1);
    for (let from = 0; from < layers; from++) {
      let re = decay;
      let im = 0;
      for (let to = 0; to < layers; to++) {
        const entry = layers * to + from;
        re += lines[entry][at];
        im += lines[entry][at + 1];
        system[2 * entry] = exchange[2 * entry] + lines[entry][at] + (to === from ? decay : 0);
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
    const { extents, layers, decay } = this;
    const deficits = this.entries.map((moves) => this.deficits(moves, sign));
    const system = new Float64Array(2 * layers ** 2);
    const inverse = new Float64Array(system.length);
    let at = 0;
    forEachPoint(
      extents.map(() => 0),
      extents.map((size, axis) => (axis === 0 ? 0 : size - 1)),
      (wave) => {
        const lines = deficits.map((deficit) => deficit(wave));
        const [line] = lines;
        for (let k = 0; k < line.length; k += 2, at += 2) {
          if (layers > 1) {
            this.invert(lines, k, system, inverse);
          } else {
            // The inverse of one number, at a fifth of the cost.
            const square = (decay + line[k]) ** 2 + line[k + 1] ** 2;
            inverse[0] = (decay + line[k]) / square;
            inverse[1] = -line[k + 1] / square;
          }
          visit(at, at === 0 ? this.uniform : inverse);
        }
      },
    );
  }
}
