import { exportsOf } from "../../../core/stencil/arena.js";
import { defineLoop } from "../../runtime/programs.js";
import type { Level } from "./level.js";
import type { Totals } from "./runner.js";

// The loops over a level's vectors. Each task is a block.

export function innerIn(level: Level, block: number, a: Float64Array, b: Float64Array): number {
  const [first, last] = [level.bounds[block], level.bounds[block + 1]];
  const [at, bytes] = [8 * first, 8 * (last - first)];
  if (level.compiled)
    return exportsOf(level.compiled).inner(bytes, a.byteOffset + at, b.byteOffset + at);
  let sum = 0;
  for (let node = first; node < last; node++) sum += a[node] * b[node];
  return sum;
}

export const inner = defineLoop(
  "inner",
  (block, level: Level, a: Float64Array, b: Float64Array) => [innerIn(level, block, a, b)],
);

/** (D⁻¹ a)·(D⁻¹ b) */
export const scaledInner = defineLoop(
  "scaledInner",
  (block, { bounds, inverseDiagonal: scales }: Level, a: Float64Array, b: Float64Array) => {
    let sum = 0;
    for (let node = bounds[block], last = bounds[block + 1]; node < last; node++)
      sum += a[node] * scales[node] * (b[node] * scales[node]);
    return [sum];
  },
);

/** y = a·x + b·y */
export const axpby = defineLoop(
  "axpby",
  (block, { bounds, compiled }: Level, a: number, x: Float64Array, b: number, y: Float64Array) => {
    const [first, last] = [bounds[block], bounds[block + 1]];
    const [at, bytes] = [8 * first, 8 * (last - first)];
    if (compiled) exportsOf(compiled).axpby(bytes, x.byteOffset + at, y.byteOffset + at, a, b);
    else for (let node = first; node < last; node++) y[node] = a * x[node] + b * y[node];
  },
);

/** A solution x and its residual r = b − A x, with the weights that the residual of lifetimes is measured against; null for visits. */
export interface Iterate {
  readonly x: Float64Array;
  readonly r: Float64Array;
  readonly weights: Float64Array | null;
}

/** Joins the blocks' parts of a norm: for visits a sum, and for lifetimes the largest. */
export const normOf = ({ weights }: Iterate, [total, , greatest]: Totals): number =>
  weights ? greatest : total;

/** x += α p and r −= α q. It returns the norm of r. With α = 0, p and q may hold anything. */
export const advance = defineLoop(
  "advance",
  (block, level: Level, iterate: Iterate, alpha: number, p: Float64Array, q: Float64Array) => {
    const { x, r, weights } = iterate;
    const [first, last] = [level.bounds[block], level.bounds[block + 1]];
    if (alpha !== 0) {
      axpby.run(block, level, alpha, p, 1, x);
      axpby.run(block, level, -alpha, q, 1, r);
    }
    if (level.compiled && !weights)
      return [exportsOf(level.compiled).sumOfSizes(8 * (last - first), r.byteOffset + 8 * first)];
    let norm = 0;
    if (weights)
      for (let node = first; node < last; node++)
        norm = Math.max(norm, Math.abs(r[node]) / weights[node]);
    else for (let node = first; node < last; node++) norm += Math.abs(r[node]);
    return [norm];
  },
);

/** The same norm of D x, the largest terms of the equations. */
export const termSizes = defineLoop(
  "termSizes",
  (block, { bounds, inverseDiagonal }: Level, { x, weights }: Iterate) => {
    let norm = 0;
    for (let node = bounds[block], last = bounds[block + 1]; node < last; node++) {
      const term = Math.abs(x[node]) / inverseDiagonal[node];
      norm = weights ? Math.max(norm, term / weights[node]) : norm + term;
    }
    return [norm];
  },
);
