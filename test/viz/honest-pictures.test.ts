import * as d3 from "d3";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { drawHeatmap, parseScenario } from "../../cli/index.js";
import { loadCanvas } from "../../cli/output/node-canvas.js";
import { NODE } from "../../cli/system/node-host.js";
import { buildBlueprint } from "../../sim/model/blueprint.js";
import { boxField, EMPTY_FIELD } from "../../sim/operator/field.js";
import { compactFrame } from "../../sim/operator/window.js";
import { currentMaps } from "../../sim/questions/pairs/maps.js";
import { prepare } from "../../sim/questions/prepare.js";
import { runModel } from "../../sim/questions/run/evolve.js";
import { absorption, lifetime } from "../../sim/questions/solve/maps/basic-maps.js";
import { flow } from "../../sim/questions/solve/maps/flow-map.js";
import { Workspace } from "../../sim/runtime/workspace.js";
import { withoutChessboard } from "../../viz/chessboard.js";
import { groundScale } from "../../viz/ground-axes.js";
import { groundUnit } from "../../viz/ground-unit.js";
import { landmarksOf } from "../../viz/landmarks.js";
import { LatticePictures } from "../../viz/lattice-pictures.js";
import { MapPictures } from "../../viz/map-pictures.js";
import { alignPlanes, asWholeBins, planeOf } from "../../viz/plane.js";
import { snapshotOf } from "../../viz/snapshot.js";
import { expectClose } from "../support/close.js";
import { SLOW } from "../support/slow.js";

loadCanvas();

const [ZERO, WALL, BLANK, TRAP] = ["213,225,236", "166,166,166", "255,255,255", "228,37,43"];
const viridis = (share) =>
  Object.values(d3.rgb(d3.interpolateViridis(share)))
    .slice(0, 3)
    .join();
const box = (left, bottom, right, top) => ({
  box: [
    [left, bottom],
    [right, top],
  ],
});

/** A scenario's pictures of the values that a function gives each site. */
function setUp(size, valueAt, { lattice, pictures, ...rest } = {}, maps = {}) {
  const scenario = parseScenario(
    {
      lattice: { size, boundary: "reflecting", ...lattice },
      start: "uniform",
      pictures: { size: [300, 300], ...pictures },
      ...rest,
    },
    { maps },
  );
  const blueprint = buildBlueprint(scenario.combinations[0].spec, scenario.maps);
  const [model, options] = [blueprint.model(0), blueprint.spec.pictures];
  const [width, height = 1, layers = 1] = model.lattice.sizes;
  const values = new Float64Array(width * height * layers).map((_, at) =>
    valueAt(at % width, Math.floor(at / width) % height, Math.floor(at / width / height)),
  );
  const field = boxField(compactFrame(model.lattice), values);
  const drawer = new LatticePictures(model, "", options);
  const { view } = drawer;
  return {
    blueprint,
    drawer,
    view,
    frame: (step = 0) => snapshotOf(view, options, step, { field, mass: 1, log10Survival: 0 }),
    figure: () => drawer.field(field, "", "p"),
    map: (label) =>
      new MapPictures(model, "", options, !!options.scale).draw({ label, values }).figure,
    evened() {
      const plane = planeOf(view, field, 0, options);
      const [even] =
        withoutChessboard([plane], view, landmarksOf(model, view, plane), options.size) ?? [];
      return even && Array.from(even.values, (value) => value * 10 ** even.log10Scale);
    },
  };
}

const textsOf = ({ marks }) => marks.flatMap(({ text }) => text ?? []);
const pointsOf = ({ marks }) => marks.filter(({ fill }) => fill?.startsWith("rgb(")).length;

function colourAt({ marks, cells: { origin, steps } }, x, y) {
  const { at, width, data } = marks.find(({ kind }) => kind === "pixels");
  const [column, row] = [0, 1].map((i) =>
    Math.floor(origin[i] + x * steps[0][i] + y * steps[1][i] - at[i]),
  );
  return data.subarray(4 * (row * width + column), 4 * (row * width + column) + 3).join();
}

