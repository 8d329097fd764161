// The generating functions Σ zᵗ (…)ₜ of the walk with its traps. With a chance r of a reset, the system of sink-system.ts at (1 − r) z
// gives the strengths s_p from the start, and s_q from the source of the resets. Renewal then gives
//   survival   S = (1 − Σ s_p) / (1 − z + r·z Σ s_q)
//   taken      s = s_p + n·s_q, where n = r·z·S
//   visits     v = G(p + n·q − s), and summed over a layer, the same with the G of one cell

import { Fraction } from "../../../core/basics/fraction.js";
import { compensatedSum, sequence } from "../../../core/basics/numbers.js";
import type { StepOperator } from "../../operator/operator.js";
import { layerOf } from "../../operator/space.js";
import type { Pacer } from "../../runtime/pacer.js";
import { freeWalkOf, ratesOf } from "../../operator/free-walk.js";
import { complexProduct, complexRatio, complexSum, scaled } from "./complex.js";
import type { Complex } from "./complex.js";
import { EntrySeries } from "./entry-series.js";
import { LEAST_SWEPT_SINKS } from "./limits.js";
import { SinkSweep } from "./sink-sweep.js";
import { layerTotals, Network, sharesAt, sitesOf, type Gather, type Sites } from "./sites.js";
import { oneLess, powerOf, type Polar } from "./symbol.js";

/** The first few blocks of time share one circle, whose ln |z| is below this. So what is found there is kept. */
const SHARED_CIRCLE = -0.12;

/** Power series in z, with a term for each step. */
export interface Transforms {
  readonly survival: Complex;
  /** What the traps take in a step, for each channel of loss. */
  readonly taken: Complex[];
  readonly probes: Complex[];
}

/** The transforms at one z, with what is known of their errors. */
export interface Evaluated {
  readonly found: Transforms;
  /** The same after a correction for the iteration's residual, if there was an iteration. */
  readonly corrected: Transforms | null;
  /** How much each changes for one walker too many at the traps. */
  readonly scales: Transforms;
}

/** It leaves out decay, which only rescales z. */
export class GeneratingFunction {
  readonly series: EntrySeries;
  /** ln(1 − r) */
  readonly logGoesOn: number;
  /** Whether each z costs enough for an iteration and an interpolation to pay. */
  readonly isLarge: boolean;
  private readonly sweep: SinkSweep;
  private readonly early = new Map<string, Evaluated>();
  private readonly cellSeries: EntrySeries;
  private readonly sites: Sites;
  /** From the sinks: to the sinks, and then to the observed states. */
  private readonly entries: Int32Array[];
  private readonly sources: Gather[];
  private readonly p: number[];
  private readonly isBuried: boolean[];
  /** For each observed site, its states' places among the targets. Those of layers come after, each with the cell's entries into it. */
  private readonly observed: number[][];
  private readonly observedLayers: Int32Array[][];
  private readonly sourceLayers: number[][];

  constructor(
    private readonly operator: StepOperator,
    pacer: Pacer,
    leastLarge: number = LEAST_SWEPT_SINKS,
  ) {
    const sites = (this.sites = sitesOf(operator));
    const network = new Network(freeWalkOf(operator));
    const sinks = sites.sinks.map(({ point }) => point);
    const targets = [...sinks];
    const { probes, space } = operator;
    this.observedLayers = probes.flatMap((probe) =>
      "layers" in probe
        ? [probe.layers.map((layer) => network.into(layer, space.offsets.length))]
        : [],
    );
    const spreads = [sites.start, ...(sites.reset ? [sites.reset] : [])];
    this.sourceLayers = spreads.map((spread) => layerTotals(spread, space));
    this.observed = probes
      .flatMap((probe) => ("layers" in probe ? [] : [probe]))
      .map((states) =>
        states.map((state) => {
          const known = targets.findIndex((point) => String(point) === String(state));
          return known >= 0 ? known : targets.push(state) - 1;
        }),
      );
    this.entries = network.lattice.matrix(targets, sinks);
    this.sources = spreads.map((spread) => network.from(spread, targets));
    this.p = sharesAt(sites.start, targets, operator.space.dimension);
    this.isBuried = targets.map((point) => sites.cover.isBuried(point));
    this.isLarge = sinks.length >= leastLarge;
    const odds = sites.sinks.map((sink) => sink.odds);
    this.sweep = new SinkSweep(this.entries.slice(0, sinks.length), odds, this.isLarge);
    this.series = new EntrySeries(network.lattice, pacer);
    this.cellSeries = new EntrySeries(network.cell, pacer);
    this.logGoesOn = ratesOf({ ...operator, decay: { uniform: Fraction.of(0n) } }).logZ;
  }

  /** The chance of being on each observed site, or in each mode, at the start. */
  get firstProbes(): number[] {
    const { probes, space } = this.operator;
    return probes.map((probe) =>
      compensatedSum(
        "layers" in probe
          ? probe.layers.map((layer) => this.sourceLayers[0][layer])
          : sharesAt(this.sites.start, probe, space.dimension),
      ),
    );
  }

