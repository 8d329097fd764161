import { modulo, unitVectors } from "../../core/basics/numbers.js";
import { LATTICES, type LatticeType } from "../lattices/index.js";
import { isPeriodic, spaceOf, type Point, type Space } from "../operator/space.js";
import { Fault, type Path } from "../scenario/fault.js";
import type { Georeference } from "../scenario/grid.js";
import { XY_HINT } from "../scenario/scalars.js";
import type { SiteSpec, Spec } from "../scenario/schema.js";
import { toDouble, type ExactNumber } from "../scenario/typed-number.js";
import { cellAt, coverageText } from "./ground.js";
import { geometryOf, type Geometry } from "./unit-cell.js";

/** A point of a lattice. */
export type Site = Point;

export interface Lattice extends Space, Pick<Geometry, "links"> {
  readonly type: LatticeType | "custom";
  /** Whether it is a preset with one site in a cell whose sides lie along the axes. */
  readonly isHypercubic: boolean;
  /** Those sides, if the scenario gives them. */
  readonly spacing?: readonly ExactNumber[];
  /** Where its maps place it. */
  readonly georeference?: Georeference;
}

/** A sweep builds the same lattice for each of its combinations. */
const presets = new Map<string, Geometry>();

function presetGeometry(type: LatticeType, dimension: number): Geometry {
  const key = `${type} ${dimension}`;
  if (presets.has(key)) return presets.get(key)!;
  const preset = LATTICES[type];
  const cell = typeof preset === "function" ? preset(dimension) : preset;
  if (cell.vectors!.length !== dimension)
    throw new Fault(
      ["lattice", "size"],
      `a ${type} lattice has ${cell.vectors!.length} axes, not ${dimension}; give a size for each`,
    );
  return presets.set(key, geometryOf(cell, dimension)).get(key)!;
}

function sidesOf({ boundary = "periodic" }: Spec["lattice"], sizes: number[]): Lattice["sides"] {
  if (Array.isArray(boundary) && boundary.length !== sizes.length) {
    throw new Fault(
      ["lattice", "boundary"],
      `expected ${sizes.length} entries, one for each axis; an axis with two kinds of side is {low: …, high: …}`,
    );
  }
  return sizes.map((size, axis) => {
    const entry = Array.isArray(boundary) ? boundary[axis] : boundary;
    const sides = typeof entry === "string" ? { low: entry, high: entry } : entry;
    if (size === Infinity) return null;
    if ((sides.low === "periodic") === (sides.high === "periodic")) return sides;
    throw new Fault(
      ["lattice", "boundary", axis],
      "a periodic side joins the other one, so make both periodic or neither",
    );
  });
}

export function buildLattice(
  spec: Spec["lattice"],
  size: readonly (number | "infinite")[],
  georeference?: Georeference,
): Lattice {
  const sizes = size.map((length) => (length === "infinite" ? Infinity : length));
  const dimension = sizes.length;
  const { cell, type = "hypercubic" } = spec;
  if (cell && spec.type)
    throw new Fault(
      ["lattice", "type"],
      "lattice.cell stands in place of a type; keep one of them",
    );
  const { basis, offsets, links } = cell
    ? geometryOf(cell, dimension)
    : presetGeometry(type, dimension);
  return {
    ...spaceOf({ dimension, sizes, sides: sidesOf(spec, sizes), basis }, offsets),
    type: cell ? "custom" : type,
    isHypercubic: !cell && offsets.length === 1 && String(basis) === String(unitVectors(dimension)),
    links,
    georeference,
  };
}

/** The cell that holds a point of the maps' own coordinates. */
export function requireCell(
  { georeference, sizes, dimension }: Lattice,
  xy: readonly ExactNumber[],
  path: Path,
): Site {
  if (!georeference)
    throw new Fault(
      path,
      "no map of this scenario has coordinates of its own, as a GeoTIFF or an ESRI ASCII grid does; give a site such as [2, 3]",
    );
  const extents = sizes.slice(0, dimension);
  const point = xy.map(toDouble);
  const cell = cellAt(georeference, extents, point);
  if (cell) return cell.slice(0, dimension);
  const hint = cellAt(georeference, extents, point.toReversed())
    ? "put the easting or longitude first"
    : "give it in the maps' coordinate system";
  throw new Fault(
    path,
    `the point is outside the maps, which cover ${coverageText(georeference, extents)}; ${hint}`,
  );
}

/** Whether a site that is off the lattice was probably meant as a point on the ground. */
function looksLikeXy({ georeference, sizes, dimension }: Lattice, site: Site): boolean {
  if (!georeference || site.length !== 2) return false;
  const extents = sizes.slice(0, dimension);
  return (
    [site, site.toReversed()].some((point) => cellAt(georeference, extents, point)) ||
    site.every((at, axis) => Math.abs(at) > 10 * sizes[axis])
  );
}

export function requireSite(lattice: Lattice, site: Site | SiteSpec, path: Path): Site {
  const { sizes, bounds, dimension } = lattice;
  if ("xy" in site) {
    if (sizes.length === dimension) return requireCell(lattice, site.xy, [...path, "xy"]);
    throw new Fault(
      path,
      "xy gives a cell, which here has several sites; give one by its coordinates",
    );
  }
  if (site.length !== sizes.length) {
    const layer =
      sizes.length > dimension
        ? `: the cell's ${dimension}, then 0 ${sizes[dimension] > 2 ? "to" : "or"} ${sizes[dimension] - 1} for the site in the cell`
        : ", one for each axis";
    throw new Fault(path, `expected ${sizes.length} coordinates${layer}`);
  }
  const outside = [...site.keys()].filter(
    (axis) => site[axis] < bounds.low[axis] || site[axis] > bounds.high[axis],
  );
  if (outside.length === 0) return site;
  const ranges = sizes.map((size) => (size === Infinity ? "any" : `0 to ${size - 1}`)).join(", ");
  const wrapped = site.map((at, axis) => (outside.includes(axis) ? modulo(at, sizes[axis]) : at));
  const hint = looksLikeXy(lattice, site)
    ? `. ${XY_HINT}`
    : outside.every((axis) => isPeriodic(lattice, axis))
      ? `; it would wrap to [${wrapped.join(", ")}], so write that if you mean it`
      : "";
  throw new Fault(
    path,
    `the site is outside the lattice, whose coordinates are [${ranges}]${hint}`,
  );
}
