import * as z from "zod";
import { InputError, quote } from "../../core/basics/errors.js";
import { nearestWord } from "../../core/basics/nearest-word.js";
import { QUESTIONS } from "../../sim/questions/index.js";
import { isMapping } from "../../sim/scenario/fault.js";
import type { MapArray } from "../../sim/scenario/map-array.js";

const EXAMPLE = '{"question": "solve", "scenario": "a.yaml"}';
const NAMES = QUESTIONS.map(({ name }) => name);

/** R writes an empty list as an empty array. */
const mappingOf = <Value>(example: string): z.ZodType<Record<string, Value> | undefined> =>
  z
    .custom<Record<string, Value>>((value) => isMapping(value) || JSON.stringify(value) === "[]", {
      error: `expected an object, such as ${example}`,
    })
    .transform((value) => ({ ...value }))
    .optional();
const flag = (hint: string = ""): z.ZodOptional<z.ZodBoolean> =>
  z.boolean({ error: `expected true or false${hint}` }).optional();

const requestSchema = z.object({
  question: z
    .string({ error: `expected one of ${NAMES.join(", ")}` })
    // A study needs no other name, but the library has one.
    .transform((name) => name.toLowerCase().replace(/study$/, ""))
    .refine((name) => NAMES.includes(name), { error: `expected one of ${NAMES.join(", ")}` }),
  scenario: z.custom<string | object>(
    (value) => isMapping(value) || (typeof value === "string" && value !== ""),
    { error: "expected a file's name, or the scenario itself" },
  ),
  set: mappingOf<unknown>('{"decay": 0.01}'),
  arrays: mappingOf<MapArray>('{"ground": [[1, 2], [3, null]]}'),
  maps: flag('. Arrays in place of map files go under "arrays"'),
  states: flag(),
  exact: flag(),
  method: z.string({ error: "expected a method's name" }).optional(),
});

/** One line of `batch`. */
export type Request = z.output<typeof requestSchema>;

/** Python writes these words for what JSON has no number for. NaN must not become null, which would remove a key. */
const NOT_FINITE = /"(?:[^"\\]|\\.)*"|-?Infinity|NaN/g;
const IN_JSON: Record<string, string> = { NaN: '"NaN"', Infinity: "1e999", "-Infinity": "-1e999" };

function parsed(line: string): unknown {
  try {
    return JSON.parse(
      /NaN|Infinity/.test(line) ? line.replace(NOT_FINITE, (word) => IN_JSON[word] ?? word) : line,
    );
  } catch (error) {
    throw new InputError(
      `this line is not JSON (${(error as Error).message}); put each request on one line, such as ${EXAMPLE}`,
    );
  }
}

export function readRequest(line: string): Request {
  const data = parsed(line);
  if (!isMapping(data)) throw new InputError(`expected a request such as ${EXAMPLE}`);
  const known = Object.keys(requestSchema.shape);
  const stranger = Object.keys(data).find((key) => !known.includes(key));
  if (stranger !== undefined)
    throw new InputError(
      `the request has the unknown key ${quote(stranger)}; did you mean ${nearestWord(stranger, known)}? Its keys are ${known.join(", ")}`,
    );
  const given = Object.fromEntries(Object.entries(data).filter(([, value]) => value !== null));
  const { data: request, error } = requestSchema.safeParse(given);
  if (request) return request;
  const [{ path, message }] = error.issues;
  const value = JSON.stringify(given[String(path[0])])?.slice(0, 60);
  throw new InputError(`the request's ${String(path[0])} is ${value ?? "missing"}: ${message}`);
}
