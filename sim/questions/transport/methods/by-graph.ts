// With π the long-run distribution and v the velocity, the corrector χ solves (I − step) χ = (mean move) − v. The position plus
// χ, less v·t, then has increments of mean zero, and the diffusion is half their covariance: a sum of squares.
// Where materials differ greatly, the mean move is a difference of terms far above the net flux. So χ is refined from the mean
// increments, which are small wherever the ground conducts well, until a correction no longer counts.

import { compensatedSum, sequence } from "../../../../core/basics/numbers.js";
import type { GraphSolver } from "../../../methods/graph/graph-methods.js";
import { longestOf, ROUGH_LIFETIMES } from "../../../methods/graph/graph-problem.js";
import {
  withoutWeights,
  type LinearSystem,
  type Solved,
} from "../../../methods/graph/linear-system.js";
import { withCrew, type CrewMeans } from "../../../methods/method.js";
import { RepeatingMedium, type MoveVisitor } from "./medium.js";
import { confinementOf, spansAxis } from "./parts.js";
import { isMirror, TRANSPORT_BOUND, type Spreading, type TransportJob } from "./transport-job.js";

/** What an iterative solver aims for in the long-run distribution, as a residual beside one walker. */
const DENSITY_TOLERANCE = 1e-13;

/** A corrector is refined this often at most, until its relative error is this small. */
const REFINING = { most: 6, aim: TRANSPORT_BOUND / 10 };

/** No solve aims to lower its residual by more than this, or by less. */
const GAIN = { most: 1e-10, least: 1e-2 };

/** A part's equations are tied down at one node. If another is this many times more visited, that one is taken instead. */
const BETTER_ANCHOR = 1e3;
const MOST_ANCHORINGS = 20;

/** A velocity this small beside a step's length is rounding, and so is an increment this small beside its terms, with this margin. */
const NOISE = { velocity: 2e-16, increment: 1e-14, margin: 10 };

class GraphTransport {
  /** Each node's share of its part's walkers, and each part's share of all. */
  private density!: Float64Array;
  private shares!: Float64Array;
  private readonly velocities: Float64Array;
  private readonly correctors: Float64Array[] = [];
  private readonly anchors: Int32Array;
  private readonly systems = new Map<number, LinearSystem>();
  private readonly dimension: number;
  private readonly stepLength: number;
  private means: CrewMeans;
  private iterations = 0;
  /** For an iterative solver: the longest mean wait for an anchor or the mirror, in the system that is held. */
  private longestWait?: number;
  /** The summed error of the walkers' shares. */
  private densityError = 0;

  constructor(
    private readonly job: TransportJob,
    private readonly medium: RepeatingMedium,
    private readonly open: GraphSolver["open"],
    means: CrewMeans,
  ) {
    const { space, kernel } = job.operator;
    this.means = means;
    this.dimension = space.dimension;
    this.stepLength = kernel.moves
      .flat()
      .reduce((most, { vector }) => Math.max(most, Math.hypot(...vector)), 0);
    this.velocities = new Float64Array(medium.parts.spans.length * this.dimension);
    this.anchors = new Int32Array(medium.parts.spans.length).fill(-1);
    this.anchorAt(medium.weights ?? new Float64Array(medium.nodes.size));
  }

  /** At each closed part's most visited node. Returns whether that moved any. */
  private anchorAt(visits: Float64Array): boolean {
    const { anchors, medium } = this;
    let hasMoved = false;
    medium.parts.partOf.forEach((part, node) => {
      if (
        !medium.isRecurrent[node] ||
        (anchors[part] >= 0 && !(visits[node] > BETTER_ANCHOR * visits[anchors[part]]))
      )
        return;
      anchors[part] = node;
      hasMoved = true;
    });
    return hasMoved;
  }

  private spans(node: number, axis: number): boolean {
    const part = this.medium.parts.partOf[node];
    return this.shares[part] > 0 && spansAxis(this.medium.parts.spans[part], axis);
  }

  /** For the corrector along a mirrored axis, which changes sign in the mirror; or with −1, for everything else. One is held at a time. */
  private async system(mirror: number): Promise<LinearSystem> {
    if (this.systems.has(mirror)) return this.systems.get(mirror)!;
    const { medium, job } = this;
    for (const { iterations } of this.systems.values()) this.iterations += iterations;
    this.systems.clear();
    this.longestWait = undefined;
    const { crew } = (this.means = withCrew(this.means));
    const graph = await medium.graph(crew);
    const { leak, weights } = graph;
    for (const node of this.anchors)
      if (node >= 0 && (mirror < 0 || !this.spans(node, mirror))) leak[node] = weights?.[node] ?? 1;
    if (mirror >= 0)
      await medium.forEachMove(crew, (node) => (_target, probability, _vector, crossed) => {
        if (crossed === mirror) leak[node] += 2 * probability * (weights?.[node] ?? 1);
      });
    const plain = await (await this.open(job.operator, this.means)).systemOf(graph, medium.nodes);
    return this.systems.set(mirror, weights ? withoutWeights(plain, weights) : plain).get(mirror)!;
  }

