import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { pairs, parseScenario, run } from "../../cli/index.js";
import { NODE } from "../../cli/system/node-host.js";
import { buildBlueprint } from "../../sim/model/blueprint.js";
import { PairSolver, planPairs } from "../../sim/questions/pairs/pairs.js";
import { Pacer } from "../../sim/runtime/pacer.js";
import { withWorkspace } from "../../sim/runtime/workspace.js";
import { expectClose } from "../support/close.js";
import { problems, scenarioOf } from "../support/problems.js";
import { reference } from "../support/reference.js";
import { SLOW } from "../support/slow.js";

const METHODS = ["elimination", "elimination, a patch at a time", "multigrid, a patch at a time"];
const AVERAGES = ["resistance", "conductance"];
const NAMES = ["current", "peak-current", "sensitivity"];
const outputs = ["current", "sensitivity"];
const sum = (values) => values.reduce((total, value) => total + value, 0);

function currentsBy(method, { combinations: [{ spec }], maps }) {
  const model = buildBlueprint(spec, maps, false).model(0);
  const plan = planPairs(model, spec, method);
  return withWorkspace(NODE, 1, (workspace) =>
    new PairSolver(model, plan).currents({ workspace, pacer: new Pacer(NODE) }),
  );
}

/** Kirchhoff's equations by Gaussian elimination, for the sites that are joined to `high` and are on neither patch. */
function densePotentials(links, high, low) {
  const joined = new Set(high);
  for (const i of joined) links[i].forEach((link, j) => link > 0 && joined.add(j));
  if (!low.some((site) => joined.has(site))) return null;
  const free = [...joined].filter((site) => !high.includes(site) && !low.includes(site));
  const rows = free.map((i) => [
    ...free.map((j) => (i === j ? sum(links[i]) : -links[i][j])),
    sum(high.map((j) => links[i][j])),
  ]);
  rows.forEach((pivot, k) => {
    for (const row of rows) {
      const factor = row === pivot ? 0 : row[k] / pivot[k];
      for (let j = k; factor !== 0 && j < row.length; j++) row[j] -= factor * pivot[j];
    }
  });
  const potentials = links.map((_, site) => Number(high.includes(site)));
  free.forEach((site, k) => (potentials[site] = rows[k].at(-1) / rows[k][k]));
  return potentials;
}

/** `conducts` is a dense matrix, and `shareOf` one end's part in a link's resistance. */
function denseMaps(conducts, patches, shareOf) {
  const links = conducts.map((row, i) => row.map((link, j) => (i === j ? 0 : link)));
  const [current, peak, sensitivity] = NAMES.map(() => links.map(() => 0));
  for (const [b, low] of patches.entries())
    for (const high of patches.slice(0, b)) {
      const volts = !high.some((site) => low.includes(site)) && densePotentials(links, high, low);
      if (!volts) continue;
      const inflows = links.map((row, i) =>
        sum(row.map((link, j) => link * Math.max(0, volts[j] - volts[i]))),
      );
      const total = sum(low.map((site) => inflows[site]));
      links.forEach((row, i) => {
        const own = high.includes(i) || low.includes(i) ? 1 : inflows[i] / total;
        current[i] += own;
        peak[i] = Math.max(peak[i], own);
        sensitivity[i] +=
          sum(row.map((link, j) => link && shareOf(i, j) * link * (volts[i] - volts[j]) ** 2)) /
          total;
      });
    }
  return { current, "peak-current": peak, sensitivity };
}

/** Any reversible problem, with patches that may overlap, touch, or lie on walls. Seven fill more than one batch of pairs. */
const networks = fc
  .tuple(
    problems({ hasBarriers: true, isReversible: true, longest: [14, 6, 3, 2], mostStates: 60 }),
    fc.array(fc.tuple(fc.nat(), fc.nat(), fc.boolean()), {
      minLength: 2,
      maxLength: 8,
      size: "max",
    }),
    fc.constantFrom(...AVERAGES),
  )
  .map(([{ scenario, maps }, picks, average]) => {
    const plain = { scenario: { ...scenario, preference: undefined }, maps };
    const { sites } = reference(plain);
    const sets = picks.map(([a, b, isBox]) => ({
      box: [a, isBox && a % 2 ? b : a].map((pick) => sites[pick % sites.length]),
    }));
    const stated = JSON.parse(JSON.stringify(plain.scenario));
    const problem = {
      maps,
      scenario: {
        ...stated,
        ...(stated.resistance && { resistance: { ...stated.resistance, average } }),
        patches: sets.map((set, name) => ({ ...set, name })),
        outputs,
      },
    };
    return { problem, sets, average };
  });

