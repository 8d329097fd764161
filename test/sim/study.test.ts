import fc from "fast-check";
import { expect, test } from "vitest";
import { run, solve, solveStudy } from "../../cli/index.js";
import { inAny } from "../../sim/operator/point-set.js";
import { NODE } from "../../cli/system/node-host.js";
import { parseScenario } from "../../sim/scenario/parse.js";
import { runStudy } from "../../sim/study/run-study.js";
import {
  newEntries,
  pushTally,
  setEntry,
  statisticOf,
  totalOf,
} from "../../sim/answering/tally.js";
import { expectClose, expectInvariants } from "../support/close.js";
import { modelOf } from "../support/problems.js";
import { allSites } from "../support/reference-geometry.js";
import { SLOW } from "../support/slow.js";

const ring = {
  lattice: { size: [64] },
  start: [0],
  traps: [{ random: { density: 0.15 } }],
  steps: 12,
};
const sitesIn = (set, size) => allSites(size).filter((site) => set.valueAt(site) > 0);

test(
  "the mean over random traps is the mean of (1 − c)^(distinct sites) over all paths",
  SLOW,
  async () => {
    const { rows } = await run(parseScenario({ ...ring, ensemble: { samples: 6000 } }), {
      threads: 2,
    });
    expectInvariants(rows);
    for (const steps of [1, 2, 5, 12]) {
      let want = 0;
      for (let path = 0; path < 2 ** steps; path++) {
        // The start counts only once the walker comes back to it.
        const visited = new Set();
        for (let step = 0, at = 0; step < steps; step++)
          visited.add((at += (path >> step) & 1 ? 1 : -1));
        want += 0.85 ** visited.size / 2 ** steps;
      }
      expect(rows[steps].survival_se).toBeLessThan(0.006);
      expect(Math.abs(rows[steps].survival - want)).toBeLessThan(3 * rows[steps].survival_se);
    }
    // After one step, survival is the mean of two independent sites.
    expectClose(rows[1].survival_se, Math.sqrt((0.15 * 0.85) / 2 / 6000), 0.05);
  },
);

test(
  "a seed gives the same bits on any number of threads, and another seed does not",
  SLOW,
  async () => {
    const study = {
      ...ring,
      steps: 200,
      record: { log: 4 },
      ensemble: { samples: 2500 },
      sweep: { decay: [0, 0.01] },
    };
    const rowsOn = async (threads, seed = 1) =>
      (await run(parseScenario({ ...study, seed }), { threads })).rows;
    const alone = await rowsOn(1);
    expect(await rowsOn(3)).toEqual(alone);
    expect(await rowsOn(2, 2)).not.toEqual(alone);
  },
);

test("statistics match the plain formulas, however the samples are split", () => {
  const tallyOf = (value, first) => {
    const entries = newEntries(1);
    setEntry(entries, 0, value, -3000);
    return { first, samples: 1, entries, methods: [], warnings: [], error: 0 };
  };
  fc.assert(
    fc.property(
      fc.array(fc.integer({ min: 0, max: 1e6 }), { minLength: 2, maxLength: 70, size: "max" }),
      fc.nat(),
      (values, pick) => {
        const [whole, parts, joined] = [[], [[], []], []];
        values.forEach((value, i) =>
          [whole, parts[Number(i >= pick % values.length)]].forEach((list) =>
            pushTally(list, tallyOf(value, i)),
          ),
        );
        for (const tally of parts.flat()) pushTally(joined, tally);
        expect(joined).toEqual(whole);
        expect(whole.length).toBeLessThanOrEqual(Math.log2(values.length) + 1);
        const mean = values.reduce((a, b) => a + b) / values.length;
        const error = Math.sqrt(
          values.reduce((sum, value) => sum + (value - mean) ** 2, 0) /
            (values.length - 1) /
            values.length,
        );
        const { log10Mean, relativeError } = statisticOf(totalOf(whole), 0);
        expectClose(log10Mean, Math.log10(mean) - 3000 * Math.log10(2));
        expectClose(relativeError, error / mean, 1e-9);
      },
    ),
  );
});

test("the mean stays right where survival underflows", async () => {
  const study = {
    lattice: { size: [6] },
    start: "uniform",
    traps: [{ random: { count: 1 } }],
    steps: 20_000,
    record: { at: [] },
  };
  const [single, mean] = await Promise.all(
    [study, { ...study, ensemble: { samples: 7 } }].map(
      async (scenario) => (await run(parseScenario(scenario), { threads: 1 })).rows[1],
    ),
  );
  expect(single.log10_survival).toBeLessThan(-1000);
  expectClose(mean.log10_survival, single.log10_survival);
});

test("a sweep runs every combination, as each would run alone", async () => {
  const base = { lattice: { size: [5, 5] }, start: [0, 0], traps: [[2, 2]], steps: 6 };
  const sweep = {
    "traps.0.efficiency": ["1/4", 1],
    "lattice.size": [
      [4, 4],
      [5, 6],
    ],
  };
  const { columns, rows } = await run(parseScenario({ ...base, sweep }), { threads: 1 });
  expect(columns.slice(0, 3)).toEqual(["traps.0.efficiency", "lattice.size", "step"]);
  const alone = { ...base, lattice: { size: [5, 6] }, traps: [{ at: [2, 2], efficiency: 0.25 }] };
  expect(rows).toHaveLength(28);
  expect(rows.slice(7, 14)).toEqual(
    (await run(parseScenario(alone))).rows.map((row) => ({
      "traps.0.efficiency": 0.25,
      "lattice.size": "[5, 6]",
      ...row,
    })),
  );
  expect((await solveStudy(parseScenario({ ...base, sweep })))[1].mean_lifetime).toBe(
    (await solve(parseScenario(alone))).mean_lifetime,
  );
});