  /** A residual r acts for at most this many steps. */
  private async waitIn(system: LinearSystem): Promise<number> {
    const costs = new Float64Array(this.medium.nodes.size).fill(1);
    return (this.longestWait ??= longestOf(
      await system.solve("lifetimes", costs, ROUGH_LIFETIMES),
    ));
  }

  /** Of one walker from each anchor, until it comes back to it. */
  private async visitsFromAnchors(tolerance: number, guess?: Float64Array): Promise<Solved> {
    const source = new Float64Array(this.medium.nodes.size);
    for (const node of this.anchors) if (node >= 0) source[node] = 1;
    const { values, residual } = await (
      await this.system(-1)
    ).solve("visits", source, tolerance, guess);
    return { values: values.slice(), residual };
  }

  private async findDensity(): Promise<void> {
    const { medium, anchors } = this;
    const { partOf } = medium.parts;
    const totalsOf = ({ values }: Solved): Float64Array => {
      const totals = new Float64Array(anchors.length);
      values.forEach((value, node) => (totals[partOf[node]] += value));
      return totals;
    };
    let visits = medium.weights
      ? { values: medium.weights, residual: 0 }
      : await this.visitsFromAnchors(DENSITY_TOLERANCE);
    // Visits that overflow still show the way to a better anchor.
    for (let round = 1; !medium.weights && round < MOST_ANCHORINGS; round++) {
      if (!this.anchorAt(visits.values.map((value) => value || 0))) break;
      this.systems.clear();
      visits = await this.visitsFromAnchors(DENSITY_TOLERANCE);
    }
    if (visits.residual > 0) {
      // A residual counts for the longest wait, beside the mean one. The diffusion is smaller by about that factor too.
      const least = totalsOf(visits).reduce(
        (own, total, part) => (anchors[part] >= 0 ? Math.min(own, total) : own),
        Infinity,
      );
      const slowness = (await this.waitIn(await this.system(-1))) / least;
      const tolerance = REFINING.aim / 10 / slowness ** 2;
      if (visits.residual > tolerance && tolerance > 0)
        visits = await this.visitsFromAnchors(tolerance, visits.values);
      this.densityError += visits.residual && visits.residual * slowness;
    }
    const totals = totalsOf(visits);
    this.density = visits.values.map((value, node) =>
      medium.isRecurrent[node] ? Math.max(0, value) / totals[partOf[node]] : 0,
    );
  }

  private async findShares(): Promise<void> {
    const { nodes, parts, isRecurrent } = this.medium;
    const shares = (this.shares = new Float64Array(parts.spans.length));
    const wandering = new Float64Array(nodes.size);
    nodes.terrain.weightsOf(this.job.operator.start).forEach((share, state) => {
      const node = nodes.numberOf[state];
      if (share > 0 && isRecurrent[node]) shares[parts.partOf[node]] += share;
      else if (share > 0) wandering[node] = share;
    });
    if (!wandering.some(Boolean)) return;
    // Each anchor has a leak of 1, which in the end takes all that come to its part.
    const { values, residual } = await (
      await this.system(-1)
    ).solve("visits", wandering, DENSITY_TOLERANCE);
    this.densityError += residual;
    this.anchors.forEach(
      (node, part) => node >= 0 && values[node] > residual && (shares[part] += values[node]),
    );
  }

  /** The mean increment from each node of a part that goes on along this axis, and the mean square of all the increments. */
  private async meanIncrements(axis: number): Promise<{ means: Float64Array; square: number }> {
    const { medium, velocities, dimension, density, shares } = this;
    const corrector = this.correctors[axis];
    const means = new Float64Array(medium.nodes.size);
    let [from, velocity, weight, square] = [0, 0, 0, 0];
    const add: MoveVisitor = (target, probability, vector, mirror) => {
      const after = mirror === axis ? -corrector[target] : corrector[target];
      const increment = vector[axis] + (after - corrector[from]) - velocity;
      means[from] += probability * increment;
      square += weight * probability * increment * increment;
    };
    await medium.forEachMove(this.means.crew, (node) => {
      const part = medium.parts.partOf[node];
      from = node;
      velocity = velocities[part * dimension + axis];
      weight = shares[part] * density[node];
      return this.spans(node, axis) ? add : undefined;
    });
    return { means, square };
  }

