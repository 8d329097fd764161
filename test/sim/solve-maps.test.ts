import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseScenario, run, solve } from "../../cli/index.js";
import { NODE } from "../../cli/system/node-host.js";
import { figuresOn } from "../../sim/library.js";
import { expectClose } from "../support/close.js";
import { visitTotals } from "../../sim/methods/stepping/visit-totals.js";
import { Pacer } from "../../sim/runtime/pacer.js";
import { Workspace } from "../../sim/runtime/workspace.js";
import { range, sum } from "../support/reference-geometry.js";
import { inTime, modelOf, widerProblems, scenarioOf, solveBy } from "../support/problems.js";
import {
  referenceFates,
  referenceFlow,
  referenceReach,
  referenceTotals,
} from "../support/reference-maps.js";
import { referenceSolve } from "../support/reference-results.js";
import { SLOW } from "../support/slow.js";

const asking = ({ scenario, maps }, keys) => ({ scenario: { ...scenario, ...keys }, maps });

/** The reference subtracts, so it has few digits where walkers last very long. */
const isTame = (problem) => referenceSolve(problem).longest < 1e5;

function expectMap(got, want, label, tolerance = 1e-8, floor = 1e-10) {
  expect(got.length).toBe(want.length);
  want.forEach((value, site) =>
    expectClose(got[site], value, tolerance, floor, `${label} at ${site}`),
  );
}

const mapsOf = async (scenario, maps) => solve(parseScenario(scenario, { maps }), { maps: true });

describe("reach", () => {
  test("is the chance of ever landing on a site", () =>
    fc.assert(
      fc.asyncProperty(
        widerProblems({ longest: [12, 5, 3, 2], mostStates: 70 }).filter(isTame),
        async (problem) => {
          const { maps } = await solveBy(undefined, asking(problem, { outputs: ["reach"] }));
          expectMap(maps.reach, referenceReach(problem), "reach", 1e-7, 1e-8);
        },
      ),
      { numRuns: 2 * fc.readConfigureGlobal().numRuns },
    ));

  test(
    "keeps its digits far from the start, on a lattice wide enough for threads",
    SLOW,
    async () => {
      // Across the strip the walk is a chain's, which gets a further site with the chance r.
      const [decay, length] = [0.05, 400];
      const scenario = {
        lattice: { size: [length, 1], boundary: ["absorbing", "periodic"] },
        kernel: "(x + 1/x)/2",
        start: [200, 0],
        decay,
        outputs: ["reach"],
      };
      const r = (1 - Math.sqrt(1 - (1 - decay) ** 2)) / (1 - decay);
      expectClose((await mapsOf(scenario)).maps.reach[380], r ** 180, 1e-12);

      const wide = {
        lattice: { size: [90, 110], boundary: "absorbing" },
        turning: { forward: 3 },
        wind: [0.1, 0],
        start: [70, 60],
      };
      const { maps } = await solveBy(undefined, { scenario: { ...wide, outputs: ["reach"] } }, 2);
      const { fate } = await solve(parseScenario({ ...wide, traps: [[20, 100]] }));
      expectClose(maps.reach[20 + 90 * 100], fate.trapped, 1e-8);
    },
  );

  test("is 1 throughout a closed room, even against a drift that outlasts any double", async () => {
    const { maps } = await mapsOf({
      lattice: { size: [900], boundary: "reflecting" },
      wind: [1],
      start: [899],
      outputs: ["reach"],
    });
    expectMap(maps.reach, Array(900).fill(1), "reach", 1e-12);
  });

  test("is 1 wherever resets lead in the end, however rare the trip", async () => {
    const { maps } = await mapsOf({
      lattice: { size: [900], boundary: "reflecting" },
      reset: 0.5,
      start: [0],
      outputs: ["reach"],
    });
    expectClose(maps.reach[899], 1);
  });

  test("is left out, with a warning, where headings hide it in the rounding", async () => {
    const { maps, warnings } = await mapsOf({
      lattice: { size: [40], boundary: [{ low: "absorbing", high: "reflecting" }] },
      wind: [0.6],
      turning: { forward: 2 },
      start: [20],
      outputs: ["reach"],
    });
    expect([maps.reach[38], warnings]).toEqual([
      NaN,
      [expect.stringMatching(/^reach is left out at \d+ sites/)],
    ]);
    expectClose(maps.reach[2], 1);
  });

  test("is refused before any work where it cannot fit", async () => {
    const keys = { start: "uniform", decay: 0.1, outputs: ["reach"] };
    const small = { ...NODE, memoryBytes: 2e9 };
    const onProgress = () => expect.fail("the work began");
    await expect(
      figuresOn(small, "solve", parseScenario({ ...keys, lattice: { size: [2000, 2000] } }), {
        maps: true,
        onProgress,
      }),
    ).rejects.toThrow(
      /outputs = \[reach\]: reach comes only from elimination, and it needs about \d.* GB of memory, and this machine has 2 GB/,
    );
    await expect(mapsOf({ ...keys, lattice: { size: [300, 300, 300] } })).rejects.toThrow(
      /too wide to eliminate; use a coarser map/,
    );
  });
});

