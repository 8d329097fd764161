// On a torus, the steps from `start` on add Σ c·(zμ)^start / (1 − zμ) to an entry of G, where the sum is over the modes μ that
// are left, and c is a mode's share of that entry. All that does not depend on z is worked out once.

import { productOf, sequence } from "../../../core/basics/numbers.js";
import { centredProduct } from "./double-double.js";
import { complexProduct } from "./complex.js";
import type { Entry } from "./entries.js";
import type { Octave } from "./propagator.js";
import { oneLess, powerOf, TURN, type Mode, type Polar } from "./symbol.js";
import type { Branch } from "./waves.js";

/** For each whole sector: ω, and 1 − ω. */
const SECTORS = Float64Array.from(
  sequence(TURN, (sector) => ({ logSize: 0, sector, remainder: 0 })).flatMap((turn) => [
    ...powerOf(turn, 1),
    ...oneLess(turn),
  ]),
);

export class ModeSums {
  /** For each mode and its conjugate: its sector, and 1 − μ with that sector taken out. */
  private readonly sectors: Int32Array;
  private readonly deficits: Float64Array;
  /** For each entry and each of those, c·μ^start. */
  private readonly shares: Float64Array;
  private readonly terms: Float64Array;

  constructor(
    private readonly octave: Octave,
    entries: readonly Entry[],
    layers: number,
  ) {
    const { periods, branches } = octave.waves;
    const found: { mode: Mode; wave: number[] }[] = [];
    const collect = (branch: Branch, outer: readonly number[]): void => {
      const wave = [branch.index, ...outer];
      for (const inner of branch.branches ?? []) collect(inner, wave);
      for (const mode of branch.modes ?? []) found.push({ mode, wave });
    };
    for (const branch of branches) collect(branch, []);
    this.sectors = Int32Array.from(found.flatMap(({ mode }) => [mode.sector, -mode.sector]));
    this.deficits = Float64Array.from(
      found.flatMap(({ mode }) => {
        const [re, im] = oneLess({ ...mode, sector: 0 });
        return [re, im, re, -im];
      }),
    );
    this.terms = new Float64Array(this.deficits.length);
    this.shares = new Float64Array(entries.length * this.terms.length);
    found.forEach(({ mode, wave }, i) => {
      // Only half of the waves are kept, and those that are their own mirror images are met twice.
      const weight = ((2 * wave.at(-1)!) % periods.at(-1)! === 0 ? 0.5 : 1) / productOf(periods);
      const late = powerOf(mode, octave.start);
      entries.forEach(({ by, from, to }, entry) => {
        const turns = periods.reduce(
          (sum, period, axis) => sum + centredProduct(wave[axis], by[axis], period) / period,
          0,
        );
        const pair = 2 * (to * layers + from);
        const [re, im] = complexProduct(
          complexProduct(late, [mode.projector?.[pair] ?? 1, mode.projector?.[pair + 1] ?? 0]),
          [weight * Math.cos(2 * Math.PI * turns), weight * Math.sin(2 * Math.PI * turns)],
        );
        this.shares.set([re, im, re, -im], entry * this.terms.length + 4 * i);
      });
    });
  }

  addTo(re: Float64Array, im: Float64Array, z: Polar): void {
    const { sectors, deficits, shares, terms } = this;
    const near = { ...z, sector: 0 };
    const [[zRe, zIm], [lessRe, lessIm]] = [powerOf(near, 1), oneLess(near)];
    // 1 − ωzμ = (1 − ω) + ω·((1 − z) + z·(1 − μ)), which keeps its digits where zμ is near 1.
    for (let mode = 0, at = 0; mode < sectors.length; mode++, at += 2) {
      const x = lessRe + zRe * deficits[at] - zIm * deficits[at + 1];
      const y = lessIm + zRe * deficits[at + 1] + zIm * deficits[at];
      const sector = 4 * ((sectors[mode] + z.sector + 2 * TURN) % TURN);
      const u = SECTORS[sector + 2] + SECTORS[sector] * x - SECTORS[sector + 1] * y;
      const v = SECTORS[sector + 3] + SECTORS[sector] * y + SECTORS[sector + 1] * x;
      const inverse = 1 / (u * u + v * v);
      terms[at] = u * inverse;
      terms[at + 1] = -v * inverse;
    }
    const [lateRe, lateIm] = powerOf(z, this.octave.start);
    for (let entry = 0, from = 0; entry < re.length; entry++) {
      let x = 0;
      let y = 0;
      for (let at = 0; at < terms.length; at += 2, from += 2) {
        x += shares[from] * terms[at] - shares[from + 1] * terms[at + 1];
        y += shares[from] * terms[at + 1] + shares[from + 1] * terms[at];
      }
      re[entry] += lateRe * x - lateIm * y;
      im[entry] += lateRe * y + lateIm * x;
    }
  }
}
