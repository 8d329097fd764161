/** A symmetric tridiagonal matrix. `beside[j]` joins rows j and j + 1. */
export interface Tridiagonal {
  readonly diagonal: Float64Array;
  readonly beside: Float64Array;
}

/** Whether every eigenvalue is below `shift` (sign 1) or above −`shift` (sign −1), by the pivots of an LDLᵀ. */
function isBounded({ diagonal, beside }: Tridiagonal, sign: number, shift: number): boolean {
  let pivot = shift - sign * diagonal[0];
  for (let j = 1; j < diagonal.length && pivot > 0; j++) pivot = shift - sign * diagonal[j] - beside[j - 1] ** 2 / pivot;
  return pivot > 0;
}

/** The largest size of an eigenvalue, from just above. The matrices here come from walks, so it is at most about 1. */
export function spectralRadius(matrix: Tridiagonal): number {
  let [low, high] = [0, 2];
  for (let middle = 1; middle > low && middle < high && high > 1e-300; middle = (low + high) / 2) {
    if (isBounded(matrix, 1, middle) && isBounded(matrix, -1, middle)) high = middle;
    else low = middle;
  }
  return high;
}

/** The vectors T_k(matrix / radius) e₁, for k = 0, 1, 2, … */
export class ChebyshevVectors {
  degree = 0;
  /** Row j is at j + 1, between two zeros. Only the first `reach` rows can be non-zero. */
  current: Float64Array;
  private previous: Float64Array;
  private readonly diagonal: Float64Array;
  private readonly beside: Float64Array;

  constructor({ diagonal, beside }: Tridiagonal, radius: number) {
    this.diagonal = diagonal.map((value) => (2 * value) / radius);
    this.beside = Float64Array.from([0, ...beside.subarray(0, diagonal.length - 1), 0], (value) => (2 * value) / radius);
    this.previous = new Float64Array(diagonal.length + 2);
    this.current = new Float64Array(diagonal.length + 2);
    this.current[1] = 1;
  }

  get reach(): number {
    return Math.min(this.degree + 1, this.diagonal.length);
  }

  advance(): void {
    const { diagonal, beside, current, previous } = this;
    this.degree++;
    for (let j = 0, reach = this.reach; j < reach; j++) {
      previous[j + 1] = beside[j] * current[j] + diagonal[j] * current[j + 1] + beside[j + 1] * current[j + 2] - previous[j + 1];
    }
    if (this.degree === 1) for (let j = 1; j <= this.reach; j++) previous[j] /= 2;
    [this.current, this.previous] = [previous, current];
  }
}
