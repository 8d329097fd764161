// Aggregation (Notay 2010). Nodes are paired (pairing.ts), and then the pairs, into groups (aggregates), which are the nodes of the
// next level. Its matrix Pᵀ A P just adds up the rates between groups.

import { compensatedSum, sequence } from "../../../core/basics/numbers.js";
import type { Crew } from "../../runtime/crew.js";
import { defineLoop } from "../../runtime/programs.js";
import {
  BLOCKS,
  cutsIn,
  findDiagonal,
  linkCount,
  linksIn,
  newLevel,
  withSpareLinks,
  type Level,
} from "./level.js";
import { LinkList, type Rows } from "./link-list.js";
import { FREE, pairUp, type Part } from "./pairing.js";
import { LEAST_LINKS } from "./sweep-source.js";

/** The greatest μ of a pair. */
const WORST_PAIR = 3;
/** A node that loses this share of what leaves it is solved by smoothing alone, and joins no group. */
const LEAKY_SHARE = 0.5;
/** Pairing is repeated until the nodes are this many times fewer, so that visiting each level twice costs a bounded amount. */
const WANTED_REDUCTION = 3.2;
/** From this pairing on, each accepts pairs that are four times worse. */
const PAIRINGS = { strict: 3, most: 5 };
/** What a K-cycle needs. */
const COARSE_VECTORS = 5;

const [links, cutLinks] = [new LinkList(), new LinkList()];

/** Every part is made here, so that the loops over parts see one shape. */
function partOf(
  { starts, others, there, back }: Rows,
  base: number,
  inverseDiagonal: Float64Array,
): Part {
  return { starts, others, there, back, base, inverseDiagonal };
}

function rowsOf({ starts, lower, down, up }: Level, first: number): Rows {
  return { starts: starts.subarray(first), others: lower, there: down, back: up };
}

function rowsFor(rows: number, count: number): Rows {
  const [starts, others] = [new Int32Array(rows + 1), new Int32Array(count)];
  const rates = new Float64Array(count);
  return { starts, others, there: rates, back: rates };
}
let spareRows = rowsFor(0, 0);

/** The links between a part's groups. Only the sum of a link's two rates matters here, so their mean stands for both. */
function joined(part: Part, groupOf: Int32Array, groups: number): Part {
  const { starts, others, there, back, base, inverseDiagonal } = part;
  const count = starts[groupOf.length] - starts[0];
  const sums = new Float64Array(groups);
  links.begin(groups, groups, count);
  for (let node = 0; node < groupOf.length; node++) {
    const own = groupOf[node];
    if (own < 0) continue;
    sums[own] += 1 / inverseDiagonal[node];
    for (let link = starts[node]; link < starts[node + 1]; link++) {
      const other = groupOf[others[link] - base];
      if (other >= 0 && other !== own)
        links.add(Math.max(own, other), Math.min(own, other), (there[link] + back[link]) / 2, 0);
    }
  }
  for (let group = 0; group < groups; group++) sums[group] = 1 / sums[group];
  if (spareRows.others.length < count || spareRows.starts.length <= groups)
    spareRows = rowsFor(2 * groups, 2 * count);
  links.write(spareRows);
  return partOf(spareRows, 0, sums);
}

/** Numbers a block's groups from 0, and returns how many there are. */
const groupBlock = defineLoop("groupBlock", (block, level: Level, worstPair: number) => {
  const [base, top] = [level.bounds[block], level.bounds[block + 1]];
  const groupOf = level.groupOf.subarray(base, top);
  const inverseDiagonal = level.inverseDiagonal.subarray(base, top);
  for (let node = 0; node < groupOf.length; node++)
    groupOf[node] = level.leak[base + node] * inverseDiagonal[node] >= LEAKY_SHARE ? -1 : FREE;
  let part = partOf(rowsOf(level, base + block), base, inverseDiagonal);
  let pairs = groupOf;
  let groups = pairUp(part, pairs, worstPair);
  for (let pairing = 1; pairing < PAIRINGS.most; pairing++) {
    if (groups * WANTED_REDUCTION <= groupOf.length) break;
    part = joined(part, pairs, groups);
    pairs = new Int32Array(groups).fill(FREE);
    groups = pairUp(part, pairs, worstPair * 4 ** Math.max(0, pairing + 1 - PAIRINGS.strict));
    for (let node = 0; node < groupOf.length; node++)
      if (groupOf[node] >= 0) groupOf[node] = pairs[groupOf[node]];
  }
  return [groups];
});

const numberGroups = defineLoop(
  "numberGroups",
  (block, { bounds, groupOf, groupBounds }: Level) => {
    for (let node = bounds[block]; node < bounds[block + 1]; node++)
      if (groupOf[node] >= 0) groupOf[node] += groupBounds[block];
  },
);

