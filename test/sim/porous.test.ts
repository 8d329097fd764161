import { describe, expect, test } from "vitest";
import { pairs, parseScenario, run, transport, transportStudy } from "../../cli/index.js";
import { pushTally, tallyOf, totalOf } from "../../sim/answering/tally.js";
import { buildBlueprint } from "../../sim/model/blueprint.js";
import { TRANSPORTS } from "../../sim/questions/transport/results.js";
import { progressText, Stages } from "../../sim/runtime/pacer.js";
import { expectClose } from "../support/close.js";
import { range, sum } from "../support/reference-geometry.js";

const of = (scenario, maps, options) => transport(parseScenario(scenario, { maps }), options);
const volume = (width, height, depth, valueAt) => ({
  width,
  height,
  depth,
  values: range(width * height * (depth ?? 1)).map((cell) =>
    valueAt(cell % width, Math.floor(cell / width) % height, Math.floor(cell / width / height)),
  ),
});
const PHASES = { lattice: { boundary: "reflecting" }, diffusivity: { map: "m" } };
const mean = (values) => sum(values) / values.length;

describe("phases", () => {
  test.each([
    ["elimination", 4, "periodic"],
    ["voxels", 36, "reflecting"],
  ])(
    "layers conduct in series across, and side by side along, by %s",
    async (method, side, boundary) => {
      const layers = range(side).map((z) => [7, 7, 0.02, 1][z % 4]);
      const got = await of(
        { ...PHASES, lattice: { boundary, spacing: [2, 1, 3] } },
        { m: volume(side, side, side, (_x, _y, z) => layers[z]) },
      );
      const [along, across] = [mean(layers), 1 / mean(layers.map((value) => 1 / value))];
      expect(got.method).toBe(method);
      [along, along, across].forEach((value, axis) => {
        expectClose(got.effective_diffusivity[axis], value, 1e-8);
        expectClose(got.tortuosity[axis], along / value, 1e-8);
      });
    },
  );

  test("a checkerboard goes from the harmonic mean to Keller's geometric mean as its squares grow", async () => {
    const [single, a, b, c] = await Promise.all(
      [1, 8, 16, 32].map(async (n) => {
        const m = volume(2 * n, 2 * n, undefined, (x, y) => (x < n === y < n ? 4 : 1));
        return (await of({ ...PHASES, lattice: { boundary: "periodic" } }, { m }))
          .effective_diffusivity[0];
      }),
    );
    expectClose(single, 1.6, 1e-12);
    // Aitken's limit of the three.
    expectClose(c - (c - b) ** 2 / (c - 2 * b + a), 2, 1e-3);
    expect(c).toBeLessThan(2);
  });

  test("0 and missing cells are solid, and the mean diffusivity leaves out every wall", async () => {
    const got = await of(
      {
        ...PHASES,
        walls: [
          {
            box: [
              [0, 0],
              [1, 0],
            ],
          },
        ],
      },
      {
        m: [
          [0, NaN],
          [3, 3],
          [1, 1],
          [50, 50],
        ],
      },
    );
    expect(got.porosity).toBe(0.5);
    expectClose(got.tortuosity[0], 1);
    expectClose(got.effective_diffusivity[0], 1);
    expect([got.tortuosity[1], got.effective_diffusivity[1]]).toEqual([null, 0]);
  });

  test("a closed walk spreads evenly, and leaves by its own cell's diffusivity", async () => {
    const keys = { diffusivity: { map: "m" }, start: [0], observe: [[0], [2]] };
    const after = async (boundary, steps, options) =>
      (
        await run(
          parseScenario(
            { ...keys, lattice: { size: [3], boundary }, steps },
            { maps: { m: [[1, 4, 2]] } },
          ),
          options,
        )
      ).rows.at(-1);
    expectClose(Object.values(await after("reflecting", 2000)).at(-1), 1 / 3);
    expectClose((await after("absorbing", 1)).escaped, 1 / 8);
  });

  test("resistance warns that it gives another quantity", async () =>
    expect(
      (
        await of(
          { lattice: PHASES.lattice, resistance: { map: "m" } },
          {
            m: [
              [1, 2],
              [1, 2],
            ],
          },
        )
      ).warnings,
    ).toEqual([expect.stringMatching(/resistance.*diffusivity/)]));

  test.each([
    [[[1, -1]], /holds -1; expected a diffusivity/],
    [[[0, NaN]], /every cell is 0 or missing/],
  ])("the map %j is refused", (m, message) => expect(of(PHASES, { m })).rejects.toThrow(message));
});

