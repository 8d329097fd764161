import type { Figures } from "../run-job.js";
import { inTurn, type Cycle } from "./settling.js";

/** A part of a mixture that is e to this power smaller than the rest changes no digit. */
const LOG_NEGLIGIBLE = 42;

/** In continuous time, a settled walk comes to decay as S(μ) = S(μ₀)·e^((λ − 1)·(μ − μ₀)). The time μ is the mean number of steps. */
export class SettledTail {
  /** Of λ, the slowest mode's eigenvalue. */
  readonly logLambda: number;
  /** μ₀, the time from which neither the steps before the cycle nor its phases show in a mixture. */
  readonly start: number;
  private readonly shares: number[];

  constructor({ from, steps, log10Survival }: Cycle) {
    this.logLambda = inTurn(steps).logFactor / steps.length;
    const { shares } = inTurn(steps, -this.logLambda);
    const total = shares.reduce((sum, share) => sum + share);
    this.shares = shares.map((share) => share && share / total);

    // The survivors have taken a Poisson number of steps, with mean λμ. The phases of a cycle of n steps fade as e^(−2λμ·sin²(π/n)).
    const margin = LOG_NEGLIGIBLE - log10Survival * Math.LN10;
    const settled = from + steps.length;
    const pastSettling = settled + margin + Math.sqrt(margin * (margin + 2 * settled));
    const pastPhases =
      steps.length > 1 ? LOG_NEGLIGIBLE / (2 * Math.sin(Math.PI / steps.length) ** 2) : 0;
    this.start = Math.max(pastSettling, pastPhases) / Math.exp(this.logLambda);
  }

  /** The figures at a later time, from those at `start`. */
  figuresAt(time: number, first: Figures<number>): Figures<number> {
    const logFactor = (time - this.start) * Math.expm1(this.logLambda);
    const factor = Math.exp(logFactor);
    const lost = first.survival * -Math.expm1(logFactor);
    return {
      survival: first.survival * factor,
      log10Survival: first.log10Survival + logFactor / Math.LN10,
      lost: first.lost * factor,
      totals: first.totals.map((total, channel) =>
        Math.min(1, total + lost * this.shares[channel]),
      ),
      probes: first.probes.map((probe) => probe * factor),
      moments: first.moments,
    };
  }
}
