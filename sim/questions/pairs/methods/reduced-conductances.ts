import type { Crew } from "../../../runtime/crew.js";
import {
  rateAt,
  solveThrough,
  type DenseGraph,
  type Reduced,
} from "../../../methods/elimination/dense-graph.js";
import { eliminationCost } from "../../../methods/elimination/method.js";
import { Fault } from "../../../scenario/fault.js";
import { CurrentSums } from "./currents.js";
import { weightAt, type Ground, type NetworkJob, type NetworkResult } from "./pairs-job.js";
import { halvesOf, PatchGraph, type PatchRange } from "./patch-graph.js";

/** Sums that are given the potentials at the doors, and find the rest from the factors. */
function sumsOn(
  { terrain, nodes: { states }, landings, members, system }: PatchGraph,
  ground: Ground,
  crew: Crew,
): CurrentSums {
  const { graph, operator } = landings;
  const held = eliminationCost(operator, graph.weights !== null, graph.size / terrain.index.length);
  const heldBytes = held instanceof Fault ? 0 : held.bytes;
  const circuit = { terrain, graph, states, members };
  return new CurrentSums(circuit, ground, crew, heldBytes, system.eliminated.substitution);
}

/** The reductions that lead from all the doors to some of them. */
type Path = readonly Reduced[];

/** The conductance of every pair. The patches are halved again and again, and each half's doors eliminated once for all the pairs outside it. */
export async function conductancesByReduction(job: NetworkJob, crew: Crew): Promise<NetworkResult> {
  const patchGraph = await PatchGraph.of(job, crew);
  const { terrain, nodes, doors, whole } = patchGraph;
  const sums = job.ground && sumsOn(patchGraph, job.ground, crew);
  const count = doors.length;
  const conductances = new Float64Array(count ** 2);
  // The rates of a symmetric graph have their weights already.
  const weights = new Map(
    Array.from(whole.nodes, (node) => [
      node,
      whole.sides === 1 ? 1 : weightAt(terrain, nodes.states[node]),
    ]),
  );
  const endOf = (path: Path): DenseGraph => path.at(-1)?.graph ?? whole;
  const keeping = async (path: Path, ...runs: PatchRange[]): Promise<Path> => [
    ...path,
    await patchGraph.reduced(endOf(path), runs, sums !== undefined),
  ];
  let done = 0;

  /** With only the doors of a and b left, C_ab = Σ π_i·r_ij over i in a and j in b. */
  async function record(path: Path, a: number, b: number): Promise<void> {
    const graph = endOf(path);
    const { nodes: left, rates, scale } = graph;
    const own = new Set(doors[a]);
    const isOwn = left.map((node) => Number(own.has(node)));
    let sum = 0;
    left.forEach((node, row) => {
      let toOther = 0;
      for (let column = 0; isOwn[row] && column < left.length; column++)
        if (!isOwn[column]) toOther += rates[rateAt(graph, row, column)];
      sum += weights.get(node)! * (toOther / scale);
    });
    conductances[a * count + b] = conductances[b * count + a] = sum;
    crew.progress = { done: ++done, total: (count * (count - 1)) / 2, unit: "resistances" };
    await sums?.add([a, b], sum, 0, (take) => {
      const potentials = new Float64Array(whole.nodes.length);
      solveThrough(path, potentials, isOwn);
      whole.nodes.forEach((node, row) => take(node, potentials[row]));
    });
  }

  async function between(path: Path, left: PatchRange, right: PatchRange): Promise<void> {
    const [lefts, rights] = [halvesOf(left), halvesOf(right)];
    if (lefts.length + rights.length === 2) return record(path, left[0], right[0]);
    for (const a of lefts) {
      const some = lefts.length > 1 ? await keeping(path, a, right) : path;
      for (const b of rights)
        await between(rights.length > 1 ? await keeping(some, a, b) : some, a, b);
    }
  }

  async function among(path: Path, run: PatchRange): Promise<void> {
    const [left, right] = halvesOf(run);
    await between(path, left, right);
    for (const half of [left, right])
      if (half[1] - half[0] > 1) await among(await keeping(path, half), half);
  }

  await among([], [0, count]);
  return { conductances, currents: await sums?.finish() };
}
