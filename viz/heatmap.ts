import { barrierKey, barrierCorners, paintBarriers } from "./barrier-lines.js";
import type { ColourScale } from "./colour-scale.js";
import {
  heading,
  INK,
  textWidth,
  typeSizeFor,
  type Figure,
  type Mark,
  type Point,
} from "./figure.js";
import {
  colourBar,
  colourBarWidth,
  keyRow,
  nameTag,
  startSymbol,
  swatch,
  trapSymbol,
  type KeyEntry,
} from "./keys.js";
import type { Landmarks } from "./landmarks.js";
import type { Axis } from "./panel.js";
import { Placement } from "./placement.js";
import type { Plane } from "./plane.js";
import { binColours, nearestSiteBins, paintOutline, rasterize, squareBins } from "./raster.js";
import { widestLabel } from "./ticks.js";
import type { Tiling } from "./tiling.js";

/** Traps get a symbol each if they are this few, or if a bin is this many pixels. Otherwise they tint their bins. */
const SYMBOLS = { few: 60, pixelsPerBin: 9 };

/** More names than this would hide the map. */
const MOST_NAMES = 100;

export interface Heatmap {
  readonly title: string;
  readonly subtitle: string;
  /** The name on the colour bar. */
  readonly quantity: string;
  readonly plane: Plane;
  readonly landmarks: Landmarks;
  readonly scale: ColourScale;
  /** A square lattice's cell on the ground: its height over its width. */
  readonly aspect?: number;
  /** Their ranges are the outer edges of the cells. */
  readonly across: Axis;
  readonly up: Axis;
  /** A tiling is the lattice's true geometry, and `stretched` fills the room whatever the shape of a bin. */
  readonly geometry: Tiling | "square" | "stretched";
  /** The most pixels. The figure shrinks to fit the lattice's shape. */
  readonly size: readonly number[];
}

/** The tiling, where each site has a bin of its own. */
function tilesOf({ geometry, plane }: Heatmap): Tiling | null {
  return typeof geometry !== "string" &&
    plane.across.bin * plane.up.bin === 1 &&
    plane.layers === geometry.offsets.length
    ? geometry
    : null;
}

function placementOf(heatmap: Heatmap, room: Point): Placement {
  const { across, up, geometry } = heatmap;
  const [sideways, upwards] = tilesOf(heatmap)?.overhang ?? [0, 0];
  const basis =
    geometry === "stretched"
      ? null
      : geometry === "square"
        ? [
            [1, 0],
            [0, heatmap.aspect ?? 1],
          ]
        : geometry.basis;
  return new Placement(
    [
      [across.low - sideways, across.high + sideways],
      [up.low - upwards, up.high + upwards],
    ],
    basis,
    room,
  );
}

