import { Fraction } from "../../../core/basics/fraction.js";
import type { CaseOutline } from "../../answering/outline.js";
import type { Row, RowResults } from "../../answering/question.js";
import {
  entryCount,
  firstEntries,
  meanOf,
  newEntries,
  setEntry,
  statisticOf,
  type Sampler,
  type Tally,
} from "../../answering/tally.js";
import { recordedTimes } from "../../methods/schedule.js";
import { isSurvivalBelow, thresholdOf } from "../../methods/threshold.js";
import type { Blueprint } from "../../model/blueprint.js";
import { columnNamed } from "../../outputs/index.js";
import type { Entry } from "../../outputs/output.js";
import { COLUMN } from "../../outputs/standard-columns.js";
import { LIMITS } from "../../scenario/limits.js";
import { runModel } from "./evolve.js";
import type { RunPlan } from "./plan.js";

/** Below 2 to this power, survival is averaged from its logarithm. */
const LOG2_FAINT = -1000;

export function runSampler(blueprint: Blueprint, plan: RunPlan): Sampler {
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

function* curveOf(
  { columns, isEnsemble, stopBelow }: CaseOutline,
  total: Tally,
): Generator<NonNullable<Row["point"]> & { error?: number }> {
  const stop = stopBelow === null ? null : thresholdOf(stopBelow);
  const outputs = columns.map(columnNamed);
  const isFraction = outputs.map(({ isProbability }) => total.exact && isProbability);
  for (let start = 0; start < entryCount(total); start += columns.length) {
    const cells = columns.map((_, column): Entry =>
      isFraction[column]
        ? Fraction.from(total.exact![start + column])
        : meanOf(total, start + column),
    );
    if (!isEnsemble) {
      yield { entries: cells };
      continue;
    }
    const survival = statisticOf(total, start + COLUMN.survival);
    const lostSoFar = [COLUMN.trapped, COLUMN.escaped, COLUMN.decayed].reduce(
      (sum, column) => sum + (cells[column] as number),
      0,
    );
    const averaged = cells.map(
      (mean, column) =>
        outputs[column].average?.({ lostSoFar, log10Survival: survival.log10Mean }) ?? mean,
    );
    const log10Survival = averaged[COLUMN.log10Survival] as number;
    yield {
      entries: averaged,
      relativeError: survival.relativeError,
      error: survival.standardError,
    };
    if (stop && isSurvivalBelow({ survival: survival.mean, log10Survival }, stop)) return;
  }
}

/** One tidy table, with every column that any case has. */
export const survivalTable: RowResults["tableOf"] = ({ cases }) => {
  const names = [...new Set(cases.flatMap(({ columns }) => columns))];
  const hasErrors = cases.some(({ isEnsemble }) => isEnsemble);
  return {
    columns: hasErrors ? [...names, "survival_se"] : names,
    *rowsOf(outline, total) {
      const places = names.map((name) => outline.columns.indexOf(name));
      for (const point of curveOf(outline, total)) {
        const cells = places.map((place): Entry | null => point.entries[place] ?? null);
        if (hasErrors) cells.push(point.error ?? null);
        yield { cells, point };
      }
    },
  };
};