  /** Moves what each part's increments have in common into its velocity. */
  private takeOutDrift(axis: number, means: Float64Array): void {
    const { partOf, spans } = this.medium.parts;
    const drifts = new Float64Array(spans.length);
    means.forEach((mean, node) => (drifts[partOf[node]] += this.density[node] * mean));
    drifts.forEach((drift, part) => (this.velocities[part * this.dimension + axis] += drift));
    means.forEach((mean, node) => (means[node] = mean - drifts[partOf[node]]));
  }

  /** Returns the relative error that it leaves in the diffusion along the axis. */
  private async findCorrector(axis: number): Promise<number> {
    const { medium } = this;
    const mirror = isMirror(this.job.operator.space, axis) ? axis : -1;
    const corrector = (this.correctors[axis] = new Float64Array(medium.nodes.size));
    const { density, shares } = this;
    // An error e in the corrector, whose residual is r, adds increments whose mean square is 2·Σπ·e·r. The diffusion then
    // changes by their share of it if the walk is reversible, and otherwise by the root of that.
    const power = medium.weights ? 2 : 1;
    for (let round = 1, wait = 0; ; round++) {
      const { means, square } = await this.meanIncrements(axis);
      if (mirror < 0 && !medium.weights) this.takeOutDrift(axis, means);
      const largest = means.reduce((most, mean) => Math.max(most, Math.abs(mean)), 0);
      if (largest === 0) return 0;

      const system = await this.system(mirror);
      const wanted = wait && (REFINING.aim ** (1 / power) * Math.sqrt(square / wait)) / 8;
      const tolerance = Math.min(GAIN.least * largest, Math.max(GAIN.most * largest, wanted));
      const { values, residual } = await system.solve("lifetimes", means, tolerance);
      let removed = 0;
      values.forEach((change, node) => {
        corrector[node] += change;
        removed += shares[medium.parts.partOf[node]] * density[node] * change * means[node];
      });
      wait = residual && (await this.waitIn(system));
      const error = (2 * Math.sqrt((Math.abs(removed) + residual ** 2 * wait) / square)) ** power;
      if (!(error > REFINING.aim) || round === REFINING.most) return error;
    }
  }

  /** Visits each move that walkers make in the long run, with its share of them and the increment along each axis. */
  private forEachIncrement(
    visit: (
      weight: number,
      increments: Float64Array,
      vector: readonly number[],
      state: number,
    ) => void,
  ): Promise<void> {
    const { medium, correctors, velocities, dimension, density, shares } = this;
    const { partOf, spans } = medium.parts;
    const increments = new Float64Array(dimension);
    let [from, at] = [0, 0];
    const onMove: MoveVisitor = (target, probability, vector, mirror) => {
      const part = partOf[from];
      for (let axis = 0; axis < dimension; axis++) {
        const after = mirror === axis ? -correctors[axis][target] : correctors[axis][target];
        increments[axis] = spansAxis(spans[part], axis)
          ? vector[axis] + (after - correctors[axis][from]) - velocities[part * dimension + axis]
          : 0;
      }
      visit(shares[part] * density[from] * probability, increments, vector, at);
    };
    return medium.forEachMove(this.means.crew, (node, state) => {
      from = node;
      at = state;
      return shares[partOf[node]] > 0 && spans[partOf[node]] !== 0 ? onMove : undefined;
    });
  }

  /** What rounding adds to the mean square of the increments along an axis. */
  private noiseAlong(axis: number): number {
    const { density, shares, medium } = this;
    const size = this.correctors[axis].reduce(
      (sum, value, node) => sum + shares[medium.parts.partOf[node]] * density[node] * value ** 2,
      0,
    );
    return NOISE.increment ** 2 * (size + this.stepLength ** 2);
  }

