import { MAX_ORDERS } from "../../../core/stencil/stencil.js";
import type { Field } from "../../operator/field.js";
import type { Center } from "./moments.js";
import type { Support } from "./support.js";

/**
 * A distribution is kept scaled to about this mass, not to its survival. That leaves its faint edges some 500 decimal orders of room
 * above the subnormal doubles, and room overhead for a block's gain and for the second moment.
 */
export const FULL_MASS = 2 ** 800;
const RESCALE_BELOW = FULL_MASS * 2 ** -64;
export const SMALLEST_NORMAL = 2 ** -1022;

/** A power of two that brings a mass back up, or 1 while that can wait. */
export function rescaleFactor(mass: number): number {
  return mass >= RESCALE_BELOW || mass === 0
    ? 1
    : 2 ** Math.min(1000, Math.floor(Math.log2(FULL_MASS) - Math.log2(mass)));
}

/** What a run of steps tallied, in the distribution's own scale. Uniform decay is left to the ledger. */
export class Block {
  /** A row of channels for each step. */
  readonly tallies: Float64Array;
  /** The mass before and after each step, in that step's scale. */
  readonly masses: Float64Array;
  steps = 0;
  /** Each step's scale over that of the step before. */
  gain = 1;
  /** After the last step. */
  mass = 0;
  /** What was too faint to keep. */
  flushed = 0;

  constructor(readonly channels: number) {
    this.tallies = new Float64Array(MAX_ORDERS * channels);
    this.masses = new Float64Array(2 * MAX_ORDERS);
  }
}

/** Numbers that can be written out a run at a time, without a copy of them all. */
export interface Streamed {
  readonly length: number;
  forEach(visit: (values: Float64Array) => void): void;
}

/** One way of holding a distribution in doubles and stepping it. */
export interface Stepper<Saved> {
  /** The sum of the sizes of its values. */
  readonly mass: number;
  /** Takes from 1 to `limit` steps. */
  advance(limit: number, block: Block): Promise<void>;
  field(): Field;
  /** The sums that moments are made from. */
  sums(center: Center): number[];
  support(): Support;
  save(): Saved;
}
