import { defaultVariables } from "../../../core/spray/format.js";
import type { Question, QuestionPlan } from "../../answering/question.js";
import type { Lattice } from "../../model/lattice.js";
import { gridField } from "../../operator/field.js";
import type { MapLabel } from "../../outputs/output.js";
import { Pacer } from "../../runtime/pacer.js";
import { Fault } from "../../scenario/fault.js";
import type { Spec } from "../../scenario/schema.js";
import { diffusivitiesOf } from "./methods/transport-job.js";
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

/** The phases, on the plane of the first flux map. */
const phaseLabel = (flux: MapLabel): MapLabel => ({
  ...flux,
  name: "phases",
  title: "Phases",
  isOnlyDrawn: true,
  quantity: () => "diffusivity",
});

const NOT_PHASES = new Fault(
  ["resistance"],
  "walkers gather where this is low, so the tortuosity is not that of a medium of several phases; for that, give the phases as diffusivity",
);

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
  plan({ blueprint, model, noPictures }) {
    const fluxes = fluxLabels(model.lattice);
    const drawsPhases = !noPictures && diffusivitiesOf(model.operator);
    return {
      choices: planTransport(model, blueprint.spec),
      doubts: "resistance" in blueprint.spec ? [NOT_PHASES] : [],
      maps: drawsPhases ? [...fluxes, phaseLabel(fluxes[0])] : fluxes,
    };
  },
  async answer(model, { choices, maps }, { map, pause }, workspace) {
    const label = maps!.find(({ isOnlyDrawn }) => isOnlyDrawn);
    const grid = diffusivitiesOf(model.operator)?.grid;
    if (label) await map?.({ label, values: gridField(model.lattice, grid!) });
    return wholeTransport(
      model,
      choices,
      { workspace, pacer: new Pacer(workspace.host, pause) },
      map && (async (axis, values) => map({ label: maps![axis], values, factor: model.rate ?? 1 })),
    );
  },
  sampler: (blueprint, { choices }) => transportSampler(blueprint, choices),
  results: TRANSPORTS,
};
