import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { doubles } from "../../core/index.js";
import { FloatWalk } from "../../sim/methods/stepping/float-walk.js";
import { detached } from "../../sim/methods/stepping/run-continuous.js";
import { PlainStep } from "../../sim/operator/plain-step.js";
import { Workspace } from "../../sim/runtime/workspace.js";
import { run } from "../../cli/index.js";
import { NODE } from "../../cli/system/node-host.js";
import { parseScenario } from "../../sim/scenario/parse.js";
import { expectClose, expectInvariants, expectRowsClose } from "../support/close.js";
import { modelOf, problems, scenarioOf } from "../support/problems.js";
import { SLOW } from "../support/slow.js";
import { sitesPerCell } from "../support/reference-geometry.js";
import { referenceRun } from "../support/reference-results.js";

const momentFloor = (name) => (name === "msd" || name.startsWith("mean") ? 1e-11 : 0);
const rowsOf = async (scenario, options = {}) =>
  (await run(parseScenario(scenario), { method: "step", threads: 1, ...options })).rows;

async function expectSameAsPlainForm({ operator }, steps) {
  const walk = new FloatWalk(operator, steps, new Workspace(NODE, 1));
  const plain = new PlainStep(operator, doubles);
  const rows = [];
  while (walk.step < steps)
    await walk.advance(walk.isExtinct ? 1 : steps - walk.step, () => rows.push(walk.figures()) > 0);
  const endure = 1 - operator.decay.uniform.toNumber();
  let state = plain.start();
  rows.forEach(({ survival, lost }, step) => {
    const before = doubles.sum(state.values) * endure ** step;
    const next = plain.apply(state);
    state = next.next;
    expectClose(survival, doubles.sum(state.values) * endure ** (step + 1), 1e-11, 0, "survival");
    expectClose(
      lost,
      before * (1 - endure) + doubles.sum(next.losses) * endure ** (step + 1),
      1e-11,
      0,
      "lost",
    );
  });
  const { field, mass, survival } = walk.distribution();
  state.values.forEach((value, term) => {
    const site = [...state.indices.subarray(term * state.arity, (term + 1) * state.arity)];
    expectClose(
      (field.valueAt(site) / mass) * survival,
      value * endure ** steps,
      1e-11,
      0,
      `the state at ${site}`,
    );
  });
}

describe("against a plain transition matrix", () => {
  test("in doubles", async () => {
    await fc.assert(
      fc.asyncProperty(problems(), async (problem) => {
        const { rows, states } = await run(scenarioOf(problem), { threads: 1, states: true });
        const want = referenceRun(problem);
        expectInvariants(rows);
        expectRowsClose(rows, want.rows, 1e-11, momentFloor);
        want.sites.forEach((site, i) =>
          expectClose(states.get(10).get(site), want.state[i], 1e-11),
        );
      }),
      { numRuns: 4 * fc.readConfigureGlobal().numRuns },
    );
  });

  test("in fractions", async () => {
    await fc.assert(
      fc.asyncProperty(problems({ steps: 4, isRational: true }), async (problem) => {
        const { rows } = await run(scenarioOf(problem), { exact: true });
        for (const { survival, trapped, escaped, decayed } of rows)
          expect(String(survival.add(trapped).add(escaped).add(decayed))).toBe("1");
        const numbers = rows.map((row) =>
          Object.fromEntries(
            Object.entries(row).map(([name, value]) => [name, value.toNumber?.() ?? value]),
          ),
        );
        expectRowsClose(numbers, referenceRun(problem).rows, 1e-12, momentFloor);
      }),
    );
  });
});

