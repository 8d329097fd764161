import { codecOf, COMPRESSION } from "./compression.js";
import { NotRead, RECOMPRESS } from "./conversion.js";
import { damaged, TiffFault, type Directory } from "./directory.js";
import {
  requireReadable,
  rowBytes,
  SAMPLE_FORMAT,
  samplesOf,
  type SampleLayout,
  type Samples,
} from "./samples.js";

/** A tile may stand out past the image, but no writer makes one over this unless the image needs it. */
const MOST_TILE_CELLS = 2 ** 26;
const SEPARATE_PLANES = 2;
const LOW_BIT_FIRST = 2;
/** What a LERC block is packed with in turn, by the second of its parameters. */
const LERC_WRAPPERS = [COMPRESSION.none, COMPRESSION.deflate, COMPRESSION.zstd];

/** Part of one layer of a band. Its pixel (x, y) is `samples[first + step × (x + y × stride)]`. */
export interface Block {
  readonly left: number;
  readonly top: number;
  readonly layer: number;
  readonly width: number;
  readonly height: number;
  /** Null where a sparse file leaves the block out. */
  readonly samples: Samples | null;
  readonly first: number;
  readonly step: number;
  readonly stride: number;
}

type Decoder = { decode(packed: Uint8Array, rows: number): Samples; mostGain: number };

const reversedBits = (byte: number): number =>
  parseInt([...byte.toString(2).padStart(8, "0")].reverse().join(""), 2);

/** lerc 3.0.0 misspells `getUint32` where it reads unsigned 32-bit samples, so that name exists just while it runs. */
function withMisspeltGetter<T>(work: () => T): T {
  const { prototype } = DataView;
  Object.defineProperty(prototype, "getUInt32", { value: prototype.getUint32, configurable: true });
  try {
    return work();
  } finally {
    Reflect.deleteProperty(prototype, "getUInt32");
  }
}

/** The strips or tiles of one image. */
export class TiffImage {
  readonly width: number;
  readonly height: number;
  /** The layers of a volume that is stored as one image. */
  readonly depth: number;
  readonly bands: number;
  readonly layout: SampleLayout;
  private readonly isTiled: boolean;
  private readonly blockWidth: number;
  private readonly blockHeight: number;
  private readonly blockDepth: number;

  constructor(readonly directory: Directory) {
    this.width = directory.number("width") ?? 0;
    this.height = directory.number("height") ?? 0;
    this.depth = directory.number("imageDepth") || 1;
    this.blockDepth = directory.number("tileDepth") || 1;
    this.bands = directory.number("samplesPerPixel") ?? 1;
    this.isTiled = directory.number("tileWidth") !== undefined;
    this.blockWidth = directory.number("tileWidth") ?? this.width;
    this.blockHeight =
      directory.number("tileHeight") ??
      Math.min(this.height, directory.number("rowsPerStrip") || Infinity);
    const interleaved =
      directory.number("planarConfiguration") === SEPARATE_PLANES ? 1 : this.bands;
    const compression = directory.number("compression") ?? COMPRESSION.none;
    const hasPredictor = ![COMPRESSION.none, COMPRESSION.packBits, COMPRESSION.lerc].includes(
      compression,
    );
    this.layout = {
      bits: directory.number("bitsPerSample") ?? 1,
      format: directory.number("sampleFormat") ?? SAMPLE_FORMAT.unsigned,
      predictor: (hasPredictor && directory.number("predictor")) || 1,
      isLittleEndian: directory.isLittleEndian,
      interleaved,
      rowLength: interleaved * this.blockWidth,
    };
  }

  private async decoder(): Promise<Decoder> {
    const { directory, layout, blockHeight } = this;
    const compression = directory.number("compression") ?? COMPRESSION.none;
    if (compression === COMPRESSION.lerc) return this.lercDecoder();
    const { decompress, mostGain } = await codecOf(compression);
    const flips =
      directory.number("fillOrder") === LOW_BIT_FIRST &&
      new Uint8Array(256).map((_, byte) => reversedBits(byte));
    // A last strip may be stored at its own height or at the others'.
    const mostRows = Math.max(
      blockHeight * this.blockDepth,
      Math.min(directory.number("rowsPerStrip") ?? 0, 2 * blockHeight),
    );
    const decode = (packed: Uint8Array, rows: number): Samples => {
      const bytes = decompress(
        flips ? packed.map((byte) => flips[byte]) : packed,
        mostRows * rowBytes(layout),
      );
      if (bytes.length < rows * rowBytes(layout)) throw damaged("a block is shorter than stated");
      return samplesOf(bytes.subarray(0, rows * rowBytes(layout)), layout);
    };
    return { decode, mostGain };
  }

