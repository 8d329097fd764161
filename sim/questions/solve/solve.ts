import { Answer, excessOf, type Given } from "../../methods/answer.js";
import { solveInBox } from "../../methods/box/solve-in-box.js";
import { elimination } from "../../methods/elimination/method.js";
import { fourierSolve } from "../../methods/fourier/method.js";
import { solveMethodOf } from "../../methods/graph/graph-methods.js";
import { green } from "../../methods/green/method.js";
import { inspection } from "../../methods/inspection.js";
import { Declined, TooLarge, withCrew } from "../../methods/method.js";
import { multigrid } from "../../methods/multigrid/method.js";
import type { Occupancy, SolveJob, SolveMethod } from "../../methods/solve-job.js";
import type { Model } from "../../model/model.js";
import { pointCount } from "../../operator/space.js";
import { Pacer, type Pause } from "../../runtime/pacer.js";
import type { Workspace } from "../../runtime/workspace.js";
import { Fault } from "../../scenario/fault.js";
import { figuresOf, remarksOf, solutionOf, totalFateOf } from "./figures.js";
import { answerBy, choicesOf, type Choice, type Plan } from "../../answering/planner.js";
import type { Solution } from "./solution.js";

const BY_GRAPH = [multigrid, elimination].map(solveMethodOf);

export const SOLVE_METHODS: readonly SolveMethod[] = [
  ...BY_GRAPH,
  green,
  fourierSolve,
  ...BY_GRAPH.map(solveInBox),
  inspection,
];

/** The fates must sum to 1 within this, or the solution is not given. */
const BALANCE = 1e-7;

/** What maps of the whole lattice are worth, in seconds: where they are tables too, and where they are only pictures. */
const WHOLE_MAPS = { tables: { sites: 1e6, seconds: 60 }, pictures: { states: 1e7, seconds: 3 } };

const MAPS = "the maps";

export type SolvePlan = Plan<SolveMethod>;

interface Source {
  readonly method: string;
  readonly isLocal?: boolean;
  readonly occupancy: Occupancy;
}

export interface Solved {
  readonly solution: Solution;
  /** By name, each with its error bound. */
  readonly figures: ReadonlyMap<string, Given<number, Source>>;
  readonly fields: Occupancy["fields"];
}

function wholeMapsSeconds({ lattice, operator }: Model): number {
  const { tables, pictures } = WHOLE_MAPS;
  const isEndless = !(inspection.assess({ operator }) instanceof Fault);
  if (pointCount(lattice) <= tables.sites && !isEndless) return tables.seconds;
  return pointCount(operator.space) <= pictures.states ? pictures.seconds : 0;
}

const infiniteFault = (path: Fault["path"], reason: string): Fault =>
  new Fault(
    path,
    `solve cannot take this infinite lattice: ${reason}; give every axis a size, or use run`,
  );

/** `methods` are for tests that hold them to each other. */
export function planSolve(
  model: Model,
  methods: readonly SolveMethod[] = SOLVE_METHODS,
): SolvePlan {
  const worth = wholeMapsSeconds(model);
  const withMaps = (method: SolveMethod): SolveMethod => ({
    ...method,
    assess(job: SolveJob) {
      const cost = method.assess(job);
      if (cost instanceof Fault || !method.isLocal) return cost;
      return { ...cost, forgoneSeconds: (cost.forgoneSeconds ?? 0) + worth };
    },
  });
  const [first, ...others] = choicesOf(methods.map(withMaps), model);
  if (first) return [first, ...others];
  if (pointCount(model.operator.space) < Infinity) throw methods[0].assess(model);
  const { path, message } = fourierSolve.assess(model) as Fault;
  throw infiniteFault(path, `the walker is not caged, and ${message}`);
}

