import { expect, test } from "vitest";
import { green } from "../../sim/methods/green/method.js";
import { expectClose } from "../support/close.js";
import { modelOf, solveBy } from "../support/problems.js";

/** One site of each cell leads to the other, and nothing leads back. */
const oneWay = (from) => ({
  size: [6, 5],
  cell: {
    sites: [
      [0, 0],
      [0.5, 0.5],
    ],
    bonds: [
      ...[0, 1].flatMap((site) => [
        { from: site, to: site, by: [1, 0] },
        { from: site, to: site, by: [0, 1] },
      ]),
      { from, to: 1 - from, weight: 0.2, one_way: true },
    ],
  },
});

// The stationary share of the site that is left comes out as 0 or as a rounding, by its place in the cell.
test.each([
  ["only on a first site that walkers leave for good", 0, [{ at: [1, 1, 0], efficiency: 0.5 }]],
  ["only on a last site that walkers leave for good", 1, [{ at: [1, 1, 1], efficiency: 0.5 }]],
  ["on both sites", 0, [{ at: [1, 1, 0], efficiency: 0.5 }, { at: [4, 2, 1] }]],
  ["nowhere", 0, []],
])("the Green's function agrees with elimination, with traps %s", async (_, from, traps) => {
  const problem = { scenario: { lattice: oneWay(from), start: [3, 3, from], traps, decay: 0.01 } };
  const [got, want] = [await solveBy("green", problem), await solveBy("elimination", problem)];
  for (const key of ["mean_lifetime", "std_lifetime"])
    expectClose(got.solution[key], want.solution[key], 1e-11, 0, key);
  for (const name of ["lifetime", "visits", "absorption"])
    want.maps[name].forEach((value, i) =>
      expectClose(got.maps[name][i], value, 1e-11, 1e-13, `${name} at ${i}`),
    );
});

test("the Green's function refuses a torus that diagonal moves split in two, before any work", () => {
  const assess = (side) =>
    green.assess(
      modelOf({
        scenario: {
          lattice: { size: [side, side] },
          kernel: "(x + 1/x)*(y + 1/y)/4",
          start: [2, 2],
          traps: [[0, 0]],
        },
      }),
    );
  expect(assess(8).message).toBe("some walkers may never be lost");
  expect(assess(9).seconds).toBeGreaterThan(0);
});
