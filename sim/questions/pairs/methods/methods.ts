// For a target patch b, the chance of arriving is the h with h = 1 on b and Aᵀ·h = 0 elsewhere (methods/graph/graph.ts). The mean
// time is g / h, with g = 0 on b and Aᵀ·g = h elsewhere. With π the stationary weights, the conductance between two patches is
//   C_ab = Σ_(i in a) π_i·P(from i, the walker reaches b before it returns to a)      (Doyle and Snell 1984).
// Each can be one sparse solve (by-fates.ts). Or all share one Schur complement, on the patches' *doors*: their nodes that can be
// entered from outside (patch-graph.ts). That is Kron reduction (Dörfler and Bullo 2013).

import { arrivalsOf } from "../../../operator/kernel.js";
import { layerOf } from "../../../operator/space.js";
import { Fault } from "../../../scenario/fault.js";
import { MOST_FRONT_ROWS } from "../../../methods/elimination/limits.js";
import { eliminationCost, SECONDS } from "../../../methods/elimination/method.js";
import { isReversible } from "../../../methods/graph/graph-size.js";
import type { Cost } from "../../../methods/method.js";
import type { FateMethod } from "../../../methods/solve-job.js";
import type { ConductanceMethod, CrossingMethod, PairsJob } from "./pairs-job.js";

/** The multiplications among the doors, for each cube of their number and each side of the factors. */
const DENSE_WORK = { crossings: 0.8, conductances: 1.5 };

/** A solve with factors in hand takes this share of making them, and one for a fate this many times a plain solve's time. */
const SOLVE_SHARE = { substitution: 0.04, fate: 1.5 };

/** Reduction keeps every digit, so it is taken whenever it is this quick. */
const QUICK_SECONDS = 10;

const doorCounts = new WeakMap<PairsJob["patches"], number>();

/** About the number of doors. */
function doorsOf({ operator: { kernel, space }, patches }: PairsJob): number {
  if (!doorCounts.has(patches)) {
    const { moves } = arrivalsOf(kernel);
    let count = 0;
    for (const { states } of patches)
      states.forEachIn(space.bounds, (point) => {
        const isFromOutside = ({ by }: { by: readonly number[] }): boolean =>
          states.valueAt(point.map((at, axis) => at - by[axis])) === 0;
        if (moves[layerOf(space, point)].some(isFromOutside)) count++;
      });
    doorCounts.set(patches, count);
  }
  return doorCounts.get(patches)!;
}

function reductionCost(job: PairsJob, denseWork: number, solves: number): Cost | Fault {
  const isSymmetric = isReversible(job.operator) && !job.operator.resetTo;
  const cost = eliminationCost(job.operator, isSymmetric);
  if (cost instanceof Fault) return cost;
  const doors = doorsOf(job);
  if (doors > MOST_FRONT_ROWS) return new Fault(["patches"], "their edges are too long");
  return {
    seconds:
      cost.seconds * (1 + solves * SOLVE_SHARE.substitution) +
      (isSymmetric ? 1 : 2) * denseWork * doors ** 3 * SECONDS.multiplication,
    bytes: cost.bytes + 6 * 8 * doors ** 2,
  };
}

function repeated(method: FateMethod, job: PairsJob, solves: number): Cost | Fault {
  const cost = method.assess(job);
  if (cost instanceof Fault) return cost;
  return { ...cost, seconds: SOLVE_SHARE.fate * solves * cost.seconds };
}

const pairCount = ({ patches: { length } }: PairsJob): number => (length * (length - 1)) / 2;

export const crossingMethods = (fateMethods: readonly FateMethod[]): CrossingMethod[] => [
  ...fateMethods.map((method): CrossingMethod => ({
    name: `${method.name}, a patch at a time`,
    assess: (job) =>
      repeated(method, job, job.resetsToStart ? 2 * pairCount(job) : job.patches.length),
    perform: async (job, means) =>
      (await import("./by-fates.js")).crossingsByFates(method, job, means),
  })),
  {
    name: "elimination",
    quickSeconds: QUICK_SECONDS,
    assess: (job) =>
      reductionCost(job, DENSE_WORK.crossings, job.patches.length * (job.operator.resetTo ? 6 : 2)),
    perform: async (job, { crew }) =>
      (await import("./reduced-crossings.js")).crossingsByReduction(job, crew),
  },
];

export const conductanceMethods = (fateMethods: readonly FateMethod[]): ConductanceMethod[] => [
  ...fateMethods.map((method): ConductanceMethod => ({
    name: `${method.name}, a patch at a time`,
    sharesWork: false,
    assess: (job) => repeated(method, job, pairCount(job)),
    perform: async (job, means) =>
      (await import("./by-fates.js")).conductancesByFates(method, job, means),
  })),
  {
    name: "elimination",
    quickSeconds: QUICK_SECONDS,
    sharesWork: true,
    assess: (job) => reductionCost(job, DENSE_WORK.conductances, 0),
    perform: async (job, { crew }) =>
      (await import("./reduced-conductances.js")).conductancesByReduction(job, crew),
  },
];
