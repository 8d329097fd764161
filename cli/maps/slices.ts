// A folder of pictures as one volume. They are read one at a time, so that only the volume's bytes are held.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../../core/basics/errors.js";
import type { Grid } from "../../sim/scenario/grid.js";
import { Volume } from "../../sim/scenario/volume.js";
import { lackOfMemory } from "../system/lack-of-memory.js";
import { inVolumeFile } from "./formats/grid-size.js";
import type { MapRequest, Raster } from "./formats/raster.js";
import { sideFilesOf } from "./side-files.js";
import { sliceNames, someOf, type SliceNames } from "./slice-names.js";

/** A file's map, and unless that is a volume, how the file stores it. */
export interface Picture {
  readonly grid: Grid;
  readonly raster?: Raster;
}

type Slice = Required<Picture> & { readonly name: string };
type Reader = (file: string, request: MapRequest) => Promise<Picture>;

function entriesOf(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch (error) {
    throw new InputError(
      `${folder}: its files cannot be listed (${(error as NodeJS.ErrnoException).code}); check its permissions`,
    );
  }
}

/** Refuses two slices whose cells do not match, or whose values do not mean the same. */
function requireAlike(folder: string, slice: Slice, model: Slice): void {
  const [own, other] = [slice.raster, model.raster];
  const unlike = (tell: (raster: Raster) => string, remedy: string): void => {
    if (tell(own) !== tell(other))
      throw new InputError(
        `${folder}: ${slice.name} ${tell(own)}, but ${model.name} ${tell(other)}; ${remedy}, or move out the one that is no slice`,
      );
  };
  unlike(({ width, height }) => `is ${width} × ${height}`, "make all the slices one size");
  unlike(({ type }) => `holds ${type}`, "save all the slices with one type");
  const [a = "", b = ""] = [own.colours, other.colours];
  if (!a.startsWith(b) && !b.startsWith(a))
    throw new InputError(
      `${folder}: ${slice.name} and ${model.name} have different palettes, so an index does not mean the same in both; save the slices as greys, or with one palette`,
    );
}

function namingDoubts(folder: string, { slices, step, strays }: SliceNames): string[] {
  const sideFiles = new Set(
    (strays.length > 0 ? slices : []).flatMap((name) =>
      Object.values(sideFilesOf(join(folder, name))),
    ),
  );
  const unread = strays.filter((name) => !sideFiles.has(join(folder, name)));
  const doubts = [];
  if (unread.length > 0)
    doubts.push(
      `its slices are ${slices[0]} to ${slices.at(-1)}, and what else it holds is left out: ${someOf(unread)}`,
    );
  if (!step && slices.length > 1)
    doubts.push(
      `its pictures are not numbered as one series, so all are taken as slices, in the order ${someOf(slices)}`,
    );
  return doubts;
}

async function volumeOf(folder: string, request: MapRequest, read: Reader): Promise<Grid> {
  const names = sliceNames(folder, entriesOf(folder));
  const { slices, step = 1 } = names;
  const doubts = namingDoubts(folder, names);
  let doubtOfSlice: string | undefined;
  const sliceOf = async (name: string): Promise<Slice> => {
    const file = join(folder, name);
    const { grid, raster } = await read(file, { band: request.band, stored: true, isSlice: true });
    if (!raster)
      throw new InputError(
        `${file}: this is a volume, and not one slice; name it as the map, or move it out of the folder`,
      );
    if (raster.takenFrom && raster.takenFrom !== slices.length)
      doubtOfSlice ??= `${name} says that it is one of ${raster.takenFrom} pages, but the folder holds ${slices.length}`;
    else if (!raster.takenFrom && grid.warning) doubtOfSlice ??= `${name}: ${grid.warning}`;
    return { name, grid, raster };
  };
  const told = (grid: Grid, taken: string[]): Grid => ({
    ...grid,
    type: first.raster.type,
    slices: taken,
    warning: doubts.concat(doubtOfSlice ?? []).join(". Also, ") || undefined,
  });

  const first = await sliceOf(slices[0]);
  if (request.isFlat && slices.length > 1)
    doubts.push(
      `only the first of its ${slices.length} slices is read; a folder of slices is the map of a 3D lattice`,
    );
  if (request.isFlat || slices.length === 1) return told(first.grid, [first.name]);

  const { width, height } = first.grid;
  const volume = inVolumeFile(folder, () => new Volume(width, height, slices.length, false));
  let { spacing } = first.raster;
  // The slice with the longest palette so far, which holds all the others.
  let model = first;
  for (const [z, name] of slices.entries()) {
    const slice = z === 0 ? first : await sliceOf(name);
    requireAlike(folder, slice, model);
    if ((slice.raster.colours ?? "").length > (model.raster.colours ?? "").length) model = slice;
    if (spacing && JSON.stringify(slice.raster.spacing) !== JSON.stringify(spacing)) {
      doubts.push(`${name} and ${first.name} do not state the same spacing, so none is taken`);
      spacing = undefined;
    }
    const { values } = slice.grid;
    inVolumeFile(folder, () => {
      for (let cell = 0; cell < values.length; cell++)
        volume.set(z * values.length + cell, values[cell]);
    });
  }
  // Slices that are numbered in steps may be some of those whose spacing they state.
  if (spacing && step > 1) spacing = { ...spacing, sides: spacing.sides.slice(0, 2) };
  return told({ ...volume.finish(), spacing }, slices);
}

/** `read` reads one file. */
export async function readSlices(folder: string, request: MapRequest, read: Reader): Promise<Grid> {
  const rawKey = (["shape", "type", "byte_order"] as const).find((key) => request[key]);
  if (rawKey)
    throw new InputError(
      `${folder}: ${rawKey} is for a raw file, and this is a folder; leave it out, or name the file`,
    );
  if (request.stored === false)
    throw new InputError(
      `${folder}: slices always give their stored values, and never their darkness; leave out stored: false`,
    );
  return volumeOf(folder, request, read).catch((error) => {
    throw lackOfMemory(error, folder) ?? error;
  });
}
