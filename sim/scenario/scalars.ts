import * as z from "zod";
import { InputError } from "../../core/basics/errors.js";
import type { Fraction } from "../../core/basics/fraction.js";
import { nearestWord } from "../../core/basics/nearest-word.js";
import { fractions } from "../../core/basics/ring.js";
import { readTypedNumber, toExactNumber, type ExactNumber } from "./typed-number.js";

// YAML scalars arrive as the text that was typed, so no YAML version can turn `y` into true or round a decimal.

/** `Typed` is how a program would state it. */
type Scalar<T, Typed = number | string> = z.ZodType<T, Typed>;

/** `json` describes the value in the JSON Schema for editors. `read` throws an InputError with the remedy. */
function scalar<T, Typed = number | string>(
  expected: string,
  json: Record<string, unknown>,
  read: (text: string) => T,
): Scalar<T, Typed> {
  const check = (input: unknown, context: z.RefinementCtx): T => {
    const isScalar = ["string", "number", "boolean", "bigint"].includes(typeof input);
    try {
      if (!isScalar) throw new InputError(`expected ${expected}`);
      return read(String(input).trim());
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      context.issues.push({
        code: "custom",
        message: error.message,
        input,
        params: { isWrongKind: !isScalar },
      });
      return z.NEVER;
    }
  };
  return z.unknown().meta(json).transform(check) as Scalar<T, Typed>;
}

const NUMBER_TEXT = { type: "string", pattern: "^[-+−]?[0-9.][-+−0-9._eE/^*%'’ ]*$" };

/** A JSON Schema pattern has no flag for this. */
export const anyCase = (text: string): string =>
  text.replace(/[a-z]/g, (letter) => `[${letter}${letter.toUpperCase()}]`);
const wordsInAnyCase = (words: string): object => ({
  type: "string",
  pattern: `^(${anyCase(words)})$`,
});
const [INFINITE, YES, NO] = ["\\.?inf|infinite|infinity|∞", "true|yes|y|on|1", "false|no|n|off|0"];
const isOneOf = (words: string, text: string): boolean =>
  new RegExp(`^(${words})$`, "i").test(text);

function readWhole(text: string, least: number, most: number): number {
  if (/^0\d\d$/.test(text))
    throw new InputError(
      "this looks like the end of a number with a thousands comma; write 1000 or 1_000, not 1,000",
    );
  if (/^[1-9]\d{0,2}\.\d{3}$/.test(text)) {
    throw new InputError(
      `the point could mark thousands or decimals; write ${text.replace(".", "")} or ${text.split(".")[0]}`,
    );
  }
  const value = readTypedNumber(text);
  const number = value.toNumber();
  if (value.denominator !== 1n || number < least || number > most) {
    throw new InputError(
      `expected a whole number from ${least} to ${most >= 1e6 ? most.toExponential().replace("+", "") : most}`,
    );
  }
  return number;
}

export function whole(least: number, most: number): Scalar<number> {
  const json = { anyOf: [{ type: "integer", minimum: least, maximum: most }, NUMBER_TEXT] };
  return scalar("a whole number", json, (text) => readWhole(text, least, most));
}

export const XY_HINT = "For a point in a map's own coordinates, write {xy: [easting, northing]}";

export function siteCoordinate(most: number): Scalar<number> {
  const json = { anyOf: [{ type: "integer", minimum: -most, maximum: most }, NUMBER_TEXT] };
  return scalar("a whole number", json, (text) => {
    try {
      return readWhole(text, -most, most);
    } catch (error) {
      const isDecimal = error instanceof InputError && /^[-+−]?\d+\.\d+$/.test(text);
      throw isDecimal ? new InputError(`${error.message}. ${XY_HINT}`) : error;
    }
  });
}

export function sideLength(most: number): Scalar<number | "infinite"> {
  const json = {
    anyOf: [
      { type: "integer", minimum: 1, maximum: most },
      { const: "infinite" },
      wordsInAnyCase(INFINITE),
      NUMBER_TEXT,
    ],
  };
  return scalar("a number of cells, or infinite", json, (text) => {
    if (isOneOf(INFINITE, text)) return "infinite";
    if (/^\p{L}/u.test(text))
      throw new InputError("expected a number of cells, or the word infinite");
    return readWhole(text, 1, most);
  });
}

