import { dot, modulo, productOf } from "../../../core/basics/numbers.js";
import type { RowRange } from "../../../core/stencil/tables.js";
import { extentsOf, type Bounds } from "../../../core/basics/terms.js";
import { reachAlong, reachOnAxis } from "../../operator/kernel.js";
import { variesByCell, type StepOperator } from "../../operator/operator.js";
import { volumeOf } from "../../operator/point-set.js";
import { isPeriodic, pointCount, type Space } from "../../operator/space.js";
import { wholeWindow, wrapsIn, type Window } from "../../operator/window.js";
import { diagonals, type Support } from "./support.js";

/** A lattice this small is stepped whole: following the support would cost more than it saves. */
const SMALL_LATTICE_STATES = 2 ** 14;
/** A window this close to the whole lattice becomes the whole space, and is never rebuilt. */
const NEARLY_WHOLE = 0.85;
/** Growth of a window's side. A rebuild costs about 10 steps, and about 100 with maps or walls. `tight` is for when memory is short. */
const GROWTH = { plain: 1.2, uneven: 1.6, tight: 1.02 };
/** Updates in one window, some 2 ms, to cover a rebuild's fixed cost. */
const MIN_WINDOW_UPDATES = 2e6;

/** A window that holds the walker for some steps. */
export interface WindowPlan {
  readonly window: Window;
  /** Infinity for the whole lattice. */
  readonly steps: number;
  /** The support's `farthest` at the end of those steps, in places. Empty where it does not apply. */
  readonly farthest: readonly number[];
  /** The layers that are left out, since they are empty for good. It is absent where looking for them would not pay. */
  readonly emptied?: readonly number[];
}

/** The box that a walker in `from` can reach, given how far it goes down and up each axis. */
export function widened(
  space: Space,
  from: Bounds,
  distances: readonly [number, number][],
): Bounds {
  const box: Bounds = { low: [], high: [] };
  space.sizes.forEach((size, axis) => {
    const [low, high] = [from.low[axis] - distances[axis][0], from.high[axis] + distances[axis][1]];
    const { bounds } = space;
    const isUnclipped = isPeriodic(space, axis) && high - low + 1 < size;
    const isWhole = axis === space.dimension || (isPeriodic(space, axis) && !isUnclipped);
    box.low.push(isWhole ? 0 : isUnclipped ? low : Math.max(low, bounds.low[axis]));
    box.high.push(isWhole ? size - 1 : isUnclipped ? high : Math.min(high, bounds.high[axis]));
  });
  return box;
}

export function windowOn(space: Space, box: Bounds): Window {
  return {
    origin: box.low.map((from, axis) =>
      isPeriodic(space, axis) ? modulo(from, space.sizes[axis]) : from,
    ),
    extents: extentsOf(box),
  };
}

export function planWindow(
  operator: StepOperator,
  support: Support,
  stepsLeft: number,
  isTight: boolean = false,
): WindowPlan {
  const { space, kernel } = operator;
  const whole = { window: wholeWindow(space), steps: Infinity, farthest: [] };
  if (pointCount(space) <= SMALL_LATTICE_STATES) return whole;

  const reaches = space.sizes.map((_, axis) => reachOnAxis(kernel, axis));
  const boxAfter = (steps: number): Bounds =>
    widened(
      space,
      support,
      reaches.map(([down, up]) => [down * steps, up * steps]),
    );
  const growth = isTight
    ? GROWTH.tight
    : variesByCell(operator) || operator.walls.length > 0
      ? GROWTH.uneven
      : GROWTH.plain;
  const wanted = volumeOf(boxAfter(1)) * growth ** Math.min(3, space.dimension);
  let steps = 1;
  for (
    let places;
    steps < stepsLeft &&
    ((places = volumeOf(boxAfter(steps))) < wanted || places * steps < MIN_WINDOW_UPDATES);
  ) {
    steps = Math.min(stepsLeft, Math.ceil(steps * 1.2));
  }
  const box = boxAfter(steps);
  const window = windowOn(space, box);
  if (productOf(window.extents) >= NEARLY_WHOLE * pointCount(space)) return whole;
  const farthestOf = (direction: number[], i: number): number =>
    support.farthest[i] + steps * reachAlong(kernel, direction) - dot(direction, box.low);
  return {
    window,
    steps,
    farthest: wrapsIn(space, window).includes(true) ? [] : diagonals(space).map(farthestOf),
  };
}

/** The part of each row that the walker can reach under a plan that has `farthest`. */
export function rowRangeOf(
  space: Space,
  { farthest, window }: WindowPlan,
  rowAxis: number,
): RowRange {
  return (place) => {
    let [first, last] = [0, window.extents[rowAxis] - 1];
    diagonals(space).forEach((direction, i) => {
      const room = farthest[i] - dot(direction, place) + direction[rowAxis] * place[rowAxis];
      if (direction[rowAxis] > 0) last = Math.min(last, room);
      else if (direction[rowAxis] < 0) first = Math.max(first, -room);
      else if (room < 0) last = -1;
    });
    return [first, last];
  };
}
