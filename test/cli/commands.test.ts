import Ajv from "ajv";
import { csvParse } from "d3";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { parseScenario } from "../../cli/index.js";
import { briefText } from "../../sim/outputs/cell-text.js";
import { exampleNames } from "../../cli/system/package-info.js";
import { expectClose } from "../support/close.js";
import { BIN, PAPER, parseRows, ROOT, sandbox } from "../support/command.js";
import { SLOW } from "../support/slow.js";

const paper = () => sandbox({ "paper.yaml": PAPER });
const withCommand = { env: { NODE: process.execPath, BIN } };

describe("run", () => {
  test("writes the paper's results and says where", () => {
    const box = paper();
    const { stdout, stderr } = box.attempt("run", "paper.yaml");
    expect([stdout, stderr]).toEqual([
      "",
      expect.stringMatching(/survival 0.90066419915615.*\nResults are in out.paper\n$/),
    ]);
    expect(box.list("out/paper")).toEqual([
      ".spraywalk-run",
      "first-passage.png",
      "first-passage.svg",
      "heatmap-100.png",
      "report.html",
      "state-100.csv",
      "summary.json",
      "survival.csv",
      "survival.png",
      "survival.svg",
    ]);
    expect(box.read("out/paper/survival.csv")).toBe(box.run("run", "paper.yaml", "--stdout"));
    expect(box.read("out/paper/survival.csv")).toMatch(
      /^step,survival,lost,trapped,escaped,decayed,log10_survival\n0,1,0,0,0,0,0\n/,
    );
    expectClose(
      parseRows(box.read("out/paper/state-100.csv")).reduce(
        (sum, { probability }) => sum + probability,
        0,
      ),
      0.900664199156151,
      1e-13,
    );
    const summary = JSON.parse(box.read("out/paper/summary.json"));
    expect(summary).toMatchObject({
      method: "step",
      format_version: 1,
      scenario: { decay: 0, blocked: "stay" },
      final: { step: 100 },
    });
    box.write("again.json", summary.scenario);
    expect(box.run("run", "again.json", "--stdout")).toBe(box.read("out/paper/survival.csv"));
  });

  test.each([1e3, 1e7])(
    "error_estimate covers the spectral method's true error at step %d",
    (steps) => {
      // From a sine, the walk between two absorbing sides decays as one pure mode.
      const sine = Array.from({ length: 499 }, (_, x) => Math.sin((Math.PI * (x + 1)) / 500));
      const box = sandbox({
        "s.yaml": {
          lattice: { size: [499], boundary: "absorbing" },
          start: { map: "m.csv" },
          steps,
          record: { at: [] },
          heatmaps: [],
        },
        "m.csv": sine.join(),
      });
      box.run("run", "s.yaml", "--method", "spectral");
      const { error_estimate, final } = JSON.parse(box.read("out/s/summary.json"));
      const logSurvival = steps * Math.log1p(-2 * Math.sin(Math.PI / 1000) ** 2);
      expect(Math.abs(Math.log(final.survival) - logSurvival)).toBeLessThan(error_estimate);
      expect(error_estimate).toBeLessThan(Math.max(1e-9, 1e-15 * steps));
    },
  );

  test("several files get a folder each, and none starts if one is bad", () => {
    const box = sandbox({
      "a.yaml": PAPER,
      "b.yaml": PAPER,
      "bad.yaml": "steps: x",
      "other/a.yaml": PAPER,
    });
    expect(box.refusal("run", "a.yaml", "bad.yaml")).toMatch(/bad.yaml/);
    expect(box.refusal("run", "a.yaml", "other/a.yaml")).toMatch(/would both write to/);
    expect(existsSync(box.path("out"))).toBe(false);
    expect(box.attempt("run", "a.yaml", "b.yaml", "--out", "both", "--quiet").stderr).toBe("");
    expect(box.list("both")).toEqual(["a", "b"]);
  });

  test("a rerun leaves no stale heatmap, and touches nothing else", () => {
    const box = sandbox({ "paper.yaml": PAPER, "out/paper/notes.txt": "mine" });
    box.run("run", "paper.yaml", "--set", "heatmaps=[5, 7]");
    box.run("run", "paper.yaml", "--set", "heatmaps=[7]", "--set", "steps=9");
    expect(
      box.list("out/paper").filter((name) => /^(heatmap|state|notes|\.unfinished)/.test(name)),
    ).toEqual(["heatmap-7.png", "notes.txt", "state-7.csv"]);
  });

  test("an input is never overwritten", () => {
    const box = sandbox({
      "s.yaml": { lattice: { boundary: "absorbing" }, decay: { map: "visits.csv" }, start: [0, 0] },
      "visits.csv": "0.5,0.5",
    });
    expect(box.refusal("solve", "s.yaml", "--out", ".")).toMatch(/visits.csv is an input/);
  });

  test("fractions with --exact", () => {
    const box = sandbox({
      "s.yaml": {
        lattice: { size: [5] },
        kernel: "lazy",
        start: [1],
        traps: [[0]],
        decay: 0.1,
        steps: 1,
      },
    });
    box.run("run", "s.yaml", "--exact");
    expect(box.read("out/s/survival.csv")).toMatch(/\n1,3\/5,2\/5,3\/10,0,1\/10,-0.2218487496163/);
    expect(box.read("out/s/state-1.csv")).toBe("x,probability\n1,3/10\n2,3/10\n");
  });

  test("names stay text", () => {
    const traps = [{ at: [1], name: '=cmd|"a",b;\n../c' }];
    const box = sandbox({
      "s.yaml": {
        name: "../../x",
        lattice: { size: [3] },
        start: [0],
        traps,
        steps: 1,
        sweep: { description: ["=1+1", "plain"], seed: [-1] },
      },
    });
    box.run("run", "s.yaml");
    const rows = csvParse(box.read("out/s/survival.csv"));
    expect(rows.columns.at(-1)).toBe(`trapped_${traps[0].name}`);
    expect(rows[1]).toMatchObject({
      description: "'=1+1",
      seed: "-1",
      log10_survival: "-0.3010299956639812",
    });
    expect([box.list("."), box.list("out")]).toEqual([["out", "s.yaml"], ["s"]]);
  });

  test("a closed pipe ends it quietly", () => {
    const script =
      'set -o pipefail; "$NODE" "$BIN" run paper.yaml --stdout --set steps=1e12 --set record.every=1 | head -2';
    expect(paper().exec("bash", ["-c", script], withCommand)).toMatchObject({
      status: 0,
      stderr: "",
      stdout: expect.stringMatching(/^step.*\n0,1,.*\n$/),
    });
  });

  test("with --stdout it loads no canvas", () => {
    const isLoaded = (...flags) =>
      /load .*canvas/.test(
        paper().exec(process.execPath, [BIN, "run", "paper.yaml", ...flags], {
          env: { NODE_DEBUG: "module" },
        }).stderr,
      );
    expect([isLoaded("--stdout"), isLoaded()]).toEqual([false, true]);
  });

  test.runIf(process.platform === "linux" && existsSync("/usr/bin/script"))(
    "a progress bar shows on a terminal only",
    SLOW,
    () => {
      const line =
        'timeout --foreground 4 "$NODE" "$BIN" run paper.yaml --method step --set steps=1e12';
      expect(paper().exec("script", ["-qc", line, "/dev/null"], withCommand).stdout).toMatch(
        /░ \d+ of 1000000000000 steps, [\d.]+ \w+ left/,
      );
      expect(paper().exec("sh", ["-c", line], withCommand).stderr).toMatch(
        /^error: stopped by SIGTERM[^\r░]*$/,
      );
    },
  );
});

