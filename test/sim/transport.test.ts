import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseScenario, run, transport, transportStudy } from "../../cli/index.js";
import { NODE } from "../../cli/system/node-host.js";
import { RandomSource } from "../../core/basics/random.js";
import { figuresOn } from "../../sim/library.js";
import { prepare, taskOf } from "../../sim/questions/prepare.js";
import {
  planTransport,
  transportOf,
  wholeTransport,
} from "../../sim/questions/transport/transport.js";
import { Pacer } from "../../sim/runtime/pacer.js";
import { withWorkspace } from "../../sim/runtime/workspace.js";
import { expectClose } from "../support/close.js";
import { modelOf, problems, scenarioOf, widerProblems } from "../support/problems.js";
import { range, sum } from "../support/reference-geometry.js";
import { reference } from "../support/reference.js";
import { SLOW } from "../support/slow.js";

const of = (scenario, maps, options) => transport(parseScenario(scenario, { maps }), options);

function by(method, problem, threads = 1) {
  const model = modelOf(problem);
  const plan = planTransport(model, scenarioOf(problem).combinations[0].spec, method);
  const flux = [];
  return withWorkspace(NODE, threads, async (workspace) => ({
    ...(await wholeTransport(
      model,
      plan,
      { workspace, pacer: new Pacer(NODE) },
      (axis, values) => void (flux[axis] = values.slice()),
    )),
    flux,
  }));
}

function expectSame(got, want, tolerance, floor = 1e-13) {
  const scale = Math.max(...want.diffusion.flat());
  want.velocity.forEach((part, a) =>
    expectClose(
      got.velocity[a],
      part,
      tolerance,
      Math.max(floor, tolerance * scale),
      `velocity ${a}`,
    ),
  );
  want.diffusion.forEach((row, a) =>
    row.forEach((part, b) =>
      expectClose(
        got.diffusion[a][b],
        part,
        0,
        Math.max(floor, tolerance * scale),
        `diffusion ${a} ${b}`,
      ),
    ),
  );
}

/** The mean displacement and its covariance after each of some numbers of steps, from the moments of the reference's walk. */
function momentsAfter(problem, times) {
  const { rows, start, d } = reference(problem);
  const width = 1 + d + d * d;
  let now = new Float64Array(rows.length * width).map((_, at) =>
    at % width ? 0 : start[at / width],
  );
  const found = [];
  for (let step = 1; found.length < times.length; step++) {
    const next = new Float64Array(now.length);
    for (let from = 0; from < now.length; from += width)
      for (const { state, share, vector } of rows[from / width].steps) {
        const to = state * width;
        next[to] += share * now[from];
        for (let a = 0; a < d; a++) {
          next[to + 1 + a] += share * (now[from + 1 + a] + vector[a] * now[from]);
          for (let b = 0, at = 1 + d + a * d; b < d; b++, at++)
            next[to + at] +=
              share *
              (now[from + at] +
                vector[a] * now[from + 1 + b] +
                vector[b] * (now[from + 1 + a] + vector[a] * now[from]));
        }
      }
    now = next;
    if (!times.includes(step)) continue;
    const total = (at) => sum(rows.map((_, state) => next[state * width + at]));
    found.push({
      mean: range(d).map((a) => total(1 + a)),
      covariance: range(d).map((a) =>
        range(d).map((b) => total(1 + d + a * d + b) - total(1 + a) * total(1 + b)),
      ),
    });
  }
  return found;
}

const media = (options, draw = problems) =>
  draw({ longest: [8, 4, 3, 2], mostStates: 40, ...options })
    .map(({ scenario: { lattice, ...keys }, maps }) => ({
      scenario: {
        ...keys,
        lattice: { ...lattice, boundary: "periodic" },
        reset: 0,
        observe: [],
        traps: [],
        decay: 0,
        ...(keys.modes && { modes: keys.modes.map((mode) => ({ ...mode, decay: 0 })) }),
        ...(!keys.stay && { stay: 0.1 }),
      },
      maps,
    }))
    .filter((problem) => reference(problem));

