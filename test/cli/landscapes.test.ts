import { describe, expect, test } from "vitest";
import { readTable } from "../../cli/maps/formats/table.js";
import { loadScenario, pairs, run } from "../../cli/index.js";
import { sandbox } from "../support/command.js";
import { asciiGrid } from "../support/map-files.js";
import { SLOW } from "../support/slow.js";

const tableOf = (text, kind) =>
  readTable(sandbox({ "t.csv": text }).path("t.csv"), kind).rows.map(({ name, values }) => [
    ...(name ? [name] : []),
    ...values,
  ]);

describe("tables", () => {
  test.each([
    "11,NA\n41,1.5\n",
    "code,value\r\n11,NA\r\n41,1.5,\r\n\r\n",
    'Land cover\n"","is","becomes"\n"1",11,NA\n"2",41,1.5\nSource: a survey',
    "code;label;value\n11;water;NA\n41;wood;1,5",
    "value,code\nNA,11\n1.5,41",
    '"a" "b"\n"1" 11 NA\n"2" 41 1.5',
    "code,area,value\n11,500,NA\n41,20,1.5",
    "from\tto\tcost\n11\t11\tNA\n41\t41\t1.5",
  ])("classes from %j", (text) =>
    expect(tableOf(text, "reclass")).toEqual([
      [11, 11, NaN],
      [41, 41, 1.5],
    ]),
  );

  test.each([
    "a,10.5,20\nb,30,40",
    "name,x,y\na,10.5,20\nb,30,40",
    "Lat;Lon;Site\n20;10,5;a\n40;30;b",
    "id,name,x,y\n1,a,10.5,20\n2,b,30,40",
    "a 10.5 20\nb 30 40",
    "```\n,a,,10.5,20\n,b,,30,40\n```",
  ])("points from %j", (text) =>
    expect(tableOf(text, "points")).toEqual([
      ["a", 10.5, 20],
      ["b", 30, 40],
    ]),
  );

  test.each([
    ["reclass", "11,2\n41,x\n42,1", /t.csv:2, column 2: "x" is not a number/],
    ["reclass", "11,2\n41,1,5", /t.csv:1, column 3: the cell is empty/],
    ["reclass", "41,1,5", /t.csv:1: the range from 41 to 1 is empty/],
    ["reclass", "a,b,c\n1,2,3", /cannot tell which column is which/],
    ["points", "a,1\nb,2", /expected rows of name,x,y/],
    ["points", '"a,1,2\nb,3,4', /t.csv:1: a quotation mark is not closed/],
    ["points", "a,1,NA", /a point needs a name, an x and a y/],
    ["points", "name,x,y", /holds no numbers/],
  ])("%s from %j is refused", (kind, text, message) =>
    expect(() => tableOf(text, kind)).toThrow(message),
  );

  test("of ranges that meet, the lower takes the shared end, and a single code wins", async () => {
    const box = sandbox({
      "s.yaml": {
        lattice: { size: [5], boundary: "periodic" },
        start: { map: "m.csv", reclass: "t.csv" },
        steps: 0,
      },
      "m.csv": "0,10,10.5,15,20",
      "t.csv": "10,20,2\n0,10,1\n15,15,4",
    });
    const start = async () =>
      (await run(await loadScenario(box.path("s.yaml")), { states: true })).states.get(0).values();
    expect(await start()).toEqual([0.1, 0.1, 0.2, 0.4, 0.2]);
    box.write("t.csv", "9,20,2\n0,10,1");
    await expect(start()).rejects.toThrow(/line 2 and line 1 give one code two values/);
  });
});

const LAND = {
  "s.yaml": {
    lattice: { boundary: "reflecting" },
    resistance: { map: "r.asc" },
    decay: 0.01,
    patches: { points: "p.csv" },
    pictures: { size: [300, 300] },
  },
  "r.asc": asciiGrid(
    [
      [1, 2, 3, 4],
      [5, -9999, 7, 8],
      [9, 1, 2, 3],
    ],
    "xllcorner 100\nyllcorner 200\ncellsize 10",
  ),
  "p.csv": "name,x,y\n=wood,105,205\n<b>,135,225\n=wood,115,205\nfield,105,225",
};

