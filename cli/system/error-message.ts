import { InputError } from "../../core/basics/errors.js";
import { WEBASSEMBLY_REMEDY } from "../../core/stencil/arena.js";
import { addressSpaceLimit } from "./address-space.js";
import { isFailedAllocation } from "./lack-of-memory.js";

const FULL_DISK = "free some space, then run again with --resume. Earlier results are untouched";
const REMEDIES: Record<string, string> = {
  ENOSPC: `the disk is full; ${FULL_DISK}`,
  EDQUOT: `the disk quota is used up; ${FULL_DISK}`,
  EFBIG: `a file is over the size that is allowed here; ${FULL_DISK}`,
};

/** What to tell a user of any error. */
export function messageOf(error: NodeJS.ErrnoException): string {
  const { code = "", message } = error;
  if (error instanceof InputError) return message;
  const limit = addressSpaceLimit();
  // Without the flag that it names, WebAssembly's own remedy is the right one.
  const isExplained =
    message.includes(WEBASSEMBLY_REMEDY) &&
    !process.execArgv.some((flag) => WEBASSEMBLY_REMEDY.includes(flag));
  if (!isFailedAllocation(message) || isExplained) return REMEDIES[code] ?? message;
  return limit < Infinity
    ? `this needs more memory than the limit of ${Number((limit / 1e9).toPrecision(2))} GB on virtual memory leaves; raise it with ulimit -v, or use fewer --threads or a smaller lattice`
    : "this needs more memory than the machine gives; use a smaller lattice or a larger machine";
}
