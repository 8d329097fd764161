import { expect, test } from "vitest";
import { parseScenario } from "../../cli/index.js";
import { darknessDoubt, idleTests, statedGrid } from "../../sim/model/map-options.js";
import { extentWithMaps } from "../../sim/model/maps.js";
import { cellValue } from "../../sim/scenario/grid.js";

const values = Float64Array.of(0, 1, 2, 50, 200, NaN);
const maps = new Map([["m", { width: 6, height: 1, values }]]);
const cellsOf = (grid) => Array.from(grid.values, (_, cell) => cellValue(grid, cell));
const cells = (options, from = maps) => cellsOf(statedGrid(from, { map: "m", ...options }));

test.each([
  [{ except: 1 }, [1, 0, 1, 1, 1, NaN]],
  [{ except: [1, 2] }, [1, 0, 0, 1, 1, NaN]],
  [{ above: 50 }, [0, 0, 0, 0, 1, NaN]],
  [{ below: 50 }, [1, 1, 1, 0, 0, NaN]],
  [{ above: 0 }, [0, 1, 1, 1, 1, NaN]],
  [{ above: "3/2", below: 200 }, [0, 0, 1, 1, 0, NaN]],
  [{ above: 0, except: 200 }, [0, 1, 1, 1, 0, NaN]],
  [{ reclass: { 0: 9, 1: 0, 2: 0, 50: 9, 200: 0 }, above: 5 }, [1, 0, 0, 1, 0, NaN]],
])("%j chooses its cells", (options, expected) => expect(cells(options)).toEqual(expected));

test("a value in single precision is neither above nor below its decimal", () => {
  // In single precision, 0.1 rounds up and 0.7 rounds down.
  const single = Float64Array.from(Float32Array.of(0.1, 0.4, 0.7));
  const from = new Map([["m", { width: 3, height: 1, values: single }]]);
  expect(cells({ above: 0.1, below: 0.7 }, from)).toEqual([0, 1, 0]);
  expect(cells({ except: 0.1 }, from)).toEqual([0, 1, 1]);
});

test("a volume keeps its bytes and its spacing", () => {
  const [bytes, spacing] = [Uint8Array.of(0, 1), { sides: [1, 1, 2] }];
  const palette = Float64Array.of(7, 900);
  const volume = { width: 1, height: 1, depth: 2, values: bytes, palette, spacing };
  const grid = statedGrid(new Map([["m", volume]]), { map: "m", above: 7, invert: true });
  expect(grid.values).toBe(bytes);
  expect([cellsOf(grid), grid.spacing]).toEqual([[NaN, 1], spacing]);
});

test.each([
  [{ equals: 1, except: 2 }, /cannot go with except/],
  [{ equals: 1, below: 2 }, /cannot go with below/],
  [{ above: 2, below: 2 }, /no value is both above 2 and below 2/],
])("%j is refused", (options, message) => expect(() => cells(options)).toThrow(message));

test.each([
  [{ above: 200 }, ["no cell of the map is above 200; its values are from 0 to 200"]],
  [{ below: 201 }, ["every cell of the map is below 201; its values are from 0 to 200"]],
  [{ above: 2, below: 50 }, [expect.stringMatching(/^no cell .* above 2 and below 50;/)]],
  [{ except: [1, 3] }, ["no cell of the map has the value 3"]],
  [{ above: 2 }, []],
  [{ above: 2, invert: true }, []],
])("%j warns just if it is idle", (options, warnings) =>
  expect(idleTests(maps, { map: "m", ...options }, []).map(({ message }) => message)).toEqual(
    warnings,
  ),
);

test("a scenario passes on the warning", () => {
  const scenario = parseScenario("lattice: {boundary: reflecting}\nwalls: [{map: m, above: 9}]", {
    maps: { m: [[1, 2]] },
  });
  const paths = [];
  extentWithMaps(scenario.combinations[0].spec, scenario.maps, ({ path }) => paths.push(path));
  expect(paths).toEqual([["walls", 0, "above"]]);
});

test("a threshold on a PNG says that it acts on darkness", () => {
  expect(darknessDoubt({ map: "m.png", below: 50 })).toMatch(/^below acts on this PNG's darkness/);
  expect(darknessDoubt({ map: "m.png", below: 50, stored: true })).toBeUndefined();
});
