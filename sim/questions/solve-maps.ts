import { elimination, selectedInversion } from "../methods/elimination/method.js";
import { fateMethodOf } from "../methods/graph/graph-methods.js";
import { requireMemory, type TooLarge } from "../methods/method.js";
import { multigrid } from "../methods/multigrid/method.js";
import type {
  FateFields,
  FateMethod,
  FateSolver,
  ReachJob,
  ReachMethod,
  Surroundings,
} from "../methods/solve-job.js";
import type { Model } from "../model/model.js";
import { boxField, cellsField, type Field } from "../operator/field.js";
import type { Space } from "../operator/space.js";
import { compactFrame } from "../operator/window.js";
import { solveMapsOf } from "../outputs/index.js";
import type { MapOutput, MapSources } from "../outputs/output.js";
import type { Host } from "../runtime/host.js";
import { Pacer, type Pause } from "../runtime/pacer.js";
import type { Workspace } from "../runtime/workspace.js";
import { Fault } from "../scenario/fault.js";
import type { Spec } from "../scenario/schema.js";
import { performFirst, planOf, type Plan } from "./planner.js";
import type { Solution } from "./solution.js";
import { solveModel, type SolvePlan } from "./solve.js";

/** A map's values are for the surroundings, where those are given, and otherwise for the whole lattice. */
export const mapField = (space: Space, values: Float64Array, near?: Surroundings): Field =>
  near ? cellsField(space, near.cells, values) : boxField(compactFrame(space), values);

/** The times of a rare end need every digit, so elimination makes them wherever it takes no longer than this. */
const EXACT_FATES_SECONDS = 300;

export const FATE_METHODS = [multigrid, { ...elimination, quickSeconds: EXACT_FATES_SECONDS }].map(
  fateMethodOf,
);

/** The maps of a solve, and the plans for those that need work of their own. */
export interface MapPlan {
  readonly outputs: readonly MapOutput[];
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

export function planMaps(model: Model, wanted: Spec["outputs"] = []): MapPlan {
  const outputs = solveMapsOf(model, wanted);
  const cost = wanted.includes("reach") ? selectedInversion.assess(reachJobOf(model)) : undefined;
  if (cost instanceof Fault) throw reachRefusal(cost.message);
  const hasFates = wanted.includes("fate") || wanted.includes("passage");
  return {
    outputs,
    reach: cost && [{ method: selectedInversion, cost }],
    fates: hasFates ? planOf(FATE_METHODS, model) : undefined,
  };
}

export function requireRoomForMaps({ reach }: MapPlan, host: Host): void {
  try {
    if (reach) requireMemory({ host }, reach[0].cost.bytes);
  } catch (error) {
    throw reachRefusal(`it ${(error as TooLarge).message}`);
  }
}

/**
 * Solves a model, and hands on its maps one at a time, since each may be large. Only `take` may use a map's values, as
 * the next job can take their memory.
 */
export async function solveWithMaps(
  model: Model,
  plans: { solve: SolvePlan; maps?: MapPlan },
  workspace: Workspace,
  take: (map: MapOutput, values: Float64Array, surroundings?: Surroundings) => Promise<void> | void,
  pause?: Pause,
): Promise<Solution> {
  if (!plans.maps) return (await solveModel(model, plans.solve, workspace, pause)).solution;
  const { outputs, reach, fates } = plans.maps;
  const means = { workspace, pacer: new Pacer(workspace.host, pause) };
  requireRoomForMaps(plans.maps, workspace.host);
  // It comes first, since it is the likeliest to be refused.
  const reached =
    reach && (await performFirst(reach, reachJobOf(model), means, reachRefusal)).result;
  const { solution, fields } = await solveModel(model, plans.solve, workspace, pause, true);
  const warnings = [...solution.warnings];
  const stateFields = await fields(warnings);

  const isTimed = outputs.some(({ name }) => name.startsWith("passage"));
  const refusal = (reason: string): Fault =>
    new Fault(["outputs"], `fate and passage cannot be made: ${reason}; use a coarser map`);
  let solver: FateSolver | undefined;
  let last: { channels: readonly number[]; fields: FateFields } | undefined;
  const sources: MapSources = {
    model,
    fields: stateFields,
    reach: reached,
    warn: (warning) => warnings.push(warning),
    async fates(channels) {
      solver ??= (await performFirst(fates!, model, means, refusal)).result;
      if (String(last?.channels) !== String(channels))
        last = { channels, fields: await solver(channels, isTimed) };
      return last!.fields;
    },
  };
  for (const output of outputs) {
    const values = await output.values(sources);
    if (values.length > 0) await take(output, values, stateFields.surroundings);
  }
  return { ...solution, warnings };
}
