// Finds the cells that the walker keeps to. A cage is closed all round by traps and walls, and a search finds it. A cut is a
// distance x past which few walkers go: by Chernoff's bound their share is about e^(−θx), with θ from `Tilts`.

import { modulo, productOf } from "../../../core/basics/numbers.js";
import type { Bounds } from "../../../core/basics/terms.js";
import { freeWalkOf, ratesOf } from "../../operator/free-walk.js";
import { reachOnAxis } from "../../operator/kernel.js";
import { sourcesHull, variesByCell, type StepOperator } from "../../operator/operator.js";
import { hullOf, type PointSet } from "../../operator/point-set.js";
import { isPeriodic, layerOf, pointCount, type Space } from "../../operator/space.js";
import { TARGET, Terrain } from "../../operator/terrain.js";
import { MOST_TILTED_LAYERS, Tilts } from "../../operator/tilt.js";
import type { Window } from "../../operator/window.js";

/** The box is cut where the chance of getting further has fallen by e to this power. */
const NEGLIGIBLE = 60;

/** In states: the lattices that are worth a box, and the boxes that are searched. Where obstacles lie all over, each state costs more. */
const STATES = { least: 2e4, searched: 2 ** 23, searchedAmongMany: 2 ** 18 };

const FIRST_RADIUS = 8;

/** A box must be this many times smaller than its lattice. */
const LEAST_GAIN = 2;

/** A distance down and up each axis. */
type Margins = readonly (readonly number[])[];

export interface Enclosure {
  /** The cells that the walker keeps to. On a periodic axis they may run past the sides. */
  readonly cells: Bounds;
  /** Whether no walker can leave them. If not, a negligible share does. */
  readonly isClosed: boolean;
}

/** The part of a space that holds some cells, with a rim that no move can cross. */
export function windowAround({ space, kernel }: StepOperator, { low, high }: Bounds): Window {
  const spans = space.sizes.map((size, axis) => {
    if (axis >= space.dimension) return [0, size];
    const [down, up] = reachOnAxis(kernel, axis);
    const [from, to] = [low[axis] - down, high[axis] + up];
    if (isPeriodic(space, axis))
      return to - from + 1 < size ? [modulo(from, size), to - from + 1] : [0, size];
    const first = Math.max(from, space.bounds.low[axis]);
    return [first, Math.min(to, space.bounds.high[axis]) - first + 1];
  });
  return { origin: spans.map(([from]) => from), extents: spans.map(([, extent]) => extent) };
}

const widened = ({ low, high }: Bounds, margins: Margins): Bounds => ({
  low: margins.map(([down], axis) => low[axis] - down),
  high: margins.map(([, up], axis) => high[axis] + up),
});

/** How far down and up an axis it is from some cells to the nearer end of a set. Infinity if the set is not that way. */
function gapsTo(space: Space, axis: number, from: Bounds, { bounds }: PointSet): number[] {
  const gaps = [from.low[axis] - bounds.high[axis], bounds.low[axis] - from.high[axis]];
  if (gaps.every((gap) => gap <= 0)) return [0, 0];
  const period = isPeriodic(space, axis) ? space.sizes[axis] : Infinity;
  return gaps.map((gap) => (gap > 0 ? gap : gap + period));
}

/** The distances beyond which a negligible share of the walkers go, or Infinity. */
function cutsOf(operator: StepOperator, sources: Bounds, logZ: number): Margins {
  const { space, traps, resetTo } = operator;
  if (space.offsets.length > MOST_TILTED_LAYERS) return space.basis.map(() => [Infinity, Infinity]);
  const tilts = new Tilts(freeWalkOf(operator)).alongAxes(logZ);
  // Each trip after a reset is one more chance to get far, and there are as many as it takes to find a trap.
  const logTripsTo = (set: PointSet): number =>
    tilts.reduce(
      (sum, own, axis) =>
        sum + Math.min(...gapsTo(space, axis, sources, set).map((gap, side) => gap * own[side])),
      0,
    );
  const logTrips =
    resetTo && traps.length > 0
      ? traps.reduce((least, { points }) => Math.min(least, logTripsTo(points)), Infinity)
      : 0;
  return tilts.map((own) => own.map((tilt) => Math.ceil((NEGLIGIBLE + logTrips) / tilt)));
}

/** Follows every move, depth first. Returns the cells that are landed on, or null once a move leaves by a side that is not cut. */
function search(
  operator: StepOperator,
  window: Window,
  isCut: (axis: number, side: number) => boolean,
): Enclosure | null {
  const { space, kernel, start, resetTo } = operator;
  const terrain = new Terrain(operator, window);
  const { index } = terrain;
  const isSeen = Uint8Array.from(terrain.keptShares(), (kept) => Number(kept === 0));
  const waiting: number[] = [];
  for (const source of resetTo ? [start, resetTo] : [start])
    terrain.weightsOf(source).forEach((weight, state) => weight > 0 && waiting.push(state));
  const { low, high } = hullOf([], space.dimension);
  const place = index.extents.map(() => 0);
  let isClosed = true;
  for (let state; (state = waiting.pop()) !== undefined;) {
    const count = terrain.resolve(index.placeAt(state, place), state);
    for (let axis = 0; axis < low.length; axis++) {
      low[axis] = Math.min(low[axis], place[axis]);
      high[axis] = Math.max(high[axis], place[axis]);
    }
    for (let move = 0; move < count; move++) {
      const target = terrain.targets[move];
      if (target >= 0 && !isSeen[target]) isSeen[waiting[waiting.push(target) - 1]] = 1;
      if (target !== TARGET.beyond) continue;
      const { by } = kernel.moves[layerOf(space, place)][move];
      const axis = by.findIndex(
        (cells, own) =>
          index.extents[own] < space.sizes[own] &&
          !(place[own] + cells >= 0 && place[own] + cells < index.extents[own]),
      );
      if (!isCut(axis, Number(by[axis] > 0))) return null;
      isClosed = false;
    }
  }
  const stood = {
    low: low.map((at, axis) => at + window.origin[axis]),
    high: high.map((at, axis) => at + window.origin[axis]),
  };
  return {
    cells: widened(
      stood,
      low.map((_, axis) => reachOnAxis(kernel, axis)),
    ),
    isClosed,
  };
}

