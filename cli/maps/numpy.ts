import { InputError, quote } from "../../core/basics/errors.js";
import { productOf } from "../../core/basics/numbers.js";
import type { Grid } from "../../sim/scenario/grid.js";
import { Volume } from "../../sim/scenario/volume.js";
import { allocateCells, inVolumeFile } from "./formats/grid-size.js";
import type { Raster } from "./formats/raster.js";
import { lackOfMemory } from "../system/lack-of-memory.js";
import { PREDICTOR, SAMPLE_FORMAT, samplesOf, type SampleLayout } from "./tiff/samples.js";

const MAGIC = "\x93NUMPY";

/** Samples are decoded this many at a time, so that no copy of them all is made. */
const CHUNK = 2 ** 18;

const FORMATS: Record<string, [format: number, bytes: number[]]> = {
  b: [SAMPLE_FORMAT.unsigned, [1]],
  u: [SAMPLE_FORMAT.unsigned, [1, 2, 4, 8]],
  i: [SAMPLE_FORMAT.signed, [1, 2, 4, 8]],
  f: [SAMPLE_FORMAT.float, [2, 4, 8]],
};

export const isNumpy = (bytes: Buffer): boolean =>
  bytes.toString("latin1", 0, MAGIC.length) === MAGIC;

/** `kind` is NumPy's letter. */
export const layoutOf = (kind: string, bytes: number, isLittleEndian: boolean): SampleLayout => ({
  bits: 8 * bytes,
  format: FORMATS[kind][0],
  predictor: PREDICTOR.none,
  isLittleEndian,
  interleaved: 1,
  rowLength: 1,
});

interface NumpyArray {
  readonly shape: number[];
  readonly isFortran: boolean;
  readonly layout: SampleLayout;
  readonly data: Uint8Array;
}

function arrayOf(bytes: Buffer, file: string): NumpyArray {
  const damaged = (cause: string): InputError =>
    new InputError(
      `${file}: the NumPy array is damaged or cut short (${cause}); copy or save it again`,
    );
  const lengthBytes = bytes[6] === 1 ? 2 : 4;
  const start = 8 + lengthBytes;
  const end = bytes.length < start ? Infinity : start + bytes.readUIntLE(8, lengthBytes);
  const header = end <= bytes.length ? bytes.toString("latin1", start, end) : "";
  const order = /["']fortran_order["']:\s*(True|False)/.exec(header)?.[1];
  const shape = /["']shape["']:\s*\(([\d\s,L]*)\)/
    .exec(header)?.[1]
    .split(",")
    .filter((part) => part.trim())
    .map((part) => parseInt(part));
  if (!order || !shape) throw damaged("its header cannot be read");

  const type = /["']descr["']:\s*["']([^"']*)["']/.exec(header)?.[1] ?? "records";
  const [, byteOrder, kind, size] = /^([<>|=]?)([buif])(\d+)$/.exec(type) ?? [];
  if (!FORMATS[kind]?.[1].includes(Number(size)))
    throw new InputError(
      `${file}: its type, ${quote(type)}, is not read; save it as real numbers, as with array.astype(float)`,
    );
  if (shape.length < 1 || shape.length > 3 || shape.includes(0))
    throw new InputError(
      `${file}: its shape is (${shape.join(", ")}); expected (rows, columns) or (pages, rows, columns)`,
    );
  const length = productOf(shape) * Number(size);
  if (end + length > bytes.length)
    throw damaged(`it states ${length} bytes of values, and holds ${bytes.length - end}`);
  const layout = layoutOf(kind, Number(size), byteOrder !== ">");
  return { shape, isFortran: order === "True", layout, data: bytes.subarray(end, end + length) };
}

/** Visits each value with its place, where pages, rows and columns each have a stride. */
function forEachValue(
  { shape, isFortran, layout, data }: NumpyArray,
  strides: number[],
  first: number,
  visit: (cell: number, value: number) => void,
): void {
  const fastestFirst = (values: number[]): number[] => (isFortran ? values : values.toReversed());
  const [lengths, steps] = [[1, 1, ...shape].slice(-3), strides].map(fastestFirst);
  const bytes = (CHUNK * layout.bits) / 8;
  for (let start = 0, a = 0, b = 0, c = 0; start < data.length; start += bytes) {
    const samples = samplesOf(data.subarray(start, start + bytes), layout);
    for (let i = 0; i < samples.length; i++) {
      visit(first + a * steps[0] + b * steps[1] + c * steps[2], Number(samples[i]));
      if (++a < lengths[0]) continue;
      a = 0;
      if (++b === lengths[1]) [b, c] = [0, c + 1];
    }
  }
}

function mapOf(array: NumpyArray, file: string): Raster | { volume: Grid } {
  const [depth, height, width] = [1, 1, ...array.shape].slice(-3);
  if (array.shape.length < 3) {
    const values = allocateCells(file, { width, height });
    forEachValue(array, [0, width, 1], 0, (cell, value) => (values[cell] = value));
    return { width, height, values };
  }
  return inVolumeFile(file, () => {
    const volume = new Volume(width, height, depth, false);
    forEachValue(array, [width * height, -width, 1], width * (height - 1), (cell, value) =>
      volume.set(cell, value),
    );
    return { volume: volume.finish() };
  });
}

/** An array indexed [row, column] or [z, row, column]. */
export function readArray(array: NumpyArray, file: string): Raster | { volume: Grid } {
  try {
    return mapOf(array, file);
  } catch (error) {
    throw lackOfMemory(error, file) ?? error;
  }
}

export const readNumpy = (bytes: Buffer, file: string): Raster | { volume: Grid } =>
  readArray(arrayOf(bytes, file), file);
