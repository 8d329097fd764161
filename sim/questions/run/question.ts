import type { Question } from "../../answering/question.js";
import { scheduleOf } from "../../methods/schedule.js";
import { unreachableTraps } from "../../model/unreachable-traps.js";
import { Fault } from "../../scenario/fault.js";
import { planDistinct, requireCountable } from "./distinct/plan.js";
import { runModel } from "./evolve.js";
import { curveFindings } from "./findings.js";
import { planRun, planTotals, requireFewRows, RUN_METHODS, type RunPlan } from "./plan.js";
import { runSampler, survivalTable } from "./tallies.js";
import { TOTALS } from "./total-maps.js";

export const run: Question<RunPlan> = {
  name: "run",
  help: {
    summary: "Evolve scenarios: survival as CSV, heatmaps as PNG",
    file: "Scenario files",
    examples: [
      ["paper.yaml --set steps=1e6 --stdout", "Print the CSV of a longer run"],
      ["study.yaml --shard 1/4", "Do a quarter of a study"],
    ],
  },
  stem: "survival",
  outputs: TOTALS.map(({ name }) => name),
  lackIn: ({ start, steps, time }) =>
    start === undefined ? "a start and steps" : (steps ?? time) === undefined && "steps or time",
  methodNames: [...new Set(RUN_METHODS.map(({ name }) => name))],
  needsStart: true,
  suits: () => true,

  plan({ blueprint: { spec, rate }, model, task, inStudy, makesMaps, noPictures }) {
    if (model.observesDistinct)
      requireCountable(model, ["observe", spec.observe.indexOf("distinct")]);
    // In an ensemble the stop applies to the mean, so each sample runs to the end.
    const stated = spec.ensemble ? { ...spec, stop_below: undefined } : spec;
    const plan = planRun(model, scheduleOf(stated, rate, !inStudy, !noPictures), task);
    if (task.exact && spec.ensemble)
      throw new Fault(["ensemble"], "an ensemble is averaged in doubles; leave out --exact");
    if (inStudy) requireFewRows(plan.schedule);
    const totals = makesMaps ? planTotals(model, plan, spec.outputs) : {};
    if (!model.observesDistinct) return { ...plan, ...totals };
    const distinct = planDistinct(model, plan.schedule, task.exact);
    return {
      ...plan,
      ...totals,
      distinct,
      moreCosts: [...(totals.moreCosts ?? []), distinct.cost],
    };
  },

  doubtsOf: unreachableTraps,
  answer: runModel,
  sampler: runSampler,
  results: { kind: "curve", tableOf: survivalTable, findingsOf: curveFindings },
};