function expectSameAsDense(method, numRuns) {
  return fc.assert(
    fc.asyncProperty(networks, async ({ problem, sets, average }) => {
      const from = (start) => reference({ ...problem, scenario: { ...problem.scenario, start } });
      const patches = sets.map(
        (set) => from(set)?.start.flatMap((share, site) => (share > 0 ? site : [])) ?? [],
      );
      const { rows, sites, isWall } = reference(problem);
      const ground = problem.maps[problem.scenario.resistance?.map];
      const r = sites.map(([x, y]) => (ground ? ground.at(-1 - y)[x] : 1));
      const shareOf = (i, j) =>
        average === "resistance" ? r[i] / (r[i] + r[j]) : 1 / r[i] / (1 / r[i] + 1 / r[j]);
      // The reference averages resistances.
      const ratio = (i, j) =>
        average === "resistance" ? 1 : ((1 / r[i] + 1 / r[j]) * (r[i] + r[j])) / 4;
      const conducts = rows.map(({ conductsTo }, i) =>
        conductsTo.map((link, j) => link && link * ratio(i, j)),
      );
      const want = denseMaps(conducts, patches, shareOf);
      const { maps, error } = await currentsBy(method, scenarioOf(problem));
      expect(error).toBeLessThan(1e-8);
      for (const name of NAMES)
        sites.forEach((site, i) =>
          expectClose(
            maps[name][i],
            isWall(site) ? NaN : want[name][i],
            1e-8,
            1e-9,
            `${name} ${i}`,
          ),
        );
    }),
    { numRuns },
  );
}

const { numRuns } = fc.readConfigureGlobal();
test("the maps are those of Kirchhoff's laws", () =>
  expectSameAsDense(METHODS[0], Math.ceil(numRuns / 3)));
test.each(METHODS.slice(1))("%s gives them too", SLOW, (method) =>
  expectSameAsDense(method, Math.ceil(numRuns / 6)),
);

const rough = (width, height) =>
  Array.from({ length: height }, (_, y) =>
    Array.from({ length: width }, (_, x) => 1 + ((x * x * 7 + y * 13 + x * y * 5) % 41)),
  );

const onGround = (ground, keys, average) => ({
  scenario: {
    lattice: { boundary: "reflecting" },
    kernel: "queen",
    resistance: { map: "ground", ...(average && { average }) },
    outputs,
    ...keys,
  },
  maps: { ground },
});

const ask = ({ scenario, maps }, options = {}) =>
  pairs(parseScenario(scenario, { maps }), { maps: true, threads: 1, ...options });

test.each(AVERAGES)("sensitivity is the slope of ln R, averaging %ss", async (average) => {
  const keys = {
    barriers: {
      box: [
        [2, 0],
        [2, 1],
      ],
      permeability: 0.2,
    },
    patches: [
      {
        name: "a",
        box: [
          [0, 0],
          [0, 1],
        ],
      },
      { name: "b", at: [3, 2] },
      {
        name: "c",
        box: [
          [2, 0],
          [3, 0],
        ],
      },
    ],
  };
  const logSum = async (x, y, step) => {
    const ground = rough(4, 3);
    ground[2 - y][x] *= Math.exp(step);
    const { rows } = await ask(onGround(ground, keys, average), { maps: false });
    return sum(rows.map(({ resistance }) => Math.log(resistance))) / 2;
  };
  const { maps } = await ask(onGround(rough(4, 3), keys, average));
  for (const [site, got] of maps.sensitivity.entries()) {
    const place = [site % 4, site >> 2];
    const slope = ((await logSum(...place, 1e-4)) - (await logSum(...place, -1e-4))) / 2e-4;
    expectClose(got, slope, 1e-7, 1e-9, `site ${site}`);
  }
});

const ends = (last) => [
  { name: "a", at: [0, 0] },
  { name: "b", at: [last, 0] },
];

test("averaged conductances add in series, and weigh an exact run's moves", async () => {
  const { scenario, maps } = onGround([[1, 3, 6]], { kernel: "rook" }, "conductance");
  const { rows } = await ask({ scenario: { ...scenario, patches: ends(2) }, maps });
  expectClose(rows[0].resistance, 3 / 2 + 4);
  const walk = { ...scenario, kernel: "nearest", start: [1, 0], traps: [[0, 0]], steps: 1 };
  const exact = await run(parseScenario(walk, { maps }), { exact: true });
  // 2/3 against 1/4.
  expect(String(exact.rows[1].trapped)).toBe("8/11");
});

