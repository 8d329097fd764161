import { exportsOf } from "../../../core/stencil/arena.js";
import { defineLoop } from "../../runtime/programs.js";
import type { Direction } from "../graph/graph.js";
import { findDiagonal, type Level } from "./level.js";
import { innerIn } from "./vectors.js";

// The loops over a level's links. Each task is a block. A = D − L − U − C, where L and U hold the links to lower and to higher
// nodes of the same block, and C the cut links. So smoothing is Gauss–Seidel within a block, and Jacobi between blocks.

type Vector = Float64Array;

/** The entries of L, U and C. */
const ratesOf = ({ down, up, outward, inward }: Level, direction: Direction): Vector[] =>
  direction === "visits" ? [up, down, inward] : [down, up, outward];

/** Runs one of the loops of sweep-source.ts, and returns true, if the level has them. */
function ranCompiled(
  { compiled, bounds, starts, lower }: Level,
  block: number,
  name: string,
  arrays: ArrayBufferView[],
): boolean {
  if (!compiled) return false;
  const addresses = arrays.map(({ byteOffset }) => byteOffset);
  const [at, end] = [8 * bounds[block], 8 * bounds[block + 1]];
  exportsOf(compiled)[name](at, end, starts.byteOffset + 4 * block, lower.byteOffset, ...addresses);
  return true;
}

/** x = (D − L)⁻¹ b. The residual is then just (U + C) x, of which it leaves U x in `fromAbove`. */
export const sweepUp = defineLoop(
  "sweepUp",
  (block, level: Level, direction: Direction, b: Vector, x: Vector) => {
    const { bounds, starts, lower, inverseDiagonal, fromAbove } = level;
    const [gather, scatter] = ratesOf(level, direction);
    if (ranCompiled(level, block, "sweepUp", [gather, scatter, inverseDiagonal, fromAbove, x, b]))
      return;
    const top = bounds[block + 1];
    for (let node = bounds[block], first = starts[node + block]; node < top; node++) {
      const end = starts[node + block + 1];
      let sum = b[node];
      for (let link = first; link < end; link++) sum += gather[link] * x[lower[link]];
      x[node] = sum *= inverseDiagonal[node];
      fromAbove[node] = 0;
      for (let link = first; link < end; link++) fromAbove[lower[link]] += scatter[link] * sum;
      first = end;
    }
  },
);

/** After `sweepUp`: coarse = Pᵀ (U + C) x. It notes x beyond the cut links, which other blocks will change. */
export const restrict = defineLoop(
  "restrict",
  (block, level: Level, direction: Direction, x: Vector, coarse: Vector) => {
    const { bounds, cutBounds, near, far, beyond, fromAbove, groupOf, groupBounds, byGroup } =
      level;
    const [, , across] = ratesOf(level, direction);
    for (let cut = cutBounds[2 * block]; cut < cutBounds[2 * block + 1]; cut++)
      fromAbove[near[cut]] += across[cut] * (beyond[cut] = x[far[cut]]);
    const sums = byGroup.subarray(groupBounds[block], groupBounds[block + 1]).fill(0);
    if (!ranCompiled(level, block, "sumByGroup", [groupOf, byGroup, fromAbove]))
      for (let node = bounds[block], last = bounds[block + 1]; node < last; node++)
        if (groupOf[node] >= 0) byGroup[groupOf[node]] += fromAbove[node];
    coarse.set(sums, groupBounds[block]);
  },
);

