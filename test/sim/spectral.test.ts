import fc from "fast-check";
import { expect, test } from "vitest";
import { run } from "../../cli/index.js";
import { parseScenario } from "../../sim/scenario/parse.js";
import { expectAsStepped } from "../support/as-stepped.js";
import { expectClose, expectRowsClose } from "../support/close.js";
import { inTime, problems, scenarioOf } from "../support/problems.js";
import { referenceRun } from "../support/reference-results.js";
import { SLOW } from "../support/slow.js";

const spectral = (scenario, options = {}) =>
  run(parseScenario(scenario), { method: "spectral", threads: 1, ...options });

const expectSameAsStepping = (scenario) => expectAsStepped(scenario, "spectral");

test("agrees with stepping on random reversible walks", async () => {
  const methods = [];
  await fc.assert(
    fc.asyncProperty(
      problems({ isReversible: true, longest: [150, 13, 5, 3] }),
      fc.constantFrom(1, 2, 45, 3001),
      async ({ scenario, maps }, steps) => {
        const got = await expectSameAsStepping(
          scenarioOf({
            scenario: { ...scenario, steps, record: { log: 6 }, heatmaps: [0, 1, steps] },
            maps,
          }),
        );
        methods.push(got.method);
      },
    ),
    { numRuns: 2 * fc.readConfigureGlobal().numRuns },
  );
  expect(methods.filter((method) => method === "spectral").length / methods.length).toBeGreaterThan(
    0.8,
  );
});

test("and in continuous time", SLOW, async () => {
  const methods = [];
  await fc.assert(
    fc.asyncProperty(
      problems({ isReversible: true, longest: [150, 13, 5, 3] }),
      fc.constantFrom(0.3, 7.5, 900),
      async (problem, time) => {
        const keys = { rate: 2, time, record: { log: 3 }, heatmaps: [0, 0.25, time] };
        methods.push((await expectSameAsStepping(scenarioOf(inTime(problem, keys)))).method);
      },
    ),
  );
  expect(methods.filter((method) => method === "spectral").length / methods.length).toBeGreaterThan(
    0.6,
  );
});

test("stops at the same row as stepping in continuous time", async () => {
  const scenario = {
    lattice: { size: [30, 20] },
    start: [15, 10],
    traps: [[0, 0]],
    rate: 0.7,
    time: 1e9,
    stop_below: 1e-3,
    record: { every: 333.3 },
  };
  expect((await expectSameAsStepping(parseScenario(scenario))).method).toBe("spectral");
});

test("keeps a far trap's first arrivals, and a bipartite walk's zeros", async () => {
  const { rows, method, warnings } = await expectSameAsStepping(
    parseScenario({ lattice: { size: [90, 80] }, start: [45, 40], traps: [[0, 0]], steps: 30_001 }),
  );
  expect([method, warnings]).toEqual(["spectral", []]);
  expect(rows.find(({ lost }) => lost > 0).lost).toBeLessThan(1e-20);
  expect(rows.filter(({ step, lost }) => step % 2 === 0 && lost !== 0)).toEqual([]);
});

test("a zero stays zero where two starts are of different parity", async () => {
  const start = [
    { at: [3, 5, 1], p: 0.25 },
    { at: [0, 2, 1], p: 0.75 },
  ];
  const lattice = {
    type: "honeycomb",
    size: [4, 10],
    boundary: [{ low: "absorbing", high: "reflecting" }, "periodic"],
  };
  const { rows, method } = await expectSameAsStepping(
    parseScenario({ lattice, start, observe: [[2, 0, 1]], steps: 3001 }),
  );
  expect([method, rows[5].p_2_0_1]).toEqual(["spectral", 0]);
});

test("matches the closed form on a ring, out to 10⁹ steps", async () => {
  const n = 1000;
  const { rows } = await spectral({
    lattice: { size: [n] },
    kernel: "lazy",
    start: [300],
    traps: [[0]],
    steps: 1e9,
    record: { log: 1 },
  });
  for (const { step, log10_survival } of rows.slice(4)) {
    const logRate = (k) => Math.log(Math.abs(1 - (4 / 3) * Math.sin((Math.PI * k) / (2 * n)) ** 2));
    const slowest = Math.log1p(-(4 / 3) * Math.sin(Math.PI / (2 * n)) ** 2);
    let sum = 0;
    for (let k = 1; k < n; k += 2)
      sum +=
        ((2 / n) *
          Math.sin((300 * Math.PI * k) / n) *
          (k === 1 ? 1 : Math.exp(step * (logRate(k) - slowest)))) /
        Math.tan((Math.PI * k) / (2 * n));
    expectClose(
      log10_survival * Math.LN10,
      Math.log(sum) + step * slowest,
      0,
      Math.max(1e-9, 1e-15 * step),
      `ln survival at step ${step}`,
    );
  }
  expect(rows.at(-1).survival).toBe(0);
});

