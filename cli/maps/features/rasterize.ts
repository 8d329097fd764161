// Shapes to cells. Positions count cells from the map's top left corner, with y downwards, so that a tie falls as it does in GDAL.
// The work goes with the rows that each side crosses, and not with the area.

import { extentOf, signedArea, type Position, type Shape } from "./shapes.js";

export interface Size {
  readonly width: number;
  readonly height: number;
}

/** Takes the cells of a row from `first` to `last`, both included. They may reach past the map's sides. */
type Fill = (row: number, first: number, last: number) => void;

/** A line this near a cell, in cells, touches it. So rounding cannot open a gap at a corner. */
const TOUCH = 1e-7;

function forEachSide({ kind, paths }: Shape, visit: (from: Position, to: Position) => void): void {
  for (const path of paths)
    path.forEach((to, i) => visit(kind === "polygon" || i > 0 ? path.at(i - 1)! : to, to));
}

const xAt = ([x0, y0]: Position, [x1, y1]: Position, y: number): number =>
  x0 + ((y - y0) * (x1 - x0)) / (y1 - y0);

/** Every cell that the line meets, if only at an edge or a corner. Those are joined side to side, so no diagonal move passes between them. */
function fillLine(line: Shape, { height }: Size, fill: Fill): void {
  forEachSide(line, (from, to) => {
    const [top, bottom] = from[1] < to[1] ? [from, to] : [to, from];
    const lastRow = Math.min(height - 1, Math.floor(bottom[1] + TOUCH));
    for (let row = Math.max(0, Math.floor(top[1] - TOUCH)); row <= lastRow; row++) {
      const enters = top[1] >= row - TOUCH ? top[0] : xAt(top, bottom, row - TOUCH);
      const leaves = bottom[1] <= row + 1 + TOUCH ? bottom[0] : xAt(top, bottom, row + 1 + TOUCH);
      fill(
        row,
        Math.floor(Math.min(enters, leaves) - TOUCH),
        Math.floor(Math.max(enters, leaves) + TOUCH),
      );
    }
  });
}

/** Along each row of centres, the inside lies between the first and second crossings, the third and fourth, and so on. */
function fillPolygon(polygon: Shape, { height }: Size, fill: Fill): void {
  const between = (row: number, left: number, right: number): void =>
    fill(row, Math.floor(left + 0.5), Math.floor(right + 0.5) - 1);
  const crossings = new Map<number, number[]>();
  for (const ring of polygon.paths) {
    const turn = Math.sign(signedArea(ring));
    forEachSide({ kind: "polygon", paths: [ring] }, (from, to) => {
      const [top, bottom] = from[1] < to[1] ? [from, to] : [to, from];
      const firstRow = Math.max(0, Math.ceil(top[1] - 0.5));
      for (let row = firstRow; row < height && row + 0.5 < bottom[1]; row++) {
        if (!crossings.has(row)) crossings.set(row, []);
        crossings.get(row)!.push(xAt(top, bottom, row + 0.5));
      }
      // Centres on a ring's level lower side are inside too.
      const isOnCentres = top[1] === firstRow + 0.5 && bottom[1] === top[1] && firstRow < height;
      if (isOnCentres && turn * (from[0] - to[0]) > 0)
        between(firstRow, Math.min(from[0], to[0]), Math.max(from[0], to[0]));
    });
  }
  for (const [row, xs] of crossings) {
    xs.sort((a, b) => a - b);
    for (let i = 1; i < xs.length; i += 2) between(row, xs[i - 1], xs[i]);
  }
}

/** A point of the polygon that is on the map: the middle of its widest stretch, half way up if it can be. */
function pointWithin(polygon: Shape, { width, height }: Size): Position | undefined {
  const { low, high } = extentOf([polygon]);
  const [top, bottom] = [Math.max(0, low[1]), Math.min(height, high[1])];
  for (const share of top < bottom ? [0.5, 0.25, 0.75, 0.01, 0.99] : []) {
    const y = top + share * (bottom - top);
    const xs: number[] = [];
    forEachSide(polygon, (from, to) => {
      if (from[1] > y !== to[1] > y) xs.push(Math.min(width, Math.max(0, xAt(from, to, y))));
    });
    xs.sort((a, b) => a - b);
    let [widest, x] = [TOUCH, NaN];
    for (let i = 1; i < xs.length; i += 2)
      if (xs[i] - xs[i - 1] > widest) [widest, x] = [xs[i] - xs[i - 1], (xs[i] + xs[i - 1]) / 2];
    if (!Number.isNaN(x)) return [x, y];
  }
  // A polygon with no area has only its corners.
  return isWithin(polygon, { width, height }) ? polygon.paths[0][0] : undefined;
}

export function isWithin(shape: Shape, { width, height }: Size): boolean {
  const { low, high } = extentOf([shape]);
  return Math.min(...low) >= -TOUCH && high[0] <= width + TOUCH && high[1] <= height + TOUCH;
}

/** A shape's cells, as runs like those of a `FeatureFile`, but in any order, and perhaps overlapping. */
export function runsOf(shape: Shape, size: Size): number[] {
  const { width, height } = size;
  const runs: number[] = [];
  const fill: Fill = (row, first, last) => {
    const [from, to] = [Math.max(0, first), Math.min(width, last + 1)];
    const start = width * (height - 1 - row);
    if (from < to && row >= 0 && row < height) runs.push(start + from, start + to);
  };
  if (shape.kind === "line") fillLine(shape, size, fill);
  if (shape.kind === "polygon") fillPolygon(shape, size, fill);
  if (shape.kind === "line" || runs.length > 0) return runs;
  const point = shape.kind === "point" ? shape.paths[0][0] : pointWithin(shape, size);
  if (point) {
    // A point on an edge belongs to the cell on its right or below it, or on the map's own edge, to the one inside.
    const isOnMap = isWithin({ kind: "point", paths: [[point]] }, size);
    const [x, y] = [width, height].map((cells, axis) =>
      Math.min(cells - 1, Math.floor(point[axis] + TOUCH)),
    );
    if (isOnMap) fill(y, x, x);
  }
  return runs;
}

/** The union of some lists of runs, in order. */
export function mergedRuns(lists: readonly (readonly number[])[]): number[] {
  const count = lists.reduce((sum, runs) => sum + runs.length / 2, 0);
  const [starts, ends] = [new Uint32Array(count), new Uint32Array(count)];
  let at = 0;
  for (const runs of lists)
    for (let i = 0; i < runs.length; i += 2, at++) [starts[at], ends[at]] = [runs[i], runs[i + 1]];
  // Sorted apart, the starts and ends still cover each cell as often.
  starts.sort();
  ends.sort();
  const merged: number[] = [];
  for (let i = 0; i < count; i++)
    if (i > 0 && starts[i] <= ends[i - 1]) merged[merged.length - 1] = ends[i];
    else merged.push(starts[i], ends[i]);
  return merged;
}
