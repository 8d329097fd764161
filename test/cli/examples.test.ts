import { join } from "node:path";
import { expect, test } from "vitest";
import { EXAMPLES } from "../../cli/playground/examples.js";
import { exampleNames } from "../../cli/system/package-info.js";
import { expectClose, expectInvariants } from "../support/close.js";
import { parseRows, ROOT, sandbox } from "../support/command.js";
import { SLOW } from "../support/slow.js";

const sumOfSurvival = (rows) => rows.reduce((sum, { survival }) => sum + survival, 0);

/** What each example's comments claim, checked by something other than its own run. */
const CLAIMS = {
  paper: ({ rows }) => expectClose(rows[100].survival, 0.900664199156151, 1e-13),
  "gamblers-ruin": ({ solve }) =>
    expectClose(solve().traps[1].probability, (1 - (19 / 18) ** 20) / (1 - (19 / 18) ** 50)),
  "first-return-3d"({ rows, solve }) {
    // Pólya's constant, and the tail that the local limit theorem gives.
    const returns = 0.340537329551;
    const { step, lost, trapped } = rows.at(-1);
    const tail = 2 * (1 - returns) ** 2 * (3 / (2 * Math.PI)) ** 1.5;
    expectClose(rows[1].lost, 1 / 6);
    expectClose(lost, tail / step ** 1.5, 1e-4);
    expectClose(trapped + tail / Math.sqrt(step), returns, 1e-6);
    expectClose(solve().fate.trapped, returns, 1e-11);
  },
  "capture-by-a-sphere"({ rows, solve }) {
    const [R, r, D] = [2.8, 9, 1 / 7];
    // By the midpoint rule.
    const erfc = (x) =>
      Array.from({ length: 600 }, (_, i) => Math.exp(-((x + (i + 0.5) / 100) ** 2))).reduce(
        (a, b) => a + b,
      ) /
      (50 * Math.sqrt(Math.PI));
    const late = rows.filter(({ step }) => step >= 100);
    expect(late.length).toBe(25);
    for (const { step, trapped } of late)
      expectClose(trapped, (R / r) * erfc((r - R) / Math.sqrt(4 * D * step)), 0.01);
    expectClose(solve().fate.trapped, R / r, 0.002);
  },
  // The ungated time, and N·(1 − f)/f·G(μ) for the open share f, where μ is 1 less both switches.
  "gated-trap": ({ solve }) =>
    expectClose(solve().mean_lifetime, 100 + (20 * 3) / Math.sqrt(1 - 0.6 ** 2), 1e-8),
  "hop-diffusion"({ rows }) {
    // Ten links in series, of which one conducts a hundredth as well.
    const [before, last] = rows.slice(-2);
    const slope =
      (last.squared_displacement - before.squared_displacement) / (last.step - before.step);
    expectClose(slope, 10 / 109, 1e-9);
    expectClose(rows[1].squared_displacement, 9.01 / 10);
  },
  "distinct-sites": ({ rows }) =>
    expectClose(rows.at(-1).distinct, Math.sqrt(8000 / Math.PI), 1e-3),
  "intermittent-search"({ box, file }) {
    box.run("solve", file, "--out", "out");
    const times = parseRows(box.read("out/solution.csv")).map(({ mean_lifetime }) => mean_lifetime);
    expect(Math.min(...times)).toBeLessThan(0.7 * Math.min(times[0], times.at(-1)));
  },
  "drift-to-wall"({ rows }) {
    // Wald's identity: 80 sites at 0.2 a step. The reflecting end is too far upstream to matter.
    expectClose(sumOfSurvival(rows), 400, 1e-6);
    expectClose(rows[50].mean_x, 30, 1e-6);
  },
  photosynthesis({ rows, solve }) {
    const gap = solve().traps[0].probability - rows.at(-1).trapped_reaction_centre;
    expect([gap > 0, gap < rows.at(-1).survival]).toEqual([true, true]);
  },
  maze: ({ solve }) =>
    expect(solve().fate).toEqual({ trapped: 1, escaped: 0, decayed: 0, never: 0 }),
  "honeycomb-defects": ({ rows }) =>
    expectClose(rows[3000].trapped_strong + rows[3000].trapped_weak, rows[3000].trapped),
  "run-and-tumble"({ rows }) {
    const c = 0.8;
    for (const { step, msd } of rows)
      expectClose(
        msd,
        (step * (1 + c)) / (1 - c) - (2 * c * (1 - c ** step)) / (1 - c) ** 2,
        1e-11,
      );
  },
  "resetting-search"({ box, file }) {
    box.run("solve", file, "--out", "out");
    const rows = parseRows(box.read("out/solution.csv"));
    for (const { reset, mean_lifetime } of rows) {
      // The chance of arriving before the first reset, from the first-passage generating function.
      const arrives = ((1 - Math.sqrt(1 - (1 - reset) ** 2)) / (1 - reset)) ** 10;
      expectClose(mean_lifetime, (1 - arrives) / (reset * arrives), 1e-10);
    }
    expect(rows.toSorted((a, b) => a.mean_lifetime - b.mean_lifetime)[0].reset).toBe(0.0125);
  },
  "squares-and-octagons": ({ solve }) => expectClose(solve().mean_lifetime, 576),
  "random-traps"({ rows }) {
    const curve = new Map(
      rows
        .filter((row) => row["traps.0.random.density"] === 0.1)
        .map((row) => [row.step, row.log10_survival]),
    );
    // An exponential would fall ten times as far in ten times as long.
    expect(curve.get(1000) / curve.get(100)).toBeLessThan(4);
  },
};

