// Rows from readings, for the methods that reduce the step to a small matrix. Time is counted in steps, or in their mean.

import { allChannels, CHANNEL, complement, type StepOperator } from "../../operator/operator.js";
import { Declined } from "../method.js";
import type { Figures, RunContext } from "../run-job.js";
import type { Schedule } from "../schedule.js";
import { momentsOf, type Center } from "../stepping/moments.js";
import { isSurvivalBelow } from "../threshold.js";
import { OTHER_COLUMNS_BOUND, survivalBound } from "./limits.js";

/** Until a recurrence has settled only the mass is sure to fall, so the losses decide a stop only near this survival. */
const STOP_BY_LOSSES = { massAbove: 0.25, stopAbove: 0.2 };
/** A row is given only if the estimated error of its survival is within this share of the bound. */
const NOISE_SHARE = 0.25;
/** A slower mode that the start barely touches cannot show while survival is within this factor of that mode's own decay. */
const LOG_SAFE_FALL = Math.log(1e-6);
/** The slowest mode's eigenvalue is off by a few units in its last place, at every step. */
export const EIGENVALUE_ROUNDING = 5e-16;

const ROUNDING = "the value is so small that rounding hides its digits";

/** Values, each with an estimate of its error. */
export interface Noisy {
  readonly values: number[];
  readonly noise: number[];
}

/** Readings are `values` × exp(`logScale`), uniform decay included. */
export interface Scaled extends Noisy {
  readonly logScale: number;
}

const sumOf = (values: readonly number[]): number => values.reduce((sum, value) => sum + value, 0);
const relative = (noise: number, value: number): number =>
  noise === 0 ? 0 : value > 0 ? noise / value : Infinity;

export function logEndureOf({ decay: { uniform } }: StepOperator): number {
  return uniform.toNumber() < 0.5 ? Math.log1p(-uniform.toNumber()) : Math.log(complement(uniform));
}

const faintStart = (): Declined =>
  new Declined(
    "the walkers that last longest are in a region that the start reaches too faintly for doubles, as behind many traps or against a strong drift",
  );

/**
 * A distant region that holds walkers longer, such as a clearing among traps, can rule the far tail while the start touches it
 * too faintly for a recurrence to have found it. A start spread over every reachable state does find it, and `slowest` tries that.
 * Each number is the logarithm of a fall over the run, less uniform decay: of survival, and of the slowest mode that was found.
 */
export async function requireNoHiddenMode(
  survival: number,
  found: number,
  slowest: () => Promise<number>,
): Promise<void> {
  if (survival >= LOG_SAFE_FALL) return;
  const fall = await slowest();
  if (!(fall - found < Math.LN2 || survival - fall >= LOG_SAFE_FALL)) throw faintStart();
}

export abstract class Curve {
  constructor(
    protected readonly operator: StepOperator,
    private readonly center: Center,
    /** A row's loss is that of the step just taken (0), or the rate of the next one's (1). */
    private readonly lossLead: 0 | 1,
    /** The factor by which the estimated error of another column may fall short. */
    private readonly doubt: number = 1,
  ) {}

  /** Of the step that was last taken by this time, or of the one `lead` after it. */
  abstract readings(time: number, lead?: number): Scaled;

  /** Each channel's loss so far. */
  abstract totals(time: number): Noisy;

  logSurvival(time: number, { values, logScale }: Scaled = this.readings(time)): number {
    return Math.log(Math.max(0, values[allChannels(this.operator)])) + logScale;
  }

  /** Each channel's loss, given readings with uniform decay already in them. That decay takes a fixed share of all that stepped. */
  protected losses(values: readonly number[]): number[] {
    const { lossChannels, decay } = this.operator;
    const losses = values.slice(0, lossChannels);
    const odds = decay.uniform.toNumber() / complement(decay.uniform);
    return losses.with(
      CHANNEL.decayed,
      losses[CHANNEL.decayed] + odds * (values[allChannels(this.operator)] + sumOf(losses)),
    );
  }

