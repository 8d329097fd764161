import { compensatedSum } from "../../../core/basics/numbers.js";
import { isVouchedFor, type Bounded, type Figure } from "../../methods/answer.js";
import { ACCURACY } from "../../methods/error-bounds.js";
import type { Fate, Occupancy } from "../../methods/solve-job.js";
import type { Model } from "../../model/model.js";
import { pointCount } from "../../operator/space.js";
import type { Solution } from "./solution.js";

/** The variance is a difference, which rounding blurs by this share of the timed visits. */
const VARIANCE_ROUNDING = 4e-15;

/** A figure with this many right digits is mended only if that takes no longer than this. */
const NEARLY_RIGHT = { error: 1e-8, seconds: 5 };

/** A fate whose error is within its bound, but not beside a probability below this, is simply rare, if the mean is sound. */
const RARE = { probability: 1e-3, cause: "that end is too rare to resolve" };

/** Each is named by its place in solution.json. A time is Infinity where it has no mean, and NaN where it has no value. */
export type SolveFigure = Figure<number>;

const sumOf = (parts: readonly Bounded[]): Bounded => ({
  value: compensatedSum(parts.map(({ value }) => value)),
  error: parts.reduce((sum, { error }) => sum + error, 0),
});

function trappedOf({ traps }: Occupancy): Fate {
  const timed = traps.map((fate) => fate.timed);
  return {
    probability: sumOf(traps.map(({ probability }) => probability)),
    timed: timed.find(({ value }) => value === Infinity) ?? sumOf(timed),
    isScreened: traps.every(({ isScreened }) => isScreened),
  };
}

/** It should be 1. */
export const totalFateOf = (occupancy: Occupancy): number =>
  trappedOf(occupancy).probability.value +
  occupancy.escaped.probability.value +
  occupancy.decayed.probability.value +
  occupancy.never.value;

/** σ² = 2·timed − visits − visits². In continuous time each step takes a random time, which adds the visits back. */
function deviationOf(
  { visits, timed }: Occupancy,
  isContinuous: boolean,
  accuracy: number,
): Bounded & { bound: number; cause?: string } {
  if (!Number.isFinite(timed.value)) return { ...timed, bound: 0 };
  const variance = 2 * timed.value - (isContinuous ? 0 : visits.value) - visits.value ** 2;
  const rounding = VARIANCE_ROUNDING * timed.value;
  const value = variance > rounding ? Math.sqrt(variance) : 0;
  const effectOf = (change: number): number =>
    change &&
    Math.min(Math.sqrt(change), change / (value + Math.sqrt(Math.max(0, variance - change))));
  const error = Math.max(
    2 * timed.error + (2 * visits.value + 1 + visits.error) * visits.error,
    -variance - rounding,
  );
  if (value > 0 && rounding > Math.max(error, ACCURACY.faintFigure * variance))
    return {
      value,
      error: effectOf(rounding + error),
      bound: effectOf(ACCURACY.faintFigure * variance),
      cause: "it is so far below the mean that rounding hides its digits",
    };
  return {
    value,
    error: effectOf(rounding + error),
    bound: effectOf(rounding + Math.max(2 * accuracy * variance, rounding)),
  };
}

