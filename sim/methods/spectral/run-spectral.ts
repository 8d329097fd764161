import { LIMITS } from "../../scenario/limits.js";
import { Declined } from "../method.js";
import type { RunContext, RunJob, RunOutcome } from "../run-job.js";
import { recordedTimes } from "../schedule.js";
import { converge, requireSlowestMode, type AfterProduct } from "./converge.js";
import { EIGENVALUE_ROUNDING } from "./curve.js";
import { Lanczos } from "./lanczos.js";
import { estimateProducts, STEPS_PER_PRODUCT } from "./limits.js";
import { CONTINUOUS, DISCRETE } from "./power-series.js";
import { showDistributions } from "./states.js";

/** The whole curve in about √t products. It throws Declined, before any result is given, where it cannot keep survival's bound. */
export async function runSpectral(job: RunJob, context: RunContext): Promise<RunOutcome> {
  const { operator, schedule } = job;
  const { workspace, pacer, isInsisted } = context;
  const rate = schedule.rate ?? 1;
  if (schedule.end === 0) throw new Declined("there is no step to take");

  // The recurrence.
  const expected = Math.ceil(estimateProducts(operator, rate * schedule.end));
  const afterProduct: AfterProduct = (done) => {
    if (!isInsisted && done * STEPS_PER_PRODUCT > rate * schedule.end)
      throw new Declined("it would be slower than stepping");
    return pacer.reportShare(
      done,
      Math.max(expected, Math.ceil(1.1 * done)),
      "working out the curve",
    );
  };
  const lanczos = new Lanczos(operator, workspace);
  const clock = schedule.rate === null ? DISCRETE : CONTINUOUS;
  const start = lanczos.readStart();
  const beginning = { operator, clock, ...start, first: await lanczos.takeFirstStep() };
  const { curve, end, error } = await converge(beginning, schedule, lanczos, afterProduct);
  await requireSlowestMode(beginning, curve, rate * end, workspace, afterProduct);

  // The rows.
  context.search?.(0, end, (time) => curve.row(time, rate));
  const times = context.search ? [] : recordedTimes(schedule, LIMITS.heldRows, end);
  if (!times) throw new Declined(`it gives ${LIMITS.heldRows} rows at most`);
  const rows: Parameters<RunContext["row"]>[] = [];
  for (const time of times) {
    rows.push(curve.row(time, rate));
    await pacer.report(rows.length, times.length, "rows", "writing the curve");
  }
  for (const row of rows) context.row(...row);
  if (context.show) await showDistributions(job, context, curve, end, lanczos.size);
  const errorEstimate = error + EIGENVALUE_ROUNDING * rate * end;
  return { method: "spectral", end, errorEstimate, products: lanczos.size + 1, warnings: [] };
}
