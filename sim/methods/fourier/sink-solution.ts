import { compensatedSum, dot } from "../../../core/basics/numbers.js";
import type { Pacer } from "../../runtime/pacer.js";
import type { Bounded } from "../answer.js";
import { Declined } from "../method.js";
import type { FreeWalk, ratesOf } from "../../operator/free-walk.js";
import { LEAST_SIGNAL, withFaintEntries } from "./tilting.js";
import { resolventsOf, withSingularPart, type Resolvents } from "./resolvents.js";
import { valuesAt, LEAST_SINGULAR, SinkSystem, type Sunk } from "./sink-system.js";
import { Network, shareAt, type Sites } from "./sites.js";

/** A share this small is the rounding of none. */
export const NO_SHARE = 1e-11;

/** A walk's ends, for all time. */
export interface SinkEnds {
  /** For each sink: what it takes, and that times the mean step, which may be Infinity. */
  readonly taken: number[];
  readonly timed: number[];
  /** Infinity where the lifetime has no mean. */
  readonly totalVisits: number;
  readonly totalTimed: number;
  readonly never: number;
  /** Whether some walkers are never lost, however few. */
  readonly mayLast: boolean;
  /** The expected number of resets, and each recurrent class's level. */
  readonly resets: number;
  readonly levels: number[];
  /** From any start, the mean lifetime over its part before the first reset. */
  readonly lifetimeFactor: number;
}

/** The tables for a network's lattice and for its cell. */
export type Tables = readonly [Resolvents, Resolvents];

export const isResolved = ({ value, error }: Bounded): boolean => value > LEAST_SIGNAL * error;

const plus = (a: readonly number[], factor: number, b: readonly number[]): number[] =>
  a.map((value, i) => value + (factor && factor * b[i]));

/** The equations of some traps and sources, for any tables of their entries. */
export class SinkProblem {
  readonly network: Network;
  readonly entries: Int32Array[];
  private readonly fromStart: ReturnType<Network["from"]>;
  private readonly fromReset: ReturnType<Network["from"]> | null;
  readonly standing: number[];

  constructor(
    walk: FreeWalk,
    readonly sites: Sites,
    readonly rates: ReturnType<typeof ratesOf>,
  ) {
    const points = sites.sinks.map(({ point }) => point);
    const network = (this.network = new Network(walk));
    this.entries = network.matrix(points, points);
    this.fromStart = network.from(sites.start, points);
    this.fromReset = sites.reset && network.from(sites.reset, points);
    this.standing = points.map((point) => shareAt(sites.start, point, walk.sizes.length));
  }

  async tables(pacer: Pacer): Promise<Tables> {
    const { lattice, cell } = this.network;
    const own = await resolventsOf(lattice, this.rates.logZ, pacer);
    if (cell.list.length === 0) return [own, own];
    const even = await resolventsOf(cell, this.rates.logZ, pacer);
    if (own.isTorus) return [own, even];
    // The walkers were gone before the lattice's stationary modes were set apart, so the cell's are not either.
    return [own, withSingularPart(even, this.rates.rate)];
  }

  /** The same with the faint entries to full precision, if that can be had. With `count`, only that many of the first entries are looked at. */
  async sharpened(tables: Tables, pacer: Pacer, count?: number): Promise<Tables | null> {
    const { rate, logZ } = this.rates;
    if (rate === 0 && tables[0].singular.some(Boolean)) return null;
    const [lattice, cell] = tables.map((own) => withSingularPart(own, rate));
    try {
      const { walk, list } = this.network.lattice;
      const sharp = await withFaintEntries(
        { walk, list: list.slice(0, count) },
        lattice,
        logZ,
        pacer,
      );
      return sharp && [sharp, this.network.cell.list.length > 0 ? cell : sharp];
    } catch (error) {
      if (error instanceof Declined) return null;
      throw error;
    }
  }

  /** For each sink, what would come to it from the start or from a reset if there were no traps. Infinity for a share that lasts. */
  incoming(tables: Tables, source: "start" | "reset"): Bounded[] {
    const from = source === "start" ? this.fromStart : this.fromReset!;
    const { rate } = this.rates;
    const [lattice, cell] = rate > 0 ? tables.map((own) => withSingularPart(own, rate)) : tables;
    const singular = from(lattice.singular, cell.singular);
    const least =
      LEAST_SINGULAR * lattice.singular.reduce((most, value) => Math.max(most, value), 0);
    const errors = from(lattice.errors[0], cell.errors[0]);
    return from(lattice.first, cell.first).map((value, sink) => ({
      value: singular[sink] > least ? Infinity : value,
      error: Math.abs(errors[sink]),
    }));
  }

  /** The singular part of what comes to each sink from the start and from this many resets. */
  singularAt([lattice, cell]: Tables, resets: number): number[] {
    return plus(
      this.fromStart(lattice.singular, cell.singular),
      resets,
      this.fromReset?.(lattice.singular, cell.singular) ?? [],
    );
  }

