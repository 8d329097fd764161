import { freeWalkOf, ratesOf } from "../../operator/free-walk.js";
import type { StepOperator } from "../../operator/operator.js";
import type { Pacer } from "../../runtime/pacer.js";
import { exactly, type Bounded } from "../answer.js";
import { Declined } from "../method.js";
import type { Fate, Occupancy } from "../solve-job.js";
import { boundedEnds, type BoundedEnds } from "./bounded-ends.js";
import { withConfinedTimes } from "./confined-times.js";
import { SHARP } from "./tilting.js";
import { surroundingFields } from "./fourier-maps.js";
import { PROBABILITY_BOUND } from "./limits.js";
import { isResolved, SinkProblem, type Tables } from "./sink-problem.js";
import { sitesOf } from "./sites.js";

const scaled = ({ value, error }: Bounded, factor: number): Bounded =>
  factor === 0 ? exactly(0) : { value: factor * value, error: factor * error };

const added = (a: Bounded, b: Bounded): Bounded => ({
  value: a.value + b.value,
  error: a.error + b.error,
});

/** For each sink, whether even Gp or Gq is faint, which is what would come to it with no other trap. */
function faintSinks(problem: SinkProblem, tables: Tables): boolean[] {
  const from = problem.fromReset ?? problem.fromStart;
  return problem.incoming(tables, from).map(({ value, error }) => error > SHARP * value);
}

/** A sink's take that cannot be told from 0 is given as 0. Unless it is faint, other traps screen it or the walker cannot get there. */
function trapFatesOf(
  { traps }: StepOperator,
  { sites }: SinkProblem,
  { taken, timed }: BoundedEnds,
  isFaint: readonly boolean[],
): Fate[] {
  const fates: Fate[] = traps.map(() => ({
    probability: exactly(0),
    timed: exactly(0),
    isScreened: true,
  }));
  sites.sinks.forEach(({ shares }, sink) => {
    const isSeen = isResolved(taken[sink]);
    const [chance, time] = [taken[sink], timed[sink]].map((own) =>
      isSeen
        ? own
        : { value: 0, error: Number.isFinite(own.value) ? Math.abs(own.value) + own.error : 0 },
    );
    for (const [trap, share] of shares)
      fates[trap] = {
        probability: added(fates[trap].probability, scaled(chance, share)),
        timed: added(fates[trap].timed, scaled(time, share)),
        isScreened: fates[trap].isScreened && !isSeen && !isFaint[sink],
      };
  });
  return fates.map((fate) =>
    fate.timed.value === Infinity ? { ...fate, timed: exactly(Infinity) } : fate,
  );
}

export async function solveByFourier(operator: StepOperator, pacer: Pacer): Promise<Occupancy> {
  const walk = freeWalkOf(operator);
  const problem = new SinkProblem(walk, sitesOf(operator), ratesOf(operator));
  const { sites, rates } = problem;

  async function occupancyOf(tables: Tables, isSharp: boolean): Promise<Occupancy> {
    const isFaint = faintSinks(problem, tables);
    const mayBeSharper = !isSharp && isFaint.includes(true);

    // With resets, the least chance of finding a trap makes it certain. So a faint one must be told from none.
    const found =
      rates.reset > 0 && rates.decay === 0 ? problem.incoming(tables, problem.fromReset!) : [];
    if (!found.some(isResolved) && found.some(({ error }) => error > 0)) {
      const sharp = !isSharp && (await problem.sharpened(tables, pacer));
      if (sharp) return occupancyOf(sharp, true);
      throw new Declined(
        isSharp
          ? "resets keep the walker from every trap for longer than a double can count"
          : "a trip between resets finds a trap too rarely to resolve",
      );
    }

    const plain = boundedEnds(problem, tables);
    const isOpen = !tables[0].isTorus && rates.rate === 0 && sites.sinks.length > 0;
    const ends = isOpen ? await withConfinedTimes(walk, problem, plain, pacer) : plain;
    if (rates.rate > 0 && !ends.mayLast && ends.totalTimed.value === Infinity)
      throw new Declined("the lifetime is too long for a double");
    const isRecurrent = rates.rate === 0 && tables[0].singular.some(Boolean);
    const occupancy: Occupancy = {
      visits: ends.totalVisits,
      timed: ends.totalTimed,
      traps: trapFatesOf(operator, problem, ends, isRecurrent ? [] : isFaint),
      escaped: { probability: exactly(0), timed: exactly(0) },
      decayed: {
        probability: scaled(ends.totalVisits, rates.decay),
        timed: scaled(ends.totalTimed, rates.decay),
      },
      never: ends.never,
      mayLastForEver: ends.mayLast,
      cause:
        rates.reset > 0 && isFaint.includes(true)
          ? "a trip between resets finds a trap too rarely to resolve"
          : "its sums cancel, since they run over far more steps than most walkers last",
      accuracy: PROBABILITY_BOUND,
      residual: ends.taken.reduce((most, { error }) => Math.max(most, error), 0),
      iterations: 0,
      fields: (notes) => surroundingFields(operator, sites, isSharp, notes, pacer),
    };
    if (!mayBeSharper) return occupancy;
    const refined = async (): Promise<Occupancy> => {
      const sharp = await problem.sharpened(tables, pacer);
      return sharp ? occupancyOf(sharp, true) : occupancy;
    };
    return { ...occupancy, refined };
  }

  return occupancyOf(await problem.tables(pacer), false);
}
