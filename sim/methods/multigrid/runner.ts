import type { Crew } from "../../runtime/crew.js";
import type { Loop } from "../../runtime/programs.js";

/** Runs a loop over one grid. It gives the totals of the first two numbers that the tasks return, if they return any. */
export type Runner<Grid> = <Operands extends unknown[]>(
  loop: Loop<[Grid, ...Operands]>,
  ...operands: Operands
) => Promise<[number, number]>;

export function runnerOf<Grid>(crew: Crew, tasks: number, grid: Grid): Runner<Grid> {
  return async (loop, ...operands) => {
    await crew.run(loop, tasks, grid, ...operands);
    return [crew.total(0), crew.total(1)];
  };
}