/** The lattice with its symbols and axes, and the entries of its key. */
function latticeMarks(
  heatmap: Heatmap,
  placement: Placement,
  corner: Point,
  size: number,
): { marks: Mark[]; entries: KeyEntry[] } {
  const { plane, landmarks, scale, across, up } = heatmap;
  const { width, height, steps } = placement;
  const tiles = tilesOf(heatmap);
  const place = (x: number, y: number): Point => {
    const [right, down] = placement.pixelOf(x, y);
    return [corner[0] + right, corner[1] + down];
  };
  const middleOf = (bin: number): Point => {
    const row = Math.floor(bin / plane.across.count);
    const [right, above] = tiles?.offsets[Math.floor(row / plane.up.count)] ?? [0, 0];
    const middle = ({ low, bin: cells }: Plane["across"], index: number): number =>
      low + index * cells + (cells - 1) / 2;
    return place(
      middle(plane.across, bin % plane.across.count) + right,
      middle(plane.up, row % plane.up.count) + above,
    );
  };

  const narrowest =
    Math.min(plane.across.bin / Math.hypot(...steps[1]), plane.up.bin / Math.hypot(...steps[0])) *
    placement.cellArea;
  const binPixels = narrowest / plane.layers ** 0.6;
  const trapBins = [...landmarks.traps.keys()].filter(
    (bin) => landmarks.traps[bin] > 0 && landmarks.walls[bin] < 1,
  );
  const areFew = trapBins.length <= SYMBOLS.few;
  const hasSymbols =
    heatmap.geometry !== "stretched" && (areFew || binPixels >= SYMBOLS.pixelsPerBin);
  const radius = Math.min(0.45 * size, Math.max(0.26 * binPixels, areFew ? 0.25 * size : 0));
  const binAt = placement.byPixel(tiles ? nearestSiteBins(plane, tiles) : squareBins(plane));
  const data = rasterize(width, height, binColours(plane, scale, landmarks, !hasSymbols), binAt);
  const { patches } = landmarks;
  if (patches?.isOutlined) {
    const isPatch = (x: number, y: number): boolean => patches.shares[binAt(x, y)] > 0;
    paintOutline({ width, height, data }, isPatch, scale.patch, Math.ceil(size / 8));
  }
  const tiling = typeof heatmap.geometry === "string" ? null : heatmap.geometry;
  const barriers = landmarks.regions
    ? barrierCorners(landmarks.regions, placement, tiling, (x, y) => binAt(x, y) >= 0)
    : [];
  paintBarriers({ width, height, data }, barriers, size);

  const corners = [
    place(across.low, up.low),
    place(across.high, up.low),
    place(across.high, up.high),
    place(across.low, up.high),
  ];
  const hasOutline = !tiles?.overhang.some((cells) => cells > 0);
  const marks: Mark[] = [
    { kind: "pixels", at: corner, width, height, data },
    ...(hasOutline
      ? [{ kind: "shape", points: corners, isClosed: true, stroke: INK, width: size / 16 } as const]
      : []),
    ...placement.edgeMarks(0, across, corner, size),
    ...placement.edgeMarks(1, up, corner, size),
    ...(hasSymbols ? trapBins.flatMap((bin) => trapSymbol(middleOf(bin), radius, scale.trap)) : []),
    ...landmarks.starts.flatMap((bin) =>
      startSymbol(middleOf(bin), Math.max(0.33 * size, 1.15 * radius)),
    ),
    ...(landmarks.patches?.names ?? [])
      .slice(0, MOST_NAMES)
      .flatMap(({ name, bin }) => nameTag(name, middleOf(bin), 0.7 * size)),
  ];
  const trapEntry: KeyEntry = hasSymbols
    ? { name: "trap", symbol: (at, extent) => trapSymbol(at, extent, scale.trap) }
    : swatch("trap", scale.trap);
  const entries = [
    ...(landmarks.starts.length > 0 ? [{ name: "start", symbol: startSymbol }] : []),
    ...(trapBins.length > 0 ? [trapEntry] : []),
    ...(landmarks.walls.some((share) => share > 0) ? [swatch("wall", scale.wall)] : []),
    ...(barriers.length > 0 ? [barrierKey(landmarks.regions!)] : []),
    ...(landmarks.patches ? [swatch("patch", scale.patch)] : []),
    ...(plane.values.some((value, bin) => Number.isNaN(value) && landmarks.walls[bin] < 1)
      ? [swatch("no value", scale.gap)]
      : []),
    ...(plane.values.includes(Infinity) ? [swatch("infinite", scale.endless)] : []),
  ];
  return { marks, entries };
}

export function heatmapFigure(heatmap: Heatmap): Figure {
  const { scale, across, up, title, subtitle, quantity } = heatmap;
  const [mostWidth, mostHeight] = heatmap.size;
  const size = typeSizeFor(heatmap.size);

  // Margins come from the labels, and the lattice takes what is left.
  const leftMargin =
    2.6 * size + Math.max(...[7, 3].map((count) => widestLabel(up.ticker(count), size)));
  const gap = Math.max(1.2 * size, widestLabel(across.ticker(7), size) / 2 + 0.4 * size);
  const rightMargin = gap + colourBarWidth(scale, size);
  const topMargin = Math.round(4.4 * size);
  const roomHeight = mostHeight - topMargin - 5 * size;
  const placement = placementOf(heatmap, [
    mostWidth - leftMargin - rightMargin - 2,
    roomHeight - 3,
  ]);

  // The figure is as wide as the lattice or the headings need, with the lattice in the middle.
  const barHeight = Math.round(
    Math.min(
      roomHeight,
      Math.max(placement.height, textWidth(quantity + scale.suffix, size), 9 * size),
    ),
  );
  const needed = leftMargin + placement.width + rightMargin;
  const headingWidth = Math.max(
    22 * size,
    textWidth(title, 1.3 * size) + 2 * size,
    textWidth(subtitle, size) + 2.1 * size,
  );
  const width = Math.ceil(Math.min(mostWidth, Math.max(needed, headingWidth)));
  const left = Math.round(leftMargin + (width - needed) / 2);
  const top = topMargin + Math.max(0, Math.round((barHeight - placement.height) / 2));

  const { marks, entries } = latticeMarks(heatmap, placement, [left, top], size);
  const base = Math.max(top + placement.height + 3.2 * size, topMargin + barHeight + size);
  const [right, down] = placement.pixelOf(0, 0);
  const box = { left, top, right: left + placement.width, bottom: top + placement.height };
  return {
    width,
    height: Math.ceil(base + 1.8 * size),
    cells: { origin: [left + right, top + down], steps: placement.steps, box },
    marks: [
      ...marks,
      ...heading(title, subtitle, width, size),
      ...colourBar(
        scale,
        quantity,
        [Math.round(left + placement.width + gap), topMargin],
        barHeight,
        size,
      ),
      ...keyRow(entries, [width / 2, base + 0.7 * size], size),
    ],
  };
}
