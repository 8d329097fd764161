import { Fraction } from "../../core/basics/fraction.js";
import { valuesIn, type Grid } from "../scenario/grid.js";

/** A probability for each state. */
export interface Rate {
  /** That of all states, or 0 where they differ. */
  readonly uniform: Fraction;
  /** Where they differ: a number or a map for each layer. */
  readonly byLayer?: readonly (Fraction | Grid)[];
}

export const rateIn = ({ uniform, byLayer }: Rate, layer: number): Fraction | Grid =>
  byLayer?.[layer] ?? uniform;

export const isMap = (rate: Fraction | Grid): rate is Grid => !(rate instanceof Fraction);

/** The least and the greatest probability of any state. */
export function rangeOf({ uniform, byLayer = [uniform] }: Rate): [least: number, most: number] {
  let [least, most] = [1, 0];
  for (const rate of new Set(byLayer))
    for (const value of isMap(rate) ? valuesIn(rate) : [rate.toNumber()]) {
      if (value < least) least = value;
      if (value > most) most = value;
    }
  return [least, most];
}
