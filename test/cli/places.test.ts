import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { readMap } from "../../cli/maps/read-map.js";
import { sandbox } from "../support/command.js";
import { asciiGrid, geoTiff, png } from "../support/map-files.js";
import { SLOW } from "../support/slow.js";

const ROWS = [
  [1, 2],
  [3, 4],
];
const read = (files) => readMap(sandbox(files).path(Object.keys(files)[0]));

describe("a map's place", () => {
  test.each(["cellsize 0", "cellsize -1", "dx 1\ndy 0"])("is refused with %j", (size) =>
    expect(read({ "m.asc": asciiGrid(ROWS, size) })).rejects.toThrow(/m.asc: .*cell size above 0/),
  );

  test("is refused if a world file gives cells no size", () =>
    expect(read({ "m.png": png(ROWS), "m.pgw": "0 0 0 -1 5 5" })).rejects.toThrow(/0 wide/));

  test.each(["1 0 0 1 0.5 0.5", "1 0 0 1 0 0"])("is none for the world file %s", async (world) =>
    expect(await read({ "m.png": png(ROWS), "m.pgw": world })).toEqual(
      await read({ "m.png": png(ROWS) }),
    ),
  );

  test("is in doubt if its system is not understood and it could be in degrees", async () => {
    const at = (corner) => read({ "m.asc": asciiGrid(ROWS, corner), "m.prj": "EPSG:4313" });
    expect((await at("yllcorner 50")).warning).toMatch(/m.prj is not understood/);
    expect((await at("yllcorner 5000")).warning).toBeUndefined();
  });
});

test.each([
  ["0", 1e-60],
  ["1", 1.00000001],
  ["1e-300", 0],
])("the no-data value %s does not hide %d", async (mark, cell) => {
  const { values } = await read({ "m.asc": asciiGrid([[cell, 0.5]], `NODATA_value ${mark}`) });
  expect(values[0]).toBe(cell);
});

describe("what a GIS made from a result", () => {
  const scenario = {
    lattice: { boundary: "reflecting" },
    resistance: { map: "m.tif" },
    start: [0, 0],
    steps: 1,
  };
  function afterRun(left) {
    const box = sandbox({ "s.yaml": scenario, "m.tif": geoTiff(ROWS) });
    const run = (...more) => box.run("run", "s.yaml", "--out", "out", ...more);
    run();
    for (const name of left) writeFileSync(box.path(`out/${name}`), geoTiff(ROWS));
    return { box, run, remaining: () => left.filter((name) => box.list("out").includes(name)) };
  }

  test("goes when that is replaced, even if it was deleted, and nothing else does", () => {
    const others = ["mine.tif.ovr", "state-1.aux", "state-1.csv.aux.xml", "state-1.tif.qml"];
    const made = ["tif.ovr", "tif.aux.xml", "tif.ovr.aux.xml", "asc.OVR"].map(
      (end) => `state-1.${end}`,
    );
    const { box, run, remaining } = afterRun([...made, ...others]);
    rmSync(box.path("out/state-1.asc"));
    mkdirSync(box.path("out/state-1.asc.aux.xml"));
    run();
    expect(remaining()).toEqual(others);
    expect(box.list("out")).toContain("state-1.asc.aux.xml");
  });

  test("goes when that is removed, unless it is an input", () => {
    const { run, remaining } = afterRun(["state-1.tif.ovr", "state-1.asc.ovr"]);
    run("--set", "steps=2", "--set", "resistance.map=out/state-1.tif.ovr");
    expect(remaining()).toEqual(["state-1.tif.ovr"]);
  });

  test("comes back if the results cannot be moved in", SLOW, () => {
    const { box, remaining } = afterRun(["state-1.tif.ovr"]);
    const earlier = box.snapshot("out");
    const attempt = (at) =>
      box.attemptWith(
        "faulty-files.cjs",
        { FAULT: "EBUSY", FAULT_AT: String(at) },
        "run",
        "s.yaml",
        "--out",
        "out",
      );
    for (let at = 1; attempt(at).status !== 0; at += 3)
      expect(box.snapshot("out")).toEqual(earlier);
    expect(remaining()).toEqual([]);
  });
});
