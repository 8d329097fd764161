import type { Options } from "yargs";
import { InputError, quote } from "../../core/basics/errors.js";
import { METHOD_NAMES } from "../../sim/questions/index.js";
import { LIMITS } from "../../sim/scenario/limits.js";

// Numbers are taken as text and read here, since yargs turns a bad one into NaN.

const text = (describe: string): Options & { type: "string" } => ({
  type: "string",
  requiresArg: true,
  describe,
});
/** Of an option that is repeated, the last counts. */
export const last = <T>(value: T | T[]): T => (Array.isArray(value) ? value.at(-1)! : value);

export function wholeOption(
  name: string,
  describe: string,
  most: number,
): Options & { coerce(value: string): number } {
  const coerce = (value: string): number => {
    const number = /^\d+$/.test(last(value)) ? Number(last(value)) : NaN;
    if (!(number >= 1 && number <= most))
      throw new InputError(
        `--${name} must be a whole number from 1 to ${most}, got ${quote(value)}`,
      );
    return number;
  };
  return { ...text(describe), coerce };
}

export interface Shard {
  /** From 1. */
  readonly index: number;
  readonly count: number;
}

function readShard(value: string): Shard {
  const [index, count] = /^(\d{1,9})\/(\d{1,9})$/.exec(last(value))?.slice(1).map(Number) ?? [];
  if (!(index >= 1 && index <= count))
    throw new InputError(
      `--shard must be I/N with I from 1 to N, such as 1/4, got ${quote(value)}`,
    );
  return { index, count };
}

function readSeconds(value: string): number {
  if (!/^\d*\.?\d+$/.test(last(value)))
    throw new InputError(`--checkpoint-every must be a number of seconds, got ${quote(value)}`);
  return Number(last(value));
}

function readFolder(value: string): string {
  if (last(value) === "") throw new InputError("--out is empty; name a folder");
  return last(value);
}

export const OPTIONS = {
  out: { ...text("The folder for the results [default: out/<file name>]"), coerce: readFolder },
  set: {
    ...text("Replace a key of the scenario, as key=value; repeatable"),
    coerce: (value: string | string[]): string[] => [value].flat(),
  },
  stdout: { type: "boolean", describe: "Print the main result, and write no files" },
  quiet: { type: "boolean", describe: "Say nothing but warnings and errors" },
  "no-pictures": { type: "boolean", describe: "Write the numbers only: no pictures or report" },
  npy: { type: "boolean", describe: "Also write each state and map as a NumPy array" },
  threads: wholeOption(
    "threads",
    "Threads to use; results do not depend on it [default: all cores]",
    LIMITS.threads,
  ),
  method: {
    ...text("How to evolve the walk [default: auto]"),
    choices: METHOD_NAMES,
    coerce: (value: string) => last(value).toLowerCase(),
  },
  exact: { type: "boolean", describe: "Give probabilities as exact fractions" },
  shard: { ...text("Do part I of N of a sweep or ensemble, as I/N"), coerce: readShard },
  resume: { type: "boolean", describe: "Continue from the checkpoint in the results folder" },
  "checkpoint-every": {
    ...text("Seconds between checkpoints [default: 10, or more if they are slow]"),
    coerce: readSeconds,
  },
} as const;

export function pickOptions<Name extends keyof typeof OPTIONS>(
  ...names: Name[]
): Pick<typeof OPTIONS, Name> {
  return Object.fromEntries(names.map((name) => [name, OPTIONS[name]])) as Pick<
    typeof OPTIONS,
    Name
  >;
}

/** Of the commands that take no steps. */
export const SOLVING_OPTIONS = pickOptions(
  "out",
  "set",
  "stdout",
  "quiet",
  "no-pictures",
  "npy",
  "threads",
  "shard",
  "resume",
  "checkpoint-every",
);

/** The options that choose which files are written. */
export interface Formats {
  readonly noPictures?: boolean;
  readonly npy?: boolean;
}

/** The options of a command that does a scenario's work, once read. */
export interface JobOptions extends Formats {
  readonly out?: string;
  readonly set?: string[];
  readonly stdout?: boolean;
  readonly quiet?: boolean;
  readonly threads?: number;
  readonly method?: string;
  readonly exact?: boolean;
  readonly shard?: Shard;
  readonly resume?: boolean;
  readonly checkpointEvery?: number;
}