  private async lercDecoder(): Promise<Decoder> {
    const { layout, blockHeight, blockWidth } = this;
    if (!layout.isLittleEndian && layout.format === SAMPLE_FORMAT.float)
      throw new TiffFault(
        "GDAL loses cells when it writes floating-point LERC in big-endian order; export the map again another way",
      );
    const { default: lerc } = await import("lerc");
    const { decompress } = await codecOf(
      LERC_WRAPPERS[this.directory.numbers("lercParameters")?.[1] ?? 0] ?? 0,
    );
    const decode = (packed: Uint8Array, rows: number): Samples => {
      const blob = new Uint8Array(decompress(packed, 2 * blockHeight * rowBytes(layout) + 4096));
      // The decoder trusts the size in the block's own header, which follows a checksum from version 3 on.
      const header = new DataView(blob.buffer);
      const sizeAt = header.getInt32(6, true) >= 3 ? 14 : 10;
      const [height, width] = [0, 4].map((offset) => header.getInt32(sizeAt + offset, true));
      if (width !== blockWidth || height < rows || height > blockHeight)
        throw damaged("a block is not of the size stated");
      const {
        pixels: [samples],
        mask,
      } = withMisspeltGetter(() => lerc.decode(blob.buffer, { returnPixelInterleavedDims: true }));
      const depth = samples.length / (width * height);
      if (depth !== layout.interleaved)
        throw new NotRead("LERC with an alpha band is not read", {
          ...RECOMPRESS,
          tiffcpOptions: undefined,
        });
      // The writer puts samples in the file's byte order before it compresses them.
      if (!layout.isLittleEndian && layout.bits > 8)
        Buffer.from(samples.buffer, samples.byteOffset, samples.byteLength)[
          `swap${layout.bits as 16 | 32 | 64}`
        ]();
      if (mask)
        for (let at = 0; at < samples.length; at++)
          if (!mask[Math.floor(at / depth)]) samples[at] = NaN;
      // The decoder gives signed bytes as unsigned ones.
      return layout.format === SAMPLE_FORMAT.signed && layout.bits === 8
        ? Int8Array.from(samples)
        : samples;
    };
    return { decode, mostGain: Infinity };
  }

  /** Checks that the file can hold what it states, and returns a band's blocks, each decoded when reached. They lie `shift` bytes on from where the tags say. */
  async blocks(band: number, shift: number = 0): Promise<Iterable<Block>> {
    const {
      directory,
      layout,
      width,
      height,
      depth,
      blockWidth,
      blockHeight,
      blockDepth,
      isTiled,
    } = this;
    requireReadable(layout);
    const { decode, mostGain } = await this.decoder();
    const across = Math.ceil(width / blockWidth);
    const perLayer = across * Math.ceil(height / blockHeight);
    const count = perLayer * Math.ceil(depth / blockDepth);
    const firstBlock = layout.interleaved === 1 ? band * count : 0;
    const offsets = directory.blockOffsets().map((offset) => offset + shift);
    const lengths = directory.blockLengths();
    const extentOf = (
      block: number,
    ): { top: number; front: number; rows: number; layers: number } => {
      const top = Math.floor((block % perLayer) / across) * blockHeight;
      const front = Math.floor(block / perLayer) * blockDepth;
      return {
        top,
        front,
        rows: Math.min(blockHeight, height - top),
        layers: Math.min(blockDepth, depth - front),
      };
    };
    const storedRowsOf = (block: number): number => {
      const { rows, layers } = extentOf(block);
      return (layers - 1) * blockHeight + rows;
    };

    const tooLarge = damaged(
      `it states ${width} × ${height} cells, which its ${directory.bytes.length} bytes cannot hold`,
    );
    if (!(Math.min(offsets.length, lengths.length) >= firstBlock + count)) throw tooLarge;
    if (
      (isTiled || blockDepth > 1) &&
      blockWidth * blockHeight * blockDepth > Math.max(MOST_TILE_CELLS, 2 * width * height * depth)
    )
      throw damaged(`it states tiles of ${blockWidth} × ${blockHeight} cells`);
    for (let block = 0; block < count; block++) {
      const length = lengths[firstBlock + block];
      if (length === 0) continue;
      if (
        offsets[firstBlock + block] + length > directory.bytes.length ||
        length * mostGain < storedRowsOf(block) * rowBytes(layout)
      )
        throw tooLarge;
    }

    return (function* (): Generator<Block> {
      for (let block = 0; block < count; block++) {
        const offset = offsets[firstBlock + block];
        const packed = directory.bytes.subarray(offset, offset + lengths[firstBlock + block]);
        const left = (block % across) * blockWidth;
        const { top, front, rows, layers } = extentOf(block);
        const samples = packed.length === 0 ? null : decode(packed, storedRowsOf(block));
        for (let layer = 0; layer < layers; layer++)
          yield {
            left,
            top,
            layer: front + layer,
            width: Math.min(blockWidth, width - left),
            height: rows,
            samples,
            first: (layout.interleaved === 1 ? 0 : band) + layer * blockHeight * layout.rowLength,
            step: layout.interleaved,
            stride: blockWidth,
          };
      }
    })();
  }
}
