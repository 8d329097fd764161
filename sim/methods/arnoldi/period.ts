// A walk that never rests has slow modes near −1 as well as near 1, and one of period d has them near each d-th root of unity.
// A few rests, as at a wall, leave them slow. One pole resolves only those near 1, so the method works on Qᵈ, which has them all there.

import { modulo } from "../../../core/basics/numbers.js";
import type { Graph } from "../graph/graph.js";
import type { GraphStep } from "./graph-step.js";

/** A chance of resting below this is the rounding of the others. */
const LEAST_REST = 2e-15;
/** The longest period that is tried: where the walk has it exactly, and where it only nearly has. */
const LONGEST = { exact: 12, near: 6 };
/** A period is taken at once if the differences of this order, across it, leave this share of the distribution. */
const DIFFERENCES = { order: 12, negligible: 1e-14 };

export function restOf({ starts, outward, leak, weights }: Graph, node: number): number {
  let leaving = leak[node];
  for (let link = starts[node]; link < starts[node + 1]; link++) leaving += outward[link];
  const rest = 1 - leaving / (weights ? weights[node] : 1);
  return rest > LEAST_REST ? rest : 0;
}

const gcd = (a: number, b: number): number => (b === 0 ? a : gcd(b, a % b));

/** Every step among the reached nodes raises the level by 1, modulo `period`. In each connected part, a node that x occupies has level 0. */
export function levelsOf(
  graph: Graph,
  isReached: Uint8Array,
  x: Float64Array,
): { period: number; levels: Int32Array } {
  const { size, starts, neighbours, outward, inward } = graph;
  const [levels, queue, isSeen] = [
    new Int32Array(size),
    new Int32Array(size),
    new Uint8Array(size),
  ];
  let period = 0;
  for (let turn = 0, next = 0, queued = 0; turn < 2 * size && period !== 1; turn++) {
    const root = turn % size;
    if (isSeen[root] || !(turn < size ? x[root] : isReached[root])) continue;
    for (isSeen[(queue[queued++] = root)] = 1; next < queued && period !== 1; next++) {
      const node = queue[next];
      if (restOf(graph, node) > 0) period = 1;
      for (let link = starts[node]; link < starts[node + 1]; link++) {
        const other = neighbours[link];
        if (!isReached[other] || !(outward[link] > 0 || inward[link] > 0)) continue;
        if (!isSeen[other]) {
          isSeen[(queue[queued++] = other)] = 1;
          levels[other] = levels[node] + (outward[link] > 0 ? 1 : -1);
        }
        if (outward[link] > 0) period = gcd(Math.abs(levels[node] + 1 - levels[other]), period);
      }
    }
  }
  return { period: period || 1, levels };
}

export const classesOf = (levels: Int32Array, period: number): Uint8Array =>
  Uint8Array.from(levels, (level) => modulo(level, period));

/** The period across which x changes most smoothly. A wrong one would show as slow convergence, and not as a wrong result. */
export async function periodOf(step: GraphStep, x: Float64Array, exact: number): Promise<number> {
  let best = { period: 1, left: Infinity };
  for (let period = 1; period <= LONGEST.exact && best.left > DIFFERENCES.negligible; period++) {
    if (period > LONGEST.near && exact % period !== 0) continue;
    const left = await step.difference(x, period, DIFFERENCES.order);
    if (left < best.left / 2) best = { period, left };
  }
  return best.period;
}
