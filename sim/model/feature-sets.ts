import { forEachPoint } from "../../core/basics/numbers.js";
import { overlap, type PointSet } from "../operator/point-set.js";
import { Fault, isMapping, type Path } from "../scenario/fault.js";
import { cellCount, featuresKey, type FeatureFile } from "../scenario/features.js";
import type { Maps } from "../scenario/grid.js";
import type { Spec } from "../scenario/schema.js";
import type { Lattice } from "./lattice.js";

/** A file of features that a scenario names. */
export interface FeatureUse {
  readonly file: string;
  /** The field whose values name patches. */
  readonly field?: string;
  readonly path: Path;
}

export function featureUses(spec: Spec): FeatureUse[] {
  const usesIn = (value: unknown, path: Path): FeatureUse[] => {
    if (Array.isArray(value))
      return value.flatMap((item, i) => (isMapping(item) ? usesIn(item, [...path, i]) : []));
    if (!isMapping(value)) return [];
    if (typeof value.features !== "string") return usesIn(value.to, [...path, "to"]);
    const field = String(path) === "patches" ? (value.name as string) : undefined;
    return [{ file: value.features, field, path: [...path, "features"] }];
  };
  return Object.entries(spec).flatMap(([key, value]) =>
    key === "sweep" ? [] : usesIn(value, [key]),
  );
}

export function loadedFeatures(
  { file, field, path }: FeatureUse,
  { georeference, sizes, dimension }: Lattice,
  maps: Maps,
): FeatureFile {
  if (!georeference || dimension > 2)
    throw new Fault(
      path,
      "features need a flat map with coordinates of its own, and this scenario has none; give one as a GeoTIFF or an ESRI ASCII grid, or with a world file",
    );
  const found = maps.get(featuresKey(file, field, georeference, sizes.slice(0, dimension)));
  if (found) return found as FeatureFile;
  throw new Fault(path, "this file is not loaded; read the scenario with loadScenario");
}

/** All the sites of the cells in some runs. */
export function runsSet(lattice: Lattice, runs: readonly number[]): PointSet {
  const { sizes, dimension, offsets } = lattice;
  const [width] = sizes;
  const rowOf = (cell: number): number => Math.floor(cell / width);
  const bounds = { low: [...lattice.bounds.low], high: [...lattice.bounds.high] };
  [bounds.low[0], bounds.high[0]] = [width, -1];
  for (let i = 0; i < runs.length; i += 2) {
    const isInOneRow = rowOf(runs[i]) === rowOf(runs[i + 1] - 1);
    bounds.low[0] = Math.min(bounds.low[0], isInOneRow ? runs[i] % width : 0);
    bounds.high[0] = Math.max(bounds.high[0], isInOneRow ? (runs[i + 1] - 1) % width : width - 1);
  }
  if (dimension > 1) [bounds.low[1], bounds.high[1]] = [rowOf(runs[0]), rowOf(runs.at(-1)! - 1)];

  /** How many of the runs' starts and ends are at or before a cell, which is odd inside a run. */
  function passed(cell: number): number {
    let [low, high] = [0, runs.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (runs[middle] <= cell) low = middle + 1;
      else high = middle;
    }
    return low;
  }
  const rowStart = (point: readonly number[]): number => (dimension > 1 ? width * point[1] : 0);
  return {
    bounds,
    mostPoints: cellCount(runs) * offsets.length,
    valueAt: (point) =>
      point[0] >= 0 && point[0] < width ? passed(rowStart(point) + point[0]) % 2 : 0,
    forEachIn(box, visit) {
      const { low, high } = overlap(bounds, box);
      forEachPoint(low, high.with(0, Math.min(low[0], high[0])), (first) => {
        const [point, start] = [[...first], rowStart(first)];
        const [from, to] = [start + low[0], start + high[0] + 1];
        for (let i = passed(from) & ~1; i < runs.length && runs[i] < to; i += 2)
          for (let cell = Math.max(from, runs[i]); cell < Math.min(to, runs[i + 1]); cell++) {
            point[0] = cell - start;
            visit(point, 1);
          }
      });
    },
  };
}
