import { modulo } from "../core/basics/numbers.js";
import type { Bounds } from "../core/basics/terms.js";
import { defaultVariables } from "../core/spray/format.js";
import type { Lattice, Site } from "../sim/model/lattice.js";
import type { Model } from "../sim/model/model.js";
import { sourceBounds } from "../sim/operator/operator.js";
import { isPeriodic } from "../sim/operator/space.js";
import { Fault } from "../sim/scenario/fault.js";
import type { Spec } from "../sim/scenario/schema.js";

export type PictureOptions = Spec["pictures"];

/** An axis longer than this is cropped to where the walker is. */
const LONGEST_WHOLE_AXIS = 16_384;

/** How a lattice's sites are laid flat. */
export interface View {
  readonly lattice: Lattice;
  readonly names: readonly string[];
  /** The axes drawn across and up. A chain has one. */
  readonly axes: readonly number[];
  /** Hidden axes that are cut at a coordinate. The rest are summed over. */
  readonly cuts: readonly (readonly [axis: number, at: number])[];
  /** Whether the picture is in the lattice's true geometry, and that is not a plain square grid. */
  readonly isTiled: boolean;
  /** The middle of the start, on each axis of the lattice. */
  readonly startMiddle: readonly number[];
  /** The cells to draw, where a field is known only there. */
  readonly box?: Bounds;
  isCropped(axis: number): boolean;
  /** A coordinate as drawn. On a cropped periodic axis it runs on past the seam, to stay near the start. */
  unwrap(axis: number, at: number): number;
  shows(site: Site): boolean;
}

export function viewOf(
  model: Model,
  { axes: named, slice = {} }: PictureOptions,
  box?: Bounds,
): View {
  const { lattice } = model;
  const names = defaultVariables(lattice.dimension);
  const axisOf = (name: string, path: (string | number)[]): number => {
    const axis = Math.max(
      names.indexOf(name.toLowerCase()),
      "xyz".split("").indexOf(name.toLowerCase()),
      Number(/^x(\d+)$/i.exec(name)?.[1] ?? 0) - 1,
    );
    if (axis < 0 || axis >= names.length)
      throw new Fault(["pictures", ...path], `expected one of the axes ${names.join(", ")}`);
    return axis;
  };
  const cuts = Object.entries(slice).map(([name, at]) => {
    const axis = axisOf(name, ["slice", name]);
    if (at < lattice.bounds.low[axis] || at > lattice.bounds.high[axis])
      throw new Fault(
        ["pictures", "slice", name],
        `expected a coordinate from 0 to ${lattice.bounds.high[axis]}`,
      );
    return [axis, at] as const;
  });
  const uncut = [...names.keys()].filter((axis) => !cuts.some(([cut]) => cut === axis));
  const axes = named ? named.map((name, i) => axisOf(name, ["axes", i])) : uncut.slice(0, 2);
  if (
    new Set(axes).size < Math.min(2, names.length) ||
    axes[0] === axes[1] ||
    axes.some((axis) => !uncut.includes(axis))
  ) {
    throw new Fault(
      ["pictures", named ? "axes" : "slice"],
      "a picture needs two different axes that are not sliced",
    );
  }
  const isCropped = (axis: number): boolean =>
    lattice.sizes[axis] > (box ? box.high[axis] - box.low[axis] + 1 : LONGEST_WHOLE_AXIS);
  const { low, high } = box ?? sourceBounds(model.start);
  const seams = lattice.sizes.map((size, axis) =>
    isCropped(axis) && isPeriodic(lattice, axis)
      ? Math.ceil((low[axis] + high[axis] - size) / 2)
      : null,
  );
  return {
    lattice,
    names,
    axes,
    cuts,
    isTiled:
      lattice.dimension === 2 &&
      axes[0] === 0 &&
      !lattice.isHypercubic &&
      (lattice.offsets.length > 1 || String(lattice.basis) !== "1,0,0,1"),
    startMiddle: low.map((from, axis) => (from + high[axis]) / 2),
    box,
    isCropped,
    unwrap: (axis, at) =>
      seams[axis] === null ? at : seams[axis] + modulo(at - seams[axis], lattice.sizes[axis]),
    shows: (site) => cuts.every(([axis, at]) => site[axis] === at),
  };
}

export const summedAxes = ({ names, axes, cuts }: View): number[] =>
  [...names.keys()].filter((axis) => !axes.includes(axis) && !cuts.some(([cut]) => cut === axis));

/** What became of the hidden axes, for a subtitle. */
export function hiddenAxesNote(view: View, verb: string): string[] {
  const summed = summedAxes(view).map((axis) => view.names[axis]);
  return [
    ...view.cuts.map(([axis, at]) => `${view.names[axis]} = ${at}`),
    ...(summed.length > 0
      ? [`${verb} over ${summed.length > 3 ? "the other axes" : summed.join(", ")}`]
      : []),
  ];
}
