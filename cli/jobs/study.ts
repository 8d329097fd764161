import { existsSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../../core/basics/errors.js";
import { answerOn } from "../../sim/library.js";
import type { Pause } from "../../sim/runtime/pacer.js";
import type { PreparedStudy } from "../../sim/study/prepare-study.js";
import {
  runStudy,
  shardRange,
  totalSamples,
  type OnCombination,
  type StudyState,
} from "../../sim/study/run-study.js";
import { fingerprintOf, inputFiles, type Job } from "../input/job.js";
import { Checkpoints } from "../output/checkpoints.js";
import { inResultFolder, type ResultFolder } from "../output/result-folder.js";
import { readShard, shardStem, ShardWriter } from "../output/shard-file.js";
import {
  extentOf,
  mapsLeftOut,
  StudyWriter,
  type StudyDescription,
} from "../output/study-files.js";
import type { Messages } from "../system/messages.js";
import { NODE } from "../system/node-host.js";
import { folderUse } from "./folder-use.js";

function isFinishedShard(file: string, job: Job): boolean {
  try {
    return existsSync(file) && readShard(file).fingerprint === fingerprintOf(job);
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}

/** Runs or solves a sweep or ensemble, or one shard of it. */
export async function doStudy(
  job: Job,
  { outline, firstSpec, single, isSideBySide }: PreparedStudy,
  messages: Messages,
): Promise<void> {
  const { scenario, task, threads, options } = job;
  const shard = options.shard ?? { index: 1, count: 1 };
  const [from, end] = shardRange(totalSamples(scenario, task), shard.index, shard.count);

  const study: StudyDescription = {
    outline,
    scenario: {
      ...firstSpec,
      name: scenario.name,
      ...(outline.sweptKeys.length > 0 && { sweep: scenario.sweep }),
    },
  };
  // A job that resumes after the first part is handed nothing, and works out its maps afresh.
  let handed: unknown;
  const makesMaps = single && !options.stdout && !options.shard;
  if (options.shard) messages.warn(mapsLeftOut(study));
  const work = (
    onCombination: OnCombination,
    pause: Pause,
    state: StudyState = { from, next: from, cases: [] },
  ): Promise<void> =>
    runStudy(scenario, state, end, {
      host: NODE,
      task,
      threads,
      isSideBySide: isSideBySide(threads, end - from),
      onCombination,
      pause,
      handOn: makesMaps ? (saved) => (handed = saved) : undefined,
    });

  if (options.stdout) {
    const writer = new StudyWriter(null, study, messages, options);
    await work(writer.add, (progress) => {
      if (!process.stdout.isTTY) messages.progress(progress);
    });
    return writer.finish();
  }

  // A whole study is kept as one shard until it is done, so a checkpoint holds only its open case.
  const shardName = `${shardStem(shard)}.spraywalk`;
  const toFolder = async (folder: ResultFolder): Promise<string[]> => {
    const checkpoints = new Checkpoints<StudyState>(job, folder, messages);
    const header = { ...shard, fingerprint: fingerprintOf(job), study, inputs: inputFiles(job) };
    const done = new ShardWriter(folder.stage(shardName), header);
    await checkpoints.guard(
      (saved) => (done.sync(), saved as StudyState),
      (pause) => work((tallies) => done.add(tallies), pause, checkpoints.resumed),
    );
    done.finish();
    if (options.shard) return [];
    const writer = new StudyWriter(folder, study, messages, options);
    readShard(folder.stage(shardName), writer.add);
    await writer.finish(
      single &&
        (async (sinkFor) =>
          (
            await answerOn(
              NODE,
              single,
              { ...sinkFor(single), pause: (progress) => messages.progress(progress) },
              job,
              handed,
            )
          ).warnings),
    );
    return writer.findings();
  };

  if (options.shard && options.resume && isFinishedShard(join(job.folder, shardName), job))
    return messages.note(`${join(job.folder, shardName)} is already done`);
  const findings = await inResultFolder(
    job.folder,
    folderUse(job, { outline, single }),
    messages,
    toFolder,
  );
  messages.note(
    options.shard
      ? `Shard ${shard.index} of ${shard.count} is in ${job.folder}; join all ${shard.count} with spraywalk merge`
      : `${[`${scenario.name}: ${extentOf(outline, end)}`, ...findings].join("\n  ")}\nResults are in ${job.folder}`,
  );
}
