import type { Bounds } from "../../core/basics/terms.js";
import type { StepOperator } from "../operator/operator.js";
import type { Point } from "../operator/space.js";
import type { Bounded } from "./answer.js";
import type { CrewMeans, Method } from "./method.js";

/** Summing a walk over all time. */
export interface SolveJob {
  readonly operator: StepOperator;
}

export interface Surroundings {
  /** In the order of each layer's values: those of the box, and then those of any traps beyond it. */
  readonly cells: readonly Point[];
  readonly box: Bounds;
}

/** A number for each state, x fastest, and NaN on a wall. Time counts steps. */
export interface StateFields {
  /** Where the fields cover only some cells. `lifetimes` may then be empty. */
  readonly surroundings?: Surroundings;
  /** The mean lifetime from here; Infinity where the walker may never be lost. */
  readonly lifetimes: Float64Array;
  /** The expected number of steps, from step 0, at which the walker stands here. */
  readonly visits: Float64Array;
  /** The probability of being lost here. An escape counts at the state that it left. */
  readonly absorption: Float64Array;
}

/** One way of being lost. */
export interface Fate {
  readonly probability: Bounded;
  /** The probability times the mean step. */
  readonly timed: Bounded;
  /** Whether other traps stand in its way, so that a probability that cannot be told from 0 is taken to be 0. */
  readonly isScreened?: boolean;
}

/** What a method finds. With p_t the distribution at step t, `visits` is Σ p_t and `timed` is Σ (t + 1)·p_t. A sum may be Infinity. */
export interface Occupancy {
  readonly visits: Bounded;
  readonly timed: Bounded;
  readonly traps: readonly Fate[];
  readonly escaped: Fate;
  readonly decayed: Fate;
  readonly never: Bounded;
  /** Whether some walkers are never lost, however few. */
  readonly mayLastForEver: boolean;
  /** What would make an error large, as a clause for a warning. */
  readonly cause: string;
  /** The error of a probability, and the relative one of a time, where the method promises more than the others do. */
  readonly accuracy?: number;
  /** The size of the equations' residual beside that of their terms. */
  readonly residual: number;
  readonly iterations: number;
  /** It adds to `warnings` if a field cannot be vouched for. */
  fields(warnings: string[]): Promise<StateFields>;
  /** Goes on, for errors that are `gain` times smaller. Absent if the method can do no better. */
  refined?(gain: number): Promise<Occupancy>;
}

export interface SolveMethod extends Method<SolveJob, CrewMeans, Occupancy> {
  /** Whether its maps cover only the surroundings of the start and the traps. */
  readonly isLocal?: boolean;
}

/** For each state, of a walker that starts there: the probability of one end, and the mean steps to it. NaN on a wall. */
export interface FateFields {
  readonly probabilities: Float64Array;
  /** NaN too where that end cannot come, or is too rare to resolve. */
  readonly meanSteps: Float64Array;
  /** The states of that last kind. */
  readonly unresolved: number;
  /** A bound on each probability's error. It is 0 where all are right to rounding. */
  readonly error: number;
}

/** It serves until the workspace's next job. An end is some channels of loss. */
export type FateSolver = (channels: readonly number[], isTimed: boolean) => Promise<FateFields>;

export type FateMethod = Method<SolveJob, CrewMeans, FateSolver>;

export interface ReachJob extends SolveJob {
  /** For each layer, the site of the cell that it belongs to. The first layers are those sites in order. */
  readonly siteOfLayer: readonly number[];
}

export interface ReachField {
  readonly values: Float64Array;
  readonly unresolved: number;
}

export type ReachMethod = Method<ReachJob, CrewMeans, ReachField>;