test("a solved ensemble has the mean and spread of a walker in a random layout", SLOW, async () => {
  // From a trap at distance k on a ring of n, the lifetime has mean k(n − k); a start on the trap returns in n steps on average.
  const [solution] = await solveStudy(
    parseScenario({
      lattice: { size: [8] },
      start: [0],
      traps: [{ random: { count: 1 } }],
      ensemble: { samples: 1500 },
    }),
    { threads: 2 },
  );
  expect(Math.abs(solution.mean_lifetime - (8 + 2 * (7 + 12 + 15) + 16) / 8)).toBeLessThan(
    3 * solution.mean_lifetime_se,
  );
  const each = await Promise.all(
    [...Array(8).keys()].map((k) =>
      solve(parseScenario({ lattice: { size: [8] }, start: [0], traps: [[k]] })),
    ),
  );
  const second = each.reduce(
    (sum, { mean_lifetime, std_lifetime }) => sum + (mean_lifetime ** 2 + std_lifetime ** 2) / 8,
    0,
  );
  expectClose(solution.std_lifetime, Math.sqrt(second - 11.5 ** 2), 0.02);
});

test.each([3, 40, 88])(
  "%i random traps are that many, evenly spread and never on a wall",
  (count) => {
    const scenario = {
      lattice: { size: [10, 10] },
      start: [0, 0],
      walls: [
        {
          box: [
            [5, 0],
            [5, 9],
          ],
        },
      ],
      traps: [{ random: { count } }],
    };
    const hits = new Map();
    for (let sample = 0; sample < 300; sample++) {
      const sites = sitesIn(modelOf({ scenario }, sample).traps[0], [10, 10]);
      expect(sites).toHaveLength(count);
      for (const site of sites) hits.set(String(site), (hits.get(String(site)) ?? 0) + 1);
    }
    const share = count / 90;
    expect([...hits.keys()].filter((site) => site.startsWith("5,"))).toEqual([]);
    expect(
      Math.max(...[...hits.values()].map((seen) => Math.abs(seen - 300 * share))),
    ).toBeLessThan(4.5 * Math.sqrt(300 * share * (1 - share)));
  },
);

test("random walls spare the start and the traps", () => {
  const { walls } = modelOf({
    scenario: {
      lattice: { size: [3, 3] },
      start: [1, 1],
      traps: [[2, 2]],
      walls: [{ random: { density: 1 } }],
    },
  });
  expect(allSites([3, 3]).filter((site) => !inAny(walls, site))).toEqual([
    [1, 1],
    [2, 2],
  ]);
});

test("a seed's layout is the same in every release", () => {
  const { traps } = modelOf(
    {
      scenario: {
        ...ring,
        traps: [{ random: { density: 0.1 } }, { random: { count: 3 } }, { random: { count: 6 } }],
      },
    },
    5,
  );
  expect(traps.map((sites) => sitesIn(sites, [64]).flat())).toMatchInlineSnapshot(`
    [
      [
        5,
        10,
        19,
        22,
        32,
        38,
        45,
        51,
        54,
      ],
      [
        0,
        24,
        33,
      ],
      [
        0,
        6,
        31,
        47,
        54,
        62,
      ],
    ]
  `);
});

test("a fault in one sample names its place", async () => {
  const study = parseScenario({
    ...ring,
    lattice: { size: [8] },
    start: "uniform",
    traps: [{ random: { density: 0.5 } }],
    ensemble: { samples: 20_000 },
  });
  await expect(run(study, { threads: 2 })).rejects.toThrow(/start = uniform: it has no open site/);
});

test("a worker that dies ends the study with an error", async () => {
  const options = {
    host: NODE,
    onCombination() {},
    task: { command: "run", method: "step", exact: false },
    threads: 2,
    isSideBySide: true,
  };
  const onPool = ({ team }) => setTimeout(() => team.threads[0].stop(), 800);
  await expect(
    runStudy(
      parseScenario({ ...ring, ensemble: { samples: 1e8 } }),
      { from: 0, next: 0, cases: [] },
      1e8,
      {
        ...options,
        onPool,
      },
    ),
  ).rejects.toThrow(/worker thread died/);
});

test("an ensemble's mean time of a fate weighs each layout by its share of that fate", async () => {
  // The one trap falls on the start or on the other site. The walker then lands on it at step 2 or 1, unless it has decayed.
  const [{ fate, mean_time }] = await solveStudy(
    parseScenario({
      lattice: { size: [2] },
      start: [0],
      decay: 0.5,
      traps: [{ random: { count: 1 } }],
      ensemble: { samples: 50 },
    }),
  );
  const onStart = (0.5 - fate.trapped) / 0.25;
  expect(onStart * (1 - onStart)).toBeGreaterThan(0);
  expectClose(mean_time.trapped, (onStart * 0.25 * 2 + (1 - onStart) * 0.5) / fate.trapped);
  expect(mean_time.escaped).toBe(null);
});
