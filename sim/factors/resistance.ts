import { Fraction } from "../../core/basics/fraction.js";
import { defineFactor, type MoveFactor } from "./factor.js";

const TWO = Fraction.of(2n);

/** What a link conducts, by what is averaged over its two ends. */
const AVERAGES = {
  resistance: {
    of: (from, to) => 2 / (from + to),
    exactly: (from, to) => TWO.divide(from.add(to)),
  },
  conductance: {
    of: (from, to) => (1 / from + 1 / to) / 2,
    exactly: (from, to) => from.add(to).divide(TWO.multiply(from).multiply(to)),
  },
} satisfies Record<string, Pick<MoveFactor, "of" | "exactly">>;

export type Average = keyof typeof AVERAGES;

/** −∂ ln g / ∂ ln r: one end's share of the resistance of a link that conducts g. The two ends' shares sum to 1. */
export const shareOfLink: Record<Average, (own: number, other: number) => number> = {
  resistance: (own, other) => own / (own + other),
  conductance: (own, other) => other / (own + other),
};

export const resistance = defineFactor({
  key: "resistance",
  schema: ({ mapWith, word }) =>
    mapWith({
      average: word(["resistance", "conductance"])
        .optional()
        .describe("With conductance, a move weighs (1/r_i + 1/r_j) / 2, as in Circuitscape"),
    }).describe("Weighs a move from i to j by 2 / (r_i + r_j)"),
  cells: {
    expected: "a resistance from 1e-100 to 1e100 (above 0); leave the cell missing (NA) for a wall",
    isAllowed: (value) => value >= 1e-100 && value <= 1e100,
    isWall: Number.isNaN,
  },
  renormalizes: true,
  factorsOf: (stated, { read }) => [
    {
      ...read(stated),
      ...AVERAGES[stated.average ?? "resistance"],
      role: "draw",
      isIsotropic: true,
    },
  ],
});
