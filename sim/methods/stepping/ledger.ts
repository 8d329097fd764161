import { timesPowerOfTwo } from "../../../core/basics/numbers.js";
import { CHANNEL, commonDecay, type StepRules } from "../../operator/operator.js";

/** What the ledger holds between steps. Survival is (high + low) × 2^exponent, so it never underflows. */
export interface Accounts {
  step: number;
  high: number;
  low: number;
  exponent: number;
  lost: number;
  /** For each channel, the total so far, then the rounding error of that sum. */
  totals: Float64Array;
  /** log2 of all the probability that was too faint to keep, less uniform decay. */
  log2Flushed: number;
}

/** What some steps do to the walkers that begin them: the logarithm of the share that survives, and the share lost on each channel. */
export interface Passage {
  readonly logFactor: number;
  readonly shares: readonly number[];
}

const RENORMALIZE_BELOW = 2 ** -16;
/** The flushed probability may bias survival once it is over this share of it: about 1e-9. */
const DOUBT_BITS = 30;

/**
 * Turns each step's tallies into probabilities. It uses only ratios of sums of positive numbers, so every figure keeps its
 * relative precision, and rounding in the kernel's weights cannot make probability appear or vanish.
 */
export class Ledger {
  private readonly decay: number;
  private readonly endure: number;
  private readonly channels: number;
  private scale: number;

  constructor(
    rules: StepRules,
    readonly accounts: Accounts = {
      step: 0,
      high: 1,
      low: 0,
      exponent: 0,
      lost: 0,
      totals: new Float64Array(2 * rules.lossChannels),
      log2Flushed: -Infinity,
    },
  ) {
    ({ decay: this.decay, endure: this.endure } = commonDecay(rules));
    this.channels = rules.lossChannels;
    this.scale = timesPowerOfTwo(1, accounts.exponent);
  }

  private credit(channel: number, amount: number): void {
    const { totals } = this.accounts;
    const corrected = amount + totals[2 * channel + 1];
    const sum = totals[2 * channel] + corrected;
    totals[2 * channel + 1] = corrected - (sum - totals[2 * channel]);
    totals[2 * channel] = sum;
  }

  /** Books a step that took the state from mass `before` to mass `after`, with its losses at `tallies[start]`. */
  book(before: number, after: number, tallies: Float64Array, start: number): void {
    const { accounts, decay, endure } = this;
    const { high } = accounts;
    const survival = high * this.scale;
    accounts.step++;
    let hazard = decay;
    if (decay > 0) this.credit(CHANNEL.decayed, survival * decay);
    for (let channel = 0; channel < this.channels; channel++) {
      if (tallies[start + channel] === 0) continue;
      const share = endure * (tallies[start + channel] / before);
      this.credit(channel, survival * share);
      hazard += share;
    }
    accounts.lost = survival * hazard;

    if (hazard < 0.5 && after > 0) this.lose(hazard);
    else {
      // The whole factor can be below the smallest double, so it is applied in parts.
      const lift = after / before < 2 ** -900 ? 2 ** 900 : 1;
      this.scaleBy(endure);
      this.scaleBy(after > 0 ? (after * lift) / before : 0);
      this.scaleBy(1 / lift);
    }
  }

  /** Books a passage of `steps` steps, `count` times over. */
  repeat({ logFactor, shares }: Passage, count: number, steps: number): void {
    this.accounts.step += count * steps;
    if (logFactor === 0) return;
    const hazard = -Math.expm1(count * logFactor);
    const exposed = (this.survival * hazard) / -Math.expm1(logFactor);
    shares.forEach((share, channel) => this.credit(channel, exposed * share));
    if (hazard < 0.5) return this.lose(hazard);
    const bits = (count * logFactor) / Math.LN2;
    this.scale = timesPowerOfTwo(1, (this.accounts.exponent += Math.ceil(bits)));
    this.scaleBy(2 ** (bits - Math.ceil(bits)));
  }

  private lose(hazard: number): void {
    const { accounts } = this;
    const { high } = accounts;
    const loss = high * hazard - accounts.low * (1 - hazard);
    accounts.high = high - loss;
    accounts.low = high - accounts.high - loss;
    if (accounts.high < RENORMALIZE_BELOW) this.scaleBy(1);
  }

  private scaleBy(factor: number): void {
    const { accounts } = this;
    accounts.high *= factor;
    accounts.low *= factor;
    if (accounts.high >= RENORMALIZE_BELOW || accounts.high === 0) return;
    const shift = Math.floor(Math.log2(accounts.high));
    accounts.high = timesPowerOfTwo(accounts.high, -shift);
    accounts.low = timesPowerOfTwo(accounts.low, -shift);
    this.scale = timesPowerOfTwo(1, (accounts.exponent += shift));
  }

  /** Notes that 2 to this power of the survivors are no longer followed. */
  writeOff(log2Share: number): void {
    const amount = this.log2Undecayed + log2Share;
    const [larger, smaller] = [
      Math.max(amount, this.accounts.log2Flushed),
      Math.min(amount, this.accounts.log2Flushed),
    ];
    if (larger > -Infinity)
      this.accounts.log2Flushed = larger + Math.log2(1 + 2 ** (smaller - larger));
  }

  private get log2Undecayed(): number {
    const { high, exponent, step } = this.accounts;
    return Math.log2(high) + exponent - step * Math.log2(this.endure);
  }

  /** Whether survival has fallen so far that what was flushed could be a visible part of it. */
  get isInDoubt(): boolean {
    return this.doubts(this.log2Undecayed);
  }

  doubts(log2Undecayed: number): boolean {
    const { log2Flushed } = this.accounts;
    return log2Flushed > -Infinity && log2Flushed + DOUBT_BITS > log2Undecayed;
  }

  get survival(): number {
    return timesPowerOfTwo(this.accounts.high + this.accounts.low, this.accounts.exponent);
  }

  get log10Survival(): number {
    const { high, low, exponent } = this.accounts;
    if (exponent === 0 && high > 0.5) return Math.log1p(high - 1 + low) / Math.LN10;
    return Math.log10(high) + exponent * Math.log10(2);
  }

  totals(): number[] {
    const totals: number[] = [];
    for (let channel = 0; channel < this.channels; channel++)
      totals.push(Math.min(1, this.accounts.totals[2 * channel]));
    return totals;
  }
}
