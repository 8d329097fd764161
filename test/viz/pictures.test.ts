import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { PNG } from "pngjs";
import { describe, expect, test } from "vitest";
import { drawCurve, drawHeatmap, parseScenario, run, Spray } from "../../cli/index.js";
import { loadCanvas } from "../../cli/output/node-canvas.js";
import { NODE } from "../../cli/system/node-host.js";
import { Workspace } from "../../sim/runtime/workspace.js";
import { prepare } from "../../sim/questions/prepare.js";
import { runModel } from "../../sim/questions/run/evolve.js";
import { firstPassageFigure, survivalFigure } from "../../viz/curve-plots.js";
import { textWidth } from "../../viz/figure.js";
import { LatticePictures } from "../../viz/lattice-pictures.js";
import { toSvg } from "../../viz/render.js";
import { addPoint } from "../../viz/series.js";
import { snapshotOf } from "../../viz/snapshot.js";
import { viewOf } from "../../viz/view.js";
import { expectClose } from "../support/close.js";
import { BIN, PAPER, sandbox } from "../support/command.js";
import { scenarioOf } from "../support/problems.js";
import { SLOW } from "../support/slow.js";

loadCanvas();

const [BRIGHTEST, ZERO, WALL] = ["253,231,37", "213,225,236", "166,166,166"];

async function draw(scenario, maps) {
  const parsed = scenarioOf({
    scenario: { ...(!scenario.time && { steps: 0 }), ...scenario },
    maps,
  });
  const task = { command: "run", method: "step", exact: false };
  const { model, plan, blueprint } = await prepare(parsed, parsed.combinations[0], task);
  const options = blueprint.spec.pictures;
  const [frames, points] = [[], []];
  const state = (step, distribution) =>
    void frames.push(snapshotOf(viewOf(model, options), options, step, distribution));
  await runModel(
    model,
    plan,
    { row: (cells) => addPoint(points, cells), show: state },
    new Workspace(NODE, 1),
  );
  const pictures = new LatticePictures(model, parsed.name, options);
  const [heatmap] = pictures.states(frames.slice(-1));
  const curves = [survivalFigure, firstPassageFigure].map((plot) =>
    plot(
      parsed.name,
      [{ name: "", points }],
      options,
      model.rate ? { time: "time", lost: "loss_rate" } : { time: "step", lost: "lost" },
    ),
  );
  return {
    heatmap,
    plane: frames.at(-1).plane,
    all: [
      heatmap,
      ...curves,
      ...(model.lattice.dimension === 1 && frames.length > 1
        ? [pictures.spaceTime(frames, frames[1].step)]
        : []),
    ],
  };
}

/** The colour of the lattice at a share of its width from the left, and of its height from the top. */
function colourAt({ marks }, across, down) {
  const { width, height, data } = marks.find(({ kind }) => kind === "pixels");
  const at = 4 * (Math.floor(down * height) * width + Math.floor(across * width));
  return data.subarray(at, at + 3).join();
}

function expectLegible({ width, height, marks }) {
  const boxes = marks
    .filter(({ kind }) => kind === "text")
    .map(({ text, at: [x, y], size, anchor, isTurned }) => {
      const length = textWidth(text, size);
      const before = { start: 0, middle: length / 2, end: length }[anchor];
      return isTurned
        ? {
            text,
            left: x - size / 2,
            right: x + size / 2,
            top: y + before - length,
            bottom: y + before,
          }
        : {
            text,
            left: x - before,
            right: x - before + length,
            top: y - size / 2,
            bottom: y + size / 2,
          };
    });
  expect(
    boxes.filter(
      ({ text, left, right, top, bottom }) =>
        /NaN|undefined|Infinity/.test(text) ||
        !(left >= 0 && right <= width && top >= 0 && bottom <= height),
    ),
  ).toEqual([]);
  const overlaps = (a, b) =>
    a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  expect(
    boxes.flatMap((a, i) =>
      boxes
        .slice(0, i)
        .filter((b) => overlaps(a, b))
        .map((b) => [a.text, b.text]),
    ),
  ).toEqual([]);
  expect(
    marks.flatMap(({ points = [] }) => points.flat()).filter((value) => !Number.isFinite(value)),
  ).toEqual([]);
}

