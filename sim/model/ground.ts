import type { CoordinateSystem, Georeference, Grid } from "../scenario/grid.js";

/** Whether two maps cover the same ground, to a hundredth of a cell. */
function isAligned(a: Georeference, b: Georeference, { width, height }: Grid): boolean {
  const across = Math.abs(a.left - b.left) + width * Math.abs(a.cellWidth - b.cellWidth);
  const up = Math.abs(a.bottom - b.bottom) + height * Math.abs(a.cellHeight - b.cellHeight);
  return across <= a.cellWidth / 100 && up <= a.cellHeight / 100;
}

const utmZoneOf = ({ name }: CoordinateSystem): string | undefined =>
  /UTM.zone.(\d+[NS])/i.exec(name)?.[1].toUpperCase();

/** Programs name one system in different ways, so only what both state alike can show a difference. */
function areDifferent(a: CoordinateSystem, b: CoordinateSystem): boolean {
  if (a.isGeographic !== b.isGeographic) return true;
  const comparable = (["code", "parameters", "geoKeys"] as const).find((key) => a[key] && b[key]);
  if (comparable) return a[comparable] !== b[comparable];
  const isNamed = ({ name }: CoordinateSystem): boolean =>
    !/^(unknown|unnamed|EPSG:\d+)?$/i.test(name);
  return isNamed(a) && isNamed(b) && utmZoneOf(a) !== utmZoneOf(b);
}

const TURNS = {
  south: ["upside down", "numpy.flipud"],
  east: ["from left to right", "numpy.fliplr"],
  "south-east": ["upside down and from left to right", "numpy.flip"],
};

/** A map with no place is never turned, though it may have been made cell by cell from one that was. */
function turnedPartnerWarning({ storedFrom }: Georeference, otherFile: string): string | null {
  if (!storedFrom) return null;
  const [turn, remedy] = TURNS[storedFrom];
  return (
    `it has no place, so its first cell is taken as the north-west one, but ${otherFile} is stored from the ${storedFrom} and was turned ${turn}; ` +
    `if the two files are in the same order, flip this one (as ${remedy} does), and in any case save ${otherFile} with north up, as gdalwarp does`
  );
}

/** Why a map may not cover the ground that `other`, from the file `otherFile`, does. */
export function mismatchWarning(grid: Grid, other: Grid, otherFile: string): string | null {
  const [own, theirs] = [grid.georeference, other.georeference];
  if (!theirs) return null;
  if (!own) return turnedPartnerWarning(theirs, otherFile);
  const remedy =
    "cells are matched by row and column, so resample one onto the other with gdalwarp";
  if (own.system && theirs.system && areDifferent(own.system, theirs.system))
    return `its coordinate system (${own.system.name}) is not that of ${otherFile} (${theirs.system.name}); ${remedy}`;
  return isAligned(own, theirs, grid)
    ? null
    : `its georeferencing differs from that of ${otherFile}; ${remedy}`;
}

/** A point within this share of a cell of its edge is on that edge, whatever the rounding. */
const EDGE_SLACK = 1e-7;

/** The cell that holds a point, or null. As in GDAL, an edge belongs to the cell on its right or below it. */
export function cellAt(
  { left, bottom, cellWidth, cellHeight }: Georeference,
  [width, height = 1]: readonly number[],
  [x, y]: readonly number[],
): [number, number] | null {
  const [column, row] = [(x - left) / cellWidth, height - (y - bottom) / cellHeight];
  const isInside = (at: number, size: number): boolean =>
    at >= -EDGE_SLACK && at <= size + EDGE_SLACK;
  if (!isInside(column, width) || !isInside(row, height)) return null;
  const index = (at: number, size: number): number =>
    Math.min(size - 1, Math.floor(at + EDGE_SLACK));
  return [index(column, width), height - 1 - index(row, height)];
}

/** For a message. */
export function coverageText(
  { left, bottom, cellWidth, cellHeight }: Georeference,
  [width, height = 1]: readonly number[],
): string {
  const span = (from: number, length: number): string =>
    [from, from + length].map((end) => Number(end.toPrecision(10))).join(" to ");
  return `x from ${span(left, width * cellWidth)} and y from ${span(bottom, height * cellHeight)}`;
}
