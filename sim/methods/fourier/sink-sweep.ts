// The system (G(z) + diag(odds)) s = b, at one z after another. Its matrix changes slowly, so the factors at one z precondition the
// generalised conjugate residual method (GCR) at many others, and a solve takes a few products of n² terms in place of n³/3.
// Vectors are complex, with each real part first.

import { dot } from "../../../core/basics/numbers.js";
import { addMultiple } from "./complex.js";
import { ComplexLu, subtractProduct } from "./complex-lu.js";
import { powerOf, type Polar } from "./symbol.js";

/** Factoring takes as long as this many iterations for each sink. */
const ITERATIONS_PER_SINK = 0.17;

/** Even fresh factors need about `least` iterations at the next z. After `most`, they are given up. */
const ITERATIONS = { least: 4, most: 60 };

/** The first guess extrapolates this many solutions. */
const HISTORY = 8;

/** In roundings: the residual that is aimed at, beside the right side, and the true one that is accepted, beside the equations' terms. */
const ROUNDINGS = { goal: 2, accepted: 32 };

/** The real and the imaginary parts of the entries of G. */
type Table = readonly [Float64Array, Float64Array];

export interface Swept {
  readonly strengths: Float64Array;
  /** The error that the iteration's residual implies. Null after a direct solve. */
  readonly error: Float64Array | null;
}

function largestPart(values: Float64Array): number {
  let most = 0;
  for (let i = 0; i < values.length; i++) most = Math.max(most, Math.abs(values[i]));
  return most;
}

/** Σ conj(a)·b */
function inner(a: Float64Array, b: Float64Array): [number, number] {
  let im = 0;
  for (let i = 0; i < a.length; i += 2) im += a[i] * b[i + 1] - a[i + 1] * b[i];
  return [dot(a, b), im];
}

export class SinkSweep {
  /** For each half of the plane of z, since the bands near 1 and −1 take turns: factors, and the iterations that their age has cost. */
  private readonly kept: { factors: ComplexLu; wasted: number }[] = [];
  private readonly matrix: Float64Array;
  /** The latest solutions along one arc, the last first. */
  private history: { z: Polar; solved: Swept[] }[] = [];

  constructor(
    /** The place in the table of the entry to each sink from each sink, or −1 for a 0. */
    private readonly entries: readonly Int32Array[],
    private readonly odds: readonly number[],
    private readonly iterates: boolean,
  ) {
    this.matrix = new Float64Array(2 * odds.length ** 2);
  }

  solve(z: Polar, table: Table, sides: readonly Float64Array[]): Swept[] {
    const half = Number(powerOf({ ...z, logSize: 0 }, 1)[0] < 0);
    const [last, before] = this.history.map((own) => own.z);
    const turnsBack =
      before && (z.remainder - last.remainder) * (last.remainder - before.remainder) <= 0;
    if (turnsBack || last?.sector !== z.sector) this.history = [];
    this.fill(table);
    const largest = Math.max(...table.map(largestPart));
    const solved = this.iterated(z, largest, sides, half) ?? this.factored(sides, half);
    this.history = [{ z, solved }, ...this.history.slice(0, HISTORY - 1)];
    return solved;
  }

  private fill([re, im]: Table): void {
    const { entries, odds, matrix } = this;
    for (let i = 0, at = 0; i < entries.length; i++) {
      const row = entries[i];
      for (let j = 0; j < row.length; j++, at += 2) {
        const entry = row[j];
        if (entry < 0) continue;
        matrix[at] = re[entry];
        matrix[at + 1] = im[entry];
      }
      matrix[2 * i * (row.length + 1)] += odds[i];
    }
  }

  private factored(sides: readonly Float64Array[], half: number): Swept[] {
    const factors = new ComplexLu(this.odds.length, this.matrix);
    if (this.iterates) this.kept[half] = { factors, wasted: 0 };
    return sides.map((side) => ({ strengths: factors.solve(side), error: null }));
  }

  /** Null once new factors would have repaid their cost, or if the iteration fails. `largest` is the size of G's entries. */
  private iterated(
    z: Polar,
    largest: number,
    sides: readonly Float64Array[],
    half: number,
  ): Swept[] | null {
    const kept = this.kept[half];
    if (!kept || kept.wasted > ITERATIONS_PER_SINK * this.odds.length) return null;
    const solved: Swept[] = [];
    for (const [source, side] of sides.entries()) {
      const { x, iterations } = this.gcr(kept.factors, side, this.guess(z, source));
      kept.wasted += Math.max(0, iterations - ITERATIONS.least);
      const residual = this.times(x).map((value, i) => side[i] - value);
      const terms = largestPart(side) + largest * x.reduce((sum, own) => sum + Math.abs(own), 0);
      if (!(largestPart(residual) <= ROUNDINGS.accepted * Number.EPSILON * terms)) return null;
      solved.push({ strengths: x, error: kept.factors.solve(residual) });
    }
    return solved;
  }

  /** By Lagrange's polynomial in the angle. */
  private guess({ remainder }: Polar, source: number): Float64Array {
    const sum = new Float64Array(2 * this.odds.length);
    for (const { z, solved } of this.history) {
      let weight = 1;
      for (const { z: other } of this.history)
        if (other !== z) weight *= (remainder - other.remainder) / (z.remainder - other.remainder);
      addMultiple(sum, 0, solved[source].strengths, 0, sum.length, weight, 0);
    }
    return sum;
  }

  /** Each direction u has its image w = Au made orthonormal to those before. The guess is only the first, so a poor one does no harm. */
  private gcr(
    factors: ComplexLu,
    side: Float64Array,
    guess: Float64Array,
  ): { x: Float64Array; iterations: number } {
    const { length } = side;
    const add = (to: Float64Array, from: Float64Array, [re, im]: number[], sign: number): void =>
      addMultiple(to, 0, from, 0, length, sign * re, sign * im);
    const [x, r] = [new Float64Array(length), side.slice()];
    const goal = ROUNDINGS.goal * Number.EPSILON * largestPart(side);
    const directions: Float64Array[][] = [];
    let iterations = 0;
    for (; largestPart(r) > goal && iterations < ITERATIONS.most; iterations++) {
      const u = iterations === 0 ? guess : factors.solve(r);
      const w = this.times(u);
      for (const [earlier, image] of directions) {
        const overlap = inner(image, w);
        add(w, image, overlap, -1);
        add(u, earlier, overlap, -1);
      }
      const norm = Math.sqrt(dot(w, w));
      if (!(norm > 0)) continue;
      for (let i = 0; i < length; i++) {
        u[i] /= norm;
        w[i] /= norm;
      }
      directions.push([u, w]);
      const step = inner(w, r);
      add(x, u, step, 1);
      add(r, w, step, -1);
    }
    return { x, iterations };
  }

  private times(x: Float64Array): Float64Array {
    const count = this.odds.length;
    const product = new Float64Array(x.length);
    subtractProduct(this.matrix, x, product, 0, count, 0, count);
    for (let i = 0; i < product.length; i++) product[i] = -product[i];
    return product;
  }
}
