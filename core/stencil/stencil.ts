import { productOf, sequence } from "../basics/numbers.js";
import type { Arena, Linked } from "./arena.js";
import type { BoxLayout } from "./layout.js";

import { BAND_WORDS, deepestPass, runTask, TASKS_PER_BAND, type Pass } from "./passes.js";
import { cellWeightsOf, programOf, type Features } from "./program.js";
import { ORDER, OPERATIONS, SUMS } from "./records.js";
import { SiteList, type ListKind } from "./site-list.js";

import { rowTableBytes, writeTables, type RowRange, type Tables } from "./tables.js";

/** Orders that can be set at once. */
export const MAX_ORDERS = 64;
/** What a pass may keep in use at a time: most of a 512 kB L2 cache. */
const CACHE_BYTES = 420_000;
/** With slices too large for L2, as in 3D, a pass still gains by staying in the shared cache. */
const SHARED_CACHE_BYTES = 10_000_000;

/** Tallies are found ahead of their step only if they lie in this share of the chunks. */
const MOST_PREVIEWED_SHARE = 1 / 16;

/** Where a caller states how a step departs from the plain stencil. Lists act in the order of their making. */
export interface Departures {
  list(kind: ListKind, channel: number): SiteList;
  /** With `perCell`: the weight of a tap (counted within its layer) into the cell at `offset`. */
  setWeight(offset: number, tap: number, weight: number): void;
  /** With `hasSiteLoss`: what share of the cell counts towards the sum `siteLoss`. */
  setLoss(offset: number, share: number): void;
}

export interface StencilOptions extends Features {
  readonly buffers: number;
  readonly describe?: (departures: Departures) => void;
  readonly rowRange?: RowRange;
}

/** One operation on whole buffers, which are given by number. */
export interface Order {
  readonly operation: keyof typeof OPERATIONS;
  readonly source: number;
  readonly target: number;
  readonly other?: number;
  readonly a?: number;
  readonly b?: number;
  readonly c?: number;
}

/** The memory that a stencil takes, less its lists. */
export function stencilBytes(layout: BoxLayout, options: StencilOptions): number {
  return (
    8 * layout.length * (options.buffers + cellWeightsOf(layout, options)) +
    rowTableBytes(layout) +
    (MAX_ORDERS * SUMS.bytes + 4 * BAND_WORDS.count) * layout.chunks
  );
}

/** A dense box times a short polynomial, in WebAssembly SIMD. Set the orders, run them, then read their sums. */
export class Stencil {
  readonly linked: Linked;
  private readonly buffers: number[];
  private readonly tables: Tables;
  private readonly orders: number;
  private readonly tallies: number;
  private readonly scratch: number;
  private readonly bandWords: number;
  private readonly cachedDepth: number;

  constructor(
    readonly arena: Arena,
    readonly layout: BoxLayout,
    options: StencilOptions,
  ) {
    const cellWeights = cellWeightsOf(layout, options);
    const { linked, layers } = programOf(arena, layout, options);
    const classes = layers.flatMap(({ weights }) => weights);
    this.scratch = arena.allocate(64);
    this.bandWords = arena.allocate(4 * BAND_WORDS.count * layout.chunks) / 4;
    this.buffers = sequence(options.buffers, () => arena.allocate(8 * layout.length));
    const weights = arena.allocate(
      8 * (cellWeights > 0 ? cellWeights * layout.length : classes.length),
    );
    arena.floats.set(classes, weights / 8);

    const lists: SiteList[] = [];
    const { floats } = arena;
    const setWeight = (offset: number, slot: number, weight: number): void => {
      floats[weights / 8 + (offset & ~1) * cellWeights + 2 * slot + (offset & 1)] = weight;
    };
    options.describe?.({
      list: (kind, channel) => lists[lists.push(new SiteList(layout, kind, channel)) - 1],
      setWeight,
      setLoss: (offset, share) => setWeight(offset, cellWeights - 1, share),
    });
    let layerWeights = weights;
    const sweeps = layers.map((layer) => {
      const own = layer.routines.map((routine) => ({ ...routine, weights: layerWeights }));
      layerWeights += 8 * layer.weights.length;
      return own;
    });
    this.linked = linked;
    this.tables = writeTables(arena, layout, lists, sweeps, options.rowRange);
    this.orders = arena.allocate(MAX_ORDERS * ORDER.bytes);
    this.tallies = arena.allocate(MAX_ORDERS * this.tables.tallyBytes);

    const chunkBytes = (8 * (2 + cellWeights) * productOf(layout.extents)) / layout.chunks;
    const depthWithin = (bytes: number): number => Math.floor(bytes / chunkBytes) - 1;
    this.cachedDepth =
      depthWithin(CACHE_BYTES) >= 3
        ? depthWithin(CACHE_BYTES)
        : Math.max(2, depthWithin(SHARED_CACHE_BYTES));
  }

