// A move between two sites whose values in a set differ succeeds with that set's permeability. Its reverse does too, so a
// reversible walk stays reversible.

import { Fraction } from "../../core/basics/fraction.js";
import { fractions } from "../../core/basics/ring.js";
import { defineFactor } from "./factor.js";

const EXAMPLE = "[{box: [[0, 0], [4, 4]], permeability: 0.1}]";

const isSame = (a: Fraction, b: Fraction): boolean =>
  a.numerator === b.numerator && a.denominator === b.denominator;

export const barriers = defineFactor({
  key: "barriers",
  schema({ siteSet, probability, listOf, either }) {
    const barrier = siteSet({
      permeability: probability.describe("The chance that a move across the barrier succeeds"),
    });
    return either(
      `a list of site sets with permeabilities, such as ${EXAMPLE}`,
      listOf(barrier, EXAMPLE),
      barrier,
    ).describe("Site sets whose edges, or maps whose borders between labels, hinder a move");
  },
  cells: { expected: "a finite number, as a label", isAllowed: Number.isFinite, missingIs: 0 },

  factorsOf: (stated, { read }) =>
    (Array.isArray(stated) ? stated : [stated]).flatMap((barrier, i) => {
      const values = read(barrier, Array.isArray(stated) ? [i] : []);
      const exact = Fraction.from(barrier.permeability);
      const permeability = exact.toNumber();
      // One that hinders nothing would only rule out the methods for uniform lattices.
      if (isSame(exact, fractions.one)) return [];
      return {
        ...values,
        role: "success",
        of: (from, to) => (from === to ? 1 : permeability),
        exactly: (from, to) => (isSame(from, to) ? fractions.one : exact),
        isIsotropic: true,
        isOneWithin: true,
      };
    }),
});
