import { PNG, type ParserOptions } from "pngjs";
import { InputError } from "../../../core/basics/errors.js";
import { Fraction } from "../../../core/basics/fraction.js";
import { allocateCells, requireCells, type GridSize } from "./grid-size.js";
import { noDataTest, type BandFacts, type MapRequest, type Raster } from "./raster.js";

const SIGNATURE_BYTES = 8;
/** A chunk's length, type and checksum. */
const CHUNK_FRAME_BYTES = 12;
/** Deflate's greatest gain, at one bit for each pixel. */
const MOST_PIXELS_PER_BYTE = 8 * 1032;

/** Where the header has the bits of a sample and the colour type, and two of those types. */
const [DEPTH_AT, TYPE_AT] = [24, 25];
const [GREY, PALETTE] = [0, 3];

interface Chunk {
  readonly type: string;
  /** With its frame. */
  readonly bytes: Buffer;
}

/** Programs append things after the last chunk, and other readers ignore them. */
function chunksOf(bytes: Buffer): Chunk[] {
  const chunks: Chunk[] = [];
  for (
    let at = SIGNATURE_BYTES;
    at + CHUNK_FRAME_BYTES <= bytes.length && chunks.at(-1)?.type !== "IEND";
  ) {
    const end = at + CHUNK_FRAME_BYTES + bytes.readUInt32BE(at);
    chunks.push({ type: bytes.toString("latin1", at + 4, at + 8), bytes: bytes.subarray(at, end) });
    at = end;
  }
  return chunks;
}

const joined = (original: Buffer, chunks: readonly Chunk[]): Buffer =>
  Buffer.concat([original.subarray(0, SIGNATURE_BYTES), ...chunks.map(({ bytes }) => bytes)]);

/** Red, green, blue and alpha for each pixel. */
function pixelsOf(bytes: Buffer, file: string, options: ParserOptions): ArrayLike<number> {
  try {
    if (bytes.readUInt32BE(16) * bytes.readUInt32BE(20) > MOST_PIXELS_PER_BYTE * bytes.length)
      throw new Error("it states a size that its bytes cannot hold");
    return PNG.sync.read(bytes, options).data;
  } catch (error) {
    throw new InputError(
      `${file}: the PNG is damaged (${(error as Error).message}); export it again`,
    );
  }
}

/** A palette's indices, which are stored just as greys are. As in GDAL, its one transparent entry marks missing cells. */
function indicesOf(bytes: Buffer, file: string): { data: ArrayLike<number>; noData?: string } {
  const chunks = chunksOf(bytes);
  const asGrey = joined(
    bytes,
    chunks.filter(({ type }) => /^I(HDR|DAT|END)$/.test(type)),
  );
  asGrey[TYPE_AT] = GREY;
  const alphas = chunks.find(({ type }) => type === "tRNS")?.bytes.subarray(8, -4) ?? [];
  const clear = [...alphas].flatMap((alpha, index) => (alpha === 0 ? index : []));
  return {
    data: pixelsOf(asGrey, file, { skipRescale: true, checkCRC: false }),
    noData: clear.length === 1 ? String(clear[0]) : undefined,
  };
}

/** What a stored value is. The indices of a palette that lists the greys in order are those greys. */
function typeOf(bytes: Buffer): Pick<Raster, "type" | "colours"> {
  if (bytes[TYPE_AT] !== PALETTE) return { type: `uint${bytes[DEPTH_AT]}` };
  const colours = chunksOf(bytes)
    .find(({ type }) => type === "PLTE")!
    .bytes.subarray(8, -4);
  return colours.length === 3 * 256 && colours.every((level, at) => level === Math.floor(at / 3))
    ? { type: "uint8" }
    : { type: "palette indices", colours: colours.toString("hex") };
}

function storedValues(bytes: Buffer, file: string, size: GridSize, facts: BandFacts): Raster {
  // This first reading also checks the checksums, which a palette's second cannot.
  const colours = pixelsOf(bytes, file, { skipRescale: true });
  const { data, noData } = bytes[TYPE_AT] === PALETTE ? indicesOf(bytes, file) : { data: colours };
  const isNoData = noDataTest(facts.noData ?? noData, "whole");
  const values = allocateCells(file, size);
  for (let cell = 0, at = 0; cell < values.length; cell++, at += 4) {
    const isClear = data[at + 3] === 0;
    if (!isClear && (data[at] !== data[at + 1] || data[at] !== data[at + 2]))
      throw new InputError(
        `${file}: row ${Math.floor(cell / size.width) + 1}, column ${(cell % size.width) + 1} has the colour ${data[at]}, ${data[at + 1]}, ${data[at + 2]}, which is no one stored value; ` +
          "save it with a palette, or convert it with gdal_translate IN OUT.tif and choose a band",
      );
    values[cell] = isClear || isNoData(data[at]) ? NaN : data[at];
  }
  return { ...size, ...facts, ...typeOf(bytes), values };
}

/** Black is 1, and white or transparent 0. */
function darkness(bytes: Buffer, file: string, size: GridSize, facts: BandFacts): Raster {
  if (Number(facts.scale ?? 1) !== 1 || Number(facts.offset ?? 0) !== 0)
    throw new InputError(
      `${file}: its .aux.xml scales its values, but a PNG is read by darkness; add stored: true`,
    );
  const isDeep = bytes[DEPTH_AT] === 16;
  const data = pixelsOf(bytes, file, { skipRescale: isDeep });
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

export function readPng(
  whole: Buffer,
  file: string,
  facts: BandFacts,
  { stored }: MapRequest,
): Raster {
  if (whole.length < 33) throw new InputError(`${file}: the PNG is cut short; export it again`);
  const size = { width: whole.readUInt32BE(16), height: whole.readUInt32BE(20) };
  requireCells(file, size);
  return (stored ? storedValues : darkness)(joined(whole, chunksOf(whole)), file, size, facts);
}
