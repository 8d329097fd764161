// Half of a link lies in each of its two sites, so it conducts the harmonic mean of their diffusivities. A move and its reverse
// succeed alike, so a closed walk spreads evenly over all the phases.

import { Fraction } from "../../core/basics/fraction.js";
import { defineFactor } from "./factor.js";

const TWO = Fraction.of(2n);

export const diffusivity = defineFactor({
  key: "diffusivity",
  schema: ({ map }) =>
    map.describe("A move succeeds with the harmonic mean of its two ends, over the largest value"),
  cells: {
    expected: "a diffusivity from 1e-100 to 1e100, or 0 for a wall",
    isAllowed: (value) => value === 0 || (value >= 1e-100 && value <= 1e100),
    isWall: (value) => !(value > 0),
  },
  factorsOf(stated, { read, cellsOf, exactCell, fault }) {
    const values = read(stated);
    const largest = cellsOf(values).reduce((most, value) => (value > most ? value : most), 0);
    if (largest === 0)
      throw fault("every cell is 0 or missing, which is a wall; give some phase a value above 0");
    return [
      {
        ...values,
        role: "success",
        of: (from, to) => (from === to ? from : (2 * from * to) / (from + to)) / largest,
        exactly: (from, to) =>
          TWO.multiply(from)
            .multiply(to)
            .divide(from.add(to).multiply(exactCell(values, largest))),
        isIsotropic: true,
        largestDiffusivity: largest,
      },
    ];
  },
});
