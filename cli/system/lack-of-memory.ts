import { InputError } from "../../core/basics/errors.js";

/** By the words of V8, its WebAssembly, Node, zlib and the other browsers. */
export const isFailedAllocation = (error: unknown): boolean =>
  /allocation failed|(failed to|could not) allocate|unable to grow|(out of|insufficient) memory/i.test(
    String(error),
  );

/** The error to report, if `error` says that memory ran out while `file` was read. */
export function lackOfMemory(error: unknown, file: string): InputError | undefined {
  if (!isFailedAllocation(error)) return undefined;
  return new InputError(
    `${file}: there is not enough memory to read it; allow the process more, as with ulimit -v or Slurm's --mem, or use a smaller map`,
  );
}
