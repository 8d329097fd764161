// Operators that no scenario states yet: factors that let a move fail, and rates, shares and traps that differ between layers.
import { describe, expect, test } from "vitest";
import { NODE } from "../../cli/system/node-host.js";
import { Fraction } from "../../core/basics/fraction.js";
import { doubles } from "../../core/index.js";
import { runInBox } from "../../sim/methods/box/run-in-box.js";
import { scheduleOf } from "../../sim/methods/schedule.js";
import { spectral } from "../../sim/methods/spectral/method.js";
import { stepping } from "../../sim/methods/stepping/method.js";
import { Ledger } from "../../sim/methods/stepping/ledger.js";
import { SparseStepper } from "../../sim/methods/stepping/sparse-stepper.js";
import { Block } from "../../sim/methods/stepping/stepper.js";
import { StateMap } from "../../sim/model/state-map.js";
import { freeWalkOf, ratesOf } from "../../sim/operator/free-walk.js";
import { unevenKey, isUniformTorus } from "../../sim/operator/operator.js";
import { boxSet, ruleSet } from "../../sim/operator/point-set.js";
import { PlainStep } from "../../sim/operator/plain-step.js";
import { PairSolver, planPairs } from "../../sim/questions/pairs/pairs.js";
import { planSolve, SOLVE_METHODS, solveModel } from "../../sim/questions/solve/solve.js";
import { TRANSPORT_METHODS } from "../../sim/questions/transport/methods/methods.js";
import { withCrew } from "../../sim/methods/method.js";
import { Pacer } from "../../sim/runtime/pacer.js";
import { withWorkspace } from "../../sim/runtime/workspace.js";
import { Fault } from "../../sim/scenario/fault.js";
import { expectClose } from "../support/close.js";
import { modelOf, scenarioOf } from "../support/problems.js";
import { range, sum } from "../support/reference-geometry.js";

const fraction = (value) => Fraction.from(value);
const rateOf = (...layers) => ({
  uniform: fraction(0),
  byLayer: layers.map((own) =>
    Array.isArray(own)
      ? { width: own.length, height: 1, values: Float64Array.from(own) }
      : fraction(own),
  ),
});
const changed = (model, changes) => ({ ...model, operator: { ...model.operator, ...changes } });

/** A move between two sites whose values differ succeeds with this chance. */
const membrane = (values, chance) => ({
  ...values,
  key: "membrane",
  role: "success",
  isIsotropic: true,
  of: (from, to) => (from === to ? 1 : chance),
  exactly: (from, to) => fraction(from.compare(to) === 0 ? 1 : chance),
});

async function rowsBy(method, { operator }, keys, exact = false) {
  const { spec } = scenarioOf({ scenario: { record: { every: 1 }, ...keys } }).combinations[0];
  const job = { operator, schedule: scheduleOf(spec, spec.time ? 1 : null, false), exact };
  expect(method.assess(job)).not.toBeInstanceOf(Fault);
  const rows = [];
  const row = (_, { survival, totals }) =>
    rows.push([survival, ...totals].map((value) => fraction(value).toNumber()));
  await withWorkspace(NODE, 1, (workspace) =>
    method.perform(job, {
      workspace,
      pacer: new Pacer(NODE),
      row,
      patience: Infinity,
      isInsisted: true,
    }),
  );
  return rows;
}

const solvedBy = (methods, model) =>
  withWorkspace(
    NODE,
    1,
    async (workspace) => (await solveModel(model, planSolve(model, methods), workspace)).solution,
  );
const named = (name, isLocal) =>
  SOLVE_METHODS.filter((method) => method.name === name && method.isLocal === isLocal);

/**
 * A chain as a plain matrix. Its layers are no heading, right and left, and a move straight on weighs `forward`. The left end
 * absorbs and the right reflects. Returns survival, decayed, escaped and trapped at each step.
 */