  private async figures(): Promise<
    Pick<Spreading, "velocity" | "diffusion" | "isParted"> & { noises: number[] }
  > {
    const { dimension, velocities, shares, job } = this;
    const sums = new Float64Array(dimension ** 2);
    await this.forEachIncrement((weight, increments) => {
      for (let a = 0; a < dimension; a++)
        for (let b = 0; b <= a; b++)
          sums[a * dimension + b] += weight * increments[a] * increments[b];
    });
    const axes = sequence(dimension, (axis) => axis);
    const meanOver = (valueOf: (first: number) => number): number =>
      compensatedSum(shares.map((share, part) => share * valueOf(part * dimension)));
    velocities.forEach(
      (part, at) => Math.abs(part) <= NOISE.velocity * this.stepLength && (velocities[at] = 0),
    );
    const velocity = axes.map((axis) => meanOver((first) => velocities[first + axis]));
    const noises = axes.map((axis) => this.noiseAlong(axis) / sums[axis * (dimension + 1)]);
    const isNoise = (axis: number): boolean => noises[axis] >= 1;
    const diffusion = axes.map((a) =>
      axes.map((b) => {
        if (a !== b && [a, b].some((axis) => isMirror(job.operator.space, axis))) return 0;
        // A random number of steps spreads the walkers along their velocity.
        const byTiming = job.isContinuous
          ? meanOver((first) => velocities[first + a] * velocities[first + b])
          : 0;
        return (
          ((isNoise(a) || isNoise(b) ? 0 : sums[Math.max(a, b) * dimension + Math.min(a, b)]) +
            byTiming) /
          2
        );
      }),
    );
    const spread = meanOver((first) =>
      axes.reduce((sum, axis) => sum + (velocities[first + axis] - velocity[axis]) ** 2, 0),
    );
    return {
      velocity,
      diffusion,
      noises,
      isParted: Math.sqrt(spread) > TRANSPORT_BOUND * this.stepLength,
    };
  }

  private async showFlux(axis: number): Promise<void> {
    const { dimension, job } = this;
    const { terrain, cells } = this.medium.nodes;
    const sites = cells * (Math.max(...job.siteOfLayer) + 1);
    const currents = new Float64Array(sites * dimension);
    await this.forEachIncrement((weight, increments, vector, state) => {
      const site = job.siteOfLayer[Math.floor(state / cells)] * cells + (state % cells);
      for (let part = 0; part < dimension; part++)
        currents[site * dimension + part] += (weight * increments[axis] * vector[part]) / 2;
    });
    const openSites = this.porosity() * sites;
    const sizeAt = (site: number): number =>
      Math.sqrt(
        currents
          .subarray(site * dimension, (site + 1) * dimension)
          .reduce((sum, part) => sum + part * part, 0),
      );
    await job.onFlux!(
      axis,
      new Float64Array(sites).map((_, site) =>
        terrain.wall?.[site] ? NaN : openSites * sizeAt(site),
      ),
    );
  }

  private porosity(): number {
    const { terrain, cells } = this.medium.nodes;
    const sites = cells * (Math.max(...this.job.siteOfLayer) + 1);
    return (
      (sites - (terrain.wall?.subarray(0, sites).reduce((sum, mark) => sum + mark, 0) ?? 0)) / sites
    );
  }

  async solve(): Promise<Spreading> {
    const { medium, dimension, job } = this;
    const { space } = job.operator;
    // The axes that share one system come first.
    const axes = sequence(dimension, (axis) => axis).sort(
      (a, b) => Number(isMirror(space, a)) - Number(isMirror(space, b)),
    );
    await this.findDensity();
    await this.findShares();
    const errors: number[] = [];
    for (const axis of axes) errors[axis] = await this.findCorrector(axis);
    const { noises, ...figures } = await this.figures();
    // A diffusion that is all rounding is given as 0.
    const axisErrors = errors.map((error, axis) =>
      noises[axis] < 1
        ? error +
          noises[axis] +
          (medium.weights ? 0 : Math.sqrt(noises[axis]) / NOISE.margin) +
          (this.densityError * this.stepLength ** 2) / figures.diffusion[axis][axis]
        : 0,
    );
    const confinement = confinementOf(medium.parts.spans, this.shares, dimension);
    for (let axis = 0; job.onFlux && axis < dimension; axis++)
      if (confinement.percolates[axis]) await this.showFlux(axis);
    const error = Math.max(...axisErrors);
    return {
      ...figures,
      ...confinement,
      porosity: this.porosity(),
      error: figures.diffusion.flat().every(Number.isFinite) && error >= 0 ? error : Infinity,
      iterations: [...this.systems.values()].reduce(
        (sum, own) => sum + own.iterations,
        this.iterations,
      ),
    };
  }
}

export async function transportByGraph(
  job: TransportJob,
  open: GraphSolver["open"],
  means: CrewMeans,
): Promise<Spreading> {
  const { admit } = await open(job.operator, means);
  return new GraphTransport(
    job,
    await RepeatingMedium.of(job.operator, means.crew, admit),
    open,
    means,
  ).solve();
}
