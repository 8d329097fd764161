import type { Fraction } from "../../core/basics/fraction.js";
import type { Terms } from "../../core/basics/terms.js";
import type { Field } from "../operator/field.js";
import type { StepOperator } from "../operator/operator.js";
import type { Margin } from "./answer.js";
import type { Means, Method } from "./method.js";
import type { Schedule, StateUse } from "./schedule.js";

/** Evolving a distribution, with figures at the times of a schedule. */
export interface RunJob {
  readonly operator: StepOperator;
  readonly schedule: Schedule;
  /** In fractions. */
  readonly exact: boolean;
  /** Whether stepping may skip ahead once the walk has settled. */
  readonly maySettle: boolean;
}

/** The figures at one time. Probabilities are doubles, or fractions in an exact run. */
export interface Figures<T = number | Fraction> {
  readonly survival: T;
  /** In this step, or in continuous time, for each unit of it. */
  readonly lost: T;
  /** So far, for each channel of loss. */
  readonly totals: readonly T[];
  readonly log10Survival: number;
  readonly probes: readonly T[];
  /** Among survivors, if they are observed: the mean squared displacement, then the Cartesian mean. Each axis's mean square of a walker's own displacement comes last. */
  readonly moments: readonly number[];
  /** The mean number of different sites so far, if it is observed. */
  readonly distinct?: T;
}

/** Where the walker is at one time. It is valid only until the method goes on. */
export interface Distribution {
  /** In proportion to the probabilities. */
  readonly field: Field;
  /** The sum of the field. */
  readonly mass: number;
  readonly survival: number;
  readonly log10Survival: number;
  readonly exact?: Terms<Fraction>;
  /** Whether a 0 may stand for a probability that is too small for the method to resolve. */
  readonly hasFalseZeros?: boolean;
}

/** For each state, up to some time: the expected steps spent there, and the probability of having been lost there. */
export interface VisitTotals {
  visits(): Field;
  absorption(): Field;
}

/** The margins of a row: of survival, of its worst total, and of the worst of its other columns. All are relative. */
export type RowMargins = Record<"survival" | "total" | "other", Margin>;

export interface RunContext extends Means {
  /** A method that keeps every digit gives no margins. */
  row(time: number, figures: Figures, margins?: RowMargins): void;
  /** Left out if no distribution is wanted, which may save work. */
  show?(time: number, distribution: Distribution, use: StateUse): Promise<void> | void;
  /** A method that can read any time of a stretch hands it to this, in place of its rows there. */
  search?(
    from: number,
    until: number,
    rowAt: (time: number) => Parameters<RunContext["row"]>,
  ): void;
  /** What a pause saved. */
  readonly saved?: unknown;
  /** For a method that was chosen in the hope of ending early: the seconds after which it should decline. */
  readonly patience: number;
  /** Whether the user asked for this method, which then goes on where another would be faster. */
  readonly isInsisted: boolean;
}

export interface RunOutcome {
  readonly method: string;
  readonly end: number;
  /** An estimate of the relative error in survival, beside any in the margins of the rows. */
  readonly errorEstimate?: number;
  readonly products?: number;
  readonly warnings: string[];
}

export interface RunMethod extends Method<RunJob, RunContext, RunOutcome> {
  /** Whether it gives the rows alone, and no distribution. */
  readonly lacksStates?: boolean;
  /** Whether a pause of this method saved that. */
  resumes?(saved: unknown): boolean;
}
