import { compensatedSum } from "../../core/basics/numbers.js";
import { Fault } from "../scenario/fault.js";
import type { Source, StepOperator } from "./operator.js";
import type { PointSet } from "./point-set.js";
import { layerOf } from "./space.js";
import { forEachLine, forEachPlace, type Frame } from "./window.js";

type Region = Source & { kind: "region" };

export const noOpenPoint = ({ path }: Region): Fault =>
  new Fault(
    path,
    "it has no open site: walls (or, for uniform, traps) cover it all; choose other sites",
  );

export function barredFrom(
  { isUniform }: Region,
  { walls, traps }: StepOperator,
): readonly PointSet[] {
  return isUniform ? [...walls, ...traps.map(({ points, cover = points }) => cover)] : walls;
}

/** A uniform source covers every cell, so its window is the whole space and it fills whole lines. */
function fillUniform({ index }: Frame, { points }: Region, values: Float64Array): void {
  const [width] = index.extents;
  forEachLine({ extents: points.bounds.high.map((last) => last + 1) }, (first) => {
    const start = index.offsetOf(first);
    if (index.isContiguous) values.fill(1, start, start + width);
    else for (let x = 0; x < width; x++) values[start + index.shiftAlongX(x)] = 1;
  });
}

/** Writes a source into zeroed values, scaled to sum to `total`. The frame must hold it. */
export function writeSource(
  operator: StepOperator,
  source: Source,
  frame: Frame,
  values: Float64Array,
  total: number = 1,
): void {
  if (source.kind === "listed") {
    source.points.forEach(
      (point, i) => (values[frame.offsetOf(point)] += total * source.weights[i].toNumber()),
    );
    return;
  }
  if (source.isUniform) fillUniform(frame, source, values);
  else frame.forEachIn(source.points, (offset, value) => (values[offset] = value));
  for (const set of barredFrom(source, operator))
    frame.forEachIn(set, (offset) => (values[offset] = 0));
  const shares = source.shares?.map((share) => share.toNumber());
  if (shares)
    forEachPlace(frame.index, (place, at) => (values[at] *= shares[layerOf(frame.space, place)]));
  const sum = compensatedSum(values);
  if (sum === 0) throw noOpenPoint(source);
  for (let i = 0; i < values.length; i++)
    if (values[i] !== 0) values[i] = (values[i] / sum) * total;
}
