// The slowest mode of each class by itself, A·φ = μ·φ, by inverse iteration: y = (A − s)⁻¹·x. For any s < μ that inverse is positive,
// so for any x > 0, Collatz's ratios (1942) bound the rate:
//   s + min x_i/y_i ≤ μ ≤ s + max x_i/y_i
// Where the iteration is slow, s moves up to the lower bound (Noda 1971), which makes it converge quadratically. All classes share
// each solve, and one drops out once it is surely faster than another. Under a drift the mode falls exponentially across the lattice,
// perhaps beyond the doubles. So x is then held divided by a *tilt*, which each new shift brings up to date.

import type { Classes } from "../graph/classes.js";
import { Declined } from "../method.js";
import type { Shifting, Solve } from "./shifted.js";

/** Rates this close are equal. */
export const TIE = 1e-10;
/** What is promised of a rate, as a share of it. */
export const RATE_BOUND = 1e-9;
/** The aim for the summed error of a mode. */
const MODE_AIM = 1e-11;
/** No entry of x is smaller, so that it stays positive. */
const LEAST_ENTRY = 1e-290;
/** A new shift costs as much as some tens of solves. It is taken once a solve leaves this share of the change, or after the most. */
const SOLVES = { least: 6, most: 30, slow: 0.5, falling: 3 };
/** The most shifts: on any lattice, on a small one, and times the nodes in between. */
const SHIFTS = { least: 60, most: 400, nodes: 2e7 };

/** The tilt begins at this shift, or once x has an entry below this. It rounds each node's loss by about so much. */
export const TILT = { fromShift: 1e-5, fromEntry: 1e-16, rounding: 1e-16 };

/** How near to singular a solver can go. */
export interface Limits {
  /** A shift stays this far below a rate, as a share of it, and this far below a rate of 0. */
  readonly margin: number;
  readonly floor: number;
  /** Entries below this share of their class's greatest have too few digits for a ratio. */
  readonly faint: number;
}

export class ClassModes {
  /** Each class's mode, which sums to 1, over the tilt w. */
  private readonly x: Float64Array;
  private tilt?: { readonly logs: Float64Array; readonly factors: Float64Array };
  /** For each class: μ and its bounds, and whether x has settled. */
  readonly rates: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly isSettled: Uint8Array;
  hasBegun = false;
  private readonly changes: Float64Array;

  /** A class's rate lies between the least and the greatest rate at which its nodes lose walkers. */
  constructor(
    private readonly classes: Classes,
    private readonly limits: Limits,
  ) {
    const { graph, hub, classOf, count, order } = classes;
    const { size, starts, neighbours, outward, leak, weights } = graph;
    const x = (this.x = new Float64Array(size));
    const lower = (this.lower = new Float64Array(count).fill(Infinity));
    const upper = (this.upper = new Float64Array(count));
    const sizes = new Int32Array(count);
    for (const node of order) {
      const own = classOf[node];
      let loss =
        hub && own === 0
          ? hub.losses[node] + hub.inward[node] * hub.leak
          : leak[node] / (weights?.[node] ?? 1);
      for (let link = starts[node]; link < starts[node + 1]; link++)
        if (classOf[neighbours[link]] !== own) loss += outward[link];
      lower[own] = Math.min(lower[own], loss);
      upper[own] = Math.max(upper[own], loss);
      x[node] = weights?.[node] ?? 1;
      sizes[own]++;
    }
    const sums = this.sumsOf(x);
    for (const node of order) x[node] /= sums[classOf[node]];
    this.rates = upper.slice();
    this.changes = new Float64Array(count);
    this.isSettled = Uint8Array.from(sizes, (nodes, own) =>
      Number(lower[own] === upper[own] && (nodes === 1 || (weights !== null && !hub))),
    );
  }

  sumsOf(values: Float64Array): Float64Array {
    const { classOf, count } = this.classes;
    const [sums, carries] = [new Float64Array(count), new Float64Array(count)];
    for (let node = 0; node < values.length; node++) {
      const own = classOf[node];
      if (own < 0) continue;
      const term = values[node] - carries[own];
      const sum = sums[own] + term;
      carries[own] = sum - sums[own] - term;
      sums[own] = sum;
    }
    return sums;
  }

  get modes(): Float64Array {
    return this.untilted(this.x);
  }

  /** How far rounding may have moved the bounds. */
  get rounding(): number {
    return this.tilt ? TILT.rounding : 0;
  }

  private untilted(values: Float64Array): Float64Array {
    const factors = this.tilt?.factors;
    return factors ? values.map((value, node) => value * factors[node]) : values;
  }

  /** Takes x into the tilt, where a shift would otherwise make elimination cancel. */
  private retilt(shifts: Float64Array): void {
    const { x, classes, limits } = this;
    const { graph, order, classOf } = classes;
    const isSteep = (node: number): boolean =>
      shifts[classOf[node]] > (x[node] < TILT.fromEntry ? 0 : TILT.fromShift);
    if (graph.weights || limits.faint > 0 || !(this.tilt || order.some(isSteep))) return;
    const { logs, factors } = (this.tilt ??= {
      logs: new Float64Array(x.length),
      factors: new Float64Array(x.length),
    });
    for (const node of order) {
      factors[node] = Math.exp((logs[node] += Math.log(x[node])));
      x[node] = 1;
    }
  }

  /** The classes that may be the slowest. */
  get candidates(): number[] {
    const least = this.upper.reduce((a, b) => Math.min(a, b));
    return [...this.lower.keys()].filter((own) => this.lower[own] <= least * (1 + RATE_BOUND));
  }

