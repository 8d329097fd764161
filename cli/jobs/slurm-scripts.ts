import { join, resolve } from "node:path";
import { LIMITS } from "../../sim/scenario/limits.js";
import type { Job } from "../input/job.js";
import { packagePath } from "../system/package-info.js";

/** Slurm's default MaxArraySize, for a cluster that does not say. Task numbers stay below it. */
const USUAL_ARRAY_SIZE = 1001;

export interface ArrayOptions {
  readonly shards: number;
  /** The most tasks that run at once. */
  readonly throttle?: number;
  readonly sbatchOptions: readonly string[];
}

/** One word to a POSIX shell, whatever it holds. */
export const word = (text: string): string =>
  /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
const words = (...texts: string[]): string => texts.map(word).join(" ");

/** Slurm expands % in the path of a log, so that is doubled. A backslash turns that off, and is dropped unless doubled. */
function logOption(folder: string, name: string): string {
  if (folder.includes("\\"))
    return word(`--output=${join(folder, "slurm.log").replaceAll("\\", "\\\\")}`);
  return `${word(`--output=${folder.replaceAll("%", "%%")}/`)}${name}`;
}

function submitScript(folder: string, { shards, throttle, sbatchOptions }: ArrayOptions): string {
  const sbatch = (name: string, log: string): string =>
    `sbatch --parsable --job-name=${name} ${logOption(folder, log)} ${words("--open-mode=append", ...sbatchOptions)}`;
  // Arrays run one after another under a throttle, since Slurm applies it to each alone.
  const pace = throttle ? `%${throttle} \${job:+--dependency=afterany:$job}` : "";
  return `#!/bin/sh
# Submits the shards, and the merge that waits for them. Run it again to finish shards that were stopped.
set -eu
cd ${word(process.cwd())}
arrays= job=

# Takes the job's number from what sbatch printed. Without one, no merge could wait for the shards.
accept() {
  job=\${1%%;*}
  case $job in "" | *[!0-9]*)
    echo "sbatch gave no job number" >&2
    [ -z "$arrays" ] || scancel $arrays
    exit 1
  esac
}

command -v sbatch > /dev/null || { echo "sbatch was not found" >&2; exit 127; }

# A cluster limits the size of an array, so more shards than that go in several.
most=$(scontrol show config 2> /dev/null | awk '
  $1 == "MaxArraySize" && $3 > 1 { most = $3 - 1 }
  match($0, /max_array_tasks=[0-9]+/) { tasks = substr($0, RSTART + 16, RLENGTH - 16) + 0 }
  END { if (!most) most = ${USUAL_ARRAY_SIZE - 1}; print (tasks && tasks < most) ? tasks : most }')
before=0
while [ "$before" -lt ${shards} ]; do
  size=$((${shards} - before < most ? ${shards} - before : most))
  [ "$before" -eq 0 ] && log=shard-%a.log || log=shard-$before+%a.log
  accept "$(${sbatch("spraywalk", '"$log"')} --array=1-$size${pace} ${word(join(folder, "shard.sh"))} "$before")"
  arrays="$arrays $job"
  before=$((before + size))
done

accept "$(${sbatch("spraywalk-merge", "merge.log")} --kill-on-invalid-dep=yes --dependency="afterok$(echo "$arrays" | tr ' ' :)" ${word(join(folder, "merge.sh"))})"
echo "array job$arrays, merge job $job"
`;
}

export function slurmScripts(
  { scenario, task, folder, options }: Job,
  array: ArrayOptions,
): Record<string, string> {
  const spraywalk = words(process.execPath, packagePath("dist", "bin", "spraywalk.cjs"));
  const shardFolder = resolve(folder, `shards-${array.shards}`);
  const flags = [
    ...(options.set ?? []).map((setting) => `--set=${setting}`),
    ...(options.method ? [`--method=${options.method}`] : []),
    ...(task.exact ? ["--exact"] : []),
  ];
  // An --exclusive job has no CPUs for each task, but all those of its node.
  const threads = options.threads ?? '"${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}"';
  const shard = `"$((\${1:-0} + SLURM_ARRAY_TASK_ID))/${array.shards}"`;
  // No comment may start with a user's text: sbatch reads its options from comments at the top of a script.
  return {
    "shard.sh": `#!/bin/sh
set -eu
threads=${threads}
exec ${spraywalk} ${words(task.command, resolve(scenario.file), `--out=${shardFolder}`, "--resume", ...flags)} --threads "$((threads < ${LIMITS.threads} ? threads : ${LIMITS.threads}))" --shard ${shard}
`,
    "merge.sh": `#!/bin/sh
set -eu
exec ${spraywalk} ${words("merge", shardFolder, `--out=${resolve(folder)}`, ...(options.noPictures ? ["--no-pictures"] : []))}
`,
    "submit.sh": submitScript(resolve(folder, "slurm"), array),
  };
}
