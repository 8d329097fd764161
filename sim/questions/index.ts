import { InputError, quote } from "../../core/basics/errors.js";
import type { Question } from "../answering/question.js";
import type { Spec } from "../scenario/schema.js";
import { pairs } from "./pairs/question.js";
import { run } from "./run/question.js";
import { solve } from "./solve/question.js";
import { transport } from "./transport/question.js";

/** The first is the usual one. A scenario is meant for the last that suits it. */
export const QUESTIONS: readonly Question[] = [run, solve, pairs, transport];

export const OUTPUT_NAMES = QUESTIONS.flatMap(({ outputs = [] }) => outputs);

export const METHOD_NAMES = ["auto", ...QUESTIONS.flatMap(({ methodNames = [] }) => methodNames)];

export const questionFor = (spec: Spec): Question =>
  QUESTIONS.findLast(({ suits }) => suits(spec))!;

export function questionNamed(name: string): Question {
  const question = QUESTIONS.find((own) => own.name === name);
  if (question) return question;
  throw new InputError(`this release has no command ${quote(name)}; upgrade spraywalk`);
}
