import { PNG } from "pngjs";
import { InputError } from "../../../core/basics/errors.js";
import { Fraction } from "../../../core/basics/fraction.js";
import { allocateCells, requireCells } from "./grid-size.js";
import { noDataTest, type BandFacts, type MapRequest, type Raster } from "./raster.js";

const SIGNATURE_BYTES = 8;
/** A chunk's length, type and checksum. */
const CHUNK_FRAME_BYTES = 12;
/** Deflate's greatest gain, at one bit for each pixel. */
const MOST_PIXELS_PER_BYTE = 8 * 1032;

/** Programs append things after the last chunk, and other readers ignore them. */
function upToLastChunk(bytes: Buffer): Buffer {
  for (
    let at = SIGNATURE_BYTES;
    at + CHUNK_FRAME_BYTES <= bytes.length;
    at += CHUNK_FRAME_BYTES + bytes.readUInt32BE(at)
  )
    if (bytes.toString("latin1", at + 4, at + 8) === "IEND")
      return bytes.subarray(0, at + CHUNK_FRAME_BYTES);
  return bytes;
}

/** Black is 1, and white or transparent 0. */
export function readPng(
  bytes: Buffer,
  file: string,
  facts: BandFacts,
  _request: MapRequest,
): Raster {
  if (bytes.length < 33) throw new InputError(`${file}: the PNG is cut short; export it again`);
  if (Number(facts.scale ?? 1) !== 1 || Number(facts.offset ?? 0) !== 0)
    throw new InputError(
      `${file}: its .aux.xml scales its values, but a PNG is read by darkness; convert it with gdal_translate IN OUT.tif`,
    );
  const size = { width: bytes.readUInt32BE(16), height: bytes.readUInt32BE(20) };
  const isDeep = bytes[24] === 16;
  requireCells(file, size);
  let data: ArrayLike<number>;
  try {
    if (size.width * size.height > MOST_PIXELS_PER_BYTE * bytes.length)
      throw new Error("it states a size that its bytes cannot hold");
    ({ data } = PNG.sync.read(upToLastChunk(bytes), { skipRescale: isDeep }));
  } catch (error) {
    throw new InputError(
      `${file}: the PNG is damaged (${(error as Error).message}); export it again`,
    );
  }

  const values = allocateCells(file, size);
  const full = isDeep ? 65_535 : 255;
  const isNoData = noDataTest(facts.noData, "whole");
  let isColoured = false;
  for (let cell = 0, at = 0; cell < values.length; cell++, at += 4) {
    const grey = Math.round(0.2126 * data[at] + 0.7152 * data[at + 1] + 0.0722 * data[at + 2]);
    values[cell] =
      isNoData(grey) && data[at + 3] > 0 ? NaN : ((full - grey) / full) * (data[at + 3] / full);
    isColoured ||= data[at + 3] > 0 && (data[at] !== data[at + 1] || data[at] !== data[at + 2]);
  }
  const fractions = new Map<number, string>();
  for (let level = 1; level < full; level++)
    fractions.set(level / full, Fraction.of(BigInt(level), BigInt(full)).toString());
  const warning =
    "the picture has colours, which are read by their darkness; use greys to set exact values";
  return { ...size, values, fractions, ...(isColoured && { warning }) };
}