function failure({ operator }: Model, reason: Declined, unsound?: Occupancy): Error {
  const lack = reason instanceof TooLarge ? reason.message : undefined;
  const remedy = "add decay, or use a smaller lattice";
  if (unsound?.visits.error === 0 && !Number.isFinite(unsound.timed.value))
    return operator.resetTo
      ? new Fault(
          ["reset"],
          "the lifetime is too long for a double: resets keep the walker from every loss; make them rarer, or add decay",
        )
      : new Fault(
          ["kernel"],
          `the lifetime is too long for a double: the walk drifts away from every loss, or its losses are too rare; ${remedy}`,
        );
  if (pointCount(operator.space) === Infinity)
    return infiniteFault(["lattice", "size"], lack ? `it ${lack}` : reason.message);
  if (unsound)
    return new Error(
      `the solver did not converge: the fates sum to ${totalFateOf(unsound)}, not 1. ${operator.resetTo ? "Resets far from every loss do" : "A drift away from every loss does"} this, and elimination ${lack ?? "cannot take a lattice this wide"}; ${remedy}`,
    );
  if (lack)
    return new Fault(
      ["lattice", "size"],
      `solving it ${lack}; use a smaller lattice, a coarser map or a larger machine`,
    );
  const cost = multigrid.assess({ operator });
  return cost instanceof Fault ? cost : new Error(`no method could solve this: ${reason.message}`);
}

const isSound = (occupancy: Occupancy): boolean =>
  Math.abs(totalFateOf(occupancy) - 1) <= BALANCE &&
  (occupancy.accuracy !== undefined ||
    occupancy.mayLastForEver ||
    Number.isFinite(occupancy.timed.value));

/** With `wantsMaps`, maps that cannot be vouched for are mended like any figure. */
export async function solveModel(
  model: Model,
  plan: SolvePlan,
  workspace: Workspace,
  pause?: Pause,
  wantsMaps: boolean = false,
): Promise<Solved> {
  const means = withCrew({ workspace, pacer: new Pacer(workspace.host, pause) });
  const answer = new Answer<string, number, Source>();
  let unsound: Occupancy | undefined;

  /** Returns by how many times its worst figure misses, of those that are still in doubt. */
  function offer(source: Source): number {
    const figures = figuresOf(model, source.occupancy);
    const [mean] = figures;
    const isExact = !source.isLocal && source.occupancy.iterations === 0 && mean.error === 0;
    for (const figure of figures) answer.offer(figure.name, figure, source, isExact);
    // Maps are sums of the same kind as the mean. Local ones never replace whole ones.
    if (wantsMaps && (!source.isLocal || answer.figures.get(MAPS)?.source.isLocal !== false))
      answer.offer(MAPS, { ...mean, name: MAPS, value: NaN }, source, isExact);
    const doubts = new Set(answer.doubts.map(([name]) => name));
    return figures.reduce(
      (most, own) => (doubts.has(own.name) && own.worth > 0 ? Math.max(most, excessOf(own)) : most),
      0,
    );
  }

  async function perform({ method }: Choice<SolveMethod>): Promise<void> {
    const { name, isLocal = false } = method;
    let hasOffered = false;
    for (let occupancy = await method.perform(model, means); ;) {
      hasOffered ||= isSound(occupancy);
      const excess = isSound(occupancy) ? offer({ method: name, isLocal, occupancy }) : Infinity;
      if (excess > 1 && occupancy.refined) occupancy = await occupancy.refined(excess);
      else if (hasOffered) return;
      else {
        // A method that keeps every digit shows the true cause.
        if (unsound?.visits.error !== 0) unsound = occupancy;
        throw new Declined("its equations lose every digit");
      }
    }
  }

  await answerBy(plan, { perform, answer, refusal: (reason) => failure(model, reason, unsound) });
  const { figures } = answer;
  const figureNamed = (name: string): Given<number, Source> => figures.get(name)!;
  const { method, occupancy } = figureNamed("mean_lifetime").source;
  const menders = new Set(Array.from(figures.values(), ({ source }) => source.method));
  menders.delete(method);
  return {
    solution: {
      ...solutionOf(model, figureNamed),
      method,
      ...(menders.size > 0 && { mended_by: [...menders] }),
      residual: occupancy.residual,
      iterations: occupancy.iterations,
      warnings: [...remarksOf(model, occupancy, figureNamed), ...answer.warnings()],
    },
    figures,
    fields: (figures.get(MAPS)?.source.occupancy ?? occupancy).fields,
  };
}
