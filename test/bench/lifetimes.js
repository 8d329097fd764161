import { command, file, mapFile, race, resistanceOf, target, timeOf } from "./harness.js";

const SIDE = Number(process.env.BENCH_SIDE ?? 1024);

const solving = (name, scenario) => command("solve", file(`${name}.json`, scenario), "--stdout");

export function lifetimes() {
  console.log(`\nQuantiles and the slowest mode, on a landscape of ${SIDE}²`);
  const landscape = {
    lattice: { size: [SIDE, SIDE], boundary: "reflecting" },
    resistance: { map: mapFile("lifetimes.csv", SIDE, 26, resistanceOf) },
    start: [SIDE / 2, SIDE / 2],
    traps: [{ ball: { center: [SIDE / 8, SIDE / 8], radius: 3 } }],
  };
  const { plain, median, tail } = race({
    plain: solving("plain", landscape),
    median: solving("median", { ...landscape, quantiles: [0.5] }),
    tail: solving("tail", { ...landscape, outputs: ["survivors"] }),
  });
  console.log(`  mean ${timeOf(plain)}, median ${timeOf(median)}, slowest rate ${timeOf(tail)}`);
  target("the median, in plain solves", median.seconds / plain.seconds, "≤", 20);
  target("the slowest rate, in plain solves", tail.seconds / plain.seconds, "≤", 5);

  const lattice = { size: ["infinite", "infinite"] };
  const { plane } = race({
    plane: solving("plane", { lattice, start: [60, 0], traps: [[0, 0]], quantiles: [0.5] }),
  });
  const [{ lifetime }] = JSON.parse(plane.stdout).quantiles;
  console.log(`  a median of ${lifetime} steps on the infinite plane: ${timeOf(plane)}`);
}
