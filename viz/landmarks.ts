import { productOf } from "../core/basics/numbers.js";
import type { Bounds } from "../core/basics/terms.js";
import type { Site } from "../sim/model/lattice.js";
import type { Model } from "../sim/model/model.js";
import { inAny, listedSet, overlap, volumeOf, type PointSet } from "../sim/operator/point-set.js";
import { layerOf } from "../sim/operator/space.js";
import type { MapLabel } from "../sim/outputs/output.js";
import { adderTo, asWholeBins, lastOf, type Plane } from "./plane.js";
import { regionsOf, type Regions } from "./regions.js";
import { summedAxes, type View } from "./view.js";

/** A set with more sites than this in view is left unmarked, since visiting them would take seconds. */
const MOST_SITES = 2e7;
/** More starting sites than this are outlined, since their rings would hide the data. */
const MOST_RINGS = 60;

/** What a heatmap marks, for each bin of its plane. */
export interface Landmarks {
  /** The shares of each bin's sites that are walls, outside the map, traps, and in a region where walkers start. */
  readonly walls: Float32Array;
  readonly outside: Float32Array;
  readonly traps: Float32Array;
  readonly startRegion: Float32Array;
  /** Single starting sites, by their coordinates as drawn. */
  readonly starts: readonly (readonly [across: number, up: number, layer: number])[];
  /** Where there are barriers to draw. */
  readonly regions?: Regions;
  /** Where they are drawn: their shares, and a bin in the middle of each for its name. */
  readonly patches?: {
    readonly isOutlined: boolean;
    readonly shares: Float32Array;
    readonly names: readonly { bin: number; name: string }[];
  };
}

/** Whether a walker can be anywhere in a bin. The shares are rounded. */
export const isOpen = ({ walls, outside }: Landmarks, bin: number): boolean =>
  walls[bin] + outside[bin] < 1 - 1e-6;

export function landmarksOf(
  model: Model,
  view: View,
  { across, up, layers }: Omit<Plane, "values" | "log10Scale">,
  showsPatches: MapLabel["showsPatches"],
): Landmarks {
  const { lattice, start } = model;
  const rulers = [across, up];
  const box: Bounds = { low: [...lattice.bounds.low], high: [...lattice.bounds.high] };
  for (const [axis, at] of view.cuts) box.low[axis] = box.high[axis] = at;
  view.axes.forEach((axis, i) => {
    const crossesSeam =
      view.isCropped(axis) &&
      lattice.sides[axis]?.low === "periodic" &&
      (rulers[i].low < 0 || lastOf(rulers[i]) > box.high[axis]);
    if (!crossesSeam)
      [box.low[axis], box.high[axis]] = [
        Math.max(box.low[axis], Math.floor(rulers[i].low)),
        Math.min(box.high[axis], Math.ceil(lastOf(rulers[i]))),
      ];
  });

  const [acrossAxis, upAxis] = view.axes;
  const xOf = (site: Site): number => view.unwrap(acrossAxis, site[acrossAxis]);
  const yOf = (site: Site): number =>
    upAxis === undefined ? 0 : view.unwrap(upAxis, site[upAxis]);
  const layerAt = (site: Site): number => (layers > 1 ? layerOf(lattice, site) : 0);
  const binOf = (site: Site): number => {
    const column = Math.floor((xOf(site) + 0.5 - across.low) / across.bin);
    const row = Math.floor((yOf(site) + 0.5 - up.low) / up.bin);
    const isInside = column >= 0 && column < across.count && row >= 0 && row < up.count;
    return isInside ? column + across.count * (row + up.count * layerAt(site)) : -1;
  };
  const sitesPerBin =
    (across.bin *
      up.bin *
      productOf(summedAxes(view).map((axis) => lattice.sizes[axis])) *
      lattice.offsets.length) /
    layers;
  /** The shares of the sites that are in some sets: those that fail a test, and those that pass it. */
  const sharesOf = (
    sets: readonly PointSet[],
    countsOnce: boolean = false,
    test?: (site: Site) => boolean,
  ): Float32Array[] => {
    const counts = [0, 1].map(() => new Float32Array(across.count * up.count * layers));
    const adders = counts.map((own) => adderTo(own, { across, up }));
    const isUsed = [false, false];
    sets.forEach((set, i) => {
      if (Math.min(set.mostPoints, volumeOf(overlap(set.bounds, box))) > MOST_SITES) return;
      const earlier = countsOnce ? sets.slice(0, i) : [];
      set.forEachIn(box, (site) => {
        if (inAny(earlier, site)) return;
        const kind = test?.(site) ? 1 : 0;
        isUsed[kind] = true;
        adders[kind](xOf(site), yOf(site), layerAt(site), 1);
      });
    });
    return counts.map((values, kind) =>
      isUsed[kind]
        ? asWholeBins({ across, up, values }, view).values.map(
            (count) => count && Math.min(1, Math.max(1e-30, count / sitesPerBin)),
          )
        : values,
    );
  };
  const isOutlined = showsPatches === "outlined";
  const names = (showsPatches ? model.patches : []).flatMap(({ name, sites }) => {
    const bins: number[] = [];
    sites.forEachIn(box, (site) => bins.push(binOf(site)));
    const row = Math.floor(bins[bins.length >> 1] / across.count);
    const inRow = bins.filter((bin) => Math.floor(bin / across.count) === row);
    return inRow.length > 0 ? { name, bin: inRow[inRow.length >> 1] } : [];
  });
  const [walls, outside] = sharesOf(model.walls, true, model.isOutside);
  const listed = start.kind === "listed" && !showsPatches ? start.points : [];
  const rings = listed.length > MOST_RINGS ? [] : listed;
  const startSets =
    start.kind === "region" && !start.isUniform && !showsPatches
      ? [start.points]
      : listed.length > MOST_RINGS
        ? [listedSet(listed, lattice.sizes.length)]
        : [];
  return {
    ...(showsPatches && {
      patches: { isOutlined, shares: sharesOf(model.patches.map(({ sites }) => sites))[0], names },
    }),
    regions: regionsOf(model, view),
    walls,
    outside,
    traps: sharesOf(isOutlined ? [] : model.traps)[0],
    startRegion: sharesOf(startSets)[0],
    starts: rings
      .filter((site) => view.shows(site) && binOf(site) >= 0)
      .map((site) => [xOf(site), yOf(site), layerAt(site)]),
  };
}
