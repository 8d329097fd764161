import { compensatedSum, productOf, sequence } from "../../../../core/basics/numbers.js";
import { compactFrame } from "../../../operator/window.js";
import type { Crew } from "../../../runtime/crew.js";
import type { Graph } from "../../../methods/graph/graph.js";
import { requireMemory } from "../../../methods/method.js";
import { Cycle } from "../../../methods/multigrid/cycle.js";
import { Reduction } from "../../../methods/multigrid/reduction.js";
import { spansAxis } from "./parts.js";
import { TRANSPORT_BOUND, type Spreading, type TransportJob } from "./transport-job.js";
import { findGroups, graphOfGroups } from "./voxel-groups.js";
import { voxelBytes } from "./voxel-size.js";
import { surveyOf } from "./voxel-survey.js";
import {
  advanceVoxels,
  applyVoxels,
  beginAxis,
  correctVoxels,
  overlapVoxels,
  relaxVoxels,
  restrictVoxels,
  turnVoxels,
  voxelEnergy,
  voxelFlux,
  type VoxelVectors,
} from "./voxel-sweeps.js";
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

/** One cycle of multigrid on the groups. It overwrites its source with the result. */
async function coarseSolverOf(
  graph: Graph,
  crew: Crew,
): Promise<(values: Float64Array) => Promise<void>> {
  const reduction = await Reduction.of(graph, crew, () => 2);
  const [source, result] = reduction.level.vectors;
  const cycle = await Cycle.of(reduction.level, crew);
  return async (values) => {
    await cycle.approximate("lifetimes", reduction.passOn("lifetimes", values, source), result);
    reduction.expand("lifetimes", values, result, values);
  };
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

/** Flexible conjugate gradients, which lower the energy at each iteration. Returns the relative error that is left in it, and the share that they removed. */
async function minimise(
  voxels: Voxels,
  vectors: VoxelVectors,
  coarse: { values: Float64Array; solve(values: Float64Array): Promise<void> },
  firstEnergy: number,
  { aim, contrast }: { aim: number; contrast: number },
  crew: Crew,
): Promise<{ error: number; removed: number; iterations: number }> {
  const { tasks } = voxels;
  const relax = (colour: number): Promise<void> => {
    wrap(voxels, vectors.smoothed);
    return crew.run(relaxVoxels, tasks, voxels, vectors, colour);
  };
  const gains: number[] = [];
  for (let step = 0, square = 0, energy = firstEnergy; ;) {
    await crew.run(advanceVoxels, tasks, voxels, vectors, step);
    // Iterations that stall gain nothing too, but then the residual shows it. It may have to leave by the weakest links.
    const scale = Math.max(energy, LEAST_ENERGY * firstEnergy);
    const error = Math.max(energyLeft(gains), contrast * crew.total()) / scale;
    if (error <= aim || gains.length === MOST_ITERATIONS)
      return { error, removed: compensatedSum(gains) / scale, iterations: gains.length };
    crew.progress = {
      done: gains.length,
      total: Math.max(30, gains.length + 5),
      unit: "iterations",
    };

    await relax(1);
    wrap(voxels, vectors.smoothed);
    await crew.run(restrictVoxels, tasks, voxels, vectors, coarse.values.fill(0));
    await coarse.solve(coarse.values);
    await crew.run(correctVoxels, tasks, voxels, vectors, coarse.values, OVERCORRECTION);
    await relax(1);
    await relax(0);

    if (square > 0) await crew.run(overlapVoxels, tasks, voxels, vectors);
    await crew.run(turnVoxels, tasks, voxels, vectors, square && -crew.total() / square);
    wrap(voxels, vectors.search);
    await crew.run(applyVoxels, tasks, voxels, vectors);
    square = crew.total(0);
    step = square > 0 ? crew.total(1) / square : 0;
    gains.push(step * crew.total(1));
    energy -= gains.at(-1)!;
  }
}

/** For a reversible walk between the nearest sites of a cubic lattice. The diffusion is the least energy of a corrector. */
export async function transportByVoxels(job: TransportJob, crew: Crew): Promise<Spreading> {
  const { voxels, materials, openSites } = voxelsOf(job.operator, crew);
  const { tasks, wraps, kinds, sizes } = voxels;
  const groups = await findGroups(voxels, crew);
  requireMemory(crew.workspace, voxelBytes(job.operator, groups));
  const { facts, firstGroups, unevenness, ...confinement } = await surveyOf(
    job,
    voxels,
    materials,
    groups,
    crew,
  );
  const [residual, smoothed, search, image, spare] = sequence(5, () => crew.vector(kinds.length));
  const values = crew.vector(groups);
  const held = [
    kinds,
    voxels.conductances,
    voxels.degrees,
    voxels.groupOf,
    facts.spans,
    facts.scales,
    values,
    residual,
    smoothed,
    search,
    image,
    spare,
  ];

  const links = voxels.conductances.filter((link, at) => link > 0 && at % 256 < MIRRORED);
  const contrast = Math.max(...links) / Math.min(...links);
  const diffusion = sequence(3, () => [0, 0, 0]);
  const periodic = new Map<number, Float64Array>();
  // The mirrored axes come first, since a periodic one's corrector is kept for the terms across axes.
  const axes = [0, 1, 2]
    .filter((axis) => confinement.percolates[axis])
    .sort((a, b) => Number(wraps[a]) - Number(wraps[b]));
  let solve: ((values: Float64Array) => Promise<void>) | undefined;
  let [error, iterations] = [0, 0];
  for (const axis of axes) {
    const solution = periodic.size === 0 ? spare.fill(0) : crew.vector(kinds.length);
    if (periodic.size === 0) {
      crew.pool.releaseAll(...held);
      holdMirror(voxels, axis);
      const anchors = firstGroups.filter(
        (group) => wraps[axis] || !spansAxis(facts.spans[group], axis),
      );
      solve = await coarseSolverOf(await graphOfGroups(voxels, groups, anchors, crew), crew);
    }
    const vectors = { solution, residual, smoothed, search, image };
    const aim = TRANSPORT_BOUND / unevenness;
    for (let round = 0; ; round++) {
      await crew.run(beginAxis, tasks, voxels, facts, vectors, axis);
      markOddSeams(voxels);
      const found = await minimise(
        voxels,
        vectors,
        { values, solve: solve! },
        crew.total(),
        { aim, contrast },
        crew,
      );
      iterations += found.iterations;
      wrap(voxels, solution);
      const left = Math.max(found.error, contrast > RESTARTS.leastContrast ? found.removed : 0);
      if (left > aim && found.error <= aim && round < RESTARTS.most) continue;
      error = Math.max(error, left >= 0 ? left * unevenness : Infinity);
      break;
    }

    if (wraps[axis]) periodic.set(axis, solution);
    for (const [other, corrector] of wraps[axis] ? periodic : [[axis, solution] as const]) {
      await crew.run(voxelEnergy, tasks, voxels, facts, axis, solution, other, corrector);
      diffusion[axis][other] = diffusion[other][axis] = crew.total();
    }
    if (!job.onFlux) continue;
    await crew.run(voxelFlux, tasks, voxels, facts, axis, solution, openSites, image);
    const flux = image.subarray(0, productOf(sizes));
    for (const set of job.operator.walls)
      compactFrame(job.operator.space).forEachIn(set, (site) => (flux[site] = NaN));
    await job.onFlux(axis, flux);
    image.fill(0);
  }
  return {
    velocity: [0, 0, 0],
    diffusion,
    porosity: openSites / productOf(sizes),
    ...confinement,
    isParted: false,
    error,
    iterations,
  };
}
