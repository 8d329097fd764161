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

/** Each line as soon as it ends, trimmed. Node's readline has no limit, and later releases also break at U+2028, which JSON allows in text. */
export async function* linesOf(
  input: AsyncIterable<Buffer>,
  mostBytes: number,
): AsyncGenerator<string | InputError> {
  let [parts, bytes] = [[] as Buffer[], 0];
  const add = (part: Buffer): unknown => (bytes += part.length) <= mostBytes && parts.push(part);
  const take = (): string | InputError => {
    const line =
      bytes > mostBytes
        ? new InputError(
            `this line is over the limit of ${mostBytes} bytes; put a large map in a file`,
          )
        : Buffer.concat(parts).toString().trim();
    [parts, bytes] = [[], 0];
    return line;
  };
  for await (const chunk of input) {
    let from = 0;
    for (let end; (end = chunk.indexOf("\n", from)) >= 0; from = end + 1) {
      add(chunk.subarray(from, end));
      yield take();
    }
    add(chunk.subarray(from));
  }
  if (bytes > 0) yield take();
}
