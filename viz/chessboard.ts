// A walker that never rests fills only alternate sites, which shows as moiré. Blocks of sites would cure that, but no blocks have a
// site's symmetry, and they straddle walls. So each site is averaged with its open neighbours: v′ = (v + mean of their v) / 2.

import { modulo } from "../core/basics/numbers.js";
import { isPeriodic } from "../sim/operator/space.js";
import { isOpen, type Landmarks } from "./landmarks.js";
import type { Plane } from "./plane.js";
import type { View } from "./view.js";

/** Sites of this many pixels are large enough to show as they are. */
const PLAIN_PIXELS = 30;
/** A dip is a site below `depth` times each of its neighbours. A chessboard has many, among the sites above `floor` times the peak. */
const DIPS = { depth: 0.6, floor: 1e-4, share: 0.25, leastSites: 16 };

/** For each layer, the steps to its neighbours. */
type Steps = readonly (readonly { readonly to: number; readonly by: readonly number[] }[])[];

/** The bins next to the bin b are at `degree` × b and on, where −1 stands for none. */
interface Neighbours {
  readonly degree: number;
  readonly bins: Int32Array;
}

const stepsAlong = (...vectors: number[][]): Steps => [
  vectors.flatMap((by) => [by, by.map((part) => -part)]).map((by) => ({ to: 0, by })),
];

/** An index along a ruler, or −1 beyond its ends. */
const moved = (index: number, count: number, wraps: boolean): number =>
  index >= 0 && index < count ? index : wraps ? modulo(index, count) : -1;

/** Those that no wall or barrier parts from a site. */
function neighboursOf(plane: Plane, steps: Steps, view: View, landmarks: Landmarks): Neighbours {
  const { across, up, values } = plane;
  const { regions } = landmarks;
  const [wrapsAcross, wrapsUp] = [0, 1]
    .map((i) => view.axes[i])
    .map((axis) => axis !== undefined && isPeriodic(view.lattice, axis) && !view.isCropped(axis));
  const degree = Math.max(...steps.map(({ length }) => length));
  const bins = new Int32Array(degree * values.length).fill(-1);
  for (let bin = 0; bin < values.length; bin++) {
    if (!isOpen(landmarks, bin)) continue;
    const line = Math.floor(bin / across.count);
    const column = bin % across.count;
    const row = line % up.count;
    const layer = Math.floor(line / up.count);
    const region = regions?.(across.low + column, up.low + row, layer);
    for (let i = 0; i < steps[layer].length; i++) {
      const { to, by } = steps[layer][i];
      const x = moved(column + by[0], across.count, wrapsAcross);
      const y = moved(row + by[1], up.count, wrapsUp);
      if (x < 0 || y < 0) continue;
      const next = x + across.count * (y + up.count * to);
      if (next === bin || !isOpen(landmarks, next)) continue;
      if (regions?.(across.low + x, up.low + y, to) === region) bins[degree * bin + i] = next;
    }
  }
  return { degree, bins };
}

function floorOf(values: Float32Array): number {
  let peak = 0;
  for (let bin = 0; bin < values.length; bin++) if (values[bin] > peak) peak = values[bin];
  return DIPS.floor * peak;
}

/** A quick test that most smooth planes fail: whether enough sites lie far below even one of the four beside them. */
function isRough({ across: { count }, values }: Plane): boolean {
  const floor = floorOf(values);
  let [filled, low] = [0, 0];
  for (let bin = 0; bin < values.length; bin++) {
    if (values[bin] > floor) filled++;
    const bar = Math.max(floor, values[bin] / DIPS.depth);
    if (
      (bin > 0 && values[bin - 1] > bar) ||
      (bin + 1 < values.length && values[bin + 1] > bar) ||
      (bin >= count && values[bin - count] > bar) ||
      (bin + count < values.length && values[bin + count] > bar)
    )
      low++;
  }
  return low > DIPS.share * filled;
}

function alternates(values: Float32Array, { degree, bins }: Neighbours): boolean {
  const floor = floorOf(values);
  let [filled, dips] = [0, 0];
  for (let bin = 0; bin < values.length; bin++) {
    if (values[bin] > floor) filled++;
    const bar = Math.max(floor, values[bin] / DIPS.depth);
    let higher = 0;
    for (let at = degree * bin; at < degree * (bin + 1) && higher >= 0; at++)
      if (bins[at] >= 0) higher = values[bins[at]] > bar ? higher + 1 : -1;
    if (higher > 1) dips++;
  }
  return filled > DIPS.leastSites && dips > DIPS.share * filled;
}

function averaged(
  values: Float32Array,
  { degree, bins }: Neighbours,
  traps: Float32Array,
): Float32Array {
  return values.map((value, bin) => {
    let sum = 0;
    let count = 0;
    let inTraps = 0;
    let isSurrounded = true;
    for (let at = degree * bin; at < degree * (bin + 1); at++) {
      if (bins[at] < 0) continue;
      sum += values[bins[at]];
      count++;
      if (traps[bins[at]] > 0) inTraps += values[bins[at]];
      else if (values[bins[at]] === 0) isSurrounded = false;
    }
    // A site stays empty beyond the walker's reach, and in a trap that has taken every walker.
    const staysEmpty = value === 0 && (!isSurrounded || (traps[bin] > 0 && inTraps === 0));
    return count === 0 || staysEmpty ? value : (value + sum / count) / 2;
  });
}

/** Planes on the same rulers, with each site averaged with its neighbours. It is null if none of them needs that. */
export function withoutChessboard(
  planes: readonly Plane[],
  view: View,
  landmarks: Landmarks,
  size: readonly number[],
): Plane[] | null {
  const { across, up, layers } = planes[0];
  const isFine = [across, up].some(({ count }, i) => count * PLAIN_PIXELS > size[i]);
  // A larger bin holds as many odd sites as even ones.
  if (!isFine || across.bin * up.bin > 1) return null;
  const links = view.isTiled && layers === view.lattice.offsets.length && view.lattice.links;
  if (!links && (layers > 1 || !planes.some(isRough))) return null;
  const patternsAmong = (...kinds: Steps[]): Neighbours[] =>
    kinds
      .map((steps) => neighboursOf(planes[0], steps, view, landmarks))
      .filter((neighbours) => planes.some(({ values }) => alternates(values, neighbours)));
  let passes = patternsAmong(links || stepsAlong([1, 0], [0, 1]));
  // Diagonal moves leave every other row and column empty.
  if (passes.length === 0 && !links) passes = patternsAmong(stepsAlong([1, 0]), stepsAlong([0, 1]));
  if (passes.length === 0) return null;
  return planes.map((plane) => {
    const after = (order: Neighbours[]): Float32Array =>
      order.reduce((values, pass) => averaged(values, pass, landmarks.traps), plane.values);
    const values = after(passes);
    if (passes.length === 1) return { ...plane, values };
    // Beside a wall the order of the passes matters, so both count alike.
    return {
      ...plane,
      values: after(passes.toReversed()).map((own, at) => (own + values[at]) / 2),
    };
  });
}
