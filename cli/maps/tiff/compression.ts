import { constants, inflateSync } from "node:zlib";
import { NotRead, RECOMPRESS } from "./conversion.js";
import { damaged } from "./directory.js";

/** Gives up to `length` bytes. Fewer mean that the block is cut short. */
type Decompress = (packed: Uint8Array, length: number) => Uint8Array;

export interface Codec {
  readonly decompress: Decompress;
  /** The most that one stored byte can become. */
  readonly mostGain: number;
}

export const COMPRESSION = {
  none: 1,
  lzw: 5,
  deflate: 8,
  oldDeflate: 32946,
  packBits: 32773,
  lerc: 34887,
  zstd: 50000,
};
const NOT_READ: Record<number, string> = {
  2: "CCITT",
  3: "CCITT",
  4: "CCITT",
  6: "JPEG",
  7: "JPEG",
  34712: "JPEG 2000",
  34925: "LZMA",
  50001: "WebP",
  50002: "JPEG XL",
  52546: "JPEG XL",
};
/** Those that GDAL and libtiff decode, as they are usually built. */
const CONVERTIBLE = ["CCITT", "JPEG", "LZMA", "WebP"];
const LZW = { clear: 256, end: 257, firstFree: 258, codes: 4096 };

/** Each code stands for a stretch of the output so far, so the table holds only where and how long. */
function unpackLzw(packed: Uint8Array, length: number): Uint8Array {
  const output = new Uint8Array(length);
  const starts = new Uint32Array(LZW.codes);
  const lengths = new Uint32Array(LZW.codes);
  let free = LZW.firstFree;
  let width = 9;
  let filled = 0;
  let lastLength = 0;
  for (let bit = 0; filled < length && bit + width <= 8 * packed.length;) {
    const at = Math.floor(bit / 8);
    const window = (packed[at] << 16) | (packed[at + 1] << 8) | packed[at + 2];
    const code = (window >> (24 - width - (bit % 8))) & ((1 << width) - 1);
    bit += width;
    if (code === LZW.end) break;
    if (code === LZW.clear) {
      [free, width, lastLength] = [LZW.firstFree, 9, 0];
      continue;
    }
    if (lastLength > 0 && free < LZW.codes) {
      starts[free] = filled - lastLength;
      lengths[free++] = lastLength + 1;
      // TIFF widens its codes one entry early.
      if (free === (1 << width) - 1 && width < 12) width++;
    }
    if (code >= free) throw damaged("an LZW code is unknown");
    lastLength = code < LZW.clear ? 1 : lengths[code];
    if (code < LZW.clear) output[filled] = code;
    else
      for (let i = 0, from = starts[code]; i < lastLength; i++)
        output[filled + i] = output[from + i];
    filled += lastLength;
  }
  return output.subarray(0, filled);
}

function unpackBits(packed: Uint8Array, length: number): Uint8Array {
  const output = new Uint8Array(length);
  let filled = 0;
  for (let at = 0; at < packed.length && filled < length;) {
    const header = packed[at++];
    if (header < 128) {
      const literal = packed.subarray(at, (at += header + 1)).subarray(0, length - filled);
      output.set(literal, filled);
      filled += literal.length;
    } else if (header > 128 && at < packed.length) {
      output.fill(packed[at++], filled, (filled += 257 - header));
    }
  }
  return output.subarray(0, filled);
}

const inflate: Decompress = (packed, length) =>
  inflateSync(packed, {
    maxOutputLength: length,
    chunkSize: Math.max(constants.Z_MIN_CHUNK, Math.min(length, 2 ** 24)),
  });

export async function codecOf(compression: number): Promise<Codec> {
  switch (compression) {
    case COMPRESSION.none:
      return { decompress: (packed, length) => packed.subarray(0, length), mostGain: 1 };
    case COMPRESSION.lzw:
      return { decompress: unpackLzw, mostGain: LZW.codes };
    case COMPRESSION.deflate:
    case COMPRESSION.oldDeflate:
      return { decompress: inflate, mostGain: 1032 };
    case COMPRESSION.packBits:
      return { decompress: unpackBits, mostGain: 64 };
    case COMPRESSION.zstd:
      return { decompress: (await import("./zstd.js")).unpackZstd, mostGain: 2 ** 15 };
    default:
      throw new NotRead(
        `its compression, ${NOT_READ[compression] ?? `number ${compression}`}, is not read`,
        CONVERTIBLE.includes(NOT_READ[compression]) ? RECOMPRESS : { goal: RECOMPRESS.goal },
      );
  }
}
