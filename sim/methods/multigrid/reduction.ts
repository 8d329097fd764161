// The red-black Schur complement. No two red nodes are linked, so their part of A is a diagonal D, and they are removed exactly:
//   (A_bb − A_br D⁻¹ A_rb) x_b = b_b − A_br D⁻¹ b_r,   and then   x_r = D⁻¹ (b_r − A_rb x_b).
// Each path from black through red to black becomes a link, and the diagonal is a sum of rates again, so nothing is subtracted.
// Half of a square lattice is red. On rough resistances multigrid then needs a quarter fewer iterations, on half the nodes.

import { sequence } from "../../../core/basics/numbers.js";
import type { Crew } from "../../runtime/crew.js";
import { defineLoop } from "../../runtime/programs.js";
import type { Direction, Graph } from "../graph/graph.js";
import { BLOCKS, findDiagonal, newLevel, withSpareLinks, type Level } from "./level.js";
import { LEAST_LINKS } from "./sweep-source.js";

/** Removing a node links its neighbours to each other, which adds no links up to three of them, and two at four. */
const MOST_NEIGHBOURS = 4;
/** A smaller graph does not repay compiling the loops. */
const LEAST_COMPILED_NODES = 5000;
const BANDWIDTH_SAMPLES = 31;

interface Selection {
  readonly graph: Graph;
  /** Each node's place among the black ones, or −1 if it is red. */
  readonly places: Int32Array;
  /** Each block's first node in the graph, and its first place. */
  readonly nodeBounds: Int32Array;
  readonly bounds: Int32Array;
}

function diagonalAt({ starts, outward, leak }: Graph, node: number): number {
  let sum = leak[node];
  for (let link = starts[node]; link < starts[node + 1]; link++) sum += outward[link];
  return sum;
}

/** Returns the most links and cut links that a block can have. */
const countPaths = defineLoop(
  "countPaths",
  (block, { graph, places, nodeBounds, bounds }: Selection) => {
    const { starts, neighbours } = graph;
    const [base, top] = [bounds[block], bounds[block + 1]];
    let links = 0;
    let cuts = 0;
    for (let node = nodeBounds[block]; node < nodeBounds[block + 1]; node++) {
      const own = places[node];
      if (own < 0) continue;
      const least = links + LEAST_LINKS;
      for (let link = starts[node], end = starts[node + 1]; link < end; link++) {
        const via = neighbours[link];
        const isDirect = places[via] >= 0;
        const last = isDirect ? link + 1 : starts[via + 1];
        for (let next = isDirect ? link : starts[via]; next < last; next++) {
          const other = places[neighbours[next]];
          if (other < base || other >= top) cuts++;
          else if (other < own) links++;
        }
      }
      links = Math.max(links, least);
    }
    return [links, cuts];
  },
);

let slots = new Int32Array(0);

/** Cut links are not merged, and both ends of one multiply the same numbers in the same order, so they agree to the last bit. */
const reduceBlock = defineLoop(
  "reduceBlock",
  (block, { graph, places, nodeBounds }: Selection, level: Level) => {
    const { starts, neighbours, outward, inward, leak } = graph;
    const { lower, down, up, isSymmetric } = level;
    const [base, top] = [level.bounds[block], level.bounds[block + 1]];
    if (slots.length < top - base) slots = new Int32Array(2 * (top - base));
    const slotOf = slots.fill(-1, 0, top - base);
    let links = level.starts[base + block];
    let cut = level.cutBounds[2 * block];
    for (let node = nodeBounds[block]; node < nodeBounds[block + 1]; node++) {
      const own = places[node];
      if (own < 0) continue;
      const first = links;
      let lost = leak[node];
      for (let link = starts[node]; link < starts[node + 1]; link++) {
        const via = neighbours[link];
        const isDirect = places[via] >= 0;
        const wait = isDirect ? 0 : 1 / diagonalAt(graph, via);
        lost += outward[link] * leak[via] * wait;
        const last = isDirect ? link + 1 : starts[via + 1];
        for (let next = isDirect ? link : starts[via]; next < last; next++) {
          const other = places[neighbours[next]];
          if (other >= own && other < top) continue;
          const there = isDirect ? outward[link] : outward[link] * outward[next] * wait;
          const back = isDirect ? inward[link] : inward[link] * inward[next] * wait;
          if (other < base || other >= top) {
            level.near[cut] = own;
            level.far[cut] = other;
            level.inward[cut] = back;
            level.outward[cut++] = there;
          } else if (slotOf[other - base] >= first) {
            down[slotOf[other - base]] += there;
            if (!isSymmetric) up[slotOf[other - base]] += back;
          } else {
            slotOf[other - base] = links;
            lower[links] = other;
            up[links] = back;
            down[links++] = there;
          }
        }
      }
      level.starts[own + block + 1] = links = withSpareLinks(level, own, first, links);
      level.leak[own] = lost;
    }
    level.cutBounds[2 * block + 1] = cut;
    findDiagonal(level, block);
  },
);

/** The usual distance, in their numbers, from a node to its farthest neighbour: a row in 2D, and a plane in 3D. */
function usualBandwidth({ size, starts, neighbours }: Graph): number {
  const widths = sequence(BANDWIDTH_SAMPLES, (i) => {
    const node = Math.floor(((i + 0.5) * size) / BANDWIDTH_SAMPLES);
    return neighbours
      .subarray(starts[node], starts[node + 1])
      .reduce((most, other) => Math.max(most, Math.abs(other - node)), 0);
  });
  return widths.sort((a, b) => a - b)[BANDWIDTH_SAMPLES >> 1];
}