test.each([
  [["run"], /Not enough/],
  [["rnu", "paper.yaml"], /Did you mean run/],
  [["run", "absent.yaml"], /absent.yaml: there is no such file/],
  [["run", "."], /this is a folder/],
  [["run", "paper.yaml", "--threads", "two"], /--threads must be a whole number from 1/],
  [["run", "paper.yaml", "--threads", "-1"], /threads/],
  [["run", "paper.yaml", "--method", "fast"], /Choices: "auto", "step", "spectral"/],
  [["run", "paper.yaml", "--set", "decay"], /--set needs key=value/],
  [["run", "paper.yaml", "--set", "decay=-1e-3"], /decay = -1e-3 \(from --set\)/],
  [["run", "paper.yaml", "--set", "pictures.slice.z=1"], /expected one of the axes x, y/],
  [
    ["run", "paper.yaml", "--set", "outputs=[Flow, reech]"],
    /outputs\[1\] = reech .*did you mean reach/,
  ],
  [["run", "paper.yaml", "--shard", "0/2"], /I from 1 to N/],
  [["run", "paper.yaml", "--shard", "1/2"], /has neither/],
  [["run", "paper.yaml", "--out", "paper.yaml"], /a file is in the way/],
  [["run", "paper.yaml", "--stdot"], /Unknown argument: stdot/],
  [["run", "paper.yaml", "--exact", "--method", "spectral"], /leave out --exact/],
  [
    ["run", "paper.yaml", "--no-method"],
    /no option "--no-method"; for the default, leave --method out/,
  ],
  [["run", "paper.yaml", "--no-out"], /no option "--no-out"/],
  [["run", "paper.yaml", "--resume=perhaps"], /--resume is on or off, got "perhaps"/],
  [["eval", "1", "--format", "xml"], /Choices: "text"/],
  [["eval", "1 +"], /column 4/],
  [["init", "mase"], /did you mean maze/],
])("%o is refused", (args, message) => expect(paper().refusal(...args)).toMatch(message));

