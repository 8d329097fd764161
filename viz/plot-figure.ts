import { extent } from "d3";
import type { Plot } from "../sim/answering/plot.js";
import { capitalised } from "../sim/answering/words.js";
import type { Figure } from "./figure.js";
import { BAND_ERRORS, logAxis, sideBySide, type Trace } from "./line-panels.js";
import type { Axis } from "./panel.js";
import { linearTicker, wholeTicker } from "./ticks.js";

/** An axis whose values are all positive and span over this factor is logarithmic. */
const LOG_SPAN = 50;

/** With the function that places a value on it. */
function axisOver(
  title: string,
  values: readonly number[],
  fromZero: boolean,
): [Axis, (value: number) => number] {
  const [least = 0, most = 1] = extent(values.filter(Number.isFinite));
  if (least > 0 && most > LOG_SPAN * least)
    return [
      logAxis(`${title} (log scale)`, Math.log10(least), Math.log10(most)),
      (value) => Math.log10(Math.max(0, value)),
    ];
  const [low, high] = fromZero ? [Math.min(0, least), Math.max(0, most)] : [least, most];
  const margin = 0.04 * (high - low || Math.abs(high) || 1);
  const range = { low: fromZero && low === 0 ? 0 : low - margin, high: high + margin };
  return [{ title, ...range, ticker: linearTicker(range.low, range.high) }, (value) => value];
}

function sweptAxis(
  key: string,
  values: readonly (string | number)[],
): [Axis, (value: string | number) => number] {
  if (values.every((value) => typeof value === "number")) {
    const [axis, place] = axisOver(key, values, false);
    return [axis, (value) => place(value as number)];
  }
  const ticker = wholeTicker(0, values.length - 1, (i) => String(values[i]).slice(0, 24));
  return [
    { title: key, low: -0.4, high: values.length - 0.6, ticker },
    (value) => values.indexOf(value),
  ];
}

/** Lines of one name have one colour in every panel. */
export function plotFigure(
  heading: string,
  { across: key, panels, note }: Plot,
  size: readonly number[],
): { title: string; figure: Figure } {
  const points = panels.flatMap(({ lines }) => lines.flatMap((line) => line.points));
  const values = [...new Set(points.map(({ at }) => at))];
  const [across, placeAcross] = sweptAxis(key, values);
  const names = [...new Set(panels.flatMap(({ lines }) => lines.map(({ name }) => name)))];
  const drawn = panels.map(({ name, lines }): [Axis, Axis, Trace[]] => {
    const [up, place] = axisOver(
      name,
      lines.flatMap(({ points }) => points.map(({ value }) => value)),
      true,
    );
    const traces = names.map((own) =>
      (lines.find((line) => line.name === own)?.points ?? [])
        .map(({ at, value, error }) => ({
          x: placeAcross(at),
          y: place(value),
          low: place(value - BAND_ERRORS * error),
          high: place(value + BAND_ERRORS * error),
        }))
        .sort((a, b) => a.x - b.x),
    );
    return [across, up, traces];
  });
  const title = capitalised(`${panels.map(({ name }) => name).join(", and ")} against ${key}`);
  const bands = points.some(({ error }) => error > 0)
    ? `, with bands of ±${BAND_ERRORS} standard errors`
    : "";
  const series = names.map((name) => ({ name }));
  return {
    title,
    figure: sideBySide(heading, title + bands + (note ? `; ${note}` : ""), series, size, drawn),
  };
}
