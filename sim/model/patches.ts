import { quote } from "../../core/basics/errors.js";
import { nearestWord } from "../../core/basics/nearest-word.js";
import type { Bounds } from "../../core/basics/terms.js";
import { hullOf, listedSet, ruleSet, type PointSet } from "../operator/point-set.js";
import { inLayer } from "../operator/space.js";
import { CompactIndex } from "../operator/window.js";
import { Fault, type Path } from "../scenario/fault.js";
import {
  cellValue,
  gridValue,
  tableKey,
  type Grid,
  type Maps,
  type TableFile,
} from "../scenario/grid.js";
import { LIMITS } from "../scenario/limits.js";
import type { Spec } from "../scenario/schema.js";
import { loadedFeatures, runsSet } from "./feature-sets.js";
import { requireCell, type Lattice, type Site } from "./lattice.js";
import { loaded, statedGrid } from "./map-options.js";
import type { RandomSet } from "./random-set.js";
import { cellsSet, isFixed, setOf, statedSet, type StatedSet } from "./site-sets.js";

/** A place that `pairs` joins to others. */
export interface PatchPlan {
  readonly name: string;
  readonly sites: PointSet | RandomSet;
}

function requireFew(count: number, path: Path): void {
  if (count < 2 || count > LIMITS.patches)
    throw new Fault(
      path,
      `it names ${count > LIMITS.patches ? `over ${LIMITS.patches} patches` : count === 1 ? "one patch" : "no patch"}; pairs takes from 2 to ${LIMITS.patches}`,
    );
}

/** In the order of their numbers. */
function mappedPatches(lattice: Lattice, grid: Grid): PatchPlan[] {
  const hulls = new Map<number, Bounds>();
  const cell = lattice.basis.map(() => 0);
  const index = new CompactIndex({ extents: lattice.sizes.slice(0, lattice.dimension) });
  for (let at = 0; at < index.length && hulls.size <= LIMITS.patches; at++) {
    const label = cellValue(grid, at);
    if (!(label > 0)) continue;
    index.placeAt(at, cell);
    if (!hulls.has(label)) hulls.set(label, hullOf([cell], cell.length));
    const { low, high } = hulls.get(label)!;
    cell.forEach((part, axis) => {
      low[axis] = Math.min(low[axis], part);
      high[axis] = Math.max(high[axis], part);
    });
  }
  requireFew(hulls.size, ["patches", "map"]);
  return [...hulls]
    .sort(([a], [b]) => a - b)
    .map(([label, { low, high }]) => ({
      name: String(label),
      sites: {
        ...ruleSet(cellsSet(lattice, [low, high]).bounds, (site) =>
          Number(gridValue(grid, site) === label),
        ),
        grid,
      },
    }));
}

/** Rows of one name make one patch. */
function pointPatches(lattice: Lattice, { rows, columns }: TableFile): PatchPlan[] {
  const path = ["patches", "points"];
  const hint =
    columns?.x === 2 ? ". If the file's columns begin with x and y, add columns: {x: 1, y: 2}" : "";
  const sites = new Map<string, Site[]>();
  for (const { line, name, values } of rows) {
    let cell: Site;
    try {
      cell = requireCell(lattice, values, path);
    } catch (error) {
      throw error instanceof Fault
        ? new Fault(path, `line ${line}, at ${values.join(", ")}: ${error.message}${hint}`)
        : error;
    }
    if (!sites.has(name!)) sites.set(name!, []);
    sites.get(name!)!.push(...lattice.offsets.map((_, layer) => inLayer(lattice, cell, layer)));
  }
  requireFew(sites.size, path);
  return Array.from(sites, ([name, own]) => ({
    name,
    sites: listedSet(own, lattice.sizes.length),
  }));
}

function planPatches({ patches }: Spec, lattice: Lattice, maps: Maps): PatchPlan[] {
  if (!patches) return [];
  if (!Array.isArray(patches)) {
    const { map, points, columns, features, name } = patches;
    if (features !== undefined) {
      const path = ["patches", "features"];
      const { rows } = loadedFeatures({ file: features, field: name, path }, lattice, maps);
      requireFew(rows.length, path);
      return rows.map((row) => ({ name: row.name!, sites: runsSet(lattice, row.values) }));
    }
    return map === undefined
      ? pointPatches(
          lattice,
          loaded(maps, tableKey(points!, "points", columns), ["patches", "points"]),
        )
      : mappedPatches(lattice, statedGrid(maps, { ...patches, map }));
  }
  return patches.map((patch, i) => {
    const twin = patches.findIndex(({ name }) => name === patch.name);
    if (twin < i)
      throw new Fault(
        ["patches", i, "name"],
        `patches[${twin}] has this name too; rename one of them`,
      );
    if (patch.patch !== undefined)
      throw new Fault(["patches", i, "patch"], "a patch cannot be another patch; give its sites");
    return { name: patch.name, sites: setOf(statedSet(patch, ["patches", i]), lattice, maps) };
  });
}

/** Names that look the same are the same. */
const asTyped = (name: string): string => name.normalize().replaceAll("\u00A0", " ");

/** Makes a scenario's site sets. It plans the patches once, when they are first needed. */
export interface SetReader {
  patches(): PatchPlan[];
  read(stated: StatedSet): PointSet | RandomSet;
}

export function setReader(spec: Spec, lattice: Lattice, maps: Maps): SetReader {
  let plans: PatchPlan[] | undefined;
  const patches = (): PatchPlan[] => (plans ??= planPatches(spec, lattice, maps));
  function read(stated: StatedSet): PointSet | RandomSet {
    const asked = stated.region.patch && asTyped(stated.region.patch);
    if (asked === undefined) return setOf(stated, lattice, maps);
    const path = [...stated.path, "patch"];
    const names = patches().map(({ name }) => asTyped(name));
    if (!names.includes(asked))
      throw new Fault(
        path,
        names.length === 0
          ? "this names one of the patches, and the scenario has none; add the key patches"
          : `there is no such patch; did you mean ${quote(nearestWord(asked, names))}?${names.length > 12 ? "" : ` The patches are ${names.map((name) => quote(name)).join(", ")}`}`,
      );
    const { sites } = patches()[names.indexOf(asked)];
    // The values of a map of patches are names, and not weights.
    if (isFixed(sites)) return { ...sites, grid: undefined };
    if (path[0] === "walls")
      throw new Fault(
        path,
        "a random patch is drawn among the open sites, so it cannot be a wall; use {random: …}",
      );
    return sites;
  }
  return { patches, read };
}
