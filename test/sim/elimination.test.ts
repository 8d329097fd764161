import fc from "fast-check";
import { afterEach, describe, expect, test, vi } from "vitest";
import { pairs, parseScenario, solve } from "../../cli/index.js";
import { NODE } from "../../cli/system/node-host.js";
import * as arena from "../../core/stencil/arena.js";
import { cutsOf } from "../../sim/methods/elimination/cuts.js";
import { EliminatedSystem } from "../../sim/methods/elimination/eliminated-system.js";
import * as limits from "../../sim/methods/elimination/limits.js";
import { Nodes } from "../../sim/methods/graph/nodes.js";
import { stepGraphOf } from "../../sim/methods/graph/step-graph.js";
import { Terrain } from "../../sim/operator/terrain.js";
import { Crew } from "../../sim/runtime/crew.js";
import { Pacer } from "../../sim/runtime/pacer.js";
import { withWorkspace } from "../../sim/runtime/workspace.js";
import { expectClose } from "../support/close.js";
import { modelOf, problems } from "../support/problems.js";
import { range } from "../support/reference-geometry.js";

afterEach(() => vi.restoreAllMocks());

const ground = (size, keys = {}, lattice = {}) => ({
  scenario: {
    lattice: { size, boundary: "reflecting", ...lattice },
    start: "uniform",
    decay: 1e-4,
    ...keys,
  },
});
const rough = (size, keys, lattice) => {
  const { scenario } = ground(size, { resistance: { map: "r" }, ...keys }, lattice);
  const r = range(size[1]).map((y) =>
    range(size[0]).map((x) => 1 + ((x * x * 7 + y * 13 + x * y) % 97)),
  );
  return { scenario, maps: { r } };
};

function withGraph(problem, threads, use) {
  return withWorkspace(NODE, threads, async (workspace) => {
    const crew = new Crew(workspace, new Pacer(NODE));
    const nodes = await Nodes.of(new Terrain(modelOf(problem).operator), crew);
    return use((await stepGraphOf(nodes, crew)).graph, nodes.geometry(crew), crew);
  });
}

const sourceOf = (size) =>
  Float64Array.from(range(size), (node) => (node % 7 === 3 ? 0 : 1 + (node % 5)));

/** Both solutions, and the diagonal of the inverse. */
async function resultsOf(graph, geometry, crew) {
  const system = await EliminatedSystem.of(graph, geometry, crew);
  const shared = (Type) => {
    const values = crew.pool.allocate(Type, graph.size + 1);
    values.set(range(graph.size + 1));
    return values;
  };
  const groups = {
    groupOf: shared(Int32Array),
    firsts: shared(Int32Array),
    blockStarts: shared(Float64Array),
  };
  return {
    system,
    visits: (await system.solve("visits", sourceOf(graph.size))).values,
    lifetimes: (await system.solve("lifetimes", sourceOf(graph.size))).values,
    returns: new Float64Array(await system.inverseBlocks(groups)),
  };
}

const worstRatio = (got, want) =>
  want.reduce(
    (worst, value, i) => Math.max(worst, got[i] === value ? 0 : Math.abs(got[i] / value - 1)),
    0,
  );

/** Each equation has terms of one sign on each side, so its two sides must agree to rounding. */
function expectSolved({ size, starts, neighbours, outward, inward, leak }, { visits, lifetimes }) {
  for (const [values, rates] of [
    [visits, inward],
    [lifetimes, outward],
  ]) {
    const [left, right] = [values.map((value, node) => value * leak[node]), sourceOf(size)];
    for (let node = 0; node < size; node++)
      for (let link = starts[node]; link < starts[node + 1]; link++) {
        left[node] += outward[link] * values[node];
        right[node] += rates[link] * values[neighbours[link]];
      }
    expect(worstRatio(left, right)).toBeLessThan(1e-12);
  }
}

/** A symmetric graph is also solved as if it were not. */
async function expectBothPaths(graph, geometry, crew) {
  const own = await resultsOf(graph, geometry, crew);
  expectSolved(graph, own);
  for (let node = 0; node < graph.size; node += Math.ceil(graph.size / 4.3)) {
    const { values } = await own.system.solve(
      "visits",
      new Float64Array(graph.size).fill(1, node, node + 1),
    );
    expectClose(own.returns[node], values[node], 1e-11);
  }
  if (graph.inward !== graph.outward) return own;
  const inward = crew.vector(graph.outward.length);
  inward.set(graph.outward);
  const general = await resultsOf({ ...graph, inward }, geometry, crew);
  expect([own, general].map(({ system }) => system.factors.fronts.sides)).toEqual([1, 2]);
  for (const key of ["visits", "lifetimes", "returns"])
    expect(worstRatio(own[key], general[key])).toBeLessThan(1e-11);
  return own;
}

