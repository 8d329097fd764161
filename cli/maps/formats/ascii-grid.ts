import { InputError, quote } from "../../../core/basics/errors.js";

import { allocateCells } from "./grid-size.js";
import { gisNumber, isNanText, noDataTest, type BandFacts, type Raster } from "./raster.js";

const HEADER_LINE =
  /\s*(ncols|nrows|[xy]ll(?:corner|center)|cellsize|d[xy]|nodata_value)[ \t]+(\S+)/iy;
/** The format's own default. */
export const DEFAULT_NO_DATA = -9999;

export const isAsciiGrid = (text: string): boolean => /^\s*(ncols|nrows)\s/i.test(text);

function readHeader(text: string, file: string): { header: Map<string, number>; end: number } {
  const header = new Map<string, number>();
  let end = 0;
  for (
    let match;
    (HEADER_LINE.lastIndex = end), (match = HEADER_LINE.exec(text));
    end = HEADER_LINE.lastIndex
  ) {
    const [key, value] = [match[1].toLowerCase(), gisNumber(match[2])];
    const isWrong =
      key === "nodata_value"
        ? Number.isNaN(value) && !isNanText(match[2])
        : !Number.isFinite(value);
    if (isWrong || header.has(key))
      throw new InputError(
        `${file}: ${key} ${isWrong ? `is ${quote(match[2])}; expected a number` : "is repeated; keep one"}`,
      );
    header.set(key, value);
  }
  for (const key of ["ncols", "nrows"]) {
    if (!Number.isInteger(header.get(key)) || header.get(key)! < 1)
      throw new InputError(`${file}: the header needs ${key}, a whole number above 0`);
  }
  for (const key of ["cellsize", "dx", "dy"]) {
    if (header.get(key)! <= 0)
      throw new InputError(
        `${file}: ${key} is ${header.get(key)}; expected a cell size above 0, so write the true one, or 1 if the map has no scale`,
      );
  }
  return { header, end };
}

export function readAsciiGrid(text: string, file: string, facts: BandFacts): Raster {
  const { header, end } = readHeader(text, file);
  const [width, height] = [header.get("ncols")!, header.get("nrows")!];
  const noData = header.get("nodata_value") ?? DEFAULT_NO_DATA;
  // As in GDAL, a grid is of 32-bit whole numbers unless a cell or the mark shows otherwise.
  const precision = (noData | 0) === noData && !/[.,e]/i.test(text.slice(end)) ? "whole" : "double";
  const isNoData = noDataTest(String(noData), precision);
  const isAlsoNoData = noDataTest(facts.noData, precision);
  const values = allocateCells(file, { width, height });
  const firstLine = text.slice(0, end).split(/\r*\n|\r/).length;
  let count = 0;
  let [rowsSeen, oddLine] = [0, 0];
  text
    .slice(end)
    .split(text.includes("\r") ? /\r*\n|\r/ : "\n")
    .forEach((row, line) => {
      const tokens = row.match(/\S+/g) ?? [];
      if (tokens.length > 0) rowsSeen++;
      if (tokens.length > 0 && tokens.length !== width) oddLine ||= firstLine + line;
      for (const token of tokens) {
        const value = gisNumber(token);
        if (Number.isNaN(value) && !isNanText(token))
          throw new InputError(
            `${file}:${firstLine + line}: ${quote(token)} is not a number; correct it, or write ${noData} for a missing cell`,
          );
        if (count < values.length)
          values[count] = isNoData(value) || isAlsoNoData(value) ? NaN : value;
        count++;
      }
    });
  // Rows may be wrapped freely, but with one line for each row, each line must be whole.
  if (count !== values.length || (oddLine > 0 && rowsSeen === height)) {
    throw new InputError(
      `${file}${oddLine ? `:${oddLine}` : ""}: the header promises ${height} rows of ${width} values, but ${rowsSeen} lines hold ${count}${oddLine ? ", and this one is not a whole row" : ""}; correct one or the other`,
    );
  }

  const [cellWidth, cellHeight] = ["dx", "dy"].map(
    (key) => header.get(key) ?? header.get("cellsize") ?? 1,
  );
  const edge = (axis: string, cell: number): number =>
    header.get(`${axis}llcorner`) ?? (header.get(`${axis}llcenter`) ?? cell / 2) - cell / 2;
  const top = edge("y", cellHeight) + height * cellHeight;
  const transform = [edge("x", cellWidth), cellWidth, 0, top, 0, -cellHeight] as const;
  return {
    width,
    height,
    values,
    noData: String(noData),
    ...facts,
    transform,
    bottom: edge("y", cellHeight),
    ownsPrj: true,
  };
}
