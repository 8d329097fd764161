import { sequence } from "../basics/numbers.js";
import type { BoxLayout } from "./layout.js";

/** With more layers, code is not fitted to each one's taps, so that those with as many can share it. */
const MOST_FITTED_LAYERS = 32;

/** A pointer that taps read through. It is `lead` before the row that lies `by` before the one computed; null is a row of zeros. */
interface Pointer {
  readonly by: readonly number[] | null;
  readonly lead: number;
}

/** How some rows of a layer, computed together, find the cells of their taps. Offsets are in doubles. */
export interface Gathering {
  /** From the first row. */
  readonly rows: readonly number[];
  readonly pointers: readonly Pointer[];
  /** For each tap. */
  readonly reads: readonly { pointer: number; offset: number }[];
  /** The pointers for the rows that start at a cell, or null if those rows cannot be computed together. */
  pointersAt(cell: readonly number[]): number[] | null;
}

type Shifts = BoxLayout["shifts"][number];

const isFitted = ({ shape }: BoxLayout): boolean => shape.taps.length <= MOST_FITTED_LAYERS;

/** A layer's different weights, and for each tap, which of them it has. */
export function weightClasses(
  layout: BoxLayout,
  layer: number,
): { weights: number[]; classOf: number[] } {
  const all = layout.shape.taps[layer].map(({ weight }) => weight);
  const weights = isFitted(layout) ? [...new Set(all)] : all;
  return {
    weights,
    classOf: all.map((weight, tap) => (isFitted(layout) ? weights.indexOf(weight) : tap)),
  };
}

/** One row at a time, with a pointer for each row that it reads. It works anywhere. */
export function rowGathering(layout: BoxLayout, shifts: Shifts): Gathering {
  const { rowAxis, halo, pace } = layout;
  const indices = new Map<string | number, number>();
  const pointers: Pointer[] = [];
  const reads = shifts.map((whole, tap) => {
    const by = whole && whole.with(rowAxis, 0);
    const shift = whole?.[rowAxis] ?? 0;
    const key = isFitted(layout) ? String(by) : tap;
    const lead = pace * (isFitted(layout) ? halo : shift);
    if (!indices.has(key)) indices.set(key, pointers.push({ by, lead }) - 1);
    return { pointer: indices.get(key)!, offset: lead - pace * shift };
  });
  return {
    rows: [0],
    pointers,
    reads,
    pointersAt: (cell) => pointers.map(({ by, lead }) => layout.sourceOffset(cell, by) - lead),
  };
}

/** The same row of several slices at a time, with a pointer for each row of a slice that they read. It works away from the ends of the box. */
export function blockGathering(layout: BoxLayout, landing: Shifts): Gathering {
  const { rowAxis, cutAxis, blockRows, halo, pace, extents } = layout;
  const stride = layout.strides[cutAxis];
  const shifts = landing as number[][];
  const reach = Math.max(...shifts.map((by) => Math.abs(by[cutAxis])));
  const lead = pace * halo + stride * reach;
  const planes = shifts.map((by) => by.with(rowAxis, 0).with(cutAxis, 0));
  const keys = [...new Set(planes.map(String))];
  const pointers = keys.map((key) => ({ by: planes.find((by) => String(by) === key)!, lead }));
  return {
    rows: sequence(blockRows, (row) => row * stride),
    pointers,
    reads: shifts.map((by, tap) => ({
      pointer: keys.indexOf(String(planes[tap])),
      offset: lead - pace * by[rowAxis] - stride * by[cutAxis],
    })),
    pointersAt(cell) {
      if (cell[cutAxis] < reach || cell[cutAxis] + blockRows + reach > extents[cutAxis])
        return null;
      const starts = pointers.map(({ by }) => layout.sourceOffset(cell, by));
      return starts.some((start) => start < layout.first)
        ? null
        : starts.map((start) => start - lead);
    },
  };
}
