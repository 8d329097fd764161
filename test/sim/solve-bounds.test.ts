import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { solve } from "../../cli/index.js";
import { parseScenario } from "../../sim/scenario/parse.js";

import { expectClose } from "../support/close.js";
import { solveBy } from "../support/problems.js";
import { SLOW } from "../support/slow.js";

const box = (x0, y0, x1, y1) => ({
  box: [
    [x0, y0],
    [x1, y1],
  ],
});
const solutionBy = async (method, scenario) => (await solveBy(method, { scenario })).solution;

/** A drift into a line of traps, and far upstream a cup that the drift holds walkers in. */
function farCup(side, depth, right) {
  const [bottom, middle] = [side - depth - 5, side / 2];
  return {
    lattice: { size: [side, side], boundary: "reflecting" },
    kernel: `${right}/100*x + ${50 - right}/100/x + (y + 1/y)/4`,
    start: [5, middle],
    traps: [box(0, 0, 0, side - 1)],
    walls: [
      box(bottom, middle - 10, bottom, middle + 10),
      box(bottom, middle - 10, bottom + depth, middle - 10),
      box(bottom, middle + 10, bottom + depth, middle + 10),
    ],
  };
}

/** Each figure is within its stated bound, or a warning names it. Returns how many were named. */
function expectRightOrNamed(got, want) {
  const figures = [
    ["mean_lifetime", 1e-9, (solution) => solution.mean_lifetime],
    ["std_lifetime", 1e-9, (solution) => solution.std_lifetime],
    ["traps[0].probability", 1e-6, (solution) => solution.traps[0].probability],
    ["traps[0].mean_time", 2e-6, (solution) => solution.traps[0].mean_time],
  ];
  const vouched = figures.filter(([name]) => !got.warnings.join().includes(name));
  for (const [name, bound, read] of vouched) expectClose(read(got), read(want), bound, 0, name);
  return figures.length - vouched.length;
}

describe("a slow region that is almost never reached", () => {
  test("leaves the lifetime that of a plain drift", async () => {
    // Five sites at a speed of 0.1 and a step variance of 0.49.
    const { mean_lifetime, std_lifetime, warnings } = await solve(
      parseScenario(farCup(200, 40, 20)),
    );
    expectClose(mean_lifetime, 50, 1e-9);
    expectClose(std_lifetime, Math.sqrt((5 * 0.49) / 0.1 ** 3), 1e-9);
    expect(warnings).toEqual([]);
  });

  test("never makes multigrid wrong in silence", SLOW, async () => {
    const named = [];
    await fc.assert(
      fc.asyncProperty(
        fc.integer({ min: 2, max: 60 }),
        fc.integer({ min: 12, max: 24 }),
        async (depth, right) => {
          const scenario = farCup(90, depth, right);
          const got = await solutionBy("multigrid", scenario).catch(
            (error) => void expect(error.message).toMatch(/did not converge/),
          );
          if (got) named.push(expectRightOrNamed(got, await solutionBy("elimination", scenario)));
        },
      ),
      { numRuns: fc.readConfigureGlobal().numRuns / 4 },
    );
    expect([named.some((count) => count === 0), named.some((count) => count > 0)]).toEqual([
      true,
      true,
    ]);
  });

  test("nor the Green's function, where traps enclose the start", async () => {
    const scenario = {
      lattice: { size: [300, 300] },
      start: [2, 2],
      traps: [box(0, 0, 4, 0), box(0, 4, 4, 4), box(0, 1, 0, 3), box(4, 1, 4, 3)],
      decay: 1e-30,
    };
    const small = { ...scenario, lattice: { size: [5, 5] } };
    const got = await solve(parseScenario(scenario));
    expect(expectRightOrNamed(got, await solve(parseScenario(small)))).toBe(0);
  });
});

test("elimination takes over all of a solve that multigrid cannot vouch for", async () => {
  const scenario = {
    lattice: { size: [160, 160], boundary: "reflecting" },
    kernel: "0.27*x + 0.23/x + (y + 1/y)/4",
    start: [5, 7],
    traps: [{ ...box(10, 0, 10, 159), efficiency: 0.999999 }],
  };
  const chain = {
    lattice: { size: [160], boundary: "reflecting" },
    kernel: "0.27*x + 0.23/x + 1/2",
    start: [5],
    traps: [{ at: [10], efficiency: 0.999999 }],
  };
  const [got, want] = [await solve(parseScenario(scenario)), await solve(parseScenario(chain))];
  expect([got.method, got.iterations, got.warnings]).toEqual(["elimination", 0, []]);
  expectClose(got.mean_lifetime, want.mean_lifetime, 1e-12);
  expectClose(got.std_lifetime, want.std_lifetime, 1e-12);
});

test("a probability too faint for multigrid is named, and elimination finds it", async () => {
  const scenario = {
    lattice: { size: [120, 120], boundary: "reflecting" },
    start: [0, 0],
    traps: [[119, 119]],
    decay: 0.1,
  };
  const [doubtful, chosen] = [
    await solutionBy("multigrid", scenario),
    await solutionBy(undefined, scenario),
  ];
  expect([doubtful.warnings, doubtful.traps[0].mean_time]).toEqual([
    [expect.stringMatching(/cannot vouch for traps\[0\].probability/)],
    null,
  ]);
  expect([chosen.method, chosen.warnings, chosen.traps[0].probability > 0]).toEqual([
    "elimination",
    [],
    true,
  ]);
});

test("a deviation that is lost in the rounding of the mean gets a warning", async () => {
  const conveyor = {
    lattice: { size: [1001], boundary: "reflecting" },
    kernel: "x",
    start: [0],
    traps: [[1000]],
  };
  expect((await solve(parseScenario({ ...conveyor, stay: 1e-10 }))).warnings).toEqual([
    expect.stringMatching(/std_lifetime .*it is so far below the mean/),
  ]);
  expect(await solve(parseScenario(conveyor))).toMatchObject({ std_lifetime: 0, warnings: [] });
});

test("a lifetime map that multigrid cannot vouch for gets a warning", async () => {
  const { warnings } = await solutionBy("multigrid", farCup(90, 30, 15));
  expect(warnings).toContainEqual(expect.stringMatching(/the lifetime map cannot be vouched for/));
});
