import { compensatedSum, sequence } from "../../../core/basics/numbers.js";
import { type Source, type StepOperator } from "../../operator/operator.js";
import { noOpenPoint } from "../../operator/source.js";
import { layerOf, pointCount, type Point } from "../../operator/space.js";
import type { FreeWalk } from "../../operator/free-walk.js";
import { Entries } from "./entries.js";
import { TrapCover, type Sink } from "./sinks.js";

/** Where walkers are put: an even level over the first layers of every cell, and departures from it. */
export interface Spread {
  readonly points: readonly Point[];
  readonly weights: readonly number[];
  readonly level: number;
  readonly levelLayers: number;
}

export interface Sites {
  readonly sinks: readonly Sink[];
  readonly cover: TrapCover;
  readonly start: Spread;
  readonly reset: Spread | null;
}

function spreadOf(source: Source, { space, traps }: StepOperator): Spread {
  if (source.kind === "listed")
    return {
      points: source.points,
      weights: source.weights.map((weight) => weight.toNumber()),
      level: 0,
      levelLayers: 0,
    };
  const values = new Map<string, [Point, number]>();
  const levelLayers = source.isUniform ? (source.points.bounds.high[space.dimension] ?? 0) + 1 : 0;
  if (!source.isUniform)
    source.points.forEachIn(space.bounds, (point, value) =>
      values.set(String(point), [[...point], value]),
    );
  for (const { points } of source.isUniform ? traps : [])
    points.forEachIn(
      space.bounds,
      (point) => layerOf(space, point) < levelLayers && values.set(String(point), [[...point], -1]),
    );
  const listed = [...values.values()];
  const total =
    compensatedSum(listed.map(([, value]) => value)) +
    (levelLayers && (levelLayers * pointCount(space)) / space.offsets.length);
  if (total === 0) throw noOpenPoint(source);
  return {
    points: listed.map(([point]) => point),
    weights: listed.map(([, value]) => value / total),
    level: source.isUniform ? 1 / total : 0,
    levelLayers,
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
  { points, weights, level, levelLayers }: Spread,
  states: readonly Point[],
  dimension: number,
): number[] {
  const listed = new Map<string, number>();
  points.forEach((point, i) =>
    listed.set(String(point), (listed.get(String(point)) ?? 0) + weights[i]),
  );
  return states.map(
    (state) =>
      ((state[dimension] ?? 0) < levelLayers ? level : 0) + (listed.get(String(state)) ?? 0),
  );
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

  from(spread: Spread, targets: readonly Point[]): Gather {
    const direct = this.lattice.matrix(targets, spread.points);
    const even = targets.map((to) =>
      sequence(spread.levelLayers, (layer) => this.cell.between(to, [...this.origin, layer])),
    );
    return (lattice, cell) =>
      direct.map(
        (row, i) =>
          dotAt(lattice, row, spread.weights) +
          even[i].reduce((sum, entry) => sum + spread.level * cell[entry], 0),
      );
  }
}
