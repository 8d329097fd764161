import { once } from "node:events";
import { cpSync, existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { expectRowsClose } from "../support/close.js";
import { BIN, parseRows, ROOT, sandbox } from "../support/command.js";
import { SLOW } from "../support/slow.js";

const CHECKPOINT = "part/.unfinished-run/checkpoint";
const stampOf = (file) => statSync(file, { throwIfNoEntry: false })?.mtimeMs;

/** Starts or resumes a job, and signals it a moment after its next checkpoint. */
async function interrupt(box, signal, milliseconds, ...flags) {
  const before = stampOf(box.path(CHECKPOINT));
  const child = box.start(
    "run",
    "s.yaml",
    "--out",
    "part",
    "--resume",
    "--checkpoint-every",
    "0",
    ...flags,
  );
  const exit = once(child, "exit");
  while (stampOf(box.path(CHECKPOINT)) === before && child.exitCode === null) await setTimeout(2);
  await setTimeout(milliseconds);
  child.kill(signal);
  expect(await exit).toEqual(signal === "SIGKILL" ? [null, "SIGKILL"] : [1, null]);
}

function earlierResults(box) {
  box.write("earlier.yaml", { lattice: { size: [3] }, start: [0], steps: 1 });
  box.run("run", "earlier.yaml", "--out", "part");
  return box.snapshot("part");
}

const ring = {
  lattice: { size: [300] },
  start: "uniform",
  traps: [{ random: { count: 9 } }],
  steps: 300,
  record: { log: 5 },
};

test.each([
  [
    "a run in the box that cages its walker",
    {
      lattice: { size: ["infinite", "infinite"] },
      wind: [0.001, 0],
      start: [0, 0],
      walls: [
        [
          [-99, -99],
          [99, -99],
        ],
        [
          [-99, 99],
          [99, 99],
        ],
        [
          [-99, -99],
          [-99, 99],
        ],
      ].map((box) => ({ box })),
      traps: [
        {
          box: [
            [99, -98],
            [99, 98],
          ],
        },
      ],
      record: { every: 500 },
      steps: 60_000,
      pictures: { size: [400, 400] },
    },
    [],
  ],
  [
    "a run whose window grows",
    {
      lattice: { size: ["infinite", "infinite"] },
      start: [0, 0],
      traps: [[3, 3]],
      observe: ["msd", [1, 1]],
      record: { every: 20 },
      steps: 1500,
      heatmaps: [10, 200],
      pictures: { size: [400, 400] },
    },
    ["--method", "step"],
  ],
  [
    "a chain with a stop",
    { ...ring, lattice: { size: [3000] }, steps: 1e9, record: { every: 500 }, stop_below: 1e-5 },
    ["--method", "step"],
  ],
  [
    "a run in continuous time, with headings and resets",
    {
      lattice: { type: "kagome", size: [40, 40] },
      turning: { concentration: 1 },
      reset: 0.001,
      start: [0, 0, 0],
      traps: [[3, 3, 1]],
      time: 8000,
      heatmaps: [1000, 3000.5],
      pictures: { size: [400, 400] },
    },
    [],
  ],
  [
    "a run that settles",
    {
      lattice: { size: [150, 130] },
      kernel: "0.3*x + 0.2/x + (y + 1/y)/4",
      start: [0, 0],
      traps: [{ at: [3, 3], efficiency: 1e-6 }],
      steps: 1e12,
    },
    [],
  ],
  [
    "a sparse run",
    {
      lattice: { size: ["infinite"] },
      kernel: "(x^100000 + x^-100000)/2",
      start: [0],
      traps: [[0]],
      steps: 3000,
      heatmaps: [],
    },
    ["--method", "step"],
  ],
  [
    "an exact run",
    { lattice: { size: [13, 13] }, kernel: "lazy", start: [1, 1], traps: [[0, 0]], steps: 240 },
    ["--exact"],
  ],
  ["a study", { ...ring, ensemble: { samples: 2501 }, sweep: { decay: [0, 0.01] } }, []],
])("%s, killed three times, resumes to the same bytes", SLOW, async (_, scenario, flags) => {
  const box = sandbox({ "s.yaml": scenario });
  const earlier = earlierResults(box);
  box.run("run", "s.yaml", "--out", "whole", ...flags);
  for (const [signal, milliseconds] of [
    ["SIGKILL", 30],
    ["SIGINT", 0],
    ["SIGTERM", 60],
  ])
    await interrupt(box, signal, milliseconds, ...flags);
  expect(box.snapshot("part")).toEqual(earlier);
  expect(
    box.attempt("run", "s.yaml", "--out", "part", "--resume", "--threads", "1", ...flags),
  ).toMatchObject({
    status: 0,
    stderr: expect.not.stringContaining("no checkpoint"),
  });
  expect(box.snapshot("part")).toEqual(box.snapshot("whole"));
  expect(box.list("part")).toEqual(box.list("whole"));
});

test("a short run, stopped once, resumes to the same bytes", SLOW, async () => {
  const box = sandbox({ "s.yaml": { ...ring, steps: 2e6, heatmaps: [] } });
  box.run("run", "s.yaml", "--out", "whole", "--method", "step");
  await interrupt(box, "SIGINT", 0, "--method", "step");
  box.run("run", "s.yaml", "--out", "part", "--resume", "--method", "step");
  expect(box.snapshot("part")).toEqual(box.snapshot("whole"));
});

test("after a failed write, as on a full disk, it resumes to the same bytes", SLOW, () => {
  const box = sandbox({
    "s.yaml": {
      lattice: { size: [9, 9] },
      start: [1, 1],
      decay: 1e-6,
      steps: 100_000,
      record: { every: 1 },
    },
  });
  const earlier = earlierResults(box);
  box.run("run", "s.yaml", "--out", "whole");
  const limited = box.exec("bash", [
    "-c",
    'ulimit -f 6000; exec "$@"',
    "-",
    process.execPath,
    BIN,
    "run",
    "s.yaml",
    "--out",
    "part",
    "--checkpoint-every",
    "0",
  ]);
  expect(limited).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/free some space, then run again with --resume/),
  });
  expect([box.snapshot("part"), existsSync(box.path(CHECKPOINT))]).toEqual([earlier, true]);
  box.run("run", "s.yaml", "--out", "part", "--resume");
  expect(box.snapshot("part")).toEqual(box.snapshot("whole"));
});

