/** Sinks, which are the states under traps that can be landed on. A thousand sites of a square lattice have this many, with their headings. */
export const MOST_SINKS = 5000;

/** All the states under traps, which must be looked through for the sinks. */
export const MOST_TRAPPED = 2e5;

/** From this many sinks on, `run` iterates at each z, and interpolates between them. */
export const LEAST_SWEPT_SINKS = 24;

/** Pairs of a trap and a site of the start. */
export const MOST_PAIRS = 3e7;

/** What `solve` promises of a probability. */
export const PROBABILITY_BOUND = 1e-10;

/** What `run` promises, as shares: of survival and the totals, and of the other columns. */
export const RUN_BOUNDS = { total: 1e-8, other: 1e-6 };

/** In one octave of time. */
export const MOST_WAVES = 1.5e6;
