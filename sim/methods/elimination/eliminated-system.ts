import { itemsOf, tasksFor, totalOf, type Crew } from "../../runtime/crew.js";
import { shareDone } from "../../runtime/pacer.js";
import { defineLoop } from "../../runtime/programs.js";
import type { Direction, Geometry, Graph } from "../graph/graph.js";
import type { LinearSystem, Solved } from "../graph/linear-system.js";
import { Declined } from "../method.js";
import { rateAt, type DenseGraph } from "./dense-graph.js";
import { factoringOf, type Factors, type Remainder } from "./factor.js";
import { frontsOf, type Fronts } from "./fronts.js";
import { inverseBlocks, type Groups } from "./inverse.js";
import { MOST_FRONT_ROWS, MOST_WORK } from "./limits.js";
import { cornerAdder, padded, triangleSize } from "./panels.js";
import { Substitution } from "./substitution.js";

/** The sum of the sizes of the residual of some visits. */
const sumRounding = defineLoop(
  "sumRounding",
  (task, graph: Graph, source: Float64Array, visits: Float64Array) => {
    const { size, starts, neighbours, outward, inward, leak } = graph;
    const [from, to] = itemsOf(task, size);
    let sum = 0;
    for (let node = from, link = starts[from]; node < to; node++) {
      const own = visits[node];
      let gap = source[node] - leak[node] * own;
      for (const end = starts[node + 1]; link < end; link++)
        gap += inward[link] * visits[neighbours[link]] - outward[link] * own;
      sum += Math.abs(gap);
    }
    return [sum];
  },
);

export async function feasibleFronts(
  graph: Graph,
  geometry: Geometry | null,
  crew: Crew,
  kept?: Uint8Array,
): Promise<Fronts> {
  const fronts = await frontsOf(graph, geometry, crew, MOST_FRONT_ROWS, kept);
  if (fronts && fronts.works[fronts.count - 1] <= MOST_WORK) return fronts;
  throw new Declined("the lattice is too wide to eliminate");
}

/** A graph's equations by sparse elimination. Every entry of a solution has nearly full relative precision, however small. */
export class EliminatedSystem implements LinearSystem {
  readonly iterations = 0;
  readonly longestLifetime = Infinity;
  readonly substitution: Substitution;

  private constructor(
    private readonly factors: Factors & Remainder,
    private readonly crew: Crew,
  ) {
    this.substitution = new Substitution(factors, crew);
  }

  /** It declines once the order shows too much work, or too much memory beside `heldBytes`. Nodes that are `kept` are not eliminated. */
  static async of(
    graph: Graph,
    geometry: Geometry | null,
    crew: Crew,
    heldBytes: number = 0,
    kept?: Uint8Array,
  ): Promise<EliminatedSystem> {
    const fronts = await feasibleFronts(graph, geometry, crew, kept);
    const { factor, corners, ...factors } = factoringOf(graph, fronts, crew, heldBytes);
    const remainder = await factor(
      (done, total) => (crew.progress = shareDone(done, total, "solving the equations")),
    );
    crew.pool.release(corners);
    return new EliminatedSystem({ ...factors, ...remainder }, crew);
  }

  async solve(direction: Direction, source: Float64Array): Promise<Solved> {
    const { crew, substitution } = this;
    const solution = await substitution.solve(direction, source);
    const solved = { values: new Float64Array(solution), residual: 0 };
    if (direction === "lifetimes") return solved;
    const { graph } = this.factors;
    substitution.spare.set(source);
    const sums = await crew.run(
      sumRounding,
      tasksFor(graph.size),
      graph,
      substitution.spare,
      solution,
    );
    return { ...solved, rounding: totalOf(sums(0)) };
  }

  inverseBlocks(groups: Groups): Promise<Float64Array> {
    return inverseBlocks(this.factors, groups, this.crew);
  }

  /** The walk as it is seen from the kept nodes alone, in the order in which `solveKept` gets them. */
  keptGraph(): DenseGraph {
    const { graph, fronts, corner, scale } = this.factors;
    const { starts, neighbours, outward, leak } = graph;
    const { order, positions, firsts, count, borders, borderStarts, sides } = fronts;
    const nodes = order.slice(firsts[count]);
    const size = triangleSize(nodes.length + 1);
    const kept = { nodes, sides, scale, rates: new Float64Array(sides * size) };
    nodes.forEach((node, row) => {
      kept.rates[rateAt(kept, row, nodes.length)] = scale * leak[node];
      for (let link = starts[node]; link < starts[node + 1]; link++) {
        const column = positions[neighbours[link]] - firsts[count];
        if (column > (sides === 1 ? row : -1))
          kept.rates[rateAt(kept, row, column)] += scale * outward[link];
      }
    });
    const border = borders.subarray(borderStarts[count - 1], borderStarts[count]);
    const places = new Int32Array(padded(border.length + 1)).fill(nodes.length);
    places.set(border.map((position) => position - firsts[count]));
    for (let side = 0; side < sides; side++)
      cornerAdder(kept.rates, places, corner)(
        side * size,
        (side * corner.length) / sides,
        0,
        0,
        places.length / 4,
        0,
      );
    return kept;
  }
}
