import { dot, productOf } from "../../../core/basics/numbers.js";
import type { Bounds } from "../../../core/basics/terms.js";
import { multisets } from "../../../core/multiply/result-size.js";
import { meanMoves, reachOnAxis, type Kernel } from "../../operator/kernel.js";
import {
  complement,
  variesByCell,
  sourceBounds,
  sourceSize,
  type StepOperator,
  type StepRules,
} from "../../operator/operator.js";
import { isPeriodic, pointCount } from "../../operator/space.js";
import type { Window } from "../../operator/window.js";
import { LIMITS } from "../../scenario/limits.js";
import type { Cost } from "../method.js";
import { denseBytes, fitsDensely } from "./step-stencil.js";
import { supportOfBox, withResetTarget } from "./support.js";
import { widened, windowOn } from "./window-plan.js";

/** Seconds for each move of each state, by how it is computed. */
const TAP_SECONDS = { shared: 0.11e-9, ownWeight: 0.25e-9, sparse: 20e-9, exact: 1e-6 };
/** Seconds for a step however small, and for setting up a place. A window that grows is set up many times, and more so in many dimensions. */
const SECONDS = { step: 0.12e-6, place: 10e-9, unevenPlace: 100e-9, growingPlace: 100e-9 };
/** Reducing a fraction takes this long for each squared thousand of its bits. */
const EXACT_SECONDS_PER_SQUARE = 3e-5;
export const BYTES_PER_TERM = 250;
/** A box is stepped densely once it is this full. */
const DENSE_PLACES_PER_TERM = 50;
/** Beyond this many standard deviations, a distribution is too faint to keep. */
const SUPPORT_DEVIATIONS = 50;
/** The same for the walkers that have gone this many mean times without a reset. */
const RESET_TIMES = 1200;

/** A walk is seen to have settled after this many relaxation times, and these steps at the least. */
const [SETTLING_TIMES, LEAST_SETTLING_STEPS] = [45, 10_000];
/** Walls, maps and fields of traps slow the mixing by about this factor. */
const UNEVEN_SLOWING = 4;

export interface Estimate extends Cost {
  readonly states: number;
  /** How many times over the limit of memory the run would be; up to 1, it fits. */
  readonly overLimit: number;
}

export function secondsPerStep(rules: StepRules, states: number): number {
  const taps = meanMoves(rules.kernel) + (rules.reset.numerator > 0n ? 4 : 1);
  return (
    SECONDS.step +
    states * taps * (variesByCell(rules) ? TAP_SECONDS.ownWeight : TAP_SECONDS.shared)
  );
}

/** The mean over the layers of a power of a step's move along an axis. */
function meanMove({ moves }: Kernel, axis: number, power: number): number {
  return (
    moves.flat().reduce((sum, { by, weight }) => sum + weight * by[axis] ** power, 0) / moves.length
  );
}

/** About the steps until the next slowest mode is lost in the rounding. */
export function stepsToSettle(operator: StepOperator): number {
  const { kernel, space, reset, walls, traps } = operator;
  const isHindered =
    variesByCell(operator) ||
    walls.length > 0 ||
    traps.some(({ points }) => points.mostPoints > 1e3);
  const times = SETTLING_TIMES * (isHindered ? UNEVEN_SLOWING : 1);
  const gaps = space.basis.map((_, axis) => {
    const [drift, variance] = [meanMove(kernel, axis, 1), meanMove(kernel, axis, 2)];
    const waves = ((isPeriodic(space, axis) ? 2 : 1) * Math.PI) / space.sizes[axis];
    const pull = isPeriodic(space, axis) ? 0 : drift ** 2 / variance;
    return variance > 0 ? (variance * waves ** 2 + pull) / 2 : 1;
  });
  return Math.ceil(LEAST_SETTLING_STEPS + times / (Math.min(...gaps) + reset.toNumber()));
}

/** A walker is about this many standard deviations from a trap when its chance of having arrived comes clear of rounding. */
const ARRIVAL_DEVIATIONS = 4.5;

/** About the steps until some walkers have come to the nearest trap of each name, if no wall or map is in the way. */
export function stepsToArrive({ kernel, space, start, traps, stay }: StepOperator): number {
  const from = sourceBounds(start);
  const stepsTo = ({ low, high }: Bounds): number =>
    Math.hypot(
      ...space.basis.map((_, axis) => {
        const [drift, variance] = [meanMove(kernel, axis, 1), meanMove(kernel, axis, 2)];
        const period = isPeriodic(space, axis) ? space.sizes[axis] : Infinity;
        const [up, down] = [low[axis] - from.high[axis], from.low[axis] - high[axis]];
        if (up <= 0 && down <= 0) return 0;
        // The root of the time solves distance = speed × t + spread × √t. Against a drift, the chance stops growing instead.
        const spread = ARRIVAL_DEVIATIONS * Math.sqrt(variance);
        const rootFor = (gap: number, speed: number): number => {
          const distance = gap > 0 ? gap : gap + period;
          const root = (2 * distance) / (spread + Math.sqrt(spread ** 2 + 4 * speed * distance));
          return root >= 0 ? root : Infinity;
        };
        return Math.min(rootFor(up, drift), rootFor(down, -drift));
      }),
    ) ** 2;
  const nearest = new Map<number, number>();
  for (const { channel, points } of traps)
    nearest.set(channel, Math.min(nearest.get(channel) ?? Infinity, stepsTo(points.bounds)));
  return Math.max(0, ...nearest.values()) / complement(stay.uniform) || 0;
}

