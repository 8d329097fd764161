// Sets of sites are outlined pixel by pixel, so the lines follow any tiling and the data within them show.

import { rgbOf } from "./colour-scale.js";
import { rectangle } from "./figure.js";
import type { KeyEntry } from "./keys.js";
import type { Raster } from "./raster.js";

/** An outline that would cover more of the picture than this is drawn thin, or failing that not at all. */
const MOST_COVER = 0.2;
/** An outline lies within bins that are this many times its width, and around smaller ones. */
const ROOMY = 5;

/** A line's colours from the set's edge on, each with the depth in pixels at which it ends. */
export type Pen = readonly (readonly [colour: string, depth: number])[];

/** The pixels of each colour, in the order of painting. */
export type Outline = readonly { readonly colour: string; readonly pixels: readonly number[] }[];

/** The pixels on one side of a set's edge that touch the other side. */
function edgeOf(
  { width, height, bins, repeats }: Raster,
  holds: Uint8Array,
  side: number,
): number[] {
  const edge: number[] = [];
  const sideAt = (at: number): number => holds[bins[at] + 1];
  let columns: number[] = [];
  for (let y = 0, first = 0; y < height; y++, first += width) {
    if (!repeats[y]) {
      columns = [];
      for (let x = 0, at = first; x < width; x++, at++) {
        const own = sideAt(at);
        if (x > 0 && own !== sideAt(at - 1)) columns.push(own === side ? x : x - 1);
        if (y > 0 && own !== sideAt(at - width)) edge.push(own === side ? at : at - width);
      }
    }
    for (const x of columns) edge.push(first + x);
  }
  // The picture's border closes a line that lies within the set.
  const close = (at: number): unknown => side === 1 && sideAt(at) && edge.push(at);
  for (let x = 0; x < width; x++) [x, bins.length - 1 - x].forEach(close);
  for (let y = 0; y < height; y++) [y * width, (y + 1) * width - 1].forEach(close);
  return edge;
}

/** `holds` is 1 at b + 1 for each bin b of the set. The result is null if the set is too scattered to outline. */
export function outlineOf(
  raster: Raster,
  holds: Uint8Array,
  pen: Pen,
  binPixels: number,
): Outline | null {
  const { width, height, bins } = raster;
  const depth = pen.at(-1)![1];
  let side = Number(binPixels >= ROOMY * depth);
  let edge = edgeOf(raster, holds, side);
  // A set that fills the picture has nothing around it.
  if (edge.length === 0) edge = edgeOf(raster, holds, (side = 1));
  const room = MOST_COVER * bins.length;
  if (edge.length > room) return null;
  if (edge.length * depth > room) return [{ colour: pen[0][0], pixels: edge }];
  return pen.toReversed().map(([colour, reach]) => {
    const pixels: number[] = [];
    const isTaken = new Uint8Array(bins.length);
    for (const at of edge) {
      const [x, y] = [at % width, Math.floor(at / width)];
      for (let row = Math.max(0, y - reach + 1); row < Math.min(height, y + reach); row++)
        for (
          let column = Math.max(0, x - reach + 1);
          column < Math.min(width, x + reach);
          column++
        ) {
          const near = row * width + column;
          if (isTaken[near] || holds[bins[near] + 1] !== side) continue;
          isTaken[near] = 1;
          pixels.push(near);
        }
    }
    return { colour, pixels };
  });
}

export function paintOutline(data: Uint8ClampedArray, outline: Outline): void {
  for (const { colour, pixels } of outline) {
    const rgb = rgbOf(colour);
    for (const at of pixels) data.set(rgb, 4 * at);
  }
}

export const outlineKey = (name: string, pen: Pen): KeyEntry => ({
  name,
  symbol: ([x, y], radius) =>
    pen.map(([stroke], i) => {
      const half = (1.2 - 0.35 * (pen.length - 1 - i)) * radius;
      const box = { left: x - half, right: x + half, top: y - half, bottom: y + half };
      return rectangle(box, { stroke, width: 0.4 * radius });
    }),
});
