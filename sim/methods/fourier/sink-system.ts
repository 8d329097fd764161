// Each trap is a sink in the lattice without traps: visits = G × (source − sinks). Where G has an infinite part, that is of low
// rank, and each of its classes of states adds one unknown level and one equation of balance.

import { LuDecomposition, Matrix } from "ml-matrix";
import { compensatedSum, dot } from "../../../core/basics/numbers.js";
import { Declined } from "../method.js";
import type { Resolvents } from "./resolvents.js";
import type { Sink } from "./sites.js";

/** An entry of the singular part this small beside the largest is rounding. */
export const LEAST_SINGULAR = 1e-9;

/** G's entries at some states, from a source: the finite part, and the singular one. */
export interface Incoming {
  readonly first: readonly number[];
  readonly singular: readonly number[];
}

export interface Sunk {
  readonly strengths: number[];
  /** On a torus, each class's visits. */
  readonly levels: number[];
}

export const valuesAt = (values: ArrayLike<number>, entries: Int32Array): number[] =>
  Array.from(entries, (entry) => values[entry] ?? 0);

export class SinkSystem {
  /** One sink of each recurrent class. */
  readonly pivots: number[];
  private readonly ownSingular: number[];
  private readonly singular: number[][];
  private readonly factors: LuDecomposition | null;
  /** The classes' shapes are scaled to about 1. */
  private readonly rows: number[][];

  /** `rate` is 1 − z. With `near`, a system that differs only by rounding, that one's factors serve. */
  constructor(
    entries: readonly Int32Array[],
    sinks: readonly Sink[],
    { first, singular }: Resolvents,
    rate: number,
    private readonly near?: SinkSystem,
  ) {
    const pivots = (this.pivots = [...(near?.pivots ?? [])]);
    const least = LEAST_SINGULAR * singular.reduce((most, value) => Math.max(most, value), 0);
    const own = (this.ownSingular = entries.map((row, i) => singular[row[i]]));
    for (const i of near ? [] : [...own.keys()].sort((a, b) => own[b] - own[a]))
      if (own[i] > least && !pivots.some((pivot) => singular[entries[pivot][i]] > own[pivot] / 2))
        pivots.push(i);
    this.singular = pivots.map((pivot) => valuesAt(singular, entries[pivot]));
    this.rows = [
      ...entries.map((row, i) => [
        ...valuesAt(first, row).map((value, j) => (i === j ? value + sinks[i].odds : value)),
        ...pivots.map((pivot) => -(singular[row[pivot]] ?? 0) / own[pivot]),
      ]),
      ...pivots.map((pivot, c) => [
        ...this.singular[c].map((value) => value / own[pivot]),
        ...pivots.map((_, other) => (other === c ? rate / own[pivot] : 0)),
      ]),
    ];
    this.factors = near?.factors ?? (sinks.length > 0 ? new LuDecomposition(this.rows) : null);
    if (this.factors?.isSingular()) throw new Declined("its equations for the traps are singular");
  }

  /** For each sink, the share of its walkers that would end in a recurrent class with no sink. */
  get strayShares(): number[] {
    return this.ownSingular.map((_, sink) => {
      const share = 1 - compensatedSum(this.singular.map((row, c) => this.shareFrom(c, row[sink])));
      return share > LEAST_SINGULAR ? share : 0;
    });
  }

  /** The share of a source that ends in each class. */
  sharesOf({ singular }: Incoming): number[] {
    return this.pivots.map((pivot) => singular[pivot] / this.ownSingular[pivot]);
  }

  /** `sides` is what comes to each sink, less what stands there without having landed. `totals` is each class's source. */
  solve(sides: readonly number[], totals: readonly number[]): Sunk {
    const solveFor = (right: readonly number[]): number[] =>
      this.factors?.solve(Matrix.columnVector(right)).getColumn(0) ?? [];
    const right = [...sides, ...totals];
    let solved = solveFor(right);
    if (this.near) {
      const change = solveFor(this.rows.map((row, i) => right[i] - dot(row, solved)));
      solved = solved.map((value, i) => value + change[i]);
    }
    return {
      strengths: solved.slice(0, sides.length),
      levels: this.pivots.map((pivot, c) => solved[sides.length + c] / this.ownSingular[pivot]),
    };
  }

  /** The solution of the transposed equations. */
  solveTransposed(sides: readonly number[], totals: readonly number[]): number[] {
    const scaled = totals.map((total, c) => total / this.ownSingular[this.pivots[c]]);
    return this.factors
      ? new LuDecomposition(new Matrix(this.rows).transpose())
          .solve(Matrix.columnVector([...sides, ...scaled]))
          .getColumn(0)
      : [];
  }

  /** A class's share of the walkers at a state, from the singular entry into its pivot. */
  shareFrom(c: number, singular: number): number {
    return singular / this.ownSingular[this.pivots[c]];
  }
}
