import { compensatedSum, productOf, sequence } from "../../../core/basics/numbers.js";
import {
  AS_NUMPY,
  imageJAxes,
  metaMorphAxes,
  pageCountOf,
  tifffileAxes,
  type Axes,
  type Axis,
} from "./axes.js";
import { COMPRESSION } from "./compression.js";
import { damaged, TiffFault, type Directory } from "./directory.js";
import { TiffImage } from "./image.js";
import { omeAxes } from "./ome.js";
import { imageJSpacing, type Spacing } from "./spacing.js";

export const SUBFILE = { reduced: 1, mask: 4 };

/** One band of a page, whose blocks lie `shift` bytes on from where its tags say. */
export interface Plane {
  readonly image: TiffImage;
  readonly band: number;
  readonly shift: number;
}

const formOf = ({ width, height, depth, bands, layout }: TiffImage): string =>
  `${width} × ${height}${depth > 1 ? ` × ${depth}` : ""}, with ${bands} × ${layout.bits} bits`;

function arrayAxes(image: TiffImage): Axes | undefined {
  return image.directory
    .texts("description")
    .map((text) => imageJAxes(text) ?? tifffileAxes(text, image))
    .find(Boolean);
}

/** The size of a page, if the file is long enough to hold `count` of them, one straight after another. */
function packedPageBytes({ directory }: TiffImage, count: number): number | undefined {
  const bytes = compensatedSum(directory.blockLengths());
  const isPlain = (directory.number("compression") ?? COMPRESSION.none) === COMPRESSION.none;
  const end = directory.blockOffsets()[0] + count * bytes;
  return isPlain && bytes > 0 && end <= directory.bytes.length ? bytes : undefined;
}

/** The full images of a TIFF, and what they are: slices, channels, times or separate images. */
export class Pages {
  readonly first: TiffImage;
  /** Pages with no description are slices. */
  private readonly axes: Axes;
  /** The axes of the pages, and last, that of a pixel's samples. */
  private readonly allAxes: readonly Axis[];
  private readonly images: readonly TiffImage[];
  private readonly packedBytes: number | undefined;
  private readonly hasPreview: boolean;
  private readonly hasOtherImages: boolean;
  /** How many pages the description states, where the file is just one taken from them. */
  readonly takenFrom: number | undefined;
  readonly spacing: Spacing | undefined;

  /** A folder's slice may keep the description of the stack that it was taken from, and is not then cut short. */
  constructor(directory: Directory, isSlice: boolean = false) {
    const first = (this.first = new TiffImage(directory));
    const later = [...directory.later()].map((other) =>
      (other.number("subfileType") ?? 0) & (SUBFILE.reduced | SUBFILE.mask)
        ? undefined
        : new TiffImage(other),
    );
    const others = later.filter((image) => image !== undefined);
    // A lone second image of another size is a preview.
    this.hasPreview = others.length === 1 && formOf(others[0]) !== formOf(first);
    const all = this.hasPreview ? [first] : [first, ...others];
    const ome = directory
      .texts("description")
      .map((text) => omeAxes(text, this.hasPreview ? all : [first, ...later]))
      .find(Boolean);
    let axes = ome ?? arrayAxes(first) ?? metaMorphAxes(directory) ?? { ofPages: [] };
    this.spacing = ome?.spacing ?? imageJSpacing(directory);

    const stated = pageCountOf(axes);
    const mayHoldAll = axes.oneHeader && (!isSlice || packedPageBytes(first, stated));
    if (all.length === 1 && stated > 1 && !mayHoldAll) {
      this.takenFrom = stated;
      axes = { ofPages: [] };
    }
    // A stack that was saved a page at a time describes each page as an image.
    const isOnePage = (image: TiffImage): boolean =>
      image.depth === 1 && pageCountOf(arrayAxes(image) ?? { ofPages: [] }) === 1;
    if (all.length > 1 && !ome && all.every(isOnePage))
      axes = { ofPages: [{ kind: "slice", length: all.length }], doubt: axes.doubt };

    const count = pageCountOf(axes);
    this.axes = axes;
    this.images = axes.pages ?? all;
    this.hasOtherImages = all.length > count || (axes.oneHeader === "always" && all.length > 1);
    this.packedBytes =
      axes.oneHeader && (axes.oneHeader === "always" || all.length === 1)
        ? packedPageBytes(first, count)
        : undefined;
    this.allAxes = [
      ...axes.ofPages,
      { kind: axes.samples === "slices" ? "slice" : "channel", length: first.bands },
    ];
  }

