import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { run, solve } from "../../cli/index.js";
import { NODE } from "../../cli/system/node-host.js";
import { FourierCurve } from "../../sim/methods/fourier/fourier-curve.js";
import { unevenness } from "../../sim/methods/fourier/method.js";
import { prepare, taskOf } from "../../sim/questions/prepare.js";
import { Pacer } from "../../sim/runtime/pacer.js";
import { parseScenario } from "../../sim/scenario/parse.js";
import { expectClose } from "../support/close.js";
import {
  expectSameAsDense,
  expectSameAsStepping,
  runs,
  solveByFourier,
} from "../support/fourier.js";
import { inTime, modelOf, problems } from "../support/problems.js";
import { SLOW } from "../support/slow.js";

const infinite = (dimension) => Array(dimension).fill("infinite");
const origin = (dimension) => Array(dimension).fill(0);
const solved = (scenario, options) => solve(parseScenario(scenario), { threads: 1, ...options });
const ran = (scenario, options) =>
  run(parseScenario({ heatmaps: [], ...scenario }), { threads: 1, ...options });

const tori = (options) =>
  fc
    .tuple(problems({ isTorus: true, ...options }), fc.constantFrom(0, 0, 0.1, 0.004))
    .map(([{ scenario, maps }, reset]) => ({ scenario: { ...scenario, reset }, maps }));

/** The first axis is infinite, and the second may be. */
const openLattices = fc
  .tuple(tori(), fc.boolean())
  .filter(
    ([{ scenario, maps }]) =>
      scenario.lattice.size.length < 3 &&
      scenario.start !== "uniform" &&
      Object.keys(maps).length === 0,
  )
  .map(([{ scenario }, isPlane]) => {
    const { lattice, kernel } = scenario;
    const size = lattice.size.map((own, axis) => (axis === 0 || isPlane ? "infinite" : own));
    const moves = kernel.moves?.map(({ by, p }) => ({ by: by.map((step) => step % 4), p }));
    return {
      scenario: {
        ...scenario,
        lattice: { ...lattice, size, boundary: undefined },
        kernel: moves ? { ...kernel, moves } : kernel,
      },
    };
  });

