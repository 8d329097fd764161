import type { Crew } from "../../runtime/crew.js";
import type { Geometry, Graph } from "../graph/graph.js";
import { dissect, type Dissection } from "./dissection.js";
import { TASK_WORK } from "./limits.js";
import { triangleSize } from "./panels.js";

/** Moving an entry of a front about takes as long as this many multiplications. */
const HANDLING = 20;

/**
 * The dense matrices of a multifrontal elimination, one for each part. A front's rows are its pivots, and then its border: the
 * later positions that they reach, in their order.
 */
export interface Fronts extends Dissection {
  /** The triangles of a front: one if the graph is symmetric, and otherwise the rates out of each row's node and those into it. */
  readonly sides: 1 | 2;
  readonly borderStarts: Int32Array;
  readonly borders: Int32Array;
  /** Where each front's part of one side's factors begins. */
  readonly factorStarts: Float64Array;
  /** Of each subtree: its multiplications, and the doubles that its fronts take from the root down to any leaf. */
  readonly works: Float64Array;
  readonly rooms: Float64Array;
  /** The most rows of any front. */
  readonly widest: number;
}

export const pivotsOf = ({ firsts, pivotFirsts }: Fronts, front: number): number =>
  firsts[front + 1] - pivotFirsts[front];
export const borderSize = ({ borderStarts }: Fronts, front: number): number =>
  borderStarts[front + 1] - borderStarts[front];

/** The first of a subtree. So a front's children are `front − 1`, and each `firstOf(child) − 1` that is within its own subtree. */
export const firstOf = ({ spans }: Dissection, front: number): number => front - spans[front] + 1;

export function childrenOf(fronts: Dissection, front: number): number[] {
  const children = [];
  for (let child = front - 1; child >= firstOf(fronts, front); child = firstOf(fronts, child) - 1)
    children.push(child);
  return children;
}

let rows = new Int32Array(0);

/** An array that holds, at each of this front's positions, its row from `row` on. It serves until the next call on this thread. */
export function rowsOf(fronts: Fronts, front: number, row: number): Int32Array {
  const { firsts, pivotFirsts, borderStarts, borders, order } = fronts;
  if (rows.length < order.length) rows = new Int32Array(order.length);
  const own = rows;
  for (let position = pivotFirsts[front], end = firsts[front + 1]; position < end; position++)
    own[position] = row++;
  for (let at = borderStarts[front], end = borderStarts[front + 1]; at < end; at++)
    own[borders[at]] = row++;
  return own;
}

/** Writes the row that each of a child's border has in its parent, whose own begin at `row`. */
export function placeChild(
  fronts: Fronts,
  front: number,
  child: number,
  row: number,
  into: Int32Array,
  to: number,
): void {
  const { firsts, pivotFirsts, borderStarts, borders } = fronts;
  const end = borderStarts[child + 1];
  let at = borderStarts[child];
  for (; at < end && borders[at] < firsts[front + 1]; at++)
    into[to++] = row + borders[at] - pivotFirsts[front];
  row += pivotsOf(fronts, front) - borderStarts[front];
  for (let own = borderStarts[front]; at < end; at++) {
    while (borders[own] < borders[at]) own++;
    into[to++] = row + own++;
  }
}

/** The roots of the largest subtrees that have at most this share of the work, and need at most this room. Each is one thread's task. */
export function taskRoots(fronts: Fronts, share: number, mostRoom: number, crew: Crew): Int32Array {
  const { works, rooms, count } = fronts;
  const limit = Math.min(TASK_WORK.most, Math.max(TASK_WORK.least, share * works[count - 1]));
  const found = [];
  for (let front = count - 1; front >= 0; front--)
    if (works[front] <= limit && rooms[front] <= mostRoom) {
      found.push(front);
      front = firstOf(fronts, front);
    }
  const roots = crew.pool.allocate(Int32Array, found.length);
  roots.set(found.reverse());
  return roots;
}