describe("pairs", () => {
  test("points of one name are one patch, and names stay text", async () => {
    const box = sandbox(LAND);
    box.run("pairs", "s.yaml", "--out", "out");
    const listed = [
      {
        name: "w",
        box: [
          [0, 0],
          [1, 0],
        ],
      },
      { name: "b", at: [3, 2] },
      { name: "f", at: [0, 2] },
    ];
    const [want] = (
      await pairs(await loadScenario(box.path("s.yaml"), { set: { patches: listed } }))
    ).rows;
    expect(box.read("out/pairs.csv").split("\n").slice(0, 2)).toEqual([
      "from,to,probability,mean_time,resistance",
      `'=wood,<b>,${want.probability},${want.mean_time},${want.resistance}`,
    ]);
    expect(box.list("out")).toEqual([
      ".spraywalk-pairs",
      "pairs.csv",
      "pairs.html",
      "patches.png",
      "report.html",
      "resistances.csv",
    ]);
    expect(box.read("out/report.html")).toMatch(/<td>&#60;b&#62;<\/td>[^]*<img alt="Patches"/);
  });

  test.each([{}, { sweep: { decay: [0, 0.1] } }])(
    "shards give the same bytes, with %o",
    SLOW,
    (keys) => {
      const box = sandbox({ ...LAND, "s.yaml": { ...LAND["s.yaml"], ...keys } });
      for (const shard of ["1/2", "2/2"])
        box.run("pairs", "s.yaml", "--out", "parts", "--shard", shard);
      expect(box.run("merge", "parts", "--stdout")).toBe(box.run("pairs", "s.yaml", "--stdout"));
      // Moving the map moves the points.
      box.write("r.asc", LAND["r.asc"].replace("100", "99"));
      box.run("pairs", "s.yaml", "--out", "parts", "--shard", "2/2");
      expect(box.refusal("merge", "parts", "--stdout")).toMatch(/foreign/);
    },
  );
});

describe("the files of solve", () => {
  const scenario = { ...LAND["s.yaml"], start: [0, 0], steps: 3 };

  test("a report never takes the place of a run's, or of the user's own", SLOW, () => {
    const box = sandbox({ ...LAND, "s.yaml": scenario, "mine/report.html": "mine" });
    const after = (command, folder = "out") => (
      box.run(command, "s.yaml", "--out", folder),
      box.read(`${folder}/report.html`)
    );
    expect(after("solve")).toBe(box.read("out/solution.html"));
    expect(box.read("out/solution.html")).toMatch(/mean lifetime[^]*<img alt="Expected visits"/);
    expect(after("pairs")).toBe(box.read("out/pairs.html"));
    const ofRun = after("run");
    expect([ofRun.includes("The curve"), after("solve") === ofRun, after("solve", "mine")]).toEqual(
      [true, true, "mine"],
    );
  });

  test("a trap's name stays within the name of a file", () => {
    const keys = (...names) => ({
      ...scenario,
      outputs: ["fate"],
      traps: names.map((name, x) => ({ name, at: [x + 1, 2] })),
    });
    const box = sandbox({
      ...LAND,
      "s.yaml": keys("../Wood é"),
      "twins.yaml": keys("a", "A"),
      "own/fate-trapped_..%2FWood é.csv": "mine",
    });
    box.run("solve", "s.yaml", "--out", "out");
    expect(box.list("out")).toContain("fate-trapped_..%2FWood é.tif");
    expect(box.refusal("solve", "s.yaml", "--out", "own")).toMatch(/was not written by spraywalk/);
    expect(box.refusal("solve", "twins.yaml")).toMatch(
      /would be one file where letter case is ignored/,
    );
  });
});
