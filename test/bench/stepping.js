import {
  brief,
  command,
  cPeer,
  file,
  mapFile,
  ours,
  pythonPeer,
  race,
  ratioOf,
  requireSame,
  resistanceOf,
  spreadOf,
  target,
  timeOf,
} from "./harness.js";

/** Steps that are not timed, while the code is compiled and the threads start. */
const WARM = 128;

export const torus = (side, dimension = 2) => ({
  lattice: { size: Array(dimension).fill(side) },
  kernel: dimension === 2 ? "lazy" : "nearest",
  start: "uniform",
  traps: [Array(dimension).fill(0)],
});

let files = 0;

/** Each entry is [steps, contender]. Prints and returns 10⁹ site updates a second. */
function rates(title, sites, entries) {
  const results = race(
    Object.fromEntries(Object.entries(entries).map(([name, [, run]]) => [name, run])),
  );
  const rateOf = ({ name, seconds }) => (sites * entries[name][0]) / seconds / 1e9;
  console.log(
    `${title}: ${Object.values(results)
      .map((result) => `${result.name} ${brief(rateOf(result))} ${spreadOf(result)}`)
      .join(", ")}`,
  );
  return {
    results,
    /** Of two rates, round by round. */
    over: (a, b) =>
      results[b] &&
      ratioOf(
        `${a} over ${b}`,
        results[a].times.map(
          (seconds, round) => (entries[a][0] * results[b].times[round]) / (entries[b][0] * seconds),
        ),
      ),
    rate: Object.fromEntries(Object.values(results).map((result) => [result.name, rateOf(result)])),
  };
}

/** Compares what was lost, since survival is too close to 1 to tell a wrong answer. */
function requireSameLoss({ ours: own, ...peers }) {
  for (const peer of Object.values(peers)) requireSame(1 - own.answer, 1 - peer.answer, 1e-5);
}

export function stepped(scenario, steps, threads, compared = steps, warm = WARM) {
  return [
    steps,
    ours(
      "step",
      file(`step-${files++}.yaml`, { ...scenario, steps: steps + warm, record: { every: 1 } }),
      threads,
      warm,
      compared,
    ),
  ];
}

export function stepping() {
  const openMp = cPeer("C with OpenMP", "stencil.c", ["-fopenmp"]);
  const [tuned, lone] = [2, 1].map((threads) =>
    cPeer("tuned C", "blocked.c", ["-mavx2", "-mfma", "-funroll-loops", "-fopenmp"], "cc", threads),
  );
  const native = cPeer("tuned C for this processor", "blocked.c", ["-funroll-loops", "-fopenmp"]);
  const [numba, scipy] = [
    pythonPeer("numba", "numba_stencil.py"),
    pythonPeer("scipy", "scipy_sparse.py"),
  ];
  const against = (side, dimension, steps, peerSteps, others = {}) => {
    const problem = torus(side, dimension);
    const { results, over } = rates(`${side}^${dimension} torus`, side ** dimension, {
      ours: stepped(problem, steps, 2, peerSteps),
      "ours on 1 thread": stepped(problem, steps, 1, peerSteps),
      "plain C": [peerSteps, openMp(dimension, side, peerSteps)],
      ...(dimension === 2 && {
        "tuned C": [peerSteps, tuned(side, peerSteps)],
        "tuned C on 1 thread": [peerSteps, lone(side, peerSteps)],
        "native C": [peerSteps, native(side, peerSteps)],
      }),
      ...others,
    });
    requireSameLoss(results);
    return over;
  };
  console.log("All are on two threads, but for SciPy, which has one.");
  const overTuned = (side, steps, least) => {
    const over = against(side, 2, steps, steps);
    target(`${side}² over tuned C`, over("ours", "tuned C"), "≥", least);
    over("ours on 1 thread", "tuned C on 1 thread");
    const gain = over("ours", "ours on 1 thread") / over("tuned C", "tuned C on 1 thread");
    target("our gain from a second thread, over that of tuned C", gain, "≥", 1);
  };
  overTuned(512, 12_000, 0.75);
  overTuned(1024, 3200, 0.9);
  overTuned(4096, 192, 0.9);
  target("100³ over plain C", against(100, 3, 2000, 1000)("ours", "plain C"), "≥", 0.9);
  against(256, 3, 128, 64)("ours", "plain C");
  requireSameLoss(
    rates("1024^2 torus", 1024 ** 2, {
      ours: stepped(torus(1024), 2048, 2, 300),
      Numba: [300, numba(1024, 300)],
      SciPy: [300, scipy("torus", 1024, 300)],
    }).results,
  );

  const traps = [{ map: mapFile("traps.csv", 1024, 1, (uniform) => Number(uniform < 0.1)) }];
  const lattice = { size: [1024, 1024], boundary: "periodic" };
  const dense = rates("1024², 10% traps", 1024 ** 2, {
    ours: stepped({ ...torus(1024), lattice, traps }, 2048, 2),
    "one trap": stepped(torus(1024), 2048, 2),
  });
  target("10% traps over one trap", dense.rate.ours / dense.rate["one trap"], "≥", 0.7);

  const [resistance, decay] = [
    mapFile("resistance.csv", 1024, 2, resistanceOf),
    mapFile("decay.csv", 1024, 3, (uniform) => (uniform / 100).toFixed(5)),
  ];
  const landscape = {
    lattice: { boundary: "reflecting" },
    resistance: { map: resistance },
    decay: { map: decay },
    start: "uniform",
  };
  const mapped = rates("1024², resistance and decay maps", 1024 ** 2, {
    ours: stepped(landscape, 1024, 2, 100),
    "ours on 1 thread": stepped(landscape, 512, 1, 100),
    SciPy: [100, scipy("step", resistance, decay, 100)],
  });
  requireSameLoss(mapped.results);
  target("maps over SciPy", mapped.rate.ours / mapped.rate.SciPy, "≥", 7);
}

