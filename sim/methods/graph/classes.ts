// A *class* is a largest set of nodes that all lead to each other. In the order of its classes, the step is block triangular.

import { dot } from "../../../core/basics/numbers.js";
import type { StepOperator } from "../../operator/operator.js";
import { Terrain } from "../../operator/terrain.js";
import type { Crew } from "../../runtime/crew.js";
import { connectedTo } from "./closed-classes.js";
import type { Graph } from "./graph.js";
import type { Hub } from "./hub-system.js";
import { Nodes } from "./nodes.js";
import { stepGraphOf } from "./step-graph.js";

/** What the start can reach of a finite walk. */
export interface Classes {
  readonly nodes: Nodes;
  readonly graph: Graph;
  /** Null unless some walker outlasts a reset. All that resets lead to then counts as class 0. */
  readonly hub: Hub | null;
  /** The walkers that start on nodes, and those that start on perfect traps, where their first step takes them. */
  readonly start: Float64Array;
  readonly late: Float64Array;
  /** Whether some of the latter are lost in that step. */
  readonly losesAtOnce: boolean;
  /** For each node, or −1 where it is out of reach. No link leads to a class with a higher number. */
  readonly classOf: Int32Array;
  readonly count: number;
  /** The nodes within reach, by rising class. */
  readonly order: Int32Array;
  /** Whether a walker can stand on this node twice. */
  recurs(node: number): boolean;
}

/** Tarjan's search (1972), from each seed that has no class yet. It returns the new count of classes. */
function label(
  { size, starts, neighbours, outward }: Graph,
  seeds: Float64Array,
  classOf: Int32Array,
  order: Int32Array,
  count: number,
): number {
  const [index, low, next, path, open] = [0, 1, 2, 3, 4].map(() => new Int32Array(size));
  let [seen, depth, waiting, placed] = [0, 0, 0, 0];
  for (let node = 0; node < size; node++) if (classOf[node] >= 0) order[placed++] = node;
  const enter = (node: number): void => {
    index[node] = low[node] = ++seen;
    next[node] = starts[node];
    path[depth++] = open[waiting++] = node;
  };
  for (let root = 0; root < size; root++) {
    if (seeds[root] > 0 && classOf[root] < 0) enter(root);
    while (depth > 0) {
      const node = path[depth - 1];
      if (next[node] < starts[node + 1]) {
        const other = neighbours[next[node]];
        if (outward[next[node]++] === 0 || classOf[other] >= 0) continue;
        if (index[other] === 0) enter(other);
        else low[node] = Math.min(low[node], index[other]);
        continue;
      }
      if (--depth > 0) low[path[depth - 1]] = Math.min(low[path[depth - 1]], low[node]);
      if (low[node] < index[node]) continue;
      while (classOf[node] < 0) classOf[(order[placed++] = open[--waiting])] = count;
      count++;
    }
  }
  return count;
}

