import fc from "fast-check";
import { NODE } from "../../cli/system/node-host.js";
import { doubles } from "../../core/index.js";
import { buildBlueprint } from "../../sim/model/blueprint.js";
import { PlainStep } from "../../sim/operator/plain-step.js";
import { planOf } from "../../sim/answering/planner.js";
import { FATE_METHODS, planWithMaps, solveWithMaps } from "../../sim/questions/solve/with-maps.js";
import { planSolve, SOLVE_METHODS } from "../../sim/questions/solve/solve.js";
import { withWorkspace } from "../../sim/runtime/workspace.js";
import { parseScenario } from "../../sim/scenario/parse.js";
import { range, sitesPerCell } from "./reference-geometry.js";
import { reference } from "./reference.js";

/** A problem is a scenario object with its maps, as rows from the top. */
export function scenarioOf({ scenario, maps = {} }) {
  return parseScenario(scenario, { maps });
}

export function modelOf(problem, sample = 0) {
  const { combinations, maps } = scenarioOf(problem);
  return buildBlueprint(combinations[0].spec, maps).model(sample);
}

/** The method of that name for the whole lattice, or with no name, all. */
export const solveMethodsNamed = (method) =>
  method ? [SOLVE_METHODS.find(({ name }) => name === method)] : SOLVE_METHODS;

/** By one method, or with none named, as the planner chooses. */
export function solveBy(method, problem, threads = 1) {
  const model = modelOf(problem);
  return withWorkspace(NODE, threads, async (workspace) => {
    const plans = {
      ...planWithMaps(model, { outputs: problem.scenario.outputs }),
      choices: planSolve(model, solveMethodsNamed(method)),
    };
    if (method)
      plans.fates &&= planOf(
        FATE_METHODS.filter(({ name }) => name === method),
        model,
      );
    const maps = {};
    const solution = await solveWithMaps(
      model,
      plans,
      { map: ({ label, values }) => void (maps[label.name] = values.slice()) },
      workspace,
    );
    return { solution, maps };
  });
}

const TYPES = [
  ...[1, 2, 2, 2, 3, 4].map((d) => ["hypercubic", d]),
  ...["triangular", "honeycomb", "kagome"].map((type) => [type, 2]),
  ...["bcc", "fcc", "hcp", "diamond"].map((type) => [type, 3]),
  ...[1, 2, 2, 2, 2, 3].map((d) => ["cell", d]),
];
const SIDES = [
  "periodic",
  "periodic",
  "reflecting",
  "absorbing",
  { low: "reflecting", high: "absorbing" },
  { low: "absorbing", high: "reflecting" },
];

export function dice(seed) {
  let state = seed >>> 0;
  const random = () => {
    state = (state + 0x6d2b79f5) >>> 0;
    const mixed = Math.imul(state ^ (state >>> 15), state | 1);
    return (((mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61)) ^ mixed) >>> 0) / 2 ** 32;
  };
  const below = (n) => Math.floor(random() * n);
  return {
    below,
    chance: (share) => random() < share,
    pick: (...options) => options[below(options.length)],
    several: (most, item) => Array.from({ length: below(most + 1) }, item),
  };
}

/** Skewed vectors, up to four sites, and bonds within and between sublattices, some of them one-way. */
function drawCell(d, { below, chance, pick }, isReversible) {
  const vectors = range(d).map((i) =>
    range(d).map((axis) => (axis === i ? pick(1, 1.25, -1) : pick(0, 0, 0.25, -0.25))),
  );
  const sites = range(1 + below(4)).map((i) =>
    range(d).map((axis) => (axis === 0 ? i / 4 : pick(0, 0.5, 0.25))),
  );
  if (chance(0.3)) return { vectors, sites, cutoff: d === 3 ? 1.31 : pick(1.31, 1.52) };
  const bonds = new Map([["first", { by: range(d).map((axis) => Number(axis === 0) * 3) }]]);
  for (let count = 2 + below(3 * sites.length); count > 0; count--) {
    const [from, to] = [below(sites.length), below(sites.length)];
    const by = range(d).map(() => pick(0, 0, 1, -1, 2));
    const key = [String([from, to, by]), String([to, from, by.map((step) => 0 - step)])].sort()[0];
    if (from !== to || by.some(Boolean))
      bonds.set(key, {
        from,
        to,
        by,
        weight: pick(1, 1, 2, 0.5),
        one_way: !isReversible && chance(0.25),
      });
  }
  return { vectors, sites, bonds: [...bonds.values()] };
}

