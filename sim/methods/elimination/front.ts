// A front holds the rates among its rows as an upper triangle, with the leaks as one more column. Unless the graph is symmetric, a
// second triangle holds the rates the other way. With those two rows of a pivot k divided by √D_k to make u_k and v_k,
//   out_ij += v_ki·u_kj,   in_ij += u_ki·v_kj,   D_k = Σ_j out_kj, the leak included.
// So this is Cholesky's factorisation with the signs turned, and with each pivot summed afresh. The diagonal is never read.

import type { Crew } from "../../runtime/crew.js";
import { defineLoop } from "../../runtime/programs.js";
import { Dense, panelsOfTask, panelTasks, type DenseSpace } from "./dense.js";
import { rowStart, type RowLoops } from "./factor-rows.js";
import { columnStart, panelStart, triangleSize } from "./panels.js";

/** The strips that are eliminated before the rest of the front is updated. Two panels of their rows take 4 kB. */
const STAGE_STRIPS = 16;
/** The panels of a stage's rows that stay in the first cache. */
const CACHED_PANELS = 8;

/**
 * Rates are multiplied by an even power of 2 that brings the greatest pivot near 2¹⁰⁰⁰. The entries that are then dropped,
 * to keep products from being subnormal, are below 1e-304 of it.
 */
export const rateScaleFor = (greatestPivot: number): number =>
  2 ** (1000 - 2 * Math.ceil(Math.log2(Math.max(greatestPivot, 2 ** -20)) / 2));

/** All that a thread needs to find a front that lies at the start of a dense space. */
export type Shape = [sides: number, pivots: number, border: number];

export class Front {
  /** Pivots come in strips of four. The first strip is filled with this many rows that only leak. */
  readonly padding: number;
  readonly strips: number;
  readonly leakColumn: number;
  readonly panels: number;
  /** Of one triangle. */
  readonly size: number;

  constructor(
    readonly dense: Dense,
    readonly start: number,
    readonly sides: number,
    readonly pivots: number,
    readonly border: number,
  ) {
    this.padding = -pivots & 3;
    this.strips = (pivots + 3) >> 2;
    this.leakColumn = this.padding + pivots + border;
    this.panels = (this.leakColumn >> 2) + 1;
    this.size = panelStart(this.panels);
  }

  get end(): number {
    return this.start + this.sides * this.size;
  }

  get shape(): Shape {
    return [this.sides, this.pivots, this.border];
  }

  clear(first: number = 0, end: number = this.panels): void {
    const { dense, size, leakColumn } = this;
    for (let start = this.start; start < this.end; start += size)
      dense.loops.clear(start + panelStart(first), start + panelStart(end));
    for (let row = 0; end === this.panels && row < this.padding; row++)
      dense.values[this.start + columnStart(leakColumn) + 4 * row] = 1;
  }

  /** Eliminates within a diagonal block, whose diagonal holds each row's sum beyond it, and is left with 1/√D. */
  private eliminateDiagonal(out: number): void {
    const { values } = this.dense;
    const into = out + (this.sides - 1) * this.size;
    for (let k = 0; k < 4; k++) {
      const row = 4 * k;
      let pivot = 0;
      for (let j = k; j < 4; j++) pivot += values[out + row + j];
      const scale = 1 / Math.sqrt(pivot);
      for (let j = k; j < 4; j++) {
        values[out + row + j] *= scale;
        if (into !== out) values[into + row + j] *= scale;
      }
      for (let i = k + 1; i < 4; i++) {
        values[out + 5 * i] += values[into + row + i] * values[out + 5 * k];
        for (let j = i + 1; j < 4; j++) {
          values[out + 4 * i + j] += values[into + row + i] * values[out + row + j];
          if (into !== out)
            values[into + 4 * i + j] += values[out + row + i] * values[into + row + j];
        }
      }
      values[out + 5 * k] = values[into + 5 * k] = scale;
    }
  }