function plainChain(chain, steps) {
  const { size, forward, decay, stay, success, start, trap, reset = 0, renormalizes } = chain;
  const at = (rate, x, layer) => rate[layer][x] ?? rate[layer];
  let p = range(3).map((layer) => range(size).map((x) => start(x, layer)));
  const lost = [0, 0, 0];
  const rows = [[1, ...lost]];
  for (let step = 0; step < steps; step++) {
    const next = range(3).map(() => range(size).map(() => 0));
    let resets = 0;
    p.forEach((own, layer) =>
      own.forEach((mass, x) => {
        lost[0] += mass * at(decay, x, layer);
        resets += mass * (1 - at(decay, x, layer)) * reset;
        const going = mass * (1 - at(decay, x, layer)) * (1 - reset);
        next[layer][x] += going * at(stay, x, layer);
        const moves = [
          [x + 1, 1],
          [x - 1, 2],
        ].filter(([to]) => to < size || !renormalizes);
        const weightOf = ([, heading]) => (heading === layer ? forward : 1);
        for (const move of moves) {
          const [to, heading] = move;
          const drawn =
            (going * (1 - at(stay, x, layer)) * weightOf(move)) / sum(moves.map(weightOf));
          const moved = to === size ? 0 : drawn * (to < 0 ? 1 : success(x, to));
          next[layer][x] += drawn - moved;
          if (to < 0) lost[1] += moved;
          else if (to < size) next[heading][to] += moved;
        }
      }),
    );
    p = next.map((own, layer) =>
      own.map((mass, x) => {
        const landed = mass + resets * start(x, layer);
        lost[2] += landed * trap(x, layer);
        return landed * (1 - trap(x, layer));
      }),
    );
    rows.push([sum(p.flat()), ...lost]);
  }
  return rows;
}

const SHARES = [0.5, 0.3, 0.2];
const MAP = [0.1, 0, 0.3, 0.05, 0, 0.2, 0.1, 0];
const PLAIN = {
  size: 8,
  forward: 3,
  decay: [0.02, 0.1, 0.25],
  stay: [0.5, 0, 0.2],
  success: () => 1,
  start: (x, layer) => (x === 2 || x === 3 ? SHARES[layer] / 2 : 0),
  trap: (x, layer) => (x === 5 && layer === 2 ? 0.5 : 0),
};

/** The same chain as a model. `size` may be larger than the reference's, if no walker gets that far. */
function chainModel({ size, forward, decay, stay, reset = 0, renormalizes, crossing, isListed }) {
  const scenario = {
    lattice: { size: [size], boundary: [{ low: "absorbing", high: "reflecting" }] },
    turning: { forward },
    start: isListed ? [[2], [3]] : { box: [[2], [3]] },
    traps: [{ at: [5], efficiency: 0.5 }],
    blocked: renormalizes ? "renormalize" : "stay",
    reset,
  };
  const model = modelOf({ scenario });
  const { space, kernel, traps } = model.operator;
  // The model numbers the headings in an order of its own.
  const layers = [0, ...[1, -1].map((by) => kernel.moves[0].find((move) => move.by[0] === by).to)];
  const inOrder = (values) => range(3).map((layer) => values[layers.indexOf(layer)]);
  const states = new StateMap(model.lattice, space, [0, 0, 0], inOrder(SHARES).map(fraction));
  const start = states.source(model.start);
  const operator = {
    decay: rateOf(...inOrder(decay)),
    stay: rateOf(...inOrder(stay)),
    medium: crossing ? [membrane({ sites: states.set(boxSet([[3], [5]])) }, crossing)] : [],
    traps: [{ ...traps[0], points: states.set(model.traps[0], [layers[2]]) }],
    start,
    resetTo: reset ? start : null,
  };
  return { ...changed(model, operator), states, scenario };
}

function expectRows(got, want, tolerance = 1e-12) {
  expect(got).toHaveLength(want.length);
  want.forEach((row, step) =>
    row.forEach((value, i) =>
      expectClose(got[step][i], value, tolerance, 1e-15, `column ${i} at ${step}`),
    ),
  );
}

function expectSolution(got, rows) {
  expectClose(got.mean_lifetime, sum(rows.map(([survival]) => survival)), 1e-9);
  ["decayed", "escaped", "trapped"].forEach((fate, i) =>
    expectClose(got.fate[fate], rows.at(-1)[i + 1], 1e-9),
  );
}

