import { ORDER } from "./records.js";

/** Several orders in one trip through memory. The chunks form a ring, cut into bands that can be worked on at the same time. */
export interface Pass {
  /** The address of the first order's record. */
  readonly order: number;
  readonly depth: number;
  readonly chunks: number;
  readonly bands: number;
}

export type Work = (order: number, chunk: number) => unknown;

/** The most orders that a pass can take with bands of this many chunks. */
export function deepestPass(bandChunks: number): number {
  return Math.floor(bandChunks / 2) + 1;
}

/**
 * One of a pass's tasks. Tasks below `bands` are the bands: each order covers a chunk less at both ends than the one before,
 * and trails it by one chunk, so what it reads is still in the cache. Once all of those are done, the others fill the wedges
 * left between the bands. Every chunk of every order is computed once, by the same code, so the order changes no bit of the result.
 */
export function runTask(work: Work, { order, depth, chunks, bands }: Pass, task: number): void {
  const band = task % bands;
  const start = Math.floor((band * chunks) / bands);
  if (task < bands) {
    const end = Math.floor(((band + 1) * chunks) / bands);
    for (let leading = start; leading < end; leading++) {
      for (let lag = 0; lag < depth && leading - lag >= start + lag; lag++)
        work(order + lag * ORDER.bytes, leading - lag);
    }
    return;
  }
  for (let lag = 1; lag < depth; lag++) {
    for (let chunk = start - lag; chunk < start + lag; chunk++)
      work(order + lag * ORDER.bytes, (chunk + chunks) % chunks);
  }
}
