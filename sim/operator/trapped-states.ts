import { trapShares, type StepOperator } from "./operator.js";
import type { Frame } from "./window.js";

function bitCount(word: number): number {
  word -= (word >>> 1) & 0x55555555;
  word = (word & 0x33333333) + ((word >>> 2) & 0x33333333);
  return Math.imul((word + (word >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** Numbers the states that lie under a trap, from 1 on, in two bits a state. Every other state has the number 0. */
export class TrappedStates {
  /** One more than the last number. */
  readonly length: number;
  private readonly bits: Int32Array;
  private readonly before: Int32Array;

  constructor(
    private readonly operator: StepOperator,
    private readonly frame: Frame,
  ) {
    const bits = (this.bits = new Int32Array(Math.ceil(frame.index.length / 32)));
    for (const { points } of operator.traps)
      frame.forEachIn(points, (state) => (bits[state >>> 5] |= 1 << (state & 31)));
    let count = 1;
    this.before = bits.map((word) => (count += bitCount(word)) - bitCount(word));
    this.length = count;
  }

  has(state: number): boolean {
    return (this.bits[state >> 5] & (1 << state)) !== 0;
  }

  numberOf(state: number): number {
    const word = this.bits[state >>> 5];
    const bit = 1 << (state & 31);
    return word & bit ? this.before[state >>> 5] + bitCount(word & (bit - 1)) : 0;
  }

  /**
   * Visits the states of each trap in turn, with the share of an arrival that it takes there after the traps before it.
   * Returns, by number, the share that they all leave.
   */
  forEachShare(visit: (trap: number, state: number, share: number) => void): Float64Array {
    const left = new Float64Array(this.length).fill(1);
    this.operator.traps.forEach((trap, index) => {
      const { take, keep } = trapShares(trap);
      this.frame.forEachIn(trap.points, (state, value) => {
        visit(index, state, left[this.numberOf(state)] * take(value));
        left[this.numberOf(state)] *= keep(value);
      });
    });
    return left;
  }

  /** By number, the shares of an arrival that the traps take and leave. */
  shares(): Record<"taken" | "left", Float64Array> {
    const taken = new Float64Array(this.length);
    const left = this.forEachShare((_, state, share) => (taken[this.numberOf(state)] += share));
    return { taken, left };
  }
}