/** After `restrict`: x += P c, and then x = (D − U)⁻¹ (b + (L + C) x). */
export const sweepDown = defineLoop(
  "sweepDown",
  (block, level: Level, direction: Direction, b: Vector, x: Vector, c: Vector) => {
    const { bounds, starts, lower, inverseDiagonal, fromAbove } = level;
    const { cutBounds, near, far, beyond, groupOf, groupBounds, byGroup } = level;
    const [gather, scatter, across] = ratesOf(level, direction);
    const [bottom, top] = [bounds[block], bounds[block + 1]];
    byGroup.set(c.subarray(groupBounds[block], groupBounds[block + 1]), groupBounds[block]);
    if (!ranCompiled(level, block, "prolong", [groupOf, byGroup, fromAbove, x, b]))
      for (let node = bottom; node < top; node++) {
        fromAbove[node] = b[node];
        if (groupOf[node] >= 0) x[node] += byGroup[groupOf[node]];
      }
    for (let cut = cutBounds[2 * block]; cut < cutBounds[2 * block + 1]; cut++) {
      const group = groupOf[far[cut]];
      fromAbove[near[cut]] += across[cut] * (beyond[cut] + (group < 0 ? 0 : c[group]));
    }
    if (ranCompiled(level, block, "sweepDown", [gather, scatter, inverseDiagonal, fromAbove, x]))
      return;
    for (let node = top - 1, end = starts[top + block]; node >= bottom; node--) {
      const first = starts[node + block];
      let sum = 0;
      for (let link = first; link < end; link++) sum += gather[link] * x[lower[link]];
      x[node] = sum = (sum + fromAbove[node]) * inverseDiagonal[node];
      for (let link = first; link < end; link++) fromAbove[lower[link]] += scatter[link] * sum;
      end = first;
    }
  },
);

/**
 * y = A x. It returns x·y and x·r. Visits are summed as flows, so that what one node loses another
 * gains to the last bit. Lifetimes, and anything on a symmetric level, are summed as differences, which are exact for a constant.
 */
export const apply = defineLoop(
  "apply",
  (block, level: Level, direction: Direction, x: Vector, y: Vector, r: Vector) => {
    const { bounds, starts, lower, down, up, cutBounds, near, far, outward, inward, leak } = level;
    const isFlow = direction === "visits" && !level.isSymmetric;
    const top = bounds[block + 1];
    const name = isFlow ? "applyFlows" : "applyDifferences";
    if (!ranCompiled(level, block, name, [down, up, leak, x, y]))
      for (let node = bounds[block], link = starts[node + block]; node < top; node++) {
        const own = x[node];
        let sum = leak[node] * own;
        for (const end = starts[node + block + 1]; link < end; link++) {
          const there = x[lower[link]];
          const flow = isFlow ? down[link] * own - up[link] * there : down[link] * (own - there);
          sum += flow;
          y[lower[link]] -= isFlow ? flow : up[link] * (own - there);
        }
        y[node] = sum;
      }
    for (let cut = cutBounds[2 * block]; cut < cutBounds[2 * block + 1]; cut++) {
      const own = x[near[cut]];
      const there = x[far[cut]];
      y[near[cut]] += isFlow
        ? outward[cut] * own - inward[cut] * there
        : outward[cut] * (own - there);
    }
    return [innerIn(level, block, x, y), innerIn(level, block, x, r)];
  },
);

/** sum = b + (U + C) 1, for visits. `sweepUp` then smooths from 1 at every node, and not from 0. */
export const addInflow = defineLoop("addInflow", (block, level: Level, b: Vector, sum: Vector) => {
  const { bounds, starts, lower, down, cutBounds, near, inward } = level;
  const [bottom, top] = [bounds[block], bounds[block + 1]];
  sum.set(b.subarray(bottom, top), bottom);
  for (let link = starts[bottom + block]; link < starts[top + block]; link++)
    sum[lower[link]] += down[link];
  for (let cut = cutBounds[2 * block]; cut < cutBounds[2 * block + 1]; cut++)
    sum[near[cut]] += inward[cut];
});

/** Multiplies the rates out of each node, and its weight, by its factor. */
export const rescale = defineLoop(
  "rescale",
  (block, level: Level, factors: Vector, weights: Vector) => {
    const { bounds, starts, lower, down, up, cutBounds, near, far, outward, inward, leak } = level;
    for (let node = bounds[block], link = starts[node + block]; node < bounds[block + 1]; node++) {
      leak[node] *= factors[node];
      weights[node] *= factors[node];
      for (const end = starts[node + block + 1]; link < end; link++) {
        down[link] *= factors[node];
        up[link] *= factors[lower[link]];
      }
    }
    for (let cut = cutBounds[2 * block]; cut < cutBounds[2 * block + 1]; cut++) {
      outward[cut] *= factors[near[cut]];
      inward[cut] *= factors[far[cut]];
    }
    findDiagonal(level, block);
  },
);
