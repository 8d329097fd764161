// The chance of ever being at a site. With G the visits among its nodes, and v their visits from the start, v·G⁻¹ is the
// chance that each is the first of them to be reached.

import { dot, sequence } from "../../../core/basics/numbers.js";
import { reachFromStart } from "../../operator/reach.js";
import { Terrain } from "../../operator/terrain.js";
import { TrappedStates } from "../../operator/trapped-states.js";
import type { Crew } from "../../runtime/crew.js";
import { closedClasses, connectedTo } from "../graph/closed-classes.js";
import { isReversible } from "../graph/graph-size.js";
import type { Graph } from "../graph/graph.js";
import { landingGraphOf, type LandingGraph, type LandingNodes } from "../graph/landing-graph.js";
import type { ReachField, ReachJob } from "../solve-job.js";
import type { Groups } from "./inverse.js";
import { LandingSystem } from "./landing-system.js";
import { FAINT_LEAK } from "./limits.js";

/** A site's block may lose this factor to cancellation, which leaves six digits. */
const MOST_CANCELLED = 1e9;

interface SiteNodes extends LandingNodes {
  readonly groups: Groups;
  /** Of each group. */
  readonly sites: Int32Array;
  readonly start: Float64Array;
}

/** The nodes that the walker can reach, site by site. */
function siteNodesOf(terrain: Terrain, siteOfLayer: readonly number[], crew: Crew): SiteNodes {
  const { index, operator } = terrain;
  const cells = index.length / siteOfLayer.length;
  // With no walls, a search would spare a reversible walk few nodes.
  const lands =
    isReversible(operator) && !terrain.wall
      ? new Uint8Array(index.length).fill(1)
      : reachFromStart(terrain).lands;
  const shares = terrain.weightsOf(operator.start);
  const trapped = new TrappedStates(operator, terrain.frame);
  const layersOf = sequence(Math.max(...siteOfLayer) + 1, (site) =>
    [...siteOfLayer.keys()].filter((layer) => siteOfLayer[layer] === site),
  );
  const numberOf = new Int32Array(index.length).fill(-1);
  const most = index.length + trapped.length;
  const [states, sites] = [crew.pool.allocate(Int32Array, most), new Int32Array(most)];
  const [groupOf, firsts] = sequence(2, () => crew.pool.allocate(Int32Array, most + 1));
  const [start, blockStarts] = [new Float64Array(most), crew.vector(most + 1)];
  let [size, count] = [0, 0];
  const add = (state: number): number => {
    states[size] = state;
    groupOf[size] = count;
    return size++;
  };
  for (let cell = 0; cell < cells; cell++)
    for (let site = 0; site < layersOf.length; site++) {
      for (const layer of layersOf[site]) {
        const state = layer * cells + cell;
        if (lands[state]) numberOf[state] = add(state);
        if (shares[state] > 0)
          start[lands[state] && trapped.numberOf(state) === 0 ? numberOf[state] : add(state)] =
            shares[state];
      }
      if (size === firsts[count]) continue;
      sites[count] = site * cells + cell;
      blockStarts[count + 1] = blockStarts[count] + (size - firsts[count]) ** 2;
      firsts[++count] = size;
    }
  return {
    states: states.subarray(0, size),
    numberOf,
    linkedUpTo: (node) => firsts[groupOf[node] + 1],
    groups: { groupOf, firsts, blockStarts: blockStarts.subarray(0, count + 1) },
    sites: sites.subarray(0, count),
    start: start.subarray(0, size),
  };
}

/** Numbers the closed rooms from 1. Every other node gets 0. */
async function roomsOf(graph: Graph, crew: Crew): Promise<Int32Array> {
  const { size, starts, neighbours, outward } = graph;
  const isClosed = await closedClasses(graph, crew);
  const rooms = new Int32Array(size);
  for (let root = isClosed.indexOf(1), count = 0; root >= 0; root = isClosed.indexOf(1, root + 1)) {
    if (rooms[root] > 0) continue;
    rooms[root] = ++count;
    for (const waiting = [root]; waiting.length > 0;)
      for (let node = waiting.pop()!, link = starts[node]; link < starts[node + 1]; link++)
        if (outward[link] > 0 && rooms[neighbours[link]] === 0) {
          rooms[neighbours[link]] = count;
          waiting.push(neighbours[link]);
        }
  }
  return rooms;
}

/** Turns each vector of visits into v·G⁻¹. G is the inverse of an M-matrix, so it needs no pivoting. Returns whether enough digits are left. */
function toFirstArrivals(
  size: number,
  block: Float64Array,
  vectors: readonly Float64Array[],
): boolean {
  const diagonal = sequence(size, (k) => block[k * (size + 1)]);
  for (let k = 0; k < size; k++) {
    const pivot = block[k * (size + 1)];
    if (!(pivot * MOST_CANCELLED > diagonal[k])) return false;
    for (let column = k + 1; column < size; column++) {
      const share = block[k * size + column] / pivot;
      for (let row = k + 1; row < size; row++)
        block[row * size + column] -= share * block[row * size + k];
      for (const vector of vectors) vector[column] -= share * vector[k];
    }
  }
  for (const vector of vectors)
    for (let k = size - 1; k >= 0; k--) {
      for (let row = k + 1; row < size; row++) vector[k] -= vector[row] * block[row * size + k];
      vector[k] /= block[k * (size + 1)];
    }
  return true;
}