/** A count, summed over the `merged` fine blocks that make a coarse one. */
const countIn = (count: typeof linksIn, fine: Level, merged: number, block: number): number =>
  compensatedSum(sequence(merged, (part) => count(fine, merged * block + part)));

/** Writes one coarse block, from `merged` fine ones. What flows to a node of no group counts as lost. */
const contractBlock = defineLoop(
  "contractBlock",
  (block, fine: Level, coarse: Level, merged: number) => {
    const { bounds, starts, lower, down, up, groupOf } = fine;
    const { cutBounds, near, far, outward, inward } = fine;
    const { leak } = coarse;
    const [base, top] = [coarse.bounds[block], coarse.bounds[block + 1]];
    const cutCount = countIn(cutsIn, fine, merged, block);
    links.begin(top - base, coarse.size, cutCount + countIn(linksIn, fine, merged, block));
    cutLinks.begin(top - base, coarse.size, cutCount);
    for (let part = merged * block; part < merged * (block + 1); part++) {
      for (let node = bounds[part], link = starts[node + part]; node < bounds[part + 1]; node++) {
        const own = groupOf[node];
        if (own >= 0) leak[own] += fine.leak[node];
        for (const end = starts[node + part + 1]; link < end; link++) {
          const other = groupOf[lower[link]];
          if (other === own) continue;
          if (other < 0) leak[own] += down[link];
          else if (own < 0) leak[other] += up[link];
          else if (own > other) links.add(own - base, other, down[link], up[link]);
          else links.add(other - base, own, up[link], down[link]);
        }
      }
      for (let cut = cutBounds[2 * part]; cut < cutBounds[2 * part + 1]; cut++) {
        const own = groupOf[near[cut]];
        const other = groupOf[far[cut]];
        if (own < 0) continue;
        if (other < 0) leak[own] += outward[cut];
        else if (other < base || other >= top)
          cutLinks.add(own - base, other, outward[cut], inward[cut]);
        else if (own > other) links.add(own - base, other, outward[cut], inward[cut]);
      }
    }
    links.write(rowsOf(coarse, base + block), (row, first, end) =>
      withSpareLinks(coarse, base + row, first, end),
    );
    const cutStarts = new Int32Array(top - base + 1).fill(coarse.cutBounds[2 * block]);
    const { far: others, outward: there, inward: back } = coarse;
    cutLinks.write({ starts: cutStarts, others, there, back });
    for (let node = base; node < top; node++)
      for (let cut = cutStarts[node - base]; cut < cutStarts[node - base + 1]; cut++)
        coarse.near[cut] = node;
    coarse.cutBounds[2 * block + 1] = cutStarts[top - base];
    findDiagonal(coarse, block);
  },
);

/** Joins a level's nodes in groups of four or five, which are the nodes of the next. */
export async function coarsen(fine: Level, crew: Crew): Promise<Level> {
  const { isSymmetric, groupBounds } = fine;
  // A lattice with many neighbours has weaker links throughout.
  const worstPair = WORST_PAIR * Math.max(1, (2 * linkCount(fine)) / fine.size / 5);
  const counts = await crew.run(groupBlock, fine.blocks, fine, worstPair);
  counts(0).forEach((groups, block) => (groupBounds[block + 1] = groupBounds[block] + groups));
  await crew.run(numberGroups, fine.blocks, fine);

  const size = groupBounds[fine.blocks];
  const cuts = countIn(cutsIn, fine, fine.blocks, 0) / 2;
  let merged = fine.blocks > BLOCKS.few && cuts > (BLOCKS.cutShare / 2) * linkCount(fine) ? 2 : 1;
  while (merged < fine.blocks && (merged * size) / fine.blocks < BLOCKS.leastNodes) merged *= 2;
  const blocks = fine.blocks / merged;
  const firsts = sequence(blocks + 1, (block) => groupBounds[merged * block]);
  const mostCuts = sequence(blocks, (block) => countIn(cutsIn, fine, merged, block));
  const mostLinks = mostCuts.map((count, block) => {
    const spare = LEAST_LINKS * (firsts[block + 1] - firsts[block]);
    return countIn(linksIn, fine, merged, block) + count + spare;
  });
  const shape = { isSymmetric, firsts, mostLinks, mostCuts, vectors: COARSE_VECTORS };
  const coarse = newLevel(crew.pool, shape, fine.compiled !== null || fine.blocks > BLOCKS.few);
  await crew.run(contractBlock, blocks, fine, coarse, merged);
  return coarse;
}
