import { expect, test } from "vitest";
import { loadCanvas } from "../../cli/output/node-canvas.js";
import { EMPTY_FIELD } from "../../sim/operator/field.js";
import { LatticePictures } from "../../viz/lattice-pictures.js";
import { snapshotOf } from "../../viz/snapshot.js";
import { modelOf, scenarioOf } from "../support/problems.js";

loadCanvas();

function picturesOf(lattice, set, pictures) {
  const scenario = {
    lattice,
    start: "uniform",
    barriers: [{ ...set, permeability: 0.5 }],
    pictures: { size: [400, 400], ...pictures },
  };
  const options = scenarioOf({ scenario }).combinations[0].spec.pictures;
  return [new LatticePictures(modelOf({ scenario }), "", options), options];
}

const draw = (...stated) => picturesOf(...stated)[0].field(EMPTY_FIELD, "", "");
const hasKey = ({ marks }) => marks.some(({ text }) => text === "barrier");

/** Whether there is a line within a pixel of a point in lattice coordinates. */
function isLine({ marks, cells: { origin, steps } }, x, y) {
  const { at, width, data } = marks.find(({ kind }) => kind === "pixels");
  const [column, row] = [0, 1].map((i) =>
    Math.round(origin[i] + x * steps[0][i] + y * steps[1][i] - at[i]),
  );
  return [column - 1, column].some(
    (own) => own >= 0 && own < width && data[4 * (row * width + own) + 1] === 255,
  );
}

test.each(["periodic", "reflecting"])("lines lie on a box's edges, with %s sides", (boundary) => {
  const figure = draw(
    { size: [6, 6], boundary },
    {
      box: [
        [0, 1],
        [2, 3],
      ],
    },
  );
  const wraps = boundary === "periodic";
  const points = [
    [2.5, 2],
    [1, 0.5],
    [1, 3.5],
    [1.5, 2],
    [2.5, 5],
    [-0.5, 2],
    [5.5, 2],
  ];
  expect(points.map((point) => isLine(figure, ...point))).toEqual([
    true,
    true,
    true,
    false,
    false,
    wraps,
    wraps,
  ]);
  expect(hasKey(figure)).toBe(true);
});

test("on the triangular lattice, a site is parted from all six neighbours", () => {
  const figure = draw({ type: "triangular", size: [5, 5] }, { at: [2, 2] });
  for (const [x, y] of [
    [1, 0],
    [0, 1],
    [1, -1],
  ])
    for (const half of [-0.5, 0.5]) expect(isLine(figure, 2 + half * x, 2 + half * y)).toBe(true);
  expect([isLine(figure, 2, 2), isLine(figure, 0.5, 1)]).toEqual([false, false]);
});

const BALL = { ball: { center: [2, 2, 2], radius: 2 } };

test.each([
  [BALL, { slice: { z: 2 } }, true],
  [BALL, {}, false],
  [{ at: [2, 2, 2] }, { slice: { z: 1 } }, false],
  [
    {
      box: [
        [1, 1, 0],
        [2, 2, 4],
      ],
    },
    {},
    true,
  ],
  [
    {
      box: [
        [1, 1, 0],
        [2, 2, 3],
      ],
    },
    {},
    false,
  ],
])("in a volume, %j seen with %j has lines: %s", (set, pictures, want) =>
  expect(hasKey(draw({ size: [5, 5, 5] }, set, pictures))).toBe(want),
);

test("a chain has a line in its profile and in its space-time map", () => {
  const [pictures, options] = picturesOf(
    { size: [9], boundary: "reflecting" },
    { box: [[0], [3]] },
  );
  const profile = pictures.field(EMPTY_FIELD, "", "");
  const { origin, steps } = profile.cells;
  const upright = profile.marks.filter(
    ({ stroke, points }) => stroke === "white" && points[0][0] === points[1][0],
  );
  expect(
    upright.map(({ points }) => ((points[0][0] - origin[0]) / steps[0][0]).toFixed(6)),
  ).toEqual(["3.500000"]);
  const frames = [0, 1, 2].map((step) =>
    snapshotOf(pictures.view, options, step, { field: EMPTY_FIELD, mass: 1, log10Survival: 0 }),
  );
  const map = pictures.spaceTime(frames, 1);
  expect([isLine(map, 3.5, 0), isLine(map, 3.5, 2), isLine(map, 2.5, 1)]).toEqual([
    true,
    true,
    false,
  ]);
  expect([profile, map].map(hasKey)).toEqual([true, true]);
});

test("crowded lines are faint, so that the map shows through", () => {
  const m = Array.from({ length: 64 }, () => Array.from({ length: 64 }, (_, x) => x));
  const scenario = {
    lattice: { size: [64, 64] },
    start: "uniform",
    barriers: [{ map: "m", permeability: 0.5 }],
  };
  const options = {
    ...scenarioOf({ scenario, maps: { m } }).combinations[0].spec.pictures,
    size: [400, 400],
  };
  const figure = new LatticePictures(modelOf({ scenario, maps: { m } }), "", options).field(
    EMPTY_FIELD,
    "",
    "",
  );
  const greens = figure.marks
    .find(({ kind }) => kind === "pixels")
    .data.filter((_, i) => i % 4 === 1);
  expect(greens.filter((green) => green !== 225).length / greens.length).toBeLessThan(0.3);
  expect(hasKey(figure)).toBe(true);
});
