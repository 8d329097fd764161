// Small copies of the gallery's pictures, for the page's list of examples.
import gifenc from "gifenc";
import { existsSync, readFileSync } from "node:fs";
import { PNG } from "pngjs";
import { EXAMPLES } from "../../dist/cli/playground/examples.js";

/** Each pixel is the mean of a square with this side. */
const SHRINK = 3;
/** The rows of a picture's heading, which the page gives as text. */
const HEADING = 64;
const COLOURS = 48;

function thumbnailOf(png) {
  const [width, height] = [png.width, png.height - HEADING].map((side) =>
    Math.floor(side / SHRINK),
  );
  const sums = new Uint16Array(4 * width * height);
  for (let y = 0; y < height * SHRINK; y++)
    for (let x = 0; x < width * SHRINK; x++) {
      const from = 4 * ((y + HEADING) * png.width + x);
      const to = 4 * (Math.floor(y / SHRINK) * width + Math.floor(x / SHRINK));
      for (let channel = 0; channel < 4; channel++) sums[to + channel] += png.data[from + channel];
    }
  const pixels = new Uint8Array(sums.map((sum) => sum / SHRINK ** 2));
  const palette = gifenc.quantize(pixels, COLOURS, { format: "rgb444" });
  const gif = gifenc.GIFEncoder();
  gif.writeFrame(gifenc.applyPalette(pixels, palette), width, height, { palette });
  gif.finish();
  return `data:image/gif;base64,${Buffer.from(gif.bytes()).toString("base64")}`;
}

/** By the scenario's file. The gallery is made by a build, so a new example has no picture at first. */
export const thumbnails = () =>
  Object.fromEntries(
    EXAMPLES.map(({ name }) => [name, `docs/pictures/${name}.png`])
      .filter(([, path]) => existsSync(path))
      .map(([name, path]) => [`${name}.yaml`, thumbnailOf(PNG.sync.read(readFileSync(path)))]),
  );
