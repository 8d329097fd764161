import { describe, expect, test } from "vitest";
import { pairs, parseScenario, run } from "../../cli/index.js";
import { expectClose } from "../support/close.js";

const COVER = [
  [41, 11, 82],
  [NaN, -5, 0],
];

/** The map's values as the weights of a start, rows from the top. */
async function valuesOf(options, rows = COVER) {
  const scenario = {
    lattice: { boundary: "reflecting" },
    start: { map: "m", ...options },
    steps: 0,
  };
  const { states } = await run(parseScenario(scenario, { maps: { m: rows } }), { states: true });
  const values = [1, 0].flatMap((y) => [0, 1, 2].map((x) => states.get(0).get([x, y])));
  return values.map((value) => Math.fround(value / values[0]));
}

describe("a map's options", () => {
  test.each([
    [{ reclass: { 41: 2, 11: "NA", 82: "1/2", "-5": 8, 0: 4 } }, [1, 0, 0.25, 0, 4, 2]],
    [{ reclass: { 41: 2, 11: 0, 82: 0, "-5": 0, 0: 0, NA: 6 } }, [1, 0, 0, 3, 0, 0]],
    [{ equals: [41, -5] }, [1, 0, 0, 0, 1, 0]],
    [{ reclass: { 41: 2, 11: 0, 82: 4, "-5": 1, 0: 1 }, invert: true }, [1, 0, 0.5, 0, 2, 2]],
    [
      { invert: true, equals: 7, reclass: { 41: 7, 11: 1, 82: 7, "-5": 1, 0: 1 } },
      [1, 0, 1, 0, 0, 0],
    ],
  ])("%o", async (options, want) => expect(await valuesOf(options)).toEqual(want));

  test("a code matches its single-precision form", async () =>
    expect(
      await valuesOf({ reclass: { 0.1: 1, 0.2: 3 } }, [
        Float32Array.of(0.1, 0.2, 0.1),
        Float32Array.of(0.2, 0.2, 0.1),
      ]),
    ).toEqual([1, 3, 1, 3, 3, 1]));

  test.each([
    [
      { reclass: { 41: 1, 11: 1, 0: 1 } },
      /start.reclass = .*codes that are not listed: -5, 82, as at row 2, column 2/,
    ],
    [{ reclass: { "41-43": 1 } }, /expected a number as the code.*for ranges, use a file/],
    [{ reclass: { 41: 1, 5: "" } }, /this code has no value/],
    [{ reclass: { 41: 1, "41.0": 2 } }, /give one code two values/],
    [{ invert: true }, /becomes -0.2; expected a weight/],
    [{ map: undefined, at: [0, 0], equals: 1 }, /give one with map/],
  ])("%o is refused", (options, message) => expect(valuesOf(options)).rejects.toThrow(message));

  test("fractions stay exact through reclass and invert, and a code can be swept", async () => {
    const scenario = {
      lattice: { boundary: "periodic" },
      start: [0, 0],
      steps: 1,
      decay: { map: "m", reclass: { 1: "7/3" }, invert: true },
      sweep: { "decay.reclass.1": ["7/3", 3] },
    };
    const { rows } = await run(parseScenario(scenario, { maps: { m: [[1], [1]] } }), {
      exact: true,
    });
    expect([rows[1], rows[3]].map(({ lost }) => String(lost))).toEqual(["3/7", "1/3"]);
  });

  test.each([
    [[[1, 2], [3]], /the map "m": row 2 is not a list as long as the first/],
    [[[1, "2"]], /it holds "2"; expected numbers/],
    [{ width: 2, height: 2, values: [1] }, /a list of 4 numbers/],
    [Float64Array.of(1, 2), /expected a list of rows/],
  ])("the array %o is refused", (m, message) =>
    expect(() => parseScenario({ start: [0] }, { maps: { m } })).toThrow(message),
  );
});

/** A scenario on 4 × 3 open cells. */
function placed(place, keys) {
  const m = { width: 4, height: 3, values: Array(12).fill(0), place };
  return parseScenario(
    { lattice: { boundary: "reflecting" }, walls: [{ map: "m" }], steps: 0, ...keys },
    { maps: { m } },
  );
}

const UTM = { left: 5000, bottom: 70_000, cellWidth: 30, cellHeight: 30 };

