/** @module-tag slow */
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { readMap } from "../../cli/maps/read-map.js";
import { cellValue } from "../../sim/scenario/grid.js";

const python = ["/usr/bin/python3", "python3"].find(
  (command) => spawnSync(command, ["-c", "import osgeo.gdal_array, tifffile"]).status === 0,
);

describe.runIf(python || process.env.CI)("on files that tifffile, GDAL and NumPy write", () => {
  let folder;
  beforeAll(() => {
    folder = mkdtempSync(join(tmpdir(), "spraywalk-slices-"));
    const script = join(import.meta.dirname, "write_slices.py");
    const { status, stderr } = spawnSync(python, [script], { cwd: folder, encoding: "utf8" });
    expect(status, stderr).toBe(0);
  }, 60_000);
  afterAll(() => rmSync(folder, { recursive: true }));

  const read = (file, request?) => readMap(join(folder, file), request);
  const cellsOf = (grid) => Array.from(grid.values, (_, cell) => cellValue(grid, cell));

  test.each([
    ["imagej.tif", [0.3, 0.7, 2.5], "µm"],
    ["escaped.tif", [0.5, 0.5, 2], "µm"],
    ["no-z.tif", [0.5, 0.5, 1], "µm"],
    ["no-unit.tif", [0.5, 0.5, 3], undefined],
    ["z-unit.tif", [0.5, 0.5, 0.25], "µm"],
    ["odd-z-unit.tif", [0.5, 0.5], "µm"],
    ["per-cm.tif", [0.5, 0.5, 2], "µm"],
    ["cut.tif", [0.3, 0.3, 2], "µm"],
    ["cut-cube.tif", [650.5, 650.5, 650.5], "nm"],
    ["inches.tif", [0.005, 0.005], "in"],
    ["flat.tif", [0.5, 0.25], "mm"],
    ["ome.tif", [0.5, 0.25, 2], "µm"],
    ["ome-units.tif", [500, 500, 2000], "nm"],
    ["ome-no-z.tif", [0.5, 0.5], "µm"],
    ["ome", [0.5, 0.5, 2], "µm"],
    ["steps", [0.5, 0.5], "µm"],
    ["imagej", [0.5, 0.5], "µm"],
  ])("%s has sides of %j", async (file, sides, unit) =>
    expect((await read(file)).spacing).toEqual({ sides, unit }),
  );

  test.each(["screen.tif", "uncalibrated.tif", "ome-none.tif", "dpi.tif"])(
    "%s states no spacing",
    async (file) => expect((await read(file)).spacing).toBeUndefined(),
  );

  test.each([
    ["ome", {}, 1],
    ["imagej", {}, 1],
    ["rgb", { band: 1 }, 1],
    ["palette", {}, 1],
    ["greys", {}, 1],
    ["deep", {}, 1000],
    ["volume.raw", { shape: [7, 6, 5], type: "uint16", byte_order: "big" }, 1],
  ])("%s holds the array that was saved", async (file, request, factor) => {
    const [grid, array] = [await read(file, request), await read("volume.npy")];
    expect([grid.width, grid.height, grid.depth, grid.warning]).toEqual([7, 6, 5, undefined]);
    expect(cellsOf(grid)).toEqual(cellsOf(array).map((value) => value * factor));
  });

  test("slices with their own palettes are refused", () =>
    expect(read("palettes")).rejects.toThrow(/2.png and 1.png have different palettes/));
});
