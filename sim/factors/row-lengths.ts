// On a map in degrees, a move of the kernels rook and queen weighs 1 over its length along WGS 84, which differs from row to row.

import geodesic from "geographiclib-geodesic";
import { defineFactor, type Surface } from "./factor.js";

/** A cell's middle may lie this far past a pole, for rounding. */
const MOST_LATITUDE = 90 + 1e-6;

/** By the rows that a move joins, and whether it changes column. */
const indexOf = (row: number, by: readonly number[]): number =>
  2 * (2 * row + by[1] + 1) + Math.abs(by[0]);

/** Scaled so that the largest within the map is 1. */
function weightsOf({ degrees, fault }: Surface): Float64Array {
  const { bottom, cellWidth, cellHeight, rows, wraps, coverage } = degrees!;
  const latitudeOf = (row: number): number => bottom + (row + 0.5) * cellHeight;
  if (Math.max(-latitudeOf(0), latitudeOf(rows - 1)) > MOST_LATITUDE)
    throw fault(
      `the maps claim to be in degrees, but cover ${coverage}; correct their coordinate system`,
    );
  // A row of cells on a pole, or one past it, would have no width.
  const nearPole = 90 - cellHeight / 4;
  const onEarth = (row: number): number => Math.max(-nearPole, Math.min(nearPole, latitudeOf(row)));
  const weights = new Float64Array(2 * (2 * rows + 1));
  for (let low = -1; low < rows; low++)
    for (const by of [
      [1, 0],
      [0, 1],
      [1, 1],
    ].slice(low < 0 ? 1 : 0)) {
      const { s12 } = geodesic.Geodesic.WGS84.Inverse(
        onEarth(low),
        0,
        onEarth(low + by[1]),
        by[0] * cellWidth,
      );
      weights[indexOf(low, by)] = 1 / (s12! || Infinity);
    }
  // A move across the periodic side must weigh the same both ways.
  if (wraps) weights.copyWithin(0, indexOf(rows - 1, [0, 1]));
  const largest = weights.subarray(2, -2).reduce((most, weight) => Math.max(most, weight));
  return weights.map((weight) => weight / largest);
}

export const rowLengths = defineFactor({
  key: "kernel",
  factorsOf(_, surface) {
    if (!surface.degrees) return [];
    const weights = weightsOf(surface);
    const rows = surface.byRule((site) => site[1]);
    return [{ ...rows, role: "draw", of: (row, _to, { by }) => weights[indexOf(row, by)] }];
  },
});
