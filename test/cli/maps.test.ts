import { gzipSync } from "node:zlib";
import { PNG } from "pngjs";
import { describe, expect, test } from "vitest";
import { readMap } from "../../cli/maps/read-map.js";
import { InputError } from "../../core/index.js";
import { parseRows, sandbox } from "../support/command.js";
import { asciiGrid, geoTiff, png } from "../support/map-files.js";

const ROWS = [
  [1.5, 2, NaN],
  [4, 0.25, 1200.5],
];
const CLEAN = "1.5,2,NA\n4,0.25,1200.5\n";

const POINTS = "15 100 5\n45 100 6\n15 70 7\n45 70 8\n";

/** A TIFF with other values in some tags. */
function retagged(tiff, values) {
  for (let at = 10; at < 10 + 12 * tiff.readUInt16LE(8); at += 12)
    if (tiff.readUInt16LE(at) in values) tiff.writeUInt32LE(values[tiff.readUInt16LE(at)], at + 8);
  return tiff;
}

async function read(content, expected, sideFiles = {}) {
  const { width, values, ...grid } = await readMap(
    sandbox({ map: content, ...sideFiles }).path("map"),
    { expected },
  );
  return {
    rows: Array.from({ length: grid.height }, (_, y) => [
      ...values.subarray(y * width, (y + 1) * width),
    ]).reverse(),
    ...grid,
  };
}

describe("a text grid reads the same", () => {
  test.each([
    ["clean", CLEAN],
    ["with a byte-order mark and CRLF", `\uFEFF${CLEAN.replaceAll("\n", "\r\n")}`],
    ["in UTF-16", Buffer.from(`\uFEFF${CLEAN}`, "utf16le")],
    ["in big-endian UTF-16 with no mark", Buffer.from(CLEAN, "utf16le").swap16()],
    ["in Windows-1252, with a title", Buffer.from(`Résistance \x96 été\n${CLEAN}`, "latin1")],
    ["with tabs and an empty cell", "1.5\t2\t\n4\t0.25\t1200.5"],
    ["with spaces", " 1.5  2    nan\n 4    0.25 1.2005e3\n"],
    ["with semicolons and decimal commas", "1,5;2;NA\n4;0,25;1.200,5\n"],
    ["with quoted cells and thousands marks", '"1.5","2",""\n"4", "25%","1,200.5"\n'],
    [
      "with blank lines, a comment and a note",
      `\n# made up\n1.5,2,NA\n\n4,1/4,1200.5\n\nSource: none\n`,
    ],
    ["with a separator ending each line", CLEAN.replaceAll("\n", ",\n")],
    ["with several, and row names", "site;a;b;c;;\nnorth;1.5;2;;;\nsouth;4;0.25;1200.5;;\n"],
    ["packed with gzip", gzipSync(CLEAN)],
    ["with a padded title", `Resistance,,\n,,\n${CLEAN}`],
    ["with Excel's separator line", "sep=;\n1.5;2;#N/A\n4;0.25;1200.5"],
    ["from R's write.csv", '"","V1","V2","V3"\n"1",1.5,2,NA\n"2",4,0.25,1200.5\n'],
    ["from write.csv without row names", `"V1","V2","V3"\n${CLEAN}`],
    ["from write.csv2", '"";"V1";"V2";"V3"\n"1";1,5;2;NA\n"2";4;0,25;1200,5\n'],
    ["from write.table", '"V1" "V2" "V3"\n"1" 1.5 2 NA\n"2" 4 0.25 1200.5\n'],
    ["from pandas", ",0,1,2\n0,1.5,2.0,\n1,4.0,0.25,1200.5\n"],
    ["with names on rows and columns", "site,a,b,c\nnorth,1.5,2,NA\nsouth,4,0.25,1200.5\n"],
  ])("%s", async (_, content) => expect((await read(content)).rows).toEqual(ROWS));

  test("every decimal is the double that its text names", async () => {
    const cells = Array.from({ length: 3000 }, (_, i) =>
      (Math.abs(Math.tan(i + 1)) * 10 ** (i % 4)).toFixed(i % 13),
    );
    for (const mark of ".,")
      expect((await read(cells.join(";").replaceAll(".", mark))).rows).toEqual([cells.map(Number)]);
  });
  test("a missing corner is data", async () =>
    expect((await read("NA,1,2\n7,5,6\n")).rows[0]).toEqual([NaN, 1, 2]));
  test("1,234 goes with the file's other numbers", async () => {
    expect((await read("1,234;0,5")).rows).toEqual([[1.234, 0.5]]);
    expect((await read("1,234;0.5")).rows).toEqual([[1234, 0.5]]);
  });
});

