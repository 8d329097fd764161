import type { Distribution } from "../../sim/methods/run-job.js";
import type { Prepared } from "../../sim/questions/prepare.js";
import type { StateUse } from "../../sim/methods/schedule.js";
import type { CurvePoint } from "../../viz/series.js";
import { snapshotOf, type Snapshot } from "../../viz/snapshot.js";
import { viewOf, type PictureOptions } from "../../viz/view.js";

/** What a run keeps for the pictures that are drawn at its end. It is plain data, so a checkpoint can hold it. */
export interface RunRecord {
  readonly points: CurvePoint[];
  readonly heatmaps: Snapshot[];
  frames: Snapshot[];
  readonly notes: string[];
}

/** An animation is drawn smaller, to keep the file small. */
const MOST_ANIMATION_PIXELS = 720;

export function animationOptions(pictures: PictureOptions): PictureOptions {
  const shrink = Math.min(1, MOST_ANIMATION_PIXELS / Math.max(...pictures.size));
  return {
    ...pictures,
    size: pictures.size.map((pixels) => Math.max(300, Math.round(pixels * shrink))),
  };
}

export function recordState(
  record: RunRecord,
  { blueprint, model, plan }: Prepared,
  step: number,
  state: Distribution,
  use: StateUse,
): void {
  const { pictures } = blueprint.spec;
  const frameOf = (options: PictureOptions): Snapshot =>
    snapshotOf(viewOf(model, options), options, step, state);
  if (use.isFrame) {
    record.frames = [
      ...record.frames.filter((frame) => plan.schedule!.isFrame(frame.step, step)),
      frameOf(model.lattice.dimension > 1 ? animationOptions(pictures) : pictures),
    ];
  }
  if (use.isHeatmap) record.heatmaps.push(frameOf(pictures));
}
