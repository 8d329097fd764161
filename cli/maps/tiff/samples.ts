import { NotRead } from "./conversion.js";

export type Samples = ArrayLike<number> | ArrayLike<bigint>;

export const SAMPLE_FORMAT = { unsigned: 1, signed: 2, float: 3, untyped: 4 };
export const PREDICTOR = { none: 1, differences: 2, floatingPoint: 3 };

/** How the bytes of one strip or tile hold its samples. */
export interface SampleLayout {
  readonly bits: number;
  readonly format: number;
  readonly predictor: number;
  readonly isLittleEndian: boolean;
  /** Samples for each pixel, and for each row. */
  readonly interleaved: number;
  readonly rowLength: number;
}

type ArrayType = new (buffer: ArrayBuffer) => Samples;
const UNSIGNED: Record<number, ArrayType> = {
  8: Uint8Array,
  16: Uint16Array,
  32: Uint32Array,
  64: BigUint64Array,
};
const SIGNED: Record<number, ArrayType> = {
  8: Int8Array,
  16: Int16Array,
  32: Int32Array,
  64: BigInt64Array,
};
const FLOATS: Record<number, ArrayType> = { 16: Uint16Array, 32: Float32Array, 64: Float64Array };

export const rowBytes = ({ bits, rowLength }: SampleLayout): number =>
  Math.ceil((bits * rowLength) / 8);

/** As NumPy names it. */
export const typeName = ({ bits, format }: SampleLayout): string =>
  `${format === SAMPLE_FORMAT.float ? "float" : format === SAMPLE_FORMAT.signed ? "int" : "uint"}${bits}`;

function arrayTypeOf({ bits, format }: SampleLayout): ArrayType | undefined {
  return (
    format === SAMPLE_FORMAT.float ? FLOATS : format === SAMPLE_FORMAT.signed ? SIGNED : UNSIGNED
  )[bits];
}

export function requireReadable(layout: SampleLayout): void {
  const { bits, format, predictor } = layout;
  if (format > SAMPLE_FORMAT.untyped)
    throw new NotRead("its values are complex numbers, of which you must choose a part", {
      goal: "as real numbers",
    });
  const isPacked =
    format === SAMPLE_FORMAT.unsigned && bits >= 1 && bits < 32 && predictor === PREDICTOR.none;
  if (!(arrayTypeOf(layout) || isPacked) || !Object.values(PREDICTOR).includes(predictor))
    throw new NotRead(`samples of ${bits} bits with predictor ${predictor} are not read`, {
      goal: "as 64-bit floating-point numbers",
      // GDAL knows no other predictors either, and takes signed samples of odd sizes as unsigned.
      gdalOptions:
        format === SAMPLE_FORMAT.float && bits === 24 && predictor <= PREDICTOR.floatingPoint
          ? "-ot Float64"
          : undefined,
    });
}

/** Samples that are no whole number of bytes follow each other from the highest bit down. */
function unpacked(bytes: Uint8Array, layout: SampleLayout): Uint32Array {
  const { bits, rowLength } = layout;
  const stride = rowBytes(layout);
  const samples = new Uint32Array((bytes.length / stride) * rowLength);
  // In a big-endian file, GDAL stores a sample of three bytes backwards.
  const isReversed = bits === 24 && !layout.isLittleEndian;
  for (let start = 0, at = 0; start < bytes.length; start += stride) {
    for (let bit = 0; bit < bits * rowLength; at++) {
      let value = 0;
      for (const end = bit + bits; bit < end; bit++)
        value = (value << 1) | ((bytes[start + (bit >>> 3)] >> (7 - (bit & 7))) & 1);
      samples[at] = isReversed ? ((value & 0xff) << 16) | (value & 0xff00) | (value >> 16) : value;
    }
  }
  return samples;
}

/** Turns each row's differences into values. A typed array wraps, just as the writer's did. */
function accumulate(values: number[], rowLength: number, interleaved: number): void {
  for (let start = 0; start < values.length; start += rowLength)
    for (let at = start + interleaved; at < start + rowLength; at++)
      values[at] += values[at - interleaved];
}

/** The floating-point predictor stores a row's highest bytes, then its next, whatever the byte order. */
function regrouped(bytes: Uint8Array, layout: SampleLayout): Uint8Array<ArrayBuffer> {
  const { rowLength, interleaved } = layout;
  const size = layout.bits / 8;
  accumulate(bytes as unknown as number[], size * rowLength, interleaved);
  const result = new Uint8Array(bytes.length);
  for (let start = 0, from = 0; start < bytes.length; start += size * rowLength)
    for (let byte = size - 1; byte >= 0; byte--)
      for (let i = 0; i < rowLength; i++) result[start + size * i + byte] = bytes[from++];
  return result;
}

function halfFloat(bits: number): number {
  const exponent = (bits >> 10) & 31;
  const fraction = (bits & 1023) / 1024;
  const size =
    exponent === 31
      ? fraction
        ? NaN
        : Infinity
      : exponent === 0
        ? fraction * 2 ** -14
        : (1 + fraction) * 2 ** (exponent - 15);
  return bits >> 15 ? -size : size;
}

/** The samples of whole rows of a decompressed block. */
export function samplesOf(block: Uint8Array, layout: SampleLayout): Samples {
  const { bits, format, predictor, isLittleEndian } = layout;
  const Type = arrayTypeOf(layout);
  if (!Type) return unpacked(block, layout);
  let bytes = new Uint8Array(block);
  if (predictor === PREDICTOR.floatingPoint) bytes = regrouped(bytes, layout);
  else if (!isLittleEndian && bits > 8) Buffer.from(bytes.buffer)[`swap${bits as 16 | 32 | 64}`]();
  if (predictor === PREDICTOR.differences)
    accumulate(new UNSIGNED[bits](bytes.buffer) as number[], layout.rowLength, layout.interleaved);
  const samples = new Type(bytes.buffer);
  return format === SAMPLE_FORMAT.float && bits === 16
    ? Float32Array.from(samples as Uint16Array, halfFloat)
    : samples;
}
