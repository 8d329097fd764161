// The quasi-stationary distribution (Darroch and Seneta 1965): Q·x = λ·x, for the greatest λ among what the start can reach.
// Uniform decay only scales λ, so it is left out, and the work is on μ = 1 − λ, which keeps the digits of a tiny rate.
//   graph/classes.ts   the classes of the walk
//   class-modes.ts     the slowest of them, each with its own mode
//   shifted.ts         the solves, by elimination or multigrid
// Walkers that pass through n equally slow classes in turn outnumber others by a factor tⁿ⁻¹. So the *heirs*, which hold the survivors
// in the end, are the last classes of the longest such chains. The distribution is their modes, with all that flows on from them.

import { Fraction } from "../../../core/basics/fraction.js";
import { compensatedSum } from "../../../core/basics/numbers.js";
import { commonDecay, type StepOperator } from "../../operator/operator.js";
import { classesOf, type Classes } from "../graph/classes.js";
import type { GraphSolver } from "../graph/graph-methods.js";
import { Declined, withCrew, type Means } from "../method.js";
import { logEndureOf } from "../spectral/curve.js";
import { ClassModes, RATE_BOUND, TIE, type Limits } from "./class-modes.js";
import { shiftedSolver, type Shifting, type Solve } from "./shifted.js";

const LIMITS: Record<"direct" | "iterative", Limits> = {
  direct: { margin: 1e-11, floor: 1e-60, faint: 0 },
  iterative: { margin: 1e-2, floor: 1e-7, faint: 1e-4 },
};

export interface SlowestMode {
  /** For each step, or each mean step of continuous time. Null where every walker is lost within a fixed number of steps. */
  readonly rate: number | null;
  /** A bound on its error. */
  readonly error: number;
  readonly isVouchedFor: boolean;
  /** For each state, with NaN on a wall; empty where there is none. */
  readonly survivors: Float64Array;
}

type SolverAt = (shifting: Shifting) => Promise<Solve>;

/** Visits each link between two classes, upstream ones first. A reset is a link to the node −1, of class 0. */
function forEachExit(
  { graph, hub, classOf, order }: Classes,
  visit: (node: number, other: number, rate: number) => void,
): void {
  const { starts, neighbours, outward } = graph;
  for (let i = order.length - 1; i >= 0 && classOf[order[i]] > 0; i--) {
    const node = order[i];
    if (hub && hub.inward[node] > 0) visit(node, -1, hub.inward[node]);
    for (let link = starts[node]; link < starts[node + 1]; link++)
      if (outward[link] > 0 && classOf[neighbours[link]] !== classOf[node])
        visit(node, neighbours[link], outward[link]);
  }
}

function heirsOf(classes: Classes, isSlowest: Uint8Array): Uint8Array {
  const { classOf } = classes;
  const depths = Int32Array.from(isSlowest);
  forEachExit(classes, (node, other) => {
    const next = other < 0 ? 0 : classOf[other];
    depths[next] = Math.max(depths[next], depths[classOf[node]] + isSlowest[next]);
  });
  const deepest = depths.reduce((a, b) => Math.max(a, b));
  return isSlowest.map((mark, own) => Number(mark === 1 && depths[own] === deepest));
}

/** The part of each heir's mode in the start: ψᵀ·p / ψᵀ·φ, where ψ is the left eigenvector. `rate` is μ. */
async function sharesOf(
  classes: Classes,
  modes: ClassModes,
  isSlowest: Uint8Array,
  x: Float64Array,
  rate: number,
  solverAt: SolverAt,
): Promise<Float64Array> {
  const {
    graph: { weights },
    hub,
    start,
    late,
    classOf,
  } = classes;
  // Those that start on a trap join in a step later.
  const source = start.map(
    (share, node) => share * Math.max(Number.EPSILON, 1 - rate) + late[node],
  );
  const ratiosOf = (above: Float64Array, below: Float64Array): Float64Array => {
    const divisors = modes.sumsOf(below);
    return modes.sumsOf(above).map((sum, own) => sum / divisors[own]);
  };
  if (weights && !hub) {
    const withLeft = (values: Float64Array): Float64Array =>
      values.map((value, node) => (value * x[node]) / weights[node]);
    return ratiosOf(withLeft(source), withLeft(x));
  }
  // Just below μ, a solve multiplies each slowest mode by 1 / (μ − s). That is undone for the walkers that go on to other classes.
  const shifts = modes.rates.map((_, own) => (isSlowest[own] ? modes.shiftOf(own) : rate));
  const gap = rate - shifts[isSlowest.indexOf(1)];
  const solve = await solverAt({
    shifts,
    passed: shifts.map((_, own) => (isSlowest[own] ? gap : 1)),
  });
  const reached = source.map((share, node) => (classOf[node] < 0 ? 0 : share));
  return ratiosOf(await solve(reached), await solve(x));
}

