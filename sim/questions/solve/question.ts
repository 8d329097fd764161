import type { Question } from "../../answering/question.js";
import { unreachableTraps } from "../../model/unreachable-traps.js";
import { survivors } from "./maps/basic-maps.js";
import { OPTIONAL_MAPS, USUAL_MAPS } from "./maps/index.js";
import { SOLUTIONS } from "./results.js";
import type { StudySolution } from "./solution.js";
import { solveSampler } from "./tallies.js";
import { planWithMaps, planWithoutMaps, solveWithMaps, type MapPlan } from "./with-maps.js";

export const solve: Question<MapPlan, StudySolution> = {
  name: "solve",
  help: {
    summary: "Find the mean lifetime and fates, without stepping",
    file: "A scenario with a finite lattice",
    examples: [["paper.yaml --stdout", "Print the solution as JSON"]],
  },
  stem: "solution",
  outputs: OPTIONAL_MAPS,
  usualMaps: USUAL_MAPS,
  lackIn: ({ start }) => start === undefined && "a start",
  studiedOutputs: [survivors.name],
  needsStart: true,
  suits: ({ steps, time }) => (steps ?? time) === undefined,
  plan: ({ blueprint, model, makesMaps }) =>
    makesMaps
      ? planWithMaps(model, blueprint.spec, makesMaps === "arrays")
      : planWithoutMaps(model, blueprint.spec),
  doubtsOf: unreachableTraps,
  answer: solveWithMaps,
  sampler: solveSampler,
  results: SOLUTIONS,
};
