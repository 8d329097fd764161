import type { Crew } from "../../runtime/crew.js";
import { Declined, requireMemory } from "../method.js";
import { Dense, denseSpace, type DenseSpace } from "./dense.js";
import { plainRowLoops, rowStart } from "./factor-rows.js";
import { Front } from "./front.js";
import { MOST_FRONT_ROWS } from "./limits.js";
import { columnStart, triangleSize } from "./panels.js";

/** A graph in which any node may lead to any other. */
export interface DenseGraph {
  readonly nodes: Int32Array;
  readonly sides: number;
  /** As a front with no pivots holds them, times `scale`. */
  readonly rates: Float64Array;
  readonly scale: number;
}

/** Where the scaled rate from one row to another is. The column after the last row's is the leak. */
export const rateAt = ({ nodes, sides }: DenseGraph, from: number, to: number): number =>
  from < to
    ? columnStart(to) + 4 * from
    : (sides - 1) * triangleSize(nodes.length + 1) + columnStart(from) + 4 * to;

/** A dense graph with some nodes eliminated. */
export interface Reduced {
  readonly graph: DenseGraph;
  /** The rows that were eliminated, and then those that were kept. */
  readonly order: Int32Array;
  readonly pivots: number;
  /** Each side's rows of factors, if they were asked for. */
  readonly factors: readonly Float64Array[];
}

/** Room for reducing this graph, and any that is left of it. */
export function reducingSpace({ nodes: { length }, sides }: DenseGraph, crew: Crew): DenseSpace {
  const room = sides * triangleSize(length + 4);
  return denseSpace(crew, length ** 3, { whole: room });
}

/** Declines a dense graph that would be too large. */
export function requireRoomToReduce(size: number, crew: Crew): void {
  if (size > MOST_FRONT_ROWS) throw new Declined("the patches' edges are too long");
  requireMemory(crew.workspace, 4 * 8 * size ** 2);
}

export async function reduce(
  whole: DenseGraph,
  isKept: (node: number) => boolean,
  keepsFactors: boolean,
  space: DenseSpace,
  crew: Crew,
): Promise<Reduced> {
  const { nodes, sides, rates, scale } = whole;
  const width = nodes.length;
  const rows = Int32Array.from(nodes.keys());
  const kept = rows.filter((row) => isKept(nodes[row]));
  const order = Int32Array.from([...rows.filter((row) => !isKept(nodes[row])), ...kept]);
  const dense = Dense.of(space);
  const front = new Front(dense, dense.start, sides, width - kept.length, kept.length);
  const { pivots, padding, size } = front;
  const { values } = dense;
  const places = new Int32Array(width + 1).fill(padding + width);
  order.forEach((row, place) => (places[row] = padding + place));
  const tops = places.map((place) => dense.start + columnStart(place));
  front.clear();
  // An entry whose row and column change their order goes to the other side.
  for (let side = 0; side < sides; side++)
    for (let column = 0; column <= width; column++) {
      const place = places[column];
      const [top, across] = [tops[column] + side * size, 4 * place + (sides - 1 - side) * size];
      for (
        let row = 0, at = side * triangleSize(width + 1) + columnStart(column);
        row < column;
        row++, at += 4
      )
        values[places[row] < place ? top + 4 * places[row] : tops[row] + across] = rates[at];
    }

  await front.eliminateTogether(space, crew);

  const graph = {
    ...whole,
    nodes: kept.map((row) => nodes[row]),
    rates: new Float64Array(sides * triangleSize(kept.length + 1)),
  };
  front.storeCorner(plainRowLoops(values, graph.rates), 0);
  const factors = Array.from({ length: keepsFactors ? sides : 0 }, (_, side) => {
    const own = new Float64Array(rowStart(pivots, width));
    front.storeRows(plainRowLoops(values, own), side, 0, scale);
    return own;
  });
  return { graph, order, pivots, factors };
}

/** Turns costs into lifetimes, in place, through reductions that follow each other. The last graph's nodes get the value, or the values, `last`. */
export function solveThrough(
  [first, ...rest]: readonly Reduced[],
  values: Float64Array,
  last: number | ArrayLike<number>,
): void {
  if (!first) return void (typeof last === "number" ? values.fill(last) : values.set(last));
  const { order, pivots, factors } = first;
  const local = Float64Array.from(order, (row) => values[row]);
  plainRowLoops(local, factors.at(-1)!).passForward(0, 0, pivots, order.length);
  solveThrough(rest, local.subarray(pivots), last);
  plainRowLoops(local, factors[0]).passBack(0, factors[0].length, pivots, order.length);
  order.forEach((row, i) => (values[row] = local[i]));
}
