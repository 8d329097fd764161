import { extent, max, min } from "d3";
import type { Figure } from "./figure.js";
import { BAND_ERRORS, logAxis, sideBySide, type Panels, type Trace } from "./line-panels.js";
import type { Axis } from "./panel.js";
import type { CurveNames, CurvePoint, Series } from "./series.js";
import { linearTicker, logTicker, scaledRange, timeTicker } from "./ticks.js";

export interface PlotOptions {
  readonly size: readonly number[];
  readonly time: "linear" | "log";
}

/** The steep rise of a first passage would flatten the rest, so a log axis shows at most this far below its peak or its end. */
const FIRST_PASSAGE_DECADES = 6;

/** A second panel, on a log scale, shows something new only if the values span more than this many decades. */
const LINEAR_DECADES = 1.5;

const SLIGHT_FALL = 0.95;

/** A first passage has log axes if all of it that is within these decades of its peak would lie in this share of a linear time axis. */
const CROWDED = { decades: 2, share: 0.1 };

export function timeAxis(
  series: readonly Series[],
  { time, axisLabels }: CurveNames,
  isLog: boolean,
): Axis {
  const isWhole = time === "step";
  const title = (axisLabels?.x ?? time) + (isLog ? " (log scale)" : "");
  const last = max(series, ({ points }) => points.at(-1)!.step) || 1;
  if (!isLog) return { title, low: 0, high: last, ticker: timeTicker(last, isWhole) };
  const low = isWhole ? 0 : Math.log10(min(series, ({ points }) => points[1]?.step) ?? last);
  const high = Math.max(low + 1, Math.log10(last));
  return { title, low, high, ticker: logTicker(low, high) };
}

function tracesOf(
  series: readonly Series[],
  isLogTime: boolean,
  logOf: (point: CurvePoint) => number,
  fromLog: (log: number) => number,
  hasBands: boolean,
): Trace[] {
  return series.map(({ points }) =>
    points.flatMap((point) => {
      const [log, spread] = [logOf(point), hasBands ? BAND_ERRORS * (point.relativeError || 0) : 0];
      const [y, low, high] = [0, -spread, spread].map((shift) =>
        fromLog(log + Math.log10(Math.max(0, 1 + shift))),
      );
      return Number.isNaN(y)
        ? []
        : { x: isLogTime ? Math.log10(point.step) : point.step, y, low, high };
    }),
  );
}

const finiteRange = (traces: readonly Trace[]): [number | undefined, number | undefined] =>
  extent(
    traces
      .flat()
      .map(({ y }) => y)
      .filter(Number.isFinite),
  );

export function survivalFigure(
  title: string,
  series: readonly Series[],
  { size, time }: PlotOptions,
  names: CurveNames,
): Figure {
  const across = timeAxis(series, names, time === "log");
  const [plain, logs] = [(log: number): number => 10 ** log, (log: number): number => log].map(
    (fromLog) => tracesOf(series, time === "log", (point) => point.log10Survival, fromLog, true),
  );
  const [least = 0] = finiteRange(logs);
  const name = names.axisLabels?.y ?? "survival";
  // A slight fall would be a level line on an axis from 0.
  const lowest = min(plain.flat(), ({ low }) => low) ?? 0;
  const low = lowest > SLIGHT_FALL && lowest < 1 - 1e-9 ? lowest - 0.03 * (1 - lowest) : 0;
  const panels: Panels = [
    [across, { title: name, low, high: 1 + 0.03 * (1 - low), ticker: linearTicker(low, 1) }, plain],
  ];
  if (least < -LINEAR_DECADES)
    panels.push([across, logAxis(`${name} (log scale)`, least, 0), logs]);
  const hasBands = series.some(({ points }) => points.some(({ relativeError }) => relativeError));
  return sideBySide(
    title,
    `Survival${hasBands ? `, with bands of ±${BAND_ERRORS} standard errors` : ""}`,
    series,
    size,
    panels,
  );
}

export function firstPassageFigure(
  title: string,
  series: readonly Series[],
  { size, time }: PlotOptions,
  names: CurveNames,
): Figure {
  // A bipartite walk is lost only on every other step. Joining the zeros between would fill the plot.
  const logLost = ({ lost }: CurvePoint): number => (lost > 0 ? Math.log10(lost) : NaN);
  const logs = tracesOf(series, true, logLost, (log) => log, false);
  const [least, peak] = finiteRange(logs);
  const { high, exponent, suffix } = scaledRange(peak ?? -Infinity);
  const floor = Math.min(
    ...logs.map((trace) => trace.at(-1)?.y ?? Infinity),
    (peak ?? 0) - FIRST_PASSAGE_DECADES,
  );
  const low =
    least === undefined ? undefined : Math.max(least, floor, peak! - 2 * FIRST_PASSAGE_DECADES);
  const name = names.time === "step" ? "probability of loss" : "rate of loss";
  const linearTime = timeAxis(series, names, false);
  const lastSeen = max(logs.flat(), ({ x, y }) => (y > peak! - CROWDED.decades ? 10 ** x : NaN));
  const panel: Panels[number] =
    peak !== undefined && (time === "log" || lastSeen! < CROWDED.share * linearTime.high)
      ? [timeAxis(series, names, true), logAxis(`${name} (log scale)`, low, peak), logs]
      : [
          linearTime,
          { title: name + suffix, low: 0, high: 1.05 * high, ticker: linearTicker(0, 1.05 * high) },
          tracesOf(series, false, logLost, (log) => 10 ** (log - exponent), false),
        ];
  return sideBySide(
    title,
    peak === undefined
      ? "First passage: nothing is lost"
      : `First passage: the probability of loss ${names.time === "step" ? "in each step" : "per unit time"}, where it is not 0`,
    series,
    size,
    [panel],
  );
}
