// The defect technique (Montroll and Weiss 1965): a trap is a sink of unknown strength s in the lattice without traps. From a
// source p the visits are v = G(p − s), and on a sink they are p + odds·s. So, on the sinks alone,
//   (G + diag(odds)) s = Gp − p.
// G diverges as z → 1 where the walk is recurrent. Its singular part is Σ π·hᵀ / (1 − z), with a term for each recurrent class: π is
// the class's stationary distribution, and h the chance of ending in it. Each class's level L = h·(p − s) / (1 − z) is made one more
// unknown. With G₀ for the regular part, all is then finite at z = 1:
//   (G₀ + diag(odds)) s − Σ π·L = G₀p − p,    h·s + (1 − z) L = h·p.

import { compensatedSum, dot } from "../../../core/basics/numbers.js";
import { Declined } from "../method.js";
import { Lu } from "./lu.js";
import type { Sink } from "./sinks.js";

/** An entry of the singular part this small beside the largest is rounding. */
export const LEAST_SINGULAR = 1e-9;

/** Some entries of the Green's function G = (I − zP)⁻¹, or what it brings to each sink from one source. */
export interface GreenValues {
  /** G₀, the regular part. */
  readonly first: ArrayLike<number>;
  /** The same for G². On an infinite lattice it is Infinity where that diverges. */
  readonly second: ArrayLike<number>;
  /** Σ π·hᵀ. On an infinite lattice it is known only up to a factor. */
  readonly singular: Float64Array;
}

export interface Strengths {
  readonly strengths: number[];
  /** On a torus, each class's visits. */
  readonly levels: number[];
  /** The size of the equations' residual beside that of their terms. */
  residual(): number;
}

export const largestOf = (values: Float64Array): number =>
  values.reduce((most, value) => Math.max(most, value), 0);

export class SinkSystem {
  /** One sink of each recurrent class. */
  readonly pivots: number[];
  /** For each class: π at its pivot, and at each sink, h and π over that. */
  private readonly classes: { pi: number; h: number[]; shape: number[] }[];
  private readonly factors: Lu;

  /** `rate` is 1 − z. With `near`, a system that differs only by rounding, that one's factors serve. */
  constructor(
    /** The place in the table of the entry to each sink from each sink, or −1 for a 0. */
    readonly entries: readonly Int32Array[],
    readonly sinks: readonly Sink[],
    readonly table: GreenValues & { readonly isTorus: boolean },
    readonly rate: number,
    private readonly near?: SinkSystem,
  ) {
    const { singular } = table;
    const pivots = (this.pivots = [...(near?.pivots ?? [])]);
    const least = LEAST_SINGULAR * largestOf(singular);
    const pi = entries.map((row, i) => singular[row[i]]);
    for (const i of near ? [] : [...pi.keys()].sort((a, b) => pi[b] - pi[a]))
      if (pi[i] > least && !pivots.some((pivot) => singular[entries[pivot][i]] > pi[pivot] / 2))
        pivots.push(i);
    this.classes = pivots.map((pivot) => ({
      pi: pi[pivot],
      h: Array.from(entries[pivot], (entry) => (singular[entry] ?? 0) / pi[pivot]),
      shape: entries.map((row) => (singular[row[pivot]] ?? 0) / pi[pivot]),
    }));
    const size = sinks.length + pivots.length;
    this.factors = near?.factors ?? new Lu(size, this.matrix(size));
    if (this.factors.isSingular) throw new Declined("its equations for the traps are singular");
  }

  private matrix(size: number): Float64Array {
    const matrix = new Float64Array(size * size);
    for (let i = 0; i < size; i++) this.writeRow(i, matrix.subarray(i * size, (i + 1) * size));
    return matrix;
  }

  /** The sinks' equations come first, and then those of the classes. */
  private writeRow(i: number, row: Float64Array): Float64Array {
    const { entries, sinks, classes } = this;
    const count = sinks.length;
    if (i >= count) {
      row.fill(0).set(classes[i - count].h);
      row[i] = this.rate / classes[i - count].pi;
      return row;
    }
    const { first } = this.table;
    const own = entries[i];
    for (let j = 0; j < count; j++) row[j] = own[j] < 0 ? 0 : first[own[j]];
    row[i] += sinks[i].odds;
    classes.forEach(({ shape }, c) => (row[count + c] = -shape[i]));
    return row;
  }

  /** 1 − Σ h: for each sink, the share of its walkers that would end in a class with no sink. */
  get strayShares(): number[] {
    return this.sinks.map((_, sink) => {
      const share = 1 - compensatedSum(this.classes.map(({ h }) => h[sink]));
      return share > LEAST_SINGULAR ? share : 0;
    });
  }

  /** h·p for each class, from what the singular part brings to a sink from p. */
  sharesOf(singularAt: (sink: number) => number): number[] {
    return this.classes.map(({ pi }, c) => singularAt(this.pivots[c]) / pi);
  }

  /** The right sides are those of the sinks, and then those of the classes. */
  solve(sides: readonly number[], shares: readonly number[]): Strengths {
    const { factors } = this;
    const right = [...sides, ...shares];
    const row = new Float64Array(right.length);
    const gapsOf = (x: Float64Array): number[] =>
      right.map((side, i) => side - dot(this.writeRow(i, row), x));
    const rough = factors.solve(right);
    const change = this.near && factors.solve(gapsOf(rough));
    const x = change ? rough.map((value, i) => value + change[i]) : rough;
    const terms = (_: number, i: number): number =>
      this.writeRow(i, row).reduce((sum, value, j) => sum + Math.abs(value * x[j]), 0);
    return {
      strengths: Array.from(x.subarray(0, sides.length)),
      levels: this.classes.map(({ pi }, c) => x[sides.length + c] / pi),
      residual: () =>
        compensatedSum(gapsOf(x).map(Math.abs)) / compensatedSum(right.map(terms)) || 0,
    };
  }

  /** The adjoint: weights whose product with any right sides is a·s + b·Σ L. */
  weightsFor(a: readonly number[], b: number): Float64Array {
    return this.factors.solveTransposed([...a, ...this.classes.map(({ pi }) => b / pi)]);
  }
}
