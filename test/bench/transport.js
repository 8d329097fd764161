import { RandomSource } from "../../dist/core/basics/random.js";
import { numpyFile } from "../support/map-files.js";
import {
  brief,
  command,
  cPeer,
  file,
  race,
  requireSame,
  ROUNDS,
  target,
  timeOf,
} from "./harness.js";

/** Seeded noise, blurred over about three voxels and cut at its mean, which leaves half of it pores. */
function porousVolume(side, seed = 5) {
  const random = new RandomSource([seed]);
  let noise = new Float32Array(side ** 3).map(() => random.below(2001) - 1000);
  for (let pass = 0; pass < 9; pass++) {
    const [stride, from] = [side ** (pass % 3), noise];
    noise = from.map((_, site) => {
      const at = Math.floor(site / stride) % side;
      let sum = 0;
      for (let by = -Math.min(2, at); by <= 3 && at + by < side; by++)
        sum += from[site + by * stride];
      return sum;
    });
  }
  return new Uint8Array(noise.length).map((_, site) => Number(noise[site] > 0));
}

export function transport() {
  const side = 200;
  const pores = porousVolume(side);
  const map = file("pores.npy", numpyFile(pores, [side, side, side], "|u1"));
  const scenario = file("pores.yaml", {
    lattice: { boundary: "reflecting" },
    walls: [{ map, equals: 0 }],
  });
  const ours = command("transport", scenario, "--stdout", "--threads", "2");
  const { tortuosity, iterations } = JSON.parse(ours().stdout);
  const peer = cPeer("CG", "tortuosity.c", ["-fopenmp", "-lm"])(
    side,
    file("pores.bin", pores),
    ...tortuosity,
  );
  const { spraywalk, C } = race({ spraywalk: ours, C: peer }, Math.min(3, ROUNDS));
  if (C) requireSame(Number(C.answer), tortuosity.reduce((a, b) => a + b) / 3, 1e-8);
  console.log(
    `tortuosity of ${side}³, three axes, two threads: whole process ${timeOf(spraywalk)}, ${iterations} iterations, ${brief(spraywalk.bytes / 1e9)} GB` +
      (C ? `; CG in C ${timeOf(C)}, ${C.extra[0]} iterations` : ""),
  );
  target("speed over CG in C", C?.seconds / spraywalk.seconds, "≥", 3);
}

/** The same pores, with half of them a second phase, or with voxels that are not cubes. */
export function phases() {
  const side = 160;
  const second = porousVolume(side, 6);
  const codes = porousVolume(side).map((pore, site) => pore * (1 + second[site]));
  const map = file("phases.npy", numpyFile(codes, [side, side, side], "|u1"));
  const ours = (name, keys, spacing) => {
    const lattice = { boundary: "reflecting", spacing };
    return command(
      "transport",
      file(`${name}.yaml`, { lattice, ...keys }),
      "--stdout",
      "--threads",
      "2",
    );
  };
  const walls = [{ map, equals: 0 }];
  const diffusivity = { map, reclass: { 0: 0, 1: 1, 2: 0.1 } };
  const { one, ...others } = race(
    {
      one: ours("one", { walls }),
      "two phases": ours("two", { diffusivity }),
      "voxels of 1 × 1 × 2.5": ours("long", { walls }, [1, 1, 2.5]),
      both: ours("both", { diffusivity }, [1, 1, 2.5]),
    },
    Math.min(3, ROUNDS),
  );
  console.log(`one phase in ${side}³, two threads: ${timeOf(one)}, ${brief(one.bytes / 1e9)} GB`);
  for (const [name, { seconds, bytes }] of Object.entries(others)) {
    target(`${name}, time over one phase`, seconds / one.seconds, "≤", 1.5);
    target(`${name}, memory over one phase`, bytes / one.bytes, "≤", 1.5);
  }
}
