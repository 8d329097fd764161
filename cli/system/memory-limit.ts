import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";

/** A group that is not there, or may not be read, sets no limit that can be known. */
function textOf(file: string): string {
  try {
    return readFileSync(file, "utf8");
  } catch {
    return "";
  }
}

/**
 * The least limit on memory of this process's control groups, in bytes. Node reads only the innermost group's, and Slurm sets its
 * limit on one further out. `root` is for tests.
 */
export function controlGroupLimit(root: string = "/"): number {
  let least = Infinity;
  for (const line of textOf(join(root, "proc/self/cgroup")).split("\n")) {
    const [, controllers, path] = /^\d+:([^:]*):(\/.*)$/.exec(line) ?? [];
    if (!path || !(controllers === "" || controllers.split(",").includes("memory"))) continue;
    const [mount, file] = controllers ? ["memory", "memory.limit_in_bytes"] : ["", "memory.max"];
    for (let group = path, inner = ""; group !== inner; [inner, group] = [group, dirname(group)])
      least = Math.min(
        least,
        Number(textOf(join(root, "sys/fs/cgroup", mount, group, file))) || Infinity,
      );
  }
  return least;
}
