import fc from "fast-check";
import { expect, test } from "vitest";
import { pairs, parseScenario, solve } from "../../cli/index.js";
import { NODE } from "../../cli/system/node-host.js";
import { PairSolver, planPairs } from "../../sim/questions/pairs/pairs.js";
import { Pacer } from "../../sim/runtime/pacer.js";
import { withWorkspace } from "../../sim/runtime/workspace.js";
import { expectClose } from "../support/close.js";
import { modelOf, problems, scenarioOf, widerProblems } from "../support/problems.js";
import { referenceCrossing, referenceResistance } from "../support/reference-maps.js";
import { reference } from "../support/reference.js";

const METHODS = ["elimination", "elimination, a patch at a time", "multigrid, a patch at a time"];

function pairsBy(method, problem, threads = 1) {
  const model = modelOf(problem);
  const plan = planPairs(model, scenarioOf(problem).combinations[0].spec, method);
  return withWorkspace(NODE, threads, (workspace) =>
    new PairSolver(model, plan).solve(0, 1, { workspace, pacer: new Pacer(NODE) }),
  );
}

/** From two to five patches, which may overlap, touch, or lie on traps and walls. */
const withPatches = (options, draw = problems) =>
  fc
    .tuple(
      draw(options),
      fc.array(fc.tuple(fc.nat(), fc.nat(), fc.boolean()), { minLength: 2, maxLength: 5 }),
    )
    .map(([problem, picks]) => {
      const { sites } = reference(problem);
      const sets = picks.map(([a, b, isBox]) => ({
        box: [a, isBox ? b : a].map((pick) => sites[pick % sites.length]),
      }));
      return {
        sets,
        problem: {
          ...problem,
          scenario: {
            ...problem.scenario,
            patches: sets.map((set, i) => ({ ...set, name: `p${i}` })),
          },
        },
      };
    });

const eachPair = (sets, visit) =>
  sets.forEach((a, i) => sets.forEach((b, j) => i !== j && visit(a, b, i * sets.length + j)));

test.each(METHODS)(
  "%s: the probability and time are those of a solve with the target as its first trap",
  (method) =>
    fc.assert(
      fc.asyncProperty(
        withPatches({ longest: [14, 6, 3, 2], mostStates: 100 }, widerProblems),
        async ({ sets, problem }) => {
          const wanted = new Map();
          eachPair(sets, (from, to, at) => wanted.set(at, referenceCrossing(problem, from, to)));
          // A uniform reset can be left with no site, and the reference has few digits for long waits.
          fc.pre(problem.scenario.reset?.to !== "uniform" || [...wanted.values()].every(Boolean));
          fc.pre([...wanted.values()].every((want) => !(Math.abs(want?.mean_time) > 1e5)));
          const { probabilities, meanTimes } = await pairsBy(method, problem);
          for (const [at, want] of wanted) {
            expectClose(
              probabilities[at],
              want?.probability ?? NaN,
              1e-8,
              1e-11,
              `probability ${at}`,
            );
            if (!(want?.probability > 0 && want.probability < 1e-7))
              expectClose(meanTimes[at], want?.mean_time ?? NaN, 1e-7, 0, `time ${at}`);
          }
        },
      ),
      { numRuns: Math.ceil(fc.readConfigureGlobal().numRuns / (method === "elimination" ? 1 : 3)) },
    ),
);

test.each(METHODS)("%s: the resistance obeys Kirchhoff's laws", (method) =>
  fc.assert(
    fc.asyncProperty(
      withPatches({ isReversible: true, longest: [14, 6, 3, 2], mostStates: 100 }),
      async ({ sets, problem }) => {
        const { resistances } = await pairsBy(method, problem);
        eachPair(sets, (a, b, at) =>
          expectClose(
            resistances[at],
            problem.scenario.preference ? NaN : referenceResistance(problem, a, b),
            1e-8,
            0,
            `pair ${at}`,
          ),
        );
      },
    ),
    { numRuns: Math.ceil(fc.readConfigureGlobal().numRuns / (method === "elimination" ? 1 : 3)) },
  ),
);

const two = (a, b) => [
  { name: "a", at: a },
  { name: "b", at: b },
];

test("on a large torus, resistances near those of the infinite grid", async () => {
  const places = [
    [0, 0],
    [1, 0],
    [1, 1],
    [2, 0],
    [2, 1],
  ];
  const { rows } = await pairs(
    parseScenario({
      lattice: { size: [200, 200] },
      patches: places.map((at, name) => ({ name, at })),
    }),
  );
  // The torus takes r² / (2 × sites) off each.
  [1 / 2, 2 / Math.PI, 2 - 4 / Math.PI, 4 / Math.PI - 1 / 2].forEach((want, i) =>
    expectClose(rows[i].resistance, want - Math.hypot(...places[i + 1]) ** 2 / 80_000, 1e-7),
  );
});

