import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { run } from "../../cli/index.js";
import { NODE } from "../../cli/system/node-host.js";
import { Span } from "../../sim/methods/arnoldi/span.js";
import { prepare } from "../../sim/questions/prepare.js";
import { Pacer } from "../../sim/runtime/pacer.js";
import { Workspace } from "../../sim/runtime/workspace.js";
import { parseScenario } from "../../sim/scenario/parse.js";
import { expectAsStepped } from "../support/as-stepped.js";
import { expectClose } from "../support/close.js";
import { dice, inTime, problems, scenarioOf } from "../support/problems.js";
import { SLOW } from "../support/slow.js";

const asStepped = (scenario, maps) => expectAsStepped(parseScenario(scenario, { maps }), "arnoldi");
const arnoldi = (scenario, options) =>
  run(parseScenario(scenario), { method: "arnoldi", threads: 1, ...options });

/** The method alone, with no stand-in. Unless it is insisted on, it gives way where stepping would be faster. */
async function outcomeOf(scenario, isInsisted = true) {
  const task = { command: "run", method: "arnoldi", exact: false };
  const { model, plan } = await prepare(scenario, scenario.combinations[0], task);
  const means = { workspace: new Workspace(NODE, 1), pacer: new Pacer(NODE) };
  const context = { ...means, row() {}, patience: Infinity, isInsisted };
  return plan.choices[0].method.perform({ ...plan, operator: model.operator }, context);
}

/** Most of the problems must be done by the method itself, and not by its stand-in. */
async function expectMostly(arbitrary, scenarioFrom) {
  const methods = [];
  await fc.assert(
    fc.asyncProperty(arbitrary, async (drawn) => {
      methods.push((await expectAsStepped(scenarioFrom(drawn), "arnoldi")).method);
    }),
    // Fewer draws are too few to judge a share by.
    { numRuns: Math.max(10, fc.readConfigureGlobal().numRuns / 2) },
  );
  expect(methods.filter((name) => name === "arnoldi").length).toBeGreaterThan(0.7 * methods.length);
}

test("agrees with stepping on random cells, headings, winds and resets", () =>
  expectMostly(
    fc.tuple(problems({ longest: [100, 14, 6, 3], isLarge: true }), fc.constantFrom(301, 3002)),
    ([{ scenario, maps }, steps]) =>
      scenarioOf({
        scenario: { ...scenario, steps, record: { log: 12 }, heatmaps: [0, 1, 199, steps] },
        maps,
      }),
  ));

test("and in continuous time", SLOW, () =>
  expectMostly(problems({ longest: [60, 10, 5, 3], isLarge: true }), (problem) =>
    scenarioOf(inTime(problem, { rate: 0.7, time: 500, record: { log: 9 }, heatmaps: [2, 500] })),
  ),
);

/** Its period is 2 or 3: exactly, or but for rests at the sides, the size of a torus, or resets. */
function periodicWalk(seed) {
  const { pick, below, chance } = dice(seed);
  const size = pick([pick(18, 19, 20), pick(18, 21)], [pick(120, 121, 122)]);
  const site = () => size.map(below);
  const sides = ["periodic", "periodic", "reflecting", { low: "reflecting", high: "absorbing" }];
  return {
    lattice: { size, boundary: size.map(() => pick(...sides)) },
    kernel: pick("nearest", size.length === 2 ? "(x + y + 1/x/y) / 3" : "(2*x + 1/x^2) / 3"),
    blocked: pick("stay", "renormalize"),
    start: pick(site(), site(), "uniform"),
    traps: [{ at: site(), efficiency: pick(1, 0.01) }],
    observe: [site(), site()],
    ...(chance(0.5) && { wind: size.map(() => pick(0, 0.01, -0.05, 0.2)) }),
    ...(chance(0.3) && { reset: { probability: pick(1e-4, 0.003), to: site() } }),
    decay: pick(0, 0, 1e-4),
    steps: 2003,
    record: { every: 61 },
    heatmaps: [1000, 1001, 2003],
  };
}

test("and on walks of period 2 and 3, at steps of every phase", SLOW, () =>
  expectMostly(fc.noShrink(fc.noBias(fc.integer())), (seed) => parseScenario(periodicWalk(seed))),
);

