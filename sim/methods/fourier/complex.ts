// Complex numbers, and matrices of them in flat arrays: entry (row, column) is at 2 × (size × row + column), real part first.

import { compensatedSum } from "../../../core/basics/numbers.js";

export type Complex = readonly [re: number, im: number];

export const complexProduct = (a: Complex, b: Complex): Complex => [
  a[0] * b[0] - a[1] * b[1],
  a[0] * b[1] + a[1] * b[0],
];

export function complexRatio(a: Complex, b: Complex): Complex {
  const square = b[0] ** 2 + b[1] ** 2;
  return [(a[0] * b[0] + a[1] * b[1]) / square, (a[1] * b[0] - a[0] * b[1]) / square];
}

export const complexSum = (values: readonly Complex[]): Complex => [
  compensatedSum(values.map(([re]) => re)),
  compensatedSum(values.map(([, im]) => im)),
];

export const scaled = ([re, im]: Complex, factor: number): Complex => [re * factor, im * factor];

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
    const pivot = k * width + 2 * k;
    for (let row = k + 1, at = pivot + width; row < size; row++, at += width) {
      const byRe = -matrix[at];
      const byIm = -matrix[at + 1];
      addMultiple(matrix, at, matrix, pivot, width - 2 * k, byRe, byIm);
      addMultiple(right, row * rightWidth, right, k * rightWidth, rightWidth, byRe, byIm);
    }
  }
  for (let k = size - 1; k > 0; k--)
    for (let to = 0, at = 2 * k; to < k * rightWidth; to += rightWidth, at += width)
      addMultiple(right, to, right, k * rightWidth, rightWidth, -matrix[at], -matrix[at + 1]);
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

/** sums += (re + i·im) × values, over `length` doubles. */
export function addMultiple(
  sums: Float64Array,
  to: number,
  values: Float64Array,
  from: number,
  length: number,
  re: number,
  im: number,
): void {
  for (let i = 0; i < length; i += 2) {
    const x = values[from + i];
    const y = values[from + i + 1];
    sums[to + i] += re * x - im * y;
    sums[to + i + 1] += re * y + im * x;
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
