import { InputError } from "../../../core/basics/errors.js";
import type { Line } from "./grid-labels.js";
import type { GridSize } from "./grid-size.js";

/** Coordinates are printed with few digits, so a gap may be off a whole number of cells by this share. */
const GAP_TOLERANCE = 0.02;

/** The number of evenly spaced places that the values span, or NaN if they lie on none. */
function placesOf(values: readonly number[]): number {
  const sorted = [...new Set(values)].sort((a, b) => a - b);
  const gaps = sorted.slice(1).map((value, i) => value - sorted[i]);
  const least = gaps.reduce((smallest, gap) => Math.min(smallest, gap), Infinity);
  const isEven = gaps.every(
    (gap) => Math.abs(gap / least - Math.round(gap / least)) <= (GAP_TOLERANCE * gap) / least,
  );
  return isEven && !sorted.some(Number.isNaN)
    ? Math.round((sorted.at(-1)! - sorted[0]) / least) + 1
    : NaN;
}

/** Whether two columns name distinct points of a regular grid. A list may leave out missing cells, and be in any order. */
function namesPoints(xs: readonly number[], ys: readonly number[]): boolean {
  const cells = placesOf(xs) * placesOf(ys);
  const isDenseEnough = xs.length >= (xs.length < 20 ? 0.75 : 0.02) * cells;
  return (
    xs.length >= 4 && isDenseEnough && new Set(xs.map((x, i) => `${x} ${ys[i]}`)).size === xs.length
  );
}

/** Rows of x, y and a value would pass for a grid that is three cells wide. */
export function refusePointList(file: string, lines: readonly Line[], expected?: GridSize): void {
  const rows = lines.filter(({ values }) => !Number.isNaN(values.at(-2)) && values.length >= 3);
  const width = rows[0]?.values.length;
  if (!(width === 3 || width === 4) || expected?.width === width) return;
  const column = (fromEnd: number): number[] =>
    rows.map(({ values }) => values[values.length - fromEnd]);
  // With four columns, the first must be the row names that R and pandas add.
  const hasRowNames = (): boolean =>
    column(4).every((name, i, names) => i === 0 || Number.isNaN(name) || name > names[i - 1]);
  const isList =
    /\.xyz(\.gz)?$/i.test(file) ||
    ((width === 3 || (expected?.width !== 3 && hasRowNames())) &&
      namesPoints(column(3), column(2)));
  if (!isList) return;
  throw new InputError(
    `${file}: this looks like a list of x, y, value (XYZ), and a map is a grid with a cell for each site; ` +
      `convert it with gdal_translate IN OUT.tif. If it is a grid, say so with lattice.size: [${width}, ${rows.length}]`,
  );
}

/** Whether the points are listed as nested loops over the axes list them, in any order of the axes. */
function isInScanOrder(axes: readonly (readonly number[])[]): boolean {
  const signsAt = (row: number): number[] =>
    axes.map((axis) => Math.sign(axis[row] - axis[row - 1]));
  const steps = axes[0].slice(1).map((_, i) => signsAt(i + 1));
  return [0, 1, 2].some((slow) =>
    [1, 2].some((turn) => {
      const [middle, fast] = [(slow + turn) % 3, (slow + 2 * turn) % 3];
      return (
        steps.every((step) => (step[slow] || step[middle] || step[fast]) > 0) &&
        // A grid that rises from row to row is in order too, but no column of it starts again.
        2 * steps.filter((step) => step[slow] === 0).length >= steps.length &&
        steps.some((step) => step[fast] < 0)
      );
    }),
  );
}

/** Whether three columns name distinct voxels, where the rows of a grid would hardly do so by chance. */
function namesVoxels(axes: readonly (readonly number[])[]): boolean {
  const [xs, ys, zs] = axes;
  const cells = placesOf(xs) * placesOf(ys) * placesOf(zs);
  if (xs.length < 8 || !(cells > 0) || axes.some((axis) => axis.every((at) => at === axis[0])))
    return false;
  if (isInScanOrder(axes)) return true;
  const expectedTwins = xs.length ** 2 / (2 * cells);
  return (
    expectedTwins >= 4 && new Set(xs.map((x, i) => `${x} ${ys[i]} ${zs[i]}`)).size === xs.length
  );
}

/** The first rows of a list are enough to show what it is. */
const MOST_VOXELS_TRIED = 2 ** 20;

/** Rows of x, y, z, with or without a value and row names, would pass for a narrow grid. */
export function refuseVoxelList(file: string, lines: readonly Line[], expected?: GridSize): void {
  const rows = lines.filter(({ values }) => values.length >= 3 && !Number.isNaN(values[2]));
  const width = rows[0]?.values.length;
  const isStated =
    expected && expected.width <= width && Math.abs(expected.height - rows.length) <= 1;
  if (!(width <= 5) || isStated) return;
  const tried = rows.slice(0, MOST_VOXELS_TRIED);
  const column = (index: number): number[] => tried.map(({ values }) => values[index]);
  const hasRowNames =
    width > 3 && column(0).every((name, i, names) => i === 0 || !(name <= names[i - 1]));
  const first = Number(hasRowNames);
  const isHeaded = lines.some(
    ({ firstCells, textCells, values }) =>
      textCells > 3 &&
      /^(xyz|zyx|ijk)$/i.test(
        firstCells
          .slice(values.length - 4, values.length - 1)
          .join("")
          .replace(/\W/g, ""),
      ),
  );
  if (width - first > 4) return;
  const axes = [0, 1, 2].map((axis) => column(first + axis));
  // Where each x and y comes once, the third column is a map's value.
  const isFlat = (): boolean => width - first === 3 && namesPoints(axes[0], axes[1]);
  if (!isHeaded && (!namesVoxels(axes) || isFlat())) return;
  throw new InputError(
    `${file}: this looks like a list of voxels (x, y, z${isHeaded || width - first === 4 ? ", value" : ""}), and a volume has a cell for each site; ` +
      `fill an array from it, and save that as a NumPy file or a TIFF stack. If it is a grid, say so with lattice.size: [${width}, ${rows.length}]`,
  );
}
