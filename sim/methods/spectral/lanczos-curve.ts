import type { StepOperator } from "../../operator/operator.js";
import { Declined } from "../method.js";
import type { Schedule } from "../schedule.js";
import type { Center } from "../stepping/moments.js";
import type { VectorSpace } from "../vectors/vector-space.js";
import { Curve, logEndureOf, type Noisy, type Scaled } from "./curve.js";
import { Expansion } from "./expansion.js";
import type { Lanczos } from "./lanczos.js";
import { MOST_STEPS } from "./limits.js";
import { geometricSum, type Clock } from "./power-series.js";

/** What a curve is made from, beside the recurrence. */
export interface Beginning {
  readonly operator: StepOperator;
  readonly clock: Clock;
  readonly center: Center;
  /** The readings of the start and of the first step. */
  readonly start: Float64Array;
  readonly first: Float64Array;
}

function sumOfScaled(parts: readonly Scaled[]): Scaled {
  const present = parts.filter(({ logScale }) => logScale > -Infinity);
  if (present.length <= 1) return present[0] ?? parts[0];
  const logScale = Math.max(...present.map((part) => part.logScale));
  const total = (key: keyof Noisy): number[] =>
    parts[0][key].map((_, kind) =>
      present.reduce((sum, part) => sum + part[key][kind] * Math.exp(part.logScale - logScale), 0),
    );
  return { values: total("values"), noise: total("noise"), logScale };
}

/** Every figure at any time, from the Lanczos recurrence as far as it has come. */
export class LanczosCurve extends Curve {
  readonly expansion: Expansion;
  /** The logarithms of 1 − d, of λ = (1 − d)·ρ, and of (1 − d)²·β₁. */
  readonly logEndure: number;
  private readonly logLambda: number;
  private readonly logStart: number;

  constructor(
    private readonly beginning: Beginning,
    space: VectorSpace,
    private readonly lanczos: Lanczos,
  ) {
    super(beginning.operator, beginning.center, beginning.clock.lossLead);
    this.expansion = new Expansion(space, lanczos.matrix(), lanczos.readings);
    this.logEndure = logEndureOf(this.operator);
    this.logLambda = Math.log(this.expansion.radius) + this.logEndure;
    this.logStart = Math.log(lanczos.beta[0]) + 2 * this.logEndure;
  }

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

  /** The losses of all steps so far: the first, and then (1 − d)²·β₁·R·Σ_n (λJ/ρ)ⁿ·e₁ as one geometric sum. */
  totals(time: number): Noisy {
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
  endOf(schedule: Schedule): number {
    const last = Math.ceil(schedule.end * (schedule.rate ?? 1));
    const end = this.stopWithin(schedule, 0, Math.min(last, MOST_STEPS));
    if (end < schedule.end || last <= MOST_STEPS) return end;
    throw new Declined(
      `survival has not stopped within ${MOST_STEPS} steps, the most that it reaches`,
    );
  }
}
