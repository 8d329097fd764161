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

/** The conductance of a link from a site. */
const linkAt = (
  { kinds, conductances, axisWeights, strides }: Voxels,
  site: number,
  side: number,
): number =>
  axisWeights[side >> 1] * conductances[256 * kinds[site] + kinds[site + towards(strides, side)]];

/** Within one material: the sum over a site's links of their axis weight times the value beyond. */
const around = (
  x: Vector,
  site: number,
  row: number,
  plane: number,
  wx: number,
  wy: number,
  wz: number,
): number =>
  wx * (x[site - 1] + x[site + 1]) +
  wy * (x[site - row] + x[site + row]) +
  wz * (x[site - plane] + x[site + plane]);

/** Where materials meet, one look at a site's links gives these: Σ c, and Σ c x over the values beyond. */
const [DIAGONAL, DRAWN] = [0, 1];
const sums = new Float64Array(2);

function sumLinks(
  kinds: Uint8Array,
  conductances: Vector,
  x: Vector,
  site: number,
  row: number,
  plane: number,
  wx: number,
  wy: number,
  wz: number,
): void {
  const own = kinds[site] << 8;
  const west = conductances[own | kinds[site - 1]];
  const east = conductances[own | kinds[site + 1]];
  const south = conductances[own | kinds[site - row]];
  const north = conductances[own | kinds[site + row]];
  const below = conductances[own | kinds[site - plane]];
  const above = conductances[own | kinds[site + plane]];
  sums[DIAGONAL] = wx * (west + east) + wy * (south + north) + wz * (below + above);
  sums[DRAWN] =
    wx * (west * x[site - 1] + east * x[site + 1]) +
    wy * (south * x[site - row] + north * x[site + row]) +
    wz * (below * x[site - plane] + above * x[site + plane]);
}

/** r − A z, once `sumLinks` has looked at z. */
const residualOf = (r: number, z: number): number => r + sums[DRAWN] - sums[DIAGONAL] * z;

/** Neighbours of one colour are relaxed at the same time, so each goes only half way, lest they overshoot each other. */
const pivotOf = (degree: number): number => sums[DIAGONAL] * (degree === ON_ODD_SEAM ? 2 : 1);

/** move + χⱼ − χᵢ, in cells, along a link from a site. χ is 0 on a mirror, which is half a step away. */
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
    const { kinds, degrees, groupOf, strides } = voxels;
    let total = 0;
    forEachRow(voxels, task, (first, end) => {
      for (let site = first; site < end; site++) {
        const own = kinds[site];
        r[site] = 0;
        if (own === 0) continue;
        let degree = 0;
        for (let side = 0; side < 6; side++) {
          const other = kinds[site + towards(strides, side)];
          const links = other === 0 ? 0 : other === own ? 1 : other === own + MIRRORED ? 2 : NaN;
          degree += links * (1 << (side & 6));
        }
        degrees[site] = degree || 0;
        if (!spansAxis(spans[groupOf[site]], axis)) continue;
        for (let side = 0; side < 6; side++) {
          const other = kinds[site + towards(strides, side)];
          if (other === 0) continue;
          const increment = incrementAt(voxels, x, axis, site, side);
          const current = linkAt(voxels, site, side) * increment;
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
    const { kinds, conductances, degrees, degreeWeights, strides } = voxels;
    const [, row, plane] = strides;
    const [wx, wy, wz] = voxels.axisWeights;
    let total = 0;
    forEachRow(voxels, task, (first, end, parity) => {
      let sum = 0;
      for (let site = first; site < end; site++) {
        if (kinds[site] === 0) continue;
        x[site] += alpha * p[site];
        const left = (r[site] -= alpha * q[site]);
        if ((site - first + parity) & 1) z[site] = 0;
        else if (degrees[site] > 0)
          z[site] = left / (degreeWeights[degrees[site]] * conductances[257 * kinds[site]]);
        else {
          sumLinks(kinds, conductances, z, site, row, plane, wx, wy, wz);
          z[site] = left / pivotOf(degrees[site]);
        }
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
    const { kinds, conductances, degrees, degreeWeights, strides } = voxels;
    const { r, z } = vectors;
    const [, row, plane] = strides;
    const [wx, wy, wz] = voxels.axisWeights;
    forEachRow(voxels, task, (first, end, parity) => {
      for (let site = first + (parity ^ colour); site < end; site += 2) {
        if (kinds[site] === 0) continue;
        const link = conductances[257 * kinds[site]];
        if (degrees[site] > 0)
          z[site] =
            (r[site] + link * around(z, site, row, plane, wx, wy, wz)) /
            (link * degreeWeights[degrees[site]]);
        else {
          sumLinks(kinds, conductances, z, site, row, plane, wx, wy, wz);
          z[site] += residualOf(r[site], z[site]) / pivotOf(degrees[site]);
        }
      }
    });
  },
);

/** coarse += Pᵀ (r − A z). After both colours, that residual is just what the second sends to the first, except on an odd seam. */
export const restrict = defineLoop(
  "restrictVoxels",
  (task, voxels: Voxels, vectors: VoxelVectors, coarse: Vector) => {
    const { kinds, conductances, degrees, groupOf, strides } = voxels;
    const { r, z } = vectors;
    const [, row, plane] = strides;
    const [wx, wy, wz] = voxels.axisWeights;
    const hasSeams = [0, 1, 2].some((axis) => hasOddSeam(voxels, axis));
    forEachRow(voxels, task, (first, end, parity) => {
      const stride = hasSeams ? 1 : 2;
      for (let site = first + (hasSeams ? 0 : parity); site < end; site += stride) {
        if (kinds[site] === 0) continue;
        if ((site - first + parity) & 1 && degrees[site] !== ON_ODD_SEAM) continue;
        if (degrees[site] > 0)
          coarse[groupOf[site]] +=
            conductances[257 * kinds[site]] * around(z, site, row, plane, wx, wy, wz);
        else {
          sumLinks(kinds, conductances, z, site, row, plane, wx, wy, wz);
          coarse[groupOf[site]] += residualOf(r[site], z[site]);
        }
      }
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
    const { kinds, conductances, degrees, degreeWeights, strides } = voxels;
    const [, row, plane] = strides;
    const [wx, wy, wz] = voxels.axisWeights;
    const totals = [0, 0];
    forEachRow(voxels, task, (first, end) => {
      let pq = 0;
      let pr = 0;
      for (let site = first; site < end; site++) {
        if (kinds[site] === 0) continue;
        const own = p[site];
        if (degrees[site] > 0)
          q[site] =
            conductances[257 * kinds[site]] *
            (degreeWeights[degrees[site]] * own - around(p, site, row, plane, wx, wy, wz));
        else {
          sumLinks(kinds, conductances, p, site, row, plane, wx, wy, wz);
          q[site] = -residualOf(0, own);
        }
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
    const { kinds, groupOf, strides } = voxels;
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
              linkAt(voxels, site, side) *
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
    const { kinds, groupOf, sizes, tasks, sides } = voxels;
    let cell = slabOf(sizes[2], tasks, task)[0] * sizes[0] * sizes[1];
    forEachRow(voxels, task, (first, end) => {
      const currentAt = (site: number, side: number): number =>
        sides[side >> 1] * linkAt(voxels, site, side) * incrementAt(voxels, chi, axis, site, side);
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
