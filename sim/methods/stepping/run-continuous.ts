// Continuous time, by uniformization (Jensen 1953). By time τ the walker has taken a Poisson number of steps, with mean μ = rate·τ.
// So any figure or distribution is the *mixture* f(τ) = Σ_n e^(−μ)·μⁿ/n!·f_n of its values f_n in one walk by steps.

import type { StepOperator } from "../../operator/operator.js";
import { likelySteps, mostSteps } from "../poisson.js";
import type { RunContext, RunJob, RunOutcome } from "../run-job.js";
import { useOf, type Schedule } from "../schedule.js";
import { isSurvivalBelow } from "../threshold.js";
import { FloatWalk, type SavedFloatWalk } from "./float-walk.js";
import { addStep, emptyMixedField, fieldOf, type MixedField } from "./mixed-field.js";
import { SettledTail } from "./settled-tail.js";
import { Settling, type SavedSettling } from "./settling.js";
import { StepHistory, type Mixture, type SavedHistory } from "./step-history.js";
import type { Streamed } from "./stepper.js";
import { doubtWarnings } from "./walk.js";

/** Where a faint column needs more steps than are likely, this share of those beyond the mean is added at a time. */
const MORE_STEPS = 0.25;
/** Old steps are looked over each time that this many more have been taken. */
const FORGET_EVERY = 2 ** 16;

/** How far a run has come. It is plain data, so a checkpoint can hold it. */
interface Position {
  /** The next time to give results for, and the steps that are taken before that is tried. */
  time: number;
  steps: number;
  nextRow: number;
  /** The next time whose distribution has yet to be begun. */
  nextShown: number;
  mixing: MixedField[];
  /** The first time in the settled tail at which survival may be too low. */
  doubtFrom?: number;
}

interface SavedContinuous {
  readonly walk: SavedFloatWalk;
  readonly history: SavedHistory;
  readonly position: Position;
  readonly settling?: SavedSettling;
}

class ContinuousRun {
  private readonly operator: StepOperator;
  private readonly schedule: Schedule;
  private readonly rate: number;
  private readonly lastStep: number;
  private readonly history: StepHistory;
  private readonly position: Position;
  private readonly settling: Settling | null;
  private walk: FloatWalk;
  private tail: SettledTail | null = null;

  constructor(
    { operator, schedule, maySettle }: RunJob,
    private readonly context: RunContext,
    settlesBy: number,
  ) {
    const saved = context.saved as SavedContinuous | undefined;
    this.operator = operator;
    this.schedule = schedule;
    this.rate = schedule.rate!;
    const lastStep = (this.lastStep = mostSteps(this.rate * schedule.end));
    this.walk = this.begin(saved?.walk);
    this.history = new StepHistory(operator, saved?.history);
    this.settling = maySettle ? new Settling(operator, lastStep, settlesBy, saved?.settling) : null;
    const nextShown =
      context.show && useOf(schedule, 0, schedule.end === 0) ? 0 : this.shownAfter(0);
    this.position = saved?.position ?? { time: 0, steps: 1, nextRow: 0, nextShown, mixing: [] };
    if (saved) return;
    this.history.push(this.walk.figures());
    this.mix();
  }

  private begin(saved?: SavedFloatWalk): FloatWalk {
    return new FloatWalk(this.operator, this.lastStep, this.context.workspace, saved);
  }

  private shownAfter(time: number): number {
    const { end, heatmaps, nextShown } = this.schedule;
    if (!this.context.show || time >= end) return Infinity;
    return Math.min(nextShown(time), heatmaps ? Infinity : end);
  }

  private firstStepFor(time: number): number {
    return time === Infinity ? Infinity : likelySteps(this.rate * time)[0];
  }

  private takesStep({ mean }: MixedField, step: number): boolean {
    return step <= likelySteps(mean)[1];
  }

  /** Adds the walk's distribution to each time that it is a likely part of. */
  private mix(): void {
    const { position, walk } = this;
    while (this.firstStepFor(position.nextShown) <= walk.step) {
      const time = position.nextShown;
      position.mixing.push(emptyMixedField(time, this.rate * time, walk.step));
      position.nextShown = this.shownAfter(time);
    }
    for (const sum of position.mixing) if (this.takesStep(sum, walk.step)) this.addTo(sum, walk);
  }

  private addTo(sum: MixedField, walk: FloatWalk): void {
    addStep(this.operator.space, sum, walk.step, walk.distribution());
  }

  private async stepOn(): Promise<void> {
    const { position, walk, history } = this;
    const isMixing = position.mixing.some((sum) => this.takesStep(sum, walk.step + 1));
    const until = Math.min(position.steps, this.firstStepFor(position.nextShown));
    const from = walk.step;
    const most = this.settling?.cycle ? Infinity : (this.settling?.mostSteps(from) ?? Infinity);
    const steps = isMixing || this.operator.observesMoments ? 1 : Math.min(most, until - from);
    await walk.advance(steps, () => {
      history.push(walk.figures());
      return true;
    });
    this.mix();
    if (this.settling && !this.settling.cycle) {
      this.settling.observe(walk);
      if (this.settling.cycle) position.steps = likelySteps(this.mixtureTime())[1] + 1;
    }
    if (Math.floor(walk.step / FORGET_EVERY) > Math.floor(from / FORGET_EVERY))
      history.forget(this.mixtureTime());
  }

