import { productOf } from "../../../../core/basics/numbers.js";
import type { StepOperator } from "../../../operator/operator.js";
import { isPeriodic } from "../../../operator/space.js";

/** For each site: its kind, degree and group, and five vectors. Then for each group, on all the coarse levels. */
const BYTES = { site: 46, corrector: 8, group: 300 };

export function voxelBytes({ space }: StepOperator, groups: number): number {
  const sites = productOf(space.sizes.map((size) => size + 2));
  const kept = Math.max(0, space.sizes.filter((_, axis) => isPeriodic(space, axis)).length - 1);
  return sites * (BYTES.site + kept * BYTES.corrector) + groups * BYTES.group;
}