test("solve writes its figures and maps", () => {
  const box = paper();
  box.run("solve", "paper.yaml");
  const solution = JSON.parse(box.read("out/paper/solution.json"));
  expectClose(solution.mean_lifetime, 515.44083905, 1e-10);
  expectClose(solution.std_lifetime, 462.6819282896, 1e-10);
  expectClose(solution.traps[0].mean_time, 528.0776705373, 1e-10);
  expectClose(
    parseRows(box.read("out/paper/lifetime.csv")).find(({ x, y }) => x === 10 && y === 10).lifetime,
    515.44083905,
    1e-10,
  );
  expectClose(parseRows(box.read("out/paper/absorption.csv"))[0].absorption, 0.4862037648, 1e-9);
  expect(box.list("out/paper").filter((name) => name.endsWith(".png"))).toEqual([
    "absorption.png",
    "lifetime.png",
    "visits.png",
  ]);
  expect(box.run("solve", "paper.yaml", "--stdout")).toBe(box.read("out/paper/solution.json"));
});

test.each([
  [["constant(knight(2)^22)"], "417418594698260064\n"],
  [["-x+1"], "1 - x\n"],
  [["--format", "csv", "-1e-3*q"], "q,coefficient\n1,-1/1000\n"],
  [["007"], "7\n"],
  [["x", "--format", "json", "--format", "CSV"], "x,coefficient\n1,1\n"],
  [
    ["0.6*x/y^2", "--format", "json"],
    '{"variables":["x","y"],"terms":[{"powers":[1,-2],"coefficient":"3/5"}]}\n',
  ],
  [["x - 10/x", "--format=table"], " x  value\n-1    -10\n 1      1\n"],
])("eval %o", (args, output) => expect(sandbox().run("eval", ...args)).toBe(output));

