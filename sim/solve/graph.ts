import { complement } from "../model/model.js";
import type { Terrain } from "../model/terrain.js";
import { forEachCell } from "../model/window.js";

/**
 * A step as rates between different sites. Each link is listed at both its ends, with the rate each way. The chance of resting
 * is never stored: it would be one minus the rest, and rounding that would act as a loss.
 */
export interface Graph {
  readonly size: number;
  /** Node i's links are from starts[i] up to starts[i + 1]. */
  readonly starts: Int32Array;
  readonly neighbours: Int32Array;
  readonly outward: Float64Array;
  /** The same array as `outward` if the graph is symmetric. */
  readonly inward: Float64Array;
  /** The rate of loss. */
  readonly leak: Float64Array;
}

/** Builds a graph node by node, adding up the links that lead to the same neighbour. */
export class GraphBuilder {
  private readonly graph: Graph;
  /** Where each neighbour's link was last put. */
  private readonly slots: Int32Array;
  private node = 0;
  private links = 0;

  constructor(size: number, mostLinks: number, isSymmetric: boolean) {
    const outward = new Float64Array(mostLinks);
    const inward = isSymmetric ? outward : new Float64Array(mostLinks);
    this.graph = {
      size,
      starts: new Int32Array(size + 1),
      neighbours: new Int32Array(mostLinks),
      outward,
      inward,
      leak: new Float64Array(size),
    };
    this.slots = new Int32Array(size).fill(-1);
  }

  link(neighbour: number, outward: number, inward: number): void {
    const { graph } = this;
    let slot = this.slots[neighbour];
    if (slot < graph.starts[this.node]) graph.neighbours[(slot = this.slots[neighbour] = this.links++)] = neighbour;
    graph.outward[slot] += outward;
    if (graph.inward !== graph.outward) graph.inward[slot] += inward;
  }

  endNode(leak: number): void {
    this.graph.leak[this.node] = leak;
    this.graph.starts[++this.node] = this.links;
  }

  finish(): Graph {
    return this.graph;
  }
}

/** The indices from 0 to keys.length, grouped by key. Negative keys are left out. */
export function groupByKey(keys: Int32Array, groups: number): { starts: Int32Array; members: Int32Array } {
  const starts = new Int32Array(groups + 2);
  for (let i = 0; i < keys.length; i++) if (keys[i] >= 0) starts[keys[i] + 2]++;
  for (let group = 0; group < groups; group++) starts[group + 2] += starts[group + 1];
  const members = new Int32Array(starts[groups + 1]);
  for (let i = 0; i < keys.length; i++) if (keys[i] >= 0) members[starts[keys[i] + 1]++] = i;
  return { starts, members };
}

/** The whole step, traps included, with a node for each cell of a compact index. Walls have no links and a leak of 1. */
export function graphOf(terrain: Terrain, { keep, take }: { keep: Float64Array; take: Float64Array }): Graph {
  const size = terrain.index.length;
  const width = terrain.targets.length;
  const [decay, endure] = [terrain.model.decay.uniform.toNumber(), complement(terrain.model.decay.uniform)];
  const targets = new Int32Array(size * width).fill(-1);
  const rates = new Float64Array(size * width);
  const leak = new Float64Array(size).fill(1);
  forEachCell(terrain.index, (cell, node) => {
    if (terrain.wall?.[node]) return;
    const moves = terrain.resolve(cell, node);
    let lost = terrain.decay + terrain.escape + terrain.rest * take[node];
    for (let move = 0; move < moves; move++) {
      const target = terrain.targets[move];
      if (target < 0) continue;
      lost += terrain.weights[move] * take[target];
      const rate = (rates[node * width + move] = endure * terrain.weights[move] * keep[target]);
      if (rate > 0 && target !== node) targets[node * width + move] = target;
    }
    leak[node] = decay + endure * lost;
  });

  const incoming = groupByKey(targets, size);
  // Pages that no link reaches are never touched, so the generous bound costs no memory.
  const builder = new GraphBuilder(size, 2 * incoming.members.length, false);
  for (let node = 0; node < size; node++) {
    for (let slot = node * width; slot < (node + 1) * width; slot++)
      if (targets[slot] >= 0) builder.link(targets[slot], rates[slot], 0);
    for (let i = incoming.starts[node]; i < incoming.starts[node + 1]; i++) {
      const slot = incoming.members[i];
      builder.link((slot / width) | 0, 0, rates[slot]);
    }
    builder.endNode(leak[node]);
  }
  return builder.finish();
}

/** Joins the nodes of each group into one. What flows to a node of no group (−1) counts as lost. */
export function contract(graph: Graph, groupOf: Int32Array, groups: number): Graph {
  const { starts, neighbours, outward, inward, leak } = graph;
  const grouped = groupByKey(groupOf, groups);
  const builder = new GraphBuilder(groups, starts[graph.size], inward === outward);
  for (let group = 0; group < groups; group++) {
    let lost = 0;
    for (let member = grouped.starts[group]; member < grouped.starts[group + 1]; member++) {
      const node = grouped.members[member];
      lost += leak[node];
      for (let link = starts[node]; link < starts[node + 1]; link++) {
        const other = groupOf[neighbours[link]];
        if (other < 0) lost += outward[link];
        else if (other !== group) builder.link(other, outward[link], inward[link]);
      }
    }
    builder.endNode(lost);
  }
  return builder.finish();
}

/** Each node's whole rate of leaving: the diagonal of I − (the step). */
export function diagonalOf({ size, starts, outward, leak }: Graph): Float64Array {
  const diagonal = leak.slice();
  for (let node = 0; node < size; node++)
    for (let link = starts[node]; link < starts[node + 1]; link++) diagonal[node] += outward[link];
  return diagonal;
}

/** The two systems of a graph, whose matrices are each other's transpose: visits from a source, and lifetimes from a cost. */
export type Direction = "visits" | "lifetimes";

/** result = (I − step) × x, summed as flows between nodes, so that what one node loses another gains to the last bit. */
export function applyGraph(
  { size, starts, neighbours, outward, inward, leak }: Graph,
  direction: Direction,
  x: Float64Array,
  result: Float64Array,
): void {
  const isDifference = direction === "lifetimes" || inward === outward;
  for (let node = 0, link = 0; node < size; node++) {
    const own = x[node];
    const end = starts[node + 1];
    let sum = leak[node] * own;
    if (isDifference) for (; link < end; link++) sum += outward[link] * (own - x[neighbours[link]]);
    else for (; link < end; link++) sum += outward[link] * own - inward[link] * x[neighbours[link]];
    result[node] = sum;
  }
}
