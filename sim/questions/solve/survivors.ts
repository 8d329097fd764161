import { answerBy, choicesOf, reasonOf, type Choice } from "../../answering/planner.js";
import { elimination } from "../../methods/elimination/method.js";
import type { GraphSolver } from "../../methods/graph/graph-methods.js";
import type { Cost, Means } from "../../methods/method.js";
import { multigrid } from "../../methods/multigrid/method.js";
import type { Model } from "../../model/model.js";
import { pointCount } from "../../operator/space.js";
import { Fault } from "../../scenario/fault.js";

/** The work, in plain solves. Each of multigrid's many solves costs about as much as its first, and elimination's cost little. */
const SOLVES = { elimination: 4, multigrid: 20 };

const SOLVERS = [elimination, multigrid].map((solver): GraphSolver => ({
  ...solver,
  assess(job) {
    const cost = solver.assess(job);
    if (cost instanceof Fault) return cost;
    return { ...cost, seconds: SOLVES[solver.name as keyof typeof SOLVES] * cost.seconds };
  },
}));

export type SurvivorsPlan = readonly Choice<GraphSolver>[];

const refusal = (reason: string): Fault =>
  new Fault(["outputs"], `survivors cannot be made: ${reason}, or leave survivors out`);

export function planSurvivors(model: Model): { choices: SurvivorsPlan; cost: Cost } {
  if (pointCount(model.operator.space) === Infinity)
    throw refusal("it needs a finite lattice; give every axis a size");
  const choices = choicesOf(SOLVERS, model);
  if (choices.length === 0) throw refusal("the lattice is too large; make it smaller");
  return { choices, cost: choices[0].cost };
}

/** The slowest rate, and the survivors by state. */
export async function survivorsOf(
  { operator, rate: pace }: Model,
  choices: SurvivorsPlan,
  means: Means,
): Promise<{ rate: number | null; survivors: Float64Array; warnings: string[] }> {
  const { slowestModeOf } = await import("../../methods/slowest/slowest-mode.js");
  const [{ rate, error, isVouchedFor, survivors }] = await answerBy(choices, {
    perform: ({ method }) => slowestModeOf(operator, pace !== null, method, means),
    refusal: (reason) => refusal(`${reasonOf(reason)}; use a coarser map`),
  });
  const warnings: string[] = [];
  if (!isVouchedFor)
    warnings.push(
      `slowest_rate and survivors cannot be vouched for, as under a very strong drift or where two regions are almost equally slow. The rate may be off by ${(error * (pace ?? 1)).toExponential(0)}`,
    );
  else if (survivors.length === 0)
    warnings.push(
      `every walker is lost within a fixed number of steps, so there is no ${rate === null ? "slowest_rate and no " : ""}map of survivors`,
    );
  return { rate: rate && rate * (pace ?? 1), survivors, warnings };
}
