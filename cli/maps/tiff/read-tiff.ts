import { InputError } from "../../../core/basics/errors.js";
import type { Grid } from "../../../sim/scenario/grid.js";
import { allocateCells, requireCells, type GridSize } from "../formats/grid-size.js";
import {
  gisNumber,
  noDataTest,
  scalingOf,
  type BandFacts,
  type MapRequest,
  type Raster,
} from "../formats/raster.js";
import { elementsNamed, textOf } from "../formats/xml.js";
import { lackOfMemory } from "../../system/lack-of-memory.js";
import { adviceFor, NotRead } from "./conversion.js";
import { damaged, Directory, TiffFault } from "./directory.js";
import { geoTagsOf, systemOf, transformOf } from "./geo-tags.js";
import { TiffImage, type Block } from "./image.js";
import { Pages, SUBFILE } from "./pages.js";
import { SAMPLE_FORMAT, typeName } from "./samples.js";
import { readStack } from "./stack.js";

const ALPHA_SAMPLES = [1, 2];

function factsOf(directory: Directory, band: number): BandFacts {
  const items = elementsNamed(directory.text("gdalMetadata") ?? "", "Item");
  const stated = (role: string): string | undefined =>
    textOf(
      items.find(
        ({ attributes }) => attributes.role === role && attributes.sample === String(band),
      ),
    );
  return {
    noData: directory.text("gdalNoData")?.trim() || undefined,
    scale: stated("scale"),
    offset: stated("offset"),
  };
}

/** Visits a block's samples, if it is of the first layer, with their places in an image whose rows run from the top. */
function forEachSample(
  block: Block,
  imageWidth: number,
  absent: number,
  visit: (at: number, sample: number | bigint) => void,
): void {
  if (block.layer > 0) return;
  const { samples, first, step, stride } = block;
  for (let y = 0; y < block.height; y++) {
    const start = (block.top + y) * imageWidth + block.left;
    for (let x = 0; x < block.width; x++)
      visit(start + x, samples ? samples[first + step * (x + y * stride)] : absent);
  }
}

async function applyMask(
  mask: TiffImage,
  band: number,
  { width, height, values }: GridSize & { values: Float64Array },
  shift: number = 0,
): Promise<void> {
  if (mask.width !== width || mask.height !== height)
    throw new TiffFault(
      `the mask is ${mask.width} × ${mask.height} but the map is ${width} × ${height}; remove it, or make it again`,
    );
  for (const block of await mask.blocks(band, shift))
    forEachSample(block, width, 0, (at, sample) => Number(sample) === 0 && (values[at] = NaN));
}

/** The band to read, from 0. GDAL takes the last of two or four as the mask, if it is marked as alpha. */
function bandsOf(pages: Pages, asked: number | undefined): { channel: number; hasAlpha: boolean } {
  const bands = pages.channels;
  const hasAlpha =
    pages.hasPlainBands &&
    [2, 4].includes(bands) &&
    ALPHA_SAMPLES.includes(pages.first.directory.numbers("extraSamples")?.at(-1) ?? 0);
  if (asked === undefined && bands > 1 + Number(hasAlpha)) throw pages.unchosen();
  if (asked !== undefined && asked > bands)
    throw new TiffFault(
      `it has ${bands === 1 ? "one band" : `${bands} bands`}, counted from 1, and no band ${asked}`,
    );
  return { channel: (asked ?? 1) - 1, hasAlpha: hasAlpha && asked !== bands };
}

