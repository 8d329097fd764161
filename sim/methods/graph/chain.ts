import { compensatedSum, dot } from "../../../core/basics/numbers.js";
import type { StepOperator } from "../../operator/operator.js";
import { Terrain } from "../../operator/terrain.js";
import type { Crew } from "../../runtime/crew.js";
import { closedClasses, connectedTo } from "./closed-classes.js";
import type { Graph } from "./graph.js";
import { HubSystem, type Hub } from "./hub-system.js";
import { withoutWeights, type LinearSystem } from "./linear-system.js";
import { Nodes } from "./nodes.js";
import { stepGraphOf } from "./step-graph.js";

/** It may take the graph's arrays for its own. */
export type SystemMaker = (graph: Graph, nodes: Nodes) => Promise<LinearSystem>;

/** A finite walk as a Markov chain whose equations can be solved. Its vectors have an entry for each node, and then any hub's. */
export class Chain {
  system!: LinearSystem;
  /** 1 for each node that the walker can reach, that it visits for ever once it has, and from which it may never be lost. */
  isReached!: Uint8Array;
  isRecurrent!: Uint8Array;
  mayLast!: Uint8Array;
  /** The walkers that start on a perfect trap. They stand there only at step 0, so such a state is no node. */
  readonly startsOnTraps = new Map<number, number>();
  readonly endure: number;
  private start!: Float64Array;
  private readonly place: number[];

  private constructor(
    readonly nodes: Nodes,
    readonly isExposed: Uint8Array,
    private readonly hub: Hub | null,
    /** Whether walkers that reach the hub may be lost after it. If not, it counts as their end. */
    public hasTrips: boolean,
  ) {
    this.endure = nodes.terrain.endure;
    this.place = nodes.terrain.index.extents.map(() => 0);
  }

  /** `admit` may refuse the problem once its nodes are counted. */
  static async of(
    operator: StepOperator,
    crew: Crew,
    systemOf: SystemMaker,
    admit: (nodes: number) => void,
  ): Promise<Chain> {
    const nodes = await Nodes.of(new Terrain(operator), crew);
    admit(nodes.size);
    const { graph, hub, isExposed } = await stepGraphOf(nodes, crew);
    const chain = new Chain(nodes, isExposed, hub, hub !== null);
    chain.loadStart(crew);
    await (hub ? chain.classifyWithHub(graph, hub, crew) : chain.classify(graph, crew));
    const plain = await systemOf(graph, nodes);
    const system = graph.weights ? withoutWeights(plain, graph.weights) : plain;
    chain.system = chain.hasTrips ? new HubSystem(hub!, system) : system;
    return chain;
  }

  /** Visits where a step from a state may land, before the traps act. The terrain then holds the rest of that step. */
  forEachLanding(state: number, visit: (target: number, probability: number) => void): void {
    const { terrain } = this.nodes;
    const moves = terrain.resolve(terrain.index.placeAt(state, this.place), state);
    visit(state, this.endure * terrain.rest);
    for (let move = 0; move < moves; move++)
      if (terrain.targets[move] >= 0)
        visit(terrain.targets[move], this.endure * terrain.weights[move]);
  }

  private loadStart(crew: Crew): void {
    const { terrain, numberOf, size } = this.nodes;
    // Where the nodes are in the order of their states, each value only moves down, so one array serves for both.
    const shares = terrain.weightsOf(terrain.operator.start, crew.vector(numberOf.length + 1));
    const start = this.nodes.cells === numberOf.length ? shares : crew.vector(size + 1);
    for (let state = 0; state < numberOf.length; state++) {
      if (numberOf[state] >= 0) start[numberOf[state]] = shares[state];
      else if (shares[state] > 0) this.startsOnTraps.set(state, shares[state]);
    }
    crew.pool.release(start === shares ? shares.subarray(size + 1) : shares);
    start[size] = 0;
    this.start = start.subarray(0, size + 1);
    this.addFirstSteps(this.start);
  }

  /** Adds the walkers that start on perfect traps, where their first step takes them. */
  private addFirstSteps(source: Float64Array): void {
    const { nodes } = this;
    for (const [state, share] of this.startsOnTraps) {
      this.forEachLanding(state, (target, probability) => {
        if (nodes.numberOf[target] >= 0)
          source[nodes.numberOf[target]] += share * probability * nodes.keep(target);
      });
      if (source.length > nodes.size)
        source[nodes.size] += share * this.endure * nodes.terrain.reset;
    }
  }

