import { Declined } from "../method.js";
import type { RunContext, RunJob, RunOutcome } from "../run-job.js";
import { isSurvivalBelow } from "../threshold.js";
import { FourierCurve, type Row } from "./fourier-curve.js";
import { RUN_BOUNDS } from "./limits.js";

/** A survival with a larger relative error cannot show where the run stops. */
const MOST_ERROR_AT_STOP = 1e-3;

const CAUSE = "the value is so small that rounding hides its digits";

/** The recorded rows, up to the first time at which survival is below `stop_below`. */
async function rowsOf({ schedule }: RunJob, curve: FourierCurve): Promise<Map<number, Row>> {
  const { rate, stopBelow } = schedule;
  const rowAt = (time: number): Promise<Row> => curve.at(time * (rate ?? 1));
  const stops = ({ figures }: Row): boolean =>
    stopBelow !== null && isSurvivalBelow(figures, stopBelow);
  const rows = new Map<number, Row>();
  for (let before = 0, time = 0; ; before = time, time = schedule.nextRow(time)) {
    let row = await rowAt(time);
    const isLast = time === schedule.end || stops(row);
    while (rate === null && stops(row) && time - before > 1) {
      const middle = Math.floor((before + time) / 2);
      const own = await rowAt(middle);
      if (stops(own)) [time, row] = [middle, own];
      else before = middle;
    }
    rows.set(time, row);
    if (isLast) return rows;
  }
}

export async function runByFourier(job: RunJob, context: RunContext): Promise<RunOutcome> {
  const { operator, schedule } = job;
  const { rate, stopBelow } = schedule;
  const steps = schedule.end * (rate ?? 1);
  const curve = new FourierCurve(operator, rate !== null, steps, context.pacer);
  const rows = [...(await rowsOf(job, curve))];
  const [end, last] = rows.at(-1)!;
  if (stopBelow && !(last.errors.survival <= MOST_ERROR_AT_STOP))
    throw new Declined("survival falls too low for it to find the stop");
  for (const [time, { figures, errors }] of rows)
    context.row(
      time,
      { ...figures, lost: figures.lost * (rate ?? 1) },
      {
        survival: { error: errors.survival, bound: RUN_BOUNDS.total, cause: CAUSE },
        total: { error: errors.total, bound: RUN_BOUNDS.total, cause: CAUSE },
        other: { error: errors.other, bound: RUN_BOUNDS.other, cause: CAUSE },
      },
    );
  return { method: "fourier", end, warnings: [] };
}