/** Its arrays are not the pool's, so they outlast the crew. */
export async function classesOf(operator: StepOperator, crew: Crew): Promise<Classes> {
  const terrain = new Terrain(operator);
  const nodes = await Nodes.of(terrain, crew);
  const { size, numberOf } = nodes;
  const { graph: shared, hub: resets } = await stepGraphOf(nodes, crew);
  const links = shared.starts[size];
  const outward = shared.outward.slice(0, links);
  const graph: Graph = {
    size,
    starts: shared.starts.slice(),
    neighbours: shared.neighbours.slice(0, links),
    outward,
    inward: shared.inward === shared.outward ? outward : shared.inward.slice(0, links),
    leak: shared.leak.slice(),
    weights: shared.weights?.slice() ?? null,
  };

  const place = terrain.index.extents.map(() => 0);
  const landings = (state: number): [target: number, chance: number][] => {
    const moves = terrain.resolve(terrain.index.placeAt(state, place), state);
    const all: [number, number][] = [[state, terrain.rest]];
    for (let move = 0; move < moves; move++)
      if (terrain.targets[move] >= 0) all.push([terrain.targets[move], terrain.weights[move]]);
    return all.map(([target, share]) => [target, terrain.endure * share]);
  };
  const [start, late] = [new Float64Array(size), new Float64Array(size)];
  let [losesAtOnce, resetAtOnce] = [false, 0];
  terrain.weightsOf(operator.start).forEach((share, state) => {
    if (numberOf[state] >= 0) start[numberOf[state]] = share;
    if (numberOf[state] >= 0 || !(share > 0)) return;
    for (const [target, chance] of landings(state)) {
      if (numberOf[target] >= 0) late[numberOf[target]] += share * chance * nodes.keep(target);
      losesAtOnce ||= chance * nodes.take(target) > 0;
    }
    losesAtOnce ||= terrain.decay + terrain.escape > 0;
    resetAtOnce += share * terrain.endure * terrain.reset;
  });
  if (resets && resetAtOnce > 0) {
    resets.outward.forEach((share, node) => (late[node] += resetAtOnce * share));
    losesAtOnce ||= resets.leak > 0;
  }

  const seeds = start.map((share, node) => share + late[node]);
  const [classOf, order] = [new Int32Array(size).fill(-1), new Int32Array(size)];
  const hasTrips =
    resets?.outward.some((share) => share > 0) &&
    dot(await connectedTo(graph, outward, seeds, crew), resets.inward) > 0;
  const hub =
    resets && hasTrips
      ? {
          inward: resets.inward.slice(),
          outward: resets.outward.slice(),
          losses: resets.losses.slice(),
          leak: resets.leak,
        }
      : null;
  if (hub)
    classOf.set(
      Int32Array.from(await connectedTo(graph, outward, hub.outward, crew), (mark) => mark - 1),
    );
  const count = label(graph, seeds, classOf, order, Number(hub !== null));

  const [sizes, stateOf] = [new Int32Array(count), new Int32Array(size)];
  let reached = 0;
  for (let state = 0; state < numberOf.length; state++) {
    const node = numberOf[state];
    if (node < 0 || classOf[node] < 0) continue;
    stateOf[node] = state;
    sizes[classOf[node]]++;
    reached++;
  }
  const recurs = (node: number): boolean =>
    hub && classOf[node] === 0
      ? hub.inward[node] > 0
      : sizes[classOf[node]] > 1 ||
        landings(stateOf[node]).some(([target, chance]) => target === stateOf[node] && chance > 0);
  return {
    nodes,
    graph,
    hub,
    start,
    late,
    losesAtOnce,
    classOf,
    count,
    order: order.subarray(0, reached),
    recurs,
  };
}

/** The last step at which any walker is lost, or Infinity if one can go round a loop first. */
export function lastLossOf(classes: Classes): number {
  const { graph, hub, start, late, classOf, count, order, recurs } = classes;
  const { starts, neighbours, outward, leak } = graph;
  // For each class, the most steps from it to a loss.
  const steps = new Float64Array(count).fill(-Infinity);
  for (const node of order) {
    const own = classOf[node];
    const resets = hub !== null && hub.inward[node] > 0;
    let most =
      (hub ? hub.losses[node] + hub.inward[node] * hub.leak : leak[node]) > 0 ? 0 : -Infinity;
    if (resets && own > 0) most = Math.max(most, steps[0]);
    for (let link = starts[node]; link < starts[node + 1]; link++)
      if (outward[link] > 0 && classOf[neighbours[link]] !== own)
        most = Math.max(most, steps[classOf[neighbours[link]]]);
    if (most >= 0 && recurs(node)) return Infinity;
    steps[own] = Math.max(steps[own], 1 + most);
  }
  return order.reduce(
    (last, node) =>
      start[node] + late[node] > 0
        ? Math.max(last, steps[classOf[node]] + Number(late[node] > 0))
        : last,
    Number(classes.losesAtOnce),
  );
}
