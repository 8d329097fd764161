import { existsSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../../core/basics/errors.js";
import { ADD_RAW_KEYS } from "./raw.js";

/** Formats that GDAL converts, by how they begin. */
const SIGNATURES: [start: RegExp, format: string][] = [
  // eslint-disable-next-line no-control-regex
  [/^CDF[\x01\x02\x05]/, "NetCDF"],
  [/^\x89HDF/, "NetCDF or HDF5"],
  // eslint-disable-next-line no-control-regex
  [/^\x0E\x03\x13\x01/, "HDF4"],
  [/^SQLite format 3/, "GeoPackage"],
  [/^EHFA_HEADER_TAG/, "ERDAS Imagine"],
  [/^.{4}jP {2}\r\n|^\xFF\x4F\xFF\x51/s, "JPEG 2000"],
  [/^GRIB/, "GRIB"],
  [/^\s*(<\?xml[^>]*>\s*)?<VRTDataset/, "GDAL virtual raster"],
  [/^DS[ABR][AB]\s?/, "Surfer grid"],
  [/^\s*(north|proj):\s*[-\d]/i, "GRASS ASCII"],
  [/^\[general\]\s+creator=R package/, "R raster (.grd)"],
  [/^GIF8[79]a/, "GIF"],
  [/^BM.{4}\0{4}/s, "BMP"],
];

/** Formats that may hold a volume, of which gdal_translate makes bands, or keeps one frame. */
const MAY_BE_VOLUME = /NetCDF|HDF|GIF/;

const refusal = (file: string, format: string): InputError =>
  new InputError(
    `${file}: this is in the ${format} format, which is not read; convert it to a GeoTIFF, as with gdal_translate IN OUT.tif` +
      (MAY_BE_VOLUME.test(format) ? ". If it is a volume, save it as a NumPy array instead" : "") +
      (format.startsWith("raw") ? `. If it is a volume, ${ADD_RAW_KEYS}` : ""),
  );

export function refuseGridFolder(folder: string): void {
  if (existsSync(join(folder, "hdr.adf"))) throw refusal(folder, "ESRI binary grid");
}

export function refuseOtherFormats(bytes: Buffer, file: string): void {
  const head = bytes.toString("latin1", 0, 256);
  const known = SIGNATURES.find(([start]) => start.test(head));
  if (known) throw refusal(file, known[1]);

  if (head.startsWith("\0\0\x27\n"))
    throw new InputError(
      `${file}: this is a shapefile, which holds shapes; give it as {features: FILE}, or make a raster of it with gdal_rasterize`,
    );
  const raw = /\.(bil|bip|bsq|flt|dat|envi|gri|rst|sdat|adf)$/i.exec(file);
  if (raw && bytes.subarray(0, 4096).some((byte) => byte < 9))
    throw refusal(file, `raw binary (${raw[0]})`);
}