describe("against the plain sparse form", () => {
  test("with windows that grow, and several chunks", async () => {
    await fc.assert(
      fc.asyncProperty(problems({ longest: [40_000, 220, 36, 14], isLarge: true }), (problem) =>
        expectSameAsPlainForm(modelOf(problem), 5),
      ),
      { numRuns: fc.readConfigureGlobal().numRuns / 2 },
    );
  });

  test.each([
    ["four", [60, 16, 53]],
    ["two", [110, 112, 113]],
  ])("with blocks of rows from %s slices, a wave keeps its shape", async (_, size) => {
    // cos(2πz/n) is an eigenvector, so a plane of walkers has these Fourier terms.
    const [width, height, n] = size;
    const start = {
      box: [
        [0, 0, 0],
        [width - 1, height - 1, 0],
      ],
    };
    const rows = await rowsOf({ lattice: { size }, start, observe: [[5, 0, 9]], steps: 200 });
    let sum = 0;
    for (let k = 0; k < n; k++) {
      const wave = (2 * Math.PI * k) / n;
      sum += Math.cos(9 * wave) * ((2 + Math.cos(wave)) / 3) ** 200;
    }
    expectClose(rows.at(-1).p_5_0_9, sum / (width * height * n), 1e-12);
  });

  test.each([
    ["in the open", "periodic", {}],
    ["beside walls", "reflecting", {}],
    ["with weights for each site", "reflecting", { wind: [0.1, 0], preference: { map: "ground" } }],
    ["but not with resets", "periodic", { reset: 0.001 }],
  ])("walkers with no heading are left out once none is left, %s", async (_, boundary, keys) => {
    const lattice = { size: [61, 50], boundary };
    const turning = { forward: 3 };
    const { operator } = modelOf({
      scenario: { lattice, turning, start: "uniform", traps: [[0, 0]], ...keys },
      maps: { ground: Array.from({ length: 50 }, (_, y) => Array(61).fill(1 + (y % 3))) },
    });
    // Only a run with far to go is narrowed. This one is saved and resumed after every block.
    const [near, far] = [2100, 1e7].map(
      (last) => new FloatWalk(operator, last, new Workspace(NODE, 1)),
    );
    const walks = { near, far };
    while (walks.near.step < 2100) {
      const workspace = new Workspace(NODE, 1);
      walks.far = new FloatWalk(operator, 1e7, workspace, detached(walks.far.save()));
      for (const walk of Object.values(walks)) await walk.advance(50, () => true);
    }
    const [whole, narrowed] = Object.values(walks).map((walk) => walk.save().stepper.stage.emptied);
    expect([whole, narrowed]).toEqual([undefined, keys.reset ? [] : [0]]);
    expectClose(walks.far.figures().lost, walks.near.figures().lost, 1e-12);
  });

  test.each([
    [
      "a window across the seam",
      { lattice: { size: [1e6, 1e6] }, start: [0, 999_999], kernel: "lazy", traps: [[999_998, 1]] },
      150,
    ],
    [
      "a window that comes to wrap",
      {
        lattice: { size: [150, 3000] },
        start: [3, 2],
        traps: [
          {
            box: [
              [140, 2990],
              [149, 2999],
            ],
            efficiency: 0.5,
          },
        ],
      },
      130,
    ],
    [
      "a drift past walls",
      {
        lattice: { size: ["infinite", 500], boundary: "absorbing" },
        kernel: "0.5*x + 0.2/y + 0.3*y/x",
        start: [0, 9],
        walls: [{ random: { density: 0.1 } }],
        blocked: "renormalize",
      },
      100,
    ],
    [
      "a honeycomb front",
      {
        lattice: { type: "honeycomb", size: ["infinite", "infinite"] },
        start: [0, 0, 1],
        traps: [[3, 3, 0]],
      },
      170,
    ],
    [
      "a front in 3D",
      {
        lattice: { size: ["infinite", "infinite", "infinite"] },
        start: [5, -5, 0],
        traps: [[0, 0, 0]],
      },
      32,
    ],
    [
      "starts far apart",
      {
        lattice: { size: [1e6, 1e6] },
        start: [
          [0, 0],
          [5e5, 3e5],
        ],
        traps: [[1, 1]],
      },
      20,
    ],
    [
      "headings on a front",
      {
        lattice: { type: "kagome", size: ["infinite", "infinite"] },
        turning: { concentration: 1 },
        start: [0, 0, 2],
        traps: [[2, 1, 0]],
      },
      60,
    ],
    [
      "a reset to a place that the window has left",
      {
        lattice: { size: [1e6, 1e6] },
        kernel: "0.9*x + 0.1*y",
        start: [999_990, 3],
        reset: {
          probability: 0.05,
          to: {
            box: [
              [20, 999_995],
              [22, 999_999],
            ],
          },
        },
        traps: [[21, 999_996]],
      },
      200,
    ],
    [
      "a cell of many sites",
      {
        lattice: {
          size: [20, 17],
          cell: {
            sites: Array.from({ length: 49 }, (_, i) => [
              (i % 7) / 7 + (i % 3) / 50,
              Math.floor(i / 7) / 7,
            ]),
            cutoff: 0.2,
          },
        },
        start: [0, 0, 5],
        traps: [[19, 0, 6]],
      },
      25,
    ],
    [
      "long jumps",
      {
        lattice: { size: ["infinite", "infinite"] },
        kernel: "(x^1000 + x^-1000 + y + 1/y)/4",
        start: [0, 0],
        traps: [[0, 0]],
      },
      30,
    ],
  ])("%s", SLOW, (_, scenario, steps) => expectSameAsPlainForm(modelOf({ scenario }), steps));
});

