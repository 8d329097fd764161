import { fractions } from "../../../core/basics/ring.js";
import { Declined, TooLarge, type Means } from "../../methods/method.js";
import type { RunContext, RunJob, RunMethod, RunOutcome } from "../../methods/run-job.js";
import { lengthKey } from "../../methods/schedule.js";
import { isWorthWatching } from "../../methods/stepping/method.js";
import type { Model } from "../../model/model.js";
import { fieldOnLattice } from "../../operator/field.js";
import { rowMaker } from "../../outputs/index.js";
import type { Sink } from "../../answering/question.js";
import { Narrator, Pacer, type Pause } from "../../runtime/pacer.js";
import type { Workspace } from "../../runtime/workspace.js";
import { Fault } from "../../scenario/fault.js";
import { answerBy, planOf, reasonOf, type Choice } from "../../answering/planner.js";
import {
  adviceFor,
  RUN_METHODS,
  STATE_METHODS,
  statesUntil,
  totalsJob,
  type RunPlan,
} from "./plan.js";
import { Rows } from "./rows.js";

async function showTotals(
  model: Model,
  plan: RunPlan,
  lastTime: number,
  sink: Sink,
  means: Means,
): Promise<void> {
  const { visitTotals } = await import("../../methods/stepping/visit-totals.js");
  const times = [
    ...new Set((plan.schedule.heatmaps ?? [lastTime]).map((time) => Math.min(time, lastTime))),
  ];
  const { job, box } = totalsJob(model, plan, times.at(-1)!);
  for await (const [time, totals] of visitTotals(
    { ...job, maySettle: isWorthWatching(job) },
    times,
    means,
  ))
    for (const label of plan.maps!) {
      const own = totals[label.name]();
      const values = model.states.field(
        box ? fieldOnLattice(model.operator.space, box.window, own) : own,
      );
      await sink.map!({ label, values, time, factor: label.factor(model) });
    }
}

/** Hands each distribution to the sink once, summed over inner states, though a second method may come to it again. */
function shower({ states }: Model, sink: Sink): RunContext["show"] {
  let lastTime = -1;
  return (
    sink.show &&
    ((time, { field, exact, ...rest }, use) => {
      if (time <= lastTime) return;
      const bySite = { field: states.field(field), exact: exact && states.terms(exact, fractions) };
      return sink.show!((lastTime = time), { ...rest, ...bySite }, use);
    })
  );
}

const NO_HEATMAP =
  "there is no heatmap, since this method does not hold the distribution; list early times under heatmaps, or give heatmaps: []";

