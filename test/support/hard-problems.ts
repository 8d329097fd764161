// Problems on which sums cancel: cages, faint and strong drifts, rare arrivals and great contrasts.
import fc from "fast-check";
import { dice } from "./problems.js";
import { range } from "./reference-geometry.js";

const seeded = (draw) => fc.noShrink(fc.noBias(fc.integer())).map((seed) => draw(dice(seed)));

/** Moves to the nearest sites. The one up the first axis weighs 1 + `bias` times as much as each other. */
const kernelOf = (dimension, bias = 0) => ({
  normalize: true,
  moves: range(2 * dimension).map((move) => ({
    by: range(dimension).map((axis) => (axis === move >> 1 ? 1 - 2 * (move & 1) : 0)),
    p: move === 0 ? Number((1 + bias).toFixed(12)) : 1,
  })),
});

const VAST = ["infinite", "infinite", 1e9, 3e7, 1e5];
const BIASES = [0, 0, 1e-9, 1e-6, 1e-3, -1e-3, 0.1, -0.5, 3];

function cage({ below, pick, chance }, widest) {
  const turning = chance(0.2) && { turning: { forward: 3 } };
  if (chance(0.7)) {
    const width = 2 + below(turning ? widest / 2 : widest);
    const size = pick(...VAST);
    // On a ring, the cage may straddle the sides.
    const at = (x) => [size === "infinite" ? x - 7 : (size + x - 7) % size];
    const inner = chance(0.3) ? [{ at: at(1 + below(width - 1)), efficiency: 0.01 }] : [];
    const traps = [{ at: at(0) }, { at: at(width) }, ...inner];
    return {
      lattice: { size: [size] },
      kernel: kernelOf(1, pick(...BIASES)),
      start: at(1 + below(width - 1)),
      traps,
      ...turning,
    };
  }
  const side = 2 + below(turning ? 2 : 5);
  const traps = range(side - 1).flatMap((i) => [
    [0, i + 1],
    [side, i + 1],
    [i + 1, 0],
    [i + 1, side],
  ]);
  return {
    lattice: { size: [pick(...VAST), pick(...VAST, 40)] },
    kernel: kernelOf(2, pick(0, 0, 0.1)),
    start: [1, 1 + below(side - 1)],
    traps: traps.map((at) => ({ at })),
    ...turning,
  };
}

/** A scenario, and the distance beyond which the reference may drop walkers. */
export const hardSolves = seeded((roll) => {
  const { below, pick, chance } = roll;
  const line = { lattice: { size: [pick(...VAST)] }, traps: [{ at: [0] }] };
  const kinds = {
    cage: () => ({ scenario: { ...cage(roll, 300), decay: pick(0, 0, 0, 1e-12, 0.01) } }),
    drift() {
      const bias = pick(-0.05, -0.3, -0.9, -0.999);
      const start = pick(1, 5, 300);
      const upstream = chance(0.4) ? [{ at: [start + pick(3, 30)], efficiency: 0.5 }] : [];
      const scenario = {
        ...line,
        kernel: kernelOf(1, bias),
        start: [start],
        traps: [...line.traps, ...upstream],
      };
      return { scenario, radius: start + 30 - 110 / Math.log1p(bias) };
    },
    rare() {
      const rate = pick(0.5, 0.1, 0.02);
      const start = Math.ceil(pick(3, 15, 30, 45, 80) / Math.sqrt(2 * rate));
      const scenario = {
        lattice: {
          size: [pick(...VAST, 2 * start + 9, 5 * start), ...(chance(0.3) ? [pick(2, 3)] : [])],
        },
        ...pick({ reset: rate }, { reset: rate }, { decay: rate }, { reset: rate, decay: 1e-9 }),
        ...(chance(0.2) && { turning: { forward: 2 } }),
      };
      const at = (x) => [x, 0].slice(0, scenario.lattice.size.length);
      const beyond = chance(0.4) ? [{ at: at(2 * start + below(8)) }] : [];
      return {
        scenario: {
          ...scenario,
          kernel: kernelOf(scenario.lattice.size.length, pick(0, 0, 0.05, -0.05)),
          start: at(start),
          traps: [{ at: at(0), efficiency: pick(1, 1, 0.5, 1e-20) }, ...beyond],
        },
        radius: 3 * start + 250 / Math.sqrt(2 * rate),
      };
    },
    torus() {
      const size = [9 + below(8), 9 + below(8)];
      const traps = range(1 + below(3)).map((i) => ({
        at: [i, below(3)],
        efficiency: pick(1, 0.5, 1e-9),
      }));
      const rates = pick({}, { decay: 0.9 }, { decay: 0.99 }, { decay: 1e-12 }, { reset: 0.95 });
      return {
        scenario: {
          lattice: { size },
          kernel: kernelOf(2, pick(...BIASES)),
          start: size.map((side) => side >> 1),
          traps,
          ...rates,
        },
      };
    },
  };
  return kinds[pick("cage", "cage", "drift", "rare", "rare", "torus")]();
});

