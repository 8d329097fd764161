// One round of pairwise aggregation (Notay 2010). A constant on two nodes stands in for a smooth error the worse, the greater is
// μ = 1 / (aᵢⱼ (1/dᵢ + 1/dⱼ)), where aᵢⱼ is the mean of the two rates between them and d is the diagonal (after Napov and Notay
// 2012). The worst groups set the rate of convergence. So strong links are served first, and a node that is left over joins a
// pair that suits it, which spares the level a further round with weaker links.

import type { Rows } from "./link-list.js";

/** The greatest μ of a pair that is served first, and of a node with the pair that it joins, as shares of the greatest of all. */
const SHARES = { strong: 0.5, joining: 0.7 };
/** It makes ties fall the same way, so that a regular lattice gets regular groups. */
const MARGIN = 1.001;

/** Marks a node that is to be given a group. One marked −1 gets none. */
export const FREE = -2;

/** A block's links, each at its higher node, with the nodes numbered from `base`. */
export interface Part extends Rows {
  readonly base: number;
  /** 1/d. A group's d is the sum of its nodes'. */
  readonly inverseDiagonal: Float64Array;
}

// Until the groups are numbered, each goes by the higher node of its pair, its head. Fitness is 2/μ.

/** For each node: of a head, its pair's 1/d; and of a free node, its best fitness so far. */
let measures = new Float64Array(0);
/** For each node: of a free node, the head of its best pair so far; and later, of a head, its group's number. */
let choices = new Int32Array(0);

/** Pairs each node with its best free neighbour, from the top down. */
function pair(part: Part, headOf: Int32Array, worst: number): void {
  const { starts, others, there, back, base, inverseDiagonal } = part;
  const ofPair = measures;
  for (let node = headOf.length - 1; node >= 0; node--) {
    if (headOf[node] !== FREE) continue;
    const own = inverseDiagonal[node];
    let partner = -1;
    let best = 2 / worst;
    for (let link = starts[node], end = starts[node + 1]; link < end; link++) {
      const other = others[link] - base;
      if (other === node || headOf[other] !== FREE) continue;
      const fitness = (there[link] + back[link]) * (own + inverseDiagonal[other]);
      if (fitness <= best * MARGIN) continue;
      best = fitness;
      partner = other;
    }
    if (partner < 0) continue;
    headOf[node] = headOf[partner] = node;
    ofPair[node] = 1 / (1 / own + 1 / inverseDiagonal[partner]);
  }
}

/** Puts each free node in the best pair beside it, or else in a group of its own. */
function joinPairs(part: Part, headOf: Int32Array, worst: number): void {
  const { starts, others, there, back, base, inverseDiagonal } = part;
  const [measure, choice] = [measures, choices];
  for (let node = 0, link = starts[0]; node < headOf.length; node++) {
    const own = headOf[node];
    if (own === FREE) {
      measure[node] = 2 / worst;
      choice[node] = node;
    }
    for (const end = starts[node + 1]; link < end; link++) {
      const other = others[link] - base;
      const theirs = headOf[other];
      const head = own === FREE ? theirs : theirs === FREE ? own : -1;
      if (head < 0) continue;
      const free = own === FREE ? node : other;
      const fitness = (there[link] + back[link]) * (inverseDiagonal[free] + measure[head]);
      if (!(fitness > measure[free] * MARGIN)) continue;
      measure[free] = fitness;
      choice[free] = head;
    }
  }
  for (let node = 0; node < headOf.length; node++)
    if (headOf[node] === FREE) headOf[node] = choice[node];
}

/** Replaces heads by numbers, in their order, and returns how many there are. */
function numberHeads(groupOf: Int32Array): number {
  const numberOf = choices;
  let groups = 0;
  for (let node = 0; node < groupOf.length; node++)
    if (groupOf[node] === node) numberOf[node] = groups++;
  for (let node = 0; node < groupOf.length; node++)
    if (groupOf[node] >= 0) groupOf[node] = numberOf[groupOf[node]];
  return groups;
}

/** Gives each free node a group, along links whose μ is below `worst`. Returns how many groups there are. */
export function pairUp(part: Part, groupOf: Int32Array, worst: number): number {
  if (choices.length < groupOf.length) {
    measures = new Float64Array(2 * groupOf.length);
    choices = new Int32Array(2 * groupOf.length);
  }
  pair(part, groupOf, SHARES.strong * worst);
  pair(part, groupOf, worst);
  joinPairs(part, groupOf, SHARES.joining * worst);
  return numberHeads(groupOf);
}