const isInside = (x) => x >= 3 && x <= 5;
const CROSSING = { crossing: 0.25, success: (x, to) => (isInside(x) === isInside(to) ? 1 : 0.25) };

describe.each([
  ["rates, shares and a trap for each layer", {}],
  ["a listed start, and resets", { isListed: true, reset: 0.125 }],
  ["maps in some layers", { decay: [0.05, MAP, 0.1], stay: [MAP, 0.3, 0], reset: 0.125 }],
  ["a membrane", CROSSING],
  ["a membrane, with blocked moves drawn again", { ...CROSSING, renormalizes: true }],
])("%s", (_, keys) => {
  const chain = { ...PLAIN, ...keys };
  const model = chainModel(chain);
  const want = plainChain(chain, 2000);

  test.each([false, true])("are stepped, in fractions: %s", async (exact) =>
    expectRows(
      await rowsBy(stepping, model, { ...model.scenario, steps: 12 }, exact),
      want.slice(0, 13),
    ),
  );

  test("are stepped sparsely", async () => {
    const stepper = new SparseStepper(model.operator);
    const [ledger, block] = [new Ledger(model.operator), new Block(3)];
    for (let step = 0; step < 12; step++) {
      const before = stepper.mass;
      await stepper.advance(1, block);
      ledger.book(before, block.mass, block.tallies, 0);
    }
    expectRows([[ledger.survival, ...ledger.totals()]], [want[12]]);
  });

  test("are stepped in continuous time", async () => {
    let poisson = Math.exp(-3);
    const weights = range(60).map((k) => (k === 0 ? poisson : (poisson *= 3 / k)));
    const mixed = range(4).map((i) => sum(weights.map((weight, k) => weight * want[k][i])));
    expectRows(
      (await rowsBy(stepping, model, { ...model.scenario, time: 3 })).slice(-1),
      [mixed],
      1e-10,
    );
  });

  test.each(["elimination", "multigrid"])("are solved by %s", async (name) =>
    expectSolution(await solvedBy(named(name), model), want),
  );
});

describe("a box of a long chain honours each layer", () => {
  test("in solve", async () => {
    const solution = await solvedBy(
      named("elimination", true),
      chainModel({ ...PLAIN, size: 1e6 }),
    );
    expectSolution(solution, plainChain({ ...PLAIN, size: 150 }, 400));
  });

  test("in run", async () => {
    const chain = { ...PLAIN, reset: 0.25 };
    const model = chainModel({ ...chain, size: 1e6 });
    const rows = await rowsBy(runInBox(stepping), model, { ...model.scenario, steps: 30 });
    expectRows(rows, plainChain({ ...chain, size: 40 }, 30));
  });
});

test("methods for uniform lattices are kept from what differs between layers", () => {
  const model = modelOf({
    scenario: { lattice: { size: [9] }, turning: { forward: 2 }, start: "uniform" },
  });
  expect(isUniformTorus(model.operator)).toBe(true);
  for (const changes of [
    { decay: rateOf(0, 0.1, 0.1) },
    { stay: rateOf(0, 0.1, 0.1) },
    { medium: [membrane({ sites: boxSet([[1, 0]]) }, 0.5)] },
  ]) {
    const { operator } = changed(model, changes);
    expect([unevenKey(operator), isUniformTorus(operator)]).toEqual([
      changes.medium?.[0].key ?? Object.keys(changes)[0],
      false,
    ]);
  }
  expect(ratesOf({ ...model.operator, decay: rateOf(0.5, 0.125, 0.25) }).decay).toBe(0.125);
  const { moves } = freeWalkOf(changed(model, { stay: rateOf(0, 0.25, 0.5) }).operator);
  expect(
    moves.filter(({ by }) => by[0] === 0).map(({ from, exact }) => [from, String(exact)]),
  ).toEqual([
    [1, "1/4"],
    [2, "1/2"],
  ]);
});

