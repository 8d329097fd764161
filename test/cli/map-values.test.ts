import { spawnSync } from "node:child_process";
import { PNG } from "pngjs";
import { describe, expect, test } from "vitest";
import { readTextGrid } from "../../cli/maps/formats/text-grid.js";
import { readMap } from "../../cli/maps/read-map.js";
import { sandbox } from "../support/command.js";
import { asciiGrid } from "../support/map-files.js";
import { SLOW } from "../support/slow.js";

const hasGdal = spawnSync("gdal_translate", ["--version"]).status === 0;
const picture = (...pixels) =>
  PNG.sync.write({ width: pixels.length, height: 1, data: Buffer.from(pixels.flat()) });
const GREYS = picture([0, 0, 0, 255], [128, 128, 128, 255], [9, 9, 9, 0]);

describe("a PNG's stored values", () => {
  const stored = async (box) => [...(await readMap(box.path("m.png"), { stored: true })).values];

  test("greys are their levels, and colours are refused", async () => {
    expect(await stored(sandbox({ "m.png": GREYS }))).toEqual([0, 128, NaN]);
    await expect(stored(sandbox({ "m.png": picture([1, 2, 3, 255]) }))).rejects.toThrow(
      /column 1 has the colour 1, 2, 3/,
    );
  });

  test.skipIf(!hasGdal).each([
    [1, false],
    [2, false],
    [4, false],
    [16, false],
    [2, true],
    [8, true],
  ])("as GDAL writes %i bits, with a palette: %s", async (bits, hasPalette) => {
    const row = [0, 1, hasPalette ? 3 : 2 ** bits - 1];
    const entries = [255, 255, 7, 0].map(
      (red, i) => `<Entry c1="${red}" c2="30" c3="60" c4="${i === 3 ? 0 : 255}"/>`,
    );
    const palette = `<ColorInterp>Palette</ColorInterp><ColorTable>${entries.join("")}</ColorTable>`;
    const box = sandbox({
      "m.asc": asciiGrid([row]),
      "m.vrt": `<VRTDataset rasterXSize="3" rasterYSize="1"><VRTRasterBand dataType="${bits > 8 ? "UInt16" : "Byte"}" band="1">${hasPalette ? palette : ""}<SimpleSource><SourceFilename>m.asc</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>`,
    });
    box.exec("gdal_translate", [...(bits < 8 ? ["-co", `NBITS=${bits}`] : []), "m.vrt", "m.png"]);
    expect(await stored(box)).toEqual(hasPalette ? [0, 1, NaN] : row);
  });

  test("equals says what it acts on, and which values no cell has", () => {
    const said = (options) => {
      const traps = [{ map: "m.png", ...options }];
      const scenario = { lattice: { boundary: "reflecting" }, start: [0, 0], steps: 1, traps };
      return sandbox({ "s.yaml": scenario, "m.png": GREYS }).attempt("run", "s.yaml", "--stdout")
        .stderr;
    };
    expect(said({ equals: 1 })).toMatch(/darkness.*stored: true/);
    expect(said({ reclass: { 0: 0, 128: 1 } })).toMatch(/not listed.*stored: true/);
    expect(said({ equals: 1, stored: false })).not.toMatch(/darkness/);
    expect(said({ equals: [128, 256], stored: true })).toMatch(
      /no cell of the map has the value 256/,
    );
  });
});

describe("text grids", () => {
  const voxels = Array.from({ length: 27 }, (_, i) => [
    i % 3,
    Math.floor(i / 3) % 3,
    Math.floor(i / 9),
  ]);
  const shuffled = voxels.map((_, i) => voxels[(i * 10) % 27]);

  test.each([
    ["with values", voxels.map((at) => `${at.join(" ")} 1.00`)],
    ["of the solid ones only", voxels.filter((_, i) => i % 4).map(String)],
    ["in no order", shuffled.map(String)],
    ["with row names", [",a,b,c,d", ...voxels.map((at, i) => `${i},${at},5`)]],
    ["with a header", ["x,y,z,value", "4,5,6,1", "9,2,2,0"]],
  ])("a list of voxels %s is refused", (_, rows) =>
    expect(() => readTextGrid(rows.join("\n"), "v.txt")).toThrow(/list of voxels/),
  );

  test("a narrow grid that rises, or whose size is stated, is a grid", () => {
    const rising = voxels.map((_, i) => [2 * i + 5, i * i, i * i + 7, 9]).join("\n");
    expect(readTextGrid(rising, "g.csv").height).toBe(27);
    expect(readTextGrid(shuffled.join("\n"), "g.csv", { width: 3, height: 27 }).height).toBe(27);
  });

  test("1.000 between semicolons needs another number to show its meaning", () => {
    expect(() => readTextGrid("5;1.000\n7;3", "g.csv")).toThrow(/column 2: "1.000" could have/);
    expect([...readTextGrid("5;1.000\n7;0.5", "g.csv").values]).toEqual([5, 1, 7, 0.5]);
  });

  test("one row of too many cells is refused before it is split", SLOW, () =>
    expect(() => readTextGrid("1,".repeat(1.5e8), "g.csv")).toThrow(/which is the limit/),
  );
});