describe("solve", () => {
  test("agrees with a dense solve on random tori, maps and all", () =>
    fc.assert(fc.asyncProperty(tori({ mostStates: 120 }), expectSameAsDense), runs(0.6)));

  test("agrees with stepping on random infinite lattices, where decay ends the walk", () =>
    fc.assert(
      fc.asyncProperty(openLattices, async ({ scenario }) => {
        const own = { ...scenario, decay: 0.4, steps: 60 };
        const [got, { rows }] = [await solved(own), await ran(own, { method: "step" })];
        expectClose(got.fate.trapped, rows.at(-1).trapped, 0, 1e-11);
        expectClose(
          got.mean_lifetime,
          rows.reduce((sum, { survival }) => sum + survival, 0),
          1e-10,
        );
      }),
      runs(0.15),
    ));

  test.each([
    ["hypercubic", 3, 0.340537329550999],
    ["bcc", 3, 0.282229988954],
    ["hypercubic", 4, 0.193201673225],
    ["hypercubic", 8, 0.072912649959],
    // Watson's integral for fcc is 9Γ(1/3)⁶ / (2^(14/3) π⁴), and diamond's Green's function is 4/3 of it.
    ["diamond", 3, 1 - 3 / (4 * 1.3446611831651)],
  ])("the return probability on %s in %i dimensions", SLOW, async (type, dimension, returns) => {
    const site = [...origin(dimension), ...(type === "diamond" ? [0] : [])];
    const got = await solved({
      lattice: { type, size: infinite(dimension) },
      start: site,
      traps: [site],
    });
    expectClose(got.fate.trapped, returns, 0, 2e-12);
    expectClose(got.fate.never, 1 - returns, 0, 2e-12);
    expect(got.mean_time.trapped === null).toBe(dimension < 5);
    expect(got.warnings[0]).toMatch(/leaves for good/);
  });

  test.each([
    ["nearest", 1],
    [
      "(x^3*y + 1/x^3/y + y^2 + 1/y^2)/4",
      [
        [3, 1],
        [0, 2],
      ],
    ],
  ])(
    "two traps in the plane share the walker as the grid's resistances say, under %s",
    async (kernel, basis) => {
      const at = (x, y) =>
        basis === 1 ? [x, y] : [0, 1].map((axis) => x * basis[0][axis] + y * basis[1][axis]);
      const traps = [at(1, 0), at(2, 1), ...(basis === 1 ? [] : [[1, 0]])];
      const got = await solved({ lattice: { size: infinite(2) }, kernel, start: [0, 0], traps });
      const [near, far, between] = [1 / 2, 4 / Math.PI - 1 / 2, 2 / Math.PI];
      expectClose(got.traps[0].probability, (far - near + between) / (2 * between), 0, 1e-11);
      expect(got.traps[2]?.probability ?? 0).toBe(0);
      expect(got).toMatchObject({
        mean_lifetime: null,
        fate: { trapped: 1, never: 0 },
        mean_time: { trapped: null },
      });
      expect(got.warnings.join()).toMatch(/surely lost, but its lifetime has no mean/);
    },
  );

  test("times that are finite are given", async () => {
    const chain = { lattice: { size: infinite(1) }, start: [5] };
    const between = await solved({ ...chain, traps: [[0], [20]] });
    expectClose(between.mean_lifetime, 5 * 15, 1e-10);
    expectClose(between.std_lifetime ** 2, (5 * 15 * (25 + 225 - 2)) / 3, 1e-9);
    const downstream = await solved({ ...chain, kernel: "0.4*x + 0.6/x", traps: [[0]] });
    expectClose(downstream.mean_lifetime, 25, 1e-10);
    expectClose(downstream.std_lifetime ** 2, (5 * 4 * 0.24) / 0.2 ** 3, 1e-9);
    expectClose(
      (await solved({ ...chain, reset: 0.1, traps: [[0]] })).mean_lifetime,
      93.3696742744,
      1e-11,
    );
    const halfIn = await solved({
      ...chain,
      start: [[5], [-5]].map((at) => ({ at, p: 0.5 })),
      traps: [[0], [20]],
    });
    expect(halfIn.traps[0].mean_time).toBe(null);
    expectClose(halfIn.traps[1].mean_time, (400 - 25) / 3, 1e-10);
  });

  test("a torus a million on a side has Montroll's mean lifetime", async () => {
    const sites = 1e12;
    const got = await solved({ lattice: { size: [1e6, 1e6] }, start: "uniform", traps: [[7, 7]] });
    const constant =
      (2 * 0.5772156649015329 +
        Math.log(2) -
        2 * Math.log(Math.PI) -
        4 * Math.log(0.7682254223260567)) /
      Math.PI;
    expectClose(got.mean_lifetime, (sites * Math.log(sites)) / Math.PI + constant * sites, 1e-10);
  });

  test("a drift round a very large torus gives the times of the same torus by FFT", async () => {
    const torus = {
      lattice: { size: [512, 512] },
      kernel: "0.45*x + 0.05/x + 0.25*y + 0.25/y",
      start: [9, 9],
      traps: [
        [0, 0],
        [200, 300],
      ],
    };
    const [{ solution }, want] = [await solveByFourier({ scenario: torus }), await solved(torus)];
    expect(want.method).toBe("green");
    expectClose(solution.mean_lifetime, want.mean_lifetime, 1e-10);
    expectClose(solution.traps[1].mean_time, want.traps[1].mean_time, 1e-9);
  });

  test("a lattice with a map is not taken for a uniform one", () => {
    const model = modelOf({
      scenario: { lattice: { boundary: "periodic" }, start: [0, 0], decay: { map: "m" } },
      maps: {
        m: [
          [0.1, 0.2],
          [0, 0],
        ],
      },
    });
    expect(unevenness(model.operator)).toMatchObject({
      path: ["decay"],
      message: "it is not the same everywhere, because of its decay",
    });
  });

  test("the maps of an infinite lattice come with their cells", async () => {
    const { maps, cells } = await solved(
      { lattice: { size: infinite(1) }, start: [5], traps: [[0]] },
      { maps: true },
    );
    cells.forEach(([x], at) =>
      expectClose(maps.visits[at], 2 * Math.max(0, Math.min(x, 5)), 1e-9, 1e-9),
    );
    expect(Object.keys(maps)).toEqual(["visits", "absorption"]);
  });

  test.each([
    [{ walls: [[3, 3]] }, /walls.*it has walls; give every axis a size, or use run/],
    [{ traps: [{ random: { density: 0.1 } }] }, /traps on over 200000 states/],
    [{ outputs: ["reach"] }, /outputs.*cover the whole lattice/],
  ])("says why it cannot take %j", (keys, message) =>
    expect(
      solved(
        { lattice: { size: infinite(2) }, start: [0, 0], traps: [[1, 0]], ...keys },
        { maps: true },
      ),
    ).rejects.toThrow(message),
  );
});