/** Evolves a model. `saved` is what a pause of an earlier attempt gave. */
export async function runModel(
  model: Model,
  plan: RunPlan,
  sink: Sink,
  workspace: Workspace,
  saved?: unknown,
): Promise<RunOutcome> {
  const { schedule, exact, maySettle, isInsisted } = plan;
  const job = { operator: model.operator, schedule, exact, maySettle };
  const rowOf = rowMaker(model);
  const show = shower(model, sink);
  const narrator = new Narrator(sink.pause);
  const means = { workspace, pacer: new Pacer(workspace.host, narrator.pause) };
  narrator.doing = "counting distinct sites";
  const distinct =
    plan.distinct &&
    (await (await import("./distinct/curve.js")).distinctCurve(model, job, plan.distinct, means));
  const rows = new Rows((time, figures) =>
    sink.row?.(rowOf(time, distinct ? { ...figures, distinct: distinct.at(time) } : figures)),
  );
  const warnings: string[] = [];
  let failure = "";
  const refusal = (reason: Declined): Fault =>
    reason instanceof TooLarge
      ? new Fault(
          ["lattice", "size"],
          `running it ${reason.message}; use a smaller lattice, fewer steps or a larger machine`,
        )
      : new Fault(
          lengthKey(schedule),
          `${failure}. ${isInsisted ? adviceFor(job, plan.choices[0].method.name) : "Take fewer steps"}`,
        );

  // A checkpoint of a method that was tried in hope resumes the plan, and tells its stand-in which rows are written.
  const resumed = saved ? RUN_METHODS.find((method) => method.resumes?.(saved))! : null;
  const { hopefulRow } = (saved ?? {}) as { hopefulRow?: number };
  const keepsPlan =
    !resumed || (hopefulRow !== undefined && plan.choices[0].method.resumes?.(saved));
  const choices = keepsPlan ? plan.choices : [{ method: resumed, cost: plan.choices[0].cost }];
  rows.lastTime = hopefulRow ?? -1;

  /** With a `part`, it only mends. */
  async function perform(
    choice: Choice<RunMethod> & { part?: RunJob },
  ): Promise<RunOutcome & Pick<RunMethod, "lacksStates">> {
    const { method, part } = choice;
    const { name, lacksStates } = method;
    const { patience = Infinity } = choice;
    // A checkpoint holds one method's place, so it serves only while that is the whole run's.
    const isFirst = choice === choices[0];
    narrator.doing = part
      ? "checking the smallest figures"
      : !isFirst
        ? "trying another method"
        : distinct
          ? "following the walk"
          : "";
    const given = isFirst ? -1 : rows.lastTime;
    const leads = (): boolean =>
      !part &&
      (isFirst || patience === Infinity) &&
      rows.figures.size === 0 &&
      (given < 0 || rows.lastTime > given);
    const marked = (save: () => unknown): (() => unknown) =>
      patience === Infinity ? save : () => ({ ...(save() as object), hopefulRow: rows.lastTime });
    const pause: Pause = (progress, save) =>
      narrator.pause(progress, save && leads() ? marked(save) : undefined);
    try {
      const outcome = await method.perform(part ?? job, {
        workspace,
        pacer: new Pacer(workspace.host, pause),
        patience,
        isInsisted,
        row: (time, figures, margins) => rows.add(name, time, figures, margins),
        ...(!part && { show, saved: isFirst ? saved : undefined }),
      });
      if (failure && isInsisted && !part) warnings.push(`${failure}; stepped instead`);
      return { ...outcome, lacksStates };
    } catch (error) {
      if (error instanceof Declined)
        failure = `the ${name} method cannot do this run: ${reasonOf(error)}`;
      if (!part) rows.figures.clear();
      throw error;
    }
  }

  const [{ lacksStates, ...first }, ...menders] = await answerBy(choices, {
    perform,
    refusal,
    answer: rows,
    mender: (tried) => rows.mender(job, tried),
  });
  warnings.push(...rows.finish(schedule.rate === null ? "step" : "time"));
  warnings.push(...(distinct?.warnings() ?? []));

  if (show && lacksStates && !schedule.heatmaps) warnings.push(NO_HEATMAP);
  if (show && lacksStates && schedule.heatmaps?.length) {
    narrator.doing = "making the heatmaps";
    const drawing = statesUntil(job, first.end);
    const context = {
      workspace,
      pacer: means.pacer.withoutSaving(),
      isInsisted: false,
      row() {},
      show,
    };
    await answerBy(planOf(STATE_METHODS, drawing), {
      perform: ({ method, patience = Infinity }) =>
        method.perform(drawing, { ...context, patience }),
      refusal: (reason) => new Fault(["heatmaps"], `${reasonOf(reason)}; list earlier times`),
    });
  }
  narrator.doing = "making the maps";
  if (plan.maps && sink.map) await showTotals(model, plan, first.end, sink, means);

  const outcomes = [first, ...menders];
  const errors = [rows.survivalError, ...outcomes.map(({ errorEstimate }) => errorEstimate)].filter(
    (error) => error !== undefined,
  );
  return {
    ...first,
    errorEstimate: errors.length > 0 ? Math.max(...errors) : undefined,
    warnings: [...warnings, ...outcomes.flatMap((outcome) => outcome.warnings)],
  };
}