const RESETS = { reset: { probability: 1e-3, to: [3, 4] } };
test.each([
  ["2", [24, 24], "nearest", {}],
  ["2, with resets", [24, 24], "nearest", RESETS],
  ["nearly 2", [25, 24], "nearest", {}],
  ["nearly 2, with resets", [25, 24], "nearest", RESETS],
  ["nearly 2, and not reversible", [25, 24], "nearest", { turning: { forward: 2 } }],
  ["3", [24, 24], "(x + y + 1/x/y) / 3", {}],
  ["3, with resets", [24, 24], "(x + y + 1/x/y) / 3", RESETS],
  ["nearly 3", [25, 24], "(x + y + 1/x/y) / 3", {}],
  ["nearly 3, with resets", [25, 24], "(x + y + 1/x/y) / 3", RESETS],
])("a period of %s takes few solves", async (_, size, kernel, keys) => {
  const scenario = { lattice: { size }, kernel, start: [12, 12], traps: [[0, 1]], steps: 2001 };
  const parsed = parseScenario({ ...scenario, ...keys, record: { every: 97 }, heatmaps: [] });
  const { method, warnings, products } = await outcomeOf(parsed);
  expect([method, warnings]).toEqual(["arnoldi", []]);
  expect(products).toBeLessThan(90);
  await expectAsStepped(parsed, "arnoldi");
});

test("matches the closed form under a drift between two traps, out to 10⁹ steps", async () => {
  // From site a, the loss at step t is a sum over the modes λ_k = 2·√(pq)·cos(kπ/n) (Feller, XIV.5).
  const [n, a, p] = [1000, 300, 0.501];
  const { rows, method } = await arnoldi({
    lattice: { size: [n] },
    kernel: `${p}*x + 0.499/x`,
    start: [a],
    traps: [[0]],
    steps: 1e9 + 1,
    record: { log: 2 },
  });
  expect(method).toBe("arnoldi");
  const logOf = (k) =>
    Math.log1p(-4 * (p - 0.5) ** 2) / 2 + Math.log1p(-(Math.sin((k * Math.PI) / n) ** 2)) / 2;
  for (const { step, log10_survival } of rows.filter((row) => row.step > 5000)) {
    let sum = 0;
    for (let k = 1; k < 200; k++)
      for (let x = 1 + ((a + step + 1) % 2); x < n; x += 2)
        sum +=
          (4 / n) *
          (p / (1 - p)) ** ((x - a) / 2) *
          Math.sin((k * Math.PI * a) / n) *
          Math.sin((k * Math.PI * x) / n) *
          Math.exp(step * (logOf(k) - logOf(1)));
    const bound = Math.max(1e-9, 1e-15 * step);
    expectClose(log10_survival * Math.LN10, Math.log(sum) + step * logOf(1), 0, bound, `${step}`);
  }
});

const BREEZE = {
  lattice: { size: [30, 20], boundary: "reflecting" },
  wind: [0.01, 0],
  start: [15, 10],
  traps: [[0, 0]],
};

test.each([
  { steps: 1e15, stop_below: 1e-12 },
  { steps: 1e15, stop_below: 0.7 },
  { steps: 1e15, stop_below: 0.999999 },
  { time: 1e9, rate: 0.7, stop_below: 1e-3, record: { every: 333.3 } },
])("stops where stepping does: %o", async (keys) => {
  const { rows } = await asStepped({ ...BREEZE, record: { log: 3 }, ...keys });
  expect(rows.at(-1).survival).toBeLessThan(keys.stop_below);
});

test("does not miss a far clearing that rules the tail", async () => {
  const { warnings } = await asStepped({
    lattice: { size: [1500], boundary: "reflecting" },
    kernel: "lazy",
    start: [3],
    traps: [{ box: [[8], [1400]], efficiency: 0.03 }],
    steps: 100_000,
    record: { at: [] },
  });
  expect(warnings).toEqual([expect.stringMatching(/too faintly.*stepped instead/)]);
});

