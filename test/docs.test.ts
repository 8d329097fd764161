import { spawnSync } from "node:child_process";
import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { exampleNames, VERSION } from "../cli/system/package-info.js";
import { scenarioSchema } from "../sim/scenario/schema.js";
import { BIN, ROOT, sandbox } from "./support/command.js";
import { SLOW } from "./support/slow.js";

const PAGES = [
  "README.md",
  "CONTRIBUTING.md",
  ...readdirSync(join(ROOT, "docs"), { recursive: true })
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const read = (page) => readFileSync(join(ROOT, page), "utf8");
/** Debian's Python is the one that sees Debian's packages. */
const PYTHON = existsSync("/usr/bin/python3") ? "/usr/bin/python3" : "python3";

/** The programs that some examples need, each with a command that succeeds if it is there. */
const TOOLS = {
  parallel: "parallel --version | grep GNU",
  python3: `${PYTHON} -c 'import scipy'`,
  Rscript: "Rscript -e 'library(jsonlite); library(processx)'",
};
const lackedBy = (text) =>
  Object.keys(TOOLS).find(
    (tool) =>
      !process.env.CI &&
      text.includes(`$ ${tool}`) &&
      spawnSync("sh", ["-c", TOOLS[tool]]).status !== 0,
  );

function patternOf(output) {
  return new RegExp(
    `^${output
      .trim()
      .replace(/[.*+?^${}()|[\]\\]/g, "\\$&")
      .replaceAll("…", "[^]*")}$`,
  );
}

function runCommands(box, transcript) {
  const env = { PATH: box.path("bin") + delimiter + process.env.PATH, PARALLEL: "--will-cite" };
  for (const [, line, output] of transcript.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)) {
    expect(box.exec("bash", ["-c", `exec 2>&1; ${line}`], { env }).stdout.trim(), line).toMatch(
      patternOf(output),
    );
  }
}

/** A line that ends in `// → text` must give that text. */
function runProgram(box, program) {
  box.write("example.mjs", program.replace(/^(.*); \/\/ → .*$/gm, "console.log(String($1));"));
  const { stdout, stderr } = box.exec(process.execPath, ["example.mjs"]);
  expect(stderr + stdout).toBe(
    Array.from(program.matchAll(/\/\/ → (.*\n)/g), ([, line]) => line).join(""),
  );
}

describe.each(PAGES)("%s", (page) => {
  const blocks = Array.from(
    read(page).matchAll(/^```(\w+)(?: file=(\S+))?\n([^]*?)^```/gm),
    ([, language, file, text]) => ({
      language,
      file,
      text,
    }),
  );

  test.runIf(blocks.some(({ language }) => language === "console" || language === "js"))(
    "its examples give the output shown",
    /README|tutorial/.test(page) ? {} : SLOW,
    ({ skip }) => {
      const lacked = lackedBy(read(page));
      if (lacked) skip(`${lacked} is not installed, or lacks its packages`);
      const box = sandbox({
        "bin/spraywalk": `#!/bin/sh\nexec '${process.execPath}' '${BIN}' "$@"\n`,
      });
      chmodSync(box.path("bin/spraywalk"), 0o755);
      if (PYTHON !== "python3") symlinkSync(PYTHON, box.path("bin/python3"));
      mkdirSync(box.path("node_modules"));
      symlinkSync(ROOT, box.path("node_modules/spraywalk"));
      for (const { language, file, text } of blocks) {
        if (file) box.write(file, text);
        if (language === "console") runCommands(box, text);
        if (language === "js") runProgram(box, text);
      }
    },
  );

  test("its links lead somewhere", () => {
    const anchorsOf = (target) =>
      Array.from(read(target).matchAll(/^#+ (.*)$/gm), ([, title]) =>
        title.toLowerCase().replaceAll("'", "").replaceAll(" ", "-"),
      );
    const broken = Array.from(read(page).matchAll(/(?:\]\(|src=")([^)#"]*)#?([^)"]*)/g)).filter(
      ([, file, anchor]) => {
        const target = file ? join(dirname(page), file) : page;
        return !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor));
      },
    );
    expect(broken.map(([link]) => link)).toEqual([]);
  });
});

test("the table of methods lists every page in their folder", () => {
  const pages = readdirSync(join(ROOT, "docs/methods"));
  expect(pages.filter((page) => !read("docs/methods.md").includes(`](methods/${page}) |`))).toEqual(
    [],
  );
});

test("the gallery has every example as it now is", () => {
  const texts = exampleNames().map((name) => read(`scenarios/${name}.yaml`));
  expect(texts.filter((text) => !read("docs/gallery.md").includes(text))).toEqual([]);
});

test("the citation is for this version", () =>
  expect(parse(read("CITATION.cff")).version).toBe(VERSION));

test("the reference names every key", () => {
  const keys = [
    ...Object.keys(scenarioSchema.shape),
    ...Object.keys(scenarioSchema.shape.pictures.unwrap().shape),
  ];
  expect(keys.filter((key) => !read("docs/scenario.md").includes(`\`${key}`))).toEqual([]);
});
