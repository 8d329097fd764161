import { readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { brief, command, file, here, mapFile, resistanceOf, scratch, target } from "./harness.js";
import { torus } from "./stepping.js";

const UNITS = { MB: 1e6, GB: 1e9, s: 1, min: 60, h: 3600 };

/** Each is a scenario and its flags. One with no length is solved. */
function problems() {
  const resistance = { map: mapFile("resistance.csv", 1024, 2, resistanceOf) };
  const rough = {
    lattice: { boundary: "reflecting" },
    resistance,
    start: "uniform",
    traps: [[0, 0]],
  };
  const small = { ...torus(17), start: [10, 10] };
  const samples = (count) => ({
    traps: [{ random: { density: 0.02 } }],
    ensemble: { samples: count },
  });
  return {
    "1024² torus": [{ ...torus(1024), steps: 8000 }, "--method", "step"],
    "4096² torus": [{ ...torus(4096), steps: 400 }],
    "256³ torus": [{ ...torus(256, 3), steps: 200 }],
    "17², 10⁷ steps": [{ ...small, steps: 1e7 }, "--method", "step"],
    "a long ring": [{ ...torus(2e6, 1), steps: 1000 }],
    "a long ring, spectral": [{ ...torus(5e4, 1), steps: 2e6 }],
    "a point on the plane": [{ ...torus("infinite"), start: [0, 0], steps: 1500 }],
    "a point in space": [{ ...torus("infinite", 3), start: [0, 0, 0], steps: 150 }],
    "exact fractions": [{ ...small, steps: 500 }, "--exact"],
    turning: [{ ...torus(1024), turning: { forward: 3 }, steps: 1000 }],
    "continuous time": [{ ...torus(512), wind: [0.1, 0], time: 20_000 }],
    "a map": [{ ...rough, steps: 2000 }, "--method", "step"],
    settling: [{ ...torus(200), kernel: "0.3*x + 0.2/x + (y + 1/y)/4", steps: 1e11 }],
    spectral: [{ ...torus(1024), steps: 1e7 }],
    "a heading, for 10⁹ steps": [
      {
        ...torus(300),
        lattice: { size: [300, 300], boundary: "reflecting" },
        turning: { forward: 3 },
        steps: 1e9,
      },
    ],
    "solve, a map": [rough],
    "solve, a heading": [
      {
        ...torus(300),
        lattice: { size: [300, 300], boundary: "reflecting" },
        turning: { forward: 3 },
      },
    ],
    "solve, a torus": [torus(2048)],
    "solve, a long ring": [torus(4e6, 1)],
    "500 samples": [{ ...torus(64), ...samples(500), steps: 1000 }],
    "20,000 rings": [{ ...torus(64, 1), ...samples(20_000), steps: 14 }],
  };
}

/** Problems on which a planner is easily misled. Each has a trap at the origin, and those marked quick must take under 10 s. */
function pitfalls() {
  const on = (size, start, keys) => ({
    lattice: { size },
    start,
    traps: [size.map(() => 0)],
    ...keys,
  });
  const open = (dimension) => Array(dimension).fill("infinite");
  const quick = {
    "the plane, 10⁴ steps": on(open(2), [10, 0], { steps: 1e4 }),
    "a line, 10⁶ steps": on(open(1), [10], { steps: 1e6 }),
    "a drifting torus": on([768, 768], [10, 0], {
      kernel: "0.3*x + 0.2/x + (y + 1/y)/4",
      steps: 1e6,
    }),
    "a ring, 10¹² steps": on([1001], [500], { traps: [[0], [1000]], steps: 1e12 }),
    "solve, a faint trap": on([1000, 1000], [300, 300], { decay: 0.01 }),
    "solve, a ring of 10⁷": on([1e7], [300]),
    "solve, no loss": on([1000, 1000], [300, 300], { turning: { forward: 3 }, traps: [] }),
  };
  const others = {
    "a room, 10⁹ steps": on([100, 100], [50, 50], {
      lattice: { size: [100, 100], boundary: "reflecting" },
      steps: 1e9,
    }),
    "solve, first return on 100⁴": on([100, 100, 100, 100], [0, 0, 0, 0]),
    "first return on 100⁴": on([100, 100, 100, 100], [0, 0, 0, 0], { steps: 60 }),
    "solve, a ball in space": on(open(3), [20, 0, 0], {
      traps: [{ ball: { center: [0, 0, 0], radius: 8 } }],
    }),
    "five dimensions": on(open(5), [0, 0, 0, 0, 0], { steps: 12 }),
    "solve, 1500 traps": on([500, 500], [100, 100], {
      traps: [
        {
          box: [
            [0, 0],
            [49, 29],
          ],
        },
      ],
    }),
    "solve, a cage": on([1e9], [3], { traps: [[0], [1e5]] }),
    "solve, resets in space": on(open(3), [40, 10, 5], { reset: 0.1 }),
  };
  const listed = Object.entries({ ...quick, ...others }).map(([name, scenario]) => [
    name,
    [scenario],
  ]);
  return { scenarios: Object.fromEntries(listed), quick: Object.keys(quick) };
}

/** What `check` foretells, over what the whole process takes on one thread. Anything under a second counts as one. */
export function estimates() {
  const examples = readdirSync(here("../../scenarios"))
    .filter((name) => name.endsWith(".yaml"))
    .map((name) => [name, here(`../../scenarios/${name}`)]);
  const { scenarios, quick } = pitfalls();
  const others = Object.entries({ ...problems(), ...scenarios }).map(
    ([name, [scenario, ...flags]], i) => [name, file(`estimate-${i}.yaml`, scenario), ...flags],
  );
  const ratios = [...examples, ...others].map(([name, ...args]) => {
    const { stdout } = command("check", ...args)();
    const [bytes, seconds] = [/([\d.]+) ([MG]B)/, /([\d.]+) (s|min|h)\b/].map((pattern) => {
      const [, amount, unit] = stdout.match(pattern);
      return amount * UNITS[unit];
    });
    const [, verb] = stdout.match(/\n {2}(\w+),/);
    const out = join(scratch, "estimate");
    const truth = command(verb, ...args, "--threads", "1", "--out", out)();
    const summary = readdirSync(out).find((own) => own.endsWith(".json"));
    const method = readFileSync(join(out, summary), "utf8").match(/"method": "(.*)"/)[1];
    rmSync(out, { recursive: true });
    const named = stdout.match(/by the (\w+) method/)?.[1] ?? "exact";
    console.log(
      `${name}: ${named} for ${method}, ${brief(seconds)} s for ${brief(truth.seconds)} s, ${brief(bytes / 1e6)} MB for ${brief(truth.bytes / 1e6)} MB`,
    );
    return {
      time: seconds / Math.max(1, truth.seconds),
      memory: bytes / truth.bytes,
      isMisnamed: !method.split(", ").includes(named),
      quickSeconds: quick.includes(name) ? truth.seconds : 0,
    };
  });
  target(
    "methods that check misnames",
    ratios.filter(({ isMisnamed }) => isMisnamed).length,
    "≤",
    0,
  );
  target(
    "the slowest of the quick pitfalls",
    Math.max(...ratios.map((own) => own.quickSeconds)),
    "≤",
    10,
    " s",
  );
  for (const key of ["time", "memory"]) {
    const worst = Math.max(...ratios.map((ratio) => Math.max(ratio[key], 1 / ratio[key])));
    target(`the worst estimate of ${key}`, worst, "≤", 3, " times");
  }
}
