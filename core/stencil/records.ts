// The records that TypeScript writes and WebAssembly reads. Numbers are byte offsets.

/** One operation on every chunk. `other` is a third buffer; `a`, `b` and `c` are doubles. */
export const ORDER = {
  operation: 0,
  source: 4,
  target: 8,
  other: 12,
  tallies: 16,
  chunks: 20,
  a: 24,
  b: 32,
  c: 40,
  bytes: 48,
} as const;

/** A chunk's parts of the other tables. */
export const CHUNK = {
  sweeps: 0,
  sweepsEnd: 4,
  spans: 8,
  spansEnd: 12,
  runs: 16,
  runsEnd: 20,
  copies: 24,
  copiesEnd: 28,
  bytes: 32,
} as const;

/** Spans that one routine computes, and the address of their weights: one for each class of tap, or for each point and tap. */
export const SWEEP = { routine: 0, spans: 4, spansEnd: 8, weights: 12, bytes: 16 } as const;

/** Cells in one row: where they are and their size in bytes. For a sweep, the pointers that they read through follow. */
export const SPAN = { target: 0, length: 4, sources: 8 } as const;

export const spanBytes = (pointers: number): number => SPAN.sources + 4 * pointers;

/** A run of list entries, and the offset of its tally. */
export const RUN = { kind: 0, entries: 4, entriesEnd: 8, tally: 12, bytes: 16 } as const;

/** A cell to copy into a halo. */
export const COPY = { from: 0, to: 4, bytes: 8 } as const;

/** The sums that each chunk leaves for each order. The tallies of runs follow those of all the chunks. */
export const SUMS = {
  siteLoss: 0,
  total: 8,
  flushed: 16,
  sourceSquare: 24,
  sourceTimesTarget: 32,
  bytes: 40,
} as const;

export const OPERATIONS = {
  /** target = stencil × source, and `c` times the `spread` lists. */
  step: 0,
  /** The same; then cells smaller than `a` become zero, the sizes are summed as `total` and `flushed`, and the cells are multiplied by `b`. */
  stepAndSum: 1,
  /** The same as `step`. Sums `total`, and the two inner products, weighted by `other` unless that is the source. */
  stepAndProject: 2,
  /** target = a × target + b × source + c × other */
  combine: 3,
  /** The second half of `stepAndSum`, alone. */
  sum: 4,
  /** Sums source × other, as `sourceTimesTarget`. */
  weigh: 5,
} as const;
