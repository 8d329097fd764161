// A raw file holds an array's numbers and nothing else, so the scenario states their shape and type.
import { InputError } from "../../core/basics/errors.js";
import { productOf } from "../../core/basics/numbers.js";
import type { Grid, RawLayout } from "../../sim/scenario/grid.js";
import { RAW_TYPES } from "../../sim/scenario/schema.js";
import { isPng, type Raster } from "./formats/raster.js";
import { isNumpy, layoutOf, readArray } from "./numpy.js";
import { isTiff } from "./tiff/directory.js";

const DEFAULT_TYPE = "uint8";

export const ADD_RAW_KEYS =
  "add shape: [x, y, z] and a type such as type: uint16 beside map, and byte_order: big if it is big-endian";

const bytesOf = (type: string): number => Number(/\d+/.exec(type)) / 8;

/** How long the file must be, if the scenario says that it is raw. */
export function rawBytes(file: string, { shape, type, byte_order }: RawLayout): number | undefined {
  if (shape) return productOf(shape) * bytesOf(type ?? DEFAULT_TYPE);
  if (type ?? byte_order)
    throw new InputError(
      `${file}: ${type ? "type" : "byte_order"} is for a raw file, which also needs its shape; add shape: [x, y, z], or leave it out`,
    );
  return undefined;
}

/** Refuses a file that is named as a raw one is, unless it is a picture or may be a grid of text. */
export function refuseUnshaped(bytes: Buffer, file: string): void {
  if (!/\.(raw|vol|bin)(\.gz)?$/i.test(file) || isPng(bytes)) return;
  const head = bytes.subarray(0, 4096);
  if (head.some((byte) => byte < 9) || !/\d/.test(head.toString("latin1")))
    throw new InputError(
      `${file}: a raw file does not say what its ${bytes.length} bytes hold; ${ADD_RAW_KEYS}`,
    );
}

/** What could explain a wrong size. */
function remedyFor(bytes: Buffer, shape: readonly number[], type: string): string {
  const format = isTiff(bytes) ? "TIFF" : isNumpy(bytes) ? "NumPy" : isPng(bytes) && "PNG";
  if (format)
    return `it is a ${format} file, which states its own, so leave out shape, type and byte_order`;
  const cells = productOf(shape);
  const fitting = RAW_TYPES.filter((other) => cells * bytesOf(other) === bytes.length);
  const slices = bytes.length / (shape[0] * shape[1] * bytesOf(type));
  const extra = bytes.length - cells * bytesOf(type);
  const readings = [
    fitting.length > 0 && `type: ${fitting.join(" or ")}`,
    slices >= 1 && Number.isInteger(slices) && `shape: [${shape[0]}, ${shape[1]}, ${slices}]`,
  ].filter(Boolean);
  const advice =
    readings.length > 0 ? `it would fit ${readings.join(", or ")}` : "check the shape and the type";
  if (fitting.length > 0) return advice;
  return extra < 0
    ? `${advice}. It may also have been cut short`
    : `${advice}. If its first ${extra} bytes are a header, take them off, as with tail -c +${extra + 1} IN > OUT`;
}

/** x runs fastest, then the rows from the top, then z. */
export function readRaw(bytes: Buffer, file: string, raw: RawLayout): Raster | { volume: Grid } {
  const { shape = [], type = DEFAULT_TYPE, byte_order = "little" } = raw;
  const length = rawBytes(file, raw);
  if (bytes.length !== length)
    throw new InputError(
      `${file}: it holds ${bytes.length} bytes, but ${shape.join(" × ")} cells of ${type} take ${length}; ${remedyFor(bytes, shape, type)}`,
    );
  const layout = layoutOf(type[0], bytesOf(type), byte_order === "little");
  const map = readArray({ shape: shape.toReversed(), isFortran: false, layout, data: bytes }, file);
  const words = `raw ${type}${layout.bits > 8 ? `, ${byte_order}-endian` : ""}`;
  return "volume" in map ? { volume: { ...map.volume, type: words } } : { ...map, type: words };
}
