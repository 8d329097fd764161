// A pair's potential φ is 1 on one patch, 0 on the other, and harmonic elsewhere. With g_ij for a link's conductance and C for the pair's,
//   I_i = Σ_j g_ij·|φ_i − φ_j| / 2C                       the current through a site: as much flows in as out
//   ∂ ln R / ∂ ln r_i = Σ_j s_ij·g_ij·(φ_i − φ_j)² / C    each link's share of the power (Cohn 1950), times the site's share s of the link
// Both are summed over the pairs, several to a pass over the links.

import { shareOfLink, type Average } from "../../../factors/resistance.js";
import type { Graph } from "../../../methods/graph/graph.js";
import type { Terrain } from "../../../operator/terrain.js";
import { itemsOf, tasksFor } from "../../../runtime/crew.js";
import { defineLoop, type Loop } from "../../../runtime/programs.js";
import { weightAt, type Currents, type Ground } from "./pairs-job.js";

/** The pairs whose sums stay in registers. */
export const GROUP = 4;

/** Allowed for the rounding of a potential that is found with no subtraction. */
const POTENTIAL_ROUNDING = 1e-13;

export type Links = Pick<Graph, "size" | "starts" | "neighbours" | "outward" | "weights">;

/** A *lane* holds one pair. */
interface Job {
  readonly links: Links;
  readonly lanes: number;
  readonly average: Average;
  /** For each node: its resistance, and what turns its rates into conductances. */
  readonly resistances: Float64Array;
  readonly scales: Float64Array;
  /** φ/√C, with the lanes of a node together, and each lane's 1/√C. */
  readonly potentials: Float64Array;
  readonly gains: Float64Array;
  /** For each node, a bit for each lane whose patches hold it. */
  readonly held: Int32Array;
  readonly current: Float64Array;
  readonly peak: Float64Array;
  readonly sensitivity: Float64Array;
  /** For each task and lane: the sum of |inflow − outflow| off the patches. */
  readonly imbalances: Float64Array;
}

const addPairs = defineLoop("addPairs", (task, job: Job, used: number) => {
  const { links, lanes, average, resistances, scales, potentials, gains, held } = job;
  const { starts, neighbours, outward } = links;
  const [from, to] = itemsOf(task, links.size);
  const imbalances = new Float64Array(lanes);
  const [throughs, nets] = [new Float64Array(lanes), new Float64Array(lanes)];
  let shares = new Float64Array(0);
  for (let node = from; node < to; node++) {
    const first = starts[node];
    const end = starts[node + 1];
    if (shares.length < end - first) shares = new Float64Array(end - first);
    for (let link = first; link < end; link++)
      shares[link - first] =
        outward[link] * shareOfLink(average, resistances[node], resistances[neighbours[link]]);

    let power = 0;
    for (let lane = 0; lane < used; lane += GROUP) {
      const own = node * lanes + lane;
      const own0 = potentials[own];
      const own1 = potentials[own + 1];
      const own2 = potentials[own + 2];
      const own3 = potentials[own + 3];
      let [through0, through1, through2, through3] = [0, 0, 0, 0];
      let [net0, net1, net2, net3] = [0, 0, 0, 0];
      for (let link = first; link < end; link++) {
        const other = neighbours[link] * lanes + lane;
        const rate = outward[link];
        const drop0 = own0 - potentials[other];
        const drop1 = own1 - potentials[other + 1];
        const drop2 = own2 - potentials[other + 2];
        const drop3 = own3 - potentials[other + 3];
        net0 += rate * drop0;
        net1 += rate * drop1;
        net2 += rate * drop2;
        net3 += rate * drop3;
        through0 += Math.abs(rate * drop0);
        through1 += Math.abs(rate * drop1);
        through2 += Math.abs(rate * drop2);
        through3 += Math.abs(rate * drop3);
        power +=
          shares[link - first] * (drop0 * drop0 + drop1 * drop1 + (drop2 * drop2 + drop3 * drop3));
      }
      throughs[lane] = through0;
      throughs[lane + 1] = through1;
      throughs[lane + 2] = through2;
      throughs[lane + 3] = through3;
      nets[lane] = net0;
      nets[lane + 1] = net1;
      nets[lane + 2] = net2;
      nets[lane + 3] = net3;
    }

    const scale = scales[node];
    const holders = held[node];
    let sum = 0;
    let peak = job.peak[node];
    for (let lane = 0; lane < used; lane++) {
      let current = 1;
      if ((holders & (1 << lane)) === 0) {
        const gain = scale * gains[lane];
        current = 0.5 * gain * throughs[lane];
        imbalances[lane] += gain * Math.abs(nets[lane]);
      }
      sum += current;
      if (current > peak) peak = current;
    }
    job.current[node] += sum;
    job.peak[node] = peak;
    job.sensitivity[node] += scale * power;
  }
  job.imbalances.set(imbalances, task * lanes);
});