describe("the tensor is the growth of the covariance", () => {
  test.each(["elimination", "multigrid"])("by %s, for any walk on a periodic medium", (method) =>
    fc.assert(
      fc.asyncProperty(media({}, widerProblems), async (problem) => {
        const gap = 240;
        const [first, second, third] = momentsAfter(problem, [gap, 2 * gap, 3 * gap]);
        const growth = (from, to) => ({
          velocity: to.mean.map((part, a) => (part - from.mean[a]) / gap),
          diffusion: to.covariance.map((row, a) =>
            row.map((part, b) => (part - from.covariance[a][b]) / 2 / gap),
          ),
        });
        const [early, late] = [growth(first, second), growth(second, third)];
        const change = Math.max(
          ...late.diffusion.flat().map((part, i) => Math.abs(part - early.diffusion.flat()[i])),
        );
        const got = await by(method, problem);
        // The growth has settled only in a medium that mixes quickly, and has one velocity.
        fc.pre(
          change < 1e-9 * Math.max(...late.diffusion.flat()) ||
            (got.mobile === 0 && change < 1e-11),
        );
        expectSame(got, late, 1e-7, 1e-9);
      }),
    ),
  );

  const tile = fc.record({
    size: fc.tuple(fc.integer({ min: 1, max: 3 }), fc.integer({ min: 2, max: 3 })),
    cells: fc.array(fc.constantFrom(1, 1, 2, 3, NaN), { minLength: 9, maxLength: 9 }),
    boundary: fc.tuple(
      fc.constantFrom("periodic", "reflecting"),
      fc.constantFrom("periodic", "reflecting"),
    ),
    keys: fc.constantFrom(
      { stay: 0.2 },
      { kernel: "lazy" },
      { stay: 0.2, turning: { forward: 2, back: 0.5 } },
    ),
    use: fc.constantFrom("resistance", "preference", "walls"),
  });

  test("and of msd, on the same medium laid out many times, with its mirror images", () =>
    fc.assert(
      fc.asyncProperty(tile, async ({ size, cells, boundary, keys, use }) => {
        const fold = (at, axis) =>
          boundary[axis] === "periodic" || at % (2 * size[axis]) < size[axis]
            ? at % size[axis]
            : size[axis] - 1 - (at % size[axis]);
        const laidOut = (width, height) => ({
          m: {
            width,
            height,
            values: range(width * height).map(
              (at) => cells[fold(at % width, 0) + 3 * fold(Math.floor(at / width), 1)],
            ),
          },
        });
        const medium = {
          ...keys,
          ...(use === "walls" ? { walls: [{ map: "m", equals: 3 }] } : { [use]: { map: "m" } }),
        };
        fc.pre(cells[0] < 3);
        const got = await of({ ...medium, lattice: { boundary }, start: [0, 0] }, laidOut(...size));
        const wide = {
          ...medium,
          lattice: { boundary: "reflecting" },
          start: [120, 120],
          observe: ["msd"],
          steps: 200,
          record: { at: [160] },
        };
        const { rows } = await run(parseScenario(wide, { maps: laidOut(240, 240) }));
        expectClose(
          got.diffusion[0][0] + got.diffusion[1][1],
          (rows[2].msd - rows[1].msd) / 80,
          2e-4,
          1e-6,
        );
      }),
      { numRuns: Math.ceil(fc.readConfigureGlobal().numRuns / 4) },
    ));
});

