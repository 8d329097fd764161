import { forEachPoint, modulo, productOf, sequence } from "../basics/numbers.js";
import type { Bounds } from "../basics/terms.js";

/** One term of the short polynomial: a cell receives `weight` times the cell `by` before it. */
export interface Tap {
  readonly by: readonly number[];
  readonly weight: number;
}

export interface StencilShape {
  readonly extents: readonly number[];
  /** An axis that does not wrap reads zeros beyond its ends. */
  readonly wraps: readonly boolean[];
  /** One list for every cell, or one for each layer: each value of the last axis. */
  readonly taps: readonly (readonly Tap[])[];
  /** Whether only a part of each row will be computed. */
  readonly hasPartRows?: boolean;
  /** Whether each cell has its own weights, in place of the taps'. */
  readonly perCell?: boolean;
  /** Otherwise, with `hasSiteLoss`: for each layer, what share of a cell counts towards the sum `siteLoss`. */
  readonly losses?: readonly number[];
}

/** Where the points of a box lie in a flat array. Each axis adds its own part to an offset. */
export interface BoxIndex {
  readonly extents: readonly number[];
  readonly length: number;
  /** Whether `shiftAlongX(x)` is x. */
  readonly isContiguous: boolean;
  offsetOf(point: readonly number[]): number;
  /** The offset of the point at x on the first axis, less that of the point at 0. */
  shiftAlongX(x: number): number;
}

/** The generated loop grows with the taps, and beyond this it takes seconds to compile. */
export const MAX_TAPS = 4096;

/** A row costs about as much to start as 16 cells do to update, so a shorter first axis gives way to a longer one. */
const MIN_ROW_CELLS = 16;
/** Cells in a chunk. Smaller chunks pay for their calls; larger ones leave room for fewer steps in the cache. */
const CHUNK_CELLS = 1024;

/** A row is split if it is this many times as long as its halo, which then costs twice as much. */
const SPLIT_FROM_HALOS = 48;
/** Beyond this many cells in a slice, as in a large cube, a step waits for memory, and splitting rows only slows it. */
const MOST_SPLIT_SLICE = 32_768;
/** Rows are computed in blocks where the box is this large, and the taps are this few. */
const BLOCK = { leastExtent: 48, mostTaps: 13, mostLayers: 8 };
/** A block has a row from each of four slices. If they are larger than this it has two, which leaves room for more steps in the cache. */
const MOST_FOURFOLD_SLICE = 12_000;

/** Slices or layers that lie nearly a whole number of pages apart contend for the same lines of the cache, so a row is left between them. */
const PAGE = { cells: 512, near: 24 };

const roundUp = (value: number, unit: number): number => Math.ceil(value / unit) * unit;

/**
 * A box as padded rows. A row has a halo at each end, holding zeros or the wrapped cells; across rows, wrapping is a matter
 * of which row is read. Chunks are slices along one axis, thick enough that a step reads only the chunk and its two neighbours.
 *
 * A long row is split: its two halves alternate, one in each lane of a vector. A cell's neighbour along the row is then in
 * the same lane of the next vector, which is already loaded. Each half has its own halos.
 */
export class BoxLayout implements BoxIndex {
  readonly extents: readonly number[];
  readonly box: Bounds;
  readonly isContiguous: boolean;
  readonly length: number;
  readonly rowAxis: number;
  readonly rows: number;
  readonly halo: number;
  /** The places of a row's halos that copy a cell: that cell's coordinate, and the place's offset from the row's first cell. */
  readonly haloCopies: readonly { at: number; to: number }[];
  /** From one row to the next, and to the first. */
  readonly rowLength: number;
  readonly first: number;
  /** From a cell to its neighbour along the row. It is 2 if rows are split. */
  readonly pace: number;
  /** The cells of a row that are in the first lane, if rows are split. Otherwise it is all of them. */
  readonly half: number;
  /** The rows that are computed together, one from each slice of a chunk. That is 1 where blocks do not pay. */
  readonly blockRows: number;
  /** For each layer and tap, the shortest shift that does the same, or null if it always leaves the box. */
  readonly shifts: (number[] | null)[][];
  /** The least size of a weight that is not 0, or 1 if all are larger. */
  readonly smallestWeight: number;
  readonly cutAxis: number;
  readonly chunks: number;
  /** In cells. Each is a whole number of rows, but for that along them. */
  readonly strides: number[] = [];

