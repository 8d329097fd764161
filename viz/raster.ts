import { excessOf, rgbOf, type ColourScale, type Rgb } from "./colour-scale.js";
import type { Landmarks } from "./landmarks.js";
import type { Plane } from "./plane.js";

import type { Tiling } from "./tiling.js";

/** The bin under a point that is given in lattice coordinates, or −1. */
export type BinFinder = (across: number, up: number) => number;

export function squareBins({ across, up }: Plane): BinFinder {
  return (x, y) => {
    const column = Math.floor((x + 0.5 - across.low) / across.bin);
    const row = Math.floor((y + 0.5 - up.low) / up.bin);
    return column >= 0 && column < across.count && row >= 0 && row < up.count
      ? column + across.count * row
      : -1;
  };
}

/** Each site gets its own tile, such as a hexagon on the triangular lattice. */
export function nearestSiteBins(plane: Plane, tiling: Tiling): BinFinder {
  const cellBin = squareBins(plane);
  const layerBins = plane.across.count * plane.up.count;
  return (x, y) => {
    const { across, up, layer } = tiling.nearest(x - Math.round(x), y - Math.round(y));
    const bin = cellBin(Math.round(x) + across, Math.round(y) + up);
    return bin < 0 ? -1 : bin + layer * layerBins;
  };
}

/** Whether a bin of an outlined patch has a value above the scale, whose top colour is kept for the ground between the patches. */
export const isPatchAbove = (
  { values, log10Scale }: Plane,
  scale: ColourScale,
  { patches }: Landmarks,
  bin: number,
): boolean =>
  !!patches?.isOutlined &&
  patches.shares[bin] > 0 &&
  excessOf(scale, scale.level(values[bin], log10Scale)) > 0;

/** Each bin's colour, as the bytes of an opaque pixel. Walls and ground outside the map tint it by their shares. */
export function binColours(plane: Plane, scale: ColourScale, landmarks: Landmarks): Uint32Array {
  const { values, log10Scale } = plane;
  const { walls, outside, patches } = landmarks;
  const bytes = new Uint8ClampedArray(4 * values.length).fill(255);
  const [wall, zero, endless, gap, patch, patchAbove] = [
    scale.wall,
    scale.zero,
    scale.endless,
    scale.gap,
    scale.patch,
    scale.patchAboveScale,
  ].map(rgbOf);
  const colourOf = (value: number): Rgb => {
    if (value === 0) return zero;
    if (Number.isNaN(value)) return gap;
    return value === Infinity ? endless : scale.colourAt(scale.level(value, log10Scale));
  };
  for (let bin = 0; bin < values.length; bin++) {
    let base = colourOf(values[bin]);
    if (patches?.shares[bin])
      base = !patches.isOutlined
        ? patch
        : isPatchAbove(plane, scale, landmarks, bin)
          ? patchAbove
          : base;
    const open = 1 - walls[bin] - outside[bin];
    for (let channel = 0; channel < 3; channel++)
      bytes[4 * bin + channel] =
        open === 1
          ? base[channel]
          : open * base[channel] + walls[bin] * wall[channel] + outside[bin] * 255;
  }
  return new Uint32Array(bytes.buffer);
}

/** The bin under each pixel, or −1. */
export interface Raster {
  readonly width: number;
  readonly height: number;
  readonly bins: Int32Array;
  /** 1 for a row that is the same as the one above. */
  readonly repeats: Uint8Array;
}

/** `isUpright` says that the bins lie in rows and columns of pixels, so that rows in the same bins can be copied. */
export function rasterOf(
  width: number,
  height: number,
  binAtPixel: (x: number, y: number) => number,
  isUpright: boolean,
): Raster {
  const bins = new Int32Array(width * height);
  const repeats = new Uint8Array(height);
  const middle = width >> 1;
  for (let y = 0, at = 0; y < height; y++, at += width) {
    const before = y > 0 && isUpright ? bins[at - width + middle] : -1;
    const own = binAtPixel(middle + 0.5, y + 0.5);
    if (before < 0 || own < 0)
      for (let x = 0; x < width; x++) bins[at + x] = binAtPixel(x + 0.5, y + 0.5);
    else if (own === before) {
      bins.copyWithin(at, at - width, at);
      repeats[y] = 1;
    } else
      for (let x = at; x < at + width; x++)
        bins[x] = bins[x - width] < 0 ? -1 : bins[x - width] + own - before;
  }
  return { width, height, bins, repeats };
}

export function pixelsOf(
  { width, bins, repeats }: Raster,
  colours: Uint32Array,
): Uint8ClampedArray {
  const pixels = new Uint32Array(bins.length);
  for (let y = 0, first = 0; y < repeats.length; y++, first += width)
    if (repeats[y]) pixels.copyWithin(first, first - width, first);
    else
      for (let at = first; at < first + width; at++)
        pixels[at] = bins[at] < 0 ? 0xffffffff : colours[bins[at]];
  return new Uint8ClampedArray(pixels.buffer);
}
