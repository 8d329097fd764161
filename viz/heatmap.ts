import { barrierKey, barrierCorners, paintBarriers } from "./barrier-lines.js";
import type { ColourScale } from "./colour-scale.js";
import {
  fitText,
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
  type KeyEntry,
} from "./keys.js";
import { scaleBar, type GroundScale } from "./ground-axes.js";
import { isOpen, type Landmarks } from "./landmarks.js";
import { outlineKey, outlineOf, paintOutline, type Outline, type Pen } from "./outlines.js";
import type { Axis } from "./panel.js";
import { Placement } from "./placement.js";
import type { Plane } from "./plane.js";
import {
  binColours,
  isPatchAbove,
  nearestSiteBins,
  pixelsOf,
  rasterOf,
  squareBins,
  type Raster,
} from "./raster.js";
import { widestLabel } from "./ticks.js";
import type { Tiling } from "./tiling.js";

/** A set that lies in part of more than this share of the bins is finer than they are, and has no outline to draw. */
const MOST_MIXED = 0.2;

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
  /** For a scale bar. */
  readonly ground?: GroundScale;
  /** Their ranges are the outer edges of the cells. */
  readonly across: Axis;
  readonly up: Axis;
  /** A tiling is the lattice's true geometry, and `stretched` fills the room whatever the shape of a bin. */
  readonly geometry: Tiling | "square" | "stretched";
  /** The most pixels. The figure shrinks to fit the lattice's shape. */
  readonly size: readonly number[];
}

/** A picture of the lattice alone has no quantity, and no values. */
const isBare = ({ quantity, plane }: Heatmap): boolean =>
  quantity === "" && !plane.values.some(Boolean);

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

/** What the frames of an animation share. */
interface Overlay {
  readonly key: string;
  readonly raster: Raster;
  readonly outlines: Outline[];
  readonly entries: KeyEntry[];
}

const overlays = new WeakMap<Landmarks, Overlay>();

function overlayOf(
  heatmap: Heatmap,
  placement: Placement,
  binAt: (x: number, y: number) => number,
  binPixels: number,
  size: number,
): Overlay {
  const { plane, landmarks, scale } = heatmap;
  const key = JSON.stringify([placement.ranges, placement.steps]);
  const known = overlays.get(landmarks);
  if (known?.key === key) return known;
  const raster = rasterOf(
    placement.width,
    placement.height,
    binAt,
    typeof heatmap.geometry === "string",
  );
  const overlay: Overlay = { key, raster, outlines: [], entries: [] };
  const depth = Math.ceil(size / 8);
  const { startRegion, traps, patches } = landmarks;
  const sets: [string, Float32Array | undefined, Pen][] = [
    [
      "start",
      startRegion,
      [
        ["white", Math.ceil(depth / 2)],
        [INK, depth + 1],
      ],
    ],
    ["trap", traps, [[scale.trap, depth]]],
    ["patch", patches?.isOutlined ? patches.shares : undefined, [[scale.patch, depth]]],
  ];
  for (const [name, shares, pen] of sets) {
    if (!shares) continue;
    const holds = new Uint8Array(shares.length + 1);
    let mixed = 0;
    for (let bin = 0; bin < shares.length; bin++) {
      if (!(shares[bin] > 0 && isOpen(landmarks, bin))) continue;
      holds[bin + 1] = 1;
      if (shares[bin] < 0.99) mixed++;
    }
    if (!holds.includes(1)) continue;
    const isFiner = plane.across.bin * plane.up.bin > 1 && mixed > MOST_MIXED * shares.length;
    const outline = !isFiner && outlineOf(raster, holds, pen, binPixels);
    if (outline) overlay.outlines.push(outline);
    overlay.entries.push(
      outline
        ? outlineKey(name, pen)
        : { name: `${name} sites too scattered to mark`, symbol: () => [] },
    );
  }
  overlays.set(landmarks, overlay);
  return overlay;
}

