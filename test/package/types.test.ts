import { mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { exampleNames } from "../../cli/system/package-info.js";
import { ROOT, sandbox } from "../support/command.js";
import { SLOW } from "../support/slow.js";

const read = (...parts) => readFileSync(join(ROOT, ...parts), "utf8");
const checked = (scenario) => `void (${scenario} satisfies ScenarioInput);`;

const MISSPELT = [
  "{ setps: 10 }",
  "{ lattice: { sise: [3] } }",
  '{ lattice: { boundary: "reflective" } }',
  "{ traps: [{ at: [0], efficency: 1 }] }",
  '{ resistance: { map: "a", reclas: {} } }',
  "{ barriers: [{ at: [0], permeability: 1, nam: 1 }] }",
  '{ modes: [{ name: "a", swich: {} }] }',
  "{ steps: [10] }",
];

test(
  "the manual's programs and the examples compile under --strict, and a misspelt key does not",
  SLOW,
  () => {
    const pages = readdirSync(join(ROOT, "docs"), { recursive: true }).filter((name) =>
      name.endsWith(".md"),
    );
    const programs = pages.flatMap((page) =>
      Array.from(read("docs", page).matchAll(/^```[jt]s\n([^]*?)^```/gm), ([, text], i) => [
        `${page.replace(/\W/g, "-")}-${i + 1}.mts`,
        text,
      ]),
    );
    expect(programs.length).toBeGreaterThan(5);
    const scenarios = [
      'import { parseScenario, type ScenarioInput } from "spraywalk";',
      ...exampleNames().map((name) =>
        checked(JSON.stringify(parse(read("scenarios", `${name}.yaml`)))),
      ),
      checked("{ lattice: { size: [3, 3] } } as const"),
      ...MISSPELT.map((scenario) => `// @ts-expect-error\n${checked(scenario)}`),
      // What callers passed before there was a type still compiles.
      'parseScenario({ "lattice.size": [3], Steps: 1 } as object);',
    ];
    const files = Object.fromEntries([...programs, ["scenarios.mts", scenarios.join("\n")]]);
    const box = sandbox(files);
    mkdirSync(box.path("node_modules"));
    symlinkSync(ROOT, box.path("node_modules/spraywalk"));
    const { stdout, status } = box.exec(process.execPath, [
      join(ROOT, "node_modules/typescript/bin/tsc"),
      ..."--strict --noEmit --module nodenext --target es2023 --types node --typeRoots".split(" "),
      join(ROOT, "node_modules/@types"),
      ...Object.keys(files),
    ]);
    expect([stdout, status]).toEqual(["", 0]);
  },
);
