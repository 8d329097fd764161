// The lattice Green's function G = Σ zᵗPᵗ and its square G² = Σ (t + 1) zᵗPᵗ, summed octave by octave. The sums end in one of three ways:
// - zᵗ has died out, or the packet has drifted past every entry.
// - On a torus, the modes give the rest, as Σ (zμ)ᵗ Π / (1 − zμ). Those with μ = 1 are set apart as the singular part.
// - With z = 1 and d infinite axes, Pᵗ ~ t^(−d/2) (c₀ + c₁/t + …), and Richardson's extrapolation gives the rest. The leading term
//   is the singular part if its sum diverges.

import {
  compensatedSum,
  dot,
  productOf,
  sequence,
  unitVectors,
} from "../../../core/basics/numbers.js";
import type { Pacer } from "../../runtime/pacer.js";
import { complexProduct, complexRatio } from "./complex.js";
import type { FreeWalk } from "../../operator/free-walk.js";
import type { Entry } from "./entries.js";
import { nodeTimes, PLACES, plainWeights } from "./panels.js";
import { passingLayersOf } from "./passing-layers.js";
import { Propagator, type Octave } from "./propagator.js";
import { axisRatesOf, separableChances } from "./separable.js";
import { largestOf, type GreenValues } from "./sink-system.js";
import { angleOf, NEGLIGIBLE, oneLess, powerOf, type Mode } from "./symbol.js";

/** Power laws are fitted to the last octaves, once these are this many times later than any of the walk's own times. */
const ASYMPTOTIC = { after: 2e4, terms: 4 };

/** Beside the largest value, the rounding of a sum over waves. */
export const ROUNDING = 4e-16;

/** Roundings of different waves and steps partly cancel. So these are less than they are for one. */
const [RADIANS_PER_ROUNDING, EDGE_ROUNDING] = [300, 2e-17];

/** An octave's part this small beside the largest is rounding. */
const LEAST_PART = 1e-11;

/** A table of the Green's function. */
export interface Resolvents extends GreenValues {
  readonly first: Float64Array;
  readonly second: Float64Array;
  readonly isTorus: boolean;
  /** Bounds on the errors of `first` and `second`. */
  readonly errors: readonly Float64Array[];
}

/** G = G₀ + singular / (1 − z) on a torus, and G² likewise. `rate` is 1 − z, and must be above 0. */
export function withSingularPart(tables: Resolvents, rate: number): Resolvents {
  if (!tables.isTorus) return tables;
  const { singular } = tables;
  const largest = largestOf(singular);
  const [first, second] = [tables.first, tables.second].map((values, power) =>
    values.map((value, entry) => value + singular[entry] / rate ** (power + 1)),
  );
  const errors = tables.errors.map((own, power) =>
    own.map((error) => error + (ROUNDING * largest) / rate ** (power + 1)),
  );
  return { first, second, errors, singular: singular.map(() => 0), isTorus: false };
}

/**
 * Parts that go as ratio^n, (ratio/2)^n, (ratio/4)^n and so on. This gives the weights that pick each term's latest value out of the
 * last few parts, which come latest first.
 */
function powerLawWeights(ratio: number): { ratio: number; weights: number[] }[] {
  const ratios = sequence(ASYMPTOTIC.terms, (term) => ratio / 2 ** term);
  return ratios.map((own) => ({
    ratio: own,
    weights: ratios
      .filter((other) => other !== own)
      .reduce(
        (weights, other) =>
          [...weights, 0].map(
            (weight, i) => (weight - other * (weights[i - 1] ?? 0)) / (1 - other / own),
          ),
        [1],
      ),
  }));
}

const powerLaws = new Map<number, ReturnType<typeof powerLawWeights>>();

/** The rest of a sum whose latest parts are given: its finite part, its leading term if that diverges, and a bound on the error. */
function restOf(parts: readonly number[]): { finite: number; diverging: number; error: number } {
  const exponent = Math.round(2 * Math.log2(parts[0] / parts[1])) / 2;
  if (!Number.isFinite(exponent)) return { finite: 0, diverging: 0, error: Math.abs(parts[0]) };
  if (!powerLaws.has(exponent)) powerLaws.set(exponent, powerLawWeights(2 ** exponent));
  const terms = powerLaws.get(exponent)!;
  const finiteAfter = (back: number): number =>
    terms.reduce(
      (sum, { ratio, weights }) =>
        ratio === 1 ? sum : sum + (dot(weights, parts.slice(back)) * ratio) / (1 - ratio),
      0,
    );
  const leading = dot(terms[0].weights, parts);
  const error = Math.abs(
    finiteAfter(1) - (parts[0] + finiteAfter(0) - (exponent === 0 ? leading : 0)),
  );
  return { finite: finiteAfter(0), diverging: exponent >= 0 ? leading : 0, error };
}

