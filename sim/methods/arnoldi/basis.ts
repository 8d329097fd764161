import { sequence } from "../../../core/basics/numbers.js";
import { exportsOf, MAX_ARENA_BYTES, type Compiled } from "../../../core/stencil/arena.js";
import { itemsOf, tasksFor, type Crew } from "../../runtime/crew.js";
import { defineLoop } from "../../runtime/programs.js";
import { Declined } from "../method.js";
import { linkLoops } from "../vectors/vector-space.js";

/** This many entries of every vector stay in the cache together. */
const BLOCK = 1024;
/** The square of a length below which a vector counts as 0. */
const LEAST_SQUARE = 1e-280;

/** One task's entries of all the vectors, each vector after the last. */
interface Part {
  readonly compiled: Compiled;
  readonly entries: Float64Array;
}

interface Vectors {
  /** The node of each entry, and the factor by which its value is multiplied. */
  readonly nodes: Int32Array;
  readonly scales: Float64Array;
  readonly parts: readonly Part[];
  /** By vector: a factor, and for each task in turn, an inner product. */
  readonly factors: Float64Array;
  readonly products: Float64Array;
}

/** Adds the vectors from `first` to `added`, each times its factor, to `own` times the target. Then it takes the target's inner products with those from `from` to itself. */
const sweep = defineLoop(
  "sweepBasis",
  (
    task,
    { parts, factors, products }: Vectors,
    target: number,
    own: number,
    first: number,
    added: number,
    from: number,
  ) => {
    const { compiled, entries } = parts[task];
    const { inner, axpby } = exportsOf(compiled);
    const stride = entries.byteLength / factors.length;
    const sums = products.subarray(task * factors.length, (task + 1) * factors.length).fill(0);
    for (let done = 0; done < stride; done += 8 * BLOCK) {
      const bytes = Math.min(8 * BLOCK, stride - done);
      const start = entries.byteOffset + done;
      const at = start + target * stride;
      if (own !== 1) axpby(bytes, start + first * stride, at, 0, own);
      for (let j = first; j < added; j++) axpby(bytes, start + j * stride, at, factors[j], 1);
      for (let j = from; j <= target; j++) sums[j] += inner(bytes, start + j * stride, at);
    }
  },
);

const copy = defineLoop(
  "copyBasis",
  (task, { nodes, scales, parts }: Vectors, byNode: Float64Array, slot: number, isIn: number) => {
    const [from, to] = itemsOf(task, nodes.length);
    const { entries } = parts[task];
    const shift = slot * (to - from) - from;
    if (isIn) for (let i = from; i < to; i++) entries[shift + i] = byNode[nodes[i]] * scales[i];
    else for (let i = from; i < to; i++) byNode[nodes[i]] = entries[shift + i] / scales[i];
  },
);

/** Numbered vectors over some nodes. Each entry is held times its scale, which makes a weighted inner product the plain one. */
export class Basis {
  readonly scales: Float64Array;
  private readonly vectors: Vectors;
  private readonly tasks: number;

  constructor(
    readonly nodes: Int32Array,
    readonly capacity: number,
    private readonly crew: Crew,
  ) {
    const { pool } = crew;
    const tasks = (this.tasks = tasksFor(nodes.length));
    const parts = sequence(tasks, (task): Part => {
      const [from, to] = itemsOf(task, nodes.length);
      const bytes = 8 * capacity * (to - from);
      // One memory for all the parts that it can hold, since each takes gigabytes of addresses.
      pool.openBank(2 * bytes, Math.min(MAX_ARENA_BYTES, (tasks - task + 1) * bytes));
      return pool.inOneBank(bytes, (arena) => {
        if (!arena) throw new Declined("it needs more WebAssembly memory than is available here");
        const compiled = { module: linkLoops(arena).module, memory: arena.memory };
        return { compiled, entries: pool.reserve(Float64Array, capacity * (to - from)) };
      });
    });
    this.scales = crew.vector(nodes.length);
    const [factors, products] = [crew.vector(capacity), crew.vector(capacity * tasks)];
    this.vectors = { nodes, scales: this.scales, parts, factors, products };
  }

  /** `byNode` must be shared among the threads. */
  async load(slot: number, byNode: Float64Array): Promise<void> {
    await this.crew.run(copy, this.tasks, this.vectors, byNode, slot, 1);
  }

  async store(slot: number, byNode: Float64Array): Promise<void> {
    await this.crew.run(copy, this.tasks, this.vectors, byNode, slot, 0);
  }

  private async sweep(
    target: number,
    own: number,
    first: number,
    factors: ArrayLike<number>,
    from: number = target + 1,
  ): Promise<number[]> {
    const { vectors, tasks, capacity } = this;
    vectors.factors.set(factors, first);
    await this.crew.run(sweep, tasks, vectors, target, own, first, first + factors.length, from);
    return sequence(target + 1 - from, (j) => {
      let sum = 0;
      for (let task = 0; task < tasks; task++) sum += vectors.products[task * capacity + from + j];
      return sum;
    });
  }

  /** Writes a sum of the vectors from `first` on, by way of the last slot. */
  async combine(first: number, factors: ArrayLike<number>, byNode: Float64Array): Promise<void> {
    for (const { entries } of this.vectors.parts)
      entries.fill(0, entries.length - entries.length / this.capacity);
    await this.sweep(this.capacity - 1, 1, first, factors);
    await this.store(this.capacity - 1, byNode);
  }

  /**
   * Classical Gram–Schmidt against the vectors from `first` up to this one, repeated while it takes most of what is left (Daniel,
   * Gragg, Kaufman and Stewart 1976). It returns the vector's parts along those, and then the length of the rest, which may be 0.
   */
  async orthonormalise(first: number, slot: number): Promise<number[]> {
    let products = await this.sweep(slot, 1, first, [], first);
    let parts = products.map(() => 0);
    for (let before = Infinity; products.at(-1)! < before / 4 && products.at(-1)! > LEAST_SQUARE;) {
      before = products.at(-1)!;
      parts = parts.map((part, j) => part + products[j]);
      const factors = products.slice(0, -1).map((product) => -product);
      products = await this.sweep(slot, 1, first, factors, first);
    }
    const length = products.at(-1)! > LEAST_SQUARE ? Math.sqrt(products.at(-1)!) : 0;
    if (length > 0) await this.sweep(slot, 1 / length, first, []);
    return parts.with(-1, length);
  }
}
