import { Fraction } from "../../../../core/basics/fraction.js";
import { productOf } from "../../../../core/basics/numbers.js";
import { StateGraph, type CellWalk } from "./cell-walk.js";

/** A torus is searched if that follows no more moves than this. */
const MOST_LINKS = 2e5;

/** A bound on the distinct sites at any time: the mean number that a walker can reach, or on a large lattice, all its sites. */
export function ceilingOf({ walk, sites, start }: CellWalk): number {
  const cells = productOf(walk.sizes);
  const sources = [...start.keys()].filter((layer) => start[layer].numerator > 0n);
  if (cells * walk.moves.length * sources.length > MOST_LINKS) return cells * sites.length;
  const graph = new StateGraph(walk);
  const siteOf = new Map(sites.flatMap((layers, site) => layers.map((layer) => [layer, site])));
  const siteAt = (state: number): string => {
    const point = graph.states[state];
    return point.with(-1, siteOf.get(point.at(-1)!)!).join();
  };
  return sources
    .map((layer) => {
      const reached = new Set([layer]);
      for (const state of reached)
        for (const end of graph.neighbours(state, false)) reached.add(end);
      return start[layer].multiply(Fraction.from(new Set([...reached].map(siteAt)).size));
    })
    .reduce((sum, part) => sum.add(part))
    .toNumber();
}
