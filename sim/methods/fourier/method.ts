// The Fourier method, for a uniform lattice with few traps (Montroll and Weiss 1965). Without traps, the step P multiplies the plane
// wave k by its symbol λ(k), which is a matrix over the layers. So, with ⟨…⟩ for the mean over the waves,
//   λ(k) = Σ weight × e^(−ik·move)    symbol.ts
//   Pᵗ(x) = ⟨e^(ik·x) λ(k)ᵗ⟩          propagator.ts
//   G = Σ zᵗPᵗ = (I − zP)⁻¹           resolvents.ts at one z, entry-series.ts at many
//   (G + diag(odds)) s = Gp − p       sink-system.ts, for the start p and what the traps take, s
// Only waves with |k| ≲ 1/√t count at step t, and the walk has spread by about √t. So the mean needs as few waves at any time, and the
// cost grows as log t, whatever the lattice's size. `solve` takes for z the chance of neither decay nor a reset (sink-solution.ts).
// `run` takes z round a circle (generating-function.ts), and inverts the series (inversion.ts). Only the states of a trap that can be
// landed on have equations (sinks.ts). docs/methods/fourier.md has the rest.
//
// An *entry* is one element of Pᵗ or G: a displacement, from one layer to another. The *packet* is the box that holds all but e⁻³⁶ of
// the free walk. An *octave* is the steps from some t to 2t. It is cut into *stretches*, and a *panel* is Pᵗ at the nodes of one.

import { freeWalkOf, ratesOf } from "../../operator/free-walk.js";
import {
  unevenKey,
  variesByCell,
  type Source,
  type StepOperator,
} from "../../operator/operator.js";
import { isPeriodic, pointCount } from "../../operator/space.js";
import { Fault } from "../../scenario/fault.js";
import { LIMITS } from "../../scenario/limits.js";
import { enclosureOf } from "../box/enclosure.js";
import { costFor, requireMemory } from "../method.js";
import type { RunJob, RunMethod } from "../run-job.js";
import { rowCount } from "../schedule.js";
import type { SolveMethod } from "../solve-job.js";
import { pairCount, runCost, solveCost, sourcePoints, trapCounts } from "./cost.js";
import { MOST_PAIRS, MOST_SINKS, MOST_TRAPPED } from "./limits.js";
import { passingLayersOf } from "./passing-layers.js";

/** Below this many states, other methods are quick, and give the distribution too. */
const LEAST_RUN_STATES = 1e5;

/** Why the lattice is not uniform with few traps, if it is not. */
export function unevenness(operator: StepOperator): Fault | null {
  const { space, walls, traps, start, resetTo } = operator;
  if (walls.length > 0) return new Fault(["walls"], "it has walls");
  const key = unevenKey(operator);
  if (key && !variesByCell(operator)) return new Fault(["modes"], `its modes differ in ${key}`);
  if (key) return new Fault([key], `it is not the same everywhere, because of its ${key}`);
  if (space.basis.some((_, axis) => space.sizes[axis] < Infinity && !isPeriodic(space, axis)))
    return new Fault(
      ["lattice", "boundary"],
      "it has an axis that is neither infinite nor periodic",
    );
  const { trapped, sinks } = trapCounts(operator);
  if (sinks > MOST_SINKS)
    return new Fault(
      traps.find(({ points }) => points.mostPoints > MOST_SINKS)?.path ?? ["traps"],
      trapped > MOST_TRAPPED
        ? `it has traps on over ${MOST_TRAPPED} states`
        : `it has traps on over ${MOST_SINKS} states that a walker can land on`,
    );
  const isPartlyEven = (source: Source | null): boolean =>
    source?.kind === "region" &&
    source.isUniform &&
    source.points.mostPoints < pointCount(space) / space.offsets.length;
  return pairCount(operator) > MOST_PAIRS ||
    [start, resetTo].some(isPartlyEven) ||
    sourcePoints(start) > MOST_PAIRS
    ? new Fault(["start"], "it starts on too many sites")
    : null;
}

/** Modes that never meet spread by different laws, and the endless sums follow only one. */
const hasSplitModes = (operator: StepOperator): boolean =>
  Boolean(operator.kernel.branches) &&
  operator.space.sizes.includes(Infinity) &&
  ratesOf(operator).rate === 0 &&
  passingLayersOf(freeWalkOf(operator)).isSplit;

/** The sums of a walker that is caged, or that a drift holds to a trap, cancel. So another method may take this much longer. */
const CANCELLING_SECONDS = 5;

/** Sums over all time on a uniform lattice with few traps, at a cost that does not depend on its size. */
export const fourierSolve: SolveMethod = {
  name: "fourier",
  isLocal: true,
  assess({ operator }) {
    const cost = unevenness(operator) ?? solveCost(operator);
    if (cost instanceof Fault) return cost;
    if (hasSplitModes(operator))
      return new Fault(
        ["modes"],
        "it has modes that never switch to each other, and no decay or reset",
      );
    const enclosure = enclosureOf(operator, false);
    const cancels = enclosure?.isClosed || (enclosure && ratesOf(operator).rate === 0);
    return { ...cost, forgoneSeconds: cancels ? CANCELLING_SECONDS : 0 };
  },
  async perform(job, { pacer, workspace }) {
    requireMemory(workspace, costFor(fourierSolve, job).bytes);
    return (await import("./solve-by-fourier.js")).solveByFourier(job.operator, pacer);
  },
};

function whyNotRun({ operator, schedule, exact, maySettle }: RunJob): Fault | null {
  const uneven = unevenness(operator);
  if (uneven)
    return new Fault(
      uneven.path,
      `it needs a uniform lattice with few traps, but ${uneven.message}`,
    );
  if (exact) return new Fault([], "it works in doubles; leave out --exact");
  if (maySettle && pointCount(operator.space) < LEAST_RUN_STATES)
    return new Fault([], "a small lattice is stepped");
  if (operator.observesMoments || operator.observesDisplacement)
    return new Fault(["observe"], "it gives no msd or mean, and no displacement");
  if (ratesOf(operator).decay === 1) return new Fault(["decay"], "no walker outlasts one step");
  if (schedule.mostFrames > 0 && operator.space.dimension > 1)
    return new Fault(["pictures"], "it draws no animation");
  return rowCount(schedule) > LIMITS.heldRows
    ? new Fault(["record"], `it gives ${LIMITS.heldRows} rows at most`)
    : null;
}

/** The curve at any time, from its generating function. */
export const fourierRun: RunMethod = {
  name: "fourier",
  lacksStates: true,
  assess(job) {
    const { operator, schedule } = job;
    return (
      whyNotRun(job) ?? runCost(operator, schedule.end * (schedule.rate ?? 1), rowCount(schedule))
    );
  },
  async perform(job, context) {
    requireMemory(context.workspace, costFor(fourierRun, job).bytes);
    return (await import("./run-by-fourier.js")).runByFourier(job, context);
  },
};
