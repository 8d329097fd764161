import { elimination, selectedInversion } from "../../methods/elimination/method.js";
import { fateMethodOf } from "../../methods/graph/graph-methods.js";
import { requireMemory, type TooLarge } from "../../methods/method.js";
import { multigrid } from "../../methods/multigrid/method.js";
import type {
  FateFields,
  FateMethod,
  FateSolver,
  ReachJob,
  ReachMethod,
} from "../../methods/solve-job.js";
import type { Model } from "../../model/model.js";
import type { QuestionPlan, Sink } from "../../answering/question.js";
import { survivors } from "./maps/basic-maps.js";
import { solveMapsOf, OPTIONAL_MAPS } from "./maps/index.js";
import type { MapOutput, MapSources } from "./maps/map-output.js";
import type { MapLabel } from "../../outputs/output.js";
import { Narrator, Pacer } from "../../runtime/pacer.js";
import type { Workspace } from "../../runtime/workspace.js";
import { Fault } from "../../scenario/fault.js";
import type { Spec } from "../../scenario/schema.js";
import { performFirst, planOf, reasonOf, type Plan } from "../../answering/planner.js";
import { planLifetimes, withLifetimes, type LifetimesPlan } from "./lifetimes.js";
import type { Solution } from "./solution.js";
import { planSolve, solveModel, type SolvePlan } from "./solve.js";

/** The times of a rare end need every digit, so elimination makes them wherever it takes no longer than this. */
const EXACT_FATES_SECONDS = 300;

export const FATE_METHODS = [multigrid, { ...elimination, quickSeconds: EXACT_FATES_SECONDS }].map(
  fateMethodOf,
);

/** A solve with its maps, and the plans for those that need work of their own. */
export interface MapPlan extends QuestionPlan {
  readonly choices: SolvePlan;
  readonly lifetimes?: LifetimesPlan;
  readonly maps?: readonly (MapOutput | MapLabel)[];
  readonly reach?: Plan<ReachMethod>;
  readonly fates?: Plan<FateMethod>;
}

const reachJobOf = ({ operator, states }: Model): ReachJob => ({
  operator,
  siteOfLayer: states.siteOf,
});

function reachRefusal(reason: string): Fault {
  return new Fault(
    ["outputs"],
    `reach comes only from elimination, and ${reason}; use a coarser map, or leave reach out`,
  );
}

/** The methods, with any whose maps are local put last where whole ones are needed. Those then serve only to mend figures. */
function choicesFor(model: Model, { outputs, large_states }: Spec, asArrays: boolean): SolvePlan {
  const choices = planSolve(model);
  const asksMore = outputs?.some((name) => OPTIONAL_MAPS.includes(name));
  if (!(asksMore || large_states || asArrays || model.lattice.georeference)) return choices;
  const [first, ...others] = choices.toSorted(
    (a, b) => Number(a.method.isLocal ?? false) - Number(b.method.isLocal ?? false),
  );
  if (asksMore && first.method.isLocal)
    throw new Fault(
      ["outputs"],
      "these maps cover the whole lattice, and this one is too large; make it smaller, or leave them out",
    );
  return [first, ...others];
}

export function planWithMaps(model: Model, spec: Spec, asArrays: boolean = false): MapPlan {
  const lifetimes = planLifetimes(model, spec);
  const choices = choicesFor(model, spec, asArrays);
  const wanted = spec.outputs ?? [];
  const cost = wanted.includes("reach") ? selectedInversion.assess(reachJobOf(model)) : undefined;
  if (cost instanceof Fault) throw reachRefusal(cost.message);
  const hasFates = wanted.includes("fate") || wanted.includes("passage");
  const fates = hasFates ? planOf(FATE_METHODS, model) : undefined;
  return {
    choices,
    lifetimes,
    maps: solveMapsOf(model, wanted),
    reach: cost && [{ method: selectedInversion, cost }],
    fates,
    // The usual maps take about as much work again as the figures.
    moreCosts: [choices[0].cost, cost, fates?.[0].cost, ...lifetimes.costs].filter(
      (own) => own !== undefined,
    ),
    requireRoom(host) {
      try {
        if (cost) requireMemory({ host }, cost.bytes);
      } catch (error) {
        throw reachRefusal(reasonOf(error as TooLarge));
      }
    },
  };
}

export function planWithoutMaps(model: Model, spec: Spec): MapPlan {
  const lifetimes = planLifetimes(model, spec);
  return { choices: planSolve(model), lifetimes, moreCosts: lifetimes.costs };
}

/** Solves a model, and hands on its maps one at a time, since each may be large. */
export async function solveWithMaps(
  model: Model,
  { choices, lifetimes, maps, reach, fates, requireRoom }: MapPlan,
  { map, pause: onPause }: Sink,
  workspace: Workspace,
): Promise<Solution> {
  const narrator = new Narrator(onPause);
  const { pause } = narrator;
  const means = { workspace, pacer: new Pacer(workspace.host, pause) };
  if (!maps || !map) {
    const { solution } = await solveModel(model, choices, workspace, pause);
    return (await withLifetimes(model, lifetimes, solution, means, narrator)).solution;
  }
  requireRoom?.(workspace.host);
  // It comes first, since it is the likeliest to be refused.
  narrator.doing = "mapping reach";
  const reached =
    reach && (await performFirst(reach, reachJobOf(model), means, reachRefusal)).result;
  narrator.doing = reach ? "finding the lifetime" : "";
  const { solution, fields } = await solveModel(model, choices, workspace, pause, true);
  const warnings = [...solution.warnings];
  narrator.doing = "making the maps";
  const stateFields = await fields(warnings);

  const isTimed = maps.some(({ name }) => name.startsWith("passage"));
  const refusal = (reason: string): Fault =>
    new Fault(["outputs"], `fate and passage cannot be made: ${reason}; use a coarser map`);
  let solver: FateSolver | undefined;
  let last: { channels: readonly number[]; fields: FateFields } | undefined;
  const sources: MapSources = {
    model,
    get fields() {
      if (solver) throw new Error("a map of the visits was listed after those of the fates");
      return stateFields;
    },
    reach: reached,
    warn: (warning) => warnings.push(warning),
    async fates(channels) {
      solver ??= (await performFirst(fates!, model, means, refusal)).result;
      if (String(last?.channels) !== String(channels))
        last = { channels, fields: await solver(channels, isTimed) };
      return last!.fields;
    },
  };
  for (const label of maps) {
    if (!("values" in label)) continue;
    narrator.doing = `mapping ${label.name}`;
    const values = await label.values(sources);
    if (values.length > 0) await map({ label, values, near: stateFields.surroundings });
  }
  const whole = await withLifetimes(model, lifetimes, { ...solution, warnings }, means, narrator);
  if (whole.survivors?.length)
    await map({ label: survivors, values: model.states.summed(whole.survivors) });
  return whole.solution;
}
