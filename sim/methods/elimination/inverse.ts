// Selected inversion (Takahashi, Fagan and Chin 1973). Z_ij is the visits to j by a walker that starts at i. With P a pivot's rates
// out over its D, and m the later rows of its front,
//   Z_kj = Σ_m P_km·Z_mj  for a later j,      Z_kk = 1/D_k + Σ_m P_km·Z_mk,
// and the transpose of Z obeys the same with the rates into k. So Z on a front's border gives it on the whole front, which holds
// each child's border. Nothing is subtracted.

import type { Crew } from "../../runtime/crew.js";
import { shareDone } from "../../runtime/pacer.js";
import { defineLoop } from "../../runtime/programs.js";
import { Declined, requireMemory } from "../method.js";
import { Dense, denseSpace, panelsOfTask, panelTasks, type DenseSpace } from "./dense.js";
import { rowStart } from "./factor-rows.js";
import { factorsAt, type Factors } from "./factor.js";
import {
  borderSize,
  childrenOf,
  firstOf,
  pivotsOf,
  placeChild,
  rowsOf,
  taskRoots,
} from "./fronts.js";
import { MOST_DENSE_DOUBLES } from "./limits.js";
import { padded } from "./panels.js";

/** A square takes about twice the room of a triangle, and a small one up to this many times. */
const SQUARE_ROOM = 3;

/** Runs of consecutive nodes, each linked to all the others of its run, if only at a rate of 0. */
export interface Groups {
  readonly groupOf: Int32Array;
  /** Each group's first node, and where its square block begins among all the blocks. Both have one more entry, for the end. */
  readonly firsts: Int32Array;
  readonly blockStarts: Float64Array;
}

interface Job extends Factors {
  readonly groups: Groups;
  /** For the inverse. */
  readonly squares: DenseSpace;
  readonly roots: Int32Array;
  /** Z on the border of each task's root. */
  readonly inverses: Float64Array;
  readonly inverseStarts: Float64Array;
  readonly blocks: Float64Array;
}

/** Z in panels of `rows` rows, and after it, unless it is symmetric, its transpose. The rows that count begin at `first`. */
interface Square {
  readonly values: Float64Array;
  readonly start: number;
  readonly rows: number;
  readonly first: number;
}

const entryAt = ({ start, rows }: Square, row: number, column: number): number =>
  start + (column & ~3) * rows + 4 * row + (column & 3);

/** Fills a square from its `first` row on with these rows and columns of another. The last panel is filled out with the last column. */
function gather(to: Square, from: Square, places: Int32Array, count: number, sides: number): void {
  const target = to.values;
  const source = from.values;
  for (let side = 0; side < sides; side++)
    for (let column = 0; column < count; column += 4) {
      const start = side * from.rows * from.rows;
      const a = start + entryAt(from, 0, places[column]);
      const b = start + entryAt(from, 0, places[Math.min(count - 1, column + 1)]);
      const c = start + entryAt(from, 0, places[Math.min(count - 1, column + 2)]);
      const d = start + entryAt(from, 0, places[Math.min(count - 1, column + 3)]);
      let at = entryAt(to, to.first, to.first + column) + side * to.rows * to.rows;
      for (let row = 0; row < count; row++, at += 4) {
        const down = 4 * places[row];
        target[at] = source[a + down];
        target[at + 1] = source[b + down];
        target[at + 2] = source[c + down];
        target[at + 3] = source[d + down];
      }
    }
}

/** Z on one front. Its pivots are padded as a `Front`'s are, and after it comes room for one strip of P, transposed. */
class Inverse implements Square {
  readonly values: Float64Array;
  readonly padding: number;
  /** Of the border. */
  readonly first: number;
  readonly rows: number;
  private readonly sides: number;

  constructor(
    private readonly job: Job,
    readonly front: number,
    private readonly dense: Dense = Dense.of(job.squares),
    readonly start: number = dense.start,
  ) {
    this.values = dense.values;
    this.first = padded(pivotsOf(job.fronts, front));
    this.padding = this.first - pivotsOf(job.fronts, front);
    this.rows = this.first + padded(borderSize(job.fronts, front));
    this.sides = job.fronts.sides;
  }

  private stripStart(side: number): number {
    return this.start + this.rows * (this.sides * this.rows + 4 * side);
  }

  get end(): number {
    return this.stripStart(this.sides);
  }

  load(from: Square, places: Int32Array): void {
    this.dense.loops.clear(this.start, this.end);
    gather(this, from, places, borderSize(this.job.fronts, this.front), this.sides);
  }