class Sums {
  readonly totals: Float64Array[];
  readonly singular: Float64Array;
  readonly errors: [number, number] = [0, 0];
  /** Of the last few octaves, latest first. */
  private readonly parts: Float64Array[][] = [];

  constructor(private readonly count: number) {
    this.totals = [new Float64Array(count), new Float64Array(count)];
    this.singular = new Float64Array(count);
  }

  beginOctave(): void {
    this.parts.unshift([new Float64Array(this.count), new Float64Array(this.count)]);
    this.parts.length = Math.min(this.parts.length, ASYMPTOTIC.terms + 1);
  }

  /** `weights` are for G and for its square. `blur` multiplies the rounding. */
  add(
    entries: Iterable<number>,
    values: Float64Array,
    weights: readonly ArrayLike<number>[],
    blur: number = 1,
  ): void {
    let start = 0;
    const largest = [0, 0];
    for (const entry of entries) {
      weights.forEach((own, power) => {
        const sum = dot(own, values.subarray(start, start + own.length));
        this.totals[power][entry] += sum;
        this.parts[0][power][entry] += sum;
        largest[power] = Math.max(largest[power], Math.abs(sum));
      });
      start += weights[0].length;
    }
    largest.forEach((size, power) => (this.errors[power] += blur * ROUNDING * size));
  }

  /** Adds all the later octaves, as power laws. */
  extrapolate(): void {
    this.totals.forEach((total, power) => {
      const least = LEAST_PART * largestOf(this.parts[0][power]);
      let worst = 0;
      for (let entry = 0; entry < this.count; entry++) {
        if (!(this.parts[0][power][entry] > least)) continue;
        const { finite, diverging, error } = restOf(this.parts.map((part) => part[power][entry]));
        if (power === 0) this.singular[entry] = diverging;
        total[entry] += power === 1 && diverging > 0 ? Infinity : finite;
        if (total[entry] < Infinity) worst = Math.max(worst, error);
      }
      this.errors[power] += worst;
    });
    if (this.totals[1].includes(Infinity)) this.errors[1] = 0;
  }

  result(isTorus: boolean): Resolvents {
    return {
      first: this.totals[0],
      second: this.totals[1],
      singular: this.singular,
      errors: this.errors.map((error) => new Float64Array(this.count).fill(error)),
      isTorus,
    };
  }
}

/** The time from which the propagator follows its power laws, if the walk has no drift. */
function asymptoticTime({ sizes, moves }: FreeWalk, entries: readonly Entry[]): number {
  const longest = [...moves, ...entries].reduce((most, { by }) => Math.max(most, dot(by, by)), 1);
  const weakest = moves.reduce(
    (least, { by, from, to, exact }) =>
      by.some(Boolean) || from !== to ? Math.min(least, exact.toNumber()) : least,
    1,
  );
  return (
    (ASYMPTOTIC.after *
      Math.max(longest, ...sizes.map((size) => (size < Infinity ? size ** 2 : 0)))) /
    weakest
  );
}

/** The steps until z^t, even times t², no longer counts. */
const spentAfter = (logZ: number): number => (NEGLIGIBLE + 10) / Math.abs(logZ);

/** With a = 1/z − 1, G = (1/z) ∫ e^(−at) e^(t(P − I)) dt, and G² has t/z more under the integral. */
async function separableResolvents(
  walk: FreeWalk,
  rates: readonly number[],
  entries: readonly Entry[],
  logZ: number,
  pacer: Pacer,
): Promise<Resolvents> {
  const sums = new Sums(entries.length);
  const [z, rate] = [Math.exp(logZ), Math.expm1(-logZ)];
  // On a torus, the walk comes in time to be spread evenly, and that part is kept apart.
  const gap = Math.min(
    ...walk.sizes.map((size, axis) =>
      size > 1 ? 2 * rates[axis] * Math.sin(Math.PI / size) ** 2 : 1,
    ),
  );
  const isTorus = gap > rate;
  const last = gap + rate > 0 ? spentAfter(Math.max(gap, rate)) : asymptoticTime(walk, entries);
  const unit = plainWeights({ start: 0, length: 2 ** 40, period: 1 }).map(
    (weight) => weight / 2 ** 40,
  );
  for (let start = 0, length = z; start < last; length = start += length) {
    const times = PLACES.map((place) => start + place * length);
    const first = times.map((time, node) => (unit[node] * length * Math.exp(-rate * time)) / z);
    sums.beginOctave();
    sums.add(entries.keys(), separableChances(walk, rates, entries, times, isTorus), [
      first,
      first.map((weight, node) => weight * (times[node] / z)),
    ]);
    await pacer.reportShare(
      Math.round(Math.log2(1 + start)),
      Math.ceil(Math.log2(2 + last)),
      "summing over all times",
    );
  }
  if (isTorus) sums.singular.fill(1 / productOf(walk.sizes));
  else if (logZ === 0) sums.extrapolate();
  return sums.result(isTorus);
}

