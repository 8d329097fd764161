// The squared displacement along each Cartesian axis, as more layers of the same step. Beside the probability p of each state, let
// m = Σ chance·Δ and s = Σ chance·Δ² over the paths that end there, where Δ is a path's change along the axis. A move by v gives
//   m′ = m + v·p        s′ = s + 2v·m + v²·p
// So each *copy* of the layers steps as p does, and some moves are *echoed* into a later copy. Nothing depends on where a walker
// started or how often it has wrapped, and no two large numbers are subtracted.

import { Fraction } from "../../core/basics/fraction.js";
import { sequence } from "../../core/basics/numbers.js";
import type { Bounds } from "../../core/basics/terms.js";
import { NO_CHANNEL } from "../../core/stencil/site-list.js";
import type { Field } from "./field.js";
import { branchesOf, type Echo, type Kernel, type Move } from "./kernel.js";
import type { Source, StepOperator } from "./operator.js";
import type { PointSet } from "./point-set.js";
import type { Rate } from "./rates.js";
import { inLayer, layerOf, spaceOf, type Point, type Space } from "./space.js";

/** Displacements are counted in this unit, a power of 2, so that they stay in range beside the probabilities. */
const unitOf = ({ moves }: Kernel): number =>
  2 **
  Math.ceil(
    Math.log2(
      moves.flat().reduce((most, { vector }) => Math.max(most, Math.hypot(...vector)), 0) || 1,
    ),
  );

/** The copies are p, and then m and s for each axis in turn. */
function echoedKernel(kernel: Kernel, dimension: number): Kernel & { unit: number } {
  const [layers, unit] = [kernel.moves.length, unitOf(kernel)];
  const parts = sequence((2 * dimension + 1) * layers, (from) => {
    const [copy, own] = [Math.floor(from / layers), kernel.moves[from % layers]];
    const into = (move: Move, target: number): Move => {
      const to = move.to + target * layers;
      return { ...move, to, by: [...move.by.slice(0, dimension), to - from] };
    };
    const moves = own.map((move) => into(move, copy));
    const echoes: Echo[] = [];
    own.forEach((move, of) => {
      const echo = (target: number, times: number): void => {
        const factor = Fraction.from(times);
        const exact = move.exact.multiply(factor);
        moves.push({ ...into(move, target), exact, weight: exact.toNumber() });
        echoes.push({ of, factor });
      };
      move.vector.forEach((length, axis) => {
        const [v, m] = [length / unit, 2 * axis + 1];
        if (v !== 0 && copy === m) echo(m + 1, 2 * v);
        if (v === 0 || copy > 0) return;
        echo(m, v);
        echo(m + 1, v * v);
      });
    });
    const branches = branchesOf(kernel, from % layers).map((branch) => ({
      ...branch,
      layer: branch.layer + copy * layers,
    }));
    return { moves, echoes, branches, rest: kernel.rests[from % layers] };
  });
  return {
    unit,
    rests: parts.map(({ rest }) => rest),
    moves: parts.map(({ moves }) => moves),
    branches: parts.map(({ branches }) => branches),
    echoes: parts.map(({ echoes }) => echoes),
  };
}

/** The samples of an ensemble share a kernel, and so its compiled step. */
const kernels = new WeakMap<Kernel, ReturnType<typeof echoedKernel>>();

/** The operator that is stepped. With displacements, its last probes are the sums of p and of each s. */
export function withDisplacements(operator: StepOperator): StepOperator {
  if (!operator.observesDisplacement) return operator;
  const { space: plain, kernel, start } = operator;
  const { dimension } = plain;
  const layers = plain.offsets.length;
  const copies = sequence(2 * dimension + 1, (copy) => copy);
  const space = spaceOf(
    plain,
    copies.flatMap(() => plain.offsets),
  );
  const lifted = (point: Point, copy: number = 0): number[] =>
    inLayer(space, point, layerOf(plain, point) + copy * layers);
  const inCopies = (set: PointSet, first: number, last: number): PointSet => ({
    grid: set.grid,
    bounds: { low: lifted(set.bounds.low, first), high: lifted(set.bounds.high, last) },
    mostPoints: set.mostPoints * (last - first + 1),
    valueAt(point) {
      const copy = Math.floor(point[dimension] / layers);
      return copy < first || copy > last
        ? 0
        : set.valueAt(inLayer(plain, point, point[dimension] % layers));
    },
    forEachIn({ low, high }, visit) {
      for (let copy = first; copy <= last; copy++) {
        const [from, to] = [low, high].map((corner) => corner[dimension] - copy * layers);
        const box: Bounds = { low: inLayer(plain, low, from), high: inLayer(plain, high, to) };
        if (from < layers && to >= 0)
          set.forEachIn(box, (point, value) => visit(lifted(point, copy), value));
      }
    },
  });
  const inAll = (set: PointSet): PointSet => inCopies(set, 0, 2 * dimension);
  const rate = ({ uniform, byLayer }: Rate): Rate => ({
    uniform,
    byLayer: byLayer && copies.flatMap(() => byLayer),
  });
  const source: Source =
    start.kind === "listed"
      ? { ...start, points: start.points.map((point) => lifted(point)) }
      : {
          ...start,
          points: inCopies(start.points, 0, 0),
          shares: start.shares && copies.flatMap(() => start.shares!),
        };
  if (!kernels.has(kernel)) kernels.set(kernel, echoedKernel(kernel, dimension));
  return {
    ...operator,
    space,
    kernel: kernels.get(kernel)!,
    walkerLayers: layers,
    medium: operator.medium.map((factor) => ({
      ...factor,
      sites: factor.sites && inAll(factor.sites),
    })),
    decay: rate(operator.decay),
    stay: rate(operator.stay),
    walls: operator.walls.map(inAll),
    traps: operator.traps.flatMap((trap) => [
      {
        ...trap,
        points: inCopies(trap.points, 0, 0),
        cover: trap.cover && inCopies(trap.cover, 0, 0),
      },
      {
        ...trap,
        points: inCopies(trap.points, 1, 2 * dimension),
        cover: undefined,
        channel: NO_CHANNEL,
      },
    ]),
    start: source,
    probes: [
      ...operator.probes.map((probe) =>
        "layers" in probe ? probe : probe.map((point) => lifted(point)),
      ),
      ...sequence(dimension + 1, (i) => ({
        layers: sequence(layers, (layer) => layer + 2 * i * layers),
      })),
    ],
  };
}

/** The mean squares among survivors, given each s over p. */
export const squaresOf = ({ kernel }: StepOperator, ratios: readonly number[]): number[] =>
  ratios.map((ratio) => ratio * kernels.get(kernel)!.unit ** 2);

/** Of a field over all the copies, the first. `space` is that of the walker's states. */
export function walkersIn(space: Space, field: Field): Field {
  const { dimension, offsets } = space;
  const { window } = field;
  return {
    window: window && {
      origin: inLayer(space, window.origin, 0),
      extents: inLayer(space, window.extents, offsets.length),
    },
    forEachRun: (visit) =>
      field.forEachRun((first, run) => {
        if (first[dimension] < offsets.length) visit(inLayer(space, first, first[dimension]), run);
      }),
    valueAt: (point) => field.valueAt([...point.slice(0, dimension), layerOf(space, point)]),
  };
}
