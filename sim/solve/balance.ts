import { diagonalOf, type Graph } from "./graph.js";

const SYMMETRY_TOLERANCE = 1e-11;
/** Stationary weights that span more than this, as under a drift, are not used. */
const WIDEST_RANGE = 1e60;

/** Weights that balance the flow along a spanning tree of each component. They balance every link just if the walk is reversible. */
function treeWeights({ size, starts, neighbours, outward, inward }: Graph): Float64Array | null {
  const [weights, queue] = [new Float64Array(size), new Int32Array(size)];
  for (let root = 0, next = 0, queued = 0; root < size; root++) {
    if (weights[root] > 0) continue;
    for (weights[(queue[queued++] = root)] = 1; next < queued; next++) {
      const node = queue[next];
      for (let link = starts[node]; link < starts[node + 1]; link++) {
        const other = neighbours[link];
        const weight = (weights[node] * outward[link]) / inward[link];
        if (!(weight < WIDEST_RANGE && weight > 1 / WIDEST_RANGE)) return null;
        if (weights[other] === 0) weights[(queue[queued++] = other)] = weight;
        else if (Math.abs(weights[other] - weight) > SYMMETRY_TOLERANCE * weight) return null;
      }
    }
  }
  return weights;
}

/**
 * Multiplies each node's rates by a weight in proportion to its long-run share of visits, so that the errors that are slow to
 * smooth are nearly constant in both directions. A reversible graph comes out symmetric.
 */
export function balance(graph: Graph, guess?: Float64Array): { graph: Graph; weights: Float64Array } {
  const { size, starts, neighbours } = graph;
  const exact = guess ? null : treeWeights(graph);
  const weights = exact ?? guess ?? diagonalOf(graph).map((rate) => 1 / rate);
  const outward = new Float64Array(starts[size]);
  const inward = exact ? outward : new Float64Array(starts[size]);
  for (let node = 0; node < size; node++) {
    for (let link = starts[node]; link < starts[node + 1]; link++) {
      const there = weights[node] * graph.outward[link];
      const back = weights[neighbours[link]] * graph.inward[link];
      outward[link] = exact ? (there + back) / 2 : there;
      if (!exact) inward[link] = back;
    }
  }
  return { graph: { ...graph, outward, inward, leak: graph.leak.map((rate, node) => rate * weights[node]) }, weights };
}