/** The Green's function takes the first, and the second has a trap beyond the box that its walker keeps to. */
export const SOLVE_EXAMPLES = [
  {
    scenario: {
      lattice: { size: [9, 8] },
      kernel: kernelOf(2),
      start: [4, 4],
      traps: [{ at: [0, 0] }],
    },
  },
  {
    scenario: {
      lattice: { size: ["infinite"] },
      kernel: kernelOf(1),
      start: [80],
      traps: [{ at: [0] }],
      decay: 0.5,
    },
    radius: 250,
  },
];

export const hardRuns = seeded((roll) => {
  const { below, pick } = roll;
  const late = pick(3000, 1e5, 1e6, 1e9);
  const ring = () => {
    const size = 15 + below(16);
    return {
      lattice: { size: [size] },
      kernel: kernelOf(1, pick(0, 0, 0.1)),
      start: [size >> 1],
      traps: [{ at: [0], efficiency: pick(1, 1e-6) }],
    };
  };
  const scenario = pick(
    () => ({ ...cage(roll, 24), steps: late }),
    () => ({ ...ring(), steps: late }),
    () => ({ ...ring(), reset: pick(0.5, 0.9), steps: pick(late, 1e12) }),
    () => ({
      lattice: { size: [pick("infinite", 1e9)] },
      kernel: kernelOf(1, pick(0, 0.5, -0.5, -0.9, 3)),
      start: [pick(1, 12, 40)],
      traps: [{ at: [0] }],
      reset: pick(0, 0, 0.3),
      steps: 400,
    }),
  )();
  const at = [1, 2, 13, 40, 41, 150, Math.floor(scenario.steps / 7) + 151, scenario.steps - 1];
  return { scenario: { ...scenario, record: { at }, heatmaps: [] } };
});

/** Every method of `run` takes this one, if only in its box. */
export const CAGED_RUN = {
  scenario: {
    lattice: { size: [3e4] },
    kernel: kernelOf(1),
    start: [9],
    traps: [{ at: [0] }, { at: [30] }],
    steps: 3000,
    record: { at: [1, 2, 13, 2999] },
    heatmaps: [],
  },
};

/** Layers, blocks or noise of two or three materials. */
export const hardMedia = seeded(({ below, pick, chance }) => {
  const size = chance(0.5) ? range(3).map(() => 4 + below(2)) : range(2).map(() => 6 + below(9));
  const contrast = pick(10, 1e4, 1e7, 1e9, 1e11, 1e12, 1e12);
  const share = pick(0.3, 0.5, 0.8);
  const blocks = new Map();
  const blockOf = pick(
    ([x]) => x,
    ([x]) => x >> 1,
    (site) => site.map((at) => at >> 1),
    (site) => site,
  );
  const resistanceAt = (site) => {
    const key = String(blockOf(site));
    if (!blocks.has(key)) blocks.set(key, chance(share) ? contrast : pick(1, 1, 3));
    return blocks.get(key);
  };
  const [width, height, depth] = size;
  const values = range(width * height * (depth ?? 1)).map((cell) =>
    resistanceAt(
      [cell % width, Math.floor(cell / width) % height, Math.floor(cell / width / height)].slice(
        0,
        size.length,
      ),
    ),
  );
  const bias = pick(0, 0, 0, 1e-6, 0.5);
  return {
    scenario: {
      lattice: { size, boundary: "periodic" },
      kernel: kernelOf(size.length, bias),
      resistance: { map: "r" },
    },
    maps: { r: { width, height, depth, values } },
    resistanceAt,
  };
});
