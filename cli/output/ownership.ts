import { lstatSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../../core/basics/errors.js";
import { QUESTIONS } from "../../sim/questions/index.js";
import { filesMadeFrom } from "./gis-files.js";
import { fileDigest, readManifest } from "./manifest.js";
import { recognisedResults } from "./recognise.js";
import { isStored } from "./stored-file.js";

/** What a job does in a results folder. */
export interface FolderUse {
  /** Jobs of one family replace each other's results, so they share a lock and a manifest. */
  readonly family: string;
  /** Its own name, if it must leave the family's checkpoint alone. */
  readonly label?: string;
  /** Whether it may write a result of this name. */
  mayWrite(name: string): boolean;
  /** Files that it must neither replace nor remove, even if spraywalk wrote them. */
  readonly inputs: readonly string[];
}

/**
 * Every command makes a report of this name. That of `run` has no other, so the rest give way to it, and to a user's own file.
 * They also write theirs under a name of their own, so any command may replace it.
 */
export const REPORT = "report.html";
const SPARE_REPORTS = QUESTIONS.flatMap(({ name, results }) =>
  results.kind === "curve" ? [] : name,
);

export const mayOmit = ({ family }: FolderUse, name: string): boolean =>
  name === REPORT && SPARE_REPORTS.includes(family);

function hasSpareReport(folder: string): boolean {
  const digests = SPARE_REPORTS.map((family) => readManifest(folder, family)?.[REPORT]);
  return digests.some(Boolean) && digests.includes(fileDigest(join(folder, REPORT)) ?? "");
}

/** A shard says what it is, and many jobs write theirs at once, so shards have no manifest. */
export const hasManifest = ({ family }: FolderUse): boolean => !family.startsWith("shard-");

function identityOf(file: string): string | undefined {
  const status = statSync(file, { throwIfNoEntry: false, bigint: true });
  return status && `${status.dev} ${status.ino}`;
}

function inputTest(folder: string, use: FolderUse): (name: string) => boolean {
  const inputs = new Set(use.inputs.flatMap((file) => identityOf(file) ?? []));
  return (name) => inputs.has(identityOf(join(folder, name)) ?? "");
}

function writtenByUs(folder: string, use: FolderUse, present: readonly string[]): string[] {
  if (!hasManifest(use))
    return present.filter((name) => use.mayWrite(name) && isStored(join(folder, name), "shard"));
  const manifest = readManifest(folder, use.family);
  if (!manifest) return recognisedResults(folder, use.family);
  return present.filter(
    (name) => Object.hasOwn(manifest, name) && fileDigest(join(folder, name)) === manifest[name],
  );
}

/** The earlier results that may go. Throws if anything else has the name of one of `results`, or before they are known, of any that may come. */
export function replaceableResults(
  folder: string,
  use: FolderUse,
  results?: readonly string[],
): string[] {
  const isWanted = (name: string): boolean => results?.includes(name) ?? use.mayWrite(name);
  const present = readdirSync(folder);
  const isInput = inputTest(folder, use);
  const spare = isWanted(REPORT) && hasSpareReport(folder) ? [REPORT] : [];
  const ours = [...new Set([...writtenByUs(folder, use, present), ...spare])].filter(
    (name) => !isInput(name),
  );
  // Where letter case is ignored, Report.html is in the way of report.html.
  const isInTheWay = (name: string): boolean =>
    [
      name,
      name.toLowerCase(),
      ...(results ?? []).filter((result) => result.toLowerCase() === name.toLowerCase()),
    ].some(
      (form) =>
        isWanted(form) &&
        !mayOmit(use, form) &&
        lstatSync(join(folder, form), { throwIfNoEntry: false }) !== undefined &&
        (form === name || !present.includes(form)),
    );
  const blocker = present.find(
    (name) => !ours.includes(name) && !ours.includes(name.toLowerCase()) && isInTheWay(name),
  );
  if (blocker === undefined) return ours;
  const file = join(folder, blocker);
  const reason = isInput(blocker)
    ? "is an input"
    : lstatSync(file).isDirectory()
      ? "is a folder"
      : "was not written by spraywalk, or has been changed since";
  throw new InputError(
    `${file} ${reason}, and a result would replace it; move it, or choose another --out`,
  );
}

/** What a GIS made from earlier results that now go, or that were deleted and now come again. It would show them in place of the new ones. */
export function outdatedGisFiles(
  folder: string,
  use: FolderUse,
  outgoing: readonly string[],
  incoming: readonly string[],
): string[] {
  const manifest = readManifest(folder, use.family) ?? {};
  const earlier = [...outgoing, ...incoming.filter((name) => Object.hasOwn(manifest, name))];
  const isInput = inputTest(folder, use);
  return filesMadeFrom(folder, earlier).filter((name) => !isInput(name));
}