  private settledTail(): SettledTail | null {
    const cycle = this.settling?.cycle;
    return cycle ? (this.tail ??= new SettledTail(cycle)) : null;
  }

  /** The figures at a time in the settled tail come from a mixture at its start. */
  private mixtureTime(): number {
    return Math.min(this.rate * this.position.time, this.settledTail()?.start ?? Infinity);
  }

  /** The slowest mode: the distributions of one cycle, each with its decay undone. */
  private async settledField(time: number): Promise<MixedField> {
    const { walk, history, settling } = this;
    const sum = emptyMixedField(time, this.rate * time, 0);
    for (let step = 0; step < settling!.cycle!.steps.length; step++) {
      await walk.advance(1, () => true);
      history.push(walk.figures());
      sum.logWeight = -step * this.settledTail()!.logLambda;
      this.addTo(sum, walk);
    }
    return sum;
  }

  /** Where survival falls steeply, the survivors are those that took few steps, and those steps are taken again. */
  private async replayed(time: number, leastSteps: number): Promise<MixedField> {
    const saved = detached(this.walk.save());
    const sum = emptyMixedField(time, this.rate * time, leastSteps);
    const last = likelySteps(sum.mean)[1];
    const walk = this.begin();
    for (;;) {
      if (walk.step >= leastSteps) this.addTo(sum, walk);
      if (walk.step >= last || walk.isExtinct) break;
      await walk.advance(Math.max(1, leastSteps - walk.step), () => true);
      await this.context.pacer.report(walk.step, last, "steps", "finding where the walker is");
    }
    this.walk = this.begin(saved);
    return sum;
  }

  private async show(
    time: number,
    { figures, leastSteps }: Mixture,
    isLast: boolean,
  ): Promise<void> {
    const { position, context } = this;
    const use = context.show && useOf(this.schedule, time, isLast);
    if (!use) return;
    let sum = position.mixing[0]?.time === time ? position.mixing.shift() : undefined;
    if (position.nextShown === time) position.nextShown = this.shownAfter(time);
    if (this.mixtureTime() < this.rate * time) sum = await this.settledField(time);
    else if (!sum || sum.firstStep > leastSteps) sum = await this.replayed(time, leastSteps);
    const { survival, log10Survival } = figures;
    const field = fieldOf(this.operator.space, sum);
    await context.show!(time, { field, mass: sum.mass, survival, log10Survival }, use);
  }

  /** Gives the results for the next time, if enough steps have been taken. Returns whether the run is over. */
  private async report(): Promise<boolean> {
    const { position, schedule, rate, walk } = this;
    const { time } = position;
    const mean = this.mixtureTime();
    const mixture = this.history.mixture(mean);
    if (!mixture) {
      position.steps = walk.step + Math.ceil(MORE_STEPS * Math.max(1, walk.step - mean));
      return false;
    }
    const tail = mean < rate * time ? this.settledTail() : null;
    const figures = tail?.figuresAt(rate * time, mixture.figures) ?? mixture.figures;
    if (tail && walk.wouldDoubt(figures.log10Survival, rate * time)) position.doubtFrom ??= time;
    const isRow = time === position.nextRow;
    const isLast =
      time === schedule.end ||
      (isRow && schedule.stopBelow !== null && isSurvivalBelow(figures, schedule.stopBelow));
    if (isRow) this.context.row(time, { ...figures, lost: rate * figures.lost });
    await this.show(time, { ...mixture, figures }, isLast);
    if (isLast) return true;
    if (isRow) position.nextRow = schedule.nextRow(time);
    position.time = Math.min(position.nextRow, this.shownAfter(time));
    position.steps = likelySteps(this.mixtureTime())[1] + 1;
    return false;
  }

  async run(): Promise<RunOutcome> {
    const { position, context, schedule, rate } = this;
    const total = likelySteps(rate * schedule.end)[1];
    const save = (): SavedContinuous => ({
      walk: this.walk.save(),
      history: this.history.save(),
      position,
      settling: this.settling?.saved,
    });
    for (;;) {
      if (this.walk.step < position.steps && !this.walk.isExtinct) await this.stepOn();
      else if (await this.report()) break;
      const done = this.walk.step;
      if (context.pacer.isDue)
        await context.pacer.pause({ done, total: Math.max(done, total), unit: "steps" }, save);
    }
    const doubtFrom =
      this.walk.doubtFrom === null ? (position.doubtFrom ?? Infinity) : this.walk.doubtFrom / rate;
    return {
      method: "step",
      ...this.settling?.outcome,
      end: position.time,
      warnings: doubtWarnings(
        doubtFrom <= position.time && `about time ${Number(doubtFrom.toPrecision(3))}`,
      ),
    };
  }
}

/** A saved walk whose numbers are its own, since the workspace is about to be used again. */
export function detached(saved: SavedFloatWalk): SavedFloatWalk {
  const { stepper } = saved;
  if (stepper.kind === "sparse") return saved;
  const cells = new Float64Array(stepper.cells.length);
  let filled = 0;
  (stepper.cells as Streamed).forEach((line) => {
    cells.set(line, filled);
    filled += line.length;
  });
  return { ...saved, stepper: { ...stepper, cells } };
}

export function runContinuous(
  job: RunJob,
  context: RunContext,
  settlesBy: number,
): Promise<RunOutcome> {
  return new ContinuousRun(job, context, settlesBy).run();
}
