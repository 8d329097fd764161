import { Fraction } from "../../core/basics/fraction.js";
import { dot } from "../../core/basics/numbers.js";
import { boxSet, overlap, ruleSet, type PointSet } from "../operator/point-set.js";
import { cartesian, cellsPerLength, inLayer, layerOf } from "../operator/space.js";
import { isMapping, type Path } from "../scenario/fault.js";
import { cellValue, gridValue, type Grid, type Maps } from "../scenario/grid.js";
import type { RegionSpec } from "../scenario/schema.js";
import { loadedFeatures, runsSet } from "./feature-sets.js";
import { requireCell, requireSite, type Lattice, type Site } from "./lattice.js";
import { statedGrid } from "./map-options.js";
import { randomSet, type RandomSet } from "./random-set.js";

/** A site set as it is stated, with its place in the scenario. */
export interface StatedSet {
  readonly region: RegionSpec;
  readonly path: Path;
  readonly sitePath: Path;
}

/** Rounding in the basis must not drop a site that lies exactly on a ball's surface. */
const RADIUS_SLACK = 1e-12;

export const isFixed = (set: PointSet | RandomSet): set is PointSet => typeof set !== "function";

export function statedSet(stated: Site | RegionSpec, path: Path): StatedSet {
  return isMapping(stated)
    ? { region: stated, path, sitePath: [...path, "at"] }
    : { region: { at: stated as number[] }, path, sitePath: path };
}

function ballSet(lattice: Lattice, center: Site, radius: number): PointSet {
  const { offsets, basis } = lattice;
  const middle = offsets[layerOf(lattice, center)];
  const reach = cellsPerLength(basis)!.map((span, axis) => {
    const spread = Math.max(...offsets.map((offset) => Math.abs(offset[axis] - middle[axis])));
    return Math.floor((span * radius + spread) * (1 + RADIUS_SLACK));
  });
  const around = (sign: number): number[] =>
    center.map((at, axis) => at + sign * (reach[axis] ?? Infinity));
  const limit = radius ** 2 * (1 + RADIUS_SLACK);
  const isCubic = basis.every((vector, axis) =>
    vector.every((part, other) => part === Number(axis === other)),
  );
  return ruleSet(overlap(lattice.bounds, { low: around(-1), high: around(1) }), (site) => {
    const gap = offsets[layerOf(lattice, site)].map(
      (offset, axis) => site[axis] - center[axis] + (offset - middle[axis]),
    );
    const vector = isCubic ? gap : cartesian(lattice, gap);
    return dot(vector, vector) <= limit ? 1 : 0;
  });
}

/** The cells of a map, each with the value that `read` gives it. A missing cell reaches `read` as NaN. */
export function mapSet(lattice: Lattice, grid: Grid, read: (value: number) => number): PointSet {
  const { width, height, depth = 1 } = grid;
  const hull = { low: [width, height, depth], high: [-1, -1, -1] };
  for (let row = 0; row < height * depth; row++) {
    let [first, last] = [0, width - 1];
    while (first <= last && read(cellValue(grid, row * width + first)) === 0) first++;
    while (first < last && read(cellValue(grid, row * width + last)) === 0) last--;
    if (first > last) continue;
    const [y, z] = [row % height, Math.floor(row / height)];
    hull.low = [first, y, z].map((at, axis) => Math.min(at, hull.low[axis]));
    hull.high = [last, y, z].map((at, axis) => Math.max(at, hull.high[axis]));
  }
  const within = (side: "low" | "high"): number[] =>
    lattice.bounds[side].map((end, axis) => (axis < lattice.dimension ? hull[side][axis] : end));
  return {
    ...ruleSet({ low: within("low"), high: within("high") }, (site) => read(gridValue(grid, site))),
    grid,
  };
}

/** All the sites of the cells from one corner to the other. */
export function cellsSet(lattice: Lattice, corners: readonly Site[]): PointSet {
  return boxSet(
    corners.flatMap((cell) =>
      [0, lattice.offsets.length - 1].map((layer) => inLayer(lattice, cell, layer)),
    ),
  );
}

/** The one site that a set names, if that is all that it does. */
export function singleSiteOf(
  { region: { at, xy }, path, sitePath }: StatedSet,
  lattice: Lattice,
): Site | undefined {
  if (lattice.offsets.length > 1 && (xy || isMapping(at))) return undefined;
  return xy ? requireSite(lattice, { xy }, path) : at && requireSite(lattice, at, sitePath);
}

/** Any set but a `patch`, which `setReader` looks up. */
export function setOf(stated: StatedSet, lattice: Lattice, maps: Maps): PointSet | RandomSet {
  const { region, path, sitePath } = stated;
  const { at, xy, box, ball, map, features, random } = region;
  const single = singleSiteOf(stated, lattice);
  if (single) return boxSet([single]);
  if (xy) return cellsSet(lattice, [requireCell(lattice, xy, [...path, "xy"])]);
  if (isMapping(at)) return cellsSet(lattice, [requireCell(lattice, at.xy, [...sitePath, "xy"])]);
  if (ball)
    return ballSet(
      lattice,
      requireSite(lattice, ball.center, [...path, "ball", "center"]),
      Fraction.from(ball.radius).toNumber(),
    );
  if (features !== undefined) {
    const use = { file: features, path: [...path, "features"] };
    return runsSet(lattice, loadedFeatures(use, lattice, maps).rows[0].values);
  }
  if (random) return randomSet(lattice, random, [...path, "random"]);
  if (map !== undefined)
    return mapSet(
      lattice,
      statedGrid(maps, { ...region, map }),
      path[0] === "walls"
        ? (value) => (value === 0 ? 0 : 1)
        : path[0] === "patches"
          ? (value) => (value ? 1 : 0)
          : (value) => value || 0,
    );
  // Corners given as cells take in all the sites of each.
  const layers = lattice.offsets.length;
  const corners = box!.map((corner, i) =>
    "xy" in corner ? requireCell(lattice, corner.xy, [...path, "box", i, "xy"]) : corner,
  );
  const isCells = layers > 1 && corners.every((corner) => corner.length === lattice.dimension);
  return boxSet(
    corners.map((corner, i) =>
      requireSite(lattice, isCells ? [...corner, i * (layers - 1)] : corner, [...path, "box", i]),
    ),
  );
}
