import { defineLoop } from "../../runtime/programs.js";
import type { Direction } from "../graph/graph.js";
import type { Level } from "./level.js";
import type { Iterate } from "./vectors.js";

/** What rounding dropped from sum = a + b (Knuth's two-sum). */
function droppedFrom(sum: number, a: number, b: number): number {
  const taken = sum - a;
  return a - (sum - taken) + (b - taken);
}

function addExactly(sums: Float64Array, dropped: Float64Array, node: number, amount: number): void {
  const before = sums[node];
  dropped[node] += droppedFrom((sums[node] = before + amount), before, amount);
}

/**
 * r −= A x, as flows along links. Both ends of a link get the same bits and each node's sum is
 * compensated, so rounding acts only as a change in the last bit of the rates.
 */
export const subtractImage = defineLoop(
  "subtractImage",
  (block, level: Level, direction: Direction, x: Float64Array, r: Float64Array) => {
    const { bounds, starts, lower, down, up, leak, fromAbove: dropped } = level;
    const { cutBounds, near, far, outward, inward } = level;
    const isFlow = direction === "visits" && !level.isSymmetric;
    const top = bounds[block + 1];
    for (let node = bounds[block], link = starts[node + block]; node < top; node++) {
      const own = x[node];
      const lost = -leak[node] * own;
      let sum = r[node] + lost;
      let rest = droppedFrom(sum, r[node], lost);
      for (const end = starts[node + block + 1]; link < end; link++) {
        const other = lower[link];
        if (other === node) continue;
        const there = x[other];
        const flow = isFlow ? down[link] * own - up[link] * there : down[link] * (own - there);
        rest += droppedFrom(sum - flow, sum, -flow);
        sum -= flow;
        addExactly(r, dropped, other, isFlow ? flow : up[link] * (own - there));
      }
      r[node] = sum;
      dropped[node] = rest;
    }
    for (let cut = cutBounds[2 * block]; cut < cutBounds[2 * block + 1]; cut++) {
      const own = x[near[cut]];
      const other = x[far[cut]];
      const inflow = isFlow
        ? inward[cut] * other - outward[cut] * own
        : outward[cut] * (other - own);
      addExactly(r, dropped, near[cut], inflow);
    }
    for (let node = bounds[block]; node < top; node++) r[node] += dropped[node];
  },
);

/** Adds a base to its correction, in place. It returns the norm of the residual, which is that of their unrounded sum. */
export const addBase = defineLoop(
  "addBase",
  (block, { bounds, inverseDiagonal }: Level, { x, r, weights }: Iterate, base: Float64Array) => {
    let norm = 0;
    for (let node = bounds[block], last = bounds[block + 1]; node < last; node++) {
      const parts = Math.abs(base[node]) + Math.abs(x[node]);
      x[node] += base[node];
      // Where the two parts cancel, the rounding of their flows is not small beside the sum's.
      const cancelled = Math.max(0, parts - 4 * Math.abs(x[node])) / inverseDiagonal[node];
      const size = Math.abs(r[node]) + 4 * Number.EPSILON * cancelled;
      norm = weights ? Math.max(norm, size / weights[node]) : norm + size;
    }
    return [norm];
  },
);

/**
 * A⁻¹ has no negative entry. So if A x = b − r is everywhere at least c times the costs, x is at least c times the lifetimes.
 * This returns the largest of x, and 1 / c. It leaves out parts of the graph that b never reaches.
 */
export const lifetimeBound = defineLoop(
  "lifetimeBound",
  (block, { bounds }: Level, { x, r }: Iterate, b: Float64Array, costs: Float64Array) => {
    let largest = 0;
    let inverse = 0;
    for (let node = bounds[block], last = bounds[block + 1]; node < last; node++) {
      if (x[node] === 0 && b[node] === 0 && r[node] === 0) continue;
      largest = Math.max(largest, x[node]);
      inverse = Math.max(inverse, costs[node] / Math.max(0, b[node] - r[node]));
    }
    return [largest, inverse];
  },
);
