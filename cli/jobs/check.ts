import { InputError } from "../../core/basics/errors.js";
import type { Task } from "../../sim/answering/outline.js";
import { pointCount } from "../../sim/operator/space.js";
import { prepare, taskOf, type Prepared } from "../../sim/questions/prepare.js";
import { questionFor } from "../../sim/questions/index.js";
import { isStudy } from "../../sim/scenario/scenario.js";
import { totalSamples } from "../../sim/study/run-study.js";
import { loadJob } from "../input/job.js";
import type { JobOptions } from "../input/options.js";
import { print } from "../output/text-output.js";
import { formatDuration, Messages, printable } from "../system/messages.js";
import { prepareSingle } from "./do-jobs.js";
import { fileReadings } from "./file-readings.js";
import { combinationCost, fixedCost } from "./whole-cost.js";

const formatBytes = (bytes: number): string =>
  bytes < 1e9
    ? `${Number((bytes / 1e6).toPrecision(2))} MB`
    : `${Number((bytes / 1e9).toPrecision(2))} GB`;

function latticeText({ model: { lattice, traps } }: Prepared): string {
  const sites = pointCount(lattice) === Infinity ? "infinite" : `${pointCount(lattice)} sites`;
  return `${lattice.dimension}D ${lattice.type} lattice, ${sites}, ${traps.length} trap${traps.length === 1 ? "" : "s"}`;
}

function planText({ question, plan }: Prepared, { exact }: Task): string {
  const [{ method, cost }] = plan.choices;
  if (exact && plan.schedule) return `${question.name}, in fractions`;
  // A name may go on to say how the method is used.
  const [name, ...use] = cost.hopedSeconds === undefined ? method.name.split(", ") : ["settled"];
  return [question.name, `by the ${name} method`, ...use].join(", ");
}

async function checkFile(file: string, options: JobOptions, messages: Messages): Promise<void> {
  const loaded = await loadJob(file, "run", options);
  const { scenario } = loaded;
  const { spec } = scenario.combinations[0];
  const { stop_below } = spec;
  const job = {
    ...loaded,
    task: taskOf(scenario, questionFor(spec).name, options.method, options.exact),
  };

  const fixed = fixedCost(scenario);
  let { seconds } = fixed;
  let unsettledSeconds = 0;
  let largest = { bytes: -1, lattice: "", plan: "" };
  for (const [index, combination] of scenario.combinations.entries()) {
    const prepared = await (isStudy(scenario)
      ? prepare(scenario, combination, job.task, { searches: index === 0 })
      : prepareSingle(job));
    if (index === 0) messages.warn(prepared.warnings);
    const cost = combinationCost(prepared, isStudy(scenario));
    seconds += cost.seconds;
    const { cost: planned, patience = Infinity } = prepared.plan.choices[0];
    if (planned.hopedSeconds !== undefined)
      unsettledSeconds +=
        Math.min(planned.seconds, 2 * patience) * (combination.spec.ensemble?.samples ?? 1);
    if (cost.bytes >= largest.bytes)
      largest = {
        bytes: cost.bytes,
        lattice: latticeText(prepared),
        plan: planText(prepared, job.task),
      };
  }

  const runs = isStudy(scenario) ? `, ${totalSamples(scenario, job.task)} runs` : "";
  const duration = `${seconds < 1 ? "" : "about "}${formatDuration(seconds)}${stop_below ? ", or less if it stops early" : ""}`;
  const caveat =
    unsettledSeconds > 0
      ? `, but up to ${formatDuration(seconds + unsettledSeconds)} if the walk is slow to settle`
      : "";
  const cost = `about ${formatBytes(fixed.bytes + largest.bytes)} of memory; time on one thread ${duration}${caveat}`;
  if (options.quiet) return;
  const lines = [
    `${file}: valid. ${largest.lattice}${runs}`,
    `${largest.plan}: ${cost}`,
    ...fileReadings(scenario.maps),
  ];
  print(printable(`${lines.join("\n  ")}\n`));
}

/** Reports on every file, whether or not an earlier one is at fault. */
export async function checkFiles(files: readonly string[], options: JobOptions): Promise<void> {
  const messages = new Messages(options.quiet ?? false);
  const faults: string[] = [];
  for (const file of files) {
    await checkFile(file, options, messages).catch((error) => {
      if (!(error instanceof InputError)) throw error;
      faults.push(error.message);
    });
  }
  if (faults.length > 0) throw new InputError(faults.join("\nerror: "));
}
