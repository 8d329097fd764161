import type { Source, StepOperator } from "../operator/operator.js";
import type { PointSet } from "../operator/point-set.js";
import type { Lattice, Site } from "./lattice.js";
import type { StateMap } from "./state-map.js";

/** What a scenario's results speak of, whatever sample is drawn. */
export interface Setting {
  readonly lattice: Lattice;
  readonly states: StateMap;
  /** Steps in a unit of time, on average; null where time counts steps. */
  readonly rate: number | null;
  readonly trapNames: readonly string[];
  readonly probes: readonly Site[];
  readonly observesMean: boolean;
  readonly observesMsd: boolean;
  readonly observesDisplacement: boolean;
  readonly observesDistinct: boolean;
  /** Empty unless the scenario lists modes. */
  readonly modeNames: readonly string[];
}

/** One sample. Methods get its operator; the rest is by site, for results and pictures. */
export interface Model extends Setting {
  readonly operator: StepOperator;
  readonly walls: readonly PointSet[];
  /** Whether a wall is one only because a map's file has no data there. */
  readonly isOutside: (wall: Site) => boolean;
  readonly traps: readonly PointSet[];
  readonly start: Source;
  readonly patches: readonly { readonly name: string; readonly sites: PointSet }[];
}
