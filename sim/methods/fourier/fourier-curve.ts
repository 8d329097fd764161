import { Fraction } from "../../../core/basics/fraction.js";
import { compensatedSum, sequence } from "../../../core/basics/numbers.js";
import { Tilts } from "../../operator/tilt.js";
import { freeWalkOf, ratesOf } from "../../operator/free-walk.js";
import { CHANNEL, possibleChannels, type StepOperator } from "../../operator/operator.js";
import type { Pacer } from "../../runtime/pacer.js";
import type { Figures } from "../run-job.js";
import { SMALLEST_PLAIN } from "../threshold.js";
import { complexProduct, complexRatio, complexSum, scaled, type Complex } from "./complex.js";
import { GeneratingFunction, type Transforms } from "./generating-function.js";
import { BLOCK_RATIO, Inversion, logRadiusOf, type Block, type Inverted } from "./inversion.js";
import { RUN_BOUNDS } from "./limits.js";
import { oneLess, powerOf, TURN, type Polar } from "./symbol.js";

/** A shift is tried once survival's error is this share of its bound. */
const SHIFT_FROM = 0.02;

/** A shift gains a factor of e^(shift·t). Below this shift·t, as in a tail that is not exponential, it is not worth its work. */
const LEAST_GAIN = 2;

/** A value is told from 0 only if it is this many times its error. */
const LEAST_SIGNAL = 10;

/** The absolute error of an entry of G. */
const TABLE_ERROR = 1e-15;

const LOG_UNDERFLOW = Math.log(Number.MIN_VALUE) - 1;

/** A row, with the relative errors of survival, of the worst total and of the worst other column. */
export interface Row {
  readonly figures: Figures<number>;
  readonly errors: { readonly survival: number; readonly total: number; readonly other: number };
}

/** For one block: the plain inversion, any shifted one, and with decay, that of the totals. */
type Inversions = { from: number; to: number; alive: Inversion[]; totals: Inversion | null };

const relativeError = ({ value, error }: Inverted): number =>
  error === 0 ? 0 : Math.min(1, error / Math.abs(value));

const resolved = ({ value, error }: Inverted): number => (value > LEAST_SIGNAL * error ? value : 0);

/** The figures at any time, by blocks. Times count steps, or their mean number, and are best asked for in order. */
export class FourierCurve {
  private readonly source: GeneratingFunction;
  private readonly decay: number;
  /** ln(1 − decay) */
  private readonly logEndure: number;
  private readonly drifts: boolean;
  private current: Inversions | null = null;

  constructor(
    private readonly operator: StepOperator,
    private readonly isContinuous: boolean,
    private readonly end: number,
    private readonly pacer: Pacer,
    /** The sinks from which a problem counts as large. */
    leastLarge?: number,
  ) {
    this.source = new GeneratingFunction(operator, pacer, leastLarge);
    this.drifts = new Tilts(freeWalkOf(operator)).drifts.includes(true);
    const { decay, logZ } = ratesOf({ ...operator, reset: Fraction.of(0n) });
    [this.decay, this.logEndure] = [decay, logZ];
  }

  /** In continuous time, decay takes its share of the events, so the walk without it runs slower. */
  private undecayed(time: number): number {
    return this.isContinuous ? time * Math.exp(this.logEndure) : time;
  }

  private async invert(
    block: Block,
    logEndure: number,
    columnsOf: (transforms: Transforms, z: Polar) => Complex[],
  ): Promise<Inversion> {
    const { source, pacer, end } = this;
    await source.reach(logRadiusOf(block) + logEndure);
    const done = Math.floor(Math.log2(1 + block.from));
    return Inversion.of(
      block,
      source.series.frequencies(block.from / 2, 2 * block.to),
      source.isLarge,
      async (z) => {
        await pacer.reportShare(done, Math.ceil(Math.log2(2 + end)), "working out the curve");
        const { found, corrected, scales } = source.at({ ...z, logSize: z.logSize + logEndure });
        const columns = columnsOf(found, z);
        const others = corrected ? columnsOf(corrected, z) : columns;
        return {
          values: columns.flat(),
          errors: columns.map(([re, im], i) => Math.hypot(re - others[i][0], im - others[i][1])),
          scales: source.isLarge ? columnsOf(scales, z).map((own) => Math.hypot(...own)) : [],
        };
      },
    );
  }

  /** A Poisson number of steps turns a series A(z) into the Laplace transform z·A(z). */
  private timed(series: Complex, z: Polar): Complex {
    return this.isContinuous ? complexProduct(series, powerOf(z, 1)) : series;
  }

