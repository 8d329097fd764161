import type { StepOperator } from "../../operator/operator.js";
import { pointCount } from "../../operator/space.js";
import { wholeWindow } from "../../operator/window.js";
import { Fault } from "../../scenario/fault.js";
import { eliminationCost } from "../elimination/method.js";
import { graphCost } from "../graph/graph-size.js";
import type { Cost } from "../method.js";
import type { RunJob } from "../run-job.js";
import { rowCount } from "../schedule.js";
import { secondsPerStep, stepsToSettle } from "../stepping/estimate.js";
import { denseBytes } from "../stepping/step-stencil.js";

/** The most vectors of a recurrence, and those that a span usually takes, with its rough ones. */
export const VECTORS = { most: 80, usual: 40 };
/** A span aims to be this many times as long as all that went before it. */
export const SPAN_RATIO = 15;
/** At least these steps are taken, and at most this share of the run. */
const EARLY = { least: 64, mostShare: 1 / 32 };
/** Beside the cost of `solve` by elimination: the shares that one factorisation and one solve take. */
const SHARES = { factor: 0.6, solve: 0.04 };
/** For each state of a product, beside its solve; for the small matrices of a product; and for a row. */
const SECONDS = { state: 5e-8, product: 2e-3, row: 5e-4 };

/** In seconds, and in bytes. */
export interface Prices {
  readonly step: number;
  readonly solve: number;
  /** Beside its solves. */
  readonly product: number;
  readonly span: number;
  readonly row: number;
  readonly bytes: number;
  /** All but the factors. */
  readonly heldBytes: number;
}

export function pricesOf(operator: StepOperator): Prices | Fault {
  const whole = eliminationCost(operator);
  if (whole instanceof Fault) return whole;
  const states = pointCount(operator.space);
  const basisBytes =
    8 * states * VECTORS.usual + denseBytes(operator, wholeWindow(operator.space), 4);
  const solve = SHARES.solve * whole.seconds;
  const product = SECONDS.product + SECONDS.state * states;
  return {
    step: secondsPerStep(operator, states),
    solve,
    product,
    span: SHARES.factor * whole.seconds + VECTORS.usual * (solve + product),
    row: SECONDS.row,
    bytes: whole.bytes + basisBytes,
    heldBytes: graphCost(operator, states).bytes + basisBytes,
  };
}

/** Stepping until n and then spanning to t costs n·step + span·ln(t/n) / ln(ratio), which is least here. */
export function earlySteps({ step, span }: Prices, steps: number): number {
  const best = span / step / Math.log(1 + SPAN_RATIO);
  return Math.ceil(Math.max(EARLY.least, Math.min(best, EARLY.mostShare * steps)));
}

export function costOf({ operator, schedule }: RunJob): Cost | Fault {
  const prices = pricesOf(operator);
  if (prices instanceof Fault) return prices;
  const steps = (schedule.rate ?? 1) * schedule.end;
  const early = earlySteps(prices, steps);
  // Once the walk has settled, one span reaches any time.
  const spans =
    Math.log(Math.min(steps, stepsToSettle(operator)) / early) / Math.log(1 + SPAN_RATIO);
  const rows = schedule.stopBelow ? 0 : rowCount(schedule);
  return {
    seconds: early * prices.step + Math.max(1, spans) * prices.span + rows * prices.row,
    bytes: prices.bytes,
  };
}
