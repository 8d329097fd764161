import { Arena, MAX_ARENA_BYTES, withWebAssembly } from "../../core/stencil/arena.js";

type Values = Float64Array | Int32Array | Uint8Array | Int8Array;

interface Kind<T> {
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): T;
  readonly BYTES_PER_ELEMENT: number;
}

interface Stretch {
  readonly buffer: ArrayBufferLike;
  readonly start: number;
  readonly bytes: number;
}

/** A WebAssembly memory that arrays are cut from, so that compiled loops can reach them. It has its full size from the start. */
interface Bank {
  readonly arena: Arena;
  readonly buffer: ArrayBufferLike;
  used: number;
  /** Beyond this it has never been handed out. */
  touched: number;
}

/** Memory that was only reserved is kept apart, since most of it has never been touched and so costs nothing. */
type Use = "filled" | "reserved";

const LINE_BYTES = 64;
/** Smaller stretches are not worth finding again. */
const LEAST_KEPT_BYTES = 2 ** 14;

/**
 * A gap follows each large array. Without it, vectors whose length is near a power of two lie a whole number of pages apart,
 * so that their entries for one node all contend for the same few lines of the cache.
 */
const GAP = { bytes: 5 * LINE_BYTES, leastArrayBytes: 2 ** 18 };

/** A pool is let go once it holds this many times what its last job asked for, as after a sweep of growing sizes. */
const HOARDING = { factor: 1.5, leastBytes: 2 ** 28 };

const roundUp = (bytes: number): number => Math.ceil(bytes / LINE_BYTES) * LINE_BYTES;
const roomIn = ({ buffer, used }: Bank): number => buffer.byteLength - used;

/**
 * Arrays that threads can share, with no limit of 4 GiB on their sum. Shared memory is freed only when every thread has
 * collected its garbage, so what is given back is used again.
 */
export class MemoryPool {
  private readonly banks: Bank[] = [];
  /** The buffers that are not banks. */
  private readonly buffers: { buffer: ArrayBufferLike; use: Use }[] = [];
  private readonly reserved = new WeakSet<Values>();
  private free: Record<Use, Stretch[]> = { filled: [], reserved: [] };
  private only: Bank | undefined;
  private askedBytes = 0;

  constructor(private readonly isShared: boolean) {}

  /** Later arrays come from a bank with this much room, if there can be one. A new bank has `newBytes`. */
  openBank(bytes: number, newBytes: number = bytes): Bank | undefined {
    const known = this.banks.find((bank) => roomIn(bank) >= bytes);
    const arena =
      known || bytes > MAX_ARENA_BYTES
        ? null
        : withWebAssembly(() => new Arena(this.isShared, newBytes, Infinity));
    if (!arena) return known;
    arena.allocate(Math.floor(arena.capacity / LINE_BYTES) * LINE_BYTES);
    return this.banks[
      this.banks.push({ arena, buffer: arena.floats.buffer, used: 0, touched: 0 }) - 1
    ];
  }

  /** `make` may ask for arrays of up to `bytes`. It gets the arena that they will all be in, unless there can be none. */
  inOneBank<T>(bytes: number, make: (arena?: Arena) => T): T {
    this.only = this.openBank(bytes + GAP.bytes * Math.floor(bytes / GAP.leastArrayBytes));
    const made = make(this.only?.arena);
    this.only = undefined;
    return made;
  }

  private take<T extends Values>(kind: Kind<T>, length: number, use: Use): T {
    const { only } = this;
    const bytes = roundUp(length * kind.BYTES_PER_ELEMENT);
    this.askedBytes += bytes;
    const isSmall = bytes < LEAST_KEPT_BYTES;
    const spanned = bytes + (bytes < GAP.leastArrayBytes ? 0 : GAP.bytes);
    const index = isSmall
      ? -1
      : this.free[use].findIndex(
          (free) => free.bytes >= bytes && (!only || free.buffer === only.buffer),
        );
    if (index >= 0) {
      const [{ buffer, start, bytes: all }] = this.free[use].splice(index, 1);
      this.keep(use, { buffer, start: start + spanned, bytes: all - spanned });
      const values = new kind(buffer, start, length);
      return use === "filled" ? (values.fill(0) as T) : values;
    }
    const bank = only ?? (isSmall ? undefined : this.banks.find((open) => roomIn(open) >= spanned));
    if (bank) {
      const values = new kind(bank.buffer, bank.used, length);
      if (use === "filled" && bank.used < bank.touched) values.fill(0);
      bank.touched = Math.max(bank.touched, (bank.used += spanned));
      return values;
    }
    const buffer = this.isShared ? new SharedArrayBuffer(bytes) : new ArrayBuffer(bytes);
    if (!isSmall) this.buffers.push({ buffer, use });
    return new kind(buffer, 0, length);
  }

  private keep(use: Use, stretch: Stretch): void {
    if (stretch.bytes < LEAST_KEPT_BYTES) return;
    this.free[use].push(stretch);
    this.free[use].sort((a, b) => a.bytes - b.bytes);
  }

  /** It holds zeros. */
  allocate<T extends Values>(kind: Kind<T>, length: number): T {
    return this.take(kind, length, "filled");
  }

  /** For an array that may be used only in part. It holds anything. */
  reserve<T extends Values>(kind: Kind<T>, length: number): T {
    const values = this.take(kind, length, "reserved");
    this.reserved.add(values);
    return values;
  }

  /** Takes back arrays, or their ends, once nothing will use them again. */
  release(...arrays: Values[]): void {
    for (const values of new Set(arrays)) {
      const { buffer, byteOffset, byteLength } = values;
      const start = roundUp(byteOffset);
      this.keep(this.reserved.has(values) ? "reserved" : "filled", {
        buffer,
        start,
        bytes: roundUp(byteOffset + byteLength) - start,
      });
    }
  }

  /** Takes back every array, for a new job. */
  startAfresh(): void {
    const held = [
      ...this.banks.map(({ touched }) => touched),
      ...this.buffers.map(({ buffer }) => buffer.byteLength),
    ];
    if (
      held.reduce((sum, bytes) => sum + bytes, 0) >
      HOARDING.factor * this.askedBytes + HOARDING.leastBytes
    )
      this.banks.length = this.buffers.length = 0;
    this.askedBytes = 0;
    this.releaseAll();
  }

  /** Takes back every array but these. */
  releaseAll(...kept: Values[]): void {
    this.free = { filled: [], reserved: [] };
    const around = (use: Use, buffer: ArrayBufferLike, end: number): void => {
      let start = 0;
      for (const { byteOffset, byteLength } of kept
        .filter((values) => values.buffer === buffer)
        .sort((a, b) => a.byteOffset - b.byteOffset)) {
        this.keep(use, { buffer, start, bytes: byteOffset - start });
        start = roundUp(byteOffset + byteLength);
      }
      this.keep(use, { buffer, start, bytes: end - start });
    };
    for (const { buffer, use } of this.buffers) around(use, buffer, buffer.byteLength);
    for (const bank of this.banks) {
      if (kept.some(({ buffer }) => buffer === bank.buffer))
        around("filled", bank.buffer, bank.used);
      else bank.used = 0;
    }
  }
}
