/** Where merged links are written. Those of row i are from starts[i] up to the next, and only starts[0] is given. */
export interface Rows {
  readonly starts: Int32Array;
  readonly others: Int32Array;
  readonly there: Float64Array;
  readonly back: Float64Array;
}

/** Gathers links in any order, and gives them back row by row, with those between the same two nodes added up. */
export class LinkList {
  private heads = new Int32Array(0);
  private slots = new Int32Array(0);
  /** For each link, the one before it in its row, and its other end. */
  private words = new Int32Array(0);
  private rates = new Float64Array(0);
  private rows = 0;
  private count = 0;

  /** The other ends are below `nodes`. */
  begin(rows: number, nodes: number, mostLinks: number): void {
    // With room to spare, since the next block is seldom much larger.
    if (this.heads.length < rows) this.heads = new Int32Array(2 * rows);
    if (this.slots.length < nodes) this.slots = new Int32Array(2 * nodes);
    if (this.words.length < 2 * mostLinks) {
      this.words = new Int32Array(4 * mostLinks);
      this.rates = new Float64Array(4 * mostLinks);
    }
    this.heads.fill(-1, 0, rows);
    this.rows = rows;
    this.count = 0;
  }

  add(row: number, other: number, there: number, back: number): void {
    const at = 2 * this.count++;
    this.words[at] = this.heads[row];
    this.words[at + 1] = other;
    this.rates[at] = there;
    this.rates[at + 1] = back;
    this.heads[row] = at;
  }

  /** `finish` may add to a row, and returns where it then ends. */
  write(into: Rows, finish?: (row: number, first: number, end: number) => number): void {
    const { starts, others, there, back } = into;
    const { heads, slots, words, rates, rows } = this;
    const isSymmetric = there === back;
    for (let row = 0, end = starts[0]; row < rows; row++) {
      const first = end;
      for (let at = heads[row]; at >= 0; at = words[at]) {
        const other = words[at + 1];
        const slot = slots[other];
        // A slot is never cleared, so it counts only if it points at this very link.
        if (slot >= first && slot < end && others[slot] === other) {
          there[slot] += rates[at];
          if (!isSymmetric) back[slot] += rates[at + 1];
          continue;
        }
        slots[other] = end;
        others[end] = other;
        back[end] = rates[at + 1];
        there[end++] = rates[at];
      }
      if (finish) end = finish(row, first, end);
      starts[row + 1] = end;
    }
  }
}
