import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { pairs, parseScenario, run, solve, transport } from "../../cli/index.js";
import { NODE } from "../../cli/system/node-host.js";
import { RandomSource } from "../../core/basics/random.js";
import { planTransport, wholeTransport } from "../../sim/questions/transport/transport.js";
import { Pacer } from "../../sim/runtime/pacer.js";
import { withWorkspace } from "../../sim/runtime/workspace.js";
import { expectClose, expectRowsClose } from "../support/close.js";
import { modelOf, problems, scenarioOf, solveBy } from "../support/problems.js";
import { range } from "../support/reference-geometry.js";
import { referenceResistance } from "../support/reference-maps.js";
import { referenceRun, referenceSolve } from "../support/reference-results.js";
import { reference } from "../support/reference.js";
import { SLOW } from "../support/slow.js";

const LABELS = [0, 0, -1, 0.5, 2, NaN];

/** Any small problem, with one to three barriers added. */
const hindered = (options) =>
  fc.tuple(problems(options), fc.noShrink(fc.nat())).map(([problem, seed]) => {
    const random = new RandomSource([seed]);
    const pick = (list) => list[random.below(list.length)];
    const { sites, d } = reference(problem);
    const { lattice } = problem.scenario;
    const maps = { ...problem.maps };
    const kinds = [
      () => ({ at: pick(sites) }),
      () => ({ box: [pick(sites), pick(sites)] }),
      () => ({ ball: { center: pick(sites), radius: pick([1, 1.5]) } }),
    ];
    if (d === 2 && lattice.size[1] > 1) {
      maps.labels = range(lattice.size[1]).map(() =>
        range(lattice.size[0]).map(() => pick(LABELS)),
      );
      kinds.push(...Array(2).fill(() => ({ map: "labels" })));
    }
    const barriers = range(1 + random.below(3)).map(() => ({
      ...pick(kinds)(),
      permeability: pick([0, 0.125, 0.3, 0.75, 1]),
    }));
    const scenario = {
      ...problem.scenario,
      lattice: { boundary: "periodic", ...lattice },
      barriers,
    };
    return { scenario, maps };
  });

describe("with every other key, barriers match the dense matrix", () => {
  test("in run", () =>
    fc.assert(
      fc.asyncProperty(hindered({ mostStates: 60 }), async (problem) => {
        const { rows } = await run(scenarioOf(problem), { method: "step" });
        const want = referenceRun(problem).rows.map(({ step, survival, trapped, escaped }) => ({
          step,
          survival,
          trapped,
          escaped,
        }));
        expectRowsClose(rows, want, 1e-11, () => 1e-14);
      }),
    ));

  test.each(["spectral", "arnoldi"])("by the %s method, where it applies", SLOW, async (method) => {
    let answered = 0;
    await fc.assert(
      fc.asyncProperty(hindered({ mostStates: 40 }), async ({ scenario, maps }) => {
        const problem = { scenario: { ...scenario, observe: [], steps: 150 }, maps };
        const result = await run(scenarioOf(problem), { method }).catch((error) => {
          if (error.name !== "InputError") throw error;
        });
        fc.pre(result !== undefined);
        answered++;
        expectClose(
          result.rows.at(-1).survival,
          referenceRun(problem).rows.at(-1).survival,
          1e-8,
          1e-12,
        );
      }),
    );
    expect(answered).toBeGreaterThan(0);
  });

  test("in the resistances of pairs", SLOW, () =>
    fc.assert(
      fc.asyncProperty(hindered({ mostStates: 40 }), async ({ scenario, maps }) => {
        const { sites } = reference({ scenario, maps });
        const [a, b] = [{ at: sites[0] }, { at: sites.at(-1) }];
        const patches = [
          { ...a, name: "a" },
          { ...b, name: "b" },
        ];
        const problem = { scenario: { ...scenario, patches }, maps };
        const [{ resistance }] = (await pairs(scenarioOf(problem))).rows;
        fc.pre(resistance > 0);
        const [from, to] = [a, b].map(({ at }) => ({ box: [at, at] }));
        expectClose(resistance, referenceResistance(problem, from, to), 1e-9);
      }),
    ),
  );

  test("in solve and its maps", () =>
    fc.assert(
      fc.asyncProperty(hindered({ mostStates: 40 }), async (problem) => {
        const want = referenceSolve(problem);
        fc.pre(want.longest < 1e5);
        const { solution, maps } = await solveBy("elimination", problem);
        expectClose(solution.mean_lifetime, want.mean_lifetime, 1e-8);
        expectClose(solution.fate.trapped, want.fate.trapped, 1e-8, 1e-10);
        want.lifetime.forEach((time, site) => expectClose(maps.lifetime[site], time, 1e-8));
      }),
    ));
});

