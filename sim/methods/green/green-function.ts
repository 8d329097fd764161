import { modulo, productOf, sequence, stridesOf } from "../../../core/basics/numbers.js";
import type { StepRules } from "../../operator/operator.js";
import { multiplyInto } from "../fourier/complex.js";
import { transformBox } from "./fft.js";
import { oneMinusPhase, Resolvent } from "./resolvent.js";

/** The Green's function G = (I − step)⁻¹ of a uniform torus with no traps, less its stationary mode. States are given by their compact offsets. */
export class GreenFunction {
  readonly cells: number;
  private readonly resolvent: Resolvent;
  /** For each pair of layers, by displacement: G as the real parts, and G² / `squareScale` as the imaginary. */
  private readonly tables: Float64Array[];
  private readonly squareScale: number;
  private readonly strides: number[];
  private readonly uniformSquare: Float64Array;

  constructor(rules: StepRules) {
    const { extents, layers, decay, go, uniform } = (this.resolvent = new Resolvent(rules));
    this.strides = stridesOf(extents);
    this.cells = productOf(extents);
    // G and G² share one transform, and its rounding, so G² is scaled down by about the largest wave of G.
    const slowest = (size: number, axis: number): number =>
      rules.kernel.moves
        .flat()
        .reduce(
          (sum, { by, weight }) =>
            sum + weight * Math.hypot(...oneMinusPhase(by[axis] / size)) ** 2,
          0,
        ) / layers;
    this.squareScale =
      1 / (decay + go * Math.min(1, ...extents.map(slowest).filter((rate) => rate > 0)));
    this.uniformSquare = new Float64Array(uniform.length);
    multiplyInto(layers, uniform, uniform, this.uniformSquare);
    this.tables = this.tabulate();
  }

  private tabulate(): Float64Array[] {
    const { cells, squareScale, resolvent } = this;
    const { layers, extents } = resolvent;
    const tables = sequence(layers ** 2, () => new Float64Array(2 * cells));
    const square = new Float64Array(2 * layers ** 2);
    resolvent.forEachWave(1, (at, matrix) => {
      multiplyInto(layers, matrix, matrix, square);
      for (let entry = 0; entry < tables.length; entry++) {
        tables[entry][at] = (matrix[2 * entry] - square[2 * entry + 1] / squareScale) / cells;
        tables[entry][at + 1] = (matrix[2 * entry + 1] + square[2 * entry] / squareScale) / cells;
      }
    });
    for (const table of tables) transformBox(table, extents);
    return tables;
  }

  private layerOf(state: number): number {
    return Math.floor(state / this.cells);
  }

  /** A state's weight in the stationary mode, whose mean is 1. */
  stationaryAt(state: number): number {
    return this.resolvent.stationary[this.layerOf(state)] * this.resolvent.layers;
  }

  /** The largest value from a state to itself, which is about as far as G's values spread. */
  get range(): number {
    return Math.max(
      ...sequence(this.resolvent.layers, (layer) =>
        Math.abs(this.between(1, layer * this.cells, layer * this.cells)),
      ),
    );
  }

  /** G (power 1) or G² (power 2) from one state to another. */
  between(power: 1 | 2, to: number, from: number): number {
    const { strides } = this;
    const { extents, layers } = this.resolvent;
    let at = 0;
    for (let axis = 0; axis < extents.length; axis++)
      at +=
        strides[axis] *
        modulo(Math.floor(to / strides[axis]) - Math.floor(from / strides[axis]), extents[axis]);
    const table = this.tables[layers * this.layerOf(to) + this.layerOf(from)];
    return power === 1 ? table[2 * at] : table[2 * at + 1] * this.squareScale;
  }

  /** The same, from a field that is constant in each layer. */
  fromLevels(power: 1 | 2, to: number, levels: readonly number[]): number {
    const matrix = power === 1 ? this.resolvent.uniform : this.uniformSquare;
    return levels.reduce(
      (sum, level, from) => sum + level * matrix[2 * (levels.length * this.layerOf(to) + from)],
      0,
    );
  }

  /** G, or its transpose, times a whole field. */
  apply(field: Float64Array, isTransposed: boolean): Float64Array {
    const { cells, resolvent } = this;
    const { layers, extents } = resolvent;
    const waves = sequence(layers, (layer) => {
      const data = new Float64Array(2 * cells);
      for (let cell = 0; cell < cells; cell++) data[2 * cell] = field[layer * cells + cell];
      transformBox(data, extents);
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

    const result = new Float64Array(field.length);
    waves.forEach((data, layer) => {
      transformBox(data, extents);
      for (let cell = 0; cell < cells; cell++) result[layer * cells + cell] = data[2 * cell];
    });
    return result;
  }
}
