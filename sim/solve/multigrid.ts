import { sequence } from "../../core/numbers.js";
import { coarsen } from "./coarsen.js";
import { bandOrder, Elimination } from "./elimination.js";
import { applyGraph, diagonalOf, type Direction, type Graph } from "./graph.js";
import { addScaled, inner } from "./vectors.js";

/** A level this small is solved by elimination. */
const COARSEST_NODES = 600;
/** A level is visited twice from the one above only while all its visits cost less than this share of the last level's. */
const WORK_RATIO = 0.75;

/** One level of aggregation multigrid, with Gauss–Seidel smoothing and Krylov steps on the coarse level (a K-cycle). */
export class Multigrid {
  private readonly inverseDiagonal: Float64Array;
  /** Each node's links to lower nodes come first, and end here. */
  private readonly splits: Int32Array;
  private readonly exact: Elimination | null = null;
  private readonly below: { level: Multigrid; groupOf: Int32Array; vectors: Float64Array[]; visitsTwice: boolean } | null = null;

  /** Reorders the graph's links. `budget` is the number of links that one visit to this level may cost. */
  constructor(
    readonly graph: Graph,
    budget: number = graph.starts[graph.size],
  ) {
    this.inverseDiagonal = diagonalOf(graph).map((rate) => 1 / rate);
    this.splits = splitLinks(graph);
    if (graph.size <= COARSEST_NODES) {
      this.exact = new Elimination(graph, bandOrder(graph));
      return;
    }
    const { graph: coarse, groupOf } = coarsen(graph);
    if (coarse.size === 0 || coarse.size === graph.size) return;
    const visitsTwice = coarse.size > COARSEST_NODES && 2 * coarse.starts[coarse.size] <= WORK_RATIO * budget;
    const level = new Multigrid(coarse, (WORK_RATIO * budget) / (visitsTwice ? 2 : 1));
    this.below = { level, groupOf, visitsTwice, vectors: sequence(5, () => new Float64Array(coarse.size)) };
  }

  /** Writes an approximate solution. */
  apply(direction: Direction, source: Float64Array, result: Float64Array): void {
    if (this.exact) return this.exact.solve(direction, source, result);
    const rates = direction === "visits" ? this.graph.inward : this.graph.outward;
    this.sweepUp(rates, source, result);
    if (this.below) {
      const { groupOf, vectors } = this.below;
      this.restrict(rates, result, groupOf, vectors[0]);
      const correction = this.solveBelow(direction);
      for (let node = 0; node < result.length; node++) if (groupOf[node] >= 0) result[node] += correction[groupOf[node]];
    }
    this.sweepDown(rates, source, result);
  }

  /** Gauss–Seidel from zero, so only the lower nodes count. */
  private sweepUp(rates: Float64Array, source: Float64Array, result: Float64Array): void {
    const { size, starts, neighbours } = this.graph;
    const { splits, inverseDiagonal } = this;
    for (let node = 0; node < size; node++) {
      let sum = source[node];
      for (let link = starts[node], end = splits[node]; link < end; link++) sum += rates[link] * result[neighbours[link]];
      result[node] = sum * inverseDiagonal[node];
    }
  }

  /** Sums the residual by groups. After `sweepUp` it is just what the higher nodes send. */
  private restrict(rates: Float64Array, result: Float64Array, groupOf: Int32Array, residual: Float64Array): void {
    const { size, starts, neighbours } = this.graph;
    const { splits } = this;
    residual.fill(0);
    for (let node = 0; node < size; node++) {
      let sum = 0;
      for (let link = splits[node], end = starts[node + 1]; link < end; link++) sum += rates[link] * result[neighbours[link]];
      if (groupOf[node] >= 0) residual[groupOf[node]] += sum;
    }
  }

  private sweepDown(rates: Float64Array, source: Float64Array, result: Float64Array): void {
    const { size, starts, neighbours } = this.graph;
    const { inverseDiagonal } = this;
    for (let node = size - 1; node >= 0; node--) {
      let sum = source[node];
      for (let link = starts[node], end = starts[node + 1]; link < end; link++) sum += rates[link] * result[neighbours[link]];
      result[node] = sum * inverseDiagonal[node];
    }
  }

  /** The best mix of two coarse cycles: in energy on a symmetric graph, else in residual. */
  private solveBelow(direction: Direction): Float64Array {
    const { level, vectors, visitsTwice } = this.below!;
    const [residual, first, firstImage, second, secondImage] = vectors;
    level.apply(direction, residual, first);
    if (!visitsTwice) return first;
    const [firstTest, secondTest] = level.graph.inward === level.graph.outward ? [first, second] : [firstImage, secondImage];
    applyGraph(level.graph, direction, first, firstImage);
    const firstSquare = inner(firstTest, firstImage);
    if (!(firstSquare > 0)) return first;
    const firstShare = inner(firstTest, residual) / firstSquare;
    addScaled(residual, -firstShare, firstImage);

    level.apply(direction, residual, second);
    applyGraph(level.graph, direction, second, secondImage);
    const overlap = inner(secondTest, firstImage);
    const secondSquare = inner(secondTest, secondImage) - overlap ** 2 / firstSquare;
    const secondShare = secondSquare > 0 ? inner(secondTest, residual) / secondSquare : 0;
    const share = firstShare - (overlap * secondShare) / firstSquare;
    for (let node = 0; node < first.length; node++) first[node] = share * first[node] + secondShare * second[node];
    return first;
  }
}

function swap(array: Int32Array | Float64Array, i: number, j: number): void {
  const held = array[i];
  array[i] = array[j];
  array[j] = held;
}

function splitLinks({ size, starts, neighbours, outward, inward }: Graph): Int32Array {
  const splits = starts.slice(0, size);
  for (let node = 0; node < size; node++) {
    for (let link = starts[node]; link < starts[node + 1]; link++) {
      if (neighbours[link] > node) continue;
      const place = splits[node]++;
      swap(neighbours, link, place);
      swap(outward, link, place);
      if (inward !== outward) swap(inward, link, place);
    }
  }
  return splits;
}
