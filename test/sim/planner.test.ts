import { describe, expect, onTestFinished, test, vi } from "vitest";
import { run, solve } from "../../cli/index.js";
import { NODE } from "../../cli/system/node-host.js";
import { detached } from "../../sim/methods/stepping/run-continuous.js";
import { answerBy } from "../../sim/answering/planner.js";
import { prepare, taskOf } from "../../sim/questions/prepare.js";
import { runModel } from "../../sim/questions/run/evolve.js";
import { Pacer } from "../../sim/runtime/pacer.js";
import { withWorkspace } from "../../sim/runtime/workspace.js";
import { parseScenario } from "../../sim/scenario/parse.js";
import { expectClose, expectRowsClose } from "../support/close.js";
import { solveBy } from "../support/problems.js";
import { SLOW } from "../support/slow.js";

const open = (dimension) => Array(dimension).fill("infinite");
const on = (size, start, keys) => ({
  lattice: { size },
  start,
  traps: [size.map(() => 0)],
  ...keys,
});
const solved = (scenario, options) => solve(parseScenario(scenario), { threads: 1, ...options });
const ran = (scenario, options) => run(parseScenario(scenario), { threads: 1, ...options });
const box = (...corners) => ({ box: corners });

function prepared(stated, method, options) {
  const scenario = parseScenario(stated);
  return prepare(
    scenario,
    scenario.combinations[0],
    taskOf(scenario, stated.steps ? "run" : "solve", method),
    options,
  );
}

describe("the plan", () => {
  test.each([
    ["fourier", on(open(2), [10, 0], { steps: 1e4 })],
    ["fourier", on(open(1), [10], { steps: 1e6 })],
    ["step", on([1001], [500], { traps: [[0], [1000]], steps: 1e12 })],
    ["step", on([100, 100, 100, 100], [0, 0, 0, 0], { steps: 1e4 })],
    ["spectral", on([1024, 1024], "uniform", { kernel: "lazy", steps: 1e7 })],
    ["fourier", on([1e7], [300])],
    ["elimination", on([1e9], [3], { traps: [[0], [10]] })],
    [
      "elimination",
      on([2048, 2048], [100, 100], {
        lattice: { size: [2048, 2048], boundary: "reflecting" },
        traps: [box([0, 0], [49, 29])],
      }),
    ],
    [
      "multigrid",
      on([4096, 4096], [100, 100], {
        lattice: { size: [4096, 4096], boundary: "reflecting" },
        traps: [box([0, 0], [49, 29])],
      }),
    ],
    ["green", on([60, 60, 60], [20, 20, 20], { traps: [box([0, 0, 0], [9, 9, 9])] })],
    ["multigrid", on([60, 60, 60], [30, 30, 30], { traps: [box([0, 0, 0], [24, 24, 24])] })],
    ["inspection", on([1000, 1000], [3, 3], { turning: { forward: 3 }, traps: [] })],
  ])("takes %s for %j", async (name, scenario) =>
    expect((await prepared(scenario)).plan.choices[0].method.name).toBe(name),
  );

  test("refuses five dimensions before the work, with advice that can be followed", async () => {
    const scenario = on(open(5), [0, 0, 0, 0, 0], { steps: 1e4 });
    await expect(prepared(scenario)).rejects.toThrow(/take fewer steps/);
    await expect(prepared(scenario, "fourier")).rejects.toThrow(
      /too many waves.*Nor can it be stepped/,
    );
    await expect(prepared({ ...scenario, steps: 9 }, "fourier")).rejects.toThrow(
      /Use --method step/,
    );
  });

  test("a mender that was given a limit is not tried again", async () => {
    const choice = (name, cost) => ({ method: { name }, cost });
    const plan = [
      choice("first", { seconds: 1 }),
      choice("hope", { seconds: 99, hopedSeconds: 2 }),
    ];
    const tried = [];
    await answerBy(plan, {
      async perform({ method }) {
        if (tried.push(method.name) > 2) throw new Error("it goes round for ever");
      },
      answer: { doubts: [["mean", { worth: 5 }]] },
    });
    expect(tried).toEqual(["first", "hope"]);
  });

  test("a walk that is slow to settle gives way to the next method, and no row comes twice", async () => {
    // Two arcs of nearly one length fade at nearly one rate.
    const ring = on([81], "uniform", { traps: [[0], [40]], steps: 3e7, record: { log: 2 } });
    const { model, plan } = await prepared(ring);
    const [hope, next] = ["step", "spectral"].map((name) =>
      plan.choices.find(({ method }) => method.name === name),
    );
    const rows = [];
    const outcome = await withWorkspace(NODE, 1, (workspace) =>
      runModel(
        model,
        { ...plan, choices: [{ ...hope, patience: 1e-3 }, next] },
        { row: (row) => rows.push(row) },
        workspace,
      ),
    );
    const want = await ran(ring, { method: "spectral" });
    expect([outcome.method, rows.map(([step]) => step)]).toEqual([
      "spectral",
      want.rows.map(({ step }) => step),
    ]);
  });

  test("and so it does when resumed from its last checkpoint", async () => {
    const isDue = vi.spyOn(Pacer.prototype, "isDue", "get").mockReturnValue(true);
    onTestFinished(() => isDue.mockRestore());
    const ring = on([81], "uniform", { traps: [[0], [40]], steps: 3e7, record: { log: 2 } });
    const { model, plan } = await prepared(ring);
    const [hope, next] = ["step", "spectral"].map((name) =>
      plan.choices.find(({ method }) => method.name === name),
    );
    const choices = [{ ...hope, patience: 1e-3 }, next];
    const checkpoints = [];
    const rowsFrom = async ({ saved, written }) => {
      const rows = [...written];
      const sink = {
        row: (row) => rows.push(row),
        pause(_, save) {
          const own = save?.();
          if (own)
            checkpoints.push({ saved: { ...own, walk: detached(own.walk) }, written: [...rows] });
        },
      };
      const { method } = await withWorkspace(NODE, 1, (workspace) =>
        runModel(model, { ...plan, choices }, sink, workspace, saved),
      );
      expect(method).toBe("spectral");
      return rows;
    };
    const whole = await rowsFrom({ written: [] });
    expect(await rowsFrom(checkpoints.at(-1))).toEqual(whole);
  });
});

