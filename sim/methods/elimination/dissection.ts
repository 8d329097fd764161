// George's nested dissection: the lattice is cut in two by a few nodes, which are eliminated after both halves, and so is each half.
// The cuts fall between *tiles* of one size, whatever the walls. So a node's part is read from tables of its heights, with no search.

import { productOf, unitVectors } from "../../../core/basics/numbers.js";
import { isPeriodic } from "../../operator/space.js";
import { itemsOf, tasksFor, type Crew } from "../../runtime/crew.js";
import { defineLoop } from "../../runtime/programs.js";
import type { Geometry, Graph } from "../graph/graph.js";
import { cutsOf, familyOf, type CutFamily } from "./cuts.js";

/** A tile has at least `least` states. Up to `most`, it grows until it is twice as wide as a move is long. */
const TILE_STATES = { least: 16, most: 256 };
/** A lone node's links are joined in pairs, one at a time, so it may have only this many. */
const MOST_LONE_LINKS = 12;

/** A tree of parts, each after its descendants. Each holds the nodes of the order from its own first to the next part's. */
export interface Dissection {
  readonly count: number;
  /** The node at each position, and the position of each node. */
  readonly order: Int32Array;
  readonly positions: Int32Array;
  readonly firsts: Int32Array;
  /** A tile begins with its *lone* nodes, of which no two are linked. They need no front, since nothing changes their links. */
  readonly pivotFirsts: Int32Array;
  /** The parts in each one's subtree, itself included. */
  readonly spans: Int32Array;
}

/** The tiles along one family of cuts. */
interface Ruler {
  readonly family: CutFamily;
  /** Of the heights. The lowest is even, so that the diagonals of a square lattice all run through sites of one colour. */
  readonly lowest: number;
  readonly range: number;
  pitch: number;
  /** The depth in the tree of each halving. */
  readonly depths: number[];
}

/** With the depth of the tree. */
function rulersOf(geometry: Geometry): { rulers: Ruler[]; depth: number } {
  const { sizes, offsets } = geometry.space;
  const { families, spacing } = cutsOf(geometry);
  const rulers = families.map((family): Ruler => {
    const ends = (pick: (a: number, b: number) => number): number =>
      family.normal.reduce((sum, part, axis) => sum + pick(0, part * (sizes[axis] - 1)), 0);
    const lowest = 2 * Math.floor(ends(Math.min) / 2);
    return { family, lowest, range: ends(Math.max) - lowest + 1, pitch: 1, depths: [] };
  });
  const least = (among: Ruler[], sizeOf: (ruler: Ruler) => number): Ruler =>
    among.reduce((best, ruler) => (sizeOf(ruler) < sizeOf(best) ? ruler : best));

  for (let open; (open = rulers.filter(({ pitch, range }) => pitch < range)).length > 0;) {
    const states =
      (productOf(rulers.map(({ pitch, range }) => Math.min(pitch, range))) * offsets.length) /
      spacing;
    const thinnest = least(open, ({ pitch, family }) => pitch / Math.max(0.5, family.reach));
    if (states >= TILE_STATES[thinnest.pitch < 2 * thinnest.family.reach ? "most" : "least"]) break;
    thinnest.pitch *= 2;
  }
  // Each cut goes where it is smallest: across the greatest length, in thicknesses.
  const lengthOf = ({ range, depths }: Ruler): number => range / 2 ** depths.length;
  let depth = 0;
  for (let open; (open = rulers.filter((ruler) => lengthOf(ruler) > ruler.pitch)).length > 0;)
    least(open, (ruler) => ruler.family.thickness / lengthOf(ruler)).depths.push(depth++);
  return { rulers, depth };
}

/** By height: the bits that give a node's side of each cut, and for each layer in turn, the depth of the first cut that takes it. */
interface Table {
  readonly sides: Int32Array;
  readonly depths: Uint8Array;
}

function tableOf(
  { family: { above, below }, range, pitch, depths: own }: Ruler,
  depth: number,
): Table {
  const sides = new Int32Array(range);
  const depths = new Uint8Array(range * above.length).fill(depth);
  const halve = (low: number, high: number, level: number, bits: number): void => {
    const end = Math.min(range, high * pitch);
    if (high - low === 1) {
      for (let height = low * pitch; height < end; height++) sides[height] = bits;
      return;
    }
    const middle = (low + high) >> 1;
    halve(low, middle, level + 1, bits);
    halve(middle, high, level + 1, bits | (1 << (depth - 1 - own[level])));
    for (let layer = 0, cut = middle * pitch; layer < above.length; layer++)
      for (
        let height = Math.max(low * pitch, cut - below[layer]);
        height < Math.min(end, cut + above[layer]);
        height++
      )
        depths[layer * range + height] = own[level];
  };
  halve(0, Math.ceil(range / pitch), 0, 0);
  return { sides, depths };
}

/** The seam of a periodic axis is a cut too. It must be made no later than the first cut whose height depends on that axis. */
function seamOf(
  { space, kernel }: Geometry,
  axis: number,
  rulers: readonly Ruler[],
  depth: number,
): Uint8Array {
  const size = space.sizes[axis];
  const { above, below } = familyOf(kernel, unitVectors(space.dimension)[axis]);
  const first = Math.min(
    ...rulers.map(({ family, depths }) =>
      family.normal[axis] === 0 ? depth : (depths[0] ?? depth),
    ),
  );
  const depths = new Uint8Array(size * above.length).fill(depth);
  above.forEach((_, layer) => {
    const own = depths.subarray(layer * size, (layer + 1) * size);
    own.fill(first, 0, above[layer]).fill(first, Math.max(0, size - below[layer]));
  });
  return depths;
}