function number(
  expected: string,
  range: Record<string, number>,
  isAllowed: (value: Fraction) => boolean,
): Scalar<ExactNumber> {
  return scalar(expected, { anyOf: [{ type: "number", ...range }, NUMBER_TEXT] }, (text) => {
    const value = readTypedNumber(text);
    if (!isAllowed(value)) throw new InputError(`expected ${expected}`);
    if (value.numerator !== 0n && Math.abs(Math.log10(Math.abs(value.toNumber()))) > 300)
      throw new InputError("expected 0, or a size from 1e-300 to 1e300");
    return toExactNumber(value);
  });
}

const isProbability = (value: Fraction): boolean =>
  value.numerator >= 0n && value.compare(fractions.one) <= 0;
export const probability = number(
  "a probability from 0 to 1, such as 0.25, 1/4 or 25%",
  { minimum: 0, maximum: 1 },
  isProbability,
);
export const nonNegative = number(
  "a number that is 0 or more",
  { minimum: 0 },
  (value) => value.numerator >= 0n,
);

export const positive = number(
  "a number above 0",
  { exclusiveMinimum: 0 },
  (value) => value.numerator > 0n,
);
export const signed = number("a number", {}, () => true);

const MISSING_WORDS = "na|nan|n/a|nodata|null|none|~";

export const MISSING = "NA";

export const isMissingText = (text: string): boolean => isOneOf(MISSING_WORDS, text);

export const numberOrMissing = scalar(
  "a number, or NA for a missing cell",
  { anyOf: [{ type: ["number", "null"] }, NUMBER_TEXT, wordsInAnyCase(MISSING_WORDS)] },
  (text): ExactNumber => {
    if (text === "")
      throw new InputError(
        "this code has no value; write NA for a missing cell, and decimals with a point",
      );
    return isMissingText(text) ? MISSING : toExactNumber(readTypedNumber(text));
  },
);

/** Survival can fall far below the smallest double, so this threshold may too. */
export const threshold = scalar(
  "a probability",
  // An editor reads 1e-10000 as 0.
  { anyOf: [{ type: "number", minimum: 0, maximum: 1 }, NUMBER_TEXT] },
  (text) => {
    const value = readTypedNumber(text);
    if (!isProbability(value) || value.numerator === 0n)
      throw new InputError("expected a probability above 0, such as 1e-6");
    return toExactNumber(value);
  },
);

export function word<const Word extends string>(
  words: readonly Word[],
  expected: string = words.length === 1 ? words[0] : `one of ${words.join(", ")}`,
): Scalar<Word, Word> {
  return scalar(expected, { anyOf: [{ enum: words }, wordsInAnyCase(words.join("|"))] }, (text) => {
    const found = words.find((known) => known === text.toLowerCase());
    if (!found)
      throw new InputError(
        `expected ${expected}${words.length > 1 ? `; did you mean ${nearestWord(text, words)}?` : ""}`,
      );
    return found;
  });
}

export const flag = scalar<boolean, boolean>(
  "true or false",
  { anyOf: [{ type: "boolean" }, { enum: [0, 1] }, wordsInAnyCase(`${YES}|${NO}`)] },
  (text) => {
    if (!isOneOf(`${YES}|${NO}`, text)) throw new InputError("expected true or false");
    return isOneOf(YES, text);
  },
);

export function text(suggestions?: readonly string[]): Scalar<string> {
  const json = {
    type: ["string", "number", "boolean"],
    ...(suggestions && { examples: suggestions }),
  };
  return scalar(
    "text; put it in quotes if it starts with a bracket or holds a colon",
    json,
    (typed) => typed.normalize("NFC"),
  );
}

export const version = scalar("1", { enum: [1, "1"] }, (typed) => {
  if (Number(typed) !== 1)
    throw new InputError("this release reads version 1; for a later one, upgrade spraywalk");
  return 1 as const;
});
