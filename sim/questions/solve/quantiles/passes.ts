// A *pass* is one run of the walk, whose rows narrow the bracket of every quantile at once. A method that can read any time of a
// stretch closes the brackets there and then. For the others, a later pass has its rows where the brackets are still open.

import { Fraction } from "../../../../core/basics/fraction.js";
import { answerBy, choicesOf, likelySeconds, type Choice } from "../../../answering/planner.js";
import { Declined, type Means } from "../../../methods/method.js";
import type { RunContext, RunJob, RunMethod } from "../../../methods/run-job.js";
import { listed, type Schedule } from "../../../methods/schedule.js";
import { stepping } from "../../../methods/stepping/method.js";
import { log10Of } from "../../../methods/threshold.js";
import type { Model } from "../../../model/model.js";
import { Fault } from "../../../scenario/fault.js";
import { RUN_METHODS } from "../../run/plan.js";
import { readingOf, type Crossing } from "./crossing.js";

/** A first pass has rows this ratio apart, from this many steps on. Where it steps, it has a row for each of the first steps. */
const LADDER = { ratio: 1.02, first: 1e-3, everyStepUpTo: 2 ** 16 };
/** No method is given longer than this. */
const MOST_SECONDS = 2e4;

/** Ends a pass that has nothing more to find. */
class Found extends Error {}

/** The rows alone, to some time. */
function jobOf(
  { operator, rate }: Model,
  end: number,
  nextRow: Schedule["nextRow"],
  left?: Fraction,
): RunJob {
  const schedule: Schedule = {
    rate,
    end,
    stopBelow: left ? { exact: left, value: left.toNumber(), log10: log10Of(left) } : null,
    heatmaps: [],
    mostFrames: 0,
    nextRow: (time) => Math.min(end, nextRow(time)),
    nextShown: () => Infinity,
    isFrame: () => false,
  };
  return {
    operator: { ...operator, probes: [], observesMoments: false, observesDisplacement: false },
    schedule,
    exact: false,
    maySettle: true,
  };
}

/** A pass that stops soon after the last of some crossings, or else after so many steps. */
export function ladderJob(model: Model, steps: number, crossings: readonly Crossing[]): RunJob {
  const { rate } = model;
  const least = crossings.map(({ left }) => left).reduce((a, b) => (a.compare(b) < 0 ? a : b));
  const nextRow = (time: number): number =>
    rate === null
      ? Math.max(time + 1, Math.floor(LADDER.ratio * time))
      : Math.max(LADDER.first / rate, LADDER.ratio * time);
  // The stop lies a little further on, so that rounding cannot put it before the crossing.
  const left = least.multiply(Fraction.of(10n ** 13n - 1n, 10n ** 13n));
  return jobOf(model, Math.ceil(steps) / (rate ?? 1), nextRow, left);
}

/** A pass through brackets that are still open. */
export function probingJob(model: Model, crossings: readonly Crossing[]): RunJob {
  const times = crossings.flatMap((crossing) => crossing.probes()).sort((a, b) => a - b);
  return jobOf(model, times.at(-1) ?? 0, listed(times));
}

export function steppingSeconds(job: RunJob): number {
  const cost = stepping.assess(job);
  return cost instanceof Fault ? Infinity : cost.seconds;
}

export function choicesFor(job: RunJob, methods = RUN_METHODS): Choice<RunMethod>[] {
  // No method beats stepping that is quick, and the others take time to assess.
  const isQuick = methods.includes(stepping) && steppingSeconds(job) <= stepping.quickSeconds!;
  return choicesOf(isQuick ? [stepping] : methods, job).flatMap((choice) => {
    if (choice.cost.seconds <= MOST_SECONDS) return choice;
    const patience = Math.min(MOST_SECONDS, choice.patience ?? Infinity);
    return likelySeconds(choice.cost) <= MOST_SECONDS ? { ...choice, patience } : [];
  });
}

/** It returns the methods' warnings, and throws `Declined` if none could finish. */
export async function pass(
  job: RunJob,
  choices: readonly Choice<RunMethod>[],
  crossings: readonly Crossing[],
  means: Means,
): Promise<string[]> {
  if (choices.length === 0) throw new Declined("no method of run goes so far in a few hours");
  const { rate, end, nextRow, stopBelow } = job.schedule;
  const sought = crossings.toSorted((a, b) => a.share.compare(b.share));
  const search: RunContext["search"] = (from, until, rowAt) => {
    for (const crossing of sought)
      crossing.bisect(from, until, (time) => readingOf(...rowAt(time)));
    if (sought.every(({ after }) => after && after.time <= until)) throw new Found();
  };
  const everyStep = (time: number): number =>
    time < LADDER.everyStepUpTo ? Math.min(end, time + 1) : nextRow(time);

  async function perform({ method, patience = Infinity }: Choice<RunMethod>): Promise<string[]> {
    const isDense = rate === null && stopBelow && !method.lacksStates;
    const schedule = { ...job.schedule, nextRow: isDense ? everyStep : nextRow };
    // Those before this one are behind the rows.
    let first = 0;
    try {
      const { warnings } = await method.perform(
        { ...job, schedule },
        {
          ...means,
          patience,
          isInsisted: false,
          search,
          row(...row) {
            const reading = readingOf(...row);
            for (let i = first; i < sought.length; i++) sought[i].add(reading);
            while (first < sought.length && (sought[first].after?.time ?? Infinity) <= reading.time)
              first++;
            if (first === sought.length) throw new Found();
          },
        },
      );
      return warnings;
    } catch (error) {
      if (error instanceof Found) return [];
      throw error;
    }
  }
  return (await answerBy(choices, { perform, refusal: (reason) => reason }))[0];
}