const CHAIN = { lattice: { size: [11], boundary: "reflecting" }, start: [0], traps: [[10]] };
const across = (permeability) => [{ box: [[0], [4]], permeability }];

test.each(["spectral", "arnoldi"])("the %s method honours barriers", async (method) => {
  const barriers = [
    { ball: { center: [2, 2], radius: 1.5 }, permeability: 0.1 },
    { at: [5, 0], permeability: 0 },
  ];
  const scenario = {
    lattice: { size: [7, 6] },
    start: [2, 2],
    traps: [[5, 4]],
    barriers,
    steps: 300,
  };
  const { rows } = await run(parseScenario(scenario), { method });
  expectClose(rows.at(-1).survival, referenceRun({ scenario }).rows.at(-1).survival, 1e-8);
});

// Crossing the link after site k takes 2(k + 1) steps on average, over its permeability.
test.each([
  [1, 110],
  [0.1, 200],
  [1e-12, 100 + 1e13],
  [0, null],
])("a permeability of %d gives a chain's known lifetime", async (permeability, want) => {
  const { mean_lifetime } = await solve(
    parseScenario({ ...CHAIN, barriers: across(permeability) }),
  );
  expectClose(mean_lifetime, want, 1e-12);
});

test("a barrier that hinders nothing leaves the lattice uniform", () =>
  expect(modelOf({ scenario: { ...CHAIN, barriers: across(1) } }).operator.medium).toEqual([]));

test("barriers multiply as exact fractions, and a missing label is 0", async () => {
  const scenario = {
    lattice: { type: "chain", boundary: "periodic" },
    start: [0],
    barriers: [
      { map: "m", permeability: "1/3" },
      { at: [1], permeability: "1/7" },
    ],
    observe: [[0], [1], [3]],
    steps: 1,
  };
  const { rows } = await run(parseScenario(scenario, { maps: { m: [[NaN, -0.5, 2, 0]] } }), {
    exact: true,
  });
  expect([rows[1].p_0, rows[1].p_1, rows[1].p_3].map(String)).toEqual(["10/21", "1/42", "1/2"]);
});

test.each([1, 2, 3])(
  "an infinite lattice of %d axes is a finite one that is large enough",
  async (d) => {
    const [steps, each] = [d === 1 ? 40 : d === 2 ? 8 : 3, (value) => Array(d).fill(value)];
    const around = (middle, size) => ({
      lattice: { size: each(size) },
      start: each(middle),
      traps: [each(middle).with(0, middle - 2)],
      barriers: [
        { ball: { center: each(middle), radius: 1 }, permeability: 0.25 },
        {
          box: [each(middle - 2), each(middle + steps - 1).with(0, middle + 2)],
          permeability: 0.5,
        },
      ],
      steps,
    });
    const { rows } = await run(parseScenario(around(-5, "infinite")));
    const want = referenceRun({ scenario: around(steps, 2 * steps + 1) }).rows;
    expectRowsClose(rows, want, 1e-12, () => 1e-15);
  },
);

test("solve refuses an infinite lattice with a barrier, by name", async () => {
  const scenario = { ...CHAIN, lattice: { size: ["infinite"] }, decay: 0.1, barriers: across(0.1) };
  await expect(solve(parseScenario(scenario))).rejects.toThrow(/barriers.*give every axis a size/s);
});

test.each([
  [0.1, 19],
  [0, Infinity],
])(
  "in pairs, a link across a barrier of %d conducts that much less",
  async (permeability, want) => {
    const patches = [
      { name: "a", at: [0] },
      { name: "b", at: [10] },
    ];
    const { rows } = await pairs(
      parseScenario({ lattice: CHAIN.lattice, patches, barriers: across(permeability) }),
    );
    expectClose(rows[0].resistance, want);
    expectClose(rows[0].probability, Math.sign(permeability));
    if (permeability > 0) expectClose(rows[0].mean_time, 200);
  },
);

