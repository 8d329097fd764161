// Some layers are never entered, such as that of the walkers who have no heading yet. Once they are empty, a step can leave them out.

import { fractions } from "../../../core/basics/ring.js";
import { arrivalsOf, type Kernel } from "../../operator/kernel.js";
import { sourceBounds, type StepOperator } from "../../operator/operator.js";

export function unenteredLayers({ kernel, resetTo, space }: StepOperator): number[] {
  if (kernel.moves.length === 1) return [];
  const { low, high } = resetTo ? sourceBounds(resetTo) : { low: [], high: [] };
  const isResetTo = (layer: number): boolean =>
    layer >= low[space.dimension] && layer <= high[space.dimension];
  const { moves } = arrivalsOf(kernel);
  return [...moves.keys()].filter((layer) => moves[layer].length === 0 && !isResetTo(layer));
}

/** With no move and no rest from these layers. */
export function withoutLayers(operator: StepOperator, layers: readonly number[]): StepOperator {
  if (layers.length === 0) return operator;
  const { moves, rests } = operator.kernel;
  const kernel = {
    moves: moves.map((own, layer) => (layers.includes(layer) ? [] : own)),
    rests: rests.map((own, layer) => (layers.includes(layer) ? fractions.zero : own)),
  };
  return { ...operator, kernel };
}

export const isLeftOut = ({ moves, rests }: Kernel, layer: number): boolean =>
  moves[layer].length === 0 && rests[layer].numerator === 0n;
