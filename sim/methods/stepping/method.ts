// Stepping: p_(t+1) = Q·p_t, as a product of polynomials (Hankin 2022). With m the mass after a step, ℓ the sum of its losses and
// d the uniform decay, survival is S_(t+1) = S_t·(1 − d)·m / (m + ℓ). These are sums of positive terms, so all keep their digits.
// A long run may skip ahead (settling.ts), and continuous time is a mixture of steps (run-continuous.ts).

import { withDisplacements } from "../../operator/displacement.js";
import { pointCount } from "../../operator/space.js";
import { Fault } from "../../scenario/fault.js";
import { likelySteps } from "../poisson.js";
import type { RunJob, RunMethod } from "../run-job.js";
import { lengthKey, type Schedule } from "../schedule.js";
import { estimateStepping, secondsPerStep, stepsToSettle, type Estimate } from "./estimate.js";
import { runSteps } from "./run-steps.js";

/** An estimate is an upper bound, so a run is refused beforehand only if it is this far over the limit. */
const SURELY_OVER = 4;
/** In continuous time: seconds for keeping a step's figures, and for adding a state to a heatmap's mixture. */
const SECONDS = { keptStep: 4e-7, mixedState: 4e-9 };

/** A run is watched for settling only if it is this long. The watch takes 16 more bytes for each state, so they must be this few. */
const SETTLING = { leastSteps: 2 ** 16, mostStates: 5e7 };
const QUICK_SECONDS = 1;

const stepsOf = ({ end, rate }: Schedule): number =>
  rate === null ? end : likelySteps(rate * end)[1];

function mixingSeconds(schedule: Schedule, states: number): number {
  if (schedule.rate === null) return 0;
  const [least, most] = likelySteps(schedule.rate * schedule.end);
  const shown = (schedule.heatmaps?.length ?? 1) + schedule.mostFrames;
  return most * SECONDS.keptStep + shown * (most - least) * states * SECONDS.mixedState;
}

function memoryFault(
  { operator, schedule }: RunJob,
  { overLimit, states, bytes }: Estimate,
): Fault | null {
  const { walls, traps, start, resetTo, space } = operator;
  const mayStayNear =
    schedule.stopBelow ||
    walls.length > 0 ||
    traps.some(({ points }) => points.mostPoints > space.offsets.length);
  const region = [start, resetTo].find((source) => source?.kind === "region");
  const isSpreadAtOnce = overLimit > 1 && region && estimateStepping(operator, 1).overLimit > 1;
  if (!isSpreadAtOnce && (overLimit <= SURELY_OVER || mayStayNear)) return null;
  const extra = operator.observesDisplacement ? ", with its displacement," : "";
  const need = `the walker${extra} would spread over ${states.toPrecision(2)} sites and need ${(bytes / 2 ** 30).toPrecision(2)} GiB, over the limit of 4 GiB`;
  return isSpreadAtOnce
    ? new Fault(region.path, `${need}; make it or the lattice smaller`)
    : new Fault(lengthKey(schedule), `${need}; take fewer steps, or make the lattice smaller`);
}

export function isWorthWatching({ operator, schedule, exact, maySettle }: RunJob): boolean {
  const steps = stepsOf(schedule);
  if (!maySettle || exact || operator.observesDisplacement || steps < SETTLING.leastSteps)
    return false;
  return (
    pointCount(operator.space) <= SETTLING.mostStates &&
    estimateStepping(operator, steps).seconds > QUICK_SECONDS
  );
}

export const stepping: RunMethod = {
  name: "step",
  quickSeconds: QUICK_SECONDS,
  resumes: (saved) => "walk" in (saved as object),

  assess(job) {
    const { operator, schedule, exact } = job;
    const irrational =
      operator.irrational ??
      (schedule.rate !== null &&
        new Fault(["time"], "continuous time makes the probabilities irrational"));
    if (exact && irrational)
      return new Fault(irrational.path, `${irrational.message}; leave out --exact`);
    const steps = stepsOf(schedule);
    const estimate = estimateStepping(withDisplacements(operator), steps, exact);
    const seconds = estimate.seconds + mixingSeconds(schedule, estimate.states);
    const settling = isWorthWatching(job) ? stepsToSettle(operator) : Infinity;
    const hopedSeconds =
      settling < steps ? estimateStepping(operator, settling).seconds : undefined;
    return memoryFault(job, estimate) ?? { seconds, bytes: estimate.bytes, hopedSeconds };
  },

  async perform(asked, context) {
    const job = { ...asked, maySettle: isWorthWatching(asked) };
    const { operator, schedule } = job;
    const settlesBy = context.patience / secondsPerStep(operator, pointCount(operator.space));
    if (schedule.rate === null) return runSteps(job, context, settlesBy);
    return (await import("./run-continuous.js")).runContinuous(job, context, settlesBy);
  },
};
