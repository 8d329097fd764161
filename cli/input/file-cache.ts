import { readdirSync, statSync, type BigIntStats } from "node:fs";
import { join, resolve } from "node:path";
import { setTimeout } from "node:timers/promises";
import type { Grid, TableFile } from "../../sim/scenario/grid.js";
import { sideFilesOf } from "../maps/side-files.js";
import type { Through } from "./load-scenario.js";

/** A file's times move in ticks, so a second write within one may leave no sign. Where they are whole seconds, FAT's is the longest. */
const TICK_MS = { fine: 20, coarse: 2000 };

/** A file of fewer bytes is read again sooner than a tick passes. */
const WORTH_A_TICK = 1e5;

const MOST_FILES = 256;

interface Entry {
  readonly stamp: string;
  readonly content: Grid | TableFile;
}

/** Of a file or a folder's files, and of those beside them. It is null if one cannot be looked at, which the reader then reports. */
function statusesOf(file: string): Map<string, BigIntStats> | null {
  try {
    const own = statSync(file).isDirectory()
      ? readdirSync(file).map((name) => join(file, name))
      : Object.values(sideFilesOf(file)).filter(Boolean);
    return new Map([file, ...own].map((path) => [path, statSync(path, { bigint: true })]));
  } catch {
    return null;
  }
}

/** How long until any later write is sure to change a file's time. */
const unsettledMs = ({ ctimeNs, ctimeMs }: BigIntStats): number =>
  Number(ctimeMs) + (ctimeNs % 10n ** 9n ? TICK_MS.fine : TICK_MS.coarse) - Date.now();

const bytesOf = ({ content }: Entry): number =>
  "rows" in content
    ? content.rows.reduce((sum, { values }) => sum + 8 * values.length + 64, 0)
    : content.values.byteLength;

/** Keeps what was read from files until they change. Beyond `mostBytes`, those that were used longest ago go first. */
export function fileCache(mostBytes: number): Through {
  const entries = new Map<string, Entry>();
  return async (file, reading, read) => {
    const statuses = statusesOf(file);
    if (!statuses) return read();
    const key = JSON.stringify([resolve(file), reading]);
    const stamp = String(
      Array.from(statuses, ([path, own]) => [path, own.ino, own.size, own.mtimeNs, own.ctimeNs]),
    );
    let entry = entries.get(key);
    entries.delete(key);
    if (entry?.stamp !== stamp) {
      const all = [...statuses.values()];
      const wait = all.reduce((most, own) => Math.max(most, unsettledMs(own)), 0);
      const bytes = all.reduce((sum, { size }) => sum + Number(size), 0);
      const isPipe = all[0].isFIFO();
      if (isPipe || (wait > 0 && (wait > TICK_MS.fine || bytes < WORTH_A_TICK))) return read();
      if (wait > 0) await setTimeout(wait);
      entry = { stamp, content: await read() };
    }
    entries.set(key, entry);
    let held = [...entries.values()].reduce((sum, own) => sum + bytesOf(own), 0);
    for (const [oldest, own] of entries) {
      if (own === entry || (held <= mostBytes && entries.size <= MOST_FILES)) break;
      entries.delete(oldest);
      held -= bytesOf(own);
    }
    return entry.content;
  };
}
