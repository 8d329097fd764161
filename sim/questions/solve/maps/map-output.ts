import type { FateFields, ReachField, StateFields } from "../../../methods/solve-job.js";
import type { Model } from "../../../model/model.js";
import type { MapLabel } from "../../../outputs/output.js";

/** What the maps are made from. */
export interface MapSources {
  readonly model: Model;
  /** It throws once `fates` has been called, whose solver takes their memory. */
  readonly fields: StateFields;
  readonly reach?: ReachField;
  fates(channels: readonly number[]): Promise<FateFields>;
  warn(warning: string): void;
}

export interface MapOutput extends MapLabel {
  /** A value for each site, x fastest. */
  values(sources: MapSources): Float64Array | Promise<Float64Array>;
}
