// Quantiles of the lifetime. The solution says which shares are ever lost, and about when. The methods of `run` then follow the
// walk that far (passes.ts), until each share's time is held in a narrow bracket (crossing.ts).

import { Fraction } from "../../../../core/basics/fraction.js";
import { likelySeconds, reasonOf } from "../../../answering/planner.js";
import { boxOf } from "../../../methods/box/box.js";
import { elimination } from "../../../methods/elimination/method.js";
import { ACCURACY } from "../../../methods/error-bounds.js";
import { graphCost, graphFault } from "../../../methods/graph/graph-size.js";
import {
  Declined,
  requireMemory,
  withCrew,
  type Cost,
  type Means,
} from "../../../methods/method.js";
import type { RunMethod } from "../../../methods/run-job.js";
import { stepsToSettle } from "../../../methods/stepping/estimate.js";
import type { Model } from "../../../model/model.js";
import { possibleLosses } from "../../../operator/operator.js";
import { pointCount } from "../../../operator/space.js";
import { LIMITS } from "../../../scenario/limits.js";
import { RUN_METHODS } from "../../run/plan.js";

import { Crossing } from "./crossing.js";
import { choicesFor, ladderJob, pass, probingJob, steppingSeconds } from "./passes.js";

export interface Quantile {
  readonly share: number;
  /** The first step, or the moment, at which that share has been lost; null if it never is. In an ensemble, the mean over the layouts. */
  readonly lifetime: number | null;
  /** In an ensemble, its standard error. */
  readonly lifetime_se?: number | null;
}

type End = "trapped" | "escaped" | "decayed";

/** The figures of the solution that guide the search. */
interface Fates {
  readonly method: string;
  readonly fate: Record<End | "never", number>;
  readonly mean_time: Record<End, number | null>;
}

/** The first pass is stepped, for no longer than this. Early quantiles then have every digit, and need no other method. */
const FIRST_PASS = { seconds: 0.1, leastSteps: 16, mostSteps: 2 ** 16 };
/** A pass that falls short is followed by one this many times as long, or by one to the likely time if that is still ahead. */
const GROWTH = 64;
/** A share is all that is ever lost if it is within the error of the fates: their bounds, or this share of one from elimination. */
const ELIMINATED_FATE = 1e-12;
const MOST_PROBINGS = 12;
/** A quantile in doubt is sought again by stepping, if that takes no longer than this. */
const MENDING_SECONDS = 60;

const isInner = ({ numerator, denominator }: Fraction): boolean =>
  numerator > 0n && numerator < denominator;

/** The longest pass of up to so many steps that some method will take, if that is longer than `least`. */
function feasibleSteps(
  model: Model,
  steps: number,
  least: number,
  open: readonly Crossing[],
  methods: readonly RunMethod[],
): number {
  while (steps / 4 > least && choicesFor(ladderJob(model, steps, open), methods).length === 0)
    steps = Math.ceil(steps / 4);
  return steps;
}

/** For `check`. The lifetime is not known yet, so the time that a finite walk takes to settle stands for it. */
export function quantileCost(model: Model, shares: readonly Fraction[]): Cost | undefined {
  const { operator, rate } = model;
  const crossings = shares.filter(isInner).map((share) => new Crossing(share, rate !== null));
  if (crossings.length === 0 || possibleLosses(operator).length === 0) return undefined;
  const settling = pointCount(operator.space) < Infinity ? stepsToSettle(operator) : Infinity;
  const guess = Math.min(LIMITS.steps, settling, 10 / operator.decay.uniform.toNumber());
  const steps = feasibleSteps(model, guess, 1, crossings, RUN_METHODS);
  const [choice] = choicesFor(ladderJob(model, steps, crossings));
  return choice && { seconds: likelySeconds(choice.cost), bytes: choice.cost.bytes };
}

/** Steps by which a share has very likely been lost: a few times what an exponential law with the same mean would take. */
function likelySteps({ rate }: Model, { fate, mean_time }: Fates, { left }: Crossing): number {
  const ends = (["trapped", "escaped", "decayed"] as const).filter((end) => fate[end] > 0);
  const ever = ends.reduce((sum, end) => sum + fate[end], 0);
  const mean = ends.reduce((sum, end) => sum + fate[end] * (mean_time[end] ?? Infinity), 0) / ever;
  const rest = Math.max(Number.MIN_VALUE, left.toNumber() - fate.never);
  return (1 + (rate ?? 1) * mean) * (1 + 2 * Math.max(0, Math.log(ever) - Math.log(rest)));
}

/** The time by which all are lost that ever will be. Only a walk in steps, with no loop on the way to a loss, has one. */
async function lastLoss(model: Model, means: Means): Promise<number | null> {
  if (model.rate !== null) return null;
  if (model.operator.decay.uniform.toNumber() === 1) return 1;
  const cage = graphFault(model.operator) && boxOf(model.operator, true);
  if (graphFault(model.operator) && !cage?.isClosed) return null;
  const { operator } = cage ?? model;
  requireMemory(means.workspace, 2 * graphCost(operator, pointCount(operator.space)).bytes);
  const { classesOf, lastLossOf } = await import("../../../methods/graph/classes.js");
  const last = lastLossOf(await classesOf(operator, withCrew(means).crew));
  return last > 0 && last < Infinity ? last : null;
}

