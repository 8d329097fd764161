// Installs the package as users would, outside the checkout. It needs the npm registry, so only CI runs it.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { ROOT, sandbox } from "../support/command.js";
import { geoTiff } from "../support/map-files.js";

const OLDEST_NODE = `${JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8")).engines.node.slice(2)}.0.0`;

const PROGRAM = `
import { drawCurve, loadScenario, run, solve, type RunResult } from "spraywalk";
import { knight, type Spray } from "spraywalk/core";

const scenario = await loadScenario("paper.yaml");
const result: RunResult = await run(scenario, { threads: 2 });
const moves: Spray<bigint> = knight(2);
// @ts-expect-error: the types are real, so a wrong one is caught.
const wrong: string = moves.constant();
console.log(result.rows[100].survival.toFixed(7), moves.power(6).constant(), (await solve(scenario)).mean_lifetime?.toFixed(2), typeof wrong, (await drawCurve(scenario, result)).length > 9000);`;

function succeed(box, program, ...args) {
  const { status, stdout, stderr } = box.exec(program, args);
  expect(status, stdout + stderr).toBe(0);
  return stdout;
}

function expectWorkingInstall(box, node = process.execPath) {
  const spraywalk = (...args) =>
    succeed(box, node, box.path("node_modules/.bin/spraywalk"), ...args);
  spraywalk("init");
  spraywalk(
    "run",
    "paper.yaml",
    "--threads",
    "2",
    "--method",
    "step",
    "--set",
    "lattice.size=[512, 512]",
    "--set",
    "start=uniform",
    "--set",
    "steps=3000",
  );
  for (const picture of ["heatmap-3000", "survival"])
    expect(readFileSync(box.path(`out/paper/${picture}.png`), "latin1")).toMatch(/^.PNG[^]{9000}/);
  expect(
    spraywalk(
      "run",
      "paper.yaml",
      "--stdout",
      "--threads",
      "2",
      "--set",
      "traps=[{random: {count: 2}}]",
      "--set",
      "ensemble.samples=3000",
    ),
  ).toMatch(/survival_se/);
  const tsc = join(ROOT, "node_modules/typescript/bin/tsc");
  const compile = (...args) =>
    succeed(
      box,
      process.execPath,
      tsc,
      "--strict",
      "--module",
      "nodenext",
      "--target",
      "es2022",
      ...args,
    );
  box.write("main.mts", PROGRAM);
  compile("main.mts");
  box.write(
    "page.mts",
    'import { parseScenario, run } from "spraywalk";\nawait run(parseScenario(""));',
  );
  compile("--noEmit", "--customConditions", "browser", "page.mts");
  expect(succeed(box, node, "main.mjs")).toBe("0.9006642 5840n 515.44 bigint true\n");
  spraywalk("playground");
  expect(box.read("playground.html")).toContain("Two traps on a torus");
}

test("from npm pack, where node-canvas cannot be built", () => {
  const box = sandbox({ "package.json": { private: true } });
  const [{ filename, files }] = JSON.parse(
    succeed(box, "npm", "pack", ROOT, "--json", "--foreground-scripts=false"),
  );
  const isNeeded =
    /^(README.md|LICENSE|CITATION.cff|package.json|docs\/(methods\/)?[\w-]+\.md|scenarios\/[\w.-]+|dist\/(bin|lib)\/.*\.(c?js|txt|html|ttf)|dist\/.*\.(d\.ts|json))$/;
  expect(
    files
      .map(({ path }) => path)
      .filter((path) => !isNeeded.test(path) || /test|cli\/(jobs|commands|output)/.test(path)),
  ).toEqual([]);
  // Without its install script node-canvas has no binary, just as on a machine with no Cairo.
  succeed(box, "npm", "install", "--ignore-scripts", `./${filename}`);
  expect(existsSync(box.path("node_modules/canvas/build"))).toBe(false);
  expectWorkingInstall(box);
});

test.each([OLDEST_NODE, "latest"])("on Node %s", (version) => {
  const box = sandbox({
    "package.json": { private: true },
    "r.tif": geoTiff([[1, 2, 4]], { isDeflated: true }),
  });
  const [{ filename }] = JSON.parse(
    succeed(box, "npm", "pack", ROOT, "--json", "--foreground-scripts=false"),
  );
  const binary = `node-${process.platform}-${process.arch}`;
  succeed(box, "npm", "install", "--ignore-scripts", `./${filename}`, `${binary}@${version}`);
  const node = box.path(`node_modules/${binary}/bin/node`);
  expectWorkingInstall(box, node);

  const bin = box.path("node_modules/.bin/spraywalk");
  box.write("map.yaml", {
    lattice: { boundary: "absorbing" },
    resistance: { map: "r.tif" },
    start: [1, 0],
  });
  succeed(box, "gdal_translate", "-co", "COMPRESS=LERC_ZSTD", "r.tif", "lerc.tif");
  const solved = (program, map) =>
    JSON.parse(
      succeed(box, program, bin, "solve", "map.yaml", "--stdout", "--set", `resistance.map=${map}`),
    );
  expect(solved(node, "lerc.tif").mean_lifetime).toBe(
    solved(process.execPath, "r.tif").mean_lifetime,
  );
  succeed(
    box,
    "bash",
    "-c",
    'ulimit -v 8000000; exec "$@"',
    "-",
    node,
    bin,
    "run",
    "paper.yaml",
    "--out",
    "limited",
  );
});

test("from a git URL", () => {
  const box = sandbox({ "package.json": { private: true } });
  succeed(
    box,
    "npm",
    "install",
    "--allow-git=all",
    `git+${pathToFileURL(ROOT)}#${succeed(box, "git", "-C", ROOT, "rev-parse", "HEAD").trim()}`,
  );
  expectWorkingInstall(box);
});
