import type { Crew } from "../../../runtime/crew.js";
import { rateAt, type DenseGraph } from "../../../methods/elimination/dense-graph.js";
import { weightAt, type NetworkJob } from "./pairs-job.js";
import { halvesOf, PatchGraph, type PatchRange } from "./patch-graph.js";

/** The conductance of every pair. The patches are halved again and again, and each half's doors eliminated once for all the pairs outside it. */
export async function conductancesByReduction(job: NetworkJob, crew: Crew): Promise<Float64Array> {
  const patchGraph = await PatchGraph.of(job, crew);
  const { terrain, nodes, doors, whole } = patchGraph;
  const count = doors.length;
  const conductances = new Float64Array(count ** 2);
  // The rates of a symmetric graph have their weights already.
  const weights = new Map(
    Array.from(whole.nodes, (node) => [
      node,
      whole.sides === 1 ? 1 : weightAt(terrain, nodes.states[node]),
    ]),
  );
  const keeping = async (graph: DenseGraph, ...runs: PatchRange[]): Promise<DenseGraph> =>
    (await patchGraph.reduced(graph, runs, false)).graph;
  let done = 0;

  /** With only the doors of a and b left, C_ab = Σ π_i·r_ij over i in a and j in b. */
  function record(graph: DenseGraph, a: number, b: number): void {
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
  }

  async function between(graph: DenseGraph, left: PatchRange, right: PatchRange): Promise<void> {
    const [lefts, rights] = [halvesOf(left), halvesOf(right)];
    if (lefts.length + rights.length === 2) return record(graph, left[0], right[0]);
    for (const a of lefts) {
      const some = lefts.length > 1 ? await keeping(graph, a, right) : graph;
      for (const b of rights)
        await between(rights.length > 1 ? await keeping(some, a, b) : some, a, b);
    }
  }

  async function among(graph: DenseGraph, run: PatchRange): Promise<void> {
    const [left, right] = halvesOf(run);
    await between(graph, left, right);
    for (const half of [left, right])
      if (half[1] - half[0] > 1) await among(await keeping(graph, half), half);
  }

  await among(whole, [0, count]);
  return conductances;
}
