import type { StepOperator } from "../../../operator/operator.js";
import { layerOf } from "../../../operator/space.js";
import { Terrain } from "../../../operator/terrain.js";
import type { Crew } from "../../../runtime/crew.js";
import { closedClasses } from "../../../methods/graph/closed-classes.js";
import type { Graph } from "../../../methods/graph/graph.js";
import { Nodes } from "../../../methods/graph/nodes.js";
import { stepGraphOf } from "../../../methods/graph/step-graph.js";
import { PartFinder, type Parts } from "./parts.js";
import { isMirror } from "./transport-job.js";

/** One move from a node. A rest is one too. Across a mirror, `target` is the node itself and `mirror` the axis; otherwise that is −1. */
export type MoveVisitor = (
  target: number,
  probability: number,
  vector: readonly number[],
  mirror: number,
) => void;

/** A repeating medium as a graph, with the parts in which walkers end up. */
export class RepeatingMedium {
  parts!: Parts;
  /** 1 for each node that a walker comes back to for ever. Each other node is a part of its own. */
  isRecurrent!: Uint8Array;
  /** Each node's weight in the long run, if the walk is reversible. */
  weights: Float64Array | null = null;
  private readonly still: number[];

  private constructor(readonly nodes: Nodes) {
    this.still = nodes.terrain.operator.space.basis.map(() => 0);
  }

  static async of(
    operator: StepOperator,
    crew: Crew,
    admit: (nodes: number) => void,
  ): Promise<RepeatingMedium> {
    const medium = new RepeatingMedium(await Nodes.of(new Terrain(operator), crew));
    admit(medium.nodes.size);
    const graph = await medium.graph(crew);
    medium.weights = graph.weights?.slice() ?? null;
    medium.isRecurrent = await closedClasses(graph, crew);
    medium.parts = await medium.findParts(crew);
    return medium;
  }

  /** With no leak. It is made afresh, since a solver may use up its arrays. */
  async graph(crew: Crew): Promise<Graph> {
    const { graph } = await stepGraphOf(this.nodes, crew);
    graph.leak.fill(0);
    return graph;
  }

  private async findParts(crew: Crew): Promise<Parts> {
    const { nodes, isRecurrent } = this;
    const { terrain, numberOf } = nodes;
    const { space, kernel } = terrain.operator;
    const finder = new PartFinder(space, nodes.size);
    await nodes.forEach(crew, (node, state, place) => {
      const moves = isRecurrent[node] ? terrain.resolve(place, state) : 0;
      for (let move = 0; move < moves; move++) {
        if (!(terrain.weights[move] > 0)) continue;
        const { by } = kernel.moves[layerOf(space, place)][move];
        let axis = 0;
        while (
          axis < space.dimension &&
          place[axis] + by[axis] >= 0 &&
          place[axis] + by[axis] < space.sizes[axis]
        )
          axis++;
        const target = numberOf[terrain.targets[move]];
        if (axis === space.dimension) finder.join(node, target);
        else if (isMirror(space, axis)) finder.touchMirror(node, axis, by[axis] > 0);
        else
          finder.joinAcross(
            node,
            target,
            space.basis.map((_, own) => Math.floor((place[own] + by[own]) / space.sizes[own])),
          );
      }
    });
    return finder.finish();
  }

  /** `visitorOf` gives what takes a node's moves, or nothing to pass it by. */
  forEachMove(
    crew: Crew,
    visitorOf: (node: number, state: number) => MoveVisitor | undefined,
  ): Promise<void> {
    const { terrain, numberOf } = this.nodes;
    const { space, kernel } = terrain.operator;
    return this.nodes.forEach(crew, (node, state, place) => {
      const visit = visitorOf(node, state);
      if (!visit) return;
      const count = terrain.resolve(place, state);
      const moves = kernel.moves[layerOf(space, place)];
      if (terrain.rest > 0) visit(node, terrain.rest, this.still, -1);
      for (let move = 0; move < count; move++) {
        const { vector, by } = moves[move];
        const target = terrain.targets[move];
        if (!(terrain.weights[move] > 0)) continue;
        if (target >= 0) visit(numberOf[target], terrain.weights[move], vector, -1);
        else visit(node, terrain.weights[move], vector, by.findIndex(Boolean));
      }
    });
  }
}