  private isDone(own: number): boolean {
    return this.isSettled[own] === 1 && this.upper[own] - this.lower[own] <= TIE * this.lower[own];
  }

  /** The nearest shift that is safely below a class's rate. */
  shiftOf(own: number): number {
    const { margin, floor } = this.limits;
    return this.upper[own] === 0 ? -floor : this.lower[own] * (1 - margin) - 10 * this.rounding;
  }

  /** Of x_i/y_i in each class, where x_i > 0. */
  private ratiosOf(x: Float64Array, y: Float64Array): { least: Float64Array; most: Float64Array } {
    const { classOf, count } = this.classes;
    const [least, most, peaks] = [Infinity, 0, 0].map((first) =>
      new Float64Array(count).fill(first),
    );
    for (let node = 0; node < x.length; node++)
      if (x[node] > 0) peaks[classOf[node]] = Math.max(peaks[classOf[node]], x[node]);
    for (let node = 0; node < x.length; node++) {
      const own = classOf[node];
      if (!(x[node] > this.limits.faint * peaks[own])) continue;
      least[own] = Math.min(least[own], x[node] / y[node]);
      most[own] = Math.max(most[own], x[node] / y[node]);
    }
    return { least, most };
  }

  /** One solve for the open classes. It returns whether any is slow to settle. */
  private async iterate(
    solve: Solve,
    shifts: Float64Array,
    open: readonly number[],
    isLast: boolean,
  ): Promise<boolean> {
    const { x, rates, lower, upper, isSettled, changes, limits } = this;
    const { classOf, count } = this.classes;
    const isOpen = new Uint8Array(count);
    for (const own of open) isOpen[own] = 1;
    const source = x.map((value, node) => (isOpen[classOf[node]] ? value : 0));
    const guessOf = (value: number, node: number): number =>
      value && value / (rates[classOf[node]] - shifts[classOf[node]]);
    const y = await solve(source, limits.faint > 0 ? source.map(guessOf) : undefined);
    const sums = this.sumsOf(this.untilted(y));
    const { least, most } = this.ratiosOf(source, y);
    if (open.some((own) => !(least[own] >= 0 && sums[own] > 0 && sums[own] < Infinity)))
      throw new Declined("its equations lose their digits");

    // Far tails settle last. The upper bound holds for any x ≥ 0, so it is also taken without them.
    if (isLast) {
      const core = source.map((value, node) =>
        value <= 2 * least[classOf[node]] * y[node] ? value : 0,
      );
      const ofCore = this.ratiosOf(core, await solve(core)).most;
      for (const own of open) if (ofCore[own] > 0) most[own] = Math.min(most[own], ofCore[own]);
    }

    this.hasBegun = true;
    const moved = new Float64Array(count);
    for (let node = 0; node < x.length; node++) {
      const own = classOf[node];
      if (!isOpen[own]) continue;
      const value = Math.max(LEAST_ENTRY, y[node] / sums[own]);
      moved[own] += Math.abs(value - x[node]) * (this.tilt?.factors[node] ?? 1);
      x[node] = value;
    }
    let isSlow = false;
    for (const own of open) {
      // Ratios that leave out faint entries are only estimates, so they are not kept.
      const isKept = limits.faint === 0 || lower[own] === upper[own];
      lower[own] = Math.max(isKept ? lower[own] : 0, shifts[own] + least[own]);
      upper[own] = Math.min(isKept ? upper[own] : Infinity, shifts[own] + most[own]);
      if (upper[own] <= 0) lower[own] = upper[own] = 0;
      rates[own] = Math.min(upper[own], Math.max(lower[own], shifts[own] + 1 / sums[own]));
      const left = moved[own] / changes[own];
      isSettled[own] = Number(
        moved[own] <= MODE_AIM * (left < 1 ? Math.max(0.01, 1 - left) : 0.01),
      );
      isSlow ||= !(left < SOLVES.slow) || isSettled[own] === 1;
      changes[own] = moved[own];
    }
    return isSlow;
  }

  /** Goes on until the slowest classes are known, or its shifts are spent. */
  async converge(solverAt: (shifting: Shifting) => Promise<Solve>): Promise<void> {
    const { graph, count } = this.classes;
    const stillOpen = (): number[] => this.candidates.filter((own) => !this.isDone(own));
    const most = Math.min(SHIFTS.most, Math.max(SHIFTS.least, SHIFTS.nodes / graph.size));
    for (let shift = 0, open = stillOpen(); open.length > 0 && shift < most; shift++) {
      const shifts = new Float64Array(count).fill(NaN);
      for (const own of open) shifts[own] = this.shiftOf(own);
      this.retilt(shifts);
      const solve = await solverAt({ shifts, tilt: this.tilt?.logs });
      for (let solves = 1, isLast = false; open.length > 0; solves++) {
        const isSlow = await this.iterate(solve, shifts, open, isLast);
        open = stillOpen().filter((own) => !Number.isNaN(shifts[own]));
        if (isLast) break;
        // While the tails are still falling by orders of magnitude, each solve gains about as much as a new shift.
        const isFalling =
          this.tilt &&
          open.some(
            (own) =>
              this.upper[own] - shifts[own] > SOLVES.falling * (this.lower[own] - shifts[own]) &&
              !this.isSettled[own],
          );
        isLast = solves >= (isSlow && !isFalling ? SOLVES.least : SOLVES.most);
      }
      open = stillOpen();
    }
  }
}
