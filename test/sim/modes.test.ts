import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { run, solve } from "../../cli/index.js";
import { parseScenario } from "../../sim/scenario/parse.js";
import { expectAsStepped } from "../support/as-stepped.js";
import { expectClose, expectInvariants, expectRowsClose } from "../support/close.js";
import { expectSameAsDenseSolve } from "../support/dense-solve.js";
import { expectSameAsDense, expectSameAsStepping, runs } from "../support/fourier.js";
import { inTime, problems, scenarioOf } from "../support/problems.js";
import { referenceRun, referenceRunInTime } from "../support/reference-results.js";
import { SLOW } from "../support/slow.js";

const SMALL = { longest: [14, 6, 3, 2], mostStates: 250 };
const floorOf = (name) => (/^(msd|mean|squared)/.test(name) ? 1e-11 : 0);
const holds = (options, check, share = 1) =>
  fc.assert(
    fc.asyncProperty(
      problems({ ...SMALL, ...options }),
      async (problem) => void (await check(problem)),
    ),
    runs(share),
  );

describe.each([
  ["modes", { hasModes: true }],
  ["displacement", { observesDisplacement: true }],
  [
    "modes, barriers and displacement",
    { hasModes: true, hasBarriers: true, observesDisplacement: true },
  ],
])("%s with the other keys, against a plain transition matrix", (_, options) => {
  test("in doubles", () =>
    holds(options, async (problem) => {
      const { rows, states } = await run(scenarioOf(problem), { threads: 1, states: true });
      const want = referenceRun(problem);
      expectInvariants(rows);
      expectRowsClose(rows, want.rows, 1e-11, floorOf);
      want.sites.forEach((site, i) => expectClose(states.get(10).get(site), want.state[i], 1e-11));
    }));

  test("in fractions", () =>
    holds(
      { ...options, steps: 2, isRational: true, mostStates: 60 },
      async (problem) => {
        const { rows } = await run(scenarioOf(problem), { exact: true });
        const numbers = rows.map((row) =>
          Object.fromEntries(
            Object.entries(row).map(([name, value]) => [name, value.toNumber?.() ?? value]),
          ),
        );
        expectRowsClose(numbers, referenceRun(problem).rows, 1e-12, floorOf);
      },
      0.5,
    ));

  test("in continuous time", () =>
    holds(
      { ...options, mostStates: 60 },
      async (drawn) => {
        const problem = inTime(drawn, { time: 3, rate: 1.5, record: { every: 1 } });
        const { rows } = await run(scenarioOf(problem), { threads: 1 });
        expectRowsClose(rows, referenceRunInTime(problem, [0, 1, 2, 3]).rows, 1e-10, floorOf);
      },
      0.25,
    ));
});

describe("modes in every method", () => {
  const hasModes = true;
  test.each(["elimination", "multigrid"])("solve by %s", (method) =>
    holds(
      { hasModes, hasBarriers: true },
      (problem) => expectSameAsDenseSolve(problem, method),
      0.5,
    ),
  );

  test("solve by Fourier", () =>
    holds({ hasModes, isTorus: true, mostStates: 60 }, expectSameAsDense, 0.5));

  test("run by Fourier", () =>
    holds(
      { hasModes, isTorus: true, steps: 40, mostStates: 60 },
      (problem) => expectSameAsStepping(problem),
      0.25,
    ));

  test.each([
    ["spectral", true],
    ["arnoldi", false],
  ])("run by the %s method", SLOW, (method, isReversible) =>
    holds(
      { hasModes, hasBarriers: true, isReversible },
      ({ scenario, maps }) =>
        expectAsStepped(
          scenarioOf({ scenario: { ...scenario, steps: 901, record: { log: 6 } }, maps }),
          method,
        ),
      0.5,
    ),
  );
});

const GATE = [
  { name: "Open", share: 0.25, switch: { shut: 0.3 } },
  { name: "shut", switch: { Open: 0.1 } },
];

test("a gated trap in space takes its closed form's share", SLOW, async () => {
  // With the gate at rest, G_oo = ¼·G(1) + ¾·G(0.6), and a walker from the trap's own site is taken with 1 − 1/G_oo if it starts open.
  // G(z) is the cubic lattice's Green's function: Watson's integral at 1, and the series Σ zⁿ·u_n at 0.6.
  const open = { lattice: { size: ["infinite", "infinite", "infinite"] }, start: [0, 0, 0] };
  const { rows } = await run(parseScenario({ ...open, observe: [[0, 0, 0]], steps: 60 }));
  const damped = rows.reduce((sum, { step, p_0_0_0 }) => sum + 0.6 ** step * p_0_0_0, 0);
  const modes = [{ ...GATE[0], share: 1 }, GATE[1]];
  const { fate, method } = await solve(
    parseScenario({ ...open, modes, traps: [{ at: [0, 0, 0], modes: ["open"] }] }),
  );
  expect(method).toBe("fourier");
  expectClose(fate.trapped, 1 - 1 / (1.516386059151978 / 4 + 0.75 * damped), 1e-10);
});