  /** Adds what the strips of a stage, from `first` to `end`, bring to `count` blocks of a later strip, from `panel` on. */
  private update(first: number, end: number, strip: number, panel: number, count: number): void {
    const { start, size, sides } = this;
    for (let side = 0; side < sides; side++) {
      const own = start + side * size + panelStart(panel);
      const other = start + (sides - 1 - side) * size + panelStart(strip);
      this.dense.loops.multiply(
        own + 16 * strip,
        count,
        16 * (panel + 1),
        16,
        other + 16 * first,
        own + 16 * first,
        4 * (end - first),
      );
    }
  }

  /** Eliminates the strips from `first` on that make a stage, and returns where they end. */
  eliminateStage(first: number): number {
    const { start, size, sides, panels } = this;
    const { loops } = this.dense;
    const end = Math.min(this.strips, first + STAGE_STRIPS);
    for (let strip = first; strip < end; strip++) {
      if (strip > first) this.update(first, strip, strip, strip, panels - strip);
      const diagonal = start + panelStart(strip) + 16 * strip;
      const next = diagonal + 16 * (strip + 1);
      loops.sumRows(next, panels - strip - 1, 16 * (strip + 2), diagonal);
      this.eliminateDiagonal(diagonal);
      for (let side = 0; side < sides; side++)
        loops.substitute(
          next + side * size,
          panels - strip - 1,
          16 * (strip + 2),
          diagonal + (sides - 1 - side) * size,
        );
    }
    return end;
  }

  /** Updates all the later rows of some panels by a stage. */
  updatePanels(first: number, end: number, firstPanel: number, endPanel: number): void {
    const cached = ((CACHED_PANELS * STAGE_STRIPS) / (end - first)) | 0;
    const strips = (this.leakColumn + 3) >> 2;
    for (let from = firstPanel; from < endPanel; from += cached) {
      const to = Math.min(endPanel, from + cached);
      for (let strip = end; strip < to && strip < strips; strip++) {
        const panel = Math.max(from, strip);
        this.update(first, end, strip, panel, to - panel);
      }
    }
  }

  eliminate(): void {
    for (let first = 0, end; first < this.strips; first = end) {
      end = this.eliminateStage(first);
      this.updatePanels(first, end, end, this.panels);
    }
  }

  /** The same on all threads, for a front at the start of its space. */
  async eliminateTogether(space: DenseSpace, crew: Crew): Promise<void> {
    for (let first = 0, end; first < this.strips; first = end) {
      end = this.eliminateStage(first);
      await crew.run(updatePanels, panelTasks(this.panels - end), space, first, end, ...this.shape);
      await crew.breathe();
    }
  }

  /** Writes the factors of some pivots, whose rates are times `scale`. The front's rows start at `start`. */
  storeRows(
    loops: RowLoops,
    side: number,
    start: number,
    scale: number,
    first: number = 0,
    end: number = this.pivots,
  ): void {
    const { padding, leakColumn } = this;
    const to = start + rowStart(first, leakColumn - padding);
    loops.storeRows(
      to,
      this.start + side * this.size,
      padding + first,
      padding + end,
      leakColumn,
      scale,
    );
  }

  /** Writes some panels of the rates that are left among the border, as the triangles of a front with no pivots. */
  storeCorner(
    loops: RowLoops,
    start: number,
    first: number = 0,
    end: number = this.panels - this.strips,
  ): void {
    const { strips, size } = this;
    for (let side = 0; side < this.sides; side++)
      for (let panel = first; panel < end; panel++) {
        const from = this.start + side * size + panelStart(strips + panel) + 16 * strips;
        loops.copy(
          start + side * triangleSize(this.border + 1) + panelStart(panel),
          from,
          from + 16 * (panel + 1),
        );
      }
  }
}

const updatePanels = defineLoop(
  "updatePanels",
  (task, space: DenseSpace, first: number, end: number, ...shape: Shape) => {
    const dense = Dense.of(space);
    const front = new Front(dense, dense.start, ...shape);
    front.updatePanels(first, end, ...panelsOfTask(task, end, front.panels));
  },
);