describe("the symmetric path is held to the general one, and both to their equations", () => {
  test("on random small problems", () =>
    fc.assert(
      fc.asyncProperty(problems(), ({ scenario, maps }) =>
        withGraph(
          { scenario: { ...scenario, decay: 0.001 }, maps },
          1,
          async (...given) => void (await expectBothPaths(...given)),
        ),
      ),
    ));

  const sides = fc.constantFrom("periodic", "reflecting", "absorbing");
  const walks = fc.constantFrom(
    ...["nearest", "king", "knight", "x + 1/x", "x^5 + x^-5 + x*y + 1/x/y + y^2 + y^-2"].map(
      (kernel) => [
        { kernel: /[+]/.test(kernel) ? { polynomial: kernel, normalize: true } : kernel },
        {},
      ],
    ),
    ...["triangular", "honeycomb", "kagome"].map((type) => [{}, { type }]),
    [{ wind: [0.2, -0.1] }, {}],
    [{ turning: { forward: 3 } }, {}],
    [{ turning: { forward: 3 } }, { type: "honeycomb" }],
  );
  test("on random lattices of many tiles", () =>
    fc.assert(
      fc.asyncProperty(
        fc.tuple(fc.integer({ min: 1, max: 70 }), fc.integer({ min: 2, max: 45 })),
        fc.tuple(sides, sides),
        walks,
        fc.constantFrom(0, 0.1, 0.45),
        async (size, boundary, [keys, lattice], density) => {
          const walls = density > 0 && size[0] > 3 ? [{ random: { density } }] : [];
          await withGraph(
            ground(size, { ...keys, walls }, { ...lattice, boundary }),
            1,
            expectBothPaths,
          );
        },
      ),
      { numRuns: Math.ceil(fc.readConfigureGlobal().numRuns / 2) },
    ));

  // What each shows: compiled loops, several tasks, a front of several stages, and several tasks of nodes.
  test.each([
    [rough([40, 40]), [false, false, false, false]],
    [rough([84, 80]), [false, false, true, false]],
    [rough([150, 60]), [true, false, false, false]],
    [rough([100, 90], { kernel: "queen" }, { boundary: "periodic" }), [true, true, true, false]],
    [rough([330, 200]), [true, true, true, true]],
    [ground([9000, 8], { kernel: "king" }, { boundary: "periodic" }), [true, true, false, true]],
    [
      ground([15, 13, 12], {}, { boundary: ["periodic", "reflecting", "absorbing"] }),
      [true, true, true, false],
    ],
    [ground([5, 6, 5, 4], {}, { boundary: "periodic" }), [true, false, true, false]],
    [ground([90, 90], { turning: { forward: 2 } }), [true, true, true, false]],
  ])("on each side of the thresholds: case %#", (problem, sidesTaken) =>
    withGraph(problem, 2, async (graph, geometry, crew) => {
      const { system } = await expectBothPaths(graph, geometry, crew);
      const { space, fronts } = system.factors;
      const mostPivots = range(fronts.count).reduce(
        (most, i) => Math.max(most, fronts.firsts[i + 1] - fronts.pivotFirsts[i]),
        0,
      );
      expect([
        space.compiled !== null,
        system.substitution.above.length > 0,
        mostPivots > 64,
        graph.size > 2 ** 16,
      ]).toEqual(sidesTaken);
    }),
  );
});

describe.each([
  ["symmetric", rough([121, 110], { kernel: "queen", walls: [{ random: { density: 0.1 } }] })],
  ["general", rough([121, 110], { wind: [0.1, 0] })],
])("the bits of the %s path", (_, problem) => {
  const bits = (threads) =>
    withGraph(problem, threads, async (...given) => {
      const { system, ...results } = await resultsOf(...given);
      const { compiled, rows, room } = system.factors.space;
      return { results, isCompiled: compiled !== null, isInReach: rows.buffer === room.buffer };
    });

  test("do not depend on the threads", async () => expect(await bits(3)).toEqual(await bits(1)));

  test("are the same without WebAssembly", async () => {
    const want = await bits(1);
    vi.spyOn(arena, "hasWebAssembly").mockReturnValue(false);
    expect([want.isCompiled, await bits(1)]).toMatchObject([
      true,
      { results: want.results, isCompiled: false },
    ]);
  });

  test("are the same where the factors do not fit in its memory", async () => {
    const want = await bits(1);
    vi.spyOn(limits, "MOST_DENSE_DOUBLES", "get").mockReturnValue(2e5);
    const got = await withGraph(problem, 1, async (graph, geometry, crew) => {
      // No bank has room to spare.
      const { reserve } = crew.pool;
      crew.pool.reserve = (Type, length) =>
        crew.pool.only ? reserve.call(crew.pool, Type, length) : new Type(length);
      const { system, ...results } = await resultsOf(graph, geometry, crew);
      const { compiled, rows, room } = system.factors.space;
      return { results, isCompiled: compiled !== null, isInReach: rows.buffer === room.buffer };
    });
    expect([want.isInReach, got]).toEqual([true, { ...want, isInReach: false }]);
  });
});