describe("what could be read two ways is named, and the lattice's size settles it", () => {
  test.each([
    [
      "pandas' header with no index",
      `0,1,2\n${CLEAN}`,
      /line 1 counts up, so it could be a header or data.*\[3, 3\] keeps it.*\[3, 2\] leaves it out/,
    ],

    ["a row of separators", `${CLEAN},,\n`, /line 3 has only separators/],
    [
      "a named index",
      "id,a,b,c\n1,1.5,2,NA\n2,4,0.25,1200.5\n",
      /first column could be row labels/,
    ],
  ])("%s", async (_, content, message) => {
    await expect(read(content)).rejects.toThrow(message);
    expect((await read(content, { width: 3, height: 2 })).rows).toEqual(ROWS);
  });

  test("a last column that is all empty gets a warning only where other cells are empty", async () => {
    expect((await read("7,2,\n3,5,\n")).warning).toBeUndefined();
    expect((await read(",2,\n3,5,\n")).warning).toMatch(/taken as spare.*lattice.size: \[3, 2\]/);
  });

  test("the size can keep a last column that is all missing", async () =>
    expect((await read("1,2,\n3,5,\n", { width: 3, height: 2 })).rows).toEqual([
      [1, 2, NaN],
      [3, 5, NaN],
    ]));

  test("the size can keep a grid that looks like a list of points", async () =>
    expect((await read(POINTS, { width: 3, height: 4 })).rows[3]).toEqual([45, 70, 8]));

  test("the size can also keep the row", async () =>
    expect((await read(`0,1,2\n${CLEAN}`, { width: 3, height: 3 })).rows).toEqual([
      [0, 1, 2],
      ...ROWS,
    ]));
});

test.each([
  ["a ragged row", "5,2,3\n4,5\n7,8,9\n", /map:2: this row has 2 cells but others have 3/],
  ["a typo", "5,2,3\n4,5o,6\n", /map:2, column 2: "5o" is not a number/],
  ["a typo in the first row", "5,x,3\n4,5,6\n", /map:1, column 2: "x" is not a number/],
  [
    "a spreadsheet's error at the start of a line",
    "#DIV/0!,2,3\n4,5,6\n",
    /map:1, column 1: "#DIV\/0!" is not a number/,
  ],
  [
    "a first row of some mark for missing data",
    "x,x,x\n4,5,6\n",
    /map:1, column 1: "x" is not a number/,
  ],
  ["a first column of them", "-,2,3\n-,5,6\n-,1,1\n", /column 1: "-" is not a number/],
  [
    "a comma that could be either",
    "1,234;5\n6;7\n",
    /map:1, column 1: "1,234" could have a decimal mark or a thousands mark/,
  ],
  ["a list of points", "x,y,value\n0,0,5\n1,0,7\n", /list of coordinates/],
  ["one with no header", POINTS, /list of x, y, value.*lattice.size: \[3, 4\]/],
  [
    "one with other names, and row numbers",
    `east north z\n${POINTS.replace(/^(?=\d)/gm, (_, at) => `${at + 1} `)}`,
    /list of x, y, value/,
  ],
  ["a NetCDF file", "CDF\x01\0\0\0\0", /NetCDF format.*gdal_translate/],
  ["a cut gzip file", gzipSync(CLEAN).subarray(0, 20), /gzip file is damaged/],
  [
    "a TIFF that overstates its size",
    retagged(geoTiff(ROWS, { isDeflated: true }), { 256: 10_000, 257: 10_000, 278: 10_000 }),
    /10000 × 10000 cells, which its \d+ bytes cannot hold/,
  ],
  ["one that lacks strips", retagged(geoTiff(ROWS), { 257: 9000 }), /cannot hold/],
  [
    "one whose block is short",
    retagged(geoTiff(ROWS, { isDeflated: true }), { 256: 4 }),
    /shorter than stated/,
  ],
  ["an empty file", "", /holds no numbers/],
  ["a workbook", "PK\x03\x04rest", /spreadsheet.*save/],
  ["a short ASCII grid", asciiGrid([[1, 2], [3]]), /map:8: the header promises 2 rows of 2 values/],
  ["a huge ASCII grid", "ncols 100000\nnrows 100000\n1", /over the limit/],
  [
    "a huge PNG",
    Buffer.concat([png([[0]]).subarray(0, 16), Buffer.alloc(30, 1)]),
    /over the limit/,
  ],
  ["a cut PNG", png([[0, 9]]).subarray(0, 45), /damaged/],
  ["a cut TIFF", geoTiff(ROWS).subarray(0, 1030), /damaged or cut short/],
])("%s is refused", async (_, content, message) => {
  const error = await read(content).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
});

