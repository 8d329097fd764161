import {
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  rmdirSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { basename, join } from "node:path";
import { InputError } from "../../core/basics/errors.js";
import type { Messages } from "../system/messages.js";
import { FolderLock, isLockFile } from "./folder-lock.js";
import { fileDigest, manifestName, manifestText, type Digests } from "./manifest.js";
import {
  hasManifest,
  mayOmit,
  outdatedGisFiles,
  replaceableResults,
  type FolderUse,
} from "./ownership.js";
import { beginSwap, isSwapFile, recoverSwap } from "./swap.js";

const CHECKPOINT = "checkpoint";
const CANNOT_WRITE = ["EACCES", "EROFS", "EPERM", "ENOENT", "ENAMETOOLONG"];

/** Another job may have just begun in it, and then it stays. */
function removeIfEmpty(folder: string): void {
  try {
    rmdirSync(folder);
  } catch {
    return;
  }
}

function clear(staging: string, kept: readonly string[] = []): void {
  // Without its checkpoint, what is left of a folder is never trusted.
  if (!kept.includes(CHECKPOINT)) rmSync(join(staging, CHECKPOINT), { force: true });
  for (const name of existsSync(staging) ? readdirSync(staging) : [])
    if (!isLockFile(name) && !isSwapFile(name) && !kept.includes(name))
      rmSync(join(staging, name), { recursive: true });
}

function explained(error: unknown, path: string): unknown {
  const { code = "" } = error as NodeJS.ErrnoException;
  if (code === "EEXIST" || code === "ENOTDIR")
    return new InputError(`${path}: a file is in the way of this folder; choose another --out`);
  return CANNOT_WRITE.includes(code)
    ? new InputError(`${path}: cannot write here (${code}); choose another --out`)
    : error;
}

/** Results are made in a hidden folder inside their own, and moved up only when all are done. */
export class ResultFolder {
  /** The family's hidden folder, which holds its lock. It is also `staging`, but for a job with a label. */
  private readonly place: string;
  private readonly staging: string;
  private readonly lock: FolderLock;
  private isNew = false;

  constructor(
    readonly path: string,
    private readonly use: FolderUse,
    messages: Messages,
  ) {
    this.place = join(path, `.unfinished-${use.family}`);
    this.staging = join(path, `.unfinished-${use.label ?? use.family}`);
    this.lock = new FolderLock(this.place, path, (note) => messages.note(note));
  }

  async open(): Promise<void> {
    try {
      this.isNew = mkdirSync(this.path, { recursive: true }) !== undefined;
      await this.lock.acquire();
      recoverSwap(this.place, clear);
      replaceableResults(this.path, this.use);
      mkdirSync(this.staging, { recursive: true });
    } catch (error) {
      throw explained(error, this.path);
    }
  }

  /** Where a file is written until `commit`. */
  stage(name: string): string {
    this.lock.requireHeld();
    return join(this.staging, name);
  }

  write(name: string, content: string | Uint8Array): void {
    writeFileSync(this.stage(name), content);
  }

  get checkpointFile(): string {
    return this.stage(CHECKPOINT);
  }

  /** The results so far, and any working files. */
  stagedFiles(): string[] {
    const isOwn = (name: string): boolean =>
      isLockFile(name) || isSwapFile(name) || name.startsWith(CHECKPOINT);
    return readdirSync(this.staging)
      .filter((name) => !isOwn(name))
      .sort();
  }

  /** Removes what an earlier attempt left, but for these files. */
  clear(kept: readonly string[] = []): void {
    clear(this.staging, kept);
  }

  commit(): void {
    const { path, use, place } = this;
    // The JSON goes out first and comes in last, so that it marks a complete set.
    const isJson = (name: string): number => Number(name.endsWith(".json"));
    const made = this.stagedFiles()
      .filter(use.mayWrite)
      .sort((a, b) => isJson(a) - isJson(b));
    const outgoing = replaceableResults(path, use, made).sort((a, b) => isJson(b) - isJson(a));
    const isFree = (name: string): boolean =>
      outgoing.includes(name) || !lstatSync(join(path, name), { throwIfNoEntry: false });
    const results = made.filter((name) => !mayOmit(use, name) || isFree(name));
    const incoming: Digests = Object.fromEntries(
      results.map((name) => [name, fileDigest(this.stage(name))!]),
    );
    outgoing.push(...outdatedGisFiles(path, use, outgoing, results));
    if (hasManifest(use)) {
      const manifest = manifestName(use.family);
      this.write(manifest, manifestText(incoming));
      incoming[manifest] = fileDigest(this.stage(manifest))!;
      if (existsSync(join(path, manifest))) outgoing.push(manifest);
    }
    try {
      beginSwap(place, basename(this.staging), outgoing, incoming);
    } catch (error) {
      const { syscall, code, path: from = "" } = error as NodeJS.ErrnoException;
      if (syscall !== "rename") throw error;
      throw new Error(
        `${join(path, basename(from))} cannot be replaced (${code}); close any program that has it open, ` +
          "then run again with --resume. Earlier results are untouched",
      );
    } finally {
      recoverSwap(place, clear);
    }
  }

  /** A checkpoint is kept, with its files, and so is what an unfinished swap needs. */
  close(): void {
    const isNeeded = (): boolean =>
      existsSync(join(this.staging, CHECKPOINT)) || readdirSync(this.place).some(isSwapFile);
    if (this.lock.isHeld && !isNeeded()) this.clear();
    this.lock.release();
    for (const folder of [this.staging, this.place, ...(this.isNew ? [this.path] : [])])
      removeIfEmpty(folder);
  }
}

/** Does work that writes results, which then replace the earlier ones. */
export async function inResultFolder<T>(
  path: string,
  use: FolderUse,
  messages: Messages,
  work: (folder: ResultFolder) => Promise<T>,
): Promise<T> {
  const folder = new ResultFolder(path, use, messages);
  try {
    await folder.open();
    const result = await work(folder);
    folder.commit();
    return result;
  } finally {
    folder.close();
  }
}

/** Refuses a folder that could not take a job's results, without starting the job. */
export function requireRoom(path: string, use: FolderUse): void {
  const place = join(path, `.unfinished-${use.family}`);
  try {
    // While another job is there, or a swap is to be undone, the files are not yet settled.
    if (
      existsSync(path) &&
      !(
        existsSync(place) && readdirSync(place).some((name) => isSwapFile(name) || isLockFile(name))
      )
    )
      replaceableResults(path, use);
  } catch (error) {
    throw explained(error, path);
  }
}
