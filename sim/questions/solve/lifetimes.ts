// What `solve` adds on request about the law of the lifetime: its quantiles, and its tail.

import { Fraction } from "../../../core/basics/fraction.js";
import type { Cost, Means } from "../../methods/method.js";
import type { Model } from "../../model/model.js";
import type { Narrator } from "../../runtime/pacer.js";
import type { Spec } from "../../scenario/schema.js";
import { quantileCost, quantilesOf } from "./quantiles/quantiles.js";
import type { Solution } from "./solution.js";
import { planSurvivors, survivorsOf, type SurvivorsPlan } from "./survivors.js";

export interface LifetimesPlan {
  readonly shares?: readonly Fraction[];
  readonly survivors?: SurvivorsPlan;
  readonly costs: readonly Cost[];
}

export function planLifetimes(model: Model, { quantiles, outputs }: Spec): LifetimesPlan {
  const shares = quantiles?.map((share) => Fraction.from(share));
  const tail = outputs?.includes("survivors") ? planSurvivors(model) : undefined;
  const costs = [shares && quantileCost(model, shares), tail?.cost];
  return { shares, survivors: tail?.choices, costs: costs.filter((cost) => cost !== undefined) };
}

/** The solution with these figures, and the survivors by state. It takes the workspace's memory. */
export async function withLifetimes(
  model: Model,
  plan: LifetimesPlan | undefined,
  solution: Solution,
  { workspace, pacer }: Means,
  narrator: Narrator,
): Promise<{ solution: Solution; survivors?: Float64Array }> {
  // A checkpoint of `solve` cannot hold a run.
  const means = { workspace, pacer: pacer.withoutSaving() };
  narrator.doing = "finding the last survivors";
  const tail = plan?.survivors && (await survivorsOf(model, plan.survivors, means));
  narrator.doing = "finding the quantiles";
  const found = plan?.shares && (await quantilesOf(model, plan.shares, solution, means));
  const { mean_lifetime, std_lifetime, ...rest } = solution;
  return {
    solution: {
      mean_lifetime,
      std_lifetime,
      ...(found && { quantiles: found.quantiles }),
      ...(tail && { slowest_rate: tail.rate }),
      ...rest,
      warnings: [solution, found, tail].flatMap((part) => part?.warnings ?? []),
    },
    survivors: tail?.survivors,
  };
}
