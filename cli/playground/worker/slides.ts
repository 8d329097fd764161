import { isPeriodic } from "../../../sim/operator/space.js";
import type { Figure } from "../../../viz/figure.js";
import { paint } from "../../../viz/render.js";
import { Tiling } from "../../../viz/tiling.js";
import type { View } from "../../../viz/view.js";
import type { Slide } from "../protocol.js";

export const imageOf = (figure: Figure): ImageBitmap =>
  (paint(figure).context.canvas as unknown as OffscreenCanvas).transferToImageBitmap();

/** A picture of the lattice, with what turns its pixels into sites. */
export function slideOf(
  label: string,
  figure: Figure,
  { lattice, axes, cuts, isTiled }: View,
): Slide {
  const grid = {
    ...figure.cells!,
    axes,
    base: lattice.basis.map((_, axis) => cuts.find(([cut]) => cut === axis)?.[1] ?? 0),
    sizes: lattice.sizes,
    periodic: lattice.basis.map((_, axis) => isPeriodic(lattice, axis)),
    offsets: isTiled ? new Tiling(lattice).offsets : lattice.offsets.map(() => axes.map(() => 0)),
  };
  return { label, image: imageOf(figure), grid };
}