test.each([
  [ground([50, 50]), 2],
  [ground([50, 50], { kernel: "king" }), 1],
  [ground([500, 50]), 1],
  [ground([9, 9, 9]), 4],
])("cuts are diagonal where that makes them smaller: case %#", (problem, spacing) =>
  expect(cutsOf(modelOf(problem).operator).spacing).toBe(spacing),
);

test("a link that is no move of the kernel is caught", () =>
  withGraph(ground([30, 30], { kernel: "knight" }), 1, (graph, geometry, crew) => {
    const { kernel } = modelOf(ground([30, 30])).operator;
    return expect(EliminatedSystem.of(graph, { ...geometry, kernel }, crew)).rejects.toThrow(
      /crosses a cut/,
    );
  }));

test("a solve for a few nodes gives them the bits of a whole one, and spares the rest", () =>
  withGraph(rough([130, 120]), 1, async (graph, geometry, crew) => {
    const { substitution } = await EliminatedSystem.of(graph, geometry, crew);
    const wanted = new Set(range(40).map((i) => (i * 389) % graph.size));
    const want = (await substitution.solve("lifetimes", sourceOf(graph.size))).slice();
    const got = await substitution.solve("lifetimes", sourceOf(graph.size), { wanted });
    expect([...wanted].map((node) => got[node])).toEqual([...wanted].map((node) => want[node]));
    expect(substitution.job.isSpared.includes(1)).toBe(true);
  }));

test.each([0, 0.3])(
  "under a strong decay, with a wind of %d across it, a faint end keeps its digits and no factor is subnormal",
  async (wind) => {
    // Along x, the chance of a loss at distance n is λⁿ, where (1 − decay)·(p·λ + p/λ + 1 − 2p) = 1.
    const [decay, distance] = [0.99, 110];
    const keys = {
      decay,
      start: [distance, 7],
      traps: [
        {
          box: [
            [0, 0],
            [0, 149],
          ],
        },
      ],
      ...(wind && { wind: [0, wind] }),
    };
    const problem = ground([400, 150], keys, { boundary: ["reflecting", "periodic"] });
    const p = 1 / (2 + 2 * Math.cosh(wind));
    const c = (1 / (1 - decay) - 1) / (2 * p) + 1;
    const { fate, method } = await solve(parseScenario(problem.scenario), { threads: 1 });
    expectClose(fate.trapped, (c + Math.sqrt(c * c - 1)) ** -distance, 1e-11);
    expect([method, fate.trapped < 1e-280]).toEqual(["elimination", true]);
    await withGraph(problem, 1, async (...given) => {
      const { space, fronts } = (await EliminatedSystem.of(...given)).factors;
      const rows = space.rows.subarray(0, fronts.sides * fronts.factorStarts[fronts.count]);
      expect([
        rows.some((value) => value > 0 && value < 1e-295),
        rows.some((value) => value > 0 && value < 2 ** -1022),
      ]).toEqual([true, false]);
    });
  },
);

// Along a chain, links are resistors in series, of (rᵢ + rⱼ) / 2 each.
describe.each([1, 1e15, 1e60])("with resistances of about %d", (unit) => {
  const r = [1, 3, 2, 8, 5, 1, 4, 2].map((value) => value * unit);
  const between = (a, b) => range(b - a).reduce((sum, i) => sum + (r[a + i] + r[a + i + 1]) / 2, 0);
  const chain = (keys) =>
    parseScenario(
      { lattice: { size: [8], boundary: "reflecting" }, resistance: { map: "r" }, ...keys },
      { maps: { r: [r] } },
    );

  test("reach is that of a voltage divider, at the traps too", async () => {
    const { maps } = await solve(chain({ start: [3], traps: [[0], [6]], outputs: ["reach"] }), {
      maps: true,
    });
    const want = range(7).map((x) =>
      x < 3 ? between(3, 6) / between(x, 6) : between(0, 3) / between(0, x),
    );
    expect([worstRatio(maps.reach, want) < 1e-13, maps.reach[7]]).toEqual([true, 0]);
  });

  test("reach is 1 all over a closed room", async () => {
    const { maps } = await solve(chain({ start: [3], outputs: ["reach"] }), { maps: true });
    expect(worstRatio(maps.reach, range(8).fill(1))).toBeLessThan(1e-13);
  });

  test.each([[[]], [[[5]]]])("pairs is too, with %j as more traps", async (more) => {
    const patches = [2, 5].map((at) => ({ name: at, at: [at] }));
    const { rows } = await pairs(chain({ patches, traps: [[0], ...more] }));
    expectClose(rows[0].probability, between(0, 2) / between(0, 5), 1e-13);
    expectClose(rows[0].resistance, between(2, 5), 1e-13);
  });
});

test("a lifetime whose variance overflows is refused as that, though multigrid fails after", () => {
  const { scenario } = ground([80, 10], {
    wind: [2.4, 0],
    decay: 0,
    start: [40, 5],
    traps: [[0, 5]],
  });
  return expect(solve(parseScenario(scenario))).rejects.toThrow(/too long for a double/);
});
