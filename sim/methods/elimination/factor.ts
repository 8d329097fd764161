import { itemsOf, tasksFor, type Crew } from "../../runtime/crew.js";
import { defineLoop } from "../../runtime/programs.js";
import type { Graph } from "../graph/graph.js";
import { requireMemory } from "../method.js";
import { Dense, denseSpace, panelsOfTask, panelTasks, type DenseSpace } from "./dense.js";
import { LANES } from "./factor-rows.js";
import { Front, rateScaleFor } from "./front.js";
import {
  borderSize,
  childrenOf,
  firstOf,
  pivotsOf,
  placeChild,
  rowsOf,
  taskRoots,
  type Fronts,
} from "./fronts.js";
import { MOST_DENSE_DOUBLES } from "./limits.js";
import { columnStart, padded, triangleSize } from "./panels.js";

/** A thread has about this many tasks. */
const TASKS_PER_THREAD = 4;

export interface Factors {
  readonly graph: Graph;
  readonly fronts: Fronts;
  /** It holds the rows of the rates out of each pivot, and then, unless the graph is symmetric, of those into it. */
  readonly space: DenseSpace;
  /** 1/D for each lone node, and 0 for the others. */
  readonly waits: Float64Array;
}

/** Where a front's factors begin among the rows. Side 0 has the rates out, and side 1 those in. */
export const factorsAt = (
  { factorStarts, count, sides }: Fronts,
  front: number,
  side: number,
): number => factorStarts[front] + (side === 1 && sides === 2 ? factorStarts[count] : 0);

interface Job extends Factors {
  readonly scale: number;
  readonly roots: Int32Array;
  /** After the rows come the rates that each task, and each front above the tasks, leaves among its border. */
  readonly cornerStarts: Float64Array;
}

const matrixOf = (
  { fronts, space }: Job,
  front: number,
  dense: Dense = Dense.of(space),
  start: number = dense.start,
): Front =>
  new Front(dense, start, fronts.sides, pivotsOf(fronts, front), borderSize(fronts, front));

/** For the links of a lone node: each one's row and place among them, its row's offset, and its rates. */
const sorted = new Int32Array(16);
const downs = new Int32Array(16);
const leavings = new Float64Array(16);
const arrivings = new Float64Array(16);

/** Adds the links of the pivots, and the paths through the lone nodes. */
function addLinks({ graph, fronts, waits, scale }: Job, front: number, matrix: Front): void {
  const { starts, neighbours, outward, inward, leak } = graph;
  const { firsts, pivotFirsts, order, positions } = fronts;
  const {
    start,
    size,
    dense: { values },
  } = matrix;
  const isTwoSided = matrix.sides === 2;
  const rows = rowsOf(fronts, front, matrix.padding);
  const leaks = start + columnStart(matrix.leakColumn);

  for (let position = firsts[front]; position < pivotFirsts[front]; position++) {
    const node = order[position];
    const first = starts[node];
    const links = starts[node + 1] - first;
    const wait = waits[node];
    // The links are sorted by their rows, so that each pair has its place in the upper triangle.
    for (let i = 0; i < links; i++) {
      const row = rows[positions[neighbours[first + i]]];
      let at = i;
      for (; at > 0 && sorted[at - 1] >> 4 > row; at--) sorted[at] = sorted[at - 1];
      sorted[at] = (row << 4) | i;
    }
    const lost = leak[node] * wait;
    for (let j = 0; j < links; j++) {
      const down = 4 * (sorted[j] >> 4);
      const column = start + columnStart(sorted[j] >> 4);
      const leaving = (leavings[j] = outward[first + (sorted[j] & 15)] * wait);
      const arriving = (arrivings[j] = scale * inward[first + (sorted[j] & 15)]);
      downs[j] = down;
      if (lost !== 0) values[leaks + down] += arriving * lost;
      // Two links to one node add to the diagonal, which is never read.
      for (let i = 0; i < j; i++) values[column + downs[i]] += arrivings[i] * leaving;
      if (isTwoSided)
        for (let i = 0; i < j; i++) values[column + size + downs[i]] += leavings[i] * arriving;
    }
  }

  for (
    let position = pivotFirsts[front], down = 4 * matrix.padding;
    position < firsts[front + 1];
    position++, down += 4
  ) {
    const node = order[position];
    values[leaks + down] += scale * leak[node];
    for (let link = starts[node], end = starts[node + 1]; link < end; link++) {
      const other = positions[neighbours[link]];
      if (other <= position) continue;
      const at = start + columnStart(rows[other]) + down;
      values[at] += scale * outward[link];
      if (isTwoSided) values[at + size] += scale * inward[link];
    }
  }
}

