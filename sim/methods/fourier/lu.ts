// Gaussian elimination with partial pivoting, PA = LU, in place and by rows.

/** The later rows are updated for this many pivots at once, two rows at a time, which shares each load among several products. */
const BLOCK = 4;

/** From column k + BLOCK on, takes from this row and the next their multiples of the pivot rows that begin at k. */
function updatePair(a: Float64Array, size: number, k: number, row: number): void {
  const i = row * size;
  const j = i + size;
  const u0 = k * size;
  const u1 = u0 + size;
  const u2 = u1 + size;
  const u3 = u2 + size;
  const p0 = a[i + k],
    p1 = a[i + k + 1],
    p2 = a[i + k + 2],
    p3 = a[i + k + 3];
  const q0 = a[j + k],
    q1 = a[j + k + 1],
    q2 = a[j + k + 2],
    q3 = a[j + k + 3];
  // `| 0` spares a check for overflow at each access.
  for (let column = k + BLOCK; column < size; column++) {
    const x0 = a[(u0 + column) | 0];
    const x1 = a[(u1 + column) | 0];
    const x2 = a[(u2 + column) | 0];
    const x3 = a[(u3 + column) | 0];
    a[(i + column) | 0] -= p0 * x0 + p1 * x1 + (p2 * x2 + p3 * x3);
    a[(j + column) | 0] -= q0 * x0 + q1 * x1 + (q2 * x2 + q3 * x3);
  }
}

/** Σ a[start + i]·x[i], over i from `from` up to `to`. */
function rowProduct(
  a: Float64Array,
  start: number,
  x: Float64Array,
  from: number,
  to: number,
): number {
  let even = 0;
  let odd = 0;
  let i = from;
  for (; i + 1 < to; i += 2) {
    even += a[(start + i) | 0] * x[i];
    odd += a[(start + i + 1) | 0] * x[i + 1];
  }
  return even + odd + (i < to ? a[start + i] * x[i] : 0);
}

export class Lu {
  readonly isSingular: boolean = false;
  /** For each row of the factors, the row of the matrix. */
  private readonly order: Int32Array;

  /** The matrix is used up. */
  constructor(
    private readonly size: number,
    private readonly a: Float64Array,
  ) {
    const order = (this.order = Int32Array.from({ length: size }, (_, row) => row));
    const subtract = (row: number, pivot: number, from: number, to: number): void => {
      const factor = a[row * size + pivot];
      for (let column = from; column < to; column++)
        a[row * size + column] -= factor * a[pivot * size + column];
    };
    for (let first = 0; first < size; first += BLOCK) {
      const end = Math.min(size, first + BLOCK);
      for (let k = first; k < end; k++) {
        let best = k;
        for (let row = k + 1; row < size; row++)
          if (Math.abs(a[row * size + k]) > Math.abs(a[best * size + k])) best = row;
        if (best !== k) {
          const held = a.slice(k * size, (k + 1) * size);
          a.copyWithin(k * size, best * size, (best + 1) * size).set(held, best * size);
          [order[k], order[best]] = [order[best], order[k]];
        }
        this.isSingular ||= a[k * size + k] === 0;
        for (let pivot = first; pivot < k; pivot++) subtract(k, pivot, end, size);
        for (let row = k + 1; row < size; row++) {
          a[row * size + k] /= a[k * size + k];
          subtract(row, k, k + 1, end);
        }
      }
      let row = end;
      for (; row + 1 < size; row += 2) updatePair(a, size, first, row);
      for (let pivot = first; row < size && pivot < end; pivot++) subtract(row, pivot, end, size);
    }
  }

  /** A⁻¹b */
  solve(b: ArrayLike<number>): Float64Array {
    const { size, a, order } = this;
    const x = new Float64Array(size);
    for (let i = 0; i < size; i++) x[i] = b[order[i]] - rowProduct(a, i * size, x, 0, i);
    for (let i = size - 1; i >= 0; i--)
      x[i] = (x[i] - rowProduct(a, i * size, x, i + 1, size)) / a[i * size + i];
    return x;
  }

  /** A⁻ᵀb */
  solveTransposed(b: ArrayLike<number>): Float64Array {
    const { size, a, order } = this;
    const y = Float64Array.from(b);
    for (let i = 0; i < size; i++) {
      y[i] /= a[i * size + i];
      for (let j = i + 1; j < size; j++) y[j] -= a[i * size + j] * y[i];
    }
    const x = new Float64Array(size);
    for (let i = size - 1; i >= 0; i--) {
      for (let j = 0; j < i; j++) y[j] -= a[i * size + j] * y[i];
      x[order[i]] = y[i];
    }
    return x;
  }
}