describe("closed forms", () => {
  test.each([1, 2, 3])("a persistent walk in %i dimensions", async (d) => {
    const [forward, back] = [5, 0.5];
    const c = (forward - back) / (forward + back + 2 * (d - 1));
    const { diffusion, tortuosity } = await of({
      lattice: { size: Array(d).fill(2), boundary: "reflecting" },
      turning: { forward, back },
    });
    diffusion.forEach((row, a) =>
      row.forEach((part, b) => expectClose(part, a === b ? (1 + c) / (2 * d * (1 - c)) : 0)),
    );
    tortuosity.forEach((factor) => expectClose(factor, 1));
  });

  test("one wall in a large square cell", async () => {
    const { diffusion, porosity, warnings } = await of({
      lattice: { size: [100, 100] },
      walls: [[3, 4]],
    });
    expectClose((1 - 4 * diffusion[0][0]) / 1e-4, Math.PI - 1, 1e-3);
    expect([porosity, warnings]).toEqual([0.9999, []]);
  });

  test("in continuous time, a drift adds to the spread", async () => {
    const drift = { lattice: { size: [3] }, kernel: "0.7*x + 0.3/x" };
    expectSame(await of(drift), { velocity: [0.4], diffusion: [[0.42]] }, 1e-13);
    expectSame(await of({ ...drift, rate: 3 }), { velocity: [1.2], diffusion: [[1.5]] }, 1e-13);
  });

  test("resistances in series, with a contrast of 1e12, carry one flux throughout", async () => {
    const r = [1, 1e12, 3, 1e-3, 50];
    const links = r.map((own, i) => 2 / (own + r[(i + 1) % 5]));
    const { diffusion, maps } = await of(
      { lattice: { size: [5], boundary: "periodic" }, resistance: { map: "r" } },
      { r: [r] },
      { maps: true },
    );
    expectClose(diffusion[0][0], 25 / (2 * sum(links) * sum(links.map((link) => 1 / link))), 1e-9);
    expectClose(maps["flux-x"][1], diffusion[0][0], 1e-9);
  });
});

describe("a medium says what it is", () => {
  const ROWS = [
    [1, 1, 1, 1, 1],
    [1, 0, 1, 0, 1],
    [1, 1, 1, 0, 1],
    [0, 0, 0, 0, 0],
  ];

  test.each(["periodic", "reflecting"])(
    "a channel with a dead end and a pocket, %s",
    async (boundary) => {
      const got = await of(
        { lattice: { boundary }, walls: [{ map: "m" }] },
        { m: ROWS },
        { maps: true },
      );
      // Of 8 open sites, 5 carry the flux.
      expectSame(
        got,
        {
          velocity: [0, 0],
          diffusion: [
            [5 / 8 / 4, 0],
            [0, 0],
          ],
        },
        1e-13,
        0,
      );
      expect(got).toMatchObject({
        porosity: 0.4,
        mobile: 7 / 8,
        tortuosity: [expect.closeTo(1.6, 12), null],
      });
      expect(got.warnings).toEqual([
        expect.stringMatching(/does not percolate along y/),
        expect.stringMatching(/12.5% of the walkers are in a closed pocket/),
      ]);
      expect(Object.keys(got.maps)).toEqual(["flux-x"]);
      [
        [2, 0.25],
        [8, 0],
        [11, 0],
        [5, NaN],
      ].forEach(([site, flux]) => expectClose(got.maps["flux-x"][site], flux, 1e-13, 1e-15));
    },
  );

  test("with a start in the pocket, nothing moves", async () =>
    expect(
      await of(
        { lattice: { boundary: "periodic" }, walls: [{ map: "m" }], start: [1, 2] },
        { m: ROWS },
      ),
    ).toMatchObject({
      diffusion: [
        [0, 0],
        [0, 0],
      ],
      tortuosity: [null, null],
      mobile: 0,
      warnings: [expect.stringMatching(/does not percolate: every walker/)],
    }));

  test("lanes with opposite winds each spread about their own velocity", async () => {
    const keys = {
      lattice: { boundary: "periodic" },
      kernel: "(x + 1/x)/2",
      wind: [{ map: "w" }, 0],
      start: [
        { at: [0, 0], p: 0.75 },
        { at: [0, 1], p: 0.25 },
      ],
    };
    const got = await of(keys, {
      w: [
        [-1, -1],
        [1, 1],
      ],
    });
    expectSame(
      got,
      {
        velocity: [Math.tanh(1) / 2, 0],
        diffusion: [
          [(1 - Math.tanh(1) ** 2) / 2, 0],
          [0, 0],
        ],
      },
      1e-13,
    );
    expect(got.warnings.at(-1)).toMatch(/different velocities/);
  });

  test("a walk with no randomness has no diffusion", async () =>
    expect(
      await of({ lattice: { type: "triangular", size: [7, 3] }, kernel: "x*y" }),
    ).toMatchObject({
      diffusion: [
        [0, 0],
        [0, 0],
      ],
      tortuosity: [null, null],
      mobile: 1,
    }));

  const cup = (depth) => ({
    lattice: { size: [depth + 6, 5] },
    wind: [1, 0],
    walls: [
      {
        box: [
          [1, 1],
          [depth, 1],
        ],
      },
      {
        box: [
          [1, 3],
          [depth, 3],
        ],
      },
      [depth, 2],
    ],
  });

  test("a cup that holds walkers very long gets a warning, or is refused", async () => {
    expect((await of(cup(6))).warnings).toEqual([]);
    expect((await of(cup(28))).warnings).toEqual([
      expect.stringMatching(/cannot vouch for the diffusion/),
    ]);
    expect((await of(cup(60))).warnings).toEqual([
      expect.stringMatching(/too small to tell from rounding/),
    ]);
    // Each of two cups is a long wait from the other.
    const twice = (depth) => ({
      ...cup(depth),
      lattice: { size: [depth + 6, 9] },
      walls: [
        ...cup(depth).walls,
        {
          box: [
            [1, 5],
            [depth, 5],
          ],
        },
        {
          box: [
            [1, 7],
            [depth, 7],
          ],
        },
        [depth, 6],
      ],
    });
    expect((await of(twice(24))).warnings).toEqual([
      expect.stringMatching(/cannot vouch for the diffusion/),
    ]);
    await expect(of(twice(500))).rejects.toThrow(/wind = .*longer than a double can count/);
  });
});

