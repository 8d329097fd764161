import { compensatedSum, dot, sequence } from "../../../../core/basics/numbers.js";
import { noOpenPoint } from "../../../operator/source.js";
import type { Point } from "../../../operator/space.js";
import type { Crew } from "../../../runtime/crew.js";
import { confinementOf, PartFinder } from "./parts.js";
import type { Spreading, TransportJob } from "./transport-job.js";
import type { GroupFacts } from "./voxel-sweeps.js";
import { forEachOnFace, forEachRow, wrap, type Materials, type Voxels } from "./voxels.js";

interface Survey extends Pick<Spreading, "confined" | "pockets" | "percolates"> {
  readonly facts: GroupFacts;
  /** The first group of each part. */
  readonly firstGroups: Int32Array;
  /** The greatest scale of a part that moves, over the least. */
  readonly unevenness: number;
}

/** Finds the parts, and each one's walkers and weight. Those that add nothing become walls. */
export async function surveyOf(
  { operator }: TransportJob,
  voxels: Voxels,
  { slowness, draws, rest }: Materials,
  groups: number,
  crew: Crew,
): Promise<Survey> {
  const { space, renormalizes, start } = operator;
  const { kinds, groupOf, strides, sizes, wraps, tasks, axisWeights } = voxels;
  const finder = new PartFinder(space, groups);
  const forEachSite = async (visit: (site: number) => void): Promise<void> => {
    for (let task = 0; task < tasks; task++, await crew.breathe())
      forEachRow(voxels, task, (first, end) => {
        for (let site = first; site < end; site++) if (kinds[site] !== 0) visit(site);
      });
  };

  const [masses, walkers] = sequence(2, () => new Float64Array(groups));
  // The mirror image of a site is open, and of its own kind.
  const addMirror = (site: number, axis: number, isHigh: boolean): void => {
    if (kinds[site] === 0) return;
    finder.touchMirror(groupOf[site], axis, isHigh);
    if (renormalizes)
      masses[groupOf[site]] += axisWeights[axis] * draws[257 * kinds[site]] * slowness[kinds[site]];
  };
  const isUniform = start.kind === "region" && start.isUniform;
  // Seams are joined apart, so their ghosts are hidden at first.
  for (let axis = 0; axis < 3; axis++) {
    const laps = sequence(3, (other) => Number(other === axis));
    forEachOnFace(voxels, axis, (low) => {
      const high = low + (sizes[axis] - 1) * strides[axis];
      if (wraps[axis] && kinds[low] && kinds[high])
        finder.joinAcross(groupOf[high], groupOf[low], laps);
      if (wraps[axis]) return void (groupOf[high + strides[axis]] = groupOf[high]);
      addMirror(low, axis, false);
      addMirror(high, axis, true);
    });
  }
  await forEachSite((site) => {
    const [group, own] = [groupOf[site], kinds[site]];
    let weight = rest * draws[257 * own];
    for (let axis = 0; axis < 3; axis++) {
      const next = site + strides[axis];
      if (kinds[next] !== 0 && groupOf[next] !== group) finder.join(group, groupOf[next]);
      if (renormalizes)
        weight +=
          axisWeights[axis] *
          (draws[256 * own + kinds[next]] + draws[256 * own + kinds[site - strides[axis]]]);
    }
    masses[group] += (renormalizes ? weight : 1) * slowness[own];
    if (isUniform) walkers[group]++;
  });
  wrap(voxels, groupOf);
  const addWalkers = (point: Point, weight: number): void => {
    const site = dot(
      strides,
      point.map((at) => at + 1),
    );
    if (kinds[site] !== 0) walkers[groupOf[site]] += weight;
  };
  if (start.kind === "listed")
    start.points.forEach((point, i) => addWalkers(point, start.weights[i].toNumber()));
  else if (!isUniform) start.points.forEachIn(space.bounds, addWalkers);
  const total = compensatedSum(walkers);
  if (total === 0 && start.kind === "region") throw noOpenPoint(start);

  const { partOf, spans } = finder.finish();
  const [shares, weights] = sequence(2, () => new Float64Array(spans.length));
  const firstGroups = new Int32Array(spans.length);
  for (let group = groups - 1; group >= 0; group--) {
    shares[partOf[group]] += walkers[group];
    weights[partOf[group]] += masses[group];
    firstGroups[partOf[group]] = group;
  }
  shares.forEach((share, part) => (shares[part] = share / total));
  const scales = shares.map((share, part) => (spans[part] === 0 ? 0 : share / weights[part]));
  const facts = { spans: crew.pool.allocate(Uint8Array, groups), scales: crew.vector(groups) };
  partOf.forEach((part, group) => {
    facts.scales[group] = scales[part];
    facts.spans[group] = scales[part] > 0 ? spans[part] : 0;
  });
  await forEachSite((site) => facts.spans[groupOf[site]] === 0 && (kinds[site] = 0));
  wrap(voxels, kinds);
  const moving = scales.filter((scale) => scale > 0).sort();
  return {
    ...confinementOf(spans, shares, 3),
    facts,
    firstGroups,
    unevenness: moving.at(-1)! / moving[0],
  };
}