describe("closed walks, from the OEIS", () => {
  const infinite = (dimension) => Array(dimension).fill("infinite");

  test.each([
    ["square", 2, "nearest", 4, 2, [1, 4, 36, 400, 4900, 63504]],
    ["cubic", 3, "nearest", 6, 2, [1, 6, 90, 1860, 44730, 1172556]],
    ["honeycomb", 2, "nearest", 3, 2, [1, 3, 15, 93, 639, 4653]],
    ["triangular", 2, "nearest", 6, 1, [1, 0, 6, 12, 90, 360, 2040]],
    ["kagome", 2, "nearest", 4, 1, [1, 0, 4, 4, 28]],
    ["hcp", 3, "nearest", 12, 1, [1, 0, 12, 48, 540, 4320, 42240]],
    ["bcc", 3, "nearest", 8, 2, [1, 8, 216, 8000, 343000]],
    ["fcc", 3, "nearest", 12, 1, [1, 0, 12, 48, 540, 4320, 42240]],
    ["diamond", 3, "nearest", 4, 2, [1, 4, 28, 256, 2716, 31504]],
    ["square", 2, "knight", 8, 2, [1, 8, 168, 5840, 261800, 13180608]],
    ["square", 2, "king", 8, 1, [1, 0, 8, 24, 216, 1200, 8840]],
  ])("%s in %iD, %s", async (type, dimension, kernel, moves, stride, counts) => {
    const origin = Array(dimension + Number(sitesPerCell({ type }) > 1)).fill(0);
    const scenario = {
      lattice: { type, size: infinite(dimension) },
      kernel,
      start: origin,
      observe: [origin, "msd"],
      steps: stride * (counts.length - 1),
      record: { every: stride },
    };
    const [rows, exact] = [await rowsOf(scenario), await rowsOf(scenario, { exact: true })];
    counts.forEach((count, i) => {
      const [column, paths] = [`p_${origin.join("_")}`, moves ** (stride * i)];
      expectClose(rows[i][column] * paths, count);
      expect(exact[i][column].numerator * BigInt(paths)).toBe(
        BigInt(count) * exact[i][column].denominator,
      );
      if (kernel === "nearest") expectClose(rows[i].msd, stride * i);
    });
  });

  test("a knight's, above 2^53", async () => {
    const { numerator, denominator } = (
      await rowsOf(
        {
          lattice: { size: infinite(2) },
          kernel: "knight",
          start: [0, 0],
          observe: [[0, 0]],
          steps: 22,
        },
        { exact: true },
      )
    )[22].p_0_0;
    expect((numerator * 8n ** 22n) / denominator).toBe(417418594698260064n);
  });

  test("first returns", async () => {
    const rows = await rowsOf({
      lattice: { size: infinite(2) },
      start: [0, 0],
      traps: [[0, 0]],
      steps: 10,
    });
    [4, 20, 176, 1876, 22064].forEach((count, i) =>
      expectClose(rows[2 * i + 2].lost * 16 ** (i + 1), count),
    );
  });

  test("8 steps in 10 dimensions", async () => {
    // The closed walks of 2n steps are (2n)! times the coefficient of tⁿ in (Σ t^k / k!²)^10.
    let series = [1, 0, 0, 0, 0];
    for (let axis = 0; axis < 10; axis++)
      series = series.map((_, n) =>
        [1, 1, 4, 36, 576].reduce((sum, square, k) => sum + (series[n - k] ?? 0) / square, 0),
      );
    const origin = Array(10).fill(0);
    const rows = await rowsOf({
      lattice: { size: infinite(10) },
      start: origin,
      observe: [origin],
      steps: 8,
    });
    expectClose(rows[8][`p_${origin.join("_")}`], (40_320 * series[4]) / 20 ** 8);
  });
});

