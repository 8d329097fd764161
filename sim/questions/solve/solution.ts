import type { Quantile } from "./quantiles/quantiles.js";

/** One number for each site, x fastest, and NaN on a wall. */
export interface SiteMaps {
  /** The mean lifetime from this site. Infinity where the walker may never be lost. */
  readonly lifetime: Float64Array;
  /** The expected number of steps, from step 0, at which the walker stands here; or the time that it spends here. */
  readonly visits: Float64Array;
  /** The probability of being lost here. An escape counts at the site that it left from. */
  readonly absorption: Float64Array;
  /** Those that `outputs` asks for, such as `reach`, `flow`, `fate-trapped` and `passage-trapped_‹name›`. */
  readonly [name: string]: Float64Array;
}

/** The answers for all time. Its keys are those of solution.json. */
export interface Solution {
  /** Both are null where the walker may never be lost. */
  readonly mean_lifetime: number | null;
  readonly std_lifetime: number | null;
  /** One for each of the scenario's `quantiles`, in their order. */
  readonly quantiles?: Quantile[];
  /** With `outputs: [survivors]`, the k for which survival falls as exp(−kt) in the end; null if it reaches 0. In an ensemble, the mean over the layouts. */
  readonly slowest_rate?: number | null;
  readonly fate: {
    readonly trapped: number;
    readonly escaped: number;
    readonly decayed: number;
    readonly never: number;
  };
  /** The mean lifetime of the walkers that meet each fate, or null if none does. */
  readonly mean_time: {
    readonly trapped: number | null;
    readonly escaped: number | null;
    readonly decayed: number | null;
  };
  /** In the scenario's order. `mean_time` is the mean lifetime of the walkers that this trap takes, or null if it takes none. */
  readonly traps: {
    readonly name: string | null;
    readonly probability: number;
    readonly mean_time: number | null;
  }[];
  /** The method that gave the mean, and any others that gave figures for which it could not vouch. */
  readonly method: string;
  readonly mended_by?: string[];
  readonly residual: number;
  readonly iterations: number;
  readonly warnings: string[];
}

/** In an ensemble, the figures of a walker in a layout drawn at random, with the standard errors of the means. */
export interface StudySolution extends Omit<Solution, "iterations"> {
  /** The swept keys with their values. */
  readonly sweep?: Record<string, string | number>;
  readonly samples?: number;
  readonly mean_lifetime_se?: number | null;
  readonly slowest_rate_se?: number | null;
  readonly fate_se?: Solution["fate"];
}
