import { elementsNamed, textOf, type Element } from "../formats/xml.js";
import { AS_NUMPY, type Axes } from "./axes.js";
import type { TiffImage } from "./image.js";
import { omeSpacing } from "./spacing.js";

type Position = Record<"Z" | "C" | "T", number>;

const sizeOf = (pixels: Element, letter: string): number =>
  Number(pixels.attributes[`Size${letter}`]) || 1;

/** Where each page of this file lies in an image. A set of files shares one description, and each entry names its file. */
function positionsIn(
  pixels: Element,
  ownId: string | undefined,
  listed: readonly (TiffImage | undefined)[],
): Map<TiffImage, Position> {
  const order = [...(pixels.attributes.DimensionOrder ?? "XYZCT").slice(2)] as (keyof Position)[];
  // SizeC counts the samples of a pixel too.
  const sizes = {
    Z: sizeOf(pixels, "Z"),
    C: Math.ceil(sizeOf(pixels, "C") / listed[0]!.bands),
    T: sizeOf(pixels, "T"),
  };
  const entries = elementsNamed(pixels, "TiffData");
  const runs = entries
    .filter((entry) => !ownId || (textOf(elementsNamed(entry, "UUID")[0]) || ownId) === ownId)
    .map(({ attributes }) => attributes);
  const positions = new Map<TiffImage, Position>();
  for (const run of entries.length > 0 ? runs : [{}]) {
    const start = Number(run.IFD ?? 0);
    const count = Number(run.PlaneCount ?? run.NumPlanes ?? (run.IFD ? 1 : Infinity));
    const [Z, C, T] = [..."ZCT"].map((letter) => Number(run[`First${letter}`] ?? 0));
    const next = { Z, C, T };
    for (const page of listed.slice(start, start + count)) {
      if (page) positions.set(page, { ...next });
      const hasMore = order.some((letter) => (next[letter] = (next[letter] + 1) % sizes[letter]));
      if (!hasMore) break;
    }
  }
  return positions;
}

function rootOf(description: string): Element | undefined {
  try {
    return elementsNamed(description.replace(/<(\/?)\w+:/g, "<$1"), "OME")[0];
  } catch {
    return undefined;
  }
}

/** `listed` has a place for each of the file's directories, which is empty unless that is a full page. */
export function omeAxes(
  description: string,
  listed: readonly (TiffImage | undefined)[],
): Axes | undefined {
  if (!/<(\w+:)?OME[\s>]/.test(description)) return undefined;
  const root = rootOf(description);
  const images = (root ? elementsNamed(root, "Pixels") : [])
    .map((pixels) => ({
      pixels,
      positions: positionsIn(pixels, root!.attributes.UUID ?? undefined, listed),
    }))
    .filter(({ positions }) => positions.size > 0);
  const unclear = `its OME-XML does not show that its pages are slices; if they are, save them alone, as with ${AS_NUMPY}`;
  if (images.length === 0)
    return { ofPages: [], doubt: listed.filter(Boolean).length > 1 ? unclear : undefined };

  const [{ pixels, positions }] = images;
  const [slices, times, channels] = (["Z", "T", "C"] as const).map(
    (letter) => new Set([...positions.values()].map((position) => position[letter])).size,
  );
  const stated = sizeOf(pixels, "Z");
  return {
    ofPages: [
      { kind: "slice", length: stated },
      { kind: "time", length: times },
      { kind: "channel", length: channels },
    ],
    pages: [...positions]
      .sort(([, a], [, b]) => a.Z - b.Z || a.T - b.T || a.C - b.C)
      .map(([page]) => page),
    spacing: omeSpacing(pixels.attributes),
    doubt:
      slices < stated && positions.size > 1
        ? `it holds ${slices} of the ${stated} slices that its OME-XML states; save them all in one file`
        : stated > 1 && description.includes("<ModuloAlongZ")
          ? "its OME-XML folds another axis into its slices; save the one volume that you mean"
          : undefined,
  };
}
