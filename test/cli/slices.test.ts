import { realpathSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { fingerprintOf, inputFiles, loadJob } from "../../cli/input/job.js";
import { fileReadings } from "../../cli/jobs/file-readings.js";
import { writePlayground } from "../../cli/jobs/playground.js";
import { readMap } from "../../cli/maps/read-map.js";
import { sliceNames } from "../../cli/maps/slice-names.js";
import { cellValue, mapKey } from "../../sim/scenario/grid.js";
import { sandbox } from "../support/command.js";
import { geoTiff, numpyFile, png, tiffStack } from "../support/map-files.js";
import { range } from "../support/reference-geometry.js";

/** Two slices of two rows and three columns, as files order them, and as a map does. */
const FILED = range(12);
const MAPPED = [3, 4, 5, 0, 1, 2, 9, 10, 11, 6, 7, 8];
const ROWS = [0, 6].map((start) => [0, 3].map((row) => FILED.slice(start + row, start + row + 3)));
const tiff = (z, description?) => tiffStack([Uint8Array.from(ROWS[z].flat())], 3, description);
const TWO = { "s9.tif": tiff(0), "s10.tif": tiff(1) };

const cellsOf = (grid) => range(grid.values.length).map((cell) => cellValue(grid, cell));
const readFolder = (files, request?) => readMap(sandbox(files).path(), request);
const scenarioOf = (walls, lattice?) => ({
  lattice: { boundary: "reflecting", ...lattice },
  walls,
});
const jobOf = (box) => loadJob(box.path("s.yaml"), "transport", {});

function expectBytes(grid) {
  expect(grid).toMatchObject({ width: 3, height: 2, depth: 2, values: expect.any(Uint8Array) });
  expect(cellsOf(grid)).toEqual(MAPPED);
}

describe("the names of slices", () => {
  const namesOf = (text) => sliceNames("f", text.split(" ").reverse());

  test.each([
    "s8.tif s9.tif s10.tif",
    "0.png 1.png 2.png",
    "s0998.TIF S0999.tiff s1000.tif.gz",
    "z0.tif z5.tif z10.tif",
    "run2_9_8bit.tif run2_10_8bit.tif",
    "t907_1.tif t15_2.tif t44_3.tif",
    "a.tif b2.tif c.tif",
  ])("%s are in order", (text) =>
    expect(namesOf(text)).toMatchObject({ slices: text.split(" "), strays: [] }),
  );

  test("strays are told from litter", () =>
    expect(
      namesOf("s1.tif s2.tif ._s1.tif .DS_Store Thumbs.db s.pca preview.png s_2.log"),
    ).toMatchObject({ slices: ["s1.tif", "s2.tif"], strays: ["preview.png", "s.pca", "s_2.log"] }));

  test.each([
    ["s1.tif s2.tif s4.tif", /a slice is missing, between s2.tif and s4.tif/],
    ["s0.tif s15.tif s20.tif", /2 slices are missing, between s0.tif and s15.tif/],
    ["s1.tif s01.tif s2.tif", /s01.tif and s1.tif have the same place/],
    ["z1c1.tif z1c2.tif z2c1.tif z2c2.tif", /the same place/],
    ["a1.tif a2.tif a3.tif b1.tif b2.tif", /a1.tif to a3.tif, and also b1.tif, b2.tif/],
    ["s1.bmp s2.bmp", /no TIFF or PNG slices, only s1.bmp, s2.bmp/],
  ])("%s are refused", (text, message) => expect(() => namesOf(text)).toThrow(message));
});

describe("a folder", () => {
  const deep = (z) => geoTiff(ROWS[z], { Type: Uint16Array });
  const described = "ImageJ=1.54\nimages=2\n";

  test.each([
    ["TIFFs", { ...TWO, "._s9.tif": "x", "s9.tfw": "1 0 0 -1 5 5" }],
    ["16-bit TIFFs", { "1.tif": deep(0), "2.tif": deep(1) }],
    ["grey and RGB PNGs", { "1.png": png(ROWS[0], { colorType: 0 }), "2.png": png(ROWS[1]) }],
    ["pages of a stack", { "1.tif": tiff(0, described), "2.tif": tiff(1, described) }],
  ])("of %s is held as bytes", async (_, files) => {
    const grid = await readFolder(files);
    expectBytes(grid);
    expect(grid.warning).toBeUndefined();
  });

  test.each([
    [{ ...TWO, "scan.log": "x" }, {}, /s9.tif to s10.tif, .* left out: scan.log$/],
    [{ "a.tif": tiff(0), "b.tif": tiff(1) }, {}, /not numbered .* a.tif, b.tif$/],
    [TWO, { isFlat: true }, /only the first of its 2 slices/],
    [{ ...TWO, "s9.tif": tiff(0, '{"shape": [3, 2, 3]}') }, {}, /one of 3 pages, .* holds 2/],
    [{ ...TWO, "s9.tif": tiff(0, "ImageJ=1\nunit=um") }, {}, /not state the same spacing/],
  ])("warns of doubt %#", async (files, request, warning) => {
    const grid = await readFolder(files, request);
    expect([grid.warning, grid.spacing]).toEqual([expect.stringMatching(warning), undefined]);
  });

  test.each([
    [tiffStack([new Uint8Array(6)], 2), {}, /s11.tif is 2 × 3, but s9.tif is 3 × 2/],
    [deep(0), {}, /s11.tif holds uint16, but s9.tif holds uint8/],
    [tiffStack([new Uint8Array(6), new Uint8Array(6)], 3), {}, /s11.tif: this is a volume/],
    ["1,2,3\n4,5,6", {}, /s11.tif: this is not a TIFF or a PNG/],
    [tiff(0).subarray(0, 1026), {}, /s11.tif: the TIFF is damaged/],
    [tiff(0), { shape: [3, 2, 3] }, /shape is for a raw file/],
    [tiff(0), { stored: false }, /leave out stored: false/],
  ])("refuses fault %#", (third, request, message) =>
    expect(readFolder({ ...TWO, "s11.tif": third }, request)).rejects.toThrow(message),
  );

  test("is an input, by each of its slices", async () => {
    const box = sandbox({
      "f/s9.tif": tiff(0),
      "f/s10.tif": tiff(1),
      "s.yaml": scenarioOf([{ map: "f", below: 2 }]),
    });
    const job = await jobOf(box);
    expect(inputFiles(job)).toEqual(
      ["s.yaml", "f/s9.tif", "f/s10.tif"].map((name) => realpathSync(box.path(name))),
    );
    expect(fileReadings(job.scenario.maps)).toEqual([
      "f: 2 slices, s9.tif to s10.tif; uint8; 3 × 2 × 2 cells; values from 0 to 11; no missing cells; no coordinates",
    ]);
    box.write("f/s10.tif", tiff(0));
    expect(fingerprintOf(await jobOf(box))).not.toBe(fingerprintOf(job));
    await expect(writePlayground(box.path("s.yaml"), { out: box.path() })).rejects.toThrow(
      /the playground cannot hold a folder/,
    );
  });
});

test("a file's spacing is shown, and tells jobs apart just if they use it", async () => {
  const jobWith = (z, lattice?) => {
    const pages = ROWS.map((rows) => Uint8Array.from(rows.flat()));
    const m = tiffStack(pages, 3, `ImageJ=1.54\nimages=2\nunit=micron\nspacing=${z}\n`);
    return jobOf(sandbox({ m, "s.yaml": scenarioOf([{ map: "m", below: 2 }], lattice) }));
  };
  const printOf = (z, lattice?) => jobWith(z, lattice).then(fingerprintOf);
  expect(fileReadings((await jobWith(2.5)).scenario.maps)[0]).toMatch("; spacing 1 × 1 × 2.5 µm;");
  expect(await printOf(2)).toBe(await printOf(3));
  expect(await printOf(2, { spacing: "map" })).not.toBe(await printOf(3, { spacing: "map" }));
});

describe("a raw file", () => {
  const shape = [3, 2, 2];
  const read = (content, request, name = "m.raw") =>
    readMap(sandbox({ [name]: content }).path(name), request);

  test.each(["Uint8", "Int8", "Uint16", "Int16", "Uint32", "Int32", "Float32", "Float64"])(
    "of %s is held as bytes, in either order",
    async (name) => {
      const size = globalThis[`${name}Array`].BYTES_PER_ELEMENT;
      for (const byte_order of [undefined, "big"]) {
        const view = new DataView(new ArrayBuffer(12 * size));
        FILED.forEach((value) => view[`set${name}`](value * size, value, !byte_order));
        expectBytes(await read(view, { shape, type: name.toLowerCase(), byte_order }));
      }
    },
  );

  test("may be packed, flat, signed, or begin as another format does", async () => {
    expectBytes(await read(gzipSync(Uint8Array.from(FILED)), { shape }, "m.raw.gz"));
    expect(await read(Int8Array.of(-1, 2), { shape: [1, 2], type: "int8" })).toMatchObject({
      values: Float64Array.of(2, -1),
      type: "raw int8",
    });
    for (const start of [Buffer.of(0x1f, 0x8b, 8, 0), Buffer.from("II*\0")])
      expect(cellsOf(await read(start, { shape: [4, 1] }))).toEqual([...start]);
    expect(cellsOf(await read("1,2", {}))).toEqual([1, 2]);
  });

  test.each([
    [24, { shape }, /24 bytes, but 3 × 2 × 2 cells of uint8 take 12; .*type: uint16 or int16/],
    [18, { shape }, /would fit shape: \[3, 2, 3\]/],
    [17, { shape }, /first 5 bytes are a header.*tail -c \+6 /],
    [11, { shape }, /cut short/],
    [12, {}, /its 12 bytes hold; add shape: \[x, y, z\] and a type/],
    [12, { type: "uint8" }, /also needs its shape/],
    [12, { shape, band: 2 }, /only a GeoTIFF can have a band 2/],
  ])("of %i bytes is refused with %j", (length, request, message) =>
    expect(read(new Uint8Array(length), request)).rejects.toThrow(message),
  );

  test("is told from a file that states its own shape", () =>
    expect(read(numpyFile(new Uint8Array(12), [2, 2, 3], "|u1"), { shape })).rejects.toThrow(
      /it is a NumPy file/,
    ));

  test("has a key for each reading, and other keys are as they were", () => {
    const readings = [
      {},
      { shape },
      { shape: [2, 3, 2] },
      { shape, type: "int8" },
      { shape, byte_order: "big" },
      { type: "int8" },
    ];
    expect(new Set(readings.map((raw) => mapKey({ map: "m", ...raw }))).size).toBe(6);
    expect(mapKey({ map: "m", stored: false })).toBe("m");
    expect(mapKey({ map: "m", band: 2, stored: true })).toBe("m\x002\0stored");
  });
});
