import { arnoldi } from "../../methods/arnoldi/method.js";
import { boxOf, type Box } from "../../methods/box/box.js";
import { runInBox } from "../../methods/box/run-in-box.js";
import { fourierRun } from "../../methods/fourier/method.js";
import type { Cost } from "../../methods/method.js";
import type { RunJob, RunMethod } from "../../methods/run-job.js";
import { recordedTimes, rowCount, type Schedule } from "../../methods/schedule.js";
import { spectral } from "../../methods/spectral/method.js";
import { stepsToArrive } from "../../methods/stepping/estimate.js";
import { stepping } from "../../methods/stepping/method.js";
import type { Model } from "../../model/model.js";
import { pointCount } from "../../operator/space.js";
import type { DistinctPlan } from "./distinct/plan.js";
import { lossless, observesOnlyDistinct } from "./lossless.js";
import { TOTALS, type TotalOutput } from "./total-maps.js";
import { Fault } from "../../scenario/fault.js";
import {
  choicesOf,
  likelySeconds,
  planOf,
  type Choice,
  type Plan,
} from "../../answering/planner.js";
import type { Task } from "../../answering/outline.js";
import type { QuestionPlan } from "../../answering/question.js";
import { LIMITS } from "../../scenario/limits.js";

/** The first is the plainest, which serves as the reference. */
export const RUN_METHODS: readonly RunMethod[] = [
  stepping,
  spectral,
  fourierRun,
  arnoldi,
  runInBox(stepping),
  runInBox(spectral),
  runInBox(arnoldi),
];

/**
 * The seconds that it is worth to give in full every row in which a kind of column misses its bound. The last is also what
 * it is worth to give only the earliest of them.
 */
export const WORTH = { survival: 600, total: 60, other: 4 };

/** The seconds that the default heatmap is worth: where it shows the whole lattice, and where that is too vast. */
const HEATMAP = { mostStates: 1e7, whole: 15, vast: 3 };

/** Where a method was asked for and declines on the way, stepping stands in if it takes no longer than this. */
const MOST_STAND_IN_SECONDS = 120;

export interface RunPlan extends QuestionPlan {
  readonly schedule: Schedule;
  readonly exact: boolean;
  readonly maySettle: boolean;
  readonly choices: Plan<RunMethod>;
  /** Whether the user named the first. */
  readonly isInsisted: boolean;
  /** They take a second walk, by steps. */
  readonly maps?: readonly TotalOutput[];
  readonly distinct?: DistinctPlan;
}

/** The rows alone, up to some time. */
export const rowsUntil = (job: RunJob, end: number): RunJob => ({
  ...job,
  schedule: {
    ...job.schedule,
    end,
    nextRow: (time) => Math.min(end, job.schedule.nextRow(time)),
    stopBelow: null,
    heatmaps: [],
    mostFrames: 0,
    nextShown: () => Infinity,
  },
});

/** The distributions that are listed under `heatmaps`, up to some time. */
export function statesUntil(job: RunJob, time: number): RunJob {
  const end = Math.min(time, job.schedule.heatmaps!.at(-1)!);
  return { ...job, schedule: { ...job.schedule, end, nextRow: () => end, stopBelow: null } };
}

export const STATE_METHODS = RUN_METHODS.filter(({ lacksStates }) => !lacksStates);

/** A method's own cost, with that of what it will leave to others: any heatmaps, and the rows before the walker arrives. */
function wholeCost(method: RunMethod, job: RunJob): Cost | Fault {
  const own = method.assess(job);
  if (own instanceof Fault || method.quickSeconds !== undefined) return own;
  const { heatmaps, end, rate } = job.schedule;
  const arrival = Math.min(end, Math.ceil(stepsToArrive(job.operator) / (rate ?? 1)));
  const early = stepping.assess(rowsUntil(job, arrival));
  const isMended = !(early instanceof Fault) && early.seconds <= WORTH.total;
  const mending = isMended ? early : { seconds: WORTH.other, bytes: 0 };
  const costs = method === lossless ? [own] : [own, mending];
  if (method.lacksStates && heatmaps?.length) {
    const [drawing] = choicesOf(STATE_METHODS, statesUntil(job, end));
    if (!drawing)
      return new Fault(
        ["heatmaps"],
        `heatmaps need the whole distribution, and ${(stepping.assess(statesUntil(job, end)) as Fault).message}`,
      );
    costs.push(drawing.cost);
  }
  const isVast = pointCount(job.operator.space) > HEATMAP.mostStates;
  return {
    seconds: costs.reduce((sum, cost) => sum + likelySeconds(cost), 0),
    bytes: Math.max(...costs.map(({ bytes }) => bytes)),
    forgoneSeconds: method.lacksStates && !heatmaps ? HEATMAP[isVast ? "vast" : "whole"] : 0,
  };
}

