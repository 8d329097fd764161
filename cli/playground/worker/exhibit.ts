// A result that the worker keeps, and draws at whatever size the page asks for.

import { isPeriodic } from "../../../sim/operator/space.js";
import type { Figure } from "../../../viz/figure.js";
import { paint } from "../../../viz/render.js";
import { Tiling } from "../../../viz/tiling.js";
import type { View } from "../../../viz/view.js";
import type { Look, Offer, Picture, Sight, SiteGrid } from "../protocol.js";

export interface Exhibit extends Offer {
  /** The scenario's `pictures.size`. */
  readonly fileSize: number[];
  /** A raster is made at the screen's own density. Lines and text are laid out in CSS pixels, and scaled. */
  readonly isRaster?: boolean;
  draw(size: number[], look: Look): { figure: Figure; view?: View };
  valueAt?(site: readonly number[], frame: number): string;
}

/** A figure's type is in proportion to its size, and so would be too small in a room under this many CSS pixels wide. */
const NARROW = 600;

function gridOf({ cells }: Figure, { lattice, axes, cuts, isTiled }: View): SiteGrid {
  return {
    ...cells!,
    axes,
    base: lattice.basis.map((_, axis) => cuts.find(([cut]) => cut === axis)?.[1] ?? 0),
    sizes: lattice.sizes,
    periodic: lattice.basis.map((_, axis) => isPeriodic(lattice, axis)),
    offsets: isTiled ? new Tiling(lattice).offsets : lattice.offsets.map(() => axes.map(() => 0)),
  };
}

function layoutOf(
  { fileSize, isRaster }: Exhibit,
  room: NonNullable<Look["room"]>,
): { size: number[]; scale: number } {
  if (room === "file") return { size: fileSize, scale: 1 };
  const { width, height, density } = room;
  const isNarrow = width < NARROW;
  const zoom = isNarrow ? 1.2 : 1;
  // A heatmap takes only the width that its lattice needs, so more width gives it larger type.
  const size = isRaster
    ? [Math.max(width, isNarrow ? 1.5 * Math.min(width, height) : 0) * density, height * density]
    : [width / zoom, height / zoom];
  return {
    size: size.map((side) => Math.max(300, Math.floor(side))),
    scale: isRaster ? 1 : zoom * density,
  };
}

function pictureOf(exhibit: Exhibit, look: Look): Picture {
  const { size, scale } = layoutOf(exhibit, look.room!);
  const { figure, view } = exhibit.draw(size, look);
  const canvas = paint(figure, scale).context.canvas as unknown as OffscreenCanvas;
  return { image: canvas.transferToImageBitmap(), scale, grid: view && gridOf(figure, view) };
}

export const sightOf = (exhibit: Exhibit, look: Look): Sight => ({
  picture: look.room && pictureOf(exhibit, look),
  value: look.site && exhibit.valueAt?.(look.site, look.frame),
});