async function select(graph: Graph, crew: Crew): Promise<Selection> {
  const { size, starts, neighbours } = graph;
  const places = crew.pool.allocate(Int32Array, size);
  let kept = 0;
  await crew.inSlices(size, (from, to) => {
    for (let node = from; node < to; node++) {
      let isFree = starts[node + 1] - starts[node] <= MOST_NEIGHBOURS;
      for (let link = starts[node]; isFree && link < starts[node + 1]; link++)
        isFree = places[neighbours[link]] >= 0;
      places[node] = isFree ? -1 : kept++;
    }
  });
  const thickEnough = (1.5 * BLOCKS.cutShare * size) / (usualBandwidth(graph) || 1);
  const most = Math.min(BLOCKS.most, Math.max(BLOCKS.few, thickEnough), kept / BLOCKS.leastNodes);
  const blocks = 2 ** Math.floor(Math.log2(Math.max(1, most)));
  const [nodeBounds, bounds] = sequence(2, () => crew.pool.allocate(Int32Array, blocks + 1));
  for (let block = 1; block <= blocks; block++) {
    bounds[block] = Math.floor((block * kept) / blocks);
    nodeBounds[block] =
      block < blocks ? places.indexOf(bounds[block], nodeBounds[block - 1]) : size;
  }
  return { graph, places, nodeBounds, bounds };
}

/** The level of the black nodes. Of the graph itself, only the links of the red nodes are kept. */
export class Reduction {
  /** The most steps that a walker waits on a red node. */
  longestWait = 0;

  private constructor(
    readonly level: Level,
    private readonly graph: Graph,
    private readonly places: Int32Array,
  ) {}

  /** `vectorsFor` says how many vectors a level of n nodes is to have. */
  static async of(graph: Graph, crew: Crew, vectorsFor: (n: number) => number): Promise<Reduction> {
    const selection = await select(graph, crew);
    const blocks = selection.bounds.length - 1;
    const counts = await crew.run(countPaths, blocks, selection);
    const firsts = [...selection.bounds];
    const [mostLinks, mostCuts] = [counts(0), counts(1)];
    const vectors = vectorsFor(firsts[blocks]);
    const shape = { isSymmetric: graph.weights !== null, firsts, mostLinks, mostCuts, vectors };
    const level = newLevel(crew.pool, shape, graph.size >= LEAST_COMPILED_NODES);
    await crew.run(reduceBlock, blocks, selection, level);
    const reduction = new Reduction(level, graph, selection.places);
    await reduction.compact(crew);
    return reduction;
  }

  /** From here on, the graph has a row for each red node, its neighbours are places, and its leak is its diagonal. */
  private async compact(crew: Crew): Promise<void> {
    const { places } = this;
    const { size, starts, neighbours, outward, inward, leak, weights } = this.graph;
    const allLinks = starts[size];
    let [rows, links, first] = [0, 0, 0];
    await crew.inSlices(size, (from, to) => {
      for (let node = from; node < to; node++) {
        const end = starts[node + 1];
        if (places[node] < 0) {
          let diagonal = leak[node];
          for (let link = first; link < end; link++, links++) {
            neighbours[links] = places[neighbours[link]];
            diagonal += outward[links] = outward[link];
            inward[links] = inward[link];
          }
          leak[rows] = diagonal;
          starts[++rows] = links;
          this.longestWait = Math.max(this.longestWait, (weights?.[node] ?? 1) / diagonal);
        }
        first = end;
      }
    });
    const unused = [neighbours, ...new Set([outward, inward])].map((values) =>
      values.subarray(links, allLinks),
    );
    crew.pool.release(...unused, starts.subarray(rows + 1), leak.subarray(rows));
  }

  /** The values at the black nodes. */
  restrict(values: Float64Array, kept: Float64Array): Float64Array {
    const { places } = this;
    for (let node = 0; node < places.length; node++)
      if (places[node] >= 0) kept[places[node]] = values[node];
    return kept;
  }

  /** b_b − A_br D⁻¹ b_r: each red node's source is passed on to its neighbours. */
  passOn(direction: Direction, b: Float64Array, passed: Float64Array): Float64Array {
    const { places } = this;
    const { starts, neighbours, leak: diagonal } = this.graph;
    const rates = direction === "visits" ? this.graph.outward : this.graph.inward;
    this.restrict(b, passed);
    for (let node = 0, row = 0, link = 0; node < places.length; node++) {
      if (places[node] >= 0) continue;
      const share = b[node] / diagonal[row];
      for (const end = starts[++row]; link < end; link++)
        passed[neighbours[link]] += rates[link] * share;
    }
    return passed;
  }

  /** The whole of x, from x_b. It may be written over b. */
  expand(direction: Direction, b: Float64Array, xb: Float64Array, x: Float64Array): Float64Array {
    const { places } = this;
    const { starts, neighbours, leak: diagonal } = this.graph;
    const rates = direction === "visits" ? this.graph.inward : this.graph.outward;
    for (let node = 0, row = 0, link = 0; node < places.length; node++) {
      if (places[node] >= 0) {
        x[node] = xb[places[node]];
        continue;
      }
      let sum = b[node];
      for (const end = starts[row + 1]; link < end; link++)
        sum += rates[link] * xb[neighbours[link]];
      x[node] = sum / diagonal[row++];
    }
    return x;
  }
}
