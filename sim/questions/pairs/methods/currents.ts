// A pair's potential φ is 1 on one patch, 0 on the other, and harmonic elsewhere. With g_ij for a link's conductance and C for the pair's,
//   I_i = Σ_j g_ij·|φ_i − φ_j| / 2C                       the current through a site: as much flows in as out
//   ∂ ln R / ∂ ln r_i = Σ_j s_ij·g_ij·(φ_i − φ_j)² / C    each link's share of the power, times the site's share s of the link
// The second holds because φ makes the power least, so that its own change has no effect to first order. Both are summed over the pairs.

import { exportsOf, hasWebAssembly, type Compiled } from "../../../../core/stencil/arena.js";
import { shareOfLink } from "../../../factors/resistance.js";
import { LANES } from "../../../methods/elimination/factor-rows.js";
import type { Substitution } from "../../../methods/elimination/substitution.js";
import type { Graph } from "../../../methods/graph/graph.js";
import { requireMemory } from "../../../methods/method.js";
import type { Terrain } from "../../../operator/terrain.js";
import { itemsOf, tasksFor, type Crew } from "../../../runtime/crew.js";
import { defineLoop } from "../../../runtime/programs.js";
import { ARRAYS, currentsSource } from "./currents-source.js";
import { weightAt, type Currents, type Ground } from "./pairs-job.js";

/** Allowed for the rounding of a potential that is found with no subtraction. */
const POTENTIAL_ROUNDING = 1e-13;

/** Fewer nodes than this do not repay compiling the loop. */
const LEAST_COMPILED_NODES = 2000;

/** One pass over the links serves several pairs, each in a *lane*. */
interface Job extends Pick<Graph, "size" | "starts" | "neighbours"> {
  readonly lanes: number;
  readonly compiled: Compiled | null;
  /** For each link: g, and s·g. */
  readonly conductances: Float64Array;
  readonly shares: Float64Array;
  /** φ/√C, with the lanes of a node together, and each lane's 1/√C. Both are 0 in an empty lane. */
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

function addAt(job: Job, node: number, imbalances: Float64Array): void {
  const { lanes, starts, neighbours, conductances, shares, potentials, gains } = job;
  for (let lane = 0; lane < lanes && gains[lane] > 0; lane++) {
    let [through, net, power] = [0, 0, 0];
    for (let link = starts[node]; link < starts[node + 1]; link++) {
      const drop = potentials[node * lanes + lane] - potentials[neighbours[link] * lanes + lane];
      net += conductances[link] * drop;
      through += conductances[link] * Math.abs(drop);
      power += shares[link] * drop * drop;
    }
    const isHeld = job.held[node] & (1 << lane);
    const current = isHeld ? 1 : (gains[lane] * through) / 2;
    if (!isHeld) imbalances[lane] += gains[lane] * Math.abs(net);
    job.current[node] += current;
    job.peak[node] = Math.max(job.peak[node], current);
    job.sensitivity[node] += power;
  }
}

const addPairs = defineLoop("addPairs", (task, job: Job) => {
  const { lanes, compiled, held } = job;
  const [from, to] = itemsOf(task, job.size);
  const imbalances = job.imbalances.subarray(task * lanes, (task + 1) * lanes).fill(0);
  if (compiled) {
    const loops = exportsOf(compiled) as unknown as { addPairs(...terms: number[]): void };
    loops.addPairs(from, to, imbalances.byteOffset, ...ARRAYS.map((name) => job[name].byteOffset));
  }
  for (let node = from; node < to; node++)
    if (!compiled || held[node] !== 0) addAt(job, node, imbalances);
});

/** The network, with the state of each node and the nodes of each patch. */
export interface Circuit {
  readonly terrain: Terrain;
  readonly graph: Graph;
  readonly states: Int32Array;
  readonly members: readonly (readonly number[])[];
}

/** `isShared` is for the crew's own memory. `heldBytes` are those that the method needs besides. */
function jobOf(graph: Graph, crew: Crew, isShared: boolean, heldBytes: number): Job {
  const { size, starts, neighbours } = graph;
  const { pool } = crew;
  const [links, lanes] = [starts[size], isShared ? LANES : 1];
  const bytes = 20 * links + (8 * lanes + 32) * size + 2 ** 14;
  // The finished maps are copies.
  requireMemory(crew.workspace, heldBytes + bytes + 24 * size);
  const doubles = (length: number): Float64Array =>
    isShared ? crew.vector(length) : new Float64Array(length);
  const integers = (length: number): Int32Array =>
    isShared ? pool.allocate(Int32Array, length) : new Int32Array(length);
  const make = (compiled: Compiled | null): Job => ({
    size,
    lanes,
    compiled,
    starts: integers(size + 1),
    neighbours: integers(links),
    conductances: doubles(links),
    shares: doubles(links),
    potentials: doubles(size * lanes),
    gains: doubles(lanes),
    held: integers(size),
    current: doubles(size),
    peak: doubles(size),
    sensitivity: doubles(size),
    imbalances: doubles(tasksFor(size) * lanes),
  });
  const job =
    isShared && size >= LEAST_COMPILED_NODES && hasWebAssembly()
      ? pool.inOneBank(bytes, (arena) =>
          make(
            arena
              ? { module: arena.link(currentsSource, "currents").module, memory: arena.memory }
              : null,
          ),
        )
      : make(null);
  job.starts.set(starts.subarray(0, size + 1));
  job.neighbours.set(neighbours.subarray(0, links));
  return job;
}

/** Adds up the maps of one pair after another. */
export class CurrentSums {
  private readonly job: Job;
  /** The pairs in the lanes. */
  private readonly waiting: { nodes: readonly number[]; ownError: number }[] = [];
  /** The greatest sum of one node's conductances. */
  private mostConductance = 0;
  private worstError = 0;

