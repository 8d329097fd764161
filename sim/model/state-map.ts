import type { Fraction } from "../../core/basics/fraction.js";
import { doubles, type Ring } from "../../core/basics/ring.js";
import { rowOf, TermCollector, type Bounds, type Terms } from "../../core/basics/terms.js";
import { addField, boxField, forEachNonZero, termsField, type Field } from "../operator/field.js";
import type { Source } from "../operator/operator.js";
import type { PointSet } from "../operator/point-set.js";
import { inLayer, layerOf, type Point, type Space } from "../operator/space.js";
import { compactFrame } from "../operator/window.js";
import type { Lattice, Site } from "./lattice.js";

/** Between a lattice's sites and the walker's states, which are the same unless it has an inner state, such as a heading or a mode. */
export class StateMap {
  private readonly isIdentity: boolean;
  /** The layers in which walkers are put down. */
  private readonly startLayers: number[];

  /** For each layer of the states: its layer of the lattice, which come first and in order, and its share of the walkers put there. */
  constructor(
    private readonly lattice: Lattice,
    private readonly states: Space,
    readonly siteOf: readonly number[],
    private readonly shares: readonly Fraction[],
    private readonly modes: number = 1,
  ) {
    this.startLayers = [...shares.keys()].filter((layer) => shares[layer].numerator > 0n);
    this.isIdentity = siteOf.length === lattice.offsets.length;
  }

  private siteAt(state: Point): Site {
    return inLayer(this.lattice, state, this.siteOf[layerOf(this.states, state)]);
  }

  /** Each mode's layers follow those of the last. */
  modeOf(layer: number): number {
    return Math.floor((layer * this.modes) / this.siteOf.length);
  }

  layersOf(modes: readonly number[]): number[] {
    return [...this.siteOf.keys()].filter((layer) => modes.includes(this.modeOf(layer)));
  }

  statesAt(site: Site): Point[] {
    const layer = layerOf(this.lattice, site);
    return this.siteOf.flatMap((own, state) =>
      own === layer ? [inLayer(this.states, site, state)] : [],
    );
  }

  /** The states of a set's sites: all of them, or those in some rising list of layers. */
  set(sites: PointSet, layers: readonly number[] = [...this.siteOf.keys()]): PointSet {
    if (this.isIdentity) return sites;
    const { lattice, states, siteOf } = this;
    const { dimension } = lattice;
    const across = ({ low, high }: Bounds, space: Space, first: number, last: number): Bounds => ({
      low: inLayer(space, low, first),
      high: inLayer(space, high, last),
    });
    return {
      grid: sites.grid,
      bounds: across(sites.bounds, states, layers[0], layers.at(-1)!),
      mostPoints: sites.mostPoints * Math.ceil(layers.length / lattice.offsets.length),
      valueAt: (state) =>
        layers.includes(state[dimension]) ? sites.valueAt(this.siteAt(state)) : 0,
      forEachIn(box, visit) {
        for (const layer of layers) {
          if (layer < box.low[dimension] || layer > box.high[dimension]) continue;
          const state = inLayer(states, box.low, layer);
          sites.forEachIn(across(box, lattice, siteOf[layer], siteOf[layer]), (site, value) => {
            for (let axis = 0; axis < dimension; axis++) state[axis] = site[axis];
            visit(state, value);
          });
        }
      },
    };
  }

  /** The same walkers, in the states in which they are put down. */
  region<Region extends Source & { kind: "region" }>(source: Region): Region {
    const { lattice, shares, startLayers } = this;
    const points = this.set(source.points, startLayers);
    return { ...source, points, ...(startLayers.at(-1)! >= lattice.offsets.length && { shares }) };
  }

  source(source: Source): Source {
    const { lattice, states, siteOf, shares, startLayers } = this;
    if (this.isIdentity) return source;
    if (source.kind === "region") return this.region(source);
    const parts = source.points.flatMap((site, i) =>
      startLayers
        .filter((layer) => siteOf[layer] === layerOf(lattice, site))
        .map(
          (layer) =>
            [inLayer(states, site, layer), source.weights[i].multiply(shares[layer])] as const,
        ),
    );
    return {
      ...source,
      points: parts.map(([at]) => at),
      weights: parts.map(([, weight]) => weight),
    };
  }

  /** Sums over each site's states. */
  field(field: Field): Field {
    if (this.isIdentity) return field;
    const { lattice } = this;
    if (!field.window) {
      const terms = new TermCollector(doubles, lattice.sizes.length);
      forEachNonZero(field, (state, value) => terms.push(this.siteAt(state), value));
      return termsField(terms.collect());
    }
    const { origin, extents } = field.window;
    const frame = compactFrame(lattice, {
      origin: inLayer(lattice, origin, 0),
      extents: inLayer(lattice, extents, lattice.offsets.length),
    });
    const sums = new Float64Array(frame.index.length);
    addField(frame, sums, {
      ...field,
      forEachRun: (visit) => field.forEachRun((first, run) => visit(this.siteAt(first), run)),
    });
    return boxField(frame, sums);
  }

  terms<T>(terms: Terms<T>, ring: Ring<T>): Terms<T> {
    if (this.isIdentity) return terms;
    const summed = new TermCollector(ring, this.lattice.sizes.length);
    terms.values.forEach((value, term) => summed.push(this.siteAt(rowOf(terms, term)), value));
    return summed.collect();
  }

  /** Of a value for each state of a finite lattice, x fastest: the weighted sum over each site's states. */
  summed(values: Float64Array, weights?: readonly Fraction[]): Float64Array {
    if (this.isIdentity) return values;
    const cells = values.length / this.siteOf.length;
    const sums = new Float64Array(cells * this.lattice.offsets.length);
    this.siteOf.forEach((site, layer) => {
      const weight = weights?.[layer].toNumber() ?? 1;
      for (let cell = 0; weight > 0 && cell < cells; cell++)
        sums[site * cells + cell] += weight * values[layer * cells + cell];
    });
    return sums;
  }

  /** Of the same: the mean for a walker that is put on each site. With the chances of some end, it is the mean given that end. */
  fromSite(values: Float64Array, chances?: Float64Array): Float64Array {
    if (!chances || this.startLayers.length === this.lattice.offsets.length)
      return this.summed(values, this.shares);
    const totals = this.fromSite(chances);
    const weighted = values.map((value, state) =>
      chances[state] === 0 ? 0 : chances[state] * value,
    );
    return this.fromSite(weighted).map((sum, site) => sum / totals[site]);
  }
}
