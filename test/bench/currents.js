import {
  brief,
  command,
  file,
  mapFile,
  race,
  requireSame,
  resistanceOf,
  ROUNDS,
  scratch,
  target,
  timeOf,
} from "./harness.js";
import { readFileSync } from "node:fs";
import { join } from "node:path";

/** Both write their results, since the maps are made only for a folder. */
export function currents() {
  const scenario = {
    lattice: { boundary: "reflecting" },
    kernel: "queen",
    resistance: { map: mapFile("rough.csv", 1000, 2, resistanceOf) },
    decay: 1e-6,
    patches: Array.from({ length: 20 }, (_, name) => ({
      name,
      ball: {
        center: [50 + ((name * 397) % 900), 50 + ((name * name * 131 + name * 45) % 900)],
        radius: 15,
      },
    })),
  };
  const timed = (name, keys) =>
    command(
      "pairs",
      file(`${name}.yaml`, { ...scenario, ...keys }),
      "--threads",
      "2",
      "--out",
      name,
    );
  const { alone, mapped } = race(
    { alone: timed("alone", {}), mapped: timed("mapped", { outputs: ["current", "sensitivity"] }) },
    Math.min(3, ROUNDS),
  );
  const read = (...path) => readFileSync(join(scratch, ...path), "utf8");
  requireSame(read("mapped", "resistances.csv"), read("alone", "resistances.csv"), 0);
  // Resistances all scale together, so each of the 190 pairs adds 1.
  const lines = read("mapped", "sensitivity.csv").trim().split("\n").slice(1);
  requireSame(
    lines.reduce((sum, line) => sum + Number(line.split(",")[2]), 0),
    190,
    1e-9,
  );
  const costOf = (result) => `${timeOf(result)}, ${brief(result.bytes / 1e9)} GB`;
  console.log(
    `pairs of 20 patches on 1000² resistances, queen: alone ${costOf(alone)}; with current, peak-current and sensitivity ${costOf(mapped)}`,
  );
  target(
    "time with the three maps",
    mapped.seconds / alone.seconds,
    "≤",
    2,
    " times that of pairs alone",
  );
}
