import yargs from "yargs";
import { InputError } from "../core/basics/errors.js";
import { addBatch } from "./commands/batch.js";
import { addCheck } from "./commands/check.js";
import { addEval, guardExpression } from "./commands/eval.js";
import { addInit } from "./commands/init.js";
import { addMerge } from "./commands/merge.js";
import { addPlayground } from "./commands/playground.js";
import { addQuestions } from "./commands/questions.js";
import { addSlurm } from "./commands/slurm.js";
import { withSwitchesRead } from "./input/switches.js";
import { messageOf } from "./system/error-message.js";
import { printable } from "./system/messages.js";
import { VERSION } from "./system/package-info.js";

function report(error: NodeJS.ErrnoException): void {
  // Whoever was reading has all that they want.
  if (error.code === "EPIPE") return;
  process.exitCode = error instanceof InputError ? 2 : 1;
  process.stderr.write(
    `error: ${printable((process.env.SPRAYWALK_DEBUG && error.stack) || messageOf(error))}\n`,
  );
}

for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});

const cli = yargs()
  .scriptName("spraywalk")
  .usage("$0 <command>\n\nRandom walks on lattices, without sampling noise.")
  .parserConfiguration({
    "parse-numbers": false,
    "parse-positional-numbers": false,
    "dot-notation": false,
    "populate--": process.argv[2] === "slurm",
  })
  .locale("en");
for (const add of [
  addQuestions,
  addEval,
  addCheck,
  addInit,
  addPlayground,
  addBatch,
  addMerge,
  addSlurm,
])
  add(cli);
cli
  .completion("completion", "Print a completion script for bash or zsh")
  .example("$0 init && $0 run paper.yaml", "Write an example and run it")
  .example("$0 solve paper.yaml --stdout", "Print its mean lifetime and fates")
  .example('$0 eval "constant(knight(2)^6)"', "Count a knight's closed walks")
  .demandCommand(1, "name a command, such as run")
  .recommendCommands()
  .strict()
  .version(VERSION)
  .alias("help", "h")
  .wrap(Math.min(110, process.stdout.columns || 110))
  .fail((message, error) => {
    throw message
      ? new InputError(
          `${message.replace(/\s*\n\s*/g, " ").replace(/[.?]$/, "")}; see spraywalk --help`,
        )
      : error;
  });

Promise.resolve()
  .then(() => cli.parseAsync(withSwitchesRead(guardExpression(process.argv.slice(2)))))
  .catch(report);