  private lengthsOf(kind: Axis["kind"]): number[] {
    return this.allAxes
      .filter((axis) => axis.kind === kind && axis.length > 1)
      .map(({ length }) => length);
  }

  /** How many things `band` chooses between. */
  get channels(): number {
    return productOf(this.lengthsOf("channel"));
  }

  /** Whether the bands are just the samples of a pixel, as GDAL takes them. */
  get hasPlainBands(): boolean {
    return this.axes.samples !== "slices" && this.channels === this.first.bands;
  }

  /** Whether there is more to the file than its first page. */
  get isStack(): boolean {
    return pageCountOf(this.axes) > 1 || this.first.depth > 1 || this.hasOtherImages;
  }

  /** What to say if one plane is taken as the whole map. */
  get warning(): string | undefined {
    if (this.takenFrom)
      return `its description states ${this.takenFrom} pages, but it holds one, which is read as a 2D map; for the volume, use a file with every page`;
    const planes = pageCountOf(this.axes) * this.first.bands * this.first.depth;
    return planes > this.channels || this.hasOtherImages || this.hasPreview
      ? "it has more pages, and only the first is read; a stack of pages alike is the map of a 3D lattice"
      : undefined;
  }

  /** The refusal for when no band is chosen, and one must be. */
  unchosen(): TiffFault {
    const { channels, hasPlainBands } = this;
    const mayBeSlices = hasPlainBands
      ? this.axes.samples === "bands or slices"
      : channels === pageCountOf(this.axes) * this.first.bands;
    return new TiffFault(
      `it has ${channels} ${hasPlainBands ? "bands" : "channels"}; choose one, as in {map: …, band: 1}` +
        (mayBeSlices && !this.hasOtherImages
          ? `. If they are the slices of a volume, save it with ${AS_NUMPY}`
          : ""),
    );
  }

  /** A slice of a channel, both from 0, at the first time. */
  plane(channel: number, slice: number): Plane {
    const left = { channel, slice, time: 0, unknown: 0 };
    let [index, stride] = [0, 1];
    for (const { kind, length } of this.allAxes.toReversed()) {
      index += stride * (left[kind] % length);
      left[kind] = Math.floor(left[kind] / length);
      stride *= length;
    }
    const [page, band] = [Math.floor(index / this.first.bands), index % this.first.bands];
    if (this.packedBytes) return { image: this.first, band, shift: page * this.packedBytes };
    if (page >= this.images.length) throw this.cutShort();
    const image = this.images[page];
    if (formOf(image) !== formOf(this.first))
      throw new TiffFault(
        `page ${page + 1} is ${formOf(image)}, but page 1 is ${formOf(this.first)}; make all the pages alike`,
      );
    return { image, band, shift: 0 };
  }

  private cutShort(): TiffFault {
    return damaged(`it states ${pageCountOf(this.axes)} pages, and holds fewer`);
  }

  /** The planes of a channel from z = 0 up, provided that the file holds one volume and no more. */
  slices(channel: number): Plane[] {
    const { first, axes } = this;
    if (axes.doubt) throw new TiffFault(axes.doubt);
    if (this.hasOtherImages)
      throw new TiffFault(
        "it holds several separate images, or series; save the one that you mean, " +
          'as with numpy.save("OUT.npy", tifffile.imread("IN.tif", series=0))',
      );
    const [lengths, [times], unknown] = (["slice", "time", "unknown"] as const).map((kind) =>
      this.lengthsOf(kind),
    );
    if (times)
      throw new TiffFault(
        `it holds ${times} times, or frames; save the one that you mean, as with ImageJ's Image > Duplicate` +
          (times === pageCountOf(axes) * first.bands * first.depth
            ? `. If they are the slices of a volume, save it with ${AS_NUMPY}`
            : ""),
      );
    const stacked = [...unknown, ...lengths, ...(first.depth > 1 ? [first.depth] : [])];
    if (unknown.length > 0 || stacked.length > 1)
      throw new TiffFault(
        `it holds ${stacked.join(" × ")} images, and does not say which are slices and which are channels or times; ` +
          'save one volume, or name the axes, as with tifffile\'s metadata={"axes": "CZYX"}',
      );
    if (!this.packedBytes && this.images.length < pageCountOf(axes)) throw this.cutShort();
    return sequence(lengths[0] ?? 1, (slice) => this.plane(channel, slice));
  }
}
