import { InputError } from "../../core/basics/errors.js";
import { isInSamples, prepare, type Prepared } from "../../sim/questions/prepare.js";
import { requireRoomForMaps } from "../../sim/questions/solve-maps.js";
import type { Task } from "../../sim/questions/task.js";
import { within } from "../../sim/scenario/scenario.js";
import { prepareStudy } from "../../sim/study/prepare-study.js";
import { viewOf } from "../../viz/view.js";
import { loadJob, type Job } from "../input/job.js";
import type { JobOptions } from "../input/options.js";
import { requireRoom } from "../output/result-folder.js";
import { requireFileNames } from "../output/result-names.js";
import { withMessages, type Messages } from "../system/messages.js";
import { NODE } from "../system/node-host.js";
import { singleUse, studyUse } from "./folder-use.js";

export async function prepareSingle({ scenario, task, options }: Job): Promise<Prepared> {
  const prepared = await prepare(scenario, scenario.combinations[0], task, {
    makesMaps: !options.stdout,
  });
  await within(scenario.combinations[0], () => {
    viewOf(prepared.model, prepared.blueprint.spec.pictures);
    if (!prepared.maps) return;
    requireRoomForMaps(prepared.maps, NODE);
    requireFileNames(prepared.maps.outputs);
  });
  return prepared;
}

/** Checks a job, and returns the function that does it. */
async function ready(job: Job, messages: Messages): Promise<() => Promise<void>> {
  if (isInSamples(job.scenario, job.task)) {
    const study = await prepareStudy(job.scenario, job.task);
    const { single, firstSpec } = study;
    if (single)
      await within(job.scenario.combinations[0], () => viewOf(single, firstSpec.pictures));
    if (!job.options.stdout) requireRoom(job.folder, studyUse(job));
    messages.warn(study.warnings);
    return async () => (await import("./study.js")).doStudy(job, study, messages);
  }
  const prepared = await prepareSingle(job);
  if (!job.options.stdout) requireRoom(job.folder, singleUse(job, prepared));
  messages.warn(prepared.warnings);
  if (job.task.command === "run")
    return async () => (await import("./single-run.js")).runSingle(job, prepared, messages);
  if (job.task.command === "transport")
    return async () =>
      (await import("./single-transport.js")).transportSingle(job, prepared, messages);
  return async () => (await import("./single-solve.js")).solveSingle(job, prepared, messages);
}

/** Every file is checked before any is started. */
export function doJobs(
  command: Task["command"],
  files: readonly string[],
  options: JobOptions,
): Promise<void> {
  return withMessages(options.quiet, async (messages) => {
    if (options.stdout && files.length > 1)
      throw new InputError(`--stdout takes one file, got ${files.length}; run them one at a time`);
    const folders = new Map<string, string>();
    const starts: (() => Promise<void>)[] = [];
    for (const file of files) {
      const job = await loadJob(file, command, options, files.length > 1);
      // macOS and Windows take names that differ only in case or in accents' form for one.
      const folder = job.folder.normalize("NFC").toLowerCase();
      if (folders.has(folder))
        throw new InputError(
          `${folders.get(folder)} and ${file} would both write to ${job.folder}; rename one, or run them separately`,
        );
      folders.set(folder, file);
      starts.push(await ready(job, messages));
    }
    for (const start of starts) await start();
  });
}
