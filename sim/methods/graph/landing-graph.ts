import { sequence } from "../../../core/basics/numbers.js";
import type { Terrain } from "../../operator/terrain.js";
import { TrappedStates } from "../../operator/trapped-states.js";
import type { Crew } from "../../runtime/crew.js";
import { bothWays } from "./both-ways.js";
import type { Graph } from "./graph.js";

/**
 * The walk as a graph of landings: at a node the traps act first, and then a step is taken. So a perfect trap is a node too,
 * and a walk that is stopped at some nodes needs no other graph.
 */
export interface LandingGraph {
  readonly graph: Graph;
  /** The two parts of each node's leak. */
  readonly resets: Float64Array;
  readonly losses: Float64Array;
}

export interface LandingNodes {
  /** The state of each node, and for each state the node of a landing there, or −1. */
  readonly states: Int32Array;
  readonly numberOf: Int32Array;
  /** For each node, the one after the last that it must be linked to, if only at a rate of 0. */
  linkedUpTo?(node: number): number;
}

/** A node other than its state's landing is a start there, on which no trap acts. */
export async function landingGraphOf(
  terrain: Terrain,
  { states, numberOf, linkedUpTo }: LandingNodes,
  crew: Crew,
): Promise<LandingGraph> {
  const { operator, endure, index, frame, targets, weights } = terrain;
  const size = states.length;
  const trapped = new TrappedStates(operator, frame);
  const { taken, left } = trapped.shares();
  let mostLinks = size * (targets.length + 1);
  for (let node = 0; linkedUpTo && node < size; node++) mostLinks += linkedUpTo(node) - node - 1;

  const starts = crew.pool.allocate(Int32Array, size + 1);
  const neighbours = crew.pool.allocate(Int32Array, mostLinks);
  const outward = crew.vector(mostLinks);
  const [leak, resets, losses] = sequence(3, () => crew.vector(size));
  const place = index.extents.map(() => 0);
  let links = 0;
  const link = (node: number, target: number, rate: number): void => {
    if (!(rate > 0) || numberOf[target] === node) return;
    neighbours[links] = numberOf[target];
    outward[links++] = rate;
  };
  await crew.inSlices(size, (from, to) => {
    for (let node = from; node < to; node++) {
      const state = states[node];
      const trap = numberOf[state] === node ? trapped.numberOf(state) : 0;
      const goesOn = left[trap] * endure;
      const moves = terrain.resolve(index.placeAt(state, place), state);
      link(node, state, goesOn * terrain.rest);
      for (let move = 0; move < moves; move++)
        if (targets[move] >= 0) link(node, targets[move], goesOn * weights[move]);
      for (let other = node + 1, end = linkedUpTo?.(node) ?? 0; other < end; other++)
        neighbours[links++] = other;
      starts[node + 1] = links;
      resets[node] = goesOn * terrain.reset;
      losses[node] = taken[trap] + left[trap] * terrain.decay + goesOn * terrain.escape;
      leak[node] = resets[node] + losses[node];
    }
  });
  const oneWay = { size, starts, neighbours, outward, inward: outward, leak, weights: null };
  return { graph: await bothWays(oneWay, crew), resets, losses };
}

/** A node for each state that is not a wall, with the states of a cell together. */
export function openNodes({ index, wall, operator }: Terrain): LandingNodes {
  const cells = index.length / operator.space.offsets.length;
  const numberOf = new Int32Array(index.length).fill(-1);
  const states = new Int32Array(index.length);
  let size = 0;
  for (let cell = 0; cell < cells; cell++)
    for (let state = cell; state < index.length; state += cells)
      if (!wall?.[state]) states[(numberOf[state] = size++)] = state;
  return { states: states.subarray(0, size), numberOf };
}
