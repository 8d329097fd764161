import { quote } from "../../../core/basics/errors.js";
import { productOf } from "../../../core/basics/numbers.js";
import { TiffFault, type Directory } from "./directory.js";
import type { TiffImage } from "./image.js";
import type { Spacing } from "./spacing.js";

export interface Axis {
  readonly kind: "slice" | "channel" | "time" | "unknown";
  readonly length: number;
}

/** What a description says of the first image in its file. */
export interface Axes {
  /** What the pages run through, the slowest first. */
  readonly ofPages: readonly Axis[];
  /** What a pixel's samples are, if not plainly bands. */
  readonly samples?: "slices" | "bands or slices";
  /** Whether the file lists only the first page, and stores the rest straight after it. */
  readonly oneHeader?: "always" | "perhaps";
  /** The pages in the order of the axes, where the description places each. */
  readonly pages?: readonly TiffImage[];
  readonly spacing?: Spacing;
  /** Why the pages cannot be taken as one volume. */
  readonly doubt?: string;
}

export const AS_NUMPY = 'numpy.save("OUT.npy", tifffile.imread("IN.tif"))';

export const pageCountOf = ({ ofPages }: Axes): number =>
  productOf(ofPages.map(({ length }) => length));

export function imageJAxes(description: string): Axes | undefined {
  if (!/^(ImageJ|SCIFIO)=/.test(description)) return undefined;
  const stated = (key: string): number =>
    Number(new RegExp(`^${key}=(\\d+)`, "m").exec(description)?.[1]) || 1;
  const [images, frames, channels] = ["images", "frames", "channels"].map(stated);
  // A plain stack may state only its number of images.
  const slices = Math.max(stated("slices"), Math.floor(images / (frames * channels)));
  const ofPages: Axis[] = [
    { kind: "time", length: frames },
    { kind: "slice", length: slices },
    { kind: "channel", length: channels },
  ];
  return { ofPages, oneHeader: images > 1 ? "perhaps" : undefined };
}

/** MetaMorph's STK has a tag with an entry for each plane. */
export function metaMorphAxes(directory: Directory): Axes | undefined {
  const length = directory.count("metaMorphPlanes");
  if (length < 2) return undefined;
  return {
    ofPages: [{ kind: "unknown", length }],
    oneHeader: "perhaps",
    doubt: `it is a MetaMorph stack of ${length} slices or times; if they are slices, save it with ${AS_NUMPY}`,
  };
}

/** tifffile's letters. Q and I are axes that were given no meaning. */
const KINDS: Record<string, Axis["kind"]> = {
  Z: "slice",
  Q: "slice",
  I: "slice",
  C: "channel",
  S: "channel",
  T: "time",
};

/** tifffile writes JSON, and once wrote `shape=(5, 6, 7)`. */
function statedShape(description: string): {
  shape?: unknown;
  axes?: unknown;
  truncated?: unknown;
} {
  try {
    return JSON.parse(description.replace(/^shape=\((.*?),?\)$/, '{"shape": [$1]}')) ?? {};
  } catch {
    return {};
  }
}

/** The axes of the array that tifffile saved. A program that crops or converts a file may leave a shape that no longer fits, which is ignored. */
export function tifffileAxes(description: string, image: TiffImage): Axes | undefined {
  const { shape, axes, truncated } = statedShape(description);
  if (!Array.isArray(shape) || !shape.every((length) => Number.isInteger(length) && length > 0))
    return undefined;
  const letters = typeof axes === "string" && axes.length === shape.length ? axes : "";
  const left = shape
    .map((length: number, at) => ({ length, letter: letters[at]?.toUpperCase() ?? "Q" }))
    .filter(({ length }) => length > 1);

  // The last axes lie within a page. One of length 1 takes no part.
  const take = (length: number): string | undefined =>
    length === 1 ? "Q" : left.at(-1)?.length === length ? left.pop()!.letter : undefined;
  const { width, height, depth, bands, layout } = image;
  const within = [layout.interleaved, width, height, depth, bands / layout.interleaved].map(take);
  if (within.includes(undefined)) return undefined;
  const [interleaved, column, row, layer, separate] = within as string[];
  const sample = layout.interleaved > 1 ? interleaved : separate;
  const others = [sample, layer, ...left.map(({ letter }) => letter)].join("");
  if (/[ZCST]/.test(column + row) || /[XY]/.test(others) || KINDS[layer] !== "slice")
    throw new TiffFault(
      `its axes, ${quote(letters)}, are not stored as slices of rows and columns; ` +
        'save it with its axes in the order ZYX or CZYX, and photometric="minisblack"',
    );
  const isUnnamed = bands > 1 && sample === "Q" && left.length === 0 && depth === 1;
  return {
    ofPages: left.map(({ letter, length }) => ({ kind: KINDS[letter] ?? "unknown", length })),
    samples: sample === "Z" ? "slices" : isUnnamed ? "bands or slices" : undefined,
    oneHeader: truncated === true ? "always" : undefined,
    doubt:
      sample === "T" ? `its samples are ${bands} times; save the one that you mean` : undefined,
  };
}
