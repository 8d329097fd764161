import { productOf } from "../core/basics/numbers.js";
import type { Bounds } from "../core/basics/terms.js";
import type { Site } from "../sim/model/lattice.js";
import type { Model } from "../sim/model/model.js";
import { inAny, overlap, volumeOf, type PointSet } from "../sim/operator/point-set.js";
import { layerOf } from "../sim/operator/space.js";
import type { MapLabel } from "../sim/outputs/output.js";
import { asWholeBins, lastOf, type Plane } from "./plane.js";
import { regionsOf, type Regions } from "./regions.js";
import { summedAxes, type View } from "./view.js";

/** A set with more sites than this in view is left unmarked, since visiting them would take seconds. */
const MOST_SITES = 2e7;

/** What a heatmap marks, for each bin of its plane. */
export interface Landmarks {
  /** The shares of each bin's sites that are walls, and traps. */
  readonly walls: Float32Array;
  readonly traps: Float32Array;
  readonly starts: readonly number[];
  /** Where there are barriers to draw. */
  readonly regions?: Regions;
  /** Where they are drawn: their shares, and a bin in the middle of each for its name. */
  readonly patches?: {
    readonly isOutlined: boolean;
    readonly shares: Float32Array;
    readonly names: readonly { bin: number; name: string }[];
  };
}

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
        Math.max(box.low[axis], rulers[i].low),
        Math.min(box.high[axis], lastOf(rulers[i])),
      ];
  });

  const [acrossAxis, upAxis] = view.axes;
  const binOf = (site: Site): number => {
    const column = Math.floor(
      (view.unwrap(acrossAxis, site[acrossAxis]) - across.low) / across.bin,
    );
    const row =
      upAxis === undefined ? 0 : Math.floor((view.unwrap(upAxis, site[upAxis]) - up.low) / up.bin);
    const isInside = column >= 0 && column < across.count && row >= 0 && row < up.count;
    return isInside
      ? column + across.count * (row + (layers > 1 ? up.count * layerOf(lattice, site) : 0))
      : -1;
  };
  const sitesPerBin =
    (across.bin *
      up.bin *
      productOf(summedAxes(view).map((axis) => lattice.sizes[axis])) *
      lattice.offsets.length) /
    layers;
  const sharesOf = (sets: readonly PointSet[], countsOnce: boolean): Float32Array => {
    const counts = new Float32Array(across.count * up.count * layers);
    sets.forEach((set, i) => {
      if (Math.min(set.mostPoints, volumeOf(overlap(set.bounds, box))) > MOST_SITES) return;
      const earlier = countsOnce ? sets.slice(0, i) : [];
      set.forEachIn(box, (site) => {
        const bin = binOf(site);
        if (bin >= 0 && !inAny(earlier, site)) counts[bin]++;
      });
    });
    return asWholeBins({ across, up, values: counts }, view).values.map(
      (count) => count && Math.min(1, Math.max(1e-30, count / sitesPerBin)),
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
  return {
    ...(showsPatches && {
      patches: {
        isOutlined,
        shares: sharesOf(
          model.patches.map(({ sites }) => sites),
          false,
        ),
        names,
      },
    }),
    regions: regionsOf(model, view),
    walls: sharesOf(model.walls, true),
    traps: sharesOf(isOutlined ? [] : model.traps, false),
    starts:
      start.kind === "listed" && !showsPatches
        ? [...new Set(start.points.filter(view.shows).map(binOf))].filter((bin) => bin >= 0)
        : [],
  };
}
