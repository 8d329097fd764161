// The loops over a volume. Each task is a slab. Smoothing is Gauss–Seidel on a checkerboard, so no order matters. Walls hold 0.

import { defineLoop } from "../../../runtime/programs.js";
import { spansAxis } from "./parts.js";
import { forEachRow, hasOddSeam, MIRRORED, ON_ODD_SEAM, slabOf, type Voxels } from "./voxels.js";

export interface VoxelVectors {
  readonly solution: Float64Array;
  readonly residual: Float64Array;
  readonly smoothed: Float64Array;
  readonly search: Float64Array;
  readonly image: Float64Array;
}

/** For each group: a bit for each axis that its part goes on along, and that part's walkers over its weight. */
export interface GroupFacts {
  readonly spans: Uint8Array;
  readonly scales: Float64Array;
}

const around = (x: Float64Array, site: number, row: number, plane: number): number =>
  x[site - 1] + x[site + 1] + (x[site - row] + x[site + row]) + (x[site - plane] + x[site + plane]);

/** Where materials meet: the sum over a site's links of their conductance times the value beyond, or with no values, of the conductance. */
function drawnAt(
  { kinds, conductances, strides }: Voxels,
  site: number,
  x: Float64Array | null,
): number {
  const own = 256 * kinds[site];
  let sum = 0;
  for (let axis = 0; axis < 3; axis++) {
    const low = site - strides[axis];
    const high = site + strides[axis];
    sum +=
      conductances[own + kinds[low]] * (x ? x[low] : 1) +
      conductances[own + kinds[high]] * (x ? x[high] : 1);
  }
  return sum;
}

const residualAt = (voxels: Voxels, site: number, { residual, smoothed }: VoxelVectors): number =>
  residual[site] + drawnAt(voxels, site, smoothed) - drawnAt(voxels, site, null) * smoothed[site];

/** Neighbours of one colour are relaxed at the same time, so each goes only half way, lest they overshoot each other. */
const pivotAt = (voxels: Voxels, site: number): number =>
  drawnAt(voxels, site, null) * (voxels.degrees[site] === ON_ODD_SEAM ? 2 : 1);

/** The increment of position plus corrector, along a link from a site. */
function incrementAt(
  { kinds, strides }: Voxels,
  corrector: Float64Array,
  axis: number,
  site: number,
  side: number,
): number {
  const sign = side & 1 ? 1 : -1;
  const other = site + sign * strides[side >> 1];
  return (
    (side >> 1 !== axis ? 0 : kinds[other] > MIRRORED ? sign / 2 : sign) +
    (corrector[other] - corrector[site])
  );
}

/** Writes the degrees, and a corrector's residual as the net flux into each site. Returns its energy. */
export const beginAxis = defineLoop(
  "beginAxis",
  (
    task,
    voxels: Voxels,
    { spans }: GroupFacts,
    { solution, residual }: VoxelVectors,
    axis: number,
  ) => {
    const { kinds, conductances, degrees, groupOf, strides } = voxels;
    let energy = 0;
    forEachRow(voxels, task, (first, end) => {
      for (let site = first; site < end; site++) {
        const own = kinds[site];
        residual[site] = 0;
        if (own === 0) continue;
        let degree = 0;
        for (let side = 0; side < 6; side++) {
          const other = kinds[site + (side & 1 ? strides[side >> 1] : -strides[side >> 1])];
          degree += other === 0 ? 0 : other === own ? 1 : other === own + MIRRORED ? 2 : NaN;
        }
        degrees[site] = degree || 0;
        if (!spansAxis(spans[groupOf[site]], axis)) continue;
        for (let side = 0; side < 6; side++) {
          const other = kinds[site + (side & 1 ? strides[side >> 1] : -strides[side >> 1])];
          if (other === 0) continue;
          const increment = incrementAt(voxels, solution, axis, site, side);
          const flux = conductances[256 * own + other] * increment;
          residual[site] += flux;
          // Each link is met from both its ends, but for one to a mirror.
          energy += flux * increment * (other > MIRRORED ? 1 : 0.5);
        }
      }
    });
    return [energy];
  },
);

/** Takes a step along the search direction, and begins the next smoothing from zero on the first colour. Returns the energy that this smoothing removes, at the least. */
export const advanceVoxels = defineLoop(
  "advanceVoxels",
  (task, voxels: Voxels, vectors: VoxelVectors, step: number) => {
    const { kinds, conductances, degrees } = voxels;
    const { solution, residual, smoothed, search, image } = vectors;
    let total = 0;
    forEachRow(voxels, task, (first, end, parity) => {
      let sum = 0;
      for (let site = first; site < end; site++) {
        if (kinds[site] === 0) continue;
        solution[site] += step * search[site];
        const left = (residual[site] -= step * image[site]);
        smoothed[site] =
          (site - first + parity) & 1
            ? 0
            : left /
              (degrees[site] > 0
                ? degrees[site] * conductances[257 * kinds[site]]
                : pivotAt(voxels, site));
        sum += left * smoothed[site];
      }
      total += sum;
    });
    return [total];
  },
);

export const relaxVoxels = defineLoop(
  "relaxVoxels",
  (task, voxels: Voxels, vectors: VoxelVectors, colour: number) => {
    const { kinds, conductances, degrees, strides } = voxels;
    const { residual, smoothed } = vectors;
    const [, row, plane] = strides;
    forEachRow(voxels, task, (first, end, parity) => {
      for (let site = first + (parity ^ colour); site < end; site += 2) {
        if (kinds[site] === 0) continue;
        const link = conductances[257 * kinds[site]];
        if (degrees[site] > 0)
          smoothed[site] =
            (residual[site] + link * around(smoothed, site, row, plane)) / (link * degrees[site]);
        else smoothed[site] += residualAt(voxels, site, vectors) / pivotAt(voxels, site);
      }
    });
  },
);

