import { Fraction } from "../../../core/basics/fraction.js";
import { sequence } from "../../../core/basics/numbers.js";
import type { RunMethod } from "../../methods/run-job.js";
import { rowCount } from "../../methods/schedule.js";
import type { Model } from "../../model/model.js";
import { Fault } from "../../scenario/fault.js";

const ROW_SECONDS = 4e-5;

/** Whether `distinct` is the only column that changes. It is refused wherever a walker can be lost. */
export const observesOnlyDistinct = (model: Model): boolean =>
  model.observesDistinct &&
  !(model.observesMean || model.observesMsd || model.observesDisplacement) &&
  model.probes.length + model.modeNames.length === 0;

/** The rest of such a run's rows, in which every walker survives. It is named after the equation that gives `distinct`. */
export const lossless: RunMethod = {
  name: "renewal",
  lacksStates: true,
  assess({ operator, schedule, exact }) {
    if (exact && (operator.irrational || schedule.rate !== null))
      return new Fault([], "the probabilities are irrational");
    if (schedule.mostFrames > 0 && operator.space.dimension > 1)
      return new Fault(["pictures"], "it draws no animation");
    return { seconds: ROW_SECONDS * rowCount(schedule), bytes: 0 };
  },
  async perform({ operator, schedule: { end, nextRow }, exact }, { row, pacer }) {
    const [lost, survival] = [0, 1].map((value) => (exact ? Fraction.from(value) : value));
    const totals = sequence(operator.lossChannels, () => lost);
    for (let time = 0; ; time = nextRow(time)) {
      row(time, { survival, lost, totals, log10Survival: 0, probes: [], moments: [] });
      if (time === end) return { method: exact ? "exact" : "renewal", end, warnings: [] };
      await pacer.report(Math.floor(time), Math.ceil(end), "steps");
    }
  },
};