/** A rough function with all the symmetries of a square about a centre. */
const symmetric = (centre, seed, pattern) => (x, y) => {
  const [a, b] = [Math.abs(x - centre), Math.abs(y - centre)];
  const isEmpty = { full: false, chessboard: (a + b) % 2, diagonal: a % 2 || b % 2 }[pattern];
  return isEmpty ? 0 : 2 + Math.sin(seed + 7 * (a + b) + 3 * a * b);
};

function largestAsymmetry(values, side) {
  return d3.max(values, (value, at) => {
    const [x, y] = [at % side, Math.floor(at / side)];
    return d3.max([side - 1 - x + side * y, y + side * x], (image) =>
      Math.abs(values[image] - value),
    );
  });
}

describe("a symmetric state looks symmetric", () => {
  test("in its blocks, which keep its total, and in an animation's coarser ones", () => {
    fc.assert(
      fc.property(fc.integer({ min: 90, max: 230 }), fc.nat(99), (side, seed) => {
        const valueAt = symmetric((side - 1) / 2, seed, "full");
        const { frame, view } = setUp([side, side], valueAt);
        const { plane } = frame();
        const total = d3.sum(d3.cross(d3.range(side), d3.range(side), valueAt));
        for (const own of [plane, ...alignPlanes([plane], view, [70, 70])]) {
          expectClose(d3.sum(own.values) * 10 ** own.log10Scale, total, 1e-5);
          expect(largestAsymmetry(asWholeBins(own, view).values, own.across.count)).toBeLessThan(
            1e-4,
          );
        }
      }),
      { numRuns: 6, seed: 1 },
    );
  });

  test("on a chain, about a start that is not in the middle", () => {
    fc.assert(
      fc.property(
        fc.integer({ min: 300, max: 3000 }),
        fc.integer({ min: 80, max: 200 }),
        (length, start) => {
          const valueAt = (x) =>
            Math.abs(x - start) < 40 ? symmetric(start, 1, "chessboard")(x, start) : 0;
          const filled = [
            ...setUp([length], valueAt, { start: [start] })
              .frame()
              .plane.values.filter(Boolean),
          ];
          filled.forEach((value, i) => expectClose(value, filled.at(-1 - i), 1e-6));
        },
      ),
      { numRuns: 20, seed: 1 },
    );
  });

  test.each(["chessboard", "diagonal"])(
    "where a %s pattern is evened out between walls",
    (pattern) => {
      fc.assert(
        fc.property(fc.integer({ min: 8, max: 14 }), fc.nat(99), (half, seed) => {
          const side = 2 * half + 1;
          const isWall = (x, y) => symmetric(half, seed + 1, "full")(x, y) > 2.97;
          const walls = d3.range(side).map((y) => d3.range(side).map((x) => Number(isWall(x, y))));
          const valueAt = (x, y) => (isWall(x, y) ? 0 : symmetric(half, seed, pattern)(x, y));
          const values = setUp(
            [side, side],
            valueAt,
            { walls: { map: "walls" } },
            { walls },
          ).evened();
          expect(largestAsymmetry(values, side)).toBeLessThan(1e-5);
        }),
        { numRuns: 8, seed: 1 },
      );
    },
  );

  test("in the pixels of a map in blocks", () => {
    const { width, data } = setUp([103, 103], symmetric(51, 0, "full")).figure().marks[0];
    const greens = data.filter((_, i) => i % 4 === 1);
    expect(largestAsymmetry(greens, width)).toBeLessThanOrEqual(1);
  });
});

