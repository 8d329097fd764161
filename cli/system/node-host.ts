import { createRequire } from "node:module";
import { availableParallelism, totalmem } from "node:os";
import { setImmediate, setTimeout } from "node:timers/promises";
import { Worker, type MessagePort } from "node:worker_threads";
import type { Host, Port } from "../../sim/runtime/host.js";
import { controlGroupLimit } from "./memory-limit.js";

/** Far more than a worker compiles. The default reserves addresses that a cluster may ration. */
const CODE_RANGE_MB = 64;

export function portOf(end: MessagePort | Worker): Port {
  return {
    post: (message, transfer) => end.postMessage(message, transfer),
    onMessage: (listener) => end.on("message", listener as (message: unknown) => void),
  };
}

export const NODE: Host = {
  cores: availableParallelism(),
  canShareMemory: true,
  memoryBytes: Math.min(totalmem(), process.constrainedMemory() || Infinity, controlGroupLimit()),

  startThread(role, onDeath) {
    // A name in the package's "imports" points at built code, wherever this file is loaded from.
    const file = createRequire(import.meta.url).resolve(`#${role}-worker`);
    // The host's own flags, such as --input-type, are not for these threads.
    const worker = new Worker(file, {
      execArgv: [],
      resourceLimits: { codeRangeSizeMb: CODE_RANGE_MB },
    })
      .on("error", (error) => onDeath(error.message))
      .on("exit", (code) => onDeath(`exit code ${code}`));
    return { ...portOf(worker), stop: () => worker.terminate() };
  },

  nextTurn: (milliseconds) => (milliseconds ? setTimeout(milliseconds) : setImmediate()),
};
