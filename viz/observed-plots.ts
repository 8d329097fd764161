import { extent, max, min } from "d3";
import { isLevel } from "../sim/answering/extremes.js";
import { timeAxis, type PlotOptions } from "./curve-plots.js";
import type { Figure } from "./figure.js";
import { logAxis, sideBySide } from "./line-panels.js";
import { familiesIn, type Family } from "./observed-families.js";
import type { Axis } from "./panel.js";
import type { CurveNames, Series } from "./series.js";
import { linearTicker } from "./ticks.js";

/** An axis is logarithmic if its values span more than this factor. */
const LOG_SPAN = { value: 200, time: 1000 };

/** A first arrival rises so steeply that a log axis shows only this far below the peak, unless a line ends lower. */
const DECADES = 6;

const ROUNDED_POSITION = 1e-9;

interface Line {
  readonly name: string;
  readonly points: readonly { step: number; value: number }[];
}

function linesOf({ pattern, nameOf }: Family, series: readonly Series[]): Line[] {
  return series.flatMap(({ name, points, observed = [] }) =>
    observed.flatMap((column, i) => {
      const match = pattern.exec(column);
      if (!match) return [];
      const known = points
        .map(({ step, observed }) => ({ step, value: observed?.[i] ?? NaN }))
        .filter(({ value }) => Number.isFinite(value));
      // A sweep's table has every column that any case has.
      if (known.length === 0) return [];
      return {
        name: [series.length > 1 && name, nameOf(match[1])].filter(Boolean).join(", "),
        points: known,
      };
    }),
  );
}

/** Of lines that coincide, the last would hide the others, so they become one with all their names. */
function joined(lines: readonly Line[]): Line[] {
  const distinct: Line[] = [];
  for (const { name, points } of lines) {
    const twin = distinct.findIndex(
      (other) =>
        other.points.length === points.length &&
        other.points.every(
          ({ step, value }, i) =>
            step === points[i].step &&
            isLevel(Math.min(value, points[i].value), Math.max(value, points[i].value)),
        ),
    );
    if (twin < 0) distinct.push({ name, points });
    else distinct[twin] = { name: `${distinct[twin].name} and ${name}`, points };
  }
  return distinct;
}

/** A bipartite walk is at a site only on every other step. Joining the zeros between would fill the plot. */
const blinks = ({ points }: Line): boolean =>
  points.some(({ value }, i) => value === 0 && i > 0 && points[i - 1].value > 0);

/** A mean position that stays put may still move by its rounding. */
function changes({ points }: Line, { kind }: Family): boolean {
  const [least = 0, most = 0] = extent(points, ({ value }) => value);
  return !isLevel(least, most) && !(kind === "signed" && most - least < ROUNDED_POSITION);
}

function valueAxis({ quantity, kind }: Family, lines: readonly Line[]): [Axis, isLog: boolean] {
  const values = lines.flatMap(({ points }) => points.map(({ value }) => value));
  const [least = 1, peak = 1] = extent(values.filter((value) => value > 0));
  if (kind !== "signed" && peak > LOG_SPAN.value * least) {
    const lowestEnd = min(lines, ({ points }) => points.findLast(({ value }) => value > 0)?.value)!;
    const floor = kind === "growing" ? least : Math.min(lowestEnd, peak / 10 ** DECADES);
    const [low, high] = [Math.max(least, floor), peak].map(Math.log10);
    return [logAxis(`${quantity} (log scale)`, low, high), true];
  }
  const [bottom = 0, top = 0] = extent(kind === "signed" ? values : [0, ...values]);
  const margin = 0.04 * (top - bottom);
  const [low, high] = [kind === "signed" ? bottom - margin : bottom, top + margin];
  return [{ title: quantity, low, high, ticker: linearTicker(low, high) }, false];
}

/** A chart for each family of columns that the curves observe, unless none of them changes. */
export function observedFigures(
  heading: string,
  series: readonly Series[],
  { size, time }: PlotOptions,
  names: CurveNames,
): { stem: string; title: string; figure: Figure }[] {
  const first = min(series, ({ points }) => points[1]?.step) ?? 1;
  const last = max(series, ({ points }) => points.at(-1)!.step) ?? 0;
  return familiesIn(series.flatMap(({ observed = [] }) => observed)).flatMap((family) => {
    const { stem, title, kind } = family;
    const whole = joined(linesOf(family, series));
    if (!whole.some((line) => changes(line, family))) return [];
    const skipsZeros = kind === "probability" && whole.some(blinks);
    const lines = whole.map(({ name, points }) => ({
      name,
      points: skipsZeros ? points.filter(({ value }) => value > 0) : points,
    }));
    const [up, isLog] = valueAxis(family, lines);
    const isLogTime =
      time === "log" ||
      (kind === "growing" ? isLog : kind === "probability" && last >= LOG_SPAN.time * first);
    const across = timeAxis(series, names, isLogTime);
    const traces = lines.map(({ points }) =>
      points.map(({ step, value }) => {
        const y = isLog ? Math.log10(value) : value;
        return { x: isLogTime ? Math.log10(step) : step, y, low: y, high: y };
      }),
    );
    // A single line has no legend.
    const only = lines.length === 1 && lines[0].name ? `: ${lines[0].name}` : "";
    const subtitle = title + only + (skipsZeros ? ", where it is not 0" : "");
    const figure = sideBySide(heading, subtitle, lines, size, [[across, up, traces]]);
    return { stem, title, figure };
  });
}
