// The long-run distribution π = Q π. Within a part, it is in proportion to the visits of a walker between two calls at the anchor.

import type { Solved } from "../../../methods/graph/linear-system.js";
import type { AnchoredSystems } from "./anchored-systems.js";
import { TRANSPORT_BOUND } from "./transport-job.js";

/** What an iterative solver aims for: a residual beside one walker, and the relative error that it leaves in the diffusion. */
const AIM = { residual: 1e-13, error: TRANSPORT_BOUND / 100 };
const MOST_ANCHORINGS = 20;

/** π is a node's `density`, which sums to 1 over its part, times that part's share of the walkers. */
export interface LongRun {
  readonly density: Float64Array;
  readonly shares: Float64Array;
  /** Summed over the nodes. */
  readonly error: number;
}

async function densityOf(systems: AnchoredSystems): Promise<Omit<LongRun, "shares">> {
  const { weights, parts, isRecurrent, nodes } = systems.medium;
  const { anchors } = systems;
  const visitsWithin = async (tolerance: number, guess?: Float64Array): Promise<Solved> => {
    const source = new Float64Array(nodes.size);
    for (const node of anchors) if (node >= 0) source[node] = 1;
    const system = await systems.system();
    const { values, residual } = await system.solve("visits", source, tolerance, guess);
    return { values: values.slice(), residual };
  };
  const totalsOf = ({ values }: Solved): Float64Array => {
    const totals = new Float64Array(anchors.length);
    values.forEach((value, node) => (totals[parts.partOf[node]] += value));
    return totals;
  };
  let visits = weights ? { values: weights, residual: 0 } : await visitsWithin(AIM.residual);
  // Visits that overflow still show the way to a better anchor.
  for (let round = 1; !weights && round < MOST_ANCHORINGS; round++) {
    if (!systems.anchorAt(visits.values.map((value) => value || 0))) break;
    visits = await visitsWithin(AIM.residual);
  }
  let slowness = 0;
  if (visits.residual > 0) {
    // A residual counts for the longest wait, beside the mean one. The diffusion is smaller by about that factor too.
    const totals = totalsOf(visits).filter((_, part) => anchors[part] >= 0);
    slowness = (await systems.longestWait()) / totals.reduce((a, b) => Math.min(a, b), Infinity);
    const aim = AIM.error / slowness ** 2;
    if (visits.residual > aim && aim > 0) visits = await visitsWithin(aim, visits.values);
  }
  const totals = totalsOf(visits);
  const density = visits.values.map((value, node) =>
    isRecurrent[node] ? Math.max(0, value) / totals[parts.partOf[node]] : 0,
  );
  return { density, error: visits.residual && visits.residual * slowness };
}

export async function longRunOf(systems: AnchoredSystems): Promise<LongRun> {
  const { density, error } = await densityOf(systems);
  const { nodes, parts, isRecurrent } = systems.medium;
  const shares = new Float64Array(parts.spans.length);
  const transient = new Float64Array(nodes.size);
  nodes.terrain.weightsOf(nodes.terrain.operator.start).forEach((share, state) => {
    const node = nodes.numberOf[state];
    if (share > 0 && isRecurrent[node]) shares[parts.partOf[node]] += share;
    else if (share > 0) transient[node] = share;
  });
  if (!transient.some(Boolean)) return { density, shares, error };
  // Each anchor has a leak of 1, which in the end takes all that come to its part.
  const system = await systems.system();
  const { values, residual } = await system.solve("visits", transient, AIM.residual);
  systems.anchors.forEach((node, part) => {
    if (node >= 0 && values[node] > residual) shares[part] += values[node];
  });
  return { density, shares, error: error + residual };
}
