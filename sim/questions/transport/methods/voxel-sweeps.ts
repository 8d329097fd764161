// The loops over a volume. Each task is a slab. Smoothing is Gauss–Seidel on a checkerboard, so no order matters. Walls hold 0.

import { defineLoop } from "../../../runtime/programs.js";
import { spansAxis } from "./parts.js";
import { forEachRow, hasOddSeam, MIRRORED, ON_ODD_SEAM, slabOf, type Voxels } from "./voxels.js";

type Vector = Float64Array;

/** Those of `conjugateGradients`. x is the corrector. */
export type VoxelVectors = Readonly<Record<"x" | "r" | "z" | "p" | "q", Vector>>;

/** For each group: a bit for each axis that its part goes on along, and that part's walkers over its weight. */
export interface GroupFacts {
  readonly spans: Uint8Array;
  readonly scales: Vector;
}

/** The step from a site to its neighbour. Sides 2a and 2a + 1 are the low and the high one of axis a. */
const towards = (strides: readonly number[], side: number): number =>
  side & 1 ? strides[side >> 1] : -strides[side >> 1];

const around = (x: Vector, site: number, row: number, plane: number): number =>
  x[site - 1] + x[site + 1] + (x[site - row] + x[site + row]) + (x[site - plane] + x[site + plane]);