describe("a chessboard", () => {
  const twoRooms = (x, y) => ((x + y) % 2 ? 0 : x < 7 ? 8 : 2);

  test("is halved on each side of a barrier, and the colour bar says so", () => {
    const own = setUp([16, 16], twoRooms, {
      barriers: [{ ...box(0, 0, 6, 15), permeability: 0.1 }],
    });
    own.evened().forEach((value, at) => expectClose(value, at % 16 < 7 ? 4 : 1, 1e-6));
    expect(textsOf(own.figure()).join()).toMatch(/p, averaged with neighbours/);
  });

  test("puts nothing in a wall, in a perfect trap or beyond the walker's reach", () => {
    const valueAt = (x, y) => (x === 7 || x > 12 ? 0 : twoRooms(x, y));
    const values = setUp([16, 16], valueAt, {
      walls: [box(7, 0, 7, 15)],
      traps: [[2, 3]],
    }).evened();
    const want = { 6: 4, 7: 0, 8: 1, 13: 0 };
    for (const y of [4, 5])
      for (const x in want) expectClose(values[Number(x) + 16 * y], want[x], 1e-6);
    expect(values[2 + 16 * 3]).toBe(0);
  });

  test("on one sublattice of a honeycomb is evened out along its bonds", () => {
    const lattice = { type: "honeycomb" };
    const values = setUp([12, 12], (x, y, layer) => 2 * layer, { lattice }).evened();
    values.forEach((value) => expectClose(value, 1, 1e-6));
  });

  test("is not seen in lines, in scattered sites or in a map", () => {
    for (const test of [(x) => x === 4, (x, y) => x === y, (x, y) => x % 4 === 0 && y % 4 === 0])
      expect(setUp([30, 30], (x, y) => Number(test(x, y))).evened()).toBeUndefined();
    expect(colourAt(setUp([16, 16], twoRooms).map(absorption), 1, 0)).toBe(ZERO);
  });
});

describe("marks", () => {
  test.each([9, 60])("the data show within a trap's and a start's outlines, on %i²", (side) => {
    const own = setUp([side, side], (x) => (x === 2 ? 1 : 0.3), {
      traps: [[2, 2]],
      start: box(5, 5, 7, 7),
    });
    const figure = own.map(absorption);
    expect([colourAt(figure, 2, 2), colourAt(figure, 6, 6)]).toEqual([viridis(1), viridis(0.3)]);
    const across = (from, y) => d3.range(from, from + 1, 0.02).map((x) => colourAt(figure, x, y));
    expect(across(2, 2)).toContain(TRAP);
    expect(across(7, 6)).toContain(BLANK);
    expect(textsOf(figure)).toEqual(expect.arrayContaining(["trap", "start"]));
  });

  test.each([
    [90, 0.3],
    [200, 0.8],
  ])("traps too scattered to outline leave the data alone, on %i²", (side, density) => {
    const figure = setUp([side, side], () => 1, { traps: [{ random: { density } }] }).figure();
    expect(new Set(new Uint32Array(figure.marks[0].data.buffer)).size).toBe(1);
    expect(textsOf(figure)).toContain("trap sites too scattered to mark");
  });

  test.each(["linear", "log"])("on a %s scale, zero is unlike 1e-200", (scale) => {
    const valueAt = (x) => [0, 1e-200, 1][x];
    const figure = setUp([3, 3], valueAt, { pictures: { scale } }).figure();
    expect([0, 1].map((x) => colourAt(figure, x, 1))).toEqual([ZERO, viridis(0)]);
    expect(
      [figure, setUp([3], valueAt).figure()].map((own) => textsOf(own).includes("zero")),
    ).toEqual([true, true]);
  });

  test.each([
    ["step", true],
    ["spectral", false],
    ["arnoldi", false],
  ])("the zeros of the method %s are marked as exact: %s", SLOW, async (method, want) => {
    const scenario = parseScenario({
      lattice: { size: [1500] },
      kernel: "lazy",
      start: [700],
      decay: 0.001,
      steps: 600,
      heatmaps: [600],
    });
    const task = { command: "run", method, exact: false };
    const { model, plan, blueprint } = await prepare(scenario, scenario.combinations[0], task);
    const drawer = new LatticePictures(model, "", blueprint.spec.pictures);
    let last;
    const show = (step, state) =>
      void (last = snapshotOf(drawer.view, blueprint.spec.pictures, step, state));
    await runModel(model, plan, { row() {}, show }, new Workspace(NODE, 1));
    expect(textsOf([...drawer.states([last])][0]).includes("zero")).toBe(want);
  });

  test.each([
    [1e-9, false],
    [0, true],
  ])("beyond a cropped frame with tails of %d, zeros are marked: %s", (tail, want) => {
    const [narrow, wide] = [5, 30].map((reach) =>
      setUp([20_000], (x) => (Math.abs(x - 99) < reach ? 1 : tail), { start: [99] }),
    );
    const figure = wide.drawer.spaceTime([narrow.frame(0), wide.frame(1)], 1);
    expect(colourAt(figure, 120, 0) === ZERO).toBe(want);
  });

  test("missing cells are blank, but a lake and a solid are walls", () => {
    const maps = {
      cover: [
        [NaN, 11, 1, 1],
        [1, 1, 1, 1],
      ],
      phases: [
        [1, 1, 0, 1],
        [1, 1, 1, 1],
      ],
    };
    const keys = {
      resistance: { map: "cover", reclass: { 1: 1, 11: "NA" } },
      diffusivity: { map: "phases" },
    };
    const figure = setUp([4, 2], () => 1, keys, maps).figure();
    expect([0, 1, 2, 3].map((x) => colourAt(figure, x, 1))).toEqual([
      BLANK,
      WALL,
      WALL,
      viridis(1),
    ]);
  });
});

