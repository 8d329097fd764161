/** The tags that matter here, by the numbers of TIFF 6.0, GeoTIFF and GDAL. */
export const TAGS = {
  subfileType: 254,
  width: 256,
  height: 257,
  bitsPerSample: 258,
  compression: 259,
  photometric: 262,
  fillOrder: 266,
  description: 270,
  stripOffsets: 273,
  orientation: 274,
  samplesPerPixel: 277,
  rowsPerStrip: 278,
  stripByteCounts: 279,
  xResolution: 282,
  yResolution: 283,
  planarConfiguration: 284,
  resolutionUnit: 296,
  predictor: 317,
  tileWidth: 322,
  tileHeight: 323,
  tileOffsets: 324,
  tileByteCounts: 325,
  extraSamples: 338,
  sampleFormat: 339,
  imageDepth: 32997,
  tileDepth: 32998,
  pixelScale: 33550,
  metaMorphPlanes: 33629,
  tiePoints: 33922,
  transformation: 34264,
  geoKeys: 34735,
  geoDoubles: 34736,
  geoText: 34737,
  gdalMetadata: 42112,
  gdalNoData: 42113,
  lercParameters: 50674,
};

type Tag = keyof typeof TAGS;
type Getter =
  | "Uint8"
  | "Int8"
  | "Uint16"
  | "Int16"
  | "Uint32"
  | "Int32"
  | "Float32"
  | "Float64"
  | "BigUint64"
  | "BigInt64";

/** For each field type that those tags use: how to read one value, and its size. */
const FIELD_TYPES: Record<number, [Getter, number]> = {
  1: ["Uint8", 1],
  2: ["Uint8", 1],
  3: ["Uint16", 2],
  4: ["Uint32", 4],
  6: ["Int8", 1],
  7: ["Uint8", 1],
  8: ["Int16", 2],
  9: ["Int32", 4],
  11: ["Float32", 4],
  12: ["Float64", 8],
  16: ["BigUint64", 8],
  17: ["BigInt64", 8],
};
const RATIONAL = { type: 5, size: 8 };
const BIG_TIFF = 43;

interface Field {
  readonly type: number;
  readonly count: number;
  readonly at: number;
}

/** What is wrong with a TIFF. Its message follows the file's name. */
export class TiffFault extends Error {}

export const damaged = (cause: string): TiffFault =>
  new TiffFault(`the TIFF is damaged or cut short (${cause}); copy or export it again`);

export const isTiff = (bytes: Buffer): boolean =>
  ["II*\0", "MM\0*", "II+\0", "MM\0+"].includes(bytes.toString("latin1", 0, 4));

/** One image of a TIFF or BigTIFF: its tags, read when they are asked for. */
export class Directory {
  readonly isLittleEndian: boolean;
  private readonly view: DataView;
  /** A tag may come twice, as a description does from tifffile and Micro-Manager. */
  private readonly fields = new Map<number, Field[]>();
  private readonly nextOffset: number;

  /** With no offset, the file's first image. */
  constructor(
    readonly bytes: Buffer,
    readonly offset?: number,
  ) {
    this.isLittleEndian = bytes[0] === "I".charCodeAt(0);
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const isBig = this.read("Uint16", 2, 2) === BIG_TIFF;
    const wordBytes = isBig ? 8 : 4;
    const word = (at: number): number => this.read(isBig ? "BigUint64" : "Uint32", at, wordBytes);
    const start = (this.offset ??= word(wordBytes));
    const entries = isBig ? word(start) : this.read("Uint16", start, 2);
    let entry = start + (isBig ? 8 : 2);
    for (let i = 0; i < entries; i++, entry += 4 + 2 * wordBytes) {
      const type = this.read("Uint16", entry + 2, 2);
      const count = word(entry + 4);
      const value = entry + 4 + wordBytes;
      const size = type === RATIONAL.type ? RATIONAL.size : (FIELD_TYPES[type]?.[1] ?? 0);
      const isInline = count * size <= wordBytes;
      const tag = this.read("Uint16", entry, 2);
      if (!this.fields.has(tag)) this.fields.set(tag, []);
      this.fields.get(tag)!.push({ type, count, at: isInline ? value : word(value) });
    }
    this.nextOffset = word(entry);
  }

  private read(getter: Getter, at: number, size: number): number {
    if (at + size > this.bytes.length) throw damaged("its tags lie past its end");
    return Number(this.view[`get${getter}`](at, this.isLittleEndian));
  }

  private valuesOf(tag: Tag, field: Field): number[] {
    if (!FIELD_TYPES[field.type]) throw damaged(`tag ${TAGS[tag]} has the wrong type`);
    const [getter, size] = FIELD_TYPES[field.type];
    if (field.at + field.count * size > this.bytes.length)
      throw damaged("its tags lie past its end");
    return Array.from({ length: field.count }, (_, i) =>
      this.read(getter, field.at + i * size, size),
    );
  }

  numbers(tag: Tag): number[] | undefined {
    const field = this.fields.get(TAGS[tag])?.at(-1);
    return field && this.valuesOf(tag, field);
  }

  /** How many values a tag has, of whatever type. */
  count(tag: Tag): number {
    return this.fields.get(TAGS[tag])?.at(-1)?.count ?? 0;
  }

  number(tag: Tag): number | undefined {
    return this.numbers(tag)?.[0];
  }

  rational(tag: Tag): [numerator: number, denominator: number] | undefined {
    const field = this.fields.get(TAGS[tag])?.at(-1);
    if (field?.type !== RATIONAL.type) return undefined;
    return [this.read("Uint32", field.at, 4), this.read("Uint32", field.at + 4, 4)];
  }

  texts(tag: Tag): string[] {
    return (this.fields.get(TAGS[tag]) ?? []).map((field) =>
      Buffer.from(this.valuesOf(tag, field)).toString("latin1").replace(/\0+$/, ""),
    );
  }

  text(tag: Tag): string | undefined {
    return this.texts(tag).at(-1);
  }

  /** Where each strip or tile begins. */
  blockOffsets(): number[] {
    return this.numbers("tileOffsets") ?? this.numbers("stripOffsets") ?? [];
  }

  blockLengths(): number[] {
    return this.numbers("tileByteCounts") ?? this.numbers("stripByteCounts") ?? [];
  }

  /** The images after this one. */
  *later(): Generator<Directory> {
    const seen = new Set([this.offset]);
    for (let offset = this.nextOffset; offset > 0 && !seen.has(offset);) {
      const next = new Directory(this.bytes, offset);
      yield next;
      seen.add(offset);
      offset = next.nextOffset;
    }
  }
}
