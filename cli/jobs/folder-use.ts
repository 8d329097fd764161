import { inputFiles, type Job } from "../input/job.js";
import type { FolderUse } from "../output/ownership.js";
import { resultNames, type Work } from "../output/result-names.js";
import { shardStem } from "../output/shard-file.js";

export function folderUse(job: Job, work: Work): FolderUse {
  const { task, options } = job;
  const inputs = inputFiles(job);
  if (!options.shard) return { family: task.command, mayWrite: resultNames(work, options), inputs };
  const family = shardStem(options.shard);
  return { family, mayWrite: (name) => name === `${family}.spraywalk`, inputs };
}
