import { named, type RunResult } from "../../../sim/library.js";
import type { RunOutcome } from "../../../sim/methods/run-job.js";
import { scheduleOf } from "../../../sim/methods/schedule.js";
import type { Surroundings } from "../../../sim/methods/solve-job.js";
import { fluxLabel } from "../../../sim/outputs/flux-map.js";
import { columnNames } from "../../../sim/outputs/index.js";
import type { Entry, MapOutput } from "../../../sim/outputs/output.js";
import { requireFewRows, type Prepared } from "../../../sim/questions/prepare.js";
import { planRun, type RunPlan } from "../../../sim/questions/run-plan.js";
import { runModel, type RunSink } from "../../../sim/questions/run.js";
import type { Solution } from "../../../sim/questions/solution.js";
import { mapField, solveWithMaps } from "../../../sim/questions/solve-maps.js";
import { wholeTransport, type Transport } from "../../../sim/questions/transport.js";
import { Pacer } from "../../../sim/runtime/pacer.js";
import { withWorkspace } from "../../../sim/runtime/workspace.js";
import { patchFigure } from "../../../viz/patch-figure.js";
import type { Snapshot } from "../../../viz/snapshot.js";
import { fluxOptions, type PictureOptions } from "../../../viz/view.js";
import { BROWSER } from "../../entry/browser-host.js";
import type { Slide } from "../protocol.js";
import { isQuick, type Asking } from "./asking.js";
import { SlideMaker } from "./slides.js";

const MOST_FRAMES = 65;

/** Does the work for one model, and sends its pictures to the page. */
export class OneCase {
  private readonly options: PictureOptions;

  constructor(
    private readonly prepared: Prepared,
    private readonly title: string,
    private readonly asking: Asking,
  ) {
    const size = [asking.width, Math.round(0.9 * asking.width)];
    // On a shared scale, the last frame, which is the first to be seen, is often black.
    this.options = { ...prepared.blueprint.spec.pictures, size, shared: false };
  }

  private maker(options: PictureOptions = this.options, near?: Surroundings): SlideMaker {
    return new SlideMaker(this.prepared.model, this.title, options, near?.box);
  }

  /** With no slides, it shows the bare lattice. */
  private show(slides: Slide[], isFilm: boolean = false): void {
    this.asking.say({
      kind: "slides",
      slides: slides.length > 0 ? slides : [this.maker().layout()],
      isFilm,
    });
  }

  private evolve(plan: RunPlan, sink: Omit<RunSink, "pause">): Promise<RunOutcome> {
    return withWorkspace(BROWSER, 1, (workspace) =>
      runModel(this.prepared.model, plan, { ...sink, pause: this.asking.onProgress }, workspace),
    );
  }

  layout(): void {
    this.show([]);
  }

  patches(): void {
    const { model } = this.prepared;
    if (model.lattice.dimension === 1) return this.layout();
    this.show([this.maker().slide("Patches", patchFigure(model, this.title, this.options))]);
  }

  async run(): Promise<Pick<RunResult<Entry>, "columns" | "rows" | "warnings">> {
    const { model, run: plan } = this.prepared;
    const maker = this.maker();
    const columns = columnNames(model);
    const rows: Record<string, Entry>[] = [];
    let heatmaps: Snapshot[] = [];
    if (!plan!.schedule.stopBelow) requireFewRows(plan!.schedule);
    const { warnings } = await this.evolve(plan!, {
      row: (entries) => rows.push(named(columns, entries)),
      show(step, state, { isHeatmap }) {
        if (isHeatmap) heatmaps = [...heatmaps.slice(1 - MOST_FRAMES), maker.snapshot(step, state)];
      },
    });
    const slides = Array.from(maker.pictures.states(heatmaps), (figure, i) =>
      maker.slide(maker.pictures.moment(heatmaps[i].step), figure),
    );
    this.show(slides, true);
    return { columns, rows, warnings };
  }

  /** Frames change how steps are grouped, and may change the method. So they come from a run of their own, which gives no numbers. */
  async film(): Promise<void> {
    const { blueprint, model } = this.prepared;
    const spec = {
      ...blueprint.spec,
      heatmaps: undefined,
      pictures: { ...this.options, animate: true },
    };
    const schedule = scheduleOf(spec, blueprint.rate, true);
    const plan = planRun(model, schedule, { command: "run", method: "auto", exact: false });
    const [{ method, cost }] = plan.choices;
    if (method.lacksStates || !isQuick(cost)) return;

    const maker = this.maker();
    let frames: Snapshot[] = [];
    await this.evolve(plan, {
      row() {},
      show(step, state) {
        frames = frames.filter((frame) => schedule.isFrame(frame.step, step));
        frames.push(maker.snapshot(step, state));
      },
    });
    const gap = Math.ceil((frames.length - 1) / (MOST_FRAMES - 1));
    const shown = frames.filter((_, i) => i % gap === 0 || i === frames.length - 1);
    const slides: Slide[] = [];
    for (const figure of maker.pictures.animation(shown)) {
      slides.push(maker.slide(maker.pictures.moment(shown[slides.length].step), figure));
      await BROWSER.nextTurn();
      this.asking.signal.throwIfAborted();
    }
    this.show(slides, true);
  }

  async solve(): Promise<Solution> {
    const { model, solve, maps } = this.prepared;
    const slides: Slide[] = [];
    const draw = (map: MapOutput, values: Float64Array, near?: Surroundings): void => {
      slides.push(this.maker(this.options, near).map(map, mapField(model.lattice, values, near)));
    };
    const solution = await withWorkspace(BROWSER, 1, (workspace) =>
      solveWithMaps(model, { solve: solve!, maps }, workspace, draw, this.asking.onProgress),
    );
    this.show(slides);
    return solution;
  }

  async transport(): Promise<Transport> {
    const { model, transport: plan } = this.prepared;
    const slides: Slide[] = [];
    const draw = (axis: number, values: Float64Array): void => {
      const maker = this.maker(fluxOptions(model.lattice, this.options, axis));
      const field = mapField(model.lattice, values);
      slides.push(maker.map(fluxLabel(axis, model), field, model.rate ?? 1));
    };
    const pacer = new Pacer(BROWSER, this.asking.onProgress);
    const found = await withWorkspace(BROWSER, 1, (workspace) =>
      wholeTransport(model, plan!, { workspace, pacer }, draw),
    );
    this.show(slides);
    return found;
  }
}