  /** Cells that a step computes. */
  get activeCells(): number {
    return this.tables.activeCells;
  }

  buffer(index: number): Float64Array {
    return this.arena.floats.subarray(
      this.buffers[index] / 8,
      this.buffers[index] / 8 + this.layout.length,
    );
  }

  /** Needed after writing to a buffer from outside. */
  fillHalos(index: number): void {
    const { layout } = this;
    const cells = this.buffer(index);
    const copies = layout.haloCopies;
    layout.forEachRow(layout.box, (cell) => {
      const start = layout.offsetOf(cell);
      for (const { at, to } of copies) cells[start + to] = cells[start + layout.inRow(at)];
    });
  }

  setOrder(
    index: number,
    { operation, source, target, other = source, a = 0, b = 0, c = 0 }: Order,
  ): void {
    const { words, floats } = this.arena;
    const at = this.orders + index * ORDER.bytes;
    words[(at + ORDER.operation) / 4] = OPERATIONS[operation];
    words[(at + ORDER.source) / 4] = this.buffers[source];
    words[(at + ORDER.target) / 4] = this.buffers[target];
    words[(at + ORDER.other) / 4] = this.buffers[other];
    words[(at + ORDER.tallies) / 4] = this.tallies + index * this.tables.tallyBytes;
    words[(at + ORDER.chunks) / 4] = this.tables.chunks;
    floats[(at + ORDER.a) / 8] = a;
    floats[(at + ORDER.b) / 8] = b;
    floats[(at + ORDER.c) / 8] = c;
  }

  /** The first `count` orders as passes of even depth, for up to `bands` workers at a time. Each must be run before the next is asked for. */
  *passes(count: number, bands: number): Generator<Pass> {
    const { chunks } = this.layout;
    const words = this.bandWords;
    bands = Math.min(bands, chunks);
    const passes = Math.ceil(
      count / Math.min(this.cachedDepth, deepestPass(Math.floor(chunks / bands))),
    );
    for (let pass = 0, first = 0; pass < passes; pass++) {
      const depth = Math.floor(((pass + 1) * count) / passes) - first;
      this.arena.words.fill(0, words, words + BAND_WORDS.count * bands);
      yield { order: this.orders + first * ORDER.bytes, depth, chunks, bands, words };
      first += depth;
    }
  }

  /** Runs the first `count` orders on this thread. */
  runOrders(count: number): void {
    const { work } = this.linked.exports;
    if (this.layout.chunks === 1) {
      for (let order = 0; order < count; order++) work(this.orders + order * ORDER.bytes, 0);
      return;
    }
    for (const pass of this.passes(count, 1))
      for (let task = 0; task < TASKS_PER_BAND; task++) runTask(work, this.arena.words, pass, task);
  }

  /** Finds the first order's list tallies ahead of running it, and returns true, if that is cheap. It must be a step. */
  previewTallies(): boolean {
    const { talliedChunks } = this.tables;
    if (talliedChunks.length > MOST_PREVIEWED_SHARE * this.layout.chunks) return false;
    for (const chunk of talliedChunks) this.linked.exports.work(this.orders, chunk);
    return true;
  }

  /** One of an order's sums. Chunks are added in order, whichever threads computed them. */
  sum(order: number, name: Exclude<keyof typeof SUMS, "bytes">): number {
    const { floats } = this.arena;
    const first = (this.tallies + order * this.tables.tallyBytes + SUMS[name]) / 8;
    let sum = 0;
    for (let chunk = 0; chunk < this.layout.chunks; chunk++)
      sum += floats[first + chunk * (SUMS.bytes / 8)];
    return sum;
  }

  /** Adds an order's list tallies to `into[start + channel]`. */
  addTallies(order: number, into: Float64Array, start: number): void {
    const { floats } = this.arena;
    const { tallied, tallyBytes } = this.tables;
    const first = (this.tallies + order * tallyBytes) / 8;
    for (let i = 0; i < tallied.length; i += 2)
      into[start + tallied[i]] += floats[first + tallied[i + 1]];
  }

  /** Σp, Σp·x and Σp·x² over the row that starts at `offset`, where x counts up from `firstX`. The array is reused. */
  rowMoments(buffer: number, offset: number, firstX: number): Float64Array {
    const { extents, rowAxis, pace, half } = this.layout;
    const from = this.buffers[buffer] + 8 * offset;
    const end = from + 8 * extents[rowAxis];
    const secondX = firstX + (pace > 1 ? half : 1);
    this.linked.exports.rowMoments(from, end, this.scratch, firstX, secondX, 2 / pace);
    return this.arena.floats.subarray(this.scratch / 8, this.scratch / 8 + 3);
  }
}