  /** With `factors`, only the potentials at their kept nodes need be given. Without, the sums outlast the crew's memory. */
  constructor(
    private readonly circuit: Circuit,
    { average, resistanceAt }: Ground,
    private readonly crew: Crew,
    heldBytes: number,
    private readonly factors?: Substitution,
  ) {
    const { terrain, graph, states } = circuit;
    const { size, starts, neighbours, outward, weights } = graph;
    const { conductances, shares } = (this.job = jobOf(graph, crew, !!factors, heldBytes));
    const resistances = new Float64Array(size).map((_, node) => resistanceAt(states[node]));
    const shareOf = shareOfLink[average];
    for (let node = 0; node < size; node++) {
      // The rates of a symmetric graph have their weights already.
      const weight = weights ? 1 : weightAt(terrain, states[node]);
      let total = 0;
      for (let link = starts[node], end = starts[node + 1]; link < end; link++) {
        const conductance = (conductances[link] = weight * outward[link]);
        shares[link] = conductance * shareOf(resistances[node], resistances[neighbours[link]]);
        total += conductance;
      }
      if (total > this.mostConductance) this.mostConductance = total;
    }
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
    const ownError = ((potentialError + POTENTIAL_ROUNDING) * this.mostConductance) / conductance;
    const lane = this.waiting.push({ nodes, ownError }) - 1;
    const gain = (gains[lane] = 1 / Math.sqrt(conductance));
    for (const node of nodes) held[node] |= 1 << lane;
    give((node, potential) => (potentials[node * lanes + lane] = gain * potential));
    if (this.waiting.length === lanes) await this.addWaiting();
  }

  private async addWaiting(): Promise<void> {
    const { job, waiting, crew, factors } = this;
    const { size, lanes, potentials, gains, held, imbalances } = job;
    const used = waiting.length;
    gains.fill(0, used);
    for (let at = 0; used < lanes && at < potentials.length; at += lanes)
      for (let lane = used; lane < lanes; lane++) potentials[at + lane] = 0;
    if (factors) {
      await factors.extend(potentials);
      await crew.run(addPairs, tasksFor(size), job);
    } else
      for (let task = 0; task < tasksFor(size); task++, await crew.breathe())
        addPairs.run(task, job);
    waiting.splice(0).forEach(({ nodes, ownError }, lane) => {
      for (const node of nodes) held[node] = 0;
      // The error is itself a current, which the imbalances drive. No more than all of that can pass through a site.
      let imbalance = 0;
      for (let at = lane; at < imbalances.length; at += lanes) imbalance += imbalances[at];
      this.worstError = Math.max(this.worstError, Math.min(imbalance, ownError));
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
