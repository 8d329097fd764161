import { Fraction } from "../../core/basics/fraction.js";
import { Fault } from "../scenario/fault.js";
import { LIMITS } from "../scenario/limits.js";
import type { Spec } from "../scenario/schema.js";
import { toDouble, type ExactNumber } from "../scenario/typed-number.js";
import { thresholdOf, type Threshold } from "./threshold.js";

const DEFAULT_ROWS = { everyStepUpTo: 10_000, perDecade: 100, intervals: 200n };
/** The most frames of a space-time map and of an animation. */
const MOST_FRAMES = { spaceTime: 256, animation: 64 };
/** In continuous time, rows on a log scale begin at about this many steps. */
const FIRST_LOG_STEPS = 0.01;

/** The first time of a series that is after this one; Infinity if there is none. */
type Series = (time: number) => number;

export interface StateUse {
  readonly isHeatmap: boolean;
  readonly isFrame: boolean;
}

/** When a run records, shows its distribution and stops. It follows from the scenario alone, so no option changes a bit of a result. */
export interface Schedule {
  /** Steps in a unit of time, on average; null where time counts steps. */
  readonly rate: number | null;
  readonly end: number;
  readonly stopBelow: Threshold | null;
  /** Null for the last time, whichever that is. */
  readonly heatmaps: readonly number[] | null;
  /** 0 where no picture needs frames. */
  readonly mostFrames: number;
  readonly nextRow: Series;
  /** The times of `heatmaps` and of frames. */
  readonly nextShown: Series;
  /** Whether a run that has come to `now` keeps a frame of this time. */
  isFrame(time: number, now?: number): boolean;
}

export function listed(sorted: readonly number[]): Series {
  return (time) => {
    let [from, to] = [0, sorted.length];
    while (from < to) {
      const middle = (from + to) >>> 1;
      if (sorted[middle] <= time) from = middle + 1;
      else to = middle;
    }
    return sorted[from] ?? Infinity;
  };
}

/** Each multiple is rounded once, so that three times 0.1 is 0.3. */
function multiplesOf(interval: Fraction): Series {
  const rough = interval.toNumber();
  if (interval.denominator === 1n) return (time) => time + rough - (time % rough);
  return (time) => {
    for (let count = BigInt(Math.floor(time / rough)); ; count++) {
      const multiple = interval.multiply(Fraction.of(count)).toNumber();
      if (multiple > time) return multiple;
    }
  };
}

function logarithmic(perDecade: number, first: number, round: (time: number) => number): Series {
  return (time) => {
    let row = Math.floor(perDecade * Math.log10(Math.max(first, time)));
    while (round(10 ** (row / perDecade)) <= time) row++;
    return round(10 ** (row / perDecade));
  };
}

function sortedTimes(
  stated: readonly ExactNumber[],
  { end, rate }: Pick<Schedule, "end" | "rate">,
  path: string[],
): number[] {
  const times = stated.map(toDouble);
  const late = times.findIndex((time) => time > end);
  const [unit, key] = rate === null ? ["step", "steps"] : ["time", "time"];
  if (late >= 0)
    throw new Fault(
      [...path, late],
      `the run ends at ${unit} ${end}; remove this ${unit} or raise ${key}`,
    );
  return [...new Set(times)].sort((a, b) => a - b);
}

function rowsOf({ record, time }: Spec, span: Pick<Schedule, "end" | "rate">): Series {
  const { end, rate } = span;
  if (record?.every) return multiplesOf(Fraction.from(record.every));
  if (record?.at) return listed(sortedTimes(record.at, span, ["record", "at"]));
  if (rate === null) {
    const perDecade =
      record?.log ?? (end > DEFAULT_ROWS.everyStepUpTo ? DEFAULT_ROWS.perDecade : null);
    return perDecade ? logarithmic(perDecade, 1, Math.round) : (step) => step + 1;
  }
  if (record?.log)
    return logarithmic(record.log, FIRST_LOG_STEPS / rate, (at) => Number(at.toPrecision(12)));
  return end > 0
    ? multiplesOf(Fraction.from(time!).divide(Fraction.of(DEFAULT_ROWS.intervals)))
    : () => Infinity;
}

/** Frames are this many steps apart in a run that has come this far. The gap doubles, so a run that stops early still has even frames. */
function frameGap(mostFrames: number, step: number): number {
  return 2 ** Math.max(0, Math.ceil(Math.log2(step / mostFrames)));
}

