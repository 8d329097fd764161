import { compensatedSum } from "../../../core/basics/numbers.js";
import { addField } from "../../operator/field.js";
import type { Nodes } from "../graph/nodes.js";
import { Declined } from "../method.js";
import type { RunContext, RunJob, RunOutcome } from "../run-job.js";
import { useOf } from "../schedule.js";
import { stepping } from "../stepping/method.js";
import { isSurvivalBelow } from "../threshold.js";
import type { Place } from "./span.js";

/** In continuous time, the walkers that started on a trap and have not yet moved may be left out if they are this few. */
const MOST_LEFT_OUT = 1e-14;

/** Gives a run's results up to a step, by stepping. The place there is null if the run is then over. */
export async function stepUntil(
  job: RunJob,
  context: RunContext,
  step: number,
  { terrain, numberOf, size }: Nodes,
): Promise<{ outcome: RunOutcome; place: Place | null }> {
  const { schedule } = job;
  const { stopBelow, rate } = schedule;
  const end = Math.min(schedule.end, step / (rate ?? 1));
  const early = {
    ...schedule,
    end,
    nextRow: (time: number) => Math.min(end, schedule.nextRow(time)),
    heatmaps: [...(schedule.heatmaps ?? []).filter((time) => time < end), end],
    nextShown: (time: number) => Math.min(time < end ? end : Infinity, schedule.nextShown(time)),
  };
  let [nextRow, isOver] = [0, false];
  let totals: number[] = [];
  let place: Place | null = null;
  const outcome = await stepping.perform(
    { ...job, schedule: early, maySettle: false },
    {
      ...context,
      pacer: context.pacer.withoutSaving(),
      row(time, figures) {
        totals = figures.totals as number[];
        const isBelow =
          stopBelow !== null &&
          time > 0 &&
          isSurvivalBelow({ ...figures, survival: figures.survival as number }, stopBelow);
        if (time !== nextRow && !(isBelow && rate === null)) return;
        context.row(time, figures);
        [nextRow, isOver] = [schedule.nextRow(time), isBelow || time === schedule.end];
      },
      async show(time, distribution) {
        const use = useOf(schedule, time, isOver);
        if (use) await context.show?.(time, distribution, use);
        if (time < end || isOver) return;
        const { field, mass, log10Survival } = distribution;
        if (log10Survival === -Infinity) throw new Declined("no walker survives the first steps");
        const [byState, x] = [new Float64Array(numberOf.length), new Float64Array(size)];
        addField(terrain.frame, byState, field, 1 / mass);
        for (let state = 0; state < byState.length; state++)
          if (numberOf[state] >= 0) [x[numberOf[state]], byState[state]] = [byState[state], 0];
        if (compensatedSum(byState) > MOST_LEFT_OUT)
          throw new Declined("nearly every walker is lost within a few steps");
        const logScale = log10Survival * Math.LN10;
        const noise = totals.map(() => 0);
        place = { step, x, logScale, totals: { values: totals, noise }, error: null };
      },
    },
  );
  return { outcome, place };
}
