import { scaleLinear } from "d3";
import { sequence } from "../core/basics/numbers.js";
import type { ColourScale } from "./colour-scale.js";
import {
  fitText,
  INK,
  label,
  line,
  rectangle,
  textWidth,
  type Mark,
  type Point,
  type Shape,
} from "./figure.js";
import { fitTicks, widestLabel } from "./ticks.js";

export function trapSymbol([x, y]: Point, radius: number, colour: string): Shape[] {
  const strokes = (stroke: string, width: number): Shape[] =>
    [1, -1].map((sign) =>
      line(
        [
          [x - radius, y - sign * radius],
          [x + radius, y + sign * radius],
        ],
        stroke,
        width,
      ),
    );
  return [
    ...(radius >= 4 ? strokes("white", 0.85 * radius) : []),
    ...strokes(colour, Math.max(1.2, 0.45 * radius)),
  ];
}

export function startSymbol([x, y]: Point, radius: number): Shape[] {
  const points = sequence(32, (i): Point => [
    x + radius * Math.cos((i * Math.PI) / 16),
    y + radius * Math.sin((i * Math.PI) / 16),
  ]);
  return [0.48, 0.22].map((width, i) => ({
    kind: "shape",
    points,
    isClosed: true,
    stroke: i === 0 ? INK : "white",
    width: width * radius,
  }));
}

/** A name on a white ground, just above a point. */
export function nameTag(name: string, [x, y]: Point, size: number): Mark[] {
  const text = fitText(name, size, 9 * size);
  const half = textWidth(text, size) / 2 + 0.25 * size;
  return [
    rectangle(
      { left: x - half, right: x + half, top: y - 1.8 * size, bottom: y - 0.5 * size },
      { fill: "rgba(255, 255, 255, 0.85)" },
    ),
    label(text, [x, y - 1.15 * size], size, "middle"),
  ];
}

export interface KeyEntry {
  readonly name: string;
  symbol(at: Point, radius: number): Shape[];
}

export function swatch(name: string, fill: string): KeyEntry {
  return {
    name,
    symbol: ([x, y], radius) => [
      rectangle(
        {
          left: x - 1.3 * radius,
          right: x + 1.3 * radius,
          top: y - 1.3 * radius,
          bottom: y + 1.3 * radius,
        },
        { fill, stroke: "#8a8a8a", width: radius / 8 },
      ),
    ],
  };
}

/** One centred row of symbols and their names, in smaller type if it would be wider than the picture. */
export function keyRow(
  entries: readonly KeyEntry[],
  [centre, middle]: Point,
  mostSize: number,
): Mark[] {
  const widths = entries.map(({ name }) => textWidth(name, 1) + 2.6);
  const total = widths.reduce((sum, width) => sum + width, -1.2);
  const size = Math.min(mostSize, (2 * centre - mostSize) / total);
  let left = centre - (total * size) / 2;
  return entries.flatMap(({ name, symbol }, i) => {
    const marks = [
      ...symbol([left + 0.5 * size, middle], 0.33 * size),
      label(name, [left + 1.4 * size, middle], size, "start"),
    ];
    left += widths[i] * size;
    return marks;
  });
}

/** A quantity's name and what follows it. The name is cut short first, since the numbers mislead without the rest. */
export function scaleTitle(name: string, suffix: string, size: number, room: number): string {
  const left = Math.max(room - textWidth(suffix, size), room / 3);
  return fitText(fitText(name, size, left) + suffix, size, room);
}

/** The room that a colour bar takes across, with its labels. */
export function colourBarWidth(scale: ColourScale, size: number): number {
  return (
    3.9 * size + Math.max(...[7, 5, 3, 1].map((count) => widestLabel(scale.ticker(count), size)))
  );
}

export function colourBar(
  scale: ColourScale,
  title: string,
  [left, start]: Point,
  length: number,
  size: number,
): Mark[] {
  // An end that some values pass is pointed.
  const [below, above] = scale.isExceeded.map((isPassed) => (isPassed ? size : 0));
  const [top, height] = [start + above, length - above - below];
  const y = scaleLinear([scale.low, scale.high], [top + height, top]);
  const data = new Uint8ClampedArray(4 * size * height);
  for (let row = 0; row < height; row++) {
    const colour = [...scale.colourAt(y.invert(top + row + 0.5)), 255];
    for (let column = 0; column < size; column++) data.set(colour, 4 * (row * size + column));
  }
  const [right, pen] = [left + size, size / 16];
  const ticks = fitTicks(scale.ticker, y, size, false);
  const point = (level: number, by: number): Shape => ({
    kind: "shape",
    points: [
      [left, y(level)],
      [left + size / 2, y(level) + by],
      [right, y(level)],
    ],
    isClosed: true,
    fill: `rgb(${scale.colourAt(level).join(", ")})`,
    stroke: INK,
    width: pen,
  });
  return [
    ...(below ? [point(scale.low, below)] : []),
    ...(above ? [point(scale.high, -above)] : []),
    { kind: "pixels", at: [left, top], width: size, height, data },
    rectangle({ left, top, right, bottom: top + height }, { stroke: INK, width: pen }),
    ...ticks.flatMap(({ value, text }) => [
      line(
        [
          [right, y(value)],
          [right + 0.3 * size, y(value)],
        ],
        INK,
        pen,
      ),
      label(text, [right + 0.5 * size, y(value)], size, "start"),
    ]),
    label(
      scaleTitle(title, scale.suffix, size, length + 2 * size),
      [right + 1.6 * size + widestLabel(ticks, size), start + length / 2],
      size,
      "middle",
      { isTurned: true },
    ),
  ];
}
