import * as d3 from "d3";
import { sequence } from "../core/basics/numbers.js";
import { toDouble } from "../sim/scenario/typed-number.js";
import type { Plane } from "./plane.js";
import { formatLog, linearTicker, logTicker, scaledRange, type Ticker } from "./ticks.js";
import type { PictureOptions } from "./view.js";

export type Rgb = readonly [number, number, number];

const COLORMAPS: Record<PictureOptions["colormap"], (position: number) => string> = {
  viridis: d3.interpolateViridis,
  magma: d3.interpolateMagma,
  inferno: d3.interpolateInferno,
  plasma: d3.interpolatePlasma,
  cividis: d3.interpolateCividis,
  turbo: d3.interpolateTurbo,
  blues: d3.interpolateBlues,
  greens: d3.interpolateGreens,
  reds: d3.interpolateReds,
  greys: d3.interpolateGreys,
};

/** A log scale reaches at most this far below the faintest plane's peak. */
const LOG_DECADES = 12;

export function rgbOf(colour: string): Rgb {
  const { r, g, b } = d3.rgb(colour);
  return [r, g, b];
}

export interface ColourScale {
  /** The range, in the units of the ticks. */
  readonly low: number;
  readonly high: number;
  readonly ticker: Ticker;
  /** What follows the quantity's name. */
  readonly suffix: string;
  /** A plane's value, in the units of the ticks. */
  level(value: number, log10Scale: number): number;
  colourAt(level: number): Rgb;
  /** Whether some values lie below the range, and above it. They take the colour of that end. */
  readonly isExceeded: readonly [below: boolean, above: boolean];
  /** Colours that the colour map does not hold. */
  readonly zero: string;
  readonly wall: string;
  readonly trap: string;
  readonly endless: string;
  readonly patch: string;
  readonly patchAboveScale: string;
  /** Where a map has no value. */
  readonly gap: string;
}

/** How values are laid along a scale. */
type Ladder = Pick<ColourScale, "low" | "high" | "ticker" | "suffix" | "level">;

/** Planes are in single precision, so a value within this share of the range from one end is at that end. */
const ROUNDING = 1e-6;

/** −1 for a level below a scale's range, 1 for one above it, and otherwise 0. */
export function excessOf({ low, high }: Ladder, level: number): number {
  const slack = ROUNDING * (high - low);
  return level < low - slack ? -1 : Number(level > high + slack);
}

/** A quantile scale has this many stretches. The brighter half of its colours go to the highest 2^−`emphasis` of the bins. */
const QUANTILES = { stretches: 64, emphasis: 1.6 };

/** The log10 of the values at which the stretches meet, from the least to the greatest, among those between two limits. */
function quantilesOf(planes: readonly Plane[], [low, high]: readonly number[]): number[] {
  const [from, to] = [low, high].map((end) => Math.log10(Math.max(0, end)));
  const logs = new Float64Array(d3.sum(planes, ({ values }) => values.length));
  let count = 0;
  for (const { values, log10Scale } of planes)
    for (let bin = 0; bin < values.length; bin++) {
      const log = Math.log10(values[bin]) + log10Scale;
      if (values[bin] > 10 ** -LOG_DECADES && log > from && log < to) logs[count++] = log;
    }
  const sorted = logs.subarray(0, count).sort();
  const { stretches, emphasis } = QUANTILES;
  const all = sequence(
    count && stretches + 1,
    (i) => sorted[Math.round((1 - (1 - i / stretches) ** emphasis) * (count - 1))],
  );
  // Values that differ only by rounding would make noise of a flat map.
  return all.filter((log, i) => i === 0 || log > all[i - 1] + 1e-5);
}

/** Null where the values are too alike. Its breaks are logarithms, or with limits, which may be 0 or less, the numbers themselves. */
function quantileLadder(planes: readonly Plane[], limits?: readonly number[]): Ladder | null {
  const logs = quantilesOf(planes, limits ?? [0, Infinity]);
  if (logs.length < 2) return null;
  const breaks = limits
    ? [limits[0], ...logs.slice(1, -1).map((log) => 10 ** log), limits[1]]
    : logs;
  const gaps = breaks.length - 1;
  const positionOf = d3.scaleLinear(
    breaks,
    breaks.map((_, i) => i / gaps),
  );
  const textOf = (at: number, digits: number): string =>
    limits
      ? (at < 0 ? "−" : "") + formatLog(Math.log10(Math.abs(at)), digits)
      : formatLog(at, digits);
  return {
    low: 0,
    high: 1,
    suffix: ", by quantile",
    level(value, log10Scale) {
      const at = limits ? value * 10 ** log10Scale : logOf(value, log10Scale);
      // The outer stretches can be so short that rounding would carry a value past them.
      const slack = (end: number): number => ROUNDING * (limits ? Math.abs(end) : 1);
      if (at <= breaks[0]) return at < breaks[0] - slack(breaks[0]) ? -Infinity : 0;
      if (at >= breaks[gaps]) return at > breaks[gaps] + slack(breaks[gaps]) ? Infinity : 1;
      return positionOf(at);
    },
    ticker(count) {
      const positions = sequence(Math.min(count, gaps) + 1, (i) => i / Math.min(count, gaps));
      const textsOf = (digits: number): string[] =>
        positions.map((position) => textOf(positionOf.invert(position), digits));
      const texts =
        [2, 3, 4].map(textsOf).find((own) => new Set(own).size === own.length) ?? textsOf(5);
      return positions.map((value, i) => ({ value, text: texts[i] }));
    },
  };
}

