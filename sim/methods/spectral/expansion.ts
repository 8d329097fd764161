import type { VectorSpace } from "../vectors/vector-space.js";
import type { Noisy } from "./curve.js";
import type { Series } from "./power-series.js";
import { ChebyshevVectors, spectralRadius, type Tridiagonal } from "./tridiagonal.js";

/** Weights fall below 1e-22 at this many times √n, and for a small mean in continuous time, this many more. */
const DEGREES = { perRoot: 10, more: 20 };
/** A vector's terms with less weight than this change no digit of a picture. */
const LEAST_WEIGHT = 1e-30;
/** The rounding of one Chebyshev term, relative to its size. The errors of K terms add up as √K. */
const ROUNDING = 4e-16;

/**
 * R·f(J/ρ)·e₁ = Σ_k f_k·μ_|k|, where the Chebyshev moments μ_k = R·T_k(J/ρ)·e₁ serve every f. Dividing by ρ keeps the far tail's
 * relative precision. The early rise of a distant trap keeps it too, because μ_k is exactly 0 until k moves can reach the trap.
 */
export class Expansion {
  readonly radius: number;
  private readonly vectors: ChebyshevVectors;
  /** The rows of R, one for each kind of reading; null for a row of zeros. */
  private readonly readings: (Float64Array | null)[];
  /** For each kind of reading, the μ_k so far. */
  private readonly moments: number[][];
  private degrees = 0;

  constructor(
    private readonly space: VectorSpace,
    private readonly matrix: Tridiagonal,
    readings: readonly Float64Array[],
  ) {
    this.radius = spectralRadius(matrix);
    this.vectors = new ChebyshevVectors(space, matrix, this.radius);
    const columns = Array.from(readings[0], (_, kind) =>
      Float64Array.from(readings, (reading) => reading[kind]),
    );
    this.readings = columns.map((column) =>
      column.some((value) => value !== 0) ? space.copyOf(column) : null,
    );
    this.moments = columns.map(() => []);
  }

  isAlwaysZero(kind: number): boolean {
    return this.readings[kind] === null;
  }

  /** Terms that a power needs. Up to twice J's size they are all kept, since a reading may be zero until then. */
  private degreesFor({ law, steps }: Series): number {
    const likely = Math.ceil(DEGREES.perRoot * Math.sqrt(steps)) + DEGREES.more;
    return Math.min(law.length, Math.max(likely, 2 * this.matrix.alpha.length));
  }

  private extendTo(degrees: number): void {
    const { vectors, readings, moments, space } = this;
    for (; this.degrees < degrees; this.degrees++, vectors.advance()) {
      for (let kind = 0; kind < readings.length; kind++)
        if (readings[kind]) moments[kind].push(space.inner(readings[kind]!, vectors.current));
    }
  }

  /** R·f(J/ρ)·e₁, for the series of f less its scale. */
  read(series: Series): Noisy {
    const { law: weights, steps } = series;
    const degrees = this.degreesFor(series);
    this.extendTo(degrees);
    const result: Noisy = { values: [], noise: [] };
    for (const moments of this.moments) {
      const count = Math.min(degrees, moments.length);
      let sum = 0;
      for (let k = count - 1; k >= 0; k--) sum += (k === 0 ? 1 : 2) * weights[k] * moments[k];
      // A moment that should be zero, as for one parity, holds the rounding of the largest before it.
      let size = 0;
      for (let k = 0, largest = 0; k < count; k++) {
        largest = Math.max(largest, Math.abs(moments[k]));
        if (moments[k] !== 0) size += 2 * weights[k] * largest;
      }
      result.values.push(sum);
      const terms = Math.min(degrees, 2 * Math.sqrt(steps));
      result.noise.push(ROUNDING * size * (10 + Math.sqrt(terms)));
    }
    return result;
  }

  /** f(J/ρ)·e₁ itself, for each of several series. */
  vectorsOf(all: readonly Series[]): Float64Array[] {
    const laws = all.map((series) => series.law.subarray(0, this.degreesFor(series)));
    const results = all.map(() => this.space.vector(this.matrix.alpha.length));
    const vectors = new ChebyshevVectors(this.space, this.matrix, this.radius);
    const degrees = Math.max(...laws.map(({ length }) => length));
    for (let k = 0; k < degrees; k++, vectors.advance())
      for (let i = 0; i < laws.length; i++)
        if (laws[i][k] > LEAST_WEIGHT)
          this.space.axpy((k === 0 ? 1 : 2) * laws[i][k], vectors.current, results[i]);
    return results;
  }
}