function framesOf(
  mostFrames: number,
  { end, rate }: Pick<Schedule, "end" | "rate">,
): [Series, Schedule["isFrame"]] {
  if (mostFrames === 0) return [() => Infinity, () => false];
  if (rate !== null) {
    const times = Array.from({ length: mostFrames + 1 }, (_, i) => (end * i) / mostFrames);
    return [listed(times), (time) => times.includes(time)];
  }
  const next: Series = (step) => {
    const gap = frameGap(mostFrames, step + 1);
    return step + gap - (step % gap);
  };
  return [next, (step, now = step) => step % frameGap(mostFrames, now) === 0];
}

function endOf({ steps, time }: Spec, rate: number | null): number {
  if (rate === null) {
    if (steps === undefined)
      throw new Fault(
        ["steps"],
        "run needs this key; add one such as steps: 1000, or use solve for all time",
      );
    return steps;
  }
  if (steps !== undefined)
    throw new Fault(
      ["steps"],
      "rate or time makes time continuous, and then time replaces steps; give time alone",
    );
  if (time === undefined)
    throw new Fault(
      ["time"],
      "run needs this key beside rate; add one such as time: 100, or use solve for all time",
    );
  if (rate * toDouble(time) > LIMITS.steps)
    throw new Fault(
      ["time"],
      `rate × time is over the limit of ${LIMITS.steps} steps; make it shorter`,
    );
  return toDouble(time);
}

/** `draws` is false in a study, which has no heatmaps. Frames serve only pictures. */
export function scheduleOf(
  spec: Spec,
  rate: number | null,
  draws: boolean,
  hasFrames: boolean = true,
): Schedule {
  const span = { rate, end: endOf(spec, rate) };
  const heatmaps = draws
    ? spec.heatmaps
      ? sortedTimes(spec.heatmaps, span, ["heatmaps"])
      : null
    : [];
  const hasSpaceTime = hasFrames && spec.lattice.size?.length === 1 && heatmaps?.length !== 0;
  const mostFrames = hasSpaceTime
    ? MOST_FRAMES.spaceTime
    : hasFrames && draws && spec.pictures.animate
      ? MOST_FRAMES.animation
      : 0;
  const nextRow = rowsOf(spec, span);
  const nextHeatmap = listed(heatmaps ?? []);
  const [nextFrame, isFrame] = framesOf(mostFrames, span);
  return {
    ...span,
    stopBelow: spec.stop_below === undefined ? null : thresholdOf(spec.stop_below),
    heatmaps,
    mostFrames,
    nextRow: (time) => Math.min(span.end, nextRow(time)),
    nextShown: (time) => Math.min(nextHeatmap(time), nextFrame(time)),
    isFrame,
  };
}

/** The scenario's key for the length of a run. */
export const lengthKey = ({ rate }: Schedule): string[] => [rate === null ? "steps" : "time"];

/** What the distribution at a time is wanted for, if anything. A run that ends before a heatmap draws its last time instead. */
export function useOf(schedule: Schedule, time: number, isLast: boolean): StateUse | null {
  const { heatmaps } = schedule;
  const isHeatmap = heatmaps
    ? heatmaps.some((wanted) => (isLast ? wanted >= time : wanted === time))
    : isLast;
  const isFrame = schedule.isFrame(time);
  return isHeatmap || isFrame ? { isHeatmap, isFrame } : null;
}

/** The recorded times up to `last`, or null if there are over `most`. */
export function recordedTimes(
  schedule: Schedule,
  most: number,
  last: number = schedule.end,
): number[] | null {
  const times = [0];
  while (times[times.length - 1] < last) {
    if (times.push(Math.min(last, schedule.nextRow(times[times.length - 1]))) > most) return null;
  }
  return times;
}

/** Rows are counted one by one up to here. Later ones are cut into stretches, in each of which they are about evenly spaced. */
const COUNTED_ROWS = 100;
const STRETCH = 1.3;

/** About the sum of a smooth function over the recorded times, without listing them all. */
export function sumOverRows({ end, nextRow }: Schedule, valueAt: (time: number) => number): number {
  let sum = valueAt(0);
  for (let time = 0, row = 1; time < end; row++) {
    const gap = nextRow(time) - time;
    const next = nextRow(row < COUNTED_ROWS ? time : Math.max(time, STRETCH * time - gap));
    sum += ((next - time) / gap) * valueAt(next);
    time = next;
  }
  return sum;
}

export const rowCount = (schedule: Schedule): number => Math.round(sumOverRows(schedule, () => 1));
