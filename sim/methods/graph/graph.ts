// A finite walk is an absorbing Markov chain (Kemeny and Snell 1960), held as the rate r_ij from each node i to each other node j,
// and the *leak* ℓ_i: the rate at which walkers leave the graph from i. With D_i = ℓ_i + Σ_j r_ij, the M-matrix A = I − Q gives
//   D_i·v_i − Σ_j r_ji·v_j = s_i     A·v = s: the visits v that come of a source s
//   D_i·τ_i − Σ_j r_ij·τ_j = c_i     Aᵀ·τ = c: the lifetimes τ, or the expected sum of any cost c for each visit
// The chance of resting, 1 − D_i, is never stored, since its rounding would act as a loss.

import type { StepRules } from "../../operator/operator.js";

/** Each link is listed at both its ends, with r_ij as `outward` and r_ji as `inward`. Two nodes may have several. */
export interface Graph {
  readonly size: number;
  /** Node i's links are from starts[i] up to starts[i + 1]. */
  readonly starts: Int32Array;
  readonly neighbours: Int32Array;
  readonly outward: Float64Array;
  /** The same array as `outward` if the graph is symmetric. */
  readonly inward: Float64Array;
  readonly leak: Float64Array;
  /** In a symmetric graph, each node's probabilities were multiplied by this stationary weight π_i to make its rates. */
  readonly weights: Float64Array | null;
}

/** Whether the matrix is A or Aᵀ. */
export type Direction = "visits" | "lifetimes";

/** Where the nodes lie, which gives an order of elimination. Links must be moves of the kernel, or lie within a cell. */
export interface Geometry extends Pick<StepRules, "space" | "kernel"> {
  /** Of each node, x fastest and the layer slowest, in an array that threads share. */
  readonly states: Int32Array;
}
