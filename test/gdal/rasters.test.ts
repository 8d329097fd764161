/** @module-tag slow */
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { expectClose } from "../support/close.js";
import { BIN, sandbox } from "../support/command.js";
import { cellValue } from "../../sim/scenario/grid.js";
import { range } from "../support/reference-geometry.js";
import { geoTiff } from "../support/map-files.js";
import { loadScenario, run, solve } from "../../cli/index.js";
import { readMap } from "../../cli/maps/read-map.js";

const python = ["/usr/bin/python3", "python3"].find(
  (command) => spawnSync(command, ["-c", "import osgeo.gdal_array"]).status === 0,
);

describe.runIf(python || process.env.CI)("on files that GDAL writes", () => {
  let folder, rasters;
  beforeAll(() => {
    folder = mkdtempSync(join(tmpdir(), "spraywalk-gdal-"));
    const script = join(import.meta.dirname, "write_rasters.py");
    const { stdout, stderr, status } = spawnSync(python, [script], {
      cwd: folder,
      encoding: "utf8",
      maxBuffer: 2 ** 28,
    });
    expect(status, stderr).toBe(0);
    rasters = JSON.parse(stdout);
  });
  afterAll(() => rmSync(folder, { recursive: true }));

  async function differenceFromGdal({ file, rows, place }) {
    const { values, width, height, georeference } = await readMap(join(folder, file));
    const want = rows
      .toReversed()
      .flat()
      .map((text) => Number(text.replace("inf", "Infinity")));
    const at = want.findIndex((value, i) => value !== values[i] && !Object.is(value, values[i]));
    if (at >= 0 || width !== rows[0].length) return `cell ${at} is ${values[at]}, not ${want[at]}`;
    const bottom = place && Math.min(place[3], place[3] + height * place[5]);
    const wanted = place
      ? { left: place[0], bottom, cellWidth: place[1], cellHeight: Math.abs(place[5]) }
      : {};
    const misplaced = Object.keys({ ...wanted, ...(georeference && { left: 0 }) }).find(
      (key) => georeference?.[key] !== wanted[key],
    );
    return misplaced && `${misplaced} is ${georeference?.[misplaced]}, not ${wanted[misplaced]}`;
  }

  test("the values and the place are those that GDAL reads", async () => {
    const differences = [];
    for (const raster of rasters) {
      const difference = await differenceFromGdal(raster).catch((error) => error.message);
      if (difference) differences.push(`${raster.label}: ${difference}`);
    }
    expect(differences).toEqual([]);
    expect(rasters.length).toBeGreaterThan(400);
  });

  const gdalReads = (...files) => {
    const script = join(import.meta.dirname, "read_rasters.py");
    const { stdout, stderr } = spawnSync(python, [script, ...files], {
      cwd: folder,
      encoding: "utf8",
    });
    expect(stderr).toBe("");
    return JSON.parse(stdout);
  };

  test.each([
    "utm17.tif",
    "utm17.asc",
    "albers.tif",
    "albers.asc",
    "north.tif",
    "north.asc",
    "point.tif",
  ])("a result from %s lies where GDAL puts the map, in the same system", async (map) => {
    const scenario = {
      lattice: { boundary: "reflecting" },
      kernel: "rook",
      stay: { map, equals: -1 },
      walls: [[1, 0]],
      start: [0, 0],
      decay: 0.1,
      outputs: ["reach"],
      pictures: { size: [300, 300] },
    };
    writeFileSync(join(folder, "s.yaml"), JSON.stringify(scenario));
    expect(
      spawnSync(process.execPath, [BIN, "solve", "s.yaml", "--out", "out"], { cwd: folder }).status,
    ).toBe(0);
    const [input, output] = gdalReads(map, "out/reach.tif");
    const { maps } = await solve(await loadScenario(join(folder, "s.yaml")), { maps: true });
    expect(output).toMatchObject({
      place: input.place,
      system: input.system,
      compression: "DEFLATE",
    });
    expect([input.system.length > 0, output.rows.toReversed().flat()]).toEqual([
      true,
      Array.from(maps.reach, (value) => (Number.isNaN(value) ? null : value)),
    ]);
    expect((await readMap(join(folder, "out/reach.tif"))).georeference.system.isGeographic).toBe(
      map.startsWith("north"),
    );
  });

  test("a state of over a million cells is written too, with the input's no-data value", () => {
    const rows = Array.from({ length: 1001 }, (_, row) =>
      Array.from({ length: 1001 }, (_, x) => (x + row === 0 ? -7 : 0)),
    );
    const box = sandbox({
      "m.tif": geoTiff(rows, { noData: -7, isDeflated: true }),
      "s.yaml": {
        lattice: { boundary: "periodic" },
        walls: [{ map: "m.tif" }],
        start: "uniform",
        steps: 0,
      },
    });
    box.run("run", "s.yaml", "--out", "out");
    const [{ noData, rows: corner }] = gdalReads(box.path("out/state-0.tif"));
    expect([
      noData,
      corner[0][0],
      box.list("out").filter((name) => name.startsWith("state")),
    ]).toEqual([-7, null, ["state-0.tif"]]);
    expectClose(corner[1][1], 1 / (1001 ** 2 - 1));
  });

  test.each([
    "stack-Byte.tif",
    "stack-Int16.tif",
    "stack-Float32.tif",
    "stack.npy",
    "stack-fortran.npy",
  ])("%s is a volume", async (file) => {
    const grid = await readMap(join(folder, file));
    const want = range(3 * 21 * 37).map(
      (cell) =>
        ((cell % 37) + 2 * (20 - (Math.floor(cell / 37) % 21)) + 5 * Math.floor(cell / 37 / 21)) %
        7,
    );
    expect([grid.depth, want.map((_, cell) => cellValue(grid, cell))]).toEqual([
      3,
      want.map((value) => (value === 6 && file.endsWith("tif") ? NaN : value)),
    ]);
  });

  test.each(["pixels.tif", "planes.tif"])(
    "each band of %s has its own values and scale",
    async (file) => {
      const read = async (band) => [...(await readMap(join(folder, file), { band })).values];
      expect([await read(1), await read(3)]).toEqual([
        [1, NaN],
        [51, 61],
      ]);
      await expect(read()).rejects.toThrow(/3 bands; choose one/);
      await expect(read(4)).rejects.toThrow(/no band 4/);
    },
  );

  test.each([
    ["map.nc", /NetCDF.*gdal_translate/],
    ["map.gpkg", /GeoPackage.*gdal_translate/],
    ["map.img", /ERDAS/],
    ["map.vrt", /virtual raster/],
    ["map.bil", /raw binary/],
    ["map.xyz", /list of x, y, value/],
    ["lzma.tif", /LZMA, is not read/],
    ["jpeg.tif", /JPEG, is not read/],
    ["big-lerc.tif", /LERC in big-endian order/],
    ["complex.tif", /complex numbers/],
  ])("%s is refused by name", (file, message) =>
    expect(readMap(join(folder, file))).rejects.toThrow(message),
  );

  test.each([
    [["utm17.tif", "utm17.asc"], []],
    [["albers.tif", "albers.asc"], []],
    [["equator.tif"], []],
    [["utm17.tif", "utm18.tif"], [/coordinate system \(.*18N\) is not that of utm17.tif/]],
    [["utm17.asc", "utm18.asc"], [/coordinate system/]],
    [["utm17.tif", "utm18.asc"], [/coordinate system/]],
    [["utm17.tif", "albers.asc"], [/coordinate system/]],
    [["north.tif"], [/not square on the ground.*some are [\d.e+]+ × [\d.e+]+ m/]],
    [["north.asc"], [/not square on the ground/]],
  ])("the warnings for %o", async (maps, warnings) => {
    const scenario = {
      lattice: { boundary: "reflecting" },
      walls: maps.map((map) => ({ map })),
      start: "uniform",
      steps: 0,
    };
    writeFileSync(join(folder, "s.yaml"), JSON.stringify(scenario));
    const loaded = await loadScenario(join(folder, "s.yaml"));
    for (const { values } of loaded.maps.values()) values.fill(0);
    expect((await run(loaded)).warnings).toEqual(
      warnings.map((pattern) => expect.stringMatching(pattern)),
    );
  });
});
