// Chebyshev series, over all whole k. Since x·T_k = (T_(k−1) + T_(k+1)) / 2, multiplying by x is a step of ±1 in the degree. So
// xⁿ = Σ P_n(k)·T_|k|(x), with P_n the binomial law of n such steps, and e^(z·(x − 1)) = Σ e^(−z)·I_k(z)·T_|k|(x).

import { Declined } from "../method.js";
import { logPoisson, mostSteps } from "../poisson.js";

const SMALLEST_WEIGHT = 1e-280;
/** A law is below that weight beyond this many times √n. */
const UNDERFLOW_ROOTS = 37;
/** Where λⁿ is below this, a geometric sum is complete. */
const LOG_NEGLIGIBLE = Math.log(1e-100);
/** With a smaller λ, the part of a continuous law that a geometric sum needs has underflowed. */
const LEAST_CONTINUOUS_LAMBDA = 0.5;

/** A function of x, as exp(logScale) × Σ law[|k|]·T_k(x) over all whole k. */
export interface Series {
  readonly law: Float64Array;
  readonly logScale: number;
  /** About how many steps it stands for. */
  readonly steps: number;
}

/** How many steps have been taken by a time. That time is counted in steps, or in their mean. */
export interface Clock {
  /** A row's loss is that of the step just taken (0), or the rate of the next one's (1). */
  readonly lossLead: 0 | 1;
  logChance(time: number, steps: number): number;
  chanceOfAny(time: number): number;
  mostSteps(time: number): number;
  /** The logarithm of the mean of λⁿ. */
  logMean(time: number, logLambda: number): number;
  /** Σ chance(n)·(λx)^(n − shift) over n ≥ shift. Null if that is 0. */
  powers(time: number, shift: number, logLambda: number): Series | null;
}

function normalised(law: Float64Array): Float64Array {
  let sum = -law[0];
  for (let k = 0; k < law.length; k++) sum += 2 * law[k];
  for (let k = 0; k < law.length; k++) law[k] /= sum;
  return law;
}

/** P_n(k + 2) / P_n(k) = (n − k) / (n + k + 2). */
function binomialLaw(n: number): Float64Array {
  const law = new Float64Array(Math.min(n, Math.ceil(UNDERFLOW_ROOTS * Math.sqrt(n))) + 1);
  for (let k = n % 2, weight = 1; k < law.length && weight > SMALLEST_WEIGHT; k += 2) {
    law[k] = weight;
    weight *= (n - k) / (n + k + 2);
  }
  return normalised(law);
}

/** e^(−z)·I_k(z). The ratios r_k = I_k / I_(k−1) = z / (2k + z·r_(k+1)) are stable when found from the top down. */
function besselLaw(z: number): Float64Array {
  const law = new Float64Array(mostSteps(z) - Math.floor(z));
  for (let k = law.length - 1, ratio = 0; k > 0; k--) law[k] = ratio = z / (2 * k + z * ratio);
  let length = 1;
  for (law[0] = 1; length < law.length && (law[length] *= law[length - 1]) > SMALLEST_WEIGHT;)
    length++;
  return normalised(law.subarray(0, length));
}

/** Divides by x, and drops the remainder: g_(k−1) = 2·f_k − g_(k+1). */
function dividedByX(law: Float64Array): Float64Array {
  const quotient = new Float64Array(law.length + 1);
  for (let k = law.length - 1; k > 0; k--) quotient[k - 1] = 2 * law[k] - quotient[k + 1];
  return quotient.subarray(0, Math.max(1, law.length - 1));
}

export const DISCRETE: Clock = {
  lossLead: 0,
  logChance: (time, steps) => (time === steps ? 0 : -Infinity),
  chanceOfAny: (time) => Math.min(1, time),
  mostSteps: (time) => time,
  logMean: (time, logLambda) => time * logLambda,
  powers(time, shift, logLambda) {
    const steps = time - shift;
    return steps < 0 ? null : { law: binomialLaw(steps), logScale: steps * logLambda, steps };
  },
};

export const CONTINUOUS: Clock = {
  lossLead: 1,
  logChance: logPoisson,
  chanceOfAny: (time) => -Math.expm1(-time),
  mostSteps,
  logMean: (time, logLambda) => time * Math.expm1(logLambda),
  powers(time, shift, logLambda) {
    if (time === 0) return null;
    if (logLambda < Math.log(LEAST_CONTINUOUS_LAMBDA))
      throw new Declined("nearly every walker is lost within a few steps");
    const steps = time * Math.exp(logLambda);
    let law = besselLaw(steps);
    for (let i = 0; i < shift; i++) law = dividedByX(law);
    return { law, logScale: this.logMean(time, logLambda) - shift * logLambda, steps };
  },
};

/** The series g of (c − f(x)) / (1 − λx), where f is a mixture of powers of λx whose chances sum to c. */
export function geometricSum({ law, logScale, steps }: Series, logLambda: number): Series {
  const sums = new Float64Array(law.length);
  if (logScale < LOG_NEGLIGIBLE) {
    // 1 / (1 − λx) has g_k = (λ / (1 + s))^k / s, where s = √(1 − λ²).
    const root = Math.sqrt(-Math.expm1(2 * logLambda));
    const logRatio = logLambda - Math.log1p(root);
    const count = Math.min(law.length, Math.log(SMALLEST_WEIGHT) / logRatio + 1);
    for (let k = 0; k < count; k++) sums[k] = Math.exp(k * logRatio) / root;
    return { law: sums, logScale: 0, steps };
  }
  // g_(k−1) − 2·g_k + g_(k+1) = 2·(f_k / λ + (1/λ − 1)·g_k), from the top down. All terms are positive, so the tail keeps its digits.
  const excess = Math.expm1(-logLambda);
  const scale = Math.exp(logScale - logLambda);
  for (let k = law.length - 1, value = 0, slope = 0; k > 0; k--) {
    slope += 2 * (law[k] + excess * value);
    value += slope;
    sums[k - 1] = value * scale;
  }
  return { law: sums, logScale: 0, steps };
}