test("a uniform start, and a map by starting site, use the shares", () => {
  const model = modelOf({
    scenario: { lattice: { size: [2] }, turning: { forward: 2 }, start: "uniform" },
  });
  const states = new StateMap(model.lattice, model.operator.space, [0, 0, 0], SHARES.map(fraction));
  const { values } = new PlainStep(
    { ...model.operator, start: states.source(model.start) },
    doubles,
  ).start();
  expectRows([values], [[0.25, 0.15, 0.1, 0.25, 0.15, 0.1]]);
  expectRows([states.fromSite(Float64Array.of(1, 2, 10, 20, 100, 200))], [[23.5, 47]]);
  // Given an end, each state counts by its chance of that end, and one with no chance has no time.
  const chances = Float64Array.of(0.2, 1, 0, 1, 0.5, 1);
  expectRows([states.fromSite(Float64Array.of(1, 2, NaN, 20, 100, 200), chances)], [[50.5, 47]]);
});

test.each(["elimination", "elimination, a patch at a time"])(
  "pairs by %s sets out with the shares",
  async (method) => {
    const scenario = {
      lattice: { size: [6], boundary: "reflecting" },
      turning: { forward: 4 },
      decay: 0.1,
      start: [1],
      patches: [
        { name: "a", at: [1] },
        { name: "b", at: [4] },
      ],
    };
    const model = modelOf({ scenario });
    const states = new StateMap(
      model.lattice,
      model.operator.space,
      [0, 0, 0],
      SHARES.map(fraction),
    );
    const trapped = modelOf({ scenario: { ...scenario, traps: [[4]] } });
    const single = changed(trapped, { start: states.source(model.start) });
    await withWorkspace(NODE, 1, async (workspace) => {
      const solver = new PairSolver(
        { ...model, states },
        planPairs(model, { kernel: "nearest", ...scenario }, method),
      );
      const got = await solver.solve(0, 1, { workspace, pacer: new Pacer(NODE) });
      const { solution } = await solveModel(single, planSolve(single), workspace);
      expectRows(
        [[got.probabilities[1], got.meanTimes[1]]],
        [[solution.fate.trapped, solution.mean_time.trapped]],
      );
    });
  },
);

test("a membrane leaves a walk reversible", async () => {
  const scenario = {
    lattice: { size: [8], boundary: [{ low: "absorbing", high: "reflecting" }] },
    start: [2],
    steps: 200,
  };
  const model = changed(modelOf({ scenario }), {
    medium: [membrane({ sites: boxSet([[3], [5]]) }, 0.25)],
  });
  const start = (x, layer) => Number(x === 2 && layer === 0);
  const none = [0, 0, 0];
  const want = plainChain(
    { ...PLAIN, ...CROSSING, forward: 1, decay: none, stay: none, start, trap: () => 0 },
    200,
  );
  expectRows((await rowsBy(spectral, model, scenario)).slice(-1), want.slice(-1), 1e-8);
});

describe("transport through membranes", () => {
  const jobOf = (blocked, changes = {}) => {
    const { operator } = modelOf({
      scenario: { lattice: { size: [6, 4, 4] }, start: "uniform", blocked },
    });
    const sites = ruleSet(operator.space.bounds, ([x]) => Number(x < 2));
    const medium = [{ ...membrane({ sites }, 0.25), ...changes }];
    return { operator: { ...operator, medium }, siteOfLayer: [0], isContinuous: false };
  };

  test.each(
    TRANSPORT_METHODS.flatMap((method) =>
      ["stay", "renormalize"].map((blocked) => [method.name, blocked, method]),
    ),
  )("is that of links in series, by %s with blocked: %s", async (_, blocked, method) => {
    expect(method.assess(jobOf(blocked))).not.toBeInstanceOf(Fault);
    const { diffusion } = await withWorkspace(NODE, 1, (workspace) =>
      method.perform(jobOf(blocked), withCrew({ workspace, pacer: new Pacer(NODE) })),
    );
    // Of six links along x, two resist four times as much.
    expectClose(diffusion[0][0], (1 / 6) * (6 / (4 + 2 * 4)), 1e-6);
    expectClose(diffusion[1][1], 1 / 6, 1e-6);
  });

  test.each([{ isIsotropic: undefined }, { role: "draw" }, { balance: "a drift" }])(
    "voxels refuse %o by its key",
    (changes) =>
      expect(
        TRANSPORT_METHODS.find(({ name }) => name === "voxels").assess(jobOf("stay", changes)).path,
      ).toEqual(["membrane"]),
  );
});