test("a checkpoint that is damaged, foreign or in use is refused, and kept", SLOW, async () => {
  const box = sandbox({
    "s.yaml": {
      lattice: { boundary: "periodic" },
      decay: { map: "m.csv" },
      kernel: "x",
      start: [0, 0],
      steps: 1e12,
    },
    "m.csv": "1e-12,0\n0,0",
  });
  // Left to settle, this run would soon end, and let go of its lock.
  const again = ["run", "s.yaml", "--out", "part", "--resume", "--method", "step"];
  const resume = (...flags) => box.refusal(...again, ...flags);
  await interrupt(box, "SIGTERM", 0, "--method", "step");
  const child = box.start(...again);
  while (!existsSync(box.path("part/.unfinished-run/lock"))) await setTimeout(10);
  expect(resume()).toMatch(/another spraywalk is writing here/);
  child.kill("SIGKILL");
  await once(child, "exit");

  const saved = readFileSync(box.path(CHECKPOINT));
  expect(resume("--set", "stay=0.1")).toMatch(/from another scenario/);
  for (const damaged of [
    saved.subarray(0, -1),
    saved.subarray(0, 5),
    saved.map((byte, i) => (i === saved.length - 40 ? byte ^ 1 : byte)),
  ]) {
    box.write(CHECKPOINT, damaged);
    expect(resume()).toMatch(/checkpoint is damaged/);
  }
  box.write(
    CHECKPOINT,
    Buffer.from(saved.toString("latin1").replace(/checkpoint \d/, "checkpoint 9"), "latin1"),
  );
  expect(resume()).toMatch(/version 9.*upgrade/);
  box.write(CHECKPOINT, saved);
  box.write("part/.unfinished-run/survival.csv", "step");
  expect(resume()).toMatch(/survival.csv: this part of the checkpoint is damaged/);
  box.write("m.csv", "2e-12,0\n0,0");
  expect(resume()).toMatch(/from another scenario, map/);
});