describe("precision", () => {
  const paper = {
    lattice: { size: [17, 17] },
    kernel: "lazy",
    start: [10, 10],
    traps: [
      [2, 3],
      [3, 5],
    ],
    steps: 100,
  };

  test("the paper's scenario", async () =>
    expectClose((await rowsOf(paper))[100].survival, 0.900664199156151, 1e-13));

  test("the first arrival at a far trap is one path", async () => {
    const rows = await rowsOf({
      lattice: { size: [301] },
      kernel: "lazy",
      start: [0],
      traps: [[90]],
      steps: 91,
    });
    expect([rows[89].lost, rows[89].survival]).toEqual([0, 1]);
    expectClose(rows[90].lost, 3 ** -90);
    expectClose(rows[91].lost, 90 * 3 ** -91);
  });

  test.each([
    { decay: 1e-13 },
    {
      traps: [
        {
          box: [
            [0, 0],
            [16, 16],
          ],
          efficiency: 1e-13,
        },
      ],
    },
  ])("a loss of 1e-13 a step: %o", async (loss) => {
    const last = (await rowsOf({ ...paper, traps: [], ...loss, steps: 1000 }))[1000];
    expectClose(last.lost, 1e-13 * (1 - 999e-13));
    expectClose(last.trapped + last.decayed, -Math.expm1(1000 * Math.log1p(-1e-13)));
    expectClose(last.log10_survival, (1000 * Math.log1p(-1e-13)) / Math.LN10);
  });

  test("a total of a million small losses keeps its last digits", async () => {
    const scenario = {
      lattice: { size: [1] },
      start: [0],
      decay: 3e-7,
      steps: 1e6,
      record: { at: [] },
    };
    expectClose((await rowsOf(scenario))[1].decayed, -Math.expm1(1e6 * Math.log1p(-3e-7)), 1e-15);
  });

  test("survival between two traps decays as cos(π/n), far below the doubles", async () => {
    const rows = await rowsOf({ lattice: { size: [4] }, start: [2], traps: [[0]], steps: 6000 });
    expectClose(rows[1000].survival, 2 ** -500);
    expect(rows[6000].survival).toBe(0);
    expectClose(rows[6000].log10_survival, -3000 * Math.log10(2));
  });

  test("a step that leaves 1e-200 of the walkers", async () => {
    const rows = await rowsOf({
      lattice: { size: [2] },
      kernel: {
        moves: [
          { by: [1], p: 1 },
          { by: [0], p: 1e-200 },
        ],
      },
      start: [0],
      traps: [[1]],
      steps: 70,
    });
    expectClose(rows[70].log10_survival, -14_000);
  });

  test("certain loss gives 0 and -Inf, however many steps follow", async () => {
    const rows = await rowsOf({
      lattice: { size: [5], boundary: "absorbing" },
      kernel: "x",
      start: [0],
      steps: 1e12,
      observe: ["mean"],
    });
    expect(rows.slice(4, 7).map(({ lost, mean_x }) => [lost, mean_x])).toEqual([
      [0, 4],
      [1, NaN],
      [0, NaN],
    ]);
    expect(rows.at(-1)).toMatchObject({
      step: 1e12,
      survival: 0,
      escaped: 1,
      log10_survival: -Infinity,
    });
  });

  test("a tail that outlives the range of the doubles is flagged", async () => {
    const drift = {
      lattice: { size: ["infinite"] },
      kernel: "0.99*x + 0.01/x",
      start: [0],
      traps: [[2000]],
      record: { at: [] },
    };
    expect((await run(parseScenario({ ...drift, steps: 2100 }))).warnings).toEqual([]);
    expect((await run(parseScenario({ ...drift, steps: 6000 }))).warnings).toEqual([
      expect.stringMatching(/survival is a lower bound/),
    ]);
  });
});

