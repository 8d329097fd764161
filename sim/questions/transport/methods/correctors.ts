// Where materials differ greatly, the mean move is a difference of terms far above the net flux. So χ is refined from the mean
// increments, which are small wherever the ground conducts well, until a correction no longer counts.

import { sequence } from "../../../../core/basics/numbers.js";
import type { AnchoredSystems } from "./anchored-systems.js";
import type { LongRun } from "./long-run.js";
import type { MoveVisitor } from "./medium.js";
import { spansAxis } from "./parts.js";
import { isMirror, TRANSPORT_BOUND } from "./transport-job.js";

/** A corrector is refined this often at most, until its relative error is this small. */
const REFINING = { most: 6, aim: TRANSPORT_BOUND / 10 };

/** No solve aims to lower its residual by more than this, or by less. */
const GAIN = { most: 1e-10, least: 1e-2 };

/** One move, with the share of the walkers that make it, its increment Δ along each axis, and the state that it leaves. */
type Visitor = (share: number, delta: Float64Array, move: readonly number[], state: number) => void;

/** The corrector χ and the velocity v along each axis. A move from i to j has the increment Δ = move + χⱼ − χᵢ − v. */
export class Correctors {
  /** By axis, and then by node. */
  readonly chi: Float64Array[] = [];
  /** By axis, and then by part. */
  readonly v: Float64Array[];

  constructor(
    private readonly systems: AnchoredSystems,
    private readonly longRun: LongRun,
    dimension: number,
  ) {
    this.v = sequence(dimension, () => new Float64Array(longRun.shares.length));
  }

  private spans(node: number, axis: number): boolean {
    const { partOf, spans } = this.systems.medium.parts;
    return this.longRun.shares[partOf[node]] > 0 && spansAxis(spans[partOf[node]], axis);
  }

  pi(node: number): number {
    const { shares, density } = this.longRun;
    return shares[this.systems.medium.parts.partOf[node]] * density[node];
  }

  /** The mean of Δ from each node of a part that spans this axis, which is the residual of χ; and the mean of Δ² over all. */
  private async meanIncrements(axis: number): Promise<{ r: Float64Array; square: number }> {
    const { medium, means } = this.systems;
    const chi = this.chi[axis];
    const r = new Float64Array(chi.length);
    let [from, v, pi, square] = [0, 0, 0, 0];
    const add: MoveVisitor = (to, probability, move, mirror) => {
      const delta = move[axis] + ((mirror === axis ? -chi[to] : chi[to]) - chi[from]) - v;
      r[from] += probability * delta;
      square += pi * probability * delta * delta;
    };
    await medium.forEachMove(means.crew, (node) => {
      from = node;
      v = this.v[axis][medium.parts.partOf[node]];
      pi = this.pi(node);
      return this.spans(node, axis) ? add : undefined;
    });
    return { r, square };
  }

  /** Moves what each part's increments have in common into its velocity, so that Σ π r = 0. */
  private takeOutDrift(axis: number, r: Float64Array): void {
    const { partOf, spans } = this.systems.medium.parts;
    const drifts = new Float64Array(spans.length);
    r.forEach((mean, node) => (drifts[partOf[node]] += this.longRun.density[node] * mean));
    drifts.forEach((drift, part) => (this.v[axis][part] += drift));
    r.forEach((mean, node) => (r[node] = mean - drifts[partOf[node]]));
  }

  /** Returns the relative error that it leaves in the diffusion along the axis. */
  async find(axis: number): Promise<number> {
    const { systems } = this;
    const { nodes, weights } = systems.medium;
    const isMirrored = isMirror(nodes.terrain.operator.space, axis);
    const chi = (this.chi[axis] = new Float64Array(nodes.size));
    // An error e in χ, whose residual is r, adds increments whose mean square is 2 Σ π e r. The diffusion then changes by
    // their share of it if the walk is reversible, and otherwise by the root of that.
    const power = weights ? 2 : 1;
    for (let round = 1, wait = 0; ; round++) {
      const { r, square } = await this.meanIncrements(axis);
      if (!isMirrored && !weights) this.takeOutDrift(axis, r);
      const largest = r.reduce((most, mean) => Math.max(most, Math.abs(mean)), 0);
      if (largest === 0) return 0;

      const spans = (node: number): boolean => this.spans(node, axis);
      const system = await (isMirrored ? systems.system(axis, spans) : systems.system());
      const wanted = wait && (REFINING.aim ** (1 / power) * Math.sqrt(square / wait)) / 8;
      const tolerance = Math.min(GAIN.least * largest, Math.max(GAIN.most * largest, wanted));
      const { values, residual } = await system.solve("lifetimes", r, tolerance); // (I − Qᵀ) e = r
      let removed = 0;
      values.forEach((e, node) => {
        chi[node] += e;
        removed += this.pi(node) * e * r[node];
      });
      wait = residual && (await systems.longestWait());
      const error = (2 * Math.sqrt((Math.abs(removed) + residual ** 2 * wait) / square)) ** power;
      if (!(error > REFINING.aim) || round === REFINING.most) return error;
    }
  }

  /** Visits each move that walkers make in the long run. */
  forEachIncrement(visit: Visitor): Promise<void> {
    const { chi, v } = this;
    const { shares, density } = this.longRun;
    const { medium, means } = this.systems;
    const { partOf, spans } = medium.parts;
    const delta = new Float64Array(v.length);
    let [from, at] = [0, 0];
    const onMove: MoveVisitor = (to, probability, move, mirror) => {
      const part = partOf[from];
      for (let axis = 0; axis < delta.length; axis++) {
        const change = (mirror === axis ? -chi[axis][to] : chi[axis][to]) - chi[axis][from];
        delta[axis] = spansAxis(spans[part], axis) ? move[axis] + change - v[axis][part] : 0;
      }
      visit(shares[part] * density[from] * probability, delta, move, at);
    };
    return medium.forEachMove(means.crew, (node, state) => {
      from = node;
      at = state;
      return shares[partOf[node]] > 0 && spans[partOf[node]] !== 0 ? onMove : undefined;
    });
  }
}
