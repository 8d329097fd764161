import { compensatedSum, dot } from "../../../core/basics/numbers.js";
import { freeWalkOf, ratesOf } from "../../operator/free-walk.js";
import type { StepOperator } from "../../operator/operator.js";
import type { Pacer } from "../../runtime/pacer.js";
import type { StateFields } from "../solve-job.js";
import { statesOf, surroundingsOf } from "../surroundings.js";
import { SinkProblem } from "./sink-problem.js";
import { NO_SHARE } from "./sink-solution.js";
import { largestOf, valuesAt } from "./sink-system.js";
import type { Gather, Sites } from "./sites.js";

/** Beside the largest, a visit count this small is rounding. */
const LEAST_VISITS = 1e-12;

/** The maps of `solve`, round the start and the traps. Where lifetimes have no mean there is no map of them. */
export async function surroundingFields(
  operator: StepOperator,
  sites: Sites,
  isSharp: boolean,
  notes: string[],
  pacer: Pacer,
): Promise<StateFields> {
  const walk = freeWalkOf(operator);
  const problem = new SinkProblem(walk, sites, ratesOf(operator));
  const { network, rates } = problem;
  const sinks = sites.sinks.map(({ point }) => point);
  const surroundings = surroundingsOf(operator, notes);
  const states = statesOf(operator.space, surroundings);
  const hasLifetimes = rates.rate > 0 || !walk.sizes.includes(Infinity);
  const ownEntries = network.lattice.list.length;
  const fromSinks = network.matrix(states, sinks);
  const toSinks = hasLifetimes ? network.matrix(sinks, states) : [];
  const [fromStart, fromReset] = [sites.start, sites.reset].map(
    (spread) => spread && network.from(spread, states),
  );
  const plain = await problem.tables(pacer);
  // The number of resets, which scales every map, rests on the entries from the resets to the traps.
  const needsSharp = isSharp && rates.reset > 0;
  const tables = (needsSharp && (await problem.sharpened(plain, pacer, ownEntries))) || plain;
  const [lattice, cell] = tables;
  const system = problem.systemOf(tables);
  const ends = problem.solve(tables, system);
  const { strengths: taken, levels, resets } = ends;
  const sinkAt = new Map(sinks.map((point, sink) => [String(point), sink]));

  // v = G₀(p + n·q − s) + Σ π·L, and the visits in classes with no sink.
  const fromSources = (
    key: "first" | "singular",
    start: Gather,
    reset: Gather | null,
  ): number[] => {
    const later = reset?.(lattice[key], cell[key]);
    return start(lattice[key], cell[key]).map(
      (value, at) => value + (later ? resets * later[at] : 0),
    );
  };
  const given = fromSources("first", fromStart!, fromReset);
  const singular = fromSources("singular", fromStart!, fromReset);
  const atSinks = fromSources("singular", problem.fromStart, problem.fromReset);
  const shares = system.sharesOf(
    (sink) => atSinks[sink] - dot(valuesAt(lattice.singular, problem.entries[sink]), taken),
  );
  const mostSingular = largestOf(lattice.singular) * (1 + resets);
  const noise = plain[0].errors[0][0] ?? 0;
  const visits = Float64Array.from(states, (state, at) => {
    const sink = sinkAt.get(String(state));
    if (sink !== undefined)
      return problem.p[sink] + sites.sinks[sink].odds * Math.max(0, taken[sink]);
    const shapes = system.pivots.map((pivot) => lattice.singular[fromSinks[at][pivot]] ?? 0);
    const untrapped =
      singular[at] - dot(valuesAt(lattice.singular, fromSinks[at]), taken) - dot(shapes, shares);
    const finite =
      given[at] - dot(valuesAt(lattice.first, fromSinks[at]), taken) + dot(shapes, levels);
    const total = finite + (untrapped > NO_SHARE * mostSingular ? untrapped / rates.rate : 0);
    return total > LEAST_VISITS * Math.abs(given[at]) + 8 * noise * (1 + resets) ? total : 0;
  });
  const absorption = visits.map(
    (own, at) =>
      (rates.decay && rates.decay * own) +
      Math.max(0, taken[sinkAt.get(String(states[at])) ?? -1] ?? 0),
  );

  // A lifetime up to the first reset is linear in what comes to the sinks, so one transposed solve serves every start.
  const [{ isTorus }, { strayShares }] = [lattice, system];
  const ofSinks = sinks.map(() => Number(!isTorus));
  const weights = hasLifetimes ? system.weightsFor(ofSinks, Number(isTorus)) : [];
  const stray =
    hasLifetimes && isTorus && strayShares.some(Boolean) ? system.weightsFor(strayShares, 0) : [];
  const lifetimes = Float64Array.from(hasLifetimes ? states : [], (state, at) => {
    const sides = toSinks.map(
      (row, sink) => (lattice.first[row[at]] ?? 0) - Number(sinkAt.get(String(state)) === sink),
    );
    const classes = system.sharesOf((sink) => lattice.singular[toSinks[sink][at]] ?? 0);
    const solved = dot(weights, [...sides, ...classes]);
    const intercepted = dot(stray, [...sides, ...classes]);
    const left = 1 - intercepted - (isTorus ? compensatedSum(classes) : solved);
    if (rates.rate === 0 && left <= NO_SHARE && intercepted > NO_SHARE) return NaN;
    return (
      ends.lifetimeFactor *
      ((isTorus ? solved : 0) + (isTorus && left <= NO_SHARE ? 0 : left / rates.rate))
    );
  });
  return { surroundings, lifetimes, visits, absorption };
}
