import { sequence } from "../core/basics/numbers.js";
import type { Field } from "../sim/operator/field.js";
import { isPeriodic, layerOf } from "../sim/operator/space.js";
import { toDouble } from "../sim/scenario/typed-number.js";
import type { PictureOptions, View } from "./view.js";

/**
 * One direction of a plane: `count` bins, each `bin` sites wide. The site x covers x to x + 1, and the first bin begins at `low`.
 * Where that is not whole, the bins' edges run through sites, which count half in each.
 */
export interface Ruler {
  readonly low: number;
  readonly bin: number;
  readonly count: number;
}

/** A field reduced to no more bins than a picture can show. It is plain data, so a checkpoint can hold it. */
export interface Plane {
  readonly across: Ruler;
  readonly up: Ruler;
  /** The sites of a cell, where they are kept apart; else 1. */
  readonly layers: number;
  /** At across + count × (up + count × layer). The numbers that they stand for are these times 10^log10Scale. A mean of nothing is NaN. */
  readonly values: Float32Array;
  readonly log10Scale: number;
}

/** Cropping keeps the sites above this share of the peak. */
const VISIBLE_SHARE = { linear: 1e-4, log: 1e-12, quantile: 1e-6 };
/** A bin is at least this many pixels, so that one bright site can be seen. The plot takes about two thirds of the picture. */
const PIXELS_PER_BIN = 3;
/** What single precision holds, with room for sums. */
const HELD = { least: 1e-35, most: 1e30 };
const POINT: Ruler = { low: 0, bin: 1, count: 1 };

/** One bin has its middle at `centre`, so the bins are their own mirror image about it. */
function rulerOver(low: number, high: number, bin: number, centre: number): Ruler {
  const origin = bin > 1 ? centre + (1 - bin) / 2 : 0;
  const first = Math.floor((low - origin) / bin);
  return { low: origin + first * bin, bin, count: Math.ceil((high + 1 - origin) / bin) - first };
}

/** A value for a plane. One that is too small for it must not pass for an exact zero. */
export function held(value: number, factor: number): number {
  if (value === 0 || !Number.isFinite(value)) return value;
  return Math.sign(value) * Math.min(HELD.most, Math.max(HELD.least, Math.abs(value) * factor));
}

/** Adds a site's amount to its bin, or shares it among the bins that meet in it. */
export function adderTo(
  sums: Float32Array | Float64Array,
  { across, up }: Pick<Plane, "across" | "up">,
): (x: number, y: number, layer: number, amount: number) => void {
  const add = (x: number, y: number, layer: number, amount: number): void => {
    const column = Math.floor((x - across.low) / across.bin);
    const row = Math.floor((y - up.low) / up.bin);
    if (column >= 0 && column < across.count && row >= 0 && row < up.count)
      sums[column + across.count * (row + layer * up.count)] += amount;
  };
  if (Number.isInteger(across.low) && Number.isInteger(up.low)) return add;
  return (x, y, layer, amount) => {
    add(x, y, layer, amount / 4);
    add(x + 0.5, y, layer, amount / 4);
    add(x, y + 0.5, layer, amount / 4);
    add(x + 0.5, y + 0.5, layer, amount / 4);
  };
}

/** Visits the runs along x that the view shows. `at` is the drawn coordinates of the first value. Walls hold NaN. */
function forEachShown(
  view: View,
  field: Field,
  visit: (at: readonly number[], layer: number, values: Float64Array) => void,
): void {
  const cutX = view.cuts.find(([axis]) => axis === 0)?.[1];
  field.forEachRun((first, values) => {
    if (!view.shows(cutX === undefined ? first : first.with(0, cutX))) return;
    const xAt = (i: number): number => view.unwrap(0, first[0] + i);
    const visitPart = (from: number, to: number): void => {
      // A run that crosses the picture's seam is halved until its parts do not.
      if (xAt(to - 1) - xAt(from) !== to - 1 - from) {
        visitPart(from, (from + to) >> 1);
        return visitPart((from + to) >> 1, to);
      }
      const at = view.axes.map((axis) => (axis === 0 ? xAt(from) : view.unwrap(axis, first[axis])));
      visit(at, layerOf(view.lattice, first), values.subarray(from, to));
    };
    const [from, to] =
      cutX === undefined
        ? [0, values.length]
        : [Math.max(0, cutX - first[0]), Math.min(values.length, cutX - first[0] + 1)];
    if (from < to) visitPart(from, to);
  });
}