/** The margins and the states beyond which a cage is not looked for. */
function searchLimits(
  { space, kernel, traps, walls }: StepOperator,
  sources: Bounds,
): { radius: number; states: number } {
  const obstacles = [...walls, ...traps.map(({ points }) => points)];
  const axes = [...space.basis.keys()];
  const count = obstacles.reduce((sum, { mostPoints }) => sum + mostPoints, 0);
  // No cage is wider than the traps and walls that make it, nor in the plane than they are many.
  const distanceTo = (set: PointSet): number =>
    Math.max(
      ...axes.map(
        (axis) =>
          Math.min(...gapsTo(space, axis, sources, set)) +
          set.bounds.high[axis] -
          set.bounds.low[axis],
      ),
    );
  const farthest = obstacles.reduce((most, set) => Math.max(most, distanceTo(set)), 0);
  const girth = count * Math.max(...axes.flatMap((axis) => reachOnAxis(kernel, axis)));
  const isWide = axes.filter((axis) => space.sizes[axis] > girth).length > 1;
  return {
    radius: Math.min(farthest, isWide ? girth : Infinity),
    states: count * LEAST_GAIN >= pointCount(space) ? STATES.searchedAmongMany : STATES.searched,
  };
}

/** A cage; or a pocket, which obstacles close on every side that is not cut; or else the box of the cuts alone. */
function enclosureAround(operator: StepOperator, sources: Bounds, cuts: Margins): Enclosure {
  const { space, kernel, traps, walls } = operator;
  const most = searchLimits(operator, sources);
  const isMixed = cuts.flat().some(Number.isFinite) && !cuts.flat().every(Number.isFinite);
  const isLone =
    walls.length === 0 && traps.reduce((sum, { points }) => sum + points.mostPoints, 0) < 2;
  let margins = cuts;
  for (let radius = FIRST_RADIUS; isMixed || !isLone; radius *= 2) {
    const window = windowAround(
      operator,
      widened(
        sources,
        cuts.map(() => [radius, radius]),
      ),
    );
    const size = productOf(window.extents);
    if (size > most.states || size === pointCount(space)) break;
    const cage = search(operator, window, () => false);
    if (cage) return cage;
    // A wider search may yet find a cage, which is better than a pocket.
    if (
      isMixed &&
      margins === cuts &&
      search(operator, window, (axis, side) => cuts[axis][side] < Infinity)
    )
      margins = cuts.map((own, axis) =>
        own.map((cut, side) =>
          cut < Infinity ? cut : radius + 2 * reachOnAxis(kernel, axis)[side],
        ),
      );
    if (radius >= most.radius) break;
  }
  return { cells: widened(sources, margins), isClosed: false };
}

type Finder<Found> = (operator: StepOperator, isAmongSurvivors: boolean) => Found;

/** Each method that is assessed asks again. */
export function remembered<Found>(find: Finder<Found>): Finder<Found> {
  const found = [false, true].map(() => new WeakMap<StepOperator, Found>());
  return (operator, isAmongSurvivors) => {
    const known = found[Number(isAmongSurvivors)];
    if (!known.has(operator)) known.set(operator, find(operator, isAmongSurvivors));
    return known.get(operator)!;
  };
}

/**
 * Null if there is none, or it would hold most of the lattice. Among survivors, decay and a drift keep nobody near, so there
 * only resets make an enclosure that is not closed.
 */
export const enclosureOf = remembered((operator, isAmongSurvivors): Enclosure | null => {
  const { space, reset, resetTo } = operator;
  if (variesByCell(operator) || pointCount(space) < STATES.least) return null;
  const sources = sourcesHull(operator);
  const isSmall = (cells: Bounds): boolean => {
    const size = productOf(windowAround(operator, cells).extents);
    return size < Infinity && size * LEAST_GAIN <= pointCount(space);
  };
  if (!isSmall(sources)) return null;
  const logZ = !isAmongSurvivors
    ? ratesOf(operator).logZ
    : resetTo && Math.log1p(-Math.min(reset.toNumber(), 1 - 1e-15));
  const cuts =
    logZ === null ? space.basis.map(() => [Infinity, Infinity]) : cutsOf(operator, sources, logZ);
  const enclosure = enclosureAround(operator, sources, cuts);
  return isSmall(enclosure.cells) ? enclosure : null;
});