/** Writes where a child's border goes in its parent, and then its leak, which fills its last panel. Returns its panels. */
function placeCorner(
  { fronts }: Job,
  front: number,
  child: number,
  { padding, leakColumn, dense: { words: places } }: Front,
  at: number,
): number {
  const border = borderSize(fronts, child);
  placeChild(fronts, front, child, padding, places, at);
  for (let i = border; i < padded(border + 1); i++) places[at + i] = leakColumn;
  return (border >> 2) + 1;
}

/** Each child is worked just above its parent, and added to it from there. */
function factorBelow(job: Job, front: number, dense: Dense, start: number): Front {
  const { fronts } = job;
  const matrix = matrixOf(job, front, dense, start);
  matrix.clear();
  for (
    let child = front - 1, first = firstOf(fronts, front);
    child >= first;
    child = firstOf(fronts, child) - 1
  ) {
    const { start: from, size, strips, end } = factorBelow(job, child, dense, matrix.end);
    const panels = placeCorner(job, front, child, matrix, 2 * end);
    for (let side = 0; side < matrix.sides; side++)
      dense.loops.addCorner(
        start + side * matrix.size,
        from + side * size,
        strips,
        0,
        panels,
        2 * end,
      );
  }
  addLinks(job, front, matrix);
  matrix.eliminate();
  for (let side = 0; side < matrix.sides; side++)
    matrix.storeRows(
      dense.rowLoops,
      side,
      dense.rowsStart + factorsAt(fronts, front, side),
      job.scale,
    );
  return matrix;
}

const factorSubtree = defineLoop("factorSubtree", (task, job: Job) => {
  const [dense, root] = [Dense.of(job.space), job.roots[task]];
  factorBelow(job, root, dense, dense.ownStart).storeCorner(
    dense.rowLoops,
    dense.rowsStart + job.cornerStarts[root],
  );
});

// The fronts above the tasks are done one at a time, each on all the threads.

const clearFront = defineLoop("clearFront", (task, job: Job, front: number) => {
  const matrix = matrixOf(job, front);
  const [first, end] = panelsOfTask(task, 0, matrix.panels);
  matrix.clear(first, end);
});

/** The child's places follow the front. */
const addChild = defineLoop("addChild", (task, job: Job, front: number, child: number) => {
  const { dense, start, size, sides, end } = matrixOf(job, front);
  const border = borderSize(job.fronts, child);
  const [firstPanel, endPanel] = panelsOfTask(task, 0, (border >> 2) + 1);
  for (let side = 0; side < sides; side++) {
    const from = dense.rowsStart + job.cornerStarts[child] + side * triangleSize(border + 1);
    dense.rowLoops.addCorner(start + side * size, from, 0, firstPanel, endPanel, 2 * end);
  }
});

const storeFront = defineLoop("storeFront", (task, job: Job, front: number) => {
  const matrix = matrixOf(job, front);
  const { strips, panels, padding, sides, dense } = matrix;
  const [first, end] = panelsOfTask(task, 0, panels);
  matrix.storeCorner(
    dense.rowLoops,
    dense.rowsStart + job.cornerStarts[front],
    Math.max(0, first - strips),
    end - strips,
  );
  const pivots = [first, end].map((strip) => Math.max(0, 4 * Math.min(strip, strips) - padding));
  for (let side = 0; side < sides; side++)
    matrix.storeRows(
      dense.rowLoops,
      side,
      dense.rowsStart + factorsAt(job.fronts, front, side),
      job.scale,
      pivots[0],
      pivots[1],
    );
});