function finitePeak(values: Float64Array): number {
  let peak = 0;
  for (let i = 0; i < values.length; i++) {
    const size = Math.abs(values[i]);
    if (size > peak && size < Infinity) peak = size;
  }
  return peak;
}

/** The coordinates to draw on each of the view's axes. */
function rangesOf(
  view: View,
  field: Field,
  { scale = "linear" }: PictureOptions,
): [number, number][] {
  const { box } = view;
  if (box) return view.axes.map((axis) => [box.low[axis], box.high[axis]]);
  const found = view.axes.map((): [number, number] => [Infinity, -Infinity]);
  if (view.axes.some(view.isCropped)) {
    let peak = 0;
    forEachShown(view, field, (_at, _layer, values) => (peak = Math.max(peak, finitePeak(values))));
    const least = Math.max(Number.MIN_VALUE, peak * VISIBLE_SHARE[scale]);
    forEachShown(view, field, (at, _, values) => {
      let [first, last] = [0, values.length - 1];
      while (first <= last && !(Math.abs(values[first]) >= least)) first++;
      while (first < last && !(Math.abs(values[last]) >= least)) last--;
      if (first > last) return;
      found.forEach((range, i) => {
        const along = Number(view.axes[i] === 0);
        range[0] = Math.min(range[0], at[i] + along * first);
        range[1] = Math.max(range[1], at[i] + along * last);
      });
    });
  }
  return view.axes.map((axis, i) => {
    const size = view.lattice.sizes[axis];
    if (!view.isCropped(axis)) return [0, size - 1];
    const [low, high] = found[i][0] <= found[i][1] ? found[i] : [0, 0];
    const margin = Math.min(
      Math.max(3, Math.ceil((high - low) / 20)),
      Math.floor((size - 1 - (high - low)) / 2),
    );
    const hasEnds = view.lattice.sides[axis] && view.lattice.sides[axis].low !== "periodic";
    return hasEnds
      ? [Math.max(0, low - margin), Math.min(size - 1, high + margin)]
      : [low - margin, high + margin];
  });
}

export const lastOf = ({ low, bin, count }: Ruler): number => low + bin * count - 1;

/** Bins are even, so that each holds as many odd sites as even ones. On a cropped axis they are powers of two, so frames can be joined. */
function binFor(sites: number, pixels: number, isCropped: boolean): number {
  const least = Math.ceil((sites * PIXELS_PER_BIN) / pixels);
  return least <= 1 ? 1 : isCropped ? 2 ** Math.ceil(Math.log2(least)) : least + (least % 2);
}

/** Whether sites are drawn square. A long thin lattice is stretched instead. */
export const keepsAspect = (across: number, up: number): boolean =>
  Math.max(across / up, up / across) <= 8;

/** Whether each site of a cell would get at least a pixel. */
function fitsTiles(
  { lattice }: View,
  [across, up]: readonly number[],
  { size }: PictureOptions,
): boolean {
  return across * up * lattice.offsets.length * PIXELS_PER_BIN <= size[0] * size[1];
}

interface Reduction {
  /** Whether a bin gets the mean of its sites, not their sum. */
  readonly averages?: boolean;
  /** The point about which the bins are symmetric, by the lattice's axes. By default it is the middle of the picture. */
  readonly centre?: readonly number[];
}