/** The entries for the colours that are not on the scale. */
function colourEntries(heatmap: Heatmap): KeyEntry[] {
  const { plane, landmarks, scale } = heatmap;
  const { values } = plane;
  const { walls, outside, patches } = landmarks;
  const has = (wanted: number): boolean =>
    values.includes(wanted) &&
    values.some(
      (value, bin) => (value === wanted || Object.is(value, wanted)) && isOpen(landmarks, bin),
    );
  const colours: [boolean | undefined, string, string][] = [
    [patches && !patches.isOutlined, "patch", scale.patch],
    [
      patches && values.some((_, bin) => isPatchAbove(plane, scale, landmarks, bin)),
      "patch above the scale",
      scale.patchAboveScale,
    ],
    [walls.some((share) => share > 0), "wall", scale.wall],
    [outside.some((share) => share > 0), "outside the map", "white"],
    [has(0), isBare(heatmap) ? "open ground" : "zero", scale.zero],
    [has(NaN), "no value", scale.gap],
    [has(Infinity), "infinite", scale.endless],
  ];
  return colours.flatMap(([isUsed, name, fill]) => (isUsed ? swatch(name, fill) : []));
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
  const place = (x: number, y: number, layer?: number): Point => {
    const [right, above] = (layer !== undefined && tiles?.offsets[layer]) || [0, 0];
    const [left, down] = placement.pixelOf(x + right, y + above);
    return [corner[0] + left, corner[1] + down];
  };
  const middleOf = (bin: number): Point => {
    const row = Math.floor(bin / plane.across.count);
    const middle = ({ low, bin: cells }: Plane["across"], index: number): number =>
      low + index * cells + (cells - 1) / 2;
    return place(
      middle(plane.across, bin % plane.across.count),
      middle(plane.up, row % plane.up.count),
      Math.floor(row / plane.up.count),
    );
  };

  const [binWidth, binHeight] = [plane.across, plane.up].map(
    ({ bin }, i) => (bin * placement.cellArea) / Math.hypot(...steps[1 - i]) / plane.layers ** 0.6,
  );
  const binPixels = heatmap.geometry === "stretched" ? binWidth : Math.min(binWidth, binHeight);
  const binAt = placement.byPixel(tiles ? nearestSiteBins(plane, tiles) : squareBins(plane));
  const overlay = overlayOf(heatmap, placement, binAt, binPixels, size);
  const data = pixelsOf(overlay.raster, binColours(plane, scale, landmarks));
  for (const outline of overlay.outlines) paintOutline(data, outline);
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
  const fitted = (axis: Axis, room: number): Axis => ({
    ...axis,
    title: fitText(axis.title, size, Math.max(room, 8 * size)),
  });
  const marks: Mark[] = [
    { kind: "pixels", at: corner, width, height, data },
    ...(hasOutline
      ? [{ kind: "shape", points: corners, isClosed: true, stroke: INK, width: size / 16 } as const]
      : []),
    ...placement.edgeMarks(0, fitted(across, width), corner, size),
    ...placement.edgeMarks(1, fitted(up, height), corner, size),
    ...landmarks.starts.flatMap((site) => startSymbol(place(...site), 0.45 * size)),
    ...(landmarks.patches?.names ?? [])
      .slice(0, MOST_NAMES)
      .flatMap(({ name, bin }) => nameTag(name, middleOf(bin), 0.7 * size)),
  ];
  const entries = [
    ...(landmarks.starts.length > 0 ? [{ name: "start", symbol: startSymbol }] : []),
    ...overlay.entries,
    ...(barriers.length > 0 ? [barrierKey(landmarks.regions!)] : []),
    ...colourEntries(heatmap),
  ];
  return { marks, entries };
}

export function heatmapFigure(heatmap: Heatmap): Figure {
  const { scale, across, up, title, subtitle, quantity, ground } = heatmap;
  const [mostWidth, mostHeight] = heatmap.size;
  const size = typeSizeFor(heatmap.size);

  // Margins come from the labels, and the lattice takes what is left.
  const leftMargin =
    2.6 * size + Math.max(...[7, 3].map((count) => widestLabel(up.ticker(count), size)));
  const gap = Math.max(1.2 * size, widestLabel(across.ticker(7), size) / 2 + 0.4 * size);
  const rightMargin = gap + colourBarWidth(scale, size);
  const topMargin = Math.round(4.4 * size);
  const barRow = ground ? 1.4 * size : 0;
  const roomHeight = mostHeight - topMargin - 5 * size - barRow;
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
  const underAxis = top + placement.height + 3.2 * size;
  const base = Math.max(underAxis + barRow, topMargin + barHeight + size);
  const [right, down] = placement.pixelOf(0, 0);
  const box = { left, top, right: left + placement.width, bottom: top + placement.height };
  return {
    width,
    height: Math.ceil(base + 1.8 * size),
    cells: { origin: [left + right, top + down], steps: placement.steps, box },
    marks: [
      ...marks,
      ...heading(title, subtitle, width, size),
      ...(isBare(heatmap)
        ? []
        : colourBar(
            scale,
            quantity,
            [Math.round(left + placement.width + gap), topMargin],
            barHeight,
            size,
          )),
      ...(ground
        ? scaleBar(
            ground,
            placement.steps[0][0],
            [left, underAxis + 0.6 * size],
            placement.width,
            size,
          )
        : []),
      ...keyRow(entries, [width / 2, base + 0.7 * size], size),
    ],
  };
}
