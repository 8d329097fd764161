import { expect, test } from "vitest";
import { conjugateGradients } from "../../sim/methods/multigrid/conjugate-gradients.js";
import { advance } from "../../sim/methods/multigrid/vectors.js";

const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);
/** The second difference, with zeros beyond both ends. */
const times = (x) => x.map((value, i) => 2 * value - (x[i - 1] ?? 0) - (x[i + 1] ?? 0));

async function solve(b, iterations, precondition = (r) => r) {
  const zeros = b.map(() => 0);
  let [x, r, z, p, q] = [zeros, b, zeros, zeros, zeros];
  const directions = [];
  let gained = 0;
  const steps = {
    precondition: async () => (z = precondition(r)),
    zq: async () => dot(z, q),
    turn: async (beta) => directions.push((p = z.map((value, i) => value + beta * p[i]))),
    apply: async () => [dot(p, (q = times(p))), dot(p, r)],
    async advance(alpha) {
      x = x.map((value, i) => value + alpha * p[i]);
      r = r.map((value, i) => value - alpha * q[i]);
      return Math.hypot(...r);
    },
  };
  await conjugateGradients(steps, (k, _, gain) => {
    gained += gain;
    return k === iterations;
  });
  return { x, gained, directions };
}

test("n iterations solve n equations, and their gains add up to the energy", async () => {
  // A walker from the first of seven sites visits site i in proportion to 7 − i.
  const { x, gained } = await solve([1, 0, 0, 0, 0, 0, 0], 7);
  x.forEach((value, i) => expect(value).toBeCloseTo((7 - i) / 8, 13));
  expect(gained).toBeCloseTo(7 / 8, 13);
});

test("each direction is conjugate to the last, though the preconditioner is not linear", async () => {
  const { directions } = await solve([3, 1, 4, 1, 5], 4, (r) => r.map(Math.cbrt));
  for (let k = 1; k < 4; k++)
    expect(dot(directions[k], times(directions[k - 1]))).toBeCloseTo(0, 12);
});

test("a residual of zero leaves the solution as it is", async () => {
  expect((await solve([0, 0, 0], 2)).x).toEqual([0, 0, 0]);
});

test("multigrid measures its first residual whatever a failed solve left in p and q", () => {
  const iterate = { x: Float64Array.of(1, 2), r: Float64Array.of(3, -4), weights: null };
  const left = Float64Array.of(NaN, Infinity);
  expect(advance.run(0, { bounds: [0, 2], compiled: null }, iterate, 0, left, left)).toEqual([7]);
});
