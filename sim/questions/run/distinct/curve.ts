// The column `distinct`. It is found before the run, from the scenario alone, so it is the same beside any method and after any checkpoint.

import type { Fraction } from "../../../../core/basics/fraction.js";
import { compensatedSum } from "../../../../core/basics/numbers.js";
import { reasonOf } from "../../../answering/planner.js";
import { DistinctSeries } from "../../../methods/fourier/distinct-series.js";
import { BLOCK_RATIO, type Inversion } from "../../../methods/fourier/inversion.js";
import { RUN_BOUNDS } from "../../../methods/fourier/limits.js";
import { Declined, requireMemory, type Means } from "../../../methods/method.js";
import { likelySteps, poissonLaw } from "../../../methods/poisson.js";
import { lengthKey, type Schedule } from "../../../methods/schedule.js";
import type { Model } from "../../../model/model.js";
import type { Pacer } from "../../../runtime/pacer.js";
import { Fault } from "../../../scenario/fault.js";
import { ceilingOf } from "./ceiling.js";
import { cellWalkOf, type CellWalk } from "./cell-walk.js";
import { stepsBy, type DistinctPlan } from "./plan.js";
import { distinctByRenewal, exactDistinct } from "./renewal.js";

/** The count never falls. So once it is within this share of its ceiling, the ceiling serves for all later times. */
const LEVEL = 1e-9;

/** In fewer steps than this on average, the count is 1 to rounding. */
const LEAST_STEPS = 1e-17;

export interface DistinctCurve {
  /** At the time of a row. */
  at(time: number): number | Fraction;
  /** For the rows that have been asked for. */
  warnings(): string[];
}

/** In steps, in order. They end at the run's end, and at each third of that, down to `first`. */
function blocksOf({ end, rate }: Schedule, first: number): [from: number, to: number][] {
  const blocks: [number, number][] = [];
  for (let to = end * (rate ?? 1); to > first; to = blocks[0][0])
    blocks.unshift([
      rate === null ? Math.min(to - 1, Math.ceil(to / BLOCK_RATIO)) : to / BLOCK_RATIO,
      to,
    ]);
  return blocks;
}

async function curveOf(
  cell: CellWalk,
  schedule: Schedule,
  earlySteps: number,
  pacer: Pacer,
): Promise<DistinctCurve> {
  const { rate, end, nextRow } = schedule;
  const isContinuous = rate !== null;
  const inSteps = (time: number): number => time * (rate ?? 1);
  const isEarly = (time: number): boolean => stepsBy(schedule, time) <= earlySteps;
  const early = await distinctByRenewal(cell, earlySteps, pacer);
  const ceiling = ceilingOf(cell);
  const isLevel = (count: number): boolean => count >= ceiling * (1 - LEVEL);
  const hasLevelled = isLevel(early[earlySteps]);

  const inversions: Inversion[] = [];
  if (!isEarly(end) && !hasLevelled) {
    const shares = cell.start.map((share) => share.toNumber());
    const series = new DistinctSeries(cell.walk, cell.sites, shares, pacer);
    // A single step is its own block.
    for (const [before, to] of blocksOf(schedule, isContinuous ? LEAST_STEPS : earlySteps)) {
      const from = before || to;
      const row = nextRow((before / (rate ?? 1)) * (isContinuous ? 1 - 1e-12 : 1));
      const hasRow = inSteps(row) <= to && !isEarly(to / (rate ?? 1));
      if (!hasRow && to < ceiling) continue;
      const inversion = await series.over({ from, to, isContinuous, shift: 0 }, inSteps(end));
      inversions.push(inversion);
      const [{ value, error }] = inversion.at(to);
      if (isLevel(value - error) && value - error <= ceiling) break;
    }
  }

  const countAfter = (steps: number): number => early[steps] ?? ceiling;
  const doubts = { first: Infinity, last: 0 };
  function countAt(time: number): number {
    const steps = inSteps(time);
    if (steps <= LEAST_STEPS) return 1;
    if (isEarly(time) || hasLevelled) {
      if (!isContinuous) return countAfter(steps);
      // Far beyond the early steps, the Poisson law has too many terms to list.
      const [least] = likelySteps(steps);
      if (least > earlySteps) return ceiling;
      return compensatedSum(poissonLaw(steps).map((chance, i) => chance * countAfter(least + i)));
    }
    const inversion = inversions.find(({ block }) => steps <= block.to);
    if (!inversion) return ceiling;
    const [{ value, error }] = inversion.at(steps);
    if (!(error <= RUN_BOUNDS.total * value))
      [doubts.first, doubts.last] = [Math.min(doubts.first, time), time];
    return value;
  }
  return {
    at: (time) => Math.max(1, Math.min(ceiling, countAt(time))),
    warnings: () =>
      doubts.first < Infinity
        ? [
            `the fourier method cannot vouch for distinct from ${isContinuous ? "time" : "step"} ${doubts.first} to ${doubts.last}: its relative error may be over ${RUN_BOUNDS.total}`,
          ]
        : [],
  };
}

export async function distinctCurve(
  model: Model,
  { schedule, exact }: { schedule: Schedule; exact: boolean },
  { earlySteps, hasStandIn, cost }: DistinctPlan,
  { workspace, pacer }: Means,
): Promise<DistinctCurve> {
  const cell = cellWalkOf(model, exact);
  try {
    requireMemory(workspace, cost.bytes);
    if (exact) return { at: await exactDistinct(cell, earlySteps, pacer), warnings: () => [] };
    return await curveOf(cell, schedule, earlySteps, pacer);
  } catch (error) {
    if (!(error instanceof Declined)) throw error;
    if (hasStandIn) return curveOf(cell, schedule, stepsBy(schedule, schedule.end), pacer);
    throw new Fault(
      lengthKey(schedule),
      `the distinct sites cannot be counted: ${reasonOf(error)}; shorten the run, or leave out distinct`,
    );
  }
}
