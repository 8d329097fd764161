// Stepping is the master equation p(t + 1) = P·p(t), with P = traps × (moves + resets) × (1 − decay). Survival is S(t) = Σ p(t).
// `ExactWalk` takes it in fractions. `FloatWalk` keeps p at a fixed scale, and its `Ledger` builds S from each step's hazard h,
// the share of the survivors that it loses: S(t + 1) = S(t)·(1 − h). No small loss is found by subtraction, so each keeps its digits.

import { MAX_ORDERS } from "../../../core/stencil/stencil.js";
import type { RunContext, RunJob, RunOutcome } from "../run-job.js";
import { useOf } from "../schedule.js";
import { ExactWalk, type SavedExactWalk } from "./exact-walk.js";
import { FloatWalk, type SavedFloatWalk } from "./float-walk.js";
import { Settling, type SavedSettling } from "./settling.js";
import { doubtWarnings, type Walk } from "./walk.js";

/** Steps go singly once the stop is within this many blocks at the present rate, so that the distribution at the stop is at hand. */
const BLOCKS_OF_CAUTION = 3;

interface SavedRun {
  readonly walk: SavedFloatWalk | SavedExactWalk;
  /** The fall in log10 survival for each step of the last block. */
  readonly fallRate: number;
  readonly settling?: SavedSettling;
}

/** Steps to the end of the schedule, or to its stop. It declines a walk that has not settled after `settlesBy` steps. */
export async function runSteps(
  { operator, schedule, exact, maySettle }: RunJob,
  context: RunContext,
  settlesBy: number,
): Promise<RunOutcome> {
  const { end, stopBelow, heatmaps } = schedule;
  const { workspace, pacer } = context;
  const saved = context.saved as SavedRun | undefined;
  const begin = (from?: SavedRun["walk"]): Walk<SavedRun["walk"]> =>
    exact
      ? new ExactWalk(operator, from as SavedExactWalk)
      : new FloatWalk(operator, end, workspace, from as SavedFloatWalk);

  let walk = begin(saved?.walk);
  const settling = maySettle ? new Settling(operator, end, settlesBy, saved?.settling) : null;
  let fallRate = saved?.fallRate ?? 0;
  let nextRow = schedule.nextRow(walk.step);
  let hasStopped = false;

  const show = async (): Promise<void> => {
    const use = context.show && useOf(schedule, walk.step, hasStopped || walk.step === end);
    if (use) await context.show!(walk.step, walk.distribution(), use);
  };
  const afterStep = (): boolean => {
    hasStopped = stopBelow !== null && walk.isBelow(stopBelow);
    if (walk.step === nextRow && !hasStopped) {
      context.row(walk.step, walk.figures());
      nextRow = schedule.nextRow(nextRow);
    }
    return !hasStopped;
  };

  if (!saved) {
    context.row(0, walk.figures());
    await show();
  }
  while (walk.step < end && !hasStopped) {
    const stopsAtRows = operator.observesMoments || walk.isExtinct || settling?.cycle;
    const until = Math.min(end, schedule.nextShown(walk.step), stopsAtRows ? nextRow : Infinity);
    settling?.skip(walk as FloatWalk, until, stopBelow);
    const from = walk.step;
    const before = stopBelow ? walk.log10Survival : 0;
    const isNearStop =
      stopBelow !== null &&
      (settling?.cycle || before - BLOCKS_OF_CAUTION * MAX_ORDERS * fallRate < stopBelow.log10);
    await walk.advance(
      isNearStop ? 1 : Math.min(until - from, settling?.mostSteps(from) ?? Infinity),
      afterStep,
    );
    if (hasStopped) break;
    settling?.observe(walk as FloatWalk);
    if (stopBelow) fallRate = (before - walk.log10Survival) / (walk.step - from);
    if (walk.step === until && context.show) await show();
    if (pacer.isDue)
      await pacer.pause({ done: walk.step, total: end, unit: "steps" }, (): SavedRun => ({
        walk: walk.save(),
        fallRate,
        settling: settling?.saved,
      }));
  }

  const { step: lastStep, doubtFrom } = walk;
  if (hasStopped) {
    let figures = walk.figures();
    // A sudden fall can stop the run inside a block. The distribution there is then found by stepping again.
    if (
      !walk.hasDistribution &&
      (operator.observesMoments || (context.show && heatmaps?.length !== 0))
    ) {
      for (walk = begin(); walk.step < lastStep;) {
        await walk.advance(lastStep - walk.step, () => true);
        await pacer.report(walk.step, lastStep, "steps");
      }
      figures = { ...figures, moments: walk.figures().moments };
    }
    context.row(lastStep, figures);
    if (walk.hasDistribution) await show();
  }
  return {
    method: exact ? "exact" : "step",
    ...settling?.outcome,
    end: lastStep,
    warnings: doubtWarnings(doubtFrom !== null && `step ${doubtFrom}`),
  };
}
