import { barrierKey, barrierLine, barriersAlong } from "./barrier-lines.js";
import { excessOf } from "./colour-scale.js";
import {
  fitText,
  heading,
  INK,
  line,
  rectangle,
  typeSizeFor,
  type Box,
  type Figure,
  type Mark,
  type Point,
} from "./figure.js";
import type { Heatmap } from "./heatmap.js";
import { keyRow, scaleTitle, startSymbol, swatch, trapSymbol, type KeyEntry } from "./keys.js";
import { isOpen } from "./landmarks.js";
import { panel } from "./panel.js";

const [OUTLINE, AREA] = ["#2b5d8f", "#b4cde4"];
/** For the bands along the frame. */
const BANDS = { zero: "#e0a526", beyond: "#8e44ad", start: "#2e8b57" };

/** Bins that are marked in one colour. */
interface Fill {
  readonly entries: KeyEntry[];
  readonly marks: Mark[];
}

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
    title: scaleTitle(quantity, scale.suffix, size, height - 8.2 * size),
    low: scale.low,
    high: scale.high + 0.04 * (scale.high - scale.low),
    ticker: scale.ticker,
  };
  const { x, y, frame, grid, axes } = panel(
    { left: 0, right: width, top: 3.6 * size, bottom: height - 1.6 * size },
    { ...across, title: fitText(across.title, size, width - 10 * size) },
    up,
    size,
  );
  const edge = (bin: number): number =>
    x(Math.max(across.low, Math.min(across.high, plane.across.low - 0.5 + bin * plane.across.bin)));
  const heightOf = (value: number): number =>
    !(value < Infinity)
      ? frame.bottom
      : y(Math.max(scale.low, Math.min(up.high, scale.level(value, plane.log10Scale))));
  const steps = [...plane.values].flatMap((value, bin): Point[] => [
    [edge(bin), heightOf(value)],
    [edge(bin + 1), heightOf(value)],
  ]);

  const binsWhere = (isWanted: (bin: number) => boolean): number[] =>
    [...plane.values.keys()].filter(isWanted);
  const openWhere = (test: (value: number) => boolean): number[] =>
    binsWhere((bin) => isOpen(landmarks, bin) && test(plane.values[bin]));
  const beyond = (end: number): number[] =>
    openWhere(
      (value) =>
        value !== 0 &&
        value < Infinity &&
        excessOf(scale, scale.level(value, plane.log10Scale)) === end,
    );
  const traps = binsWhere((bin) => landmarks.traps[bin] > 0);
  const band = (top: number): Box => ({ ...frame, top, bottom: top + 0.25 * size });
  const [under, over] = [band(frame.bottom - 0.25 * size), band(frame.top)];
  const fill = (name: string, colour: string, box: Box, bins: number[]): Fill => ({
    entries: bins.length > 0 ? [swatch(name, colour)] : [],
    marks: bins.map((bin) =>
      rectangle({ ...box, left: edge(bin), right: edge(bin + 1) + 0.5 }, { fill: colour }),
    ),
  });
  const stripes = [
    fill(
      "infinite",
      scale.endless,
      frame,
      openWhere((value) => value === Infinity),
    ),
    fill("no value", scale.gap, frame, openWhere(Number.isNaN)),
    fill(
      "wall",
      scale.wall,
      frame,
      binsWhere((bin) => landmarks.walls[bin] > 0),
    ),
    fill(
      "outside the map",
      "white",
      frame,
      binsWhere((bin) => landmarks.outside[bin] > 0),
    ),
  ];
  const bands = [
    fill(
      "start",
      BANDS.start,
      band(frame.bottom - size),
      binsWhere((bin) => landmarks.startRegion[bin] > 0),
    ),
    fill(
      "zero",
      BANDS.zero,
      under,
      openWhere((value) => value === 0),
    ),
    fill("below the scale", BANDS.beyond, under, beyond(-1)),
    fill("above the scale", BANDS.beyond, over, beyond(1)),
  ];
  const onAxis = (across: number): Point => [across, frame.bottom - 0.55 * size];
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
    ...(barriers.length > 0 ? [barrierKey(landmarks.regions!)] : []),
    ...[...stripes, ...bands].flatMap((own) => own.entries),
  ];
  const marks: Mark[] = [
    ...heading(title, subtitle, width, size),
    ...grid,
    ...stripes.flatMap((own) => own.marks),
    {
      kind: "shape",
      points: [[steps[0][0], frame.bottom], ...steps, [steps.at(-1)![0], frame.bottom]],
      isClosed: true,
      fill: AREA,
    },
    line(steps, OUTLINE, size / 11),
    ...bands.flatMap((own) => own.marks),
    ...axes,
    ...barriers.flatMap(barrierMarks),
    ...traps.flatMap((bin) =>
      trapMark(onAxis((edge(bin) + edge(bin + 1)) / 2), (traps.length > 40 ? 0.15 : 0.28) * size),
    ),
    ...landmarks.starts.flatMap(([at]) => startSymbol(onAxis(x(at)), 0.33 * size)),
    ...keyRow(entries, [width / 2, height - size], size),
  ];
  return {
    width,
    height,
    marks,
    cells: { origin: [x(0), frame.bottom - 0.55 * size], steps: [[x(1) - x(0), 0]], box: frame },
  };
}
