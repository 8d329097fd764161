import { bandOrder, Elimination, type BandOrder } from "./elimination.js";
import { applyGraph, diagonalOf, type Direction, type Graph } from "./graph.js";
import { IterativeSolver, NotConverged } from "./iterative.js";
import { weightedSize } from "./vectors.js";

/** Multiplications for each node that multigrid costs as much as, and the work below which elimination is quick anyway (0.3 s). */
const ELIMINATION = { workPerNode: 3000, smallWork: 2e8, mostWork: 4e10, mostBytes: 2e9 };
/** The smallest probabilities that multigrid gives to six digits, in one round and in two. */
const RESOLUTION = { once: 1e-5, twice: 1e-15 };
/** A solution's residual must be this small beside the terms of the equations. */
const MOST_RESIDUAL = 1e-8;

export interface SystemOptions {
  readonly method?: "elimination" | "multigrid";
  /** Spend more, to resolve smaller probabilities. */
  readonly isThorough: boolean;
  readonly afterIteration: () => Promise<void> | void;
}

/** The equations of a graph, solved by elimination where the graph is small or narrow, and else by multigrid. */
export class LinearSystem {
  /** The worst of the solutions so far. */
  residual = 0;
  private solver: Elimination | IterativeSolver;
  private readonly order: BandOrder;

  constructor(
    private readonly graph: Graph,
    private readonly options: SystemOptions,
  ) {
    this.order = bandOrder(graph);
    const worthIt = options.isThorough
      ? ELIMINATION.mostWork / 4
      : Math.max(ELIMINATION.smallWork, ELIMINATION.workPerNode * graph.size);
    const eliminates = options.method ? options.method === "elimination" : this.canEliminate && this.order.work <= worthIt;
    this.solver = eliminates ? new Elimination(graph, this.order) : new IterativeSolver(graph);
  }

  private get canEliminate(): boolean {
    return this.order.work <= ELIMINATION.mostWork && 16 * this.order.width * this.graph.size <= ELIMINATION.mostBytes;
  }

  get method(): "elimination" | "multigrid" {
    return this.solver instanceof Elimination ? "elimination" : "multigrid";
  }

  get resolution(): number {
    return this.solver instanceof Elimination ? 0 : this.options.isThorough ? RESOLUTION.twice : RESOLUTION.once;
  }

  get iterations(): number {
    return this.solver instanceof Elimination ? 0 : this.solver.iterations;
  }

  private residualOf(direction: Direction, source: Float64Array, result: Float64Array): number {
    const image = new Float64Array(source.length);
    applyGraph(this.graph, direction, result, image);
    let gap = 0;
    for (let node = 0; node < source.length; node++) gap += Math.abs(source[node] - image[node]);
    return gap === 0 ? 0 : gap / weightedSize(result, diagonalOf(this.graph));
  }

  async solve(direction: Direction, source: Float64Array): Promise<Float64Array> {
    const { solver, graph, options } = this;
    const result = new Float64Array(graph.size);
    try {
      if (solver instanceof Elimination) solver.solve(direction, source, result);
      else
        for (let round = options.isThorough ? 2 : 1; round > 0; round--)
          await solver.solve(direction, source, result, options.afterIteration);
      const residual = this.residualOf(direction, source, result);
      if (solver instanceof IterativeSolver && !(residual <= MOST_RESIDUAL))
        throw new NotConverged(`its residual is ${residual.toPrecision(2)}`);
      this.residual = Math.max(this.residual, residual);
      return result;
    } catch (error) {
      if (!(error instanceof NotConverged)) throw error;
      if (!this.canEliminate || options.method) {
        throw new NotConverged(
          `the solver did not converge: ${error.message}. A drift away from every loss does this; add decay, or use a smaller lattice`,
        );
      }
      this.solver = new Elimination(graph, this.order);
      return this.solve(direction, source);
    }
  }
}
