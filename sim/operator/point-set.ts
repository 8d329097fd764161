import { forEachPoint, productOf } from "../../core/basics/numbers.js";
import { doubles } from "../../core/basics/ring.js";
import { extentsOf, findRow, TermCollector, type Bounds } from "../../core/basics/terms.js";
import type { Grid } from "../scenario/grid.js";
import type { Point } from "./space.js";

/** Points with values above zero. A set is a rule, not an array, so it can lie on an infinite lattice. */
export interface PointSet {
  readonly bounds: Bounds;
  /** The number of points, or a bound on it. */
  readonly mostPoints: number;
  /** The map that the values come from. */
  readonly grid?: Grid;
  valueAt(point: Point): number;
  /** Visits the set's points in a finite box, x fastest. The array passed to `visit` is reused. */
  forEachIn(box: Bounds, visit: (point: Point, value: number) => void): void;
}

export const volumeOf = (bounds: Bounds): number => productOf(extentsOf(bounds));

function contains({ low, high }: Bounds, point: Point): boolean {
  for (let axis = 0; axis < low.length; axis++)
    if (point[axis] < low[axis] || point[axis] > high[axis]) return false;
  return true;
}

export function overlap(a: Bounds, b: Bounds): Bounds {
  return {
    low: a.low.map((from, axis) => Math.max(from, b.low[axis])),
    high: a.high.map((to, axis) => Math.min(to, b.high[axis])),
  };
}

export function hullOf(points: readonly Point[], rank: number): Bounds {
  const hull: Bounds = {
    low: new Array(rank).fill(Infinity),
    high: new Array(rank).fill(-Infinity),
  };
  for (const point of points) {
    point.forEach((at, axis) => {
      hull.low[axis] = Math.min(hull.low[axis], at);
      hull.high[axis] = Math.max(hull.high[axis], at);
    });
  }
  return hull;
}

export function ruleSet(bounds: Bounds, valueInside: (point: Point) => number): PointSet {
  return {
    bounds,
    mostPoints: volumeOf(bounds),
    valueAt: (point) => (contains(bounds, point) ? valueInside(point) : 0),
    forEachIn(box, visit) {
      const { low, high } = overlap(bounds, box);
      forEachPoint(low, high, (point) => {
        const value = valueInside(point);
        if (value > 0) visit(point, value);
      });
    },
  };
}

export function boxSet(corners: readonly Point[]): PointSet {
  return ruleSet(hullOf(corners, corners[0].length), () => 1);
}

export function listedSet(points: readonly Point[], rank: number): PointSet {
  // Reversed coordinates sort with x fastest.
  const collector = new TermCollector(doubles, rank);
  for (const point of points) collector.push(point.toReversed(), 1);
  const terms = collector.collect();
  const bounds = hullOf(points, rank);
  return {
    bounds,
    mostPoints: terms.values.length,
    valueAt: (point) =>
      contains(bounds, point) && findRow(terms, point.toReversed()) >= 0 ? 1 : 0,
    forEachIn(box, visit) {
      const point: number[] = new Array(rank).fill(0);
      for (let at = 0; at < terms.indices.length; at += rank) {
        for (let axis = 0; axis < rank; axis++) point[axis] = terms.indices[at + rank - 1 - axis];
        if (contains(box, point)) visit(point, 1);
      }
    },
  };
}

/** A set with more room than this is not looked through. */
const MOST_COUNTED = 2.2e8;

/** The number of a set's points within some bounds, or Infinity if that is over `most`. */
export function countIn(set: PointSet, bounds: Bounds, most: number): number {
  if (set.mostPoints > MOST_COUNTED) return Infinity;
  const { low, high } = overlap(set.bounds, bounds);
  const extents = extentsOf({ low, high });
  const axis = extents.indexOf(Math.max(...extents));
  let count = 0;
  // Slabs that double, so that a crowded set is soon given up.
  for (let from = low[axis], width = 1; from <= high[axis]; from += width, width *= 2) {
    const to = Math.min(high[axis], from + width - 1);
    set.forEachIn({ low: low.with(axis, from), high: high.with(axis, to) }, () => count++);
    if (count > most) return Infinity;
  }
  return count;
}

export function inAny(sets: readonly PointSet[], point: Point): boolean {
  for (const set of sets) if (set.valueAt(point) > 0) return true;
  return false;
}
