// Balancing, by multiplicative aggregation (Horton and Leutenegger 1994). It only ever adds and multiplies positive numbers, so
// it copes with visits that differ by many orders of magnitude, as under a drift. A level's rates always hold its weights, so
// the visits being improved are 1 at every node.

import type { Crew } from "../../runtime/crew.js";
import { shareDone } from "../../runtime/pacer.js";
import { coarsen } from "./coarsen.js";
import { COARSEST_NODES, exactCycleOf } from "./cycle.js";
import { releaseLevel, type Level } from "./level.js";
import { runnerOf } from "./runner.js";
import { addInflow, apply, rescale, restrict, sweepDown, sweepUp } from "./sweeps.js";

/** Cycles go on until the mean change in the logarithm is this small. With rougher weights, solves took up to three times the iterations. */
const CYCLES = { settled: 0.05, most: 20 };

/** One level's part in a cycle. The source is for the caller to fill. */
interface Balancer {
  readonly source: Float64Array;
  readonly weights: Float64Array;
  improve(): Promise<unknown>;
}

function balancerOf(level: Level, crew: Crew): Balancer {
  const { size, groupOf } = level;
  const [source, factors, spare, weights] = level.vectors;
  const run = runnerOf(crew, level.blocks, level);

  /** Gauss–Seidel, up and then down, with no groups. */
  async function smooth(): Promise<void> {
    groupOf.fill(-1);
    level.groupBounds.fill(0);
    await run(addInflow, source, spare);
    await run(sweepUp, "visits", spare, factors);
    await run(restrict, "visits", factors, spare);
    await run(sweepDown, "visits", source, factors, spare);
    await run(rescale, factors, weights);
  }

  async function correct(coarse: Level): Promise<void> {
    // What comes from nodes of no group is a source to the groups.
    for (let node = 0; node < size; node++) factors[node] = Number(groupOf[node] < 0);
    await run(apply, "visits", factors, spare, factors);
    const below = balancerOf(coarse, crew);
    for (let node = 0; node < size; node++)
      if (groupOf[node] >= 0) below.source[groupOf[node]] += source[node] - spare[node];
    await below.improve();
    if (3 * coarse.size < size && coarse.size > COARSEST_NODES) await below.improve();
    for (let node = 0; node < size; node++)
      factors[node] = groupOf[node] < 0 ? 1 : below.weights[groupOf[node]];
    await run(rescale, factors, weights);
  }

  async function improve(): Promise<unknown> {
    if (size <= COARSEST_NODES) {
      const solve = await exactCycleOf(level, crew);
      await solve("visits", source, factors);
      return run(rescale, factors, weights);
    }
    await smooth();
    const coarse = await coarsen(level, crew);
    if (coarse.size > 0 && coarse.size < size) await correct(coarse);
    releaseLevel(crew.pool, coarse);
    return smooth();
  }
  return { source, weights: weights.fill(1), improve };
}

/**
 * Multiplies each node's rates by roughly its visits from a start spread evenly, and returns those weights. The errors that are
 * slow to smooth are then nearly constant in both directions, as they are in a symmetric level.
 */
export async function balance(level: Level, crew: Crew): Promise<Float64Array> {
  const { weights, source, improve } = balancerOf(level, crew);
  const last = crew.vector(level.size).fill(1);
  source.fill(1);
  for (let cycle = 0, change = Infinity; cycle < CYCLES.most && change > CYCLES.settled; cycle++) {
    crew.progress = shareDone(cycle, CYCLES.most, "estimating where walkers gather");
    await improve();
    change = 0;
    for (let node = 0; node < level.size; node++)
      change += Math.abs(Math.log(weights[node] / last[node])) / level.size;
    last.set(weights);
  }
  return last;
}
