import type { Crew } from "../../runtime/crew.js";
import { graphCost } from "../graph/graph-size.js";
import type { Direction } from "../graph/graph.js";
import type { LandingGraph } from "../graph/landing-graph.js";
import { EliminatedSystem } from "./eliminated-system.js";
import type { SolveOptions } from "./substitution.js";

/** Solves a graph of landings in the walk's own units, whether or not it was made symmetric. */
export class LandingSystem {
  private constructor(
    private readonly landings: LandingGraph,
    readonly eliminated: EliminatedSystem,
  ) {}

  static async of(landings: LandingGraph, crew: Crew, kept?: Uint8Array): Promise<LandingSystem> {
    const { graph, geometry, operator } = landings;
    const { bytes } = graphCost(operator, graph.size, graph.weights !== null);
    return new LandingSystem(
      landings,
      await EliminatedSystem.of(graph, geometry, crew, bytes, kept),
    );
  }

  /** Only a solve for lifetimes may name the nodes that are `wanted`. */
  async solve(
    direction: Direction,
    source: Float64Array | null,
    options?: SolveOptions,
  ): Promise<Float64Array> {
    const {
      graph: { weights },
      intoTraps,
    } = this.landings;
    const { substitution } = this.eliminated;
    const weighed = (values: Float64Array, into: Float64Array): Float64Array => {
      for (let node = 0; node < values.length; node++) into[node] = weights![node] * values[node];
      return into;
    };
    if (weights && source && direction === "lifetimes") {
      const costs = weighed(source, substitution.spare);
      for (const [from, trap, chance] of intoTraps)
        costs[from] += weights[from] * chance * source[trap];
      source = costs;
    }
    const values = new Float64Array(await substitution.solve(direction, source, options));
    if (!weights || direction === "lifetimes") return values;
    weighed(values, values);
    for (const [from, trap, chance] of intoTraps) values[trap] += chance * values[from];
    return values;
  }
}
