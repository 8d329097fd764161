import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { RandomSource } from "../../core/basics/random.js";
import { run, solve } from "../../cli/index.js";
import { parseScenario } from "../../sim/scenario/parse.js";

import { expectClose } from "../support/close.js";
import { expectSameAsDenseSolve } from "../support/dense-solve.js";
import { inTime, problems, solveBy } from "../support/problems.js";
import { SLOW } from "../support/slow.js";

async function expectSameAsElimination(problem) {
  const [got, want] = [await solveBy("multigrid", problem), await solveBy("elimination", problem)];
  for (const key of ["mean_lifetime", "std_lifetime"])
    expectClose(got.solution[key], want.solution[key], 1e-8, 1e-6, key);
  for (const [name, share] of Object.entries(want.solution.fate))
    expectClose(got.solution.fate[name], share, 1e-8, 1e-10, name);
  want.solution.traps.forEach(({ probability, mean_time }, i) => {
    if (probability < 1e-14) return;
    expectClose(got.solution.traps[i].probability, probability, 1e-5, 0, `trap ${i}`);
    expectClose(got.solution.traps[i].mean_time, mean_time, 1e-5, 0, `the time of trap ${i}`);
  });
  const [{ lifetime }, wanted] = [got.maps, want.maps];
  wanted.lifetime.forEach((value, i) =>
    expectClose(lifetime[i], value, 1e-6, 0, `the lifetime at ${i}`),
  );
}

describe("on random scenarios", () => {
  test("elimination agrees with a dense solve", async () => {
    await fc.assert(
      fc.asyncProperty(
        problems(),
        async (problem) => void (await expectSameAsDenseSolve(problem, "elimination")),
      ),
      { numRuns: 3 * fc.readConfigureGlobal().numRuns },
    );
  });

  test("multigrid agrees with a dense solve", async () => {
    await fc.assert(
      fc.asyncProperty(
        problems(),
        async (problem) => void (await expectSameAsDenseSolve(problem, "multigrid")),
      ),
    );
  });

  test("in continuous time too", async () => {
    await fc.assert(
      fc.asyncProperty(
        problems(),
        async (problem) => void (await expectSameAsDenseSolve(inTime(problem, { rate: 2.5 }))),
      ),
    );
  });

  test("the Green's function agrees with a dense solve", async () => {
    const methods = [];
    await fc.assert(
      fc.asyncProperty(problems({ isTorus: true }), async (problem) => {
        const declined = (error) =>
          /never be lost|uniform torus|chain is eliminated|too large/.test(error.message)
            ? "declined"
            : Promise.reject(error);
        methods.push(await expectSameAsDenseSolve(problem, "green").catch(declined));
      }),
      { numRuns: 2 * fc.readConfigureGlobal().numRuns },
    );
    expect(methods.filter((method) => method === "green").length / methods.length).toBeGreaterThan(
      0.4,
    );
  });

  test("multigrid agrees with elimination", async () => {
    await fc.assert(
      fc.asyncProperty(
        problems({ isLarge: true, isReversible: true, longest: [4000, 70, 12, 6] }),
        expectSameAsElimination,
      ),
      { numRuns: fc.readConfigureGlobal().numRuns / 2 },
    );
  });
});

describe("multigrid agrees with elimination", () => {
  const random = new RandomSource([1]);
  const mapOf = (value) =>
    Array.from({ length: 90 }, (_, y) =>
      Array.from({ length: 110 }, (_, x) => value(random.at([x, y]), x)),
    );
  const maps = {
    rough: mapOf((uniform) => 10 ** (3 * uniform)),
    stark: mapOf((uniform) => (uniform < 0.5 ? 1 : 1e9)),
    barrier: mapOf((_, x) => (x === 70 ? 1e9 : 1)),
    gusts: mapOf((uniform) => uniform - 0.55),
  };
  const room = {
    lattice: { size: [110, 90], boundary: "reflecting" },
    start: [100, 80],
    traps: [[3, 3], { at: [60, 20], efficiency: 0.1 }],
  };
  const drift = "0.3*x + 0.2/x + 0.25*y + 0.25/y";

  test.each([
    ["on rough resistances", { resistance: { map: "rough" } }],
    ["with a very weak trap", { traps: [{ at: [3, 3], efficiency: 1e-9 }] }],
    [
      "where short-lived walkers are apart from long-lived ones",
      {
        lattice: { size: [3102], boundary: [{ low: "reflecting", high: "absorbing" }] },
        start: "uniform",
        walls: [[2083]],
        traps: [[2908], { box: [[82], [397]], efficiency: 0.125 }],
      },
    ],
    [
      "near the percolation threshold",
      { walls: [{ random: { density: 0.38 } }], blocked: "renormalize", start: "uniform" },
    ],
    [
      "with a drift round a torus with walls",
      {
        lattice: { size: [110, 90] },
        kernel: drift,
        walls: [
          {
            box: [
              [50, 10],
              [50, 70],
            ],
          },
        ],
      },
    ],
    [
      "with a drift to an absorbing side",
      {
        lattice: {
          size: [110, 90],
          boundary: [{ low: "reflecting", high: "absorbing" }, "reflecting"],
        },
        kernel: drift,
        start: [5, 5],
      },
    ],
    [
      "with a drift over resistances",
      {
        lattice: { size: [110, 90], boundary: "periodic" },
        kernel: drift,
        resistance: { map: "rough" },
      },
    ],
    ["with a slight drift away from the traps", { kernel: "0.26*x + 0.24/x + 0.25*y + 0.25/y" }],
    ["with one-way moves", { lattice: { size: [110, 90] }, kernel: "(x + y + 1/(x*y))/3" }],
    ["with a reset", { reset: 0.001 }],
    [
      "with a reset to everywhere, over resistances",
      { reset: { probability: 0.2, to: "uniform" }, resistance: { map: "rough" } },
    ],
    [
      "with a heading",
      {
        lattice: { size: [70, 30], boundary: "reflecting" },
        start: [50, 9],
        turning: { forward: 3, back: 0.5 },
      },
    ],
    ["for a trap that takes 1e-12", { decay: 0.01 }],
    ["with contrasts of 1e9", { resistance: { map: "stark" } }],
    ["across a barrier of 1e9", { resistance: { map: "barrier" } }],
    ["under a wind that varies", { wind: [{ map: "gusts" }, -0.05] }],
    [
      "in several blocks, with a heading and a wind",
      { lattice: { size: [110, 90] }, turning: { concentration: 1 }, wind: [0.1, 0] },
    ],
    [
      "in several blocks, in a porous volume",
      {
        lattice: { size: [50, 36, 36], boundary: "reflecting" },
        start: "uniform",
        traps: [[3, 3, 3]],
        walls: [{ random: { density: 0.4 } }],
      },
    ],
  ])("%s", SLOW, (_, change) =>
    expectSameAsElimination({
      scenario: { ...room, ...change },
      maps: change.resistance || change.wind?.[0].map ? maps : {},
    }),
  );
});

