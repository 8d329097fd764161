// A move d weighs exp(w · d), by the wind w in the cell that it leaves. The axes with numbers make one factor, and each map another.

import { Fraction } from "../../core/basics/fraction.js";
import { dot } from "../../core/basics/numbers.js";
import { defineFactor, MOST_EXPONENT, type MoveFactor } from "./factor.js";

export const wind = defineFactor({
  key: "wind",
  schema: ({ listOf, either, signed, map, mostAxes }) =>
    listOf(either("a number, or {map: file}", signed, map), "[0.1, 0]", 1, mostAxes).describe(
      "For each Cartesian axis. A move d weighs exp(wind · d)",
    ),
  cells: { expected: "a finite number", isAllowed: Number.isFinite },

  factorsOf(stated, { dimension, vectors, turningExponent, read, cellsOf, fault }) {
    if (stated.length !== dimension)
      throw fault(`expected ${dimension} entries, one for each Cartesian axis`);
    const maps = stated.map((part) => (typeof part === "object" ? read(part) : null));
    const steady = stated.map((part) =>
      typeof part === "object" ? 0 : Fraction.from(part).toNumber(),
    );
    const strongest = maps.map((map, axis) =>
      map
        ? cellsOf(map).reduce((most, value) => Math.max(most, Math.abs(value) || 0), 0)
        : Math.abs(steady[axis]),
    );
    const exponent =
      turningExponent +
      vectors.reduce((most, vector) => Math.max(most, dot(strongest, vector.map(Math.abs))), 0);
    if (exponent > MOST_EXPONENT)
      throw fault(
        `a move would weigh e^${Math.round(exponent)}, and the limit is e^${MOST_EXPONENT}; make the wind weaker, or check its maps' no-data value`,
      );
    const blowing = (of: MoveFactor["of"]): MoveFactor => ({
      role: "draw",
      of,
      balance: "a wind is a drift",
      unmirrored: (axis) =>
        stated[axis] !== 0 &&
        "a mirror image would reverse a wind along a reflecting axis; make the axis periodic, or this 0",
    });
    return [
      ...(steady.some(Boolean)
        ? [blowing((_from, _to, { vector }) => Math.exp(dot(steady, vector)))]
        : []),
      ...maps.flatMap((map, axis) =>
        map ? { ...map, ...blowing((w, _, { vector }) => Math.exp((w || 0) * vector[axis])) } : [],
      ),
    ];
  },
});
