// A cubic lattice held as a byte for each site, with a layer of ghosts around it. No links are stored.

import { dot, stridesOf } from "../../../../core/basics/numbers.js";
import type { StepOperator } from "../../../operator/operator.js";
import { isMap, rateIn } from "../../../operator/rates.js";
import { isPeriodic } from "../../../operator/space.js";
import { CompactIndex } from "../../../operator/window.js";
import { MOST_TASKS, type Crew } from "../../../runtime/crew.js";
import { cellValue } from "../../../scenario/grid.js";
import { Declined } from "../../../methods/method.js";
import { diffusivitiesOf } from "./transport-job.js";

/** Kinds count from 1, and 0 is a wall. A ghost of kind k + `MIRRORED` holds 0, and is joined to its own site twice as well. */
export const MIRRORED = 128;

/** Across the seam of an odd period, neighbours have one colour on the checkerboard. */
export const ON_ODD_SEAM = -1;

export const hasOddSeam = ({ wraps, sizes }: Voxels, axis: number): boolean =>
  wraps[axis] && sizes[axis] % 2 === 1;

export interface Voxels {
  readonly sizes: readonly number[];
  /** Of a cell. */
  readonly sides: readonly number[];
  /** With the ghosts. */
  readonly strides: readonly number[];
  readonly wraps: readonly boolean[];
  readonly kinds: Uint8Array;
  /** A link conducts the weight of its axis, times the conductance between its two kinds, at 256 × one + the other. */
  readonly axisWeights: readonly number[];
  readonly conductances: Float64Array;
  /** A site's links, Σ 4^axis, where they all lead to its own kind; otherwise 0, or `ON_ODD_SEAM`. */
  readonly degrees: Int8Array;
  /** The sum of those links' axis weights, by degree. */
  readonly degreeWeights: Float64Array;
  /** Each site's group, on the coarse level. */
  readonly groupOf: Int32Array;
  /** Tasks are slabs of whole pairs of planes. */
  readonly tasks: number;
}

/** Visits the rows of a task's slab, by their first and last sites. `parity` is that of the first. */
export function forEachRow(
  { sizes, strides, tasks }: Voxels,
  task: number,
  visit: (first: number, end: number, parity: number) => void,
): void {
  const [from, to] = slabOf(sizes[2], tasks, task);
  for (let z = from; z < to; z++)
    for (let y = 0; y < sizes[1]; y++) {
      const first = 1 + (y + 1) * strides[1] + (z + 1) * strides[2];
      visit(first, first + sizes[0], (y + z) & 1);
    }
}

export function slabOf(planes: number, tasks: number, task: number): [from: number, to: number] {
  const edge = (own: number): number =>
    Math.min(planes, 2 * Math.floor((own * Math.ceil(planes / 2)) / tasks));
  return [edge(task), edge(task + 1)];
}

/** Visits the sites on the low face of an axis. Those on the high face are `(size − 1) × stride` on. */
export function forEachOnFace(
  { sizes, strides }: Voxels,
  axis: number,
  visit: (site: number) => void,
): void {
  const [inner, outer] = [0, 1, 2].filter((other) => other !== axis);
  for (let j = 1; j <= sizes[outer]; j++)
    for (let i = 1; i <= sizes[inner]; i++)
      visit(strides[axis] + i * strides[inner] + j * strides[outer]);
}

/** Fills the ghosts of the periodic axes. */
export function wrap(voxels: Voxels, values: Float64Array | Int32Array | Uint8Array): void {
  voxels.wraps.forEach((wraps, axis) => {
    const [stride, period] = [voxels.strides[axis], voxels.sizes[axis] * voxels.strides[axis]];
    if (wraps)
      forEachOnFace(voxels, axis, (site) => {
        values[site + period] = values[site];
        values[site - stride] = values[site - stride + period];
      });
  });
}

/** Joins the sites on the faces of one mirrored axis to their ghosts, and parts those of the others. */
export function holdMirror(voxels: Voxels, held: number): void {
  const { kinds, sizes, strides, wraps } = voxels;
  for (const axis of [0, 1, 2].filter((own) => !wraps[own]))
    forEachOnFace(voxels, axis, (low) => {
      const high = low + (sizes[axis] - 1) * strides[axis];
      kinds[low - strides[axis]] = axis === held && kinds[low] ? kinds[low] + MIRRORED : 0;
      kinds[high + strides[axis]] = axis === held && kinds[high] ? kinds[high] + MIRRORED : 0;
    });
}

export function markOddSeams(voxels: Voxels): void {
  const { degrees, sizes, strides } = voxels;
  for (const axis of [0, 1, 2].filter((own) => hasOddSeam(voxels, own)))
    forEachOnFace(
      voxels,
      axis,
      (low) => (degrees[low] = degrees[low + (sizes[axis] - 1) * strides[axis]] = ON_ODD_SEAM),
    );
}

/** What the time spent on a site depends on. */
export interface Materials {
  /** For each kind, the mean steps for each move that it draws. */
  readonly slowness: readonly number[];
  /** As the conductances, but with the moves that fail. */
  readonly draws: Float64Array;
  /** The weight of a rest, over that of the heaviest move. */
  readonly rest: number;
}

