import { compensatedSum, sequence } from "../../../core/basics/numbers.js";
import { trapShares, type Source, type StepOperator } from "../../operator/operator.js";
import { noOpenPoint } from "../../operator/source.js";
import { layerOf, pointCount, type Point } from "../../operator/space.js";
import type { FreeWalk } from "../../operator/free-walk.js";
import { Entries } from "./entries.js";

/** A state under the traps. */
export interface Sink {
  readonly point: Point;
  /** Of an arrival, the share that the traps leave over the share that they take. */
  readonly odds: number;
  /** Of what is taken here, each trap's share, by its place in the scenario. */
  readonly shares: ReadonlyMap<number, number>;
}

/** Where walkers are put: an even level over the first layers of every cell, and departures from it. */
export interface Spread {
  readonly points: readonly Point[];
  readonly weights: readonly number[];
  readonly level: number;
  readonly levelLayers: number;
}

export interface Sites {
  readonly sinks: readonly Sink[];
  readonly start: Spread;
  readonly reset: Spread | null;
}

export function sinksOf({ traps, space }: StepOperator): Sink[] {
  const found = new Map<string, { point: Point; keep: number; takes: Map<number, number> }>();
  traps.forEach((trap, index) => {
    const { take, keep } = trapShares(trap);
    trap.points.forEachIn(space.bounds, (point, value) => {
      if (take(value) === 0) return;
      const own = found.get(String(point)) ?? { point: [...point], keep: 1, takes: new Map() };
      own.takes.set(index, own.keep * take(value));
      own.keep *= keep(value);
      found.set(String(point), own);
    });
  });
  return Array.from(found.values(), ({ point, keep, takes }) => {
    const taken = compensatedSum([...takes.values()]);
    return {
      point,
      odds: keep / taken,
      shares: new Map(Array.from(takes, ([trap, take]) => [trap, take / taken])),
    };
  });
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
  return {
    sinks: sinksOf(operator),
    start: spreadOf(operator.start, operator),
    reset: operator.resetTo && spreadOf(operator.resetTo, operator),
  };
}

/** The weight that a spread puts on a state. */
export function shareAt(
  { points, weights, level, levelLayers }: Spread,
  point: Point,
  dimension: number,
): number {
  const even = (point[dimension] ?? 0) < levelLayers ? level : 0;
  return points.reduce(
    (sum, own, i) => (own.every((at, axis) => at === point[axis]) ? sum + weights[i] : sum),
    even,
  );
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

  /** For each of some states, its entry from each of others. */
  matrix(targets: readonly Point[], sources: readonly Point[]): Int32Array[] {
    return targets.map((to) => Int32Array.from(sources, (from) => this.lattice.between(to, from)));
  }

  from(spread: Spread, targets: readonly Point[]): Gather {
    const direct = this.matrix(targets, spread.points);
    const even = targets.map((to) =>
      sequence(spread.levelLayers, (layer) => this.cell.between(to, [...this.origin, layer])),
    );
    return (lattice, cell) =>
      direct.map(
        (row, i) =>
          row.reduce(
            (sum, entry, j) => (entry < 0 ? sum : sum + spread.weights[j] * lattice[entry]),
            0,
          ) + even[i].reduce((sum, entry) => sum + spread.level * cell[entry], 0),
      );
  }
}