describe("transport", () => {
  function by(method, scenario) {
    const model = modelOf({ scenario });
    const plan = planTransport(model, scenarioOf({ scenario }).combinations[0].spec, method);
    return withWorkspace(NODE, 1, (workspace) =>
      wholeTransport(model, plan, { workspace, pacer: new Pacer(NODE) }),
    );
  }
  const slab = (boundary, permeability) => ({
    lattice: { size: [6, 5, 4], boundary },
    start: "uniform",
    barriers: [
      {
        box: [
          [0, 0, 0],
          [2, 4, 3],
        ],
        permeability,
      },
    ],
  });

  // Six links lie in series. A periodic side is a second membrane, and a mirror is none.
  test.each(
    ["voxels", "elimination", "multigrid"].flatMap((method) => [
      [method, "periodic", (4 + 2 * 10) / 6],
      [method, "reflecting", (5 + 10) / 6],
    ]),
  )("by %s, with %s sides, has membranes in series", async (method, boundary, want) => {
    const { tortuosity } = await by(method, slab(boundary, 0.1));
    [want, 1, 1].forEach((own, axis) => expectClose(tortuosity[axis], own, 1e-8));
  });

  test.each(["stay", "renormalize"])(
    "voxels agrees with elimination among walls, with blocked: %s",
    async (blocked) => {
      const scenario = {
        ...slab(["periodic", "reflecting", "periodic"], 0.3),
        walls: [
          [1, 1, 1],
          [3, 0, 2],
        ],
        blocked,
      };
      scenario.barriers.push({ ball: { center: [3, 1, 1], radius: 1.5 }, permeability: 0.02 });
      const [got, want] = [await by("voxels", scenario), await by("elimination", scenario)];
      want.diffusion
        .flat()
        .forEach((part, i) => expectClose(got.diffusion.flat()[i], part, 0, 1e-9));
    },
  );

  test("a closed barrier is refused by voxels, and stops diffusion across it", async () => {
    await expect(by("voxels", slab("periodic", 0))).rejects.toThrow(/entered and left/);
    const { diffusion } = await transport(parseScenario(slab("periodic", 0)));
    [0, 1 / 6, 1 / 6].forEach((want, axis) => expectClose(diffusion[axis][axis], want, 1e-8));
  });

  test("a walker with a heading sees the barriers' mirror images", async () => {
    const of = (size, boundary, box) =>
      transport(
        parseScenario({
          lattice: { size, boundary },
          turning: { forward: 3 },
          barriers: { box, permeability: 0.2 },
        }),
      );
    const got = await of(
      [4, 3],
      ["reflecting", "periodic"],
      [
        [2, 0],
        [3, 1],
      ],
    );
    const want = await of([8, 3], "periodic", [
      [2, 0],
      [5, 1],
    ]);
    for (const axis of [0, 1])
      expectClose(got.diffusion[axis][axis], want.diffusion[axis][axis], 1e-8);
  });
});

test("labels on a lattice of a stated size need no boundary, but any other map does", () => {
  const barriers = [{ map: "m", permeability: 0.5 }];
  const of = (keys) =>
    modelOf({
      scenario: { start: [0, 0], barriers, ...keys },
      maps: {
        m: [
          [1, 2],
          [2, 2],
        ],
      },
    });
  const lattice = { size: [2, 2] };
  expect(of({ lattice }).lattice.sides[0].low).toBe("periodic");
  expect(() => of({})).toThrow(/required when a map is used/);
  expect(() => of({ lattice, resistance: { map: "m" } })).toThrow(/required when a map is used/);
});

test.each([
  [{ equals: 2 }, 48],
  [{ reclass: { 1: 7, 2: 7, 3: 0 } }, 66],
  [{}, 102],
])("a map's options %j act before its labels are compared", async (options, want) => {
  const scenario = {
    lattice: { type: "chain", boundary: "reflecting" },
    start: [0],
    traps: [[3]],
    barriers: [{ map: "m", ...options, permeability: 0.1 }],
  };
  const m = [options.equals ? [1, 3, 2, 2] : [1, 1, 2, 3]];
  expectClose((await solve(parseScenario(scenario, { maps: { m } }))).mean_lifetime, want);
});

test.each([
  [[{ random: { density: 0.5 }, permeability: 0.5 }], /barriers.0.*cannot be random; give a site/s],
  [[{ at: [3] }], /barriers.0.*permeability/s],
  [[{ at: [3], permeability: 2 }], /barriers.0.*permeability/s],
  [[{ at: [30], permeability: 1 }], /barriers.0.*at/s],
  [[{ map: "m", permeability: 0.5 }], /barriers.0.*finite number/s],
])("the barriers %j are refused by name", async (barriers, message) => {
  const maps = { m: [Array(11).fill(Infinity)] };
  await expect(
    (async () => solve(parseScenario({ ...CHAIN, barriers }, { maps })))(),
  ).rejects.toThrow(message);
});
