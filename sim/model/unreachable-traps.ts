import { extentsOf } from "../../core/basics/terms.js";
import { sourcesHull, type StepOperator, type Trap } from "../operator/operator.js";
import { inAny, overlap, volumeOf } from "../operator/point-set.js";
import { reachFromStart } from "../operator/reach.js";
import { pointCount } from "../operator/space.js";
import { Terrain } from "../operator/terrain.js";
import { wholeWindow, type Window } from "../operator/window.js";
import { Fault } from "../scenario/fault.js";
import type { Model } from "./model.js";

/** Searching costs about as much as 100 steps, so beyond this many states only the start's surroundings are searched. */
export const MOST_SEARCHED_STATES = 2 ** 22;
const SURROUNDING_CELLS = 2 ** 18;
const MOST_WARNINGS = 10;

function searchWindow(operator: StepOperator): Window | null {
  const { space, walls } = operator;
  if (pointCount(space) <= MOST_SEARCHED_STATES) return wholeWindow(space);
  const hull = sourcesHull(operator);
  const cells = Math.floor(SURROUNDING_CELLS ** (1 / space.dimension) / 2);
  const widened = (ends: number[], sign: number): number[] =>
    ends.map((end, axis) => end + sign * (axis < space.dimension ? cells : Infinity));
  const box = overlap(space.bounds, { low: widened(hull.low, -1), high: widened(hull.high, 1) });
  return walls.length > 0 && volumeOf(box) <= MOST_SEARCHED_STATES
    ? { origin: box.low, extents: extentsOf(box) }
    : null;
}

/** A warning for each trap that the walker can never land on. Nothing is claimed of a lattice too large to search. */
export function unreachableTraps({ operator, traps: sites, walls }: Model): Fault[] {
  const { traps, start } = operator;
  // The search also finds a start with no open site.
  const window = traps.length > 0 || start.kind === "region" ? searchWindow(operator) : null;
  const terrain = window && new Terrain(operator, window);
  const isReached = ({ points }: Trap, lands: Uint8Array): boolean => {
    let found = false;
    terrain!.frame.forEachIn(points, (offset) => (found ||= lands[offset] === 1));
    return found;
  };
  const reach =
    terrain && reachFromStart(terrain, (lands) => traps.every((trap) => isReached(trap, lands)));
  const isUnreachable = (trap: Trap, i: number): boolean =>
    reach && !reach.leaves
      ? !isReached(trap, reach.lands)
      : sites[i].mostPoints === 1 && inAny(walls, sites[i].bounds.low);
  const reason =
    "the walker can never reach this trap; check the walls, the kernel, the traps around it and any barriers or modes";
  return traps
    .filter(isUnreachable)
    .slice(0, MOST_WARNINGS)
    .map(({ path }) => new Fault(path, reason));
}