  /** A closed room gets a leak of 1, so that the equations are not singular and its visits add up to what ends there. */
  private async classify(graph: Graph, crew: Crew): Promise<void> {
    const isRecurrent = (this.isRecurrent = await closedClasses(graph, crew));
    this.isReached = await connectedTo(graph, graph.outward, this.start, crew);
    const hasRooms = isRecurrent.includes(1);
    this.mayLast =
      hasRooms && !graph.weights
        ? await connectedTo(graph, graph.inward, isRecurrent, crew)
        : isRecurrent;
    for (let node = 0; hasRooms && node < graph.size; node++)
      if (isRecurrent[node]) graph.leak[node] = graph.weights?.[node] ?? 1;
  }

  /** Every walker that lasts comes to the hub, so the only closed room there can be is all that the hub leads to. */
  private async classifyWithHub(graph: Graph, hub: Hub, crew: Crew): Promise<void> {
    const isOnTrips = await connectedTo(graph, graph.outward, hub.outward, crew);
    const isBefore = await connectedTo(graph, graph.outward, this.start, crew);
    const resets = this.start[graph.size] + dot(isBefore, hub.inward) > 0;
    this.isReached = resets ? isBefore.map((mark, node) => mark | isOnTrips[node]) : isBefore;
    this.hasTrips = hub.leak + dot(isOnTrips, hub.losses) > 0;
    this.isRecurrent = this.hasTrips ? new Uint8Array(graph.size) : isOnTrips;
    this.mayLast = this.hasTrips
      ? this.isRecurrent
      : Uint8Array.from(hub.inward, (share) => Number(share > 0));
  }

  get length(): number {
    return this.nodes.size + Number(this.hasTrips);
  }

  /** The source of the visits. */
  get firstSource(): Float64Array {
    return this.start.subarray(0, this.length);
  }

  /** The source of the lifetimes. */
  unitCosts(): Float64Array {
    return new Float64Array(this.length).fill(1, 0, this.nodes.size);
  }

  /** The source of the timed visits. The hub takes no time, so its own visits add nothing. */
  timedSource(visits: Float64Array): Float64Array {
    if (!this.hasTrips && this.startsOnTraps.size === 0) return visits;
    const source = visits.slice().fill(0, this.nodes.size);
    this.addFirstSteps(source);
    return source;
  }

  /** The probability of never being lost. */
  never(visits: Float64Array): number {
    if (this.hasTrips) return 0;
    return this.hub
      ? this.start[this.nodes.size] + dot(visits, this.hub.inward)
      : dot(visits, this.isRecurrent);
  }

  /** Of a vector of visits, with the walkers that start on traps. */
  total(visits: Float64Array): number {
    return (
      compensatedSum(visits.subarray(0, this.nodes.size)) +
      compensatedSum([...this.startsOnTraps.values()])
    );
  }

  /** From a vector of visits. */
  at(visits: Float64Array, state: number): number {
    const node = this.nodes.numberOf[state];
    return node >= 0 ? visits[node] : (this.startsOnTraps.get(state) ?? 0);
  }

  /** The mean, over one step from a state, of a value at each node where the walker then stands, and at the hub. */
  afterStep(state: number, valueAt: (node: number) => number, atHub: number): number {
    const { nodes } = this;
    let sum = 0;
    this.forEachLanding(state, (target, probability) => {
      const share = probability * nodes.keep(target);
      if (share > 0) sum += share * valueAt(nodes.numberOf[target]);
    });
    const reset = this.endure * nodes.terrain.reset;
    return reset > 0 ? sum + reset * atHub : sum;
  }

  /** From the lifetimes of the nodes. */
  lifetimeAt(lifetimes: Float64Array, state: number): number {
    const { mayLast, nodes } = this;
    const own = nodes.numberOf[state];
    if (own >= 0) return mayLast[own] ? Infinity : lifetimes[own];
    return (
      1 +
      this.afterStep(
        state,
        (node) => (mayLast[node] ? Infinity : lifetimes[node]),
        lifetimes[nodes.size] ?? Infinity,
      )
    );
  }
}
