import type { StudyOutline } from "../../sim/answering/outline.js";
import { questionNamed } from "../../sim/questions/index.js";
import { isInSamples, type Prepared } from "../../sim/questions/prepare.js";
import { inputFiles, type Job } from "../input/job.js";
import type { FolderUse } from "../output/ownership.js";
import { resultNames } from "../output/result-names.js";
import { shardStem } from "../output/shard-file.js";

/** `single` is the job's model, if it has just one, and `outline` is that of a study. */
export function folderUse(job: Job, single?: Prepared, outline?: StudyOutline): FolderUse {
  const { scenario, task, options } = job;
  const inputs = inputFiles(job);
  if (options.shard) {
    const family = shardStem(options.shard);
    return { family, mayWrite: (name) => name === `${family}.spraywalk`, inputs };
  }
  const mayWrite = resultNames(
    questionNamed(task.command),
    isInSamples(scenario, task),
    single,
    outline,
  );
  return { family: task.command, mayWrite, inputs };
}
