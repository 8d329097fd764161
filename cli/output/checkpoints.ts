import { copyFileSync, existsSync, renameSync, statSync, truncateSync } from "node:fs";
import { basename } from "node:path";
import { InputError } from "../../core/basics/errors.js";
import { progressText, type Pause } from "../../sim/runtime/pacer.js";
import { fingerprintOf, type Job } from "../input/job.js";
import type { Messages } from "../system/messages.js";
import type { ResultFolder } from "./result-folder.js";
import { digestOf, readRecords, writeStored } from "./stored-file.js";

const DEFAULT_SECONDS = 10;
/** Unless the user sets the interval, checkpoints take at most one part in this many of a run's time. */
const TIME_BUDGET = 30;
const REMEDY = "run without --resume to start afresh";
const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

interface Checkpoint<State> {
  readonly fingerprint: string;
  /** The results written so far. One may have grown since, and is cut back. */
  readonly files: { name: string; bytes: number; digest: string }[];
  /** The options that decided which of those were written. */
  readonly flags?: string;
  readonly state: State;
}

/** Saves a job's state now and then, and when it is told to stop. */
export class Checkpoints<State> {
  /** What to continue from, if the job resumes. */
  readonly resumed: State | undefined;
  private fingerprint?: string;
  private files: Checkpoint<State>["files"] = [];
  private signal: string | null = null;
  private due: number;

  /** `flags` are the options that a resumed job must repeat, since its files so far depend on them. */
  constructor(
    private readonly job: Job,
    private readonly folder: ResultFolder,
    private readonly messages: Messages,
    private readonly flags: string = "",
  ) {
    const exists = existsSync(folder.checkpointFile);
    if (exists && job.options.resume) this.resumed = this.load();
    else if (exists)
      messages.warn([
        `${folder.path} held a checkpoint, which is dropped since --resume was not given`,
      ]);
    else if (job.options.resume)
      messages.note(`${folder.path} holds no checkpoint; starting from the beginning`);
    folder.clear(
      this.resumed ? [basename(folder.checkpointFile), ...this.files.map(({ name }) => name)] : [],
    );
    this.due = performance.now() + 1000 * (job.options.checkpointEvery ?? DEFAULT_SECONDS);
  }

  private load(): State {
    const file = this.folder.checkpointFile;
    const [{ fingerprint, files, flags = "", state }] = readRecords<Checkpoint<State>>(
      file,
      "checkpoint",
      REMEDY,
    );
    if (fingerprint !== fingerprintOf(this.job))
      throw new InputError(
        `${file}: this checkpoint is from another scenario, map, --set, --method or --exact; give the same ones, or ${REMEDY}`,
      );
    if (flags !== this.flags)
      throw new InputError(
        `${file}: this run began with ${flags || "neither --no-pictures nor --npy"}, and its files so far depend on that; give the same options, or ${REMEDY}`,
      );
    const damaged = files.find(
      ({ name, bytes, digest }) =>
        name !== basename(name) || digestOf(this.folder.stage(name), bytes) !== digest,
    );
    if (damaged)
      throw new InputError(
        `${this.folder.stage(damaged.name)}: this part of the checkpoint is damaged; ${REMEDY}`,
      );
    for (const { name, bytes } of files) this.cutBack(name, bytes);
    this.files = files;
    return state;
  }

  /** The file is replaced by a copy, since a run that lost the lock may still have it open. */
  private cutBack(name: string, bytes: number): void {
    const copy = `${this.folder.checkpointFile}.copy`;
    copyFileSync(this.folder.stage(name), copy);
    truncateSync(copy, bytes);
    renameSync(copy, this.folder.stage(name));
  }

  save(state: State): void {
    const began = performance.now();
    this.files = this.folder.stagedFiles().map((name) => {
      const { size } = statSync(this.folder.stage(name));
      return (
        this.files.find((file) => file.name === name && file.bytes === size) ?? {
          name,
          bytes: size,
          digest: digestOf(this.folder.stage(name), size)!,
        }
      );
    });
    writeStored(this.folder.checkpointFile, "checkpoint", {
      fingerprint: (this.fingerprint ??= fingerprintOf(this.job)),
      files: this.files,
      ...(this.flags && { flags: this.flags }),
      state,
    });
    const now = performance.now();
    this.due =
      now +
      1000 *
        (this.job.options.checkpointEvery ??
          Math.max(DEFAULT_SECONDS, (TIME_BUDGET * (now - began)) / 1000));
  }

  /** Runs work with the `pause` that shows progress, saves and stops. `stateOf` turns what the engine saves into the job's state. */
  async guard<T>(
    stateOf: (saved: unknown) => State,
    work: (pause: Pause) => Promise<T>,
  ): Promise<T> {
    const onSignal = (signal: string): string => (this.signal = signal);
    for (const signal of SIGNALS) process.on(signal, onSignal);
    try {
      return await work((progress, save) => {
        this.messages.progress(progress);
        if (save && (this.signal || performance.now() >= this.due)) this.save(stateOf(save()));
        if (this.signal)
          throw new Error(
            `stopped by ${this.signal} after ${progressText(progress)}${save ? "; add --resume to continue" : ""}`,
          );
      });
    } finally {
      for (const signal of SIGNALS) process.off(signal, onSignal);
    }
  }
}
