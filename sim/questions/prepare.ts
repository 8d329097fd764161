import type { InputError } from "../../core/basics/errors.js";
import { hasWebAssembly, WEBASSEMBLY_REMEDY } from "../../core/stencil/arena.js";
import type { Task } from "../answering/outline.js";
import type { Asked, Question, QuestionPlan } from "../answering/question.js";
import { buildBlueprint, type Blueprint } from "../model/blueprint.js";
import type { Model } from "../model/model.js";
import { Fault } from "../scenario/fault.js";
import { isStudy, within, type Combination, type Scenario } from "../scenario/scenario.js";
import type { Spec } from "../scenario/schema.js";
import { questionNamed } from "./index.js";
import { foreignOutputs, requireKnownOutputs } from "./unmade-outputs.js";

export function taskOf(
  scenario: Scenario,
  command: string,
  method: string = "auto",
  exact: boolean = false,
): Task {
  const { parts } = questionNamed(command);
  return { command, method, exact, ...(parts && !isStudy(scenario) && { parts }) };
}

/** Whether the work is done as samples, which shards can share. */
export const isInSamples = (scenario: Scenario, { parts }: Task): boolean =>
  isStudy(scenario) || parts !== undefined;

/** A combination with its first sample, checked and planned for a task. */
export interface Prepared {
  readonly question: Question;
  readonly combination: Combination;
  readonly blueprint: Blueprint;
  readonly model: Model;
  readonly plan: QuestionPlan;
  readonly warnings: string[];
}

/** Why maps that the scenario asks for will not be made. */
function unmadeMaps(
  { outputs = [], heatmaps, pictures }: Spec,
  question: Question,
  inStudy: boolean,
): Fault[] {
  const isCurve = question.results.kind === "curve";
  const asks = outputs.some(
    (name) =>
      question.outputs?.includes(name) && !(inStudy && question.studiedOutputs?.includes(name)),
  );
  const drawn = isCurve && (heatmaps?.length ? "heatmaps" : pictures.animate && "pictures");
  if (inStudy && (drawn || asks))
    return [
      new Fault(
        [drawn || "outputs"],
        `a sweep or ensemble draws no ${drawn ? "heatmaps" : "maps"}; for those, run one case with --set`,
      ),
    ];
  const lack = `${question.outputs?.join(" and ")} are made at each of the heatmaps, and there are none`;
  return asks && isCurve && heatmaps?.length === 0 ? [new Fault(["outputs"], lack)] : [];
}

export interface PrepareOptions extends Pick<Asked, "makesMaps" | "noPictures"> {
  /** For the question's doubts, such as traps that cannot be reached. */
  readonly searches?: boolean;
}

/** Finds every fault that can be found without doing the work. */
export function prepare(
  scenario: Scenario,
  combination: Combination,
  task: Task,
  { searches = true, makesMaps, noPictures }: PrepareOptions = {},
): Promise<Prepared> {
  return within(combination, () => {
    const { spec } = combination;
    requireKnownOutputs(spec);
    const question = questionNamed(task.command);
    const blueprint = buildBlueprint(spec, scenario.maps, question.needsStart);
    const model = blueprint.model(0);
    const inStudy = isStudy(scenario);
    const plan = question.plan({ blueprint, model, task, inStudy, makesMaps, noPictures });
    const faults = [
      ...blueprint.warnings,
      ...(plan.doubts ?? []),
      ...((searches && !(inStudy && blueprint.isRandom) && question.doubtsOf?.(model)) || []),
      ...foreignOutputs(spec, question),
      ...unmadeMaps(spec, question, inStudy),
    ];
    const warnings = faults.map((fault) => (combination.explain(fault) as InputError).message);
    if (plan.schedule && !task.exact && !hasWebAssembly())
      warnings.push(`stepping is far slower without WebAssembly. ${WEBASSEMBLY_REMEDY}`);
    return { question, combination, blueprint, model, plan, warnings };
  });
}
