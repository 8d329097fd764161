// Some layers are only ever left, such as that of the walkers who have no heading yet. Once they are empty, a step can leave them out.

import { fractions } from "../../../core/basics/ring.js";
import type { Kernel } from "../../operator/kernel.js";
import { sourceBounds, type StepOperator } from "../../operator/operator.js";

/** The layers that are empty, and that no move or reset can ever fill. */
export function emptiedLayers(
  { kernel, resetTo, space }: StepOperator,
  isOccupied: (layer: number) => boolean,
): number[] {
  const layers = [...kernel.moves.keys()];
  if (layers.length === 1) return [];
  const { low, high } = resetTo ? sourceBounds(resetTo) : { low: [], high: [] };
  const isResetTo = (layer: number): boolean =>
    layer >= low[space.dimension] && layer <= high[space.dimension];
  const filled = new Set(layers.filter((layer) => isResetTo(layer) || isOccupied(layer)));
  for (const layer of filled) for (const { to } of kernel.moves[layer]) filled.add(to);
  return layers.filter((layer) => !filled.has(layer));
}

/** With no move and no rest from these layers. */
export function withoutLayers(operator: StepOperator, layers: readonly number[]): StepOperator {
  if (layers.length === 0) return operator;
  const { moves, rests, branches, echoes } = operator.kernel;
  const without = <T>(all: readonly T[], none: T): T[] =>
    all.map((own, layer) => (layers.includes(layer) ? none : own));
  const kernel = {
    moves: without(moves, []),
    rests: without(rests, fractions.zero),
    branches: branches && without(branches, []),
    echoes: echoes && without(echoes, []),
  };
  return { ...operator, kernel };
}

export const isLeftOut = ({ moves, rests }: Kernel, layer: number): boolean =>
  moves[layer].length === 0 && rests[layer].numerator === 0n;
