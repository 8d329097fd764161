import { RandomSource } from "../../dist/core/basics/random.js";
import { command, file, race, requireSame, ROUNDS, target, timeOf } from "./harness.js";

const TRAPS = [
  [1, 0],
  [5, 3],
  [-4, 7],
  [12, -9],
  [20, 20],
  [-30, 2],
  [3, -17],
  [8, 8],
  [-2, -2],
  [0, 25],
];

const open = (dimension, steps) => ({
  lattice: { size: Array(dimension).fill("infinite") },
  start: Array(dimension).fill(0),
  traps: TRAPS.map((site, i) => (dimension > 2 ? [...site, i - 4] : site)),
  steps,
});

const torus = (side) => ({
  lattice: { size: [side, side] },
  start: "uniform",
  traps: TRAPS.map((site, i) => site.map((at) => Math.floor(((at + 31) * side) / 64) + i)),
});

/** A perfect trap at the origin, and a start 30 sites from its centre. */
const ball = (dimension, radius, steps) => ({
  ...open(dimension, steps),
  start: Array(dimension).fill(0).with(0, 30),
  traps: [{ ball: { center: Array(dimension).fill(0), radius } }],
});

/** Different sites, within 100 of the start along each axis. */
function scattered(count) {
  const random = new RandomSource([25]);
  const sites = new Map();
  for (let i = 0; sites.size < count; i++) {
    const site = [0, 1].map((axis) => Math.floor(201 * random.at([i, axis])) - 100);
    sites.set(String(site), site);
  }
  return { ...open(2, 1e6), traps: [...sites.values()] };
}

const SCATTERED = [75, 150, 300, 600];

export function unbounded() {
  const polya = { ...open(3), traps: [[0, 0, 0]] };
  const problems = [
    ["Pólya's number", "solve", polya, 1],
    ["Pólya's number, with maps", "solve", polya, 1, true],
    ["a 4096² torus", "solve", torus(4096), 1.5],
    ["a 4096² torus, with maps", "solve", torus(4096), 1.5, true],
    ["a torus 10⁶ on a side", "solve", torus(1e6)],
    ["10⁶ steps in the plane", "run", open(2, 1e6), 10],
    ["10⁶ steps in space", "run", open(3, 1e6), 10],
    ["10⁹ steps in the plane", "run", open(2, 1e9), 60],
    ["10⁹ steps in space", "run", open(3, 1e9), 60],
    ["a ball of radius 12", "solve", ball(3, 12), 10],
    ["10⁶ steps round a disc of radius 15", "run", ball(2, 15, 1e6), 30],
    ...SCATTERED.map((count) => [
      `10⁶ steps among ${count} traps`,
      "run",
      scattered(count),
      count === 300 && 60,
    ]),
  ];
  const times = problems.map(([name, verb, scenario, seconds, writes], i) => {
    const output = writes ? ["--out", `${file(`unbounded-${i}`, "")}-out`] : ["--stdout"];
    const ours = command(verb, file(`unbounded-${i}.yaml`, scenario), ...output);
    if (i === 0) requireSame(JSON.parse(ours().stdout).fate.trapped, 0.340537329550999, 1e-10);
    const { spraywalk } = race({ spraywalk: ours }, verb === "run" ? 1 : ROUNDS);
    console.log(`${name}: whole process ${timeOf(spraywalk)}`);
    if (seconds) target("seconds", spraywalk.seconds, "≤", seconds);
    return spraywalk.seconds;
  });
  const [fewer, more] = times.slice(-2);
  target("the power of the traps by which a run grows", Math.log2(more / fewer), "≤", 2);
}