  /** A running total has the series loss(z) / (1 − z), and decay's loss is decay·z·S(z). */
  private totalsOf({ survival, taken }: Transforms, z: Polar): Complex[] {
    const losses = taken.with(
      CHANNEL.decayed,
      scaled(complexProduct(survival, powerOf(z, 1)), this.decay),
    );
    return losses.map((loss) => this.timed(complexRatio(loss, oneLess(z)), z));
  }

  /** Survival, the traps' take, the observed sites, and with no decay or shift, the totals. */
  private aliveOver(block: Block): Promise<Inversion> {
    return this.invert(block, 0, (transforms, z) => [
      this.timed(transforms.survival, z),
      complexSum(transforms.taken),
      ...transforms.probes.map((probe) => this.timed(probe, z)),
      ...(this.decay === 0 && block.shift === 0 ? this.totalsOf(transforms, z) : []),
    ]);
  }

  /** −d ln S / dt, as late as it is known. */
  private lateSlope(inversion: Inversion): number {
    const { from, to, shift } = inversion.block;
    const gap =
      (to - from) / 8 > TURN
        ? TURN * Math.floor((to - from) / 8 / TURN)
        : this.isContinuous
          ? (to - from) / 8
          : inversion.period;
    for (let time = to; time >= from; time -= gap) {
      const [earlier, later] = [time - gap, time].map((at) => inversion.at(at)[0]);
      if (later.value > 0 && relativeError(later) < RUN_BOUNDS.other)
        return shift + Math.log(earlier.value / later.value) / gap;
    }
    return 0;
  }

  private async enter(from: number, to: number): Promise<void> {
    const { isContinuous, source } = this;
    const block = { from: this.undecayed(from), to: this.undecayed(to), isContinuous, shift: 0 };
    const alive = [await this.aliveOver(block)];
    if (relativeError(alive[0].at(block.to)[0]) > SHIFT_FROM * RUN_BOUNDS.total) {
      const before = this.current?.alive.at(-1);
      const shift =
        (before?.block.shift && this.lateSlope(before)) ||
        this.lateSlope(alive[0]) ||
        (before ? this.lateSlope(before) : 0);
      const shifted = { ...block, shift };
      if (
        shift * block.to > LEAST_GAIN &&
        (source.series.isRational
          ? shift < 1
          : logRadiusOf(shifted) + source.logGoesOn < logRadiusOf(block) / 2)
      )
        alive.push(await this.aliveOver(shifted));
    }
    const totals =
      this.decay > 0
        ? await this.invert({ ...block, from, to }, this.logEndure, (transforms, z) =>
            this.totalsOf(transforms, z),
          )
        : null;
    this.current = { from, to, alive, totals };
  }

  /** Blocks end at the run's end, and at each third of that. A steep tail needs each in turn. */
  private async moveTo(time: number): Promise<Inversions> {
    const blockOf = (at: number): [number, number] => {
      const earlier = (to: number): number =>
        this.isContinuous ? to / BLOCK_RATIO : Math.ceil(to / BLOCK_RATIO);
      let to = this.end;
      while (earlier(to) >= at && earlier(to) < to) to = earlier(to);
      return [earlier(to), to];
    };
    if (this.current && time >= this.current.from && time <= this.current.to) return this.current;
    const [from, to] = blockOf(time);
    const before = this.current;
    await this.enter(from, to);
    if (before?.to !== from && from > 1 && this.needsEarlierBlock()) {
      this.current = before;
      await this.moveTo(from * (1 - Number.EPSILON));
      await this.enter(from, to);
    }
    return this.current!;
  }

  /** Whether survival is rough here, and may be falling steeply enough for a better shift to mend that. */
  private needsEarlierBlock(): boolean {
    const [plain] = this.current!.alive;
    const { to } = plain.block;
    if (relativeError(this.bestAt(to)[0].inverted) <= SHIFT_FROM * RUN_BOUNDS.total) return false;
    const slope = this.lateSlope(plain);
    return slope === 0 || slope * to > LEAST_GAIN;
  }

  /** Each column from the inversion that gives it best, with the logarithm of its scale. */
  private bestAt(time: number): { inverted: Inverted; logScale: number; error: number }[] {
    const options = this.current!.alive.map((inversion) => {
      const columns = inversion.at(time);
      // A step on which a periodic walk cannot arrive is judged beside those on which it can.
      const isRough = columns.some((column) => relativeError(column) > RUN_BOUNDS.other);
      const others = sequence(isRough ? inversion.period - 1 : 0, (i) =>
        inversion.at(time + 1 + i),
      );
      return columns.map((inverted, column) => ({
        inverted,
        logScale: -inversion.block.shift * time,
        error: Math.min(
          relativeError(inverted),
          ...(resolved(inverted) === 0 && column > 0
            ? others.map((own) => relativeError(own[column]))
            : []),
        ),
      }));
    });
    return options[0].map((plain, column) =>
      options[1]?.[column]?.error < plain.error ? options[1][column] : plain,
    );
  }

