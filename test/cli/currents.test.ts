import { expect, test } from "vitest";
import { describeInChromium } from "../support/browser.js";
import { sandbox } from "../support/command.js";
import { SLOW } from "../support/slow.js";

const GRID = "ncols 5\nnrows 2\nxllcorner 100\nyllcorner 200\ncellsize 10\nNODATA_value -9999\n";

/** Two patches that are joined by two links in series, and one beyond a wall. */
const FILES = {
  "ground.asc": `${GRID}-9999 -9999 -9999 -9999 1\n1 3 5 -9999 1\n`,
  "s.yaml": {
    lattice: { boundary: "reflecting" },
    resistance: { map: "ground.asc" },
    patches: [
      { name: "=wood", at: [0, 0] },
      { name: "a, b", at: [2, 0] },
      { name: "far", at: [4, 0] },
    ],
    outputs: ["current", "sensitivity"],
  },
};

const numbersIn = (text) => text.replace(/\d+\.\d+/g, (number) => String(+(+number).toFixed(9)));

test("pairs writes its maps, and its resistances as a square", () => {
  const box = sandbox(FILES);
  box.run("pairs", "s.yaml", "--out", "out");
  expect(numbersIn(box.read("out/resistances.csv"))).toBe(
    `patch,'=wood,"a, b",far\n'=wood,0,6,Inf\n"a, b",6,0,Inf\nfar,Inf,Inf,0\n`,
  );
  expect(numbersIn(box.read("out/current.asc"))).toBe(
    `${GRID}-9999 -9999 -9999 -9999 0\n1 1 1 -9999 0\n`,
  );
  expect(numbersIn(box.read("out/sensitivity.csv"))).toBe(
    "x,y,sensitivity\n0,0,0.083333333\n1,0,0.5\n2,0,0.416666667\n",
  );
  const names = ["current", "peak-current", "sensitivity"].flatMap((stem) =>
    ["csv", "png", "tif"].map((ending) => `${stem}.${ending}`),
  );
  expect(Object.keys(JSON.parse(box.read("out/.spraywalk-pairs")).files)).toEqual(
    expect.arrayContaining([...names, "resistances.csv"]),
  );
  expect(box.read("out/report.html").match(/<img /g)).toHaveLength(4);
});

test.each(["resistances.csv", "peak-current.tif"])("a user's %s is left alone", SLOW, (name) => {
  const box = sandbox({ ...FILES, [`out/${name}`]: "mine" });
  expect(box.refusal("pairs", "s.yaml", "--out", "out")).toMatch(/was not written by spraywalk/);
  expect(box.snapshot("out")).toEqual({ [name]: "mine" });
});

test("shards give the same tables, and say how to get the maps", SLOW, () => {
  const box = sandbox(FILES);
  box.run("pairs", "s.yaml", "--out", "whole");
  const said = [
    box.attempt("pairs", "s.yaml", "--shard", "1/2", "--out", "parts"),
    box.attempt("pairs", "s.yaml", "--shard", "2/2", "--out", "parts"),
    box.attempt("merge", "parts", "--out", "merged"),
  ];
  for (const { stderr } of said) expect(stderr).toMatch(/run spraywalk pairs without --shard/);
  for (const name of ["pairs.csv", "resistances.csv"])
    expect(box.read(`merged/${name}`)).toBe(box.read(`whole/${name}`));
});

test("a sweep has a square for each case, and no maps", SLOW, () => {
  const sweep = {
    "resistance.average": ["resistance", "conductance"],
    wind: [
      [0, 0],
      [1, 0],
    ],
  };
  const box = sandbox({ ...FILES, "s.yaml": { ...FILES["s.yaml"], sweep } });
  expect(box.attempt("pairs", "s.yaml", "--out", "out").stderr).toMatch(/draws no maps/);
  const lines = numbersIn(box.read("out/resistances.csv")).split("\n");
  expect(lines[0]).toBe(`resistance.average,wind,patch,'=wood,"a, b",far`);
  expect(lines.filter((line) => line.includes("=wood")).slice(1)).toEqual([
    expect.stringMatching(/^resistance,.*wood,0,6,Inf$/),
    expect.stringMatching(/^resistance,.*wood,,,$/),
    expect.stringMatching(/^conductance,.*wood,0,5.25,Inf$/),
    expect.stringMatching(/^conductance,.*wood,,,$/),
  ]);
  expect(box.list("out")).not.toContain("current.csv");
});

describeInChromium("the playground", (openFile) => {
  test("shows the maps of pairs", SLOW, async () => {
    const box = sandbox(FILES);
    box.run("playground", "s.yaml");
    const { page, surprises } = await openFile(box.path("playground.html"), {});
    await page.waitForSelector("body[data-state=done]", { timeout: 60_000 });
    const text = await page.evaluate(() => document.querySelector("main, body").textContent);
    await page.close();
    expect(text).toMatch(/Current, summed over all pairs/);
    expect(surprises).toEqual([]);
  });
});