test.each([
  [1, 3],
  [3, 1],
])("a sheet of %d × %d cells has the resistance of its length over its width", async (dx, dy) => {
  const lattice = { size: [5, 4], boundary: "reflecting", spacing: [dx, dy] };
  const patches = [0, 4].map((x) => ({
    name: x,
    box: [
      [x, 0],
      [x, 3],
    ],
  }));
  const { rows, maps } = await ask({ scenario: { lattice, patches, outputs } });
  expectClose(rows[0].resistance, (4 * dx) / (4 * dy));
  expectClose(maps.current[2], 1 / 4);
  const byRook = await ask({ scenario: { lattice, patches, kernel: "rook" } });
  expectClose(byRook.rows[0].resistance, dx);
});

describe("the bound on the maps' error", () => {
  test.each([1e-30, 1e30])("holds for resistances near %d", async (unit) => {
    const ground = [[1, 3, 6, 2].map((value) => value * unit)];
    const { maps, warnings } = await ask(onGround(ground, { patches: ends(3) }));
    expect(warnings).toEqual([]);
    maps.current.forEach((current) => expectClose(current, 1));
    [1, 6, 12, 2].forEach((share, site) => expectClose(maps.sensitivity[site], share / 21));
  });

  test("gives a warning where rounding hides the drops of potential", async () => {
    const { maps, warnings } = await ask(
      onGround([[1, 1, 1e15, 1, 1, 1e15, 1]], { patches: ends(6) }),
    );
    expect(Math.abs(maps.current[3] - 1)).toBeGreaterThan(1e-6);
    expect(warnings).toEqual([expect.stringMatching(/sensitivity cannot be vouched for/)]);
  });
});

const balls = (side, count) =>
  Array.from({ length: count }, (_, name) => ({
    name,
    ball: { center: [(3 + name * 17) % side, (5 + name * name * 11) % side], radius: 2 },
  }));

test("the compiled loops agree with the plain ones, and on any threads", SLOW, async () => {
  const { scenario, maps } = onGround(rough(130, 130), { patches: balls(130, 7) });
  const asked = (method) => currentsBy(method, parseScenario(scenario, { maps }));
  const [got, want] = [await asked(METHODS[0]), await asked(METHODS[2])];
  for (const name of NAMES)
    want.maps[name].forEach((value, i) => expectClose(got.maps[name][i], value, 1e-8, 1e-10, name));
  expect(got.error).toBeGreaterThan(0);
  expect(got.error).toBeLessThan(1e-10);

  const large = onGround(rough(300, 300), { patches: balls(300, 3) });
  const [one, two] = [await ask(large), await ask(large, { threads: 2 })];
  for (const name of NAMES)
    expect(two.maps[name].every((value, i) => value === one.maps[name][i])).toBe(true);
  expectClose(sum(one.maps.sensitivity), 3, 1e-10);
});

test("the library gives the maps that are named, when it is asked", async () => {
  const line = { lattice: { size: [5], boundary: "reflecting" }, outputs: ["sensitivity"] };
  const scenario = { ...line, patches: [0, 2].map((x) => ({ name: x, at: [x] })) };
  const { maps } = await ask({ scenario });
  expect(Object.keys(maps)).toEqual(["sensitivity"]);
  [1 / 4, 1 / 2, 1 / 4, 0, 0].forEach((want, x) =>
    expectClose(maps.sensitivity[x], want, 1e-12, 1e-20),
  );
  expect(await ask({ scenario }, { maps: false })).not.toHaveProperty("maps");
  const swept = await ask({ scenario: { ...scenario, sweep: { wind: [[0], [1]] } } });
  expect(swept.warnings).toEqual([expect.stringMatching(/draws no maps/)]);
});

test.each([
  ["wind", [0.1, 0]],
  ["reset", 0.1],
  ["preference", { map: "ground" }],
  ["turning", { forward: 3 }],
  ["modes", [{ name: "slow", stay: 0.5, switch: { fast: 0.1 } }, { name: "fast" }]],
])("a walk with %s has no currents", (key, value) =>
  expect(ask(onGround(rough(3, 3), { patches: ends(2), [key]: value }))).rejects.toThrow(
    new RegExp(`${key}.*needs a network of resistors`),
  ),
);
