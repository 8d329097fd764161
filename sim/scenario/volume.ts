import { InputError } from "../../core/basics/errors.js";
import type { Grid } from "./grid.js";
import { LIMITS } from "./limits.js";

const BYTE_VALUES = 256;

/** Gathers a 3D map. It holds a byte for each cell for as long as it has met no more than 256 values. */
export class Volume {
  private values: Uint8Array | Float64Array;
  private readonly codes = new Map<number, number>();
  private last = { value: NaN, code: -1 };

  /** With `isBytes`, each value is its own byte. */
  constructor(
    private readonly width: number,
    private readonly height: number,
    private readonly depth: number,
    isBytes: boolean,
  ) {
    this.requireWithin(LIMITS.byteCells, "");
    this.values = new Uint8Array(width * height * depth);
    for (let byte = 0; isBytes && byte < BYTE_VALUES; byte++) this.codes.set(byte, byte);
  }

  private requireWithin(limit: number, kind: string): void {
    const { width, height, depth } = this;
    if (width * height * depth > limit)
      throw new InputError(
        `${width} × ${height} × ${depth} cells is over the limit of ${limit}${kind}; crop it, or make it coarser`,
      );
  }

  setBytes(cell: number, bytes: Uint8Array): void {
    this.values.set(bytes, cell);
  }

  set(cell: number, value: number): void {
    const { codes, last } = this;
    if (this.values instanceof Uint8Array && value !== last.value) {
      last.value = value;
      last.code = codes.get(value) ?? codes.size;
      if (last.code === BYTE_VALUES) this.widen();
      else if (last.code === codes.size) codes.set(value, last.code);
    }
    this.values[cell] = this.values instanceof Uint8Array ? last.code : value;
  }

  private widen(): void {
    this.requireWithin(LIMITS.mapCells, ` for a volume of over ${BYTE_VALUES} different values`);
    const palette = [...this.codes.keys()];
    this.values = new Float64Array(this.values).map((code) => palette[code]);
  }

  /** `meaning` turns a stored value into the map's. */
  finish(meaning: (stored: number) => number = (stored) => stored): Grid {
    const { width, height, depth, values } = this;
    if (values instanceof Float64Array) {
      for (let cell = 0; cell < values.length; cell++) values[cell] = meaning(values[cell]);
      return { width, height, depth, values };
    }
    const isUsed = new Uint8Array(BYTE_VALUES);
    for (let cell = 0; cell < values.length; cell++) isUsed[values[cell]] = 1;
    const stored = [...this.codes.keys()];
    const palette = Float64Array.from(isUsed, (mark, code) =>
      meaning(stored[mark ? code : values[0]]),
    );
    return { width, height, depth, values, palette };
  }
}