describe("scales", () => {
  const place = { left: 0, bottom: 44.5, cellWidth: 0.125, cellHeight: 0.125, lonLat: true };
  const maps = { ground: { width: 8, height: 8, values: new Array(64).fill(1), place } };
  const onGround = (pictures) =>
    setUp([8, 8], (x, y) => 1 + x * y, { resistance: { map: "ground" }, pictures }, maps);
  const isByQuantile = (figure) => /quantile/.test(textsOf(figure).join());

  test("only flows are by quantile, unless the scenario says, and resolving it says nothing", () => {
    const plain = setUp([8, 8], (x, y) => 1 + x * y);
    const figures = [
      plain.map(flow),
      onGround().map(lifetime),
      onGround({ scale: "linear" }).map(flow),
      onGround({ scale: "quantile" }).map(lifetime),
    ];
    expect(figures.map(isByQuantile)).toEqual([true, false, false, true]);
    expect(onGround().blueprint.spec.pictures).not.toHaveProperty("scale");
  });

  test("the top colour of a current is not spent on the patches", () => {
    const patches = [
      { name: "a", ...box(0, 0, 1, 7) },
      { name: "b", at: [7, 0] },
    ];
    const own = setUp([8, 8], (x) => (x < 2 ? 100 : x), { patches });
    const figure = own.map(currentMaps({ outputs: ["current"] })[0]);
    expect(colourAt(figure, 7, 4)).toBe(viridis(1));
    expect(colourAt(figure, 0.5, 2)).not.toBe(viridis(1));
  });

  test.each([
    ["linear", [10, 110], 0.3],
    ["linear", [-60, 190], 0.4],
    ["log", [4, 4000], 1 / 3],
    ["quantile", [10, 110], 1 / 3],
  ])("a %s scale runs over the limits %j", (scale, limits, share) => {
    const figure = setUp([6, 6], (x) => [-99, 20, 40, 60, 80, 1e50][x], {
      pictures: { scale, limits },
    }).figure();
    expect([0, 2, 5].map((x) => colourAt(figure, x, 3))).toEqual([0, share, 1].map(viridis));
    expect(pointsOf(figure)).toBe(2);
  });

  test("an end that no value passes is not pointed, and frames keep their own numbers", () => {
    const own = setUp([6, 6], () => 0.3, { pictures: { limits: [0, 1] } });
    const [frame] = own.drawer.animation([own.frame()]);
    expect([colourAt(frame, 1, 1), pointsOf(frame)]).toEqual([viridis(0.3), 0]);
  });

  test.each([
    [{ limits: [2, 1] }, /pictures\.limits[^]*smaller number first/],
    [{ limits: [1, 1] }, /low below high/],
    [{ limits: [0, 1], scale: "log" }, /above 0/],
    [{ limits: [1e-99, 1], scale: "log" }, /30 decades/],
  ])("%j is refused", async (pictures, message) => {
    const scenario = parseScenario({ lattice: { size: [2] }, pictures });
    await expect(drawHeatmap(scenario, [1, 2])).rejects.toThrow(message);
  });

  test("labels replace the words of a heatmap and of a chain's pictures", () => {
    const labels = { x: "<b>", y: "a & b", value: "mass" };
    const chain = setUp([5], () => 1, { pictures: { labels, shared: true } });
    const spaceTime = chain.drawer.spaceTime([chain.frame(0), chain.frame(1)], 1);
    for (const figure of [onGround({ labels }).figure(), spaceTime])
      expect(textsOf(figure)).toEqual(expect.arrayContaining(Object.values(labels)));
    expect(textsOf(chain.figure())).toEqual(expect.arrayContaining(["<b>", "mass"]));
  });

  test("a map in degrees says so, and its bar has the length of a parallel on WGS 84", () => {
    const figure = onGround().figure();
    expect(textsOf(figure)).toEqual(
      expect.arrayContaining(["longitude (degrees)", "10 km at 45° N"]),
    );
    const { points } = figure.marks[figure.marks.findIndex(({ text }) => text?.includes("km")) - 1];
    // A degree of longitude at 45° is 78.847 km.
    expectClose((points[3][0] - points[0][0]) / figure.cells.steps[0][0], (8 * 10) / 78.847, 1e-4);
  });

  test("Web Mercator's metres are halved at 60°", () => {
    const system = { isGeographic: false, code: 3857 };
    expectClose(
      groundScale({ bottom: 8399737.89, cellWidth: 10, cellHeight: 10, system }, 0, 0).length,
      5,
      1e-6,
    );
  });

  const GEOGRAPHIC = 'GEOGCS["g",UNIT["degree",0.01745]]';
  test.each([
    [{ code: 32633 }, {}, "m"],
    [{ code: 2263 }, {}, undefined],
    [{ code: 32633 }, { geoTags: { keys: [1, 1, 0, 1, 3076, 0, 1, 9003] } }, "ft"],
    [{}, { projection: `PROJCS["p",${GEOGRAPHIC},UNIT["kilometre",1000]]` }, "km"],
    [
      {},
      {
        projection: `PROJCS["p",${GEOGRAPHIC},UNIT["Foot_US",0.3048006]],VERTCS["v",UNIT["Meter",1]]`,
      },
      "ft",
    ],
    [{}, { projection: `PROJCS["p",${GEOGRAPHIC},UNIT["link",0.201168]]` }, undefined],
    [{}, { projection: "Projection UTM\nZunits FEET\nUnits METERS" }, "m"],
  ])("the unit of %j with %j is %s", (system, rest, unit) =>
    expect(groundUnit({ system: { isGeographic: false, ...system }, ...rest })).toBe(unit),
  );
});

test("a picture of the lattice alone has no colour bar, and does not call its ground zero", () => {
  const { combinations, maps } = parseScenario({ lattice: { size: [5, 5] }, start: [1, 1] });
  const { spec, model } = buildBlueprint(combinations[0].spec, maps);
  const textsFor = (quantity) =>
    textsOf(new LatticePictures(model(0), "", spec.pictures).field(EMPTY_FIELD, "", quantity));
  expect(textsFor("p")).toEqual(expect.arrayContaining(["zero", "1.0"]));
  expect(textsFor("")).toContain("open ground");
  expect(textsFor("")).not.toContain("1.0");
});
