import { createRequire } from "node:module";
import { env } from "node:process";
import { FONT_FAMILY, useCanvas, type SurfaceMaker } from "../../viz/canvas.js";
import { packagePath } from "../system/package-info.js";

const require = createRequire(import.meta.url);
/** The font comes with the package, so that text is drawn on a machine that has none. */
const fontFile = (): string => packagePath("dist", "bin", "DejaVuSans.ttf");

const LOADERS: Record<string, () => SurfaceMaker> = {
  canvas() {
    const library = require("canvas");
    library.registerFont(fontFile(), { family: FONT_FAMILY });
    return (width, height) => {
      const canvas = library.createCanvas(width, height);
      // Flat colours compress well unfiltered, so no time goes on trying the filters.
      const options = { compressionLevel: 3, filters: canvas.PNG_FILTER_NONE };
      const png = (): Promise<Uint8Array> =>
        new Promise((resolve, reject) =>
          canvas.toBuffer(
            (error: Error | null, bytes: Uint8Array) => (error ? reject(error) : resolve(bytes)),
            "image/png",
            options,
          ),
        );
      return { context: canvas.getContext("2d", { alpha: false }), png };
    };
  },
  "@napi-rs/canvas"() {
    const library = require("@napi-rs/canvas");
    library.GlobalFonts.registerFromPath(fontFile(), FONT_FAMILY);
    return (width, height) => {
      const canvas = library.createCanvas(width, height);
      return { context: canvas.getContext("2d"), png: () => canvas.encode("png") };
    };
  },
};

let isLoaded = false;

/** node-canvas where it is installed and built, else @napi-rs/canvas. SPRAYWALK_CANVAS names one of them to insist on. */
export function loadCanvas(): void {
  const failures: string[] = [];
  for (const [name, load] of Object.entries(LOADERS)) {
    if (isLoaded || (env.SPRAYWALK_CANVAS && env.SPRAYWALK_CANVAS !== name)) continue;
    try {
      useCanvas(load());
      isLoaded = true;
    } catch (error) {
      failures.push(`${name}: ${(error as Error).message.split("\n")[0]}`);
    }
  }
  if (isLoaded) return;
  const cause =
    failures.join("; ") || `SPRAYWALK_CANVAS must be ${Object.keys(LOADERS).join(" or ")}`;
  throw new Error(
    `cannot draw pictures (${cause}). Reinstall spraywalk, or use --no-pictures for the numbers alone`,
  );
}