/** What resets add. A walk is its part before the first reset, and then trips until one reaches the site or is lost. */
interface Trips {
  readonly visits: Float64Array;
  /** From the chances of arriving first at each of a site's nodes, before any reset and in one trip. */
  gain(nodes: readonly number[], before: Float64Array, inTrip: Float64Array): number;
}

async function tripsOf(
  terrain: Terrain,
  { states, numberOf }: SiteNodes,
  { graph, resets, losses }: LandingGraph,
  system: LandingSystem,
  firstVisits: Float64Array,
  crew: Crew,
): Promise<Trips> {
  const shares = terrain.weightsOf(terrain.operator.resetTo!);
  const source = Float64Array.from(states, (state, node) =>
    numberOf[state] === node ? shares[state] : 0,
  );
  const visits = await system.solve("visits", source);
  const resetFirst = await system.solve("lifetimes", resets);
  const lostFirst = await system.solve("lifetimes", losses);
  const isOnTrips = await connectedTo(graph, graph.outward, source, crew);
  const [everReset, lostInTrip] = [dot(firstVisits, resets), dot(visits, losses)];
  const through = (nodes: readonly number[], first: Float64Array, then: Float64Array): number =>
    nodes.reduce((sum, node, i) => sum + first[i] * then[node], 0);
  return {
    visits,
    gain(nodes, before, inTrip) {
      const resetUnseen = Math.max(0, everReset - through(nodes, before, resetFirst));
      if (lostInTrip === 0) return nodes.some((node) => isOnTrips[node]) ? resetUnseen : 0;
      const seen = nodes.reduce((sum, _, i) => sum + inTrip[i], 0);
      const lostUnseen = Math.max(0, lostInTrip - through(nodes, inTrip, lostFirst));
      return seen > 0 ? (resetUnseen * seen) / (seen + lostUnseen) : 0;
    },
  };
}

/** For each site, x fastest. It is NaN on a wall, and where rounding hides it. */
export async function reachBySite(
  { operator, siteOfLayer }: ReachJob,
  crew: Crew,
): Promise<ReachField> {
  const terrain = new Terrain(operator);
  const nodes = siteNodesOf(terrain, siteOfLayer, crew);
  const landings = await landingGraphOf(
    terrain,
    nodes,
    crew,
    nodes.sites.length === nodes.states.length &&
      nodes.states.every((state, node) => nodes.numberOf[state] === node),
  );
  const { graph } = landings;
  const rooms = await roomsOf(graph, crew);
  rooms.forEach(
    (room, node) => room > 0 && (graph.leak[node] = FAINT_LEAK * (graph.weights?.[node] ?? 1)),
  );
  const system = await LandingSystem.of(landings, crew);
  const visits = await system.solve("visits", nodes.start);
  const trips = operator.resetTo && (await tripsOf(terrain, nodes, landings, system, visits, crew));
  const blocks = await system.eliminated.inverseBlocks(nodes.groups);
  graph.weights?.forEach((weight, node) => (blocks[node] *= weight));
  const endsIn = new Float64Array(1 + rooms.reduce((most, room) => Math.max(most, room), 0));
  rooms.forEach((room, node) => room > 0 && (endsIn[room] += FAINT_LEAK * visits[node]));

  const { firsts, blockStarts } = nodes.groups;
  const siteCount = (terrain.index.length / siteOfLayer.length) * (Math.max(...siteOfLayer) + 1);
  const values = new Float64Array(siteCount).map((_, site) => (terrain.wall?.[site] ? NaN : 0));
  const vectors = trips ? [visits, trips.visits] : [visits];
  const widest = nodes.sites.reduce((most, _, i) => Math.max(most, firsts[i + 1] - firsts[i]), 0);
  const [block, ...arrivals] = sequence(
    1 + vectors.length,
    (i) => new Float64Array(widest ** (i === 0 ? 2 : 1)),
  );
  let unresolved = 0;
  const reachOf = (group: number): number => {
    const [first, size] = [firsts[group], firsts[group + 1] - firsts[group]];
    // A walker in a closed room comes to all its nodes, so one stands for the rest.
    const own: number[] = [];
    for (let node = first; node < first + size; node++)
      if (rooms[node] === 0 || !own.some((other) => rooms[other] === rooms[node])) own.push(node);
    own.forEach((from, i) => {
      own.forEach(
        (to, j) =>
          (block[i * own.length + j] =
            blocks[blockStarts[group] + (from - first) * size + to - first]),
      );
      vectors.forEach((vector, k) => (arrivals[k][i] = vector[from]));
    });
    if (!toFirstArrivals(own.length, block, arrivals)) return (unresolved++, NaN);
    const direct = own.reduce((sum, _, i) => sum + arrivals[0][i], 0);
    // A drift can keep the walker from a corner of its room for longer than the faint leak does.
    const sure = own.reduce((sum, node) => sum + endsIn[rooms[node]], 0);
    return Math.min(1, Math.max(sure, direct + (trips?.gain(own, arrivals[0], arrivals[1]) ?? 0)));
  };
  await crew.inSlices(nodes.sites.length, (from, to) => {
    for (let group = from; group < to; group++) values[nodes.sites[group]] = reachOf(group);
  });
  return { values, unresolved };
}
