// A front's factors are a row for each pivot k: 1/D_k, and then its rates P_kj over D_k, for each later row j of the front. A source
// goes forward by b_j += P_kj·b_k, and the solution comes back by x_k = b_k / D_k + Σ_j P_kj·x_j.

import { columnStart, cornerAdder, type PanelLoops } from "./panels.js";

/** Where a stored row begins. `width` counts the pivots and the border. */
export const rowStart = (row: number, width: number): number => row * width - (row * (row - 1)) / 2;

/** The sets of values that `passBackMany` takes at once, so that each row is read once for them all. */
export const LANES = 16;

/** The loops between a dense space and the array that holds the rows, and any triangles that wait. WebAssembly does the same sums in the same order. */
export interface RowLoops extends Pick<PanelLoops, "addCorner"> {
  /** Whole blocks, into the rows. */
  copy(to: number, from: number, end: number): void;
  /** From the rows `row` to `end` of a triangle whose columns, less the leak, are `width`. Its rates are times `scale`. */
  storeRows(
    to: number,
    start: number,
    row: number,
    end: number,
    width: number,
    scale: number,
  ): void;
  /** On the values of a front's rows, from `local` on. The one takes where the stored rows start, and the other where they end. */
  passForward(local: number, start: number, pivots: number, width: number): void;
  passBack(local: number, end: number, pivots: number, width: number): void;
  /** The same with no source, for `LANES` values at each row. */
  passBackMany(local: number, end: number, pivots: number, width: number): void;
}

export const plainRowLoops = (values: Float64Array, rows: Float64Array): RowLoops => ({
  copy: (to, from, end) => rows.set(values.subarray(from, end), to),
  addCorner: cornerAdder(values, new Int32Array(values.buffer), rows),

  storeRows(to, start, row, end, width, scale) {
    for (; row < end; row++) {
      const factor = values[start + columnStart(row) + 4 * row];
      rows[to++] = factor * scale * factor;
      for (let column = row + 1; column < width; column++)
        rows[to++] = factor * values[start + columnStart(column) + 4 * row];
    }
  },

  passForward(local, start, pivots, width) {
    const end = local + pivots;
    for (; local + 1 < end; local += 2, start += 2 * width - 1, width -= 2) {
      const first = values[local];
      const second = (values[local + 1] += first * rows[start + 1]);
      if (first === 0 && second === 0) continue;
      for (let j = 2; j < width; j++)
        values[local + j] += first * rows[start + j] + second * rows[start + width - 1 + j];
    }
    if (local < end && values[local] !== 0)
      for (let j = 1; j < width; j++) values[local + j] += values[local] * rows[start + j];
  },

  passBack(local, end, pivots, width) {
    for (let k = pivots - 1; k >= 0; k--) {
      end -= width - k;
      const isPaired = k % 2 === 0 && k + 1 < pivots;
      let even = 0;
      let odd = 0;
      for (let j = isPaired ? 2 : 1, own = local + k; j < width - k; j += 2) {
        even += values[own + j] * rows[end + j];
        if (j + 1 < width - k) odd += values[own + j + 1] * rows[end + j + 1];
      }
      // A wait too long for a double matters only where walkers come.
      values[local + k] = even + odd + (values[local + k] && values[local + k] * rows[end]);
      if (isPaired) values[local + k] += rows[end + 1] * values[local + k + 1];
    }
  },

  passBackMany(local, end, pivots, width) {
    for (let k = pivots - 1; k >= 0; k--) {
      end -= width - k;
      for (let own = local + k * LANES, last = own + LANES; own < last; own++) {
        let sum = 0;
        for (let j = 1; j < width - k; j++) sum += rows[end + j] * values[own + j * LANES];
        values[own] = sum;
      }
    }
  },
});
