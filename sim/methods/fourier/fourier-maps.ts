import { compensatedSum, dot } from "../../../core/basics/numbers.js";
import { freeWalkOf, ratesOf } from "../../operator/free-walk.js";
import type { StepOperator } from "../../operator/operator.js";
import type { Point } from "../../operator/space.js";
import type { Pacer } from "../../runtime/pacer.js";
import type { StateFields } from "../solve-job.js";
import { statesOf, surroundingsOf } from "../surroundings.js";
import { SinkProblem } from "./sink-problem.js";
import { NO_SHARE } from "./sink-solution.js";
import { largestOf } from "./sink-system.js";
import { lifetimeBy } from "./sinks.js";
import { dotAt, sharesAt, type Gather, type Sites } from "./sites.js";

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
  const sinkAt = new Map(sinks.map((point, sink) => [String(point), sink]));
  const open = states.filter((state) => !sinkAt.has(String(state)) && !sites.cover.isBuried(state));
  const fromSinks = network.lattice.matrix(open, sinks);
  const [fromStart, fromReset] = [sites.start, sites.reset].map(
    (spread) => spread && network.from(spread, open),
  );
  // The states whose lifetimes come from the sinks, with their entries to those.
  const exits = hasLifetimes ? states.map((state) => sites.cover.exitsFrom(state)) : [];
  const origins = new Map<string, Point>();
  exits.forEach((own, at) =>
    (own ?? [{ point: states[at] }]).forEach(({ point }) => origins.set(String(point), point)),
  );
  const toSinks = network.lattice.matrix(sinks, [...origins.values()]);
  const plain = await problem.tables(pacer);
  // The number of resets, which scales every map, rests on the entries from the resets to the traps.
  const needsSharp = isSharp && rates.reset > 0;
  const tables = (needsSharp && (await problem.sharpened(plain, pacer, ownEntries))) || plain;
  const [lattice, cell] = tables;
  const system = problem.systemOf(tables);
  const ends = problem.solve(tables, system);
  const { strengths: taken, levels, resets } = ends;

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
    (sink) => atSinks[sink] - dotAt(lattice.singular, problem.entries[sink], taken),
  );
  const mostSingular = largestOf(lattice.singular) * (1 + resets);
  const noise = plain[0].errors[0][0] ?? 0;
  const visitsAt = (at: number): number => {
    const shapes = system.pivots.map((pivot) => lattice.singular[fromSinks[at][pivot]] ?? 0);
    const untrapped =
      singular[at] - dotAt(lattice.singular, fromSinks[at], taken) - dot(shapes, shares);
    const finite = given[at] - dotAt(lattice.first, fromSinks[at], taken) + dot(shapes, levels);
    const total = finite + (untrapped > NO_SHARE * mostSingular ? untrapped / rates.rate : 0);
    return total > LEAST_VISITS * Math.abs(given[at]) + 8 * noise * (1 + resets) ? total : 0;
  };
  const openAt = new Map(open.map((state, at) => [state, at]));
  const p = sharesAt(sites.start, states, walk.sizes.length);
  const visits = Float64Array.from(states, (state, at) => {
    if (openAt.has(state)) return visitsAt(openAt.get(state)!);
    const sink = sinkAt.get(String(state));
    return p[at] + (sink === undefined ? 0 : sites.sinks[sink].odds * Math.max(0, taken[sink]));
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
  const lifetimeFrom = (key: string, at: number): number => {
    const own = sinkAt.get(key);
    const sides = toSinks.map(
      (row, sink) => (row[at] < 0 ? 0 : lattice.first[row[at]]) - Number(own === sink),
    );
    const classes = system.sharesOf((sink) => lattice.singular[toSinks[sink][at]] ?? 0);
    const right = sides.concat(classes);
    const [solved, intercepted] = [dot(weights, right), dot(stray, right)];
    const left = 1 - intercepted - (isTorus ? compensatedSum(classes) : solved);
    if (rates.rate === 0 && left <= NO_SHARE && intercepted > NO_SHARE) return NaN;
    return (isTorus ? solved : 0) + (isTorus && left <= NO_SHARE ? 0 : left / rates.rate);
  };
  const known = new Map([...origins.keys()].map((key, at) => [key, lifetimeFrom(key, at)]));
  const lifetimeAt = (point: Point): number => known.get(String(point))!;
  const lifetimes = Float64Array.from(
    exits,
    (own, at) =>
      ends.lifetimeFactor *
      (own ? lifetimeBy(own, rates.rate, lifetimeAt) : lifetimeAt(states[at])),
  );
  return { surroundings, lifetimes, visits, absorption };
}
