/** @module-tag slow */
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { BIN } from "../support/command.js";
import { readMap } from "../../cli/maps/read-map.js";
import { mismatchWarning } from "../../sim/model/ground.js";

const python = ["/usr/bin/python3", "python3"].find(
  (command) => spawnSync(command, ["-c", "import osgeo.gdal_array"]).status === 0,
);

describe.runIf(python || process.env.CI)("where a map lies, held to GDAL", () => {
  let folder, byGdal;
  const inFolder = (command, ...words) => {
    const { stdout, stderr, status } = spawnSync(command, words, { cwd: folder, encoding: "utf8" });
    expect(status, stderr).toBe(0);
    return stdout;
  };
  const script = (name, ...files) =>
    JSON.parse(inFolder(python, join(import.meta.dirname, name), ...files));
  const read = (name) => readMap(join(folder, name));
  const solve = (map, decay = 0.1) => {
    const lattice = { boundary: "reflecting" };
    const scenario = { lattice, resistance: { map }, start: [0, 0], decay };
    writeFileSync(join(folder, "s.yaml"), JSON.stringify(scenario));
    inFolder(process.execPath, BIN, "solve", "s.yaml", "--out", "out");
  };
  beforeAll(() => {
    folder = mkdtempSync(join(tmpdir(), "spraywalk-places-"));
    byGdal = script("write_places.py");
  });
  afterAll(() => rmSync(folder, { recursive: true }));

  test("the values, the place and the kind of system are GDAL's", async () => {
    const ours = {};
    for (const name of Object.keys(byGdal)) {
      const { values, georeference: at } = await read(name);
      ours[name] = {
        values: Array.from(values, (value) => (Number.isNaN(value) ? null : value)),
        place: [at.left, at.top, at.cellWidth, at.cellHeight],
        isGeographic: at.system?.isGeographic ?? false,
      };
    }
    expect(ours).toEqual(byGdal);
  });

  test("a file with two readings gets a warning", async () => {
    expect((await read("negative-scale.tif")).warning).toMatch(/negative \(-30\).*south up/);
    expect((await read("vertical-old.tif")).warning).toMatch(/vertical scale \(2\)/);
    expect((await read("vertical.tif")).warning).toBeUndefined();
  });

  test("the identity transform is no place", async () => {
    const { values, georeference } = await read("identity.tif");
    expect([[...values], georeference]).toEqual([[5, 6, 3, 4, 1, 2], undefined]);
  });

  test("a map with no place is warned of a partner that was turned", async () => {
    const unplaced = await read("identity.tif");
    const against = async (name) => mismatchWarning(unplaced, await read(name), name);
    expect(await against("south-up.tif")).toMatch(/south-up.tif is stored from the south.*flipud/);
    expect(await against("east-first.tif")).toMatch(/from the east.*fliplr/);
    expect(await against("twin.tif")).toBeNull();
  });

  test("and so it is where another map states the place", async () => {
    const maps = {
      resistance: { map: "twin.tif" },
      preference: { map: "south-up.tif" },
      walls: [{ map: "identity.tif", equals: -7 }],
    };
    writeFileSync(
      join(folder, "s.yaml"),
      JSON.stringify({
        lattice: { boundary: "reflecting" },
        start: "uniform",
        decay: 0.1,
        ...maps,
      }),
    );
    const { stderr } = spawnSync(process.execPath, [BIN, "check", "s.yaml"], {
      cwd: folder,
      encoding: "utf8",
    });
    expect(stderr).toMatch(/identity.tif.*south-up.tif is stored from the south/);
  });

  test.each([
    "old-degrees.asc",
    "old-seconds.asc",
    "old-utm.asc",
    "old-south.asc",
    "arcgis.tif",
    "twin.tif",
  ])("both results from %s have its place and system", (map) => {
    solve(map);
    const [input, ...outputs] = script(
      "read_rasters.py",
      map,
      "out/lifetime.tif",
      "out/lifetime.asc",
    );
    for (const output of outputs)
      expect(output).toMatchObject({ place: input.place, system: input.system });
  });

  test.each(["stray.tif", "other-datum.tif"])("the .prj beside %s is in no result", (map) => {
    solve(map);
    expect(existsSync(join(folder, "out/lifetime.prj"))).toBe(false);
  });

  test.each(["NO", "YES"])("a rerun outdates overviews and statistics (ERDAS: %s)", (isErdas) => {
    const inspect = (code) =>
      inFolder(
        python,
        "-c",
        `from osgeo import gdal\nd = gdal.Open("out/lifetime.tif")\nb = d.GetRasterBand(1)\n${code}\nd = None`,
      );
    solve("twin.tif", 0.1);
    inspect(
      `gdal.SetConfigOption("USE_RRD", "${isErdas}")\nd.BuildOverviews("NEAREST", [2])\nb.ComputeStatistics(False)`,
    );
    solve("twin.tif", 0.5);
    // A walker that decays with chance 1/2 lives 2 steps on average.
    expect(inspect("print(b.GetOverviewCount(), round(b.GetStatistics(False, True)[2]))")).toBe(
      "0 2\n",
    );
  });
});
