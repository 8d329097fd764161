import { describe, expect, test } from "vitest";
import { loadScenario, parseScenario, run, solve } from "../../cli/index.js";
import { readMap } from "../../cli/maps/read-map.js";
import { cellValue } from "../../sim/scenario/grid.js";
import { expectClose } from "../support/close.js";
import { parseRows, sandbox } from "../support/command.js";
import { numpyFile, tiffStack } from "../support/map-files.js";
import { range } from "../support/reference-geometry.js";
import { SLOW } from "../support/slow.js";

/** Two pages of two rows and three columns, as a file orders them, and as a map does. */
const FILED = range(12);
const MAPPED = [3, 4, 5, 0, 1, 2, 9, 10, 11, 6, 7, 8];
const PAGES = [Uint8Array.from(FILED.slice(0, 6)), Uint8Array.from(FILED.slice(6))];

const read = (content, request) => readMap(sandbox({ m: content }).path("m"), request);
const cellsOf = (grid) => range(grid.values.length).map((cell) => cellValue(grid, cell));

describe("a volume", () => {
  const fortran = range(12).map((i) => 6 * (i % 2) + 3 * ((i >> 1) % 2) + (i >> 2));

  test.each([
    ["bytes", numpyFile(Uint8Array.from(FILED), [2, 2, 3], "|u1")],
    ["64-bit integers", numpyFile(BigInt64Array.from(FILED, BigInt), [2, 2, 3], "<i8")],
    [
      "big-endian shorts",
      numpyFile(
        Uint16Array.from(FILED, (value) => value << 8),
        [2, 2, 3],
        ">i2",
      ),
    ],
    ["Fortran's order", numpyFile(Float32Array.from(fortran), [2, 2, 3], "<f4", true)],
    ["a TIFF stack", tiffStack(PAGES, 3)],
    ["ImageJ's stack", tiffStack(PAGES, 3, "ImageJ=1.54\nimages=2\nslices=2\n")],
    [
      "ImageJ's stack that lists one page",
      tiffStack(PAGES, 3, "ImageJ=1.54\nimages=2\nslices=2\n", 1),
    ],
  ])("of %s is held as bytes", async (_, content) => {
    const grid = await read(content);
    expect([
      grid.width,
      grid.height,
      grid.depth,
      grid.values.BYTES_PER_ELEMENT,
      cellsOf(grid),
    ]).toEqual([3, 2, 2, 1, MAPPED]);
  });

  test("of many values is held as doubles, and a flat array is a plain map", async () => {
    const values = Float64Array.from(range(600), (i) => (i === 7 ? NaN : i / 7));
    expect(cellsOf(await read(numpyFile(values, [2, 1, 300], "<f8")))).toEqual([...values]);
    expect(await read(numpyFile(Uint8Array.of(1, 0, 0, 0), [2, 2], "|b1"))).toMatchObject({
      height: 2,
      values: Float64Array.of(0, 0, 1, 0),
    });
  });

  test.each([
    [
      numpyFile(new Uint8Array(11), [2, 2, 3], "|u1"),
      /cut short \(it states 12 bytes of values, and holds 11\)/,
    ],
    [numpyFile(new Uint8Array(8), [9999, 9999, 9999], "<f8"), /cut short/],
    [numpyFile(new Uint8Array(12), [2, 2, 3], "|u1").subarray(0, 30), /its header cannot be read/],
    [numpyFile(new Uint8Array(16), [1], "<c16"), /its type, "<c16", is not read/],
    [numpyFile(new Uint8Array(16), [2, 2, 2, 2], "|u1"), /its shape is \(2, 2, 2, 2\)/],
    [tiffStack(PAGES, 3).subarray(0, -1), /damaged or cut short/],
    [tiffStack(PAGES, 3, "ImageJ=1.54\nimages=3\n"), /it states 3 pages, and holds fewer/],
    [
      tiffStack(PAGES, 3, "ImageJ=1.54\nimages=4\nchannels=2\nslices=2\n"),
      /2 channels; choose one/,
    ],
    [tiffStack([...PAGES, new Uint8Array(3)], 3), /page 3 is 3 × 1/],
  ])("that is unsound is refused: %#", (content, message) =>
    expect(read(content)).rejects.toThrow(message),
  );

  test("that is too large is refused before it is copied", () =>
    expect(() =>
      parseScenario(
        { start: [0] },
        {
          maps: {
            m: {
              width: 2000,
              height: 2000,
              depth: 2000,
              values: Object.defineProperty(new Uint8Array(1), "length", { value: 8e9 }),
            },
          },
        },
      ),
    ).toThrow(/2000 × 2000 × 2000 cells is over the limit/));

  test("serves run and solve, in every kind of map", async () => {
    const box = sandbox({
      "m.tif": tiffStack(PAGES, 3),
      "s.yaml": {
        lattice: { boundary: "reflecting" },
        resistance: {
          map: "m.tif",
          reclass: Object.fromEntries(FILED.map((code) => [code, code === 1 ? "NA" : 1 + code])),
        },
        decay: { map: "m.tif", equals: 9 },
        traps: [{ map: "m.tif", equals: 4 }],
        start: [0, 0, 0],
        steps: 2000,
      },
    });
    const scenario = await loadScenario(box.path("s.yaml"));
    const { rows } = await run(scenario);
    // The start, of resistance 4, has the trap of 5 beside it, 1 above it and 10 behind it.
    expectClose(rows[1].trapped, 1 / 9 / (1 / 9 + 1 / 5 + 1 / 14));
    expectClose((await solve(scenario)).fate.decayed, rows.at(-1).decayed);
    expectClose(
      (
        await run(await loadScenario(box.path("s.yaml"), { set: { steps: 5 } }), { exact: true })
      ).rows[5].decayed.toNumber(),
      rows[5].decayed,
    );
  });

  test("gives its first page to a scenario that is flat", async () => {
    const box = sandbox({
      "m.tif": tiffStack(PAGES, 3),
      "s.yaml": {
        lattice: { boundary: "periodic" },
        walls: [{ map: "m.tif", equals: 4 }],
        start: [0, 0],
        steps: 1,
      },
    });
    expect((await run(await loadScenario(box.path("s.yaml")))).warnings).toEqual([
      expect.stringMatching(/only the first is read/),
    ]);
  });
});

test(
  "transport writes its figures and flux, and its shards give the bytes of one study",
  SLOW,
  () => {
    const scenario = {
      lattice: { size: [8, 8] },
      walls: [{ random: { count: 3 } }],
      pictures: { size: [400, 300] },
    };
    const box = sandbox({
      "s.yaml": scenario,
      "study.yaml": {
        ...scenario,
        ensemble: { samples: 5 },
        sweep: { "walls.0.random.count": [0, 3] },
      },
    });
    box.run("transport", "s.yaml", "--out", "one");
    expect(box.list("one").join(" ")).toBe(
      ".spraywalk-transport flux-x.csv flux-x.png flux-y.csv flux-y.png report.html transport.html transport.json",
    );
    for (const shard of ["1/2", "2/2"])
      box.run("transport", "study.yaml", "--out", "parts", "--shard", shard);
    box.run("merge", "parts", "--out", "all");
    expect(box.read("all/transport.json")).toBe(box.run("transport", "study.yaml", "--stdout"));
    expect(parseRows(box.read("all/transport.csv"))[0]).toMatchObject({
      diffusion_xx: 0.25,
      diffusion_xy: 0,
      tortuosity_y: 1,
      porosity: 1,
      diffusion_xx_se: 0,
    });
    expect(box.read("all/transport.svg")).toMatch(/along y/);
  },
);