/** After both colours, the residual is just what the second sends to the first, except on an odd seam. */
export const restrictVoxels = defineLoop(
  "restrictVoxels",
  (task, voxels: Voxels, vectors: VoxelVectors, coarse: Float64Array) => {
    const { kinds, conductances, degrees, groupOf, strides } = voxels;
    const { smoothed } = vectors;
    const [, row, plane] = strides;
    const hasSeams = [0, 1, 2].some((axis) => hasOddSeam(voxels, axis));
    forEachRow(voxels, task, (first, end, parity) => {
      for (let site = first + parity; site < end; site += 2)
        if (kinds[site] !== 0)
          coarse[groupOf[site]] +=
            degrees[site] > 0
              ? conductances[257 * kinds[site]] * around(smoothed, site, row, plane)
              : residualAt(voxels, site, vectors);
      for (let site = first + 1 - parity; hasSeams && site < end; site += 2)
        if (kinds[site] !== 0 && degrees[site] === ON_ODD_SEAM)
          coarse[groupOf[site]] += residualAt(voxels, site, vectors);
    });
  },
);

export const correctVoxels = defineLoop(
  "correctVoxels",
  (task, voxels: Voxels, { smoothed }: VoxelVectors, coarse: Float64Array, factor: number) => {
    const { kinds, groupOf } = voxels;
    forEachRow(voxels, task, (first, end) => {
      for (let site = first; site < end; site++)
        if (kinds[site] !== 0) smoothed[site] += factor * coarse[groupOf[site]];
    });
  },
);

export const overlapVoxels = defineLoop(
  "overlapVoxels",
  (task, voxels: Voxels, { smoothed, image }: VoxelVectors) => {
    let total = 0;
    forEachRow(voxels, task, (first, end) => {
      let sum = 0;
      for (let site = first; site < end; site++) sum += smoothed[site] * image[site];
      total += sum;
    });
    return [total];
  },
);

export const turnVoxels = defineLoop(
  "turnVoxels",
  (task, voxels: Voxels, { smoothed, search }: VoxelVectors, kept: number) => {
    forEachRow(voxels, task, (first, end) => {
      for (let site = first; site < end; site++)
        search[site] = smoothed[site] + kept * search[site];
    });
  },
);

/** Writes the search direction's image, and returns that direction's products with it and with the residual. */
export const applyVoxels = defineLoop(
  "applyVoxels",
  (task, voxels: Voxels, { residual, search, image }: VoxelVectors) => {
    const { kinds, conductances, degrees, strides } = voxels;
    const [, row, plane] = strides;
    const totals = [0, 0];
    forEachRow(voxels, task, (first, end) => {
      let square = 0;
      let pull = 0;
      for (let site = first; site < end; site++) {
        if (kinds[site] === 0) continue;
        const own = search[site];
        image[site] =
          degrees[site] > 0
            ? conductances[257 * kinds[site]] *
              (degrees[site] * own - around(search, site, row, plane))
            : drawnAt(voxels, site, null) * own - drawnAt(voxels, site, search);
        square += own * image[site];
        pull += own * residual[site];
      }
      totals[0] += square;
      totals[1] += pull;
    });
    return totals;
  },
);

/** One entry of the diffusion tensor, from the correctors along its two axes. */
export const voxelEnergy = defineLoop(
  "voxelEnergy",
  (
    task,
    voxels: Voxels,
    { spans, scales }: GroupFacts,
    a: number,
    alongA: Float64Array,
    b: number,
    alongB: Float64Array,
  ) => {
    const { kinds, conductances, groupOf, strides } = voxels;
    let total = 0;
    forEachRow(voxels, task, (first, end) => {
      let sum = 0;
      for (let site = first; site < end; site++) {
        const group = groupOf[site];
        if (kinds[site] === 0 || !spansAxis(spans[group], a) || !spansAxis(spans[group], b))
          continue;
        // Each link counts at its lower end, and one to the low mirror at its only end.
        for (let side = 0; side < 6; side++) {
          const other = kinds[site + (side & 1 ? strides[side >> 1] : -strides[side >> 1])];
          if (side & 1 ? other > 0 : other > MIRRORED)
            sum +=
              scales[group] *
              conductances[256 * kinds[site] + other] *
              incrementAt(voxels, alongA, a, site, side) *
              incrementAt(voxels, alongB, b, site, side);
        }
      }
      total += sum;
    });
    return [total];
  },
);

/** The size of the current at each site, times `factor`, with no ghosts between the rows. */
export const voxelFlux = defineLoop(
  "voxelFlux",
  (
    task,
    voxels: Voxels,
    { spans, scales }: GroupFacts,
    axis: number,
    corrector: Float64Array,
    factor: number,
    flux: Float64Array,
  ) => {
    const { kinds, conductances, groupOf, strides, sizes, tasks } = voxels;
    let cell = slabOf(sizes[2], tasks, task)[0] * sizes[0] * sizes[1];
    forEachRow(voxels, task, (first, end) => {
      const currentAt = (site: number, side: number): number =>
        conductances[
          256 * kinds[site] + kinds[site + (side & 1 ? strides[side >> 1] : -strides[side >> 1])]
        ] * incrementAt(voxels, corrector, axis, site, side);
      for (let site = first; site < end; site++) {
        let square = 0;
        for (
          let side = 0;
          side < 6 && kinds[site] > 0 && spansAxis(spans[groupOf[site]], axis);
          side += 2
        )
          square += ((currentAt(site, side + 1) - currentAt(site, side)) / 2) ** 2;
        flux[cell++] = square && factor * scales[groupOf[site]] * Math.sqrt(square);
      }
    });
  },
);
