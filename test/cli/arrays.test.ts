// --npy and --no-pictures. The arrays are read by the real NumPy, and held to closed forms and to the CSV of the same run.
import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { arrayBounds, writeArray } from "../../cli/output/array-file.js";
import { readMap } from "../../cli/maps/read-map.js";
import { spaceOf } from "../../sim/operator/space.js";
import { BIN, PAPER, parseRows, sandbox } from "../support/command.js";
import { SLOW } from "../support/slow.js";

const python = ["/usr/bin/python3", "python3"].find(
  (command) => spawnSync(command, ["-c", "import numpy"]).status === 0,
);

/** Its shape, and its value at an index. */
function load(box, file) {
  const script =
    "import numpy, sys; a = numpy.load(sys.argv[1]); print(*a.shape); print(*map(repr, a.ravel().tolist()))";
  const { stdout, stderr } = box.exec(python, ["-c", script, file]);
  expect(stderr).toBe("");
  const [shape, values] = stdout
    .split("\n", 2)
    .map((line) => line.split(" ").map((word) => Number(word.replace("inf", "Infinity"))));
  const at = (...index) => values[index.reduce((sum, own, axis) => sum * shape[axis] + own)];
  return { shape, values, at };
}

const planeOf = (...sizes) => spaceOf({ dimension: 2, sizes, sides: [], basis: [] }, [[0, 0]]);
const fieldOf = (sites) => ({
  forEachRun: (visit) => sites.forEach(([x, y, value]) => visit([x, y], Float64Array.of(value))),
});

test("an array that is written in any order, through two pages, reads back as a map", async () => {
  const [width, height] = [97, 61];
  // 1009 shares no factor with the number of sites, so this visits each once.
  const sites = Array.from({ length: width * height }, (_, i) => (1009 * i) % (width * height));
  const field = fieldOf(sites.map((i) => [i % width, Math.floor(i / width), i]));
  const lattice = planeOf(width, height);
  const file = sandbox().path("a.npy");
  writeArray(file, { lattice, walls: [] }, lattice.bounds, { field }, 2);
  const grid = await readMap(file);
  expect([grid.width, grid.height]).toEqual([width, height]);
  expect(grid.values.findIndex((value, i) => value !== i)).toBe(-1);
});

test("only axes that no array could hold are cropped", () => {
  const boundsOf = (lattice, ...sites) => arrayBounds(lattice, { field: fieldOf(sites) });
  const near = [
    [3, 4, 1],
    [5, 2, 1],
    [9, 9, 0],
  ];
  expect(boundsOf(planeOf(Infinity, 10), ...near)).toEqual({ low: [3, 0], high: [5, 9] });
  expect(boundsOf(planeOf(1e6, 1e6), ...near)).toEqual({ low: [3, 2], high: [5, 4] });
  expect(boundsOf(planeOf(Infinity, 10))).toEqual({ low: [0, 0], high: [0, 9] });
  expect(boundsOf(planeOf(1e6, 1e6), [0, 0, 1], [1e5, 1e5, 1])).toBeNull();
});

describe.runIf(python || process.env.CI)("NumPy reads", () => {
  const solved = (command, scenario, ...flags) => {
    const box = sandbox({ "a.yaml": scenario });
    box.run(command, "a.yaml", "--npy", "--no-pictures", "--out", "out", ...flags);
    return box;
  };

  test("the gambler's mean lifetime, (x + 1)(N − x)", () => {
    const box = solved(
      "solve",
      "lattice: {size: [5], boundary: absorbing}\nkernel: nearest\nstart: [2]",
    );
    const { shape, values } = load(box, "out/lifetime.npy");
    expect(shape).toEqual([5]);
    expect(values).toEqual([5, 8, 9, 8, 5].map((value) => expect.closeTo(value, 10)));
  });

  test.each([
    ["a plane", "{size: [5, 4]}", "[1, 1]", "[2, 0]", [4, 5], [3, 2]],
    ["a volume", "{size: [5, 4, 3]}", "[1, 1, 0]", "[2, 0, 1]", [3, 4, 5], [1, 3, 2]],
    ["4D", "{size: [5, 4, 3, 2]}", "[1, 1, 0, 0]", "[2, 0, 1, 1]", [2, 3, 4, 5], [1, 1, 3, 2]],
    [
      "a honeycomb",
      "{type: honeycomb, size: [5, 4]}",
      "[1, 1, 0]",
      "[2, 0, 1]",
      [2, 4, 5],
      [1, 3, 2],
    ],
  ])("the state of %s, with NaN on its wall", SLOW, (_, lattice, start, wall, shape, walled) => {
    const scenario = `lattice: ${lattice}\nstart: ${start}\nwalls: [{at: ${wall}}]\nsteps: 3\ndecay: 0.5`;
    const box = solved("run", scenario, "--exact");
    const array = load(box, "out/state-3.npy");
    expect(array.shape).toEqual(shape);
    expect([array.at(...walled), array.values.filter(Number.isNaN).length]).toEqual([NaN, 1]);
    expect(array.values.reduce((sum, value) => sum + (value || 0), 0)).toBeCloseTo(1 / 8, 14);
    for (const { probability, ...site } of parseRows(box.read("out/state-3.csv"))) {
      const [x, y, ...others] = Object.values(site);
      expect(array.at(...others.toReversed(), 3 - y, x)).toBeCloseTo(probability, 14);
    }
  });

  test("an infinite lattice, from its origin", SLOW, () => {
    const plane = "lattice: {size: [infinite, infinite]}\nkernel: nearest\nstart: [10, -5]\n";
    const box = solved("run", `${plane}steps: 1\nwalls: [{at: [9, -4]}]`);
    const { shape, values } = load(box, "out/state-1.npy");
    expect([shape, values]).toEqual([
      [3, 3],
      [NaN, 0.25, 0, 0.25, 0, 0.25, 0, 0.25, 0],
    ]);
    expect(JSON.parse(box.read("out/state-1.origin.json")).origin).toEqual([9, -6]);

    // Between the start's surroundings and a far trap, nothing is known.
    const far = solved("solve", `${plane}decay: 0.1\ntraps: [{at: [400, 300]}]`);
    const absorbed = load(far, "out/absorption.npy");
    const [left, bottom] = JSON.parse(far.read("out/absorption.origin.json")).origin;
    const at = (x, y) => absorbed.at(absorbed.shape[0] - 1 - (y - bottom), x - left);
    expect(at(10, -5)).toBeGreaterThan(0.1);
    expect([at(200, 200), at(400, 300)]).toEqual([NaN, expect.closeTo(0, 9)]);
  });

  test("a state of over a million sites, which has no CSV", SLOW, () => {
    const box = solved("run", "lattice: {size: [1100, 1000]}\nstart: uniform\nsteps: 1");
    const script =
      "import numpy; a = numpy.load('out/state-1.npy'); print(a.shape, round(a.sum(), 9))";
    expect(box.exec(python, ["-c", script]).stdout).toBe("(1000, 1100) 1.0\n");
  });
});

