// Aggregation multigrid for A x = b, where A is I − Q for visits and its transpose for lifetimes, and Q is the matrix of a step.
// Gauss–Seidel soon leaves an error that is nearly constant on strongly linked nodes. So those are joined in groups, which are
// the nodes of a smaller problem of the same kind (Notay 2010). From the outside in, as docs/methods/multigrid.md derives them:
//   reduction.ts          the red-black Schur complement, which removes every other node exactly
//   multigrid-system.ts   iterative refinement, x += A⁻¹ (b − A x), whose compensated residual bounds the error
//   krylov.ts             that A⁻¹, by flexible conjugate gradients if the walk is reversible, and otherwise by GCR
//   cycle.ts              their preconditioner, a K-cycle over the levels that coarsen.ts makes

import { MAX_ARENA_BYTES } from "../../../core/stencil/arena.js";
import type { StepOperator } from "../../operator/operator.js";
import { pointCount } from "../../operator/space.js";
import type { GraphSolver } from "../graph/graph-methods.js";
import { graphCost, graphFault, isReversible } from "../graph/graph-size.js";
import { requireMemory, type Cost } from "../method.js";

const LOADING_SECONDS = 0.1;
/** For each move of each node, beside the graph itself. */
const PER_MOVE = { symmetric: { seconds: 7e-7, bytes: 26 }, other: { seconds: 2.6e-6, bytes: 70 } };
/** From this many nodes on, the threads start while the graph is built, and that is built where the levels can reuse its memory. */
const LARGE_NODES = 1e5;
/** Levels reserve more than they fill. */
const ADDRESSES_PER_BYTE = 1.5;

function costOf(operator: StepOperator, nodes: number): Cost {
  const { seconds, bytes, moves } = graphCost(operator, nodes);
  const perMove = PER_MOVE[isReversible(operator) ? "symmetric" : "other"];
  return {
    seconds: LOADING_SECONDS + seconds + moves * perMove.seconds,
    bytes: bytes + moves * perMove.bytes,
  };
}

/** Krylov iteration with aggregation multigrid, for any finite lattice. */
export const multigrid: GraphSolver = {
  name: "multigrid",
  assess: ({ operator }) => graphFault(operator) ?? costOf(operator, pointCount(operator.space)),

  async open(operator, { crew, workspace }) {
    const { MultigridSystem } = await import("./multigrid-system.js");
    const admit = (nodes: number): void => {
      const { bytes } = costOf(operator, nodes);
      requireMemory(workspace, bytes);
      if (nodes < LARGE_NODES) return;
      workspace.startThreads();
      crew.pool.openBank(Math.min(MAX_ARENA_BYTES, ADDRESSES_PER_BYTE * bytes));
    };
    requireMemory(
      workspace,
      costOf(operator, operator.walls.length > 0 ? 0 : pointCount(operator.space)).bytes,
    );
    return { systemOf: (graph) => MultigridSystem.of(graph, crew), admit };
  },
};
