import type { GraphSolver } from "../../../methods/graph/graph-methods.js";
import { longestOf, ROUGH_LIFETIMES } from "../../../methods/graph/graph-problem.js";
import { withoutWeights, type LinearSystem } from "../../../methods/graph/linear-system.js";
import { withCrew, type CrewMeans } from "../../../methods/method.js";
import type { RepeatingMedium } from "./medium.js";

/** A node that is this many times more visited than its part's anchor takes its place. */
const BETTER_ANCHOR = 1e3;

/** With no losses, I − Q is singular. So each part gets a leak at one node, its anchor. One system is held at a time. */
export class AnchoredSystems {
  /** For each part, or −1 if walkers only pass through it. */
  readonly anchors: Int32Array;
  private held?: { mirror: number; system: LinearSystem; longestWait?: number };
  private earlierIterations = 0;

  constructor(
    readonly medium: RepeatingMedium,
    private readonly open: GraphSolver["open"],
    public means: CrewMeans,
  ) {
    this.anchors = new Int32Array(medium.parts.spans.length).fill(-1);
    this.anchorAt(medium.weights ?? new Float64Array(medium.nodes.size));
  }

  get iterations(): number {
    return this.earlierIterations + (this.held?.system.iterations ?? 0);
  }

  /** At each part's most visited node, roughly. Returns whether that moved any. */
  anchorAt(visits: Float64Array): boolean {
    const { anchors, medium } = this;
    let hasMoved = false;
    medium.parts.partOf.forEach((part, node) => {
      const isBetter = anchors[part] < 0 || visits[node] > BETTER_ANCHOR * visits[anchors[part]];
      if (!medium.isRecurrent[node] || !isBetter) return;
      anchors[part] = node;
      hasMoved = true;
    });
    if (hasMoved) this.held = undefined;
    return hasMoved;
  }

  /** A corrector changes sign in its own axis's `mirror`. That acts as a leak, so a part that `spans` the axis needs no anchor. */
  async system(mirror = -1, spans?: (node: number) => boolean): Promise<LinearSystem> {
    if (this.held?.mirror === mirror) return this.held.system;
    this.earlierIterations = this.iterations;
    this.held = undefined;
    const { medium } = this;
    const { crew } = (this.means = withCrew(this.means));
    const graph = await medium.graph(crew);
    const { leak, weights } = graph;
    for (const node of this.anchors)
      if (node >= 0 && !spans?.(node)) leak[node] = weights?.[node] ?? 1;
    if (mirror >= 0)
      await medium.forEachMove(crew, (node) => (_target, probability, _vector, crossed) => {
        if (crossed === mirror) leak[node] += 2 * probability * (weights?.[node] ?? 1);
      });
    const { systemOf } = await this.open(medium.nodes.terrain.operator, this.means);
    const plain = await systemOf(graph, medium.nodes);
    this.held = { mirror, system: weights ? withoutWeights(plain, weights) : plain };
    return this.held.system;
  }

  /** The longest mean wait for an anchor or the mirror, in the system last asked for. A residual acts for at most so many steps. */
  async longestWait(): Promise<number> {
    const held = this.held!;
    const costs = new Float64Array(this.medium.nodes.size).fill(1);
    held.longestWait ??= longestOf(await held.system.solve("lifetimes", costs, ROUGH_LIFETIMES));
    return held.longestWait;
  }
}
