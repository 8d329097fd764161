// Exponential tilting. A sum over waves has an absolute error, so it loses an entry that decay, resets or a drift make exponentially
// small. Such an entry is *faint*, and one with its relative precision is *sharp*. Weigh each move m by e^(θ·m) / M(θ), where M(θ) is
// the largest eigenvalue of Σ weight × e^(θ·m). The tilted walk drifts towards x, so its own G̃ is not small there, and
//   G(x; z) = e^(−θ·x) G̃(x; z·M(θ)).
// The best θ has the largest θ·x with z·M(θ) ≤ 1. On a torus, G(x) is the sum of that over the images of x.

import { Fraction } from "../../../core/basics/fraction.js";
import { dot, forEachPoint, unitVectors } from "../../../core/basics/numbers.js";
import { fractions } from "../../../core/basics/ring.js";
import type { FreeWalk } from "../../operator/free-walk.js";
import { MOST_TILTED_LAYERS, Tilts } from "../../operator/tilt.js";
import type { Pacer } from "../../runtime/pacer.js";
import type { Entry } from "./entries.js";
import { resolventsOf, ROUNDING, withSingularPart, type Resolvents } from "./resolvents.js";
import { NEGLIGIBLE } from "./symbol.js";

/** An entry is faint while its error is over this share of it. */
export const SHARP = 1e-11;

/** A value is told from 0 only if it is this many times its error. */
export const LEAST_SIGNAL = 8;

const MOST = { images: 2e5, tilts: 40 };

/** A periodic axis is unrolled if θ × its size is at least this, both ways. */
const LEAST_LAP = 8;

/** Below this value of θ·x, a tilt gains nothing. */
const LEAST_EXPONENT = 3;

/** The relative rounding of e^(−θ·x), for each unit of θ·x. */
const TILT_ROUNDING = 1e-15;

/** One copy of an entry, on the lattice with its long axes unrolled. */
interface Image extends Entry {
  readonly entry: number;
  /** Of G and of its square. */
  values: number[];
  errors: number[];
  /** Whether the tilt that is best for it has been tried. */
  isDone: boolean;
}

/** The θ with the largest θ·x, by a search among directions. It stops a little short, so that the tilted sums converge. */
function bestTilt(
  tilts: Tilts,
  by: readonly number[],
  open: readonly number[][],
  logZ: number,
): number[] {
  const tiltAlong = (direction: readonly number[]): number[] => {
    const unit = direction.map((part) => part / (Math.hypot(...direction) || 1));
    const size = tilts.steepest(unit, logZ);
    return unit.map((part) => part * size);
  };
  const turns = open.flatMap((axis) => [axis, axis.map((part) => -part)]);
  const straight = by.map((_, axis) => by[axis] * open.reduce((sum, own) => sum + own[axis], 0));
  const better = (a: number[], b: number[]): number[] => (dot(b, by) > dot(a, by) ? b : a);
  let best = [straight, ...turns].map(tiltAlong).reduce(better);
  for (let angle = 0.5; angle > 0.01 && open.length > 1;) {
    const size = Math.hypot(...best);
    const next = turns
      .map((turn) => tiltAlong(best.map((part, axis) => part + angle * size * turn[axis])))
      .reduce(better, best);
    if (!(dot(next, by) > dot(best, by) * (1 + 1e-4))) angle /= 2;
    best = next;
  }
  return best.map((part) => part * (1 - 1 / Math.max(2, dot(best, by))));
}

/** Doob's transform, by M's eigenvector h: weight × e^(θ·m) h(to) / (M·h(from)). Each layer's moves sum to 1 again. */
function tilted(walk: FreeWalk, tilt: readonly number[], worths: readonly number[]): FreeWalk {
  const weights = walk.moves.map(({ by, to, exact }) =>
    Fraction.from(exact.toNumber() * Math.exp(dot(tilt, by)) * worths[to]),
  );
  const totals = worths.map((_, layer) =>
    fractions.sum(weights.filter((_weight, move) => walk.moves[move].from === layer)),
  );
  return {
    ...walk,
    moves: walk.moves
      .map((move, i) => ({ ...move, exact: weights[i].divide(totals[move.from]) }))
      .filter(({ exact }) => exact.numerator > 0n),
  };
}

