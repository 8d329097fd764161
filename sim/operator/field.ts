import { compensatedSum } from "../../core/basics/numbers.js";
import { doubles } from "../../core/basics/ring.js";
import { rowOf, TermCollector, valueAt, type Terms } from "../../core/basics/terms.js";
import type { BoxIndex } from "../../core/stencil/layout.js";
import { cellValue, gridValue, type Grid } from "../scenario/grid.js";
import type { Probe } from "./operator.js";
import { inLayer, isPeriodic, layerOf, type Point, type Space } from "./space.js";
import { compactFrame, forEachLine, placeOf, pointOf, type Frame, type Window } from "./window.js";

/** Takes a run of points along x. Both arguments may be reused. */
type RunVisitor = (first: Point, values: Float64Array) => void;

/** A number for each point, however it is stored. Points that are not visited hold zero. */
export interface Field {
  /** The box that holds it all, if it is stored as one. */
  readonly window?: Window;
  forEachRun(visit: RunVisitor): void;
  valueAt(point: Point): number;
}

export const EMPTY_FIELD: Field = { forEachRun() {}, valueAt: () => 0 };

/** Visits each line of a box along x, by its first place. */
export function forEachLineOf(index: BoxIndex, values: Float64Array, visit: RunVisitor): void {
  const [width] = index.extents;
  const gathered = new Float64Array(index.isContiguous ? 0 : width);
  forEachLine(index, (first) => {
    const start = index.offsetOf(first);
    for (let x = 0; x < gathered.length; x++) gathered[x] = values[start + index.shiftAlongX(x)];
    visit(first, index.isContiguous ? values.subarray(start, start + width) : gathered);
  });
}

/** Takes runs that start at places of a window to the lattice, where one that crosses a periodic side is two. */
const onLattice =
  (space: Space, window: Window, visit: RunVisitor): RunVisitor =>
  (place, run) => {
    const first = pointOf(space, window, place);
    const beforeSide = isPeriodic(space, 0) ? space.sizes[0] - first[0] : run.length;
    visit(first, run.subarray(0, beforeSide));
    if (beforeSide < run.length) visit(first.with(0, 0), run.subarray(beforeSide));
  };

export const boxField = (frame: Frame, values: Float64Array): Field => ({
  window: frame.window,
  forEachRun: (visit) =>
    forEachLineOf(frame.index, values, onLattice(frame.space, frame.window, visit)),
  valueAt: (point) => values[frame.offsetOf(point)] ?? 0,
});

/** A map's values, with no copy of them. */
export function gridField(space: Space, grid: Grid): Field {
  const { index, window } = compactFrame(space);
  const run = new Float64Array(grid.width);
  return {
    window,
    forEachRun: (visit) =>
      forEachLine(index, (first) => {
        const start = index.offsetOf(first) % grid.values.length;
        for (let x = 0; x < run.length; x++) run[x] = cellValue(grid, start + x);
        visit(first, run);
      }),
    valueAt: (point) => gridValue(grid, point),
  };
}

/** Of a field whose points are the places of a window. */
export const fieldOnLattice = (space: Space, window: Window, field: Field): Field => ({
  window: field.window && { ...field.window, origin: pointOf(space, window, field.window.origin) },
  forEachRun: (visit) => field.forEachRun(onLattice(space, window, visit)),
  valueAt(point) {
    const place = placeOf(space, window, point);
    return place ? field.valueAt(place) : 0;
  },
});

export function termsField(terms: Terms<number>): Field {
  return {
    forEachRun(visit) {
      const run = new Float64Array(1);
      terms.values.forEach((value, term) => visit(rowOf(terms, term), run.fill(value)));
    },
    valueAt: (point) => valueAt(terms, point),
  };
}

/** Of values for some cells, layer by layer. */
export function cellsField(space: Space, cells: readonly Point[], values: Float64Array): Field {
  const terms = new TermCollector(doubles, space.sizes.length);
  values.forEach((value, at) =>
    terms.push(inLayer(space, cells[at % cells.length], Math.floor(at / cells.length)), value),
  );
  return termsField(terms.collect());
}

/** Of two fields that share no point. */
export const sumOfFields = (a: Field, b: Field): Field => ({
  forEachRun: (visit) => [a, b].forEach((part) => part.forEachRun(visit)),
  valueAt: (point) => a.valueAt(point) + b.valueAt(point),
});

/** Adds a field, times `factor`, to a frame's values. The frame must hold every point that is not zero. */
export function addField(
  frame: Frame,
  values: Float64Array,
  field: Field,
  factor: number = 1,
): void {
  const { index, space, window } = frame;
  const [width] = window.extents;
  const period = isPeriodic(space, 0) ? space.sizes[0] : Infinity;
  field.forEachRun((first, run) => {
    const start = frame.offsetOf(first.with(0, window.origin[0]));
    if (start < 0) return;
    // The run may meet the window once, and again a period later.
    for (const shift of [first[0] - window.origin[0], first[0] - window.origin[0] + period]) {
      const end = Math.min(run.length, width - shift);
      // Zeros are passed over, so that a window's empty corners touch no memory.
      for (let i = Math.max(0, -shift); i < end; i++)
        if (run[i] !== 0)
          values[start + (index.isContiguous ? shift + i : index.shiftAlongX(shift + i))] +=
            factor * run[i];
    }
  });
}

/** Visits each point whose value is not zero. The array passed to `visit` is reused. */
export function forEachNonZero(field: Field, visit: (point: Point, value: number) => void): void {
  field.forEachRun((first, values) => {
    const point = [...first];
    for (let x = 0; x < values.length; x++) {
      if (values[x] === 0) continue;
      point[0] = first[0] + x;
      visit(point, values[x]);
    }
  });
}

export function probed(space: Space, field: Field, probe: Probe): number {
  if (!("layers" in probe)) return probe.reduce((sum, point) => sum + field.valueAt(point), 0);
  const sums: number[] = [];
  field.forEachRun((first, values) => {
    if (probe.layers.includes(layerOf(space, first))) sums.push(compensatedSum(values));
  });
  return compensatedSum(sums);
}

export function countNonZero(field: Field): number {
  let count = 0;
  field.forEachRun((_, values) => {
    for (let x = 0; x < values.length; x++) if (values[x] !== 0) count++;
  });
  return count;
}
