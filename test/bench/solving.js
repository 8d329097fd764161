import { readFileSync } from "node:fs";
import { join } from "node:path";
import {
  brief,
  command,
  cPeer,
  scratch,
  file,
  mapFile,
  pythonPeer,
  race,
  requireSame,
  resistanceOf,
  ROUNDS,
  target,
  timeOf,
} from "./harness.js";
import { landCover, smoothField } from "./land-cover.js";
import { stepped, torus } from "./stepping.js";

const LU_TIME_LIMIT_MS = 300_000;
const rounds = Math.min(3, ROUNDS);

const costOf = (result) =>
  `${result.name} ${timeOf(result)}${result.bytes ? `, ${brief(result.bytes / 1e9)} GB` : ""}`;

const landscapeOn = (map, keys, name = "landscape") =>
  file(`${name}.yaml`, {
    lattice: { boundary: "reflecting" },
    resistance: { map },
    start: "uniform",
    traps: [[0, 0]],
    ...keys,
  });

/** As a CSV map for us, and as doubles for the peers. */
function mapsOf(kind, side) {
  if (kind === "cover") {
    const values = landCover(side);
    const row = (_, y) => values.subarray((side - 1 - y) * side, (side - y) * side).join(",");
    return [file("cover.csv", Array.from({ length: side }, row).join("\n")), values];
  }
  const map = mapFile("rough.csv", side, 2, resistanceOf);
  const values = new Float64Array(side ** 2);
  readFileSync(map, "utf8")
    .split("\n")
    .forEach((row, y) => values.set(row.split(",").map(Number), (side - 1 - y) * side));
  return [map, values];
}

function againstPeers(cases, ownRounds) {
  const withHypre = (name, flag) =>
    cPeer(name, "landscape.c", [flag, "-I/usr/include/hypre", "-lHYPRE"], "mpicc");
  const [boomer, pfmg] = [withHypre("BoomerAMG", "-DHYPRE"), withHypre("PFMG", "-DPFMG")];
  const cholmod = cPeer("CHOLMOD", "landscape.c", ["-lcholmod"]);
  const lu = pythonPeer("scipy", "scipy_sparse.py", LU_TIME_LIMIT_MS);
  console.log(
    "Ours is the whole process, on two threads unless it says. hypre and SciPy have one, and CHOLMOD may use two.",
  );
  for (const [kind, side] of cases) {
    const [map, values] = mapsOf(kind, side);
    const [scenario, doubles] = [landscapeOn(map), file("map.bin", values)];
    const isVast = side > 2048;
    const {
      ours,
      "ours on 1 thread": alone,
      ...peers
    } = race(
      {
        ours: command("solve", scenario, "--stdout", "--threads", "2"),
        "ours on 1 thread": !isVast && command("solve", scenario, "--stdout", "--threads", "1"),
        BoomerAMG: boomer(side, doubles),
        PFMG: pfmg(side, doubles),
        CHOLMOD: side === 1024 && cholmod(side, doubles),
        SciPy: side === 1024 && kind === "noise" && lu("solve", map),
      },
      ownRounds,
    );
    if (alone) requireSame(ours.stdout, alone.stdout, 0);
    const { mean_lifetime, method } = JSON.parse(ours.stdout);
    const converged = Object.values(peers).filter(({ answer }) => answer !== "nan");
    for (const { answer } of converged)
      if (answer) requireSame(mean_lifetime, Number(answer), 1e-7);
    const lines = [ours, alone ?? [], Object.values(peers)]
      .flat()
      .map((result) => `${costOf(result)}${result.answer === "nan" ? ", not converged" : ""}`);
    console.log(`solve, ${side}² of ${kind}, by ${method}: ${lines.join("; ")}`);
    const fastest = converged.toSorted((a, b) => a.seconds - b.seconds)[0];
    target(
      `speed over the fastest peer, ${fastest?.name}`,
      fastest?.seconds / ours.seconds,
      "≥",
      1,
    );
    if (!isVast) continue;
    target("speed over BoomerAMG", peers.BoomerAMG?.seconds / ours.seconds, "≥", 2.5);
    target("peak memory", ours.bytes / side ** 2, "≤", 250, " bytes a site");
  }
}

export const solving = () =>
  againstPeers(
    [
      ["noise", 1024],
      ["cover", 1024],
      ["noise", 2048],
    ],
    rounds,
  );

/** It takes minutes, so it is run once. */
export const vast = () => againstPeers([["noise", 4096]], 1);

/** Each has about a million states, and is held to the plain landscape. */
export function variants() {
  const map = mapFile("rough.csv", 1024, 2, resistanceOf);
  const cell = (size, lattice, keys) => ({
    lattice: { size, boundary: "reflecting", ...lattice },
    resistance: undefined,
    ...keys,
  });
  const timed = ([name, keys]) => [
    name,
    command("solve", landscapeOn(map, keys, name), "--stdout", "--threads", "2"),
  ];
  const results = race(
    Object.fromEntries(
      Object.entries({
        plain: {},
        queen: { kernel: "queen" },
        islands: { walls: [{ random: { density: 0.45 } }], decay: 1e-6 },
        periodic: { lattice: { boundary: "periodic" } },
        "strong decay": { decay: 0.9 },
        honeycomb: cell([724, 724], { type: "honeycomb" }, { traps: [[0, 0, 0]] }),
        wind: { wind: [0.001, 0] },
        turning: cell([512, 512], {}, { turning: { forward: 3 } }),
      }).map(timed),
    ),
    rounds,
  );
  for (const result of Object.values(results))
    console.log(`solve, ${costOf(result)}, by ${JSON.parse(result.stdout).method}`);
  target("peak memory with queen", results.queen.bytes / 1e9, "≤", 0.8, " GB");
}

