// The sides of a cell: as `lattice.spacing` states them, or takes them from the maps, and the doubts where it does neither.

import geodesic from "geographiclib-geodesic";
import { Fraction } from "../../core/basics/fraction.js";
import { Fault } from "../scenario/fault.js";
import type { Georeference, Grid, Maps } from "../scenario/grid.js";
import type { Spec } from "../scenario/schema.js";
import { toDouble, type ExactNumber } from "../scenario/typed-number.js";
import { groundKernelOf } from "./ground-moves.js";
import type { Lattice } from "./lattice.js";
import { statedGrid } from "./map-options.js";
import { mapUses, type MapUse } from "./maps.js";

const PATH = ["lattice", "spacing"];

/** Sides that differ by less than this share count as equal. A projection's cells are less exact than a scanner's. */
const EQUAL_WITHIN = { ground: 0.02, image: 1e-3 };

/** Within these, the squares of lengths and the ratios of weights are far inside a double's range. */
const SIDES = { least: 1e-30, most: 1e30, ratio: 1e4 };

/** The sides that one map states. In degrees they are metres, in its middle row, and `shapes` has those of its first and last too. */
interface MapSides {
  readonly use: MapUse;
  readonly sides: readonly number[];
  readonly shapes: readonly (readonly number[])[];
  readonly unit?: string;
  readonly within: number;
}

const ratioOf = (sides: readonly number[]): number => Math.max(...sides) / Math.min(...sides);
const brief = (value: number): number => Number(value.toPrecision(4));
const sidesText = (sides: readonly number[], unit?: string): string =>
  sides.map(brief).join(" × ") + (unit ? ` ${unit}` : "");

function metresIn({ bottom, cellWidth, cellHeight }: Georeference, row: number): number[] {
  const nearPole = 90 - cellHeight / 2;
  const latitude = Math.max(-nearPole, Math.min(nearPole, bottom + (row + 0.5) * cellHeight));
  const earth = geodesic.Geodesic.WGS84;
  return [
    earth.Inverse(latitude, 0, latitude, cellWidth).s12!,
    earth.Inverse(latitude - cellHeight / 2, 0, latitude + cellHeight / 2, 0).s12!,
  ];
}

function sidesOf(
  { georeference, spacing, height }: Grid,
  place: Georeference | undefined,
  dimension: number,
): Omit<MapSides, "use"> | undefined {
  const own = georeference && place;
  const shapes = own?.system?.isGeographic
    ? [(height - 1) / 2, 0, height - 1].map((row) => metresIn(own, row))
    : own
      ? [[own.cellWidth, own.cellHeight]]
      : spacing && [spacing.sides];
  if (!shapes) return undefined;
  return {
    sides: shapes[0].slice(0, dimension),
    shapes: shapes.map((sides) => sides.slice(0, dimension)),
    unit: own ? (own.system?.isGeographic ? "m" : undefined) : spacing!.unit,
    within: own ? EQUAL_WITHIN.ground : EQUAL_WITHIN.image,
  };
}

/** A map with a place speaks first, and then one that states every side. */
function statedByMaps(spec: Spec, maps: Maps, { dimension, georeference }: Lattice): MapSides[] {
  return mapUses(spec)
    .flatMap((use) => {
      const found = sidesOf(statedGrid(maps, use.stated), georeference, dimension);
      return found ? { ...found, use } : [];
    })
    .sort((a, b) => b.within - a.within || b.sides.length - a.sides.length);
}

function fromMaps(
  [first, ...others]: readonly MapSides[],
  dimension: number,
  warn: (fault: Fault) => void,
): readonly number[] {
  const example = `[${[1, 1, 2.5].slice(-dimension).join(", ")}]`;
  if (!first || first.sides.length < dimension)
    throw new Fault(
      PATH,
      `${first ? `${first.use.stated.map} states its pixels' size, but not the distance between its slices` : "no map states its cells' size, as ImageJ's or OME's metadata or a place on the ground would"}; give the sides, such as ${example}`,
    );
  const { sides, shapes, unit, use, within } = first;
  const differs = (own: readonly number[]): boolean =>
    own.some((side, axis) => ratioOf([side, sides[axis]]) > 1 + within);
  const other = others.find((own) => own.within === within && differs(own.sides));
  if (other)
    warn(
      new Fault(
        PATH,
        `the cells of ${use.stated.map}, ${sidesText(sides, unit)}, are used, but those of ${other.use.stated.map} are ${sidesText(other.sides, other.unit)}; give the sides that you mean`,
      ),
    );
  if (shapes.some(differs))
    warn(
      new Fault(
        PATH,
        `all cells are taken to be ${sidesText(sides, unit)}, as in the middle row, but in degrees they are from ${brief(shapes[1][0])} to ${brief(shapes[2][0])} m wide; project the map with gdalwarp`,
      ),
    );
  return sides;
}

