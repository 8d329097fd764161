import { command, file, race, target, timeOf } from "./harness.js";

/** The distinct sites of 10⁹ steps, on the line, in the plane and in space. */
export function distinct() {
  for (const dimension of [1, 2, 3]) {
    const scenario = file(`distinct-${dimension}.yaml`, {
      lattice: { size: Array(dimension).fill("infinite") },
      start: Array(dimension).fill(0),
      steps: 1e9,
      observe: ["distinct"],
    });
    const { spraywalk } = race({ spraywalk: command("run", scenario, "--stdout") }, 1);
    console.log(`10⁹ steps in ${dimension}D: whole process ${timeOf(spraywalk)}`);
    target("seconds", spraywalk.seconds, "≤", 60);
  }
}
