import { possibleLosses, CHANNEL, type StepOperator } from "../../operator/operator.js";
import { ratesOf } from "../../operator/free-walk.js";
import { rangeOf } from "../../operator/rates.js";
import { compactFrame } from "../../operator/window.js";
import { Fault } from "../../scenario/fault.js";
import type { Bounded } from "../answer.js";
import { ACCURACY } from "../error-bounds.js";
import { Declined } from "../method.js";
import type { Fate, Occupancy, SolveMethod, StateFields } from "../solve-job.js";
import { boxOf, NO_BOX, type Box } from "./box.js";

/** Where decay or resets make the box, the Fourier method gives the same figures, with maps that reach to every trap. */
const FORGONE_SECONDS = 2;

/** A generous estimate of the mean lifetime of a walker at the rim. */
function lifetimeAtRim(
  operator: StepOperator,
  { window }: Box,
  { visits, timed }: Occupancy,
): number {
  const { decay, reset } = ratesOf(operator);
  const weakest = operator.kernel.moves
    .flat()
    .reduce((least, { weight }) => Math.min(least, weight || 1), 1);
  const crossing = Math.max(...window.extents) ** 2 / (weakest * (1 - rangeOf(operator.stay)[1]));
  return Math.min(1 / decay, Math.min(crossing, 1 / reset) + (2 * timed.value) / visits.value);
}

/** The box's maps round the start and the traps. A lifetime is given only where the rim cannot have changed it. */
async function fieldsNear(
  operator: StepOperator,
  box: Box,
  whole: StateFields,
  leastVisits: number,
  notes: string[],
): Promise<StateFields> {
  const { statesOf, surroundingsOf } = await import("../surroundings.js");
  const surroundings = surroundingsOf(operator, notes);
  const frame = compactFrame(operator.space, box.window);
  const offsets = statesOf(operator.space, surroundings).map((state) => frame.offsetOf(state));
  const picked = (values: Float64Array): Float64Array =>
    Float64Array.from(offsets, (offset) => values[offset] ?? 0);
  const visits = picked(whole.visits);
  return {
    surroundings,
    visits,
    absorption: picked(whole.absorption),
    lifetimes: picked(whole.lifetimes).map((lifetime, at) =>
      visits[at] > leastVisits ? lifetime : NaN,
    ),
  };
}

/** The rim took ε, with ε·t its timed part. If those walkers would have lived τ more, visits lack ε·τ, and timed visits ε·(t + τ)·τ. */
function onLattice(operator: StepOperator, box: Box, inBox: Occupancy): Occupancy {
  const rim = inBox.traps.at(-1)!;
  const [missing, timedMissing] = [rim.probability, rim.timed].map(({ value, error }) =>
    box.isClosed ? 0 : value + error,
  );
  const lifetime = missing && lifetimeAtRim(operator, box, inBox);
  const steps = missing * lifetime;
  const wider = ({ value, error }: Bounded, more: number): Bounded => ({
    value,
    error: error + more,
  });
  const possible = possibleLosses(operator);
  const widerFate = (fate: Fate, channel: number): Fate =>
    possible.includes(channel)
      ? {
          probability: wider(fate.probability, missing),
          timed: wider(fate.timed, timedMissing + steps),
        }
      : fate;
  return {
    ...inBox,
    visits: wider(inBox.visits, steps),
    timed: wider(inBox.timed, (timedMissing + steps) * lifetime),
    escaped: widerFate(inBox.escaped, CHANNEL.escaped),
    decayed: widerFate(inBox.decayed, CHANNEL.decayed),
    traps: operator.traps.map(({ channel }, trap) => widerFate(inBox.traps[trap], channel)),
    cause: steps > inBox.visits.error ? "too many walkers get far from the start" : inBox.cause,
    fields: async (notes) =>
      fieldsNear(operator, box, await inBox.fields(notes), steps / ACCURACY.lifetime, notes),
    refined:
      inBox.refined && (async (gain) => onLattice(operator, box, await inBox.refined!(gain))),
  };
}

/** A method for finite lattices, on the box that the walker keeps to. */
export const solveInBox = (method: SolveMethod): SolveMethod => ({
  ...method,
  isLocal: true,

  assess({ operator }) {
    const box = boxOf(operator, false);
    const cost = box ? method.assess({ operator: box.operator }) : new Fault([], NO_BOX);
    if (cost instanceof Fault || box!.isClosed || ratesOf(operator).rate === 0) return cost;
    return { ...cost, forgoneSeconds: FORGONE_SECONDS };
  },

  async perform({ operator }, means) {
    const box = boxOf(operator, false);
    if (!box) throw new Declined(NO_BOX);
    return onLattice(operator, box, await method.perform({ operator: box.operator }, means));
  },
});
