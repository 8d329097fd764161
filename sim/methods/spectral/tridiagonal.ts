import type { VectorSpace } from "../vectors/vector-space.js";

/** The symmetric tridiagonal matrix J. `alpha` is its diagonal, and `beta[j]` joins rows j and j + 1. */
export interface Tridiagonal {
  readonly alpha: Float64Array;
  readonly beta: Float64Array;
}

/** Whether every eigenvalue is below `shift` (sign 1) or above −`shift` (sign −1), by the pivots of an LDLᵀ. */
function isBounded({ alpha, beta }: Tridiagonal, sign: number, shift: number): boolean {
  let pivot = shift - sign * alpha[0];
  for (let j = 1; j < alpha.length && pivot > 0; j++)
    pivot = shift - sign * alpha[j] - beta[j - 1] ** 2 / pivot;
  return pivot > 0;
}

/** ρ, the largest size of an eigenvalue, by bisection and from just above. The matrices here come from walks, so it is at most about 1. */
export function spectralRadius(matrix: Tridiagonal): number {
  let [low, high] = [0, 2];
  for (let middle = 1; middle > low && middle < high && high > 1e-300; middle = (low + high) / 2) {
    if (isBounded(matrix, 1, middle) && isBounded(matrix, -1, middle)) high = middle;
    else low = middle;
  }
  return high;
}

/** The vectors x_k = T_k(J/ρ)·e₁, by x_(k+1) = (2J/ρ)·x_k − x_(k−1). Its `alpha` and `beta` are those of 2J/ρ. */
export class ChebyshevVectors {
  private degree = 0;
  /** Each lies between two zeros. */
  current: Float64Array;
  private previous: Float64Array;
  private readonly alpha: Float64Array;
  private readonly beta: Float64Array;

  constructor(
    private readonly space: VectorSpace,
    { alpha, beta }: Tridiagonal,
    radius: number,
  ) {
    const doubled = (value: number): number => (2 * value) / radius;
    this.alpha = space.copyOf(alpha.map(doubled));
    this.beta = space.copyOf(Float64Array.from([0, ...beta, 0], doubled));
    [this.previous, this.current] = [0, 1].map(() =>
      space.vector(alpha.length + 2).subarray(1, -1),
    );
    this.current[0] = 1;
  }

  advance(): void {
    const { alpha, beta, current, previous } = this;
    const at = current.byteOffset;
    this.space.loops.threeTerm(
      current.byteLength,
      previous.byteOffset,
      at - 8,
      at,
      at + 8,
      beta.byteOffset,
      alpha.byteOffset,
      beta.byteOffset + 8,
    );
    if (++this.degree === 1) this.space.scale(previous, 0.5); // x₁ = (J/ρ)·x₀
    this.current = previous;
    this.previous = current;
  }
}
