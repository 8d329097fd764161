import type { MemoryPool } from "./memory-pool.js";
import { shareDone, type Pacer, type Progress } from "./pacer.js";
import { loopTask, RESULTS_PER_TASK, type Loop } from "./programs.js";
import type { Workspace } from "./workspace.js";

/** The most tasks of a loop that returns numbers. */
export const MOST_TASKS = 64;
const LEAST_TASK_ITEMS = 2 ** 16;
/** A slice of this many nodes takes some tens of milliseconds. */
const SLICE = 2 ** 18;

/** The tasks of a loop over some items, and the items of one. */
export const tasksFor = (count: number): number =>
  Math.min(MOST_TASKS, Math.ceil(count / LEAST_TASK_ITEMS));
export const itemsOf = (task: number, count: number): [from: number, to: number] => [
  Math.floor((task * count) / tasksFor(count)),
  Math.floor(((task + 1) * count) / tasksFor(count)),
];

/** One of the numbers that each task of a loop returned, or 0 where it returned none. */
export type Returned = (index: number) => number[];

export const totalOf = (values: readonly number[]): number =>
  values.reduce((sum, value) => sum + value, 0);

/**
 * Runs one job's loops on a workspace's threads, and pauses between their tasks. How a loop is cut into tasks never depends
 * on the threads, so neither does any bit of a result. A new crew ends the last, and takes back all its arrays.
 */
export class Crew {
  readonly pool: MemoryPool;
  /** What a pause reports. */
  progress: Progress = shareDone(0, 1, "setting up");
  private readonly results: Float64Array;
  private readonly known: unknown[] = [];
  private readonly places = new Map<unknown, number>();
  private sent = 0;

  constructor(
    readonly workspace: Workspace,
    private readonly pacer: Pacer,
  ) {
    (this.pool = workspace.pool).startAfresh();
    this.results = this.pool.allocate(Float64Array, MOST_TASKS * RESULTS_PER_TASK);
  }

  vector(length: number): Float64Array {
    return this.pool.allocate(Float64Array, length);
  }

  /** Pauses if it is time to. */
  readonly breathe = (): Promise<void> | void => {
    if (this.pacer.isDue) return this.pacer.pause(this.progress);
  };

  /** For a long loop that only this thread can do. */
  async inSlices(count: number, visit: (from: number, to: number) => void): Promise<void> {
    for (let from = 0; from < count; from += SLICE) {
      visit(from, Math.min(count, from + SLICE));
      await this.breathe();
    }
  }

  async run<Operands extends unknown[]>(
    loop: Loop<Operands>,
    tasks: number,
    ...operands: Operands
  ): Promise<Returned> {
    const { workspace, results, known, places } = this;
    results.fill(0, 0, RESULTS_PER_TASK * tasks);
    if (tasks === 1 || workspace.threads === 1) {
      for (let task = 0; task < tasks; task++) {
        const result = loop.run(task, ...operands);
        if (result) results.set(result, RESULTS_PER_TASK * task);
        if (tasks > 1) await this.breathe();
      }
      return this.returned(tasks);
    }

    const terms = [1 + operands.length, 0];
    [loop.name, ...operands].forEach((operand, i) => {
      if (typeof operand === "number") return terms.push(operand);
      if (!places.has(operand)) places.set(operand, known.push(operand) - 1);
      terms[1] |= 1 << i;
      terms.push(places.get(operand)!);
    });
    if (this.sent < known.length || !workspace.isRunning(this))
      workspace.send(this, { from: this.sent, operands: known.slice(this.sent), results });
    this.sent = known.length;
    await workspace.share(tasks, terms, loopTask(known, results), this.breathe);
    return this.returned(tasks);
  }

  private returned(tasks: number): Returned {
    const all = Array.from(
      this.results.subarray(0, RESULTS_PER_TASK * Math.min(tasks, MOST_TASKS)),
    );
    return (index) => all.filter((_, at) => at % RESULTS_PER_TASK === index);
  }
}