describe("orientation", () => {
  test("a walk that drifts to +x, +y lights the top right of the file", () => {
    const box = sandbox({
      "s.yaml": {
        lattice: { size: [12, 12], boundary: "reflecting" },
        kernel: "(x + y)/2",
        start: [0, 0],
        steps: 200,
      },
    });
    box.run("run", "s.yaml");
    const { width, height, data } = PNG.sync.read(readFileSync(box.path("out/s/heatmap-200.png")));
    const centreOf = (colour) => {
      const pixels = Array.from({ length: width * height }, (_, i) => i).filter(
        (i) => data.subarray(4 * i, 4 * i + 3).join() === colour,
      );
      return [(i) => i % width, (i) => i / width].map(
        (part) => pixels.reduce((sum, i) => sum + part(i), 0) / pixels.length,
      );
    };
    const [[brightX, brightY], [darkX, darkY]] = [centreOf(BRIGHTEST), centreOf(ZERO)];
    expect([brightX - darkX > width / 4, darkY - brightY > height / 4]).toEqual([true, true]);
  });

  test("a map's heatmap matches the map", async () => {
    const maps = {
      start: [
        [1, 0, 0],
        [1, 1, 0],
      ],
      walls: [
        [0, 0, 1],
        [0, 0, 0],
      ],
    };
    const { heatmap } = await draw(
      { lattice: { boundary: "reflecting" }, start: { map: "start" }, walls: { map: "walls" } },
      maps,
    );
    expect(
      [0.25, 0.75].map((down) => [0.1, 0.5, 0.9].map((across) => colourAt(heatmap, across, down))),
    ).toEqual([
      [BRIGHTEST, ZERO, WALL],
      [BRIGHTEST, BRIGHTEST, ZERO],
    ]);
  });

  test("a honeycomb cell's second site is the upper right triangle of its rhombus", async () => {
    const { heatmap } = await draw({
      lattice: { type: "honeycomb", size: [1, 1] },
      start: {
        box: [
          [0, 0, 1],
          [0, 0, 1],
        ],
      },
    });
    expect([
      colourAt(heatmap, 1 / 3, 2 / 3),
      colourAt(heatmap, 2 / 3, 1 / 3),
      colourAt(heatmap, 0.05, 0.05),
    ]).toEqual([ZERO, BRIGHTEST, "255,255,255"]);
  });
});

test("a cell of the user's own is drawn where its vectors and sites put it", async () => {
  // The first axis points up the page and the second to the left, and site 1 lies half a cell along the first.
  const cell = {
    vectors: [
      [0, 2],
      [-1, 0],
    ],
    sites: [
      [0, 0],
      [0.5, 0],
    ],
    cutoff: 1,
  };
  const { heatmap } = await draw({ lattice: { cell, size: [1, 2] }, start: [0, 1, 1] });
  expect(
    [0.25, 0.75].map((down) => [0.25, 0.75].map((across) => colourAt(heatmap, across, down))),
  ).toEqual([
    [BRIGHTEST, ZERO],
    [ZERO, ZERO],
  ]);
});

describe("reduction", () => {
  const totalOf = ({ values, log10Scale }) =>
    values.reduce((sum, value) => sum + value) * 10 ** log10Scale;

  test("sums, so that one site of a large lattice stays visible", async () => {
    const { heatmap, plane } = await draw({
      lattice: { size: [4096, 4096] },
      start: {
        box: [
          [3000, 1000],
          [3000, 1000],
        ],
      },
    });
    expect(colourAt(heatmap, 3005 / 4096, 1 - 1002 / 4096)).toBe(BRIGHTEST);
    expectClose(totalOf(plane), 1, 1e-6);
  });

  test.each([
    [101, 2000],
    [901, 20_000],
  ])("leaves no moiré in a bipartite walk on %i²", async (side, steps) => {
    const centre = (side - 1) / 2;
    const { heatmap } = await draw({
      lattice: { size: [side, side], boundary: "absorbing" },
      start: [centre, centre],
      steps: Math.min(steps, 900),
    });
    const greenAt = (x, y) =>
      Number(colourAt(heatmap, 0.5 + x / side, 0.5 + y / side).split(",")[1]);
    for (const sites of [1, 2, 3, 4])
      for (const green of [greenAt(sites, 0), greenAt(0, sites)])
        expectClose(green, greenAt(0, 0), 0.02);
  });

  test("a maze's regular walls are not taken for a checkerboard", async () => {
    const maps = {
      maze: Array.from({ length: 61 }, (_, y) =>
        Array.from({ length: 61 }, (_, x) => Number(x % 2 === 0 && y % 2 === 0)),
      ),
    };
    const { heatmap, plane } = await draw(
      { lattice: { boundary: "reflecting" }, start: "uniform", walls: { map: "maze" } },
      maps,
    );
    expect([plane.across.bin, colourAt(heatmap, 0.5, 0.5)]).toEqual([1, WALL]);
  });

  test("a hidden axis is summed or sliced", async () => {
    const scenario = {
      lattice: { size: [2, 3, 4] },
      start: [
        { at: [0, 1, 3], p: 0.25 },
        { at: [1, 1, 3], p: 0.75 },
      ],
    };
    const [summed, sliced] = [
      await draw({ ...scenario, pictures: { axes: ["y", "z"] } }),
      await draw({ ...scenario, pictures: { slice: { x: 0 } } }),
    ];
    for (const { plane } of [summed, sliced])
      expect([plane.across.count, plane.up.count, plane.values.indexOf(1)]).toEqual([3, 4, 10]);
    expectClose(totalOf(summed.plane), 1);
    expectClose(totalOf(sliced.plane), 0.25);
  });

  test("thinning a curve keeps its end, and the steps on which a bipartite walk loses", () => {
    const points = [];
    for (let step = 0; step <= 1e5; step++) addPoint(points, [step, 1, step % 2, 0, 0, 0, 0]);
    expect([
      points.length < 6000,
      points.at(-1).step,
      points.slice(-100).filter(({ lost }) => lost > 0).length > 40,
    ]).toEqual([true, 1e5, true]);
  });
});

