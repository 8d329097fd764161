// The numbers behind a picture, for the pointer.

import type { Model } from "../../../sim/model/model.js";
import type { Field } from "../../../sim/operator/field.js";
import { inAny } from "../../../sim/operator/point-set.js";
import { briefText } from "../../../sim/outputs/cell-text.js";
import { summedAxes, type View } from "../../../viz/view.js";

/** A copy, since a method reuses its memory. */
export function keptField(field: Field): Field {
  const runs: [first: number[], values: Float64Array][] = [];
  field.forEachRun((first, values) => runs.push([[...first], values.slice()]));
  return {
    window: field.window,
    forEachRun: (visit) => runs.forEach(([first, values]) => visit([...first], values)),
    valueAt: (point) =>
      runs
        .filter(([first]) => first.every((at, axis) => axis === 0 || at === point[axis]))
        .reduce((sum, [first, values]) => sum + (values[point[0] - first[0]] ?? 0), 0),
  };
}

export interface Quantity {
  readonly name: string;
  readonly field: Field;
  readonly factor?: number;
  readonly isAveraged?: boolean;
  /** Where it is known only for some cells. */
  readonly cells?: readonly (readonly number[])[];
}

/** A site's own value, in words. Along axes that the picture hides, it is summed or averaged as the picture's is. */
export function valueText(
  { walls, traps, lattice }: Model,
  view: View,
  site: readonly number[],
  quantity?: Quantity,
): string {
  const hidden = summedAxes(view);
  const isExact = hidden.length === 0 && (view.isTiled || lattice.offsets.length === 1);
  // The picture of such a lattice has one value for all the sites of a cell.
  if (!view.isTiled) hidden.push(lattice.dimension);
  if (isExact && inAny(walls, site)) return "wall";
  const words = isExact && inAny(traps, site) ? ["trap"] : [];
  if (!quantity) return words.join();

  const { name, field, factor = 1, isAveraged, cells } = quantity;
  const isBehind = (at: number, axis: number): boolean =>
    at === site[axis] || hidden.includes(axis);
  if (cells && !cells.some((cell) => cell.slice(0, lattice.dimension).every(isBehind)))
    return "no value";
  let [sum, count] = [0, 0];
  field.forEachRun((first, values) => {
    if (first.some((at, axis) => axis > 0 && !isBehind(at, axis))) return;
    const at = site[0] - first[0];
    if (!hidden.includes(0) && at < 0) return;
    for (const value of hidden.includes(0) ? values : values.subarray(at, at + 1))
      if (!Number.isNaN(value)) [sum, count] = [sum + value, count + 1];
  });
  const value = factor * (isAveraged ? sum / count : sum);
  const how = isExact ? "" : `, ${isAveraged ? "averaged" : "summed"} over the sites behind it`;
  return [...words, Number.isNaN(value) ? "no value" : `${name} ${briefText(value)}${how}`].join(
    ", ",
  );
}
