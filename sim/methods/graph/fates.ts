import { CHANNEL } from "../../operator/operator.js";
import type { Crew } from "../../runtime/crew.js";
import { ACCURACY } from "../error-bounds.js";
import type { FateSolver } from "../solve-job.js";
import type { Chain } from "./chain.js";
import { longestOf, ROUGH_LIFETIMES } from "./graph-problem.js";
import type { Solved } from "./linear-system.js";

/** An iterative solver aims for this error in each probability, so that the times of rare ends have digits too. */
const AIM = 1e-16;

/** Below this a probability has lost digits to underflow. */
const LEAST_TIMED = 1e-290;

/** f: the chance of an end in one step from each state, and for a walker that leaves the hub. */
function ratesOf(
  chain: Chain,
  channels: readonly number[],
): { at(state: number): number; atHub: number } {
  const { terrain, trapped, numberOf } = chain.nodes;
  const { traps, resetTo } = terrain.operator;
  const isWanted = traps.map(({ channel }) => channels.includes(channel));
  const taken = new Float64Array(trapped.length);
  trapped.forEachShare(
    (trap, state, share) => isWanted[trap] && (taken[trapped.numberOf(state)] += share),
  );
  const [decays, escapes] = [CHANNEL.decayed, CHANNEL.escaped].map((channel) =>
    channels.includes(channel),
  );

  return {
    at(state) {
      let rate = decays ? terrain.decayAt(state) : 0;
      if (numberOf[state] >= 0 && !chain.isExposed[state]) return rate;
      chain.forEachLanding(
        state,
        (target, probability) => (rate += probability * taken[trapped.numberOf(target)]),
      );
      return escapes ? rate + chain.endure * terrain.escape : rate;
    },
    atHub: chain.hasTrips
      ? terrain
          .weightsOf(resetTo!)
          .reduce((sum, share, state) => sum + share * taken[trapped.numberOf(state)], 0)
      : 0,
  };
}

/** With f an end's chance in one step, its probability from each node is h = A⁻ᵀf, and the mean time to it is A⁻ᵀh / h. */
export async function fateSolverOf(chain: Chain, crew: Crew): Promise<FateSolver> {
  const { system, nodes, length } = chain;
  const { terrain, numberOf, size } = nodes;
  const longest = longestOf(await system.solve("lifetimes", chain.unitCosts(), ROUGH_LIFETIMES));
  const errorOf = (residual: number): number => residual && residual * longest;

  return async (channels, isTimed) => {
    const rates = ratesOf(chain, channels);
    const source = new Float64Array(length).fill(rates.atHub, size);
    await nodes.forEach(crew, (node, state) => (source[node] = rates.at(state)));
    const plain = await system.solve("lifetimes", source, AIM / longest);
    source.set(plain.values);
    const timed = isTimed ? await system.solve("lifetimes", source.fill(0, size), AIM) : null;
    const error = errorOf(plain.residual);
    const timedError = errorOf((timed?.residual ?? 0) + error);

    const valueAt = ({ values }: Solved, state: number, cost: () => number): number =>
      numberOf[state] >= 0
        ? values[numberOf[state]]
        : cost() + chain.afterStep(state, (node) => values[node], values[size] ?? 0);
    const probabilities = new Float64Array(numberOf.length).fill(NaN);
    const meanSteps = new Float64Array(timed ? numberOf.length : 0).fill(NaN);
    let unresolved = 0;
    await crew.inSlices(numberOf.length, (from, to) => {
      for (let state = from; state < to; state++) {
        if (terrain.wall?.[state]) continue;
        const probability = valueAt(plain, state, () => rates.at(state));
        probabilities[state] =
          probability <= Math.min(error, ACCURACY.probability) ? 0 : Math.min(1, probability);
        if (!timed || probability === 0) continue;
        const weighted = valueAt(timed, state, () => probability);
        const isResolved =
          probability >= Math.max(LEAST_TIMED, error / ACCURACY.faintFigure) &&
          weighted >= timedError / ACCURACY.faintFigure;
        if (isResolved) meanSteps[state] = weighted / probability;
        else unresolved++;
      }
    });
    // A hub's solutions are not the pool's, and are not given back.
    if (!chain.hasTrips && system.iterations > 0)
      crew.pool.release(plain.values, ...(timed ? [timed.values] : []));
    return { probabilities, meanSteps, unresolved, error };
  };
}
