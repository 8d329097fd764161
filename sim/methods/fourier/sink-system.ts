// Each trap is a sink in the lattice without traps: visits = R × (source − sinks). Where R has an infinite part, that is of low
// rank, and each of its classes of states adds one unknown level and one equation of balance.

import { LuDecomposition, Matrix } from "ml-matrix";
import { compensatedSum, dot } from "../../../core/basics/numbers.js";
import { Declined } from "../method.js";
import type { Resolvents } from "./resolvents.js";
import type { Sink } from "./sites.js";

/** An entry of the lasting part this small beside the largest is rounding. */
export const LEAST_LASTING = 1e-9;

/** R's entries at some states, from a source: the finite part, and the lasting one. */
export interface Incoming {
  readonly first: readonly number[];
  readonly lasting: readonly number[];
}

export interface Sunk {
  readonly strengths: number[];
  /** On a torus, each class's visits. */
  readonly levels: number[];
}

export const entriesAt = (values: ArrayLike<number>, hops: Int32Array): number[] =>
  Array.from(hops, (hop) => values[hop] ?? 0);

export class SinkSystem {
  /** One sink of each lasting class. */
  readonly pivots: number[];
  private readonly ownLasting: number[];
  private readonly lasting: number[][];
  private readonly factors: LuDecomposition | null;
  /** The classes' shapes are scaled to about 1. */
  private readonly rows: number[][];

  /** `rate` is 1 − z. With `near`, a system that differs only by rounding, that one's factors serve. */
  constructor(
    hops: readonly Int32Array[],
    sinks: readonly Sink[],
    { first, lasting }: Resolvents,
    rate: number,
    private readonly near?: SinkSystem,
  ) {
    const pivots = (this.pivots = [...(near?.pivots ?? [])]);
    const least = LEAST_LASTING * lasting.reduce((most, value) => Math.max(most, value), 0);
    const own = (this.ownLasting = hops.map((row, i) => lasting[row[i]]));
    for (const i of near ? [] : [...own.keys()].sort((a, b) => own[b] - own[a]))
      if (own[i] > least && !pivots.some((pivot) => lasting[hops[pivot][i]] > own[pivot] / 2))
        pivots.push(i);
    this.lasting = pivots.map((pivot) => entriesAt(lasting, hops[pivot]));
    this.rows = [
      ...hops.map((row, i) => [
        ...entriesAt(first, row).map((value, j) => (i === j ? value + sinks[i].odds : value)),
        ...pivots.map((pivot) => -(lasting[row[pivot]] ?? 0) / own[pivot]),
      ]),
      ...pivots.map((pivot, c) => [
        ...this.lasting[c].map((value) => value / own[pivot]),
        ...pivots.map((_, other) => (other === c ? rate / own[pivot] : 0)),
      ]),
    ];
    this.factors = near?.factors ?? (sinks.length > 0 ? new LuDecomposition(this.rows) : null);
    if (this.factors?.isSingular()) throw new Declined("its equations for the traps are singular");
  }

  /** For each sink, the share of its walkers that would end in a lasting class with no sink. */
  get strayShares(): number[] {
    return this.ownLasting.map((_, sink) => {
      const share = 1 - compensatedSum(this.lasting.map((row, c) => this.shareFrom(c, row[sink])));
      return share > LEAST_LASTING ? share : 0;
    });
  }

  /** The share of a source that ends in each class. */
  sharesOf({ lasting }: Incoming): number[] {
    return this.pivots.map((pivot) => lasting[pivot] / this.ownLasting[pivot]);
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
      levels: this.pivots.map((pivot, c) => solved[sides.length + c] / this.ownLasting[pivot]),
    };
  }

  /** The solution of the transposed equations. */
  solveTransposed(sides: readonly number[], totals: readonly number[]): number[] {
    const scaled = totals.map((total, c) => total / this.ownLasting[this.pivots[c]]);
    return this.factors
      ? new LuDecomposition(new Matrix(this.rows).transpose())
          .solve(Matrix.columnVector([...sides, ...scaled]))
          .getColumn(0)
      : [];
  }

  /** A class's share of the walkers at a state, from the lasting entry into its pivot. */
  shareFrom(c: number, lasting: number): number {
    return lasting / this.ownLasting[this.pivots[c]];
  }
}