const GROUND = "lattice: {size: [6, 5]}\n";
const PATCHES = `${GROUND}patches: [{name: a, at: [0, 0]}, {name: b, at: [3, 2]}]\n`;
const SWEEP = `${PAPER}\nsweep: {decay: [0, 0.1]}`;
const numeric = (files) =>
  Object.entries(files).filter(([name]) => !/^\.|\.(png|svg|gif|html)$/.test(name));

test.each([
  ["run", `${PAPER}\noutputs: [visits]`, ["state-100.npy", "visits-100.npy"]],
  ["run", SWEEP, []],
  ["solve", PAPER, ["absorption.npy", "lifetime.npy", "visits.npy"]],
  ["solve", SWEEP, []],
  ["pairs", `${PATCHES}outputs: [current]`, ["current.npy", "peak-current.npy"]],
  ["pairs", PATCHES, []],
  ["transport", GROUND, ["flux-x.npy", "flux-y.npy"]],
])(
  "%s --no-pictures needs no canvas, and leaves only the numbers (%#)",
  SLOW,
  (command, scenario, arrays) => {
    const box = sandbox({ "a.yaml": scenario });
    const args = [command, "a.yaml", "--npy", "--out", "out"];
    const { stderr } = box.attempt(...args);
    expect(stderr.includes("--npy writes nothing")).toBe(arrays.length === 0);
    const drawn = box.snapshot("out");
    expect(Object.keys(drawn).filter((name) => name.endsWith(".npy"))).toEqual(arrays);
    const env = { SPRAYWALK_CANVAS: "none" };
    expect(box.exec(process.execPath, [BIN, ...args, "--no-pictures"], { env }).status).toBe(0);
    const { [`.spraywalk-${command}`]: manifest, ...files } = box.snapshot("out");
    expect(Object.entries(files)).toEqual(numeric(drawn));
    expect(Object.keys(JSON.parse(manifest).files).sort()).toEqual(Object.keys(files).sort());
  },
);

test("only the files that the options ask for can be in the way", SLOW, () => {
  const box = sandbox({ "a.yaml": PAPER, "out/visits.png": "mine", "out/visits.npy": "mine" });
  const args = ["solve", "a.yaml", "--out", "out", "--no-pictures"];
  expect(box.refusal(...args, "--npy")).toContain("visits.npy was not written by spraywalk");
  box.run(...args);
  expect([box.read("out/visits.png"), box.read("out/visits.npy")]).toEqual(["mine", "mine"]);
  expect(box.refusal("solve", "a.yaml", "--npy", "--stdout")).toContain("cannot go with --npy");
});

test("merge and slurm take --no-pictures", SLOW, () => {
  const box = sandbox({ "a.yaml": SWEEP });
  box.run("run", "a.yaml", "--shard", "1/1", "--out", "shards");
  box.run("merge", "shards", "--no-pictures", "--out", "out");
  expect(box.list("out")).toEqual([".spraywalk-run", "summary.json", "survival.csv"]);
  box.run("slurm", "a.yaml", "--shards", "2", "--no-pictures=yes", "--out", "job");
  expect(box.read("job/slurm/merge.sh")).toMatch(/ --no-pictures\n$/);
});

test("a run resumes only with the options that it began with", SLOW, async () => {
  const box = sandbox({
    "a.yaml":
      "lattice: {size: [300, 300]}\nstart: [9, 9]\ndecay: 1e-6\nsteps: 20000\nheatmaps: [1, 20000]",
  });
  const args = ["run", "a.yaml", "--out", "out", "--method", "step", "--threads", "1"];
  const child = box.start(...args, "--no-pictures", "--npy", "--checkpoint-every", "0");
  const exit = once(child, "exit");
  while (child.exitCode === null && !existsSync(box.path("out/.unfinished-run/checkpoint")))
    await setTimeout(5);
  child.kill("SIGTERM");
  await exit;
  for (const flags of [[], ["--npy"], ["--no-pictures"]])
    expect(box.refusal(...args, "--resume", ...flags)).toContain(
      "began with --no-pictures and --npy",
    );
  box.run(...args, "--resume", "--npy", "--no-pictures");
  expect(box.list("out").filter((name) => name.endsWith(".npy"))).toEqual([
    "state-1.npy",
    "state-20000.npy",
  ]);
});
