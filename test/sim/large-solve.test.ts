import fc from "fast-check";
import { inverse, Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { solve } from "../../cli/index.js";
import { NODE } from "../../cli/system/node-host.js";
import { figuresOn } from "../../sim/library.js";
import { EliminatedSystem } from "../../sim/methods/elimination/eliminated-system.js";
import { Chain } from "../../sim/methods/graph/chain.js";
import { HubSystem } from "../../sim/methods/graph/hub-system.js";
import { MultigridSystem } from "../../sim/methods/multigrid/multigrid-system.js";
import { planSolve, solveModel } from "../../sim/questions/solve/solve.js";
import { Crew } from "../../sim/runtime/crew.js";
import { MemoryPool } from "../../sim/runtime/memory-pool.js";
import { Pacer } from "../../sim/runtime/pacer.js";
import { withWorkspace } from "../../sim/runtime/workspace.js";
import { parseScenario } from "../../sim/scenario/parse.js";
import { expectClose } from "../support/close.js";
import { modelOf, problems, solveBy, solveMethodsNamed } from "../support/problems.js";
import { SLOW } from "../support/slow.js";

const room = (side, keys) => ({
  lattice: { size: [side, side], boundary: "reflecting" },
  start: "uniform",
  traps: [[0, 0]],
  ...keys,
});

/** Gives `use` the graph of a problem, before any system has had it. */
function withGraph(problem, threads, use) {
  return withWorkspace(NODE, threads, async (workspace) => {
    const crew = new Crew(workspace, new Pacer(NODE));
    const systemOf = async (graph, nodes) => {
      await use(graph, nodes.geometry(crew), crew);
      return {};
    };
    await Chain.of(modelOf(problem).operator, crew, systemOf, () => {});
  });
}

test.each([
  ["elimination", room(300, { wind: [-0.01, 0.02] })],
  ["multigrid", room(400, { walls: [{ random: { density: 0.2 } }] })],
  ["multigrid", room(200, { wind: [-0.01, 0], reset: 1e-4 })],
])("%s gives the same bits on any number of threads", SLOW, async (method, scenario) => {
  const [one, three] = [
    await solveBy(method, { scenario }, 1),
    await solveBy(method, { scenario }, 3),
  ];
  expect(three.solution).toEqual(one.solution);
  expect(
    Buffer.from(three.maps.lifetime.buffer).equals(Buffer.from(one.maps.lifetime.buffer)),
  ).toBe(true);
});

test("a workspace that has solved one problem gives the same bits for the next", SLOW, async () => {
  const [first, second] = [room(330, { wind: [-0.02, 0] }), room(350, {})].map((scenario) =>
    modelOf({ scenario }),
  );
  const after = (...models) =>
    withWorkspace(NODE, 2, async (workspace) => {
      const solutions = [];
      for (const model of models)
        solutions.push(
          (await solveModel(model, planSolve(model, solveMethodsNamed("multigrid")), workspace))
            .solution,
        );
      return solutions.at(-1);
    });
  expect(await after(first, second)).toEqual(await after(second));
});

test("a pool never hands out what is still held, and clears what it hands out again", () => {
  const request = fc.record({
    length: fc.integer({ min: 1, max: 9000 }),
    fate: fc.constantFrom("held", "held", "released", "cut", "swept"),
  });
  fc.assert(
    fc.property(
      fc.boolean(),
      fc.array(request, { maxLength: 40, size: "max" }),
      (hasBank, requests) => {
        const pool = new MemoryPool(false);
        if (hasBank) pool.openBank(0);
        let held = [];
        for (const { length, fate } of requests) {
          const values = pool.allocate(Float64Array, length);
          expect(values.some((value) => value !== 0)).toBe(false);
          values.fill(length);
          if (fate === "swept") pool.releaseAll(...(held = held.slice(0, 2)).map(([kept]) => kept));
          else if (fate === "held") held.push([values, length]);
          else pool.release(values.subarray(fate === "cut" ? length >> 1 : 0));
          if (fate === "cut") held.push([values.subarray(0, length >> 1), length]);
        }
        expect(held.every(([values, mark]) => values.every((value) => value === mark))).toBe(true);
      },
    ),
  );
});

test("a pool serves a second job from the same memory, but does not hoard", () => {
  const pool = new MemoryPool(false);
  const job = (length) => (pool.startAfresh(), pool.reserve(Float64Array, length).buffer);
  const first = job(5e7);
  expect([job(5e7) === first, job(1e4) === first, job(1e4) === first]).toEqual([true, true, false]);
});

test("a lifetime of 1e31 against a drift has all its digits", async () => {
  const side = 300;
  const scenario = room(side, {
    kernel: "0.28*x + 0.22/x + (y + 1/y)/4",
    start: [150, 7],
    traps: [
      {
        box: [
          [0, 0],
          [0, side - 1],
        ],
      },
    ],
  });
  // The time to go down one column is 1/q, plus p/q times that from the column above.
  let [time, down] = [0, 0];
  for (let x = side - 1; x > 0; x--) {
    down = (1 + 0.28 * down) / 0.22;
    if (x <= 150) time += down;
  }
  const solution = await solve(parseScenario(scenario));
  expectClose(solution.mean_lifetime, time, 1e-12);
  expect([solution.method, solution.warnings]).toEqual(["elimination", []]);
});

function diagonalOf(system, { size }) {
  const each = (Type) =>
    new Type(new SharedArrayBuffer(Type.BYTES_PER_ELEMENT * (size + 1))).map((_, node) => node);
  return system.inverseBlocks({
    groupOf: each(Int32Array),
    firsts: each(Int32Array),
    blockStarts: each(Float64Array),
  });
}

test("selected inversion gives the diagonal of a dense inverse", async () => {
  await fc.assert(
    fc.asyncProperty(problems(), ({ scenario, maps }) =>
      withGraph(
        { scenario: { ...scenario, decay: 0.001 }, maps },
        1,
        async (graph, geometry, crew) => {
          fc.pre(graph.size > 0 && graph.size < 300);
          const matrix = Matrix.diag(graph.leak);
          for (let node = 0; node < graph.size; node++)
            for (let link = graph.starts[node]; link < graph.starts[node + 1]; link++) {
              matrix.set(node, node, matrix.get(node, node) + graph.outward[link]);
              matrix.set(
                node,
                graph.neighbours[link],
                matrix.get(node, graph.neighbours[link]) - graph.outward[link],
              );
            }
          const got = await diagonalOf(await EliminatedSystem.of(graph, geometry, crew), graph);
          inverse(matrix)
            .diag()
            .forEach((want, node) => expectClose(got[node], want, 1e-9));
        },
      ),
    ),
  );
});

test("and on a large graph, what a solve from each node gives", () =>
  withGraph({ scenario: room(250, { wind: [0.05, 0] }) }, 2, async (graph, geometry, crew) => {
    const system = await EliminatedSystem.of(graph, geometry, crew);
    const diagonal = await diagonalOf(system, graph);
    for (let node = 0; node < graph.size; node += 4999) {
      const { values } = await system.solve(
        "visits",
        new Float64Array(graph.size).fill(1, node, node + 1),
      );
      expectClose(diagonal[node], values[node]);
    }
  }));

test("the bound that multigrid finds on the longest lifetime is one", () =>
  withGraph(
    {
      scenario: room(60, {
        walls: [
          {
            box: [
              [30, 1],
              [30, 59],
            ],
          },
        ],
      }),
    },
    1,
    async (graph, geometry, crew) => {
      const { weights } = graph;
      const longest = Math.max(
        ...(await (await EliminatedSystem.of(graph, geometry, crew)).solve("lifetimes", weights))
          .values,
      );
      const system = await MultigridSystem.of(graph, crew);
      const { values } = await system.solve(
        "visits",
        new Float64Array(graph.size).fill(1, 3, 4),
        1e-10,
      );
      await system.solve(
        "visits",
        values.map((value, node) => value * weights[node]),
        1e-8,
      );
      expect([system.longestLifetime >= longest, system.longestLifetime < 100 * longest]).toEqual([
        true,
        true,
      ]);
    },
  ));

test("the residual of a walk with resets counts that of every trip", async () => {
  // One node, left for the hub or lost with the odds 99 to 1, and a solver that is always 1e-6 too high.
  const inner = {
    solve: async (_, [source]) => ({
      values: Float64Array.of(source * (1 + 1e-6)),
      residual: 1e-6 * source,
    }),
  };
  const hub = {
    inward: Float64Array.of(0.99),
    outward: Float64Array.of(1),
    losses: Float64Array.of(0.01),
    leak: 0,
  };
  const { values, residual } = await new HubSystem(hub, inner).solve(
    "visits",
    Float64Array.of(1, 0),
    1,
  );
  expect(residual).toBeGreaterThanOrEqual(Math.abs(1 + values[1] - values[0]));
  expect(residual).toBeGreaterThan(9e-5);
});

test.each([
  {},
  { walls: [{ random: { density: 0.01 } }] },
  { lattice: { size: [3000, 3000] }, walls: [[9, 9]] },
])("what will not fit is refused, with the figure: %o", async (keys) => {
  const small = { ...NODE, memoryBytes: 3e8 };
  await expect(figuresOn(small, "solve", parseScenario(room(1500, keys)), {})).rejects.toThrow(
    /lattice.size.*needs about [\d.]+ GB of memory, and this machine has 0.3 GB/,
  );
});

test("where elimination's factors will not fit, multigrid serves", SLOW, async () => {
  const scenario = parseScenario(room(500, { wind: [-0.01, -0.01] }));
  expect((await solve(scenario)).method).toBe("elimination");
  expect((await figuresOn({ ...NODE, memoryBytes: 3.4e8 }, "solve", scenario, {})).method).toBe(
    "multigrid",
  );
});

test.each([{}, { wind: [0.01, 0] }])(
  "a long solve reports its progress, and can be stopped: %o",
  SLOW,
  async (keys) => {
    const stop = new AbortController();
    const onProgress = ({ stage }) => /solving the equations/.test(stage) && stop.abort();
    await expect(
      solve(parseScenario(room(keys.wind ? 400 : 1300, keys)), { signal: stop.signal, onProgress }),
    ).rejects.toThrow(/abort/);
  },
);
