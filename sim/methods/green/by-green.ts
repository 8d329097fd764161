import { sequence } from "../../../core/basics/numbers.js";
import { freeWalkOf, ratesOf } from "../../operator/free-walk.js";
import type { StepOperator } from "../../operator/operator.js";
import { Terrain } from "../../operator/terrain.js";
import { boundedSums, type FiniteSums } from "../error-bounds.js";
import { solveSinks } from "../fourier/sink-solution.js";
import { SinkSystem } from "../fourier/sink-system.js";
import { lifetimeBy, TrapCover } from "../fourier/sinks.js";
import type { Occupancy, StateFields } from "../solve-job.js";
import { GreenFunction } from "./green-function.js";

/** Sums of G₀ cancel, which acts as a residual of this much for each unit of its range. */
const ROUNDING = 2e-15;

export function solveByGreen(operator: StepOperator): Occupancy {
  const rates = ratesOf(operator);
  const { decay } = rates;
  const terrain = new Terrain(operator);
  const start = terrain.weightsOf(operator.start);
  const cover = new TrapCover(operator);
  const { sinks, buried } = cover;
  const states = sinks.map(({ point }) => terrain.index.offsetOf(point));
  const count = sinks.length;

  const green = new GreenFunction(freeWalkOf(operator), rates);
  const entries = sequence(count, (i) => Int32Array.from(states, (_, j) => i * count + j));
  const system = new SinkSystem(entries, sinks, { ...green.among(states), isTorus: true }, decay);
  const p = states.map((state) => start[state]);
  const sources = { p, fromStart: green.from(start, states), fromReset: null };
  const solution = solveSinks(system, sources, rates);
  const { strengths, timed, totalVisits, totalTimed, residual } = solution;

  // The mean lifetime is the class's level or, if that has no sink, (1 − Σ s) / decay. By the adjoint, those from all states are
  // G₀ᵀw + level, and Σ |w| is about the number of states at most.
  const ofSinks = sinks.map(() => (system.pivots.length > 0 ? 0 : -1 / decay));
  const w = system.weightsFor(ofSinks, 1);
  const level = w[count] ?? 1 / decay;
  const longestLifetime = Math.min(1 / decay, Math.abs(level) + start.length * green.range);
  const rounding = ROUNDING * Math.max(1, green.range);

  async function fields(): Promise<StateFields> {
    const [visits, lifetimes] = [start.slice(), new Float64Array(start.length)];
    states.forEach((state, i) => {
      visits[state] -= strengths[i];
      lifetimes[state] = w[i];
    });
    green.apply(visits, totalVisits, false);
    green.apply(lifetimes, level, true);
    states.forEach((state, i) => {
      visits[state] = Math.max(0, p[i] + sinks[i].odds * strengths[i]);
      lifetimes[state] = -(1 + sinks[i].odds) * w[i];
    });
    const { index } = terrain;
    for (const point of buried) visits[index.offsetOf(point)] = start[index.offsetOf(point)];
    for (const point of [...buried, ...sinks.map((sink) => sink.point)]) {
      const exits = cover.exitsFrom(point);
      if (exits)
        lifetimes[index.offsetOf(point)] = lifetimeBy(
          exits,
          decay,
          (to) => lifetimes[index.offsetOf(to)],
        );
    }
    const absorption = visits.map((value) => value * decay);
    states.forEach((state, i) => (absorption[state] += Math.max(0, strengths[i])));
    return { lifetimes, visits, absorption };
  }

  const lossesOf = (total: number, taken: number[]): FiniteSums["plain"] => {
    const landed = new Map(states.map((state, i) => [state, taken[i] * (1 + sinks[i].odds)]));
    const arrivals = (state: number): number => Math.max(0, landed.get(state) ?? 0);
    return { total, escaped: 0, decayed: decay * total, arrivals };
  };
  const sums = {
    plain: lossesOf(totalVisits, strengths),
    timed: lossesOf(totalTimed, timed),
    greatest: { escaped: 0, decayed: decay, arrivals: () => 1 },
    never: 0,
    mayLastForEver: false,
  };
  const bounds = { visits: rounding, timed: rounding * longestLifetime, longestLifetime };
  return { ...boundedSums(operator, sums, bounds), residual: residual(), iterations: 0, fields };
}
