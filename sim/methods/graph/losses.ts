import { CHANNEL, possibleLosses } from "../../operator/operator.js";
import type { Losses } from "../error-bounds.js";
import type { Chain } from "./chain.js";

/** Where some visits lose their walkers. With `combine` as the greater of two, and visits of 1 where the walker can be, it finds each loss's greatest rate. */
export function lossesOf(
  chain: Chain,
  visitsAt: (state: number) => number,
  hubVisits: number,
  combine: (sum: number, part: number) => number = (sum, part) => sum + part,
): Losses {
  const { terrain, trapped } = chain.nodes;
  const { resetTo } = terrain.operator;
  const landed = new Float64Array(trapped.length);
  const losses = {
    escaped: 0,
    decayed: 0,
    arrivals: (state: number) => landed[trapped.numberOf(state)],
  };
  const land = (state: number, amount: number): void => {
    if (trapped.numberOf(state) > 0) landed[trapped.numberOf(state)] += amount;
  };
  const leave = (state: number): void => {
    const visits = visitsAt(state);
    chain.forEachLanding(state, (target, probability) => land(target, visits * probability));
    losses.escaped = combine(losses.escaped, visits * chain.endure * terrain.escape);
  };
  for (
    let state = chain.isExposed.indexOf(1);
    state >= 0;
    state = chain.isExposed.indexOf(1, state + 1)
  )
    leave(state);
  for (const state of chain.startsOnTraps.keys()) leave(state);
  if (hubVisits > 0)
    terrain.weightsOf(resetTo!).forEach((share, state) => land(state, hubVisits * share));

  const decays = possibleLosses(terrain.operator).includes(CHANNEL.decayed);
  for (let state = 0; decays && state < terrain.index.length; state++)
    if (!terrain.wall?.[state])
      losses.decayed = combine(losses.decayed, visitsAt(state) * terrain.decayAt(state));
  return losses;
}
