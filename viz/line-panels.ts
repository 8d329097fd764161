import { color, interpolateTurbo, max, schemeTableau10 } from "d3";
import {
  fitText,
  heading,
  label,
  line,
  textWidth,
  typeSizeFor,
  type Box,
  type Figure,
  type Mark,
  type Point,
} from "./figure.js";
import { panel, type Axis } from "./panel.js";
import { logTicker } from "./ticks.js";

/** A curve in a panel's units, with the ends of its band. */
export type Trace = { x: number; y: number; low: number; high: number }[];

export type Panels = [across: Axis, up: Axis, traces: Trace[]][];

/** Bands are this many standard errors each way. */
export const BAND_ERRORS = 2;
export function colourOf(index: number, count: number): string {
  return color(
    count <= 10 ? schemeTableau10[index] : interpolateTurbo(0.05 + (0.9 * index) / (count - 1)),
  )!.formatHex();
}

export function logAxis(title: string, low: number = -1, high: number = 0): Axis {
  if (high - low < 1e-9) low = high - 1;
  const margin = 0.03 * (high - low);
  return {
    title,
    low: low - margin,
    high: high + margin,
    ticker: logTicker(low - margin, high + margin),
  };
}

function drawPanel(
  room: Box,
  across: Axis,
  up: Axis,
  traces: readonly Trace[],
  size: number,
): Mark[] {
  const { x, y, grid, axes } = panel(room, across, up, size);
  const place = (at: number, value: number): Point => [
    x(at),
    y(Math.max(up.low, Math.min(up.high, value))),
  ];
  const drawn = traces.map((whole, i) => {
    const trace = whole.filter((point) => Number.isFinite(point.x) && point.y >= up.low);
    const colour = colourOf(i, traces.length);
    const outline = [
      ...trace.map((point) => place(point.x, point.high)),
      ...trace.toReversed().map((point) => place(point.x, point.low)),
    ];
    const band: Mark[] = trace.some(({ low, high }) => high > low)
      ? [
          {
            kind: "shape",
            points: outline,
            isClosed: true,
            fill: color(colour)!.copy({ opacity: 0.25 }).formatRgb(),
          },
        ]
      : [];
    const points = trace.map((point) => place(point.x, point.y));
    const dots =
      points.length <= 24
        ? points.map(([left, top]) =>
            line(
              [
                [left, top],
                [left + 0.1, top],
              ],
              colour,
              size / 2.6,
            ),
          )
        : [];
    return { band, curve: [line(points, colour, size / 8), ...dots] };
  });
  return [
    ...grid,
    ...drawn.flatMap(({ band }) => band),
    ...drawn.flatMap(({ curve }) => curve),
    ...axes,
  ];
}

/** Rows of entries under the panels, and their height. */
function legend(
  series: readonly { readonly name: string }[],
  width: number,
  top: number,
  size: number,
): { marks: Mark[]; height: number } {
  if (series.length < 2) return { marks: [], height: 0 };
  const entryWidth = Math.min(
    width - 2 * size,
    max(series, ({ name }) => textWidth(name, size))! + 3.4 * size,
  );
  const columns = Math.min(series.length, Math.floor((width - 2 * size) / entryWidth));
  const shown = Math.min(series.length, 12 * columns);
  const marks = series.slice(0, shown).flatMap(({ name }, i): Mark[] => {
    const [left, middle] = [
      (width - columns * entryWidth) / 2 + (i % columns) * entryWidth,
      top + (Math.floor(i / columns) + 0.5) * 1.5 * size,
    ];
    if (i === shown - 1 && shown < series.length)
      return [
        label(
          fitText(`and ${series.length - i} more`, size, entryWidth),
          [left, middle],
          size,
          "start",
        ),
      ];
    return [
      line(
        [
          [left, middle],
          [left + 1.6 * size, middle],
        ],
        colourOf(i, series.length),
        size / 5,
      ),
      label(
        fitText(name, size, entryWidth - 2.6 * size),
        [left + 2.1 * size, middle],
        size,
        "start",
      ),
    ];
  });
  return { marks, height: (Math.ceil(shown / columns) * 1.5 + 0.5) * size };
}

export function sideBySide(
  title: string,
  subtitle: string,
  series: readonly { readonly name: string }[],
  [width, most]: readonly number[],
  panels: Panels,
): Figure {
  const size = Math.max(9, Math.round(0.85 * typeSizeFor([width, most])));
  const bottom = Math.round(Math.min(most * 0.7, Math.max(0.5 * width, 18 * size)));
  const key = legend(series, width, bottom, size);
  const marks = panels.flatMap(([across, up, traces], i) =>
    drawPanel(
      {
        left: (i * width) / panels.length,
        right: ((i + 1) * width) / panels.length,
        top: 3.6 * size,
        bottom,
      },
      across,
      up,
      traces,
      size,
    ),
  );
  return {
    width,
    height: Math.ceil(bottom + key.height),
    marks: [...heading(title, subtitle, width, size), ...marks, ...key.marks],
  };
}