test.each([
  ["uniform", 1e-12],
  [[15, 10], 1e-12],
  [[15, 10], 0.3],
  [[15, 10], 0.999999],
])("finds the stop, from %o to %d", async (start, stop_below) => {
  const scenario = {
    lattice: { size: [30, 20] },
    start,
    traps: [[0, 0]],
    steps: 1e15,
    stop_below,
    record: { log: 3 },
  };
  expect((await expectSameAsStepping(parseScenario(scenario))).method).toBe("spectral");
});

test("does not miss a far clearing that rules the tail", async () => {
  const traps = [{ box: [[0], [330]], efficiency: 0.02 }];
  const { warnings } = await expectSameAsStepping(
    parseScenario({
      lattice: { size: [400], boundary: "reflecting" },
      kernel: "lazy",
      start: [0],
      traps,
      steps: 20_000,
      record: { log: 2 },
    }),
  );
  expect(warnings).toEqual([expect.stringMatching(/too faintly.*stepped instead/)]);
});

test("nor one that the recurrence settles without ever reaching", async () => {
  const scenario = {
    lattice: { size: [1500], boundary: "reflecting" },
    kernel: "lazy",
    start: [3],
    traps: [{ box: [[8], [1400]], efficiency: 0.03 }],
    steps: 100_000,
    record: { at: [] },
  };
  expect((await expectSameAsStepping(parseScenario(scenario))).method).toBe("step");
});

test.each([
  ["a probe on a trap", { observe: [[2, 3]] }],
  ["a probe on a wall", { observe: [[7, 7]], walls: [[7, 7]] }],
  ["a trap under another", { traps: [[2, 3], { at: [2, 3], name: "under" }] }],
  [
    "a side behind a wall",
    {
      lattice: { size: [17, 17], boundary: [{ low: "absorbing", high: "reflecting" }, "periodic"] },
      walls: [
        {
          box: [
            [1, 0],
            [1, 16],
          ],
        },
      ],
    },
  ],
])("a column that is always 0 costs nothing: %s", SLOW, async (_, change) => {
  const scenario = {
    lattice: { size: [17, 17] },
    kernel: "lazy",
    start: [10, 10],
    traps: [[2, 3]],
    steps: 1e9,
    record: { at: [100] },
    ...change,
  };
  const { rows, method } = await spectral(scenario, { signal: AbortSignal.timeout(30_000) });
  const stepped = await run(parseScenario({ ...scenario, steps: 100 }), { method: "step" });
  expect(method).toBe("spectral");
  expectRowsClose(rows.slice(0, 2), stepped.rows, 1e-9);
});

test.each(["periodic", "reflecting", "absorbing"])(
  "takes a kernel with more moves than a %s chain has sites",
  SLOW,
  async (boundary) => {
    const moves = Array.from({ length: 4200 }, (_, i) => ({
      by: [i % 2 ? (i + 1) / 2 : -1 - i / 2],
      p: 1 + (Math.floor(i / 2) % 3),
    }));
    const scenario = {
      lattice: { size: [150], boundary },
      kernel: { moves, normalize: true },
      start: [7],
      traps: [[0]],
      steps: 6,
    };
    const { rows, method } = await spectral(scenario);
    expect(method).toBe("spectral");
    expectRowsClose(rows, referenceRun({ scenario }).rows, 1e-9);
  },
);

test("auto takes it only where it is faster", async () => {
  const torus = {
    lattice: { size: [256, 256] },
    kernel: "lazy",
    start: "uniform",
    traps: [[0, 0]],
  };
  const methodOf = async (scenario) => (await run(parseScenario(scenario), { threads: 1 })).method;
  expect([
    await methodOf({ ...torus, steps: 100 }),
    await methodOf({ ...torus, steps: 1e7 }),
  ]).toEqual(["step", "spectral"]);
});

test("gives the same bits on any number of threads", async () => {
  const scenario = {
    lattice: { size: [300, 200] },
    kernel: "lazy",
    start: [9, 9],
    traps: [{ at: [0, 0], efficiency: 0.5 }],
    steps: 1e5,
    record: { log: 3 },
  };
  expect((await spectral(scenario, { threads: 3 })).rows).toEqual((await spectral(scenario)).rows);
});

test.each([
  [{ kernel: "0.6*x + 0.4/x" }, /kernel.*reversible.*Use --method step/],
  [{ lattice: { size: ["infinite"] } }, /finite lattice/],
  [{ stay: 1 }, /stay is 1/],
  [{ reset: 0.1 }, /reset = 0.1: .*a reset has no reverse/],
  [{ wind: [0.1] }, /wind = .*a wind is a drift/],
  [{ turning: { forward: 2 } }, /turning = .*not reversible/],
  [
    { lattice: { size: [9], cell: { bonds: [{ by: [1], one_way: true }] } } },
    /lattice.cell.bonds.*differ in weight/,
  ],
  [
    { lattice: { size: [9000] }, kernel: { polynomial: "ooom(x, 4200)/x^2100", normalize: true } },
    /kernel.*fewer than 4096 moves/,
  ],
])("says why it cannot work: %o", async (change, message) => {
  await expect(
    spectral({ lattice: { size: [9] }, start: [0], steps: 10, ...change }),
  ).rejects.toThrow(message);
});
