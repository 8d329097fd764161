import type { Grid } from "../../../sim/scenario/grid.js";
import { Volume } from "../../../sim/scenario/volume.js";
import { inVolumeFile } from "../formats/grid-size.js";
import type { Plane } from "./pages.js";
import { SAMPLE_FORMAT } from "./samples.js";

/** `meaning` turns a sample into the map's value, and `absent` is the sample for a block that a sparse file leaves out. */
export async function readStack(
  planes: readonly Plane[],
  absent: number,
  meaning: (sample: number) => number,
  file: string,
): Promise<Grid> {
  const { width, height, depth, layout } = planes[0].image;
  const isBytes =
    layout.bits === 8 && layout.format === SAMPLE_FORMAT.unsigned && absent >= 0 && absent < 256;
  // Every page is checked before any is decoded.
  const blocks = await Promise.all(
    planes.map(({ image, band, shift }) => image.blocks(band, shift)),
  );
  return inVolumeFile(file, () => {
    const volume = new Volume(width, height, planes.length * depth, isBytes);
    blocks.forEach((page, z) => {
      for (const {
        left,
        top,
        layer,
        width: across,
        height: rows,
        samples,
        first,
        step,
        stride,
      } of page)
        for (let row = 0; row < rows; row++) {
          const [cell, start] = [
            left + width * (height - 1 - top - row + height * (z * depth + layer)),
            first + step * row * stride,
          ];
          if (isBytes && step === 1 && samples instanceof Uint8Array)
            volume.setBytes(cell, samples.subarray(start, start + across));
          else
            for (let x = 0; x < across; x++)
              volume.set(cell + x, samples ? Number(samples[start + step * x]) : absent);
        }
    });
    return volume.finish(meaning);
  });
}