function requireSides(sides: readonly number[], lattice: Lattice): void {
  if (sides.length !== lattice.dimension)
    throw new Fault(PATH, `expected ${lattice.dimension} lengths, one for each axis`);
  if (Math.min(...sides) < SIDES.least || Math.max(...sides) > SIDES.most)
    throw new Fault(
      PATH,
      `expected lengths from ${SIDES.least} to ${SIDES.most}; use another unit`,
    );
  if (ratioOf(sides) > SIDES.ratio)
    throw new Fault(
      PATH,
      `the sides ${sidesText(sides)} differ over ${SIDES.ratio} times; give them all in one unit`,
    );
}

/** A bond weighs (shortest side / its length)², so that its weight times its squared length is the same along every axis. */
function spaced(lattice: Lattice, spacing: readonly ExactNumber[]): Lattice {
  const sides = spacing.map(toDouble);
  requireSides(sides, lattice);
  const shortest = Fraction.from(spacing[sides.indexOf(Math.min(...sides))]);
  const weights = spacing.map((side) => shortest.divide(Fraction.from(side)));
  return {
    ...lattice,
    spacing,
    basis: lattice.basis.map((vector, axis) => vector.map((part) => part * sides[axis])),
    links: lattice.links!.map((links) =>
      links.map((link) => {
        const ratio = weights[link.by.findIndex(Boolean)];
        return { ...link, weight: ratio.multiply(ratio) };
      }),
    ),
  };
}

function shapeDoubt(spec: Spec, lattice: Lattice, byMaps: readonly MapSides[]): Fault | undefined {
  const kernels = [spec, ...(spec.modes ?? [])].map(({ kernel }) => kernel ?? spec.kernel);
  const piece = kernels.map(groundKernelOf).find(Boolean);
  const unequal = (shape: string): string =>
    `on cells that are not square on the ground (${shape}), the weights of ${piece} make uniform ground conduct better one way than the other; for an even sheet, use the kernel nearest with lattice.spacing`;
  if (lattice.spacing) {
    const sides = lattice.spacing.map(toDouble);
    const [own] = byMaps;
    const isLike = (other: readonly number[]): boolean =>
      ratioOf(sides.map((side, axis) => side / other[axis])) <= 1 + own.within;
    if (own?.sides.length === sides.length && !isLike(own.sides) && isLike(own.sides.toReversed()))
      return new Fault(
        PATH,
        `${own.use.stated.map} states ${sidesText(own.sides, own.unit)}, which is the other way round; give x first, or write map`,
      );
    const isOblong = piece && ratioOf(sides) > 1 + EQUAL_WITHIN.ground;
    return isOblong ? new Fault(PATH, unequal(sidesText(sides))) : undefined;
  }
  for (const { use, shapes, unit, within } of byMaps) {
    const [worst] = shapes.toSorted((a, b) => ratioOf(b) - ratioOf(a));
    if (!(ratioOf(worst) > 1 + within)) continue;
    const shape = `${shapes.length > 1 ? "some are " : ""}${sidesText(worst, unit)}`;
    const isPlaced = within === EQUAL_WITHIN.ground;
    const [fault, taken] =
      lattice.dimension > 2
        ? ["voxels are not cubes", "cubes"]
        : [`cells are not square${isPlaced ? " on the ground" : ""}`, "square"];
    const ones = lattice.basis.map(() => 1).join(", ");
    return new Fault(
      [...use.path, "map"],
      piece && isPlaced
        ? `${unequal(shape)}: map`
        : `its ${fault} (${shape}), but the walk treats them as ${taken}; add lattice.spacing: map, or lattice.spacing: [${ones}] if that is meant`,
    );
  }
  return undefined;
}

/** The lattice with the sides that the scenario gives its cells. */
export function withSpacing(
  plain: Lattice,
  spec: Spec,
  maps: Maps,
  warn: (fault: Fault) => void,
): Lattice {
  const { spacing } = spec.lattice;
  if (!plain.isHypercubic) {
    if (spacing === undefined) return plain;
    throw new Fault(
      PATH,
      "this gives the sides of a hypercubic cell; for another lattice, give the lengths in lattice.cell.vectors",
    );
  }
  const byMaps = statedByMaps(spec, maps, plain);
  const lattice =
    spacing === undefined
      ? plain
      : spaced(plain, spacing === "map" ? fromMaps(byMaps, plain.dimension, warn) : spacing);
  const doubt = shapeDoubt(spec, lattice, byMaps);
  if (doubt) warn(doubt);
  return lattice;
}
