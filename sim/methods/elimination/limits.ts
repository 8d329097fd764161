/** Multiplications that elimination may take: some minutes. */
export const MOST_WORK = 3e12;
/** What one WebAssembly memory holds, and the rows of a front that leave room to spare in it. */
export const MOST_DENSE_DOUBLES = 5e8;
export const MOST_FRONT_ROWS = 18_000;

/** A leak that keeps a closed room's equations from being singular. It changes no digit unless a wait is nearly as long as its inverse. */
export const FAINT_LEAK = 1e-280;

/** Bounds on the multiplications of one thread's task, which is also the time between two pauses. */
export const TASK_WORK = { least: 2e7, most: 4e9 };
