import type { Distribution } from "../sim/methods/run-job.js";
import { planeOf, type Plane } from "./plane.js";
import type { PictureOptions, View } from "./view.js";

/** The distribution at one time, reduced. */
export interface Snapshot extends Pick<Distribution, "hasFalseZeros"> {
  /** Or the time. Checkpoints store this key. */
  readonly step: number;
  readonly log10Survival: number;
  readonly plane: Plane;
}

export function snapshotOf(
  view: View,
  options: PictureOptions,
  step: number,
  { field, mass, log10Survival, hasFalseZeros }: Distribution,
): Snapshot {
  const log10Scale = mass > 0 ? log10Survival - Math.log10(mass) : -Infinity;
  const plane = planeOf(view, field, log10Scale, options, { centre: view.startMiddle });
  return { step, log10Survival, plane, ...(hasFalseZeros && { hasFalseZeros }) };
}
