import { dot, forEachPoint, sequence } from "../../../core/basics/numbers.js";
import { boundsOf, rowOf, type Bounds, type Terms } from "../../../core/basics/terms.js";
import { sourceBounds, sourceSize, type StepOperator } from "../../operator/operator.js";
import { isPeriodic, type Point, type Space } from "../../operator/space.js";

/** Where the walker can be. The coordinates may run past a periodic side. */
export interface Support extends Bounds {
  /** For each of `diagonals`, the farthest that a point lies in that direction. They cut the corners off the box. */
  readonly farthest: number[];
  /** The number of occupied points, or a bound on it. */
  points: number;
}

const DIAGONALS = sequence(4, (dimension) => {
  const directions: number[][] = [];
  forEachPoint(
    sequence(dimension, () => -1),
    sequence(dimension, () => 1),
    (direction) => {
      if (dot(direction, direction) > 1) directions.push([...direction]);
    },
  );
  return directions;
});

/** The support of nearest-neighbour moves fills half its box in 2D and a sixth in 3D. Above that the directions are too many. */
export const diagonals = (space: Space): number[][] => DIAGONALS[space.dimension] ?? [];

export function emptySupport(space: Space): Support {
  const { sizes } = space;
  return {
    low: sizes.map(() => Infinity),
    high: sizes.map(() => -Infinity),
    farthest: diagonals(space).map(() => -Infinity),
    points: 0,
  };
}

export function extendSupport(space: Space, { low, high, farthest }: Support, point: Point): void {
  for (let axis = 0; axis < point.length; axis++) {
    low[axis] = Math.min(low[axis], point[axis]);
    high[axis] = Math.max(high[axis], point[axis]);
  }
  diagonals(space).forEach(
    (direction, i) => (farthest[i] = Math.max(farthest[i], dot(direction, point))),
  );
}

export function supportOfBox(space: Space, { low, high }: Bounds, points: number): Support {
  const cornerTowards = (direction: number[]): number[] =>
    direction.map((sign, axis) => (sign > 0 ? high : low)[axis]);
  return {
    low,
    high,
    points,
    farthest: diagonals(space).map((direction) => dot(direction, cornerTowards(direction))),
  };
}

/** The box around two others. On a periodic axis the second is taken at its nearest copy, which is `moved`. */
export function nearestHull(
  space: Space,
  first: Bounds,
  { low, high }: Bounds,
): { hull: Bounds; moved: Bounds } {
  const shifts = space.sizes.map((size, axis) => {
    const gap = (first.low[axis] + first.high[axis] - low[axis] - high[axis]) / 2;
    return isPeriodic(space, axis) && Number.isFinite(gap) ? size * Math.round(gap / size) : 0;
  });
  const shifted = (ends: number[]): number[] => ends.map((end, axis) => end + shifts[axis]);
  const moved = { low: shifted(low), high: shifted(high) };
  const hull = {
    low: first.low.map((end, axis) => Math.min(end, moved.low[axis])),
    high: first.high.map((end, axis) => Math.max(end, moved.high[axis])),
  };
  return { hull, moved };
}

/** The support with all that a reset leads to. */
export function withResetTarget({ space, resetTo }: StepOperator, support: Support): Support {
  if (!resetTo) return support;
  const { hull, moved } = nearestHull(space, support, sourceBounds(resetTo));
  const target = supportOfBox(space, moved, sourceSize(resetTo));
  return {
    ...hull,
    farthest: support.farthest.map((end, i) => Math.max(end, target.farthest[i])),
    points: Math.max(support.points, target.points),
  };
}

/** Where the shortest arc that covers the terms begins, on a periodic axis: just after the widest gap. */
function arcStart({ arity, indices, values }: Terms<unknown>, axis: number, size: number): number {
  const coordinates = new Int32Array(values.length)
    .map((_, term) => indices[term * arity + axis])
    .sort();
  let [start, widest] = [coordinates[0], coordinates[0] + size - coordinates.at(-1)!];
  for (let i = 1; i < coordinates.length; i++) {
    if (coordinates[i] - coordinates[i - 1] > widest)
      [start, widest] = [coordinates[i], coordinates[i] - coordinates[i - 1]];
  }
  return start;
}

export function supportOfTerms(space: Space, terms: Terms<unknown>): Support {
  const { sizes } = space;
  const starts = sizes.map((size, axis) =>
    isPeriodic(space, axis) ? arcStart(terms, axis, size) : -Infinity,
  );
  const indices = terms.indices.map((at, i) =>
    at < starts[i % terms.arity] ? at + sizes[i % terms.arity] : at,
  );
  const support = {
    ...emptySupport(space),
    ...boundsOf({ ...terms, indices }),
    points: terms.values.length,
  };
  if (support.farthest.length > 0)
    terms.values.forEach((_, term) =>
      extendSupport(space, support, rowOf({ ...terms, indices }, term)),
    );
  return support;
}
