// A mirror turns a heading round, so for a walker with one the medium is laid out with its images, as a periodic medium.

import type { StepOperator } from "../../../operator/operator.js";
import { ruleSet, type PointSet } from "../../../operator/point-set.js";
import { isMap } from "../../../operator/rates.js";
import { spaceOf, type Point, type Space } from "../../../operator/space.js";
import { Terrain } from "../../../operator/terrain.js";
import { compactFrame, CompactIndex, forEachPlace } from "../../../operator/window.js";
import { gridValue, type Grid } from "../../../scenario/grid.js";
import { isMirror } from "./transport-job.js";

export function unfolded(operator: StepOperator): StepOperator {
  const { space, medium, stay, walls, start } = operator;
  const mirrors = space.sizes.map((_, axis) => isMirror(space, axis));
  const sizes = space.sizes.map((size, axis) => (mirrors[axis] ? 2 * size : size));
  const sides = space.sides.map((own) => own && ({ low: "periodic", high: "periodic" } as const));
  const wide = spaceOf({ ...space, sizes, sides }, space.offsets);
  const folded = (point: Point): number[] =>
    point.map((at, axis) => (mirrors[axis] ? Math.min(at, sizes[axis] - 1 - at) : at));

  const setOf = (set: PointSet): PointSet =>
    ruleSet(wide.bounds, (point) => set.valueAt(folded(point)));
  const gridOf = (grid: Grid): Grid => {
    const cells = new CompactIndex({ extents: sizes.slice(0, space.dimension) });
    const values = new Float64Array(cells.length);
    forEachPlace(cells, (cell, at) => (values[at] = gridValue(grid, folded(cell))));
    return {
      width: sizes[0],
      height: cells.extents[1] ?? 1,
      depth: grid.depth && sizes[2],
      values,
    };
  };
  const stays = new Map(
    Array.from(new Set(stay.byLayer), (own) => [own, isMap(own) ? gridOf(own) : own]),
  );
  const shares = new Terrain(operator).weightsOf(start);
  const { index } = compactFrame(space);
  const points = setOf(ruleSet(space.bounds, (point) => shares[index.offsetOf(point)]));
  return {
    ...operator,
    space: wide,
    medium: medium.map((factor) => ({
      ...factor,
      grid: factor.grid && gridOf(factor.grid),
      sites: factor.sites && setOf(factor.sites),
    })),
    stay: { ...stay, byLayer: stay.byLayer?.map((own) => stays.get(own)!) },
    walls: walls.map(setOf),
    start: { kind: "region", points, isUniform: false, path: ["start"] },
  };
}

/** Of values for the cells of an unfolded medium, those of the original. */
export function refolded(values: Float64Array, wide: Space, space: Space): Float64Array {
  const [from, to] = [wide, space].map(
    ({ sizes }) => new CompactIndex({ extents: sizes.slice(0, space.dimension) }),
  );
  const kept = new Float64Array(to.length);
  forEachPlace(to, (cell, at) => (kept[at] = values[from.offsetOf(cell)]));
  return kept;
}
