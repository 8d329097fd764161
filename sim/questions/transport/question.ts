import { defaultVariables } from "../../../core/spray/format.js";
import type { Question, QuestionPlan } from "../../answering/question.js";
import type { Lattice } from "../../model/lattice.js";
import type { MapLabel } from "../../outputs/output.js";
import { Pacer } from "../../runtime/pacer.js";
import type { Spec } from "../../scenario/schema.js";
import { TRANSPORTS } from "./results.js";
import { transportSampler, type StudyTransport } from "./tallies.js";
import { planTransport, wholeTransport, type TransportPlan } from "./transport.js";

/** One for each Cartesian axis. That of a volume is drawn on the middle plane that holds the gradient. */
const fluxLabels = ({ dimension, sizes }: Lattice): MapLabel[] =>
  defaultVariables(dimension).map((name, axis, names) => {
    const hidden = axis === 2 ? 1 : 2;
    return {
      name: `flux-${name}`,
      title: `Flux under a gradient along ${name}`,
      isAveraged: true,
      quantity: () => "flux",
      ...(dimension === 3 && { slice: { [names[hidden]]: sizes[hidden] >> 1 } }),
    };
  });

const hasLosses = ({ traps, decay, lattice }: Spec): boolean =>
  [traps].flat().length > 0 ||
  decay !== 0 ||
  JSON.stringify(lattice.boundary ?? "").includes("absorbing");

export const transport: Question<QuestionPlan & { choices: TransportPlan }, StudyTransport> = {
  name: "transport",
  help: {
    summary: "Find the velocity, diffusion and tortuosity of a medium",
    file: "A scenario with no losses",
    examples: [["porous-volume.yaml --stdout", "Print the figures as JSON"]],
  },
  stem: "transport",
  needsStart: false,
  suits: (spec) =>
    (spec.steps ?? spec.time ?? spec.start ?? spec.patches) === undefined && !hasLosses(spec),
  plan: ({ blueprint, model }) => ({
    choices: planTransport(model, blueprint.spec),
    maps: fluxLabels(model.lattice),
  }),
  answer: (model, { choices, maps }, { map, pause }, workspace) =>
    wholeTransport(
      model,
      choices,
      { workspace, pacer: new Pacer(workspace.host, pause) },
      map && (async (axis, values) => map({ label: maps![axis], values, factor: model.rate ?? 1 })),
    ),
  sampler: (blueprint, { choices }) => transportSampler(blueprint, choices),
  results: TRANSPORTS,
};
