// A region is the sites that have the same value in every barrier's set, and the same phase. Pictures draw a line wherever two regions meet.

import { modulo } from "../core/basics/numbers.js";
import type { Model } from "../sim/model/model.js";
import type { Factor } from "../sim/operator/operator.js";
import { overlap, volumeOf } from "../sim/operator/point-set.js";
import { isPeriodic, type Point } from "../sim/operator/space.js";
import { gridValue, valuesIn } from "../sim/scenario/grid.js";
import { summedAxes, type View } from "./view.js";

/** A barrier with more cells than this is not looked through, since that would take seconds. */
const MOST_CELLS = 2e7;

/** The region of a site, by its cell's coordinates as drawn and its place in the cell. It is −1 beyond a side that does not wrap, and in a solid phase. */
export interface Regions {
  (across: number, up: number, layer: number): number;
  /** What the key calls their lines. */
  readonly border: string;
}

/** A map with more diffusivities than this is a continuous one, which has no borders to draw. */
const MOST_PHASES = 12;

function hasPhases({ largestDiffusivity, grid }: Factor): boolean {
  const found = new Set<number>();
  return (
    !!largestDiffusivity && valuesIn(grid!).every((value) => found.add(value).size <= MOST_PHASES)
  );
}

const valueAt = ({ grid, sites }: Factor, state: Point): number =>
  grid ? gridValue(grid, state) : sites!.valueAt(state);

/** Whether a barrier is the same at every depth of the axes that a picture sums over. Otherwise it has no one line. */
function isUpright(barrier: Factor, view: View, { operator: { space } }: Model): boolean {
  const summed = summedAxes(view);
  if (summed.length === 0) return true;
  const { low, high } = overlap(barrier.sites?.bounds ?? space.bounds, space.bounds);
  if (summed.some((axis) => high[axis] - low[axis] + 1 < space.sizes[axis])) return false;
  for (const [axis, at] of view.cuts) low[axis] = high[axis] = at;
  low.fill(0, space.dimension);
  high.fill(0, space.dimension);
  if (volumeOf({ low, high }) > MOST_CELLS) return false;
  const [state, front] = [[...low], [...low]];
  for (;;) {
    for (const axis of view.axes) front[axis] = state[axis];
    if (valueAt(barrier, state) !== valueAt(barrier, front)) return false;
    let axis = 0;
    for (; axis < state.length && state[axis] === high[axis]; axis++) state[axis] = low[axis];
    if (axis === state.length) return true;
    state[axis]++;
  }
}

/** Undefined if the view shows no barrier. */
export function regionsOf(model: Model, view: View): Regions | undefined {
  const { space, medium } = model.operator;
  const barriers = medium.filter(
    (factor) => (factor.isOneWithin || hasPhases(factor)) && isUpright(factor, view, model),
  );
  if (barriers.length === 0) return undefined;
  const state = space.sizes.map(() => 0);
  for (const [axis, at] of view.cuts) state[axis] = at;
  const numbers = new Map<string, number>();
  const values = barriers.map(() => NaN);
  const phases = barriers.find(({ largestDiffusivity }) => largestDiffusivity);
  let region = -1;
  const regionAt = (across: number, up: number, layer: number): number => {
    for (let i = 0; i < view.axes.length; i++) {
      const axis = view.axes[i];
      const at = i === 0 ? across : up;
      state[axis] = isPeriodic(space, axis) ? modulo(at, space.sizes[axis]) : at;
      if (state[axis] < space.bounds.low[axis] || state[axis] > space.bounds.high[axis]) return -1;
    }
    // The first layers of the states are those of the lattice.
    state.fill(layer, space.dimension);
    // Walls show by their own colour.
    if (phases && !(valueAt(phases, state) > 0)) return -1;
    let isSame = true;
    for (let i = 0; i < barriers.length; i++) {
      const value = valueAt(barriers[i], state);
      isSame &&= value === values[i];
      values[i] = value;
    }
    if (isSame) return region;
    const key = values.join();
    if (!numbers.has(key)) numbers.set(key, numbers.size);
    return (region = numbers.get(key)!);
  };
  const borders = new Set(
    barriers.map(({ isOneWithin }) => (isOneWithin ? "barrier" : "phase border")),
  );
  return Object.assign(regionAt, { border: [...borders].join(" or ") });
}