  async reach(logSize: number): Promise<void> {
    for (const series of [this.series, this.cellSeries])
      await series.reach(logSize + this.logGoesOn);
  }

  at(z: Polar): Evaluated {
    if (z.logSize > SHARED_CIRCLE) return this.evaluated(z);
    const key = `${z.logSize} ${z.sector} ${z.remainder}`;
    return this.early.get(key) ?? this.early.set(key, this.evaluated(z)).get(key)!;
  }

  private evaluated(z: Polar): Evaluated {
    const { p, operator } = this;
    const between = { ...z, logSize: z.logSize + this.logGoesOn };
    const [lattice, cell] = [this.series.at(between), this.cellSeries.at(between)];

    // (G + diag(odds)) [s_p, s_q] = [Gp − p, Gq]
    const given = this.sources.map((from) => [
      from(lattice[0], cell[0]),
      from(lattice[1], cell[1]),
    ]);
    const sides = given.map(([re, im], source) => {
      const side = new Float64Array(2 * this.sites.sinks.length);
      for (let i = 0; 2 * i < side.length; i++) {
        side[2 * i] = re[i] - (source === 0 ? p[i] : 0);
        side[2 * i + 1] = im[i];
      }
      return side;
    });
    const solved = this.sweep.solve(z, lattice, sides);
    const renewed = (strengths: Float64Array[]): ReturnType<typeof this.renewed> =>
      this.renewed(z, [lattice, cell], given, strengths);
    const { ending, resets, ...found } = renewed(solved.map(({ strengths }) => strengths));
    const corrected =
      solved[0].error &&
      renewed(solved.map(({ strengths, error }) => strengths.map((own, i) => own + error![i])));
    const walkers: Complex = [1 + Math.hypot(...resets), 0];
    const scales = {
      survival: complexRatio(walkers, ending),
      taken: found.taken.map(() => walkers),
      probes: operator.probes.map((probe) =>
        "layers" in probe ? complexRatio(walkers, ending) : walkers,
      ),
    };
    return { found, corrected, scales };
  }

  /** From the strengths of each source, and what G brings from it. `ending` is the denominator of S, and `resets` is n. */
  private renewed(
    z: Polar,
    [lattice, cell]: (readonly Float64Array[])[],
    given: readonly number[][][],
    solved: readonly Float64Array[],
  ): Transforms & { ending: Complex; resets: Complex } {
    const { entries, p, operator } = this;
    const { sinks } = this.sites;
    const count = sinks.length;
    const strengths = solved.map((own) =>
      sequence(count, (i): Complex => [own[2 * i], own[2 * i + 1]]),
    );
    const spared = complexSum([[1, 0], scaled(complexSum(strengths[0]), -1)]);
    const resetting = scaled(powerOf(z, 1), operator.reset.toNumber());
    const ending = complexSum([
      oneLess(z),
      complexProduct(resetting, complexSum(strengths[1] ?? [])),
    ]);
    const resets = complexRatio(complexProduct(resetting, spared), ending);
    const withExcursions = (first: Complex, excursion?: Complex): Complex =>
      excursion ? complexSum([first, complexProduct(resets, excursion)]) : first;
    const sunk = strengths[0].map((own, i) => withExcursions(own, strengths[1]?.[i]));

    const taken = sequence(operator.lossChannels, (): Complex[] => []);
    sinks.forEach(({ shares }, i) =>
      shares.forEach((share, trap) =>
        taken[operator.traps[trap].channel].push(scaled(sunk[i], share)),
      ),
    );
    const visitsAt = (at: number): Complex => {
      if (at < count) return complexSum([[p[at], 0], scaled(sunk[at], sinks[at].odds)]);
      if (this.isBuried[at]) return [p[at], 0];
      const [first, excursion] = given.map(([re, im]): Complex => [re[at], im[at]]);
      return complexSum([
        withExcursions(first, excursion),
        ...sunk.map((own, j) =>
          complexProduct(own, [
            -(lattice[0][entries[at][j]] ?? 0),
            -(lattice[1][entries[at][j]] ?? 0),
          ]),
        ),
      ]);
    };
    const net =
      this.observedLayers.length === 0
        ? []
        : this.sourceLayers[0].map((own, layer) =>
            complexSum([
              withExcursions([own, 0], this.sourceLayers[1] && [this.sourceLayers[1][layer], 0]),
              ...sunk
                .filter((_, i) => layerOf(operator.space, sinks[i].point) === layer)
                .map((s) => scaled(s, -1)),
            ]),
          );
    const visitsIn = (into: Int32Array): Complex =>
      complexSum(
        net.map((own, from) =>
          complexProduct(own, [cell[0][into[from]] ?? 0, cell[1][into[from]] ?? 0]),
        ),
      );
    return {
      ending,
      resets,
      survival: complexRatio(spared, ending),
      taken: taken.map(complexSum),
      probes: [
        ...this.observed.map((places) => complexSum(places.map(visitsAt))),
        ...this.observedLayers.map((layers) => complexSum(layers.map(visitsIn))),
      ],
    };
  }
}