describe("a one-way switch on an infinite lattice", () => {
  const leaving = { name: "a", switch: { b: 0.01 } };
  const line = {
    lattice: { size: ["infinite"] },
    start: [3],
    traps: [{ at: [0], modes: ["a"] }],
  };

  test.each([0, 1])("acts as a decay, where the last mode has a stay of %d", async (stay) => {
    // The first passage over three sites has the generating function ((1 − √(1 − z²)) / z)³.
    const { fate, traps } = await solve(
      parseScenario({ ...line, modes: [leaving, { name: "b", stay }] }),
    );
    const root = Math.sqrt(1 - 0.99 ** 2);
    expectClose(fate.trapped, ((1 - root) / 0.99) ** 3, 1e-10);
    expectClose(traps[0].mean_time, 3 / root, 1e-9);
  });

  test("is refused if it leads to modes that never meet", () => {
    const modes = [
      { name: "a", switch: { b: 0.1, c: 0.1 } },
      { name: "b", stay: 1 },
      { name: "c" },
    ];
    return expect(solve(parseScenario({ ...line, modes }))).rejects.toThrow(
      /modes.*never switch to each other/,
    );
  });
});

test("the modes' shares relax as a chain of two states does, on a large lattice and three threads", async () => {
  const scenario = { lattice: { size: [301, 200] }, start: "uniform", steps: 300, heatmaps: [] };
  const modes = [
    { ...GATE[0], share: 1, decay: 0.01 },
    { ...GATE[1], turning: { forward: 2 } },
  ];
  const { rows } = await run(parseScenario({ ...scenario, modes }), { method: "step", threads: 3 });
  let [open, shut] = [1, 0];
  for (const row of rows) {
    expectClose(row.mode_Open, open, 1e-12);
    expectClose(row.mode_shut, shut, 1e-12);
    [open, shut] = [0.99 * 0.7 * open + 0.1 * shut, 0.99 * 0.3 * open + 0.9 * shut];
  }
});

test.each([
  ["a large torus", { lattice: { size: [100, 130] }, start: "uniform" }],
  ["a torus that it goes round", { lattice: { size: [3, 2] }, start: [1, 1] }],
  ["the plane", { lattice: { size: ["infinite", "infinite"] }, start: [1e8, 0] }],
])("a drifting walker's squared displacement is t·variance + (t·mean)², on %s", async (_, keys) => {
  const kernel = "0.4*x + 0.1/x + 0.25*y + 0.25/y";
  const { rows } = await run(
    parseScenario({ ...keys, kernel, observe: ["displacement"], steps: 150 }),
  );
  for (const { step, squared_displacement_x, squared_displacement_y } of rows) {
    expectClose(squared_displacement_x, 0.41 * step + (0.3 * step) ** 2, 1e-12);
    expectClose(squared_displacement_y, 0.5 * step, 1e-12);
  }
});

test.each([0.25, 1e-3, 1e-12, 0])(
  "what passes a barrier of permeability %d keeps its digits",
  async (permeability) => {
    const barriers = [{ box: [[0], [40]], permeability }];
    const problem = {
      scenario: {
        lattice: { size: [90] },
        kernel: {
          moves: [
            { by: [1], p: 0.7 },
            { by: [-1], p: 0.3 },
          ],
        },
        start: [38],
        barriers,
        observe: [[41], [44]],
        steps: 20,
      },
    };
    expectRowsClose((await run(scenarioOf(problem))).rows, referenceRun(problem).rows, 1e-12);
  },
);

test("a walker too thin for a box has its displacement too", async () => {
  const scenario = {
    lattice: { size: ["infinite"] },
    kernel: "(x^1000000 + x^-999999 + x) / 3",
    start: [0],
  };
  const { rows } = await run(
    parseScenario({ ...scenario, observe: ["displacement", "msd"], decay: 0.5, steps: 12 }),
  );
  for (const row of rows) expectClose(row.squared_displacement, row.msd, 1e-12);
  expectClose(rows[1].squared_displacement, (1e12 + 999999 ** 2 + 1) / 3);
});

test.each([
  [{ modes: [{ name: "a" }, { name: "A" }] }, /modes\[1\].name.*give each its own/],
  [
    { modes: [{ name: "open", switch: { shot: 0.1 } }, { name: "shut" }] },
    /modes\[0\].switch.shot.*did you mean shut/,
  ],
  [{ modes: [{ name: "a", switch: { a: 0.1 } }] }, /switch.a.*only the other modes/],
  [
    { modes: [{ name: "a", switch: { b: 0.6, c: 0.5 } }, { name: "b" }, { name: "c" }] },
    /modes\[0\].switch.*sum to 1.1.*smaller/,
  ],
  [
    { modes: [{ name: "a", share: 0.6 }, { name: "b", share: 0.6 }, { name: "c" }] },
    /modes\[1\].share.*sum to 1.2.*correct/,
  ],
  [
    {
      modes: [
        { name: "a", share: 0.2 },
        { name: "b", share: 0.2 },
      ],
    },
    /share.*sum to 0.4/,
  ],
  [
    { modes: GATE, traps: [{ at: [0], modes: ["opne"] }] },
    /traps\[0\].modes\[0\].*did you mean Open/,
  ],
  [{ traps: [{ at: [0], modes: ["open"] }] }, /has no modes; list them/],
  [{ modes: [{ name: "a" }, { name: "b", kernel: "x + 1/x" }] }, /modes\[1\].kernel.*sum to 2/],
  [
    { modes: Array.from({ length: 1400 }, (_, i) => ({ name: `m${i}` })), turning: { forward: 2 } },
    /modes.*over 4096 states.*fewer modes/,
  ],
  [{ observe: ["displacement"], reset: 0.1 }, /observe\[0\].*reset has no displacement/],
])("says what is wrong, and the remedy: %#", async (keys, message) => {
  const scenario = { lattice: { size: [9] }, start: [4], steps: 1, ...keys };
  await expect(async () => run(parseScenario(scenario))).rejects.toThrow(message);
});