/** By node, and not yet summing to 1. */
async function distributionOf(
  classes: Classes,
  modes: ClassModes,
  isSlowest: Uint8Array,
  isHeir: Uint8Array,
  rate: number,
  solverAt: SolverAt,
): Promise<Float64Array> {
  const { classOf, hub } = classes;
  let x = modes.modes.map((value, node) => (isHeir[classOf[node]] ? value : 0));
  if (isHeir.indexOf(1) < isHeir.lastIndexOf(1)) {
    const shares = await sharesOf(classes, modes, isSlowest, x, rate, solverAt);
    x = x.map((value, node) => value && value * shares[classOf[node]]);
  }
  // Downstream, (A − μ)·x is what the heirs send.
  const sent = new Float64Array(x.length);
  let resets = 0;
  forEachExit(classes, (node, other, chance) => {
    if (other < 0) resets += chance * x[node];
    else sent[other] += chance * x[node];
  });
  if (resets > 0) hub!.outward.forEach((share, node) => (sent[node] += resets * share));
  if (!sent.some((share) => share > 0)) return x;
  const shifts = modes.rates.map((_, own) => (isSlowest[own] ? NaN : rate));
  const solve = await solverAt({ shifts, passed: shifts.map(() => 1) });
  return (await solve(sent)).map((value, node) => Math.max(0, value) + x[node]);
}

export async function slowestModeOf(
  operator: StepOperator,
  isContinuous: boolean,
  solver: GraphSolver,
  means: Means,
): Promise<SlowestMode> {
  const { decay, endure } = commonDecay(operator);
  const undecayed = { ...operator, decay: { ...operator.decay, uniform: Fraction.of(0n) } };
  const opening = withCrew(means);
  await solver.open(operator, opening);
  const classes = await classesOf(undecayed, opening.crew);
  const { order, count, nodes, recurs } = classes;
  if (endure === 0 || count === 0 || !(isContinuous || order.some(recurs)))
    return {
      rate: isContinuous ? 1 : null,
      error: 0,
      isVouchedFor: true,
      survivors: new Float64Array(0),
    };

  const isDirect = solver.quickSeconds !== undefined;
  const solverAt: SolverAt = (shifting) => shiftedSolver(classes, shifting, solver, means);
  const modes = new ClassModes(classes, LIMITS[isDirect ? "direct" : "iterative"]);
  let isSound = true;
  try {
    await modes.converge(solverAt);
  } catch (error) {
    // The bounds so far still hold, but a solver that never began has nothing to give.
    if (!(error instanceof Declined && modes.hasBegun)) throw error;
    isSound = false;
  }

  const { candidates, rates, lower, upper, isSettled } = modes;
  const leastOf = (values: Float64Array): number => values.reduce((a, b) => Math.min(a, b));
  const least = leastOf(rates);
  const isSlowest = Uint8Array.from(rates, (own) => Number(own <= least * (1 + TIE)));
  const isHeir = heirsOf(classes, isSlowest);
  const x = await distributionOf(classes, modes, isSlowest, isHeir, least, solverAt).catch(
    (error) => {
      if (error instanceof Declined) return new Float64Array(0);
      throw error;
    },
  );
  const total = compensatedSum(x);
  const hasMap = total > 0 && total < Infinity;
  const { numberOf, terrain } = nodes;
  const survivors = new Float64Array(hasMap ? numberOf.length : 0).map((_, state) =>
    terrain.wall?.[state] ? NaN : numberOf[state] < 0 ? 0 : x[numberOf[state]] / total,
  );
  // An iterative solver weighs tied classes only roughly, unless there is a closed form.
  const isRough =
    !isDirect && !(classes.graph.weights && !classes.hub) && compensatedSum(isHeir) > 1;

  const rateOf = (mu: number): number =>
    isContinuous
      ? decay + endure * mu
      : 0 - Math.log1p(-Math.min(1 - Number.EPSILON, mu)) - logEndureOf(operator);
  const rate = rateOf(least);
  const error =
    modes.rounding +
    Math.abs(
      rateOf(leastOf(upper) * (1 + Number.EPSILON)) - rateOf(leastOf(lower) * (1 - Number.EPSILON)),
    );
  const isVouchedFor =
    isSound &&
    hasMap &&
    !isRough &&
    error <= RATE_BOUND * rate &&
    candidates.every((own) => isSettled[own]);
  return { rate, error, isVouchedFor, survivors };
}