async function rasterOf(
  pages: Pages,
  file: string,
  side: BandFacts,
  { band: asked, isFlat }: MapRequest,
): Promise<Raster | { volume: Grid }> {
  const { directory, width, height, bands, layout } = pages.first;
  const { channel, hasAlpha } = bandsOf(pages, asked);
  const planes = isFlat ? [pages.plane(channel, 0)] : pages.slices(channel);
  const [{ image, band, shift }] = planes;
  if ((directory.number("orientation") ?? 1) !== 1)
    throw new TiffFault("its rows are stored turned or mirrored; save it with the top left first");
  requireCells(file, image);

  // As in GDAL, the side file's no-data value wins, but the TIFF's own scale does.
  const own = factsOf(directory, band);
  const facts = { ...(own.scale || own.offset ? own : side), noData: side.noData ?? own.noData };
  const isNoData = noDataTest(
    facts.noData,
    layout.format === SAMPLE_FORMAT.float ? (layout.bits < 64 ? "single" : "double") : "whole",
  );

  // A block that a sparse file leaves out is all no-data, or with no such value, all 0.
  const absent = facts.noData === undefined ? 0 : NaN;
  if (!isFlat && planes.length * image.depth > 1) {
    const [factor, offset] = scalingOf(facts, file);
    const meaning = (sample: number): number => (isNoData(sample) ? NaN : sample * factor + offset);
    const stack = await readStack(planes, gisNumber(facts.noData ?? "0"), meaning, file);
    return { volume: { ...stack, spacing: pages.spacing } };
  }

  const blocks = await image.blocks(band, shift);
  const values = allocateCells(file, image);
  for (const block of blocks)
    forEachSample(
      block,
      width,
      absent,
      (at, sample) => (values[at] = isNoData(sample) ? NaN : Number(sample)),
    );

  const raster = {
    width,
    height,
    values,
    ...facts,
    transform: transformOf(directory),
    system: systemOf(directory),
    geoTags: geoTagsOf(directory),
    warning: pages.warning,
    takenFrom: pages.takenFrom,
    spacing: pages.spacing,
    type: typeName(layout),
  };
  if (hasAlpha) await applyMask(image, bands - 1, raster, shift);
  for (const other of image.directory.later()) {
    const kind = other.number("subfileType") ?? 0;
    if (kind & SUBFILE.reduced) continue;
    // Any other full image begins the next page.
    if (kind & SUBFILE.mask) await applyMask(new TiffImage(other), 0, raster);
    break;
  }
  return raster;
}

/** Works on a file's pages, and gives whatever goes wrong the file's name and a remedy. */
async function explaining<T>(
  bytes: Buffer,
  file: string,
  side: BandFacts,
  work: (pages: Pages) => Promise<T>,
  isSlice?: boolean,
): Promise<T> {
  let pages;
  try {
    return await work((pages = new Pages(new Directory(bytes), isSlice)));
  } catch (error) {
    if (error instanceof InputError) throw error;
    if (error instanceof NotRead && pages) {
      const advice = adviceFor(error.remedy, pages.first.directory, {
        isStack: pages.isStack,
        hasSideFacts: Object.values(side).some(Boolean),
      });
      throw new InputError(`${file}: ${error.message}; ${advice}`);
    }
    if (error instanceof TiffFault) throw new InputError(`${file}: ${error.message}`);
    const cause = error instanceof Error ? error.message : String(error);
    throw lackOfMemory(error, file) ?? new InputError(`${file}: ${damaged(cause).message}`);
  }
}

/** An image, or a stack of them. `side` is what an .aux.xml beside it says. */
export function readTiff(
  bytes: Buffer,
  file: string,
  side: BandFacts,
  request: MapRequest,
): Promise<Raster | { volume: Grid }> {
  return explaining(
    bytes,
    file,
    side,
    (pages) => rasterOf(pages, file, side, request),
    request.isSlice,
  );
}

/** Makes the cells that a mask file hides missing. */
export function applyMaskFile(
  bytes: Buffer,
  file: string,
  raster: Raster,
  band: number = 1,
): Promise<void> {
  // It has one mask for all the bands, or one for each.
  return explaining(bytes, file, {}, ({ first: mask }) =>
    applyMask(mask, Math.min(band, mask.bands) - 1, raster),
  );
}
