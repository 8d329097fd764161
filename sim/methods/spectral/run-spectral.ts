import type { Field } from "../../operator/field.js";
import { LIMITS } from "../../scenario/limits.js";
import { Declined } from "../method.js";
import type { RunContext, RunJob, RunOutcome } from "../run-job.js";
import { recordedTimes, useOf, type Schedule } from "../schedule.js";
import { converge, faintStart, requireNoHiddenMode, type AfterProduct } from "./converge.js";
import type { Curve } from "./curve.js";
import { Lanczos } from "./lanczos.js";
import {
  estimateProducts,
  MOST_FRAMES,
  OTHER_COLUMNS_BOUND,
  STEPS_PER_PRODUCT,
  survivalBound,
} from "./limits.js";
import { CONTINUOUS, DISCRETE } from "./power-series.js";
import { buildDistributions } from "./states.js";

/** The slowest mode's eigenvalue is off by a few units in its last place, at every step. */
const EIGENVALUE_ROUNDING = 5e-16;
/** A row is given only if its estimated rounding is within this share of the bound. */
const NOISE_SHARE = 0.25;

const ROUNDING = "the value is so small that rounding hides its digits";

/** The frames that a run to `end` keeps, thinned evenly to as many as one repeat can build. */
function frameTimes(schedule: Schedule, end: number): number[] {
  let times: number[] = [];
  for (let time = 0; time <= end; time = schedule.nextShown(time))
    if (schedule.isFrame(time, end)) times.push(time);
  while (times.length > MOST_FRAMES) times = times.filter((_, i) => i % 2 === 0);
  return times;
}

async function showDistributions(
  { operator, schedule }: RunJob,
  context: RunContext,
  curve: Curve,
  end: number,
  afterProduct: AfterProduct,
): Promise<void> {
  const { workspace } = context;
  const rate = schedule.rate ?? 1;
  const frames = frameTimes(schedule, end);
  const heatmaps = (schedule.heatmaps ?? [end]).map((time) => Math.min(time, end));
  const times = [...new Set([...heatmaps, ...frames])].sort((a, b) => a - b);
  const show = async (
    time: number,
    { field, mass }: { field: Field; mass: number },
  ): Promise<void> => {
    const { survival, log10Survival } = curve.at(rate * time).figures;
    const use = {
      isHeatmap: useOf(schedule, time, time === end)!.isHeatmap,
      isFrame: frames.includes(time),
    };
    await context.show!(time, { field, mass, survival, log10Survival }, use);
  };
  if (times[0] === 0)
    await show(times.shift()!, { field: new Lanczos(operator, workspace).loadStart(), mass: 1 });
  const wanted = curve.distributions(times.map((time) => rate * time));
  for await (const built of buildDistributions(operator, workspace, wanted, afterProduct))
    await show(times.shift()!, built);
}

/** The whole curve in about √t products. It throws Declined, before any result is given, where it cannot keep survival's bound. */
export async function runSpectral(job: RunJob, context: RunContext): Promise<RunOutcome> {
  const { operator, schedule } = job;
  const { workspace, pacer, isInsisted } = context;
  const rate = schedule.rate ?? 1;
  if (schedule.end === 0) throw new Declined("there is no step to take");

  // The recurrence.
  const expected = Math.ceil(estimateProducts(operator.space.sizes, rate * schedule.end));
  const afterProduct: AfterProduct = (done) => {
    if (!isInsisted && done * STEPS_PER_PRODUCT > rate * schedule.end)
      throw new Declined("it would be slower than stepping");
    return pacer.report(done, Math.max(expected, Math.ceil(1.1 * done)), "products");
  };
  const lanczos = new Lanczos(operator, workspace);
  const clock = schedule.rate === null ? DISCRETE : CONTINUOUS;
  const beginning = {
    operator,
    clock,
    start: lanczos.readStart(),
    first: await lanczos.takeFirstStep(),
  };
  const { curve, end, error } = await converge(beginning, schedule, lanczos, afterProduct);
  await requireNoHiddenMode(beginning, curve, rate * end, workspace, afterProduct);

  // The rows.
  const times = recordedTimes(schedule, LIMITS.heldRows, end);
  if (!times) throw new Declined(`it gives ${LIMITS.heldRows} rows at most`);
  const rows: Parameters<RunContext["row"]>[] = [];
  for (const time of times) {
    const { figures, survivalNoise, otherNoise } = curve.at(rate * time);
    const bound = survivalBound(rate * time);
    if (!(survivalNoise <= NOISE_SHARE * bound)) throw faintStart();
    const other = { error: otherNoise, bound: OTHER_COLUMNS_BOUND, cause: ROUNDING };
    rows.push([
      time,
      { ...figures, lost: rate * figures.lost },
      { survival: { error: survivalNoise, bound, cause: ROUNDING }, total: other, other },
    ]);
    await pacer.report(rows.length, times.length, "rows");
  }
  for (const row of rows) context.row(...row);
  if (context.show)
    await showDistributions(job, context, curve, end, (done) =>
      pacer.report(done, lanczos.size, "products, for the heatmaps"),
    );
  const errorEstimate = error + EIGENVALUE_ROUNDING * rate * end;
  return { method: "spectral", end, errorEstimate, products: lanczos.size + 1, warnings: [] };
}
