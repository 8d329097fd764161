import { sequence } from "../../../core/basics/numbers.js";
import type { Blueprint } from "../../model/blueprint.js";
import {
  effectiveOf,
  tortuosityOf,
  transportOf,
  type Transport,
  type TransportPlan,
} from "./transport.js";
import { Pacer } from "../../runtime/pacer.js";
import type { CaseOutline } from "../../answering/outline.js";
import {
  entryCount,
  statisticOf,
  tallyOf,
  type Sampler,
  type Tally,
} from "../../answering/tally.js";

/** In an ensemble the figures are means over the layouts, with their standard errors, and the tortuosity is that of the mean diffusion. */
export interface StudyTransport extends Transport {
  /** The swept keys with their values. */
  readonly sweep?: Record<string, string | number>;
  readonly samples?: number;
  readonly velocity_se?: number[];
  readonly diffusion_se?: number[][];
  readonly tortuosity_se?: (number | null)[];
  readonly effective_diffusivity_se?: (number | null)[];
  readonly porosity_se?: number;
  readonly mobile_se?: number;
}

/** A sample's entries are its porosity and mobile share, then its velocity, mixed diffusion, diffusion and effective diffusivity. */
export function transportSampler(blueprint: Blueprint, plan: TransportPlan): Sampler {
  return async (sample, workspace, pause) => {
    const model = blueprint.model(sample);
    const means = { workspace, pacer: new Pacer(workspace.host, pause) };
    const found = await transportOf(model, plan, means);
    const { porosity, mobile, velocity, mixed, diffusion, warnings, remarks } = found;
    const values = [
      porosity,
      mobile,
      ...velocity,
      ...mixed,
      ...diffusion.flat(),
      ...found.effective_diffusivity,
    ];
    // Random layouts nearly all have pockets, which `mobile` sums up.
    const said = blueprint.spec.ensemble ? warnings : [...remarks, ...warnings];
    return tallyOf(sample, values, [found.method], said, found.error_estimate);
  };
}

export function transportOfTally(
  { dimension, isEnsemble }: CaseOutline,
  total: Tally,
): StudyTransport {
  const [means, errors] = (["mean", "standardError"] as const).map((part) => {
    let entry = 0;
    const next = (): number => statisticOf(total, entry++)[part];
    const vector = (): number[] => sequence(dimension, next);
    return {
      porosity: next(),
      mobile: next(),
      velocity: vector(),
      mixed: vector(),
      diffusion: sequence(dimension, vector),
      effective: entry < entryCount(total) ? vector() : null,
    };
  });
  const { velocity, diffusion, mixed, porosity, mobile } = means;
  const tortuosity = tortuosityOf(mixed, diffusion);
  return {
    velocity,
    diffusion,
    tortuosity,
    // Shards and checkpoints from before this figure lack it. They have one phase, so it follows from the means.
    effective_diffusivity: means.effective ?? effectiveOf(porosity, mixed, diffusion),
    porosity,
    mobile,
    ...(isEnsemble && {
      samples: total.samples,
      velocity_se: errors.velocity,
      diffusion_se: errors.diffusion,
      tortuosity_se: tortuosity.map(
        (factor, axis) => factor && (factor * errors.diffusion[axis][axis]) / diffusion[axis][axis],
      ),
      effective_diffusivity_se: errors.effective ?? mixed.map(() => null),
      porosity_se: errors.porosity,
      mobile_se: errors.mobile,
    }),
    method: total.methods.join(", "),
    error_estimate: total.error,
    warnings: total.warnings,
  };
}
