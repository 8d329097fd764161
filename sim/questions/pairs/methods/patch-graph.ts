import { Terrain } from "../../../operator/terrain.js";
import type { Crew } from "../../../runtime/crew.js";
import {
  reduce,
  reducingSpace,
  requireRoomToReduce,
  type DenseGraph,
  type Reduced,
} from "../../../methods/elimination/dense-graph.js";
import type { DenseSpace } from "../../../methods/elimination/dense.js";
import { LandingSystem } from "../../../methods/elimination/landing-system.js";
import { FAINT_LEAK } from "../../../methods/elimination/limits.js";
import { graphCost } from "../../../methods/graph/graph-size.js";
import {
  landingGraphOf,
  openNodes,
  type LandingGraph,
  type LandingNodes,
} from "../../../methods/graph/landing-graph.js";
import { requireMemory } from "../../../methods/method.js";
import { openStatesOf, type PairsJob } from "./pairs-job.js";

/** The walk with every node eliminated but the doors. All pairs share this work. */
export class PatchGraph {
  /** The rates among all the doors. */
  readonly whole: DenseGraph;
  private readonly space: DenseSpace;

  private constructor(
    readonly terrain: Terrain,
    readonly nodes: LandingNodes,
    readonly landings: LandingGraph,
    /** For each patch: its nodes, and its doors. */
    readonly members: readonly number[][],
    readonly doors: readonly number[][],
    readonly system: LandingSystem,
    private readonly crew: Crew,
  ) {
    this.whole = system.eliminated.keptGraph();
    this.space = reducingSpace(this.whole, crew);
  }

  static async of({ operator, patches }: PairsJob, crew: Crew): Promise<PatchGraph> {
    const terrain = new Terrain(operator);
    const nodes = openNodes(terrain, crew);
    requireMemory(crew.workspace, graphCost(operator, nodes.states.length).bytes);
    const members = patches.map(({ states }) =>
      openStatesOf(terrain, states).map((state) => nodes.numberOf[state]),
    );
    // A door must be linked to the rest, even if it is a perfect trap.
    const isOnTrap = (node: number): boolean =>
      operator.traps.some(
        ({ points }) => points.valueAt(terrain.index.placeAt(nodes.states[node], [])) > 0,
      );
    const landings = await landingGraphOf(terrain, nodes, crew, !members.flat().some(isOnTrap));
    const { size, starts, neighbours, inward, leak, weights } = landings.graph;
    for (let node = 0; node < size; node++) leak[node] += FAINT_LEAK * (weights?.[node] ?? 1);

    const owner = new Int32Array(size).fill(-1);
    const isKept = new Uint8Array(size);
    const doors = members.map((own, patch) => {
      for (const node of own) owner[node] = patch;
      return own.filter((node) => {
        for (let link = starts[node]; link < starts[node + 1]; link++)
          if (inward[link] > 0 && owner[neighbours[link]] !== patch) return (isKept[node] = 1);
        return false;
      });
    });

    requireRoomToReduce(
      isKept.reduce((count, mark) => count + mark, 0),
      crew,
    );
    const system = await LandingSystem.of(landings, crew, isKept);
    return new PatchGraph(terrain, nodes, landings, members, doors, system, crew);
  }

  /** A dense graph with only the doors of some runs of patches left. */
  reduced(graph: DenseGraph, runs: readonly PatchRange[], keepsFactors: boolean): Promise<Reduced> {
    const kept = new Set(runs.flatMap(([first, end]) => this.doors.slice(first, end).flat()));
    return reduce(graph, (node) => kept.has(node), keepsFactors, this.space, this.crew);
  }
}

/** Consecutive patches. */
export type PatchRange = readonly [first: number, end: number];

/** A run of one patch is its own only half. */
export function halvesOf([first, end]: PatchRange): PatchRange[] {
  const middle = (first + end) >> 1;
  return middle === first
    ? [[first, end]]
    : [
        [first, middle],
        [middle, end],
      ];
}
