// `solve` on a graph (graph.ts). From the start p₀, the visits are v = Σ p_t = A⁻¹p₀, and the timed visits are
// w = Σ (t + 1)·p_t = A⁻¹v. An end whose chance in one step is f has the probability fᵀv, and the mean time fᵀw / fᵀv.

import { compensatedSum } from "../../../core/basics/numbers.js";
import type { Crew } from "../../runtime/crew.js";
import { ACCURACY, boundedSums, type Losses } from "../error-bounds.js";
import type { Occupancy, StateFields } from "../solve-job.js";
import type { Chain } from "./chain.js";
import type { Solved } from "./linear-system.js";
import { lossesOf } from "./losses.js";

/** Lifetimes with this residual are right to this share, which is enough to bound other errors. */
export const ROUGH_LIFETIMES = 0.1;
/** They are not solved for while a bound on the longest is known that is within this factor of a typical one. */
const LOOSE_BOUND = 200;
/** The first aims for the residuals, beside their sources. They are enough where no region is very slow. */
const FIRST_TOLERANCE = { visits: 1e-11, timed: 1e-10 };
/** A solution is refined this often, each time by at most this factor. */
const REFINING = { most: 2, mostGain: 1e10 };

const VAST_STATES = 2.5e7;

interface Attempt {
  readonly visits: Solved;
  readonly timed: Solved;
  readonly refinements: number;
}

/** A bound on every lifetime. Aᵀ·τ = 1 and A⁻¹ ≥ 0, so a residual of r leaves each within r·τ. A start that is no node adds a step. */
export function longestOf({ values, residual }: Solved): number {
  let longest = 0;
  for (let node = 0; node < values.length; node++) longest = Math.max(longest, values[node]);
  return residual < 1 ? 1 + longest / (1 - residual) : Infinity;
}

class GraphProblem {
  private lifetimes?: Solved;
  /** The greatest chance of each loss in one step. */
  private readonly greatest: Losses;
  private readonly mayLastForEver: boolean;

  constructor(
    private readonly chain: Chain,
    private readonly crew: Crew,
  ) {
    const { isReached, isRecurrent, nodes, startsOnTraps, hasTrips } = chain;
    const { numberOf } = nodes;
    const canStand = (state: number): number =>
      numberOf[state] >= 0 ? isReached[numberOf[state]] : Number(startsOnTraps.has(state));
    this.greatest = lossesOf(chain, canStand, Number(hasTrips), Math.max);
    let node = isRecurrent.indexOf(1);
    while (node >= 0 && !isReached[node]) node = isRecurrent.indexOf(1, node + 1);
    this.mayLastForEver = node >= 0;
  }

  private async solveLifetimes(tolerance: number): Promise<Solved> {
    const { chain, lifetimes: last } = this;
    const solved = await chain.system.solve(
      "lifetimes",
      chain.unitCosts(),
      tolerance,
      last?.values,
    );
    return (this.lifetimes = solved);
  }

  private async longestLifetime({ visits, timed }: Attempt): Promise<number> {
    const { chain } = this;
    if (visits.residual + timed.residual === 0) return 0;
    const known = chain.system.longestLifetime;
    if (known <= (LOOSE_BOUND * chain.total(timed.values)) / chain.total(visits.values))
      return 1 + known;
    return longestOf(this.lifetimes ?? (await this.solveLifetimes(ROUGH_LIFETIMES)));
  }

  /** Solves afresh, or improves on `last` by the factor `gain`. */
  async attempt(last?: Attempt, gain: number = 1): Promise<Occupancy> {
    const { chain } = this;
    const solved = async (key: "visits" | "timed", source: Float64Array): Promise<Solved> => {
      const aim = last ? last[key].residual / gain : FIRST_TOLERANCE[key] * compensatedSum(source);
      const result = await chain.system.solve("visits", source, aim, last?.[key].values);
      const [{ values }, { isReached }] = [result, chain];
      for (let node = 0; node < isReached.length; node++)
        if (!isReached[node] || values[node] < 0) values[node] = 0;
      return result;
    };
    const visits = await solved("visits", chain.firstSource);
    const timed = await solved("timed", chain.timedSource(visits.values));
    const attempt = { visits, timed, refinements: last ? last.refinements + 1 : 0 };
    return this.occupancyOf(attempt, await this.longestLifetime(attempt));
  }

  private async fields(
    visits: Float64Array,
    { arrivals }: Losses,
    warnings: string[],
  ): Promise<StateFields> {
    const { chain, crew } = this;
    const { isRecurrent, isReached, isExposed, nodes } = chain;
    const { terrain, numberOf } = nodes;
    const lifetimes = await this.solveLifetimes(ACCURACY.lifetime);
    if (lifetimes.residual > ACCURACY.lifetime)
      warnings.push("the lifetime map cannot be vouched for, and may have few or no right digits");

    // The equations are done with. On a vast lattice the fields take their memory, which could not otherwise be freed in time.
    const states = numberOf.length;
    if (states > VAST_STATES) crew.pool.releaseAll(visits, lifetimes.values);
    const field = (): Float64Array =>
      (states > VAST_STATES ? crew.vector(states) : new Float64Array(states)).fill(NaN);
    const fields = { lifetimes: field(), visits: field(), absorption: field() };

    await crew.inSlices(states, (from, to) => {
      for (let state = from; state < to; state++) {
        if (terrain.wall?.[state]) continue;
        const node = numberOf[state];
        const here = chain.at(visits, state);
        fields.lifetimes[state] = Math.max(1, chain.lifetimeAt(lifetimes.values, state));
        fields.visits[state] = node >= 0 && isRecurrent[node] && isReached[node] ? Infinity : here;
        const mayEscape = node < 0 || isExposed[state];
        if (mayEscape) chain.forEachLanding(state, () => {});
        const rate = terrain.decayAt(state) + (mayEscape ? chain.endure * terrain.escape : 0);
        fields.absorption[state] = arrivals(state) * nodes.take(state) + here * rate;
      }
    });
    return fields;
  }

  private occupancyOf(attempt: Attempt, longestLifetime: number): Occupancy {
    const { chain, greatest, mayLastForEver } = this;
    const { visits, timed } = attempt;
    const [plain, late] = [visits, timed].map(({ values }) => ({
      ...lossesOf(chain, (state) => chain.at(values, state), values[chain.nodes.size] ?? 0),
      total: chain.total(values),
    }));
    const never = mayLastForEver ? chain.never(visits.values) : 0;
    const gapOf = ({ residual, rounding }: Solved): number => residual || (rounding ?? 0);
    const mayImprove = attempt.refinements < REFINING.most && longestLifetime > 0;
    return {
      iterations: chain.system.iterations,
      residual: Math.max(
        gapOf(visits) / (1 + plain.total),
        gapOf(timed) / (plain.total + late.total),
      ),
      ...boundedSums(
        chain.nodes.terrain.operator,
        { plain, timed: late, greatest, never, mayLastForEver },
        { visits: visits.residual, timed: timed.residual, longestLifetime },
      ),
      fields: (warnings) => this.fields(visits.values, plain, warnings),
      refined:
        mayImprove && Number.isFinite(visits.residual + timed.residual + longestLifetime)
          ? (gain) => this.attempt(attempt, Math.min(2 * gain, REFINING.mostGain))
          : undefined,
    };
  }
}

export const occupancyOf = (chain: Chain, crew: Crew): Promise<Occupancy> =>
  new GraphProblem(chain, crew).attempt();