/** It declines a medium of too many materials, or one in which some cannot be left or entered. */
export function voxelsOf(
  operator: StepOperator,
  crew: Crew,
): { voxels: Voxels; materials: Materials; openSites: number; meanDiffusivity: number } {
  const { space, walls, medium, stay, kernel } = operator;
  const sizes = [...space.sizes];
  const strides = stridesOf(sizes.map((size) => size + 2));
  const length = strides[2] * (sizes[2] + 2);
  const moves = [0, 1, 2].map((axis) => kernel.moves[0].find(({ by }) => by[axis] > 0)!);
  const [move] = moves.toSorted((a, b) => b.weight - a.weight);
  const axisWeights = moves.map(({ weight }) => weight / move.weight);
  const degreeWeights = crew.vector(64);
  degreeWeights.forEach(
    (_, degree) =>
      (degreeWeights[degree] = dot(axisWeights, [degree & 3, (degree >> 2) & 3, degree >> 4])),
  );
  const voxels: Voxels = {
    axisWeights,
    degreeWeights,
    sizes,
    sides: moves.map(({ vector }, axis) => vector[axis]),
    strides,
    wraps: sizes.map((_, axis) => isPeriodic(space, axis)),
    kinds: crew.pool.allocate(Uint8Array, length),
    conductances: crew.vector(256 * MIRRORED),
    degrees: crew.pool.allocate(Int8Array, length),
    groupOf: crew.pool.allocate(Int32Array, length),
    tasks: Math.min(MOST_TASKS, Math.ceil(sizes[2] / 4)),
  };
  const { kinds, conductances } = voxels;
  const whole = { ...voxels, tasks: 1 };
  forEachRow(whole, 0, (first, end) => kinds.fill(1, first, end));
  for (const set of walls)
    set.forEachIn(
      space.bounds,
      (point) =>
        (kinds[point[0] + 1 + (point[1] + 1) * strides[1] + (point[2] + 1) * strides[2]] = 0),
    );

  // A material is the value that each factor reads, and last its stay.
  const stays = rateIn(stay, 0);
  const readers = [...medium, { grid: isMap(stays) ? stays : undefined, sites: undefined }];
  const values = Float64Array.from(readers, () => (isMap(stays) ? 0 : stays.toNumber()));
  const materials: Float64Array[] = [];
  const isHere = (material: Float64Array): boolean => {
    for (let i = 0; i < values.length; i++) if (!Object.is(material[i], values[i])) return false;
    return true;
  };
  const refusal = `it takes up to ${MIRRORED - 1} materials, all of which can be entered and left`;
  const cells = new CompactIndex({ extents: sizes });
  const counts = new Float64Array(MIRRORED);
  let [cell, kind] = [0, 0];
  forEachRow(whole, 0, (first, end) => {
    for (let site = first; site < end; site++, cell++) {
      if (kinds[site] === 0) continue;
      for (let i = 0; i < readers.length; i++) {
        const { grid, sites } = readers[i];
        if (grid) values[i] = cellValue(grid, cell);
        else if (sites) values[i] = sites.valueAt(cells.placeAt(cell, []));
      }
      if (kind === 0 || !isHere(materials[kind - 1]))
        kind = 1 + materials.findIndex(isHere) || materials.push(values.slice());
      if (kind === MIRRORED) throw new Declined(refusal);
      kinds[site] = kind;
      counts[kind - 1]++;
    }
  });
  wrap(voxels, kinds);

  // A link conducts the move's weight times π(a)·of(a, b) for each factor, which is the same both ways.
  const draws = new Float64Array(conductances.length);
  materials.forEach((a, i) =>
    materials.slice(0, i + 1).forEach((b, j) => {
      let [link, drawn] = [move.weight, move.weight];
      medium.forEach(({ role, of, balance }, k) => {
        const factor = of(a[k], b[k], move);
        const pi = typeof balance === "function" ? balance(a[k]) : 1;
        link *= pi * factor;
        drawn *= role === "draw" ? pi * factor : pi;
      });
      if (link === 0 || a.at(-1) === 1) throw new Declined(refusal);
      for (const pair of [256 * (i + 1) + j + 1, 256 * (j + 1) + i + 1]) {
        conductances[pair] = link;
        conductances[pair + MIRRORED] = 2 * link;
        draws[pair] = drawn;
      }
    }),
  );
  const slowness = [0, ...materials.map((material) => 1 / (1 - material.at(-1)!))];
  const openSites = counts.reduce((sum, count) => sum + count);
  const phases = medium.indexOf(diffusivitiesOf(operator)!);
  const sum = materials.reduce(
    (sofar, material, i) => sofar + counts[i] * (material[phases] ?? 1),
    0,
  );
  return {
    voxels,
    materials: { slowness, draws, rest: kernel.rests[0].toNumber() / move.weight },
    openSites,
    meanDiffusivity: sum / openSites,
  };
}