  /** `lost` is for each step. The errors are relative: of survival, and the worst of the other columns. */
  at(time: number): { figures: Figures<number>; survivalNoise: number; otherNoise: number } {
    const { operator, lossLead } = this;
    const mass = allChannels(operator);
    const now = this.readings(time);
    const losing = lossLead === 0 ? now : this.readings(time, lossLead);
    const unscaled = (value: number, { logScale }: Scaled): number =>
      value > 0 ? Math.exp(Math.log(value) + logScale) : 0;
    const totals = this.totals(time);
    const lost = time + lossLead === 0 ? 0 : sumOf(this.losses(losing.values));
    const lostSoFar = sumOf(totals.values.map((total) => Math.max(0, total)));
    const probes = now.values.slice(operator.lossChannels, mass);

    // Whichever of survival and the losses is smaller is known better, and fixes the other.
    const isEarly = lostSoFar < 0.5;
    const survival = isEarly ? 1 - lostSoFar : unscaled(now.values[mass], now);
    const logSurvival = isEarly ? Math.log1p(-lostSoFar) : this.logSurvival(time, now);
    const stretch = isEarly ? 1 : (1 - survival) / lostSoFar;
    return {
      figures: {
        survival,
        log10Survival: logSurvival / Math.LN10 + 0,
        lost: unscaled(lost, losing),
        totals: totals.values.map((total) => Math.min(1, Math.max(0, total) * stretch)),
        probes: time === 0 ? probes : probes.map((value) => unscaled(value, now)),
        moments: operator.observesMoments
          ? momentsOf(operator.space, now.values.slice(mass + 1), this.center)
          : [],
      },
      survivalNoise: isEarly
        ? sumOf(totals.noise) / survival
        : relative(now.noise[mass], now.values[mass]),
      otherNoise: Math.max(
        relative(sumOf(this.losses(losing.noise)), lost),
        ...totals.values.map((total, channel) => relative(totals.noise[channel], total)),
        ...probes.map((value, i) => relative(now.noise[operator.lossChannels + i], value)),
      ),
    };
  }

  /** `time` is in the schedule's unit, which holds `rate` steps. It declines if survival misses its bound. */
  row(time: number, rate: number): Parameters<RunContext["row"]> {
    const { figures, survivalNoise, otherNoise } = this.at(rate * time);
    const bound = survivalBound(rate * time);
    if (!(survivalNoise <= NOISE_SHARE * bound)) throw faintStart();
    const other = { error: this.doubt * otherNoise, bound: OTHER_COLUMNS_BOUND, cause: ROUNDING };
    return [
      time,
      { ...figures, lost: rate * figures.lost },
      { survival: { error: survivalNoise, bound, cause: ROUNDING }, total: other, other },
    ];
  }

  /** Where the run stops, in the schedule's unit, if survival falls that far after step `above` and by step `last`. */
  stopWithin({ end, rate, stopBelow, nextRow }: Schedule, above: number, last: number): number {
    if (!stopBelow) return end;
    const isBelow = (time: number): boolean => {
      const log10Mass = this.logSurvival(time) / Math.LN10;
      if (log10Mass < Math.log10(STOP_BY_LOSSES.massAbove)) return log10Mass < stopBelow.log10;
      return (
        stopBelow.value > STOP_BY_LOSSES.stopAbove &&
        isSurvivalBelow(this.at(time).figures, stopBelow)
      );
    };
    let below = above + 1;
    for (; !isBelow(below); below = Math.min(last, 2 * (above = below)))
      if (below >= last) return end;
    while (below - above > 1) {
      const middle = Math.floor((above + below) / 2);
      if (isBelow(middle)) below = middle;
      else above = middle;
    }
    if (rate === null) return below;
    let row = nextRow(above / rate);
    while (row < end && row * rate < below && !isBelow(row * rate)) row = nextRow(row);
    return row;
  }
}