describe("no label is clipped or overlaps another", () => {
  const small = { lattice: { size: [9, 9] }, start: [4, 4], traps: [[0, 0]], steps: 20 };

  describe.each([[[1200, 1000]], [[300, 300]], [[2000, 500]], [[500, 1500]]])("at %o", (size) => {
    test.each([
      ["an all-zero state", { ...small, decay: 1 }],
      [
        "long labels, and limits that values pass",
        {
          ...small,
          pictures: {
            limits: [0.01, 0.02],
            labels: { x: "across ".repeat(50), y: "up ".repeat(99), value: "much ".repeat(70) },
          },
        },
      ],
      ["no steps", { ...small, steps: 0 }],
      ["no losses", { ...small, traps: [] }],
      ["a long name", { ...small, name: "A very long name ".repeat(20) }],
      ["survival in underflow", { ...small, steps: 300_000, pictures: { time: "log" } }],
      ["losses of 1e-13", { ...small, traps: [], decay: 1e-13 }],
      ["one site", { lattice: { size: [1, 1] }, start: [0, 0], decay: 0.1, steps: 3 }],
      ["1 × N", { lattice: { size: [1, 500] }, start: [0, 9], steps: 50 }],
      [
        "N × 1",
        { lattice: { size: [500, 1] }, start: [9, 0], steps: 50, pictures: { scale: "log" } },
      ],
      [
        "an infinite chain",
        { lattice: { size: ["infinite"] }, start: [0], walls: [[-9]], traps: [[30]], steps: 999 },
      ],
      [
        "far from the origin",
        {
          lattice: { size: ["infinite", "infinite"] },
          start: [-1e8, 1e8],
          steps: 30,
          pictures: { scale: "log", colormap: "magma" },
        },
      ],
      [
        "across the seam of a vast torus",
        { lattice: { size: [1e6, 1e6] }, start: [0, 0], traps: [[999_998, 2]], steps: 100 },
      ],
      ["a triangular lattice", { ...small, lattice: { type: "triangular", size: [9, 30] } }],
      [
        "a kagome lattice",
        { lattice: { type: "kagome", size: [9, 7] }, start: [1, 1, 2], steps: 5 },
      ],
      [
        "continuous time",
        { lattice: { size: [9] }, start: [1], traps: [[4]], time: 0.025, rate: 300 },
      ],
      [
        "five dimensions",
        {
          lattice: { size: [3, 3, 3, 3, 3] },
          start: "uniform",
          traps: [[0, 0, 0, 0, 0]],
          steps: 2,
        },
      ],
    ])("%s", async (_, scenario) => {
      for (const figure of (await draw({ ...scenario, pictures: { ...scenario.pictures, size } }))
        .all) {
        expectLegible(figure);
        expect([figure.width <= size[0], figure.height <= size[1]]).toEqual([true, true]);
      }
    });
  });

  test("in the legend of a large sweep", () => {
    const series = Array.from({ length: 200 }, (_, i) => ({
      name: `density = ${i}`,
      points: [0, 9].map((step) => ({
        step,
        log10Survival: -step * i,
        lost: 0,
        relativeError: 0.9,
      })),
    }));
    const figure = survivalFigure(
      "<b>&",
      series,
      { size: [1200, 1000], time: "linear" },
      { time: "step", lost: "lost" },
    );
    expectLegible(figure);
    expect(toSvg(figure)).toMatch(/>&#60;b&#62;&#38;<[^]*and \d+ more/);
  });
});

test("a uniform state is one colour, though its last blocks are cut short", async () => {
  const { heatmap, plane } = await draw({ lattice: { size: [1001, 999] }, start: "uniform" });
  expect([1001 % plane.across.bin, 999 % plane.up.bin]).not.toContain(0);
  expect(new Set(new Uint32Array(heatmap.marks[0].data.buffer))).toEqual(new Set([0xff25e7fd]));
});

function isInstalled(name) {
  try {
    return Boolean(createRequire(import.meta.url)(name));
  } catch {
    return false;
  }
}

// node-canvas is optional, so only CI insists on it.
test.each(["@napi-rs/canvas", ...(process.env.CI || isInstalled("canvas") ? ["canvas"] : [])])(
  "%s draws text with no fonts on the machine",
  SLOW,
  (library) => {
    const box = sandbox({ "paper.yaml": PAPER, "fonts.conf": "<fontconfig></fontconfig>" });
    const env = {
      SPRAYWALK_CANVAS: library,
      FONTCONFIG_FILE: box.path("fonts.conf"),
      DISABLE_SYSTEM_FONTS_LOAD: "1",
    };
    const inkIn = (name) => {
      expect(
        box.exec(process.execPath, [BIN, "run", "paper.yaml", "--quiet", "--set", `name=${name}`], {
          env,
        }).status,
      ).toBe(0);
      const { width, data } = PNG.sync.read(readFileSync(box.path("out/paper/heatmap-100.png")));
      return data.subarray(0, 4 * 48 * width).filter((byte) => byte < 128).length;
    };
    // Blanks have no ink, and boxes have the same for every letter.
    const [dots, letters] = [inkIn("......"), inkIn("WWWWWW")];
    expect([dots > 0, letters > 8 * dots]).toEqual([true, true]);
  },
);

describe("the library", () => {
  const scenario = parseScenario({
    lattice: { size: [9, 9] },
    kernel: "x*y",
    start: [0, 0],
    traps: [[5, 0]],
    steps: 7,
  });

  /** Where the brightest colour is, left of the colour bar, in shares of the picture's width and height. */
  function brightSpot(png) {
    const { width, height, data } = PNG.sync.read(Buffer.from(png));
    for (let at = 0; at < width * height; at++)
      if (at % width < 0.8 * width && data.subarray(4 * at, 4 * at + 3).join() === BRIGHTEST)
        return [(at % width) / width, at / width / height];
  }

  test("draws a state, an array and an unwrapped spray alike", async () => {
    const { states } = await run(scenario, { states: true });
    const array = new Float64Array(81).fill(1, 70, 71);
    const spots = [];
    for (const values of [states.get(7), array, Spray.from([[-2, 16]])])
      spots.push(brightSpot(await drawHeatmap(scenario, values)));
    expect(spots).toEqual([spots[0], spots[0], spots[0]]);
    expect([spots[0][0] > 0.6, spots[0][1] < 0.3]).toEqual([true, true]);
  });

  test("draws the command's own curves", async () => {
    const box = sandbox({ "paper.yaml": PAPER });
    box.run("run", "paper.yaml");
    const paper = parseScenario(PAPER);
    const result = await run(paper);
    for (const [file, column] of [
      ["survival", undefined],
      ["first-passage", "lost"],
    ])
      expect(
        readFileSync(box.path(`out/paper/${file}.png`)).equals(
          await drawCurve(paper, result, { column }),
        ),
      ).toBe(true);
  });

  test("refuses values that do not fit the lattice, and a column that it cannot draw", async () => {
    await expect(drawHeatmap(scenario, [1, 2])).rejects.toThrow(/2 values, but the lattice has 81/);
    await expect(drawHeatmap(scenario, Spray.from([[1]]))).rejects.toThrow(
      /1 indices, but .* has 2/,
    );
    await expect(drawCurve(scenario, await run(scenario), { column: "msd" })).rejects.toThrow(
      /survival or lost/,
    );
  });
});

test("an animation has a frame for each step shown", () => {
  const box = sandbox({
    "s.yaml": {
      lattice: { size: ["infinite", "infinite"] },
      start: [0, 0],
      steps: 9,
      pictures: { animate: true, size: [300, 300] },
    },
  });
  box.run("run", "s.yaml");
  const gif = readFileSync(box.path("out/s/evolution.gif"), "latin1");
  expect([gif.slice(0, 6), gif.split("\x21\xf9\x04").length - 1]).toEqual(["GIF89a", 10]);
});
