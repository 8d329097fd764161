import type { Crew } from "../../runtime/crew.js";
import type { Direction, Graph } from "../graph/graph.js";
import type { LinearSystem, Solved } from "../graph/linear-system.js";
import { cycleOf } from "./cycle.js";
import { Krylov, krylovVectors } from "./krylov.js";
import { Reduction } from "./reduction.js";
import { addBase, lifetimeBound, subtractImage } from "./residual.js";
import { totalsOf } from "./runner.js";
import { normOf, type Iterate } from "./vectors.js";
import { balance } from "./visit-weights.js";

/** A round that gains less than this, and misses its aim, has stalled. */
const LEAST_GAIN = 100;
/** A run aims at this share of the tolerance, since its own residual drifts a little from the true one. */
const AIM = 0.8;
const MOST_ROUNDS = 5;
/** Of the finest level's vectors, the first few are used here, and the rest by the iterations. */
const OWN_VECTORS = 4;

function multiply(values: Float64Array, factors: Float64Array, power: 1 | -1): void {
  for (let node = 0; node < values.length; node++)
    values[node] = power > 0 ? values[node] * factors[node] : values[node] / factors[node];
}

/**
 * A graph's equations by iterative refinement: Krylov runs with multigrid find corrections, and compensated sums judge them.
 * Both work on the black nodes, once the red ones are removed. If that is not symmetric it is balanced by weights,
 * so that its unknowns are the visits over the weights, and its sources the costs times the weights.
 */
export class MultigridSystem implements LinearSystem {
  longestLifetime = Infinity;
  private readonly b: Float64Array;
  /** The best solution so far. */
  private readonly best: Float64Array;
  private readonly iterates: Record<Direction, Iterate>;
  private hasSolved = false;

  private constructor(
    private readonly graph: Graph,
    private readonly reduction: Reduction,
    private readonly weights: Float64Array,
    private readonly krylov: Krylov,
    private readonly crew: Crew,
  ) {
    const [b, best, x, r] = reduction.level.vectors;
    this.b = b;
    this.best = best;
    this.iterates = { visits: { x, r, weights: null }, lifetimes: { x, r, weights } };
  }

  /** It takes the graph's arrays for its own. */
  static async of(graph: Graph, crew: Crew): Promise<MultigridSystem> {
    const vectors = (n: number): number => OWN_VECTORS + krylovVectors(n, graph.weights !== null);
    const reduction = await Reduction.of(graph, crew, vectors);
    const { level } = reduction;
    const weights = graph.weights
      ? reduction.restrict(graph.weights, crew.vector(level.size))
      : await balance(level, crew);
    const cycle = await cycleOf(level, crew);
    const krylov = new Krylov(level, cycle, level.vectors.slice(OWN_VECTORS), crew);
    return new MultigridSystem(graph, reduction, weights, krylov, crew);
  }

  get iterations(): number {
    return this.krylov.iterations;
  }

  async solve(
    direction: Direction,
    source: Float64Array,
    tolerance: number,
    guess?: Float64Array,
  ): Promise<Solved> {
    const { reduction, weights, best, crew } = this;
    const { x } = this.iterates[direction];
    const isBalanced = !reduction.level.isSymmetric;
    reduction.passOn(direction, source, this.b);
    if (isBalanced && direction === "lifetimes") multiply(this.b, weights, 1);
    if (guess) reduction.restrict(guess, best);
    if (guess && isBalanced && direction === "visits") multiply(best, weights, -1);

    let least = Infinity;
    for (let round = 0; round < MOST_ROUNDS && least > tolerance; round++) {
      const isFirst = round === 0 && !guess;
      // The first round's solution is no sum, so the residual that it left is that of the best.
      if (round !== 1 || guess) await this.startResidual(direction, isFirst);
      const { residual, hasConverged } = await this.correct(direction, tolerance, isFirst);
      const hasStalled = !(residual * LEAST_GAIN < least) || !hasConverged;
      if (residual < least) {
        least = residual;
        best.set(x);
      }
      if (hasStalled) break;
    }
    if (!isBalanced && this.hasSolved && direction === "visits") await this.boundLifetimes();
    this.hasSolved = true;

    x.set(best);
    if (isBalanced && direction === "visits") multiply(x, weights, 1);
    const values = reduction.expand(direction, source, x, crew.vector(source.length));
    return { values, residual: least };
  }

  /** r = b − A best, or just b while there is no best. */
  private async startResidual(direction: Direction, isFirst: boolean): Promise<void> {
    this.iterates[direction].r.set(this.b);
    if (!isFirst) await this.subtract(direction, this.best);
  }

  private subtract(direction: Direction, x: Float64Array): Promise<unknown> {
    const { level } = this.reduction;
    return this.crew.run(
      subtractImage,
      level.blocks,
      level,
      direction,
      x,
      this.iterates[direction].r,
    );
  }

  /** Leaves the best solution plus a correction in the iterate. The residual is that of their unrounded sum, so it can go far lower. */
  private async correct(
    direction: Direction,
    tolerance: number,
    isFirst: boolean,
  ): Promise<{ residual: number; hasConverged: boolean }> {
    const { krylov, best, crew } = this;
    const { level } = this.reduction;
    const iterate = this.iterates[direction];
    iterate.x.fill(0);
    // The last solution, rescaled, is a good first guess: both are ruled by the same slow mode.
    if (isFirst && this.hasSolved && level.isSymmetric)
      await krylov.addGuess(direction, iterate, best);
    if (isFirst) best.fill(0);
    const hasConverged = await krylov.solve(direction, iterate, AIM * tolerance);

    await this.startResidual(direction, isFirst);
    await this.subtract(direction, iterate.x);
    const residual = normOf(
      iterate,
      totalsOf(await crew.run(addBase, level.blocks, level, iterate, best)),
    );
    return { residual: Number.isNaN(residual) ? Infinity : residual, hasConverged };
  }

  /** Timed visits have a source that is positive throughout, so in a symmetric graph they bound the lifetimes at no cost. */
  private async boundLifetimes(): Promise<void> {
    const { reduction, crew } = this;
    const { level, longestWait } = reduction;
    const costs = reduction.passOn("lifetimes", this.graph.weights!, level.fromAbove);
    const factors = await crew.run(
      lifetimeBound,
      level.blocks,
      level,
      this.iterates.visits,
      this.b,
      costs,
    );
    const bound = Math.max(...factors(0)) * Math.max(...factors(1)) + longestWait;
    if (bound < this.longestLifetime) this.longestLifetime = bound;
  }
}
