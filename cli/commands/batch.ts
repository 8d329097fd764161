import type { Argv } from "yargs";
import { pickOptions } from "../input/options.js";

export function addBatch(cli: Argv): void {
  cli.command(
    "batch",
    "Answer JSON requests from standard input, a line for each",
    (command) =>
      command
        .options(pickOptions("threads", "quiet"))
        .example(`echo '{"question": "solve", "scenario": "paper.yaml"}' | $0 batch`, ""),
    async (options) => (await import("../jobs/batch.js")).serveBatch(options),
  );
}