export function figuresOf({ rate }: Model, occupancy: Occupancy): SolveFigure[] {
  const { visits, never, accuracy } = occupancy;
  const totalFate = totalFateOf(occupancy);
  // A fate too faint to resolve is given as 0, and scaling the sum to 1 spreads it over the others.
  const unseen = sumOf(
    occupancy.traps.map(({ probability }) => probability).filter(({ value }) => value === 0),
  );
  const shift = Math.min(unseen.error, Math.abs(1 - totalFate));
  const figure = (
    name: string,
    { value, error }: Bounded,
    bound: number,
    unit: number,
    cause: string = occupancy.cause,
  ): SolveFigure => ({
    name,
    value: value * unit,
    error: error * unit,
    bound: bound * unit,
    cause,
    worth: accuracy && error <= NEARLY_RIGHT.error * value ? NEARLY_RIGHT.seconds : Infinity,
  });
  const step = 1 / (rate ?? 1);
  const most = { chance: accuracy ?? ACCURACY.probability, time: accuracy ?? ACCURACY.lifetime };

  const fateFigures = (chanceName: string, timeName: string, fate: Fate): SolveFigure[] => {
    const { probability, timed, isScreened } = fate;
    const isRare =
      probability.error <= most.chance &&
      probability.value < RARE.probability &&
      !(visits.error > most.time * visits.value);
    const cause = isRare ? RARE.cause : occupancy.cause;
    const isNone = probability.value === 0 && isScreened;
    const bound = Math.min(most.chance, isNone ? 1 : ACCURACY.faintFigure * probability.value);
    const error = probability.error + shift * probability.value;
    const chance = figure(chanceName, { ...probability, error }, bound, 1 / totalFate, cause);
    if (probability.value === 0 && isVouchedFor(chance))
      return [chance, figure(timeName, { value: NaN, error: 0 }, 0, 1)];
    const value = timed.value / probability.value;
    const share = timed.error / timed.value + probability.error / probability.value;
    const time = {
      value: timed.value === Infinity || (isVouchedFor(chance) && share < 1) ? value : NaN,
      error: timed.value === Infinity ? timed.error : share < 1 ? share * value : Infinity,
    };
    const allowed = (accuracy ?? 2 * ACCURACY.faintFigure) * value;
    return [chance, figure(timeName, time, Number.isNaN(time.value) ? 0 : allowed, step, cause)];
  };

  const lifetimes = (): SolveFigure[] => {
    if (occupancy.mayLastForEver)
      return ["mean_lifetime", "std_lifetime"].map((name) =>
        figure(name, { value: Infinity, error: 0 }, 0, 1),
      );
    const deviation = deviationOf(occupancy, rate !== null, most.time);
    const spread = figure("std_lifetime", deviation, deviation.bound, step, deviation.cause);
    return [
      figure("mean_lifetime", visits, most.time * visits.value, step),
      deviation.cause ? { ...spread, worth: 0 } : spread,
    ];
  };
  const neverBound = Math.min(most.chance, accuracy ? 1 : ACCURACY.faintFigure * never.value);
  return [
    ...lifetimes(),
    ...occupancy.traps.flatMap((fate, i) =>
      fateFigures(`traps[${i}].probability`, `traps[${i}].mean_time`, fate),
    ),
    ...fateFigures("fate.trapped", "mean_time.trapped", trappedOf(occupancy)),
    ...fateFigures("fate.escaped", "mean_time.escaped", occupancy.escaped),
    ...fateFigures("fate.decayed", "mean_time.decayed", occupancy.decayed),
    figure("fate.never", never, neverBound, 1 / totalFate),
  ];
}

/** The figures in their places. One that has no right digit is null, if it can be. */
export function solutionOf(
  { operator }: Model,
  figureNamed: (name: string) => SolveFigure,
): Pick<Solution, "mean_lifetime" | "std_lifetime" | "fate" | "mean_time" | "traps"> {
  const chance = (name: string): number => figureNamed(name).value;
  const time = (name: string): number | null => {
    const { value, error, bound } = figureNamed(name);
    return Number.isFinite(value) && (error <= bound || error < value || error === Infinity)
      ? value
      : null;
  };
  return {
    mean_lifetime: time("mean_lifetime"),
    std_lifetime: time("std_lifetime"),
    fate: {
      trapped: chance("fate.trapped"),
      escaped: chance("fate.escaped"),
      decayed: chance("fate.decayed"),
      never: chance("fate.never"),
    },
    mean_time: {
      trapped: time("mean_time.trapped"),
      escaped: time("mean_time.escaped"),
      decayed: time("mean_time.decayed"),
    },
    traps: operator.traps.map(({ name }, i) => ({
      name,
      probability: chance(`traps[${i}].probability`),
      mean_time: time(`traps[${i}].mean_time`),
    })),
  };
}

/** Why some times are null. */
export function remarksOf(
  { operator }: Model,
  { mayLastForEver }: Occupancy,
  figureNamed: (name: string) => SolveFigure,
): string[] {
  const never = `with probability ${Number(figureNamed("fate.never").value.toPrecision(7))} the walker`;
  if (pointCount(operator.space) < Infinity)
    return mayLastForEver
      ? [
          `${never} is never lost: it ends up out of reach of every trap, absorbing side and decay. ` +
            "So the lifetime has no mean, but mean_time gives that of the walkers that are lost",
        ]
      : [];
  const { value, error } = figureNamed("mean_time.trapped");
  return [
    ...(mayLastForEver
      ? [`${never} leaves for good, or is never lost. So the lifetime has no mean`]
      : []),
    ...(value === Infinity && error === 0
      ? [
          `${mayLastForEver ? "the time to a trap has no mean" : "the walker is surely lost, but its lifetime has no mean"}: ` +
            "on an infinite lattice, rare long excursions make it infinite. So such times are null; run gives the distribution",
        ]
      : []),
  ];
}
