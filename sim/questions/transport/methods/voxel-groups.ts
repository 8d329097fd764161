// The first coarse level. A group is the sites of one 2 × 2 × 2 block that are joined within it, so no group spans a wall.

import type { Crew } from "../../../runtime/crew.js";
import { defineLoop } from "../../../runtime/programs.js";
import type { Graph } from "../../../methods/graph/graph.js";
import { MIRRORED, slabOf, wrap, type Voxels } from "./voxels.js";

/** A link joins two sites in a group only if it conducts this share of what the better of their materials does, along its best axis. */
const STRONG_LINK = 0.1;

/** Visits the blocks of a task's slab, with their open sites and which corner each is. */
function forEachBlock(
  { sizes, strides, tasks, kinds }: Voxels,
  task: number,
  visit: (sites: Int32Array, corners: Uint8Array, count: number) => void,
): void {
  const [from, to] = slabOf(sizes[2], tasks, task);
  const [sites, corners] = [new Int32Array(8), new Uint8Array(8)];
  for (let z = from; z < to; z += 2)
    for (let y = 0; y < sizes[1]; y += 2)
      for (let x = 0; x < sizes[0]; x += 2) {
        const outside =
          Number(x + 1 === sizes[0]) |
          (Number(y + 1 === sizes[1]) << 1) |
          (Number(z + 1 === sizes[2]) << 2);
        const first = x + 1 + (y + 1) * strides[1] + (z + 1) * strides[2];
        let count = 0;
        for (let corner = 0; corner < 8; corner++) {
          const site =
            first + (corner & 1) + ((corner >> 1) & 1) * strides[1] + (corner >> 2) * strides[2];
          if (corner & outside || kinds[site] === 0) continue;
          sites[count] = site;
          corners[count++] = corner;
        }
        if (count > 0) visit(sites, corners, count);
      }
}

/** Numbers a slab's groups from `first`, and returns how many there are. */
const groupVoxels = defineLoop("groupVoxels", (task, voxels: Voxels, firsts: Int32Array) => {
  const { kinds, conductances, groupOf, axisWeights } = voxels;
  const labels = new Int32Array(8);
  let next = firsts[task];
  forEachBlock(voxels, task, (sites, corners, count) => {
    for (let i = 0; i < count; i++) {
      labels[i] = i;
      for (let j = 0; j < i; j++) {
        const gap = corners[i] ^ corners[j];
        if (gap & (gap - 1) || labels[i] === labels[j]) continue;
        const a = kinds[sites[i]];
        const b = kinds[sites[j]];
        if (
          axisWeights[gap >> 1] * conductances[256 * a + b] <
          STRONG_LINK * Math.max(conductances[257 * a], conductances[257 * b])
        )
          continue;
        const kept = Math.min(labels[i], labels[j]);
        const dropped = Math.max(labels[i], labels[j]);
        for (let k = 0; k <= i; k++) if (labels[k] === dropped) labels[k] = kept;
      }
    }
    for (let i = 0; i < count; i++)
      groupOf[sites[i]] = labels[i] === i ? next++ : groupOf[sites[labels[i]]];
  });
  return [next - firsts[task]];
});

/** Returns the number of groups. */
export async function findGroups(voxels: Voxels, crew: Crew): Promise<number> {
  const firsts = crew.pool.allocate(Int32Array, voxels.tasks + 1);
  const counts = await crew.run(groupVoxels, voxels.tasks, voxels, firsts);
  counts(0).forEach((count, task) => (firsts[task + 1] = firsts[task] + count));
  await crew.run(groupVoxels, voxels.tasks, voxels, firsts);
  wrap(voxels, voxels.groupOf);
  return firsts[voxels.tasks];
}

/** With no links to write to, it puts each group's number of them in `starts`. */
const linkGroups = defineLoop(
  "linkGroups",
  (task, voxels: Voxels, { starts, neighbours, outward, leak }: Graph) => {
    const { kinds, conductances, groupOf, strides, axisWeights } = voxels;
    const shifts = Int32Array.from(strides.flatMap((stride) => [-stride, stride]));
    const [others, rates] = [new Int32Array(48), new Float64Array(48)];
    let done = -1;
    forEachBlock(voxels, task, (sites, _, count) => {
      for (let first = 0; first < count; first++) {
        const group = groupOf[sites[first]];
        if (group <= done) continue;
        done = group;
        let links = 0;
        let lost = 0;
        for (let i = first; i < count; i++)
          for (let side = 0; side < 6 && groupOf[sites[i]] === group; side++) {
            const site = sites[i] + shifts[side];
            const rate = axisWeights[side >> 1] * conductances[256 * kinds[sites[i]] + kinds[site]];
            if (kinds[site] > MIRRORED) lost += rate;
            if (kinds[site] > MIRRORED || rate === 0 || groupOf[site] === group) continue;
            let slot = 0;
            while (slot < links && others[slot] !== groupOf[site]) slot++;
            if (slot === links) rates[links++] = 0;
            others[slot] = groupOf[site];
            rates[slot] += rate;
          }
        leak[group] = lost;
        if (neighbours.length === 0) starts[group + 1] = links;
        for (let slot = 0; slot < links && neighbours.length > 0; slot++) {
          neighbours[starts[group] + slot] = others[slot];
          outward[starts[group] + slot] = rates[slot];
        }
      }
    });
  },
);

/** The groups' graph. `anchors` are groups that get a leak, where their parts would have none. */
export async function graphOfGroups(
  voxels: Voxels,
  size: number,
  anchors: Int32Array,
  crew: Crew,
): Promise<Graph> {
  const [starts, leak] = [crew.pool.allocate(Int32Array, size + 1), crew.vector(size)];
  const weights = crew.vector(size).fill(1);
  const withRoom = (links: number): Graph => {
    const [neighbours, rates] = [crew.pool.allocate(Int32Array, links), crew.vector(links)];
    return { size, starts, neighbours, outward: rates, inward: rates, leak, weights };
  };
  await crew.run(linkGroups, voxels.tasks, voxels, withRoom(0));
  for (let group = 0; group < size; group++) starts[group + 1] += starts[group];
  const graph = withRoom(starts[size]);
  await crew.run(linkGroups, voxels.tasks, voxels, graph);
  for (let group = 0; group < size; group++)
    if (starts[group] === starts[group + 1]) leak[group] ||= 1;
  for (const group of anchors) leak[group] ||= graph.outward[starts[group]];
  return graph;
}
