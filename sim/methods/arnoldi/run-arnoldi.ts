import { Fraction } from "../../../core/basics/fraction.js";
import { Terrain } from "../../operator/terrain.js";
import { Crew } from "../../runtime/crew.js";
import { Nodes } from "../graph/nodes.js";
import { stepGraphOf } from "../graph/step-graph.js";
import { Declined, requireMemory } from "../method.js";
import type { RunContext, RunJob, RunOutcome } from "../run-job.js";
import { useOf, type Schedule } from "../schedule.js";
import { EIGENVALUE_ROUNDING, logEndureOf } from "../spectral/curve.js";
import { stepsToArrive } from "../stepping/estimate.js";
import type { Tools } from "./arnoldi.js";
import { Basis } from "./basis.js";
import { earlySteps, pricesOf, SPAN_RATIO, VECTORS, type Prices } from "./cost.js";
import { stepUntil } from "./early-steps.js";
import { GraphStep } from "./graph-step.js";
import { Resolvent } from "./resolvent.js";
import type { Place, Span } from "./span.js";
import { requireSlowestMode, spanFrom, tooMuchDrift } from "./spanning.js";

/** A trap's rows need no mending after this share of the steps to arrive at it. Those are stepped, if they take no longer than this. */
const ARRIVAL = { share: 1 / 4, mostSeconds: 60 };
const MOST_SPANS = 100;
/** Where stepping outruns a span, it steps this many times as far and tries again, while that takes under this many spans' time. */
const RETRY = { factor: 4, mostSpans: 30 };
/** Rows may take this much longer than stepping to them would. */
const SPARE_ROW_SECONDS = 2;

class ArnoldiRun {
  /** It ends at the stop, once that is known. */
  private schedule: Schedule;
  private readonly rate: number;
  private products = 0;
  private rows = 0;

  constructor(
    private readonly job: RunJob,
    private readonly context: RunContext,
    private readonly prices: Prices,
  ) {
    this.schedule = job.schedule;
    this.rate = job.schedule.rate ?? 1;
  }

  private get lastStep(): number {
    return this.rate * this.schedule.end;
  }

  private async toolsFor(nodes: Nodes, { x }: Place, crew: Crew): Promise<Tools> {
    const { operator } = this.job;
    const { graph, hub } = await stepGraphOf(nodes, crew);
    const step = new GraphStep(nodes.terrain.operator, nodes, crew.workspace);
    const { heldBytes } = this.prices;
    const ground = { graph, geometry: nodes.geometry(crew), crew, heldBytes };
    const isContinuous = this.schedule.rate !== null;
    const resolvent = await Resolvent.of(ground, hub, isContinuous ? null : step, x);
    return {
      operator,
      resolvent,
      step,
      basis: new Basis(resolvent.nodes, 2 * VECTORS.most + 2, crew),
      spare: crew.vector(graph.size),
      logEndure: logEndureOf(operator),
      isContinuous,
      afterProduct: () => (this.products++, crew.breathe()),
    };
  }

  private endAt(end: number): void {
    const { nextRow } = this.schedule;
    const untilEnd = (time: number): number => Math.min(end, nextRow(time));
    this.schedule = { ...this.schedule, end, stopBelow: null, nextRow: untilEnd };
  }

  /** Gives the rows and distributions after one time, up to another. */
  private async give(span: Span, after: number, until: number): Promise<void> {
    const { context, schedule, rate, prices } = this;
    if (context.search) return context.search(after, until, (time) => span.row(time, rate));
    for (let time = after; time < until && (time = schedule.nextRow(time)) <= until;) {
      const spare = rate * time * prices.step + SPARE_ROW_SECONDS - ++this.rows * prices.row;
      if (spare < 0 && !context.isInsisted) throw new Declined("it would be slower than stepping");
      context.row(...span.row(time, rate));
      await context.pacer.report(rate * time, this.lastStep, "steps");
    }
    const leastEnd = schedule.stopBelow ? until : schedule.end;
    for (let time = after; context.show && time < until;) {
      if ((time = Math.min(schedule.end, schedule.nextShown(time))) > until) break;
      const use = useOf(schedule, time, time === schedule.end);
      if (!use || !(use.isHeatmap || schedule.isFrame(time, leastEnd))) continue;
      const { survival, log10Survival } = span.at(rate * time).figures;
      const distribution = await span.distribution(rate * time);
      await context.show(
        time,
        { ...distribution, survival, log10Survival, hasFalseZeros: true },
        use,
      );
    }
  }

  /** Returns null at the end of the run, or the step that was reached if stepping would outrun a span. */
  private async spanOn(first: Place, tools: Tools, crew: Crew): Promise<number | null> {
    const { prices, rate } = this;
    const { period, phases } = tools.resolvent;
    let aim = Math.ceil((SPAN_RATIO * first.step) / period);
    for (let place = first, spans = 0; spans < MOST_SPANS; spans++) {
      const { step } = place;
      crew.progress = { done: step, total: this.lastStep, unit: "steps" };
      const limit = Math.ceil((this.lastStep - step) / period);
      const before = this.products;
      const span = await spanFrom(place, tools, (aim = Math.min(aim, limit)), limit);
      const seconds = (this.products - before) * (prices.product + phases.solves * prices.solve);
      const isOutrun = span.periods < aim && span.periods * period * prices.step < seconds;
      if (span.periods === 0 || (isOutrun && !this.context.isInsisted))
        return step + span.periods * period;

      place = await span.lastPlace();
      await requireSlowestMode(first, place, span, tools);
      const stop = span.stopWithin(this.schedule, step, place.step);
      if (stop < this.schedule.end) this.endAt(stop);
      const isLast = place.step >= this.lastStep;
      await this.give(span, step / rate, isLast ? this.schedule.end : place.step / rate);
      if (isLast) return null;
      aim = span.periods * (span.periods < aim ? 2 : 1 + SPAN_RATIO);
    }
    throw tooMuchDrift();
  }

  async run(): Promise<RunOutcome> {
    const { job, context, prices } = this;
    const { operator } = job;
    requireMemory(context.workspace, prices.bytes);
    const arrival = Math.ceil(ARRIVAL.share * stepsToArrive(operator));
    const isAwaited = !context.isInsisted && arrival * prices.step <= ARRIVAL.mostSeconds;
    const undecayed = { ...operator, decay: { ...operator.decay, uniform: Fraction.of(0n) } };
    for (let early = Math.max(earlySteps(prices, this.lastStep), isAwaited ? arrival : 0); ;) {
      const crew = new Crew(context.workspace, context.pacer);
      const nodes = await Nodes.of(new Terrain(undecayed), crew);
      const { outcome, place } = await stepUntil(job, context, early, nodes);
      if (!place) return outcome;
      crew.progress = { done: early, total: this.lastStep, unit: "steps" };
      const reached = await this.spanOn(place, await this.toolsFor(nodes, place, crew), crew);
      if (reached === null) {
        const { products, schedule } = this;
        const errorEstimate = EIGENVALUE_ROUNDING * this.lastStep;
        return { ...outcome, method: "arnoldi", end: schedule.end, errorEstimate, products };
      }
      early = RETRY.factor * reached;
      if (early >= this.lastStep || early * prices.step > RETRY.mostSpans * prices.span)
        throw tooMuchDrift();
    }
  }
}

export const runArnoldi = (job: RunJob, context: RunContext): Promise<RunOutcome> =>
  new ArnoldiRun(job, context, pricesOf(job.operator) as Prices).run();
