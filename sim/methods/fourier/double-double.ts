// *Wide* complex numbers, in double-double arithmetic, have about 32 digits. μᵗ needs log₁₀ t more digits in μ than the result has.

import type { Fraction } from "../../../core/basics/fraction.js";
import { sequence } from "../../../core/basics/numbers.js";

/** The real part and its remainder, then the same for the imaginary part. */
export type Wide = readonly [number, number, number, number];

export const wide = (re: number, im: number = 0): Wide => [re, 0, im, 0];

const SPLITTER = 2 ** 27 + 1;

/** What rounding dropped from a × b (Dekker). */
function productError(a: number, b: number, product: number): number {
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  return (
    aHigh * bHigh - product + aHigh * (b - bHigh) + (a - aHigh) * bHigh + (a - aHigh) * (b - bHigh)
  );
}

/** What rounding dropped from a + b (Knuth). */
function sumError(a: number, b: number, sum: number): number {
  const taken = sum - a;
  return a - (sum - taken) + (b - taken);
}

function joined(re: number, reRest: number, im: number, imRest: number): Wide {
  const x = re + reRest;
  const y = im + imRest;
  return [x, sumError(re, reRest, x), y, sumError(im, imRest, y)];
}

export function wideSum(a: Wide, b: Wide): Wide {
  const re = a[0] + b[0];
  const im = a[2] + b[2];
  return joined(
    re,
    sumError(a[0], b[0], re) + a[1] + b[1],
    im,
    sumError(a[2], b[2], im) + a[3] + b[3],
  );
}

export function wideProduct(a: Wide, b: Wide): Wide {
  const rr = a[0] * b[0];
  const ii = a[2] * b[2];
  const ri = a[0] * b[2];
  const ir = a[2] * b[0];
  return joined(
    rr - ii,
    sumError(rr, -ii, rr - ii) +
      (productError(a[0], b[0], rr) - productError(a[2], b[2], ii)) +
      (a[0] * b[1] + a[1] * b[0] - a[2] * b[3] - a[3] * b[2]),
    ri + ir,
    sumError(ri, ir, ri + ir) +
      (productError(a[0], b[2], ri) + productError(a[2], b[0], ir)) +
      (a[0] * b[3] + a[1] * b[2] + a[2] * b[1] + a[3] * b[0]),
  );
}

export const wideConjugate = (a: Wide): Wide => [a[0], a[1], -a[2], -a[3]];

/** By one step of Newton's method. */
export function wideInverse(a: Wide): Wide {
  const square = a[0] ** 2 + a[2] ** 2;
  const guess = wide(a[0] / square, -a[2] / square);
  return wideProduct(guess, wideSum(wide(2), wideProduct(a, wide(-guess[0], -guess[2]))));
}

export function widePower(base: Wide, exponent: number): Wide {
  if (exponent < 0) return widePower(wideInverse(base), -exponent);
  if (exponent === 0) return wide(1);
  const half = widePower(wideProduct(base, base), Math.floor(exponent / 2));
  return exponent % 2 ? wideProduct(half, base) : half;
}

export function wideOfFraction(value: Fraction): Wide {
  const high = value.toNumber();
  const scale = 2 ** 900;
  const rest =
    high < 2 ** -800
      ? 0n
      : (value.numerator * BigInt(scale)) / value.denominator - BigInt(high * scale);
  return [high, Number(rest) / scale, 0, 0];
}

/** a × b modulo a period, exactly, and nearest to 0. */
export function centredProduct(a: number, b: number, period: number): number {
  const rest = (((a * b) % period) + productError(a, b, a * b)) % period;
  return rest - period * Math.round(rest / period);
}

const TWO_PI_I: Wide = [0, 0, 2 * Math.PI, 2.4492935982947064e-16];

/** Enough for the series of e^(iπ). */
const TERMS = 44;
const RECIPROCALS = sequence(TERMS + 1, (n) => wideInverse(wide(n || 1)));

/** e^(2πi × part / whole), where the part is at most half of the whole. */
export function wideTurn(part: number, whole: number): Wide {
  const angle = wideProduct(wideProduct(TWO_PI_I, wide(part)), wideInverse(wide(whole)));
  let sum = wide(1);
  for (let n = TERMS; n > 0; n--)
    sum = wideSum(wide(1), wideProduct(wideProduct(sum, angle), RECIPROCALS[n]));
  return sum;
}
