import { lstatSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { readStart } from "../system/read-start.js";

const RASTER = /\.(tif|asc|png|gif)$/;
/** Overviews and statistics, and those of the overviews. */
const ADDED_ENDING = /(\.ovr|\.aux\.xml)+$/i;
const ERDAS = { ending: /\.(aux|rrd)$/i, start: "EHFA_HEADER_TAG", headBytes: 2 ** 16 };

/** Other programs use these endings too, and maps can share a stem, so the file itself must name the raster. */
function isErdasFileOf(folder: string, name: string, raster: string): boolean {
  if (![raster, raster.replace(RASTER, "")].includes(name.replace(ERDAS.ending, ""))) return false;
  const head = readStart(join(folder, name), ERDAS.headBytes).toString("latin1");
  return head.startsWith(ERDAS.start) && head.includes(`${raster}\0`);
}

/** The overviews and statistics that a GIS has left in a folder for any of these files. */
export function filesMadeFrom(folder: string, names: readonly string[]): string[] {
  const rasters = new Set(names.filter((name) => RASTER.test(name)));
  const isPlain = (name: string): boolean =>
    lstatSync(join(folder, name), { throwIfNoEntry: false })?.isFile() ?? false;
  return readdirSync(folder).filter((name) =>
    ERDAS.ending.test(name)
      ? isPlain(name) && [...rasters].some((raster) => isErdasFileOf(folder, name, raster))
      : ADDED_ENDING.test(name) && rasters.has(name.replace(ADDED_ENDING, "")) && isPlain(name),
  );
}
