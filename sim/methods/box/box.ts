// A walker that is hemmed in, or held near its start by a drift, decay or resets, lives in a small box of its lattice. Any
// method can run there, with a perfect trap round the box: the rim. A path that never meets the rim has the same probability
// in the box as on the lattice, so if the rim has taken ε, every probability p has p_box ≤ p ≤ p_box + ε. This is the finite
// state projection of Munsky and Khammash (2006).

import { Fraction } from "../../../core/basics/fraction.js";
import { modulo } from "../../../core/basics/numbers.js";
import { reachOnAxis } from "../../operator/kernel.js";
import type { Source, StepOperator } from "../../operator/operator.js";
import { overlap, ruleSet, volumeOf, type PointSet } from "../../operator/point-set.js";
import { isPeriodic, spaceOf, type Point } from "../../operator/space.js";
import { placeOf, placesOf, pointOf, type Window } from "../../operator/window.js";
import { enclosureOf, remembered, windowAround } from "./enclosure.js";

export const NO_BOX = "the walker does not keep to a small box";

/** An enclosure as a lattice of its own. */
export interface Box {
  /** Its last trap is the rim, which takes whatever leaves the enclosure. That has the last channel of loss. */
  readonly operator: StepOperator;
  /** Where it lies in the whole lattice. */
  readonly window: Window;
  readonly isClosed: boolean;
}

function boxed(operator: StepOperator, window: Window): StepOperator {
  const { space, kernel, lossChannels } = operator;
  const places = placesOf(window);
  const { origin, extents } = window;
  const placed = (point: Point): number[] | null => placeOf(space, window, point);

  const within = (set: PointSet): PointSet => {
    const spans = origin.map((from, axis) => {
      const [low, high] = [set.bounds.low[axis] - from, set.bounds.high[axis] - from];
      if (!isPeriodic(space, axis)) return [low, high];
      const first = modulo(low, space.sizes[axis]);
      return first + high - low < space.sizes[axis] ? [first, first + high - low] : [0, Infinity];
    });
    const bounds = overlap(places, {
      low: spans.map(([at]) => at),
      high: spans.map(([, at]) => at),
    });
    if (bounds.low.some((at, axis) => at > bounds.high[axis]))
      return { bounds: places, mostPoints: 0, valueAt: () => 0, forEachIn() {} };
    return {
      ...ruleSet(bounds, (place) => set.valueAt(pointOf(space, window, place))),
      mostPoints: Math.min(set.mostPoints, volumeOf(bounds)),
      grid: set.grid,
    };
  };
  const sourceIn = (source: Source): Source =>
    source.kind === "listed"
      ? { ...source, points: source.points.map((point) => placed(point)!) }
      : { ...source, points: within(source.points) };

  // For each axis, the widths of the rim at its two ends. There is none where the box ends with the lattice.
  const rims = space.basis.map((_, axis) => {
    const isCut = isPeriodic(space, axis)
      ? [0, 1].map(() => extents[axis] < space.sizes[axis])
      : [
          origin[axis] > space.bounds.low[axis],
          origin[axis] + extents[axis] <= space.bounds.high[axis],
        ];
    return reachOnAxis(kernel, axis).map((reach, side) => (isCut[side] ? reach : null));
  });
  const sides = rims.map(([low, high], axis) => ({
    low: low === null ? space.sides[axis]!.low : ("reflecting" as const),
    high: high === null ? space.sides[axis]!.high : ("reflecting" as const),
  }));
  const rim = ruleSet(places, (place) =>
    Number(
      rims.some(
        ([low, high], axis) =>
          place[axis] < (low ?? 0) || place[axis] >= extents[axis] - (high ?? 0),
      ),
    ),
  );
  const inner = volumeOf({
    low: places.low.map((at, axis) => at + (rims[axis]?.[0] ?? 0)),
    high: places.high.map((at, axis) => at - (rims[axis]?.[1] ?? 0)),
  });
  return {
    ...operator,
    space: spaceOf({ ...space, sizes: extents, sides }, space.offsets),
    walls: operator.walls.map(within),
    traps: [
      ...operator.traps.map((trap) => ({
        ...trap,
        points: within(trap.points),
        cover: trap.cover && within(trap.cover),
      })),
      {
        points: { ...rim, mostPoints: volumeOf(places) - inner },
        efficiency: Fraction.of(1n),
        name: null,
        channel: lossChannels,
        path: ["lattice"],
      },
    ],
    lossChannels: lossChannels + 1,
    start: sourceIn(operator.start),
    resetTo: operator.resetTo && sourceIn(operator.resetTo),
    probes: operator.probes.map((probe) =>
      "layers" in probe ? probe : probe.map(placed).filter((place) => place !== null),
    ),
  };
}

export const boxOf = remembered((operator, isAmongSurvivors): Box | null => {
  const enclosure = enclosureOf(operator, isAmongSurvivors);
  if (!enclosure) return null;
  const window = windowAround(operator, enclosure.cells);
  return { operator: boxed(operator, window), window, isClosed: enclosure.isClosed };
});