describe("xy", () => {
  const startOf = async (start) =>
    (await run(placed(UTM, { start }), { states: true })).states.get(0).rows();

  test.each([
    [{ xy: [5045, 70_075] }, [[1, 2]]],
    [{ at: { xy: [5030, 70_060] } }, [[1, 1]]],
    [
      [{ xy: [5000, 70_090] }, { xy: [5120, 70_000] }],
      [
        [0, 2],
        [3, 0],
      ],
    ],
    [
      [
        { xy: [5001, 70_001], p: 0.5 },
        { at: [2, 2], p: 0.5 },
      ],
      [
        [0, 0],
        [2, 2],
      ],
    ],
    [
      { box: [{ xy: [5001, 70_001] }, { xy: [5031, 70_001] }] },
      [
        [0, 0],
        [1, 0],
      ],
    ],
    [{ ball: { center: { xy: [5100, 70_080] }, radius: 0 } }, [[3, 2]]],
  ])("%j", async (start, sites) => expect(await startOf(start)).toEqual(sites));

  test("places traps, walls and observed sites", async () => {
    const keys = {
      start: [0, 0],
      traps: [{ xy: [5031, 70_001], name: "t" }],
      observe: [{ xy: [5001, 70_001] }],
      steps: 1,
    };
    const { rows } = await run(
      placed(UTM, { ...keys, walls: [{ map: "m" }, { xy: [5001, 70_031] }] }),
    );
    expect(rows[1]).toMatchObject({ trapped_t: 0.25, p_0_0: 0.75 });
  });

  test.each([
    [
      UTM,
      { xy: [70_050, 5050] },
      /cover x from 5000 to 5120 and y from 70000 to 70090; put the easting or longitude first/,
    ],
    [UTM, [5050, 70_050], /outside the lattice.*write \{xy:/],
    [UTM, [5050.5, 70_050], /expected a whole number.*write \{xy:/],
    [undefined, { xy: [1, 1] }, /no map of this scenario has coordinates of its own/],
  ])("on %o, the start %j is refused", (place, start, message) =>
    expect(async () => run(placed(place, { start }))).rejects.toThrow(message),
  );
});

describe("rook and queen", () => {
  const firstStep = async (place, keys) => {
    const { states, warnings } = await run(placed(place, { start: [1, 1], steps: 1, ...keys }), {
      states: true,
    });
    expect(warnings).toEqual([expect.stringMatching(/uniform ground conduct better one way/)]);
    return (site) => states.get(1).get(site);
  };

  test("a move weighs one over its length", async () => {
    const at = await firstStep({ ...UTM, cellHeight: 40 }, { kernel: "queen" });
    expectClose(at([2, 1]) / at([1, 2]), 4 / 3);
    expectClose(at([2, 1]) / at([0, 0]), 5 / 3);
    expect(
      (
        await run(
          placed(
            { ...UTM, cellHeight: 40 },
            { kernel: "rook", start: [1, 1], traps: [[2, 1]], steps: 1 },
          ),
          { exact: true },
        )
      ).rows[1].lost.toString(),
    ).toBe("2/7");
    await expect(
      run(placed(UTM, { kernel: "queen", start: [1, 1] }), { exact: true }),
    ).rejects.toThrow(/kernel = queen: .*irrational/);
  });

  // The radii of curvature of WGS 84, across and along a meridian.
  const radii = (degrees) => {
    const [squared, sine] = [0.00669437999014, Math.sin((degrees * Math.PI) / 180)];
    const across = 6378137 / Math.sqrt(1 - squared * sine ** 2);
    return [
      across * Math.cos((degrees * Math.PI) / 180),
      (across * (1 - squared)) / (1 - squared * sine ** 2),
    ];
  };
  const DEGREES = { left: 10, bottom: 59.985, cellWidth: 0.01, cellHeight: 0.01, lonLat: true };

  test("in degrees, lengths follow the ellipsoid row by row", async () => {
    const at = await firstStep(DEGREES, { kernel: "queen" });
    expectClose(at([1, 2]) / at([2, 1]), radii(60)[0] / radii(60.005)[1], 1e-7);
    expectClose(at([0, 0]) / at([2, 1]), radii(60)[0] / Math.hypot(...radii(59.995)), 1e-7);
  });

  test("in degrees, the walk stays reversible across a seam", async () => {
    const patches = [
      { name: "a", at: [0, 0] },
      { name: "b", at: [2, 2] },
    ];
    const wide = { ...DEGREES, bottom: 20, cellHeight: 20 };
    const resistanceOf = async (order) =>
      (
        await pairs(
          placed(wide, { lattice: { boundary: "periodic" }, kernel: "queen", patches: order }),
        )
      ).rows[0].resistance;
    expectClose(await resistanceOf(patches), await resistanceOf(patches.toReversed()));
    await expect(
      run(placed({ ...wide, bottom: 60 }, { kernel: "rook", start: [0, 0] })),
    ).rejects.toThrow(/claim to be in degrees/);
  });
});
