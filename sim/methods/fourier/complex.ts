// Square complex matrices in flat arrays: entry (row, column) is at 2 × (size × row + column), real part first.

/** Overwrites `right`, which may have any number of columns, with matrix⁻¹ × right, by Gaussian elimination with pivoting. The matrix is used up. */
export function solveInPlace(size: number, matrix: Float64Array, right: Float64Array): void {
  const width = 2 * size;
  const rightWidth = right.length / size;
  const sizeAt = (at: number): number => Math.abs(matrix[at]) + Math.abs(matrix[at + 1]);
  for (let k = 0; k < size; k++) {
    let best = k;
    for (let row = k + 1; row < size; row++)
      if (sizeAt(row * width + 2 * k) > sizeAt(best * width + 2 * k)) best = row;
    const re = matrix[best * width + 2 * k];
    const im = matrix[best * width + 2 * k + 1];
    const square = re * re + im * im;
    swapAndScale(matrix, width, k, best, re / square, -im / square);
    swapAndScale(right, rightWidth, k, best, re / square, -im / square);
    for (let row = k + 1; row < size; row++) {
      const byRe = matrix[row * width + 2 * k];
      const byIm = matrix[row * width + 2 * k + 1];
      subtractRow(matrix, width, row, k, byRe, byIm, 2 * k);
      subtractRow(right, rightWidth, row, k, byRe, byIm);
    }
  }
  for (let k = size - 1; k > 0; k--)
    for (let row = 0; row < k; row++)
      subtractRow(
        right,
        rightWidth,
        row,
        k,
        matrix[row * width + 2 * k],
        matrix[row * width + 2 * k + 1],
      );
}

/** Exchanges two rows, and multiplies the one that lands at `row`. */
function swapAndScale(
  values: Float64Array,
  width: number,
  row: number,
  other: number,
  byRe: number,
  byIm: number,
): void {
  for (let to = row * width, from = other * width; to < (row + 1) * width; to += 2, from += 2) {
    const re = values[from];
    const im = values[from + 1];
    values[from] = values[to];
    values[from + 1] = values[to + 1];
    values[to] = re * byRe - im * byIm;
    values[to + 1] = re * byIm + im * byRe;
  }
}

function subtractRow(
  values: Float64Array,
  width: number,
  row: number,
  other: number,
  byRe: number,
  byIm: number,
  skipped: number = 0,
): void {
  const end = (row + 1) * width;
  for (
    let to = row * width + skipped, from = other * width + skipped;
    to < end;
    to += 2, from += 2
  ) {
    const re = values[from];
    const im = values[from + 1];
    values[to] -= re * byRe - im * byIm;
    values[to + 1] -= re * byIm + im * byRe;
  }
}

export function multiplyInto(
  size: number,
  a: Float64Array,
  b: Float64Array,
  product: Float64Array,
): void {
  for (let row = 0, at = 0; row < size; row++) {
    for (let column = 0; column < size; column++, at += 2) {
      let re = 0;
      let im = 0;
      for (let via = 0; via < size; via++) {
        const left = 2 * (size * row + via);
        const right = 2 * (size * via + column);
        re += a[left] * b[right] - a[left + 1] * b[right + 1];
        im += a[left] * b[right + 1] + a[left + 1] * b[right];
      }
      product[at] = re;
      product[at + 1] = im;
    }
  }
}
