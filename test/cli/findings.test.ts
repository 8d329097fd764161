// What reports, plots and messages say, and what they leave out.
import { expect, test } from "vitest";
import { parseScenario } from "../../cli/index.js";
import { reportTables } from "../../cli/output/report-tables.js";
import { NODE } from "../../cli/system/node-host.js";
import { Extremes } from "../../sim/answering/extremes.js";
import { columnWords, figureText, keyWords } from "../../sim/answering/words.js";
import { studyOn } from "../../sim/library.js";
import { prepare, taskOf } from "../../sim/questions/prepare.js";
import { Narrator, progressText, shareDone } from "../../sim/runtime/pacer.js";
import { prepareStudy } from "../../sim/study/prepare-study.js";
import { sandbox } from "../support/command.js";
import { SLOW } from "../support/slow.js";

const RING = { lattice: { size: [8] }, kernel: "nearest", start: [0] };

async function studied(command, keys) {
  const scenario = parseScenario({ ...RING, ...keys });
  const study = await prepareStudy(scenario, taskOf(scenario, command));
  const results = await studyOn(NODE, scenario, study, { threads: 1 }, () => {});
  return { findings: results.findings({ rate: null }), plot: results.summary()?.plot };
}

test("a sweep gives the ends of its range, and plots only what changes", async () => {
  // From a distance d on a ring of 8, the mean lifetime is d(8 − d).
  const traps = [{ at: [1] }];
  const { findings, plot } = await studied("solve", {
    traps,
    sweep: { "traps.0.at.0": [2, 4, 1] },
  });
  const key = "position along x of trap 1";
  expect(findings).toEqual([
    `The mean lifetime is least at ${key} = 1 (7), and greatest at ${key} = 4 (16).`,
  ]);
  expect([plot.across, plot.panels.map(({ name }) => name)]).toEqual([key, ["mean lifetime"]]);

  const level = await studied("solve", { traps, sweep: { seed: [1, 2] } });
  expect(level).toEqual({
    findings: ["The mean lifetime is 7 in all the cases."],
    plot: undefined,
  });
});

test("pictures.labels name the axes of a sweep's plot", async () => {
  const pictures = { labels: { x: "risk", y: "days" } };
  const { plot } = await studied("solve", { pictures, sweep: { decay: [0.1, 0.5] } });
  expect([plot.across, plot.panels[0].name]).toEqual(["risk", "days"]);
});

test("curves are compared where survival is too small for a double", async () => {
  const { findings } = await studied("run", { steps: 400, sweep: { decay: [0.9, 0.99] } });
  expect(findings).toEqual([
    "The survival at step 400 is least at decay = 0.99 (10^-800), and greatest at decay = 0.9 (10^-400).",
  ]);
});

test("an ensemble gives its answer", async () => {
  const ensemble = { samples: 5 };
  expect((await studied("solve", { decay: 0.5, ensemble })).findings[0]).toMatch(
    /^The mean lifetime is 2 /,
  );
  expect((await studied("run", { decay: 0.5, steps: 2, ensemble })).findings[0]).toBe(
    "Survival is 0.25 at step 2. By then 75% of the walkers have decayed.",
  );
  expect((await studied("transport", { ensemble })).findings[0]).toBe(
    "The tortuosity is 1 along x.",
  );
});

test("pairs names the closest and the remotest", async () => {
  // Unit resistors in series.
  const patches = Object.entries({ a: 0, b: 2, c: 7 }).map(([name, x]) => ({ name, at: [x] }));
  const { findings } = await studied("pairs", {
    lattice: { size: [8], boundary: "reflecting" },
    patches,
  });
  expect(findings[0]).toBe(
    "The resistance is least for the closest pair, between a and b (2), and greatest for the remotest, between a and c (7).",
  );
});

test("a range owns to ties, and to cases with no value", () => {
  const range = new Extremes("time");
  [3, 3, null, 1, 1, 5].forEach((value, i) => range.add({ value, place: `at ${i}` }));
  expect(range.sentence()).toBe(
    "The time is least at 3 (1, as in 1 more), and greatest at 5 (5). It has no finite value in 1 of the 6 cases.",
  );
  expect(figureText(724.40812, 12.34)).toBe("724 ± 12");
});

