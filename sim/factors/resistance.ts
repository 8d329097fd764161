import { Fraction } from "../../core/basics/fraction.js";
import { defineFactor } from "./factor.js";

const TWO = Fraction.of(2n);

export const resistance = defineFactor({
  key: "resistance",
  schema: ({ map }) => map.describe("Weighs a move from i to j by 2 / (r_i + r_j)"),
  cells: {
    expected: "a resistance from 1e-100 to 1e100 (above 0); leave the cell missing (NA) for a wall",
    isAllowed: (value) => value >= 1e-100 && value <= 1e100,
    isWall: Number.isNaN,
  },
  renormalizes: true,
  factorsOf: (stated, { read }) => [
    {
      ...read(stated),
      role: "draw",
      of: (from, to) => 2 / (from + to),
      exactly: (from, to) => TWO.divide(from.add(to)),
      isIsotropic: true,
    },
  ],
});
