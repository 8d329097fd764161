import { Fraction, gcd, log2Of } from "../fraction.js";
import { doubles, fractions, integers } from "../ring.js";
import { mapValues, type Terms } from "../terms.js";

/** Fractions as integers over one denominator, so that a product reduces each result once and no partial sum. */
export function clearDenominators(terms: Terms<Fraction>): [Terms<bigint>, bigint] {
  const common = terms.values.reduce((multiple, { denominator }) => multiple * (denominator / gcd(multiple, denominator)), 1n);
  return [mapValues(terms, integers, ({ numerator, denominator }) => numerator * (common / denominator)), common];
}

export function overDenominator(terms: Terms<bigint>, denominator: bigint): Terms<Fraction> {
  return mapValues(terms, fractions, (numerator) => Fraction.of(numerator, denominator));
}

export const asDoubles = (terms: Terms<bigint>): Terms<number> => ({ ...terms, ring: doubles, values: terms.values.map(Number) });
export const asIntegers = (terms: Terms<number>): Terms<bigint> => ({
  ...terms,
  ring: integers,
  values: terms.values.map(BigInt),
});

/** log2 of the sum and of the largest of the coefficients' sizes. They bound every partial sum of a product. */
export function logNorms({ values }: Terms<bigint>): { sum: number; largest: number } {
  let [sum, largest] = [0n, 0n];
  for (const value of values) {
    const size = value < 0n ? -value : value;
    sum += size;
    if (size > largest) largest = size;
  }
  return { sum: log2Of(sum), largest: log2Of(largest) };
}

/** Integers below this many bits are exact as doubles, with a margin for the rounding in `logNorms`. */
export const EXACT_DOUBLE_BITS = 52.99;
