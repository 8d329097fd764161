import { compensatedSum, sequence } from "../../../../core/basics/numbers.js";
import { cartesian, type Space } from "../../../operator/space.js";
import type { Spreading } from "./transport-job.js";

/** A Cartesian part of a loop this small beside its length is the rounding of the cell's vectors. */
const LEAST_EXTENT = 1e-9;

/** The connected parts of a repeating medium. */
export interface Parts {
  /** For each node. */
  readonly partOf: Int32Array;
  /** For each part, a bit for each Cartesian axis along which it goes on for ever. A closed pocket has none. */
  readonly spans: Uint32Array;
}

export const spansAxis = (spans: number, axis: number): boolean => ((spans >>> axis) & 1) === 1;

/** Finds the parts from the links, by union–find. A piece is what the links within one copy of the medium join. */
export class PartFinder {
  private readonly parents: Int32Array;
  private readonly linksAcross: { from: number; to: number; laps: readonly number[] }[] = [];
  /** The nodes that touch the low and the high mirror of each axis. */
  private readonly mirrors: [number[], number[]][];

  constructor(
    private readonly space: Space,
    size: number,
  ) {
    this.parents = new Int32Array(size).map((_, node) => node);
    this.mirrors = space.basis.map(() => [[], []]);
  }

  private rootOf(node: number): number {
    const { parents } = this;
    while (parents[node] !== node) node = parents[node] = parents[parents[node]];
    return node;
  }

  /** A link within one copy of the medium. */
  join(a: number, b: number): void {
    const first = this.rootOf(a);
    const second = this.rootOf(b);
    this.parents[Math.max(first, second)] = Math.min(first, second);
  }

  /** A link into another copy, which is `laps` copies on along each axis. */
  joinAcross(from: number, to: number, laps: readonly number[]): void {
    this.linksAcross.push({ from, to, laps });
  }

  touchMirror(node: number, axis: number, isHigh: boolean): void {
    this.mirrors[axis][Number(isHigh)].push(node);
  }

  /** Lays the pieces out from copy to copy. One that is met again in another copy shows a way on for ever. */
  private loops(): Map<number, number> {
    const { space } = this;
    const links = new Map<number, Map<string, { to: number; laps: readonly number[] }>>();
    const note = (from: number, to: number, laps: readonly number[]): void =>
      void links.set(from, (links.get(from) ?? new Map()).set(`${to} ${laps}`, { to, laps }));
    for (const { from, to, laps } of this.linksAcross) {
      const back = laps.map((lap) => 0 - lap);
      note(this.rootOf(from), this.rootOf(to), laps);
      note(this.rootOf(to), this.rootOf(from), back);
    }
    const home = space.basis.map(() => 0);
    const copies = new Map<number, number[]>();
    const spans = new Map<number, number>();
    for (const first of links.keys()) {
      if (copies.has(first)) continue;
      copies.set(first, home);
      let bits = 0;
      for (const waiting = [first]; waiting.length > 0;) {
        const piece = waiting.pop()!;
        for (const { to, laps } of links.get(piece)!.values()) {
          const copy = copies.get(piece)!.map((at, axis) => at + laps[axis]);
          if (!copies.has(to)) waiting.push(to);
          const known = copies.get(to) ?? copy;
          copies.set(to, known);
          const cells = copy.map((at, axis) => (at - known[axis]) * space.sizes[axis]);
          const loop = cartesian(space, cells);
          const least = LEAST_EXTENT * Math.hypot(...loop);
          loop.forEach((part, axis) => Math.abs(part) > least && (bits |= 1 << axis));
        }
      }
      spans.set(first, bits);
    }
    return spans;
  }

  finish(): Parts {
    const loops = this.loops();
    for (const { from, to } of this.linksAcross) this.join(from, to);
    // Each parent comes before its child, so it is numbered first.
    const partOf = this.parents;
    let count = 0;
    for (let node = 0; node < partOf.length; node++)
      partOf[node] = partOf[node] === node ? count++ : partOf[partOf[node]];
    const spans = new Uint32Array(count);
    for (const [piece, bits] of loops) spans[partOf[piece]] |= bits;
    this.mirrors.forEach(([low, high], axis) => {
      const touchesLow = new Set(low.map((node) => partOf[node]));
      for (const node of high) if (touchesLow.has(partOf[node])) spans[partOf[node]] |= 1 << axis;
    });
    return { partOf, spans };
  }
}

/** What the parts tell of the walkers, from the share that ends in each. */
export function confinementOf(
  spans: Uint32Array,
  shares: Float64Array,
  dimension: number,
): Pick<Spreading, "confined" | "pockets" | "percolates"> {
  const inPockets = shares.filter((share, part) => share > 0 && spans[part] === 0);
  const spanned = spans.reduce((bits, own, part) => (shares[part] > 0 ? bits | own : bits), 0);
  return {
    confined: spanned === 0 ? 1 : compensatedSum(inPockets),
    pockets: inPockets.length,
    percolates: sequence(dimension, (axis) => spansAxis(spanned, axis)),
  };
}
