// For visits, a source goes forward by the rates out of each pivot, and the solution comes back by those into it. For lifetimes it is the reverse.

import { itemsOf, tasksFor, type Crew } from "../../runtime/crew.js";
import { defineLoop } from "../../runtime/programs.js";
import type { Direction } from "../graph/graph.js";
import { Dense } from "./dense.js";
import { LANES } from "./factor-rows.js";
import { factorsAt, type Factors } from "./factor.js";
import { borderSize, firstOf, taskRoots } from "./fronts.js";

/** Of the work, for each task. It does not depend on the threads, since it fixes the order of some sums. */
const TASK_SHARE = 1 / 32;

interface Job extends Factors {
  /** The source and then the solution, by node and by position. */
  readonly byNode: Float64Array;
  readonly values: Float64Array;
  /** 1 for each front in whose subtree the solution is not wanted. */
  readonly isSpared: Uint8Array;
  readonly roots: Int32Array;
  /** What each task passes to its border. */
  readonly passed: Float64Array;
  readonly passedStarts: Int32Array;
}

/** By position, what this thread has passed beyond its task. It is all 0 between tasks. */
let beyond = new Float64Array(0);

/** Puts the source in the order of elimination, with what the lone nodes pass on. */
const loadSource = defineLoop(
  "loadSource",
  (task, { graph, fronts: { positions }, waits, values, byNode }: Job, side: number) => {
    const { starts, neighbours } = graph;
    const rates = side === 0 ? graph.inward : graph.outward;
    const [from, to] = itemsOf(task, graph.size);
    for (let node = from; node < to; node++) {
      if (waits[node] > 0) continue;
      let sum = byNode[node];
      for (let link = starts[node], end = starts[node + 1]; link < end; link++) {
        const other = neighbours[link];
        const wait = waits[other];
        if (wait > 0 && rates[link] !== 0) sum += rates[link] * wait * byNode[other];
      }
      values[positions[node]] = sum;
    }
  },
);

/** Puts the solution in place of the source, and finds it at the lone nodes. */
function storeSolution(
  { graph, fronts: { positions }, waits, values, byNode }: Job,
  side: number,
  from: number,
  to: number,
): void {
  const { starts, neighbours } = graph;
  const rates = side === 0 ? graph.outward : graph.inward;
  for (let node = from; node < to; node++) {
    if (waits[node] === 0) {
      byNode[node] = values[positions[node]];
      continue;
    }
    let sum = byNode[node];
    for (let link = starts[node], end = starts[node + 1]; link < end; link++) {
      const rate = rates[link];
      if (rate !== 0) sum += rate * values[positions[neighbours[link]]];
    }
    byNode[node] = sum * waits[node];
  }
}

const storeSolutions = defineLoop("storeSolutions", (task, job: Job, side: number) =>
  storeSolution(job, side, ...itemsOf(task, job.graph.size)),
);

/** Through the fronts from `first` to `last`. What goes to a position from `end` on is left in `beyond`. */
function forward(
  { fronts, values, space }: Job,
  first: number,
  last: number,
  side: number,
  end: number,
): void {
  const { firsts, pivotFirsts, borders, borderStarts } = fronts;
  const { values: local, ownStart, rowLoops, rowsStart } = Dense.of(space);
  const outer = beyond;
  for (let front = first; front <= last; front++) {
    const from = pivotFirsts[front];
    const pivots = firsts[front + 1] - from;
    const borderEnd = borderStarts[front + 1];
    const width = pivots + borderEnd - borderStarts[front];
    let isReached = false;
    for (let row = 0; row < pivots; row++)
      if ((local[ownStart + row] = values[from + row]) !== 0) isReached = true;
    if (!isReached) continue;
    for (let row = ownStart + pivots; row < ownStart + width; row++) local[row] = 0;
    rowLoops.passForward(ownStart, rowsStart + factorsAt(fronts, front, side), pivots, width);
    for (let row = 1; row < pivots; row++) values[from + row] = local[ownStart + row];
    for (let row = ownStart + pivots, at = borderStarts[front]; at < borderEnd; row++, at++) {
      const position = borders[at];
      if (position < end) values[position] += local[row];
      else outer[position] += local[row];
    }
  }
}

