import { InputError } from "../../core/basics/errors.js";

/** How V8, Node, zlib and the other browsers say that an allocation failed. */
const FAILED_ALLOCATION = /allocation failed|failed to allocate|(out of|insufficient) memory/i;

/** The error to report, if `error` says that memory ran out while `file` was read. */
export function lackOfMemory(error: unknown, file: string): InputError | undefined {
  if (!FAILED_ALLOCATION.test(String(error))) return undefined;
  return new InputError(
    `${file}: there is not enough memory to read it; allow the process more, as with ulimit -v or Slurm's --mem, or use a smaller map`,
  );
}