  /** Lays out a strip's rows of the factors as a panel. Each has its 1/D on the diagonal. */
  loadStrip(strip: number): void {
    const { values, padding, job, front } = this;
    const width = this.first - padding + borderSize(job.fronts, front);
    for (let side = 0; side < this.sides; side++)
      for (let row = 4 * strip; row < 4 * strip + 4; row++) {
        const k = row - padding;
        const { rows } = job.space;
        let at = this.stripStart(side) + 4 * row + (row & 3);
        if (k < 0) for (let j = row; j < this.rows; j++, at += 4) values[at] = 0;
        else
          for (
            let from = factorsAt(job.fronts, front, side) + rowStart(k, width),
              end = from + width - k;
            from < end;
            at += 4
          )
            values[at] = rows[from++];
      }
  }

  private addLaterRows(side: number, strip: number, panel: number, count: number): number {
    const { rows } = this;
    const block = this.start + side * rows * rows + 4 * panel * rows + 16 * strip;
    const later = 4 * (strip + 1);
    this.dense.loops.multiply(
      block,
      count,
      4 * rows,
      0,
      this.stripStart(side) + 4 * later,
      block + 16,
      rows - later,
    );
    return block;
  }

  /** A strip's blocks in some later panels, and their mirror images. */
  findBlocks(strip: number, firstPanel: number, endPanel: number): void {
    const { values, rows, sides } = this;
    for (let side = 0; side < sides; side++) {
      let block = this.addLaterRows(side, strip, firstPanel, endPanel - firstPanel);
      let image =
        this.start + (sides - 1 - side) * rows * rows + 4 * strip * rows + 16 * firstPanel;
      // P_km is at p + 4m + k.
      const p = this.stripStart(side) + 16 * strip;
      for (let panel = firstPanel; panel < endPanel; panel++, block += 4 * rows)
        for (let at = block; at < block + 4; at++, image += 4) {
          const d = (values[image + 3] = values[at + 12]);
          const c = (values[image + 2] = values[at + 8] += values[p + 14] * d);
          const b = (values[image + 1] = values[at + 4] += values[p + 9] * c + values[p + 13] * d);
          values[image] = values[at] += values[p + 4] * b + values[p + 8] * c + values[p + 12] * d;
        }
    }
  }

  findDiagonal(strip: number): void {
    const { values, sides } = this;
    const block = this.addLaterRows(0, strip, strip, 1);
    const image = sides === 1 ? block : this.addLaterRows(1, strip, strip, 1);
    for (let k = 3; k >= 0; k--)
      for (let j = 3; j >= k; j--)
        for (let side = 0; side < (j === k ? 1 : sides); side++) {
          const own = side === 0 ? block : image;
          const p = this.stripStart(side) + 16 * strip + k;
          let sum = values[own + 4 * k + j] + (j === k ? values[p + 4 * k] : 0);
          for (let m = k + 1; m < 4; m++) sum += values[p + 4 * m] * values[own + 4 * m + j];
          values[own + 4 * k + j] = values[block + image - own + 4 * j + k] = sum;
        }
  }

  /** Keeps Z among each of this part's nodes and the later ones of its group. */
  record(): void {
    const { values, job, front } = this;
    const { blocks, groups, fronts } = job;
    const { starts, neighbours, outward, inward } = job.graph;
    const { order, positions } = fronts;
    const rows = rowsOf(fronts, front, this.padding);
    const transposed = (this.sides - 1) * this.rows ** 2;
    for (let position = fronts.firsts[front]; position < fronts.firsts[front + 1]; position++) {
      const node = order[position];
      const isLone = position < fronts.pivotFirsts[front];
      /** From this node to a later one, or with the rates `inward`, the other way. */
      const visits = (other: number, rates: Float64Array): number => {
        const top = entryAt(this, 0, rows[positions[other]]) + (rates === outward ? 0 : transposed);
        if (!isLone) return values[top + 4 * rows[position]];
        let sum = 0;
        for (let link = starts[node]; link < starts[node + 1]; link++)
          sum += rates[link] * values[top + 4 * rows[positions[neighbours[link]]]];
        return sum * job.waits[node];
      };
      const group = groups.groupOf[node];
      const first = groups.firsts[group];
      const size = groups.firsts[group + 1] - first;
      const corner = groups.blockStarts[group];
      for (let other = first; other < first + size; other++) {
        if (positions[other] <= position) continue;
        blocks[corner + (node - first) * size + other - first] = visits(other, outward);
        blocks[corner + (other - first) * size + node - first] = visits(other, inward);
      }
      let returns = 1;
      for (let link = starts[node]; isLone && link < starts[node + 1]; link++)
        returns += inward[link] * visits(neighbours[link], outward);
      blocks[corner + (node - first) * (size + 1)] = isLone
        ? returns * job.waits[node]
        : visits(node, outward);
    }
  }
}

let places = new Int32Array(0);

function placesOf({ fronts }: Job, { front, padding }: Inverse, child: number): Int32Array {
  if (places.length < fronts.widest) places = new Int32Array(fronts.widest);
  placeChild(fronts, front, child, padding, places, 0);
  return places;
}