describe("shards", () => {
  const study = {
    ...ring,
    steps: 30,
    ensemble: { samples: 37 },
    sweep: { "traps.0.random.count": [2, 5, 9] },
  };

  test.each([
    ["run", 4, "survival.csv"],
    ["solve", 2, "solution.csv"],
  ])("of %s merge to the bytes of the whole", SLOW, (command, count, main) => {
    const box = sandbox({ "s.yaml": study });
    box.run(command, "s.yaml", "--out", "whole");
    const folders = Array.from({ length: count }, (_, i) => `part-${count - i}`);
    for (const folder of folders)
      box.run(command, "s.yaml", "--out", folder, "--shard", `${folder.slice(5)}/${count}`);
    box.run("merge", ...folders, "--out", "merged");
    expect(box.read(`merged/${main}`)).toMatch(/^traps.0.random.count,.*_se(,mean_time.*)?\n2,/);
    expect(box.snapshot("merged")).toEqual(box.snapshot("whole"));
  });

  test("may outnumber the runs, and share a folder", () => {
    const box = sandbox({ "s.yaml": { ...ring, steps: 3, sweep: { seed: [1, 2] } } });
    for (const index of [1, 2, 3]) box.run("run", "s.yaml", "--exact", "--shard", `${index}/3`);
    expect(box.run("merge", "out/s", "--stdout")).toBe(
      box.run("run", "s.yaml", "--exact", "--stdout"),
    );
  });

  test("that are missing, repeated, foreign or damaged are named", SLOW, () => {
    const box = sandbox({
      "s.yaml": study,
      "empty/x": "",
      "cut/shard-3-of-3.spraywalk": "spraywalk shard 1 2\n{}",
    });
    for (const [folder, ...flags] of [
      ["a", "1/3"],
      ["b", "2/3"],
      ["half", "2/2"],
      ["other", "3/3", "--set", "seed=2"],
    ])
      box.run("run", "s.yaml", "--out", folder, "--shard", ...flags);
    const merge = (...folders) => box.refusal("merge", ...folders, "--out", "merged");
    expect(merge("a", "b")).toMatch(/missing: 3\/3/);
    expect(merge("a", "b", "a")).toMatch(/shard 1\/3 is repeated/);
    expect(merge("other", "a", "b")).toMatch(
      /^error: other.shard-3-of-3.*foreign.*another scenario/,
    );
    expect(merge("a", "b", "half")).toMatch(/half.shard-2-of-2.*split into 2, not 3/);
    expect(merge("a", "b", "cut")).toMatch(/cut.shard-3-of-3.*damaged/);
    const whole = readFileSync(box.path("b/shard-2-of-3.spraywalk"));
    box.write(
      "short/shard-2-of-3.spraywalk",
      whole.subarray(0, whole.lastIndexOf("spraywalk shard")),
    );
    expect(merge("a", "short")).toMatch(/short.shard-2-of-3.*damaged/);
    expect(merge("a", "empty")).toMatch(/empty: it holds no finished shard/);
    expect(existsSync(box.path("merged"))).toBe(false);
  });
});

// These files were written by the first release. They must open in every later one, so they are never regenerated.
describe.each([1, 2])("version %i files still open", (version) => {
  function stored() {
    const box = sandbox();
    cpSync(join(ROOT, `test/fixtures/version-${version}`), box.path("."), { recursive: true });
    return box;
  }

  test.each([
    ["dense", []],
    ["sparse", []],
    ["exact", ["--exact"]],
    ["study", []],
    ...(version > 1 ? [["continuous", []]] : []),
  ])("a checkpoint: %s", SLOW, (name, flags) => {
    const box = stored();
    expect(
      box.attempt("run", `${name}.yaml`, "--out", name, "--resume", "--method", "step", ...flags),
    ).toMatchObject({
      status: 0,
      stderr: expect.not.stringContaining("no checkpoint"),
    });
    expectRowsClose(
      parseRows(box.read(`${name}/survival.csv`)),
      parseRows(box.run("run", `${name}.yaml`, "--stdout", "--method", "step", ...flags)),
      1e-11,
    );
  });

  test("shards", () => {
    const box = stored();
    expectRowsClose(
      parseRows(box.run("merge", "shards", "--stdout")),
      parseRows(box.run("run", "study.yaml", "--stdout")),
      1e-11,
    );
  });
});
