import { dot, productOf, stridesOf, unitVectors } from "../../../core/basics/numbers.js";
import { extentsOf } from "../../../core/basics/terms.js";
import type { FreeWalk } from "../../operator/free-walk.js";
import { hullOf } from "../../operator/point-set.js";
import type { Point } from "../../operator/space.js";
import { centredProduct } from "./double-double.js";

/** One entry of the walk's propagator: from a layer to a layer, some cells away. */
export interface Entry {
  readonly from: number;
  readonly to: number;
  readonly by: readonly number[];
}

/** A map for each coordinate in turn, which ends in the place of an entry. */
type Tree = Map<number, Tree | number>;

const UNKNOWN = -2;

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
  /** For each axis, the last one before it that can change places with it and leave the walk the same, or −1. */
  private readonly twins: number[];
  private readonly known: Tree = new Map();
  private readonly by: number[];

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
    const stated = (image: (by: readonly number[]) => readonly number[]): string =>
      this.walk.moves
        .map(({ from, to, by, exact }) => `${from} ${to} ${image(by)} ${exact}`)
        .sort()
        .join();
    const plain = stated((by) => by);
    this.isEven = sizes.map((_, axis) => stated((by) => by.with(axis, -by[axis])) === plain);
    this.twins = this.walk.sizes.map((size, axis, all) =>
      all.findLastIndex(
        (own, other) =>
          other < axis &&
          own === size &&
          stated((by) => by.with(axis, by[other]).with(other, by[axis])) === plain,
      ),
    );
    this.by = sizes.map(() => 0);
  }

  /** How many displacements share one entry, by the walk's mirrors and twins. */
  get symmetries(): number {
    const rankOf = (axis: number): number => (axis < 0 ? 0 : 1 + rankOf(this.twins[axis]));
    return productOf(this.isEven.map((isEven, axis) => (isEven ? 2 : 1) * rankOf(axis)));
  }

  /** For each target, its entry from each source. Where there are fewer displacements than pairs, each is looked up only once. */
  matrix(targets: readonly Point[], sources: readonly Point[]): Int32Array[] {
    const { layers, sizes } = this.walk;
    const [toBox, fromBox] = [targets, sources].map((points) => hullOf(points, sizes.length));
    const widths = extentsOf(toBox).map((extent, axis) => extent + extentsOf(fromBox)[axis] - 1);
    const volume = productOf(widths);
    const pairs = targets.length * sources.length;
    const seen =
      pairs > 0 && volume * layers ** 2 < pairs
        ? new Int32Array(volume * layers ** 2).fill(UNKNOWN)
        : null;
    // A pair's place in `seen` is the sum of a part from each of its states.
    const strides = stridesOf(widths);
    const partOf = (point: Point, corner: Point, layerStride: number): number =>
      sizes.reduce(
        (sum, _, axis) => sum + strides[axis] * Math.abs(point[axis] - corner[axis]),
        layerStride * (point[sizes.length] ?? 0),
      );
    const parts = Int32Array.from(seen ? sources : [], (from) =>
      partOf(from, fromBox.high, volume),
    );
    return targets.map((to) => {
      const row = new Int32Array(sources.length);
      const own = partOf(to, toBox.low, volume * layers);
      for (let j = 0; j < row.length; j++) {
        row[j] = seen ? seen[own + parts[j]] : UNKNOWN;
        if (row[j] !== UNKNOWN) continue;
        row[j] = this.between(to, sources[j]);
        if (seen) seen[own + parts[j]] = row[j];
      }
      return row;
    });
  }

  /** The place in the list of the entry between two states, or −1 if it is always 0. */
  between(to: Point, from: Point): number {
    const { rows, units, walk, twins, by } = this;
    for (let axis = 0; axis < rows.length; axis++) {
      const row = rows[axis];
      let gap = 0;
      for (let k = 0; k < row.length; k++) gap += row[k] * (to[k] - from[k]);
      if (units[axis] !== 1 && gap % (units[axis] || this.sizes[axis]) !== 0) return -1;
      const size = walk.sizes[axis];
      if (size === Infinity) gap /= units[axis];
      else if (2 * Math.abs(gap) >= size) gap = centredProduct(gap, 1, size) + 0;
      if (this.isEven[axis]) gap = Math.abs(gap);
      // Twins are kept in falling order.
      let place = axis;
      for (; twins[place] >= 0 && by[twins[place]] < gap; place = twins[place])
        by[place] = by[twins[place]];
      by[place] = gap;
    }
    let tree = this.known;
    for (let axis = 0; axis < by.length; axis++)
      tree = (tree.get(by[axis]) ?? tree.set(by[axis], new Map()).get(by[axis])) as Tree;
    const source = from.length > by.length ? from[by.length] : 0;
    const target = to.length > by.length ? to[by.length] : 0;
    const pair = target * walk.layers + source;
    const known = tree.get(pair) as number | undefined;
    if (known !== undefined) return known;
    tree.set(pair, this.list.length);
    return this.list.push({ by: [...by], from: source, to: target }) - 1;
  }
}
