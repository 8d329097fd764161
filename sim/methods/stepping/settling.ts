// A walk on a finite lattice *settles*: it comes to repeat one cycle of distributions, each smaller than the last by a fixed factor.
// Q has no negative entry, so bounds on the ratios at all states hold for ever after (Collatz 1942):
//   a·p_s ≤ p_(s+n) ≤ b·p_s   gives   aᵐ·p_s ≤ p_(s+mn) ≤ bᵐ·p_s.
// Skipping m·n steps thus adds a relative error of about m·(b/a − 1). A region that is still gaining shows in b, however faint it is.

import { addField } from "../../operator/field.js";
import type { StepOperator } from "../../operator/operator.js";
import type { Point } from "../../operator/space.js";
import { compactFrame, wholeWindow } from "../../operator/window.js";
import { Declined } from "../method.js";
import type { Threshold } from "../threshold.js";
import type { FloatWalk } from "./float-walk.js";
import type { Passage } from "./ledger.js";
import { FULL_MASS } from "./stepper.js";

/** The first step to be looked at. Each later look comes this share of the steps after the last, and a proof takes as long. */
const LOOKS = { first: 4096, gap: 0.25 };
/** A period is sought for this share of the steps so far. Those steps go singly, which is slower. */
const SEEKING_SHARE = 1 / 64;
/** Distributions that agree this well at every state may be a period apart. */
const SAME_SHAPE = 1e-12;
/** What skipping may add to the relative error of any figure: this much in all, or for each step. */
const ALLOWED = { inAll: 1e-9, perStep: 1e-18 };
/** Once anything has been flushed, states below 2 to this power of the total feel the cut, and their ratios mean nothing. */
const LOG2_UNSURE_SHARE = -1260;

/** The steps that a settled walk repeats for ever, the first of them from step `from`. */
export interface Cycle {
  readonly from: number;
  readonly log10Survival: number;
  readonly steps: Passage[];
  /** A bound on the relative error that comes from taking it to repeat until the run's end. */
  readonly error: number;
}

/** The distribution at step `from`, scaled to a fixed mass. */
type Snapshot = { readonly from: number; readonly shape: Float64Array };

/** The stages in order: wait, seek a period, prove the bound, and measure one cycle. It is plain data, so a checkpoint can hold it. */
export type SavedSettling =
  | { readonly stage: "waiting"; readonly until: number }
  | (Snapshot & { readonly stage: "seeking"; readonly peak: Point; readonly height: number })
  | (Snapshot & { readonly stage: "proving"; readonly until: number; readonly period: number })
  | { readonly stage: "measuring"; readonly period: number; readonly cycle: Cycle }
  | { readonly stage: "settled"; readonly cycle: Cycle };

/** Steps taken in turn, as one. Each step's losses count e^`logGrowth` times as much as those of the step before. */
export function inTurn(steps: readonly Passage[], logGrowth: number = 0): Passage {
  const shares = steps[0].shares.map(() => 0);
  let logFactor = 0;
  steps.forEach((step, i) => {
    const weight = Math.exp(logFactor + i * logGrowth);
    step.shares.forEach((share, channel) => (shares[channel] += weight * share));
    logFactor += step.logFactor;
  });
  return { logFactor, shares };
}

export class Settling {
  private readonly frame: ReturnType<typeof compactFrame>;
  private whole?: Passage;

  constructor(
    { space }: StepOperator,
    private readonly lastStep: number,
    private readonly settlesBy: number = Infinity,
    public saved: SavedSettling = { stage: "waiting", until: LOOKS.first },
  ) {
    this.frame = compactFrame(space, wholeWindow(space));
  }

  get cycle(): Cycle | null {
    return this.saved.stage === "settled" ? this.saved.cycle : null;
  }

  /** What a run that has settled says of its method. */
  get outcome(): { method: string; errorEstimate: number } | null {
    return this.cycle && { method: "settled", errorEstimate: this.cycle.error };
  }

  /** The most steps that the walk may take before it is next observed. */
  mostSteps(step: number): number {
    const { saved } = this;
    if (saved.stage === "settled")
      return saved.cycle.steps.length - ((step - saved.cycle.from) % saved.cycle.steps.length);
    return "until" in saved ? Math.max(1, saved.until - step) : 1;
  }

