import { dot } from "../../../../core/basics/numbers.js";
import { meanMoves } from "../../../operator/kernel.js";
import { pointCount } from "../../../operator/space.js";
import { Fault } from "../../../scenario/fault.js";
import { LIMITS } from "../../../scenario/limits.js";
import { elimination } from "../../../methods/elimination/method.js";
import type { GraphSolver } from "../../../methods/graph/graph-methods.js";
import { requireMemory } from "../../../methods/method.js";
import { multigrid } from "../../../methods/multigrid/method.js";
import { isMirror, type TransportMethod } from "./transport-job.js";
import { voxelBytes } from "./voxel-size.js";

const VOXELS = { leastSide: 4, secondsPerSite: 2.5e-6, loadingSeconds: 0.15 };

/** Beside a plain solve, the passes over every move take this long for each. */
const SECONDS_PER_MOVE = 2e-7;

const byGraph = ({ open, ...solver }: GraphSolver): TransportMethod => ({
  ...solver,
  assess({ operator }) {
    const cost = solver.assess({ operator });
    if (cost instanceof Fault) return cost;
    const { space, kernel } = operator;
    const systems = Math.min(
      space.dimension,
      1 + space.basis.filter((_, axis) => isMirror(space, axis)).length,
    );
    const passes = pointCount(space) * meanMoves(kernel) * SECONDS_PER_MOVE;
    return {
      seconds: (1 + systems) * cost.seconds + passes,
      bytes: cost.bytes + 8 * (4 + space.dimension) * pointCount(space),
    };
  },
  perform: async (job, means) => (await import("./by-graph.js")).transportByGraph(job, open, means),
});

/** Multigrid on a volume that is held as bytes. */
const byVoxels: TransportMethod = {
  name: "voxels",

  assess({ operator }) {
    const { space, kernel, medium } = operator;
    const [moves, ...others] = kernel.moves;
    const isCubic =
      space.dimension === 3 &&
      space.basis.every((vector, axis) => vector.every((part, other) => !part || other === axis)) &&
      Math.min(...space.sizes) >= VOXELS.leastSide;
    const isNearest =
      others.length === 0 &&
      moves.length === 6 &&
      // The moves are in order, so each one's reverse is as far from the other end.
      moves.every(({ by, weight }, i) => dot(by, by) === 1 && weight === moves[5 - i].weight);
    // Without `renormalizes`, every site is taken to have the same sum of weights.
    const unfit = medium.find(
      ({ isIsotropic, balance, role }) =>
        !isIsotropic ||
        typeof balance === "string" ||
        (!operator.renormalizes && (role === "draw" || balance)),
    );
    if (!isCubic || !isNearest || unfit)
      return new Fault(
        unfit ? [unfit.key] : [],
        "it needs even moves between the nearest sites of a cubic lattice",
      );
    if (pointCount(space) > LIMITS.byteCells)
      return new Fault(["lattice", "size"], `it takes up to ${LIMITS.byteCells} sites`);
    return {
      seconds: VOXELS.loadingSeconds + pointCount(space) * VOXELS.secondsPerSite,
      bytes: voxelBytes(operator, pointCount(space) / 12),
    };
  },

  async perform(job, { crew, workspace }) {
    requireMemory(workspace, voxelBytes(job.operator, 0));
    return (await import("./by-voxels.js")).transportByVoxels(job, crew);
  },
};

export const TRANSPORT_METHODS: readonly TransportMethod[] = [
  byGraph(multigrid),
  byGraph(elimination),
  byVoxels,
];
