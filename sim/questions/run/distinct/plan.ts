import { distinctCost } from "../../../methods/fourier/cost.js";
import type { Cost } from "../../../methods/method.js";
import { likelySteps } from "../../../methods/poisson.js";
import { lengthKey, type Schedule } from "../../../methods/schedule.js";
import type { Model } from "../../../model/model.js";
import { freeWalkOf } from "../../../operator/free-walk.js";
import type { StepOperator } from "../../../operator/operator.js";
import { isMap, rangeOf } from "../../../operator/rates.js";
import { isPeriodic } from "../../../operator/space.js";
import { Fault, type Path } from "../../../scenario/fault.js";
import { layersBySite, MOST_START_POINTS } from "./cell-walk.js";
import { renewalCost } from "./renewal.js";

/** The renewal equation keeps nearly every digit, so it gives the early rows for this long. No run may need more of it than the most. */
const RENEWAL = { earlySeconds: 0.1, mostSeconds: 3600, mostBytes: 2e9 };

/** Where the series cannot be inverted after all, the renewal equation stands in if it takes no longer than this. */
const MOST_STAND_IN_SECONDS = 120;

export interface DistinctPlan {
  /** The renewal equation gives the steps up to this one, and the inverted series any later. */
  readonly earlySteps: number;
  /** Whether it could give them all. */
  readonly hasStandIn: boolean;
  readonly cost: Cost;
}

/** The most steps that a walker may have taken by some time. */
export const stepsBy = ({ rate }: Schedule, time: number): number =>
  rate === null ? time : likelySteps(rate * time)[1];

/** What the lattice has that makes one cell differ from another, or that ends or moves the walk, and the remedy. */
function obstacleIn(operator: StepOperator): string | undefined {
  const { space, traps, walls, medium, decay, stay, resetTo } = operator;
  const side = space.sides.find((sides, axis) => sides && !isPeriodic(space, axis));
  if (side) return `has ${side.low} sides; make each axis periodic or infinite`;
  if (stay.byLayer?.some(isMap)) return "has a map for stay; give stay as a number";
  const key = [
    traps.length > 0 && "traps",
    (rangeOf(decay)[1] > 0 || decay.byLayer?.some(isMap)) && "decay",
    resetTo && "reset",
    medium[0]?.key,
    walls.length > 0 && "walls",
  ].find(Boolean);
  return key ? `has ${key}; remove ${key}` : undefined;
}

/** `path` is that of the scenario's entry. */
export function requireCountable({ operator, lattice }: Model, path: Path): void {
  const obstacle = obstacleIn(operator);
  if (obstacle)
    throw new Fault(
      path,
      `distinct sites are counted only on a uniform lattice with no loss or reset, but this one ${obstacle}, or leave out distinct`,
    );
  const { start } = operator;
  const isVast =
    start.kind === "region" && !start.isUniform && start.points.mostPoints > MOST_START_POINTS;
  if (isVast && lattice.offsets.length > 1)
    throw new Fault(
      start.path,
      "it has too many sites for distinct, which is the same from every cell; start in one cell, or give start: uniform",
    );
}

export function planDistinct(model: Model, schedule: Schedule, exact: boolean): DistinctPlan {
  const { operator } = model;
  const cell = { walk: freeWalkOf(operator), sites: layersBySite(model) };
  const steps = stepsBy(schedule, schedule.end);
  const whole = renewalCost(cell, steps, exact);
  const fits = whole.bytes <= RENEWAL.mostBytes;
  const byRenewal = { earlySteps: steps, hasStandIn: false, cost: whole };
  if (whole.seconds <= RENEWAL.earlySeconds) return byRenewal;

  const entries = cell.sites.reduce((sum, { length }) => sum + length ** 2, 0);
  const series = exact ? null : distinctCost(operator, steps, entries);
  if (series && !(series instanceof Fault) && !(fits && whole.seconds <= series.seconds)) {
    let earlySteps = 0;
    while (renewalCost(cell, 2 * earlySteps + 1, false).seconds <= RENEWAL.earlySeconds)
      earlySteps = 2 * earlySteps + 1;
    return { earlySteps, hasStandIn: fits && whole.seconds <= MOST_STAND_IN_SECONDS, cost: series };
  }
  if (fits && whole.seconds <= RENEWAL.mostSeconds) return byRenewal;
  throw new Fault(
    lengthKey(schedule),
    exact
      ? "the distinct sites of so long a run are too much work in fractions; shorten it, or leave out --exact"
      : "in this many dimensions, or with moves this long, distinct sites are counted only for short runs; shorten it, or leave out distinct",
  );
}