test.each([
  [
    "a site that is emptied after the rest has settled",
    {
      lattice: {
        size: [52],
        cell: {
          sites: [[0], [0.5]],
          bonds: [{ by: [1] }, { from: 1, to: 0, by: [0], one_way: true }],
        },
      },
      stay: 0.9,
      start: {
        box: [
          [0, 0],
          [51, 1],
        ],
      },
      observe: [[24, 1]],
      steps: 3000,
    },
  ],
  [
    "a phase that only a far wall feeds",
    {
      lattice: { size: [353], boundary: "reflecting" },
      start: [80],
      traps: [[8]],
      observe: [[73]],
      wind: [-0.05],
      steps: 3001,
    },
  ],
  [
    "the first arrivals at a far trap",
    { lattice: { size: [500] }, kernel: "lazy", start: [250], traps: [[0]], steps: 9000 },
  ],
  [
    "the lee of a trap",
    {
      lattice: { size: [358] },
      start: "uniform",
      traps: [[83]],
      observe: [[123]],
      wind: [0.2],
      steps: 9000,
    },
  ],
])("a faint column is right, or is mended: %s", async (_, scenario) => {
  const { warnings } = await asStepped({ ...scenario, record: { log: 15 } });
  expect(warnings.join()).not.toMatch(/vouch/);
});

const GALE = {
  lattice: { size: [400], boundary: [{ low: "reflecting", high: "absorbing" }] },
  wind: [0.6],
  start: [0],
  record: { log: 2 },
};

test("says when a strong drift defeats it", async () => {
  const { warnings } = await asStepped({ ...GALE, steps: 30_000 });
  expect(warnings).toEqual([expect.stringMatching(/strong drift.*stepped instead/)]);
});

test.each([
  [
    { lattice: { size: [3000] }, wind: [0.5], start: [0], steps: 9000, record: { at: [] } },
    /strong drift/,
  ],
  [
    {
      ...BREEZE,
      traps: [{ at: [0, 0], efficiency: 0.1 }],
      steps: 1e6,
      stop_below: 1e-3,
      record: { every: 1 },
    },
    /slower than stepping/,
  ],
])("gives way where stepping is faster: %o", (scenario, reason) =>
  expect(outcomeOf(parseScenario({ ...scenario, heatmaps: [] }), false)).rejects.toThrow(reason),
);

test("carries the error of one span through the next", async () => {
  const { lastPlace } = Span.prototype;
  const spy = vi.spyOn(Span.prototype, "lastPlace").mockImplementation(async function () {
    const place = await lastPlace.call(this);
    return { ...place, error: place.x.map((share) => 1e-6 * Math.abs(share)) };
  });
  onTestFinished(() => spy.mockRestore());
  const scenario = {
    lattice: { size: [9000] },
    start: [30],
    traps: [[0]],
    steps: 1e9,
    record: { log: 1 },
    heatmaps: [],
  };
  await expect(outcomeOf(parseScenario(scenario))).rejects.toThrow(/too faintly/);
});

test("does not drop the walkers that start on a trap and have yet to move", SLOW, async () => {
  const scenario = { lattice: { size: [9] }, start: [0], traps: [{ box: [[0], [6]] }], time: 700 };
  expect((await asStepped(scenario)).warnings.join()).toMatch(/within a few steps/);
});

test("auto takes it for a long walk with a heading, on any number of threads", SLOW, async () => {
  const scenario = {
    lattice: { size: [190, 180] },
    turning: { concentration: 1 },
    start: [9, 9],
    traps: [[0, 0]],
    steps: 1e9,
    record: { log: 3 },
    heatmaps: [],
  };
  const [one, three] = [
    await arnoldi(scenario, { method: "auto" }),
    await arnoldi(scenario, { method: "auto", threads: 3 }),
  ];
  expect([one.method, one.warnings]).toEqual(["arnoldi", []]);
  expect(three.rows).toEqual(one.rows);
});

test.each([
  [{ lattice: { size: ["infinite"] }, start: [0] }, /arnoldi.*finite lattice/],
  [{ lattice: { size: [300, 300, 300] }, start: [0, 0, 0] }, /too wide to eliminate/],
])("says why it cannot work: %o", async (scenario, message) => {
  await expect(arnoldi({ ...scenario, steps: 10 })).rejects.toThrow(message);
});
