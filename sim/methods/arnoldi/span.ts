import { compensatedSum } from "../../../core/basics/numbers.js";
import { Curve, EIGENVALUE_ROUNDING, type Noisy, type Scaled } from "../spectral/curve.js";
import type { Arnoldi, Tools } from "./arnoldi.js";
import type { Powers } from "./powers.js";

/** The rounding of a sum, beside the sizes of its terms. */
const ROUNDING = 1e-15;
/** Two sizes are made to agree in the distribution as a whole. In a faint column they may agree by chance, to this factor. */
const DOUBT = 20;

/** The walk at one step. The distribution is x × exp(`logScale`), where x sums to 1. */
export interface Place {
  readonly step: number;
  readonly x: Float64Array;
  readonly logScale: number;
  readonly totals: Noisy;
  /** An estimate of the size of the error in each entry of x. Null where x has every digit. */
  readonly error: Float64Array | null;
}

/** The logarithm of the chance of outlasting the uniform decay for some steps. */
export const logEnduring = ({ logEndure, isContinuous }: Tools, steps: number): number =>
  steps * (isContinuous ? Math.expm1(logEndure) : logEndure);

/** The curve from one place on, as far as one recurrence holds. Any error at that place is carried on by a second, rough one. */
export class Span extends Curve {
  private readonly period: number;

  constructor(
    private readonly tools: Tools,
    private readonly from: Place,
    readonly periods: number,
    readonly main: Arnoldi,
    private readonly inherited: Arnoldi | null,
  ) {
    super(tools.operator, tools.step.center, tools.isContinuous ? 1 : 0, DOUBT);
    this.period = tools.resolvent.period;
  }

  /** A time as whole periods from the start, and then steps. In discrete time those are at least one, which gives the loss. */
  private split(time: number): { periods: number; phase: number } {
    const elapsed = time - this.from.step;
    if (this.tools.isContinuous) return { periods: elapsed, phase: 0 };
    const periods = Math.floor((elapsed - 1) / this.period);
    return { periods, phase: elapsed - periods * this.period };
  }

  /** The readings at a phase of the vectors that `vectorOf` makes of each reduced step, with their errors. */
  private noisy(phase: number, vectorOf: (powers: Powers) => [Float64Array, number]): Noisy {
    const of = (arnoldi: Arnoldi, powers: Powers, size?: (term: number) => number): number[] => {
      const [y, factor] = vectorOf(powers);
      return arnoldi.read(y, phase, size).map((value) => arnoldi.beta * factor * value);
    };
    const { main, inherited } = this;
    const [values, older] = [of(main, main.newer), of(main, main.older)];
    const sizes = of(main, main.newer, Math.abs);
    const carried = inherited && of(inherited, inherited.newer);
    const noise = values.map(
      (value, kind) =>
        Math.abs(value - older[kind]) + ROUNDING * sizes[kind] + Math.abs(carried?.[kind] ?? 0),
    );
    return { values, noise };
  }

  readings(time: number, lead: number = 0): Scaled {
    const { periods, phase } = this.split(time);
    const { main } = this;
    const evolved = main.newer.at(periods);
    const noisy = this.noisy(phase + lead, (powers) => {
      const { y, logScale } = powers.at(periods);
      return [y, Math.exp(logScale - evolved.logScale)];
    });
    if (this.tools.resolvent.mixesPhases && this.period > 1) {
      // The modes that alternate then have the rounding of an eigenvalue at every step, which shows where they should cancel.
      const drift = (EIGENVALUE_ROUNDING * time) / this.period;
      for (let other = 1; other <= this.period; other++)
        main.read(evolved.y, other).forEach((value, kind) => {
          noisy.noise[kind] += drift * Math.abs(main.beta * value - noisy.values[kind]);
        });
    }
    const logKept = logEnduring(this.tools, time - this.from.step) + lead * this.tools.logEndure;
    return { ...noisy, logScale: this.from.logScale + evolved.logScale + logKept };
  }

  totals(time: number): Noisy {
    const { periods, phase: last } = this.split(time);
    const { values, noise } = structuredClone(this.from.totals);
    for (let phase = 1; phase <= this.period; phase++) {
      const factor = Math.exp(this.from.logScale + phase * this.tools.logEndure);
      const part = this.noisy(phase, (powers) => [
        powers.sumUntil(periods + Number(phase <= last)),
        factor,
      ]);
      this.losses(part.values).forEach((loss, channel) => (values[channel] += loss));
      this.losses(part.noise).forEach((loss, channel) => (noise[channel] += loss));
    }
    return { values, noise };
  }

  /** Up to a factor. It is valid until the next call. */
  async distribution(time: number): ReturnType<Tools["step"]["distribution"]> {
    const { periods, phase } = this.split(time);
    const x = await this.main.vectorOf(this.main.newer.at(periods).y);
    for (let node = 0; node < x.length; node++) if (x[node] < 0) x[node] = 0;
    return this.tools.step.distribution(x, phase);
  }

  async lastPlace(): Promise<Place> {
    const { main, inherited, from, periods } = this;
    const { y, logScale } = main.newer.at(periods);
    const x = (await main.vectorOf(y)).slice();
    const mass = compensatedSum(x);
    const beside = (arnoldi: Arnoldi, powers: Powers): Float64Array => {
      const other = powers.at(periods);
      const factor = (arnoldi.beta / main.beta) * Math.exp(other.logScale - logScale);
      return other.y.map((part) => part * factor);
    };
    const older = beside(main, main.older);
    const error = (await main.vectorOf(y.map((part, j) => part - (older[j] ?? 0)))).map(Math.abs);
    const carried = await inherited?.vectorOf(beside(inherited, inherited.newer));
    for (let node = 0; node < x.length; node++) {
      x[node] /= mass;
      error[node] = (error[node] + (carried ? Math.abs(carried[node]) : 0)) / mass;
    }
    const step = from.step + periods * this.period;
    const logFall =
      logScale + Math.log(main.beta * mass) + logEnduring(this.tools, step - from.step);
    return { step, x, error, logScale: from.logScale + logFall, totals: this.totals(step) };
  }
}
