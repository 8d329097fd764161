import { dot } from "../../../core/basics/numbers.js";
import type { Stencil } from "../../../core/stencil/stencil.js";
import { forEachNonZero, type Field } from "../../operator/field.js";
import {
  holdsWalkers,
  sourceBounds,
  type StepOperator,
  type StepRules,
} from "../../operator/operator.js";
import { cartesian, layerOf, positionOf, type Space } from "../../operator/space.js";
import type { Window } from "../../operator/window.js";

// Sums are taken about a centre, in this order: Σp, Σp·|r|² (Cartesian), then Σp·r in multiples of the primitive vectors.

/** A position, in multiples of the primitive vectors. */
export type Center = readonly number[];

const noSums = (center: Center): number[] => [0, 0, ...center.map(() => 0)];

/** Adds a line of points along `axis`, given its Σp, Σp·x and Σp·x², with x counted from `gap`. */
function addLine(
  sums: number[],
  space: Space,
  gap: readonly number[],
  axis: number,
  [mass, first, second]: Iterable<number>,
): void {
  const start = cartesian(space, gap);
  const along = space.basis[axis];
  sums[0] += mass;
  sums[1] += mass * dot(start, start) + 2 * first * dot(start, along) + second * dot(along, along);
  gap.forEach((at, other) => (sums[2 + other] += mass * at + (other === axis ? first : 0)));
}

export function fieldSums(rules: StepRules, field: Field, center: Center): number[] {
  const { space } = rules;
  const sums = noSums(center);
  forEachNonZero(field, (point, value) => {
    if (!holdsWalkers(rules, layerOf(space, point))) return;
    addLine(
      sums,
      space,
      positionOf(space, point).map((at, axis) => at - center[axis]),
      0,
      [value, 0, 0],
    );
  });
  return sums;
}

/** No axis is periodic where moments are taken, so a point is its place plus the origin. */
export function stencilSums(
  rules: StepRules,
  { origin }: Window,
  stencil: Stencil,
  buffer: number,
  center: Center,
): number[] {
  const { space } = rules;
  const { layout } = stencil;
  const { rowAxis } = layout;
  const sums = noSums(center);
  layout.forEachRow(layout.box, (place) => {
    if (!holdsWalkers(rules, layerOf(space, place))) return;
    const gap = positionOf(
      space,
      place.map((at, axis) => at + origin[axis]),
    ).map((at, axis) => at - center[axis]);
    addLine(
      sums,
      space,
      gap.with(rowAxis, 0),
      rowAxis,
      stencil.rowMoments(buffer, layout.offsetOf(place), gap[rowAxis]),
    );
  });
  return sums;
}

function meanPosition(sums: readonly number[], center: Center): number[] {
  return center.map((at, axis) => at + sums[2 + axis] / sums[0]);
}

/** The mean of the start. It is taken about a point of the start, so that a single site gives itself exactly. */
export function startCenter(
  { start, space, observesMoments }: StepOperator,
  sumsAbout: (center: Center) => number[],
): Center {
  if (!observesMoments) return [];
  const anchor = positionOf(
    space,
    start.kind === "listed" ? start.points[0] : sourceBounds(start).low,
  );
  return meanPosition(sumsAbout(anchor), anchor);
}

/** A version 1 checkpoint has the mean layer as one more coordinate. Its cells had at most two. */
export function restoredCenter({ dimension, offsets }: Space, saved: Center): Center {
  return saved.length > dimension
    ? offsets[1].map((offset, axis) => saved[axis] + saved[dimension] * offset)
    : saved;
}

/** The `moments` of the figures. They are NaN where no walker survives. */
export function momentsOf(space: Space, sums: readonly number[], center: Center): number[] {
  return [sums[1] / sums[0], ...cartesian(space, meanPosition(sums, center))];
}