test("wide patches, whose edges are eliminated on threads, agree with plain solves and with any number of threads", async () => {
  const patches = [
    [20, 20],
    [70, 25],
    [45, 60],
    [15, 70],
    [80, 70],
  ].map((center, name) => ({ name, ball: { center, radius: 13 } }));
  const scenario = {
    lattice: { size: [100, 90], boundary: "reflecting" },
    kernel: "queen",
    decay: 1e-4,
    start: "uniform",
    patches,
  };
  const [shared, alone, plain] = [
    await pairsBy("elimination", { scenario }, 2),
    await pairsBy("elimination", { scenario }),
    await pairsBy(METHODS[1], { scenario }),
  ];
  expect(shared).toEqual(alone);
  for (const key of ["probabilities", "meanTimes", "resistances"])
    shared[key].forEach((value, at) => expectClose(value, plain[key][at], 1e-11));
  const { traps } = await solve(
    parseScenario({
      ...scenario,
      start: { ball: patches[0].ball },
      traps: [{ ball: patches[3].ball }],
    }),
  );
  expectClose(shared.probabilities[3], traps[0].probability, 1e-8);
});

test.each([
  { kernel: "0.6*x + 0.4/x" },
  { wind: [0.1] },
  { turning: { back: 0.5 } },
  { reset: 0.1 },
])("there is no resistance with %o", async (keys) => {
  const { rows } = await pairs(
    parseScenario({ lattice: { size: [9] }, patches: two([1], [4]), ...keys }),
  );
  expect(rows.map(({ probability, resistance }) => [Math.fround(probability), resistance])).toEqual(
    [
      [1, null],
      [1, null],
    ],
  );
});

test.each([{}, { reset: 0.5 }])(
  "a wait too long for a double is left out, with a warning: %o",
  async (keys) => {
    const scenario = {
      lattice: { size: [1200], boundary: "reflecting" },
      wind: [1],
      patches: two([0], [1100]),
      ...keys,
    };
    const { rows, warnings } = await pairs(parseScenario(scenario));
    expect([rows[1].probability, warnings.at(-1 - Number(warnings.length > 1))]).toEqual([
      null,
      expect.stringMatching(/from b to a is left out/),
    ]);
  },
);

test("an ensemble gives the figures of a walker in a layout drawn at random, and time follows the rate", async () => {
  const scenario = {
    lattice: { size: [3], boundary: "reflecting" },
    walls: [{ random: { density: 0.25 } }],
    rate: 4,
    patches: two([0], [2]),
  };
  const { columns, rows } = await pairs(
    parseScenario({ ...scenario, ensemble: { samples: 400 }, sweep: { stay: [0] } }),
  );
  const [{ probability, probability_se, mean_time, resistance }] = rows;
  expect([columns.join(), resistance]).toEqual([
    "stay,from,to,probability,mean_time,resistance,probability_se,resistance_se",
    Infinity,
  ]);
  expectClose(probability, 0.75, 0, 4 * probability_se);
  expectClose(probability_se, Math.sqrt((probability * (1 - probability)) / 399));
  expectClose(mean_time, 6 / 4);
});

test.each([
  [{}, /patches: pairs needs this key/],
  [
    {
      patches: [
        { name: "a", at: [1] },
        { name: "a", at: [2] },
      ],
    },
    /patches\[1\].name = a: patches\[0\] has this name too/,
  ],
  [{ patches: two([1], [4]), lattice: { size: ["infinite"] } }, /needs a finite lattice/],
  [{ patches: { map: "one" }, lattice: { size: [3], boundary: "periodic" } }, /names one patch/],
  [
    { patches: { map: "half" }, lattice: { size: [3], boundary: "periodic" } },
    /holds 1.5; expected a whole number that names a patch/,
  ],
])("%o is refused", (keys, message) =>
  expect(
    pairs(
      parseScenario(
        { lattice: { size: [9] }, ...keys },
        { maps: { one: [[0, 7, 7]], half: [[1, 1.5, 2]] } },
      ),
    ),
  ).rejects.toThrow(message),
);

test("a uniform reset avoids the target, as it does any trap", async () => {
  const { rows } = await pairs(
    parseScenario({
      lattice: { size: [2] },
      reset: { probability: 0.5, to: "uniform" },
      patches: two([0], [1]),
    }),
  );
  expectClose(rows[0].mean_time, 2);
});

test("bonds keep their proportions in sublattices that are not joined", async () => {
  const cell = {
    sites: [[0], [0.5]],
    bonds: [
      { by: [1], weight: 4 },
      { from: 1, to: 1, by: [1] },
    ],
  };
  const { rows } = await pairs(
    parseScenario({
      lattice: { size: [5], cell, boundary: "reflecting" },
      patches: two([0, 1], [3, 1]),
    }),
  );
  expectClose(rows[0].resistance, 12);
});

test("a patch with no open site is named", async () => {
  const { rows, warnings } = await pairs(
    parseScenario({ lattice: { size: [9] }, walls: [[4]], patches: two([1], [4]) }),
  );
  expect(warnings).toEqual([expect.stringMatching(/the patch "b" has no open site/)]);
  expect(rows.map(Object.values)).toEqual([
    ["a", "b", 0, null, Infinity],
    ["b", "a", null, null, Infinity],
  ]);
});

test("a trap on a patch gets a warning", async () => {
  const patches = [0, 4].map((x) => ({ name: `at ${x}`, at: [x] }));
  const { warnings } = await pairs(
    parseScenario({ lattice: { size: [9] }, patches, traps: [[4], [6]] }),
  );
  expect(warnings).toEqual([expect.stringMatching(/"at 4" lies under a trap/)]);
});