test("keys and columns are put in words", () => {
  expect(
    [
      "walls.0.random.density",
      "traps.1.efficiency",
      "lattice.size",
      "modes.0.switch.fly",
      "resistance.reclass.3",
    ].map(keyWords),
  ).toEqual([
    "density of random walls",
    "efficiency of trap 2",
    "lattice size",
    "switching from mode 1 to fly",
    "resistance of class 3",
  ]);
  expect(
    ["diffusion_xx", "diffusion_xy_se", "trapped_se", "trapped_a_x", "quantile_0.5"].map(
      columnWords,
    ),
  ).toEqual([
    "diffusion along x",
    "standard error of diffusion between x and y",
    "standard error of trapped",
    "trapped by a_x",
    "50% lost by",
  ]);
});

test("a table says which rows and columns it leaves out", () => {
  const rows = Array.from({ length: 2001 }, (_, i) => [i, 1, 2, 3, 0, 4, 5, 6, null]);
  const whole = { file: "a.csv", rows: 2001 };
  const tables = reportTables({ columns: [..."kabczdefn"], rows, sweptKeys: ["k"], whole });
  expect(
    tables.map(({ headings, rows, caption, note }) => [
      headings.join(""),
      rows.length,
      caption,
      note,
    ]),
  ).toEqual([
    ["KABC", 2000, "This shows 2000 of the 2001 rows; a.csv has them all.", undefined],
    ["KDEF", 2000, "This shows 2000 of the 2001 rows; a.csv has them all.", "These are 0: z."],
  ]);
});

test("a count that starts again does so under new words", () => {
  const said = [];
  const narrator = new Narrator((progress) => void said.push(progressText(progress)));
  narrator.pause({ done: 5, total: 9, unit: "steps" });
  narrator.doing = "mapping flow";
  for (const done of [1, 3, 2]) narrator.pause(shareDone(done, 4, "solving"));
  expect(said).toEqual([
    "5 of 9 steps",
    "25%, mapping flow: solving",
    "75%, mapping flow: solving",
    "50%, mapping flow: solving, pass 2",
  ]);
});

const PATCHES = [0, 3].map((x) => ({ name: `p${x}`, at: [x] }));

async function warningsOf(command, keys) {
  const scenario = parseScenario({ ...RING, decay: 0.1, ...keys });
  return (await prepare(scenario, scenario.combinations[0], taskOf(scenario, command))).warnings;
}

test.each([
  ["solve", { outputs: ["current"] }, /solve does not make current; pairs does, and needs patches/],
  ["solve", { outputs: ["current"], patches: PATCHES }],
  ["solve", { outputs: ["visits"] }],
  ["run", { outputs: ["flow"], steps: 1 }],
  [
    "pairs",
    { outputs: ["flow"], patches: PATCHES, start: undefined },
    /solve does, and needs a start/,
  ],
  ["transport", { outputs: ["visits"], decay: 0 }, /run does, and needs steps or time/],
])("%s with %j", async (command, keys, warning) =>
  expect(await warningsOf(command, keys)).toEqual(warning ? [expect.stringMatching(warning)] : []),
);

test.each([
  ["slowest_rate", "did you mean survivors?"],
  ["flwo", "did you mean flow?"],
  ["msd", "msd belongs under observe"],
])("outputs: [%s] is refused with a remedy", (name, remedy) =>
  expect(warningsOf("solve", { outputs: [name] })).rejects.toThrow(remedy),
);

test("a walk that loses nobody has all its numbers, and no pictures of its losses", SLOW, () => {
  const box = sandbox({
    "a.yaml": {
      lattice: { size: [5, 5], boundary: "reflecting" },
      start: [2, 2],
      steps: 2,
      outputs: ["absorption"],
      observe: ["mean"],
    },
  });
  box.run("run", "a.yaml", "--out", "o");
  expect(box.list("o")).toEqual([
    ".spraywalk-run",
    "absorption-2.csv",
    "heatmap-2.png",
    "report.html",
    "state-2.csv",
    "summary.json",
    "survival.csv",
  ]);
  expect(box.read("o/report.html")).toContain("The map absorption-2 is not drawn");
});