  private lineStarts?: Float64Array;
  private readonly thickness: number;
  private readonly leftPad: number;

  constructor(readonly shape: StencilShape) {
    const { extents, taps } = shape;
    this.extents = extents;
    this.box = { low: extents.map(() => 0), high: extents.map((extent) => extent - 1) };
    const spatial = extents.slice(0, taps.length > 1 ? -1 : undefined);
    const rowAxis = (this.rowAxis =
      extents[0] >= MIN_ROW_CELLS ? 0 : spatial.indexOf(Math.max(...spatial)));
    const shifts = (this.shifts = taps.map((layer) => layer.map(({ by }) => this.shortest(by))));
    const reachOn = (axis: number): number =>
      shifts.flat().reduce((reach, by) => Math.max(reach, Math.abs(by?.[axis] ?? 0)), 0);

    this.smallestWeight = taps
      .flat()
      .reduce((least, { weight }) => Math.min(least, Math.abs(weight) || 1), 1);

    const across = spatial.map((extent, axis) => (axis === rowAxis ? 0 : extent));
    const longest = across.lastIndexOf(Math.max(...across));
    const isCutAlongRows =
      across[longest] === 0 || (across[longest] < 64 && extents[rowAxis] >= 8 * CHUNK_CELLS);
    this.cutAxis = isCutAlongRows ? rowAxis : longest;

    this.halo = reachOn(rowAxis);
    const sliceCells = productOf(extents) / extents[this.cutAxis];
    const isSplit =
      sliceCells <= MOST_SPLIT_SLICE &&
      !isCutAlongRows &&
      !shape.hasPartRows &&
      this.halo > 0 &&
      extents[rowAxis] >= SPLIT_FROM_HALOS * this.halo;
    this.pace = isSplit ? 2 : 1;
    this.half = Math.ceil(extents[rowAxis] / this.pace);
    this.isContiguous = rowAxis === 0 && !isSplit;
    this.haloCopies = this.listHaloCopies();
    const hasBlocks =
      isSplit &&
      !shape.perCell &&
      extents[this.cutAxis] >= BLOCK.leastExtent &&
      taps.length <= BLOCK.mostLayers &&
      shifts.every(
        (layer) => layer.length > 0 && layer.length <= BLOCK.mostTaps && !layer.includes(null),
      );
    this.blockRows = !hasBlocks ? 1 : sliceCells > MOST_FOURFOLD_SLICE ? 2 : 4;

    // Rows start on a vector, and long ones on a cache line. A row of zeros comes first, if any tap can miss the box.
    const unit = extents[rowAxis] >= 128 ? 8 : 2;
    this.leftPad = roundUp(this.pace * this.halo, unit);
    const rowLength = (this.rowLength =
      this.leftPad + roundUp(this.pace * (this.half + this.halo), unit));
    const canMiss =
      shifts.flat().includes(null) ||
      extents.some((_, axis) => axis !== rowAxis && !shape.wraps[axis]);
    this.first = this.leftPad + (canMiss ? rowLength : 0);
    let stride = rowLength;
    extents.forEach((extent, axis) => {
      if (axis === rowAxis) return (this.strides[axis] = 1);
      const isAliased = (stride + PAGE.near) % PAGE.cells < 2 * PAGE.near;
      if (stride > 8 * rowLength && isAliased) stride += rowLength;
      stride = (this.strides[axis] = stride) * extent;
    });
    this.rows = productOf(extents) / extents[rowAxis];
    this.length = stride + (canMiss ? rowLength : 0);

    const thickness = Math.max(reachOn(this.cutAxis), Math.ceil(CHUNK_CELLS / sliceCells));
    this.thickness = roundUp(thickness, isCutAlongRows ? 128 : this.blockRows);
    this.chunks = Math.max(1, Math.floor(extents[this.cutAxis] / this.thickness));
  }