async function factorAbove(job: Job, front: number, crew: Crew): Promise<void> {
  const matrix = matrixOf(job, front);
  await crew.run(clearFront, panelTasks(matrix.panels), job, front);
  for (const child of childrenOf(job.fronts, front)) {
    const panels = placeCorner(job, front, child, matrix, 2 * matrix.end);
    await crew.run(addChild, panelTasks(panels), job, front, child);
  }
  addLinks(job, front, matrix);
  await matrix.eliminateTogether(job.space, crew);
  await crew.run(storeFront, panelTasks(matrix.panels), job, front);
}

/** Writes the 1/D of each node that is marked, and returns the greatest D. */
const findWaits = defineLoop(
  "findWaits",
  (task, { size, starts, outward, leak }: Graph, waits: Float64Array) => {
    const [from, to] = itemsOf(task, size);
    let greatest = 0;
    for (let node = from, link = starts[from]; node < to; node++) {
      let pivot = leak[node];
      for (const end = starts[node + 1]; link < end; link++) pivot += outward[link];
      if (pivot > greatest) greatest = pivot;
      if (waits[node] > 0) waits[node] = 1 / pivot;
    }
    return [greatest];
  },
);

/** What the last front leaves among any kept nodes. */
export interface Remainder {
  readonly corner: Float64Array;
  readonly scale: number;
}

export interface Factoring extends Factors {
  /** Works out the factors, from the graph's rates and leaks as they now stand. */
  factor(report?: (done: number, total: number) => void): Promise<Remainder>;
  /** The memory that only `factor` needs. */
  readonly corners: Float64Array;
}

/** Room for a graph's factors. It declines if that is too much memory beside `heldBytes`. */
export function factoringOf(
  graph: Graph,
  fronts: Fronts,
  crew: Crew,
  heldBytes: number,
): Factoring {
  const { count, sides, factorStarts, works, rooms, widest } = fronts;
  const { threads } = crew.workspace;
  const roots = taskRoots(
    fronts,
    1 / (TASKS_PER_THREAD * threads),
    MOST_DENSE_DOUBLES / threads,
    crew,
  );

  // A front's corner takes the place of its children's.
  const cornerStarts = crew.vector(count);
  const isRoot = new Set(roots);
  const above: number[] = [];
  const cornerSize = (front: number): number => sides * triangleSize(borderSize(fronts, front) + 1);
  const reserve = (front: number, start: number): number => {
    let end = (cornerStarts[front] = start);
    if (!isRoot.has(front)) {
      for (const child of childrenOf(fronts, front)) end = reserve(child, end);
      above.push(front);
    }
    return Math.max(end, start + cornerSize(front));
  };
  const cornersStart = padded(sides * factorStarts[count]);
  const rows = reserve(count - 1, cornersStart);
  const whole = above.length > 0 ? sides * triangleSize(widest + 4) + widest + 4 : 0;
  // Any thread may take a task of a solve, which needs room for one front's values.
  const own = roots.reduce((most, root) => Math.max(most, rooms[root]), LANES * widest);
  const doubles = rows + Math.max(whole, threads * own);
  requireMemory(crew.workspace, heldBytes + 8 * doubles);

  const space = denseSpace(crew, works[count - 1], {
    whole,
    own,
    rows,
  });
  const waits = crew.vector(graph.size);
  for (let front = 0; front < count; front++)
    for (let position = fronts.firsts[front]; position < fronts.pivotFirsts[front]; position++)
      waits[fronts.order[position]] = 1;
  async function factor(report?: (done: number, total: number) => void): Promise<Remainder> {
    const scale = rateScaleFor(
      Math.max(...(await crew.run(findWaits, tasksFor(graph.size), graph, waits))(0)),
    );
    const job = { graph, fronts, waits, scale, space, roots, cornerStarts };
    report?.(0, above.length + 1);
    await crew.run(factorSubtree, roots.length, job);
    for (const [done, front] of above.entries()) {
      report?.(done + 1, above.length + 1);
      await factorAbove(job, front, crew);
    }
    return { corner: space.rows.slice(cornersStart, cornersStart + cornerSize(count - 1)), scale };
  }
  return { graph, fronts, space, waits, factor, corners: space.rows.subarray(cornersStart) };
}