const logOf = (value: number, log10Scale: number): number =>
  value > 0 ? Math.log10(value) + log10Scale : -Infinity;

/** Of a plane's finite values that are not 0: the least, the least positive one, and the greatest. */
interface Extremes {
  readonly least: number;
  readonly faintest: number;
  readonly most: number;
  readonly log10Scale: number;
}

function extremesOf(planes: readonly Plane[]): Extremes[] {
  return planes.flatMap(({ values, log10Scale }) => {
    let [least, faintest, most] = [Infinity, Infinity, -Infinity];
    for (let bin = 0; bin < values.length; bin++) {
      const value = values[bin];
      if (value === 0 || !(value < Infinity)) continue;
      if (value < least) least = value;
      if (value > 0 && value < faintest) faintest = value;
      if (value > most) most = value;
    }
    return least > most || log10Scale === -Infinity ? [] : { least, faintest, most, log10Scale };
  });
}

/** Null where no value is positive. */
function logLadder(found: readonly Extremes[], limits?: readonly number[]): Ladder | null {
  const ranges = found
    .filter(({ most }) => most > 0)
    .map(({ faintest, most, log10Scale }) => [faintest, most].map((end) => logOf(end, log10Scale)));
  if (!limits && ranges.length === 0) return null;
  const top = Math.max(...ranges.map(([, most]) => most));
  const [low, high] = limits?.map(Math.log10) ?? [
    Math.min(top - 1, ...ranges.map(([least, most]) => Math.max(least, most - LOG_DECADES))),
    top,
  ];
  return { low, high, ticker: logTicker(low, high), suffix: "", level: logOf };
}

function linearLadder(found: readonly Extremes[], limits?: readonly number[]): Ladder {
  const reach = limits
    ? Math.log10(Math.max(...limits.map(Math.abs)))
    : Math.max(...found.map((own) => logOf(Math.max(own.most, -own.least), own.log10Scale)));
  const { exponent, suffix } = scaledRange(reach);
  // A power costs more than all the rest of a bin's colour.
  let [known, factor] = [NaN, NaN];
  const level: Ladder["level"] = (value, log10Scale) => {
    if (log10Scale !== known) [known, factor] = [log10Scale, 10 ** (log10Scale - exponent)];
    return value && value * factor;
  };
  const levels = found.flatMap((own) =>
    [own.least, own.most].map((end) => level(end, own.log10Scale)),
  );
  const [low, high] =
    limits?.map((end) => level(end, 0)) ??
    (levels.length > 0 ? [Math.min(0, ...levels), Math.max(0, ...levels)] : [0, 1]);
  return { low, high, ticker: linearTicker(low, high), suffix, level };
}

/**
 * One scale for these planes. It works with logarithms, so values far below the doubles are drawn too.
 * Bins with a share in `apart` have no say in its range, unless they alone have values.
 */
export function colourScale(
  planes: readonly Plane[],
  { scale, colormap, limits: stated }: PictureOptions,
  apart?: Float32Array,
): ColourScale {
  const limits = stated?.map(toDouble);
  const others = apart
    ? planes.map((plane) => ({
        ...plane,
        values: plane.values.map((value, bin) => (apart[bin] > 0 ? 0 : value)),
      }))
    : [];
  const ofOthers = extremesOf(others);
  const [counted, found] = ofOthers.length > 0 ? [others, ofOthers] : [planes, extremesOf(planes)];
  const ladder =
    (scale === "quantile" && quantileLadder(counted, limits)) ||
    (scale === "log" && logLadder(found, limits)) ||
    linearLadder(found, limits);
  const { low, high } = ladder;
  const excesses = found.flatMap(({ least, most, log10Scale }) =>
    [least, most].map((end) => excessOf(ladder, ladder.level(end, log10Scale))),
  );
  const table = d3.quantize(COLORMAPS[colormap], 256).map(rgbOf);
  return {
    ...ladder,
    isExceeded: [excesses.includes(-1), excesses.includes(1)],
    colourAt: (level) =>
      table[Math.max(0, Math.min(255, Math.floor(((level - low) / (high - low)) * 256) || 0))],
    zero: ["blues", "greens", "reds", "greys"].includes(colormap) ? "#f5e39a" : "#d5e1ec",
    wall: colormap === "greys" || colormap === "cividis" ? "#a9744f" : "#a6a6a6",
    trap: ["viridis", "cividis", "blues", "greens", "greys"].includes(colormap)
      ? "#e4252b"
      : colormap === "turbo"
        ? "#ff00d0"
        : "#00b7eb",
    endless: "#f6c9e0",
    patch: "#ff8c1a",
    patchAboveScale: "#ffd3a6",
    gap: "#efe9dc",
  };
}
