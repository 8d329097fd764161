// Resets add a term of rank one to the step, Q = Q₀ + b·aᵀ (graph/hub-system.ts). With G_k the phases of Q₀'s resolvent, those of Q's are
//   y_k = G_k·x + Σ_j h_j·G_(k−j)·b,   h_j = aᵀ·y_(j−1) = aᵀ·G_(j−1)·x + Σ_l c_(j−l)·h_l,   c_j = aᵀ·G_(j−1)·b.
// The equations for h are a circulant, which the roots of unity ζ make diagonal.

import { compensatedSum, dot, modulo, sequence } from "../../../core/basics/numbers.js";
import { connectedTo } from "../graph/closed-classes.js";
import type { Hub } from "../graph/hub-system.js";
import type { GraphStep } from "./graph-step.js";
import { classesOf, levelsOf, periodOf } from "./period.js";
import { phasesByClass, phasesByCover, phasesBySign, type Ground, type Phases } from "./phases.js";

/** The first column of (I − C)⁻¹. The eigenvalue 1 − Σ c_j·ζʲ is found as `ending` + Σ c_j·(1 − ζʲ), so that at ζ = 1 nothing cancels. */
function circulantInverse(c: readonly number[], ending: number): number[] {
  const angles = c.map((_, root) => (2 * Math.PI * root) / c.length);
  const eigenvalues = angles.map((angle) => [
    c.reduce((sum, part, j) => sum + part * (1 - Math.cos(j * angle)), ending),
    c.reduce((sum, part, j) => sum - part * Math.sin(j * angle), 0),
  ]);
  return c.map((_, j) =>
    eigenvalues.reduce(
      (sum, [re, im], root) =>
        sum +
        (re * Math.cos(j * angles[root]) - im * Math.sin(j * angles[root])) /
          (re ** 2 + im ** 2) /
          c.length,
      0,
    ),
  );
}

/** R = Σ Qⁿ / (1 + σ)ⁿ⁺¹ over the multiples n of the period, which is the resolvent of Q to that power. */
export class Resolvent {
  sigma = 0;
  /** The phases of the last vector, and the G_k·b. */
  private readonly parts: Float64Array[];
  private readonly trips: Float64Array[];
  private inverse: number[] = [];

  private constructor(
    readonly period: number,
    /** Those that the walker can be at, after any number of periods. */
    readonly nodes: Int32Array,
    readonly phases: Phases,
    private readonly hub: Hub | null,
    { graph, crew }: Ground,
  ) {
    this.parts = sequence(period, () => crew.vector(graph.size));
    this.trips = sequence(hub ? period : 0, () => new Float64Array(graph.size));
  }

  /** For the walk from x on, which sums to 1. With no `step` to try, as in continuous time, it has no period. */
  static async of(
    ground: Ground,
    hub: Hub | null,
    step: GraphStep | null,
    x: Float64Array,
  ): Promise<Resolvent> {
    const { graph, crew } = ground;
    const seeds = hub ? x.map((share, node) => share + hub.outward[node]) : x;
    const isReached = await connectedTo(graph, graph.outward, seeds, crew);
    const { period: exact, levels } = levelsOf(graph, isReached, x);
    const period = step ? await periodOf(step, x, exact) : 1;
    const classes = exact % period === 0 ? classesOf(levels, period) : null;
    const isOccupied = new Uint8Array(period).fill(hub ? 1 : 0);
    for (let node = 0; classes && node < x.length; node++)
      if (x[node] > 0) isOccupied[classes[node]] = 1;

    const all = crew.pool.allocate(Int32Array, graph.size);
    let count = 0;
    for (let node = 0; node < all.length; node++)
      if (isReached[node] && (!classes || isOccupied[classes[node]])) all[count++] = node;
    const phases = await (classes
      ? phasesByClass(ground, classes, compensatedSum(isOccupied))
      : period === 2
        ? phasesBySign(ground)
        : phasesByCover(ground, period));
    return new Resolvent(period, all.subarray(0, count), phases, hub, ground);
  }

  /** Whether the phases are told apart by subtraction, so that each has the rounding of the greatest. */
  get mixesPhases(): boolean {
    return this.phases.subtracts || this.hub !== null;
  }

  private reaching(parts: readonly Float64Array[]): number[] {
    return parts.map((_, j) => dot(this.hub!.inward, parts.at(j - 1)!));
  }

  async shiftTo(sigma: number): Promise<void> {
    const { hub, trips, phases } = this;
    await phases.shiftTo((this.sigma = sigma));
    if (!hub) return;
    await phases.solve(hub.outward, trips);
    const endings = trips.map((trip) => dot(trip, hub.losses) + sigma * compensatedSum(trip));
    this.inverse = circulantInverse(this.reaching(trips), hub.leak + compensatedSum(endings));
  }

  /** R·x, in an array that threads share. It serves until the next. */
  async times(x: Float64Array): Promise<Float64Array> {
    const { parts, trips, inverse, period } = this;
    const [y] = parts;
    await this.phases.solve(x, parts);
    const direct = this.hub ? this.reaching(parts) : [];
    direct.forEach((_, j) => {
      const h = direct.reduce((sum, part, l) => sum + inverse[modulo(j - l, period)] * part, 0);
      const trip = trips[modulo(-j, period)];
      for (let node = 0; node < y.length; node++) y[node] += h * trip[node];
    });
    return y;
  }
}
