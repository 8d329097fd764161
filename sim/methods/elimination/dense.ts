import { exportsOf, hasWebAssembly, type Compiled } from "../../../core/stencil/arena.js";
import type { Crew } from "../../runtime/crew.js";
import { thisThread } from "../../runtime/programs.js";
import { plainRowLoops, type RowLoops } from "./factor-rows.js";
import { MOST_DENSE_DOUBLES, TASK_WORK } from "./limits.js";
import { panelSource } from "./panel-source.js";
import { padded, plainLoops, type PanelLoops } from "./panels.js";

/** Fewer multiplications than this do not repay compiling the loops. */
const LEAST_COMPILED_WORK = 1e7;

/** Memory for dense matrices and their factors, in a form that can be sent to other threads. */
export interface DenseSpace {
  readonly compiled: Compiled | null;
  readonly room: Float64Array;
  /** They are in the same WebAssembly memory if they fit. */
  readonly rows: Float64Array;
  /** The doubles that each thread has to itself. */
  readonly share: number;
}

/** In doubles: for one thread to lay out, for each to have to itself at other times, and for rows of factors. */
export interface DenseNeeds {
  readonly whole: number;
  readonly own?: number;
  readonly rows?: number;
}

export function denseSpace(
  crew: Crew,
  work: number,
  { whole, own = 0, rows = 0 }: DenseNeeds,
): DenseSpace {
  const { workspace, pool } = crew;
  const share = 2 * padded(own / 2 + 1);
  const length = Math.max(whole, share * (work > TASK_WORK.least ? workspace.threads : 1));
  const reserve = (doubles: number): Float64Array => pool.reserve(Float64Array, doubles);
  if (work < LEAST_COMPILED_WORK || !hasWebAssembly())
    return { compiled: null, room: reserve(length), rows: reserve(rows), share };
  const fits = length + rows <= MOST_DENSE_DOUBLES;
  const space = pool.inOneBank(8 * (length + (fits ? rows : 0) + 16), (arena) => ({
    compiled: arena
      ? { module: arena.link(panelSource, "panels").module, memory: arena.memory }
      : null,
    room: reserve(length),
    rows: fits && reserve(rows),
  }));
  return { ...space, rows: space.rows || reserve(rows), share };
}

/** One thread's hold on a dense space. Offsets count from the start of the whole memory. */
export class Dense {
  private static readonly all = new WeakMap<DenseSpace, Dense>();
  readonly values: Float64Array;
  /** The same memory. */
  readonly words: Int32Array;
  readonly start: number;
  readonly loops: PanelLoops;
  readonly rowLoops: RowLoops;
  /** The offset that `rowLoops` takes for the first row. */
  readonly rowsStart: number;
  /** Of this thread's share. */
  readonly ownStart: number;

  private constructor(space: DenseSpace) {
    const { compiled, room, rows } = space;
    this.values = new Float64Array(room.buffer);
    this.words = new Int32Array(room.buffer);
    this.start = room.byteOffset / 8;
    this.ownStart = this.start + space.share * thisThread.number;
    const exports = compiled && (exportsOf(compiled) as unknown as PanelLoops & RowLoops);
    const isInReach = exports && rows.buffer === room.buffer;
    this.loops = exports ?? plainLoops(this.values, this.words);
    this.rowLoops = isInReach ? exports : plainRowLoops(this.values, rows);
    this.rowsStart = isInReach ? rows.byteOffset / 8 : 0;
  }

  static of(space: DenseSpace): Dense {
    if (!Dense.all.has(space)) Dense.all.set(space, new Dense(space));
    return Dense.all.get(space)!;
  }
}

/** Work on the panels of a large matrix is cut into tasks of this many. */
const TASK_PANELS = 16;

export const panelTasks = (panels: number): number => Math.ceil(panels / TASK_PANELS);

/** A task's panels, among those from `first` to `end`. The last are the longest, so they are done first. */
export const panelsOfTask = (
  task: number,
  first: number,
  end: number,
): [first: number, end: number] => [
  Math.max(first, end - (task + 1) * TASK_PANELS),
  end - task * TASK_PANELS,
];
