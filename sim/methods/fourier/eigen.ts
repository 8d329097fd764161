// Eigenvalues and vectors of a small complex matrix, by the QR algorithm. Matrices are laid out as in complex.ts.

import { sequence } from "../../../core/basics/numbers.js";
import { complexProduct, complexRatio, type Complex } from "./complex.js";

/** Eigenvalues this close are one. */
const SAME_VALUE = 1e-13;
const MOST_SWEEPS = 400;

/** A matrix as Q·T·Q*, with T upper triangular. */
class Schur {
  readonly vectors: Float64Array;

  constructor(
    readonly size: number,
    readonly matrix: Float64Array,
  ) {
    this.vectors = new Float64Array(matrix.length);
    for (let k = 0; k < size; k++) this.vectors[2 * k * (size + 1)] = 1;
  }

  at(row: number, column: number): Complex {
    const at = 2 * (row * this.size + column);
    return [this.matrix[at], this.matrix[at + 1]];
  }

  /** Turns rows k and k + 1, and those columns, by the Givens rotation that takes (a, b) to (r, 0). */
  private rotate(k: number, a: Complex, b: Complex): void {
    const { size, matrix, vectors } = this;
    const length = Math.sqrt(a[0] ** 2 + a[1] ** 2 + b[0] ** 2 + b[1] ** 2);
    if (length === 0 || (b[0] === 0 && b[1] === 0)) return;
    const [ar, ai, br, bi] = [a[0] / length, a[1] / length, b[0] / length, b[1] / length];
    const mix = (values: Float64Array, first: number, sign: number): void => {
      const gap = sign > 0 ? 2 * size : 2;
      const stride = sign > 0 ? 2 : 2 * size;
      for (let i = 0, x = first; i < size; i++, x += stride) {
        const xr = values[x];
        const xi = sign * values[x + 1];
        const yr = values[x + gap];
        const yi = sign * values[x + gap + 1];
        values[x] = ar * xr + ai * xi + br * yr + bi * yi;
        values[x + 1] = sign * (ar * xi - ai * xr + br * yi - bi * yr);
        values[x + gap] = ar * yr - ai * yi - br * xr + bi * xi;
        values[x + gap + 1] = sign * (ar * yi + ai * yr - br * xi - bi * xr);
      }
    };
    mix(matrix, 2 * k * size, 1);
    mix(matrix, 2 * k, -1);
    mix(vectors, 2 * k, -1);
  }

  /** Wilkinson's shift: the eigenvalue of the last two rows that is nearer to the last entry. */
  private shiftAt(last: number): Complex {
    const [a, d] = [this.at(last - 1, last - 1), this.at(last, last)];
    const half: Complex = [(a[0] - d[0]) / 2, (a[1] - d[1]) / 2];
    const [square, across] = [
      complexProduct(half, half),
      complexProduct(this.at(last - 1, last), this.at(last, last - 1)),
    ];
    const [re, im] = [square[0] + across[0], square[1] + across[1]];
    const [length, angle] = [Math.sqrt(Math.hypot(re, im)), Math.atan2(im, re) / 2];
    const sign = Math.cos(angle) * half[0] + Math.sin(angle) * half[1] < 0 ? -length : length;
    return [d[0] + half[0] - sign * Math.cos(angle), d[1] + half[1] - sign * Math.sin(angle)];
  }

  /** Returns whether it converged. */
  reduce(): boolean {
    const { size, matrix } = this;
    const least =
      2 * Number.EPSILON * matrix.reduce((most, part) => Math.max(most, Math.abs(part)), 0);
    const isZero = (row: number): boolean =>
      Math.abs(matrix[2 * (row * size + row - 1)]) +
        Math.abs(matrix[2 * (row * size + row - 1) + 1]) <=
      least;
    for (let column = 0; column < size - 2; column++)
      for (let row = size - 2; row > column; row--)
        this.rotate(row, this.at(row, column), this.at(row + 1, column));
    for (let last = size - 1, sweeps = 0; last > 0;) {
      if (isZero(last)) [last, sweeps] = [last - 1, 0];
      else if (++sweeps > MOST_SWEEPS) return false;
      else {
        let first = last - 1;
        while (first > 0 && !isZero(first)) first--;
        // A permutation stalls the usual shift, so now and then another is taken.
        const shift = sweeps % 40 !== 8 ? this.shiftAt(last) : [0.3, 0.4];
        const [re, im] = this.at(first, first);
        this.rotate(first, [re - shift[0], im - shift[1]], this.at(first + 1, first));
        for (let k = first + 1; k < last; k++)
          this.rotate(k, this.at(k, k - 1), this.at(k + 1, k - 1));
      }
    }
    return true;
  }

  /** The right vector of one eigenvalue, or with a `step` of 1, the left. Null if the eigenvalue lacks vectors of its own. */
  vectorOf(own: number, step: 1 | -1): Complex[] | null {
    const { size, vectors } = this;
    const value = this.at(own, own);
    const local = sequence(size, (k): Complex => [Number(k === own), 0]);
    for (let k = own + step; k >= 0 && k < size; k += step) {
      const sum = [0, 0];
      for (let known = own; known !== k; known += step) {
        const term = complexProduct(local[known], step > 0 ? this.at(known, k) : this.at(k, known));
        sum[0] += term[0];
        sum[1] += term[1];
      }
      const gap: Complex = [value[0] - this.at(k, k)[0], value[1] - this.at(k, k)[1]];
      if (Math.hypot(...gap) > SAME_VALUE) local[k] = complexRatio([sum[0], sum[1]], gap);
      else if (Math.hypot(...sum) > SAME_VALUE) return null;
    }
    return sequence(size, (row) =>
      complexDot(
        local,
        sequence(size, (k): Complex => [
          vectors[2 * (row * size + k)],
          -step * vectors[2 * (row * size + k) + 1],
        ]),
      ),
    );
  }
}

function complexDot(a: readonly Complex[], b: readonly Complex[]): Complex {
  let [re, im] = [0, 0];
  for (let k = 0; k < a.length; k++) {
    re += a[k][0] * b[k][0] - a[k][1] * b[k][1];
    im += a[k][0] * b[k][1] + a[k][1] * b[k][0];
  }
  return [re, im];
}

/** Scaled so that their product is 1. */
export interface EigenVectors {
  readonly right: readonly Complex[];
  readonly left: readonly Complex[];
}

/**
 * The size of the largest eigenvalue, and the vectors of all those that `isWanted`. There are none if any of those is defective.
 * The matrix is used up.
 */
export function eigenOf(
  size: number,
  matrix: Float64Array,
  isWanted: (size: number, largest: number) => boolean,
): { largest: number; vectors: EigenVectors[] | null } {
  const schur = new Schur(size, matrix);
  if (!schur.reduce()) return { largest: Infinity, vectors: null };
  const sizes = sequence(size, (k) => Math.hypot(...schur.at(k, k)));
  const largest = Math.max(...sizes);
  const vectors: EigenVectors[] = [];
  for (let k = 0; k < size; k++) {
    if (!isWanted(sizes[k], largest)) continue;
    let right = schur.vectorOf(k, -1);
    const left = schur.vectorOf(k, 1);
    if (!right || !left) return { largest, vectors: null };
    // The vectors of a repeated eigenvalue must be made to ignore each other.
    for (const earlier of vectors) {
      const overlap = complexDot(earlier.left, right);
      right = right.map((part, i): Complex => {
        const [re, im] = complexProduct(overlap, earlier.right[i]);
        return [part[0] - re, part[1] - im];
      });
    }
    vectors.push({ right, left });
  }
  return { largest, vectors };
}