  private shapeOf(walk: FloatWalk): Float64Array {
    const { field, mass } = walk.distribution();
    const shape = new Float64Array(this.frame.index.length);
    addField(this.frame, shape, field, FULL_MASS / mass);
    return shape;
  }

  /** b − a for the ratios of the shape now to that before, and whether any state was left out. */
  private compare(walk: FloatWalk, before: Float64Array): { spread: number; isPartial: boolean } {
    const now = this.shapeOf(walk);
    const unsure = walk.hasFlushed ? 2 ** (Math.log2(FULL_MASS) + LOG2_UNSURE_SHARE) : 0;
    let least = 1;
    let greatest = 1;
    let isPartial = false;
    for (let state = 0; state < now.length; state++) {
      if (now[state] <= unsure && before[state] <= unsure) {
        isPartial ||= now[state] > 0;
        continue;
      }
      least = Math.min(least, now[state] / before[state]);
      greatest = Math.max(greatest, now[state] / before[state]);
    }
    return { spread: greatest - least + Number.EPSILON, isPartial };
  }

  private look(walk: FloatWalk): SavedSettling {
    const shape = this.shapeOf(walk);
    let highest = 0;
    for (let state = 0; state < shape.length; state++)
      if (shape[state] > shape[highest]) highest = state;
    const peak = this.frame.index.placeAt(highest, []);
    return { stage: "seeking", from: walk.step, shape, peak, height: shape[highest] / FULL_MASS };
  }

  private next(walk: FloatWalk): SavedSettling {
    const { saved, lastStep } = this;
    const { step } = walk;
    if (saved.stage === "settled" || ("until" in saved && step < saved.until)) return saved;
    if (saved.stage === "waiting") return this.look(walk);
    if (saved.stage === "measuring") {
      const { cycle, period } = saved;
      return cycle.steps.push(walk.lastPassage()) < period ? saved : { stage: "settled", cycle };
    }

    const { from, shape } = saved;
    const lag = step - from;
    if (saved.stage === "seeking") {
      const { field, mass } = walk.distribution();
      const mayRepeat = Math.abs(field.valueAt(saved.peak) / mass / saved.height - 1) <= SAME_SHAPE;
      const gap = Math.ceil(LOOKS.gap * from);
      const until = from + lag * Math.ceil(gap / lag);
      if (mayRepeat && this.compare(walk, shape).spread <= SAME_SHAPE)
        return { stage: "proving", from, shape, period: lag, until };
      return lag < SEEKING_SHARE * from ? saved : { stage: "waiting", until: from + gap };
    }

    const { spread, isPartial } = this.compare(walk, shape);
    const error = spread * Math.ceil((lastStep - from) / lag);
    if (!(error <= Math.max(ALLOWED.inAll, ALLOWED.perStep * lastStep))) return this.look(walk);
    if (isPartial) walk.writeOff(LOG2_UNSURE_SHARE);
    const cycle = { from: step, log10Survival: walk.log10Survival, steps: [], error };
    return { stage: "measuring", period: saved.period, cycle };
  }

  /** Call it after each advance of the walk. */
  observe(walk: FloatWalk): void {
    this.saved = walk.isExtinct ? { stage: "waiting", until: this.lastStep } : this.next(walk);
    if (this.saved.stage === "waiting" && !walk.isExtinct && walk.step > this.settlesBy)
      throw new Declined("the walk is slow to settle");
  }

  /** Skips whole cycles of a settled walk, but leaves a step before `until`, and before any stop. */
  skip(walk: FloatWalk, until: number, stop: Threshold | null): void {
    const { cycle } = this;
    if (!cycle || (walk.step - cycle.from) % cycle.steps.length !== 0) return;
    const whole = (this.whole ??= inTurn(cycle.steps));
    const toStop =
      stop && whole.logFactor < 0
        ? ((stop.log10 * (1 - SAME_SHAPE) - walk.log10Survival) * Math.LN10) / whole.logFactor - 1
        : Infinity;
    const count = Math.floor(Math.min(toStop, (until - walk.step - 1) / cycle.steps.length));
    if (count > 0) walk.repeat(whole, count, cycle.steps.length);
  }
}
