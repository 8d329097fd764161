import { InputError } from "../../core/basics/errors.js";
import { LIMITS } from "../../sim/scenario/limits.js";

/** What `-` stands for, and how messages name it. */
export const STANDARD_INPUT = "<stdin>";

let isRead = false;

export async function readStandardInput(): Promise<Buffer> {
  if (isRead) throw new InputError("standard input can be read only once; give - once");
  isRead = true;
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of process.stdin) {
    chunks.push(chunk);
    if ((bytes += chunk.length) > LIMITS.scenarioBytes)
      throw new InputError(
        `${STANDARD_INPUT}: over ${LIMITS.scenarioBytes / 2 ** 20} MB, which is the limit; put many sites in a map`,
      );
  }
  return Buffer.concat(chunks);
}