function back(
  { fronts, values, space, isSpared }: Job,
  first: number,
  last: number,
  side: number,
): void {
  const { firsts, pivotFirsts, borders, borderStarts } = fronts;
  const { values: local, ownStart, rowLoops, rowsStart } = Dense.of(space);
  for (let front = last; front >= first; front--) {
    if (isSpared[front]) {
      front = firstOf(fronts, front);
      continue;
    }
    const from = pivotFirsts[front];
    const pivots = firsts[front + 1] - from;
    let row = ownStart;
    for (let at = from; at < from + pivots; at++) local[row++] = values[at];
    for (let at = borderStarts[front], end = borderStarts[front + 1]; at < end; at++)
      local[row++] = values[borders[at]];
    rowLoops.passBack(
      ownStart,
      rowsStart + factorsAt(fronts, front + 1, side),
      pivots,
      row - ownStart,
    );
    for (let k = 0; k < pivots; k++) values[from + k] = local[ownStart + k];
  }
}

const forwardInSubtree = defineLoop("forwardInSubtree", (task, job: Job, side: number) => {
  const { fronts, passed, passedStarts } = job;
  const root = job.roots[task];
  if (beyond.length < job.values.length) beyond = new Float64Array(job.values.length);
  forward(job, firstOf(fronts, root), root, side, fronts.firsts[root + 1]);
  for (
    let at = fronts.borderStarts[root], to = passedStarts[task];
    to < passedStarts[task + 1];
    at++
  ) {
    passed[to++] = beyond[fronts.borders[at]];
    beyond[fronts.borders[at]] = 0;
  }
});

const backInSubtree = defineLoop("backInSubtree", (task, job: Job, side: number) => {
  const root = job.roots[task];
  back(job, firstOf(job.fronts, root), root, side);
});

/** As `back`, for lifetimes with no costs. `many` has `LANES` values for each node. */
function backMany(
  { graph, fronts, space, waits }: Job,
  first: number,
  last: number,
  many: Float64Array,
): void {
  const { starts, neighbours, outward } = graph;
  const { firsts, pivotFirsts, borders, borderStarts, order } = fronts;
  const { values: local, ownStart, rowLoops, rowsStart } = Dense.of(space);
  for (let front = last; front >= first; front--) {
    const from = pivotFirsts[front];
    const pivots = firsts[front + 1] - from;
    let width = pivots;
    for (let at = borderStarts[front], end = borderStarts[front + 1]; at < end; at++)
      copyLanes(many, LANES * order[borders[at]], local, ownStart + LANES * width++);
    rowLoops.passBackMany(ownStart, rowsStart + factorsAt(fronts, front + 1, 0), pivots, width);
    for (let k = 0; k < pivots; k++)
      copyLanes(local, ownStart + LANES * k, many, LANES * order[from + k]);

    for (let position = firsts[front]; position < from; position++) {
      const node = order[position];
      for (let lane = 0; lane < LANES; lane += 4) {
        let [sum0, sum1, sum2, sum3] = [0, 0, 0, 0];
        for (let link = starts[node], end = starts[node + 1]; link < end; link++) {
          const rate = outward[link];
          const other = LANES * neighbours[link] + lane;
          sum0 += rate * many[other];
          sum1 += rate * many[other + 1];
          sum2 += rate * many[other + 2];
          sum3 += rate * many[other + 3];
        }
        const own = LANES * node + lane;
        const wait = waits[node];
        many[own] = sum0 * wait;
        many[own + 1] = sum1 * wait;
        many[own + 2] = sum2 * wait;
        many[own + 3] = sum3 * wait;
      }
    }
  }
}

function copyLanes(source: Float64Array, from: number, target: Float64Array, to: number): void {
  for (let lane = 0; lane < LANES; lane += 4) {
    target[to + lane] = source[from + lane];
    target[to + lane + 1] = source[from + lane + 1];
    target[to + lane + 2] = source[from + lane + 2];
    target[to + lane + 3] = source[from + lane + 3];
  }
}