/** Where materials meet: the sum over a site's links of their conductance times the value beyond, or with no values, of the conductance. */
function drawnAt(voxels: Voxels, site: number, x: Vector | null): number {
  const { kinds, conductances, strides } = voxels;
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

/** r − A z */
const residualAt = (voxels: Voxels, site: number, { r, z }: VoxelVectors): number =>
  r[site] + drawnAt(voxels, site, z) - drawnAt(voxels, site, null) * z[site];

/** Neighbours of one colour are relaxed at the same time, so each goes only half way, lest they overshoot each other. */
const pivotAt = (voxels: Voxels, site: number): number =>
  drawnAt(voxels, site, null) * (voxels.degrees[site] === ON_ODD_SEAM ? 2 : 1);

/** move + χⱼ − χᵢ, along a link from a site. χ is 0 on a mirror, which is half a step away. */
function incrementAt(
  voxels: Voxels,
  chi: Vector,
  axis: number,
  site: number,
  side: number,
): number {
  const sign = side & 1 ? 1 : -1;
  const other = site + sign * voxels.strides[side >> 1];
  const move = side >> 1 !== axis ? 0 : voxels.kinds[other] > MIRRORED ? sign / 2 : sign;
  return move + (chi[other] - chi[site]);
}

/** Writes the degrees, and a corrector's residual as the net flux into each site. Returns its energy. */
export const beginAxis = defineLoop(
  "beginAxis",
  (task, voxels: Voxels, { spans }: GroupFacts, { x, r }: VoxelVectors, axis: number) => {
    const { kinds, conductances, degrees, groupOf, strides } = voxels;
    let total = 0;
    forEachRow(voxels, task, (first, end) => {
      for (let site = first; site < end; site++) {
        const own = kinds[site];
        r[site] = 0;
        if (own === 0) continue;
        let degree = 0;
        for (let side = 0; side < 6; side++) {
          const other = kinds[site + towards(strides, side)];
          degree += other === 0 ? 0 : other === own ? 1 : other === own + MIRRORED ? 2 : NaN;
        }
        degrees[site] = degree || 0;
        if (!spansAxis(spans[groupOf[site]], axis)) continue;
        for (let side = 0; side < 6; side++) {
          const other = kinds[site + towards(strides, side)];
          if (other === 0) continue;
          const increment = incrementAt(voxels, x, axis, site, side);
          const current = conductances[256 * own + other] * increment;
          r[site] += current;
          // Each link is met from both its ends, but for one to a mirror.
          total += current * increment * (other > MIRRORED ? 1 : 0.5);
        }
      }
    });
    return [total];
  },
);

/** x += α p and r −= α q, and then z = D⁻¹ r on colour 0, which begins the next smoothing. Returns r·z, the least energy that this removes. */
export const advance = defineLoop(
  "advanceVoxels",
  (task, voxels: Voxels, { x, r, z, p, q }: VoxelVectors, alpha: number) => {
    const { kinds, conductances, degrees } = voxels;
    let total = 0;
    forEachRow(voxels, task, (first, end, parity) => {
      let sum = 0;
      for (let site = first; site < end; site++) {
        if (kinds[site] === 0) continue;
        x[site] += alpha * p[site];
        const left = (r[site] -= alpha * q[site]);
        if ((site - first + parity) & 1) z[site] = 0;
        else if (degrees[site] > 0)
          z[site] = left / (degrees[site] * conductances[257 * kinds[site]]);
        else z[site] = left / pivotAt(voxels, site);
        sum += left * z[site];
      }
      total += sum;
    });
    return [total];
  },
);

/** z += D⁻¹ (r − A z), on one colour. */
export const relax = defineLoop(
  "relaxVoxels",
  (task, voxels: Voxels, vectors: VoxelVectors, colour: number) => {
    const { kinds, conductances, degrees, strides } = voxels;
    const { r, z } = vectors;
    const [, row, plane] = strides;
    forEachRow(voxels, task, (first, end, parity) => {
      for (let site = first + (parity ^ colour); site < end; site += 2) {
        if (kinds[site] === 0) continue;
        const link = conductances[257 * kinds[site]];
        if (degrees[site] > 0)
          z[site] = (r[site] + link * around(z, site, row, plane)) / (link * degrees[site]);
        else z[site] += residualAt(voxels, site, vectors) / pivotAt(voxels, site);
      }
    });
  },
);

/** coarse += Pᵀ (r − A z). After both colours, that residual is just what the second sends to the first, except on an odd seam. */
export const restrict = defineLoop(
  "restrictVoxels",
  (task, voxels: Voxels, vectors: VoxelVectors, coarse: Vector) => {
    const { kinds, conductances, degrees, groupOf, strides } = voxels;
    const { z } = vectors;
    const [, row, plane] = strides;
    const hasSeams = [0, 1, 2].some((axis) => hasOddSeam(voxels, axis));
    forEachRow(voxels, task, (first, end, parity) => {
      for (let site = first + parity; site < end; site += 2)
        if (kinds[site] !== 0)
          coarse[groupOf[site]] +=
            degrees[site] > 0
              ? conductances[257 * kinds[site]] * around(z, site, row, plane)
              : residualAt(voxels, site, vectors);
      for (let site = first + 1 - parity; hasSeams && site < end; site += 2)
        if (kinds[site] !== 0 && degrees[site] === ON_ODD_SEAM)
          coarse[groupOf[site]] += residualAt(voxels, site, vectors);
    });
  },
);

/** z += factor × P coarse */
export const correct = defineLoop(
  "correctVoxels",
  (task, voxels: Voxels, { z }: VoxelVectors, coarse: Vector, factor: number) => {
    const { kinds, groupOf } = voxels;
    forEachRow(voxels, task, (first, end) => {
      for (let site = first; site < end; site++)
        if (kinds[site] !== 0) z[site] += factor * coarse[groupOf[site]];
    });
  },
);

export const zq = defineLoop("voxelZq", (task, voxels: Voxels, { z, q }: VoxelVectors) => {
  let total = 0;
  forEachRow(voxels, task, (first, end) => {
    let sum = 0;
    for (let site = first; site < end; site++) sum += z[site] * q[site];
    total += sum;
  });
  return [total];
});

export const turn = defineLoop(
  "turnVoxels",
  (task, voxels: Voxels, { z, p }: VoxelVectors, beta: number) => {
    forEachRow(voxels, task, (first, end) => {
      for (let site = first; site < end; site++) p[site] = z[site] + beta * p[site];
    });
  },
);

/** q = A p. Returns p·q and p·r. */
export const apply = defineLoop(
  "applyVoxels",
  (task, voxels: Voxels, { r, p, q }: VoxelVectors) => {
    const { kinds, conductances, degrees, strides } = voxels;
    const [, row, plane] = strides;
    const totals = [0, 0];
    forEachRow(voxels, task, (first, end) => {
      let pq = 0;
      let pr = 0;
      for (let site = first; site < end; site++) {
        if (kinds[site] === 0) continue;
        const own = p[site];
        q[site] =
          degrees[site] > 0
            ? conductances[257 * kinds[site]] * (degrees[site] * own - around(p, site, row, plane))
            : drawnAt(voxels, site, null) * own - drawnAt(voxels, site, p);
        pq += own * q[site];
        pr += own * r[site];
      }
      totals[0] += pq;
      totals[1] += pr;
    });
    return totals;
  },
);

/** One entry of the diffusion tensor, from the correctors along its two axes. */
export const energy = defineLoop(
  "voxelEnergy",
  (
    task,
    voxels: Voxels,
    { spans, scales }: GroupFacts,
    a: number,
    chiA: Vector,
    b: number,
    chiB: Vector,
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
          const other = kinds[site + towards(strides, side)];
          if (side & 1 ? other > 0 : other > MIRRORED)
            sum +=
              scales[group] *
              conductances[256 * kinds[site] + other] *
              incrementAt(voxels, chiA, a, site, side) *
              incrementAt(voxels, chiB, b, site, side);
        }
      }
      total += sum;
    });
    return [total];
  },
);

/** The size of the current at each site, times `factor`, with no ghosts between the rows. */
export const flux = defineLoop(
  "voxelFlux",
  (
    task,
    voxels: Voxels,
    { spans, scales }: GroupFacts,
    axis: number,
    chi: Vector,
    factor: number,
    map: Vector,
  ) => {
    const { kinds, conductances, groupOf, strides, sizes, tasks } = voxels;
    let cell = slabOf(sizes[2], tasks, task)[0] * sizes[0] * sizes[1];
    forEachRow(voxels, task, (first, end) => {
      const currentAt = (site: number, side: number): number =>
        conductances[256 * kinds[site] + kinds[site + towards(strides, side)]] *
        incrementAt(voxels, chi, axis, site, side);
      for (let site = first; site < end; site++) {
        let square = 0;
        const isOpen = kinds[site] > 0 && spansAxis(spans[groupOf[site]], axis);
        for (let side = 0; isOpen && side < 6; side += 2)
          square += ((currentAt(site, side + 1) - currentAt(site, side)) / 2) ** 2;
        map[cell++] = square && factor * scales[groupOf[site]] * Math.sqrt(square);
      }
    });
  },
);
