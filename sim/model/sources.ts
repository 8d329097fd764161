import { Fraction } from "../../core/basics/fraction.js";
import type { Source } from "../operator/operator.js";
import { inAny, listedSet, ruleSet, type PointSet } from "../operator/point-set.js";
import { pointCount } from "../operator/space.js";
import { Fault, isMapping, type Path } from "../scenario/fault.js";
import type { RegionSpec, StartSpec } from "../scenario/schema.js";
import type { ExactNumber } from "../scenario/typed-number.js";
import { requireSite, type Lattice } from "./lattice.js";
import type { SetReader } from "./patches.js";
import type { RandomSet } from "./random-set.js";
import { isFixed, singleSiteOf, statedSet } from "./site-sets.js";
import { sumNearOne } from "./stated-moves.js";

/** The start, or where a reset leads, before any random set is drawn. */
export interface SourcePlan {
  readonly sites: PointSet | RandomSet;
  readonly isUniform: boolean;
  readonly warnings: Fault[];
  source(drawn: PointSet): Source;
}

/** The sites that are listed, with their places in the file; null for a region. */
function listedSource(
  stated: StartSpec,
  path: Path,
  lattice: Lattice,
): (Source & { kind: "listed"; paths: Path[] }) | null {
  const isOneSite = Array.isArray(stated) && stated.every((item) => typeof item === "number");
  const single = isOneSite
    ? stated
    : isMapping(stated)
      ? singleSiteOf({ region: stated, path, sitePath: path }, lattice)
      : undefined;
  if (!single && !Array.isArray(stated)) return null;
  const items = single ? [[...single]] : (stated as Extract<StartSpec, unknown[]>);
  const paths = items.map((_, i): Path => (single ? path : [...path, i]));
  const weightOf = (item: (typeof items)[number]): ExactNumber | undefined =>
    isMapping(item) ? item.p : undefined;
  const isWeighted = weightOf(items[0]) !== undefined;
  const points = items.map((item, i) => {
    if (typeof item === "number" || (weightOf(item) !== undefined) !== isWeighted)
      throw new Fault(
        paths[i],
        "write every entry the same way: all sites, or all {at: site, p: …}",
      );
    return requireSite(
      lattice,
      Array.isArray(item) ? item : (item.at ?? { xy: item.xy! }),
      paths[i],
    );
  });
  const weights = items.map((item) =>
    isWeighted ? Fraction.from(weightOf(item)!) : Fraction.of(1n, BigInt(items.length)),
  );
  const sum = sumNearOne(weights, path, "correct them; fractions such as 1/3 are exact");
  return { kind: "listed", points, paths, weights: weights.map((weight) => weight.divide(sum)) };
}

/** A map's weights are the user's data, so those that fall on walls are not dropped in silence. */
function droppedWeight(sites: PointSet, path: Path, walls: readonly PointSet[]): Fault[] {
  if (!sites.grid || walls.length === 0) return [];
  const weight = { all: 0, dropped: 0 };
  sites.forEachIn(sites.bounds, (site, value) => {
    weight.all += value;
    if (inAny(walls, site)) weight.dropped += value;
  });
  if (weight.dropped === 0 || weight.dropped === weight.all) return [];
  const share = Number(((100 * weight.dropped) / weight.all).toPrecision(3));
  const warning = `${share}% of its weight lies on walls or missing cells, and is dropped; the rest is scaled to sum to 1`;
  return [new Fault([...path, "map"], warning)];
}

export function planSource(
  stated: StartSpec,
  path: Path,
  lattice: Lattice,
  reader: SetReader,
  fixedWalls: readonly PointSet[],
): SourcePlan {
  const noun = path[0] === "start" ? "start" : "reset";
  const listed = listedSource(stated, path, lattice);
  if (listed) {
    const walled = listed.points.findIndex((site) => inAny(fixedWalls, site));
    if (walled >= 0)
      throw new Fault(
        listed.paths[walled],
        `the ${noun} is inside a wall (a missing cell of a map is one too); move it to an open site`,
      );
    return {
      sites: listedSet(listed.points, lattice.sizes.length),
      isUniform: false,
      warnings: [],
      source: () => listed,
    };
  }
  const isUniform = stated === "uniform";
  const sites = isUniform
    ? ruleSet(lattice.bounds, () => 1)
    : reader.read(statedSet(stated as RegionSpec, path));
  if ((isUniform || !isFixed(sites)) && pointCount(lattice) === Infinity)
    throw new Fault(
      path,
      `a ${noun} cannot be spread over an infinite axis; use a site, a box or a ball`,
    );
  return {
    sites,
    isUniform,
    warnings: isFixed(sites) ? droppedWeight(sites, path, fixedWalls) : [],
    source: (points) => ({ kind: "region", points, isUniform, path }),
  };
}
