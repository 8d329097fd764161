import { Fraction } from "../../core/basics/fraction.js";
import { dot } from "../../core/basics/numbers.js";
import { fractions } from "../../core/basics/ring.js";
import { Fault } from "../scenario/fault.js";
import { LIMITS } from "../scenario/limits.js";
import type { Spec } from "../scenario/schema.js";
import { toDouble } from "../scenario/typed-number.js";
import type { Link } from "./unit-cell.js";

/** Unit vectors this close are one direction. Typed vectors are rounded, often to five or six digits. */
const SAME_DIRECTION = 1e-5;

/** A link with its Cartesian vector, which is zero for a rest. */
export interface Step extends Link {
  readonly vector: readonly number[];
}

/** The states of a cell in one mode. The first are its sites with no heading, in their order. */
export interface States {
  readonly siteOf: readonly number[];
  /** For each mode, the steps from each state, whose `to` is a state. */
  readonly steps: readonly Steps[];
}

export type Steps = readonly (readonly Step[])[];

type Turning = NonNullable<Spec["turning"]>;

export const isTurning = (turning: Spec["turning"]): turning is Turning =>
  turning !== undefined &&
  (turning.forward !== 1 || turning.back !== 1 || turning.concentration !== 0);

function directionOf({ vector }: Step): number[] | null {
  const length = Math.hypot(...vector);
  return length === 0 ? null : vector.map((part) => part / length);
}

function isAlong(a: readonly number[], b: readonly number[], sign: number = 1): boolean {
  return a.every((part, axis) => Math.abs(part - sign * b[axis]) < SAME_DIRECTION);
}

function turnWeight(
  { forward, back, concentration }: Turning,
  heading: readonly number[],
  direction: readonly number[],
): Fraction {
  const sign = isAlong(heading, direction) ? 1 : isAlong(heading, direction, -1) ? -1 : 0;
  const factor = sign === 0 ? fractions.one : Fraction.from(sign > 0 ? forward : back);
  if (concentration === 0) return factor;
  return factor.multiply(
    Fraction.from(Math.exp(toDouble(concentration) * (sign || dot(heading, direction)))),
  );
}

/** Gives each site a state for every direction in which a step of any mode arrives there, if any mode turns. */
export function withHeadings(
  byMode: readonly Steps[],
  turnings: readonly Spec["turning"][],
): States {
  const sites = [...byMode[0].keys()];
  if (!turnings.some(isTurning)) return { siteOf: sites, steps: byMode };
  const tooMany = (count: string): Fault =>
    new Fault(
      [turnings.length > 1 ? "modes" : "turning"],
      `a cell would have over ${count}, counting each heading at each site; use fewer sites or moves, or leave this out`,
    );
  const states = sites.map((site) => ({ site, heading: null as number[] | null }));
  const headedAt = sites.map((): number[] => []);
  const stateAfter = (site: number, direction: number[]): number => {
    const known = headedAt[site].find((state) => isAlong(states[state].heading!, direction));
    if (known !== undefined) return known;
    if (states.length === LIMITS.cellStates) throw tooMany(`${LIMITS.cellStates} states`);
    headedAt[site].push(states.length);
    return states.push({ site, heading: direction }) - 1;
  };
  const arrivals = byMode.map((siteSteps) =>
    siteSteps.map((steps) =>
      steps.map((step) => {
        const direction = directionOf(step);
        return direction && { direction, state: stateAfter(step.to, direction) };
      }),
    ),
  );
  const movesFrom = (site: number): number =>
    byMode.reduce((sum, own) => sum + own[site].length, 0);
  if (states.reduce((sum, { site }) => sum + movesFrom(site), 0) > LIMITS.cellMoves)
    throw tooMany(`${LIMITS.cellMoves} moves`);

  const steps = turnings.map((turning, mode) =>
    states.map(({ site, heading }, state) =>
      byMode[mode][site].map((step, i): Step => {
        const arrival = arrivals[mode][site][i];
        if (!arrival) return { ...step, to: state };
        const weight =
          heading && turning
            ? step.weight.multiply(turnWeight(turning, heading, arrival.direction))
            : step.weight;
        return { ...step, to: arrival.state, weight };
      }),
    ),
  );
  return { siteOf: states.map(({ site }) => site), steps };
}
