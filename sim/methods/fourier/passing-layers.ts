// A one-way switch of mode leaves some layers for good. Late in the walk their entries of Pᵗ are far below the rounding of the others.

import { compensatedSum, dot, sequence } from "../../../core/basics/numbers.js";
import type { FreeWalk } from "../../operator/free-walk.js";

/** A chance this small adds nothing to G or to G². */
const SPENT = 1e-40;

type Matrix = readonly (readonly number[])[];

function squared(matrix: Matrix): number[][] {
  const columns = matrix.map((_, to) => matrix.map((row) => row[to]));
  return matrix.map((row) => columns.map((column) => dot(row, column)));
}

export interface PassingLayers {
  /** Whether a walker from one layer can be in another at any time, however late. */
  lasts(from: number, to: number): boolean;
  /** The steps after which the other pairs no longer count. */
  readonly spentAfter: number;
  /** Whether walkers may end up in sets of layers that never meet. */
  readonly isSplit: boolean;
}

export function passingLayersOf({ layers, moves }: FreeWalk): PassingLayers {
  const chances = sequence(layers, () => sequence(layers, () => 0));
  for (const { from, to, exact } of moves) chances[from][to] += exact.toNumber();
  const reaches = chances.map((row, from) => row.map((chance, to) => chance > 0 || from === to));
  for (const [via, onward] of reaches.entries())
    for (const row of reaches) if (row[via]) onward.forEach((leads, to) => (row[to] ||= leads));
  const isLeft = reaches.map((row, from) => row.some((leads, to) => leads && !reaches[to][from]));

  let staying: Matrix = chances
    .filter((_, from) => isLeft[from])
    .map((row) => row.filter((_, to) => isLeft[to]));
  let spentAfter = 1;
  for (
    ;
    spentAfter < Infinity && staying.some((row) => compensatedSum(row) > SPENT);
    spentAfter *= 2
  )
    staying = squared(staying);
  const firstKept = reaches[isLeft.indexOf(false)];
  return {
    lasts: (from, to) => reaches[from][to] && !isLeft[to],
    spentAfter,
    isSplit: firstKept.some((leads, to) => !leads && !isLeft[to]),
  };
}
