/** @module-tag slow */
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, afterEach, beforeAll, describe, expect, test, vi } from "vitest";
import { readMap } from "../../cli/maps/read-map.js";
import { cellValue } from "../../sim/scenario/grid.js";

const python = ["/usr/bin/python3", "python3"].find(
  (command) => spawnSync(command, ["-c", "import osgeo.gdal_array, tifffile"]).status === 0,
);
const hasTools = python && !spawnSync("tiffcp").error;

describe.runIf(hasTools || process.env.CI)("on stacks that tifffile and GDAL write", () => {
  let folder, readable;
  const call = (command, ...words) => {
    const { stdout, stderr, status } = spawnSync(command, words, {
      cwd: folder,
      encoding: "utf8",
      maxBuffer: 2 ** 28,
    });
    expect(status, stderr).toBe(0);
    return stdout;
  };
  beforeAll(() => {
    folder = mkdtempSync(join(tmpdir(), "spraywalk-stacks-"));
    readable = JSON.parse(call(python, join(import.meta.dirname, "write_stacks.py")));
  }, 60_000);
  afterAll(() => rmSync(folder, { recursive: true }));
  afterEach(() => vi.unstubAllGlobals());

  const read = (file, request?) => readMap(join(folder, file), request);
  const refusalOf = (file) => read(file).then(() => "it was read", String);
  async function contentOf(file, request?) {
    const grid = await read(file, request);
    return {
      shape: [grid.depth, grid.height, grid.width].filter(Boolean),
      cells: Array.from(grid.values, (_, cell) => cellValue(grid, cell)),
    };
  }

  test("the cells are those that were saved", async () => {
    const wrong = [];
    for (const { file, request, shape, cells } of readable) {
      const got = await contentOf(file, request).then(JSON.stringify, String);
      if (got !== JSON.stringify({ shape, cells }))
        wrong.push(`${file} ${JSON.stringify(request)}: ${got.slice(0, 200)}`);
    }
    expect(wrong).toEqual([]);
    expect(readable.length).toBeGreaterThan(50);
    expect("getUInt32" in DataView.prototype).toBe(false);
  });

  test.each([
    ["cz.ome.tif zc.ome.tif zc-imagej.tif cz.tif cz-described.tif", /2 channels; choose one.*}$/],
    ["c.ome.tif c-imagej.tif c.tif", /5 channels; choose one.*If they are the slices/],
    ["t.ome.tif t-imagej.tif t.tif", /5 times.*If they are the slices/],
    ["tz.ome.tif tz-imagej.tif tz.tif", /2 times.*Duplicate$/],
    ["series.tif series.ome.tif flat-series.ome.tif page-then-volume.tif", /separate images/],
    ["series-one-header.tif series-deep.tif", /separate images/],
    ["channel-series.ome.tif", /5 channels; choose one.*}$/],
    ["unnamed.tif", /2 × 5 images, and does not say which are slices/],
    ["angles.tif", /5 images, and does not say which are slices/],
    ["channels-last.tif", /its axes, "YXC", are not stored as slices/],
    ["thin.tif narrow.tif", /bands; choose one.*If they are the slices of a volume/],
    ["metamorph.tif", /MetaMorph stack of 5/],
    ["half-of-set.tif", /5 of the 10 slices/],
    ["companion.tif", /does not show that its pages are slices/],
    ["lzma-no-data.tif lzma-deep.tif complex.tif", /every page .* the program that made it$/],
  ])("%s: refused by name", async (files, message) => {
    for (const file of files.split(" ")) expect(await refusalOf(file), file).toMatch(message);
  });

  test("a warning comes just when part of a stack is left out", async () => {
    for (const file of ["one-header.tif", "deep-tiles.tif", "t.tif", "series.tif"])
      expect((await read(file, { isFlat: true })).warning, file).toMatch(/only the first is read/);
    expect((await read("first-page.tif")).warning).toMatch(/states 5 pages, but it holds one/);
    expect((await read("c.ome.tif", { band: 2 })).warning).toBeUndefined();
  });

  test.each([
    ["ccitt.tif", "bits.npy"],
    ["ccitt-page.tif", "bit-page.npy"],
    ["thin.tif", "thin.npy"],
    ["narrow.tif", "narrow.npy"],
    ["c-imagej.tif", "volume.npy"],
    ["t.ome.tif", "volume.npy"],
    ["companion.tif", "volume.npy"],
    ["series.ome.tif", "first.npy"],
    ["lzma.tif", "first.npy", { band: 1 }],
  ])("the advice for %s gives all of %s", async (file, whole, request?) => {
    const message = await read(file, request).catch(String);
    const [advice] = /(tiffcp|gdal_translate|numpy\.save).*/.exec(message);
    const command = advice.replace("IN.tif", file).replace("OUT", `${file}-out`);
    const isPython = command.startsWith("numpy");
    if (isPython) call(python, "-c", `import numpy, tifffile; ${command}`);
    else call(...command.split(" "));
    expect(await contentOf(`${file}-out.${isPython ? "npy" : "tif"}`, request)).toEqual(
      await contentOf(whole),
    );
  });

  test.each(["zstd-1.tif", "bit-page.npy"])("%s is not blamed for a lack of memory", (file) => {
    vi.stubGlobal(
      "Float64Array",
      new Proxy(Float64Array, { construct: () => new ArrayBuffer(2 ** 50) }),
    );
    return expect(read(file)).rejects.toThrow(/there is not enough memory to read it/);
  });
});
