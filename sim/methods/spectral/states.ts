import { MAX_ORDERS } from "../../../core/stencil/stencil.js";
import type { Field } from "../../operator/field.js";
import { pointCount } from "../../operator/space.js";
import type { RunContext, RunJob } from "../run-job.js";
import { useOf, type Schedule } from "../schedule.js";
import { Lanczos } from "./lanczos.js";
import type { LanczosCurve } from "./lanczos-curve.js";
import { BATCH_BYTES, MOST_FRAMES } from "./limits.js";

/** The frames that a run to `end` keeps, thinned evenly to as many as one repeat can build. */
function frameTimes(schedule: Schedule, end: number): number[] {
  let times: number[] = [];
  for (let time = 0; time <= end; time = schedule.nextShown(time))
    if (schedule.isFrame(time, end)) times.push(time);
  while (times.length > MOST_FRAMES) times = times.filter((_, i) => i % 2 === 0);
  return times;
}

/** V is too large to keep, so each distribution V·f(J)·e₁ is summed by running the recurrence again, which gives the same bits. */
export async function showDistributions(
  { operator, schedule }: RunJob,
  context: RunContext,
  curve: LanczosCurve,
  end: number,
  products: number,
): Promise<void> {
  const { workspace, pacer } = context;
  const rate = schedule.rate ?? 1;
  const frames = frameTimes(schedule, end);
  const heatmaps = (schedule.heatmaps ?? [end]).map((time) => Math.min(time, end));
  const times = [...new Set([...heatmaps, ...frames])].sort((a, b) => a - b);
  const show = async (time: number, field: Field, mass: number): Promise<void> => {
    const { survival, log10Survival } = curve.at(rate * time).figures;
    const use = { ...useOf(schedule, time, time === end)!, isFrame: frames.includes(time) };
    await context.show!(
      time,
      { field, mass, survival, log10Survival, hasFalseZeros: time > 0 },
      use,
    );
  };
  if (times[0] === 0) await show(times.shift()!, new Lanczos(operator, workspace).loadStart(), 1);

  const wanted = curve.distributions(times.map((time) => rate * time));
  const fitting = Math.floor(BATCH_BYTES / (8 * pointCount(operator.space)));
  while (wanted.length > 0) {
    const batch = wanted.splice(0, Math.max(1, Math.min(MAX_ORDERS - 2, fitting)));
    const lanczos = new Lanczos(operator, workspace, batch.length);
    lanczos.loadStart(batch.map(({ ofStart }) => ofStart));
    await lanczos.takeFirstStep();
    const lasts = batch.map(({ ofVectors }) => ofVectors.findLastIndex((factor) => factor !== 0));
    for (let j = 0, last = Math.max(...lasts); j <= last; j++) {
      await lanczos.advance(batch.map(({ ofVectors }) => ofVectors[j]));
      await pacer.reportShare(j, products, "finding where the walker is");
    }
    for (const { field, mass } of lanczos.sums(batch.length))
      await show(times.shift()!, field, mass);
  }
}
