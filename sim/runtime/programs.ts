import { runTask, type Work } from "../../core/stencil/passes.js";
import type { DoTask } from "./task-board.js";

// The two kinds of work that threads share: a stencil's passes, and loops over shared arrays.

/** It adds operands to those already sent, from this place in their list on. */
export interface LoopProgram {
  readonly from: number;
  readonly operands: readonly unknown[];
  readonly results: Float64Array;
}

/** The terms are a pass's `order`, `depth`, `chunks`, `bands` and `words`, and the first task of its phase. */
export function stencilTask(work: Work, { buffer }: WebAssembly.Memory): DoTask {
  const memory = new Uint32Array(buffer);
  return (task, [order, depth, chunks, bands, words, first]) =>
    runTask(work, memory, { order, depth, chunks, bands, words }, first + task, thisThread.number);
}

/** Among its workspace's threads. The one that hands out the work is 0. */
export const thisThread = { number: 0 };

/** The most numbers that a loop returns. */
export const RESULTS_PER_TASK = 4;

/** Work that is cut into tasks. Its operands are numbers, text, or plain data whose arrays are a pool's. */
export interface Loop<Operands extends unknown[]> {
  readonly name: string;
  run(task: number, ...operands: Operands): readonly number[] | void;
}

const loops = new Map<string, Loop<unknown[]>>();

/** A thread can run a loop once it has loaded the file that defines it. */
export function defineLoop<Operands extends unknown[]>(
  name: string,
  run: Loop<Operands>["run"],
): Loop<Operands> {
  const loop = { name, run };
  loops.set(name, loop);
  return loop;
}

/** The terms are their own count, a bit for each that is a place in `known`, and then the loop's name and its operands. */
export const loopTask =
  (known: readonly unknown[], results: Float64Array): DoTask =>
  (task, terms) => {
    const operands = [];
    for (let i = 0; i < terms[0]; i++)
      operands.push(terms[1] & (1 << i) ? known[terms[2 + i]] : terms[2 + i]);
    const result = loops.get(operands.shift() as string)!.run(task, ...operands);
    if (result) results.set(result, RESULTS_PER_TASK * task);
  };
