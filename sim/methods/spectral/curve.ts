import { allChannels, CHANNEL, complement, type StepOperator } from "../../operator/operator.js";
import { Declined } from "../method.js";
import type { Figures } from "../run-job.js";
import type { Schedule } from "../schedule.js";
import { momentsOf } from "../stepping/moments.js";
import { isSurvivalBelow } from "../threshold.js";
import type { VectorSpace } from "../vectors/vector-space.js";
import { Expansion, type Noisy } from "./expansion.js";
import type { Lanczos } from "./lanczos.js";
import { MOST_STEPS } from "./limits.js";
import { geometricSum, type Clock } from "./power-series.js";

/** Until the recurrence has settled only the mass is sure to fall, so the losses decide a stop only near this survival. */
const STOP_BY_LOSSES = { massAbove: 0.25, stopAbove: 0.2 };

/** Readings are `values` × exp(`logScale`), uniform decay included. */
export interface Scaled extends Noisy {
  readonly logScale: number;
}

export interface CurvePoint {
  /** `lost` is for each step. */
  readonly figures: Figures<number>;
  /** Rounding error relative to the value: of survival, and the worst of the other columns. */
  readonly survivalNoise: number;
  readonly otherNoise: number;
}

/** What a curve is made from, beside the recurrence. */
export interface Beginning {
  readonly operator: StepOperator;
  readonly clock: Clock;
  /** The readings of the start and of the first step. */
  readonly start: Float64Array;
  readonly first: Float64Array;
}

const sumOf = (values: readonly number[]): number => values.reduce((sum, value) => sum + value, 0);
const relative = (noise: number, value: number): number =>
  noise === 0 ? 0 : value > 0 ? noise / value : Infinity;

function sumOfScaled(parts: readonly Scaled[]): Scaled {
  const present = parts.filter(({ logScale }) => logScale > -Infinity);
  if (present.length <= 1) return present[0] ?? parts[0];
  const logScale = Math.max(...present.map((part) => part.logScale));
  const total = (key: keyof Noisy): number[] =>
    parts[0][key].map((_, kind) =>
      sumOf(present.map((part) => part[key][kind] * Math.exp(part.logScale - logScale))),
    );
  return { values: total("values"), noise: total("noise"), logScale };
}

/** Every figure at any time, from the Lanczos recurrence as far as it has come. Time is counted in steps. */
export class Curve {
  readonly expansion: Expansion;
  /** The logarithms of 1 − d, of λ = (1 − d)·ρ, and of (1 − d)²·β₁. */
  readonly logEndure: number;
  private readonly logLambda: number;
  private readonly logStart: number;
  private readonly operator: StepOperator;

  constructor(
    private readonly beginning: Beginning,
    space: VectorSpace,
    private readonly lanczos: Lanczos,
  ) {
    const { uniform } = (this.operator = beginning.operator).decay;
    this.expansion = new Expansion(space, lanczos.matrix(), lanczos.readings);
    this.logEndure =
      uniform.toNumber() < 0.5 ? Math.log1p(-uniform.toNumber()) : Math.log(complement(uniform));
    this.logLambda = Math.log(this.expansion.radius) + this.logEndure;
    this.logStart = Math.log(lanczos.beta[0]) + 2 * this.logEndure;
  }

  /** The readings of the step that was last taken by this time, or of the one `lead` after it. */
  readings(time: number, lead: number = 0): Scaled {
    const { clock, start, first } = this.beginning;
    const exactly = (reading: Float64Array, logScale: number): Scaled => ({
      values: [...reading],
      noise: [...reading].fill(0),
      logScale,
    });
    const later = clock.powers(time, 2 - lead, this.logLambda);
    return sumOfScaled([
      exactly(first, clock.logChance(time, 1 - lead) + this.logEndure),
      ...(lead === 0 ? [exactly(start, clock.logChance(time, 0))] : []),
      ...(later
        ? [{ ...this.expansion.read(later), logScale: this.logStart + later.logScale }]
        : []),
    ]);
  }

  logSurvival(time: number, { values, logScale }: Scaled = this.readings(time)): number {
    return Math.log(Math.max(0, values[allChannels(this.operator)])) + logScale;
  }

  /** Each channel's loss, given readings with uniform decay already in them. That decay takes a fixed share of all that stepped. */
  private losses(values: readonly number[]): number[] {
    const { lossChannels, decay } = this.operator;
    const losses = values.slice(0, lossChannels);
    const odds = decay.uniform.toNumber() / complement(decay.uniform);
    return losses.with(
      CHANNEL.decayed,
      losses[CHANNEL.decayed] + odds * (values[allChannels(this.operator)] + sumOf(losses)),
    );
  }

  /** The losses of all steps so far: the first, and then (1 − d)²·β₁·R·Σ_n (λJ/ρ)ⁿ·e₁ as one geometric sum. */
  private totals(time: number): Noisy {
    const { clock, first } = this.beginning;
    const powers = clock.powers(time, 1, this.logLambda);
    const later = powers && this.expansion.read(geometricSum(powers, this.logLambda));
    const firstScale = Math.exp(this.logEndure) * clock.chanceOfAny(time);
    const ofLater = (key: keyof Noisy, kind: number): number =>
      (later?.[key][kind] ?? 0) * Math.exp(this.logStart);
    return {
      values: this.losses(Array.from(first, (p, kind) => p * firstScale + ofLater("values", kind))),
      noise: this.losses(Array.from(first, (_, kind) => ofLater("noise", kind))),
    };
  }

  at(time: number): CurvePoint {
    const { operator } = this;
    const { lossLead } = this.beginning.clock;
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
          ? momentsOf(operator.space, now.values.slice(mass + 1), this.lanczos.center)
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

  /** The distribution at each time after 0, up to a factor, as multiples of p₀ and of each u_j. */
  distributions(times: readonly number[]): { ofStart: number; ofVectors: Float64Array }[] {
    const { clock } = this.beginning;
    const all = times.map((time) => clock.powers(time, 1, this.logLambda)!);
    return this.expansion.vectorsOf(all).map((weights, i) => ({
      ofStart: Math.exp(
        clock.logChance(times[i], 0) - all[i].logScale - this.logStart + this.logEndure,
      ),
      ofVectors: weights.map((weight, j) => weight / this.lanczos.beta[j]),
    }));
  }

  /** The schedule's end, or where it stops, in the schedule's own unit. */
  endOf({ end, rate, stopBelow, nextRow }: Schedule): number {
    if (!stopBelow) return end;
    const isBelow = (time: number): boolean => {
      const log10Mass = this.logSurvival(time) / Math.LN10;
      if (log10Mass < Math.log10(STOP_BY_LOSSES.massAbove)) return log10Mass < stopBelow.log10;
      return (
        stopBelow.value > STOP_BY_LOSSES.stopAbove &&
        isSurvivalBelow(this.at(time).figures, stopBelow)
      );
    };
    const last = Math.ceil(end * (rate ?? 1));
    let above = 0;
    let below = 1;
    for (; !isBelow(below); below = Math.min(last, 2 * (above = below))) {
      if (below === last) return end;
      if (below > MOST_STEPS)
        throw new Declined(
          `survival has not stopped within ${MOST_STEPS} steps, the most that it reaches`,
        );
    }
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