/** Each walk has about a million sites. Its rate is counted for each move of each state. */
export function walks() {
  const plain = { ...torus(1024), kernel: "nearest" };
  const kagome = {
    lattice: { type: "kagome", size: [592, 592] },
    start: "uniform",
    traps: [[0, 0, 0]],
  };
  const moveRates = (walksByName) =>
    rates(
      "A million sites, in 10⁹ moves a second",
      1,
      Object.fromEntries(
        Object.entries(walksByName).map(([name, [scenario, states]]) => {
          const [steps, run] = stepped(scenario, 1024, 2);
          return [name, [4 * states * steps, run]];
        }),
      ),
    );
  const { rate, over } = moveRates({
    plain: [plain, 1024 ** 2],
    kagome: [kagome, 3 * 592 ** 2],
    turning: [{ ...plain, turning: { forward: 3, back: 0.5 } }, 4 * 1024 ** 2],
    "reset to a site": [{ ...plain, reset: { probability: 0.001, to: [9, 9] } }, 1024 ** 2],
    "reset to all sites": [{ ...plain, reset: 0.001 }, 1024 ** 2],
  });
  for (const name of Object.keys(rate).slice(1))
    target(`${name} over the plain lattice`, over(name, "plain"), "≥", 0.5);
}

/** Rates are counted for each move of each state, after each switch that it may make. */
export function modes() {
  const plain = { ...torus(1024), kernel: "nearest" };
  const gate = [
    { name: "open", switch: { shut: 0.1 } },
    { name: "shut", switch: { open: 0.2 } },
  ];
  const gated = { ...plain, modes: gate, traps: [{ at: [0, 0], modes: ["open"] }] };
  const counted = (scenario, moves, steps) => [moves * steps, stepped(scenario, steps, 2)[1]];
  const { over } = rates("1024², in 10⁹ moves a second", 1024 ** 2, {
    plain: counted(plain, 4, 1024),
    "a gate": counted(gated, 16, 512),
    "a decay in one mode": counted(
      { ...gated, modes: gate.with(1, { ...gate[1], decay: 0.001 }) },
      16,
      512,
    ),
    displacement: counted({ ...plain, observe: ["displacement"] }, 4, 192),
  });
  for (const name of ["a gate", "a decay in one mode"])
    target(`${name} over the plain lattice`, over(name, "plain"), "≥", 0.5);
  target("displacement, in plain runs", over("plain", "displacement"), "≤", 5);
}

export function limits() {
  const paper = {
    lattice: { size: [17, 17] },
    kernel: "lazy",
    start: [10, 10],
    traps: [
      [2, 3],
      [3, 5],
    ],
    steps: 100,
  };
  const whole = race({
    paper: command("run", file("paper.yaml", paper)),
    million: command(
      "run",
      file("million.yaml", { ...paper, start: "uniform", steps: 1e6 }),
      "--method",
      "step",
      "--threads",
      "2",
    ),
  });
  console.log(
    `Whole process, with pictures: the paper's scenario ${timeOf(whole.paper)}, and 10⁶ steps of it ${timeOf(whole.million)}`,
  );
  target("the paper's scenario", whole.paper.seconds, "≤", 1, " s");
  target("17², 10⁶ steps", whole.million.seconds, "≤", 2, " s");

  // Survival falls below 1e-400, and the smallest clearings empty far sooner than the largest.
  const fading = { ...torus(512), traps: [{ random: { density: 0.3 } }], steps: 19_200 };
  const [ratio, log10Survival] = race({
    ours: ours("step", file("fading.yaml", { ...fading, record: { every: 1 } }), 2, 0, 0),
  }).ours.extra;
  if (!(log10Survival < -400)) throw new Error(`survival fell only to 10^${log10Survival}`);
  target("time of the last tenth over the first, in underflow", ratio, "≤", 1.2);

  const { huge } = race(
    {
      huge: command(
        "run",
        file("huge.yaml", { ...torus(10_000), steps: 20 }),
        "--method",
        "step",
        "--threads",
        "2",
      ),
    },
    1,
  );
  target("10,000² with pictures, peak memory", huge.bytes / 1e6, "≤", 20 * 100 + 150, " MB");
}

export function scaling() {
  const wide = (reach) => ({
    polynomial: `(x + 1/x + 1)^${reach} * (y + 1/y + 1)^${reach}`,
    normalize: true,
  });
  for (const side of [64, 192, 256]) {
    const on = (threads) => stepped(torus(side), Math.round(2 ** 29 / side ** 2), threads);
    rates(`${side}², lazy`, side ** 2, { ours: on(2), "ours on 1 thread": on(1) });
  }
  for (const [name, kernel] of Object.entries({
    nearest: "nearest",
    "king, 8 moves": "king",
    "5 × 5 moves": wide(2),
    "11 × 11 moves": wide(5),
  })) {
    rates(`1024², ${name}`, 1024 ** 2, {
      ours: stepped({ ...torus(1024), kernel }, typeof kernel === "string" ? 1024 : 128, 2),
    });
  }
  const triangular = {
    ...torus(1024),
    lattice: { type: "triangular", size: [1024, 1024] },
    kernel: "nearest",
  };
  rates("1024², triangular", 1024 ** 2, { ours: stepped(triangular, 1024, 2) });
  const point = { ...torus("infinite"), start: [0, 0] };
  const { results } = rates(
    "A point start on the plane, by the sites that it can reach",
    (2 * 1024 ** 2) / 3,
    {
      ours: stepped(point, 1024, 2, 0, 0),
    },
  );
  console.log(`  1024 steps take ${timeOf(results.ours)}`);
}
