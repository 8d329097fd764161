import { InputError } from "../../core/basics/errors.js";
import type { Task } from "../answering/outline.js";
import type { Host, Port } from "../runtime/host.js";
import { Workspace } from "../runtime/workspace.js";
import { Fault, type Path } from "../scenario/fault.js";
import type { Maps } from "../scenario/grid.js";
import { BatchRunner, type Batch } from "./batch.js";
import type { Tally } from "../answering/tally.js";

/** A thread is first told its study, and then sent batches. */
export type Request = { maps: Maps; task: Task } | Batch;
export type Reply =
  { tallies: Tally[] } | { message: string; isInput: boolean; path?: Path } | "ready";

/** The life of a thread that works out samples. */
export function serveBatches(port: Port, host: Host): void {
  let runner: BatchRunner;
  const reply = (message: Reply, transfer?: ArrayBuffer[]): void => port.post(message, transfer);

  async function answer(request: Request): Promise<void> {
    if ("maps" in request) {
      runner = new BatchRunner(request.maps, request.task, new Workspace(host, 1));
      return reply("ready");
    }
    try {
      const tallies = await runner.run(request);
      reply(
        { tallies },
        tallies.map(({ entries }) => entries.buffer as ArrayBuffer),
      );
    } catch (error) {
      reply({
        message: (error as Error).message,
        isInput: error instanceof InputError,
        path: error instanceof Fault ? error.path : undefined,
      });
    }
  }

  // Batches queue here, and must not share the workspace at the same time.
  let queue = Promise.resolve();
  port.onMessage((request: Request) => (queue = queue.then(() => answer(request))));
}
