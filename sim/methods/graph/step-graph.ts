import type { Crew } from "../../runtime/crew.js";
import { bothWays } from "./both-ways.js";
import { isReversible } from "./graph-size.js";
import type { Graph } from "./graph.js";
import type { Hub } from "./hub-system.js";
import type { Nodes } from "./nodes.js";

/** A graph is made symmetric only by weights within this factor of 1, so that no product of them leaves the doubles. */
const MOST_WEIGHT = 1e70;

/** The step operator as a graph. */
export interface StepGraph {
  readonly graph: Graph;
  readonly hub: Hub | null;
  /** 1 for each state from which a step may escape or land on a trap. */
  readonly isExposed: Uint8Array;
}

/** The graph with each link listed only where it starts. Null if it was to be symmetric and cannot be. */
async function oneWayGraph(
  nodes: Nodes,
  crew: Crew,
  isSymmetric: boolean,
): Promise<StepGraph | null> {
  const { terrain, size, numberOf } = nodes;
  const { operator, endure, targets, weights: shares } = terrain;
  const { pool } = crew;
  const starts = pool.allocate(Int32Array, size + 1);
  const neighbours = pool.allocate(Int32Array, size * targets.length);
  const outward = crew.vector(neighbours.length);
  const leak = crew.vector(size);
  const weights = isSymmetric ? crew.vector(size) : null;
  const isExposed = new Uint8Array(numberOf.length);
  const hub = operator.resetTo && {
    inward: crew.vector(size),
    outward: crew.vector(size),
    losses: crew.vector(size),
    leak: 0,
  };

  const { trapped } = nodes;
  let isInRange = true;
  await nodes.forEach(crew, (node, state, place) => {
    const moves = terrain.resolve(place, state);
    const isOnTrap = trapped.has(state);
    const weight = weights
      ? (weights[node] = (isOnTrap ? nodes.keep(state) : 1) * terrain.stationary)
      : 1;
    if (!(weight < MOST_WEIGHT && weight > 1 / MOST_WEIGHT)) isInRange = false;
    let taken = terrain.escape + (isOnTrap ? terrain.rest * nodes.take(state) : 0);
    let links = starts[node];
    for (let move = 0; move < moves; move++) {
      const target = targets[move];
      if (target < 0) continue;
      let rate = weight * endure * shares[move];
      if (trapped.has(target)) {
        taken += shares[move] * nodes.take(target);
        rate *= nodes.keep(target);
      }
      if (!(rate > 0) || target === state) continue;
      neighbours[links] = numberOf[target];
      outward[links++] = rate;
    }
    starts[node + 1] = links;
    if (taken > 0) isExposed[state] = 1;
    const lost = endure * taken + terrain.decay;
    leak[node] = weight * (lost + endure * terrain.reset);
    if (!hub) return;
    hub.inward[node] = endure * terrain.reset;
    hub.losses[node] = lost;
  });
  if (!isInRange) {
    pool.release(starts, neighbours, outward, leak, weights!);
    return null;
  }

  if (hub)
    terrain.weightsOf(operator.resetTo!).forEach((share, state) => {
      hub.leak += share * nodes.take(state);
      if (numberOf[state] >= 0) hub.outward[numberOf[state]] = share * nodes.keep(state);
    });
  return {
    graph: { size, starts, neighbours, outward, inward: outward, leak, weights },
    hub,
    isExposed,
  };
}

export async function stepGraphOf(nodes: Nodes, crew: Crew): Promise<StepGraph> {
  const symmetric = isReversible(nodes.terrain.operator) && (await oneWayGraph(nodes, crew, true));
  if (symmetric) return symmetric;
  const step = (await oneWayGraph(nodes, crew, false))!;
  return { ...step, graph: await bothWays(step.graph, crew) };
}
