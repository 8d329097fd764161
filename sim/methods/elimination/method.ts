// Sparse Gaussian elimination of a graph's equations (graph/graph.ts). Eliminating node k leaves the walk as the others see it:
//   r_ij += r_ik·r_kj / D_k,   ℓ_i += r_ik·ℓ_k / D_k,   D_k = ℓ_k + Σ r_kj over the nodes j that are left.
// The pivot D_k is summed afresh, so nothing is subtracted (Grassmann, Taksar and Heyman 1985). The order is nested dissection
// (George 1973), and the work is multifrontal (Duff and Reid 1983): a *front* is the dense matrix of the rates among some nodes that
// are eliminated together, its *pivots*, and the later nodes that they are linked to, its *border*. In the order of the work:
//   cuts.ts, dissection.ts   the order, from the kernel and the nodes' places
//   fronts.ts                the borders
//   factor.ts, front.ts      the factors, by the loops of panels.ts, which panel-source.ts compiles
//   substitution.ts          a solve, by the loops of factor-rows.ts
//   inverse.ts               the diagonal of the inverse

import { productOf, unitVectors } from "../../../core/basics/numbers.js";
import type { StepOperator } from "../../operator/operator.js";
import { isPeriodic, pointCount } from "../../operator/space.js";
import { Terrain } from "../../operator/terrain.js";
import { Fault } from "../../scenario/fault.js";
import type { SystemMaker } from "../graph/chain.js";
import type { GraphSolver } from "../graph/graph-methods.js";
import { graphCost, graphFault, isReversible } from "../graph/graph-size.js";
import { requireMemory, type Cost } from "../method.js";
import type { ReachMethod } from "../solve-job.js";
import { cutsOf, familyOf } from "./cuts.js";
import { MOST_WORK } from "./limits.js";

/** Walls can make the fronts far narrower than the lattice, so with any it is tried up to this many times the most work. */
const WORK_DOUBT = 100;
/** For each node; each entry of the factors, with two solves; and each multiplication. */
export const SECONDS = { node: 7e-7, entry: 1.3e-8, multiplication: 1.6e-10 };
/** Beside the graph. An entry has its share of the fronts in hand. */
const BYTES = { node: 60, entry: 9 };
/** The entries for each node in the tiles, which the halving below does not come to. */
const TILE = { entries: 3, side: 4 };
/** From this many states on, the threads start while the graph is built. */
const LARGE_STATES = 1e5;

/** For one side of the factors. It follows the halving of a box with no walls along its axes, and scales that for any diagonal cuts. */
function dissectionSize(operator: StepOperator): { work: number; entries: number } {
  const { space, kernel } = operator;
  const extents = space.sizes.slice(0, space.dimension);
  const thickness = unitVectors(space.dimension).map(
    (normal) => familyOf(kernel, normal).thickness,
  );
  const gain = cutsOf(operator).gain ** (1 / space.dimension);
  // The mean number of a part's two faces on each axis that border on other parts.
  const faces = extents.map(() => 0);
  const size = { work: 0, entries: TILE.entries * pointCount(space) };
  const faceOf = (axis: number): number =>
    (productOf(extents) / extents[axis]) *
    Math.min(thickness[axis], (extents[axis] * space.offsets.length) / 2);
  for (let parts = 1; Math.max(...extents) > TILE.side / 2; parts *= 2) {
    const axis = extents.indexOf(Math.max(...extents));
    const isRing = faces[axis] === 0 && isPeriodic(space, axis);
    const pivots = faceOf(axis) * (isRing ? 2 : 1);
    const border = faces.reduce((sum, count, other) => sum + count * faceOf(other), 0);
    size.work += (gain ** 2 * parts * ((pivots + border) ** 3 - border ** 3)) / 6;
    size.entries += gain ** 2 * parts * pivots * (pivots / 2 + border);
    faces[axis] = isRing ? 2 : 1 + faces[axis] / 2;
    extents[axis] /= 2;
  }
  return size;
}

/** `isSymmetric` is for the graph. `openShare` is that of the states that are not walls, where that is known. */
export function eliminationCost(
  operator: StepOperator,
  isSymmetric: boolean = isReversible(operator),
  openShare?: number,
): Cost | Fault {
  const fault = graphFault(operator);
  if (fault) return fault;
  const share = openShare ?? 1;
  const states = share * pointCount(operator.space);
  const size = dissectionSize(operator);
  const sides = isSymmetric ? 1 : 2;
  const [work, entries] = [sides * size.work * share ** 2, sides * size.entries * share];
  if (work > MOST_WORK * (operator.walls.length > 0 && openShare === undefined ? WORK_DOUBT : 1))
    return new Fault(["lattice", "size"], "it is too wide to eliminate");
  const graph = graphCost(operator, states, isSymmetric);
  return {
    seconds:
      graph.seconds +
      states * SECONDS.node +
      entries * SECONDS.entry +
      work * SECONDS.multiplication,
    bytes: graph.bytes + states * BYTES.node + entries * BYTES.entry,
  };
}

/** Selected inversion takes about twice as long as the factors that it starts from. */
const INVERSION_FACTOR = 3;

/** The chance of ever reaching each site, by selected inversion. */
export const selectedInversion: ReachMethod = {
  name: "elimination",

  assess({ operator }) {
    const { wall } =
      graphFault(operator) || operator.walls.length === 0 ? { wall: null } : new Terrain(operator);
    const cost = eliminationCost(
      operator,
      isReversible(operator) && !operator.resetTo,
      wall ? 1 - wall.reduce((sum, mark) => sum + mark, 0) / wall.length : 1,
    );
    return cost instanceof Fault ? cost : { ...cost, seconds: INVERSION_FACTOR * cost.seconds };
  },

  perform: async (job, { crew }) => (await import("./reach.js")).reachBySite(job, crew),
};

export const elimination: GraphSolver = {
  name: "elimination",
  quickSeconds: 0.2,

  assess: ({ operator }) => eliminationCost(operator),

  async open(operator, { crew, workspace }) {
    const { EliminatedSystem } = await import("./eliminated-system.js");
    const admit = (nodes: number): void =>
      requireMemory(workspace, graphCost(operator, nodes).bytes + BYTES.node * nodes);
    if (pointCount(operator.space) > LARGE_STATES) workspace.startThreads();
    admit(operator.walls.length > 0 ? 0 : pointCount(operator.space));
    const systemOf: SystemMaker = (graph, nodes) =>
      EliminatedSystem.of(graph, nodes.geometry(crew), crew, graphCost(operator, nodes.size).bytes);
    return { systemOf, admit };
  },
};
