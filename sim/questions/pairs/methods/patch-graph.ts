import { Terrain } from "../../../operator/terrain.js";
import type { Crew } from "../../../runtime/crew.js";
import {
  reduce,
  reducingSpace,
  type DenseGraph,
  type Reduced,
} from "../../../methods/elimination/dense-graph.js";
import type { DenseSpace } from "../../../methods/elimination/dense.js";
import { EliminatedSystem } from "../../../methods/elimination/eliminated-system.js";
import { FAINT_LEAK } from "../../../methods/elimination/limits.js";
import { geometryOfStates } from "../../../methods/graph/geometry.js";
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

  private constructor(
    readonly terrain: Terrain,
    readonly nodes: LandingNodes,
    readonly landings: LandingGraph,
    /** For each patch: its nodes, and its doors. */
    readonly members: readonly number[][],
    readonly doors: readonly number[][],
    readonly system: EliminatedSystem,
    private readonly space: DenseSpace,
    private readonly crew: Crew,
  ) {
    this.whole = system.keptGraph();
  }

  static async of({ operator, patches }: PairsJob, crew: Crew): Promise<PatchGraph> {
    const terrain = new Terrain(operator);
    const nodes = openNodes(terrain);
    const heldBytes = graphCost(operator, nodes.states.length, false).bytes;
    requireMemory(crew.workspace, heldBytes);
    const landings = await landingGraphOf(terrain, nodes, crew);
    const { graph } = landings;
    const { size, starts, neighbours, inward, leak } = graph;
    for (let node = 0; node < size; node++) leak[node] += FAINT_LEAK;

    const members = patches.map(({ states }) =>
      openStatesOf(terrain, states).map((state) => nodes.numberOf[state]),
    );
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

    const geometry = await geometryOfStates(terrain, nodes.states, crew);
    const system = await EliminatedSystem.of(graph, geometry, crew, heldBytes, isKept);
    const doorCount = isKept.reduce((count, mark) => count + mark, 0);
    const space = reducingSpace(doorCount, crew);
    return new PatchGraph(terrain, nodes, landings, members, doors, system, space, crew);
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
