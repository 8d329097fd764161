import { forEachPoint, modulo, productOf, sequence } from "../../core/basics/numbers.js";
import type { Bounds } from "../../core/basics/terms.js";
import {
  sourceSize,
  trapStateCount,
  type Source,
  type StepOperator,
} from "../operator/operator.js";
import { hullOf, type PointSet } from "../operator/point-set.js";
import { inLayer, isPeriodic, type Point, type Space } from "../operator/space.js";
import type { Surroundings } from "./solve-job.js";

/** The maps have about this many states, this many pairs of a state and a trap or a site of the start, and this margin. */
const MOST = { states: 5000, pairs: 3e5, margin: 24 };

/** A box round all the centres, or if they lie too far apart, round the first. It may run past a side. */
function boxAround(sizes: readonly number[], layers: number, centres: readonly Point[]): Bounds {
  const most = Math.min(MOST.states, MOST.pairs / centres.length) / layers;
  const nearFirst = (centre: Point): Point =>
    sizes.map((size, axis) =>
      size < Infinity
        ? centres[0][axis] +
          modulo(centre[axis] - centres[0][axis] + (size >> 1), size) -
          (size >> 1)
        : centre[axis],
    );
  const padded = ({ low, high }: Bounds, margin: number): Bounds => ({
    low: low.map((at, axis) => (high[axis] - at + 2 * margin < sizes[axis] ? at - margin : 0)),
    high: high.map((at, axis) =>
      at - low[axis] + 2 * margin < sizes[axis] ? at + margin : sizes[axis] - 1,
    ),
  });
  const boxes = [centres, centres.slice(0, 1)].flatMap((own) => {
    // Each trap beyond the box needs sums of its own for every row of it.
    const widest = own.length < centres.length ? MOST.margin / 2 : MOST.margin;
    const hull = hullOf(own.map(nearFirst), sizes.length);
    return sequence(widest, (less) => padded(hull, widest - less));
  });
  const cellsIn = ({ low, high }: Bounds): number =>
    productOf(high.map((at, axis) => at - low[axis] + 1));
  return boxes.find((box) => cellsIn(box) <= most) ?? hullOf([nearFirst(centres[0])], sizes.length);
}

/** The states of the start, the traps and the resets. Where those are too many to list, the first corner of each set stands for it. */
function centresOf(operator: StepOperator): Point[] {
  const { space, start, traps, resetTo } = operator;
  const centres: Point[] = [];
  const addSet = (set: PointSet, isFew: boolean): void => {
    if (isFew) set.forEachIn(space.bounds, (point) => centres.push([...point]));
    else if (set.bounds.low.every(Number.isFinite)) centres.push(set.bounds.low);
  };
  const addSource = (source: Source | null): void => {
    if (source?.kind === "listed") source.points.forEach((point) => centres.push(point));
    else if (source && !source.isUniform) addSet(source.points, sourceSize(source) <= MOST.states);
  };
  addSource(start);
  const areFew = trapStateCount(operator, MOST.states) <= MOST.states;
  for (const { points } of traps) addSet(points, areFew);
  addSource(resetTo);
  return centres.length > 0 ? centres : [space.sizes.map(() => 0)];
}

/** The cells that a map covers, where it cannot cover them all. */
export function surroundingsOf(operator: StepOperator, notes: string[]): Surroundings {
  const { space } = operator;
  const sizes = space.sizes.slice(0, space.dimension);
  const centres = centresOf(operator);
  const around = boxAround(sizes, space.offsets.length, centres);
  const isBounded = (axis: number): boolean => sizes[axis] < Infinity && !isPeriodic(space, axis);
  const box = {
    low: around.low.map((at, axis) => (isBounded(axis) ? Math.max(0, at) : at)),
    high: around.high.map((at, axis) => (isBounded(axis) ? Math.min(sizes[axis] - 1, at) : at)),
  };
  const cells = new Map<string, Point>();
  const add = (point: Point): void => {
    const cell = sizes.map((size, axis) =>
      size < Infinity ? modulo(point[axis], size) : point[axis],
    );
    cells.set(String(cell), cell);
  };
  forEachPoint(box.low, box.high, add);
  centres.forEach(add);
  if (cells.size < productOf(sizes) && !sizes.includes(Infinity))
    notes.push(
      "the lattice is large, so the maps cover only the traps and the surroundings of the start",
    );
  return { box, cells: [...cells.values()] };
}

/** In the order of a map's values. */
export const statesOf = (space: Space, { cells }: Surroundings): Point[] =>
  space.offsets.flatMap((_, layer) => cells.map((cell) => inLayer(space, cell, layer)));
