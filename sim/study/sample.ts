import { recordedTimes } from "../methods/schedule.js";
import type { Blueprint } from "../model/blueprint.js";
import type { Entry } from "../outputs/output.js";
import { COLUMN } from "../outputs/standard-columns.js";
import { planTask } from "../questions/prepare.js";
import type { RunPlan } from "../questions/run-plan.js";
import { runModel } from "../questions/run.js";
import { solveModel, type SolvePlan } from "../questions/solve.js";
import type { Task } from "../questions/task.js";
import { LIMITS } from "../scenario/limits.js";
import { pairSampler } from "./pair-tallies.js";
import { firstEntries, newEntries, setEntry, type Sampler } from "./tally.js";
import { transportSampler } from "./transport-tallies.js";

/** The entries of a solved sample. Each trap then has two: its probability, and that times its mean time.
 * The same product for each of `TIMED_FATES` comes last, and version 1 files lack it. */
export const SOLVED = {
  meanLifetime: 0,
  variance: 1,
  trapped: 2,
  escaped: 3,
  decayed: 4,
  never: 5,
  traps: 6,
} as const;

export const TIMED_FATES = ["trapped", "escaped", "decayed"] as const;

/** Below 2 to this power, survival is averaged from its logarithm. */
const LOG2_FAINT = -1000;

function runSampler(blueprint: Blueprint, plan: RunPlan): Sampler {
  const mostRows = recordedTimes(plan.schedule, LIMITS.heldRows)!.length;
  const isEnsemble = blueprint.spec.ensemble !== undefined;
  return async (sample, workspace, pause) => {
    const exact: string[] = [];
    let entries: Float64Array | undefined;
    let filled = 0;
    const row = (values: Entry[]): void => {
      // Pages that an early stop leaves untouched cost no memory.
      entries ??= newEntries(mostRows * values.length);
      for (let column = 0; column < values.length; column++)
        setEntry(entries, filled + column, values[column]);
      const log2 = (values[COLUMN.log10Survival] as number) * Math.log2(10);
      if (isEnsemble && log2 < LOG2_FAINT && log2 > -Infinity)
        setEntry(
          entries,
          filled + COLUMN.survival,
          2 ** (log2 - Math.round(log2)),
          Math.round(log2),
        );
      if (plan.exact) exact.push(...values.map(String));
      filled += values.length;
    };
    const {
      method,
      warnings,
      errorEstimate = 0,
    } = await runModel(blueprint.model(sample), plan, { row, pause }, workspace);
    return {
      first: sample,
      samples: 1,
      entries: firstEntries(entries!, filled),
      methods: [method],
      warnings,
      error: errorEstimate,
      ...(plan.exact && { exact }),
    };
  };
}

function solveSampler(blueprint: Blueprint, plan: SolvePlan): Sampler {
  return async (sample, workspace, pause) => {
    const { solution } = await solveModel(blueprint.model(sample), plan, workspace, pause);
    const { mean_lifetime, std_lifetime, fate, traps, method, warnings, residual } = solution;
    const values = [
      mean_lifetime ?? NaN,
      (std_lifetime ?? NaN) ** 2,
      ...[fate.trapped, fate.escaped, fate.decayed, fate.never],
      ...traps.flatMap(({ probability, mean_time }) => [
        probability,
        probability * (mean_time ?? 0),
      ]),
      ...TIMED_FATES.map((end) => fate[end] * (solution.mean_time[end] ?? 0)),
    ];
    const entries = newEntries(values.length);
    values.forEach((value, entry) => setEntry(entries, entry, value));
    return { first: sample, samples: 1, entries, methods: [method], warnings, error: residual };
  };
}

/** Returns the function that works out one sample of a combination. */
export function sampler(blueprint: Blueprint, task: Task): Sampler {
  const plan = planTask(blueprint, blueprint.model(0), task, true);
  if (plan.transport) return transportSampler(blueprint, plan.transport);
  if (plan.pairs) return pairSampler(blueprint, plan.pairs, task);
  return plan.run ? runSampler(blueprint, plan.run) : solveSampler(blueprint, plan.solve!);
}
