/** States under traps. A thousand sites of a square lattice have this many, with their headings. */
export const MOST_SINKS = 5000;

/** Pairs of a trap and a site of the start. */
export const MOST_PAIRS = 3e7;

/** What `solve` promises of a probability. */
export const PROBABILITY_BOUND = 1e-10;

/** What `run` promises, as shares: of survival and the totals, and of the other columns. */
export const RUN_BOUNDS = { total: 1e-8, other: 1e-6 };

/** In one octave of time. */
export const MOST_WAVES = 1.5e6;