describe("volumes", () => {
  const volume = fc.record({
    seed: fc.nat(),
    size: fc.array(fc.integer({ min: 4, max: 9 }), { minLength: 3, maxLength: 3 }),
    boundary: fc.array(fc.constantFrom("periodic", "reflecting"), { minLength: 3, maxLength: 3 }),
    solid: fc.constantFrom(0, 0.3, 0.62),
    spacing: fc.constantFrom(undefined, [1, 1, 2.5], [3e-6, 1e-6, 2e-5]),
    keys: fc.constantFrom(
      {},
      { blocked: "renormalize", kernel: "lazy" },
      { resistance: { map: "m" } },
      { diffusivity: { map: "m" } },
      { diffusivity: { map: "m", reclass: { 1: 0.1, 2: 2, 300: 1 } }, blocked: "renormalize" },
      { preference: { map: "m" }, stay: { map: "m", reclass: { 1: 0, 2: 0.5, 300: 0.9 } } },
      {
        start: {
          box: [
            [0, 0, 0],
            [3, 3, 1],
          ],
        },
      },
    ),
  });

  function problemOf({ seed, size: [width, height, depth], boundary, solid, spacing, keys }) {
    const random = new RandomSource([seed]);
    const values = range(width * height * depth).map((cell) =>
      cell > 0 && random.below(100) < 100 * solid
        ? NaN
        : [1, 2, 300][cell < 3 ? cell : random.below(3)],
    );
    return {
      scenario: {
        lattice: { boundary, ...(spacing && { spacing }) },
        walls: [{ map: "m", equals: 0 }],
        start: "uniform",
        ...keys,
      },
      maps: { m: { width, height, depth, values } },
    };
  }

  test("voxels agree with elimination", () =>
    fc.assert(
      fc.asyncProperty(volume, async (drawn) => {
        const [got, want] = [
          await by("voxels", problemOf(drawn)),
          await by("elimination", problemOf(drawn)),
        ];
        expectSame(got, want, 1e-8, 0);
        expectClose(got.mobile, want.mobile, 1e-13, 1e-15);
        want.tortuosity.forEach((factor, axis) =>
          expectClose(got.tortuosity[axis] ?? 0, factor ?? 0, 1e-7),
        );
        expect([got.porosity, got.warnings]).toEqual([want.porosity, want.warnings]);
        want.flux.forEach((values, axis) =>
          values.forEach((value, site) =>
            expectClose(got.flux[axis][site], value, 0.05, 0.05 * want.diffusion[axis][axis]),
          ),
        );
      }),
    ));

  test(
    "near the percolation threshold too, with the same bits on any number of threads",
    SLOW,
    async () => {
      const problem = {
        scenario: {
          lattice: { size: [41, 40, 39], boundary: ["periodic", "reflecting", "periodic"] },
          walls: [{ random: { density: 0.66 } }],
          start: "uniform",
        },
      };
      const [shared, alone, exact] = [
        await by("voxels", problem, 2),
        await by("voxels", problem),
        await by("elimination", problem),
      ];
      expect(shared).toEqual(alone);
      expectSame(shared, exact, 1e-8, 0);
      expectSame(await by("multigrid", problem), exact, 1e-8, 0);
    },
  );

  test("a volume of many materials is solved as a graph", SLOW, async () => {
    const m = {
      width: 40,
      height: 40,
      depth: 40,
      values: range(64_000).map((cell) => 1 + Math.floor(cell / 40 ** 2) + 40 * (cell % 4)),
    };
    expect(
      (await of({ lattice: { boundary: "periodic" }, resistance: { map: "m" } }, { m })).method,
    ).toBe("multigrid");
  });

  test("what cannot fit is refused with the figure", () =>
    expect(
      figuresOn(
        { ...NODE, memoryBytes: 1e9 },
        "transport",
        parseScenario({ lattice: { size: [400, 400, 400] } }),
        {},
      ),
    ).rejects.toThrow(/needs about [\d.]+ GB of memory/));
});

