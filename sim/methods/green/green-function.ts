import { modulo, productOf, sequence, stridesOf } from "../../../core/basics/numbers.js";
import type { FreeWalk } from "../../operator/free-walk.js";
import { multiplyInto } from "../fourier/complex.js";
import type { Rates } from "../fourier/sink-solution.js";
import type { GreenValues } from "../fourier/sink-system.js";
import { transformBox } from "./fft.js";
import { Resolvent } from "./resolvent.js";

/** G₀ and G₀² between all the states of a torus, which are given by their compact offsets. */
export class GreenFunction {
  /** The largest value from a state to itself, which is about as far as G₀'s values spread. */
  readonly range: number;
  private readonly cells: number;
  private readonly strides: number[];
  private readonly resolvent: Resolvent;
  /** G₀ + i·gap·G₀², by pair of layers and displacement. They share one FFT and its rounding, so `gap` makes them alike in size. */
  private readonly tables: Float64Array[];

  constructor(
    private readonly walk: FreeWalk,
    rates: Rates,
  ) {
    const { layers, sizes } = walk;
    const { gap } = (this.resolvent = new Resolvent(walk, rates));
    const cells = (this.cells = productOf(sizes));
    this.strides = stridesOf(sizes);
    const tables = (this.tables = sequence(layers ** 2, () => new Float64Array(2 * cells)));
    const square = new Float64Array(2 * layers ** 2);
    this.resolvent.forEachWave(1, (at, matrix) => {
      multiplyInto(layers, matrix, matrix, square);
      for (let pair = 0; pair < tables.length; pair++) {
        tables[pair][at] = (matrix[2 * pair] - square[2 * pair + 1] * gap) / cells;
        tables[pair][at + 1] = (matrix[2 * pair + 1] + square[2 * pair] * gap) / cells;
      }
    });
    for (const table of tables) transformBox(table, sizes);
    this.range = Math.max(...sequence(layers, (own) => Math.abs(tables[own * (layers + 1)][0])));
  }

  private layerOf(state: number): number {
    return Math.floor(state / this.cells);
  }

  /** Adds the entries from a state, times a weight, to those at a place in `sums`. */
  private add(sums: Float64Array[], place: number, to: number, from: number, weight: number): void {
    const { strides } = this;
    const { sizes, layers } = this.walk;
    let at = 0;
    for (let axis = 0; axis < sizes.length; axis++) {
      const by = Math.floor(to / strides[axis]) - Math.floor(from / strides[axis]);
      at += strides[axis] * modulo(by, sizes[axis]);
    }
    const table = this.tables[layers * this.layerOf(to) + this.layerOf(from)];
    sums[0][place] += weight * table[2 * at];
    sums[1][place] += (weight * table[2 * at + 1]) / this.resolvent.gap;
  }

  private piAt(state: number): number {
    return this.resolvent.pi[this.layerOf(state)] / this.cells;
  }

  /** To each of some states from each of them, with the latter fastest. */
  among(states: readonly number[]): GreenValues {
    const count = states.length;
    const sums = sequence(3, () => new Float64Array(count ** 2));
    states.forEach((to, i) => {
      states.forEach((from, j) => this.add(sums, i * count + j, to, from, 1));
      sums[2].fill(this.piAt(to), i * count, (i + 1) * count);
    });
    return { first: sums[0], second: sums[1], singular: sums[2] };
  }

  /** To some states from a distribution. Where most of a layer is filled, its largest value is taken as even, which needs only the wave 0. */
  from(source: Float64Array, targets: readonly number[]): GreenValues {
    const { cells, resolvent } = this;
    const sums = sequence(2, () => new Float64Array(targets.length));
    const even = sequence(this.walk.layers, (layer) => {
      let largest = 0;
      let zeros = 0;
      for (let state = layer * cells; state < (layer + 1) * cells; state++) {
        largest = Math.max(largest, source[state]);
        if (source[state] === 0) zeros++;
      }
      const level = 2 * zeros > cells ? 0 : largest;
      for (let state = layer * cells; state < (layer + 1) * cells; state++)
        for (let i = 0; source[state] !== level && i < targets.length; i++)
          this.add(sums, i, targets[i], state, source[state] - level);
      return level;
    });
    const once = resolvent.timesUniform(even);
    const [first, second] = [once, resolvent.timesUniform(once)].map((levels, power) =>
      sums[power].map((sum, i) => sum + levels[this.layerOf(targets[i])]),
    );
    return { first, second, singular: Float64Array.from(targets, (to) => this.piAt(to)) };
  }

  /** Turns a field f into G₀f + level·π, or into G₀ᵀf + level. Rounding below 0 is dropped. */
  apply(field: Float64Array, level: number, isTransposed: boolean): void {
    const { cells, resolvent } = this;
    const { layers, sizes } = this.walk;
    const waves = sequence(layers, (layer) => {
      const data = new Float64Array(2 * cells);
      for (let cell = 0; cell < cells; cell++) data[2 * cell] = field[layer * cells + cell];
      transformBox(data, sizes);
      return data;
    });

    // Results are conjugated, which makes the next transform an inverse.
    const [toStride, fromStride] = isTransposed ? [2, 2 * layers] : [2 * layers, 2];
    const held = new Float64Array(2 * layers);
    resolvent.forEachWave(isTransposed ? 1 : -1, (at, matrix) => {
      for (let to = 0; to < layers; to++) {
        held[2 * to] = held[2 * to + 1] = 0;
        for (let from = 0, entry = to * toStride; from < layers; from++, entry += fromStride) {
          held[2 * to] += matrix[entry] * waves[from][at] - matrix[entry + 1] * waves[from][at + 1];
          held[2 * to + 1] -=
            matrix[entry] * waves[from][at + 1] + matrix[entry + 1] * waves[from][at];
        }
      }
      for (let to = 0; to < layers; to++) {
        waves[to][at] = held[2 * to] / cells;
        waves[to][at + 1] = held[2 * to + 1] / cells;
      }
    });

    waves.forEach((data, layer) => {
      transformBox(data, sizes);
      const even = isTransposed ? level : level * this.piAt(layer * cells);
      for (let cell = 0; cell < cells; cell++)
        field[layer * cells + cell] = Math.max(0, data[2 * cell] + even);
    });
  }
}
