import { existsSync } from "node:fs";
import { InputError } from "../../core/basics/errors.js";
import { decodeText } from "../system/decode-text.js";
import { readBytes } from "../system/read-file.js";
import { fromCentre, gisNumber, type BandFacts, type GeoTransform } from "./formats/raster.js";
import { elementsNamed, textOf } from "./formats/xml.js";

/** An .aux.xml can hold a histogram and a table of attributes. */
const MOST_BYTES = 2 ** 26;

/** The files beside a map that belong to it, as GDAL finds them. */
export interface SideFiles {
  readonly auxiliary?: string;
  readonly mask?: string;
  readonly world?: string;
  readonly projection?: string;
  /** A shapefile's table, and the name of its encoding. */
  readonly fields?: string;
  readonly codePage?: string;
}

export function sideFilesOf(file: string): SideFiles {
  const unzipped = file.replace(/\.gz$/i, "");
  const [, stem, ending = ""] = /^(.*?)(?:\.([^./\\]*))?$/s.exec(unzipped)!;
  const find = (bases: string[], endings: string[]): string | undefined =>
    bases
      .flatMap((base) =>
        endings.flatMap((end) => [`${base}.${end.toLowerCase()}`, `${base}.${end.toUpperCase()}`]),
      )
      .find(existsSync);
  return {
    auxiliary: find([file, unzipped], ["aux.xml"]),
    mask: find([file, unzipped], ["msk"]),
    world: find(
      [stem],
      [...(ending.length > 1 ? [`${ending[0]}${ending.at(-1)}w`, `${ending}w`] : []), "wld"],
    ),
    projection: find([stem], ["prj"]),
    ...(/^shp$/i.test(ending) && {
      fields: find([stem], ["dbf"]),
      codePage: find([stem], ["cpg"]),
    }),
  };
}

export const sideText = (file: string): string => decodeText(readBytes(file, MOST_BYTES), file);

function sixNumbers(text: string, separator: RegExp, file: string): number[] {
  const numbers = text.trim().split(separator).slice(0, 6).map(gisNumber);
  if (numbers.length === 6 && numbers.every(Number.isFinite)) return numbers;
  throw new InputError(
    `${file}: expected the six numbers that place a map; correct it, or remove it`,
  );
}

export function readWorldFile(file: string): GeoTransform {
  const [xByColumn, yByColumn, xByRow, yByRow, x, y] = sixNumbers(sideText(file), /\s+/, file);
  return fromCentre([x, xByColumn, xByRow, y, yByColumn, yByRow]);
}

export interface Auxiliary {
  readonly facts: BandFacts;
  readonly transform?: GeoTransform;
  readonly projection?: string;
}

/** What GDAL and ArcGIS keep in an .aux.xml. */
export function readAuxiliary(file: string, bandNumber: number): Auxiliary {
  const text = sideText(file);
  let dataset;
  try {
    [dataset] = /<\/PAMDataset>|<PAMDataset\s*\/>/.test(text)
      ? elementsNamed(text, "PAMDataset")
      : [];
  } catch {
    dataset = undefined;
  }
  if (!dataset)
    throw new InputError(
      `${file}: this is damaged, and may hold the map's no-data value or scale; restore it, or remove it`,
    );
  const band = elementsNamed(dataset, "PAMRasterBand").find(
    ({ attributes }) => attributes.band === String(bandNumber),
  );
  const facts = Object.entries({ noData: "NoDataValue", scale: "Scale", offset: "Offset" }).flatMap(
    ([key, name]) => {
      const value = band && textOf(elementsNamed(band, name)[0]);
      return value ? [[key, value]] : [];
    },
  );
  // ArcGIS has its own element for the system. With control points, it is theirs and not the map's.
  const [esri] = elementsNamed(dataset, "GeodataXform").filter(
    (element) => elementsNamed(element, "SourceGCPs").length === 0,
  );
  const esriSystem = esri && textOf(elementsNamed(esri, "WKT")[0]);
  const transform = textOf(elementsNamed(dataset, "GeoTransform")[0]);
  return {
    facts: Object.fromEntries(facts),
    transform: transform
      ? (sixNumbers(transform, /\s*,\s*/, file) as unknown as GeoTransform)
      : undefined,
    projection: textOf(elementsNamed(dataset, "SRS")[0]) || esriSystem || undefined,
  };
}
