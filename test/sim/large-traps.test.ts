import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { NODE } from "../../cli/system/node-host.js";
import { sampleArc } from "../../sim/methods/fourier/arc-samples.js";
import { FourierCurve } from "../../sim/methods/fourier/fourier-curve.js";
import { unevenness } from "../../sim/methods/fourier/method.js";
import { SinkSweep } from "../../sim/methods/fourier/sink-sweep.js";
import { TrapCover } from "../../sim/methods/fourier/sinks.js";
import { Pacer } from "../../sim/runtime/pacer.js";
import { expectClose } from "../support/close.js";
import {
  expectSameAsDense,
  expectSameAsStepping,
  runs,
  solveByFourier,
} from "../support/fourier.js";
import { dice, inTime, modelOf, solveBy } from "../support/problems.js";
import { range } from "../support/reference-geometry.js";
import { referenceSolve } from "../support/reference-results.js";
import { SLOW } from "../support/slow.js";

const infinite = (dimension) => Array(dimension).fill("infinite");
const ball = (radius, dimension) => ({ ball: { center: Array(dimension).fill(0), radius } });
const operatorOf = (scenario) => modelOf({ scenario }).operator;

/** A small torus with a thick trap. The start, the resets and the observed sites often lie inside it. */
function drawThickTrap(seed) {
  const { below, chance, pick } = dice(seed);
  const [type, size, layers] = pick(
    ["hypercubic", [17], 1],
    ["hypercubic", [8, 7], 1],
    ["hypercubic", [7, 7], 1],
    ["triangular", [7, 6], 1],
    ["honeycomb", [6, 5], 2],
  );
  const site = () => [...size, ...(layers > 1 ? [layers] : [])].map(below);
  const turns = type === "hypercubic" && chance(0.3);
  const moves = range(3).map(() => ({ by: size.map(() => pick(0, 1, -1, 2)), p: 1 + below(3) }));
  const corners = [size.map(() => below(2)), size.map((side) => Math.min(12, side - 2))];
  const scenario = {
    lattice: { type, size, boundary: "periodic" },
    kernel: pick("nearest", "lazy", layers > 1 || turns ? "nearest" : { moves, normalize: true }),
    start: pick(site(), site(), "uniform", { box: [site(), site()] }),
    traps: [
      { box: corners.map((corner, end) => (layers > 1 ? [...corner, end] : corner)) },
      { at: site(), efficiency: pick(1, 0.5) },
    ].sort(() => pick(1, -1)),
    decay: pick(0, 0.02),
    stay: pick(0, 0.3),
    ...(turns && { turning: { forward: 3, back: pick(0, 1) } }),
    ...(chance(0.4) && {
      reset: { probability: 0.05, to: pick(site(), { box: [site(), site()] }) },
    }),
    observe: [site()],
  };
  return { scenario };
}

const thickTraps = fc
  .noShrink(fc.noBias(fc.integer()))
  .map(drawThickTrap)
  .filter(({ scenario }) => new TrapCover(operatorOf(scenario)).buried.length > 0);

describe("the inside of a perfect trap", () => {
  test("needs no equations, unless a start or a reset leads there", () => {
    const cube = {
      lattice: { size: infinite(3) },
      traps: [
        {
          box: [
            [-4, -4, -4],
            [4, 4, 4],
          ],
        },
      ],
    };
    const sinks = (keys) =>
      new TrapCover(operatorOf({ ...cube, start: [9, 0, 0], ...keys })).sinks.length;
    const faces = 9 ** 3 - 7 ** 3;
    expect(sinks({})).toBe(faces);
    expect(sinks({ start: [0, 0, 0] })).toBe(faces + 6);
    expect(sinks({ reset: { probability: 0.1, to: [0, 0, 0] } })).toBe(faces + 1);
    expect(sinks({ kernel: "x^2/2 + y/2" })).toBe(9 ** 3 - 7 * 8 * 9);
    expect(sinks({ traps: [{ ...cube.traps[0], efficiency: 0.5 }] })).toBe(9 ** 3);
  });

  test("does not count towards the limit", () => {
    const slab = (efficiency) => ({
      lattice: { size: infinite(2) },
      start: [-5, 0],
      traps: [
        {
          box: [
            [0, 0],
            [79, 79],
          ],
          efficiency,
        },
      ],
    });
    expect(unevenness(operatorOf(slab(1)))).toBe(null);
    expect(unevenness(operatorOf(slab(0.5))).message).toMatch(
      /over 5000 states that a walker can land on/,
    );
  });

  test("has the figures and maps of a dense solve", () =>
    fc.assert(fc.asyncProperty(thickTraps, expectSameAsDense), runs(0.12)));

  test("has them by the Green's function too", () =>
    fc.assert(
      fc.asyncProperty(
        thickTraps.filter(
          ({ scenario }) =>
            !scenario.reset && !scenario.kernel.moves && scenario.lattice.size.length > 1,
        ),
        async (problem) => {
          const [{ maps }, want] = [await solveBy("green", problem), referenceSolve(problem)];
          for (const name of ["lifetime", "visits", "absorption"])
            maps[name].forEach((value, at) =>
              expectClose(value, want[name][at], 1e-9, 1e-10, `${name} at ${at}`),
            );
        },
      ),
      runs(0.05),
    ));

  test("a walker that starts in a hollow of it has finite times", async () => {
    const traps = [
      [-9, -1],
      [7, 15],
    ].map((ends) => ({ box: ends.map((at) => [at]) }));
    const scenario = { lattice: { size: infinite(1) }, start: [2], traps };
    const { solution } = await solveByFourier({ scenario });
    expectClose(solution.mean_lifetime, 3 * 5, 1e-10);
  });

  test("a site that is observed there is surely empty", async () => {
    const scenario = {
      lattice: { size: infinite(1) },
      start: [5],
      traps: [ball(3, 1)],
      observe: [[0]],
    };
    const curve = new FourierCurve(operatorOf(scenario), false, 20, new Pacer(NODE));
    const { figures, errors } = await curve.at(20);
    expect(figures.probes).toEqual([0]);
    expect(errors.other).toBeLessThan(1e-6);
  });
});

