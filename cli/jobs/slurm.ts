import { spawnSync } from "node:child_process";
import { join, resolve } from "node:path";
import { InputError, quote } from "../../core/basics/errors.js";
import { QUESTIONS } from "../../sim/questions/index.js";
import { isInSamples } from "../../sim/questions/prepare.js";
import { prepareStudy } from "../../sim/study/prepare-study.js";
import { totalSamples } from "../../sim/study/run-study.js";
import { inputFiles, loadJob } from "../input/job.js";
import type { JobOptions } from "../input/options.js";
import { STANDARD_INPUT } from "../input/standard-input.js";
import { inResultFolder, requireRoom } from "../output/result-folder.js";
import { print } from "../output/text-output.js";
import { withMessages } from "../system/messages.js";
import { folderUse } from "./folder-use.js";
import { slurmScripts, word } from "./slurm-scripts.js";

export interface SlurmOptions extends JobOptions {
  readonly shards: number;
  readonly throttle?: number;
  readonly submit?: boolean;
}

/** sbatch takes any unambiguous start of a long option. */
const SBATCH = {
  replacesArray: /^(--ar(r(ay?)?)?|--wr(ap?)?)(=|$)|^-a/,
  quiet: /^(--qu(i(et?)?)?|-Q)$/,
};

export function slurmStudy(
  file: string,
  sbatchOptions: readonly string[],
  options: SlurmOptions,
): Promise<void> {
  return withMessages(options.quiet, async (messages) => {
    const ours = sbatchOptions.find((option) => SBATCH.replacesArray.test(option));
    if (ours)
      throw new InputError(
        `the sbatch option ${quote(ours)} would replace the job array; set its size with --shards, and how many run at once with --throttle`,
      );
    const [usual, ...others] = QUESTIONS.map(({ name }) => name);
    const [command = usual, other] = others.filter((name) => Reflect.get(options, name));
    if (other)
      throw new InputError(`--${command} and --${other} are different jobs; leave one out`);

    if (file === STANDARD_INPUT)
      throw new InputError(
        "each shard reads the scenario again, so it cannot come from standard input; save it in a file",
      );
    const job = await loadJob(file, command, options);
    if (!isInSamples(job.scenario, job.task))
      throw new InputError(
        `${file}: a job array divides a sweep or an ensemble, and this has neither; submit it with sbatch --wrap`,
      );
    const { warnings, outline } = await prepareStudy(job.scenario, job.task);
    messages.warn(warnings);

    const shards = Math.min(options.shards, totalSamples(job.scenario, job.task));
    const scriptFolder = join(job.folder, "slurm");
    const scripts = slurmScripts(job, {
      shards,
      throttle: options.throttle,
      // A quiet sbatch prints no job number for the merge to wait on, and it prints nothing else anyway.
      sbatchOptions: sbatchOptions.filter((option) => !SBATCH.quiet.test(option)),
    });
    requireRoom(job.folder, folderUse(job, { outline }));
    const use = {
      family: "scripts",
      mayWrite: (name: string) => Object.hasOwn(scripts, name),
      inputs: inputFiles(job),
    };
    await inResultFolder(scriptFolder, use, messages, async (folder) => {
      for (const [name, text] of Object.entries(scripts)) folder.write(name, text);
    });
    const submit = resolve(scriptFolder, "submit.sh");
    if (!options.submit)
      return messages.note(
        `Wrote the scripts for ${shards} shards. Submit them with: sh ${word(submit)}`,
      );
    const { status, stdout, stderr } = spawnSync("sh", [submit], { encoding: "utf8" });
    if (status !== 0)
      throw new Error(
        `${status === 127 ? "sbatch was not found" : `sbatch failed: ${stderr?.trim()}`}. The scripts are in ${scriptFolder}`,
      );
    print(stdout);
    messages.note(`Results will be in ${job.folder}, and logs in ${scriptFolder}`);
  });
}
