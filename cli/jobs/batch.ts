// One process answers many requests, so that a script pays only once for starting it, and for reading each map.

import { existsSync } from "node:fs";
import { InputError, quote } from "../../core/basics/errors.js";
import { figuresOn, rowsOn, studyFiguresOn } from "../../sim/library.js";
import { mapUses } from "../../sim/model/maps.js";
import { questionNamed } from "../../sim/questions/index.js";
import { threadCount } from "../../sim/runtime/workspace.js";
import { mapKey } from "../../sim/scenario/grid.js";
import { LIMITS } from "../../sim/scenario/limits.js";
import { parseScenario } from "../../sim/scenario/parse.js";
import { isStudy, type Scenario } from "../../sim/scenario/scenario.js";
import { fileCache } from "../input/file-cache.js";
import { withFiles, type Through } from "../input/load-scenario.js";
import type { JobOptions } from "../input/options.js";
import { readRequest, type Request } from "../input/request.js";
import { linesOf } from "../input/standard-input.js";
import { print } from "../output/text-output.js";
import { mostThreads } from "../system/address-space.js";
import { decodeText } from "../system/decode-text.js";
import { messageOf } from "../system/error-message.js";
import { NODE } from "../system/node-host.js";
import { readBytes } from "../system/read-file.js";

/** Of the machine's memory, what maps may hold between requests. */
const CACHE_SHARE = 1 / 8;

/** Node's strings end at 512 MB. */
const MOST_LINE_BYTES = 2 ** 28;

const isYaml = (text: string): boolean => /\n|: |^\{/.test(text) && !existsSync(text);

/** An array under a name that is not quite the scenario's would leave a file of that name to be read in its place. */
function requireUsed({ maps, combinations }: Scenario): void {
  if (maps.size === 0) return;
  const named = new Set(
    combinations.flatMap(({ spec }) => mapUses(spec).map(({ stated }) => mapKey(stated))),
  );
  const idle = [...maps.keys()].find((name) => !named.has(name));
  if (idle !== undefined)
    throw new InputError(
      `the scenario has no map for the array ${quote(idle)}; give it the name that follows map:, with no band, shape or stored beside that`,
    );
}

async function answerOf(request: Request, threads: number, through: Through): Promise<object> {
  const { question, scenario: stated, set, arrays, ...options } = request;
  const { methodNames, results } = questionNamed(question);
  const idle = (["method", "exact", "states"] as const).find((key) => !methodNames && options[key]);
  if (idle) throw new InputError(`the request's ${idle} is only for run; leave it out`);
  if (methodNames && options.maps)
    throw new InputError(`the request's maps is not for run; ask for "states": true`);

  const file = typeof stated === "string" && !isYaml(stated) ? stated : undefined;
  const source = file ? decodeText(readBytes(file, LIMITS.scenarioBytes), file) : stated;
  const scenario = parseScenario(source, { file, set, maps: arrays });
  requireUsed(scenario);
  await withFiles(scenario, through);
  if (isStudy(scenario) && (options.maps || options.states))
    throw new InputError(
      `${scenario.file}: a sweep or ensemble gives no maps or states; choose one case with "set"`,
    );
  const ask = results.kind !== "figures" ? rowsOn : isStudy(scenario) ? studyFiguresOn : figuresOn;
  return ask(NODE, question, scenario, { ...options, threads });
}

const plain = (_: string, value: unknown): unknown =>
  value instanceof Map
    ? Object.fromEntries(value)
    : value instanceof Float64Array
      ? Array.from(value)
      : value;

/** In ASCII, which reads the same whatever encoding the script assumes. */
function lineOf(answer: object): string {
  try {
    return `${JSON.stringify(answer, plain)}\n`.replace(
      /[\x7f-\uffff]/g,
      (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
    );
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new InputError("the answer is too long for one line; use the command, with --npy");
  }
}

export async function serveBatch(options: JobOptions): Promise<void> {
  const threads = Math.min(threadCount(NODE, options.threads), mostThreads());
  const through = fileCache(CACHE_SHARE * NODE.memoryBytes);
  for await (const line of linesOf(process.stdin, MOST_LINE_BYTES)) {
    if (line === "") continue;
    let reply: string;
    try {
      if (line instanceof InputError) throw line;
      reply = lineOf(await answerOf(readRequest(line), threads, through));
    } catch (error) {
      reply = lineOf({ error: messageOf(error as Error) });
    }
    print(reply);
  }
}
