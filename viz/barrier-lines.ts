// Barriers are found pixel by pixel, so their lines follow the sites' true edges on any tiling, whatever the bins.

import { INK, line, type Pixels, type Point, type Shape } from "./figure.js";
import type { KeyEntry } from "./keys.js";
import type { Placement } from "./placement.js";
import type { Regions } from "./regions.js";
import type { Tiling } from "./tiling.js";

/** Lines that would cover more of the picture than this are drawn thin, and then faint. */
const MOST_COVER = 0.25;

const [DARK, LIGHT] = [28, 255];

/** White within ink shows on every colour. */
export const barrierLine = (ends: readonly Point[], width: number): Shape[] => [
  line(ends, INK, width + 2),
  line(ends, "white", width),
];

export const barrierKey = ({ border }: Regions): KeyEntry => ({
  name: border,
  symbol: ([x, y], radius) =>
    barrierLine(
      [
        [x - 1.3 * radius, y],
        [x + 1.3 * radius, y],
      ],
      2,
    ),
});

const differ = (a: number, b: number): boolean => a !== b && a >= 0 && b >= 0;

/** The frames of an animation share their lines. */
const lastFound = new WeakMap<Regions, { key: string; corners: number[] }>();

/** The corners of pixels that lie on a barrier, as x and y in turn. A barrier across a periodic side lies along the picture's edge. */
export function barrierCorners(
  regions: Regions,
  placement: Placement,
  tiling: Tiling | null,
  isShown: (x: number, y: number) => boolean,
): number[] {
  const { width, height, ranges, steps } = placement;
  const key = JSON.stringify([ranges, steps]);
  const found = lastFound.get(regions);
  if (found?.key === key) return found.corners;
  const regionAt = placement.byPixel((x, y) => {
    const [column, row] = [Math.round(x), Math.round(y)];
    if (!tiling) return regions(column, row, 0);
    const { across, up, layer } = tiling.nearest(x - column, y - row);
    return regions(column + across, row + up, layer);
  });
  const rowAt = (y: number): Int32Array =>
    new Int32Array(width + 2).map((_, x) => regionAt(x - 0.5, y));
  const corners: number[] = [];
  for (let y = 0, above = rowAt(-0.5); y <= height; y++) {
    const below = rowAt(y + 0.5);
    for (let x = 0; x <= width; x++) {
      const own = below[x + 1];
      if (!differ(own, below[x]) && !differ(own, above[x + 1])) continue;
      if ([-0.5, 0.5].some((side) => isShown(x + side, y + 0.5) || isShown(x + 0.5, y + side)))
        corners.push(x, y);
    }
    above = below;
  }
  lastFound.set(regions, { key, corners });
  return corners;
}

export function paintBarriers(
  { width, height, data }: Pick<Pixels, "width" | "height" | "data">,
  corners: readonly number[],
  typeSize: number,
): void {
  const cover = corners.length / 2 / (width * height);
  const stamp = (before: number, after: number, paint: (at: number) => void): void => {
    for (let i = 0; i < corners.length; i += 2) {
      const [x, y] = [corners[i], corners[i + 1]];
      for (let row = Math.max(0, y - before); row < Math.min(height, y + after); row++)
        for (let column = Math.max(0, x - before); column < Math.min(width, x + after); column++)
          paint(4 * (row * width + column));
    }
  };
  const half = Math.ceil(typeSize / 24);
  if (cover * 2 * (half + 1) <= MOST_COVER) {
    stamp(half + 1, half + 1, (at) => data.fill(DARK, at, at + 3));
    return stamp(half, half, (at) => data.fill(LIGHT, at, at + 3));
  }
  const opacity = Math.min(0.7, MOST_COVER / 2 / cover);
  stamp(0, 1, (at) => {
    const ink = 0.3 * data[at] + 0.6 * data[at + 1] + 0.1 * data[at + 2] > 150 ? DARK : LIGHT;
    for (let byte = at; byte < at + 3; byte++) data[byte] += opacity * (ink - data[byte]);
  });
}

/** On a chain: the barriers' coordinates between two ends, at most one for each of some pixels. */
export function barriersAlong(
  regions: Regions,
  low: number,
  high: number,
  pixels: number,
): number[] {
  const stride = Math.ceil((high - low) / pixels);
  const found: number[] = [];
  for (let at = Math.floor(low); at < high; at += stride) {
    const next = Math.min(at + stride, Math.ceil(high));
    if (differ(regions(at, 0, 0), regions(next, 0, 0))) found.push((at + next) / 2);
  }
  return found;
}
