// Large complex matrices, laid out as in complex.ts. Products, factors and solves all spend their time in one loop.

/** Rows are taken this many at a time, which shares each load of the vector. */
const ROWS = 4;

/** y −= Ax, for A's rows from `first` up to `last` and its columns from `from` up to `to`. */
export function subtractProduct(
  a: Float64Array,
  x: Float64Array,
  y: Float64Array,
  first: number,
  last: number,
  from: number,
  to: number,
): void {
  const width = x.length;
  let row = first;
  for (; row + ROWS <= last; row += ROWS) {
    const r0 = row * width,
      r1 = r0 + width,
      r2 = r1 + width,
      r3 = r2 + width;
    let re0 = 0,
      im0 = 0,
      re1 = 0,
      im1 = 0,
      re2 = 0,
      im2 = 0,
      re3 = 0,
      im3 = 0;
    // `| 0` spares a check for overflow at each access.
    for (let i = 2 * from, j = i + 1; i < 2 * to; i = (i + 2) | 0, j = (j + 2) | 0) {
      const u = x[i];
      const v = x[j];
      let p = a[(r0 + i) | 0];
      let q = a[(r0 + j) | 0];
      re0 += p * u - q * v;
      im0 += p * v + q * u;
      p = a[(r1 + i) | 0];
      q = a[(r1 + j) | 0];
      re1 += p * u - q * v;
      im1 += p * v + q * u;
      p = a[(r2 + i) | 0];
      q = a[(r2 + j) | 0];
      re2 += p * u - q * v;
      im2 += p * v + q * u;
      p = a[(r3 + i) | 0];
      q = a[(r3 + j) | 0];
      re3 += p * u - q * v;
      im3 += p * v + q * u;
    }
    y[2 * row] -= re0;
    y[2 * row + 1] -= im0;
    y[2 * row + 2] -= re1;
    y[2 * row + 3] -= im1;
    y[2 * row + 4] -= re2;
    y[2 * row + 5] -= im2;
    y[2 * row + 6] -= re3;
    y[2 * row + 7] -= im3;
  }
  for (; row < last; row++) {
    let re = 0;
    let im = 0;
    for (let i = 2 * from, at = row * width + i; i < 2 * to; i += 2, at += 2) {
      re += a[at] * x[i] - a[at + 1] * x[i + 1];
      im += a[at] * x[i + 1] + a[at + 1] * x[i];
    }
    y[2 * row] -= re;
    y[2 * row + 1] -= im;
  }
}

/** Multiplies one element of a vector by another of a second. */
function scale(x: Float64Array, row: number, by: Float64Array, at: number): void {
  const re = x[2 * row];
  const im = x[2 * row + 1];
  x[2 * row] = re * by[at] - im * by[at + 1];
  x[2 * row + 1] = re * by[at + 1] + im * by[at];
}

/** PA = LU with partial pivoting, a column at a time from the left. The diagonal holds the reciprocals of the pivots. */
export class ComplexLu {
  /** For each row of the factors, the row of the matrix. */
  private readonly order: Int32Array;
  private readonly factors: Float64Array;

  constructor(size: number, matrix: Float64Array) {
    const order = (this.order = Int32Array.from({ length: size }, (_, row) => row));
    const a = (this.factors = new Float64Array(2 * size * size));
    const width = 2 * size;
    for (let k = 0; k < size; k++) {
      const x = this.forward(matrix, 2 * k, width, k);
      const sizeAt = (row: number): number => Math.abs(x[2 * row]) + Math.abs(x[2 * row + 1]);
      let best = k;
      for (let row = k + 1; row < size; row++) if (sizeAt(row) > sizeAt(best)) best = row;
      if (best !== k) {
        const held = a.slice(k * width, (k + 1) * width);
        a.copyWithin(k * width, best * width, (best + 1) * width).set(held, best * width);
        [order[k], order[best]] = [order[best], order[k]];
      }
      const [re, im] = [x[2 * best], x[2 * best + 1]];
      x.copyWithin(2 * best, 2 * k, 2 * k + 2);
      x[2 * k] = re / (re * re + im * im);
      x[2 * k + 1] = -im / (re * re + im * im);
      for (let row = 0; row < size; row++) {
        if (row > k) scale(x, row, x, 2 * k);
        a[row * width + 2 * k] = x[2 * row];
        a[row * width + 2 * k + 1] = x[2 * row + 1];
      }
    }
  }

  /** L⁻¹Pb by the first columns of L, where b's elements lie `stride` apart. */
  private forward(b: Float64Array, start: number, stride: number, columns: number): Float64Array {
    const { order, factors } = this;
    const x = new Float64Array(2 * order.length);
    for (let row = 0; row < order.length; row++) {
      x[2 * row] = b[start + order[row] * stride];
      x[2 * row + 1] = b[start + order[row] * stride + 1];
    }
    for (let first = 0; first < columns; first += ROWS) {
      const last = Math.min(columns, first + ROWS);
      subtractProduct(factors, x, x, first, last, 0, first);
      for (let row = first + 1; row < last; row++)
        subtractProduct(factors, x, x, row, row + 1, first, row);
    }
    subtractProduct(factors, x, x, columns, order.length, 0, columns);
    return x;
  }

  /** A⁻¹b */
  solve(b: Float64Array): Float64Array {
    const { factors } = this;
    const size = this.order.length;
    const x = this.forward(b, 0, 2, size);
    for (let last = size; last > 0; last -= ROWS) {
      const first = Math.max(0, last - ROWS);
      subtractProduct(factors, x, x, first, last, last, size);
      for (let row = last - 1; row >= first; row--) {
        subtractProduct(factors, x, x, row, row + 1, row + 1, last);
        scale(x, row, factors, 2 * row * (size + 1));
      }
    }
    return x;
  }
}
