import type { Sink, Warned } from "../../../sim/answering/question.js";
import { answerOn } from "../../../sim/library.js";
import { EMPTY_FIELD } from "../../../sim/operator/field.js";
import type { SiteMap } from "../../../sim/outputs/output.js";
import type { Prepared } from "../../../sim/questions/prepare.js";
import { requireFewRows } from "../../../sim/questions/run/plan.js";
import { within } from "../../../sim/scenario/scenario.js";
import { LatticePictures } from "../../../viz/lattice-pictures.js";
import { MapPictures } from "../../../viz/map-pictures.js";
import { snapshotOf, type Snapshot } from "../../../viz/snapshot.js";
import type { PictureOptions } from "../../../viz/view.js";
import { BROWSER } from "../../entry/browser-host.js";
import type { Slide } from "../protocol.js";
import { isQuick, sayPlot, type Asking } from "./asking.js";
import { slideOf } from "./slides.js";

const MOST_FRAMES = 65;

/** For a result with no picture of its own: the lattice, with a walker that is not there. */
const LAYOUT: SiteMap = {
  label: { name: "layout", title: "The lattice", quantity: () => "", isAveraged: false },
  values: EMPTY_FIELD,
};

/** Does the work for one model, and sends its pictures to the page. */
export class OneCase {
  private readonly options: PictureOptions;
  private readonly maps: MapPictures;

  constructor(
    private readonly prepared: Prepared,
    private readonly title: string,
    private readonly asking: Asking,
  ) {
    const size = [asking.width, Math.round(0.9 * asking.width)];
    // On a shared scale, the last frame, which is the first to be seen, is often black.
    this.options = { ...prepared.blueprint.spec.pictures, size, shared: false };
    this.maps = new MapPictures(
      prepared.model,
      title,
      this.options,
      prepared.combination.spec.pictures.scale !== undefined,
    );
  }

  private slideOfMap(map: SiteMap): Slide {
    const { title, figure, view } = this.maps.draw(map);
    return slideOf(title, figure, view);
  }

  /** With no slides, it shows the bare lattice. */
  show(slides: Slide[] = [], isFilm: boolean = false): void {
    this.asking.say({
      kind: "slides",
      slides: slides.length > 0 ? slides : [this.slideOfMap(LAYOUT)],
      isFilm,
    });
  }

  answer(row?: Sink["row"], saved?: unknown): Promise<Warned> {
    const { prepared, options, asking } = this;
    const { schedule } = prepared.plan;
    return within(prepared.combination, async () => {
      if (schedule && !schedule.stopBelow) requireFewRows(schedule);
      const pictures = new LatticePictures(prepared.model, this.title, options);
      const slides: Slide[] = [];
      let heatmaps: Snapshot[] = [];
      const sink: Sink = {
        row,
        show(step, state, { isHeatmap }) {
          if (isHeatmap)
            heatmaps = [
              ...heatmaps.slice(1 - MOST_FRAMES),
              snapshotOf(pictures.view, options, step, state),
            ];
        },
        map: (map) => void slides.push(this.slideOfMap(map)),
        plot: (plot) => sayPlot(asking, this.title, plot),
      };
      const found = await answerOn(BROWSER, prepared, sink, asking, saved);
      const states = Array.from(pictures.states(heatmaps), (figure, i) =>
        slideOf(pictures.moment(heatmaps[i].step), figure, pictures.view),
      );
      this.show([...states, ...slides], schedule !== undefined);
      return found;
    });
  }

  /** Frames change how steps are grouped, and may change the method. So they come from a run of their own, which gives no numbers. */
  async film(): Promise<void> {
    const { prepared, options, asking } = this;
    const { question, blueprint, model } = prepared;
    const spec = {
      ...blueprint.spec,
      ensemble: undefined,
      heatmaps: undefined,
      pictures: { ...options, animate: true },
    };
    const task = { command: question.name, method: "auto", exact: false };
    const plan = question.plan({ blueprint: { ...blueprint, spec }, model, task, inStudy: false });
    const [{ method, cost }] = plan.choices;
    if (method.lacksStates || !isQuick(cost)) return;

    const pictures = new LatticePictures(model, this.title, options);
    let frames: Snapshot[] = [];
    const show: Sink["show"] = (step, state) => {
      frames = frames.filter((frame) => plan.schedule!.isFrame(frame.step, step));
      frames.push(snapshotOf(pictures.view, options, step, state));
    };
    await answerOn(BROWSER, { ...prepared, plan }, { show }, asking);
    const gap = Math.ceil((frames.length - 1) / (MOST_FRAMES - 1));
    const shown = frames.filter((_, i) => i % gap === 0 || i === frames.length - 1);
    const slides: Slide[] = [];
    for (const figure of pictures.animation(shown)) {
      slides.push(slideOf(pictures.moment(shown[slides.length].step), figure, pictures.view));
      await BROWSER.nextTurn();
      asking.signal.throwIfAborted();
    }
    this.show(slides, true);
  }
}
