import type { Argv } from "yargs";
import { OPTIONS, pickOptions } from "../input/options.js";

export function addMerge(cli: Argv): void {
  cli.command(
    "merge <folders..>",
    "Join the shards of a sweep or ensemble",
    (command) =>
      command
        .positional("folders", {
          type: "string",
          array: true,
          demandOption: true,
          describe: "Folders that hold the shards",
        })
        .options({
          ...pickOptions("stdout", "quiet", "no-pictures"),
          out: { ...OPTIONS.out, describe: "The folder for the results" },
        })
        .example("$0 merge part-* --out results", "Join shards from several folders"),
    async (options) => (await import("../jobs/merge.js")).mergeShards(options.folders, options),
  );
}