const everyRow = ({ rows }: Square): Int32Array => new Int32Array(rows).map((_, row) => row);

/** Each child is worked just above its parent. */
function invertBelow(job: Job, inverse: Inverse, dense: Dense): void {
  const { fronts } = job;
  const { front } = inverse;
  for (let strip = inverse.first / 4 - 1; strip >= 0; strip--) {
    inverse.loadStrip(strip);
    inverse.findBlocks(strip, strip + 1, inverse.rows / 4);
    inverse.findDiagonal(strip);
  }
  inverse.record();
  for (let child = front - 1; child >= firstOf(fronts, front); child = firstOf(fronts, child) - 1) {
    const own = new Inverse(job, child, dense, inverse.end);
    own.load(inverse, placesOf(job, inverse, child));
    invertBelow(job, own, dense);
  }
}

const borderOfTask = ({ fronts, roots, inverses, inverseStarts }: Job, task: number): Square => ({
  values: inverses,
  start: inverseStarts[task],
  rows: padded(borderSize(fronts, roots[task])),
  first: 0,
});

const invertSubtree = defineLoop("invertSubtree", (task, job: Job) => {
  const dense = Dense.of(job.squares);
  const [inverse, border] = [
    new Inverse(job, job.roots[task], dense, dense.ownStart),
    borderOfTask(job, task),
  ];
  inverse.load(border, everyRow(border));
  invertBelow(job, inverse, dense);
});

const findBlocks = defineLoop("findBlocks", (task, job: Job, front: number, strip: number) => {
  const inverse = new Inverse(job, front);
  inverse.findBlocks(strip, ...panelsOfTask(task, strip + 1, inverse.rows / 4));
});

/** The fronts above the tasks are done one at a time, each on all the threads. */
async function invertAbove(job: Job, front: number, border: Square, crew: Crew): Promise<void> {
  const { fronts, roots } = job;
  const inverse = new Inverse(job, front);
  inverse.load(border, everyRow(border));
  crew.progress = shareDone(fronts.count - front, fronts.count, "going through the sites");
  for (let strip = inverse.first / 4 - 1; strip >= 0; strip--) {
    inverse.loadStrip(strip);
    await crew.run(findBlocks, panelTasks(inverse.rows / 4 - strip - 1), job, front, strip);
    inverse.findDiagonal(strip);
    await crew.breathe();
  }
  inverse.record();
  const waiting = childrenOf(fronts, front).flatMap((child) => {
    const rows = padded(borderSize(fronts, child));
    const task = roots.indexOf(child);
    const own =
      task >= 0
        ? borderOfTask(job, task)
        : { values: new Float64Array(fronts.sides * rows ** 2), start: 0, rows, first: 0 };
    gather(own, inverse, placesOf(job, inverse, child), borderSize(fronts, child), fronts.sides);
    return task >= 0 ? [] : [[child, own] as const];
  });
  for (let next; (next = waiting.pop());) await invertAbove(job, ...next, crew);
}

/** The inverse within each group: for each node in turn, the visits to each by a walker that starts there. */
export async function inverseBlocks(
  { graph, fronts, space, waits }: Factors,
  groups: Groups,
  crew: Crew,
): Promise<Float64Array> {
  const { count, sides, works, rooms, widest } = fronts;
  const { threads } = crew.workspace;
  const roots = taskRoots(
    fronts,
    1 / (4 * threads),
    MOST_DENSE_DOUBLES / SQUARE_ROOM / threads,
    crew,
  );
  const isOneTask = roots[0] === count - 1;
  const whole = isOneTask ? 0 : sides * (widest + 10) ** 2;
  const own = SQUARE_ROOM * roots.reduce((most, root) => Math.max(most, rooms[root]), 0);
  if (whole > MOST_DENSE_DOUBLES) throw new Declined("the lattice is too wide to invert");
  const inverseStarts = crew.vector(roots.length + 1);
  roots.forEach(
    (root, task) =>
      (inverseStarts[task + 1] =
        inverseStarts[task] + sides * padded(borderSize(fronts, root)) ** 2),
  );
  requireMemory(crew.workspace, 8 * (space.rows.length + inverseStarts[roots.length] + 2 * whole));

  const squares = denseSpace(crew, works[count - 1], { whole, own });
  const inverses = crew.pool.reserve(Float64Array, inverseStarts[roots.length]);
  const blocks = crew.vector(groups.blockStarts.at(-1)!);
  const job = {
    graph,
    fronts,
    space,
    waits,
    groups,
    squares,
    roots,
    inverses,
    inverseStarts,
    blocks,
  };
  if (!isOneTask)
    await invertAbove(job, count - 1, { values: inverses, start: 0, rows: 0, first: 0 }, crew);
  await crew.run(invertSubtree, roots.length, job);
  crew.pool.release(inverses);
  return blocks;
}
