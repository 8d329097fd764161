import { totalOf, type Crew, type Returned } from "../../runtime/crew.js";
import type { Loop } from "../../runtime/programs.js";

/** Of the numbers that a loop's tasks return: the totals of the first two, and the greatest of the first. */
export type Totals = [first: number, second: number, greatest: number];

export const totalsOf = (returned: Returned): Totals => [
  totalOf(returned(0)),
  totalOf(returned(1)),
  Math.max(...returned(0)),
];

/** Runs a loop over one grid. */
export type Runner<Grid> = <Operands extends unknown[]>(
  loop: Loop<[Grid, ...Operands]>,
  ...operands: Operands
) => Promise<Totals>;

export function runnerOf<Grid>(crew: Crew, tasks: number, grid: Grid): Runner<Grid> {
  return async (loop, ...operands) => totalsOf(await crew.run(loop, tasks, grid, ...operands));
}
