import { hasWebAssembly } from "../../../core/stencil/arena.js";
import { MAX_TAPS } from "../../../core/stencil/layout.js";
import { variesByCell, type StepOperator } from "../../operator/operator.js";
import { pointCount } from "../../operator/space.js";
import { wholeWindow } from "../../operator/window.js";
import { Fault } from "../../scenario/fault.js";
import { LIMITS } from "../../scenario/limits.js";
import type { RunJob } from "../run-job.js";
import { rowCount } from "../schedule.js";
import { fitsDensely, hasTooManyMoves } from "../stepping/step-stencil.js";

export const BUFFERS = 5;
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

/** Products for each root of the steps, for each cell of the longest side in open ground and among maps or walls, and however short the run. */
const PRODUCTS = { perRoot: 7, perOpenCell: 2, perHinderedCell: 16, least: 50 };

/** The square root of time bounds it; so does the time that the slowest modes take to resolve. */
export function estimateProducts(operator: StepOperator, steps: number): number {
  const isHindered = variesByCell(operator) || operator.walls.length > 0;
  const perCell = isHindered ? PRODUCTS.perHinderedCell : PRODUCTS.perOpenCell;
  const longest = Math.max(...operator.space.sizes);
  return Math.min(PRODUCTS.perRoot * Math.sqrt(steps), perCell * longest) + PRODUCTS.least;
}

/** Why a run cannot be had by reducing the step to a small matrix, if it cannot. */
export function linearFault({ operator, schedule, exact }: RunJob): Fault | null {
  const { space } = operator;
  if (exact) return new Fault([], "it works in doubles; leave out --exact");
  if (operator.observesDisplacement) return new Fault(["observe"], "it gives no displacement");
  if (pointCount(space) === Infinity)
    return new Fault(["lattice", "size"], "it needs a finite lattice");
  if (hasTooManyMoves(operator))
    return new Fault(
      ["kernel"],
      `it takes fewer than ${MAX_TAPS} moves that end on different sites`,
    );
  if (!hasWebAssembly()) return new Fault([], "it needs WebAssembly, which is not available here");
  if (!schedule.stopBelow && rowCount(schedule) > LIMITS.heldRows)
    return new Fault(["record"], `it gives ${LIMITS.heldRows} rows at most`);
  return fitsDensely(operator, wholeWindow(space), BUFFERS)
    ? null
    : new Fault(["lattice", "size"], "five copies of the lattice do not fit in 4 GiB");
}
