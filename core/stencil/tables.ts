import { sequence } from "../basics/numbers.js";
import type { Bounds } from "../basics/terms.js";
import type { Arena } from "./arena.js";
import { rowGathering, type Gathering } from "./gathering.js";
import type { BoxLayout } from "./layout.js";
import { CHUNK, COPY, RUN, spanBytes, SUMS, SWEEP } from "./records.js";
import { LIST_KINDS, NO_CHANNEL, type SiteList } from "./site-list.js";

/** The cells of a row that can be non-zero, as [first, last]. The rest are never computed. */
export type RowRange = (rowStart: readonly number[]) => [number, number];

export interface Tables {
  readonly chunks: number;
  /** The size of one order's sums and tallies. */
  readonly tallyBytes: number;
  /** For each run whose tally is read: its channel, then its index among an order's doubles. */
  readonly tallied: Int32Array;
  /** The chunks that hold those runs. */
  readonly talliedChunks: readonly number[];
  readonly activeCells: number;
}

/** One way of computing a layer: its routine, and the address of its weights. */
export interface Sweep {
  readonly gathering: Gathering;
  readonly routine: number;
  readonly weights: number;
}

/** The samples of an ensemble share a layout, and each asks several times. */
const knownBytes = new WeakMap<BoxLayout, number>();

/** Room for the spans and halo copies of every chunk. */
export function rowTableBytes(layout: BoxLayout): number {
  if (!knownBytes.has(layout)) knownBytes.set(layout, countTableBytes(layout));
  return knownBytes.get(layout)!;
}

function countTableBytes(layout: BoxLayout): number {
  const layers = layout.shape.taps.length;
  // One more pointer may be for the cell itself.
  const pointers =
    1 + Math.max(...layout.shifts.map((shifts) => rowGathering(layout, shifts).pointers.length));
  const spans = layout.cutAxis === layout.rowAxis ? layout.chunks : 1;
  return (
    layout.rows *
      (spans * (spanBytes(0) + spanBytes(pointers)) + layout.haloCopies.length * COPY.bytes) +
    2 * layout.chunks * layers * SWEEP.bytes
  );
}

/** The words of a chunk's spans in one layer: those of all its rows, and those that each sweep takes. */
function spansOf(
  layout: BoxLayout,
  box: Bounds,
  sweeps: readonly Sweep[],
  range?: RowRange,
): { all: number[]; bySweep: number[][] } {
  const { rowAxis, cutAxis } = layout;
  const [left, right] = [box.low[rowAxis], box.high[rowAxis]];
  const spans = { all: [] as number[], bySweep: sweeps.map((): number[] => []) };
  const inBlocks = new Set<number>();
  layout.forEachRow(box, (cell) => {
    const [first, last] = range?.(cell) ?? [left, right];
    const from = Math.max(left, first - (first & 1));
    const count = Math.min(right, last) - from + 1;
    if (count <= 0) return;
    const span = [8 * (layout.offsetOf(cell) + from - left), 8 * count];
    spans.all.push(...span);
    for (let i = 0; !inBlocks.delete(span[0]); i++) {
      const { rows, pointersAt } = sweeps[i].gathering;
      const pointers =
        cell[cutAxis] + rows.length - 1 > box.high[cutAxis] ? null : pointersAt(cell);
      if (!pointers) continue;
      spans.bySweep[i].push(...span, ...pointers.map((pointer) => 8 * (pointer + from - left)));
      for (const row of rows) inBlocks.add(span[0] + 8 * row);
    }
  });
  return spans;
}

/** Writes what each chunk has to do: its spans, its runs of list entries and its halo copies. */
export function writeTables(
  arena: Arena,
  layout: BoxLayout,
  lists: readonly SiteList[],
  sweepsOfLayer: readonly (readonly Sweep[])[],
  range?: RowRange,
): Tables {
  const { rowAxis, haloCopies } = layout;
  const runsByChunk = sequence(
    layout.chunks,
    (): { list: SiteList; from: number; to: number }[] => [],
  );
  for (const list of lists) {
    if (list.usedWords === 0) continue;
    const address = arena.allocate(4 * list.usedWords);
    arena.words.set(list.words.subarray(0, list.usedWords), address / 4);
    list.runs.forEach(({ chunk, firstWord }, run) => {
      runsByChunk[chunk].push({
        list,
        from: address + 4 * firstWord,
        to: address + 4 * (list.runs[run + 1]?.firstWord ?? list.usedWords),
      });
    });
  }
  const runCount = lists.reduce((count, list) => count + list.runs.length, 0);
  const chunks = arena.allocate(layout.chunks * CHUNK.bytes);
  let next = arena.allocate(rowTableBytes(layout) + runCount * RUN.bytes);
  const { words } = arena;
  const append = (values: readonly number[]): number => {
    for (let i = 0; i < values.length; i++, next += 4) words[next / 4] = values[i];
    return next;
  };
  const tallied: number[] = [];
  let tallyBytes = layout.chunks * SUMS.bytes;
  let activeCells = 0;

  for (let chunk = 0; chunk < layout.chunks; chunk++) {
    const mark = (part: number): number =>
      (words[(chunks + chunk * CHUNK.bytes + part) / 4] = next);
    const box = layout.chunkBox(chunk);
    const [left, right] = [box.low[rowAxis], box.high[rowAxis]];

    const layers = sweepsOfLayer.map((sweeps, layer) => {
      const inLayer = { low: box.low.with(-1, layer), high: box.high.with(-1, layer) };
      return spansOf(layout, sweepsOfLayer.length > 1 ? inLayer : box, sweeps, range);
    });
    mark(CHUNK.spans);
    for (const { all } of layers) {
      append(all);
      for (let i = 1; i < all.length; i += 2) activeCells += all[i] / 8;
    }
    mark(CHUNK.spansEnd);

    const sweeps = layers.flatMap(({ bySweep }, layer) =>
      sweepsOfLayer[layer].flatMap(({ routine, weights }, i) =>
        bySweep[i].length > 0 ? [routine, next, append(bySweep[i]), weights] : [],
      ),
    );
    mark(CHUNK.sweeps);
    append(sweeps);
    mark(CHUNK.sweepsEnd);

    mark(CHUNK.runs);
    for (const { list, from, to } of runsByChunk[chunk]) {
      append([LIST_KINDS[list.kind].code, from, to, tallyBytes]);
      if (list.channel !== NO_CHANNEL) tallied.push(list.channel, tallyBytes / 8);
      tallyBytes += 8;
    }
    mark(CHUNK.runsEnd);

    mark(CHUNK.copies);
    const copies = haloCopies.filter(({ at }) => at >= left && at <= right);
    if (copies.length > 0)
      layout.forEachRow(box, (cell) => {
        const start = layout.offsetOf(cell) - left;
        for (const { at, to } of copies) append([8 * (start + layout.inRow(at)), 8 * (start + to)]);
      });
    mark(CHUNK.copiesEnd);
  }
  const talliedChunks = [...runsByChunk.keys()].filter((chunk) =>
    runsByChunk[chunk].some(({ list }) => list.channel !== NO_CHANNEL),
  );
  return { chunks, tallyBytes, tallied: Int32Array.from(tallied), talliedChunks, activeCells };
}
