import type { CaseOutline } from "../../answering/outline.js";
import {
  entryCount,
  statisticOf,
  tallyOf,
  type Sampler,
  type Tally,
} from "../../answering/tally.js";
import type { Blueprint } from "../../model/blueprint.js";
import type { Solution, StudySolution } from "./solution.js";
import { solveWithMaps, type MapPlan } from "./with-maps.js";

export const TIMED_FATES = ["trapped", "escaped", "decayed"] as const;
export const FATES = [...TIMED_FATES, "never"] as const;

/**
 * The entries of a sample. Each trap has two: its probability, and that times its mean time.
 * The same product for each of `TIMED_FATES` comes next, and version 1 files lack it. Last are any quantiles, and any slowest rate.
 */
const ENTRY = { meanLifetime: 0, variance: 1, fates: 2, traps: 6 } as const;

export function solveSampler(blueprint: Blueprint, plan: MapPlan): Sampler {
  return async (sample, workspace, pause) => {
    const solution = await solveWithMaps(blueprint.model(sample), plan, { pause }, workspace);
    const { mean_lifetime, std_lifetime, fate, traps, method, warnings, residual } = solution;
    const values = [
      mean_lifetime ?? NaN,
      (std_lifetime ?? NaN) ** 2,
      ...FATES.map((end) => fate[end]),
      ...traps.flatMap(({ probability, mean_time }) => [
        probability,
        probability * (mean_time ?? 0),
      ]),
      ...TIMED_FATES.map((end) => fate[end] * (solution.mean_time[end] ?? 0)),
      ...(solution.quantiles ?? []).map(({ lifetime }) => lifetime ?? NaN),
      ...(solution.slowest_rate === undefined ? [] : [solution.slowest_rate ?? NaN]),
    ];
    return tallyOf(sample, values, [method], warnings, residual);
  };
}

export function solutionOfTally(
  { trapNames, isEnsemble, quantiles, hasSurvivors }: CaseOutline,
  total: Tally,
): StudySolution {
  const lifetime = statisticOf(total, ENTRY.meanLifetime);
  const isFinite = lifetime.count === total.samples;
  const fates = (part: "mean" | "standardError"): Solution["fate"] => {
    const [trapped, escaped, decayed, never] = FATES.map(
      (_, i) => statisticOf(total, ENTRY.fates + i)[part],
    );
    return { trapped, escaped, decayed, never };
  };
  const fate = fates("mean");
  const [trapped, escaped, decayed] = TIMED_FATES.map((end, i) => {
    const entry = ENTRY.traps + 2 * trapNames.length + i;
    const timed = entry < entryCount(total) ? statisticOf(total, entry) : null;
    return timed?.count === total.samples && timed.mean > 0 ? timed.mean / fate[end] : null;
  });
  /** The mean and its standard error, of one of the last entries. It has none unless every sample has a value. */
  const added = (place: number): (number | null)[] => {
    const entry = ENTRY.traps + 2 * trapNames.length + TIMED_FATES.length + place;
    const { count, mean, standardError } = statisticOf(total, entry);
    return count === total.samples ? [mean, standardError] : [null, null];
  };
  const [slowest_rate, slowest_rate_se] = hasSurvivors ? added(quantiles?.length ?? 0) : [];
  const endless = `in ${total.samples - lifetime.count} of ${total.samples} samples the walker may never be lost, so the lifetime has no mean`;
  return {
    mean_lifetime: isFinite ? lifetime.mean : null,
    std_lifetime: isFinite
      ? Math.sqrt(statisticOf(total, ENTRY.variance).mean + lifetime.variance)
      : null,
    ...(quantiles && {
      quantiles: quantiles.map((share, i) => {
        const [lifetime, lifetime_se] = added(i);
        return { share, lifetime, ...(isEnsemble && { lifetime_se }) };
      }),
    }),
    ...(hasSurvivors && { slowest_rate, ...(isEnsemble && { slowest_rate_se }) }),
    fate,
    mean_time: { trapped, escaped, decayed },
    traps: trapNames.map((name, trap) => {
      const [probability, timed] = [0, 1].map(
        (part) => statisticOf(total, ENTRY.traps + 2 * trap + part).mean,
      );
      return { name, probability, mean_time: timed > 0 ? timed / probability : null };
    }),
    ...(isEnsemble && {
      samples: total.samples,
      mean_lifetime_se: isFinite ? lifetime.standardError : null,
      fate_se: fates("standardError"),
    }),
    method: total.methods.join(", "),
    residual: total.error,
    warnings:
      isEnsemble && !isFinite
        ? [endless, ...total.warnings.filter((text) => /quantile|slowest_rate/.test(text))]
        : total.warnings,
  };
}
