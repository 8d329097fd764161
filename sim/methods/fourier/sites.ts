import { compensatedSum, sequence } from "../../../core/basics/numbers.js";
import { type Source, type StepOperator } from "../../operator/operator.js";
import { barredFrom, noOpenPoint } from "../../operator/source.js";
import { layerOf, pointCount, type Point, type Space } from "../../operator/space.js";
import type { FreeWalk } from "../../operator/free-walk.js";
import { Entries } from "./entries.js";
import { TrapCover, type Sink } from "./sinks.js";

/** Where walkers are put: an even level in each layer of every cell, and departures from it. */
export interface Spread {
  readonly points: readonly Point[];
  readonly weights: readonly number[];
  /** Those beyond the last are 0. */
  readonly levels: readonly number[];
}

export interface Sites {
  readonly sinks: readonly Sink[];
  readonly cover: TrapCover;
  readonly start: Spread;
  readonly reset: Spread | null;
}

function spreadOf(source: Source, operator: StepOperator): Spread {
  const { space } = operator;
  if (source.kind === "listed")
    return {
      points: source.points,
      weights: source.weights.map((weight) => weight.toNumber()),
      levels: [],
    };
  const shareOf = (layer: number): number => source.shares?.[layer].toNumber() ?? 1;
  const levels = source.isUniform
    ? sequence(layerOf(space, source.points.bounds.high) + 1, shareOf)
    : [];
  const values = new Map<string, [Point, number]>();
  const note = (point: Point, value: number): unknown =>
    value && values.set(String(point), [[...point], value]);
  if (!source.isUniform)
    source.points.forEachIn(space.bounds, (point, value) =>
      note(point, value * shareOf(layerOf(space, point))),
    );
  for (const set of barredFrom(source, operator))
    set.forEachIn(space.bounds, (point) => note(point, -levels[layerOf(space, point)]));
  const listed = [...values.values()];
  const total =
    compensatedSum(listed.map(([, value]) => value)) +
    (levels.length && (compensatedSum(levels) * pointCount(space)) / space.offsets.length);
  if (source.isUniform ? total < 0.5 : total === 0) throw noOpenPoint(source);
  return {
    points: listed.map(([point]) => point),
    weights: listed.map(([, value]) => value / total),
    levels: levels.map((level) => level / total),
  };
}

export function sitesOf(operator: StepOperator): Sites {
  const cover = new TrapCover(operator);
  return {
    sinks: cover.sinks,
    cover,
    start: spreadOf(operator.start, operator),
    reset: operator.resetTo && spreadOf(operator.resetTo, operator),
  };
}

/** The weight that a spread puts on each of some states. */
export function sharesAt(
  { points, weights, levels }: Spread,
  states: readonly Point[],
  dimension: number,
): number[] {
  const listed = new Map<string, number>();
  points.forEach((point, i) =>
    listed.set(String(point), (listed.get(String(point)) ?? 0) + weights[i]),
  );
  return states.map(
    (state) => (levels[state[dimension] ?? 0] ?? 0) + (listed.get(String(state)) ?? 0),
  );
}

/** The whole weight that a spread puts in each layer. */
export function layerTotals({ points, weights, levels }: Spread, space: Space): number[] {
  const cells = pointCount(space) / space.offsets.length;
  const totals = space.offsets.map((_, layer) => (levels[layer] ? levels[layer] * cells : 0));
  points.forEach((point, i) => (totals[layerOf(space, point)] += weights[i]));
  return totals;
}

/** Σ table[entries[j]] × weights[j]. An entry of −1 is 0, and a weight of 0 cancels even Infinity. */
export function dotAt(
  table: ArrayLike<number>,
  entries: Int32Array,
  weights: ArrayLike<number>,
): number {
  let sum = 0;
  for (let j = 0; j < entries.length; j++)
    if (entries[j] >= 0 && weights[j] !== 0) sum += table[entries[j]] * weights[j];
  return sum;
}

/** What comes to each of some states from one source, by a table for the lattice and one for the cell. */
export type Gather = (lattice: ArrayLike<number>, cell: ArrayLike<number>) => number[];

/** The entries that a problem needs. An even level evolves as the walk does on a torus of one cell. */
export class Network {
  readonly lattice: Entries;
  readonly cell: Entries;
  private readonly origin: number[];

  constructor(walk: FreeWalk) {
    this.lattice = new Entries(walk);
    this.cell = new Entries({ ...walk, sizes: walk.sizes.map(() => 1) });
    this.origin = walk.sizes.map(() => 0);
  }

  /** The entries of the cell from each of its layers to this one. */
  into(layer: number, layers: number): Int32Array {
    return Int32Array.from(
      sequence(layers, (from) =>
        this.cell.between([...this.origin, layer], [...this.origin, from]),
      ),
    );
  }

  from(spread: Spread, targets: readonly Point[]): Gather {
    const direct = this.lattice.matrix(targets, spread.points);
    const even = targets.map((to) =>
      spread.levels.map((_, layer) => this.cell.between(to, [...this.origin, layer])),
    );
    return (lattice, cell) =>
      direct.map(
        (row, i) =>
          dotAt(lattice, row, spread.weights) +
          even[i].reduce(
            (sum, entry, layer) =>
              sum + (spread.levels[layer] && spread.levels[layer] * cell[entry]),
            0,
          ),
      );
  }
}
