// The entries of `outputs` that are unknown, or that a command will not make.

import { nearestWord } from "../../core/basics/nearest-word.js";
import type { Question } from "../answering/question.js";
import { Fault } from "../scenario/fault.js";
import { outputsAmong, type Spec } from "../scenario/schema.js";
import { validate } from "../scenario/validate.js";
import { OUTPUT_NAMES, QUESTIONS } from "./index.js";

/** The names of results that are asked for in another way, each with how. */
const OTHER_RESULTS = new Map([
  ["slowest_rate", "did you mean survivors? It gives slowest_rate too"],
  ["peak-current", "did you mean current? It gives peak-current too"],
  ["lifetime", "solve always makes lifetime, so leave it out"],
  ["flux", "transport always makes flux, so leave it out"],
  ["quantiles", "quantiles is a key of its own, as in quantiles: [0.5]"],
  ...["msd", "displacement", "distinct"].map(
    (name) => [name, `${name} belongs under observe`] as const,
  ),
]);

export function requireKnownOutputs({ outputs }: Spec): void {
  if (!outputs) return;
  const place = outputs.findIndex((name) => !OUTPUT_NAMES.includes(name));
  if (place < 0) return;
  const remedy = OTHER_RESULTS.get(
    nearestWord(outputs[place], [...OUTPUT_NAMES, ...OTHER_RESULTS.keys()]),
  );
  if (remedy)
    throw new Fault(["outputs", place], `expected one of ${OUTPUT_NAMES.join(", ")}; ${remedy}`);
  validate(outputsAmong(OUTPUT_NAMES), { outputs });
}

/** An entry is in order if another command makes it, and the scenario serves that command too. */
export function foreignOutputs(spec: Spec, question: Question): Fault[] {
  return (spec.outputs ?? []).flatMap((name, place) => {
    const maker = QUESTIONS.find(({ outputs }) => outputs?.includes(name))!;
    const lack = maker !== question && !question.usualMaps?.includes(name) && maker.lackIn?.(spec);
    if (!lack) return [];
    return new Fault(
      ["outputs", place],
      `${question.name} does not make ${name}; ${maker.name} does, and needs ${lack}. Add that and use ${maker.name}, or leave ${name} out`,
    );
  });
}