test("an ensemble gives means with their standard errors", async () => {
  const scenario = {
    lattice: { size: [1, 2] },
    walls: [{ random: { density: 0.5 } }],
    start: [0, 0],
    ensemble: { samples: 200 },
    sweep: { rate: [1, 2] },
  };
  const [first, second] = await transportStudy(parseScenario(scenario));
  // The second row is either open, or a wall that stops all movement along y.
  const open = 2 * first.porosity - 1;
  expectClose(first.diffusion[1][1], open / 4);
  expectClose(first.diffusion_se[1][1], Math.sqrt((open * (1 - open)) / 199) / 4);
  expectClose(second.diffusion[0][0], 0.5);
  expectClose(second.tortuosity[1], 1 / open);
  expectClose(second.tortuosity_se[1], (4 * first.diffusion_se[1][1]) / open ** 2);
});

test.each([
  [{ traps: [[0, 0]] }, /traps = .*never lost/],
  [{ decay: 0.1 }, /decay = 0.1: transport follows/],
  [{ reset: 0.1 }, /reset = 0.1: transport follows/],
  [{ lattice: { size: [3, "infinite"] } }, /needs a finite lattice/],
  [
    { lattice: { size: [3, 3], boundary: ["periodic", { low: "reflecting", high: "absorbing" }] } },
    /goes on for ever/,
  ],
  [
    { lattice: { size: [3, 3], boundary: "reflecting" }, kernel: "king" },
    /mirror images only of a hypercubic lattice/,
  ],
  [{ lattice: { size: [3, 3], boundary: "reflecting", type: "triangular" } }, /mirror images only/],
  [
    { lattice: { size: [3, 3], boundary: "reflecting" }, wind: [0, 0.1] },
    /wind\[1\] = 0.1: a mirror image would reverse/,
  ],
  [{ walls: [{ random: { density: 1 } }] }, /no open site/],
])("%j is refused", (keys, message) =>
  expect(of({ lattice: { size: [3, 3] }, ...keys })).rejects.toThrow(message),
);

test("a method that misses its bound gives way to elimination", async () => {
  const scenario = parseScenario({ lattice: { size: [5, 5] } });
  const {
    model,
    plan: { choices: plan },
  } = await prepare(scenario, scenario.combinations[0], taskOf(scenario, "transport"));
  const exact = plan.find(({ method }) => method.name === "elimination");
  const perform = async (...args) => ({ ...(await exact.method.perform(...args)), error: 1e-3 });
  const rough = { ...exact, method: { name: "rough", perform } };
  const found = (choices) =>
    withWorkspace(NODE, 1, (workspace) =>
      transportOf(model, choices, { workspace, pacer: new Pacer(NODE) }),
    );
  expect(await found([rough, exact])).toMatchObject({ method: "elimination", warnings: [] });
  expect((await found([rough])).warnings).toHaveLength(1);
});
