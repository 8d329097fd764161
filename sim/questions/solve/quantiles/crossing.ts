import { Fraction } from "../../../../core/basics/fraction.js";
import { compensatedSum } from "../../../../core/basics/numbers.js";
import type { Figures, RowMargins } from "../../../methods/run-job.js";
import { log10Of } from "../../../methods/threshold.js";

/** A loss within this share of the one sought is equal to it. */
const TIE = 2e-14;
/** A bracket this narrow, beside its time, is closed. In continuous time, interpolation then squares the error. */
const CLOSED = { steps: 1e-12, time: 1e-6 };
/** The relative error of a time beyond which it gets a warning. */
const MOST_ERROR = 1e-6;
/** For a second pass: the evenly spaced rows, those on each side of the guess that are as close as need be, and the growth of later gaps. */
const PROBES = { even: 32, close: 16, growth: 1.4 };

/** The walk at one time. `level` is ln(lost / surviving), which keeps the digits of whichever is smaller. */
export interface Reading {
  readonly time: number;
  readonly level: number;
  /** A bound on the error of the level. */
  readonly error: number;
}

export function readingOf(time: number, figures: Figures, margins?: RowMargins): Reading {
  const { survival, log10Survival, totals } = figures as Figures<number>;
  const lost = survival > 0.5 ? compensatedSum(totals) : 1 - survival;
  const level = Math.log(lost) - log10Survival * Math.LN10;
  // Either margin bounds the error of the whole loss.
  const ofSurvival = margins?.survival.error ?? 0;
  const error = Math.min(
    ofSurvival && ofSurvival / lost,
    ofSurvival + (margins?.total.error ?? 0) / survival || Infinity,
  );
  return { time, level, error };
}

/** The time at which a share between 0 and 1 has been lost, held between the closest readings so far. */
export class Crossing {
  before: Reading = { time: 0, level: -Infinity, error: 0 };
  after?: Reading;
  /** 1 − share */
  readonly left: Fraction;
  private readonly level: number;
  /** Of the level against time, from the narrowest bracket whose rise is clear of its errors. */
  private slope = 0;

  constructor(
    readonly share: Fraction,
    private readonly isContinuous: boolean,
  ) {
    this.left = Fraction.of(share.denominator - share.numerator, share.denominator);
    const odds = share.divide(this.left);
    const plain = Math.log(odds.toNumber());
    this.level = Number.isFinite(plain) ? plain : log10Of(odds) * Math.LN10;
  }

  /** Whether a reading of this time would narrow the bracket. */
  wants(time: number): boolean {
    return time > this.before.time && !(this.after && time >= this.after.time);
  }

  add(reading: Reading): void {
    if (!this.wants(reading.time) || Number.isNaN(reading.level)) return;
    const tie = this.isContinuous ? 0 : TIE * (1 + Math.abs(this.level));
    if (reading.level >= this.level - tie) this.after = reading;
    else this.before = reading;
    const { before, after } = this;
    const rise = after ? after.level - before.level : 0;
    if (after && rise > 4 * (before.error + after.error) && rise < Infinity)
      this.slope = rise / (after.time - before.time);
  }

  /** The width of a closed bracket. */
  private get resolution(): number {
    const { time } = this.after!;
    return this.isContinuous ? CLOSED.time * time : Math.max(1, Math.floor(CLOSED.steps * time));
  }

  get isClosed(): boolean {
    return this.after !== undefined && this.after.time - this.before.time <= this.resolution;
  }

  /** By linear interpolation, against the logarithm of time. */
  private get guess(): number {
    const [before, after] = [this.before, this.after!];
    // At the first moment the loss is in proportion to the time.
    if (before.time === 0) return after.time * Math.exp(Math.min(0, this.level - after.level));
    const part = (this.level - before.level) / (after.level - before.level);
    return before.time * (after.time / before.time) ** (part >= 0 ? Math.min(1, part) : 0.5);
  }

  get time(): number {
    return this.isContinuous ? this.guess : this.after!.time;
  }

  /** Whether the errors of the readings could move the time by more than is promised. */
  get isInDoubt(): boolean {
    const [before, after] = [this.before, this.after!];
    if (before.level + before.error < this.level && after.level - after.error >= this.level)
      return false;
    return Math.max(before.error, after.error) > this.slope * MOST_ERROR * after.time;
  }

  /** Times within the bracket, which crowd round the guess. */
  probes(): number[] {
    const { guess, resolution, isContinuous } = this;
    const [from, width] = [this.before.time, this.after!.time - this.before.time];
    const unit = isContinuous ? (CLOSED.time * guess || resolution) / 2 : resolution;
    const times = [guess];
    for (let row = 1; row < PROBES.even; row++) times.push(from + (width * row) / PROBES.even);
    for (
      let gap = unit;
      gap < width;
      gap = gap < PROBES.close * unit ? gap + unit : gap * PROBES.growth
    )
      times.push(guess - gap, guess + gap);
    return times
      .map((time) => (isContinuous ? time : Math.round(time)))
      .filter((time) => this.wants(time));
  }

  /** Closes the bracket by bisection, if it lies in a stretch of time that can be read at will. */
  bisect(from: number, until: number, read: (time: number) => Reading): void {
    for (const time of [from, until]) if (this.wants(time)) this.add(read(time));
    while (this.after && !this.isClosed && this.before.time >= from && this.after.time <= until) {
      const middle = (this.before.time + this.after.time) / 2;
      const time = this.isContinuous ? middle : Math.floor(middle);
      if (!this.wants(time)) return;
      this.add(read(time));
      if (this.wants(time)) return;
    }
  }
}
