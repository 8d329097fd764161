import type { Crew } from "../../runtime/crew.js";
import type { Graph } from "./graph.js";

/** Nodes that are searched between two chances to pause. */
const STRETCH = 2 ** 20;

/** 1 for the seeds and for each node that they lead to (by `graph.outward`) or that leads to them (by `graph.inward`). */
export async function connectedTo(
  { size, starts, neighbours }: Graph,
  rates: Float64Array,
  seeds: ArrayLike<number>,
  crew: Crew,
): Promise<Uint8Array> {
  const marks = new Uint8Array(size);
  let unmarked = size;
  for (let node = 0; node < size; node++) if (seeds[node] > 0) unmarked -= marks[node] = 1;

  // The nodes are swept in order, which suits the cache. Only those found behind the sweep wait on a stack.
  const behind = new Int32Array(size);
  let swept = 0;
  let waiting = 0;
  const search = (): void => {
    for (let turn = 0; turn < STRETCH && (waiting > 0 || swept < size); turn++) {
      const node = waiting > 0 ? behind[--waiting] : swept++;
      for (let link = starts[node], end = marks[node] ? starts[node + 1] : 0; link < end; link++) {
        const other = neighbours[link];
        if (marks[other] || rates[link] === 0) continue;
        unmarked -= marks[other] = 1;
        if (other < swept) behind[waiting++] = other;
      }
    }
  };
  for (; unmarked > 0 && (waiting > 0 || swept < size); await crew.breathe()) search();
  return marks;
}

/** 1 for each node of a closed class, or *room*: a set with no leak and no way out, all of which recurs. Each makes A singular. */
export async function closedClasses(graph: Graph, crew: Crew): Promise<Uint8Array> {
  const { size, starts, neighbours, outward, inward } = graph;
  const reachesLeak = await connectedTo(graph, inward, graph.leak, crew);
  const isClosed = new Uint8Array(size);
  const [labels, queue] = [new Int32Array(size), new Int32Array(size)];
  const seen = new Uint8Array(size);

  // In a symmetric graph, all that reaches no leak is closed. Otherwise, label all that leads to each node in turn.
  // The node is in a closed class just if all that it leads to has its label.
  for (let root = reachesLeak.indexOf(0); root >= 0; root = reachesLeak.indexOf(0, root + 1)) {
    if (inward === outward) isClosed[root] = 1;
    if (inward === outward || labels[root] !== 0) continue;
    const label = (labels[(queue[0] = root)] = root + 1);
    for (let next = 0, queued = 1; next < queued; next++)
      for (let link = starts[queue[next]]; link < starts[queue[next] + 1]; link++) {
        const other = neighbours[link];
        if (inward[link] > 0 && !reachesLeak[other] && labels[other] === 0)
          labels[(queue[queued++] = other)] = label;
      }
    let [queued, isRecurrent] = [1, true];
    seen[root] = 1;
    for (let next = 0; next < queued && isRecurrent; next++) {
      for (let link = starts[queue[next]]; link < starts[queue[next] + 1]; link++) {
        const other = neighbours[link];
        if (outward[link] === 0) continue;
        if (labels[other] !== label) isRecurrent = false;
        else if (!seen[other]) seen[(queue[queued++] = other)] = 1;
      }
    }
    if (isRecurrent) for (let i = 0; i < queued; i++) isClosed[queue[i]] = 1;
  }
  return isClosed;
}