test("eval reads standard input", () =>
  expect(
    sandbox().exec(process.execPath, [BIN, "eval", "-"], { input: "a = 2;\r\na^10" }).stdout,
  ).toBe("1024\n"));

test("check estimates, and reports on every file", () => {
  const box = sandbox({ "paper.yaml": PAPER, "a.yaml": "stes: 1", "b.yaml": "" });
  expect(
    box.run(
      "check",
      "paper.yaml",
      "--set",
      "lattice.size=[10000, 10000]",
      "--set",
      "start=uniform",
    ),
  ).toMatch(/100000000 sites, 2 traps\n.*about 1\.\d GB.*about [\d.]+ s/);
  expect(box.refusal("check", "a.yaml", "paper.yaml", "b.yaml")).toMatch(
    /a.yaml:1.*\n.*b.yaml: the file is empty/,
  );
});

test("init writes an example that runs, points to the schema, and overwrites nothing", SLOW, () => {
  const box = sandbox();
  box.run("init", "habitat-corridor");
  expect(box.run("check", "habitat-corridor.yaml")).toMatch(/valid/);
  expect(box.refusal("init", "habitat-corridor")).toMatch(/already exists/);
  const schema = JSON.parse(
    readFileSync(new URL(/\$schema=(.*)/.exec(box.read("habitat-corridor.yaml"))[1]), "utf8"),
  );
  const accepts = new Ajv({ strict: false }).compile(schema);
  for (const name of exampleNames())
    expect([
      name,
      accepts(parse(readFileSync(join(ROOT, "scenarios", `${name}.yaml`), "utf8"))),
    ]).toEqual([name, true]);
  for (const typed of [
    "lattice.size: [9, 9]\nstart.at: [1, 1]",
    "lattice: {size: [inf]}\nstart: [0]\nstop_below: 1e-10000\ntraps:\nwalls: ~",
    "Lattice: {Size: [9], boundary: Absorbing}\nSTART: Uniform\npictures: {colourmap: magma, animate: yes}",
  ]) {
    expect(() => parseScenario(typed)).not.toThrow();
    expect([typed, accepts(parse(typed))]).toEqual([typed, true]);
  }
  for (const mistake of [
    { stpes: 1 },
    { "latice.size": [3] },
    { lattice: { sise: [3] } },
    { decay: 2 },
    { blocked: "go" },
    { resistance: { band: 1 } },
  ])
    expect(accepts({ ...parse(PAPER), ...mistake })).toBe(false);
});

test("help, version and completion", () => {
  const box = sandbox();
  expect(box.run("--help")).toMatch(/run <files..>[^]*Examples:/);
  expect(box.run("--version").trim()).toBe(
    JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8")).version,
  );
  expect(box.run("completion")).toMatch(/spraywalk --get-yargs-completions/);
  expect(box.run("--get-yargs-completions", "spraywalk", "run", "--")).toMatch(/^--threads/m);
});

test.each([[[]], [["run"]], [["slurm"]]])(
  "help %o breaks no word on a narrow terminal",
  (command) => {
    const narrow = "data:text/javascript,process.stdout.columns=80";
    const wordsOf = (text) => new Set(text.match(/[a-z]+/gi));
    const box = sandbox();
    const { stdout } = box.exec(process.execPath, ["--import", narrow, BIN, ...command, "--help"]);
    expect(wordsOf(stdout)).toEqual(
      wordsOf(
        box.exec(process.execPath, [
          "--import",
          narrow.replace("80", "110"),
          BIN,
          ...command,
          "--help",
        ]).stdout,
      ),
    );
    expect(Math.max(...stdout.split("\n").map((line) => line.length))).toBeLessThanOrEqual(80);
  },
);

test.each([
  [78603525.7, "78603526"],
  [515.44083905, "515.4408"],
  [4.2396547515e64, "4.239655e+64"],
  [-Infinity, "-Inf"],
])("%d is shown to people as %s", (value, text) => expect(briefText(value)).toBe(text));
