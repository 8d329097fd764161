import { defineFactor } from "./factor.js";

export const preference = defineFactor({
  key: "preference",
  schema: ({ map }) => map.describe("Weighs a move by the value where it lands"),
  cells: {
    expected: "a preference of 0, or from 1e-100 to 1e100",
    isAllowed: (value) => value === 0 || (value >= 1e-100 && value <= 1e100),
    isWall: Number.isNaN,
  },
  renormalizes: true,
  factorsOf: (stated, { read }) => [
    {
      ...read(stated),
      role: "draw",
      of: (_, to) => to,
      exactly: (_, to) => to,
      isIsotropic: true,
      balance: (value) => value,
    },
  ],
});
