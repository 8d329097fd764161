import { sequence } from "../../core/numbers.js";
import { balance } from "./balance.js";
import type { Direction, Graph } from "./graph.js";
import { Krylov, NotConverged } from "./krylov.js";
import { Multigrid } from "./multigrid.js";
import { Reduction } from "./reduction.js";
import { VectorSpace } from "../vectors/vector-space.js";
import { visitWeights } from "./visit-weights.js";

/** The cycles spent on the weights of a walk that is not reversible: at first, and again each time that a solve fails. */
const WEIGHT_CYCLES = [2, 6, 12];

export type AfterIteration = () => Promise<void> | void;

/** A graph balanced by some weights. Its unknowns are the visits over the weights, and its sources the costs times the weights. */
class BalancedSystem {
  readonly weights: Float64Array;
  readonly isSymmetric: boolean;
  private readonly space = new VectorSpace();
  private readonly grid: Multigrid;
  private readonly krylov: Krylov;
  private readonly vectors: Float64Array[];

  constructor(graph: Graph, weights: Float64Array, isReversible: boolean) {
    this.isSymmetric = isReversible;
    this.weights = this.space.copyOf(weights);
    this.grid = new Multigrid(this.space, balance(graph, weights, isReversible));
    this.krylov = new Krylov(this.grid);
    this.vectors = sequence(5, () => this.space.vector(graph.size));
  }

  /** A second round starts from the first's true residual, and so resolves far smaller entries. */
  async solve(direction: Direction, given: Float64Array, rounds: number, afterIteration: AfterIteration): Promise<Float64Array> {
    const { space, weights } = this;
    const { level } = this.grid;
    const [source, solution, residual, ones, scales] = this.vectors;
    const isVisits = direction === "visits";
    source.set(given);
    if (!isVisits) space.product(source, weights, source);
    // The last solution, rescaled, is a good first guess, since both are ruled by the same slow mode.
    level.apply(direction, solution, residual);
    const share = this.isSymmetric ? space.inner(solution, source) / space.inner(solution, residual) : 0;
    if (share > 0 && share < Infinity) space.mix(solution, share, 0, solution);
    else solution.fill(0);
    ones.fill(1);
    const [importance, metric] = isVisits
      ? [weights, ones]
      : [ones, space.product(level.inverseDiagonal, level.inverseDiagonal, scales)];
    for (let round = 0; round < rounds; round++) {
      level.apply(direction, solution, residual);
      space.mix(residual, -1, 1, source);
      const baseline = round === 0 ? Math.abs(space.inner(solution, importance)) : 0;
      space.mix(solution, 1, 1, await this.krylov.solve({ direction, residual, importance, metric, baseline, afterIteration }));
    }
    return (isVisits ? space.product(solution, weights, residual) : solution).slice();
  }
}

/** Krylov iteration with multigrid, on the graph that is left once every other node is removed. */
export class IterativeSolver {
  iterations = 0;
  private readonly reduction: Reduction;
  private system: BalancedSystem;
  private tries = 0;

  /** `stationary` holds the weights that make a reversible graph symmetric. */
  constructor(graph: Graph, stationary: Float64Array | null) {
    const { reduced } = (this.reduction = new Reduction(graph));
    const weights = stationary ? this.reduction.restrict(stationary) : visitWeights(reduced, WEIGHT_CYCLES[this.tries++]);
    this.system = new BalancedSystem(reduced, weights, stationary !== null);
  }

  async solve(
    direction: Direction,
    source: Float64Array,
    result: Float64Array,
    rounds: number,
    afterIteration: AfterIteration,
  ): Promise<void> {
    const { reduction, system } = this;
    try {
      const solved = await system.solve(
        direction,
        reduction.passOn(direction, source),
        rounds,
        () => (this.iterations++, afterIteration()),
      );
      reduction.expand(direction, source, solved, result);
    } catch (error) {
      if (!(error instanceof NotConverged) || system.isSymmetric || this.tries === WEIGHT_CYCLES.length) throw error;
      this.system = new BalancedSystem(
        reduction.reduced,
        visitWeights(reduction.reduced, WEIGHT_CYCLES[this.tries++], system.weights),
        false,
      );
      await this.solve(direction, source, result, rounds, afterIteration);
    }
  }
}
