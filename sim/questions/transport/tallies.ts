import { sequence } from "../../../core/basics/numbers.js";
import type { Blueprint } from "../../model/blueprint.js";
import {
  freeDiffusion,
  tortuosityOf,
  transportOf,
  type Transport,
  type TransportPlan,
} from "./transport.js";
import { Pacer } from "../../runtime/pacer.js";
import type { CaseOutline } from "../../answering/outline.js";
import { statisticOf, tallyOf, type Sampler, type Tally } from "../../answering/tally.js";

/** In an ensemble the figures are means over the layouts, with their standard errors, and the tortuosity is that of the mean diffusion. */
export interface StudyTransport extends Transport {
  /** The swept keys with their values. */
  readonly sweep?: Record<string, string | number>;
  readonly samples?: number;
  readonly velocity_se?: number[];
  readonly diffusion_se?: number[][];
  readonly tortuosity_se?: (number | null)[];
  readonly porosity_se?: number;
  readonly mobile_se?: number;
}

/** A sample's entries are its porosity and mobile share, then its velocity, free diffusion and diffusion. */
export function transportSampler(blueprint: Blueprint, plan: TransportPlan): Sampler {
  let free: number[] | undefined;
  return async (sample, workspace, pause) => {
    const model = blueprint.model(sample);
    const means = { workspace, pacer: new Pacer(workspace.host, pause) };
    free ??= await freeDiffusion(model, means);
    const { porosity, mobile, velocity, diffusion, method, error_estimate, warnings, remarks } =
      await transportOf(model, plan, means);
    const values = [porosity, mobile, ...velocity, ...free, ...diffusion.flat()];
    // Random layouts nearly all have pockets, which `mobile` sums up.
    const said = blueprint.spec.ensemble ? warnings : [...remarks, ...warnings];
    return tallyOf(sample, values, [method], said, error_estimate);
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
      free: vector(),
      diffusion: sequence(dimension, vector),
    };
  });
  const { velocity, diffusion, free, porosity, mobile } = means;
  const tortuosity = tortuosityOf(free, diffusion);
  return {
    velocity,
    diffusion,
    tortuosity,
    porosity,
    mobile,
    ...(isEnsemble && {
      samples: total.samples,
      velocity_se: errors.velocity,
      diffusion_se: errors.diffusion,
      tortuosity_se: tortuosity.map(
        (factor, axis) => factor && (factor * errors.diffusion[axis][axis]) / diffusion[axis][axis],
      ),
      porosity_se: errors.porosity,
      mobile_se: errors.mobile,
    }),
    method: total.methods.join(", "),
    error_estimate: total.error,
    warnings: total.warnings,
  };
}
