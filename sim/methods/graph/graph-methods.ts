import type { StepOperator } from "../../operator/operator.js";
import type { Crew } from "../../runtime/crew.js";
import type { CrewMeans, Method } from "../method.js";
import type { SolveJob, SolveMethod } from "../solve-job.js";
import type { Chain, SystemMaker } from "./chain.js";

/** A way of solving a graph's equations. It serves more than one kind of job. */
export interface GraphSolver extends Omit<SolveMethod, "perform"> {
  /** It may decline at once, and `admit` may once the nodes are counted. */
  open(
    operator: StepOperator,
    means: CrewMeans,
  ): Promise<{ systemOf: SystemMaker; admit(nodes: number): void }>;
}

/** A method that lays the walk out as a chain for this solver, and then answers from that. */
const methodOf =
  <Result>(answer: (chain: Chain, crew: Crew) => Promise<Result>) =>
  ({ open, ...solver }: GraphSolver): Method<SolveJob, CrewMeans, Result> => ({
    ...solver,
    async perform({ operator }, means) {
      const { systemOf, admit } = await open(operator, means);
      const { Chain } = await import("./chain.js");
      return answer(await Chain.of(operator, means.crew, systemOf, admit), means.crew);
    },
  });

export const solveMethodOf = methodOf(async (chain, crew) =>
  (await import("./graph-problem.js")).occupancyOf(chain, crew),
);

export const fateMethodOf = methodOf(async (chain, crew) =>
  (await import("./fates.js")).fateSolverOf(chain, crew),
);
