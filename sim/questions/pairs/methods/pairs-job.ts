import { compensatedSum } from "../../../../core/basics/numbers.js";
import type { Average } from "../../../factors/resistance.js";
import type { Source, StepOperator } from "../../../operator/operator.js";
import type { PointSet } from "../../../operator/point-set.js";
import type { Terrain } from "../../../operator/terrain.js";
import type { CrewMeans, Method } from "../../../methods/method.js";

/** A place that walkers set out from, or are to reach. */
export interface Patch {
  /** Every state of its sites, and how walkers are put down on them. */
  readonly states: PointSet;
  readonly start: Source & { readonly kind: "region" };
}

export interface PairsJob {
  /** Its start plays no part. */
  readonly operator: StepOperator;
  readonly patches: readonly Patch[];
  /** Whether a reset leads back to the patch that the walker set out from. */
  readonly resetsToStart: boolean;
}

/** Of reaching one patch from another. Either is NaN where it is undefined or cannot be resolved. */
export interface Crossing {
  readonly probability: number;
  readonly meanSteps: number;
  readonly isDoubtful: boolean;
}

export const NO_CROSSING: Crossing = { probability: NaN, meanSteps: NaN, isDoubtful: false };

/** Gives the crossings from each patch to one. It serves until the workspace's next job. */
export type CrossingSolver = (target: number) => Promise<Crossing[]>;

export type CrossingMethod = Method<PairsJob, CrewMeans, CrossingSolver>;

/** The resistances of the sites, and how a link's comes from those of its ends. */
export interface Ground {
  readonly average: Average;
  resistanceAt(state: number): number;
}

export interface Currents {
  /** By site, with NaN on walls. */
  readonly maps: Record<"current" | "peak-current" | "sensitivity", Float64Array>;
  /** A bound on the error of any one pair's current through any site. */
  readonly error: number;
}

/** Its operator is reversible, and has no losses. */
export interface NetworkJob extends PairsJob {
  /** Each pair of one of these and a patch before it is wanted. */
  readonly targets: readonly number[];
  /** Given if their currents are wanted too. */
  readonly ground?: Ground;
}

export interface NetworkResult {
  /** A square matrix over the patches, in the units of the kernel's weights, with the wanted pairs filled in both ways. */
  readonly conductances: Float64Array;
  readonly currents?: Currents;
}

export interface ConductanceMethod extends Method<NetworkJob, CrewMeans, NetworkResult> {
  /** Whether all the pairs take little longer than one. */
  readonly sharesWork: boolean;
}

/** A set's states that are not walls. */
export function openStatesOf({ frame, wall }: Terrain, set: PointSet): number[] {
  const states: number[] = [];
  frame.forEachIn(set, (state) => wall?.[state] || states.push(state));
  return states;
}

/** The chance that a walker sets out from each state of a patch. */
export function startsOf(
  terrain: Terrain,
  { start: { points, shares } }: Patch,
): Map<number, number> {
  const states = openStatesOf(terrain, points);
  const cells = terrain.index.length / terrain.operator.space.offsets.length;
  const weights = states.map((state) => shares?.[Math.floor(state / cells)].toNumber() ?? 1);
  const total = compensatedSum(weights);
  return new Map(states.map((state, i) => [state, weights[i] / total]));
}

/** π_i, a state's weight in the network: the sum of its links' conductances, and of its rest. */
export function weightAt(terrain: Terrain, state: number): number {
  terrain.resolve(terrain.index.placeAt(state, []), state);
  return terrain.stationary;
}