describe("spacing", () => {
  const warningsOf = (scenario, grid) => {
    const { combinations, maps } = parseScenario(
      {
        walls: [{ map: "m" }],
        ...scenario,
        lattice: { boundary: "reflecting", ...scenario.lattice },
      },
      { maps: { m: volume(4, 4, grid.depth, () => 0) } },
    );
    maps.set("m", { ...maps.get("m"), ...grid });
    const { warnings, lattice } = buildBlueprint(combinations[0].spec, maps, false);
    return { warnings: warnings.map(({ message }) => message), spacing: lattice.spacing };
  };
  const SCAN = { depth: 4, spacing: { sides: [0.5, 0.5, 2], unit: "µm" } };
  const OBLONG = { georeference: { left: 0, bottom: 0, cellWidth: 60, cellHeight: 30 } };
  const degrees = (cellHeight) => ({
    georeference: {
      left: 0,
      bottom: 60 - 2 * cellHeight,
      cellWidth: 0.01,
      cellHeight,
      system: { isGeographic: true },
    },
  });

  test("open space is isotropic, in the spacing's units", async () => {
    const lattice = { size: ["infinite", "infinite"], spacing: [3, 6] };
    const { rows } = await run(
      parseScenario({ lattice, start: [0, 0], observe: ["displacement"], steps: 10 }),
    );
    // A step is along x with the chance 4/5.
    expectClose(rows.at(-1).squared_displacement_x, 72);
    expectClose(rows.at(-1).squared_displacement_y, 72);
  });

  test.each([
    [[3, 1], [6, 18], 5 / 6],
    [[1, 3], [18, 6], 17 / 18],
    [[2, 1, 4], [6, 3, 2], 10 / 24],
  ])(
    "cells of %j give a block its length over its section as its resistance",
    async (spacing, size, resistance) => {
      const far = size.map((length) => length - 1);
      const patches = [0, far[0]].map((x) => ({
        name: `at ${x}`,
        box: [size.map(() => 0).with(0, x), far.with(0, x)],
      }));
      const found = await pairs(
        parseScenario({ lattice: { size, spacing, boundary: "reflecting" }, patches }),
      );
      expectClose((found.rows ?? found)[0].resistance, resistance);
    },
  );

  test.each([
    [{}, SCAN, undefined, /voxels are not cubes \(0.5 × 0.5 × 2 µm\).*lattice.spacing: map/],
    [{ lattice: { spacing: "map" } }, SCAN, [0.5, 0.5, 2]],
    [{ lattice: { spacing: [1, 1, 1] } }, SCAN, [1, 1, 1]],
    [{ lattice: { spacing: [4, 1, 1] } }, SCAN, [4, 1, 1], /the other way round/],
    [{}, { ...SCAN, depth: undefined }, undefined],
    [{}, OBLONG, undefined, /not square on the ground \(60 × 30\)/],
    [{ kernel: "queen" }, OBLONG, undefined, /weights of queen make uniform ground conduct/],
    [{ kernel: "rook", lattice: { spacing: "map" } }, OBLONG, [60, 30], /weights of rook/],
    // A hundredth of a degree at 60° is 558.0 m along the parallel, and 1114.1 m along the meridian.
    [
      { lattice: { spacing: "map" } },
      degrees(0.01),
      [expect.closeTo(558, 1), expect.closeTo(1114.1, 1)],
    ],
    [{ lattice: { spacing: "map" } }, degrees(1), expect.anything(), /as in the middle row/],
  ])("%j on %j", (scenario, grid, spacing, warning) =>
    expect(warningsOf(scenario, grid)).toEqual({
      spacing,
      warnings: warning ? [expect.stringMatching(warning)] : [],
    }),
  );

  test.each([
    [{ spacing: "map" }, {}, /no map states its cells' size/],
    [
      { spacing: "map" },
      { depth: 4, spacing: { sides: [1, 1] } },
      /not the distance between its slices/,
    ],
    [{ spacing: 0.4 }, {}, /expected a length for each axis/],
    [{ spacing: [1, 1, 1] }, {}, /expected 2 lengths/],
    [{ spacing: [1e-6, 1] }, {}, /in one unit/],
    [{ spacing: [1e-40, 1e-40] }, {}, /use another unit/],
    [{ spacing: [1, 2], type: "triangular" }, {}, /lattice.cell.vectors/],
  ])("%j is refused", (lattice, grid, message) =>
    expect(() => warningsOf({ lattice }, grid)).toThrow(message),
  );
});

test("an ensemble's effective diffusivity is the mean of its layouts'", async () => {
  const [got] = await transportStudy(
    parseScenario({
      lattice: { size: [1, 2] },
      walls: [{ random: { density: 0.5 } }],
      start: [0, 0],
      ensemble: { samples: 50 },
    }),
  );
  // Along y it is 1 where the second row is open, and otherwise 0.
  const open = 2 * got.porosity - 1;
  expectClose(got.effective_diffusivity[1], open);
  expectClose(got.effective_diffusivity_se[1], Math.sqrt((open * (1 - open)) / 49));
});

test.each([0, 1])("shards that lack the effective diffusivity still merge, as number %i", (old) => {
  const list = [];
  // Porosity, mobile share, velocity, open diffusion, diffusion and effective diffusivity.
  for (const sample of [0, 1])
    pushTally(
      list,
      tallyOf(sample, [0.8, 1, 0, 0.5, 0.25, 0.4].slice(0, sample === old ? 5 : 6), [], []),
    );
  expect(TRANSPORTS.ofTally({ dimension: 1, isEnsemble: true }, totalOf(list))).toMatchObject({
    tortuosity: [2],
    effective_diffusivity: [0.4],
    effective_diffusivity_se: [null],
  });
});

test("progress names its axis, and never starts again", () => {
  const stages = new Stages(2);
  const said = [
    [undefined, 9],
    ["along x", 5],
    [undefined, 1],
    ["along y", 0],
    [undefined, 10],
  ].map(([name, done]) => {
    if (name) stages.begin(name);
    return progressText(stages.ofWhole({ done, total: 10, unit: "iterations" }));
  });
  expect(said).toEqual([
    "0%, setting up",
    "25%, along x",
    "25%, along x",
    "50%, along y",
    "99%, along y",
  ]);
});

test("a sweep over a diffusivity plots the effective one", async () => {
  const scenario = {
    ...PHASES,
    diffusivity: { map: "m", reclass: { 1: 1 } },
    sweep: { "diffusivity.reclass.1": [1, 10] },
  };
  const answers = await transportStudy(
    parseScenario(scenario, {
      maps: {
        m: [
          [1, 1],
          [1, 1],
        ],
      },
    }),
  );
  const [{ name, lines }] = TRANSPORTS.quantitiesOf(answers);
  expect([name, lines["along x"].map(([value]) => value)]).toEqual([
    "effective diffusivity",
    [1, 10],
  ]);
});
