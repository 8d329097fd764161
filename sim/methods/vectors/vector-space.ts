import { Arena, type Linked } from "../../../core/stencil/arena.js";
import { loopSource } from "./loop-source.js";

export const linkLoops = (arena: Arena): Linked => arena.link(loopSource, "vectors");

/** Vectors in WebAssembly memory, and the loops over them. The memory is of the shared kind, whose views outlive its growth. */
export class VectorSpace {
  readonly loops: Linked["exports"];
  private readonly arena: Arena;

  constructor(mostBytes: number) {
    this.arena = new Arena(true, mostBytes);
    this.loops = linkLoops(this.arena).exports;
  }

  vector(length: number): Float64Array {
    const address = this.arena.allocate(8 * length);
    return new Float64Array(this.arena.memory.buffer, address, length);
  }

  copyOf(values: Float64Array): Float64Array {
    const copy = this.vector(values.length);
    copy.set(values);
    return copy;
  }

  inner(a: Float64Array, b: Float64Array): number {
    return this.loops.inner(a.byteLength, a.byteOffset, b.byteOffset);
  }

  /** y = a·x + b·y */
  axpby(a: number, x: Float64Array, b: number, y: Float64Array): void {
    this.loops.axpby(y.byteLength, x.byteOffset, y.byteOffset, a, b);
  }

  axpy(a: number, x: Float64Array, y: Float64Array): void {
    this.axpby(a, x, 1, y);
  }

  scale(x: Float64Array, factor: number): void {
    this.axpby(0, x, factor, x);
  }
}