describe("flow", () => {
  test("is the start plus the net crossings inwards", () =>
    fc.assert(
      fc.asyncProperty(
        widerProblems().filter(
          (problem) => isTame(problem) && referenceSolve(problem).mean_lifetime !== null,
        ),
        async (problem) => {
          const { maps } = await solveBy(undefined, asking(problem, { outputs: ["flow"] }));
          expectMap(maps.flow, referenceFlow(problem), "flow", 1e-8, 1e-8);
        },
      ),
    ));

  test("has no value in a closed room, or where rounding hides it", async () => {
    const chain = {
      lattice: { size: [60], boundary: "reflecting" },
      start: [3],
      traps: [[0]],
      outputs: ["flow"],
    };
    const island = await mapsOf({ ...chain, start: [[3], [20]], walls: [[10]] });
    expect(
      [island.maps.flow[2], island.maps.flow[5], island.maps.flow[20]].map((value) =>
        Math.fround(value),
      ),
    ).toEqual([0.5, 0, NaN]);
    const { maps, warnings } = await mapsOf({ ...chain, wind: [0.5] });
    expect([Math.fround(maps.flow[2]), maps.flow[50], warnings]).toEqual([
      1,
      NaN,
      [expect.stringMatching(/^flow is left out/)],
    ]);
  });
});

describe("fate and passage", () => {
  test.each(["elimination", "multigrid"])(
    "by %s, are those of a walker that starts at each site",
    (method) =>
      fc.assert(
        fc.asyncProperty(
          widerProblems().filter(isTame),
          fc.constantFrom(undefined, 2.5),
          async (drawn, rate) => {
            const problem = asking(rate ? inTime(drawn, { rate }) : drawn, {
              outputs: ["fate", "passage"],
            });
            const [{ maps }, want] = [await solveBy(method, problem), referenceFates(problem)];
            for (const [name, values] of Object.entries(want)) {
              const fates = want[name.replace("passage", "fate")];
              if (!maps[name])
                expect(
                  fates.some((value) => value > 0),
                  name,
                ).toBe(false);
              else
                values.forEach(
                  (value, site) =>
                    (fates[site] > 0 && fates[site] < 1e-7) ||
                    expectClose(maps[name][site], value, 1e-7, 1e-10, `${name} at ${site}`),
                );
            }
          },
        ),
      ),
  );

  test("by multigrid, a passage is right or is left out with a warning", async () => {
    const scenario = {
      lattice: { size: [120, 30], boundary: "reflecting" },
      start: [5, 5],
      traps: [[0, 0]],
      decay: 0.02,
      outputs: ["fate", "passage"],
    };
    const [exact, iterated] = [
      await solveBy("elimination", { scenario }),
      await solveBy("multigrid", { scenario }),
    ];
    const times = iterated.maps["passage-trapped"];
    expect([exact.solution.warnings, iterated.solution.warnings]).toEqual([
      [],
      [expect.stringMatching(/^passage-trapped is left out/)],
    ]);
    expect([times[30] > 0, times[119]]).toEqual([true, NaN]);
    times.forEach(
      (time, site) =>
        Number.isNaN(time) || expectClose(time, exact.maps["passage-trapped"][site], 2e-6),
    );
    expectMap(iterated.maps["fate-trapped"], exact.maps["fate-trapped"], "fate", 0, 1e-9);
  });

  test("only the ends that the scenario has get maps", async () => {
    const { maps } = await mapsOf({
      lattice: { size: [5], boundary: "absorbing" },
      start: [2],
      outputs: ["fate", "visits"],
    });
    expect(Object.keys(maps)).toEqual(["lifetime", "visits", "absorption", "fate-escaped"]);
  });
});