describe("rasters", () => {
  const georeference = { left: 100, bottom: 180, cellWidth: 10, cellHeight: 10 };
  const marked = (noData) =>
    ROWS.map((row) => row.map((value) => (Number.isNaN(value) ? noData : value)));

  test.each([
    [
      "an ESRI ASCII grid",
      asciiGrid(marked(-1), "xllcorner 100\nyllcorner 180\ncellsize 10\nNODATA_value -1"),
    ],
    [
      "one with centres, commas and the default no-data",
      asciiGrid(marked(-9999), "XLLCENTER 105\nYLLCENTER 185\nCELLSIZE 10,0").replaceAll(".", ","),
    ],
    [
      "a GeoTIFF",
      geoTiff(marked(-9999), {
        noData: -9999,
        origin: [100, 200],
        cell: [10, 10],
        isDeflated: true,
      }),
    ],
    [
      "one whose no-data is rounded to single precision",
      geoTiff(marked(-3.4e38), { noData: -3.4e38, origin: [100, 200], cell: [10, 10] }),
    ],
    [
      "one with a negative scale for y, which GDAL reads with north up",
      geoTiff(ROWS, { Type: Float64Array, origin: [100, 200], cell: [10, -10] }),
    ],
  ])("%s", async (_, content) =>
    expect(await read(content)).toMatchObject({ rows: ROWS, georeference }),
  );

  test("a GeoTIFF of bytes", async () =>
    expect((await read(geoTiff([[1, 255]], { Type: Uint8Array, noData: 255 }))).rows).toEqual([
      [1, NaN],
    ]));

  test("a PNG: black is 1, and white or transparent 0", async () => {
    expect(
      (
        await read(
          png([
            [0, 255],
            [[0, 0, 0, 0], 204],
          ]),
        )
      ).rows,
    ).toEqual([
      [1, 0],
      [0, 0.2],
    ]);
    expect((await read(png([[0, 204]], { colorType: 0 }))).rows).toEqual([[1, 0.2]]);
    expect((await read(png([[[255, 0, 0, 255]]]))).warning).toMatch(/colours/);
  });

  test("a PNG of 16 bits has their whole range", async () => {
    const data = Buffer.from(Uint16Array.of(0, 65_535, 1, 13_107).buffer);
    const deep = PNG.sync.write(
      { width: 4, height: 1, data },
      { bitDepth: 16, colorType: 0, inputColorType: 0, inputHasAlpha: false },
    );
    expect((await read(deep)).rows).toEqual([[1, 0, 65_534 / 65_535, 0.8]]);
  });

  test("a PNG with bytes after its end, placed by a world file", async () =>
    expect(
      await read(Buffer.concat([png([[0], [255]]), Buffer.from("\n")]), undefined, {
        "map.wld": "10\r\n0\r\n0\r\n-10\r\n105\r\n195\r\n",
      }),
    ).toMatchObject({
      rows: [[1], [0]],
      georeference,
    }));

  test.each([
    ["map.wld", "10 0 0", /map.wld: expected the six numbers/],
    ["map.wld", "10 1 1 -10 0 0", /rotated/],
    ["map.aux.xml", '<PAMDataset><PAMRasterBand band="1"><NoDa', /map.aux.xml: this is damaged/],
    [
      "map.aux.xml",
      '<PAMDataset><PAMRasterBand band="1"><Scale>2</Scale></PAMRasterBand></PAMDataset>',
      /read by darkness/,
    ],
    ["map.msk", geoTiff(ROWS), /the mask is 3 × 2 but the map is 1 × 1/],
  ])("a bad %s is refused", (name, content, message) =>
    expect(read(png([[0]]), undefined, { [name]: content })).rejects.toThrow(message),
  );

  test("cells that are not square, and start weight on walls, get warnings", () => {
    const box = sandbox({
      "s.yaml": {
        lattice: { boundary: "reflecting" },
        resistance: { map: "r.tif" },
        start: { map: "start.csv" },
        steps: 1,
      },
      "r.tif": geoTiff(ROWS, { cell: [10, 20] }),
      "start.csv": "1,0,1\n0,2,0",
    });
    expect(box.attempt("run", "s.yaml", "--stdout").stderr).toMatch(
      /not square on the ground \([\d.]+ × [\d.]+\)[^]*25% of its weight lies on walls/,
    );
  });

  test("results overlay the input", () => {
    const scenario = {
      lattice: { boundary: "reflecting" },
      resistance: { map: "maps\\r.tif" },
      start: [0, 1],
      decay: 0.5,
      steps: 0,
    };
    const box = sandbox({
      "in/s.yaml": scenario,
      "in/maps/r.tif": geoTiff(ROWS, { origin: [100, 200], cell: [10, 10] }),
      "in/maps/r.prj": "PROJCS[]",
    });
    box.run("run", "in/s.yaml");
    box.run("solve", "in/s.yaml");
    const header = "xllcorner 100\nyllcorner 180\ncellsize 10\nNODATA_value -9999";
    expect(box.read("out/s/state-0.asc")).toBe(
      asciiGrid(
        [
          [1, 0, -9999],
          [0, 0, 0],
        ],
        header,
      ),
    );
    expect(box.read("out/s/lifetime.asc").replace(/2\.0{12}\d+|1\.9{12}\d+/g, "2")).toBe(
      asciiGrid(
        [
          [2, 2, -9999],
          [2, 2, 2],
        ],
        header,
      ),
    );
    expect(box.read("out/s/visits.prj")).toBe("PROJCS[]");
    expect(parseRows(box.read("out/s/state-0.csv"))).toEqual([{ x: 0, y: 1, probability: 1 }]);
  });
});
