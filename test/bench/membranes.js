import { numpyFile } from "../support/map-files.js";
import { file, race, ratioOf, target, timeOf } from "./harness.js";
import { stepped, torus } from "./stepping.js";

/** Stepping a torus of square rooms, against the same torus with no membranes. Both have four moves from each site. */
export function membranes(side = 1024, steps = 1024) {
  const plain = { ...torus(side), kernel: "nearest" };
  const withRooms = (room) => {
    const labels = new Uint8Array(side ** 2).map(
      (_, site) => (Math.floor((site % side) / room) + Math.floor(site / side / room)) % 2,
    );
    const map = file(`rooms-${room}.npy`, numpyFile(labels, [side, side], "|u1"));
    const lattice = { ...plain.lattice, boundary: "periodic" };
    return { ...plain, lattice, barriers: [{ map, permeability: 0.05 }] };
  };
  const walks = { plain, "rooms of 64²": withRooms(64), "rooms of 16²": withRooms(16) };
  const results = race(
    Object.fromEntries(
      Object.entries(walks).map(([name, scenario]) => [name, stepped(scenario, steps, 2)[1]]),
    ),
  );
  const times = Object.entries(results).map(([name, result]) => `${name} ${timeOf(result)}`);
  console.log(`${steps} steps of ${side}² with membranes: ${times.join(", ")}`);
  for (const name of Object.keys(walks).slice(1)) {
    const title = `${name} over the plain lattice`;
    const ratios = results[name].times.map(
      (seconds, round) => results.plain.times[round] / seconds,
    );
    target(title, ratioOf(title, ratios), "≥", 0.5);
  }
}