/** The same tables, with every faint entry to full relative precision. One that the walk cannot reach is exactly 0. Null if that is too much work. */
export async function withFaintEntries(
  walk: FreeWalk,
  list: readonly Entry[],
  tables: Resolvents,
  logZ: number,
  pacer: Pacer,
): Promise<Resolvents | null> {
  if (walk.layers > MOST_TILTED_LAYERS) return null;
  const tilts = new Tilts(walk);
  const laps = tilts.alongAxes(logZ).map((own, axis) => Math.min(...own) * walk.sizes[axis]);
  const isOpen = walk.sizes.map(
    (size, axis) => size === Infinity || (size > 1 && laps[axis] >= LEAST_LAP),
  );
  const reach = walk.sizes.map((size, axis) =>
    size < Infinity && isOpen[axis] ? Math.ceil(NEGLIGIBLE / laps[axis]) : 0,
  );
  const unrolled = {
    ...walk,
    sizes: walk.sizes.map((size, axis) => (isOpen[axis] ? Infinity : size)),
  };
  const open = unitVectors(isOpen.length).filter((_, axis) => isOpen[axis]);

  const sums = [tables.first.slice(), tables.second.slice()];
  const errors = tables.errors.map((own) => own.slice());
  const faint = [...list.keys()].filter((entry) => errors[0][entry] > SHARP * sums[0][entry]);
  if (faint.length * reach.reduce((count, own) => count * (2 * own + 1), 1) > MOST.images)
    return null;
  const images: Image[] = [];
  const back = reach.map((own) => -own);
  for (const entry of faint)
    forEachPoint(back, reach, (lap) => {
      const by = list[entry].by.map((at, axis) => at + (lap[axis] && lap[axis] * walk.sizes[axis]));
      const errors = [Infinity, Infinity];
      images.push({ ...list[entry], by, entry, values: [0, 0], errors, isDone: false });
    });

  // What each entry is known to come to, at the least.
  const totals = new Float64Array(list.length);
  const isWanting = ({ entry, errors: own, isDone }: Image): boolean =>
    !isDone && own[0] > (SHARP / 10) * totals[entry];
  for (let count = 0; count < MOST.tilts;) {
    totals.fill(0);
    for (const { entry, values, errors: own } of images)
      totals[entry] += Math.max(0, values[0] - LEAST_SIGNAL * own[0]);
    // The nearest come first, since they may make the others negligible.
    const wanting = images.filter(isWanting);
    if (wanting.length === 0) break;
    const nearest = wanting.reduce((best, own) =>
      dot(own.by, own.by) < dot(best.by, best.by) ? own : best,
    );
    const tilt = bestTilt(tilts, nearest.by, open, logZ);
    const { growth, worths } = tilts.growthAt(tilt);
    const factorOf = ({ by, from, to }: Image): number =>
      (Math.exp(-dot(tilt, by)) * worths[from]) / worths[to];
    const isBehind = walk.moves.every(({ by }) => dot(tilt, by) <= 0) && dot(tilt, nearest.by) > 0;

    // Chernoff's bound, G(x) ≤ e^(−θ·x) / (1 − z·M), alone may show that an image is negligible.
    const steps = -1 / Math.expm1(Math.min(-Number.MIN_VALUE, logZ + growth));
    for (const image of wanting) {
      const bound =
        isBehind && dot(tilt, image.by) > 0
          ? 0
          : Math.max(Number.MIN_VALUE, factorOf(image) * steps);
      if (!(bound < image.errors[0])) continue;
      image.values = [0, 0];
      image.errors = [bound, bound * steps];
    }
    if (isWanting(nearest) && nearest.errors[0] > Number.MIN_VALUE) {
      const isPlain = dot(tilt, nearest.by) < LEAST_EXPONENT;
      const near = wanting.filter(
        (image) =>
          image === nearest || (isWanting(image) && factorOf(image) * ROUNDING < image.errors[0]),
      );
      const own = isPlain
        ? { walk: unrolled, logZ }
        : { walk: tilted(unrolled, tilt, worths), logZ: logZ + growth };
      const table = await resolventsOf({ walk: own.walk, list: near }, own.logZ, pacer);
      const { first, second, errors: noise } = withSingularPart(table, -Math.expm1(own.logZ));
      count++;
      // The rounding is in proportion to the packet's height, which an entry that is 0 does not show.
      const isMissed = first[near.indexOf(nearest)] <= LEAST_SIGNAL * ROUNDING;
      if (isMissed) noise.forEach((part, power) => part.fill(ROUNDING * steps ** power));
      near.forEach((image, i) => {
        const factor = isPlain ? 1 : factorOf(image);
        const rounding = TILT_ROUNDING * Math.abs(dot(tilt, image.by));
        const values = [first[i], second[i]];
        const isZero = image === nearest && isMissed;
        if (!isZero && !(factor * noise[0][i] < image.errors[0])) return;
        image.values = values.map((value) => (isZero ? 0 : factor * value));
        image.errors = values.map((value, power) =>
          isZero ? 0 : factor * (noise[power][i] + rounding * Math.abs(value)),
        );
      });
    }
    nearest.isDone = true;
    await pacer.reportShare(count, MOST.tilts, "allowing for the drift");
  }

  const found = new Map(faint.map((entry) => [entry, [0, 0, 0, 0]]));
  for (const { entry, values, errors: own } of images)
    [...values, ...own].forEach((part, i) => (found.get(entry)![i] += part));
  for (const [entry, own] of found)
    if (own[2] < errors[0][entry])
      [sums[0][entry], sums[1][entry], errors[0][entry], errors[1][entry]] = own;
  return { ...tables, first: sums[0], second: sums[1], errors };
}