/** Σ z^t and Σ (t + 1) z^t, over the steps before `end`. */
function geometricSums(logZ: number, end: number): [number, number] {
  if (end % 2 === 1) {
    const powers = sequence(end, (step) => Math.exp(step * logZ));
    return [
      compensatedSum(powers),
      compensatedSum(powers.map((power, step) => (step + 1) * power)),
    ];
  }
  const [plain, timed] = geometricSums(logZ, end / 2);
  const later = Math.exp((end / 2) * logZ);
  return [plain * (1 + later), timed + later * (timed + (end / 2) * plain)];
}

/** An eigenvalue this near to 1 is 1. */
const isStationary = ({ logSize, sector, remainder }: Mode): boolean =>
  sector === 0 && Math.hypot(logSize, remainder) < 1e-27;

/** A drift turns each wave through a large angle by the octave's end, and that is rounded. This is how many times more it blurs a sum. */
function blurOf({ waves, end, period }: Octave): number {
  const fastest = waves.modes.reduce(
    (most, mode) => Math.max(most, Math.abs(angleOf(mode, period))),
    0,
  );
  return 1 + (end * fastest) / RADIANS_PER_ROUNDING;
}

/** The packet's height at an octave's start. Even an entry at its edge has a rounding in proportion to that. */
const heightOf = ({ waves, start }: Octave): number =>
  (2 * waves.modes.reduce((sum, { logSize }) => sum + Math.exp(start * logSize), waves.matrices)) /
  productOf(waves.periods);

async function addModes(
  sums: Sums,
  propagator: Propagator,
  octave: Octave,
  logZ: number,
): Promise<void> {
  const { start } = octave;
  const [plain, timed] = geometricSums(logZ, start);
  const values = await propagator.overModes(octave, {
    count: 3,
    ofMode(mode, into) {
      if (isStationary(mode)) return into.set([-plain, 0, -timed, 0, 1, 0]);
      // From t = start on, Σ (zμ)ᵗ = (zμ)^start / (1 − zμ), and Σ (t + 1)(zμ)ᵗ is that times start + 1 / (1 − zμ).
      const both = { ...mode, logSize: mode.logSize + logZ };
      const whole = complexRatio([1, 0], oneLess(both));
      const tail = complexProduct(whole, powerOf(both, start));
      into.set([...tail, ...complexProduct(tail, [start + whole[0], whole[1]]), 0, 0]);
    },
  });
  sums.add(propagator.entries.keys(), values, unitVectors(3).slice(0, 2), blurOf(octave));
  sums.singular.forEach((_, entry) => (sums.singular[entry] = values[3 * entry + 2]));
  // The modes' terms cancel the singular one's, so they are as large as that before they are summed.
  const singular = largestOf(sums.singular);
  [plain, timed].forEach((steps, power) => (sums.errors[power] += 2 * ROUNDING * singular * steps));
}

/** `logZ` is ln z. */
export async function resolventsOf(
  { walk, list: entries }: { walk: FreeWalk; list: readonly Entry[] },
  logZ: number,
  pacer: Pacer,
): Promise<Resolvents> {
  const isOpen = walk.sizes.includes(Infinity);
  const rates = axisRatesOf(walk);
  if (rates) return separableResolvents(walk, rates, entries, logZ, pacer);

  const sums = new Sums(entries.length);
  const propagator = new Propagator(walk, entries, pacer, true);
  const passing = passingLayersOf(walk);
  const lasts = entries.map(({ from, to }) => passing.lasts(from, to));
  const followsPowerLaws =
    isOpen && logZ === 0 && walk.sizes.every((_, axis) => propagator.packet.departure(axis) === 0);
  const last = followsPowerLaws ? asymptoticTime(walk, entries) : spentAfter(logZ);
  for (let octave; (octave = await propagator.next());) {
    sums.beginOctave();
    if (octave.isWhole) {
      await addModes(sums, propagator, octave, logZ);
      return sums.result(true);
    }
    const isLate = octave.start >= passing.spentAfter;
    if (isLate && !lasts.includes(true)) return sums.result(false);
    const [blur, height] = [blurOf(octave), heightOf(octave)];
    for (const stretch of octave.stretches) {
      const times = nodeTimes(stretch).map((time) => stretch.start + time);
      const first = plainWeights(stretch).map(
        (weight, node) => weight * Math.exp(times[node] * logZ),
      );
      const second = first.map((weight, node) => weight * (times[node] + 1));
      const { entries: near, values } = await propagator.panel(octave, stretch, [first, second]);
      if (isLate) near.forEach((entry, i) => lasts[entry] || values.fill(0, 2 * i, 2 * i + 2));
      sums.add(near, values, unitVectors(2), blur);
      [first, second].forEach(
        (own, power) => (sums.errors[power] += EDGE_ROUNDING * height * compensatedSum(own)),
      );
    }
    if (octave.end >= last) break;
  }
  if (followsPowerLaws) sums.extrapolate();
  return sums.result(false);
}
