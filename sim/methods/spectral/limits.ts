/** Beyond this the Chebyshev series alone takes minutes, and the bound on the error nears 1%. */
export const MOST_STEPS = 4e12;
/** A product A·q, with its inner products and no blocking in time, costs about this many steps. */
export const STEPS_PER_PRODUCT = 5;
/** Columns other than survival are held to this relative error. */
export const OTHER_COLUMNS_BOUND = 1e-6;

/** Memory for the distributions that one repeat of the recurrence builds. */
export const BATCH_BYTES = 2 ** 29;
/** Each frame is a sum over the whole recurrence. This many fit in one repeat of it. */
export const MOST_FRAMES = 61;

export const survivalBound = (steps: number): number => Math.max(1e-9, 1e-15 * steps);

/** Products for each root of the steps, for each cell of the longest side, and however short the run. */
const PRODUCTS = { perRoot: 7, perCell: 2, least: 50 };

/** The square root of time bounds it; so does the time that the slowest modes take to resolve. */
export function estimateProducts(sizes: readonly number[], steps: number): number {
  return (
    Math.min(PRODUCTS.perRoot * Math.sqrt(steps), PRODUCTS.perCell * Math.max(...sizes)) +
    PRODUCTS.least
  );
}