/** The union of two rising lists, less what is below `least`. It returns where that ends. */
function merge(
  into: Int32Array,
  to: number,
  a: Int32Array,
  i: number,
  aEnd: number,
  b: Int32Array,
  j: number,
  bEnd: number,
  least: number,
): number {
  while (j < bEnd && b[j] < least) j++;
  while (i < aEnd && j < bEnd) {
    const x = a[i];
    const y = b[j];
    into[to++] = x < y ? x : y;
    if (x <= y) i++;
    if (y <= x) j++;
  }
  while (i < aEnd) into[to++] = a[i++];
  while (j < bEnd) into[to++] = b[j++];
  return to;
}

function sort(values: Int32Array, length: number): void {
  if (length > 40) return void values.subarray(0, length).sort();
  for (let i = 1; i < length; i++) {
    const value = values[i];
    let at = i;
    for (; at > 0 && values[at - 1] > value; at--) values[at] = values[at - 1];
    values[at] = value;
  }
}

/** Null as soon as a front is wider than `mostRows`. */
export async function frontsOf(
  graph: Graph,
  geometry: Geometry | null,
  crew: Crew,
  mostRows: number,
  kept?: Uint8Array,
): Promise<Fronts | null> {
  const { size, starts, neighbours } = graph;
  const dissection = await dissect(graph, geometry, crew, kept);
  const { count, order, positions, firsts, pivotFirsts, spans } = dissection;
  const sides = graph.inward === graph.outward ? 1 : 2;
  const borderStarts = crew.pool.allocate(Int32Array, count + 1);
  const [factorStarts, works, rooms] = [
    crew.vector(count + 1),
    crew.vector(count),
    crew.vector(count),
  ];
  let borders = crew.pool.reserve(Int32Array, 8 * size);
  let [border, spare] = [new Int32Array(size), new Int32Array(size)];
  const lastSeenIn = crew.pool.allocate(Int32Array, size);
  let widest = 0;

  /** A border is what the part's nodes are linked to and what the children's borders hold, less the pivots. */
  function addFront(front: number): void {
    const end = firsts[front + 1];
    let length = 0;
    for (let position = firsts[front]; position < end; position++)
      for (
        let link = starts[order[position]], last = starts[order[position] + 1];
        link < last;
        link++
      ) {
        const other = positions[neighbours[link]];
        if (other >= end && lastSeenIn[other] !== end) lastSeenIn[(border[length++] = other)] = end;
      }
    sort(border, length);
    for (let child = front - 1; child > front - spans[front]; child -= spans[child]) {
      if (
        borderStarts[child] < borderStarts[child + 1] &&
        borders[borderStarts[child]] < pivotFirsts[front]
      )
        throw new Error("a link crosses a cut, so it is not a move of the kernel");
      length = merge(
        spare,
        0,
        border,
        0,
        length,
        borders,
        borderStarts[child],
        borderStarts[child + 1],
        end,
      );
      [border, spare] = [spare, border];
      works[front] += works[child];
      rooms[front] = Math.max(rooms[front], rooms[child]);
    }
    const start = borderStarts[front];
    if (start + length > borders.length) {
      const larger = crew.pool.reserve(Int32Array, 2 * borders.length);
      larger.set(borders);
      crew.pool.release(borders);
      borders = larger;
    }
    for (let i = 0; i < length; i++) borders[start + i] = border[i];
    borderStarts[front + 1] = start + length;

    const pivots = end - pivotFirsts[front];
    const width = pivots + length;
    widest = Math.max(widest, width);
    works[front] +=
      sides *
      ((width * width * width - length * length * length) / 6 + (HANDLING * width * width) / 2);
    rooms[front] += sides * triangleSize(width + 4) + width + 4;
    factorStarts[front + 1] = factorStarts[front] + pivots * length + (pivots * (pivots + 1)) / 2;
  }
  await crew.inSlices(count, (from, to) => {
    for (let front = from; front < to && widest <= mostRows; front++) addFront(front);
  });
  crew.pool.release(lastSeenIn);
  if (widest > mostRows) return null;
  return { ...dissection, sides, borderStarts, borders, factorStarts, works, rooms, widest };
}
