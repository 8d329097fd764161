import { InputError } from "../../core/basics/errors.js";
import type { Task } from "../answering/outline.js";
import type { Host } from "../runtime/host.js";
import { ThreadTeam } from "../runtime/thread-team.js";
import { Fault } from "../scenario/fault.js";
import type { Maps } from "../scenario/grid.js";
import type { Batch } from "./batch.js";
import type { Reply, Request } from "./serve-batches.js";
import type { Tally } from "../answering/tally.js";

type Waiter = { resolve(tallies: Tally[]): void; reject(error: Error): void };

/** Worker threads that take batches of samples. */
export class BatchPool {
  readonly team: ThreadTeam;
  /** For each worker, its batches in order; null until it has started. */
  private readonly waiting: (Waiter[] | null)[];
  private failure: Error | null = null;

  constructor(host: Host, workers: number, maps: Maps, task: Task) {
    this.team = new ThreadTeam(host, "batches", workers, (error) => {
      this.failure = error;
      for (const waiters of this.waiting)
        for (const { reject } of waiters?.splice(0) ?? []) reject(error);
    });
    this.waiting = this.team.threads.map((thread, i) => {
      thread.post({ maps, task } satisfies Request);
      thread.onMessage((reply: Reply) => {
        if (reply === "ready") this.waiting[i] = [];
        else if ("tallies" in reply) this.waiting[i]!.shift()?.resolve(reply.tallies);
        else
          this.waiting[i]!.shift()?.reject(
            reply.path
              ? new Fault(reply.path, reply.message)
              : new (reply.isInput ? InputError : Error)(reply.message),
          );
      });
      return null;
    });
  }

  /** A worker with fewer than `depth` batches, or −1. */
  freeWorker(depth: number): number {
    if (this.failure) throw this.failure;
    return this.waiting.findIndex((waiters) => waiters !== null && waiters.length < depth);
  }

  run(worker: number, batch: Batch): Promise<Tally[]> {
    this.team.threads[worker].post(batch);
    return new Promise((resolve, reject) => this.waiting[worker]!.push({ resolve, reject }));
  }
}
