import { barrierKey, barrierLine, barriersAlong } from "./barrier-lines.js";
import {
  heading,
  INK,
  line,
  rectangle,
  typeSizeFor,
  type Figure,
  type Mark,
  type Point,
} from "./figure.js";
import type { Heatmap } from "./heatmap.js";
import { keyRow, startSymbol, swatch, trapSymbol, type KeyEntry } from "./keys.js";
import { panel } from "./panel.js";

const [OUTLINE, AREA] = ["#2b5d8f", "#b4cde4"];

/** A chain's heatmap: its values as a stepped curve, with the landmarks on the axis. */
export function profileFigure({
  title,
  subtitle,
  quantity,
  plane,
  landmarks,
  scale,
  across,
  size: most,
}: Omit<Heatmap, "up" | "geometry">): Figure {
  const size = typeSizeFor(most);
  const [width, height] = [
    most[0],
    Math.round(Math.min(most[1], Math.max(0.62 * most[0], 20 * size))),
  ];
  const up = {
    title: quantity + scale.suffix,
    low: scale.low,
    high: scale.high + 0.04 * (scale.high - scale.low),
    ticker: scale.ticker,
  };
  const { x, y, frame, grid, axes } = panel(
    { left: 0, right: width, top: 3.6 * size, bottom: height - 1.6 * size },
    across,
    up,
    size,
  );
  const edge = (bin: number): number =>
    x(Math.max(across.low, Math.min(across.high, plane.across.low - 0.5 + bin * plane.across.bin)));
  const heightOf = (value: number): number =>
    !(value < Infinity)
      ? frame.bottom
      : y(Math.max(scale.low, scale.level(value, plane.log10Scale)));
  const steps = [...plane.values].flatMap((value, bin): Point[] => [
    [edge(bin), heightOf(value)],
    [edge(bin + 1), heightOf(value)],
  ]);

  const binsWhere = (isWanted: (bin: number) => boolean): number[] =>
    [...plane.values.keys()].filter(isWanted);
  const [walls, endless, traps] = [
    binsWhere((bin) => landmarks.walls[bin] > 0),
    binsWhere((bin) => plane.values[bin] === Infinity),
    binsWhere((bin) => landmarks.traps[bin] > 0),
  ];
  const stripe = (bin: number, fill: string): Mark =>
    rectangle({ ...frame, left: edge(bin), right: edge(bin + 1) + 0.5 }, { fill });
  const onAxis = (bin: number): Point => [
    (edge(bin) + edge(bin + 1)) / 2,
    frame.bottom - 0.55 * size,
  ];
  const trapMark = (at: Point, radius: number): ReturnType<typeof trapSymbol> =>
    trapSymbol(at, radius, scale.trap);
  const barriers = landmarks.regions
    ? barriersAlong(landmarks.regions, across.low, across.high, frame.right - frame.left)
    : [];
  const barrierMarks = (at: number): Mark[] => {
    // Many lines would hide the curve, so they shrink to a comb on the axis.
    const isCrowded = barriers.length * size > frame.right - frame.left;
    const ends = [frame.bottom, isCrowded ? frame.bottom - size : frame.top].map((level): Point => [
      x(at),
      level,
    ]);
    return isCrowded ? [line(ends, INK, 1)] : barrierLine(ends, 2);
  };
  const entries: KeyEntry[] = [
    ...(landmarks.starts.length > 0 ? [{ name: "start", symbol: startSymbol }] : []),
    ...(traps.length > 0 ? [{ name: "trap", symbol: trapMark }] : []),
    ...(walls.length > 0 ? [swatch("wall", scale.wall)] : []),
    ...(barriers.length > 0 ? [barrierKey(landmarks.regions!)] : []),
    ...(endless.length > 0 ? [swatch("infinite", scale.endless)] : []),
  ];
  const marks: Mark[] = [
    ...heading(title, subtitle, width, size),
    ...grid,
    ...endless.map((bin) => stripe(bin, scale.endless)),
    ...walls.map((bin) => stripe(bin, scale.wall)),
    {
      kind: "shape",
      points: [[steps[0][0], frame.bottom], ...steps, [steps.at(-1)![0], frame.bottom]],
      isClosed: true,
      fill: AREA,
    },
    line(steps, OUTLINE, size / 11),
    ...axes,
    ...barriers.flatMap(barrierMarks),
    ...traps.flatMap((bin) => trapMark(onAxis(bin), (traps.length > 40 ? 0.15 : 0.28) * size)),
    ...landmarks.starts.flatMap((bin) => startSymbol(onAxis(bin), 0.33 * size)),
    ...keyRow(entries, [width / 2, height - size], size),
  ];
  return {
    width,
    height,
    marks,
    cells: { origin: [x(0), frame.bottom - 0.55 * size], steps: [[x(1) - x(0), 0]], box: frame },
  };
}
