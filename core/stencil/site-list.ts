import type { BoxLayout } from "./layout.js";

/** What a list does to its cells after the sweep. Each but `add` and `spread` tallies a number for each step. */
export const LIST_KINDS = {
  /** target[cell] += weight × source[other] */
  add: { code: 0, words: 4 },
  /** Tallies weight × source[cell]. */
  weighSource: { code: 1, words: 4 },
  /** Tallies weight × target[cell]. */
  weighTarget: { code: 2, words: 4 },
  /** Tallies weight × target[cell], and multiplies the cell by `other`, which is 1 − weight to full precision. */
  takeShare: { code: 3, words: 6 },
  /** Tallies target[cell], and zeroes it. */
  takeAll: { code: 4, words: 1 },
  /** Adds weight × the order's `c` to `other` points in a row, from this one on. */
  spread: { code: 5, words: 4 },
  /** Tallies the target over `other` points in a row, from this one on. */
  sumRow: { code: 6, words: 4 },
} as const;

export type ListKind = keyof typeof LIST_KINDS;

/** The channel of a list whose tally nobody reads. */
export const NO_CHANNEL = -1;

// Most lists stay empty, and making a buffer costs more than a small lattice's step.
const [NO_WORDS, NO_FLOATS] = [new Uint32Array(0), new Float64Array(0)];

/** Cells where a step departs from the stencil, in the form that the WebAssembly loops read. Fastest when added in order. */
export class SiteList {
  words = NO_WORDS;
  private floats = NO_FLOATS;
  usedWords = 0;
  /** Runs of entries in one chunk. */
  readonly runs: { chunk: number; firstWord: number }[] = [];
  private lastChunk = -1;
  private readonly entryWords: number;

  constructor(
    private readonly layout: BoxLayout,
    readonly kind: ListKind,
    readonly channel: number,
  ) {
    this.entryWords = LIST_KINDS[kind].words;
  }

  add(offset: number, weight: number = 1, other: number = 0): void {
    const chunk = this.layout.chunkOf(offset);
    const at = this.usedWords;
    if (chunk !== this.lastChunk)
      this.runs.push({ chunk: (this.lastChunk = chunk), firstWord: at });
    this.usedWords += this.entryWords;
    if (this.usedWords > this.words.length) {
      const larger = new Uint32Array(2 * this.words.length || 16);
      larger.set(this.words);
      this.words = larger;
      if (this.kind !== "takeAll") this.floats = new Float64Array(larger.buffer);
    }
    this.words[at] = 8 * offset;
    if (this.kind === "takeAll") return;
    this.floats[at / 2 + 1] = weight;
    if (this.kind === "takeShare") this.floats[at / 2 + 2] = other;
    else this.words[at + 1] = 8 * other;
  }
}
