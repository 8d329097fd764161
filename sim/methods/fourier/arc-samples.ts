// The transforms at the points of one arc of a contour, which lie k + ½ spacings from the middle of a band. Those of a walk that
// diffuses are singular only near that middle, so further out they are smooth in ln k, and a polynomial through a few of them gives
// the rest. Its last Chebyshev coefficients show its error. Where they are above the rounding, the arc is halved, and in the end every
// point is worked out.

import { sequence } from "../../../core/basics/numbers.js";
import { chebyshevPlaces, lagrangeOn } from "./panels.js";

const NODES = 48;
const PLACES = chebyshevPlaces(NODES);
const lagrangeAt = lagrangeOn(PLACES);

/** The points before this one are too near the singularities. */
const FIRST_SMOOTH = 16;

/** Fewer points than this do not repay a trial. */
const LEAST_POINTS = 2 * NODES;

/** The weights that give the last four Chebyshev coefficients. */
const TAILS = sequence(4, (back) =>
  sequence(NODES, (node) => {
    const angle = ((NODES - 1 - back) * (2 * node + 1)) % (4 * NODES);
    return (2 / NODES) * Math.cos((Math.PI * angle) / (2 * NODES));
  }),
);

/** A coefficient this small beside a column's scale is rounding. */
const ROUNDING = 1e-15;

/** Some columns at one point. */
export interface Sample {
  /** Complex, with each real part first. */
  readonly values: readonly number[];
  /** For each column, the error that an iteration or an interpolation has left. */
  readonly errors: readonly number[];
}

/** One that was worked out, with the size of the terms that each column was made from. */
export interface ExactSample extends Sample {
  readonly scales: readonly number[];
}

type Sampler = (distance: number) => Promise<ExactSample>;

function mixed(nodes: readonly Sample[], weights: readonly number[]): number[] {
  return nodes[0].values.map((_, at) =>
    nodes.reduce((sum, { values }, node) => sum + weights[node] * values[at], 0),
  );
}

async function interpolated(from: number, to: number, sampleAt: Sampler): Promise<Sample[] | null> {
  const span = Math.log(to / from);
  const nodes: ExactSample[] = [];
  for (const place of PLACES) nodes.push(await sampleAt(from * Math.exp(place * span)));
  const tails = TAILS.map((weights) => mixed(nodes, weights));
  const errors: number[] = [];
  for (const column of nodes[0].errors.keys()) {
    const sizeIn = (own: readonly number[]): number =>
      Math.hypot(own[2 * column], own[2 * column + 1]);
    const tail = Math.max(...tails.map(sizeIn));
    const scale = Math.max(...nodes.map(({ values, scales }) => sizeIn(values) + scales[column]));
    const own = nodes.map((node) => node.errors[column]);
    if (!(tail <= ROUNDING * scale + Math.max(...own))) return null;
    errors.push(tail);
  }
  return sequence(to - from, (k) => {
    const weights = lagrangeAt(Math.log((from + k + 0.5) / from) / span);
    const carried = (column: number): number =>
      Math.hypot(...nodes.map((node, i) => weights[i] * node.errors[column]));
    return {
      values: mixed(nodes, weights),
      errors: errors.map((tail, column) => tail + carried(column)),
    };
  });
}

/** Visits an arc's points in order. */
export async function sampleArc(
  count: number,
  interpolates: boolean,
  sampleAt: Sampler,
  visit: (sample: Sample) => void,
): Promise<void> {
  async function cover(from: number, to: number, isTried: boolean): Promise<void> {
    if (!isTried || to - from < LEAST_POINTS) {
      for (let k = from; k < to; k++) visit(await sampleAt(k + 0.5));
      return;
    }
    const samples = await interpolated(from, to, sampleAt);
    if (samples) return samples.forEach((sample) => visit(sample));
    const middle = Math.round(Math.sqrt(from * to));
    await cover(from, middle, middle - from >= 2 * LEAST_POINTS);
    await cover(middle, to, to - middle >= 2 * LEAST_POINTS);
  }
  await cover(0, Math.min(count, FIRST_SMOOTH), false);
  await cover(FIRST_SMOOTH, count, interpolates);
}