describe("mending", () => {
  test("steps only the rough early rows of a run", async () => {
    const got = await ran(
      on(open(2), [20, 0], { steps: 1e5, record: { at: [19, 20] }, heatmaps: [] }),
    );
    expect(got).toMatchObject({ method: "fourier", warnings: [] });
    expect(got.rows[1].trapped).toBe(0);
    expectClose(got.rows[2].trapped, 4 ** -20, 1e-13);
  });

  test("gives a faint probability its digits, and leaves the other figures to the first method", async () => {
    const torus = (side) => on([side, side], [60, 50], { decay: 0.3 });
    const [got, { solution: want }] = [
      await solved(torus(512)),
      await solveBy("elimination", { scenario: torus(160) }),
    ];
    expect(got).toMatchObject({ method: "green", mended_by: ["fourier"], warnings: [] });
    expectClose(got.fate.trapped, want.fate.trapped, 1e-9);
    expectClose(got.mean_time.trapped, want.mean_time.trapped, 1e-9);
  });

  test("finds the total of a run in which arrivals are rare", async () => {
    const far = on(open(1), [76], { reset: 0.1, steps: 1e15, record: { at: [] }, heatmaps: [] });
    // The mean lifetime under resets is (cosh κ + sinh κ)^76 − 1 over the reset, where cosh κ = 1 / 0.9.
    const mean = Math.expm1(76 * Math.acosh(1 / 0.9)) / 0.1;
    expectClose((await solved(far)).mean_lifetime, mean, 1e-10);
    const { rows, warnings } = await ran(far);
    expectClose(rows[1].trapped, -Math.expm1(-1e15 / mean), 1e-8);
    expect(warnings).toEqual([]);
  });

  test.each([
    ["kagome", { lattice: { type: "kagome" }, start: [25, 14, 1], traps: [[60, 40, 0]] }],
    [
      "turning",
      {
        turning: { forward: 2 },
        start: [25, 14],
        traps: [
          [60, 40],
          [70, 10],
        ],
      },
    ],
  ])("resets far from a trap surely find it, under %s", SLOW, async (_, keys) => {
    const sized = (size) => ({ ...keys, reset: 0.4, lattice: { ...keys.lattice, size } });
    const [got, { solution: want }] = [
      await solved(sized(open(2))),
      await solveBy("elimination", { scenario: sized([130, 100]) }),
    ];
    expect(got).toMatchObject({ method: "fourier", fate: { never: 0 }, warnings: [] });
    expectClose(got.mean_lifetime, want.mean_lifetime, 1e-9);
    expectClose(got.traps[0].probability, want.traps[0].probability, 1e-7);
  });

  test("a trap that resets can never find is told from a distant one", async () => {
    const oneWay = on(open(1), [5], { kernel: "(x + x^2)/2", reset: 0.1 });
    expect((await solved(oneWay)).fate.never).toBe(1);
    await expect(solved(on(open(1), [5000], { reset: 0.1 }))).rejects.toThrow(
      /for a double|double can count/,
    );
  });

  test("rare arrivals are mended by a walk that settles, though a picture keeps that from coming first", async () => {
    const { rows, warnings } = await ran(
      on(open(1), [300], { reset: 0.01, steps: 1e9, record: { at: [] } }),
    );
    expectClose(rows[1].lost, 0.01 / Math.expm1(300 * Math.acosh(1 / 0.99)), 1e-9);
    expect(warnings).toEqual([]);
  });

  test("a warning names every kind of column that misses in a row", SLOW, async () => {
    const { warnings } = await ran(
      on(open(1), [100], { wind: [-0.01], steps: 1e8, record: { at: [] }, heatmaps: [] }),
    );
    expect(warnings).toEqual([
      expect.stringMatching(/survival at step 100000000, nor for the loss/),
    ]);
  });

  test("what cannot be mended is named with its cause", SLOW, async () => {
    const { mean_lifetime, warnings } = await solved(on(open(1), [1], { traps: [[0], [9e8]] }));
    expectClose(mean_lifetime, 9e8 - 1, 1e-5);
    expect(warnings).toEqual([
      expect.stringMatching(
        /fourier method cannot vouch for mean_lifetime \(relative error .*sums cancel/,
      ),
    ]);
  });
});

describe("a walker that keeps to a box", () => {
  const fence = [box([-3, -3], [3, -3]), box([-3, 3], [3, 3]), box([-3, -2], [-3, 2])];
  const shifted = (sets, by) =>
    sets.map((set) => box(...set.box.map((corner) => corner.map((at) => at + by))));
  const cage = (size, by) => ({
    lattice: { size, boundary: "reflecting" },
    start: [by + 1, by],
    walls: shifted(fence, by),
    traps: shifted([box([3, -2], [3, 2])], by),
    observe: [[by, by]],
  });

  test("is solved on an infinite lattice, walls and all, with maps in their place", async () => {
    const [got, want] = [
      await solved(cage(open(2), 0), { maps: true }),
      await solved(cage([7, 7], 3), { maps: true }),
    ];
    expectClose(got.std_lifetime, want.std_lifetime, 1e-13);
    const at = got.cells.findIndex(([x, y]) => x === -2 && y === 1);
    for (const name of ["visits", "lifetime"])
      expectClose(got.maps[name][at], want.maps[name][1 + 7 * 4], 1e-13);
    expect(got.maps.lifetime[got.cells.findIndex(([x, y]) => x === 5 && y === 0)]).toBeNaN();
  });

  test("is run to any time, with its distribution in its place", async () => {
    const ring = (size, traps) => ({
      lattice: { size: [size] },
      start: [2],
      traps,
      steps: 1e9,
      record: { log: 1 },
      observe: [[1]],
      heatmaps: [6],
    });
    const [got, want] = [
      await ran(ring(1e9, [[1e9 - 4], [5]]), { states: true }),
      await ran(ring(9, [[5]]), { states: true }),
    ];
    expect(got).toMatchObject({ method: "settled", warnings: [] });
    expectRowsClose(got.rows, want.rows, 1e-9);
    expectClose(got.rows.at(-1).log10_survival, 1e9 * Math.log10(Math.cos(Math.PI / 9)), 1e-8);
    for (const [x, own] of [
      [1e9 - 2, 7],
      [2, 2],
    ])
      expectClose(got.states.get(6).get([x]), want.states.get(6).get([own]), 1e-13);
  });

  test("has its visits summed in the cage, and put in their place", async () => {
    const keys = { steps: 1e9, record: { at: [] }, outputs: ["visits"] };
    const got = await ran({ ...cage(open(2), -20), ...keys }, { states: true });
    const want = await solved(cage([7, 7], 3), { maps: true });
    expectClose(got.visits.get(1e9).get([-22, -19]), want.maps.visits[1 + 7 * 4], 1e-9);
    const { plan } = await prepared({ ...cage(open(2), 0), ...keys }, "auto", { makesMaps: true });
    expect(plan.moreCosts[0].bytes).toBeLessThan(1e8);
  });

  test("has its mean position and spread in the lattice's own coordinates", async () => {
    const late = { steps: 1e9, record: { at: [] }, observe: ["mean", "msd"], heatmaps: [] };
    const [got, want] = [
      await ran({ ...cage(open(2), -20), ...late }),
      await ran({ ...cage([7, 7], 3), ...late }),
    ];
    expectClose(got.rows[1].mean_x, want.rows[1].mean_x - 23, 1e-9);
    expectClose(got.rows[1].msd, want.rows[1].msd, 1e-9);
  });

  test("under a drift towards a trap has the deviation of the closed form", async () => {
    const got = await solved(on([2e7], [5000], { kernel: "0.4*x + 0.6/x" }));
    expectClose(got.std_lifetime, Math.sqrt((5000 * 0.96) / 0.2 ** 3), 1e-9);
    expect(got.warnings).toEqual([]);
  });
});
