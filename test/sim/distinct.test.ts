import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { run as runScenario } from "../../cli/index.js";
import { NODE } from "../../cli/system/node-host.js";
import { Inversion } from "../../sim/methods/fourier/inversion.js";
import { Declined } from "../../sim/methods/method.js";
import { buildBlueprint } from "../../sim/model/blueprint.js";
import { distinctCurve } from "../../sim/questions/run/distinct/curve.js";
import { run as question } from "../../sim/questions/run/question.js";
import { Pacer } from "../../sim/runtime/pacer.js";
import { detached } from "../../sim/methods/stepping/run-continuous.js";
import { Workspace } from "../../sim/runtime/workspace.js";
import { expectClose } from "../support/close.js";
import { inTime, modelOf, problems, scenarioOf } from "../support/problems.js";
import { reference } from "../support/reference.js";
import { SLOW } from "../support/slow.js";

const open = (dimension, keys) => ({
  lattice: { size: Array(dimension).fill("infinite") },
  start: Array(dimension).fill(0),
  observe: ["distinct"],
  ...keys,
});

const run = (scenario, options) =>
  runScenario(scenario.combinations ? scenario : scenarioOf({ scenario }), options);

function expectAllClose(got, want, tolerance) {
  expect(got).toHaveLength(want.length);
  got.forEach((value, i) => expectClose(value, want[i], tolerance, 0, `entry ${i}`));
}

const counts = async (scenario, options = {}) =>
  (await run(scenario, options)).rows.map(({ distinct }) => distinct);

function planned(problem, exact = false) {
  const { combinations, maps } = scenarioOf(problem);
  const blueprint = buildBlueprint(combinations[0].spec, maps);
  const model = blueprint.model(0);
  const task = { command: "run", method: "auto", exact };
  return { model, plan: question.plan({ blueprint, model, task, inStudy: false }) };
}

/** With a part of the plan overridden. */
function curveOf(problem, forced) {
  const { model, plan } = planned(problem);
  const means = { workspace: new Workspace(NODE, 1), pacer: new Pacer(NODE) };
  return distinctCurve(model, plan, { ...plan.distinct, ...forced }, means);
}

/** For each site in turn, the dense matrix is stepped with that site as a trap. */
function byTrapping(problem, steps) {
  const { sites, states, rows, start } = reference(problem);
  const sums = Array(steps + 1).fill(0);
  sites.forEach((_, site) => {
    let values = start;
    for (let step = 0; step <= steps; step++) {
      const next = states.map(() => 0);
      sums[step]++;
      values.forEach((value, state) => {
        if (states[state].site === site) return;
        sums[step] -= value;
        for (const [to, share] of rows[state].to) next[to] += value * share;
      });
      values = next;
    }
  });
  return sums;
}

function poissonMean(values, mean) {
  let chance = Math.exp(-mean);
  return values.reduce((sum, value, n) => sum + value * (chance *= n > 0 ? mean / n : 1), 0);
}

const tori = (options) =>
  problems({ isTorus: true, mostStates: 80, ...options })
    .map(({ scenario, maps }) => ({
      scenario: { ...scenario, traps: [], decay: 0, observe: ["distinct"] },
      maps,
    }))
    .filter((problem) => modelOf(problem).walls.length === 0);

const holds = (arbitrary, numRuns, check) =>
  fc.assert(fc.asyncProperty(arbitrary, check), {
    numRuns: Number(process.env.FC_RUNS ?? numRuns),
  });

