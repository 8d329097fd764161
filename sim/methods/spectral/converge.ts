import {
  allChannels,
  CHANNEL,
  hasOwnDecay,
  possibleChannels,
  type StepOperator,
} from "../../operator/operator.js";
import { reachFromStart } from "../../operator/reach.js";
import { Terrain } from "../../operator/terrain.js";
import type { Workspace } from "../../runtime/workspace.js";
import { Declined } from "../method.js";
import type { Schedule } from "../schedule.js";
import { VectorSpace } from "../vectors/vector-space.js";
import { requireNoHiddenMode } from "./curve.js";
import { Lanczos } from "./lanczos.js";
import { LanczosCurve, type Beginning } from "./lanczos-curve.js";
import { OTHER_COLUMNS_BOUND, survivalBound } from "./limits.js";
import { spectralRadius } from "./tridiagonal.js";

/** The recurrence is checked each time it has grown by this factor, and at least by this many vectors. */
const GROWTH = { factor: 1.1, least: 12, whenSeekingMode: 1.3 };
/** Two sizes must agree to this share of the bound. Convergence is faster than geometric, so the larger is far better still. */
const AGREEMENT = 0.5;
/** Other columns must agree this much better than their bound, since only some times are compared. */
const OTHER_COLUMNS_MARGIN = 100;
/** Those times are this ratio apart. It is no power of two, so both parities come up. */
const COMPARED_RATIO = 1.7;
/** A difference within this many times the estimated rounding tells nothing. */
const NOISE_MARGIN = 4;
/** Sizes of the recurrence, in roots of the number of steps. */
const ROOTS = {
  /** From here on, modes that are still moving are too close together to matter. */
  modesBlur: 3,
  /** Beyond this many moves from the start, the chance of having come so far is below the smallest double. */
  underflow: 38,
  hopeless: 100,
};
const HOPELESS_AT_LEAST = 1000;
/** The slowest mode is known well enough once more vectors change its decay over the run by less than this share. */
const MODE_SETTLED = 0.01;
/** More than the small matrices and their readings take. It only reserves addresses. */
const MOST_SERIES_BYTES = 2 ** 30;

/** Called after each product A·q, with their number so far. */
export type AfterProduct = (done: number) => Promise<void> | void;

async function grow(lanczos: Lanczos, afterProduct: AfterProduct, factor: number): Promise<void> {
  const size = Math.max(lanczos.size + GROWTH.least, lanczos.size * factor);
  while (lanczos.size < size && !lanczos.isComplete) {
    await lanczos.advance();
    await afterProduct(lanczos.size);
  }
}

/** The worst difference between two curves as a share of what is allowed, and the worst relative difference in survival. */
function disagreement(
  operator: StepOperator,
  older: LanczosCurve,
  newer: LanczosCurve,
  steps: number,
): { share: number; survival: number } {
  const worst = { share: 0, survival: 0 };
  const mass = allChannels(operator);
  for (let time = Math.max(2, steps); time >= 2; time = Math.floor(time / COMPARED_RATIO)) {
    for (const step of time > 2 ? [time, time - 1] : [time]) {
      const a = older.readings(step);
      const b = newer.readings(step);
      for (let kind = 0; kind <= mass; kind++) {
        const gap = Math.abs(a.values[kind] * Math.exp(a.logScale - b.logScale) - b.values[kind]);
        if (gap === 0) continue;
        const excess = Math.max(0, gap - NOISE_MARGIN * b.noise[kind]);
        const otherBound = kind === mass ? 0 : OTHER_COLUMNS_BOUND / OTHER_COLUMNS_MARGIN;
        const size = Math.abs(b.values[kind]);
        const share = excess && excess / (Math.max(survivalBound(step), otherBound) * size);
        worst.share = Math.max(worst.share, Number.isNaN(gap) ? Infinity : share);
        if (kind === mass) worst.survival = Math.max(worst.survival, gap / size);
      }
    }
  }
  return worst;
}

/** Grows the recurrence until the curve no longer changes. `end` is in the schedule's unit. */
export async function converge(
  beginning: Beginning,
  schedule: Schedule,
  lanczos: Lanczos,
  afterProduct: AfterProduct,
): Promise<{ curve: LanczosCurve; end: number; error: number }> {
  const { operator, clock } = beginning;
  const awaited = possibleChannels(operator);
  const space = new VectorSpace(MOST_SERIES_BYTES);
  let farthest: number | undefined;
  let older: LanczosCurve | null = null;
  for (;;) {
    await grow(lanczos, afterProduct, GROWTH.factor);
    if (lanczos.size === 0) throw new Declined("no walker survives the first step");
    const curve = new LanczosCurve(beginning, space, lanczos);
    const end = curve.endOf(schedule);
    const steps = end * (schedule.rate ?? 1);
    if (lanczos.isComplete || lanczos.size >= clock.mostSteps(steps))
      return { curve, end, error: 0 };

    // The series are costly, so they are compared only once the slowest mode has settled or can no longer matter.
    const previous = older;
    const root = Math.sqrt(clock.mostSteps(steps));
    older = curve;
    if (!previous) continue;
    const modeChange =
      Math.abs(Math.log(curve.expansion.radius / previous.expansion.radius)) * steps;
    if (modeChange > survivalBound(steps) && lanczos.size < ROOTS.modesBlur * root) continue;

    // A reading that is still zero may yet rise, until the basis has spread to every state or underflowed.
    const isAwaited = (kind: number): boolean =>
      curve.expansion.isAlwaysZero(kind) && (kind !== CHANNEL.decayed || hasOwnDecay(operator));
    if (lanczos.size < ROOTS.underflow * root && awaited.some(isAwaited)) {
      farthest ??= reachFromStart(new Terrain(operator)).farthest;
      if (lanczos.size <= farthest) continue;
    }
    const { share, survival } = disagreement(operator, previous, curve, steps);
    if (share <= AGREEMENT) return { curve, end, error: survival };
    if (lanczos.size > ROOTS.hopeless * root + HOPELESS_AT_LEAST)
      throw new Declined("its expansion does not settle");
  }
}

/** It may run a second recurrence, which uses the workspace. */
export async function requireSlowestMode(
  { operator, clock }: Beginning,
  curve: LanczosCurve,
  steps: number,
  workspace: Workspace,
  afterProduct: AfterProduct,
): Promise<void> {
  if (operator.start.kind === "region" && operator.start.isUniform && !operator.kernel.branches)
    return;
  const logDecayed = clock.logMean(steps, curve.logEndure);
  const fallAt = (eigenvalue: number): number =>
    clock.logMean(steps, Math.log(eigenvalue) + curve.logEndure) - logDecayed;
  const fall = curve.logSurvival(steps) - logDecayed;
  await requireNoHiddenMode(fall, fallAt(curve.expansion.radius), async () => {
    const lanczos = new Lanczos(operator, workspace);
    lanczos.loadStationary(reachFromStart(new Terrain(operator)).stands);
    await lanczos.takeFirstStep();
    let [slowest, before] = [0, -1];
    while (!lanczos.isComplete && (slowest - before) * steps > MODE_SETTLED * slowest) {
      await grow(lanczos, afterProduct, GROWTH.whenSeekingMode);
      [before, slowest] = [slowest, spectralRadius(lanczos.matrix())];
    }
    return fallAt(slowest);
  });
}
