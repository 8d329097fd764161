import { expect, test } from "vitest";
import { loadCanvas } from "../../cli/output/node-canvas.js";
import { STANDARD_COLUMNS } from "../../sim/outputs/standard-columns.js";
import { observedIn } from "../../viz/observed-families.js";
import { observedFigures } from "../../viz/observed-plots.js";
import { addPoint } from "../../viz/series.js";
import { describeInChromium } from "../support/browser.js";
import { sandbox } from "../support/command.js";
import { SLOW } from "../support/slow.js";

loadCanvas();

/** A curve whose further columns are functions of the step. */
function curveOf(steps, columns, name = "") {
  const standard = Object.keys(STANDARD_COLUMNS);
  const { names, places } = observedIn([...standard, ...Object.keys(columns)]);
  const points = [];
  for (let t = 0; t <= steps; t++)
    addPoint(
      points,
      [t, ...standard.slice(1).map(() => 0), ...Object.values(columns).map((of) => of(t))],
      undefined,
      1,
      places,
    );
  return { name, points, observed: names };
}

const textsOf = (...series) =>
  Object.fromEntries(
    observedFigures("", series, { size: [1200, 1000], time: "linear" }, { time: "step" }).map(
      ({ stem, figure }) => [stem, figure.marks.flatMap(({ text }) => text ?? [])],
    ),
  );
const holding = (...texts) => expect.arrayContaining(texts);

test("each family has one chart, with logarithmic axes where it spans decades", () =>
  expect(
    textsOf(
      curveOf(500, {
        trapped_msd: () => 0,
        mean_x: (t) => t - 3,
        mean_y: () => 0,
        msd: (t) => Math.min(t, 20),
        "p_-1_2": (t) => (t % 2) / (t + 1),
        mode_open: (t) => 0.25 + t / 1e4,
        mode_shut: () => 0.75,
        squared_displacement_x: (t) => t,
        squared_displacement_y: (t) => t,
        squared_displacement: (t) => 2 * t,
        distinct: (t) => 1 + t,
      }),
    ),
  ).toEqual({
    "mean-position": holding("x", "y", "step", "mean coordinate"),
    msd: holding("step", "mean squared distance"),
    "observed-sites": holding("Probability of being at a site: site [-1, 2], where it is not 0"),
    modes: holding("open", "shut", "probability"),
    displacement: holding("along x and along y", "total", "mean squared displacement (log scale)"),
    distinct: holding("step (log scale)", "distinct sites (log scale)"),
  }));

test("a family that never changes has no chart", () => {
  const curve = curveOf(9, {
    mean_x: (t) => 1e-17 * t,
    mode_a: (t) => 0.5 + 1e-16 * t,
    msd: (t) => t,
  });
  expect(Object.keys(textsOf(curve))).toEqual(["msd"]);
});

test("a sweep has a line for each case that has the column", () => {
  const { modes } = textsOf(
    curveOf(3, { mode_a: (t) => 1 - t / 9, mode_b: () => null }, "k = 1"),
    curveOf(3, { mode_a: () => 0.4, mode_b: () => 0.6 }, "k = 2"),
  );
  expect(modes.filter((text) => text.startsWith("k"))).toEqual([
    "k = 1, a",
    "k = 2, a",
    "k = 2, b",
  ]);
});

test("thinning keeps the steps of two sites that take turns, and still thins", () => {
  const { points } = curveOf(50_000, { p_0: (t) => t % 2, p_1: (t) => 1 - (t % 2) });
  expect(points.length).toBeLessThan(6000);
  for (const site of [0, 1]) {
    const steps = points.filter(({ observed }) => observed[site] > 0).map(({ step }) => step);
    expect(steps.filter((step, i) => step > 1.01 * steps[i - 1] + 2)).toEqual([]);
  }
});

const WALK = {
  lattice: { size: [9], boundary: "reflecting" },
  start: [2],
  barriers: [{ box: [[0], [4]], permeability: 0.2 }],
  observe: ["msd", [3]],
  steps: 20,
  pictures: { size: [400, 300] },
};
const SWEEP = { sweep: { "barriers.0.permeability": [0, 1] } };
const FILES = ["msd.png", "msd.svg", "observed-sites.png", "observed-sites.svg"];

test.each([
  ["an exact run", {}, [["run", "s.yaml", "--exact"]]],
  [
    "an ensemble",
    { traps: { random: { count: 1 } }, ensemble: { samples: 3 } },
    [["run", "s.yaml"]],
  ],
  [
    "a merged sweep",
    SWEEP,
    [
      ["run", "s.yaml", "--shard", "1/1"],
      ["merge", "o"],
    ],
  ],
])("%s writes its charts, lists them and reports them", SLOW, (_, keys, commands) => {
  const box = sandbox({ "s.yaml": { ...WALK, ...keys }, "o/modes.png": "mine" });
  for (const args of commands) box.run(...args, "--out", "o");
  expect(box.list("o")).toEqual(holding(...FILES));
  expect(Object.keys(JSON.parse(box.read("o/.spraywalk-run")).files)).toEqual(holding(...FILES));
  expect(box.read("o/report.html")).toContain('<img alt="Probability of being at a site"');
  expect(box.read("o/modes.png")).toBe("mine");
});

test("a user's file with a chart's name is refused before the work", SLOW, () => {
  const box = sandbox({ "s.yaml": { ...WALK, ...SWEEP }, "o/msd.png": "mine" });
  expect(box.refusal("run", "s.yaml", "--out", "o")).toMatch(/msd.png was not written by/);
  expect(box.list("o")).toEqual(["msd.png"]);
});

describeInChromium("the playground", (openFile) => {
  test("shows a chart for each family", SLOW, async () => {
    const box = sandbox({ "s.yaml": WALK });
    box.run("playground", "s.yaml");
    const { page, surprises } = await openFile(box.path("playground.html"), {});
    await page.waitForSelector("body[data-state=done]", { timeout: 60_000 });
    const labels = await page.$$eval("#charts canvas", (all) => all.map((own) => own.ariaLabel));
    await page.close();
    expect(labels).toEqual([
      expect.stringMatching(/^Mean squared/),
      "Probability of being at a site",
    ]);
    expect(surprises).toEqual([]);
  });
});