  async at(time: number): Promise<Row> {
    const { operator, decay, isContinuous } = this;
    if (time === 0) {
      const totals = sequence(operator.lossChannels, () => 0);
      // In continuous time, walkers are lost from the first moment, at the rate of one step.
      const first = isContinuous && (await new FourierCurve(operator, false, 1, this.pacer).at(1));
      const lost = first ? first.figures.lost : 0;
      const probes = this.source.firstProbes;
      return {
        figures: { survival: 1, lost, totals, log10Survival: 0, probes, moments: [] },
        errors: { survival: 0, total: 0, other: 0 },
      };
    }
    const current = await this.moveTo(time);
    const columns = this.bestAt(this.undecayed(time));
    // The tables' own error acts as a few walkers too many or too few at the traps, from the start and from each reset.
    const stray = operator.traps.length > 0 ? TABLE_ERROR : 0;
    const reset = operator.reset.toNumber();
    // They come over the time in which the packet passes.
    const strayRate = stray * (reset + (this.drifts ? 1 / Math.sqrt(time) : 0) + 4 / time);
    const logEndured = time * (isContinuous ? -decay : this.logEndure);
    const [alive, taken, ...probes] = columns.slice(0, 2 + operator.probes.length);
    const valueOf = ({ inverted, logScale }: typeof alive): number =>
      Math.min(1, resolved(inverted) * Math.exp(logScale + logEndured));
    const logAlive = Math.log(resolved(alive.inverted)) + alive.logScale;
    // Resets come only while the walker lasts. If survival falls as e^(−kt), that is for 1/k on average.
    const excursions = reset * Math.min(time, time / -Math.min(0, logAlive + logEndured) || time);
    const possible = possibleChannels(operator);
    const sums = (
      current.totals?.at(time) ?? columns.slice(2 + probes.length).map(({ inverted }) => inverted)
    ).map(({ value, error }, channel) => ({
      value,
      error:
        error +
        (channel === CHANNEL.decayed || !possible.includes(channel) ? 0 : stray * (1 + excursions)),
    }));
    const totals = sums.map((sum) => Math.min(1, resolved(sum)));
    const lostSoFar = compensatedSum(totals);
    const survival =
      lostSoFar < 0.5 && sums.every(({ error }) => error <= alive.inverted.error)
        ? 1 - lostSoFar
        : valueOf(alive);
    const endure = Math.exp(this.logEndure);
    const lost = isContinuous
      ? decay * survival + endure * valueOf(taken)
      : (decay * survival + valueOf(taken)) / endure;
    const logSurvival = lostSoFar < 0.5 ? Math.log1p(0 - lostSoFar) : logAlive + logEndured;
    const strayShare = ({ inverted, logScale }: typeof alive): number =>
      resolved(inverted) && (strayRate * Math.exp(logAlive - logScale)) / inverted.value;
    const takenError = taken.error + strayShare(taken);
    const lostError =
      decay > 0
        ? Math.min(
            takenError,
            (taken.inverted.error * Math.exp(taken.logScale - alive.logScale)) /
              (decay * resolved(alive.inverted)) +
              strayRate / decay,
          )
        : takenError;
    // Where survival underflows, the error that counts is that of its logarithm.
    const aliveError = alive.error + stray * reset * time;
    const isLost = !(logSurvival > -Infinity);
    const survivalError = isLost
      ? 1
      : survival > SMALLEST_PLAIN || aliveError > 0.1
        ? aliveError
        : aliveError / -logSurvival;
    const otherError = Math.max(
      lostError,
      ...probes.map((probe) => probe.error + strayShare(probe)),
    );
    return {
      figures: {
        survival,
        lost,
        totals,
        log10Survival: isLost ? NaN : logSurvival / Math.LN10,
        probes: probes.map(valueOf),
        moments: [],
      },
      errors: {
        survival: survivalError,
        total: Math.max(...sums.map(relativeError)),
        // A column that is below the smallest double is rightly 0.
        other: !isLost && logSurvival < LOG_UNDERFLOW ? 0 : otherError,
      },
    };
  }
}
