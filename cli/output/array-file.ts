// A state or map as a NumPy array, in version 1.0 of the format that numpy.lib.format describes.

import { closeSync, ftruncateSync, openSync, readSync, writeSync } from "node:fs";
import { endianness } from "node:os";
import { productOf, stridesOf } from "../../core/basics/numbers.js";
import { extentsOf, type Bounds } from "../../core/basics/terms.js";
import type { Model } from "../../sim/model/model.js";
import { forEachNonZero, type Field } from "../../sim/operator/field.js";
import { inLayer, type Point, type Space } from "../../sim/operator/space.js";
import { LIMITS } from "../../sim/scenario/limits.js";
import { writeAll } from "../system/write-all.js";

/** The numbers in a page, and the pages that are held at once: 32 MB. */
const PAGE = { length: 1024, most: 4096 };
const BYTES = Float64Array.BYTES_PER_ELEMENT;
const HEADER_ALIGNMENT = 64;

/** Doubles in a file, 0 at first. A field gives its values in any order, so they pass through a few pages. */
class PagedDoubles {
  private readonly pages = new Map<number, Float64Array>();
  private first = -PAGE.length;
  private page: Float64Array = new Float64Array();

  constructor(
    private readonly descriptor: number,
    private readonly start: number,
    private readonly length: number,
    private readonly mostPages: number,
  ) {
    ftruncateSync(descriptor, start + BYTES * length);
  }

  set(index: number, value: number): void {
    if (index < this.first || index >= this.first + PAGE.length) this.turnTo(index);
    this.page[index - this.first] = value;
  }

  private turnTo(index: number): void {
    const first = index - (index % PAGE.length);
    if (!this.pages.has(first)) {
      if (this.pages.size === this.mostPages) this.flush();
      const page = new Float64Array(Math.min(PAGE.length, this.length - first));
      readSync(this.descriptor, page, 0, page.byteLength, this.start + BYTES * first);
      this.pages.set(first, page);
    }
    this.first = first;
    this.page = this.pages.get(first)!;
  }

  flush(): void {
    for (const [first, page] of this.pages)
      for (let done = 0; done < page.byteLength;) {
        const position = this.start + BYTES * first + done;
        done += writeSync(this.descriptor, page, done, page.byteLength - done, position);
      }
    this.pages.clear();
    this.first = -PAGE.length;
  }
}

function headerOf(shape: readonly number[]): Buffer {
  const type = endianness() === "LE" ? "<f8" : ">f8";
  const start = "\x93NUMPY\x01\x00__";
  const text = `${start}{'descr': '${type}', 'fortran_order': False, 'shape': (${shape.join(", ")},), }`;
  const length = HEADER_ALIGNMENT * Math.ceil((text.length + 1) / HEADER_ALIGNMENT);
  const header = Buffer.from(`${text.padEnd(length - 1)}\n`, "latin1");
  header.writeUInt16LE(length - start.length, start.length - 2);
  return header;
}

export interface ArraySource {
  readonly field: Field;
  /** Turns a value of the field into the number to write. */
  readonly convert?: (value: number) => number;
  /** The only cells whose values are known, if that is not all of them. */
  readonly cells?: readonly Point[];
}

/** The least box round what is known, or else round what is not 0. With neither, it is the cell at 0. */
function hullOf(lattice: Space, { field, cells }: ArraySource): Bounds {
  const [low, high] = [Infinity, -Infinity].map((end) => lattice.sizes.map(() => end));
  const include = (point: Point): void => {
    for (let axis = 0; axis < lattice.dimension; axis++) {
      low[axis] = Math.min(low[axis], point[axis]);
      high[axis] = Math.max(high[axis], point[axis]);
    }
  };
  if (cells) cells.forEach(include);
  else forEachNonZero(field, include);
  if (low[0] === Infinity) include(low.map(() => 0));
  return { low, high };
}

/** The sites that an array covers. Finite axes are whole, unless no map could be so large. Null if even the least box is too large. */
export function arrayBounds(lattice: Space, source: ArraySource): Bounds | null {
  const { bounds, sizes, dimension } = lattice;
  const fits = (box: Bounds): boolean => productOf(extentsOf(box)) <= LIMITS.byteCells;
  if (fits(bounds)) return bounds;
  const hull = hullOf(lattice, source);
  const cropped = (isCropped: (axis: number) => boolean): Bounds => ({
    low: sizes.map((_, axis) => (isCropped(axis) ? hull : bounds).low[axis]),
    high: sizes.map((_, axis) => (isCropped(axis) ? hull : bounds).high[axis]),
  });
  const boxes = [cropped((axis) => sizes[axis] === Infinity), cropped((axis) => axis < dimension)];
  return boxes.find(fits) ?? null;
}

/** Indexed [sublattice, …, z, row, column], where row 0 has the highest y, as in a map. Walls and unknown sites are NaN. */
export function writeArray(
  file: string,
  { lattice, walls }: Pick<Model, "lattice" | "walls">,
  box: Bounds,
  { field, convert = Number, cells }: ArraySource,
  mostPages: number = PAGE.most,
): void {
  const extents = extentsOf(box);
  const strides = stridesOf(extents);
  const corner = [...box.low];
  if (lattice.dimension > 1) [corner[1], strides[1]] = [box.high[1], -strides[1]];
  const indexOf = (site: Point): number => {
    let index = 0;
    for (let axis = 0; axis < strides.length; axis++)
      index += (site[axis] - corner[axis]) * strides[axis];
    return index;
  };

  const descriptor = openSync(file, "w+");
  try {
    const header = headerOf(extents.toReversed());
    writeAll(descriptor, header);
    const length = productOf(extents);
    const doubles = new PagedDoubles(descriptor, header.length, length, mostPages);
    if (cells) {
      for (let index = 0; index < length; index++) doubles.set(index, NaN);
      for (const layer of lattice.offsets.keys())
        for (const cell of cells) doubles.set(indexOf(inLayer(lattice, cell, layer)), 0);
    }
    forEachNonZero(field, (site, value) => doubles.set(indexOf(site), convert(value)));
    for (const set of walls) set.forEachIn(box, (site) => doubles.set(indexOf(site), NaN));
    doubles.flush();
  } finally {
    closeSync(descriptor);
  }
}
