import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../../core/basics/errors.js";
import { appendTallies, finishCombinations, type StudyState } from "../../sim/study/run-study.js";
import type { JobOptions } from "../input/options.js";
import { inResultFolder, type ResultFolder } from "../output/result-folder.js";
import { resultNames } from "../output/result-names.js";
import { readShard, SHARD_FILE, type ShardHeader } from "../output/shard-file.js";
import { extentOf, StudyWriter } from "../output/study-files.js";
import { withMessages } from "../system/messages.js";

function shardFilesIn(path: string): string[] {
  const status = statSync(path, { throwIfNoEntry: false });
  if (!status)
    throw new InputError(`${path}: there is no such folder; check the path, or run its shard`);
  if (!status.isDirectory()) return [path];
  const names = readdirSync(path).filter((name) => SHARD_FILE.test(name));
  if (names.length === 0)
    throw new InputError(
      `${path}: it holds no finished shard; run one there with --shard I/N, adding --resume if it was stopped`,
    );
  return names.sort().map((name) => join(path, name));
}

/** The files in the order of their shards, which must be each of one study's, once. */
function inOrder(files: readonly string[]): string[] {
  const shards = files.map((file) => {
    const { index, count, fingerprint } = readShard(file);
    return { file, index, count, family: `${fingerprint} ${count}` };
  });
  // The study that most of them belong to is taken as the one meant.
  const sizes = new Map<string, number>();
  for (const { family } of shards) sizes.set(family, (sizes.get(family) ?? 0) + 1);
  const model = shards.reduce((best, shard) =>
    sizes.get(shard.family)! > sizes.get(best.family)! ? shard : best,
  );
  const byIndex = new Map<number, string>();
  for (const { file, index, count, family } of shards) {
    const difference =
      count === model.count
        ? "another scenario, map or option"
        : `a split into ${count}, not ${model.count}`;
    if (family !== model.family)
      throw new InputError(
        `${file}: this shard is foreign: it is from ${difference}, unlike ${model.file}; leave it out`,
      );
    if (byIndex.has(index))
      throw new InputError(
        `shard ${index}/${count} is repeated, in ${byIndex.get(index)} and ${file}; leave one out`,
      );
    byIndex.set(index, file);
  }
  const missing: string[] = [];
  for (let index = 1; index <= model.count && missing.length < 20; index++)
    if (!byIndex.has(index)) missing.push(`${index}/${model.count}`);
  const count = model.count - byIndex.size;
  if (count > 0)
    throw new InputError(
      `${count === 1 ? "a shard is" : `${count} shards are`} missing: ${missing.join(", ")}${count > 20 ? ", …" : ""}; run each with --shard, and name its folder here`,
    );
  return [...byIndex].sort(([a], [b]) => a - b).map(([, file]) => file);
}

/** A version 1 shard has no paths, so whatever in the folder has the name of one of its maps is kept. */
function inputsOf({ inputs, study }: ShardHeader, folder: string): readonly string[] {
  if (inputs) return inputs;
  const stated = JSON.stringify(study.scenario).match(/[^"\\/]+\.\w+(?=")/g) ?? [];
  return stated.map((name) => join(folder, name));
}

export function mergeShards(
  paths: readonly string[],
  { out, stdout, quiet, noPictures }: JobOptions,
): Promise<void> {
  return withMessages(quiet, async (messages) => {
    if ((out === undefined) === !stdout)
      throw new InputError("merge needs either --out DIR or --stdout");
    const files = inOrder(paths.flatMap(shardFilesIn));
    const header = readShard(files[0]);
    const { study } = header;
    const state: StudyState = { from: 0, next: 0, cases: [] };
    const write = async (folder: ResultFolder | null): Promise<string[]> => {
      folder?.clear();
      const writer = new StudyWriter(folder, study, messages, { noPictures });
      for (const file of files)
        readShard(file, (tallies) => appendTallies(state, tallies, writer.add));
      finishCombinations(state, writer.add);
      await writer.finish();
      return writer.findings();
    };
    if (out === undefined) return void (await write(null));

    const { task } = study.outline;
    const inputs = [...files, ...inputsOf(header, out)];
    const findings = await inResultFolder(
      out,
      {
        family: task.command,
        label: "merge",
        mayWrite: resultNames(study, { noPictures }),
        inputs,
      },
      messages,
      write,
    );
    const extent = `${study.outline.name}: ${extentOf(study.outline, state.next)} from ${files.length} shards`;
    messages.note(`${[extent, ...findings].join("\n  ")}\nResults are in ${out}`);
  });
}
