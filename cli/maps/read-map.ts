import { gunzipSync } from "node:zlib";
import { InputError } from "../../core/basics/errors.js";
import type { Grid } from "../../sim/scenario/grid.js";
import { LIMITS } from "../../sim/scenario/limits.js";
import { decodeText } from "../system/decode-text.js";
import { readBytes } from "../system/read-file.js";
import { isAsciiGrid, readAsciiGrid } from "./formats/ascii-grid.js";
import { withWarnings, type BandFacts, type MapRequest, type Raster } from "./formats/raster.js";
import { lackOfMemory } from "../system/lack-of-memory.js";
import { isNumpy, readNumpy } from "./numpy.js";
import { refuseGridFolder, refuseOtherFormats } from "./other-formats.js";
import { placedGrid } from "./place.js";
import { readAuxiliary, sideFilesOf } from "./side-files.js";
import { isTiff } from "./tiff/directory.js";

function unzipped(file: string): Buffer {
  const bytes = readBytes(file, LIMITS.volumeBytes);
  if (bytes[0] !== 0x1f || bytes[1] !== 0x8b) return bytes;
  try {
    return gunzipSync(bytes, { maxOutputLength: LIMITS.mapBytes });
  } catch (error) {
    throw (
      lackOfMemory(error, file) ??
      new InputError(
        error instanceof RangeError
          ? `${file}: unpacked, it is over the limit of ${LIMITS.mapBytes / 2 ** 20} MB; resample the map`
          : `${file}: the gzip file is damaged or cut short (${(error as Error).message}); copy it again`,
      )
    );
  }
}

async function readByContent(
  file: string,
  facts: BandFacts,
  request: MapRequest,
): Promise<Raster | { volume: Grid }> {
  const { expected, band } = request;
  refuseGridFolder(file);
  const bytes = unzipped(file);
  if (isTiff(bytes)) {
    const { scaling, warnings } = (await import("./tiff/geo-tags.js")).pixelScaleNotes(bytes);
    const { readTiff } = await import("./tiff/read-tiff.js");
    const raster = await readTiff(bytes, file, { ...facts, ...scaling }, request);
    return "volume" in raster ? raster : withWarnings(raster, warnings);
  }
  if ((band ?? 1) > 1)
    throw new InputError(
      `${file}: only a GeoTIFF can have a band ${band}; leave band out, or convert it with gdal_translate IN OUT.tif`,
    );
  if (isNumpy(bytes)) return readNumpy(bytes, file);
  if (bytes.length > LIMITS.mapBytes)
    throw new InputError(
      `${file}: its ${Math.ceil(bytes.length / 2 ** 20)} MB is over the limit of ${LIMITS.mapBytes / 2 ** 20} MB; save it as a TIFF`,
    );
  if (bytes.toString("latin1", 0, 4) === "\x89PNG")
    return (await import("./formats/png.js")).readPng(bytes, file, facts, request);
  refuseOtherFormats(bytes, file);
  const text = decodeText(bytes, file);
  return isAsciiGrid(text)
    ? readAsciiGrid(text, file, facts)
    : (await import("./formats/text-grid.js")).readTextGrid(text, file, expected);
}

/** Reads a map in any format, with the files beside it. */
export async function readMap(file: string, request: MapRequest = {}): Promise<Grid> {
  const { band } = request;
  const side = sideFilesOf(file);
  const auxiliary = side.auxiliary ? readAuxiliary(side.auxiliary, band ?? 1) : undefined;
  const raster = await readByContent(file, auxiliary?.facts ?? {}, request);
  if ("volume" in raster) return raster.volume;
  if (side.mask)
    await (
      await import("./tiff/read-tiff.js")
    ).applyMaskFile(readBytes(side.mask, LIMITS.mapBytes), side.mask, raster, band);

  return placedGrid(raster, file, side, auxiliary);
}
