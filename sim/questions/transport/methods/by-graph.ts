// Homogenisation by a corrector (Kipnis and Varadhan 1986), as docs/methods/transport.md derives it. With π the long-run
// distribution and m the mean move from each node, the velocity is v = Σ π m, and the corrector χ solves (I − Qᵀ) χ = m − v.
// The position plus χ, less v t, then has increments Δ of mean zero, and the diffusion is D = ½ E[Δ Δᵀ]: a sum of squares.

import { compensatedSum, sequence } from "../../../../core/basics/numbers.js";
import type { GraphSolver } from "../../../methods/graph/graph-methods.js";
import type { CrewMeans } from "../../../methods/method.js";
import { cellValue } from "../../../scenario/grid.js";
import { AnchoredSystems } from "./anchored-systems.js";
import { Correctors } from "./correctors.js";
import { longRunOf, type LongRun } from "./long-run.js";
import { RepeatingMedium } from "./medium.js";
import { confinementOf } from "./parts.js";
import {
  diffusivitiesOf,
  isMirror,
  TRANSPORT_BOUND,
  type Spreading,
  type TransportJob,
} from "./transport-job.js";

/** A velocity this small beside a step's length is rounding, and so is an increment this small beside its terms, with this margin. */
const NOISE = { velocity: 2e-16, increment: 1e-14, margin: 10 };

async function figuresOf(
  { operator: { space, kernel }, isContinuous, onAxis }: TransportJob,
  correctors: Correctors,
  { shares, error: piError }: LongRun,
  isReversible: boolean,
): Promise<Pick<Spreading, "velocity" | "diffusion" | "isParted" | "error">> {
  const { dimension } = space;
  const axes = sequence(dimension, (axis) => axis);
  const errors: number[] = [];
  // The axes that share one system come first.
  for (const axis of axes.toSorted((a, b) => +isMirror(space, a) - +isMirror(space, b))) {
    onAxis?.(axis);
    errors[axis] = await correctors.find(axis);
  }
  const sums = new Float64Array(dimension ** 2); // E[Δ Δᵀ]
  await correctors.forEachIncrement((share, delta) => {
    for (let a = 0; a < dimension; a++)
      for (let b = 0; b <= a; b++) sums[a * dimension + b] += share * delta[a] * delta[b];
  });

  const step = kernel.moves
    .flat()
    .reduce((most, { vector }) => Math.max(most, Math.hypot(...vector)), 0);
  const { v } = correctors;
  for (const parts of v)
    parts.forEach((own, part) => Math.abs(own) <= NOISE.velocity * step && (parts[part] = 0));
  const overParts = (valueOf: (part: number) => number): number =>
    compensatedSum(shares.map((share, part) => share * valueOf(part)));
  const velocity = axes.map((a) => overParts((part) => v[a][part]));
  const spread = overParts((part) =>
    axes.reduce((sum, a) => sum + (v[a][part] - velocity[a]) ** 2, 0),
  );

  // The share of E[Δ²] that rounding may have added. A diffusion that is all rounding is given as 0.
  const noises = axes.map((a) => {
    const size = correctors.chi[a].reduce((sum, chi, i) => sum + correctors.pi(i) * chi ** 2, 0);
    return (NOISE.increment ** 2 * (size + step ** 2)) / sums[a * (dimension + 1)];
  });
  const entryAt = (a: number, b: number): number => {
    if (a !== b && (isMirror(space, a) || isMirror(space, b))) return 0;
    const isNoise = noises[a] >= 1 || noises[b] >= 1;
    // A random number of steps spreads the walkers along their velocity.
    const byTiming = isContinuous ? overParts((part) => v[a][part] * v[b][part]) : 0;
    return ((isNoise ? 0 : sums[Math.max(a, b) * dimension + Math.min(a, b)]) + byTiming) / 2;
  };
  const diffusion = axes.map((a) => axes.map((b) => entryAt(a, b)));
  const errorAlong = (a: number): number => {
    const firstOrder = isReversible ? 0 : Math.sqrt(noises[a]) / NOISE.margin;
    return errors[a] + noises[a] + firstOrder + (piError * step ** 2) / diffusion[a][a];
  };
  const worst = Math.max(...axes.map((a) => (noises[a] < 1 ? errorAlong(a) : 0)));
  const error = diffusion.flat().every(Number.isFinite) && worst >= 0 ? worst : Infinity;
  return { velocity, diffusion, isParted: Math.sqrt(spread) > TRANSPORT_BOUND * step, error };
}

export async function transportByGraph(
  job: TransportJob,
  open: GraphSolver["open"],
  means: CrewMeans,
): Promise<Spreading> {
  const { operator, siteOfLayer } = job;
  const { dimension } = operator.space;
  const { admit } = await open(operator, means);
  const medium = await RepeatingMedium.of(operator, means.crew, admit);
  const systems = new AnchoredSystems(medium, open, means);
  const longRun = await longRunOf(systems);
  const correctors = new Correctors(systems, longRun, dimension);
  const figures = await figuresOf(job, correctors, longRun, medium.weights !== null);
  const confinement = confinementOf(medium.parts.spans, longRun.shares, dimension);

  const { terrain, cells } = medium.nodes;
  const sites = cells * (Math.max(...siteOfLayer) + 1);
  const walls = terrain.wall?.subarray(0, sites).reduce((sum, mark) => sum + mark, 0) ?? 0;
  for (let axis = 0; job.onFlux && axis < dimension; axis++) {
    if (!confinement.percolates[axis]) continue;
    const currents = new Float64Array(sites * dimension); // ½ E[Δ move], site by site
    await correctors.forEachIncrement((share, delta, move, state) => {
      const site = siteOfLayer[Math.floor(state / cells)] * cells + (state % cells);
      for (let b = 0; b < dimension; b++)
        currents[site * dimension + b] += (share * delta[axis] * move[b]) / 2;
    });
    const flux = new Float64Array(sites).map((_, site) => {
      if (terrain.wall?.[site]) return NaN;
      const current = currents.subarray(site * dimension, (site + 1) * dimension);
      return (sites - walls) * Math.sqrt(current.reduce((sum, part) => sum + part * part, 0));
    });
    await job.onFlux(axis, flux);
  }
  const porosity = (sites - walls) / sites;
  const grid = diffusivitiesOf(operator)?.grid;
  const diffusivities = new Float64Array(grid ? sites : 0).map((_, site) =>
    terrain.wall?.[site] ? 0 : cellValue(grid!, site % cells),
  );
  const meanDiffusivity = grid ? compensatedSum(diffusivities) / (sites - walls) : 1;
  return { ...figures, ...confinement, porosity, meanDiffusivity, iterations: systems.iterations };
}
