import { gunzipSync } from "node:zlib";
import { InputError } from "../../core/basics/errors.js";
import type { Grid } from "../../sim/scenario/grid.js";
import { LIMITS } from "../../sim/scenario/limits.js";
import { decodeText } from "../system/decode-text.js";
import { readBytes } from "../system/read-file.js";
import { isAsciiGrid, readAsciiGrid } from "./formats/ascii-grid.js";
import { gridOf, type BandFacts, type MapRequest, type Raster } from "./formats/raster.js";
import { systemOfText } from "./formats/well-known-text.js";
import { isNumpy, readNumpy } from "./numpy.js";
import { refuseGridFolder, refuseOtherFormats } from "./other-formats.js";
import { readAuxiliary, readWorldFile, sideFilesOf, sideText } from "./side-files.js";
import { isTiff } from "./tiff/directory.js";

function unzipped(file: string): Buffer {
  const bytes = readBytes(file, LIMITS.volumeBytes);
  if (bytes[0] !== 0x1f || bytes[1] !== 0x8b) return bytes;
  try {
    return gunzipSync(bytes, { maxOutputLength: LIMITS.mapBytes });
  } catch (error) {
    throw new InputError(
      error instanceof RangeError
        ? `${file}: unpacked, it is over the limit of ${LIMITS.mapBytes / 2 ** 20} MB; resample the map`
        : `${file}: the gzip file is damaged or cut short (${(error as Error).message}); copy it again`,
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
  if (isTiff(bytes))
    return (await import("./tiff/read-tiff.js")).readTiff(bytes, file, facts, request);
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

  // As in GDAL, an .aux.xml wins over the map's own place, and that over a world file.
  const transform =
    auxiliary?.transform ??
    raster.transform ??
    (side.world ? readWorldFile(side.world) : undefined);
  const projection =
    side.projection && transform ? sideText(side.projection) : auxiliary?.projection;
  const system =
    systemOfText(auxiliary?.projection ?? "") ?? raster.system ?? systemOfText(projection ?? "");
  const bottom = transform === raster.transform ? raster.bottom : undefined;
  const geoTags = system === raster.system ? raster.geoTags : undefined;
  return gridOf({ ...raster, transform, bottom, system, geoTags }, file, projection);
}
