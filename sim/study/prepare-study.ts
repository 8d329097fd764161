import type { Cost } from "../methods/method.js";
import { columnNames } from "../outputs/index.js";
import { prepare, type Prepared, type PrepareOptions } from "../questions/prepare.js";
import { Fault } from "../scenario/fault.js";
import { type Scenario } from "../scenario/scenario.js";
import type { Spec } from "../scenario/schema.js";
import { toDouble } from "../scenario/typed-number.js";
import type { StudyOutline, Task } from "../answering/outline.js";

/** Of a sweep, only this many combinations are searched for unreachable traps. */
const SEARCHED_COMBINATIONS = 8;
/** Samples run side by side while all the threads' together take less memory than this; else the threads share one. */
const MOST_BYTES_SIDE_BY_SIDE = 2 ** 30;
/** A sample smaller than this gains nothing from a second thread. */
const LEAST_SHARED_BYTES = 2 ** 20;

export interface PreparedStudy {
  readonly outline: StudyOutline;
  /** The first combination, resolved. */
  readonly firstSpec: Spec;
  /** Of its first sample. */
  readonly firstCost: Cost;
  /** Where the samples are the parts of one model. */
  readonly single?: Prepared;
  readonly warnings: string[];
  isSideBySide(threads: number, samples: number): boolean;
}

export async function prepareStudy(
  scenario: Scenario,
  task: Task,
  { noPictures }: Pick<PrepareOptions, "noPictures"> = {},
): Promise<PreparedStudy> {
  const { labels } = scenario.combinations[0].spec.pictures;
  const outline: StudyOutline = {
    name: scenario.name,
    task,
    sweptKeys: Object.keys(scenario.sweep),
    cases: [],
    ...(labels && { axisLabels: labels }),
  };
  const warnings: string[] = [];
  let mostBytes = 0;
  let first: Prepared | undefined;
  for (const [index, combination] of scenario.combinations.entries()) {
    const prepared = await prepare(scenario, combination, task, {
      searches: index < SEARCHED_COMBINATIONS,
      makesMaps: task.parts !== undefined,
      noPictures,
    });
    const { model } = prepared;
    first ??= prepared;
    if ((first.model.rate === null) !== (model.rate === null))
      throw combination.explain(
        new Fault(
          ["sweep"],
          "it mixes steps with continuous time; sweep each in a scenario of its own",
        ),
      );
    if (warnings.length === 0) warnings.push(...prepared.warnings);
    mostBytes = Math.max(mostBytes, prepared.plan.choices[0].cost.bytes);
    const { quantiles, outputs } = combination.spec;
    outline.cases.push({
      labels: combination.labels,
      columns: columnNames(model),
      trapNames: model.operator.traps.map(({ name }) => name),
      patchNames: model.patches.map(({ name }) => name),
      dimension: model.lattice.dimension,
      isEnsemble: combination.spec.ensemble !== undefined,
      stopBelow: combination.spec.stop_below ?? null,
      ...(quantiles && { quantiles: quantiles.map(toDouble) }),
      ...(outputs?.includes("survivors") && { hasSurvivors: true }),
    });
  }
  const isSideBySide = (threads: number, samples: number): boolean =>
    task.parts === undefined &&
    mostBytes * threads <= MOST_BYTES_SIDE_BY_SIDE &&
    (samples >= threads || mostBytes < LEAST_SHARED_BYTES);
  return {
    outline,
    firstSpec: first!.blueprint.spec,
    firstCost: first!.plan.choices[0].cost,
    single: task.parts ? first : undefined,
    warnings,
    isSideBySide,
  };
}
