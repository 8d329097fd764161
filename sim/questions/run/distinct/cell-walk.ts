import { Fraction } from "../../../../core/basics/fraction.js";
import { modulo, sequence } from "../../../../core/basics/numbers.js";
import { fractions } from "../../../../core/basics/ring.js";
import type { Model } from "../../../model/model.js";
import { freeWalkOf, type FreeWalk } from "../../../operator/free-walk.js";
import { noOpenPoint } from "../../../operator/source.js";
import { inLayer, layerOf, type Point } from "../../../operator/space.js";
import { exactValue } from "../../../scenario/grid.js";

/** All that the number of distinct sites depends on. By translation, it does not matter in which cell a walker starts. */
export interface CellWalk {
  readonly walk: FreeWalk;
  /** The layers of each site of the cell. */
  readonly sites: readonly (readonly number[])[];
  /** Each layer's share of the walkers. */
  readonly start: readonly Fraction[];
}

/** A start on more points than this is not looked through. */
export const MOST_START_POINTS = 1e8;

export const layersBySite = ({ lattice, states: { siteOf } }: Model): number[][] =>
  lattice.offsets.map((_, site) => [...siteOf.keys()].filter((layer) => siteOf[layer] === site));

function startByLayer({ operator: { start, space }, lattice }: Model, exact: boolean): Fraction[] {
  const sums = space.offsets.map(() => fractions.zero);
  if (start.kind === "listed") {
    start.points.forEach((point, i) => {
      const layer = layerOf(space, point);
      sums[layer] = sums[layer].add(start.weights[i]);
    });
    return sums;
  }
  const { points, shares, isUniform } = start;
  if (lattice.offsets.length === 1 && points.mostPoints > MOST_START_POINTS)
    return [...(shares ?? sums.with(layerOf(space, points.bounds.low), fractions.one))];
  const origin = space.basis.map(() => 0);
  const [low, high] = [0, sums.length - 1].map((layer) => inLayer(space, origin, layer));
  const rough = sums.map(() => 0);
  points.forEachIn(isUniform ? { low, high } : space.bounds, (point, value) => {
    const layer = layerOf(space, point);
    if (exact) sums[layer] = sums[layer].add(Fraction.from(exactValue(points.grid, value)));
    else rough[layer] += value;
  });
  const weights = sums.map((sum, layer) =>
    sum.add(Fraction.from(rough[layer])).multiply(shares?.[layer] ?? fractions.one),
  );
  const total = fractions.sum(weights);
  if (total.numerator === 0n) throw noOpenPoint(start);
  return weights.map((weight) => weight.divide(total));
}

export const cellWalkOf = (model: Model, exact: boolean): CellWalk => ({
  walk: freeWalkOf(model.operator),
  sites: layersBySite(model),
  start: startByLayer(model, exact),
});

/** Numbers the states of a walk as they are met. The first are those of the cell at the origin, by layer. */
export class StateGraph {
  /** Each is a cell, and then a layer. */
  readonly states: Point[] = [];
  private readonly numbers = new Map<string, number>();
  private readonly links: [number[][], number[][]] = [[], []];
  /** Forwards and backwards: the places in the walk's list of each layer's moves. */
  private readonly moves: number[][][];

  constructor(private readonly walk: FreeWalk) {
    const { layers, sizes, moves } = walk;
    for (let layer = 0; layer < layers; layer++) this.numberOf([...sizes.map(() => 0), layer]);
    this.moves = (["from", "to"] as const).map((end) => {
      const lists = sequence(layers, (): number[] => []);
      moves.forEach((move, i) => lists[move[end]].push(i));
      return lists;
    });
  }

  private numberOf(state: Point): number {
    const key = state.join();
    if (!this.numbers.has(key)) this.numbers.set(key, this.states.push(state) - 1);
    return this.numbers.get(key)!;
  }

  /** The moves that leave a state, or backwards those that end on it. */
  movesAt(state: number, isBackwards: boolean): readonly number[] {
    return this.moves[Number(isBackwards)][this.states[state].at(-1)!];
  }

  /** The states at the other ends of those moves. */
  neighbours(state: number, isBackwards: boolean): readonly number[] {
    return (this.links[Number(isBackwards)][state] ??= this.movesAt(state, isBackwards).map((i) => {
      const { from, to, by } = this.walk.moves[i];
      const cell = this.walk.sizes.map((size, axis) => {
        const at = this.states[state][axis] + (isBackwards ? -by[axis] : by[axis]);
        return size < Infinity ? modulo(at, size) : at;
      });
      return this.numberOf([...cell, isBackwards ? from : to]);
    }));
  }
}
