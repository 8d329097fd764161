import { InputError } from "../../core/basics/errors.js";
import { isInSamples, prepare, type Prepared } from "../../sim/questions/prepare.js";
import { within } from "../../sim/scenario/scenario.js";
import { prepareStudy } from "../../sim/study/prepare-study.js";
import { viewOf } from "../../viz/view.js";
import { loadJob, type Job } from "../input/job.js";
import type { JobOptions } from "../input/options.js";
import { requireRoom } from "../output/result-folder.js";
import { requireFileNames } from "../output/result-names.js";
import { withMessages, type Messages } from "../system/messages.js";
import { NODE } from "../system/node-host.js";
import { folderUse } from "./folder-use.js";

/** Finds what would keep a model's maps from being made or written. */
const checkMaps = (
  { combination, blueprint, model, plan }: Prepared,
  { noPictures }: JobOptions,
): Promise<void> =>
  within(combination, () => {
    if (!noPictures) viewOf(model, blueprint.spec.pictures);
    plan.requireRoom?.(NODE);
    requireFileNames(plan.maps ?? []);
  });

export async function prepareSingle({ scenario, task, options }: Job): Promise<Prepared> {
  const prepared = await prepare(scenario, scenario.combinations[0], task, {
    makesMaps: options.npy ? "arrays" : !options.stdout,
    noPictures: options.noPictures,
  });
  await checkMaps(prepared, options);
  return prepared;
}

/** Why a job has no state or map to write, if it has none. */
function lackOfArrays({ options }: Job, single?: Prepared): string | undefined {
  if (!single) return "a sweep or ensemble has no states or maps; run one case with --set";
  if (options.shard) return "a shard makes no maps; leave out --shard";
  const { schedule, maps = [] } = single.plan;
  if (schedule?.heatmaps?.length === 0) return "heatmaps is empty; list the times there";
  if (!schedule && maps.every(({ isOnlyDrawn }) => isOnlyDrawn))
    return `no map is asked for; add one, as with outputs: [${single.question.outputs?.[0]}]`;
}

/** Checks a job, and returns the function that does it. */
async function ready(job: Job, messages: Messages): Promise<() => Promise<void>> {
  const { scenario, task, options } = job;
  const study = isInSamples(scenario, task) && (await prepareStudy(scenario, task, options));
  const single = study ? study.single : await prepareSingle(job);
  if (study && single) await checkMaps(single, options);
  if (!options.stdout) requireRoom(job.folder, folderUse(job, study || single!));
  messages.warn((study || single!).warnings);
  const lack = options.npy && lackOfArrays(job, single);
  if (lack) messages.warn([`${scenario.file}: --npy writes nothing, since ${lack}`]);
  return async () => {
    if (study) return (await import("./study.js")).doStudy(job, study, messages);
    const { doSingle } = await (single!.plan.schedule
      ? import("./single-run.js")
      : import("./single-figures.js"));
    return doSingle(job, single!, messages);
  };
}

/** Every file is checked before any is started. */
export function doJobs(
  command: string,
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
