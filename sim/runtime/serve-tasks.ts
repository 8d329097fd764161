import { exportsOf, type Compiled } from "../../core/stencil/arena.js";
import type { Port } from "./host.js";
import { loopTask, stencilTask, thisThread, type LoopProgram } from "./programs.js";
import { TaskBoard } from "./task-board.js";

/** It is sent before any task that uses it is posted. */
export interface Posting {
  readonly number: number;
  readonly thread: number;
  readonly board: SharedArrayBuffer;
  readonly program: Compiled | LoopProgram;
}

/** The life of a thread that shares a workspace's tasks. */
export function serveTasks(port: Port): void {
  const known: unknown[] = [];
  port.onMessage(({ number, thread, board: buffer, program }: Posting) => {
    thisThread.number = thread;
    const board = new TaskBoard(buffer);
    if ("operands" in program) known.splice(program.from, Infinity, ...program.operands);
    const doTask =
      "operands" in program
        ? loopTask(known, program.results)
        : stencilTask(exportsOf(program).work, program.memory);
    while (!board.isPast(number)) if (!board.work(number, doTask)) board.waitForTasks();
  });
}
