import type { Arena, Compiled } from "../../../core/stencil/arena.js";
import { compensatedSum, sequence } from "../../../core/basics/numbers.js";
import type { MemoryPool } from "../../runtime/memory-pool.js";
import type { Graph } from "../graph/graph.js";
import { LEAST_LINKS, sweepSource } from "./sweep-source.js";

/**
 * A level is cut into at most this many blocks, each of at least this many nodes. Smoothing is slower and weaker where blocks
 * meet, so while more than a few are left, they are made larger until only this share of the links are cut.
 */
export const BLOCKS = { most: 32, few: 4, leastNodes: 6000, cutShare: 0.06 };

/** Gives a node the links that it lacks, to itself at a rate of 0, and returns where its links then end. */
export function withSpareLinks(level: Level, node: number, first: number, end: number): number {
  const { lower, down, up } = level;
  for (; end < first + LEAST_LINKS; end++) {
    lower[end] = node;
    down[end] = up[end] = 0;
  }
  return end;
}

/**
 * A graph laid out for multigrid, in blocks of nodes that threads work on at the same time. A link within a block is stored
 * once, at its higher node, and every pass both gathers and scatters along it, which halves the memory traffic. A cut link joins
 * two blocks, and each of them stores it.
 */
export interface Level {
  readonly size: number;
  readonly blocks: number;
  readonly isSymmetric: boolean;
  /** Each block's first node. */
  readonly bounds: Int32Array;
  /** The links of a node in a block are from starts[node + block] up to the next. */
  readonly starts: Int32Array;
  readonly lower: Int32Array;
  /** The rates from the higher node to the lower, and back. */
  readonly down: Float64Array;
  readonly up: Float64Array;
  /** For each block, where its cut links start and end. */
  readonly cutBounds: Int32Array;
  /** A cut link's node in this block, its node in the other, and the rates from the first to the second and back. */
  readonly near: Int32Array;
  readonly far: Int32Array;
  readonly outward: Float64Array;
  readonly inward: Float64Array;
  readonly leak: Float64Array;
  readonly inverseDiagonal: Float64Array;
  /** Room to work in: a number for each node, and one for each cut link. */
  readonly fromAbove: Float64Array;
  readonly beyond: Float64Array;
  /** Each node's group, or −1, and room for a number for each group. No group spans two blocks. */
  readonly groupOf: Int32Array;
  readonly byGroup: Float64Array;
  /** Each block's first group. */
  readonly groupBounds: Int32Array;
  /** For the sources and results of its loops. */
  readonly vectors: readonly Float64Array[];
  /** Those loops, where the level is in one WebAssembly memory. */
  readonly compiled: Compiled | null;
}

/** A level's size, and its room: each block's first node, and the most links and cut links that it can have. */
export interface LevelShape {
  readonly isSymmetric: boolean;
  readonly firsts: readonly number[];
  /** With the spare ones. */
  readonly mostLinks: readonly number[];
  readonly mostCuts: readonly number[];
  readonly vectors: number;
}