  private shortest(by: readonly number[]): number[] | null {
    const { extents, wraps } = this.shape;
    if (by.some((shift, axis) => !wraps[axis] && Math.abs(shift) >= extents[axis])) return null;
    return by.map((shift, axis) => {
      const half = Math.floor(extents[axis] / 2);
      return wraps[axis] && Math.abs(shift) > half
        ? modulo(shift + half, extents[axis]) - half
        : shift;
    });
  }

  /** The offset of a row's cell from its first. */
  inRow(at: number): number {
    return at < this.half ? this.pace * at : 2 * (at - this.half) + 1;
  }

  offsetOf(point: readonly number[]): number {
    const { strides, rowAxis } = this;
    let offset = this.first + this.inRow(point[rowAxis]) - point[rowAxis];
    for (let axis = 0; axis < strides.length; axis++) offset += point[axis] * strides[axis];
    return offset;
  }

  shiftAlongX(x: number): number {
    return this.rowAxis === 0 ? this.inRow(x) : x * this.strides[0];
  }

  private listHaloCopies(): BoxLayout["haloCopies"] {
    const { pace, half, halo, rowAxis } = this;
    const length = this.extents[rowAxis];
    const copies = [];
    for (let lane = 0; lane < pace; lane++) {
      const own = lane === 0 ? half : length - half;
      for (const i of sequence(halo, (i) => [-1 - i, own + i]).flat()) {
        const at = lane * half + i;
        if (this.shape.wraps[rowAxis] || (at >= 0 && at < length))
          copies.push({ at: modulo(at, length), to: pace * i + lane });
      }
    }
    return copies;
  }

  /** The offset of the nth point, counted with the first axis fastest. */
  offsetOfNth(n: number): number {
    const [width] = this.extents;
    if (!this.lineStarts) {
      const starts = (this.lineStarts = new Float64Array(productOf(this.extents) / width));
      let line = 0;
      forEachPoint(
        this.box.low,
        this.box.high.with(0, 0),
        (point) => (starts[line++] = this.offsetOf(point)),
      );
    }
    const line = Math.floor(n / width);
    return this.lineStarts[line] + this.shiftAlongX(n - line * width);
  }

  /** The offset of the cell `by` before the first of a row or a chunk; outside the box, the same place in the row of zeros. */
  sourceOffset(cell: readonly number[], by: readonly number[] | null): number {
    const { extents, wraps } = this.shape;
    const outside = this.leftPad + cell[this.rowAxis];
    if (!by) return outside;
    let offset = this.first;
    for (let axis = 0; axis < by.length; axis++) {
      const at = wraps[axis] ? modulo(cell[axis] - by[axis], extents[axis]) : cell[axis] - by[axis];
      if (at < 0 || at >= extents[axis]) return outside;
      offset += at * this.strides[axis];
    }
    return offset;
  }

  chunkOf(offset: number): number {
    if (this.chunks === 1) return 0;
    const { cutAxis, strides } = this;
    const period = Math.min(...strides.filter((stride) => stride > strides[cutAxis]));
    const at = Math.floor(((offset - this.first) % period) / strides[cutAxis]);
    return Math.min(this.chunks - 1, Math.floor(at / this.thickness));
  }

  chunkBox(chunk: number): Bounds {
    const last =
      chunk === this.chunks - 1 ? this.extents[this.cutAxis] : (chunk + 1) * this.thickness;
    return {
      low: this.box.low.with(this.cutAxis, chunk * this.thickness),
      high: this.box.high.with(this.cutAxis, last - 1),
    };
  }

  /** Visits the first cell of each row of a box. */
  forEachRow({ low, high }: Bounds, visit: (cell: number[]) => void): void {
    forEachPoint(low, high.with(this.rowAxis, low[this.rowAxis]), visit);
  }
}