/** What to do about a method that was asked for and cannot work. It names only what would not be refused in turn. */
export function adviceFor(job: RunJob, asked: string): string {
  const fault = stepping.assess(job);
  if (!(fault instanceof Fault))
    return fault.seconds <= MOST_STAND_IN_SECONDS ? "Use --method step" : "Leave out --method";
  return choicesOf(RUN_METHODS, job).some(({ method }) => method.name !== asked)
    ? "Leave out --method"
    : `Nor can it be stepped: ${fault.message}`;
}

/** It refuses a run that cannot work, before any of it is done. */
export function planRun(model: Model, schedule: Schedule, { method: asked, exact }: Task): RunPlan {
  const terms = { schedule, exact, maySettle: asked === "auto" };
  const job = { operator: model.operator, ...terms };
  const offered = observesOnlyDistinct(model) ? [...RUN_METHODS, lossless] : RUN_METHODS;
  const methods = offered.map((method): RunMethod => ({
    ...method,
    assess: (own) => wholeCost(method, own),
  }));
  // No method beats stepping that is quick, and the others take time to assess.
  const plain = asked === "auto" && stepping.assess(job);
  const isQuick = plain && !(plain instanceof Fault) && plain.seconds <= stepping.quickSeconds!;
  const named = isQuick ? methods[0] : methods.find(({ name }) => name === asked);
  if (!named || named === methods[0])
    return { ...terms, choices: planOf(named ? [named] : methods, job), isInsisted: false };
  const cost = named.assess(job);
  if (cost instanceof Fault)
    throw new Fault(
      cost.path,
      `the ${asked} method cannot work here: ${cost.message}. ${adviceFor(job, asked)}`,
    );
  const standIns: Choice<RunMethod>[] = choicesOf([stepping], job).filter(
    (choice) => choice.cost.seconds <= MOST_STAND_IN_SECONDS,
  );
  return { ...terms, choices: [{ method: named, cost }, ...standIns], isInsisted: true };
}

/** The second walk, which keeps to the cage if there is one. */
export function totalsJob(
  { operator }: Model,
  { schedule, maySettle }: RunPlan,
  end: number,
): { job: RunJob; box: Box | null } {
  const found = boxOf(operator, true);
  const box = found?.isClosed ? found : null;
  return {
    job: {
      operator: box?.operator ?? operator,
      schedule: { ...schedule, end },
      exact: false,
      maySettle,
    },
    box,
  };
}

export function planTotals(
  model: Model,
  plan: RunPlan,
  wanted: readonly string[] = [],
): Pick<RunPlan, "maps" | "moreCosts"> {
  const { schedule } = plan;
  const maps = TOTALS.filter(({ name }) => wanted.includes(name));
  if (maps.length === 0 || schedule.heatmaps?.length === 0) return {};
  const end = schedule.heatmaps?.at(-1) ?? schedule.end;
  const cost = stepping.assess(totalsJob(model, plan, end).job);
  if (cost instanceof Fault)
    throw new Fault(
      ["outputs"],
      `visits and absorption come only from stepping, and ${cost.message}`,
    );
  return { maps, moreCosts: [cost] };
}

export function requireFewRows(schedule: Schedule): void {
  if (rowCount(schedule) > LIMITS.heldRows / 2 && !recordedTimes(schedule, LIMITS.heldRows))
    throw new Fault(
      ["record"],
      `over ${LIMITS.heldRows} rows would be held in memory; record fewer, as with {log: 100}`,
    );
}
