import { sequence } from "../../../../core/basics/numbers.js";
import { ACCURACY } from "../../../methods/error-bounds.js";
import { pointCount } from "../../../operator/space.js";
import { Terrain } from "../../../operator/terrain.js";
import type { MapOutput } from "./map-output.js";
import { leftOut } from "./basic-maps.js";

/** A net crossing is a difference of two gross ones, each blurred by this share. */
const ROUNDING = 4 * Number.EPSILON;

/** For each site, its neighbours and the expected crossings to each. */
interface Crossings {
  readonly starts: Int32Array;
  readonly neighbours: Int32Array;
  readonly gross: Float64Array;
}

function crossingsOf(
  terrain: Terrain,
  siteOf: readonly number[],
  sites: number,
  visits: Float64Array,
): Crossings {
  const { index, operator, targets, weights, endure } = terrain;
  const cells = index.length / siteOf.length;
  const layersOf = sequence(sites / cells, (site) =>
    [...siteOf.keys()].filter((layer) => siteOf[layer] === site),
  );
  // Moves that differ only in the inner states that they join are one link.
  const linksOf = (layers: number[]): number =>
    new Set(
      layers.flatMap((layer) =>
        operator.kernel.moves[layer].map(
          ({ by, to }) => `${by.slice(0, operator.space.dimension)} ${siteOf[to]}`,
        ),
      ),
    ).size;
  const most = cells * layersOf.reduce((sum, layers) => sum + linksOf(layers), 0);
  const [starts, neighbours, gross] = [
    new Int32Array(sites + 1),
    new Int32Array(most),
    new Float64Array(most),
  ];
  const slots = new Int32Array(sites).fill(-1);
  const place = index.extents.map(() => 0);
  for (let site = 0, links = 0; site < sites; starts[++site] = links)
    for (const layer of layersOf[Math.floor(site / cells)]) {
      const state = layer * cells + (site % cells);
      const moves = visits[state] > 0 ? terrain.resolve(index.placeAt(state, place), state) : 0;
      for (let move = 0; move < moves; move++) {
        const target = targets[move];
        if (target < 0 || weights[move] === 0) continue;
        const other =
          target < sites ? target : siteOf[Math.floor(target / cells)] * cells + (target % cells);
        if (other === site) continue;
        if (slots[other] < starts[site]) neighbours[(slots[other] = links++)] = other;
        gross[slots[other]] += visits[state] * endure * weights[move];
      }
    }
  return { starts, neighbours, gross };
}

export const flow: MapOutput = {
  name: "flow",
  title: "Net flow of walkers",
  isAveraged: true,
  scale: "quantile",
  quantity: () => "crossings",

  values({ model, fields, warn }) {
    const { operator, states, lattice } = model;
    const terrain = new Terrain(operator);
    const sites = pointCount(lattice);
    const { starts, neighbours, gross } = crossingsOf(terrain, states.siteOf, sites, fields.visits);
    const values = states.summed(terrain.weightsOf(operator.start));
    const blur = new Float64Array(sites);
    for (let site = 0; site < sites; site++)
      for (let link = starts[site]; link < starts[site + 1]; link++) {
        const other = neighbours[link];
        let back = 0;
        for (let reverse = starts[other]; reverse < starts[other + 1]; reverse++)
          if (neighbours[reverse] === site) back = gross[reverse];
        const noise = ROUNDING * Math.min(gross[link], back);
        // In a closed room both are infinite, and the net is undefined.
        if (!(gross[link] - back <= noise)) values[other] += gross[link] - back;
        blur[other] += noise;
      }

    let unresolved = 0;
    for (let site = 0; site < sites; site++) {
      const isBlurred =
        Number.isFinite(values[site]) &&
        blur[site] > ACCURACY.faintFigure * Math.max(1, values[site]);
      if (isBlurred) unresolved++;
      if (isBlurred || terrain.wall?.[site]) values[site] = NaN;
    }
    if (unresolved > 0)
      warn(
        leftOut(
          "flow",
          unresolved,
          "walkers cross both ways so often that rounding hides the difference",
        ),
      );
    return values;
  },
};