interface Chart {
  readonly sizes: readonly number[];
  readonly depth: number;
  /** One for each axis. */
  readonly tables: readonly (Table & {
    normal: readonly number[];
    lowest: number;
    range: number;
    seam: Uint8Array | null;
  })[];
}

/** Gives each node its part, numbered as in a heap: the halves of part h are 2h and 2h + 1. */
const findParts = defineLoop(
  "findParts",
  (task, { sizes, depth, tables }: Chart, states: Int32Array, parts: Int32Array) => {
    const cells = productOf(sizes);
    const [from, to] = itemsOf(task, states.length);
    const depths = new Uint8Array(to - from).fill(depth);
    const width = sizes[0];
    const layers = tables[0].depths.length / tables[0].range;
    for (const [axis, { normal, lowest, range, seam, sides, depths: own }] of tables.entries()) {
      // The nodes come row by row, so the height of a row's first cell is kept from one to the next.
      const rise = normal[0];
      let [rowStart, rowHeight, rowPlace] = [-width, 0, 0];
      for (let node = from; node < to; node++) {
        const layer = layers > 1 ? Math.floor(states[node] / cells) : 0;
        let x = states[node] - layer * cells - rowStart;
        if (x < 0 || x >= width) {
          const cell = x + rowStart;
          rowStart = cell - (x = cell % width);
          rowHeight = 0 - lowest;
          for (
            let other = 1, rest = rowStart / width;
            other < sizes.length;
            rest = Math.floor(rest / sizes[other++])
          ) {
            rowHeight += normal[other] * (rest % sizes[other]);
            if (other === axis) rowPlace = rest % sizes[other];
          }
        }
        const height = rise === 0 ? rowHeight : rowHeight + (rise > 0 ? x : 0 - x);
        parts[node] |= sides[height];
        let first = own[layer * range + height];
        if (seam) first = Math.min(first, seam[layer * sizes[axis] + (axis === 0 ? x : rowPlace)]);
        if (first < depths[node - from]) depths[node - from] = first;
      }
    }
    for (let node = from; node < to; node++)
      parts[node] = (parts[node] | (1 << depth)) >> (depth - depths[node - from]);
  },
);

function chartOf(geometry: Geometry): Chart {
  const { space } = geometry;
  const { rulers, depth } = rulersOf(geometry);
  const tables = rulers.map((ruler, axis) => ({
    ...tableOf(ruler, depth),
    normal: ruler.family.normal,
    lowest: ruler.lowest,
    range: ruler.range,
    seam: isPeriodic(space, axis) ? seamOf(geometry, axis, rulers, depth) : null,
  }));
  return { sizes: space.sizes.slice(0, space.dimension), depth, tables };
}

/** With no geometry, all the nodes are one part. Those that are `kept` come last, in none. */
export async function dissect(
  { size, starts, neighbours }: Graph,
  geometry: Geometry | null,
  crew: Crew,
  kept?: Uint8Array,
): Promise<Dissection> {
  const words = (length: number): Int32Array => crew.pool.allocate(Int32Array, length);
  const [order, positions] = [words(size), words(size)];
  // Until the nodes are sorted, `positions` holds their bins: 2h for the lone nodes of part h, 2h + 1 for its others, and 0 if kept.
  const chart = geometry && chartOf(geometry);
  if (chart) await crew.run(findParts, tasksFor(size), chart, geometry.states, positions);
  else positions.fill(1);
  const firstTile = 1 << (chart?.depth ?? 0);
  const bins = new Int32Array(4 * firstTile);
  const isBesideLone = new Uint8Array(size);
  await crew.inSlices(size, (from, to) => {
    for (let node = from; node < to; node++) {
      const part = kept?.[node] ? 0 : positions[node];
      const end = starts[node + 1];
      const isLone =
        part >= firstTile && !isBesideLone[node] && end - starts[node] <= MOST_LONE_LINKS;
      if (isLone)
        for (let link = starts[node]; link < end; link++) isBesideLone[neighbours[link]] = 1;
      bins[(positions[node] = isLone || part === 0 ? 2 * part : 2 * part + 1)]++;
    }
  });

  // A part with no nodes is left out, and its children become its parent's.
  const most = Math.min(2 * firstTile, size + 1);
  const [firsts, pivotFirsts, spans] = [words(most + 1), words(most), words(most)];
  let [count, filled] = [0, 0];
  const visit = (part: number): void => {
    const before = count;
    if (part < firstTile) {
      visit(2 * part);
      visit(2 * part + 1);
    }
    const lone = bins[2 * part];
    const others = bins[2 * part + 1];
    if (lone + others === 0 && part > 1) return;
    bins[2 * part] = filled;
    bins[2 * part + 1] = pivotFirsts[count] = filled + lone;
    spans[count] = count - before + 1;
    firsts[++count] = filled += lone + others;
  };
  visit(1);
  bins[0] = filled;
  await crew.inSlices(size, (from, to) => {
    for (let node = from; node < to; node++)
      order[(positions[node] = bins[positions[node]]++)] = node;
  });
  return { count, order, positions, firsts, pivotFirsts, spans };
}
