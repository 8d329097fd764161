import { productOf } from "../numbers.js";
import { integers } from "../ring.js";
import { boundsOf, extentsOf, packRows, TermCollector, unpackRow, type Terms } from "../terms.js";
import { mostTermsOfPower, requireRoom } from "./result-size.js";

const MAX_CELLS = 2e7;

/**
 * A high power in one pass, by J. C. P. Miller's recurrence: with the rows packed into one variable, P = fⁿ obeys f·P' = n·f'·P.
 * It visits every cell of the box, so it declines where repeated multiplication would touch fewer.
 */
export function powerByRecurrence(base: Terms<bigint>, exponent: number, bits: number): Terms<bigint> | null {
  const bounds = boundsOf(base);
  const extents = extentsOf(bounds).map((extent) => (extent - 1) * exponent + 1);
  const mostTerms = mostTermsOfPower(base, exponent);
  if (productOf(extents) > Math.min(MAX_CELLS, (mostTerms * exponent) / (2 * base.arity + 2))) return null;
  requireRoom(mostTerms, base.arity, bits);

  const keys = packRows(base.indices, base.values.length, bounds.low, extents);
  const shifts = Array.from(keys, (key) => key - keys[0]);
  const low = bounds.low.map((from) => from * exponent);
  const cells = [integers.power(base.values[0], exponent)];
  for (let cell = 1; cell <= exponent * shifts[shifts.length - 1]; cell++) {
    let sum = 0n;
    for (let term = 1; term < shifts.length && shifts[term] <= cell; term++) {
      const earlier = cells[cell - shifts[term]];
      if (earlier !== 0n) sum += BigInt((exponent + 1) * shifts[term] - cell) * base.values[term] * earlier;
    }
    cells.push(sum === 0n ? 0n : sum / (BigInt(cell) * base.values[0]));
  }
  const result = new TermCollector(integers, base.arity);
  cells.forEach((value, cell) => value === 0n || result.push(unpackRow(cell + exponent * keys[0], low, extents), value));
  return result.alreadySorted();
}
