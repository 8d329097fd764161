import { possibleChannels, type StepOperator } from "../../operator/operator.js";
import { likelySteps, logPoisson } from "../poisson.js";
import type { Figures } from "../run-job.js";

/** Where a step's figures are in its record. Totals, probes and moments follow. */
const AT = { logSurvival: 0, survival: 1, lost: 2, totals: 3 };
/** A term this small beside a sum changes no digit of it. */
const NEGLIGIBLE = 1e-17;
/** The logarithm of the smallest double. */
const LOG_UNDERFLOW = -746;
/** A picture may leave out the steps that carry less than this share of the survivors. */
const LOG_UNSEEN = Math.log(1e-13);

export interface SavedHistory {
  readonly first: number;
  readonly records: Float64Array;
}

export interface Mixture {
  /** `lost` is for each step. */
  readonly figures: Figures<number>;
  /** The fewest steps that a visible share of the survivors has taken. */
  readonly leastSteps: number;
}

/** The figures of recent steps, and their Poisson mixtures, which are the figures in continuous time. */
export class StepHistory {
  private first: number;
  private records: Float64Array;
  private count: number;
  private readonly width: number;
  private readonly firstMoment: number;
  /** The places of the sums that must be given to full relative precision, however small. */
  private readonly awaited: number[];

  constructor(
    private readonly operator: StepOperator,
    saved?: SavedHistory,
  ) {
    const channels = possibleChannels(operator);
    this.firstMoment = AT.totals + operator.lossChannels + operator.probes.length;
    const { observesMoments, observesDisplacement, space } = operator;
    this.width =
      this.firstMoment +
      (observesMoments ? 1 + space.dimension : 0) +
      (observesDisplacement ? space.dimension : 0);
    this.awaited = [
      ...(channels[0] < operator.lossChannels ? [AT.lost] : []),
      ...channels.map((channel) => AT.totals + channel),
    ];
    this.first = saved?.first ?? 0;
    this.records = saved?.records ?? new Float64Array(0);
    this.count = this.records.length / this.width;
  }

  private get last(): number {
    return this.first + this.count - 1;
  }

  private startOf(step: number): number {
    return (Math.min(step, this.last) - this.first) * this.width;
  }

  private logSurvivalAt(step: number): number {
    return this.records[this.startOf(step) + AT.logSurvival];
  }

  push({ log10Survival, survival, lost, totals, probes, moments }: Figures<number>): void {
    const start = this.count++ * this.width;
    if (start + this.width > this.records.length) {
      const larger = new Float64Array(2 * (start + this.width));
      larger.set(this.records);
      this.records = larger;
    }
    const logSurvival = log10Survival * Math.LN10;
    this.records.set([logSurvival, survival, lost, ...totals, ...probes, ...moments], start);
  }

  /** Forgets the steps that can add nothing to a mixture with this mean or a larger one. */
  forget(mean: number): void {
    const anchor = Math.min(this.last, Math.floor(mean));
    const logFall = this.logSurvivalAt(this.first) - this.logSurvivalAt(anchor);
    let kept = anchor;
    for (let logWeight = 0; kept > this.first && !(logWeight + logFall < LOG_UNDERFLOW); kept--)
      logWeight += Math.log(kept / mean);
    if (kept <= this.first) return;
    this.records.copyWithin(0, this.startOf(kept), this.count * this.width);
    this.count -= kept - this.first;
    this.first = kept;
  }

  /** Σ w_n·f_n / Σ w_n, summed outwards from the mode by w_(n+1) = w_n·mean / (n + 1). Null if it needs steps that have not yet been taken. */
  mixture(mean: number): Mixture | null {
    const { records, width, firstMoment, awaited, last } = this;
    const isExtinct = this.logSurvivalAt(last) === -Infinity;
    const mode = Math.floor(mean);
    const sums = new Float64Array(width);
    let weights = 0;
    // Survival and the moments are summed in units of exp(logUnit), since they may be far below the doubles.
    let logUnit = -Infinity;
    let leastSteps = mode;

    const add = (step: number, logWeight: number): void => {
      const weight = Math.exp(logWeight);
      const start = this.startOf(step);
      weights += weight;
      if (step < last) sums[AT.lost] += weight * records[start + width + AT.lost];
      for (let at = AT.totals; at < firstMoment; at++) sums[at] += weight * records[start + at];

      const logTerm = logWeight + records[start + AT.logSurvival];
      if (logTerm === -Infinity) return;
      const shrink = logTerm > logUnit ? Math.exp(logUnit - logTerm) : 1;
      const term = Math.exp(logTerm - (logUnit = Math.max(logUnit, logTerm)));
      sums[AT.survival] = shrink * sums[AT.survival] + term;
      for (let at = firstMoment; at < width; at++)
        sums[at] = shrink * sums[at] + term * records[start + at];
      if (logTerm - logUnit > LOG_UNSEEN) leastSteps = Math.min(leastSteps, step);
    };
    /** Whether this step, of this weight, and those beyond it, with at most this survival, can still change a sum. */
    const mayMatter = (step: number, logWeight: number, logSurvival: number): boolean => {
      const logTail = logWeight + Math.log(1 + Math.sqrt(mean));
      if (logTail > Math.log(NEGLIGIBLE) || logTail + logSurvival > logUnit + Math.log(NEGLIGIBLE))
        return true;
      const most = (at: number): number => records[this.startOf(step) + at] + Math.exp(logSurvival);
      return awaited.some((at) => Math.exp(logTail) * most(at) > NEGLIGIBLE * sums[at]);
    };

    // Long after the last walker was lost, all the likely steps are alike.
    const isLongOver = isExtinct && last < likelySteps(mean)[0];
    if (isLongOver) add(last, 0);
    let [step, logWeight] = [mode, 0];
    while (!isLongOver && mayMatter(step, logWeight, this.logSurvivalAt(step))) {
      if (step >= last && !isExtinct) return null;
      add(step++, logWeight);
      logWeight += Math.log(mean / step);
    }
    const logOldest = this.logSurvivalAt(this.first);
    step = (isLongOver ? last : mode) - 1;
    logWeight = isLongOver ? logPoisson(mean, step) : Math.log(mode / mean);
    for (; step >= this.first && mayMatter(step, logWeight, logOldest); step--) {
      add(step, logWeight);
      logWeight += Math.log(step / mean);
    }
    return { figures: this.figuresOf(sums, weights, logUnit), leastSteps };
  }

  private figuresOf(sums: Float64Array, weights: number, logUnit: number): Figures<number> {
    const firstProbe = AT.totals + this.operator.lossChannels;
    const part = (from: number, to: number, divisor: number): number[] =>
      Array.from(sums.subarray(from, to), (sum) => sum / divisor);
    const totals = part(AT.totals, firstProbe, weights).map((total) => Math.min(1, total));
    const lostSoFar = totals.reduce((sum, total) => sum + total);
    // Whichever of survival and the losses is smaller is known better.
    const logSurvival =
      lostSoFar < 0.5 ? Math.log1p(0 - lostSoFar) : logUnit + Math.log(sums[AT.survival] / weights);
    return {
      survival: lostSoFar < 0.5 ? 1 - lostSoFar : Math.exp(logSurvival),
      log10Survival: logSurvival / Math.LN10,
      lost: sums[AT.lost] / weights,
      totals,
      probes: part(firstProbe, this.firstMoment, weights),
      moments: part(this.firstMoment, this.width, sums[AT.survival]),
    };
  }

  save(): SavedHistory {
    return { first: this.first, records: this.records.slice(0, this.count * this.width) };
  }
}
