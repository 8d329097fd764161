import type { FreeWalk } from "../../operator/free-walk.js";
import type { Pacer } from "../../runtime/pacer.js";
import type { Bounded } from "../answer.js";
import { Declined } from "../method.js";
import { resolventsOf, withSingularPart, type Resolvents } from "./resolvents.js";
import { solveSinks, type Rates, type SinkSolution } from "./sink-solution.js";
import { largestOf, LEAST_SINGULAR, SinkSystem, type GreenValues } from "./sink-system.js";
import { Network, sharesAt, type Gather, type Sites } from "./sites.js";
import { LEAST_SIGNAL, withFaintEntries } from "./tilting.js";

/** The tables of G for a network's lattice and for its cell. */
export type Tables = readonly [Resolvents, Resolvents];

export const isResolved = ({ value, error }: Bounded): boolean => value > LEAST_SIGNAL * error;

export const gathered = (from: Gather, [lattice, cell]: Tables): GreenValues => ({
  first: from(lattice.first, cell.first),
  second: from(lattice.second, cell.second),
  singular: Float64Array.from(from(lattice.singular, cell.singular)),
});

/** Some traps and sources, with the entries of G that their system needs. */
export class SinkProblem {
  readonly network: Network;
  readonly entries: Int32Array[];
  readonly fromStart: Gather;
  readonly fromReset: Gather | null;
  /** The start's weight on each sink. */
  readonly p: number[];

  constructor(
    walk: FreeWalk,
    readonly sites: Sites,
    readonly rates: Rates,
  ) {
    const points = sites.sinks.map(({ point }) => point);
    const network = (this.network = new Network(walk));
    this.entries = network.lattice.matrix(points, points);
    this.fromStart = network.from(sites.start, points);
    this.fromReset = sites.reset && network.from(sites.reset, points);
    this.p = sharesAt(sites.start, points, walk.sizes.length);
  }

  async tables(pacer: Pacer): Promise<Tables> {
    const { lattice, cell } = this.network;
    const own = await resolventsOf(lattice, this.rates.logZ, pacer);
    if (cell.list.length === 0) return [own, own];
    const even = await resolventsOf(cell, this.rates.logZ, pacer);
    // If the walkers were gone before the lattice's singular part was set apart, the cell's is not set apart either.
    return [own, own.isTorus ? even : withSingularPart(even, this.rates.rate)];
  }

  /** The same with the faint entries to full precision, if that can be had. With `count`, only that many of the first are looked at. */
  async sharpened(tables: Tables, pacer: Pacer, count?: number): Promise<Tables | null> {
    const { rate, logZ } = this.rates;
    if (rate === 0 && tables[0].singular.some(Boolean)) return null;
    const [lattice, cell] = tables.map((own) => withSingularPart(own, rate));
    try {
      const { walk, list } = this.network.lattice;
      const sharp = await withFaintEntries(walk, list.slice(0, count), lattice, logZ, pacer);
      return sharp && [sharp, this.network.cell.list.length > 0 ? cell : sharp];
    } catch (error) {
      if (error instanceof Declined) return null;
      throw error;
    }
  }

  /** Gp or Gq on each sink: what would come to it if there were no traps. Infinity where that diverges. */
  incoming(tables: Tables, from: Gather): Bounded[] {
    const { rate } = this.rates;
    const [lattice, cell] = rate > 0 ? tables.map((own) => withSingularPart(own, rate)) : tables;
    const singular = from(lattice.singular, cell.singular);
    const least = LEAST_SINGULAR * largestOf(lattice.singular);
    const errors = from(lattice.errors[0], cell.errors[0]);
    return from(lattice.first, cell.first).map((value, sink) => ({
      value: singular[sink] > least ? Infinity : value,
      error: Math.abs(errors[sink]),
    }));
  }

  systemOf([lattice]: Tables, near?: SinkSystem): SinkSystem {
    return new SinkSystem(this.entries, this.sites.sinks, lattice, this.rates.rate, near);
  }

  solve(tables: Tables, system: SinkSystem, mass?: number): SinkSolution {
    const { p, rates, fromStart, fromReset } = this;
    const mayEnd =
      rates.reset > 0 && (rates.decay > 0 || this.incoming(tables, fromReset!).some(isResolved));
    const later = mayEnd ? gathered(fromReset!, tables) : null;
    const sources = { p, fromStart: gathered(fromStart, tables), fromReset: later };
    return solveSinks(system, sources, rates, mass);
  }
}