describe("on random tori, against a dense matrix", () => {
  test("the renewal equation, in doubles and in fractions", () =>
    holds(tori({ isRational: true, mostStates: 40 }), 10, async (problem) => {
      const want = byTrapping(problem, 10);
      expectAllClose(await counts(scenarioOf(problem)), want, 1e-12);
      const exact = await counts(scenarioOf(problem), { exact: true });
      expectAllClose(
        exact.map((value) => value.toNumber()),
        want,
        1e-12,
      );
    }));

  test("the inverted series, in steps and in continuous time", SLOW, () =>
    holds(tori({ steps: 400 }), 10, async (problem) => {
      const want = byTrapping(problem, 700);
      const times = [0, 1, 2, 7, 44, 45, 46, 133, 399, 400];
      const curve = await curveOf(problem, { earlySteps: 0 });
      expectAllClose(
        times.map(curve.at),
        times.map((time) => want[time]),
        1e-9,
      );
      const moments = [0.001, 0.7, 30, 200];
      const flowing = inTime(problem, { time: 200, rate: 2, record: { at: moments } });
      for (const forced of [{ earlySteps: 0 }, { earlySteps: 63 }, {}]) {
        const own = await curveOf(flowing, forced);
        expectAllClose(
          moments.map(own.at),
          moments.map((time) => poissonMean(want, 2 * time)),
          1e-9,
        );
        expect([...curve.warnings(), ...own.warnings()]).toEqual([]);
      }
    }),
  );
});

test("with infinite axes, the inverted series agrees with the renewal equation", SLOW, () =>
  holds(
    tori({ steps: 60 }).filter(
      ({ scenario, maps }) => scenario.lattice.size.length < 3 && !maps.map0,
    ),
    10,
    async ({ scenario }) => {
      const size = scenario.lattice.size.map((side, axis) =>
        axis && side % 2 ? side : "infinite",
      );
      const start =
        scenario.start === "uniform" ? modelOf({ scenario }).lattice.bounds.low : scenario.start;
      const problem = { scenario: { ...scenario, start, lattice: { ...scenario.lattice, size } } };
      const times = [1, 5, 20, 21, 59, 60];
      const series = await curveOf(problem, { earlySteps: 0 });
      const renewal = await curveOf(problem, { earlySteps: 60 });
      expectAllClose(times.map(series.at), times.map(renewal.at), 1e-9);
    },
  ),
);

test("a short walk on the plane has the fractions that its paths give", async () => {
  expect((await counts(open(2, { steps: 3 }), { exact: true })).map(String)).toEqual([
    "1",
    "2",
    "11/4",
    "7/2",
  ]);
});

test("in 12 dimensions, only a step straight back is not new by the third", async () => {
  const { rows, warnings } = await run(open(12, { steps: 200 }));
  expectClose(rows[3].distinct, 2 + 2 * (23 / 24));
  expect(rows[200]).toMatchObject({ survival: 1, lost: 0, trapped: 0 });
  expect(warnings).toEqual([]);
});

test("the line follows √(8t/π) (1 + 1/4t), with no warning", async () => {
  const { rows, warnings } = await run(open(1, { steps: 1e9, record: { at: [1e6] } }));
  expectAllClose(
    rows.slice(1).map(({ distinct }) => distinct),
    [1e6, 1e9].map((t) => Math.sqrt((8 * t) / Math.PI) * (1 + 1 / (4 * t))),
    1e-10,
  );
  expect(warnings).toEqual([]);
});

test("a walk with a drift finds new sites at its speed", async () => {
  const kernel = {
    moves: [
      { by: [1], p: 0.75 },
      { by: [-1], p: 0.25 },
    ],
  };
  const [, early, late] = await counts(open(1, { kernel, steps: 1e9, record: { at: [1e4] } }));
  expectClose(late - early, (1e9 - 1e4) / 2, 1e-10);
});

test("the cubic lattice has new sites at Pólya's rate", SLOW, async () => {
  const { rows, warnings } = await run(open(3, { steps: 1e9, record: { at: [2.5e8] } }));
  // The next term is in √t, which this difference cancels.
  expectClose((rows[2].distinct - 2 * rows[1].distinct) / 5e8, 1 - 0.340537329551, 1e-8);
  expect(warnings).toEqual([]);
});

