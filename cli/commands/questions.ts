import type { Argv } from "yargs";
import { QUESTIONS } from "../../sim/questions/index.js";
import { OPTIONS, SOLVING_OPTIONS } from "../input/options.js";

/** A command for each question. */
export function addQuestions(cli: Argv): void {
  for (const { name, help, methodNames } of QUESTIONS) {
    const array = methodNames !== undefined;
    const key = array ? "files" : "file";
    cli.command(
      `${name} <${array ? "files.." : key}>`,
      help.summary,
      (command) =>
        command
          .positional(key, { type: "string", array, demandOption: true, describe: help.file })
          .options(array ? OPTIONS : SOLVING_OPTIONS)
          .example(help.examples.map(([args, meaning]) => [`$0 ${name} ${args}`, meaning])),
      async (options) =>
        (await import("../jobs/do-jobs.js")).doJobs(name, [options[key]].flat(), options),
    );
  }
}