function windowAfter(operator: StepOperator, allSteps: number): Window {
  const { kernel, space, start } = operator;
  const steps = Math.min(allSteps, Math.ceil(RESET_TIMES / operator.reset.toNumber()));
  const distances = space.sizes.map((_, axis): [number, number] => {
    const variances = kernel.moves.map((moves) =>
      moves.reduce((sum, { by, weight }) => sum + weight * by[axis] ** 2, 0),
    );
    const spread = Math.ceil(SUPPORT_DEVIATIONS * Math.sqrt(steps * Math.max(...variances)));
    const drift = Math.round(steps * meanMove(kernel, axis, 1));
    const [down, up] = reachOnAxis(kernel, axis).map((reach) => reach * steps);
    // On a periodic or infinite axis, the window travels with the drift.
    const isFree =
      !operator.resetTo && (!space.sides[axis] || space.sides[axis].low === "periodic");
    if (isFree && 2 * spread < down + up) return [spread, spread];
    return [
      Math.min(down, spread + Math.max(0, -drift)),
      Math.min(up, spread + Math.max(0, drift)),
    ];
  });
  return windowOn(
    space,
    widened(
      space,
      withResetTarget(operator, supportOfBox(space, sourceBounds(start), 1)),
      distances,
    ),
  );
}

/** The cells within a city-block distance of one. */
function cellsWithin(dimension: number, radius: number): number {
  let sum = 1;
  for (let k = 1, term = 1; k <= Math.min(dimension, radius); k++)
    sum += term *= (2 * (dimension - k + 1) * (radius - k + 1)) / k ** 2;
  return sum;
}

/** The most states that can be occupied after these steps, in a window of `places`. */
function mostTerms(
  { kernel, space, start, resetTo }: StepOperator,
  steps: number,
  places: number,
): number {
  const moves = kernel.moves.flat();
  const ones = space.basis.map(() => 1);
  const longest = moves.reduce((most, { by }) => Math.max(most, dot(ones, by.map(Math.abs))), 0);
  const fromEach = Math.min(
    multisets(steps, moves.length + Number(resetTo !== null)),
    cellsWithin(space.dimension, longest * steps) * kernel.moves.length,
  );
  return Math.min(places, (sourceSize(start) + (resetTo ? sourceSize(resetTo) : 0)) * fromEach);
}

/** Each step lengthens every fraction by the bits of the weights' denominators. */
function exactCost(
  { kernel, decay, stay, reset }: StepOperator,
  steps: number,
  terms: number,
  meanTerms: number,
): Cost {
  const bitsOf = ({ denominator }: { denominator: bigint }): number =>
    denominator.toString(2).length - 1;
  const moveBits = kernel.moves
    .flat()
    .reduce((most, { exact }) => Math.max(most, bitsOf(exact)), 1);
  const bits = steps * (moveBits + bitsOf(decay.uniform) + bitsOf(stay.uniform) + bitsOf(reset));
  const secondsPerTerm =
    meanMoves(kernel) * TAP_SECONDS.exact +
    EXACT_SECONDS_PER_SQUARE * (bits / 1000) * (1 + bits / 1000);
  return { seconds: steps * meanTerms * secondsPerTerm, bytes: terms * (BYTES_PER_TERM + bits) };
}

/** What stepping would take, at most: walls and traps that hem the walker in, or an early stop, make it less. */
export function estimateStepping(
  operator: StepOperator,
  steps: number,
  exact: boolean = false,
): Estimate {
  const { kernel, space, walls } = operator;
  const window = windowAfter(operator, steps);
  const places = productOf(window.extents);
  const terms = mostTerms(operator, steps, places);
  const halfway = productOf(windowAfter(operator, Math.ceil(steps / 2)).extents);
  const firstPlaces = productOf(windowAfter(operator, 1).extents);
  // Simpson's rule for the mean size over the run, as a share of the last.
  const meanShare = (firstPlaces + 4 * halfway + places) / (6 * places);
  if (exact)
    return {
      states: terms,
      ...exactCost(operator, steps, terms, terms * meanShare),
      overLimit: terms / LIMITS.sparseSites,
    };

  const sparse = {
    states: terms,
    bytes: terms * BYTES_PER_TERM,
    seconds: steps * meanShare * terms * meanMoves(kernel) * TAP_SECONDS.sparse,
  };
  const isHindered = variesByCell(operator) || walls.length > 0;
  // The support fills only part of its box, and the rest is not computed.
  const computed = places < pointCount(space) ? Math.max(terms, places / 6) : places;
  const dense = {
    states: places,
    bytes: denseBytes(operator, window) * (firstPlaces < places ? 1.5 : 1),
    seconds:
      steps * secondsPerStep(operator, computed * meanShare) * (walls.length > 0 ? 2 : 1) +
      places * (isHindered ? SECONDS.unevenPlace : SECONDS.place) +
      (firstPlaces < places ? places * SECONDS.growingPlace * Math.max(1, space.dimension - 1) : 0),
  };
  const fits = fitsDensely(operator, window);
  if (fits && (dense.seconds <= sparse.seconds + 1 || places <= DENSE_PLACES_PER_TERM * terms))
    return { ...dense, overLimit: 0 };
  const overLimit = fits ? 0 : terms / LIMITS.sparseSites;
  return { ...(overLimit > 1 && dense.bytes < sparse.bytes ? dense : sparse), overLimit };
}
