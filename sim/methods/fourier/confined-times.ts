// The tables diverge on an infinite lattice, even for walkers that traps hem in or that a drift brings back. Their times are
// those on any torus that is wide enough, which shows in two tori that agree.

import { forEachPoint, productOf } from "../../../core/basics/numbers.js";
import type { FreeWalk } from "../../operator/free-walk.js";
import { hullOf } from "../../operator/point-set.js";
import type { Pacer } from "../../runtime/pacer.js";
import { LACKING, type Bounded } from "../answer.js";
import { boundedEnds, type BoundedEnds } from "./bounded-ends.js";
import { PROBABILITY_BOUND } from "./limits.js";
import { Packet } from "./packet.js";
import { SinkProblem } from "./sink-problem.js";
import { NO_SHARE } from "./sink-solution.js";
import type { Sites } from "./sites.js";

/** Two tori that agree on a time to this share are both wide enough for it. */
const SAME_TIME = 1e-12;

const MOST_BARRIER_STATES = 500;

/** The problem on a torus that has room round the start and the traps. On a line, a barrier of sinks keeps its two ends apart. */
function onTorus(walk: FreeWalk, { sites, rates }: SinkProblem, room: number): SinkProblem {
  const packet = new Packet(walk);
  const { low, high } = hullOf(
    [...sites.start.points, ...sites.sinks.map(({ point }) => point)],
    walk.sizes.length,
  );
  const barrier = {
    low: [...walk.sizes.map(() => 0), 0],
    high: [...walk.sizes.map((size) => size - 1), walk.layers - 1],
  };
  const sizes = walk.sizes.map((size, axis) => {
    if (size < Infinity) return size;
    const longest = walk.moves.reduce((most, { by }) => Math.max(most, Math.abs(by[axis])), 1);
    const upstream =
      packet.departure(axis) === 0
        ? 0
        : Math.min(...packet.hull(axis, 0, Number.MAX_SAFE_INTEGER).map(Math.abs));
    const margin = room * (longest + upstream);
    [barrier.low[axis], barrier.high[axis]] = [
      high[axis] + margin + 1,
      high[axis] + margin + longest,
    ];
    return high[axis] - low[axis] + 1 + 2 * margin + longest;
  });
  const sinks = [...sites.sinks];
  const isLine = walk.sizes.filter((size) => size === Infinity).length === 1;
  if (
    isLine &&
    productOf(barrier.high.map((at, axis) => at - barrier.low[axis] + 1)) <= MOST_BARRIER_STATES
  )
    forEachPoint(barrier.low, barrier.high, (point) =>
      sinks.push({ point: [...point], odds: 0, shares: new Map() }),
    );
  return new SinkProblem({ ...walk, sizes }, { ...sites, sinks }, rates);
}

/** Whether every walker starts beyond all the traps, so that it can wander off for any time before it meets them. */
function startsOutside({ sizes, layers, moves }: FreeWalk, { sinks, start }: Sites): boolean {
  const { low, high } = hullOf(
    sinks.map(({ point }) => point),
    sizes.length,
  );
  const isOpen = sizes.map(
    (size, axis) => size === Infinity && moves.some(({ by }) => by[axis] !== 0),
  );
  return (
    layers === 1 &&
    start.points.every((point) =>
      isOpen.some((open, axis) => open && (point[axis] < low[axis] || point[axis] > high[axis])),
    )
  );
}

export async function withConfinedTimes(
  walk: FreeWalk,
  problem: SinkProblem,
  ends: BoundedEnds,
  pacer: Pacer,
): Promise<BoundedEnds> {
  const { sites, network } = problem;
  const openAxes = network.lattice.walk.sizes.filter((size) => size === Infinity).length;
  const mayEnclose =
    sites.sinks.filter(({ odds }) => odds === 0).length > openAxes &&
    !startsOutside(walk, sites) &&
    ends.timed.some(({ value }) => value === Infinity);
  const hasMean = ends.totalVisits.value < Infinity;
  if (!mayEnclose && !hasMean) return ends;

  // A lifetime that has a mean here has a variance too.
  const unconfined = hasMean ? { ...ends, totalTimed: LACKING } : ends;
  const tori: BoundedEnds[] = [];
  const isAlike = (sink: number): boolean =>
    tori.every(
      ({ taken }) =>
        Math.abs(taken[sink].value - ends.taken[sink].value) <
        PROBABILITY_BOUND + taken[sink].error + ends.taken[sink].error,
    );
  for (const room of [1, 3]) {
    const torus = onTorus(walk, problem, room);
    tori.push(boundedEnds(torus, await torus.tables(pacer)));
    if (!ends.taken.some(({ value }, sink) => value > NO_SHARE && isAlike(sink))) return unconfined;
  }
  const agreed = (pick: (own: BoundedEnds) => Bounded): Bounded => {
    const [narrow, wide, open] = [...tori, unconfined].map(pick);
    const gap = Math.abs(narrow.value - wide.value);
    if (!(gap <= SAME_TIME * Math.abs(narrow.value) + narrow.error + wide.error)) return open;
    const error = narrow.error + gap;
    return open.value < Infinity && open.error < error ? open : { value: narrow.value, error };
  };
  const timed = ends.timed.map((own, sink) =>
    isAlike(sink) ? agreed((torus) => torus.timed[sink]) : own,
  );
  const isConfined = !ends.mayLast && ends.taken.every((_, sink) => isAlike(sink));
  if (!isConfined) return { ...unconfined, timed };
  const totalVisits = agreed((own) => own.totalVisits);
  const totalTimed = agreed((own) => own.totalTimed);
  const isLacking = totalVisits.value < Infinity && totalTimed.value === Infinity;
  return { ...ends, timed, totalVisits, totalTimed: isLacking ? LACKING : totalTimed };
}