describe("run", () => {
  const timed = (lattices, steps) =>
    fc.tuple(lattices, fc.boolean()).map(([{ scenario, maps }, isContinuous]) => {
      const observe = [...new Map(scenario.observe.map((site) => [String(site), site])).values()];
      const problem = {
        scenario: {
          ...scenario,
          observe,
          steps,
          heatmaps: [],
          record: { at: [1, 2, 7, 40, 41, steps - 2, steps - 1] },
        },
        maps,
      };
      return isContinuous ? inTime(problem, { rate: 0.5 }) : problem;
    });

  test.each([
    ["tori", timed(tori({ mostStates: 150 }), 700), 0.06],
    ["infinite lattices", timed(openLattices, 200), 0.04],
  ])("agrees with stepping on random %s", async (_, lattices, share) => {
    const shares = [];
    await fc.assert(
      fc.asyncProperty(
        lattices,
        async (problem) => void shares.push(await expectSameAsStepping(problem)),
      ),
      runs(share),
    );
    expect(shares.reduce((a, b) => a + b) / shares.length).toBeGreaterThan(0.7);
  });

  test("first returns on a chain follow their closed form to 10⁷ steps, with none at odd steps", async () => {
    const steps = 1e7;
    const got = await ran({
      lattice: { size: infinite(1) },
      start: [0],
      traps: [[0]],
      steps,
      record: { at: [steps - 1] },
    });
    const survival = (1 - 1 / (4 * steps)) / Math.sqrt((Math.PI * steps) / 2);
    expect(got).toMatchObject({ method: "fourier", warnings: [] });
    expectClose(got.rows[2].survival, survival, 1e-8);
    expectClose(got.rows[2].lost, survival / (steps - 1), 1e-6);
    expect(got.rows[1].lost).toBe(0);
  });

  test("a steep tail keeps its digits, and stop_below finds its step", async () => {
    const ring = {
      lattice: { size: [31] },
      start: [9],
      traps: [[0]],
      steps: 1e5,
      stop_below: 1e-40,
      record: { log: 2 },
    };
    const [got, want] = [
      await ran(ring, { method: "fourier" }),
      await ran(ring, { method: "step" }),
    ];
    expect(got.rows.map(({ step }) => step)).toEqual(want.rows.map(({ step }) => step));
    want.rows.forEach(({ survival }, i) => expectClose(got.rows[i].survival, survival, 1e-8));
    expect(got).toMatchObject({ method: "fourier", warnings: [] });
  });

  test("a lone row far down a steep tail keeps its digits too", async () => {
    const ring = {
      lattice: { size: [31] },
      start: [9],
      traps: [[0]],
      steps: 3e4,
      record: { at: [] },
    };
    const curve = new FourierCurve(
      modelOf({ scenario: ring }).operator,
      false,
      ring.steps,
      new Pacer(NODE),
    );
    const { rows } = await ran(ring, { method: "step" });
    expectClose((await curve.at(ring.steps)).figures.survival, rows[1].survival, 1e-8);
  });

  test(
    "a run whose rows would all be rough is stepped from the first, where that is soon done",
    SLOW,
    async () => {
      const far = {
        lattice: { size: infinite(1) },
        start: [0],
        traps: [[6000]],
        steps: 4e5,
        record: { at: [] },
      };
      const scenario = parseScenario({ ...far, heatmaps: [] });
      const { plan } = await prepare(scenario, scenario.combinations[0], taskOf(scenario, "run"));
      expect(plan.choices[0].method.name).toBe("step");
      const { rows, warnings } = await ran(far);
      // The reflection principle, in its Gaussian limit: erfc(6000 / √(2 × 400000)).
      expectClose(rows[1].trapped, 2.38e-21, 0.01);
      expect(warnings).toEqual([]);
    },
  );

  test("what is below the rounding is stepped early on, and later written as 0 with a warning", async () => {
    const far = {
      lattice: { size: infinite(1) },
      start: [0],
      steps: 1e7,
      record: { at: [120] },
    };
    const near = await ran({ ...far, traps: [[120]] });
    expectClose(near.rows[1].trapped, 2 ** -120, 1e-12);
    expect(near.warnings).toEqual([]);
    const { rows, warnings } = await ran({ ...far, traps: [[30000]] });
    expect(rows[2].trapped).toBe(0);
    expect(warnings.join()).toMatch(/cannot vouch for a total at step 10000000.*: .* so small/);
  });

  test("heatmaps that are asked for are stepped, and the default one is left out with a note", async () => {
    const plane = {
      lattice: { size: infinite(2) },
      start: [0, 0],
      traps: [[0, 0]],
      steps: 1e6,
      record: { log: 1 },
    };
    const asked = await ran({ ...plane, heatmaps: [2] }, { states: true });
    expect(asked.method).toBe("fourier");
    expectClose(asked.states.get(2).sum(), 3 / 4);
    const plain = await ran({ ...plane, heatmaps: undefined }, { states: true });
    expect(plain.warnings.join()).toMatch(/there is no heatmap/);
  });
});
