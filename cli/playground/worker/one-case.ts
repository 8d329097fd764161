import { sequence } from "../../../core/basics/numbers.js";
import type { Question, Sink, Warned } from "../../../sim/answering/question.js";
import { answerOn } from "../../../sim/library.js";
import { pointCount } from "../../../sim/operator/space.js";
import type { Prepared } from "../../../sim/questions/prepare.js";
import { requireFewRows } from "../../../sim/questions/run/plan.js";
import { run } from "../../../sim/questions/run/question.js";
import { within } from "../../../sim/scenario/scenario.js";
import type { Spec } from "../../../sim/scenario/schema.js";
import { plotFigure } from "../../../viz/plot-figure.js";
import type { Snapshot } from "../../../viz/snapshot.js";
import { BROWSER } from "../../entry/browser-host.js";
import { isQuick, type Asking } from "./asking.js";
import { LatticeExhibits, type Frame } from "./lattice-exhibits.js";

const MOST_FRAMES = 64;
/** Of a run that is filmed on an infinite lattice. A plan does not count the work of reducing each frame to a picture, which grows with this. */
const MOST_FILMED_BYTES = 2 ** 25;

/**
 * The times of a film. A walker spreads as √t, so frames at t ∝ k² show it spreading at an even pace, and a higher power suits a
 * long walk. Steps are even, since a walk that never rests would flicker.
 */
function frameTimes(end: number, inSteps: boolean): number[] {
  const power = Math.max(2, Math.log(end / 2) / Math.log(MOST_FRAMES));
  const grain = end < MOST_FRAMES ? 1 : 2;
  const times = sequence(MOST_FRAMES, (k) => end * (k / MOST_FRAMES) ** power).map((time) =>
    inSteps ? grain * Math.floor(time / grain) : Number(time.toPrecision(3)),
  );
  return [...new Set([...times, end])];
}

/** Does the work for one model, which is built once whatever is asked of it, and offers its pictures to the page. */
export class OneCase {
  readonly exhibits: LatticeExhibits;

  constructor(
    readonly prepared: Prepared,
    private readonly title: string,
    private readonly asking: Asking,
  ) {
    const { model, blueprint, combination } = prepared;
    this.exhibits = new LatticeExhibits(
      model,
      title,
      blueprint.spec.pictures,
      combination.spec.pictures.scale !== undefined,
    );
  }

  /** The same model, planned for another question or other times. */
  replanned(question: Question, changes: Partial<Spec> = {}, makesMaps: boolean = false): Prepared {
    const { prepared } = this;
    const blueprint = {
      ...prepared.blueprint,
      spec: { ...prepared.blueprint.spec, ensemble: undefined, ...changes },
    };
    const model = { ...prepared.model, observesDistinct: false };
    const task = { command: question.name, method: "auto", exact: false };
    const plan = question.plan({ blueprint, model, task, inStudy: false, makesMaps });
    return { ...prepared, question, blueprint, model, plan };
  }

  answer(row?: Sink["row"], saved?: unknown): Promise<Warned> {
    const { prepared, exhibits, asking, title } = this;
    const { schedule } = prepared.plan;
    const fileSize = prepared.blueprint.spec.pictures.size;
    let heatmaps = 0;
    const sink: Sink = {
      row,
      show(time, state, { isHeatmap }) {
        if (isHeatmap && heatmaps++ < MOST_FRAMES)
          asking.offer(exhibits.heatmap(exhibits.frame(time, state)));
      },
      map: (map) => asking.offer(exhibits.map(map)),
      plot: (plot) =>
        asking.offer({
          name: plot.name,
          title: `The plot of ${plot.name}`,
          kind: "observed",
          fileSize,
          draw: (size) => plotFigure(title, plot, size),
        }),
    };
    return within(prepared.combination, () => {
      if (schedule && !schedule.stopBelow) requireFewRows(schedule);
      return answerOn(BROWSER, prepared, sink, asking, saved);
    });
  }

  /** A run up to `end`, or as much of its beginning as is quick. */
  private filmPlan(end: number): Prepared | undefined {
    const inSteps = this.prepared.model.rate === null;
    const { pictures } = this.prepared.blueprint.spec;
    for (let last = end, tries = 0; tries < 16; last /= 4, tries++) {
      last = inSteps ? Math.ceil(last) : last;
      const planned = this.replanned(run, {
        steps: inSteps ? last : undefined,
        time: inSteps ? undefined : last,
        stop_below: undefined,
        record: { at: [] },
        heatmaps: frameTimes(last, inSteps),
        pictures: { ...pictures, animate: false },
      });
      const [{ method, cost }] = planned.plan.choices;
      const isSmall =
        cost.bytes <= MOST_FILMED_BYTES || pointCount(planned.model.lattice) < Infinity;
      if (!method.lacksStates && isSmall && isQuick(cost)) return planned;
    }
    return undefined;
  }

  /** Frames change how steps are grouped, and may change the method. So they come from a run of their own, which gives no figures. */
  async film(end: number): Promise<void> {
    const { exhibits, asking } = this;
    const planned = this.filmPlan(end);
    if (!planned) return;
    const frames: Frame[] = [];
    let even: Snapshot[] = [];
    const show: Sink["show"] = (time, state, { isHeatmap, isFrame }) => {
      if (isHeatmap) frames.push(exhibits.frame(time, state));
      if (isFrame)
        even = [
          ...even.filter(({ step }) => planned.plan.schedule!.isFrame(step, time)),
          exhibits.snapshot(time, state),
        ];
    };
    await answerOn(BROWSER, planned, { show }, asking);
    asking.offer(exhibits.film(frames));
    if (even.length > 1) asking.offer(exhibits.spaceTime(even));
  }
}
