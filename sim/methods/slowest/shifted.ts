import { compensatedSum, dot } from "../../../core/basics/numbers.js";
import type { Classes } from "../graph/classes.js";
import type { GraphSolver } from "../graph/graph-methods.js";
import type { Graph } from "../graph/graph.js";
import { withoutWeights } from "../graph/linear-system.js";
import { Declined, withCrew, type Means } from "../method.js";

/** What an iterative solver aims for and what it must reach, as residuals beside the source. */
const RESIDUAL = { aim: 1e-12, most: 1e-9 };
/** A factorisation has lost digits if its residual is over this share of the solution. */
const MOST_ROUNDING = 1e-13;

/** It serves until the workspace's next job. `guess` helps an iterative solver. */
export type Solve = (source: Float64Array, guess?: Float64Array) => Promise<Float64Array>;

export interface Shifting {
  /** For each class. One whose shift is NaN must get no walkers. */
  readonly shifts: Float64Array;
  /** For each class, the share that arrives of the walkers that leave for another. By default none does. */
  readonly passed?: Float64Array;
  /** ln w for each node, where vectors are held divided by w. It goes only with a graph that is not symmetric, and no `passed`. */
  readonly tilt?: Float64Array;
}

/**
 * Turns a graph into that of W⁻¹·A·W, as equations for lifetimes: the walk run backwards, with the rates r_ji·w_j / w_i.
 * Where w is near the mode, no leak is then negative, and elimination subtracts nothing (Alfa, Xue and Ye 2002).
 */
function reverse(
  { size, starts, neighbours, outward, inward, leak }: Graph,
  tilt: Float64Array,
): void {
  for (let node = 0; node < size; node++)
    for (let link = starts[node]; link < starts[node + 1]; link++) {
      const [away, back] = [outward[link], inward[link]];
      const ratio = Math.exp(tilt[neighbours[link]] - tilt[node]);
      outward[link] = back && back * ratio;
      inward[link] = away && away / ratio;
      leak[node] += away - outward[link];
    }
}

/**
 * Solves (A − s)·y = x, with a shift s for each class. That is the same graph with s less leak, which may then be negative.
 */
export async function shiftedSolver(
  { nodes, graph, hub, classOf }: Classes,
  { shifts, passed, tilt }: Shifting,
  solver: GraphSolver,
  context: Means,
): Promise<Solve> {
  const means = withCrew(context);
  const { crew } = means;
  const { systemOf, admit } = await solver.open(nodes.terrain.operator, means);
  admit(nodes.size);
  const { size } = graph;
  const copyOf = (values: Float64Array): Float64Array => {
    const copy = crew.vector(values.length);
    copy.set(values);
    return copy;
  };
  const [starts, neighbours] = [graph.starts, graph.neighbours].map((values) => {
    const copy = crew.pool.allocate(Int32Array, values.length);
    copy.set(values);
    return copy;
  });
  const [outward, leak] = [graph.outward, graph.leak].map(copyOf);
  const inward = graph.inward === graph.outward ? outward : copyOf(graph.inward);
  const weights = graph.weights && copyOf(graph.weights);
  const shiftOf = (own: number): number =>
    own < 0 || Number.isNaN(shifts[own]) ? -1 : shifts[own];
  const shareOf = (own: number): number => passed?.[own] ?? 0;
  for (let node = 0; node < size; node++) {
    const own = classOf[node];
    leak[node] -= shiftOf(own) * (weights ? weights[node] : 1);
    for (let link = starts[node]; inward !== outward && link < starts[node + 1]; link++) {
      const other = classOf[neighbours[link]];
      if (other === own) continue;
      leak[node] += (1 - shareOf(own)) * outward[link];
      outward[link] *= shareOf(own);
      inward[link] *= shareOf(other);
    }
  }
  const own = { size, starts, neighbours, outward, inward, leak, weights };
  if (tilt) reverse(own, tilt);
  const plain = await systemOf(own, nodes);
  const system = weights ? withoutWeights(plain, weights) : plain;
  const solve: Solve = async (source, guess) => {
    const total = compensatedSum(source);
    if (total === 0) return new Float64Array(size);
    const {
      values,
      residual,
      rounding = 0,
    } = await system.solve(tilt ? "lifetimes" : "visits", source, RESIDUAL.aim * total, guess);
    if (!(residual <= RESIDUAL.most * total && rounding <= MOST_ROUNDING * compensatedSum(values)))
      throw new Declined("its equations lose their digits");
    await crew.breathe();
    if (system.iterations === 0) return values;
    const kept = values.slice();
    crew.pool.release(values);
    return kept;
  };
  if (!hub) return solve;

  // Resets are added as in graph/hub-system.ts, where the shift is now one more way for a trip to end.
  const tilted = (values: Float64Array, sign: 1 | -1): Float64Array =>
    tilt ? values.map((value, node) => value && value * Math.exp(sign * tilt[node])) : values;
  const trip = await solve(tilted(hub.outward, -1));
  const visits = tilted(trip, 1);
  const ending = hub.leak + dot(visits, hub.losses) - shiftOf(0) * compensatedSum(visits);
  const resets = tilted(hub.inward, 1).map((rate, node) =>
    classOf[node] === 0 ? rate : rate * shareOf(classOf[node]),
  );
  return async (source) => {
    const y = await solve(source);
    const trips = dot(resets, y) / ending;
    for (let node = 0; node < size; node++) y[node] += trips * trip[node];
    return y;
  };
}