/** The network, and for each patch its nodes. */
export interface Circuit {
  readonly terrain: Terrain;
  readonly links: Links;
  readonly states: Int32Array;
  readonly members: readonly (readonly number[])[];
}

/** What a method lends for the sums. */
export interface Workshop {
  /** A multiple of `GROUP`, up to 32. */
  readonly lanes: number;
  doubles(length: number): Float64Array;
  integers(length: number): Int32Array;
  run(loop: Loop<[Job, number]>, tasks: number, job: Job, used: number): Promise<unknown>;
  /** Finds the potentials at all the nodes, where `add` is given only some. */
  complete?(potentials: Float64Array): Promise<void>;
}

/** Adds up the maps of one pair after another. */
export class CurrentSums {
  private readonly job: Job;
  /** The pairs in the lanes. */
  private readonly waiting: { nodes: readonly number[]; roundingError: number }[] = [];
  /** The greatest sum of one node's conductances. */
  private mostConductance = 0;
  private worstError = 0;

  constructor(
    private readonly circuit: Circuit,
    { average, resistanceAt }: Ground,
    private readonly workshop: Workshop,
  ) {
    const { terrain, links, states } = circuit;
    const { size, starts, outward, weights } = links;
    const { lanes, doubles, integers } = workshop;
    const { resistances, scales } = (this.job = {
      links,
      lanes,
      average,
      resistances: doubles(size),
      scales: doubles(size),
      potentials: doubles(size * lanes),
      gains: doubles(lanes),
      held: integers(size),
      current: doubles(size),
      peak: doubles(size),
      sensitivity: doubles(size),
      imbalances: doubles(tasksFor(size) * lanes),
    });
    for (let node = 0; node < size; node++) {
      resistances[node] = resistanceAt(states[node]);
      // The rates of a symmetric graph have their weights already.
      scales[node] = weights ? 1 : weightAt(terrain, states[node]);
      let total = 0;
      for (let link = starts[node]; link < starts[node + 1]; link++) total += outward[link];
      this.mostConductance = Math.max(this.mostConductance, scales[node] * total);
    }
  }

  /** Beside the network's own. */
  static bytesFor(nodes: number, lanes: number): number {
    return 8 * (lanes + 9) * nodes;
  }

  /**
   * Patches that are not joined, or that share a site, add nothing. For the others, `give` is to state the potentials, each to within
   * `potentialError` and its rounding.
   */
  async add(
    [a, b]: readonly [number, number],
    conductance: number,
    potentialError: number,
    give: (take: (node: number, potential: number) => void) => void,
  ): Promise<void> {
    const { members } = this.circuit;
    const { lanes, potentials, gains, held } = this.job;
    const own = new Set(members[a]);
    if (!(conductance > 0) || members[b].some((node) => own.has(node))) return;
    const nodes = members[a].concat(members[b]);
    const roundingError =
      ((potentialError + POTENTIAL_ROUNDING) * this.mostConductance) / conductance;
    const lane = this.waiting.push({ nodes, roundingError }) - 1;
    const gain = (gains[lane] = 1 / Math.sqrt(conductance));
    for (const node of nodes) held[node] |= 1 << lane;
    give((node, potential) => (potentials[node * lanes + lane] = gain * potential));
    if (this.waiting.length === lanes) await this.addWaiting();
  }

  private async addWaiting(): Promise<void> {
    const { job, waiting, workshop } = this;
    const { links, lanes, potentials, held, imbalances } = job;
    for (let lane = waiting.length; lane % GROUP > 0; lane++)
      for (let at = lane; at < potentials.length; at += lanes) potentials[at] = 0;
    await workshop.complete?.(potentials);
    await workshop.run(addPairs, tasksFor(links.size), job, waiting.length);
    waiting.splice(0).forEach(({ nodes, roundingError }, lane) => {
      for (const node of nodes) held[node] = 0;
      // The error is itself a current, which the imbalances drive. No more than all of that can pass through a site.
      let imbalance = 0;
      for (let at = lane; at < imbalances.length; at += lanes) imbalance += imbalances[at];
      this.worstError = Math.max(this.worstError, Math.min(imbalance, roundingError));
    });
  }

  async finish(): Promise<Currents> {
    if (this.waiting.length > 0) await this.addWaiting();
    const { terrain, states } = this.circuit;
    const byState = (byNode: Float64Array): Float64Array => {
      const values = new Float64Array(terrain.index.length).fill(NaN);
      for (let node = 0; node < states.length; node++) values[states[node]] = byNode[node];
      return values;
    };
    const { current, peak, sensitivity } = this.job;
    return {
      maps: {
        current: byState(current),
        "peak-current": byState(peak),
        sensitivity: byState(sensitivity),
      },
      error: this.worstError,
    };
  }
}
