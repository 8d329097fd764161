/** @module-tag slow */
import { once } from "node:events";
import { spawn } from "node:child_process";
import { cpSync, existsSync, mkdirSync, rmSync, statSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { describe, expect, test } from "vitest";
import { expectClose, expectRowsClose } from "../support/close.js";
import { BIN, PAPER, parseRows, ROOT, sandbox } from "../support/command.js";

const LIMITED = ["-c", 'ulimit -v 8000000; exec "$@"', "-", process.execPath];

describe.runIf(process.platform === "linux")("under a limit of 8 GB on virtual memory", () => {
  const large = ["--set", "lattice.size=[600, 600]", "--set", "start=uniform"];
  test.each([
    ["the paper's scenario, with pictures", ["run"], "survival.csv"],
    ["threads", ["run", ...large, "--set", "steps=400", "--threads", "64"], "survival.csv"],
    ["the spectral method", ["run", "--set", "steps=1e7"], "survival.csv"],
    [
      "multigrid",
      ["solve", "--set", "lattice={size: [800, 800], boundary: reflecting}"],
      "solution.json",
    ],
    [
      "a study",
      [
        "run",
        "--set",
        "traps=[{random: {count: 2}}]",
        "--set",
        "ensemble.samples=900",
        "--threads",
        "64",
      ],
      "survival.csv",
    ],
  ])("%s", (_, [command, ...flags], result) => {
    const box = sandbox({ "s.yaml": PAPER });
    expect(
      box.exec("bash", [...LIMITED, BIN, command, "s.yaml", "--quiet", ...flags]),
    ).toMatchObject({ status: 0, stderr: "" });
    expect(box.read(`out/s/${result}`)).toBe(box.run(command, "s.yaml", "--stdout", ...flags));
  });

  test("a signal still saves a checkpoint", async () => {
    const box = sandbox({ "s.yaml": PAPER });
    const child = spawn(
      "bash",
      [...LIMITED, BIN, "run", "s.yaml", "--method", "step", "--set", "steps=1e12"],
      { cwd: box.path() },
    );
    while (!statSync(box.path("out/s/.unfinished-run/survival.csv"), { throwIfNoEntry: false }))
      await setTimeout(20);
    await setTimeout(500);
    child.kill("SIGTERM");
    expect([
      await once(child, "exit"),
      existsSync(box.path("out/s/.unfinished-run/checkpoint")),
    ]).toEqual([[1, null], true]);
  });

  test("the library steps without WebAssembly, and says so", () => {
    const program = `const { loadScenario, run } = await import("${pathToFileURL(join(ROOT, "dist/cli/index.js"))}");
      const { rows, warnings } = await run(await loadScenario("s.yaml"));
      console.log(rows[100].survival.toFixed(7), warnings[0]);`;
    expect(
      sandbox({ "s.yaml": PAPER }).exec("bash", [...LIMITED, "--input-type=module", "-e", program])
        .stdout,
    ).toMatch(/^0.9006642 stepping is far slower without WebAssembly/);
  });
});

describe("with no WebAssembly at all", () => {
  const hide = ["--import", "data:text/javascript,delete globalThis.WebAssembly"];

  test("every product of the core falls back on another", () => {
    // These take the power in a box, the wide integer sums and the dense box.
    const program = `const { doubles, integers, knight, parsePolynomial } = await import("${pathToFileURL(join(ROOT, "dist/core/index.js"))}");
      const wide = parsePolynomial("(1 + x + y + z)^22").spray.to(integers);
      const square = (side) => parsePolynomial("ooom(x, " + side + ") * ooom(y, " + side + ")").spray.to(doubles);
      console.log(knight(4).add(1).power(6).constant(), wide.multiply(wide.add(1)).sum(), square(10).multiply(square(419)).sum());`;
    const { stdout, stderr } = sandbox().exec(process.execPath, [
      ...hide,
      "--input-type=module",
      "-e",
      program,
    ]);
    expect(stderr + stdout).toBe(`10306561n ${4n ** 22n * (4n ** 22n + 1n)}n ${121 * 420 ** 2}\n`);
  });

  test.each([
    ["elimination", "{size: [150, 150], boundary: reflecting}", "[10, 10]"],
    ["multigrid", "{size: [40, 40, 40], boundary: reflecting}", "[10, 10, 10]"],
  ])("%s gives the same lifetime", (method, lattice, start) => {
    const box = sandbox({ "s.yaml": `{lattice: ${lattice}, start: uniform, traps: [${start}]}` });
    const got = JSON.parse(
      box.exec(process.execPath, [...hide, BIN, "solve", "s.yaml", "--stdout"]).stdout,
    );
    expect(got.method).toBe(method);
    expectClose(
      got.mean_lifetime,
      JSON.parse(box.run("solve", "s.yaml", "--stdout")).mean_lifetime,
      1e-10,
    );
  });

  test("the command gives the same rows", () => {
    const box = sandbox({ "s.yaml": PAPER });
    const { stdout } = box.exec(process.execPath, [...hide, BIN, "run", "s.yaml", "--stdout"]);
    expectRowsClose(parseRows(stdout), parseRows(box.run("run", "s.yaml", "--stdout")), 1e-12);
  });
});

test("a long sweep holds one case at a time, and its report stays small", () => {
  const seed = Array.from({ length: 250 }, (_, i) => i);
  const box = sandbox({
    "s.yaml": { lattice: { size: [3] }, start: [0], decay: 1e-4, steps: 10_000, sweep: { seed } },
  });
  const probe =
    'data:text/javascript,process.on("exit",()=>console.log(process.resourceUsage().maxRSS))';
  const { stdout, stderr } = box.exec(process.execPath, [
    "--import",
    probe,
    BIN,
    "run",
    "s.yaml",
    "--threads",
    "1",
  ]);
  expect(stderr).toMatch(/one case in every 2/);
  // The tallies of these 2.5 million rows alone would take 560 MB.
  expect(Number(stdout) * 1024).toBeLessThan(500e6);
  expect(statSync(box.path("out/s/report.html")).size).toBeLessThan(5e6);
  expect(JSON.parse(box.read("out/s/summary.json")).final).toHaveLength(250);
});

test("an installed copy leaves a code cache beside itself, or else in the user's folder", () => {
  const box = sandbox({ "s.yaml": PAPER });
  cpSync(dirname(BIN), box.path("copy/dist/bin"), {
    recursive: true,
    filter: (file) => !file.endsWith(".cache"),
  });
  cpSync(join(ROOT, "package.json"), box.path("copy/package.json"));
  symlinkSync(join(ROOT, "node_modules"), box.path("copy/node_modules"));
  const cachesAfterRun = () => {
    const words = [
      `XDG_CACHE_HOME=${box.path("home")}`,
      process.execPath,
      "copy/dist/bin/spraywalk.cjs",
      "run",
      "s.yaml",
    ];
    expect(box.exec("env", words).status).toBe(0);
    return ["copy/dist/bin", "home/spraywalk"].map((folder) =>
      existsSync(box.path(folder))
        ? box.list(folder).filter((name) => name.endsWith(".cache"))
        : [],
    );
  };
  const [beside, own] = cachesAfterRun();
  expect([beside.length, own]).toEqual([1, []]);
  const cache = box.path(`copy/dist/bin/${beside[0]}`);
  const { mtimeMs } = statSync(cache);
  cachesAfterRun();
  expect(statSync(cache).mtimeMs).toBe(mtimeMs);

  // A folder of that name stands in for a copy that cannot be written to, which root would ignore.
  rmSync(cache);
  mkdirSync(cache);
  expect(cachesAfterRun()).toEqual([beside, beside]);
});