describe("the schedule", () => {
  const base = { lattice: { size: [9] }, start: [4], decay: 0.01 };
  const stepsOf = async (extra) => (await rowsOf({ ...base, ...extra })).map(({ step }) => step);

  test("rows", async () => {
    expect(await stepsOf({ steps: 0 })).toEqual([0]);
    expect(await stepsOf({ steps: 10, record: { every: 4 } })).toEqual([0, 4, 8, 10]);
    expect(await stepsOf({ steps: 10, record: { at: [7, 3, 3] } })).toEqual([0, 3, 7, 10]);
    expect(await stepsOf({ steps: 500, record: { log: 2 } })).toEqual([
      0, 1, 3, 10, 32, 100, 316, 500,
    ]);
    expect(await stepsOf({ steps: 10_000 })).toHaveLength(10_001);
    expect((await stepsOf({ steps: 100_000 })).filter((step) => step > 10_000)).toHaveLength(100);
  });

  test("the stop is the first step below, in underflow too", async () => {
    expect(await stepsOf({ steps: 1e9, stop_below: 0.5, record: { at: [] } })).toEqual([0, 69]);
    expect(await stepsOf({ steps: 1e9, stop_below: "1e-400", record: { at: [] } })).toEqual([
      0,
      Math.ceil(-400 / Math.log10(0.99)),
    ]);
  });

  test("a sudden stop has the state and moments of its own step", async () => {
    const scenario = {
      lattice: { size: [200, 1], boundary: "reflecting" },
      kernel: "x",
      start: [0, 0],
      traps: [{ at: [70, 0], efficiency: 0.75 }],
      observe: ["mean"],
    };
    const { rows, states } = await run(
      parseScenario({ ...scenario, steps: 150, stop_below: 0.5, record: { at: [] } }),
      {
        states: true,
      },
    );
    expect(rows.at(-1)).toMatchObject({ step: 70, survival: 0.25, mean_x: 70 });
    expect([...states.get(70)]).toEqual([[[70, 0], 0.25]]);
  });
});

describe("threads", () => {
  const large = {
    lattice: { size: [400, 300], boundary: ["periodic", "absorbing"] },
    kernel: "king",
    start: "uniform",
    steps: 1200,
  };
  const uneven = {
    traps: [{ random: { density: 0.01 }, efficiency: 0.1, name: "a" }],
    walls: [{ random: { density: 0.02 } }],
  };

  async function figuresOn({ operator }, workspace, steps, betweenBlocks = () => {}) {
    const [walk, rows] = [new FloatWalk(operator, steps, workspace), []];
    try {
      while (walk.step < steps) {
        await walk.advance(steps - walk.step, () => rows.push(walk.figures()) > 0);
        await betweenBlocks();
      }
      return rows;
    } finally {
      await workspace.close();
    }
  }

  test.each([
    ["lists", { ...large, ...uneven }],
    [
      "weights for each site",
      { ...large, walls: [{ random: { density: 0.3 } }], blocked: "renormalize", steps: 700 },
    ],
    [
      "headings and a reset",
      {
        ...large,
        lattice: { type: "kagome", size: [90, 80] },
        kernel: "lazy",
        ...uneven,
        turning: { forward: 3 },
        reset: 0.01,
        steps: 500,
      },
    ],
    [
      "a growing window",
      { lattice: { size: ["infinite", "infinite"] }, start: [0, 0], traps: [[4, 4]], steps: 700 },
    ],
    [
      "3D",
      {
        lattice: { type: "diamond", size: [40, 30, 50] },
        start: "uniform",
        traps: [[1, 1, 1, 1]],
        steps: 900,
      },
    ],
  ])("give the same bits: %s", SLOW, async (_, scenario) => {
    const model = modelOf({ scenario });
    const alone = await figuresOn(model, new Workspace(NODE, 1), scenario.steps);
    for (const workspace of [new Workspace(NODE, 2), new Workspace(NODE, 5)]) {
      expect(await figuresOn(model, workspace, scenario.steps)).toEqual(alone);
      expect(workspace.team.threads).toHaveLength(workspace.threads - 1);
    }
  });

  test("are not started for a small lattice", async () => {
    const workspace = new Workspace(NODE, 4);
    await figuresOn(
      modelOf({ scenario: { ...large, lattice: { size: [64, 64] } } }),
      workspace,
      10_000,
    );
    expect(workspace.team).toBeNull();
  });

  test("a worker that dies in the middle of its work ends the run with an error", async () => {
    const workspace = new Workspace(NODE, 2);
    const kill = async () => {
      if (workspace.team) setTimeout(() => workspace.team.threads[0].stop(), 300);
      await new Promise(setImmediate);
    };
    await expect(figuresOn(modelOf({ scenario: large }), workspace, 1e6, kill)).rejects.toThrow(
      /worker thread died/,
    );
  });

  test("a signal ends a run", async () => {
    await expect(
      run(parseScenario({ ...large, steps: 1e9 }), {
        method: "step",
        signal: AbortSignal.timeout(200),
      }),
    ).rejects.toThrow(/timeout/i);
  });
});
