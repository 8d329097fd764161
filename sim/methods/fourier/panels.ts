// Over a stretch, and on each class of steps modulo a period, Pᵗ is a polynomial in t to rounding. So with Lagrange's polynomials ℓⱼ
// on Chebyshev's nodes tⱼ, Σ zᵗPᵗ = Σⱼ wⱼ·P^(tⱼ), where wⱼ = Σ zᵗ ℓⱼ(t).

import { compensatedSum, sequence } from "../../../core/basics/numbers.js";
import type { Complex } from "./complex.js";
import { powerOf, type Polar } from "./symbol.js";

/** These give 16 digits over an octave, and for a wave that turns by up to `MOST_TURNING` radians either side of the middle. */
export const NODES = 24;
export const MOST_TURNING = 4.5;

/** Chebyshev's nodes, from 0 to 1. */
export const chebyshevPlaces = (count: number): number[] =>
  sequence(count, (node) => (1 - Math.cos((Math.PI * (node + 0.5)) / count)) / 2);

export const PLACES = chebyshevPlaces(NODES);

/** Some steps. With a `period` of 0, each is a node. */
export interface Stretch {
  readonly start: number;
  readonly length: number;
  readonly period: number;
}

export interface Panel extends Stretch {
  /** The entries that the packet is near, and for each its value at each node. */
  readonly entries: readonly number[];
  readonly values: Float64Array;
}

/** From the start of the stretch, class by class. */
export const nodeTimes = ({ length, period }: Stretch): number[] =>
  period === 0
    ? sequence(length, (step) => step)
    : sequence(period, (phase) =>
        PLACES.map((place) => phase + place * length - period / 2),
      ).flat();

/** For Chebyshev's nodes, each ℓⱼ at a place from 0 to 1, by the barycentric formula. */
export function lagrangeOn(places: readonly number[]): (place: number) => number[] {
  const weights = places.map(
    (_, node) => (-1) ** node * Math.sin((Math.PI * (node + 0.5)) / places.length),
  );
  return (place) => {
    const terms = places.map((own, node) => weights[node] / (place - own));
    const sum = compensatedSum(terms);
    return terms.map((term) => term / sum);
  };
}

const lagrangeAt = lagrangeOn(PLACES);
const LEFT = Float64Array.from(PLACES.flatMap((place) => lagrangeAt(place / 2)));
const ONE = Float64Array.of(1, 0);
const evenly = new Map<number, number[][]>();

/** The weights wⱼ for one z. */
export class NodeWeights {
  private readonly known = new Map<number, Map<number, Float64Array>>();

  /** By period, and then by length. */
  private readonly shapes: Map<number, Float64Array>[] = [];
  private readonly lowPowers: Complex[] = [];

  constructor(private readonly z: Polar) {}

  /** For one class. A stretch's halves are alike but for a power of z, so any length costs little. */
  private ofClass(period: number, count: number): Float64Array {
    const known = this.known.get(period) ?? this.known.set(period, new Map()).get(period)!;
    if (known.has(count)) return known.get(count)!;
    const weights = new Float64Array(2 * NODES);
    if (count % 2 === 1) {
      if (!evenly.has(count))
        evenly.set(
          count,
          sequence(count, (i) => lagrangeAt((i + 0.5) / count)),
        );
      evenly.get(count)!.forEach((shares, i) => {
        const [re, im] = powerOf(this.z, period * i);
        for (let node = 0; node < NODES; node++) {
          weights[2 * node] += re * shares[node];
          weights[2 * node + 1] += im * shares[node];
        }
      });
    } else {
      const half = this.ofClass(period, count / 2);
      const [re, im] = powerOf(this.z, (period * count) / 2);
      // The right half mirrors the left, so it is summed in the same way from the other end.
      for (let to = 0; to < NODES; to++) {
        let x = 0;
        let y = 0;
        let laterX = 0;
        let laterY = 0;
        for (let from = 0; from < NODES; from++) {
          const share = LEFT[from * NODES + to];
          const mirrored = 2 * (NODES - 1 - from);
          x += share * half[2 * from];
          y += share * half[2 * from + 1];
          laterX += share * half[mirrored];
          laterY += share * half[mirrored + 1];
        }
        const mirrored = 2 * (NODES - 1 - to);
        weights[2 * to] += x;
        weights[2 * to + 1] += y;
        weights[mirrored] += re * laterX - im * laterY;
        weights[mirrored + 1] += re * laterY + im * laterX;
      }
    }
    return known.set(count, weights).get(count)!;
  }

  /** As complex numbers, for a stretch that begins at step 0. One that begins later has z^start times these. */
  of({ length, period }: Stretch): Float64Array {
    const shapes = (this.shapes[period] ??= new Map());
    if (shapes.has(length)) return shapes.get(length)!;
    const own = period === 0 ? ONE : this.ofClass(period, length / period);
    const weights = new Float64Array((period || length) * own.length);
    for (let phase = 0, at = 0; at < weights.length; phase++) {
      const [re, im] = (this.lowPowers[phase] ??= powerOf(this.z, phase));
      for (let node = 0; node < own.length; node += 2) {
        weights[at++] = re * own[node] - im * own[node + 1];
        weights[at++] = re * own[node + 1] + im * own[node];
      }
    }
    return shapes.set(length, weights).get(length)!;
  }
}

const PLAIN = new NodeWeights({ logSize: 0, sector: 0, remainder: 0 });

/** For z = 1. */
export const plainWeights = (stretch: Stretch): Float64Array =>
  PLAIN.of(stretch).filter((_, at) => at % 2 === 0);
