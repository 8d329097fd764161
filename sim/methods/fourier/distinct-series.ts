// The mean number Dₜ of different sites (Montroll and Weiss 1965). A walker on the site x got there for the first time at some step, and
// then came back. So Gp = G_ss·f on the states of x, where f is the series of first arrivals, and G_ss is the block of G among the states
// of one site s of the cell. That block is the same in every cell, and the sum of Gp over the cells is o, the walk on a torus of one cell:
//   D(z) = Σ_s 1ᵀ G_ss⁻¹ o_s / (1 − z)

import { dot } from "../../../core/basics/numbers.js";
import type { FreeWalk } from "../../operator/free-walk.js";
import type { Pacer } from "../../runtime/pacer.js";
import { complexProduct, complexRatio, complexSum, solveInPlace, type Complex } from "./complex.js";
import { EntrySeries } from "./entry-series.js";
import { Inversion, logRadiusOf, type Block } from "./inversion.js";
import { Network } from "./sites.js";
import { oneLess, powerOf, type Polar } from "./symbol.js";

export class DistinctSeries {
  private readonly lattice: EntrySeries;
  private readonly cell: EntrySeries;
  /** For each site: the entries of G_ss by rows, and for each row, those of the cell from the layers of the start. */
  private readonly sites: { block: number[]; arrivals: number[][] }[];
  private readonly shares: number[];

  /** `sites` has the layers of each site of the cell, and `start` each layer's share of the walkers. */
  constructor(
    walk: FreeWalk,
    sites: readonly (readonly number[])[],
    start: readonly number[],
    private readonly pacer: Pacer,
  ) {
    const { lattice, cell } = new Network(walk);
    const stateIn = (layer: number): number[] => [...walk.sizes.map(() => 0), layer];
    const sources = [...start.keys()].filter((layer) => start[layer] > 0);
    this.shares = sources.map((layer) => start[layer]);
    this.sites = sites.map((layers) => ({
      block: layers.flatMap((to) =>
        layers.map((from) => lattice.between(stateIn(to), stateIn(from))),
      ),
      arrivals: layers.map((to) => sources.map((from) => cell.between(stateIn(to), stateIn(from)))),
    }));
    this.lattice = new EntrySeries(lattice, pacer);
    this.cell = new EntrySeries(cell, pacer);
  }

  private at(z: Polar): Complex {
    const [lattice, cell] = [this.lattice.at(z), this.cell.at(z)];
    const firstArrivals = this.sites.flatMap(({ block, arrivals }) => {
      const matrix = Float64Array.from(
        block.flatMap((entry) => lattice.map((part) => part[entry])),
      );
      const side = Float64Array.from(
        arrivals.flatMap((entries) =>
          cell.map((part) =>
            dot(
              this.shares,
              entries.map((entry) => part[entry]),
            ),
          ),
        ),
      );
      solveInPlace(arrivals.length, matrix, side);
      return arrivals.map((_, i): Complex => [side[2 * i], side[2 * i + 1]]);
    });
    return complexRatio(complexSum(firstArrivals), oneLess(z));
  }

  /** Dₜ over a block of time, in a run of `end` steps. */
  async over(block: Block, end: number): Promise<Inversion> {
    const both = [this.lattice, this.cell];
    for (const series of both) await series.reach(logRadiusOf(block));
    // A drift takes the walk away from its site for good, while its layers may go on cycling.
    const [own, cell] = both.map((series) => series.frequencies(block.from / 2, 2 * block.to));
    let { period } = own;
    while (period % cell.period !== 0) period += own.period;
    const spread = Math.max(own.spread, cell.spread);
    const [done, total] = [block.from, end].map((time) => Math.ceil(Math.log2(2 + time)));
    return Inversion.of(block, { period, spread }, false, async (z) => {
      await this.pacer.reportShare(done, total, "working out the curve");
      // A Poisson number of steps turns a series D(z) into the Laplace transform z·D(z).
      const value = block.isContinuous ? complexProduct(this.at(z), powerOf(z, 1)) : this.at(z);
      return { values: [...value], errors: [0], scales: [] };
    });
  }
}
