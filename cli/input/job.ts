import { createHash } from "node:crypto";
import { realpathSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { InputError, quote } from "../../core/basics/errors.js";
import { groundKernelOf } from "../../sim/model/ground-moves.js";
import { isInSamples, taskOf } from "../../sim/questions/prepare.js";
import type { Task } from "../../sim/answering/outline.js";
import { threadCount } from "../../sim/runtime/workspace.js";
import { isMapping } from "../../sim/scenario/fault.js";
import { fileOfKey, valuesIn } from "../../sim/scenario/grid.js";
import type { Scenario } from "../../sim/scenario/scenario.js";
import { readYaml } from "../../sim/scenario/yaml-text.js";
import { sideFilesOf } from "../maps/side-files.js";
import { mostThreads } from "../system/address-space.js";
import { NODE } from "../system/node-host.js";
import { loadScenario, mapPath, scenarioOfBytes } from "./load-scenario.js";
import type { JobOptions } from "./options.js";
import { readStandardInput, STANDARD_INPUT } from "./standard-input.js";

/** A scenario, what to do with it, and where the results go. */
export interface Job {
  readonly scenario: Scenario;
  readonly task: Task;
  readonly folder: string;
  readonly threads: number;
  readonly options: JobOptions;
}

function readSettings(settings: readonly string[] = []): Record<string, unknown> {
  const entries = settings.map((setting) => {
    const [, key, value] = /^([^=]+)=(.*)$/s.exec(setting) ?? [];
    if (!key)
      throw new InputError(
        `--set needs key=value, such as --set steps=1000, got ${quote(setting)}`,
      );
    const isText =
      /(^|\.)(name|description|map|points|features|patch)$/i.test(key.trim()) &&
      !/^\s*(["']).*\1\s*$/s.test(value);
    return [key, isText ? value : readYaml(value, `--set ${key}`).data];
  });
  return Object.fromEntries(entries);
}

function stemOf(file: string): string {
  const stem = basename(file).replace(/\.[^.]*$/, "");
  return file === STANDARD_INPUT || /^\.*$/.test(stem) ? "scenario" : stem;
}

export async function loadJob(
  file: string,
  command: string,
  options: JobOptions,
  isOneOfSeveral: boolean = false,
): Promise<Job> {
  const { out, stdout, shard, resume, npy, method = "auto", exact = false } = options;
  const [conflict] =
    (stdout && Object.entries({ out, shard, resume, npy }).find(([, value]) => value)) || [];
  if (conflict)
    throw new InputError(
      `--stdout writes no files, so it cannot go with --${conflict}; leave one out`,
    );
  const set = readSettings(options.set);
  const scenario = await (file === STANDARD_INPUT
    ? scenarioOfBytes(await readStandardInput(), file, { set })
    : loadScenario(file, { set }));
  const task = taskOf(scenario, command, method, exact);
  if (shard && !isInSamples(scenario, task))
    throw new InputError(
      `${file}: --shard divides a sweep or an ensemble, and this has neither; leave it out`,
    );
  const folder = out !== undefined && !isOneOfSeveral ? out : join(out ?? "out", stemOf(file));
  const threads = Math.min(threadCount(NODE, options.threads), mostThreads());
  return { scenario, task, folder, threads, options };
}

/** The real paths of the scenario and its maps. A pipe has none. */
export function inputFiles({ scenario }: Job): string[] {
  const maps = [...scenario.maps]
    .flatMap(([key, input]) => {
      const path = mapPath(scenario.file, fileOfKey(key));
      return "slices" in input && input.slices
        ? input.slices.map((name) => join(path, name))
        : path;
    })
    .flatMap((map) => [map, ...Object.values(sideFilesOf(map)).filter(Boolean)]);
  return [scenario.file, ...maps]
    .filter((file) => statSync(file, { throwIfNoEntry: false })?.isFile())
    .map((file) => realpathSync(file));
}

/** Tells one job from another: the stated keys in any order, the maps' values, and the options that change a result. */
export function fingerprintOf({ scenario, task }: Job): string {
  const sorted = (_: string, value: unknown): unknown =>
    isMapping(value) ? Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)) : value;
  const hash = createHash("sha256").update(JSON.stringify([task.command, task.method, task.exact]));
  // Where the maps lie counts only for the keys that read it, so that older checkpoints still match.
  const usesGround = scenario.combinations.some(
    ({ spec }) => groundKernelOf(spec.kernel) ?? /"(xy|points)":/.test(JSON.stringify(spec)),
  );
  const usesSpacing = scenario.combinations.some(({ spec }) => spec.lattice.spacing === "map");
  for (const { stated } of scenario.combinations) hash.update(JSON.stringify(stated, sorted));
  for (const input of scenario.maps.values()) {
    if ("rows" in input)
      hash.update(JSON.stringify(input.rows.map(({ name, values }) => [name, values.map(String)])));
    else
      hash
        .update(`${input.width}`)
        .update(valuesIn(input).map((value) => (Number.isNaN(value) ? -Number.MAX_VALUE : value)));
    if ("depth" in input && input.depth)
      hash.update(`${input.depth}`).update(input.palette ? input.values : "");
    if (usesSpacing && "values" in input)
      hash.update(
        String([
          input.spacing?.sides,
          input.georeference?.cellWidth,
          input.georeference?.cellHeight,
        ]),
      );
    if (usesGround && "georeference" in input && input.georeference) {
      const { left, bottom, cellWidth, cellHeight, system } = input.georeference;
      hash.update(String([left, bottom, cellWidth, cellHeight, system?.isGeographic]));
    }
  }
  return hash.digest("hex");
}
