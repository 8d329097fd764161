import { balance } from "./balance.js";
import { applyGraph, type Direction, type Graph } from "./graph.js";
import { Multigrid } from "./multigrid.js";
import { addScaled, inner, weightedSize } from "./vectors.js";

/** The iteration ends once two updates in a row are this small beside the solution. */
const TOLERANCE = 1e-10;
const MOST_ITERATIONS = 400;
/** Directions that a non-symmetric solve keeps before it starts afresh. */
const KEPT_DIRECTIONS = 24;

export class NotConverged extends Error {}

/** Flexible conjugate gradients on a reversible walk, and generalised conjugate residuals on any other, with multigrid. */
export class IterativeSolver {
  iterations = 0;
  private readonly weights: Float64Array;
  private readonly multigrid: Multigrid;

  /** `guess` is in proportion to the visits, for a walk that is not reversible. */
  constructor(graph: Graph, guess?: Float64Array) {
    const balanced = balance(graph, guess);
    this.weights = balanced.weights;
    this.multigrid = new Multigrid({ ...balanced.graph, neighbours: graph.neighbours.slice(0, graph.starts[graph.size]) });
  }

  /** Improves `result`, which holds a first guess. */
  async solve(
    direction: Direction,
    source: Float64Array,
    result: Float64Array,
    afterIteration: () => Promise<void> | void,
  ): Promise<void> {
    const { weights, multigrid } = this;
    const { graph } = multigrid;
    const isSymmetric = graph.inward === graph.outward;
    const isVisits = direction === "visits";
    if (isVisits) for (let node = 0; node < graph.size; node++) result[node] /= weights[node];
    const residual = new Float64Array(graph.size);
    applyGraph(graph, direction, result, residual);
    for (let node = 0; node < graph.size; node++) residual[node] = source[node] * (isVisits ? 1 : weights[node]) - residual[node];

    const correction = new Float64Array(graph.size);
    const kept: { search: Float64Array; image: Float64Array; square: number }[] = [];
    const spare: typeof kept = [];
    const firstResidual = inner(residual, residual);
    let smallUpdates = 0;
    for (let iteration = 0; smallUpdates < 2 && iteration < MOST_ITERATIONS; iteration++, this.iterations++) {
      const next = spare.pop() ?? { search: new Float64Array(graph.size), image: new Float64Array(graph.size), square: 0 };
      const { search, image } = next;
      multigrid.apply(direction, residual, search);
      if (isSymmetric && kept[0]) addScaled(search, -inner(search, kept[0].image) / kept[0].square, kept[0].search);
      applyGraph(graph, direction, search, image);
      for (const earlier of isSymmetric ? [] : kept) {
        const overlap = inner(image, earlier.image) / earlier.square;
        addScaled(search, -overlap, earlier.search);
        addScaled(image, -overlap, earlier.image);
      }
      const test = isSymmetric ? search : image;
      next.square = inner(test, image);
      const share = next.square > 0 ? inner(test, residual) / next.square : 0;
      if (!Number.isFinite(share) || Number.isNaN(next.square)) break;
      addScaled(correction, share, search);
      addScaled(residual, -share, image);
      // Minimising the residual can stall with small updates, so there the residual itself must have fallen too.
      const isSmall = Math.abs(share) * weightedSize(search, weights) <= TOLERANCE * weightedSize(correction, weights);
      smallUpdates =
        isSmall && (isSymmetric || inner(residual, residual) <= TOLERANCE ** 2 * firstResidual) ? smallUpdates + 1 : 0;
      if (isSymmetric || kept.length === KEPT_DIRECTIONS) spare.push(...kept.splice(0));
      if (next.square > 0) kept.push(next);
      await afterIteration();
    }
    addScaled(result, 1, correction);
    if (isVisits) for (let node = 0; node < graph.size; node++) result[node] *= weights[node];
    if (smallUpdates < 2)
      throw new NotConverged(
        `the residual fell only to ${Math.sqrt(inner(residual, residual) / firstResidual).toPrecision(2)} of its start`,
      );
  }
}
