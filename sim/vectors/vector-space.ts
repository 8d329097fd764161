import { Arena, type Linked } from "../../core/stencil/arena.js";
import { loopSource } from "./loop-source.js";

/** Vectors in WebAssembly memory, and the loops over them. The memory is of the shared kind, whose views outlive its growth. */
export class VectorSpace {
  private readonly arena = new Arena(true);
  readonly loops: Linked["exports"] = this.arena.link(loopSource, "vectors").exports;

  vector(length: number): Float64Array {
    const address = this.arena.allocate(8 * length);
    return new Float64Array(this.arena.memory.buffer, address, length);
  }

  words(length: number): Int32Array {
    const address = this.arena.allocate(4 * length);
    return new Int32Array(this.arena.memory.buffer, address, length);
  }

  copyOf(values: Float64Array): Float64Array {
    const copy = this.vector(values.length);
    copy.set(values);
    return copy;
  }

  inner(a: Float64Array, b: Float64Array): number {
    return this.loops.inner(a.byteLength, a.byteOffset, b.byteOffset);
  }

  product(a: Float64Array, b: Float64Array, into: Float64Array): Float64Array {
    this.loops.product(a.byteLength, a.byteOffset, b.byteOffset, into.byteOffset);
    return into;
  }

  /** target = own × target + share × source */
  mix(target: Float64Array, own: number, share: number, source: Float64Array): void {
    this.loops.mix(target.byteLength, target.byteOffset, source.byteOffset, own, share);
  }
}
