// The sums over all time, from the system of sink-system.ts. With pₜ the distribution at step t, and sₜ what the sinks take in the next
// step, pₜ₊₁ = zP pₜ − sₜ. The sums of that over t, plain and times t + 1, are
//   v = Σ pₜ = G(p − s),    u = Σ (t + 1) pₜ = G(v − s′),    where s = Σ sₜ and s′ = Σ (t + 1) sₜ.
// So the timed strengths s′ solve the same system as s, with v for the source, and its right side is Gv − v = G²(p − s) − v.
//
// A reset counts in z as a loss, and its walker returns from a source q for an *excursion*, which lasts until the next reset. Write V
// for a total of visits, and r for the chance of a reset in a step. An excursion is the last with the chance ℓ = Σ s_q + decay·V_q.
// So by renewal there are n = r·V_p / ℓ of them on average, and the whole walk has the source p + n·q.

import { compensatedSum, dot } from "../../../core/basics/numbers.js";
import type { ratesOf } from "../../operator/free-walk.js";
import { Declined } from "../method.js";
import type { GreenValues, SinkSystem, Strengths } from "./sink-system.js";
import { dotAt } from "./sites.js";

/** A share this small is the rounding of none. */
export const NO_SHARE = 1e-11;

export type Rates = ReturnType<typeof ratesOf>;

/** All are given on the sinks. */
interface Sources {
  /** The start, and what G brings from it. */
  readonly p: readonly number[];
  readonly fromStart: GreenValues;
  /** What G brings from q. Null unless an excursion can end in a loss. */
  readonly fromReset: GreenValues | null;
}

/** Its `strengths` are s. */
export interface SinkSolution extends Strengths {
  /** s′, which may be Infinity. */
  readonly timed: number[];
  /** Σ v and Σ u. Infinity where the lifetime has no mean, or no variance. */
  readonly totalVisits: number;
  readonly totalTimed: number;
  readonly never: number;
  /** Whether some walkers are never lost, however few. */
  readonly mayLast: boolean;
  /** n, the mean number of resets. */
  readonly resets: number;
  /** From any start, the mean lifetime over its part before the first reset. */
  readonly lifetimeFactor: number;
}

/** The walk from one source, up to its first reset, with its total of visits. */
type Part = Strengths & { readonly total: number };

const plus = (a: ArrayLike<number>, factor: number, b: ArrayLike<number> = []): number[] =>
  Array.from(a, (value, i) => value + (factor && factor * b[i]));

/**
 * For a source of this mass. Every walker is lost somehow, so (1 − z) V = mass − Σ s. On a torus, the classes with a sink have their
 * levels with no subtraction, and only the other classes need that.
 */
function partOf(
  system: SinkSystem,
  sides: readonly number[],
  shares: readonly number[],
  mass: number,
): Part {
  const { rate } = system;
  const { isTorus } = system.table;
  const solved = system.solve(sides, shares);
  const intercepted = isTorus ? dot(system.strayShares, solved.strengths) : 0;
  const left = mass - intercepted - compensatedSum(isTorus ? shares : solved.strengths);
  const isNone =
    ((isTorus && intercepted === 0) || rate === 0) && Math.abs(left) <= NO_SHARE * mass;
  if (isNone && rate === 0 && intercepted > NO_SHARE)
    throw new Declined("the traps take every walker before it leaves a one-way part of the cell");
  const total = (isTorus ? compensatedSum(solved.levels) : 0) + (isNone ? 0 : left / rate);
  return { ...solved, total };
}

/** G²(p + n·q − s) − v, where v = p + odds·s. */
function timedSides(system: SinkSystem, sources: Sources, n: number, s: number[]): number[] {
  const given = plus(sources.fromStart.second, n, sources.fromReset?.second);
  return system.entries.map((row, i) => {
    const taken = dotAt(system.table.second, row, s);
    return given[i] - taken - sources.p[i] - system.sinks[i].odds * s[i];
  });
}

/** On an infinite lattice where the walk is transient, only perfect traps can stop every walker from leaving, however few do. */
const mayLeave = ({ rate, table, pivots, sinks }: SinkSystem): boolean =>
  rate === 0 && !table.isTorus && pivots.length === 0 && sinks.every(({ odds }) => odds > 0);

/** `mass` is that of each source: 1, or that with a rounding put into it to see what it does. */
export function solveSinks(
  system: SinkSystem,
  sources: Sources,
  { rate, decay, reset }: Rates,
  mass: number = 1,
): SinkSolution {
  const { p, fromStart, fromReset } = sources;
  const partFrom = (from: GreenValues, sides: number[]): Part => {
    const shares = system.sharesOf((sink) => from.singular[sink]);
    return partOf(system, sides, shares, mass);
  };

  // s and v. A walker that starts on a trap has not landed there, but one that is reset to it has.
  const first = partFrom(fromStart, plus(fromStart.first, -1, p));
  const excursion = fromReset && partFrom(fromReset, Array.from(fromReset.first));
  const isLast = excursion
    ? compensatedSum(excursion.strengths) + (decay && decay * excursion.total)
    : 1;
  const resetsAfter = ({ total }: Part): number => reset && (reset * total) / isLast;
  const withExcursions = (part: Part): Part => {
    const n = excursion ? resetsAfter(part) : 0;
    return {
      ...part,
      strengths: plus(part.strengths, n, excursion?.strengths),
      levels: plus(part.levels, n, excursion?.levels),
      total: part.total + (n && n * excursion!.total),
    };
  };
  const { strengths, levels, total } = withExcursions(first);
  const isEndless = mayLeave(system) || first.total < Infinity !== (reset === 0);
  const mayLast = decay === 0 && !excursion && isEndless;

  // s′ and u. A sink whose side diverges has no mean time. If some walkers last, v has no finite mass, and NaN leaves it unchecked.
  const sides = timedSides(system, sources, excursion ? resetsAfter(first) : 0, strengths);
  const finite = sides.map((side) => (Number.isFinite(side) ? side : 0));
  const late = withExcursions(partOf(system, finite, levels, mayLast ? NaN : mass * total));
  const timed = late.strengths.map((value, i) => (Number.isFinite(sides[i]) ? value : Infinity));

  // On an infinite lattice with z = 1, the mean comes from the traps' times alone, and the variance from nothing here.
  const isOpen = !system.table.isTorus && rate === 0;
  const openTotal = timed.includes(Infinity) ? Infinity : compensatedSum(timed);
  return {
    strengths,
    levels,
    timed,
    totalVisits: mayLast ? Infinity : isOpen ? openTotal : total,
    totalTimed: mayLast || isOpen ? Infinity : late.total,
    never: mayLast ? Math.max(0, mass - compensatedSum(strengths)) : 0,
    mayLast,
    resets: resetsAfter(first),
    lifetimeFactor: excursion ? 1 + resetsAfter(excursion) : reset === 0 ? 1 : Infinity,
    residual: () => Math.max(first.residual(), late.residual()),
  };
}