/** Reduces a field to bins. Its numbers are the field's times 10^log10Scale. */
export function planeOf(
  view: View,
  field: Field,
  log10Scale: number,
  options: PictureOptions,
  { averages = false, centre }: Reduction = {},
): Plane {
  const ranges = rangesOf(view, field, options);
  const spans = ranges.map(([low, high]) => high - low + 1);
  const own = spans.map((sites, i) =>
    binFor(sites, options.size[i], view.axes.some(view.isCropped)),
  );
  const bins =
    spans.length > 1 && keepsAspect(spans[0], spans[1]) ? own.map(() => Math.max(...own)) : own;
  const [across, up = POINT] = ranges.map(([low, high], i) =>
    rulerOver(low, high, bins[i], centre?.[view.axes[i]] ?? (low + high) / 2),
  );
  const layers =
    view.isTiled && across.bin * up.bin === 1 && fitsTiles(view, spans, options)
      ? view.lattice.offsets.length
      : 1;

  const sums = new Float64Array(across.count * up.count * layers);
  const counts = new Float64Array(averages ? sums.length : 0);
  const rulers = [across, up];
  const strides = [1, across.count];
  const xDirection = view.axes.indexOf(0);
  forEachShown(view, field, (at, layer, values) => {
    // A run lies along one line of bins, or on the edge between several, which then share it.
    let firsts = [layers > 1 ? layer * across.count * up.count : 0];
    let weight = 1;
    for (let i = 0; i < at.length; i++) {
      if (i === xDirection) continue;
      const { low, bin, count } = rulers[i];
      const [index, next] = [
        Math.floor((at[i] - low) / bin),
        Math.floor((at[i] + 0.5 - low) / bin),
      ];
      const lines: number[] = [];
      for (let own = Math.max(0, index); own <= Math.min(count - 1, next); own++)
        for (const first of firsts) lines.push(first + own * strides[i]);
      firsts = lines;
      if (next > index) weight /= 2;
    }
    const { low, bin, count } = rulers[xDirection] ?? { low: 0, bin: values.length, count: 1 };
    const start = low - (at[xDirection] ?? 0);
    const last = Math.min(count, Math.ceil((values.length - start) / bin));
    for (const first of firsts)
      for (let index = Math.max(0, Math.floor(-start / bin)); index < last; index++) {
        const from = start + index * bin;
        const to = Math.min(values.length, from + bin);
        let sum = 0;
        let sites = 0;
        for (let i = Math.max(0, Math.floor(from)); i < to; i++) {
          if (!(values[i] > -Infinity)) continue;
          const share = i < from || i + 1 > to ? 0.5 : 1;
          sum += share * values[i];
          sites += share;
        }
        const target = first + index * (xDirection === 1 ? across.count : 1);
        sums[target] += weight * sum;
        if (averages) counts[target] += weight * sites;
      }
  });
  for (let at = 0; at < counts.length; at++) sums[at] /= counts[at];

  // Values are held relative to the peak, or to the limits if those are far below it.
  const limit = Math.max(...(options.limits ?? [Infinity]).map((end) => Math.abs(toDouble(end))));
  const unit = Math.min(finitePeak(sums) || 1, limit / 10 ** log10Scale);
  const values = new Float32Array(sums.length);
  for (let at = 0; at < sums.length; at++)
    values[at] = sums[at] === 0 ? 0 : held(sums[at] / unit || sums[at], 1);
  return { across, up, layers, values, log10Scale: log10Scale + Math.log10(unit) };
}

/** Where the lattice begins and ends along a plane's first or second direction, as a ruler counts. */
export function endsOf({ axes, lattice, isCropped }: View, direction: number): [number, number] {
  const axis = axes[direction];
  const runsOn =
    axis === undefined ||
    lattice.sizes[axis] === Infinity ||
    (isCropped(axis) && isPeriodic(lattice, axis));
  return runsOn ? [-Infinity, Infinity] : [0, lattice.sizes[axis]];
}

/** The part of a bin that lies on the lattice. */
const partOf = ({ low, bin }: Ruler, index: number, [first, end]: number[]): [number, number] => [
  Math.max(first, low + index * bin),
  Math.min(end, low + (index + 1) * bin),
];

