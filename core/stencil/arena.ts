import compile from "watr/compile";
import { InputError } from "../basics/errors.js";

const PAGE = 65_536;
/** A WebAssembly memory holds 4 GiB; the margin keeps a pointer just past a table from wrapping. */
export const MAX_ARENA_BYTES = 2 ** 32 - 2 ** 24;
const MAX_CACHED_MODULES = 32;

/** Room in every memory beyond what its user expects, for tables and lists. */
const SPARE_BYTES = 2 ** 26;

export const WEBASSEMBLY_REMEDY =
  "If virtual memory is limited, raise the limit, or use Node 20.15 or later with --disable-wasm-trap-handler";

/** WebAssembly is turned off here, or the process may not reserve the addresses that it needs. */
export class NoWebAssembly extends Error {
  constructor(cause: unknown) {
    super(
      `this needs WebAssembly, which is not available here (${(cause as Error).message}). ${WEBASSEMBLY_REMEDY}`,
    );
  }
}

function orNoWebAssembly<T>(make: () => T): T {
  try {
    return make();
  } catch (error) {
    throw new NoWebAssembly(error);
  }
}

/** The result of an algorithm that needs WebAssembly, or null if there is none to be had. */
export function withWebAssembly<T>(algorithm: () => T): T | null {
  try {
    return algorithm();
  } catch (error) {
    if (error instanceof NoWebAssembly) return null;
    throw error;
  }
}

let isAvailable: boolean | undefined;

export function hasWebAssembly(): boolean {
  return (isAvailable ??= withWebAssembly(() => new Arena(false, 0)) !== null);
}

export interface Linked {
  readonly module: WebAssembly.Module;
  readonly exports: Record<string, (...args: number[]) => number>;
}

const modules = new Map<string, WebAssembly.Module>();

function instantiate(module: WebAssembly.Module, memory: WebAssembly.Memory): Linked {
  return {
    module,
    exports: new WebAssembly.Instance(module, { env: { memory } }).exports as Linked["exports"],
  };
}

/** Code with its memory, in a form that can be sent to another thread. */
export interface Compiled {
  readonly module: WebAssembly.Module;
  readonly memory: WebAssembly.Memory;
}

const instances = new WeakMap<Compiled, Linked["exports"]>();

export function exportsOf(compiled: Compiled): Linked["exports"] {
  if (!instances.has(compiled))
    instances.set(compiled, instantiate(compiled.module, compiled.memory).exports);
  return instances.get(compiled)!;
}

/** A WebAssembly memory that is handed out in order, zeroed, and taken back all at once. */
export class Arena {
  readonly memory: WebAssembly.Memory;
  /** Views of the whole memory. They are replaced when it grows. */
  floats!: Float64Array;
  words!: Uint32Array;
  private used = 0;
  private readonly linked = new Map<string, Linked>();

  /** What it can grow to. Addresses are reserved for all of that, and a cluster may ration them. */
  readonly capacity: number;

  constructor(
    readonly shared: boolean,
    expectedBytes: number,
    firstBytes: number = expectedBytes,
  ) {
    this.capacity = Math.min(MAX_ARENA_BYTES, expectedBytes + SPARE_BYTES);
    const maximum = Math.ceil(this.capacity / PAGE);
    // Growing a memory detaches its buffer, after which V8 checks every typed array for that, and their loops take twice as long.
    const initial = Math.max(1, Math.ceil(Math.min(this.capacity, firstBytes) / PAGE));
    this.memory = orNoWebAssembly(() => new WebAssembly.Memory({ initial, maximum, shared }));
    this.view();
  }

  private view(): void {
    this.floats = new Float64Array(this.memory.buffer);
    this.words = new Uint32Array(this.memory.buffer);
  }

  /** Returns a byte address on a cache line. */
  allocate(bytes: number): number {
    const address = this.used;
    const end = address + Math.ceil(bytes / 64) * 64;
    if (end > MAX_ARENA_BYTES)
      throw new InputError(
        "the problem needs over 4 GiB of working memory, which is the limit; make it smaller",
      );
    this.used = end;
    if (end > this.floats.byteLength) {
      this.memory.grow(Math.ceil((end - this.floats.byteLength) / PAGE));
      this.view();
    }
    return address;
  }

  clear(): void {
    this.floats.fill(0, 0, this.used / 8);
    this.used = 0;
  }

  /** Compiles functions in WebAssembly text against this memory. With a `key`, the text is built only if it is not cached. */
  link(source: string | (() => string), key: string = source as string): Linked {
    const known = this.linked.get(key);
    if (known) return known;
    const moduleKey = `${this.shared} ${key}`;
    let module = modules.get(moduleKey);
    if (!module) {
      const memory = `(import "env" "memory" (memory 1 ${PAGE} ${this.shared ? "shared" : ""}))`;
      const bytes = compile(`(module ${memory} ${typeof source === "string" ? source : source()})`);
      module = orNoWebAssembly(() => new WebAssembly.Module(bytes));
      if (modules.size >= MAX_CACHED_MODULES) modules.clear();
      modules.set(moduleKey, module);
    }
    if (this.linked.size >= MAX_CACHED_MODULES) this.linked.clear();
    const linked = instantiate(module, this.memory);
    this.linked.set(key, linked);
    return linked;
  }
}