/** Closes the brackets that it can, and returns why the others are open. */
async function close(
  model: Model,
  crossings: readonly Crossing[],
  likely: number,
  methods: readonly RunMethod[],
  means: Means,
  warnings: string[],
): Promise<string> {
  const unreached = (): Crossing[] => crossings.filter(({ after }) => !after);
  let reason = `that share is lost only after the ${LIMITS.steps.toExponential()} steps that a run can take`;
  const attempt = async (job: ReturnType<typeof ladderJob>, open: Crossing[]): Promise<boolean> => {
    try {
      warnings.push(...(await pass(job, choicesFor(job, methods), open, means)));
      return true;
    } catch (error) {
      if (!(error instanceof Declined)) throw error;
      reason = `the walk could not be followed so far: ${reasonOf(error)}`;
      return false;
    }
  };

  let steps = FIRST_PASS.mostSteps;
  while (
    steps > FIRST_PASS.leastSteps &&
    (steps > 4 * likely || steppingSeconds(ladderJob(model, steps, crossings)) > FIRST_PASS.seconds)
  )
    steps /= 4;
  for (let open = unreached(); await attempt(ladderJob(model, steps, open), open);) {
    if ((open = unreached()).length === 0 || steps >= LIMITS.steps) break;
    const aim = likely > steps ? likely : GROWTH * steps;
    steps = feasibleSteps(model, Math.min(LIMITS.steps, aim), steps, open, methods);
  }
  for (let probing = 0; probing < MOST_PROBINGS; probing++) {
    const open = crossings.filter(({ after, isClosed }) => after && !isClosed);
    if (open.length === 0 || !(await attempt(probingJob(model, open), open))) break;
  }
  return reason;
}

/** In the order given. `methods` are for tests that hold them to each other. */
export async function quantilesOf(
  model: Model,
  shares: readonly Fraction[],
  solution: Fates,
  means: Means,
  methods: readonly RunMethod[] = RUN_METHODS,
): Promise<{ quantiles: Quantile[]; warnings: string[] }> {
  const { trapped, escaped, decayed, never } = solution.fate;
  const ever = trapped + escaped + decayed;
  const smaller = Math.min(ever, never);
  const blur =
    solution.method === elimination.name
      ? ELIMINATED_FATE * smaller
      : Math.min(ACCURACY.probability, ACCURACY.faintFigure * smaller);
  const crossingOf = (share: Fraction): Crossing => new Crossing(share, model.rate !== null);
  /** Negative where more than this share is lost in the end, and 0 where just that is. */
  const excessOf = (share: Fraction): number => {
    const left = Fraction.of(share.denominator - share.numerator, share.denominator);
    if (never === 0) return left.numerator > 0n ? -1 : 0;
    const excess = ever < 0.5 ? share.toNumber() - ever : never - left.toNumber();
    return Math.abs(excess) < blur ? 0 : excess;
  };
  const crossings = shares.map((share) =>
    isInner(share) && excessOf(share) < 0 ? crossingOf(share) : null,
  );
  const sought = crossings.filter((crossing) => crossing !== null);
  const warnings: string[] = [];
  const likely = Math.max(...sought.map((crossing) => likelySteps(model, solution, crossing)));
  const reason =
    sought.length > 0 ? await close(model, sought, likely, methods, means, warnings) : "";

  const isInDoubt = (crossing: Crossing): boolean => !crossing.isClosed || crossing.isInDoubt;
  const stepsOf = ({ after }: Crossing): number => 2 * after!.time * (model.rate ?? 1);
  const mended = new Map(
    sought
      .filter(
        (own) =>
          own.after &&
          isInDoubt(own) &&
          steppingSeconds(ladderJob(model, stepsOf(own), [own])) <= MENDING_SECONDS,
      )
      .map((own) => [own, crossingOf(own.share)]),
  );
  if (mended.size > 0) {
    const steps = Math.max(...[...mended.keys()].map(stepsOf));
    await close(model, [...mended.values()], steps, [RUN_METHODS[0]], means, warnings);
  }

  const found = crossings.map((own) => (own && mended.get(own)?.isClosed ? mended.get(own)! : own));
  const warn = (has: (crossing: Crossing) => boolean, text: string): void => {
    const named = new Set(found.flatMap((own) => (own && has(own) ? own.share.toNumber() : [])));
    if (named.size > 0) warnings.push(`the quantile for ${[...named].join(", ")} ${text}`);
  };
  warn(({ after }) => !after, `is null, since ${reason}`);
  warn(
    (own) => own.after !== undefined && isInDoubt(own),
    "cannot be vouched for to six digits: the loss changes there by less than rounding can resolve",
  );

  let last: number | null = null;
  try {
    if (ever > 0 && shares.some((share) => excessOf(share) === 0))
      last = await lastLoss(model, means);
  } catch (error) {
    if (!(error instanceof Declined)) throw error;
    warnings.push(`the quantile for all that is lost is null, since ${reasonOf(error)}`);
  }
  const quantiles = shares.map((share, i): Quantile => {
    const crossing = found[i];
    const lifetime = crossing?.after ? crossing.time : excessOf(share) === 0 ? last : null;
    return { share: share.toNumber(), lifetime: share.numerator === 0n ? 0 : lifetime };
  });
  return { quantiles, warnings };
}
