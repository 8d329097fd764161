import type { InputError } from "../../core/basics/errors.js";
import { hasWebAssembly, WEBASSEMBLY_REMEDY } from "../../core/stencil/arena.js";
import { recordedTimes, rowCount, scheduleOf, type Schedule } from "../methods/schedule.js";
import { buildBlueprint, type Blueprint } from "../model/blueprint.js";
import type { Model } from "../model/model.js";
import { unreachableTraps } from "../model/unreachable-traps.js";
import { ALWAYS_MADE } from "../outputs/index.js";
import { Fault } from "../scenario/fault.js";
import type { Maps } from "../scenario/grid.js";
import { LIMITS } from "../scenario/limits.js";
import { isStudy, within, type Combination, type Scenario } from "../scenario/scenario.js";
import { OUTPUTS, type Spec } from "../scenario/schema.js";
import { emptyPatches, PAIR_PARTS, planPairs, type PairsPlan } from "./pairs.js";
import type { Choice } from "./planner.js";
import { planRun, planTotals, type RunPlan } from "./run-plan.js";
import { planMaps, type MapPlan } from "./solve-maps.js";
import { planSolve, type SolvePlan } from "./solve.js";
import type { MethodName, Task } from "./task.js";
import { planTransport, type TransportPlan } from "./transport.js";

/** How a task is to be done. */
export interface TaskPlan {
  readonly run?: RunPlan;
  readonly solve?: SolvePlan;
  /** Of a solve, where they are wanted. */
  readonly maps?: MapPlan;
  readonly pairs?: PairsPlan;
  readonly transport?: TransportPlan;
}

export function taskOf(
  scenario: Scenario,
  command: Task["command"],
  method: MethodName = "auto",
  exact: boolean = false,
): Task {
  return {
    command,
    method,
    exact,
    ...(command === "pairs" && !isStudy(scenario) && { parts: PAIR_PARTS }),
  };
}

/** Whether the work is done as samples, which shards can share. */
export const isInSamples = (scenario: Scenario, { parts }: Task): boolean =>
  isStudy(scenario) || parts !== undefined;

export const blueprintFor = (spec: Spec, maps: Maps, { command }: Task): Blueprint =>
  buildBlueprint(spec, maps, command === "run" || command === "solve");

/** A combination with its first sample, checked and planned for a task. */
export type Prepared = TaskPlan & {
  readonly blueprint: Blueprint;
  readonly model: Model;
  readonly warnings: string[];
};

/** The method that is tried first. */
export const firstChoice = (plan: TaskPlan): Choice<{ name: string }> =>
  (plan.run?.choices ?? plan.solve ?? plan.transport ?? plan.pairs!.crossings)[0];

/** The plan for the first sample serves every sample. */
export function planTask(
  { spec, rate }: Blueprint,
  model: Model,
  task: Task,
  inStudy: boolean,
): TaskPlan {
  if (task.command === "solve") return { solve: planSolve(model) };
  if (task.command === "transport") return { transport: planTransport(model, spec) };
  if (task.command === "pairs") return { pairs: planPairs(model, spec) };
  // In an ensemble the stop applies to the mean, so each sample runs to the end.
  const schedule = scheduleOf(
    spec.ensemble ? { ...spec, stop_below: undefined } : spec,
    rate,
    !inStudy,
  );
  return { run: planRun(model, schedule, task) };
}

export function requireFewRows(schedule: Schedule): void {
  if (rowCount(schedule) > LIMITS.heldRows / 2 && !recordedTimes(schedule, LIMITS.heldRows))
    throw new Fault(
      ["record"],
      `over ${LIMITS.heldRows} rows would be held in memory; record fewer, as with {log: 100}`,
    );
}

/** The plan for the maps too. */
function withMaps(
  plan: TaskPlan,
  model: Model,
  { outputs, large_states }: Spec,
  asArrays: boolean,
): TaskPlan {
  if (plan.run) return { run: { ...plan.run, totals: planTotals(model, plan.run, outputs) } };
  if (!plan.solve) return plan;
  const whole = plan.solve.some(({ method }) => !method.isLocal);
  const asksMore = outputs?.some(
    (name) => (OUTPUTS.solve as readonly string[]).includes(name) && !ALWAYS_MADE.includes(name),
  );
  if (asksMore && !whole)
    throw new Fault(
      ["outputs"],
      "these maps cover the whole lattice, and this one is too large; make it smaller, or leave them out",
    );
  const needsWhole = asksMore || large_states || asArrays || model.lattice.georeference;
  // A method with local maps then serves only to mend figures.
  const [first, ...others] = plan.solve.toSorted(
    (a, b) => Number(a.method.isLocal ?? false) - Number(b.method.isLocal ?? false),
  );
  return {
    solve: needsWhole ? [first, ...others] : plan.solve,
    maps: planMaps(model, outputs),
  };
}

/** Why maps that the scenario asks for will not be made. */
function unmadeMaps(
  { outputs = [], heatmaps, pictures }: Spec,
  { command }: Task,
  inStudy: boolean,
): Fault[] {
  const own: readonly string[] = command === "run" || command === "solve" ? OUTPUTS[command] : [];
  const asks = outputs.some((name) => own.includes(name));
  const drawn =
    command === "run" && (heatmaps?.length ? "heatmaps" : pictures.animate && "pictures");
  if (inStudy && (drawn || asks))
    return [
      new Fault(
        [drawn || "outputs"],
        `a sweep or ensemble draws no ${drawn ? "heatmaps" : "maps"}; for those, run one case with --set`,
      ),
    ];
  return asks && command === "run" && heatmaps?.length === 0
    ? [
        new Fault(
          ["outputs"],
          "visits and absorption are made at each of the heatmaps, and there are none",
        ),
      ]
    : [];
}

export interface PrepareOptions {
  /** For traps that cannot be reached. */
  readonly searches?: boolean;
  /** Arrays cover the whole lattice wherever some method can. */
  readonly makesMaps?: boolean | "arrays";
}

/** Finds every fault that can be found without doing the work. */
export function prepare(
  scenario: Scenario,
  combination: Combination,
  task: Task,
  { searches = true, makesMaps = false }: PrepareOptions = {},
): Promise<Prepared> {
  return within(combination, () => {
    const { spec } = combination;
    const blueprint = blueprintFor(spec, scenario.maps, task);
    const model = blueprint.model(0);
    const inStudy = isStudy(scenario);
    const bare = planTask(blueprint, model, task, inStudy);
    const plan = makesMaps ? withMaps(bare, model, spec, makesMaps === "arrays") : bare;
    if (task.exact && spec.ensemble)
      throw new Fault(["ensemble"], "an ensemble is averaged in doubles; leave out --exact");
    if (plan.run && inStudy) requireFewRows(plan.run.schedule);

    const faults = [
      ...blueprint.warnings,
      ...(searches && !plan.transport && !(inStudy && blueprint.isRandom)
        ? (plan.pairs ? emptyPatches : unreachableTraps)(model)
        : []),
      ...unmadeMaps(spec, task, inStudy),
    ];
    const warnings = faults.map((fault) => (combination.explain(fault) as InputError).message);
    if (plan.run && !task.exact && !hasWebAssembly())
      warnings.push(`stepping is far slower without WebAssembly. ${WEBASSEMBLY_REMEDY}`);
    return { ...plan, blueprint, model, warnings };
  });
}
