import { closeSync, existsSync, fsyncSync, openSync } from "node:fs";
import { InputError } from "../../core/basics/errors.js";
import type { CombinationTallies, StudyState } from "../../sim/study/run-study.js";
import type { Shard } from "../input/options.js";
import { appendRecord, readRecords } from "./stored-file.js";
import type { StudyDescription } from "./study-files.js";

// A shard is a header, a record for each case that it has samples of, and an end mark.

export interface ShardHeader extends Shard {
  readonly fingerprint: string;
  readonly study: StudyDescription;
  /** The real paths of the scenario and its maps, which a merge must not replace. Version 1 has none. */
  readonly inputs?: readonly string[];
}

/** Version 1 is a single record: the header, with all the cases in `state`. */
type ShardRecord = (ShardHeader & { readonly state?: StudyState }) | CombinationTallies | "end";

export const SHARD_FILE = /^shard-\d+-of-\d+\.spraywalk$/;
const REMEDY = "run that shard again";

export const shardStem = ({ index, count }: Shard): string => `shard-${index}-of-${count}`;

export class ShardWriter {
  private readonly descriptor: number;

  /** It continues the file if there is one. */
  constructor(file: string, header: ShardHeader) {
    const isNew = !existsSync(file);
    this.descriptor = openSync(file, "a");
    if (isNew) appendRecord(this.descriptor, "shard", header);
  }

  add(tallies: CombinationTallies): void {
    appendRecord(this.descriptor, "shard", tallies);
  }

  sync(): void {
    fsyncSync(this.descriptor);
  }

  finish(): void {
    appendRecord(this.descriptor, "shard", "end");
    this.sync();
    closeSync(this.descriptor);
  }
}

/** Visits a shard's cases in order, and returns its header once all of it has proved sound. */
export function readShard(
  file: string,
  visit: (tallies: CombinationTallies) => void = () => {},
): ShardHeader {
  let header: ShardHeader | undefined;
  let isWhole = false;
  for (const record of readRecords<ShardRecord>(file, "shard", REMEDY)) {
    if (record === "end") {
      isWhole = true;
    } else if ("caseIndex" in record) {
      visit(record);
    } else {
      const { state, ...rest } = record;
      header = rest;
      isWhole = state !== undefined;
      state?.cases.forEach((tallies) => visit(tallies));
    }
  }
  if (!header || !isWhole) throw new InputError(`${file}: this shard is damaged; ${REMEDY}`);
  return header;
}
