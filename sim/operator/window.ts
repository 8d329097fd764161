import { forEachPoint, modulo, productOf, stridesOf } from "../../core/basics/numbers.js";
import type { Bounds } from "../../core/basics/terms.js";
import type { BoxIndex } from "../../core/stencil/layout.js";
import type { PointSet } from "./point-set.js";
import { isPeriodic, type Point, type Space } from "./space.js";

/**
 * The box of a space that is held in memory. A place is a point counted from the box's origin. The
 * box may straddle a periodic side, and it wraps only if it covers the whole axis.
 */
export interface Window {
  readonly origin: readonly number[];
  readonly extents: readonly number[];
}

export function wholeWindow({ sizes }: Space): Window {
  return { origin: sizes.map(() => 0), extents: sizes };
}

/** A window's places in order, x fastest, with no gaps. */
export class CompactIndex implements BoxIndex {
  readonly isContiguous = true;
  readonly extents: readonly number[];
  readonly strides: number[];
  readonly length: number;

  constructor({ extents }: Pick<Window, "extents">) {
    this.extents = extents;
    this.strides = stridesOf(extents);
    this.length = productOf(extents);
  }

  offsetOf(place: Point): number {
    const { strides } = this;
    let offset = 0;
    for (let axis = 0; axis < strides.length; axis++) offset += place[axis] * strides[axis];
    return offset;
  }

  shiftAlongX(x: number): number {
    return x;
  }

  /** The place at an offset, written into `place`. */
  placeAt(offset: number, place: number[]): number[] {
    const { extents } = this;
    for (let axis = 0; axis < extents.length; axis++) {
      const rest = Math.floor(offset / extents[axis]);
      place[axis] = offset - rest * extents[axis];
      offset = rest;
    }
    return place;
  }
}

export function placesOf({ extents }: Pick<Window, "extents">): Bounds {
  return { low: extents.map(() => 0), high: extents.map((extent) => extent - 1) };
}

/** They may run past a periodic side. */
export function boundsOfWindow({ origin, extents }: Window): Bounds {
  return { low: [...origin], high: origin.map((from, axis) => from + extents[axis] - 1) };
}

export function wrapsIn(space: Space, { extents }: Window): boolean[] {
  return extents.map((extent, axis) => isPeriodic(space, axis) && extent === space.sizes[axis]);
}

/** The place of a point, or null outside the window. */
export function placeOf(space: Space, { origin, extents }: Window, point: Point): number[] | null {
  const place = point.map((at, axis) =>
    isPeriodic(space, axis) ? modulo(at - origin[axis], space.sizes[axis]) : at - origin[axis],
  );
  return place.every((at, axis) => at >= 0 && at < extents[axis]) ? place : null;
}

export function pointOf(space: Space, { origin }: Window, place: Point): number[] {
  return place.map((at, axis) =>
    isPeriodic(space, axis) ? modulo(at + origin[axis], space.sizes[axis]) : at + origin[axis],
  );
}

/** Visits the first place of each line along x. The array passed to `visit` is reused. */
export function forEachLine(box: Pick<Window, "extents">, visit: (first: number[]) => void): void {
  const { low, high } = placesOf(box);
  forEachPoint(low, high.with(0, 0), visit);
}

/** Visits every place, x fastest. The array passed to `visit` is reused. */
export function forEachPlace(
  index: BoxIndex,
  visit: (place: number[], offset: number) => void,
): void {
  const [width] = index.extents;
  forEachLine(index, (first) => {
    const place = [...first];
    const start = index.offsetOf(first);
    for (let x = 0; x < width; x++) {
      place[0] = x;
      visit(place, start + index.shiftAlongX(x));
    }
  });
}

/** A window of a space, with the order in which an array holds it. */
export class Frame {
  constructor(
    readonly space: Space,
    readonly window: Window,
    readonly index: BoxIndex,
  ) {}

  /** −1 outside the window. */
  offsetOf(point: Point): number {
    const place = placeOf(this.space, this.window, point);
    return place ? this.index.offsetOf(place) : -1;
  }

  /** Visits a set's points in the window, by their offsets. */
  forEachIn(set: PointSet, visit: (offset: number, value: number) => void): void {
    const { space, window, index } = this;
    const { origin, extents } = window;
    if (origin.every((from) => from === 0))
      return set.forEachIn(placesOf(window), (point, value) => visit(index.offsetOf(point), value));

    // An axis that straddles a periodic side is two pieces, each with the shift from its points to its places.
    const pieces = origin.map((from, axis) => {
      const shifts = isPeriodic(space, axis) ? [-from, space.sizes[axis] - from] : [-from];
      return shifts.filter(
        (shift) =>
          set.bounds.high[axis] + shift >= 0 && set.bounds.low[axis] + shift < extents[axis],
      );
    });
    const place = origin.map(() => 0);
    forEachPoint(
      [...place],
      pieces.map(({ length }) => length - 1),
      (choice) => {
        const shifts = choice.map((piece, axis) => pieces[axis][piece]);
        const box = {
          low: shifts.map((shift) => 0 - shift),
          high: shifts.map((shift, axis) => extents[axis] - 1 - shift),
        };
        set.forEachIn(box, (point, value) => {
          for (let axis = 0; axis < place.length; axis++) place[axis] = point[axis] + shifts[axis];
          visit(index.offsetOf(place), value);
        });
      },
    );
  }
}

export function compactFrame(
  space: Space,
  window: Window = wholeWindow(space),
): Frame & { readonly index: CompactIndex } {
  return new Frame(space, window, new CompactIndex(window)) as Frame & { index: CompactIndex };
}
