import { describe, expect, test, vi } from "vitest";
import { controlGroupLimit } from "../../cli/system/memory-limit.js";
import { NODE } from "../../cli/system/node-host.js";
import { rowsOn } from "../../sim/library.js";
import * as data from "../../sim/scenario/data.js";
import { parseScenario } from "../../sim/scenario/parse.js";
import { readYaml } from "../../sim/scenario/yaml-text.js";
import { BIN, PAPER, sandbox } from "../support/command.js";
import { SLOW } from "../support/slow.js";

describe("standard input", () => {
  const piped = (box, input, ...args) => box.exec(process.execPath, [BIN, ...args], { input });

  test("gives what the same file gives, with maps from the current folder", () => {
    const text = "{lattice: {boundary: reflecting}, decay: {map: d.csv}, start: [0, 0], steps: 5}";
    const box = sandbox({ "s.yaml": text, "d.csv": "0.1,0.2\n0.3,0.4\n" });
    expect(piped(box, text, "run", "--stdout", "-").stdout).toBe(
      box.run("run", "s.yaml", "--stdout"),
    );
    expect(piped(box, text, "check", "-").stdout).toMatch(/^<stdin>: valid/);
    expect(piped(box, text, "solve", "-").status).toBe(0);
    expect(box.list("out/scenario")).toContain("solution.json");
  });

  test.each([
    [["check", "-"], "steps: many", /<stdin>/],
    [["run", "-"], "", /<stdin>/],
    [["check", "-", "-"], PAPER, /only once/],
    [["slurm", "-", "--shards", "2"], PAPER, /save it in a file/],
  ])("%j is refused with %j", (args, input, message) =>
    expect(piped(sandbox(), input, ...args)).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(message),
    }),
  );
});

test("check says how each file was read", () => {
  const box = sandbox({
    "s.yaml":
      "{lattice: {boundary: reflecting}, resistance: {map: m.asc, reclass: t.csv}, start: [0, 0], traps: [[1, 0]]}",
    "m.asc":
      "ncols 3\nnrows 2\nxllcorner 100\nyllcorner 200\ncellsize 30\nNODATA_value -1\n4 -1 7\n4 4 7\n",
    "t.csv": "code,value\n4,1\n7,20\n",
  });
  expect(box.run("check", "s.yaml").split("\n").slice(2)).toEqual([
    "  m.asc: 3 × 2 cells; values from 4 to 7; 1 missing cell; cells of 30 × 30 from (100, 200) at the bottom left; no coordinate system",
    '  t.csv: 2 rows; code from column "code"; value from column "value"',
    "",
  ]);
});

test("scenarios whose folders differ only in case are refused", () => {
  const box = sandbox({ "a/Site.yaml": PAPER, "b/site.yaml": PAPER });
  expect(box.refusal("run", "a/Site.yaml", "b/site.yaml")).toMatch(/would both write to/);
});

describe("YAML", () => {
  test("looks at each key a few times, however many there are", () => {
    const looks = vi.spyOn(data, "tidyKey");
    const text = Array.from({ length: 500 }, (_, key) => `k${key}: 1`).join("\n");
    expect(() => readYaml(`${text}\nK7: 2`, "s.yaml")).toThrow(/s.yaml:501: .*repeated/);
    const count = looks.mock.calls.length;
    looks.mockRestore();
    expect([count >= 500, count < 2000]).toEqual([true, true]);
  });

  test.each([
    [
      "indentation",
      Array.from({ length: 2500 }, (_, depth) => `${" ".repeat(depth)}a:`).join("\n"),
      34,
    ],
    ["colons", "a: ".repeat(5000), 1],
  ])("refuses deep %s by its line", (_, text, line) =>
    expect(() => readYaml(text, "s.yaml")).toThrow(
      new RegExp(`s.yaml:(${line}|${line - 1}): nested over 32 deep`),
    ),
  );
});

describe("memory", () => {
  test.each([
    [
      "0::/slurm/job_7/step_0/task_0",
      "slurm/job_7/memory.max",
      "slurm/job_7/step_0/task_0/memory.max",
      "max",
    ],
    [
      "4:cpu:/other\n3:memory:/slurm/job_7/step_0",
      "memory/slurm/job_7/memory.limit_in_bytes",
      "memory/slurm/job_7/step_0/memory.limit_in_bytes",
      "9223372036854771712",
    ],
  ])("finds a limit on an outer control group: %j", (groups, outer, inner, none) => {
    const box = sandbox({
      "proc/self/cgroup": `${groups}\n`,
      [`sys/fs/cgroup/${outer}`]: "524288000\n",
      [`sys/fs/cgroup/${inner}`]: `${none}\n`,
    });
    expect(controlGroupLimit(box.path("."))).toBe(524288000);
    expect(controlGroupLimit(box.path("sys"))).toBe(Infinity);
  });

  test("a run that will not fit is refused, with the figure", () => {
    const scenario = parseScenario({
      lattice: { size: [5000, 5000], boundary: "reflecting" },
      start: "uniform",
      steps: 2,
    });
    return expect(rowsOn({ ...NODE, memoryBytes: 3e8 }, "run", scenario, {})).rejects.toThrow(
      /lattice.size.*needs about 0.6\d* GB of memory, and this machine has 0.3 GB/,
    );
  });

  test.runIf(process.platform === "linux")("a solve that outgrows ulimit -v says so", SLOW, () => {
    const box = sandbox({
      "s.yaml": {
        lattice: { size: [3000, 3000], boundary: "reflecting" },
        start: [9, 9],
        traps: [[0, 0]],
      },
    });
    const limited = [
      "-c",
      'ulimit -v 1800000; exec "$@"',
      "-",
      process.execPath,
      BIN,
      "solve",
      "s.yaml",
      "--stdout",
    ];
    expect(box.exec("bash", limited)).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(
        /^error: this needs more memory than the limit of 1.8 GB on virtual memory/,
      ),
    });
  });
});
