// For a reversible walk between the nearest sites of a cubic lattice. Each link has a conductance c, and the corrector χ along an
// axis is what makes the energy Σ c (move + χⱼ − χᵢ)² least. That energy, over its part's weight, is the diffusion. Conjugate
// gradients lower it at each iteration, on the voxels themselves, and multigrid on their groups is the preconditioner.

import { compensatedSum, productOf, sequence } from "../../../../core/basics/numbers.js";
import { compactFrame } from "../../../operator/window.js";
import type { Crew } from "../../../runtime/crew.js";
import type { Graph } from "../../../methods/graph/graph.js";
import { requireMemory } from "../../../methods/method.js";
import {
  conjugateGradients,
  type GradientSteps,
} from "../../../methods/multigrid/conjugate-gradients.js";
import { cycleOf } from "../../../methods/multigrid/cycle.js";
import { Reduction } from "../../../methods/multigrid/reduction.js";
import { runnerOf } from "../../../methods/multigrid/runner.js";
import { spansAxis } from "./parts.js";
import { TRANSPORT_BOUND, type Spreading, type TransportJob } from "./transport-job.js";
import { findGroups, graphOfGroups } from "./voxel-groups.js";
import { voxelBytes } from "./voxel-size.js";
import { surveyOf } from "./voxel-survey.js";
import * as sweeps from "./voxel-sweeps.js";
import { holdMirror, markOddSeams, MIRRORED, voxelsOf, wrap, type Voxels } from "./voxels.js";

/** A group's correction is a constant, which undershoots a smooth error. This many times it gave the fewest iterations. */
const OVERCORRECTION = 1.6;

/** The error is taken as the energy that the last few iterations removed, and the rest of a series that falls as they did. */
const ERROR = { window: 3, slowestFall: 1e-3 };
const MOST_ITERATIONS = 1000;

/** Beyond this ratio of conductances, rounding may show. The residual is then found afresh, and the iterations begun again. */
const RESTARTS = { leastContrast: 1e4, most: 3 };

/** Of an energy that began at 1, this much is lost in the rounding. */
const LEAST_ENERGY = 1e-15;

type StepsOn = (vectors: sweeps.VoxelVectors) => GradientSteps;

/** The passes of conjugate gradients. B smooths, corrects by one cycle on the graph of the groups, and smooths in reverse. */
async function stepsOf(
  voxels: Voxels,
  graph: Graph,
  coarse: Float64Array,
  crew: Crew,
): Promise<StepsOn> {
  const reduction = await Reduction.of(graph, crew, () => 2);
  const [b, x] = reduction.level.vectors;
  const cycle = await cycleOf(reduction.level, crew);
  const run = runnerOf(crew, voxels.tasks, voxels);
  const relax = (vectors: sweeps.VoxelVectors, colour: number): Promise<unknown> => {
    wrap(voxels, vectors.z);
    return run(sweeps.relax, vectors, colour);
  };
  return (vectors) => ({
    async precondition() {
      await relax(vectors, 1); // `advance` has done colour 0.
      wrap(voxels, vectors.z);
      await run(sweeps.restrict, vectors, coarse.fill(0));
      await cycle("lifetimes", reduction.passOn("lifetimes", coarse, b), x);
      reduction.expand("lifetimes", coarse, x, coarse);
      await run(sweeps.correct, vectors, coarse, OVERCORRECTION);
      await relax(vectors, 1);
      await relax(vectors, 0);
    },
    zq: async () => (await run(sweeps.zq, vectors))[0],
    turn: (beta) => run(sweeps.turn, vectors, beta).then(() => wrap(voxels, vectors.p)),
    apply: () => run(sweeps.apply, vectors),
    advance: async (alpha) => (await run(sweeps.advance, vectors, alpha))[0],
  });
}

function energyLeft(gains: readonly number[]): number {
  const { window, slowestFall } = ERROR;
  const [last, before] = [gains.slice(-window), gains.slice(-2 * window, -window)].map(
    compensatedSum,
  );
  // A small medium is solved outright, and iterations after that would only stir up the rounding.
  const ifSudden = (gains.at(-1) ?? Infinity) / slowestFall ** 2;
  return Math.min(
    ifSudden,
    gains.length < 2 * window ? Infinity : last / Math.max(slowestFall, 1 - last / before),
  );
}

