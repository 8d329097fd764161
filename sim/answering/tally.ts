import type { Fraction } from "../../core/basics/fraction.js";
import { timesPowerOfTwo } from "../../core/basics/numbers.js";
import type { Pause } from "../runtime/pacer.js";
import type { Workspace } from "../runtime/workspace.js";

/** What each entry of a table keeps: how many samples had a value, their mean and summed squared deviation, and a binary scale. */
const PART = { count: 0, mean: 1, squares: 2, exponent: 3, size: 4 } as const;
/** Values outside this range are scaled, so that neither they nor their squares underflow or overflow. */
const PLAIN_RANGE = 2 ** 400;

/** The statistics of a run of consecutive samples, for each entry of the table that one sample gives. It is plain data. */
export interface Tally {
  readonly first: number;
  readonly samples: number;
  readonly entries: Float64Array;
  /** The methods used, and the first few warnings. */
  readonly methods: string[];
  readonly warnings: string[];
  /** The largest error estimate or residual. */
  readonly error: number;
  /** The cells as text, for a run in fractions, which has one sample. */
  readonly exact?: string[];
}

/** Works out one sample of a combination. */
export type Sampler = (sample: number, workspace: Workspace, pause?: Pause) => Promise<Tally>;

export const MOST_WARNINGS = 5;

export function newEntries(count: number): Float64Array {
  return new Float64Array(PART.size * count);
}

export function firstEntries(entries: Float64Array, count: number): Float64Array {
  return PART.size * count === entries.length ? entries : entries.slice(0, PART.size * count);
}

export const ENTRY_BYTES = 8 * PART.size;

export const entryCount = ({ entries }: Tally): number => entries.length / PART.size;

/** Stores value × 2^exponent. NaN is no value, and does not count towards a mean. */
export function setEntry(
  entries: Float64Array,
  entry: number,
  value: number | Fraction,
  exponent: number = 0,
): void {
  const number = typeof value === "number" ? value : value.toNumber();
  if (Number.isNaN(number)) return;
  const size = Math.abs(number);
  const shift =
    size === 0 || size === Infinity || (size < PLAIN_RANGE && size > 1 / PLAIN_RANGE)
      ? 0
      : Math.round(Math.log2(size));
  entries[PART.size * entry + PART.count] = 1;
  entries[PART.size * entry + PART.mean] = shift === 0 ? number : timesPowerOfTwo(number, -shift);
  entries[PART.size * entry + PART.exponent] = exponent + shift;
}

/** Of one sample. */
export function tallyOf(
  sample: number,
  values: readonly number[],
  methods: string[],
  warnings: string[],
  error: number = 0,
): Tally {
  const entries = newEntries(values.length);
  values.forEach((value, entry) => setEntry(entries, entry, value));
  return { first: sample, samples: 1, entries, methods, warnings, error };
}

/** Chan's update, on the scale of the larger mean. The result overwrites `later`. Entries that an older release did not tally are dropped. */
function joinEntries(a: Float64Array, later: Float64Array): Float64Array {
  const b = a.length < later.length ? later.slice(0, a.length) : later;
  for (let at = 0; at < b.length; at += PART.size) {
    const count = a[at + PART.count] + b[at + PART.count];
    if (count === 0) continue;
    const aExponent = a[at + PART.exponent];
    const bExponent = b[at + PART.exponent];
    const exponent =
      a[at + PART.mean] === 0
        ? bExponent
        : b[at + PART.mean] === 0
          ? aExponent
          : Math.max(aExponent, bExponent);
    const aScale = aExponent >= exponent ? 1 : 2 ** (aExponent - exponent);
    const bScale = bExponent >= exponent ? 1 : 2 ** (bExponent - exponent);
    const aMean = a[at + PART.mean] * aScale;
    const gap = b[at + PART.mean] * bScale - aMean;
    const bShare = b[at + PART.count] / count;
    b[at + PART.mean] = aMean + gap * bShare;
    b[at + PART.squares] =
      a[at + PART.squares] * aScale ** 2 +
      b[at + PART.squares] * bScale ** 2 +
      gap ** 2 * a[at + PART.count] * bShare;
    b[at + PART.exponent] = exponent;
    b[at + PART.count] = count;
  }
  return b;
}

function join(a: Tally, b: Tally): Tally {
  return {
    first: a.first,
    samples: a.samples + b.samples,
    entries: joinEntries(a.entries, b.entries),
    methods: [...new Set([...a.methods, ...b.methods])],
    warnings: [...new Set([...a.warnings, ...b.warnings])].slice(0, MOST_WARNINGS),
    error: Math.max(a.error, b.error),
  };
}

/**
 * Adds the next tally, which it may overwrite, to a list of consecutive ones. Samples are joined along one fixed binary tree, so the result's bits do not
 * depend on how they were shared among threads, shards and restarts, and the list stays logarithmic in their number.
 */
export function pushTally(list: Tally[], tally: Tally): void {
  for (
    let last;
    (last = list.at(-1)) && last.samples === tally.samples && last.first % (2 * last.samples) === 0;
    list.pop()
  )
    tally = join(last, tally);
  list.push(tally);
}

export function totalOf(list: readonly Tally[]): Tally {
  return list.reduce((total, tally) => join(total, { ...tally, entries: tally.entries.slice() }));
}

export interface Statistic {
  readonly count: number;
  /** NaN where no sample had a value. */
  readonly mean: number;
  readonly log10Mean: number;
  /** NaN for a single sample. */
  readonly standardError: number;
  /** The standard error over the mean, which does not underflow. */
  readonly relativeError: number;
  readonly variance: number;
}

export function meanOf({ entries }: Tally, entry: number): number {
  const at = PART.size * entry;
  if (entries[at + PART.count] === 0) return NaN;
  const exponent = entries[at + PART.exponent];
  return exponent === 0
    ? entries[at + PART.mean]
    : timesPowerOfTwo(entries[at + PART.mean], exponent);
}

export function statisticOf({ entries }: Tally, entry: number): Statistic {
  const count = entries[PART.size * entry + PART.count];
  const mean = entries[PART.size * entry + PART.mean];
  const squares = entries[PART.size * entry + PART.squares];
  const exponent = entries[PART.size * entry + PART.exponent];
  const error = Math.sqrt(squares / (count - 1) / count);
  return {
    count,
    mean: count === 0 ? NaN : timesPowerOfTwo(mean, exponent),
    log10Mean: Math.log10(mean) + exponent * Math.log10(2),
    standardError: timesPowerOfTwo(error, exponent),
    relativeError: error / mean,
    variance: timesPowerOfTwo(squares / count, 2 * exponent),
  };
}