  systemOf([lattice]: Tables, near?: SinkSystem): SinkSystem {
    return new SinkSystem(this.entries, this.sites.sinks, lattice, this.rates.rate, near);
  }

  /** `rounding` is a relative error that is put into each sum of shares, to see what it does. */
  solve(tables: Tables, system: SinkSystem, rounding: number = 0): SinkEnds {
    const { entries, standing, sites } = this;
    const { rate, decay, reset } = this.rates;
    const [lattice, cell] = tables;
    const part = (
      from: ReturnType<Network["from"]> | null,
      key: "first" | "second" | "singular",
    ): number[] => from?.(lattice[key], cell[key]) ?? standing.map(() => 0);
    // The visits of walkers up to their first reset. On a torus the recurrent classes have theirs with no subtraction.
    const totalOf = (
      { strengths, levels }: Sunk,
      source: number,
      shares: readonly number[],
    ): number => {
      const intercepted = lattice.isTorus ? dot(system.strayShares, strengths) : 0;
      const left =
        source * (1 + rounding) -
        intercepted -
        compensatedSum(lattice.isTorus ? shares : strengths);
      const isNone =
        ((lattice.isTorus && intercepted === 0) || rate === 0) &&
        Math.abs(left) <= NO_SHARE * source;
      if (isNone && rate === 0 && intercepted > NO_SHARE)
        throw new Declined(
          "the traps take every walker before it leaves a one-way part of the cell",
        );
      return (lattice.isTorus ? compensatedSum(levels) : 0) + (isNone ? 0 : left / rate);
    };
    const sunkFrom = (from: typeof this.fromReset, stands: number): Sunk & { total: number } => {
      const incoming = {
        first: plus(part(from, "first"), -stands, standing),
        singular: part(from, "singular"),
      };
      const sunk = system.solve(incoming.first, system.sharesOf(incoming));
      return { ...sunk, total: totalOf(sunk, 1, system.sharesOf(incoming)) };
    };

    // A walk is its part before any reset, and then excursions until one is the last.
    const before = sunkFrom(this.fromStart, 1);
    const trip = this.fromReset ? sunkFrom(this.fromReset, 0) : before;
    const isLast = compensatedSum(trip.strengths) + (decay && decay * trip.total);
    const hasTrips = reset > 0 && (decay > 0 || this.incoming(tables, "reset").some(isResolved));
    const resets = reset && (reset * before.total) / (hasTrips ? isLast : 1);
    const taken = plus(before.strengths, hasTrips ? resets : 0, trip.strengths);
    const levels = plus(before.levels, hasTrips ? resets : 0, trip.levels);
    // Only perfect traps can stop every walker from leaving, however few of them do.
    const mayLeave =
      rate === 0 &&
      !lattice.isTorus &&
      system.pivots.length === 0 &&
      sites.sinks.every(({ odds }) => odds > 0);
    const mayLast =
      decay === 0 && !hasTrips && (mayLeave || before.total < Infinity !== (reset === 0));
    const never = !mayLast ? 0 : Math.max(0, 1 + rounding - compensatedSum(taken));
    const totalVisits = mayLast ? Infinity : before.total + (resets && resets * trip.total);

    const lifetimeFactor =
      reset === 0 ? 1 : hasTrips ? 1 + (reset * trip.total) / isLast : Infinity;
    const common = { taken, never, mayLast, resets, levels, lifetimeFactor };

    const squared = plus(
      part(this.fromStart, "second"),
      hasTrips ? resets : 0,
      part(this.fromReset, "second"),
    );
    const sides = entries.map((row, i) => {
      const fromSinks = valuesAt(lattice.second, row).reduce(
        (sum, value, j) => sum + (taken[j] && value * taken[j]),
        0,
      );
      return squared[i] - fromSinks - standing[i] - sites.sinks[i].odds * taken[i];
    });
    const isEndless = sides.map((side) => !Number.isFinite(side));
    const late = system.solve(
      sides.map((side, i) => (isEndless[i] ? 0 : side)),
      levels,
    );
    const lateTotal = mayLast
      ? Infinity
      : totalOf(late, hasTrips || reset === 0 ? totalVisits : before.total, levels);
    const lateResets = hasTrips ? (reset * lateTotal) / isLast : 0;
    const timed = plus(late.strengths, lateResets, trip.strengths).map((value, i) =>
      isEndless[i] ? Infinity : value,
    );
    if (lattice.isTorus || rate > 0)
      return {
        ...common,
        timed,
        totalVisits,
        totalTimed: mayLast ? Infinity : lateTotal + (lateResets && lateResets * trip.total),
      };
    // On an open lattice with no decay, the totals come from the traps' times alone, and the variance from none.
    return {
      ...common,
      timed,
      totalVisits: mayLast || timed.includes(Infinity) ? Infinity : compensatedSum(timed),
      totalTimed: Infinity,
    };
  }
}
