import type { Argv } from "yargs";
import { QUESTIONS } from "../../sim/questions/index.js";
import { pickOptions, wholeOption } from "../input/options.js";

export function addSlurm(cli: Argv): void {
  cli.command(
    "slurm <file>",
    "Write or submit a Slurm job array for a study",
    (command) =>
      command
        .positional("file", {
          type: "string",
          demandOption: true,
          describe: "A scenario with a sweep or an ensemble",
        })
        .options({
          shards: { ...wholeOption("shards", "Tasks in the array", 1e6), demandOption: true },
          throttle: wholeOption("throttle", "The most tasks to run at once", 1e6),
          submit: {
            type: "boolean",
            describe: "Submit the jobs, as well as writing their scripts",
          },
          ...Object.fromEntries(
            QUESTIONS.slice(1).map(({ name }) => [
              name,
              { type: "boolean", describe: `Do the work of ${name}` } as const,
            ]),
          ),
          ...pickOptions("out", "set", "threads", "method", "exact", "quiet", "no-pictures"),
        })
        .example("$0 slurm study.yaml --shards 9 -- --time=60", "What follows -- goes to sbatch"),
    async (options) =>
      (await import("../jobs/slurm.js")).slurmStudy(
        options.file,
        ((options["--"] ?? []) as unknown[]).map(String),
        options,
      ),
  );
}