describe("Montroll's problem", () => {
  test.each([
    ["chain", [10], 110 / 6],
    ["chain", [100_001], (100_001 * 100_002) / 6],
    ["square", [5, 5], 95 / 3],
    ["square", [17, 17], 579.5265087708],
    ["square", [512, 512], 1092227.89992],
    ["square", [4096, 4096], 92112238.52],
    ["triangular", [5, 5], 1275 / 44],
    ["honeycomb", [4, 4], 1528 / 31],
    ["cubic", [4, 4, 4], 24272 / 315],
  ])("%s %o", async (type, size, lifetime) => {
    const scenario = {
      lattice: { type, size },
      start: "uniform",
      traps: [[...size, ...(type === "honeycomb" ? [1] : [])].map(() => 0)],
    };
    expectClose((await solve(parseScenario(scenario))).mean_lifetime, lifetime, 1e-10);
    if (size[0] < 1000 && size.length > 1)
      expectClose((await solveBy("green", { scenario })).solution.mean_lifetime, lifetime, 1e-10);
  });
});

test("the mean lifetime is the sum of survival", async () => {
  const scenario = parseScenario({
    lattice: { size: [8, 6] },
    kernel: "0.5*x + 0.3/y + 0.2*y",
    start: [0, 0],
    traps: [
      [0, 0],
      [3, 3],
    ],
    steps: 2000,
  });
  const { rows } = await run(scenario);
  expectClose(
    (await solve(scenario)).mean_lifetime,
    rows.reduce((sum, { survival }) => sum + survival, 0),
  );
});

test("a chance of 1e-60 against the drift has all its digits", async () => {
  const { traps } = await solve(
    parseScenario({
      lattice: { size: [202], boundary: "reflecting" },
      kernel: "x/3 + 2/3/x",
      start: [1],
      traps: [[0], [201]],
    }),
  );
  expectClose(traps[1].probability, 1 / (2 ** 201 - 1));
});

test.each([
  ["no traps", { traps: [] }, 1],
  ["a closed room", { walls: [[2], [6]], start: [4] }, 1],
  ["an island, from everywhere", { walls: [[2], [6]] }, 3 / 7],
  ["a trap on the other sublattice", { kernel: "(x^2 + x^-2)/2", start: [1] }, 1],
  [
    "a drift into a dead end",
    { lattice: { size: [10], boundary: "reflecting" }, kernel: "x", start: [1] },
    1,
  ],
  [
    "a walk of period 2",
    {
      lattice: { size: [10] },
      kernel: "x^5",
      start: [
        { at: [5], p: 0.75 },
        { at: [1], p: 0.25 },
      ],
    },
    0.25,
  ],
])("never: %s", async (_, change, never) => {
  const solution = await solve(
    parseScenario({ lattice: { size: [10] }, start: "uniform", traps: [[0]], ...change }),
  );
  expectClose(solution.fate.never, never);
  expect([solution.mean_lifetime, solution.std_lifetime]).toEqual([null, null]);
  expect(solution.warnings.join()).toMatch(/never lost/);
});

test("a solver that does not converge says so", async () => {
  const scenario = {
    lattice: { size: [150, 60], boundary: "reflecting" },
    kernel: "0.6*x + 0.05/x + 0.2*y + 0.05/y + 0.1*x*y",
    start: [100, 30],
    traps: [[0, 0]],
  };
  await expect(solveBy("multigrid", { scenario })).rejects.toThrow(/did not converge/);
});
