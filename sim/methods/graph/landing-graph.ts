import { sequence } from "../../../core/basics/numbers.js";
import type { StepOperator } from "../../operator/operator.js";
import type { Terrain } from "../../operator/terrain.js";
import { TrappedStates } from "../../operator/trapped-states.js";
import type { Crew } from "../../runtime/crew.js";
import { bothWays } from "./both-ways.js";
import { isReversible } from "./graph-size.js";
import type { Geometry, Graph } from "./graph.js";

/** A graph is made symmetric only by weights within this factor of 1, so that a faint leak over a weight is still a double. */
const MOST_WEIGHT = 1e20;

/**
 * The walk as a graph of landings: at a node the traps act first, and then a step is taken. So a perfect trap is a node too,
 * and a walk that is stopped at some nodes needs no other graph.
 */
export interface LandingGraph {
  readonly graph: Graph;
  readonly geometry: Geometry;
  readonly operator: StepOperator;
  /** No move leaves a perfect trap, so a symmetric graph counts those into one as leaks. They are these. */
  readonly intoTraps: readonly (readonly [from: number, trap: number, chance: number])[];
  /** The two parts of each node's leak, if the walk has resets. */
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

/** A node other than its state's landing is a start there, on which no trap acts. A graph with such nodes cannot be symmetric. */
export async function landingGraphOf(
  terrain: Terrain,
  nodes: LandingNodes,
  crew: Crew,
  mayBeSymmetric: boolean,
): Promise<LandingGraph> {
  const { states, numberOf, linkedUpTo } = nodes;
  const { operator, endure, index, frame, targets, weights: shares } = terrain;
  const size = states.length;
  const trapped = new TrappedStates(operator, frame);
  const { taken, left } = trapped.shares();
  let mostLinks = size * (targets.length + Number(!mayBeSymmetric));
  for (let node = 0; linkedUpTo && node < size; node++) mostLinks += linkedUpTo(node) - node - 1;

  const starts = crew.pool.allocate(Int32Array, size + 1);
  const neighbours = crew.pool.allocate(Int32Array, mostLinks);
  const outward = crew.vector(mostLinks);
  const leak = crew.vector(size);
  const weights =
    mayBeSymmetric && isReversible(operator) && !operator.resetTo ? crew.vector(size) : null;
  const [resets, losses] = sequence(2, () => new Float64Array(operator.resetTo ? size : 0));
  const intoTraps: [number, number, number][] = [];
  const place = index.extents.map(() => 0);
  let [links, isInRange] = [0, true];
  await crew.inSlices(size, (from, to) => {
    for (let node = from; node < to; node++) {
      const state = states[node];
      const trap = numberOf[state] === node ? trapped.numberOf(state) : 0;
      const goesOn = left[trap] * endure;
      const moves = terrain.resolve(index.placeAt(state, place), state);
      const weight = weights
        ? (weights[node] = left[trap] > 0 ? terrain.stationary / left[trap] : 1)
        : 1;
      isInRange &&= weight < MOST_WEIGHT && weight > 1 / MOST_WEIGHT;
      let lost = taken[trap] + left[trap] * terrain.decay + goesOn * terrain.escape;
      for (let move = -1; move < moves; move++) {
        const target = move < 0 ? state : targets[move];
        const chance = goesOn * (move < 0 ? terrain.rest : shares[move]);
        if (target < 0 || !(chance > 0) || numberOf[target] === node) continue;
        if (weights && left[trapped.numberOf(target)] === 0) {
          intoTraps.push([node, numberOf[target], chance]);
          lost += chance;
          continue;
        }
        neighbours[links] = numberOf[target];
        outward[links++] = weight * chance;
      }
      for (let other = node + 1, end = linkedUpTo?.(node) ?? 0; other < end; other++)
        neighbours[links++] = other;
      starts[node + 1] = links;
      leak[node] = weight * (lost + goesOn * terrain.reset);
      if (!operator.resetTo) continue;
      resets[node] = goesOn * terrain.reset;
      losses[node] = lost;
    }
  });
  if (!isInRange) {
    crew.pool.release(starts, neighbours, outward, leak, weights!);
    return landingGraphOf(terrain, nodes, crew, false);
  }
  const oneWay = { size, starts, neighbours, outward, inward: outward, leak, weights };
  const geometry = { space: operator.space, kernel: operator.kernel, states };
  return {
    graph: weights ? oneWay : await bothWays(oneWay, crew),
    geometry,
    operator,
    intoTraps,
    resets,
    losses,
  };
}

/** A node for each state that is not a wall, with the states of a cell together. */
export function openNodes({ index, wall, operator }: Terrain, { pool }: Crew): LandingNodes {
  const cells = index.length / operator.space.offsets.length;
  const numberOf = new Int32Array(index.length).fill(-1);
  const states = pool.allocate(Int32Array, index.length);
  let size = 0;
  for (let cell = 0; cell < cells; cell++)
    for (let state = cell; state < index.length; state += cells)
      if (!wall?.[state]) states[(numberOf[state] = size++)] = state;
  return { states: states.subarray(0, size), numberOf };
}