/** An empty level. Its loops are compiled if `compiles`, and it fits in one WebAssembly memory. */
export function newLevel(pool: MemoryPool, shape: LevelShape, compiles: boolean): Level {
  const { isSymmetric, firsts, mostLinks, mostCuts, vectors } = shape;
  const blocks = mostLinks.length;
  const size = firsts[blocks];
  const [links, cutCount] = [compensatedSum(mostLinks), compensatedSum(mostCuts)];
  const vector = (): Float64Array => pool.allocate(Float64Array, size);
  const looped = (arena?: Arena): Omit<Level, keyof typeof rest> => {
    const down = pool.reserve(Float64Array, links);
    return {
      starts: pool.allocate(Int32Array, size + blocks),
      lower: pool.reserve(Int32Array, links),
      down,
      up: isSymmetric ? down : pool.reserve(Float64Array, links),
      leak: vector(),
      inverseDiagonal: vector(),
      fromAbove: vector(),
      groupOf: pool.allocate(Int32Array, size),
      byGroup: pool.reserve(Float64Array, size),
      vectors: sequence(vectors, vector),
      compiled: arena
        ? {
            module: arena.link(() => sweepSource(isSymmetric), `sweeps ${isSymmetric}`).module,
            memory: arena.memory,
          }
        : null,
    };
  };
  const outward = pool.reserve(Float64Array, cutCount);
  const rest = {
    size,
    blocks,
    isSymmetric,
    bounds: pool.allocate(Int32Array, blocks + 1),
    groupBounds: pool.allocate(Int32Array, blocks + 1),
    cutBounds: pool.allocate(Int32Array, 2 * blocks),
    near: pool.reserve(Int32Array, cutCount),
    far: pool.reserve(Int32Array, cutCount),
    outward,
    inward: isSymmetric ? outward : pool.reserve(Float64Array, cutCount),
    beyond: pool.reserve(Float64Array, cutCount),
  };
  const bytes = (isSymmetric ? 12 : 20) * links + (40 + 8 * vectors) * (size + 2 * BLOCKS.most);
  const level = { ...rest, ...(compiles ? pool.inOneBank(bytes, looped) : looped()) };
  level.bounds.set(firsts);
  for (let block = 0; block < blocks; block++) {
    level.starts[firsts[block] + block] = compensatedSum(mostLinks.slice(0, block));
    level.cutBounds[2 * block] = compensatedSum(mostCuts.slice(0, block));
  }
  return level;
}

export function releaseLevel(pool: MemoryPool, level: Level): void {
  const parts = Object.values(level).flat();
  pool.release(...parts.filter((part): part is Float64Array => ArrayBuffer.isView(part)));
}

export const linksIn = ({ starts, bounds }: Level, block: number): number =>
  starts[bounds[block + 1] + block] - starts[bounds[block] + block];
export const cutsIn = ({ cutBounds }: Level, block: number): number =>
  cutBounds[2 * block + 1] - cutBounds[2 * block];

export function linkCount(level: Level): number {
  let count = 0;
  for (let block = 0; block < level.blocks; block++)
    count += linksIn(level, block) + cutsIn(level, block) / 2;
  return count;
}

/** Finds D, each node's whole rate of leaving, once a block's rates are written. */
export function findDiagonal(level: Level, block: number): void {
  const { bounds, starts, lower, down, up, leak, inverseDiagonal: sums } = level;
  const { cutBounds, near, outward } = level;
  for (let node = bounds[block], link = starts[node + block]; node < bounds[block + 1]; node++) {
    let sum = leak[node];
    for (const end = starts[node + block + 1]; link < end; link++) {
      sum += down[link];
      sums[lower[link]] += up[link];
    }
    sums[node] = sum;
  }
  for (let cut = cutBounds[2 * block]; cut < cutBounds[2 * block + 1]; cut++)
    sums[near[cut]] += outward[cut];
  for (let node = bounds[block]; node < bounds[block + 1]; node++) sums[node] = 1 / sums[node];
}

/** A small level of one block, for elimination on this thread. */
export function graphOf({ size, starts: own, lower, down, up, leak }: Level): Graph {
  const rows = Array.from(leak, (): [number, number, number][] => []);
  for (let node = 0; node < size; node++)
    for (let link = own[node]; link < own[node + 1]; link++) {
      rows[node].push([lower[link], down[link], up[link]]);
      rows[lower[link]].push([node, up[link], down[link]]);
    }
  const starts = new Int32Array(size + 1);
  rows.forEach(({ length }, node) => (starts[node + 1] = starts[node] + length));
  const links = rows.flat();
  return {
    size,
    starts,
    neighbours: Int32Array.from(links, ([other]) => other),
    outward: Float64Array.from(links, ([, rate]) => rate),
    inward: Float64Array.from(links, ([, , rate]) => rate),
    leak,
    weights: null,
  };
}