/** The same for the examples of `transport`, which get what it prints. */
const MEDIA = {
  "ant-in-the-labyrinth"({ solutions }) {
    const at = (density) =>
      solutions.find(({ sweep }) => sweep["walls.0.random.density"] === density).diffusion[0][0];
    expectClose(at(0.05), (1 - (Math.PI - 1) * 0.05) / 4, 0.02);
    expect([at(0.35) > 0.01, at(0.41) < 0.01, at(0.5)]).toEqual([true, true, 0]);
  },
  "porous-volume": ({ tortuosity: [x, y, z] }) =>
    expect([x > 1, y > 1, z > 1.5 * Math.max(x, y)]).toEqual([true, true, true]),
};

/** Of the examples on a map: the command, and the map of corridors that it writes. */
const LANDSCAPES = {
  "habitat-corridor": ["pairs", "current"],
  "habitat-dispersal": ["solve", "flow"],
};

function checkCorridors(box, file, [command, map]) {
  expect(box.attempt(command, file, "--out", "out", "--quiet")).toMatchObject({
    status: 0,
    stderr: "",
  });
  // The hedge carries far more than the field beside it, and the lake nothing.
  const rows = parseRows(box.read(`out/${map}.csv`));
  const at = (...site) => rows.find(({ x, y }) => x === site[0] && y === site[1])?.[map];
  expect([at(50, 81) > 5 * at(50, 74), at(80, 56)]).toEqual([true, undefined]);
}

const QUICK = ["paper", "gamblers-ruin", "run-and-tumble"];

test("the list of examples has each scenario once", () =>
  expect(EXAMPLES.map(({ name }) => name).sort()).toEqual(exampleNames()));

for (const name of exampleNames())
  test(name, QUICK.includes(name) ? {} : SLOW, () => checkExample(name));

function checkExample(name) {
  const [box, file] = [sandbox(), join(ROOT, "scenarios", `${name}.yaml`)];
  if (LANDSCAPES[name]) return checkCorridors(box, file, LANDSCAPES[name]);
  if (MEDIA[name]) return MEDIA[name](JSON.parse(box.run("transport", file, "--stdout")));
  expect(box.attempt("run", file, "--out", "out", "--quiet")).toMatchObject({
    status: 0,
    stderr: "",
  });
  const rows = parseRows(box.read("out/survival.csv"));
  expectInvariants(rows);
  CLAIMS[name]({ box, file, rows, solve: () => JSON.parse(box.run("solve", file, "--stdout")) });
}
