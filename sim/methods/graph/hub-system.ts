// Resets add a term of rank one to the step, Q = Q₀ + b·aᵀ, where a_i is the chance of a reset at node i and b is where resets lead.
// The *hub* is one more node that stands for that term: resets pass through it in no time. A *trip* runs from it to the next
// reset or to a loss. The hub's links would spoil a sparse solver, so only A₀ = I − Q₀ is solved (Sherman and Morrison 1950):
//   v = A₀⁻¹s + h·A₀⁻¹b,   h = (s_hub + aᵀ·A₀⁻¹s) / (1 − aᵀ·A₀⁻¹b).
// For lifetimes, A₀ is transposed and a and b change places. The hub's own value h comes last in each vector.

import { compensatedSum, dot } from "../../../core/basics/numbers.js";
import type { Direction } from "./graph.js";
import type { LinearSystem, Solved } from "./linear-system.js";

/** The first aim for the residual of a trip from the hub. */
const FIRST_TOLERANCE = 1e-12;
/** Of a solve's tolerance, the share that each of its parts may use. */
const SHARE = 0.25;

/** The graph is that of Q₀, so its leaks include the resets. */
export interface Hub {
  /** a, b, and the part of each node's leak that is a true loss. */
  readonly inward: Float64Array;
  readonly outward: Float64Array;
  readonly losses: Float64Array;
  /** The hub's own leak: the probability that a trap takes the walker as it leaves the hub. */
  readonly leak: number;
}

export class HubSystem implements LinearSystem {
  readonly longestLifetime = Infinity;
  /** A₀⁻¹b, the visits of one trip; and A₀⁻ᵀa, each node's chance of reaching the hub. */
  private readonly parts: Partial<Record<Direction, Solved>> = {};

  constructor(
    private readonly hub: Hub,
    private readonly inner: LinearSystem,
  ) {}

  get iterations(): number {
    return this.inner.iterations;
  }

  private async part(direction: Direction, tolerance: number): Promise<Solved> {
    const known = this.parts[direction];
    if (known && known.residual <= tolerance) return known;
    const source = direction === "visits" ? this.hub.outward : this.hub.inward;
    const solved = await this.inner.solve(direction, source, tolerance, known?.values);
    return (this.parts[direction] = solved);
  }

  async solve(direction: Direction, source: Float64Array, tolerance: number): Promise<Solved> {
    const { inward, outward, losses, leak } = this.hub;
    const hub = inward.length;
    const before = await this.inner.solve(direction, source.subarray(0, hub), SHARE * tolerance);
    const reaching = source[hub] + dot(direction === "visits" ? inward : outward, before.values);
    // 1 − aᵀ·A₀⁻¹b is the chance that a trip ends in a loss. As a sum of losses, it keeps its digits however small it is.
    const atHub = ({ values }: Solved): number => reaching / (leak + dot(values, losses));

    // h multiplies the errors of the parts, so it says how good they must be.
    const rough = await this.part("visits", FIRST_TOLERANCE);
    const aim = (SHARE * tolerance) / Math.abs(atHub(rough));
    const trip = await this.part("visits", aim);
    const tripLength = direction === "visits" ? 1 : 1 + compensatedSum(trip.values.map(Math.abs));
    const part = await this.part(direction, aim / tripLength);

    const h = atHub(trip);
    const values = new Float64Array(hub + 1).fill(h);
    for (let node = 0; node < hub; node++)
      values[node] = before.values[node] + h * part.values[node];
    const ofParts = trip.residual + part.residual * tripLength;
    const residual = before.residual + (h && ofParts && Math.abs(h) * ofParts);
    const rounding = (before.rounding ?? 0) + h * (part.rounding ?? 0);
    return { values, residual: Number.isNaN(residual) ? Infinity : residual, rounding };
  }
}