describe("visits and absorption up to a time", () => {
  const outputs = ["visits", "absorption"];

  function expectTotals(got, time, want, tolerance = 1e-11, floor = 1e-300) {
    for (const name of outputs)
      want.sites.forEach((site, i) =>
        expectClose(
          got[name].get(time).get(site),
          want[name][i],
          tolerance,
          floor,
          `${name} at ${site} by ${time}`,
        ),
      );
  }

  test("in steps", () =>
    fc.assert(
      fc.asyncProperty(widerProblems({ steps: 75 }), async (problem) => {
        const heatmaps = [0, 1, 30, 31, 75];
        const got = await run(scenarioOf(asking(problem, { outputs, heatmaps })), { states: true });
        for (const step of heatmaps) expectTotals(got, step, referenceTotals(problem, step));
      }),
    ));

  const beyond = (mean) => {
    const chances = [Math.exp(-mean)];
    while (chances.length < 400) chances.push((chances.at(-1) * mean) / chances.length);
    return (step) => chances.slice(step + 1).reduce((a, b) => a + b, 0);
  };

  test("in continuous time", () =>
    fc.assert(
      fc.asyncProperty(widerProblems({ longest: [12, 5, 3, 2] }), async (drawn) => {
        const problem = inTime(drawn, { time: 60, rate: 2, outputs, heatmaps: [0.7, 60] });
        const got = await run(scenarioOf(problem), { states: true });
        for (const time of [0.7, 60])
          expectTotals(got, time, referenceTotals(problem, 300, beyond(2 * time)), 1e-10, 1e-15);
      }),
      { numRuns: Math.ceil(fc.readConfigureGlobal().numRuns / 4) },
    ));

  test.each([
    [
      "a window that travels across a seam",
      {
        lattice: { size: [30_000] },
        kernel: "0.9*x + 0.1/x",
        start: [29_000],
        traps: [{ at: [40], efficiency: 0.1 }],
        steps: 9000,
      },
    ],
    [
      "a plane",
      {
        lattice: { size: ["infinite", "infinite"] },
        start: [0, 0],
        traps: [[9, 9]],
        reset: 0.01,
        steps: 300,
      },
    ],
    [
      "scattered sites",
      {
        lattice: { size: ["infinite"] },
        kernel: "(x^1000000 + x^-1000000)/2",
        start: [0],
        traps: [[3e6]],
        steps: 200,
      },
    ],
  ])("on %s, they add up to the survival and the losses", async (_, scenario) => {
    const { rows, visits, absorption } = await run(
      parseScenario({ ...scenario, decay: 1e-4, outputs }),
      { states: true },
    );
    const last = rows.pop();
    expectClose(
      visits.get(last.step).sum(),
      rows.reduce((sum, { survival }) => sum + survival, 0),
      1e-11,
    );
    expectClose(absorption.get(last.step).sum(), last.trapped + last.decayed, 1e-11);
    const trap = Array.isArray(scenario.traps[0]) ? scenario.traps[0] : scenario.traps[0].at;
    expectClose(
      absorption.get(last.step).get(trap) - 1e-4 * visits.get(last.step).get(trap),
      last.trapped,
      1e-11,
    );
  });

  test.each([
    [{ steps: 3e9 + 1, heatmaps: [1e9, 3e9 + 1] }],
    [{ time: 3e9, heatmaps: [1e9, 3e9] }],
  ])("a walk that has settled is summed as a series: %o", async (length) => {
    // The ring is soon evenly filled, but for its alternate sites, and the walker decays at the same rate everywhere.
    const decay = 1e-9;
    const { operator, rate } = modelOf({
      scenario: { lattice: { size: [6] }, start: [0], decay, ...length },
    });
    const means = { workspace: new Workspace(NODE, 1), pacer: new Pacer(NODE) };

    const times = [];
    for await (const [time, totals] of visitTotals(
      { operator, schedule: { rate }, maySettle: true },
      length.heatmaps,
      means,
    )) {
      const visits = range(6).map((x) => totals.visits().valueAt([x]));
      times.push(time);
      const total = -Math.expm1(time * (length.time ? -decay : Math.log1p(-decay))) / decay;
      expectClose(sum(visits), total, 1e-11);
      // On a ring of N, the start has (N² − 1)/(6N) more than an even share. In steps the last one tips that by 1/(2N).
      const excess = visits[0] - total / 6;
      expectClose(
        excess,
        35 / 36 + (length.time ? 0 : ((time % 2 ? 1 : -1) * Math.exp(-decay * time)) / 12),
        1e-3,
      );
    }
    expect(times).toEqual(length.heatmaps);
  });

  test("a run that stops early gives them for its last step", async () => {
    const scenario = {
      lattice: { size: [5] },
      start: [0],
      decay: 0.5,
      steps: 100,
      stop_below: 0.1,
      outputs,
    };
    const { visits } = await run(parseScenario(scenario), { states: true });
    expectClose(visits.get(4).sum(), 1.875);
  });
});