describe("a run of many traps", () => {
  const timed = fc.tuple(thickTraps, fc.boolean()).map(([{ scenario }, isContinuous]) => {
    const problem = {
      scenario: { ...scenario, steps: 200, heatmaps: [], record: { at: [2, 199] } },
    };
    return isContinuous ? inTime(problem, { rate: 0.5 }) : problem;
  });
  const agrees = (share) =>
    fc.assert(
      fc.asyncProperty(timed, async (problem) => void (await expectSameAsStepping(problem, 0))),
      runs(share),
    );

  test("agrees with stepping on a few random tori", () => agrees(0.015));
  test("agrees with stepping on many random tori", SLOW, () => agrees(0.2));

  test.each([
    ["a disc", {}],
    ["a drift", { kernel: "0.1*x + 0.4/x + y/4 + 1/y/4" }],
    ["headings and resets", { turning: { forward: 3 }, reset: 0.002, traps: [ball(3, 2)] }],
    ["long jumps and decay", { kernel: "(x^3 + 1/x^3 + x + 1/x + y + 1/y)/6", decay: 0.001 }],
  ])("vouches for the curve of %s in the plane", SLOW, async (_, keys) => {
    const scenario = {
      lattice: { size: infinite(2) },
      start: [9, 1],
      traps: [ball(6, 2)],
      observe: [
        [0, 0],
        [8, 0],
      ],
      steps: 300,
      heatmaps: [],
      record: { at: [30, 31, 100] },
      ...keys,
    };
    expect(await expectSameAsStepping({ scenario })).toBe(1);
  });

  test("counts what an iteration leaves in the error of a row", async () => {
    const scenario = { lattice: { size: infinite(1) }, start: [1], traps: [[0], [9]], steps: 9 };
    const curve = new FourierCurve(operatorOf(scenario), false, 9, new Pacer(NODE), 0);
    const { sweep } = curve.source;
    const exact = sweep.solve.bind(sweep);
    sweep.solve = (...given) =>
      exact(...given).map(({ strengths }) => ({ strengths, error: strengths.map(() => 1e-6) }));
    expect((await curve.at(9)).errors.survival).toBeGreaterThan(1e-7);
  });
});

describe("the sweep of the sinks' system", () => {
  const size = 30;
  const entries = range(size).map((i) => Int32Array.from(range(size), (j) => i * size + j));
  const side = Float64Array.from(range(2 * size), (i) => Math.cos(i * i));
  const tableOf = (spoil) =>
    [0, 1].map((part) =>
      Float64Array.from(range(size ** 2), (at) => Math.sin((at + part / 2) ** 2) + spoil(at)),
    );
  const residualOf = ([re, im], x) =>
    Math.max(
      ...entries.map((row, i) =>
        Math.hypot(
          row.reduce((sum, at, j) => sum - re[at] * x[2 * j] + im[at] * x[2 * j + 1], side[2 * i]),
          row.reduce(
            (sum, at, j) => sum - re[at] * x[2 * j + 1] - im[at] * x[2 * j],
            side[2 * i + 1],
          ),
        ),
      ),
    );
  function second(first, next) {
    const sweep = new SinkSweep(entries, Array(size).fill(0), true);
    const [, [solved]] = [first, next].map((table, i) =>
      sweep.solve({ logSize: -1, sector: 0, remainder: i / 100 }, table, [side]),
    );
    expect(residualOf(next, solved.strengths)).toBeLessThan(1e-12);
    return solved;
  }

  test("iterates from the factors of a nearby matrix", () => {
    const { error } = second(
      tableOf(() => 0),
      tableOf((at) => Math.cos(at ** 3) / 100),
    );
    expect(Math.hypot(...error)).toBeGreaterThan(0);
    expect(Math.hypot(...error)).toBeLessThan(1e-12);
  });

  test("factors anew where the iteration fails", () => {
    const singular = tableOf(() => 0).map((part) => part.fill(0));
    expect(
      second(
        singular,
        tableOf(() => 0),
      ).error,
    ).toBe(null);
  });
});

describe("an arc of the contour", () => {
  async function sampled(f) {
    const [samples, asked] = [[], []];
    const sampleAt = async (k) => (asked.push(k), { values: [f(k), 0], errors: [0], scales: [0] });
    await sampleArc(450, true, sampleAt, (sample) => samples.push(sample));
    expect(samples.length).toBe(450);
    samples.forEach(({ values }, k) => expectClose(values[0], f(k + 0.5), 0, 1e-15));
    return { samples, asked: asked.length };
  }

  test("is interpolated where it is smooth, with an error", async () => {
    const { samples, asked } = await sampled((k) => 5 / (25 + k * k));
    expect(asked).toBeLessThan(70);
    expect(samples[400].errors[0]).toBeGreaterThan(0);
  });

  test("is worked out where it has even a faint ripple", async () =>
    expect((await sampled((k) => 1 / k + 1e-13 * Math.sin(k))).asked).toBeGreaterThan(450));
});
