import { sequence } from "../../core/basics/numbers.js";
import type { Host, Thread } from "./host.js";

/** Threads that live and die together. If one stops, `onFailure` hears of it once. */
export class ThreadTeam {
  readonly threads: Thread[];
  private isOver = false;

  constructor(
    host: Host,
    role: Parameters<Host["startThread"]>[0],
    count: number,
    onFailure: (error: Error) => void,
  ) {
    const fail = (cause: string): void => {
      if (!this.isOver)
        onFailure(
          new Error(`a worker thread died (${cause}); run again, with --threads 1 if it recurs`),
        );
      this.isOver = true;
    };
    this.threads = sequence(count, () => host.startThread(role, fail));
  }

  async close(): Promise<void> {
    this.isOver = true;
    await Promise.all(this.threads.map((thread) => thread.stop()));
  }
}
