import type { Factor, StepOperator } from "../../../operator/operator.js";
import type { Space } from "../../../operator/space.js";
import type { CrewMeans, Method } from "../../../methods/method.js";

/** The relative error that the diffusion may have. */
export const TRANSPORT_BOUND = 1e-8;

/** The long run of a walk with no losses, in a medium that repeats for ever. */
export interface TransportJob {
  /** An absorbing side stands for a mirror, since a move past it has just the weight of a move into the mirror image. */
  readonly operator: StepOperator;
  /** For each layer, the site of the cell that it belongs to. */
  readonly siteOfLayer: readonly number[];
  /** Whether steps come at random times. */
  readonly isContinuous: boolean;
  /** Called as the work on each axis begins. */
  onAxis?(axis: number): void;
  /** Takes the size of the current at each site, under a gradient along one Cartesian axis. It may use the values only until it is done. */
  onFlux?(axis: number, values: Float64Array): Promise<void> | void;
}

/** For each step, and Cartesian. */
export interface Spreading {
  readonly velocity: number[];
  readonly diffusion: number[][];
  readonly porosity: number;
  /** Over the open sites. It is 1 in a medium with no diffusivities. */
  readonly meanDiffusivity: number;
  /** The share of the walkers that end in closed pockets, and the number of those pockets. */
  readonly confined: number;
  readonly pockets: number;
  /** For each axis, whether any walker can go on along it for ever. */
  readonly percolates: boolean[];
  /** Whether separate parts of the medium carry walkers at different velocities. */
  readonly isParted: boolean;
  /** An estimate of the diffusion's relative error. */
  readonly error: number;
  readonly iterations: number;
}

export type TransportMethod = Method<TransportJob, CrewMeans, Spreading>;

export const isMirror = ({ sides }: Space, axis: number): boolean =>
  sides[axis]?.low === "absorbing";

export const diffusivitiesOf = ({ medium }: StepOperator): Factor | undefined =>
  medium.find(({ largestDiffusivity }) => largestDiffusivity);
