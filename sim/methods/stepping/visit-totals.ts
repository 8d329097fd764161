// Adding up a distribution takes many times as long as a step. So only every m-th is added, and that sum is itself stepped
// m − 1 times, which gives the distributions between.

import { sequence } from "../../../core/basics/numbers.js";
import { Workspace } from "../../runtime/workspace.js";
import type { Means } from "../method.js";
import { likelySteps, poissonLaw } from "../poisson.js";
import type { RunJob, VisitTotals } from "../run-job.js";
import { FieldSum } from "./field-sum.js";
import { FloatWalk } from "./float-walk.js";
import { inTurn, Settling } from "./settling.js";

/** A longer gap would gain nothing, and would put off the skipping of a settled walk. */
const MOST_GAP = 4096;

/** Whatever is left of a walk below this is less than the smallest double, however long it lasts. */
const LOG10_SPENT = -340;

/** A wide Poisson law is summed at about this many counts, or this many for each step of a cycle. */
const LAW_POINTS = { least: 4000, perStep: 30 };

/** A time whose totals are wanted. The steps taken by then are from `least` to `most`. */
interface Target {
  readonly time: number;
  readonly mean: number;
  readonly least: number;
  readonly most: number;
}

/** The chance that more than `step` steps have been taken. */
function chanceBeyond({ mean, least, most }: Target): (step: number) => number {
  const tails = least < most ? poissonLaw(mean) : new Float64Array(1);
  for (let i = tails.length - 2; i >= 0; i--) tails[i] += tails[i + 1];
  return (step) => (step < least ? 1 : (tails[step - least + 1] ?? 0));
}

/** For each step of a cycle that begins at `from`: how often it comes before the target, each time less by e^logFactor. */
function repeatsOf(
  { mean, least, most }: Target,
  from: number,
  period: number,
  logFactor: number,
): number[] {
  const points = Math.max(LAW_POINTS.least, LAW_POINTS.perStep * period);
  // The stride goes through the steps of the cycle in turn.
  const stride =
    least < from + period ? 1 : 1 + period * Math.floor((most - least) / points / period);
  const chances = least < most ? poissonLaw(mean, stride) : Float64Array.of(1);
  return sequence(period, (phase) =>
    chances.reduce((sum, chance, i) => {
      const count = Math.max(0, Math.ceil((least + i * stride - from - phase) / period));
      return (
        sum +
        chance * (logFactor === 0 ? count : Math.expm1(count * logFactor) / Math.expm1(logFactor))
      );
    }, 0),
  );
}

/** Steps a walk of its own, and gives its totals at each of these times, in order. */
export async function* visitTotals(
  { operator: observed, schedule: { rate }, maySettle }: RunJob,
  times: readonly number[],
  { workspace, pacer }: Means,
): AsyncGenerator<[time: number, totals: VisitTotals]> {
  const operator = { ...observed, probes: [], observesMoments: false, observesDisplacement: false };
  const waiting = times.map((time): Target => {
    const [least, most] = rate === null ? [time, time] : likelySteps(rate * time);
    return { time, mean: (rate ?? 1) * time, least, most };
  });
  const lastStep = waiting.at(-1)!.most;
  const gap = Math.max(1, Math.min(MOST_GAP, Math.floor(Math.sqrt(lastStep / 2 / times.length))));
  // A settled walk goes on past its last step, for one cycle at each time.
  const walk = new FloatWalk(operator, maySettle ? Infinity : lastStep, workspace);
  const settling = maySettle ? new Settling(operator, lastStep) : null;
  const sampled = new FieldSum(operator);
  const aside = new Workspace(workspace.host, 1);
  const breathe = (): Promise<void> | void => pacer.report(walk.step, lastStep, "steps");

  async function sumSoFar(): Promise<FieldSum> {
    const sum = new FieldSum(operator);
    for (const part of sampled.parts())
      for (
        const between = new FloatWalk(operator, gap, aside, undefined, part);
        ;
        await breathe()
      ) {
        sum.add(between.distribution(), part.logTotal);
        if (between.step === gap - 1) break;
        await between.advance(1, () => true);
      }
    return sum;
  }

  const open: { target: Target; sum: FieldSum; beyond(step: number): number }[] = [];
  for (; ; await breathe()) {
    const { step } = walk;
    if (step % gap === 0) {
      if (open.length === 0 && (settling?.cycle || walk.log10Survival < LOG10_SPENT)) break;
      while (waiting[0]?.least < step + gap)
        open.push({
          beyond: chanceBeyond(waiting[0]),
          target: waiting.shift()!,
          sum: await sumSoFar(),
        });
      if (waiting.length > 0) sampled.add(walk.distribution());
    }
    for (const { sum, beyond } of open) sum.add(walk.distribution(), Math.log(beyond(step)));
    while (open[0]?.target.most <= step + 1) {
      const { target, sum } = open.shift()!;
      yield [target.time, sum.totals()];
    }
    if (open.length + waiting.length === 0) return;
    await walk.advance(
      open.length > 0 ? 1 : Math.min(gap - (step % gap), settling?.mostSteps(step) ?? Infinity),
      () => true,
    );
    settling?.observe(walk);
  }

  // The rest is a geometric series, or nothing.
  const from = walk.step;
  const steps = settling?.cycle?.steps ?? [];
  const logFactor = steps.length > 0 ? inTurn(steps).logFactor : 0;
  for (const [cycles, target] of waiting.entries()) {
    const sum = await sumSoFar();
    for (const repeats of steps.length > 0
      ? repeatsOf(target, from, steps.length, logFactor)
      : []) {
      sum.add(walk.distribution(), Math.log(repeats) - cycles * logFactor);
      await walk.advance(1, () => true);
      await breathe();
    }
    yield [target.time, sum.totals()];
  }
}
