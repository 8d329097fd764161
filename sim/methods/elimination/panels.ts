// A dense matrix is held in *panels* of four columns, each row after row, so that a product reads both its factors in order.
// Four rows of a panel are a *block*, and a row of blocks is a *strip*. A triangle's panel J ends with its diagonal block, (J, J).

export const padded = (count: number): number => (count + 3) & ~3;

/** Of a triangle. */
export const panelStart = (panel: number): number => 8 * panel * (panel + 1);
export const columnStart = (column: number): number => panelStart(column >> 2) + (column & 3);
export const triangleSize = (columns: number): number => panelStart((columns + 3) >> 2);

/** Scaled entries smaller than this are set to 0, so that no product of two is subnormal, which would be slow. */
export const LEAST_ENTRY = 2 ** -511;

/**
 * The busy loops, on offsets into one array. A strip is `count` blocks from `block` on. The second is `step` after the first, and
 * each further step is `growth` longer, which in a triangle is 16. WebAssembly does the same sums in the same order.
 */
export interface PanelLoops {
  clear(from: number, to: number): void;
  /** Adds leftᵀ × right to each block, where these are `depth` rows of a panel, and `right` moves on as the block does. */
  multiply(
    block: number,
    count: number,
    step: number,
    growth: number,
    left: number,
    right: number,
    depth: number,
  ): void;
  /** Writes the sum of each row of a strip on the diagonal of a block. */
  sumRows(block: number, count: number, step: number, diagonal: number): void;
  /** u_a = (x_a + Σ_(c < a) T_ca·u_c)·T_aa for the rows of a strip, where T is the block `diagonal`. */
  substitute(block: number, count: number, step: number, diagonal: number): void;
  /**
   * Adds some panels of a triangle, less its first `skipped` panels and strips, to another. Row and column i go to the place
   * that is the i-th word from `places` on.
   */
  addCorner(
    into: number,
    from: number,
    skipped: number,
    firstPanel: number,
    endPanel: number,
    places: number,
  ): void;
}

/** For a triangle that may lie in another array. */
export const cornerAdder =
  (target: Float64Array, words: Int32Array, source: Float64Array): PanelLoops["addCorner"] =>
  (into, from, skipped, firstPanel, endPanel, places) => {
    for (let column = 4 * firstPanel; column < 4 * endPanel; column++) {
      const top = into + columnStart(words[places + column]);
      let at = from + columnStart(4 * skipped + column) + 16 * skipped;
      for (let row = 0; row < column; row++, at += 4)
        target[top + 4 * words[places + row]] += source[at];
    }
  };

export const plainLoops = (values: Float64Array, words: Int32Array): PanelLoops => ({
  clear: (from, to) => void values.fill(0, from, to),

  multiply(block, count, step, growth, left, right, depth) {
    for (; count-- > 0; block += step, right += step, step += growth)
      for (let row = 0, at = block; row < 4; row++, at += 4) {
        let [a, b, c, d] = [0, 0, 0, 0];
        for (let k = 0; k < 4 * depth; k += 4) {
          const factor = values[left + k + row];
          a += factor * values[right + k];
          b += factor * values[right + k + 1];
          c += factor * values[right + k + 2];
          d += factor * values[right + k + 3];
        }
        values[at] += a;
        values[at + 1] += b;
        values[at + 2] += c;
        values[at + 3] += d;
      }
  },

  sumRows(block, count, step, diagonal) {
    for (let row = 0; row < 4; row++) {
      let [even, odd] = [0, 0];
      for (let i = 0, at = block + 4 * row; i < count; at += step + 16 * i++) {
        even += values[at] + values[at + 2];
        odd += values[at + 1] + values[at + 3];
      }
      values[diagonal + 5 * row] = even + odd;
    }
  },

  substitute(block, count, step, diagonal) {
    for (; count-- > 0; block += step, step += 16)
      for (let entry = 0; entry < 16; entry++) {
        const row = entry >> 2;
        let value = values[block + entry];
        for (let c = 0; c < row; c++)
          value += values[diagonal + 4 * c + row] * values[block + 4 * c + (entry & 3)];
        value *= values[diagonal + 5 * row];
        values[block + entry] = Math.abs(value) < LEAST_ENTRY ? 0 : value;
      }
  },

  addCorner: cornerAdder(values, words, values),
});