/** Returns the relative error that is left in the energy, and the share of it that the iterations removed. */
async function minimise(
  steps: GradientSteps,
  firstEnergy: number,
  { aim, contrast }: { aim: number; contrast: number },
  crew: Crew,
): Promise<{ error: number; removed: number; iterations: number }> {
  const gains: number[] = [];
  let [energy, scale, error] = [firstEnergy, 0, 0];
  await conjugateGradients(steps, (k, size, gain) => {
    if (k > 0) gains.push(gain);
    energy -= gain;
    scale = Math.max(energy, LEAST_ENERGY * firstEnergy);
    // Iterations that stall gain nothing too, but then the residual shows it. It may have to leave by the weakest links.
    error = Math.max(energyLeft(gains), contrast * size) / scale;
    const share = Math.log(size / firstEnergy) / Math.log(aim / contrast);
    crew.progress = {
      done: k,
      total: Math.max(k + 2, Math.ceil(k / share) || 30),
      unit: "iterations",
    };
    return error <= aim || k === MOST_ITERATIONS;
  });
  return { error, removed: compensatedSum(gains) / scale, iterations: gains.length };
}

export async function transportByVoxels(job: TransportJob, crew: Crew): Promise<Spreading> {
  const { voxels, materials, openSites, meanDiffusivity } = voxelsOf(job.operator, crew);
  const { wraps, kinds, sizes, sides, axisWeights, conductances, degrees, degreeWeights, groupOf } =
    voxels;
  const run = runnerOf(crew, voxels.tasks, voxels);
  const groups = await findGroups(voxels, crew);
  requireMemory(crew.workspace, voxelBytes(job.operator, groups));
  const { facts, firstGroups, unevenness, ...confinement } = await surveyOf(
    job,
    voxels,
    materials,
    groups,
    crew,
  );
  const fine = sequence(5, () => crew.vector(kinds.length));
  const [r, z, p, q, spare] = fine;
  const coarse = crew.vector(groups);
  const held = [
    kinds,
    conductances,
    degrees,
    degreeWeights,
    groupOf,
    facts.spans,
    facts.scales,
    coarse,
    ...fine,
  ];

  const links = conductances.filter((link, at) => link > 0 && at % 256 < MIRRORED);
  const contrast = Math.max(...links) / Math.min(...links) / Math.min(...axisWeights);
  const diffusion = sequence(3, () => [0, 0, 0]);
  const periodic = new Map<number, Float64Array>();
  // The mirrored axes come first, since a periodic one's corrector is kept for the terms across axes.
  const axes = [0, 1, 2]
    .filter((axis) => confinement.percolates[axis])
    .sort((a, b) => Number(wraps[a]) - Number(wraps[b]));
  let stepsOn!: StepsOn;
  let [error, iterations] = [0, 0];
  for (const axis of axes) {
    job.onAxis?.(axis);
    const x = periodic.size === 0 ? spare.fill(0) : crew.vector(kinds.length);
    if (periodic.size === 0) {
      crew.pool.releaseAll(...held);
      holdMirror(voxels, axis);
      const anchors = firstGroups.filter(
        (group) => wraps[axis] || !spansAxis(facts.spans[group], axis),
      );
      const graph = await graphOfGroups(voxels, groups, anchors, crew);
      stepsOn = await stepsOf(voxels, graph, coarse, crew);
    }
    const vectors = { x, r, z, p, q };
    const aim = TRANSPORT_BOUND / unevenness;
    for (let round = 0; ; round++) {
      const [energy] = await run(sweeps.beginAxis, facts, vectors, axis);
      markOddSeams(voxels);
      const found = await minimise(stepsOn(vectors), energy, { aim, contrast }, crew);
      iterations += found.iterations;
      wrap(voxels, x);
      const left = Math.max(found.error, contrast > RESTARTS.leastContrast ? found.removed : 0);
      if (left > aim && found.error <= aim && round < RESTARTS.most) continue;
      error = Math.max(error, left >= 0 ? left * unevenness : Infinity);
      break;
    }

    if (wraps[axis]) periodic.set(axis, x);
    for (const [other, corrector] of wraps[axis] ? periodic : [[axis, x] as const]) {
      const [entry] = await run(sweeps.energy, facts, axis, x, other, corrector);
      diffusion[axis][other] = diffusion[other][axis] = sides[axis] * sides[other] * entry;
    }
    if (!job.onFlux) continue;
    await run(sweeps.flux, facts, axis, x, openSites * Math.abs(sides[axis]), q);
    const flux = q.subarray(0, productOf(sizes));
    for (const set of job.operator.walls)
      compactFrame(job.operator.space).forEachIn(set, (site) => (flux[site] = NaN));
    await job.onFlux(axis, flux);
    q.fill(0);
  }
  const [velocity, porosity] = [[0, 0, 0], openSites / productOf(sizes)];
  return {
    velocity,
    diffusion,
    porosity,
    meanDiffusivity,
    ...confinement,
    isParted: false,
    error,
    iterations,
  };
}
