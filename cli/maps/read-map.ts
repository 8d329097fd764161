import { existsSync, statSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { InputError } from "../../core/basics/errors.js";
import type { Grid } from "../../sim/scenario/grid.js";
import { LIMITS } from "../../sim/scenario/limits.js";
import { decodeText } from "../system/decode-text.js";
import { readBytes } from "../system/read-file.js";
import { isAsciiGrid, readAsciiGrid } from "./formats/ascii-grid.js";
import {
  isPng,
  withWarnings,
  type BandFacts,
  type MapRequest,
  type Raster,
} from "./formats/raster.js";
import { lackOfMemory } from "../system/lack-of-memory.js";
import { isNumpy, readNumpy } from "./numpy.js";
import { refuseGridFolder, refuseOtherFormats } from "./other-formats.js";
import { placedGrid } from "./place.js";
import { rawBytes, readRaw, refuseUnshaped } from "./raw.js";
import { readAuxiliary, sideFilesOf } from "./side-files.js";
import { readSlices, type Picture } from "./slices.js";
import { isTiff } from "./tiff/directory.js";

/** Whatever else is wrong with a path is told when it is read. */
const isFolder = (path: string): boolean => existsSync(path) && statSync(path).isDirectory();

/** `rawLength` is that of the numbers, if it is a raw file. */
function unzipped(file: string, rawLength?: number): Buffer {
  const bytes = readBytes(file, LIMITS.volumeBytes);
  if (bytes[0] !== 0x1f || bytes[1] !== 0x8b) return bytes;
  // Raw numbers may begin as gzip does.
  if (bytes.length === rawLength && !/\.gz$/i.test(file)) return bytes;
  const limit = rawLength ? LIMITS.volumeBytes : LIMITS.mapBytes;
  try {
    return gunzipSync(bytes, { maxOutputLength: limit });
  } catch (error) {
    throw (
      lackOfMemory(error, file) ??
      new InputError(
        error instanceof RangeError
          ? `${file}: unpacked, it is over the limit of ${limit / 2 ** 20} MB; resample the map`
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
  const rawLength = rawBytes(file, request);
  const bytes = unzipped(file, rawLength);
  if (!rawLength && isTiff(bytes)) {
    const { scaling, warnings } = (await import("./tiff/geo-tags.js")).pixelScaleNotes(bytes);
    const { readTiff } = await import("./tiff/read-tiff.js");
    const raster = await readTiff(bytes, file, { ...facts, ...scaling }, request);
    return "volume" in raster ? raster : withWarnings(raster, warnings);
  }
  if (request.isSlice && !isPng(bytes))
    throw new InputError(
      `${file}: this is not a TIFF or a PNG; export it again, or move it out of the folder`,
    );
  if ((band ?? 1) > 1)
    throw new InputError(
      `${file}: only a GeoTIFF can have a band ${band}; leave band out, or convert it with gdal_translate IN OUT.tif`,
    );
  if (rawLength) return readRaw(bytes, file, request);
  if (isNumpy(bytes)) return readNumpy(bytes, file);
  refuseUnshaped(bytes, file);
  if (bytes.length > LIMITS.mapBytes)
    throw new InputError(
      `${file}: its ${Math.ceil(bytes.length / 2 ** 20)} MB is over the limit of ${LIMITS.mapBytes / 2 ** 20} MB; save it as a TIFF`,
    );
  if (isPng(bytes)) return (await import("./formats/png.js")).readPng(bytes, file, facts, request);
  refuseOtherFormats(bytes, file);
  const text = decodeText(bytes, file);
  return isAsciiGrid(text)
    ? readAsciiGrid(text, file, facts)
    : (await import("./formats/text-grid.js")).readTextGrid(text, file, expected);
}

async function readFile(file: string, request: MapRequest): Promise<Picture> {
  const { band } = request;
  const side = sideFilesOf(file);
  const auxiliary = side.auxiliary ? readAuxiliary(side.auxiliary, band ?? 1) : undefined;
  const raster = await readByContent(file, auxiliary?.facts ?? {}, request);
  if ("volume" in raster) return { grid: raster.volume };
  if (side.mask)
    await (
      await import("./tiff/read-tiff.js")
    ).applyMaskFile(readBytes(side.mask, LIMITS.mapBytes), side.mask, raster, band);

  const grid = placedGrid(raster, file, side, auxiliary);
  return { grid: request.shape ? { ...grid, type: raster.type } : grid, raster };
}

/** Reads a map in any format, with the files beside it, or a folder of slices. */
export async function readMap(path: string, request: MapRequest = {}): Promise<Grid> {
  if (!isFolder(path)) return (await readFile(path, request)).grid;
  refuseGridFolder(path);
  return readSlices(path, request, readFile);
}