test("a torus levels off at the sites that can be reached", async () => {
  const ring = (size, by) => ({
    lattice: { size: [size] },
    kernel: { moves: by.map((step) => ({ by: [step], p: 1 / by.length })) },
    steps: 1e15,
    record: { at: [3] },
  });
  expect(await counts(open(1, ring(14, [2])))).toEqual([1, 4, 7]);
  expect((await counts(open(1, ring(40, [1, -1])))).at(-1)).toBe(40);
});

test("a resumed run has the same bits", SLOW, async () => {
  const scenario = open(1, { steps: 6000, record: { every: 500 }, observe: ["distinct", "msd"] });
  const { model, plan } = planned({ scenario });
  const [whole, resumed] = [[], []];
  let saved;
  const pause = ({ done }, save) => {
    const own = done > 2000 && save?.();
    if (!own) return;
    saved = { ...own, walk: detached(own.walk) };
    throw new Error("stopped");
  };
  const answer = (sink, from) => question.answer(model, plan, sink, new Workspace(NODE, 1), from);
  const due = vi.spyOn(Pacer.prototype, "isDue", "get").mockReturnValue(true);
  await expect(answer({ pause }).finally(() => due.mockRestore())).rejects.toThrow("stopped");
  await answer({ row: (row) => whole.push(row) });
  await answer({ row: (row) => resumed.push(row) }, saved);
  expect(resumed).toEqual(whole.filter(([step]) => step > 2000));
});

test("the column is the same beside any method", async () => {
  const scenario = open(1, { steps: 300, record: { log: 2 }, observe: ["distinct", [0]] });
  expect(await counts(scenario, { method: "fourier" })).toEqual(
    await counts(scenario, { method: "step" }),
  );
});

test(
  "a rough inversion gets a warning, and a failed one a stand-in or a refusal",
  SLOW,
  async () => {
    const problem = { scenario: open(1, { steps: 20 }) };
    const rough = vi.spyOn(Inversion.prototype, "at").mockReturnValue([{ value: 2, error: 1e-7 }]);
    const { warnings } = await run(open(1, { steps: 1e5, record: { at: [1e4] } }));
    rough.mockRestore();
    expect(warnings).toEqual([expect.stringContaining("distinct from step 10000 to 100000")]);

    const failing = vi.spyOn(Inversion, "of").mockRejectedValue(new Declined("it is too fine"));
    expect((await curveOf(problem, { earlySteps: 0, hasStandIn: true })).at(2)).toBe(2.5);
    await expect(curveOf(problem, { earlySteps: 0 })).rejects.toThrow(/too fine; shorten the run/);
    failing.mockRestore();
  },
);

test.each([
  [{ traps: [[1, 1]] }, /remove traps/],
  [{ decay: 0.1 }, /remove decay/],
  [{ reset: 0.1 }, /remove reset/],
  [{ walls: [[1, 1]] }, /remove walls/],
  [{ lattice: { size: [2, 2], boundary: "reflecting" } }, /reflecting sides; make each axis/],
  [
    { lattice: { size: [2, 2], boundary: "periodic" }, resistance: { map: "m" } },
    /remove resistance/,
  ],
  [
    { lattice: { size: [2, 2], boundary: "periodic" }, stay: { map: "m" } },
    /give stay as a number/,
  ],
  [open(8, { steps: 1e9 }), /only for short runs/],
  [{ steps: 1e6 }, /too much work in fractions/, true],
  [{ steps: undefined, time: 3 }, /irrational; leave out --exact/, true],
  [
    {
      lattice: { type: "honeycomb", size: [1e6, 1e6] },
      start: {
        box: [
          [0, 0, 0],
          [1e5, 1e5, 1],
        ],
      },
    },
    /start in one cell/,
  ],
])("%j is refused in the plan", (keys, message, exact = false) => {
  const maps = {
    m: [
      [0.5, 0.25],
      [0.5, 0.5],
    ],
  };
  expect(() => planned({ scenario: open(2, { steps: 5, ...keys }), maps }, exact)).toThrow(message);
});
