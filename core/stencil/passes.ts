import { ORDER } from "./records.js";

/** Several orders in one trip through memory. The chunks form a ring, cut into bands that can be worked on at the same time. */
export interface Pass {
  /** The address of the first order's record. */
  readonly order: number;
  readonly depth: number;
  readonly chunks: number;
  readonly bands: number;
  /** Where the bands' words begin in the memory. They must be 0 at first. */
  readonly words: number;
}

export type Work = (order: number, chunk: number) => unknown;

/** A climb, a descent and a wedge. */
export const TASKS_PER_BAND = 3;

/** A band's words fill a cache line: whether each of its tasks is taken, the chunks claimed beyond its least climb, and those of its descent. */
export const BAND_WORDS = { taken: 0, claimed: 3, descended: 4, count: 16 };

/** The most orders that a pass should take with bands of this many chunks. Over half as many would make the wedges meet. */
export function deepestPass(bandChunks: number): number {
  return Math.floor(bandChunks / 3) + 1;
}

/** A pass's tasks come in two phases, and the first must be done before the second begins. */
export const tasksOf = ({ bands, depth }: Pass): [first: number, second: number] => [
  2 * bands,
  depth > 1 ? bands : 0,
];

/**
 * A task *climbs* a band: each order covers a chunk less at both ends than the one before, and trails it by one chunk, so what it reads
 * is still in the cache. A thread with nothing else to do *descends* from the top of a band to meet the climb, so a slow thread holds
 * up no other. The second phase fills the wedges that are left. Every chunk of every order is computed once, by the same code, so
 * none of this changes a bit of the result.
 */
export function runTask(
  work: Work,
  memory: Uint32Array,
  pass: Pass,
  task: number,
  thread: number = 0,
): void {
  const { order, depth, chunks, bands } = pass;
  const kind = Math.floor(task / bands);
  // A thread keeps to its own band if it can, so that the band stays in its cache.
  let band = thread % bands;
  const wordsOf = (): number => pass.words + band * BAND_WORDS.count;
  while (Atomics.exchange(memory, wordsOf() + BAND_WORDS.taken + kind, 1))
    band = (band + 1) % bands;
  const words = wordsOf();
  const start = Math.floor((band * chunks) / bands);
  const end = Math.floor(((band + 1) * chunks) / bands);
  if (kind === 2) {
    const meeting = end - memory[words + BAND_WORDS.descended];
    for (let lag = 1; lag < depth; lag++)
      for (let chunk = meeting - lag; chunk < end + lag; chunk++)
        if (chunk < meeting + lag || chunk >= end - lag)
          work(order + lag * ORDER.bytes, chunk % chunks);
    return;
  }
  const isClimb = kind === 0;
  const least = 2 * (depth - 1);
  const claims = (): boolean =>
    Atomics.add(memory, words + BAND_WORDS.claimed, 1) < end - start - least;
  let done = 0;
  for (; (isClimb && done < least) || claims(); done++)
    for (let lag = 0; lag < depth && 2 * lag <= done; lag++)
      work(order + lag * ORDER.bytes, isClimb ? start + done - lag : end - 1 - done + lag);
  if (!isClimb) memory[words + BAND_WORDS.descended] = done;
}