function drawKernel(size, { below, pick, several }, isReversible) {
  const moves = [0, ...several(4, () => 0)].map(() => ({
    by: size.map(() => pick(0, 0, 1, -1, 1, -1, 2, -3, 11, -25)),
    p: 1 + below(4),
  }));
  const reverses = isReversible
    ? moves.map(({ by, p }) => ({ by: by.map((step) => 0 - step), p }))
    : [];
  return { moves: [...moves, ...reverses], normalize: true };
}

function draw(
  seed,
  {
    longest = [19, 7, 4, 3],
    steps = 10,
    isReversible = false,
    isTorus = false,
    isRational = false,
    hasModes = false,
    hasBarriers = false,
    observesDisplacement = false,
  },
) {
  const roll = dice(seed);
  const { below, chance, pick, several } = roll;
  const [type, d] = pick(...TYPES);
  const kind = type === "cell" ? { cell: drawCell(d, roll, isReversible) } : { type };
  const layers = sitesPerCell(kind);
  const turns = !isReversible && chance(0.3);
  // Each site of a cell, and each heading, multiplies the states.
  const shrink = (layers * (turns ? 3 * d : 1) * (hasModes ? 2 : 1)) ** (1 / d);
  const size = range(d).map(
    () => 1 + below(Math.max(2, (1.3 * longest[d - 1]) / Math.max(1.3, shrink))),
  );
  const site = () => [...size, ...(layers > 1 ? [layers] : [])].map(below);

  const maps = {};
  const hasMaps = d === 2 && chance(0.5);
  const varies = (share) => hasMaps && !isTorus && chance(share);
  const map = (...values) => {
    const name = `map${Object.keys(maps).length}`;
    maps[name] = range(size[1]).map(() =>
      range(size[0]).map(() => (chance(0.04) ? NaN : pick(...values))),
    );
    return { map: name };
  };
  const set = () =>
    pick(
      () => ({ at: site() }),
      () => ({ at: site() }),
      () => ({ box: [site(), site()] }),
      () => ({ ball: { center: site(), radius: pick(0, 1, 1.5, 2) } }),
      () => (hasMaps ? map(0, 0, 0, 0, 0.25, 1) : { at: site() }),
    )();
  const source = () =>
    pick(
      site,
      site,
      () => "uniform",
      () => [0.25, 0.75].map((p) => ({ at: site(), p })),
      () => ({ box: [site(), site()] }),
      () => (hasMaps ? map(0, 1, 2.5) : site()),
    )();
  const rate = (...values) =>
    varies(0.4) ? map(...values) : pick(0, 0, ...values.filter((value) => value < 1));
  const certain = isReversible ? [] : [1];
  const boundary = isTorus ? "periodic" : size.map(() => pick(...SIDES));
  const listed = drawKernel(size, roll, isReversible);
  const medium = {
    ...(varies(0.35) && { resistance: map(0.5, 1, 3, 40) }),
    ...(varies(0.35) && { preference: map(0, 1, 1, 2, 0.5, 7) }),
  };

  const scenario = {
    lattice: { ...kind, size, boundary },
    kernel: pick("nearest", "lazy", ...(layers > 1 ? [] : [listed, listed])),
    start: source(),
    traps: several(3, () => ({
      ...set(),
      efficiency: pick(1, 1, 0.5, 0.125, 0),
      ...(chance(0.4) && { name: pick("a", "b") }),
    })),
    walls: isTorus ? [] : several(2, () => pick(set, () => ({ at: site() }))()),
    decay: rate(0, 0.01, 0.25, 0.001, ...certain),
    stay: rate(0, 0.5, 0.1, 0.3, ...certain),
    ...(Object.keys(medium).length > 0 ? medium : { blocked: pick("stay", "renormalize") }),
    ...(turns && {
      turning: {
        forward: pick(1, 4, 0),
        back: pick(1, 0.5, 0),
        concentration: isRational ? 0 : pick(0, 1.5, -0.5),
      },
    }),
    ...(!isReversible &&
      !isRational &&
      chance(0.3) && {
        wind: size.map(() => (varies(0.6) ? map(0, 0.05, -0.1) : pick(0, 0.1, -0.03))),
      }),
    ...(!isReversible &&
      !isTorus &&
      chance(0.3) && { reset: pick(0.1, { probability: pick(0.02, 0.5, 1), to: source() }) }),
    observe: [
      ...several(2, site),
      ...(isTorus || boundary.includes("periodic") ? [] : ["mean", "msd"]),
    ],
    steps,
  };
  if (hasModes) {
    const names = pick(["a"], ["a", "b"], ["a", "b"], ["a", "b", "c"]);
    const shares = [[1], pick([1, 0], [0, 1], [0.25, 0.75]), [0.5, 0, 0.5]][names.length - 1];
    const mayDiffer = (share) => !isReversible && chance(share);
    scenario.modes = names.map((name, i) => ({
      name,
      share: shares[i],
      switch: Object.fromEntries(
        names
          .filter((other) => other !== name)
          .map((other) => [
            other,
            isReversible ? 0.125 : pick(0, 0.125, 0.5, 1 / (names.length - 1)),
          ]),
      ),
      ...(mayDiffer(0.4) && {
        kernel: pick("nearest", "lazy", ...(layers > 1 ? [] : [drawKernel(size, roll)])),
      }),
      ...(mayDiffer(0.4) && { stay: rate(0, 0.5, 1) }),
      ...(!isTorus && chance(0.3) && { decay: rate(0, 0.125, 0.01) }),
      ...(turns && chance(0.5) && { turning: { forward: pick(1, 3) } }),
    }));
    for (const trap of scenario.traps) if (chance(0.6)) trap.modes = [pick(...names)];
  }
  if (hasBarriers)
    scenario.barriers = [0, ...several(1, () => 0)].map(() => {
      const { map: name, ...region } = set();
      if (name) maps[name] = maps[name].map((row) => row.map(() => pick(0, 0, 1, 2)));
      return { ...(name ? { map: name } : region), permeability: pick(0, 0.125, 0.5, 1, 2 ** -20) };
    });
  if (hasBarriers && varies(0.5)) {
    scenario.diffusivity = map(0, 3, 3, 3, 1, 1, 0.125);
    maps[scenario.diffusivity.map][0][0] = 2;
  }
  if (hasBarriers && type === "hypercubic" && chance(0.5))
    scenario.lattice.spacing = size.map(() => pick(1, 1, 0.5, 2));
  if (observesDisplacement) {
    delete scenario.reset;
    scenario.observe.push("displacement");
  }
  return { scenario, maps };
}

function hasStart(problem) {
  try {
    return new PlainStep(modelOf(problem).operator, doubles).start().values.length > 0;
  } catch (error) {
    if (/inside a wall|no open site/.test(error.message)) return false;
    throw error;
  }
}

/** Small random problems with every feature: sides of 1 and 2, jumps longer than the lattice, overlapping traps, a start on one. */
export function problems(options = {}) {
  return fc
    .noShrink(fc.noBias(fc.integer()))
    .map((seed) => draw(seed, options))
    .filter((problem) =>
      options.isLarge
        ? hasStart(problem)
        : reference(problem)?.states.length <= (options.mostStates ?? Infinity),
    );
}

/** The same, of which a third have modes and barriers too, and may have diffusivities and a spacing. */
export const widerProblems = (options = {}) =>
  fc.oneof(
    problems(options),
    problems(options),
    problems({ ...options, hasModes: true, hasBarriers: true }),
  );

/** The same problem in continuous time. */
export function inTime({ scenario: { steps, ...scenario }, maps }, keys) {
  return { scenario: { ...scenario, time: steps, ...keys }, maps };
}