const backManyInSubtree = defineLoop("backManyInSubtree", (task, job: Job, many: Float64Array) => {
  const root = job.roots[task];
  backMany(job, firstOf(job.fronts, root), root, many);
});

export interface SolveOptions {
  /** Turns the source on any kept nodes into their solution. */
  readonly solveKept?: (values: Float64Array) => void;
  /** The only nodes at which the solution must be right. */
  readonly wanted?: ReadonlySet<number>;
}

/** Solves with a factorisation, which serves for any number of sources in both directions. */
export class Substitution {
  private readonly job: Job;
  /** The fronts that are in no task, in order. */
  private readonly above: number[] = [];

  constructor(
    { graph, fronts, space, waits }: Factors,
    private readonly crew: Crew,
  ) {
    const roots = taskRoots(fronts, TASK_SHARE, Infinity, crew);
    const passedStarts = crew.pool.allocate(Int32Array, roots.length + 1);
    roots.forEach(
      (root, task) => (passedStarts[task + 1] = passedStarts[task] + borderSize(fronts, root)),
    );
    const [byNode, values, passed] = [graph.size, graph.size, passedStarts[roots.length]].map(
      (length) => crew.vector(length),
    );
    const isSpared = crew.pool.allocate(Uint8Array, fronts.count);
    this.job = {
      graph,
      fronts,
      space,
      waits,
      byNode,
      values,
      isSpared,
      roots,
      passed,
      passedStarts,
    };
    for (let front = 0, task = 0; front < fronts.count; front++)
      if (task < roots.length && front === firstOf(fronts, roots[task])) front = roots[task++];
      else this.above.push(front);
  }

  /** A vector that threads share, which is free between solves. */
  get spare(): Float64Array {
    return this.job.values;
  }

  private spareAllBut(wanted?: ReadonlySet<number>): void {
    const { fronts, isSpared } = this.job;
    const { firsts, positions, count } = fronts;
    isSpared.fill(wanted ? 1 : 0);
    for (const node of wanted ?? [])
      for (let front = positions[node] < firsts[count] ? count - 1 : -1; front >= 0;) {
        isSpared[front] = 0;
        if (positions[node] >= firsts[front]) break;
        for (front--; positions[node] < firsts[firstOf(fronts, front)];)
          front = firstOf(fronts, front) - 1;
      }
  }

  /** From values at the kept nodes, finds those that are harmonic at all the others. Each node has `LANES`, in an array that threads share. */
  async extend(many: Float64Array): Promise<void> {
    const { job, crew, above } = this;
    for (const front of above.toReversed()) backMany(job, front, front, many);
    await crew.run(backManyInSubtree, job.roots.length, job, many);
  }

  /** A source of null is 0. The solution serves until the next. */
  async solve(
    direction: Direction,
    source: Float64Array | null,
    { solveKept, wanted }: SolveOptions = {},
  ): Promise<Float64Array> {
    const { job, crew, above } = this;
    const { byNode, values, roots, passed } = job;
    const { firsts, count, borders, borderStarts } = job.fronts;
    const side = direction === "visits" ? 0 : 1;
    if (source) {
      byNode.set(source);
      await crew.run(loadSource, tasksFor(values.length), job, side);
      await crew.run(forwardInSubtree, roots.length, job, side);
      for (let task = 0, from = 0; task < roots.length; task++)
        for (let at = borderStarts[roots[task]]; at < borderStarts[roots[task] + 1]; at++)
          values[borders[at]] += passed[from++];
      for (const front of above) forward(job, front, front, side, values.length);
    } else for (const vector of [byNode, values]) vector.fill(0);
    solveKept?.(values.subarray(firsts[count]));

    this.spareAllBut(wanted);
    for (const front of above.toReversed()) back(job, front, front, 1 - side);
    await crew.run(backInSubtree, roots.length, job, 1 - side);
    if (wanted) for (const node of wanted) storeSolution(job, 1 - side, node, node + 1);
    else await crew.run(storeSolutions, tasksFor(values.length), job, 1 - side);
    return byNode;
  }
}