export function landscapes() {
  const map = mapFile("rough.csv", 1000, 2, resistanceOf);
  const ground = {
    lattice: { boundary: "reflecting" },
    kernel: "queen",
    resistance: { map },
    decay: 1e-6,
  };
  const plain = { ...ground, start: [200, 300], traps: [[800, 700]] };
  const patches = Array.from({ length: 20 }, (_, name) => ({
    name,
    ball: {
      center: [50 + ((name * 397) % 900), 50 + ((name * name * 131 + name * 45) % 900)],
      radius: 15,
    },
  }));
  const timed = (verb, name, scenario, ...flags) =>
    command(verb, file(`${name}.yaml`, scenario), "--threads", "2", ...flags);
  const { solve, ...others } = race(
    {
      solve: timed("solve", "plain", plain, "--stdout"),
      "solve with its maps and reach": timed(
        "solve",
        "reach",
        { ...plain, outputs: ["reach"] },
        "--out",
        "reach",
      ),
      "pairs of 20 patches": timed("pairs", "pairs", { ...ground, patches }, "--stdout"),
    },
    rounds,
  );
  console.log(
    `1000² resistances, queen: ${[solve, ...Object.values(others)].map(costOf).join("; ")}`,
  );
  Object.values(others).forEach(({ name, seconds }) =>
    target(name, seconds / solve.seconds, "≤", 5, " plain solves"),
  );
}

/** Each takes minutes, so it is run once. */
export function large() {
  const room = (size, keys) =>
    file(`room-${size}.yaml`, {
      lattice: { size, boundary: "reflecting" },
      start: "uniform",
      ...keys,
    });
  const scenarios = {
    "1500² against a wind": room([1500, 1500], { wind: [0.01, 0], traps: [[0, 0]] }),
    "6000² resistances": landscapeOn(mapFile("rough.csv", 6000, 2, resistanceOf)),
    "400³ with 40% walls": room([400, 400, 400], {
      walls: [{ random: { density: 0.4 } }],
      traps: [
        {
          box: [
            [0, 0, 0],
            [0, 399, 399],
          ],
        },
      ],
    }),
  };
  for (const [name, scenario] of Object.entries(scenarios)) {
    const { ours } = race(
      { ours: command("solve", scenario, "--threads", "2", "--out", "large") },
      1,
    );
    const { method, iterations, warnings } = JSON.parse(
      readFileSync(join(scratch, "large", "solution.json"), "utf8"),
    );
    if (/vouch/.test(warnings.join())) throw new Error(warnings.join());
    console.log(
      `solve with maps, ${name}: ${costOf(ours)}, by ${method}, ${iterations} iterations`,
    );
    target("peak memory", ours.bytes / 1e9, "≤", 12, " GB");
  }
}

export function spectral() {
  const [steps, run] = stepped(torus(1024), 2048, 2, 1000);
  const long = (name, start) =>
    command(
      "run",
      file(name, { ...torus(1024), start, steps: 1e7 }),
      "--method",
      "spectral",
      "--threads",
      "2",
      "--stdout",
    );
  const { stepping, ...results } = race(
    { stepping: run, uniform: long("long.yaml", "uniform"), point: long("point.yaml", [512, 512]) },
    rounds,
  );
  requireSame(1 - results.uniform.stdout.match(/^1000,([^,]+)/m)[1], 1 - stepping.answer, 1e-9);
  const steppingSeconds = (stepping.seconds / steps) * 1e7;
  for (const result of Object.values(results)) {
    console.log(
      `10⁷ steps on 1024², ${result.name} start: spectral ${timeOf(result)}; stepping would take ${brief(steppingSeconds)} s`,
    );
    target("speed over stepping", steppingSeconds / result.seconds, "≥", 100);
  }
}

/** Whole curves of walks that are not reversible, on land cover. */
export function arnoldi() {
  const curve = (name, side, seconds, keys) => {
    const start = [97, 97].map((road) => road * Math.floor((0.7 * side) / road));
    const traps = [{ ball: { center: [0, 0], radius: 4 } }];
    const scenario = landscapeOn(mapsOf("cover", side)[0], { start, traps, ...keys }, "curve");
    const { [name]: result } = race({ [name]: command("run", scenario, "--stdout") }, rounds);
    console.log(`${keys.steps} steps on ${side}², ${costOf(result)}`);
    target("seconds", result.seconds, "≤", seconds);
  };
  const turning = { concentration: 1 };
  curve("turning", 256, 30, { turning, steps: 3e7 });
  curve("turning", 512, 180, { turning, steps: 1e9 });
  // Gusts of about 0.02, which change over some 64 sites.
  const wind = [3, 4].map((seed) => {
    const gusts = smoothField(1024, seed).map((value) => (value - 7) / 100);
    const row = (_, y) => gusts.subarray(1024 * y, 1024 * (y + 1)).join(",");
    return { map: file(`wind-${seed}.csv`, Array.from({ length: 1024 }, row).join("\n")) };
  });
  curve("a map of wind", 1024, 180, { wind, steps: 1e9 });
}

export function settling() {
  const scenario = {
    lattice: { size: [64, 48], boundary: "reflecting" },
    kernel: "0.3*x + 0.2/x + (y + 1/y)/4",
    start: [30, 30],
    traps: [[30, 5]],
    steps: 1e11,
  };
  const { drift } = race({ drift: command("run", file("drift.yaml", scenario), "--stdout") });
  console.log(`10¹¹ steps under a drift on 64 × 48: ${timeOf(drift)}`);
  target("10¹¹ steps", drift.seconds, "≤", 10, " s");
}
