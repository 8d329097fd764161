import { requireWhole } from "../../core/basics/errors.js";
import { Arena, MAX_ARENA_BYTES } from "../../core/stencil/arena.js";
import { tasksOf } from "../../core/stencil/passes.js";
import type { Stencil } from "../../core/stencil/stencil.js";
import { LIMITS } from "../scenario/limits.js";
import type { Host } from "./host.js";
import { MemoryPool } from "./memory-pool.js";
import { stencilTask } from "./programs.js";
import type { Posting } from "./serve-tasks.js";
import { TaskBoard, type DoTask } from "./task-board.js";
import { ThreadTeam } from "./thread-team.js";

/** Cells for each thread. With fewer, waiting where bands meet costs more than the thread gives. */
const MIN_CELLS_PER_THREAD = 28_000;
/** Updates, some 30 ms of work, before threads are started. Starting one takes about as long. */
const UPDATES_BEFORE_THREADS = 3e7;
/** Work that is known to be this many times as much has them started at once. */
const SURELY_THREADED = 10;
const ARENA_HEADROOM = 1.5;

export function threadCount({ cores, canShareMemory }: Host, asked: number | undefined): number {
  if (asked !== undefined) requireWhole(asked, "threads", 1, LIMITS.threads);
  return canShareMemory ? (asked ?? Math.min(LIMITS.threads, cores)) : 1;
}

/** The memory and threads that runs use, one run at a time. Close it to end the threads. */
export class Workspace {
  team: ThreadTeam | null = null;
  readonly pool: MemoryPool;
  private arena: Arena | null = null;
  private madeBoard?: TaskBoard;

  private updates = 0;
  private program = { number: 0, owner: null as object | null };
  private failure: Error | null = null;

  constructor(
    readonly host: Host,
    readonly threads: number,
  ) {
    this.pool = new MemoryPool(threads > 1);
  }

  /** Made only for threads, since a page has no shared memory. */
  private get board(): TaskBoard {
    return (this.madeBoard ??= new TaskBoard());
  }

  /** Starts the other threads, which take a moment to be of use. */
  startThreads(): ThreadTeam {
    return (this.team ??= new ThreadTeam(
      this.host,
      "tasks",
      this.threads - 1,
      (error) => (this.failure = error),
    ));
  }

  /** Whether the threads' program is this owner's. */
  isRunning(owner: object): boolean {
    return this.program.owner === owner;
  }

  send(owner: object, program: Posting["program"]): void {
    const number = this.program.number + 1;
    this.program = { number, owner };
    this.startThreads().threads.forEach((thread, i) =>
      thread.post({ number, thread: i + 1, board: this.board.buffer, program } satisfies Posting),
    );
  }

  /** Does tasks of the program that was last sent, with whichever threads are ready. */
  async share(
    tasks: number,
    terms: readonly number[],
    doTask: DoTask,
    afterTask?: () => Promise<void> | void,
  ): Promise<void> {
    const { board } = this;
    board.post(this.program.number, tasks, terms);
    while (board.work(this.program.number, doTask)) {
      const pause = afterTask?.();
      if (pause) await pause;
    }
    // News of a dead worker comes through the event loop, so a long wait must let it turn.
    while (!this.failure && !board.settle(20)) await this.host.nextTurn();
    if (this.failure) throw this.failure;
  }

  /** The memory, emptied: whatever was in it is gone. */
  arenaFor(bytes: number): Arena {
    // Room to spare lets a growing window keep its memory for several stages.
    if (!this.arena || this.arena.capacity < Math.min(bytes, MAX_ARENA_BYTES))
      this.arena = new Arena(this.threads > 1, ARENA_HEADROOM * bytes);
    else this.arena.clear();
    return this.arena;
  }

  /** Starts the threads for a stencil that will need them, so that they are ready when it is built. */
  expect(cells: number, steps: number): void {
    const isShared = this.threads > 1 && cells >= 2 * MIN_CELLS_PER_THREAD;
    if (isShared && cells * steps >= SURELY_THREADED * UPDATES_BEFORE_THREADS) this.startThreads();
  }

  /** Runs a stencil's first `count` orders, on as many threads as pay. */
  async runOrders(stencil: Stencil, count: number): Promise<void> {
    const threads = Math.min(
      this.threads,
      Math.floor(stencil.activeCells / MIN_CELLS_PER_THREAD),
      stencil.layout.chunks,
    );
    if (threads > 1) this.updates += stencil.activeCells * count;
    if (threads <= 1 || this.updates < UPDATES_BEFORE_THREADS) return stencil.runOrders(count);

    const { module, exports } = stencil.linked;
    const { memory } = stencil.arena;
    if (!this.isRunning(stencil)) this.send(stencil, { module, memory });
    const doTask = stencilTask(exports.work, memory);
    for (const pass of stencil.passes(count, threads)) {
      const terms = [pass.order, pass.depth, pass.chunks, pass.bands, pass.words];
      const [first, second] = tasksOf(pass);
      await this.share(first, [...terms, 0], doTask);
      if (second > 0) await this.share(second, [...terms, first], doTask);
    }
  }

  async close(): Promise<void> {
    await this.team?.close();
  }
}

export async function withWorkspace<T>(
  host: Host,
  threads: number,
  use: (workspace: Workspace) => Promise<T>,
): Promise<T> {
  const workspace = new Workspace(host, threads);
  try {
    return await use(workspace);
  } finally {
    await workspace.close();
  }
}
