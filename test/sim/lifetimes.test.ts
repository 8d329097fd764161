import fc from "fast-check";
import { Matrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { run, solve, solveStudy } from "../../cli/index.js";
import { NODE } from "../../cli/system/node-host.js";
import { Fraction } from "../../core/basics/fraction.js";
import { Declined } from "../../sim/methods/method.js";
import { multigrid } from "../../sim/methods/multigrid/method.js";
import { RUN_METHODS } from "../../sim/questions/run/plan.js";
import { Crossing } from "../../sim/questions/solve/quantiles/crossing.js";
import { quantilesOf } from "../../sim/questions/solve/quantiles/quantiles.js";
import { SOLUTIONS } from "../../sim/questions/solve/results.js";
import { survivorsOf } from "../../sim/questions/solve/survivors.js";
import { Pacer } from "../../sim/runtime/pacer.js";
import { withWorkspace } from "../../sim/runtime/workspace.js";
import { expectClose } from "../support/close.js";
import { modelOf, problems, scenarioOf } from "../support/problems.js";
import { range, sum } from "../support/reference-geometry.js";
import { reference } from "../support/reference.js";
import { SLOW } from "../support/slow.js";

const solved = (scenario, maps?) =>
  solve(scenarioOf({ scenario, maps }), { threads: 1, maps: scenario.outputs !== undefined });
const timesOf = ({ quantiles }) => quantiles.map(({ lifetime }) => lifetime);
const withMeans = (work) =>
  withWorkspace(NODE, 1, (workspace) => work({ workspace, pacer: new Pacer(NODE) }));
const fewRuns = () => ({ numRuns: Math.ceil(fc.readConfigureGlobal().numRuns / 2) });
const survivors = { outputs: ["survivors"] };

/** The dense step among the states that the start can reach. */
function denseOf(problem) {
  const { rows, start, bySite } = reference(problem);
  const reached = new Set(range(rows.length).filter((state) => start[state] > 0));
  for (const state of reached)
    for (const [to, share] of rows[state].to) if (share > 0) reached.add(to);
  const states = [...reached];
  return {
    step: new Matrix(states.map((to) => states.map((from) => rows[from].to.get(to) ?? 0))),
    start: Matrix.columnVector(states.map((state) => start[state])),
    bySite: (x) =>
      bySite(rows.map((_, state) => (reached.has(state) ? x.get(states.indexOf(state), 0) : 0))),
  };
}

const line = (size, keys) => ({
  lattice: { size: [size], boundary: "absorbing" },
  start: [0],
  ...keys,
});
const drifting = (right, left, rest = 0) => ({ kernel: `${right}*x + ${left}/x + ${rest}` });

describe("quantiles", () => {
  test("match the dense matrix on random problems, in steps and in continuous time", () =>
    fc.assert(
      fc.asyncProperty(problems({ mostStates: 30 }), fc.boolean(), async (problem, isTimed) => {
        const quantiles = [0.61, 0.013, 0.37];
        const scenario = {
          ...problem.scenario,
          steps: undefined,
          quantiles,
          ...(isTimed && { rate: 2 }),
        };
        const { step, start } = denseOf(problem);
        const survival = [];
        for (let x = start; survival.length < 400; x = step.mmul(x)) survival.push(x.sum());
        const mixed = (mean) => {
          let weight = Math.exp(-mean);
          return sum(survival.map((value, n) => value * (weight *= n ? mean / n : 1)));
        };
        timesOf(await solved(scenario, problem.maps)).forEach((time, i) => {
          const left = 1 - quantiles[i];
          if (time === null || time > 100)
            expect(isTimed ? mixed(200) : survival[100]).toBeGreaterThan(left - 1e-12);
          else if (isTimed) expectClose(mixed(2 * time), left, 1e-10);
          else expect(time).toBe(survival.findIndex((value) => value <= left + 1e-14));
        });
      }),
      fewRuns(),
    ));

  test("keep their order, count a tie, and give null for what is never lost", async () => {
    const found = await solved(
      line(1, { kernel: "1/2 + x/2", quantiles: [0.75, 0, 0.5, 1, 0.75, 0.7500001] }),
    );
    expect(timesOf(found)).toEqual([2, 0, 1, null, 2, 3]);
    expect(found.warnings).toEqual([]);
    const thirds = await solved(
      line(1, { kernel: "2/3 + x/3", quantiles: ["1/3", "5/9", "19/27", "65/81", "211/243"] }),
    );
    expect(timesOf(thirds)).toEqual([1, 2, 3, 4, 5]);
    const caged = {
      lattice: { size: [9], boundary: "reflecting" },
      walls: [[4]],
      traps: [[0]],
      start: { box: [[3], [5]] },
    };
    expect(timesOf(await solved({ ...caged, quantiles: [0.06, 0.5, 0.6] }))).toEqual([
      3,
      null,
      null,
    ]);
  });

  test("allow for the error of the fates", async () => {
    const scenario = {
      lattice: { size: [3], boundary: "reflecting" },
      kernel: "1/2 + x/2",
      walls: [[1]],
      traps: [{ at: [0], efficiency: 0.5 }],
      start: { box: [[0], [2]] },
    };
    const fate = { trapped: 0.5 + 1e-10, escaped: 0, decayed: 0, never: 0.5 - 1e-10 };
    const solution = { ...(await solved(scenario)), fate, method: "multigrid" };
    const found = await withMeans((means) =>
      quantilesOf(modelOf({ scenario }), [Fraction.from(0.5)], solution, means),
    );
    expect(timesOf(found)).toEqual([null]);
  });

  test("find a tiny share in continuous time, where the loss grows as a power", async () => {
    // Three steps end the walk, so the loss is the tail of a Poisson law.
    const [time] = timesOf(await solved(line(3, { kernel: "x", rate: 1, quantiles: [1e-15] })));
    expectClose(Math.exp(-time) * (time ** 3 / 6 + time ** 4 / 24 + time ** 5 / 120), 1e-15, 1e-9);
  });

  test("give the last step of a walk that must end", async () => {
    const scenario = line(7, { kernel: "x/2 + x^2/2", quantiles: [1], ...survivors });
    expect(await solved(scenario)).toMatchObject({
      quantiles: [{ lifetime: 7 }],
      slowest_rate: null,
    });
    expect(await solved({ ...scenario, rate: 3 })).toMatchObject({
      quantiles: [{ lifetime: null }],
      slowest_rate: 3,
    });
  });

  test("keep the digits of a tiny share, and of a tiny remainder", async () => {
    // The first walkers arrive at step 70, and are 2⁻⁷⁰ = 8.5e-22 of all.
    const far = await solved(line(139, { start: [69], quantiles: [1e-21, 2e-21] }));
    expect(timesOf(far)).toEqual([70, 72]);
    const shares = [1e-12, 0.5, "99999999999999999999/100000000000000000000"];
    const timed = await solved({
      lattice: { size: [3] },
      start: [0],
      decay: 0.01,
      rate: 4,
      quantiles: shares,
    });
    [1e-12, Math.LN2, 20 * Math.LN10].forEach((fall, i) =>
      expectClose(timesOf(timed)[i], fall / 0.04, 1e-9),
    );
  });

  test("reach late times, and say when a share is beyond any run", SLOW, async () => {
    const slow = { lattice: { size: [3] }, start: [0], decay: 1e-15, quantiles: [1e-6, 0.9] };
    const found = await solved(slow);
    expect(timesOf(found)).toEqual([Math.ceil(Math.log1p(-1e-6) / Math.log1p(-1e-15)), null]);
    expect(found.warnings).toEqual([expect.stringMatching(/0.9 is null, since .* 1e\+15 steps/)]);
  });

  test.each([2, 3])("agree with where run stops on an infinite lattice in %iD", SLOW, async (d) => {
    const at = (x) => Array(d).fill(0).with(0, x);
    const scenario = {
      lattice: { size: Array(d).fill("infinite") },
      start: at(d === 2 ? 60 : 1),
      traps: [at(0)],
    };
    const share = d === 2 ? 0.5 : 0.34;
    const found = await solved({ ...scenario, quantiles: [share, 0.99] });
    const [time, late] = timesOf(found);
    const { rows } = await run(
      scenarioOf({
        scenario: { ...scenario, steps: time, record: { at: [time - 3, time] }, heatmaps: [] },
      }),
      { threads: 1 },
    );
    expectClose(rows.at(-1).survival, 1 - share, d === 2 ? 1e-9 : 1e-6);
    expect(late).toBeNull();
    expect(found.warnings.some((text) => text.includes("0.99 is null"))).toBe(d === 2);
  });

  test.each([
    ["spectral", {}],
    ["arnoldi", { turning: { back: 0.2 } }],
    ["arnoldi", { rate: 0.3 }],
    ["spectral", { rate: 0.3 }],
  ])("by %s take one run, and match stepping", SLOW, async (name, keys) => {
    const scenario = {
      lattice: { size: [24, 24] },
      start: [9, 9],
      traps: [{ at: [0, 0], efficiency: 0.1 }],
      ...keys,
    };
    const shares = [0.2, 0.5, 0.99];
    const solution = await solved(scenario);
    const method = RUN_METHODS.find((own) => own.name === name);
    let runs = 0;
    const counted = {
      ...method,
      perform: (job, context) => (runs++, method.perform(job, context)),
    };
    const [found, stepped] = [await by(counted), await by(RUN_METHODS[0])];
    function by(own) {
      return withMeans((means) =>
        quantilesOf(
          modelOf({ scenario }),
          shares.map((share) => Fraction.from(share)),
          solution,
          means,
          [own],
        ),
      );
    }
    expect(found.warnings).toEqual([]);
    timesOf(found).forEach((time, i) => expectClose(time, timesOf(stepped)[i], 1e-9));
    // The first is the short one that stepping would have made.
    expect(runs).toBeLessThanOrEqual(2);
  });

  test("are null, with the reason, where every method declines", async () => {
    const scenario = line(5, {});
    const declining = {
      ...RUN_METHODS[0],
      perform: () => Promise.reject(new Declined("it is tired")),
    };
    const solution = await solved(scenario);
    const found = await withMeans((means) =>
      quantilesOf(modelOf({ scenario }), [Fraction.from(0.9)], solution, means, [declining]),
    );
    expect(found).toEqual({
      quantiles: [{ share: 0.9, lifetime: null }],
      warnings: [expect.stringContaining("it is tired")],
    });
  });

  test.each([
    [1e-12, false],
    [1e-3, true],
  ])("whose readings are off by %f are in doubt: %s", (error, isInDoubt) => {
    const crossing = new Crossing(Fraction.from(0.5), false);
    for (const time of [500, 2000, 999, 1000])
      crossing.add({ time, level: 1e-3 * (time - 999.5), error });
    expect([crossing.time, crossing.isInDoubt]).toEqual([1000, isInDoubt]);
  });
});

describe("survivors", () => {
  test("match the dense matrix on random problems", () =>
    fc.assert(
      fc.asyncProperty(problems({ mostStates: 30 }), async (problem) => {
        const { step, start, bySite } = denseOf(problem);
        const found = await solved({ ...problem.scenario, ...survivors }, problem.maps);
        expect(found.warnings.join()).not.toContain("vouched");
        if (
          range(step.rows)
            .reduce((x) => step.mmul(x), start)
            .sum() === 0
        )
          return void expect([found.slowest_rate, found.maps.survivors]).toEqual([null, undefined]);
        // A rest leaves the modes as they are, and takes away any period.
        let power = Matrix.eye(step.rows).add(step);
        for (let i = 0; i < 28; i++) power = power.mmul(power).div(power.max() ** 2);
        const x = power.mmul(start);
        x.div(x.sum());
        expectClose(Math.exp(-found.slowest_rate), step.mmul(x).sum(), 0, 1e-6);
        bySite(x).forEach((share, site) =>
          expectClose(found.maps.survivors[site] || 0, share, 0, 1e-5),
        );
      }),
      fewRuns(),
    ));

  test.each([
    [50, 0.5],
    [300, 0.75],
    [800, 0.9],
  ])("on a line of %i sites that steps right with chance %f are a tilted sine", async (size, p) => {
    const found = await solved(line(size, { ...drifting(p, 1 - p), ...survivors }));
    const angle = Math.PI / (size + 1);
    expectClose(found.slowest_rate, -Math.log(2 * Math.sqrt(p * (1 - p)) * Math.cos(angle)), 1e-10);
    const mode = range(size).map(
      (i) => (p / (1 - p)) ** ((i - size) / 2) * Math.sin((i + 1) * angle),
    );
    mode.forEach((value, i) => expectClose(found.maps.survivors[i], value / sum(mode), 0, 1e-10));
    expect(found.warnings).toEqual([]);
  });

  test("warn where the factor of a step is lost in rounding", async () => {
    const found = await solved(line(1, { kernel: "1/10^12 + (1 - 1/10^12)*x", ...survivors }));
    expect(found.warnings.at(-1)).toContain("slowest_rate and survivors cannot be vouched for");
  });

  test("keep the digits of a tiny rate", async () => {
    const ring = {
      lattice: { size: [10] },
      start: [3],
      traps: [{ at: [0], efficiency: 1e-30 }],
      ...survivors,
    };
    expectClose((await solved(ring)).slowest_rate, 1e-31, 1e-10);
    expectClose((await solved({ ...ring, decay: 1e-31, rate: 5 })).slowest_rate, 1e-30, 1e-10);
    expect((await solved({ ...ring, traps: [] })).slowest_rate).toBe(0);
  });

  test.each([[0.5], [0.7]])("share equally slow parts as the start does", async (p) => {
    const found = await solved(
      line(5, { ...drifting(p, 1 - p), traps: [[2]], start: { box: [[1], [4]] }, ...survivors }),
    );
    // In a pair of sites, the left eigenvector is (1, √(q/p)). The walker on the trap joins in a step late.
    const [tilt, factor] = [Math.sqrt((1 - p) / p), Math.sqrt(p * (1 - p))];
    const [left, right] = [tilt * (1 + (1 - p) / factor), 1 + tilt + p / factor];
    expectClose(found.maps.survivors[0] + found.maps.survivors[1], left / (left + right), 1e-9);
  });

  test("gather at the end of a chain of equally slow sites", async () => {
    const found = await solved(line(900, { kernel: "1/2 + x/2", ...survivors }));
    expectClose(found.slowest_rate, Math.LN2);
    expect(found.maps.survivors.at(-1)).toBe(1);
  });

  test.each([
    [{}],
    [{ decay: 0.1, reset: 0.01 }],
    [{ lattice: { size: [8, 7, 6], boundary: "reflecting" }, wind: [0.1, 0, 0] }],
    [{ turning: { back: 0.2 } }],
    [{ wind: [0.1, 0, 0] }],
    [{ traps: [{ random: { density: 0.2 } }], start: "uniform" }],
  ])("by multigrid match elimination", SLOW, async (keys) => {
    const scenario = {
      lattice: { size: [10, 9, 8], boundary: "absorbing" },
      start: [3, 3, 3],
      ...keys,
    };
    const model = modelOf({ scenario });
    const want = await solved({ ...scenario, ...survivors });
    const found = await withMeans((means) =>
      survivorsOf(model, [{ method: multigrid, cost: multigrid.assess(model) }], means),
    );
    expect(found.warnings).toEqual([]);
    expectClose(found.rate, want.slowest_rate, 1e-9);
    model.states
      .summed(found.survivors)
      .forEach((share, site) => expectClose(share, want.maps.survivors[site], 0, 1e-9));
  });

  test("are refused on an infinite lattice", () =>
    expect(
      solve(
        scenarioOf({
          scenario: { lattice: { size: ["infinite"] }, start: [1], traps: [[0]], ...survivors },
        }),
      ),
    ).rejects.toThrow(/outputs.*needs a finite lattice/s));
});

test("an ensemble gives the means of its layouts' own figures", async () => {
  const scenario = {
    lattice: { size: [5, 5] },
    start: "uniform",
    traps: [{ random: { count: 3 } }],
    quantiles: [0.9],
    ensemble: { samples: 4 },
    ...survivors,
  };
  const times = range(4).map((sample) => {
    const { traps } = modelOf({ scenario }, sample);
    const sites = [];
    traps[0].forEachIn(traps[0].bounds, (site) => sites.push([...site]));
    return solved({ ...scenario, traps: sites, ensemble: undefined });
  });
  const each = await Promise.all(times);
  const [mean] = await solveStudy(scenarioOf({ scenario }), { threads: 1 });
  expectClose(timesOf(mean)[0], sum(each.flatMap(timesOf)) / 4);
  expectClose(mean.slowest_rate, sum(each.map((own) => own.slowest_rate)) / 4);
  expect(mean.slowest_rate_se).toBeGreaterThan(0);
});

test("a sweep gives both, as columns and as panels", async () => {
  const scenario = {
    lattice: { size: [3] },
    start: [0],
    decay: 0.1,
    quantiles: [0.5],
    sweep: { decay: [0.1, 0.2] },
    ...survivors,
  };
  const answers = await solveStudy(scenarioOf({ scenario }), { threads: 1 });
  expect(answers.map(timesOf)).toEqual([[7], [4]]);
  expectClose(answers[1].slowest_rate, -Math.log(0.8));
  expect(
    SOLUTIONS.cellsOf(answers[0])
      .slice(-2)
      .map(([name]) => name),
  ).toEqual(["quantile_0.5", "slowest_rate"]);
  expect(SOLUTIONS.quantitiesOf(answers)[2].lines).toEqual({
    "50% lost": [
      [7, undefined],
      [4, undefined],
    ],
  });
});
