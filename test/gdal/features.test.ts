/** @module-tag slow */
import { spawnSync } from "node:child_process";
import { copyFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { knownCodes, systemOfCode } from "../../cli/maps/features/epsg.js";
import { readFeatures } from "../../cli/maps/features/read-features.js";
import { reprojection } from "../../cli/maps/features/reproject.js";
import { systemOfStatement } from "../../cli/maps/features/systems.js";
import { readMap } from "../../cli/maps/read-map.js";
import { cellsOf, collection, line, point, polygon, ring, seeded } from "../support/features.js";

const python = ["/usr/bin/python3", "python3"].find(
  (command) => spawnSync(command, ["-c", "import osgeo.osr"]).status === 0,
);
const hasTools = python && spawnSync("ogr2ogr", ["--version"]).status === 0;

describe.runIf(hasTools || process.env.CI)("features, held to GDAL", () => {
  let folder;
  const path = (name) => join(folder, name);
  const shell = (command) => {
    const { stdout, stderr, status } = spawnSync("sh", ["-c", command], {
      cwd: folder,
      encoding: "utf8",
      maxBuffer: 1e8,
    });
    expect(status, stderr).toBe(0);
    return stdout;
  };
  const [WIDTH, HEIGHT] = [90, 70];
  /** An empty map with cells of 32 × 16. */
  const blank = (system, left, bottom) =>
    shell(
      `gdal_create -q -outsize ${WIDTH} ${HEIGHT} -ot Byte -a_srs '${system}' -a_ullr ${left} ${bottom + 16 * HEIGHT} ${left + 32 * WIDTH} ${bottom} map.tif`,
    );
  const read = async (name, field) =>
    readFeatures(path(name), { ...(await readMap(path("map.tif"))), file: path("map.tif") }, field);
  /** The cells of each of the features named 1 to `count`, or of all together if `count` is 1. */
  async function burnt(name, count, flags = "") {
    const cells = [];
    for (let i = 1; i <= count; i++) {
      copyFileSync(path("map.tif"), path("burnt.tif"));
      shell(
        `gdal_rasterize -q ${flags} -burn 1 ${count > 1 ? `-where name=${i}` : ""} ${name} burnt.tif`,
      );
      const { values } = await readMap(path("burnt.tif"));
      cells.push([...values.keys()].filter((cell) => values[cell]));
    }
    return cells;
  }
  function shapes(seed, left, bottom) {
    const random = seeded(seed);
    const spot = () => [left + 32 * WIDTH * random(), bottom + 16 * HEIGHT * random(), 7];
    const star = ([x, y], least, most) => {
      const corners = Array.from({ length: 12 }, (_, i) => {
        const [angle, radius] = [(i * Math.PI) / 6, least + (most - least) * random()];
        return [x + radius * Math.cos(angle), y + radius * Math.sin(angle), 7];
      });
      return [...corners, corners[0]];
    };
    const holed = (centre) => [star(centre, 90, 220), star(centre, 30, 70)];
    const many = (count, make) => Array.from({ length: count }, make);
    return {
      polygons: many(12, () => polygon(...holed(spot()))),
      // An island in a hole, and a second part that is far from both.
      nested: many(1, () => {
        const [near, far] = [600, 2000].map((x) => [left + x, bottom + 500]);
        const coordinates = [
          [star(near, 350, 450), star(near, 200, 280)],
          holed(near).map((own) =>
            own.map(([x, y, z]) => [(x + near[0]) / 2, (y + near[1]) / 2, z]),
          ),
          holed(far),
        ];
        return { type: "MultiPolygon", coordinates };
      }),
      lines: many(4, () => ({
        type: "MultiLineString",
        coordinates: [many(3, spot), star(spot(), 50, 400)],
      })),
      points: many(20, () => ({ type: "MultiPoint", coordinates: many(3, spot) })),
    };
  }
  beforeAll(() => (folder = mkdtempSync(join(tmpdir(), "spraywalk-features-"))));
  afterAll(() => rmSync(folder, { recursive: true }));

  test.each([
    ["polygons", "XYZ"],
    ["nested", "XYZM"],
    ["lines", "XYM"],
    ["points", "XYZ"],
  ])(
    "%s have gdal_rasterize's cells, from GeoJSON and from a shapefile in %s",
    async (kind, axes) => {
      blank("EPSG:32617", 500000, 4200000);
      for (const seed of [11111, 22222]) {
        writeFileSync(
          path("a.geojson"),
          collection(shapes(seed, 500000, 4200000)[kind], { code: 32617 }),
        );
        shell(`ogr2ogr -dim ${axes} a.shp a.geojson`);
        const [expected] = await burnt("a.geojson", 1, kind === "lines" ? "-at" : "");
        expect(expected.length).toBeGreaterThan(50);
        for (const name of ["a.geojson", "a.shp"])
          expect(cellsOf((await read(name)).rows[0])).toEqual(expected);
      }
    },
  );

  test("a centre on a polygon's side falls as in gdal_rasterize", async () => {
    blank("EPSG:32617", 0, 0);
    const centres = (corners) => corners.map(([x, y]) => [32 * x + 16, 16 * y + 8]);
    const ties = [
      polygon(centres(ring(2, 2, 20, 20)), centres(ring(5, 5, 9, 9))),
      polygon(centres(ring(2, 2, 20, 20)).reverse()),
      polygon(
        centres([
          [10, 0],
          [20, 10],
          [10, 20],
          [0, 10],
          [10, 0],
        ]),
      ),
    ];
    writeFileSync(path("a.geojson"), collection(ties, { code: 32617 }));
    expect((await read("a.geojson", "name")).rows.map(cellsOf)).toEqual(
      await burnt("a.geojson", 3),
    );
  });

  test("every known code, and its well-known text in three dialects, projects as PROJ does, to 2 mm", async () => {
    const script = join(import.meta.dirname, "project_points.py");
    const [faults, byCodeOnly] = [[], [2056, 3395, 6933]];
    for (const { code, texts, geographic, points } of JSON.parse(
      shell(`${python} '${script}' ${knownCodes().join(" ")}`),
    ))
      for (const [dialect, text] of [`EPSG:${code}`, ...texts].entries()) {
        const [base, own] = [systemOfCode(geographic), systemOfStatement(text)];
        const [forward, inverse] = [await reprojection(base, own), await reprojection(own, base)];
        if (dialect > 0 && byCodeOnly.includes(code) && typeof forward === "string") continue;
        const gap = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
        const error =
          typeof forward === "string"
            ? forward
            : Math.max(
                ...points.flatMap(([degrees, xy]) => [
                  gap(forward(degrees), xy),
                  1e5 * gap(inverse(xy), degrees),
                ]),
              );
        if (!(error < 2e-3) || own.datum !== base.datum)
          faults.push(`${code} ${dialect} ${own.datum} ${error}`);
      }
    expect(faults).toEqual([]);
  });

  test.each([
    ["EPSG:32733", 500000, 8000000, "EPSG:4326"],
    ["EPSG:5070", 1200000, 1800000, "EPSG:2264"],
    ["EPSG:3035", 4300000, 3000000, "EPSG:3857"],
    [
      "+proj=aea +lat_0=23 +lon_0=-96 +lat_1=29.5 +lat_2=45.5 +x_0=100 +datum=WGS84",
      1200000,
      1800000,
      "EPSG:32617",
    ],
    [
      "+proj=lcc +lat_0=33 +lon_0=-79 +lat_1=34 +lat_2=36 +x_0=600000 +datum=NAD83 +units=us-ft",
      2000000,
      700000,
      "EPSG:4269",
    ],
    [
      "+proj=tmerc +lon_0=20 +k=0.9999 +x_0=7000 +y_0=-100 +datum=WGS84 +units=ft",
      90000,
      9000000,
      "EPSG:4326",
    ],
    ["+proj=laea +lat_0=5 +lon_0=20 +datum=WGS84", 90000, 90000, "EPSG:4326"],
    ["EPSG:27700", 400000, 300000, "EPSG:27700"],
    ["EPSG:2056", 2600000, 1200000, "EPSG:2056"],
  ])(
    "on a GeoTIFF in %s at %d, %d, features in %s have the cells that ogr2ogr gives them",
    async (system, left, bottom, other) => {
      blank(system, left, bottom);
      writeFileSync(path("a.geojson"), collection(shapes(33333, left, bottom).polygons));
      shell(
        `ogr2ogr -dim XY -s_srs '${system}' -t_srs ${other} b.shp a.geojson && ogr2ogr -t_srs '${system}' c.shp b.shp`,
      );
      expect(cellsOf((await read("b.shp")).rows[0])).toEqual((await burnt("c.shp", 1))[0]);
    },
  );

  test.each([
    ["EPSG:27700", 400000, 300000, /datums differ \(WGS 84 and OSGB36\)/],
    ["EPSG:26717", 500000, 4200000, /datums differ \(WGS 84 and NAD27\)/],
    ["EPSG:2264", 2000000, 700000, /not among the systems/],
    ["+proj=moll +datum=WGS84", 2000000, 700000, /not among the systems/],
  ])("a map in %s is refused, with a line that mends it", async (system, left, bottom, reason) => {
    blank(system, left, bottom);
    writeFileSync(path("a.geojson"), collection([point(left + 48, bottom + 24)]));
    shell(`rm -f it*; ogr2ogr -s_srs '${system}' -t_srs EPSG:4326 "it's.geojson" a.geojson`);
    const { message } = await read("it's.geojson").catch((error) => error);
    expect(message).toMatch(reason);
    shell(message.split("reproject it with ")[1]);
    expect(cellsOf((await read("it's-reprojected.geojson")).rows[0])).toEqual([WIDTH + 1]);
  });

  describe("a shapefile", () => {
    const names = ["Forêt – €", "B", "C"];
    const write = (options = "", own = names) => {
      blank("EPSG:32617", 0, 0);
      const lines = [0, 1, 2].map((i) => line([5, 16 * i + 5], [9, 16 * i + 9]));
      writeFileSync(path("a.geojson"), collection(lines, { names: own, code: 32617 }));
      shell(`rm -f s.*; ogr2ogr ${options} s.shp a.geojson`);
    };
    const namesIn = async (name) => (await read(name, "NAME")).rows.map((row) => row.name);
    const change = (name, edit) => writeFileSync(path(name), edit(readFileSync(path(name))));

    test("has its names in any encoding, and under upper-case endings", async () => {
      for (const [encoding, own] of [
        ["UTF-8", names],
        ["CP1252", names],
        ["LDID/87", ["Forêt", "B", "C"]],
        ["CP1251", ["Лес", "B", "C"]],
        ["LDID/201", ["Лес", "B", "C"]],
        ["CP932", ["森", "B", "C"]],
      ]) {
        write(`-lco ENCODING=${encoding}`, own);
        expect([await namesIn("s.shp"), (await read("s.shp", "name")).warnings]).toEqual([own, []]);
      }
      shell("for e in shp dbf prj cpg; do mv s.$e U.$(echo $e | tr a-z A-Z); done");
      expect(await namesIn("U.SHP")).toEqual(["森", "B", "C"]);
      shell("rm U.CPG");
      expect((await read("U.SHP", "name")).warnings).toEqual([expect.stringMatching(/\.cpg file/)]);
    });

    test("loses its deleted rows", async () => {
      write();
      change("s.dbf", (bytes) => bytes.fill("*", bytes.readUInt16LE(8), bytes.readUInt16LE(8) + 1));
      expect(await namesIn("s.shp")).toEqual(["B", "C"]);
    });

    test("that lacks a file, or is damaged, says so", async () => {
      write();
      shell("rm s.prj");
      expect((await read("s.shp")).warnings).toEqual([
        expect.stringMatching(/\.prj file is missing/),
      ]);
      change("s.dbf", (bytes) => bytes.fill(2, 4, 5));
      await expect(read("s.shp")).rejects.toThrow(/2 rows, but the .shp has 3/);
      change("s.dbf", (bytes) => bytes.subarray(0, 100));
      await expect(read("s.shp")).rejects.toThrow(/s.dbf: the table is damaged/);
      shell("rm s.dbf");
      await expect(read("s.shp", "name")).rejects.toThrow(/\.dbf file .* is missing/);
      const whole = readFileSync(path("s.shp"));
      for (let length = 0; length < whole.length; length += 4) {
        writeFileSync(path("s.shp"), whole.subarray(0, length));
        await expect(read("s.shp")).rejects.toThrow(/damaged or cut short/);
      }
    });
  });
});
