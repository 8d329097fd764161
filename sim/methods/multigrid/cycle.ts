// The K-cycle (Notay and Vassilevski 2008), with the symbols of Notay 2010. P copies each group's value to its nodes, and the
// coarse matrix is Pᵀ A P. So rough a P would make a V-cycle weaker with each level, and two Krylov steps on each make up for it.

import type { Crew } from "../../runtime/crew.js";
import { EliminatedSystem } from "../elimination/eliminated-system.js";
import type { Direction } from "../graph/graph.js";
import { coarsen } from "./coarsen.js";
import { graphOf, linkCount, type Level } from "./level.js";
import { runnerOf } from "./runner.js";
import { apply, restrict, sweepDown, sweepUp } from "./sweeps.js";
import { axpby, inner } from "./vectors.js";

/** A level this small is solved by elimination. */
export const COARSEST_NODES = 200;
/** A level is visited twice from the one above only while all its visits cost less than this share of the last level's. */
const WORK_RATIO = 0.75;

/** x = B b, where B is near the inverse of a level's A. */
export type Cycle = (direction: Direction, b: Float64Array, x: Float64Array) => Promise<void>;

export async function exactCycleOf(level: Level, crew: Crew): Promise<Cycle> {
  const system = await EliminatedSystem.of(graphOf(level), null, crew);
  return async (direction, b, x) => x.set(await system.substitution.solve(direction, b));
}

/**
 * Makes c the mix of two cycles that leaves a residual at right angles to both, and uses up r. If A is symmetric, this is two
 * iterations of `conjugateGradients` in closed form, which saves two passes.
 */
function withTwoSteps(cycle: Cycle, level: Level, crew: Crew): Cycle {
  const run = runnerOf(crew, level.blocks, level);
  const [v, d, w] = level.vectors.slice(2);
  return async (direction, r, c) => {
    await cycle(direction, r, c); // c = B r
    const [rho1, alpha1] = await run(apply, direction, c, v, r); // v = A c, ρ₁ = c·v, α₁ = c·r
    if (!(rho1 > 0)) return;
    await run(axpby, -alpha1 / rho1, v, 1, r); // r −= (α₁ / ρ₁) v
    await cycle(direction, r, d); // d = B r
    const [beta, alpha2] = await run(apply, direction, d, w, r); // w = A d, β = d·w, α₂ = d·r
    const [gamma] = await run(inner, c, w); // γ = c·w
    const [gammaT] = level.isSymmetric ? [gamma] : await run(inner, d, v); // γ′ = d·v
    const rho2 = beta - (gamma * gammaT) / rho1; // ρ₂ = β − γ γ′ / ρ₁
    const ofD = rho2 > 0 ? alpha2 / rho2 : 0;
    // c = (α₂ / ρ₂) d + (α₁ / ρ₁ − γ α₂ / (ρ₁ ρ₂)) c
    await run(axpby, ofD, d, alpha1 / rho1 - (gamma * ofD) / rho1, c);
  };
}

/** Builds the levels below this one. `budget` is the number of links that one visit to it may cost. */
export async function cycleOf(level: Level, crew: Crew, budget = linkCount(level)): Promise<Cycle> {
  if (level.size <= COARSEST_NODES) return exactCycleOf(level, crew);
  const coarse = await coarsen(level, crew);
  const isTwice = coarse.size > COARSEST_NODES && 2 * linkCount(coarse) <= WORK_RATIO * budget;
  // Where grouping gains nothing, smoothing must serve alone.
  const isStuck = coarse.size === level.size && coarse.blocks === level.blocks;
  const once = !isStuck && (await cycleOf(coarse, crew, (WORK_RATIO * budget) / (isTwice ? 2 : 1)));
  const below = once && isTwice ? withTwoSteps(once, coarse, crew) : once;
  const run = runnerOf(crew, level.blocks, level);
  const [r, c] = coarse.vectors;
  return async (direction, b, x) => {
    await run(sweepUp, direction, b, x); // x = (D − L)⁻¹ b
    await run(restrict, direction, x, r); // r = Pᵀ (b − A x)
    if (below) await below(direction, r, c); // c ≈ (Pᵀ A P)⁻¹ r
    await run(sweepDown, direction, b, x, c); // x += P c, then x += (D − U)⁻¹ (b − A x)
  };
}
