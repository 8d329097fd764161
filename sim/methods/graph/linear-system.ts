import type { Direction } from "./graph.js";

export interface Solved {
  readonly values: Float64Array;
  /** A bound on ‖s − A·v‖₁ for visits, and on ‖c − Aᵀ·τ‖∞ for lifetimes. It is 0 where every value is right to rounding. */
  readonly residual: number;
  /** For visits with no such bound: the ‖s − A·v‖₁ that rounding leaves. */
  readonly rounding?: number;
}

/** The equations of a graph, as graph.ts states them. */
export interface LinearSystem {
  readonly iterations: number;
  /** No node's lifetime is longer than this, by what the solutions so far happen to show. */
  readonly longestLifetime: number;
  /** Aims for a residual within `tolerance`, and says what it reached. */
  solve(
    direction: Direction,
    source: Float64Array,
    tolerance: number,
    guess?: Float64Array,
  ): Promise<Solved>;
}

/** A symmetric graph has the matrix B = A·diag(π). So its walk has v = π·B⁻¹s and τ = B⁻¹(π·c). */
export function withoutWeights(system: LinearSystem, weights: Float64Array): LinearSystem {
  return {
    get iterations() {
      return system.iterations;
    },
    get longestLifetime() {
      return system.longestLifetime;
    },
    async solve(direction, source, tolerance, guess) {
      if (direction === "lifetimes") {
        const costs = source.map((cost, node) => cost * weights[node]);
        return system.solve(direction, costs, tolerance, guess);
      }
      const scaledGuess = guess?.map((visits, node) => visits / weights[node]);
      const solved = await system.solve(direction, source, tolerance, scaledGuess);
      const { values } = solved;
      for (let node = 0; node < values.length; node++) values[node] *= weights[node];
      return solved;
    },
  };
}
