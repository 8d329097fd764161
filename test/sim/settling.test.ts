import fc from "fast-check";
import { expect, test } from "vitest";
import { run } from "../../cli/index.js";
import { NODE } from "../../cli/system/node-host.js";
import { runSteps } from "../../sim/methods/stepping/run-steps.js";
import { runContinuous } from "../../sim/methods/stepping/run-continuous.js";
import { forEachNonZero } from "../../sim/operator/field.js";
import { prepare } from "../../sim/questions/prepare.js";
import { Pacer } from "../../sim/runtime/pacer.js";
import { Workspace } from "../../sim/runtime/workspace.js";
import { parseScenario } from "../../sim/scenario/parse.js";
import { expectClose, expectRowsClose } from "../support/close.js";
import { inTime, problems, scenarioOf } from "../support/problems.js";
import { SLOW } from "../support/slow.js";

const auto = (scenario, options) => run(parseScenario(scenario), { threads: 1, ...options });
const workspace = new Workspace(NODE, 1);

/** The planner watches only runs that are too slow for a test, so this goes round it. */
async function stepped(scenario, maySettle) {
  const task = { command: "run", method: "step", exact: false };
  const {
    model,
    plan: { schedule },
  } = await prepare(scenario, scenario.combinations[0], task);
  const [rows, state] = [[], {}];
  const outcome = await (schedule.rate ? runContinuous : runSteps)(
    {
      operator: model.operator,
      schedule: { ...schedule, nextShown: () => Infinity, isFrame: () => false },
      exact: false,
      maySettle,
    },
    {
      workspace,
      pacer: new Pacer(NODE),
      row: (time, { totals, probes, moments, ...figures }) =>
        rows.push({
          time,
          ...figures,
          ...[...totals, ...probes],
          ...Object.fromEntries(moments.map((value, i) => [`mean${i}`, value])),
        }),
      show: (time, { field, mass }, { isHeatmap }) =>
        isHeatmap &&
        forEachNonZero(
          field,
          (point, value) => (state[point] = (state[point] ?? 0) + value / mass),
        ),
    },
  );
  return { ...outcome, rows, state };
}

test.each([
  [
    "discrete",
    ({ scenario, maps }) => ({
      scenario: { ...scenario, steps: 20_001, record: { log: 4 } },
      maps,
    }),
  ],
  ["continuous", (problem) => inTime(problem, { rate: 2, time: 5000, record: { log: 2 } })],
])("agrees with stepping on random walks in %s time", async (_, lengthened) => {
  const methods = [];
  await fc.assert(
    fc.asyncProperty(problems({ longest: [12, 4, 2, 2] }), async (problem) => {
      const scenario = scenarioOf(lengthened(problem));
      const got = await stepped(scenario, true);
      methods.push(got.method);
      if (got.method === "step") return;
      const want = await stepped(scenario, false);
      expectRowsClose(got.rows, want.rows, 1e-9, (name) =>
        name.startsWith("mean") ? 1e-9 : 1e-300,
      );
      for (const [point, share] of Object.entries(want.state))
        expectClose(got.state[point] ?? 0, share, 1e-9, 1e-300);
    }),
    { numRuns: Math.ceil(fc.readConfigureGlobal().numRuns / 4) },
  );
  expect(methods.filter((method) => method === "settled").length / methods.length).toBeGreaterThan(
    0.4,
  );
});

const carousel = (size) => ({
  lattice: { size: [size] },
  kernel: "x",
  start: [1],
  traps: [{ at: [0], efficiency: 1e-9 }],
  observe: [[5]],
  heatmaps: [],
});

test("a long period, for a million million steps", async () => {
  const steps = 1009e9 + 4;
  const { rows, method } = await auto({ ...carousel(1009), steps, record: { at: [steps - 5] } });
  const survival = Math.exp(1e9 * Math.log1p(-1e-9));
  expect(method).toBe("settled");
  expectRowsClose(
    rows.slice(1),
    [
      {
        step: steps - 5,
        survival,
        trapped: 1 - survival,
        lost: (1e-9 * survival) / (1 - 1e-9),
        p_5: 0,
      },
      { step: steps, survival, lost: 0, p_5: survival },
    ],
    1e-13,
  );
});

test("in continuous time, the phases of a long period fade before it counts as settled", async () => {
  const scenario = parseScenario({
    ...carousel(200),
    time: 100_000,
    record: { every: 10_000 },
  });
  const got = await stepped(scenario, true);
  expect(got.method).toBe("settled");
  expectRowsClose(got.rows, (await stepped(scenario, false)).rows, 1e-11);
});

test("finds the step of a stop", async () => {
  const { rows } = await auto({
    ...carousel(7),
    steps: 1e15,
    stop_below: "1e-400",
    heatmaps: null,
    record: { at: [] },
  });
  const laps = Math.ceil((-400 * Math.LN10) / Math.log1p(-1e-9));
  expect(rows.at(-1).step).toBe(7 * laps - 1);
});

/** Two sites that nothing leaves. The first starts with nearly all the walkers, and loses them a little faster. */
const rooms = (share, loss) => ({
  lattice: { size: [2] },
  kernel: "1",
  start: [
    { at: [0], p: 1 },
    { at: [1], p: share },
  ],
  traps: [{ at: [0], efficiency: loss }],
  record: { at: [] },
  heatmaps: [],
});

test("does not fire while a faint, slower region is still to take over", async () => {
  const { rows, method } = await stepped(
    parseScenario({ ...rooms(1e-200, 0.005), steps: 1e11 }),
    true,
  );
  expect(method).toBe("settled");
  expectClose(rows[1].survival, 1e-200, 1e-10);
});

test("nor where a single step changes too little to see", async () => {
  const { rows, method } = await stepped(
    parseScenario({ ...rooms(1e-3, 1e-13), start: [[0], [1]], steps: 100_000 }),
    true,
  );
  expect(method).toBe("step");
  expectClose(rows[1][2], 0.5e-8, 1e-8);
});

test.each([{ steps: 1e12 }, { time: 1e12 }])(
  "warns once survival falls to what was too faint to follow: %o",
  async (length) => {
    const slope = {
      lattice: { size: [300], boundary: "reflecting" },
      kernel: "0.99*x + 0.01/x",
      start: [299],
      record: { at: [] },
      heatmaps: [],
      ...length,
    };
    const [mild, deep] = [
      await auto({ ...slope, traps: [{ at: [299], efficiency: 1e-10 }] }),
      await auto({ ...slope, traps: [{ at: [299], efficiency: 9e-10 }] }),
    ];
    expect([mild.method, mild.warnings, deep.warnings]).toEqual([
      "settled",
      [],
      [expect.stringContaining("lower bound")],
    ]);
    expectClose(mild.rows[1].log10_survival, (-100 * 98) / 99 / Math.LN10, 1e-9);
  },
);

test("--method step still steps", SLOW, async () => {
  const scenario = {
    ...carousel(2000),
    kernel: "0.9*x + 0.1",
    lattice: { size: [6] },
    steps: 9e6,
    record: { at: [] },
  };
  const [fast, slow] = [await auto(scenario), await auto(scenario, { method: "step" })];
  expect([fast.method, slow.method]).toEqual(["settled", "step"]);
  expectRowsClose(fast.rows, slow.rows, 1e-12);
});