/** Scales up the sums of bins that the lattice's ends cut short, which would show as dark stripes. */
export function asWholeBins<Sums extends Pick<Plane, "across" | "up" | "values">>(
  plane: Sums,
  view: View,
): Sums {
  const { across, up, values } = plane;
  if (across.bin * up.bin === 1) return plane;
  const [acrossFactors, upFactors] = [across, up].map((ruler, i) =>
    sequence(ruler.count, (index) => {
      const [from, to] = partOf(ruler, index, endsOf(view, i));
      return to > from ? ruler.bin / (to - from) : 1;
    }),
  );
  const factorAt = (at: number): number =>
    acrossFactors[at % across.count] * upFactors[Math.floor(at / across.count) % up.count];
  return { ...plane, values: values.map((value, at) => value * factorAt(at)) };
}

/** The same sums on rulers that are no finer. An old bin is shared between the new ones in proportion to its overlap with each. */
function rebin(plane: Plane, view: View, rulers: readonly Ruler[], layers: number): Plane {
  const [across, up] = rulers;
  const [columns, rows] = [plane.across, plane.up].map((old, i) =>
    sequence(old.count, (index) => {
      const [from, to] = partOf(old, index, endsOf(view, i));
      const { low, bin } = rulers[i];
      const first = Math.floor((from - low) / bin);
      return { first, share: Math.min(1, (low + (first + 1) * bin - from) / (to - from)) };
    }),
  );
  const values = new Float32Array(across.count * up.count * layers);
  plane.values.forEach((value, at) => {
    if (!value) return;
    const line = Math.floor(at / plane.across.count);
    const [column, row] = [columns[at % plane.across.count], rows[line % plane.up.count]];
    const layer = layers > 1 ? Math.floor(line / plane.up.count) : 0;
    const first = column.first + across.count * (row.first + up.count * layer);
    values[first] += value * column.share * row.share;
    if (column.share < 1) values[first + 1] += value * (1 - column.share) * row.share;
    if (row.share === 1) return;
    values[first + across.count] += value * column.share * (1 - row.share);
    if (column.share < 1)
      values[first + across.count + 1] += value * (1 - column.share) * (1 - row.share);
  });
  return { ...plane, across, up, layers, values };
}

/** Whether cropping has cut off faint values of a plane, on a side where another has bins. The outer two lines of bins tell, on a chessboard too. */
export function isCutShort(plane: Plane, whole: Plane, view: View): boolean {
  const { across, up, values } = plane;
  return (["across", "up"] as const).some((key, i) => {
    const [own, [first, end]] = [plane[key], endsOf(view, i)];
    const isShortBelow = own.low > Math.max(first, whole[key].low);
    const isShortAbove = lastOf(own) < Math.min(end - 1, lastOf(whole[key]));
    if (!isShortBelow && !isShortAbove) return false;
    return values.some((value, at) => {
      const index = i === 0 ? at % across.count : Math.floor(at / across.count) % up.count;
      return value > 0 && ((isShortBelow && index < 2) || (isShortAbove && index >= own.count - 2));
    });
  });
}

/** Where zeros may stand for faint values, they are drawn as those. In a trap they are true. */
export const withoutFalseZeros = (plane: Plane, traps: Float32Array): Plane => ({
  ...plane,
  values: plane.values.map((value, bin) => (value === 0 && traps[bin] < 1 ? HELD.least : value)),
});

/** Frames of one run, on the same rulers. */
export function alignPlanes(
  planes: readonly Plane[],
  view: View,
  size: readonly number[],
): Plane[] {
  const rulers = (["across", "up"] as const).map((key, i) => {
    const own = planes.map((plane) => plane[key]);
    const [first, end] = endsOf(view, i);
    const low = Math.max(first, Math.min(...own.map((ruler) => ruler.low)));
    const high = Math.min(end - 1, Math.max(...own.map(lastOf)));
    let bin = Math.max(...own.map((ruler) => ruler.bin));
    while (((high - low) / bin) * PIXELS_PER_BIN > size[i] + 2 * PIXELS_PER_BIN) bin *= 2;
    return rulerOver(low, high, bin, view.startMiddle[view.axes[i]]);
  });
  const isBinned = rulers.some(({ bin }) => bin > 1);
  const layers = isBinned ? 1 : Math.min(...planes.map((plane) => plane.layers));
  return planes.map((plane) => rebin(plane, view, rulers, layers));
}
