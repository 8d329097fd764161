import { dot, unitVectors } from "../../../core/basics/numbers.js";
import type { FreeWalk } from "../../operator/free-walk.js";
import type { Point } from "../../operator/space.js";
import { centredProduct } from "./double-double.js";

/** One entry of the walk's propagator: from a layer to a layer, some cells away. */
export interface Entry {
  readonly from: number;
  readonly to: number;
  readonly by: readonly number[];
}

const commonDivisor = (a: number, b: number): number =>
  b === 0 ? Math.abs(a) : commonDivisor(b, a % b);

/** Whole combinations of the axes, as many of them as can be at right angles to every move. Null if there is none such. */
function flatteningOf({ sizes, moves }: FreeWalk): number[][] | null {
  const rows = unitVectors(sizes.length);
  let rank = 0;
  // Euclid's algorithm leaves each move with at most one new coordinate.
  for (const { by } of moves) {
    for (let other = rank + 1; other < rows.length; other++)
      while (dot(rows[other], by) !== 0) {
        const times = Math.trunc(dot(rows[rank], by) / dot(rows[other], by));
        [rows[rank], rows[other]] = [
          rows[other],
          rows[rank].map((part, axis) => part - times * rows[other][axis]),
        ];
      }
    if (rank < rows.length && dot(rows[rank], by) !== 0) rank++;
  }
  return rank < rows.length ? rows : null;
}

/**
 * Numbers the different entries that are asked for. It works in coordinates in which a walk that keeps to a line or a plane does so
 * along the axes, and in which no infinite axis has a factor common to all the moves.
 */
export class Entries {
  readonly walk: FreeWalk;
  readonly list: Entry[] = [];
  private readonly rows: number[][];
  private readonly units: number[];
  private readonly sizes: readonly number[];
  /** For each axis, whether the walk is its own mirror image, so that an entry equals its reflection. */
  private readonly isEven: boolean[];
  private readonly known = new Map<string, number>();

  constructor(walk: FreeWalk) {
    const { sizes, moves } = walk;
    this.sizes = sizes;
    this.rows =
      (sizes.every((size) => size === Infinity) && flatteningOf(walk)) || unitVectors(sizes.length);
    this.units = this.rows.map((row, axis) =>
      sizes[axis] < Infinity
        ? Number(moves.some(({ by }) => by[axis] % sizes[axis] !== 0))
        : moves.reduce((unit, { by }) => commonDivisor(unit, dot(row, by)), 0),
    );
    this.walk = {
      ...walk,
      sizes: sizes.map((size, axis) => (this.units[axis] === 0 ? 1 : size)),
      moves: moves.map((move) => ({
        ...move,
        by: this.rows.map((row, axis) => dot(row, move.by) / (this.units[axis] || 1)),
      })),
    };
    const stated = (flipped: number): string =>
      this.walk.moves
        .map(
          ({ from, to, by, exact }) =>
            `${from} ${to} ${by.map((cells, axis) => (axis === flipped ? -cells : cells))} ${exact}`,
        )
        .sort()
        .join();
    this.isEven = sizes.map((_, axis) => stated(axis) === stated(-1));
  }

  /** The place in the list of the entry between two states, or −1 if it is always 0. */
  between(to: Point, from: Point): number {
    const { rows, units, walk } = this;
    const by: number[] = [];
    for (let axis = 0; axis < rows.length; axis++) {
      const gap = dot(rows[axis], to) - dot(rows[axis], from);
      if (gap % (units[axis] || this.sizes[axis]) !== 0) return -1;
      by.push(
        walk.sizes[axis] < Infinity
          ? centredProduct(gap, 1, walk.sizes[axis]) + 0
          : gap / units[axis],
      );
      if (this.isEven[axis]) by[axis] = Math.abs(by[axis]);
    }
    const entry = { by, from: from[rows.length] ?? 0, to: to[rows.length] ?? 0 };
    const key = `${by} ${entry.from} ${entry.to}`;
    if (!this.known.has(key)) this.known.set(key, this.list.push(entry) - 1);
    return this.known.get(key)!;
  }
}
