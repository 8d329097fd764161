import { rgbOf, type ColourScale, type Rgb } from "./colour-scale.js";
import type { Pixels } from "./figure.js";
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

/** Each bin's colour, as the bytes of an opaque pixel. Walls, and traps that get no symbol, tint it by their share. */
export function binColours(
  { values, log10Scale }: Plane,
  scale: ColourScale,
  landmarks: Landmarks,
  tintsTraps: boolean,
): Uint32Array {
  const bytes = new Uint8ClampedArray(4 * values.length).fill(255);
  const [wall, trap, endless, gap, patch] = [
    scale.wall,
    scale.trap,
    scale.endless,
    scale.gap,
    scale.patch,
  ].map(rgbOf);
  const filled = landmarks.patches?.isOutlined ? undefined : landmarks.patches?.shares;
  values.forEach((value, bin) => {
    const base: Rgb = filled?.[bin]
      ? patch
      : Number.isNaN(value)
        ? gap
        : value === Infinity
          ? endless
          : scale.colourAt(scale.level(value, log10Scale));
    const trapShare = tintsTraps ? landmarks.traps[bin] : 0;
    for (let channel = 0; channel < 3; channel++) {
      const tinted = base[channel] + (trap[channel] - base[channel]) * trapShare;
      bytes[4 * bin + channel] = tinted + (wall[channel] - tinted) * landmarks.walls[bin];
    }
  });
  return new Uint32Array(bytes.buffer);
}

export function rasterize(
  width: number,
  height: number,
  colours: Uint32Array,
  binAtPixel: (x: number, y: number) => number,
): Uint8ClampedArray {
  const pixels = new Uint32Array(width * height);
  for (let y = 0, at = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const bin = binAtPixel(x + 0.5, y + 0.5);
      pixels[at++] = bin < 0 ? 0xffffffff : colours[bin];
    }
  }
  return new Uint8ClampedArray(pixels.buffer);
}

/** Paints the pixels of a set that have one outside it within `reach`, along either axis. */
export function paintOutline(
  { width, height, data }: Pick<Pixels, "width" | "height" | "data">,
  holds: (x: number, y: number) => boolean,
  colour: string,
  reach: number,
): void {
  const rgb = rgbOf(colour);
  for (let y = 0.5, at = 0; y < height; y++)
    for (let x = 0.5; x < width; x++, at += 4)
      if (holds(x, y) && [-reach, reach].some((by) => !holds(x + by, y) || !holds(x, y + by)))
        data.set(rgb, at);
}
