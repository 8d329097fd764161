// The states under traps that need an equation. A state of a perfect trap is *buried* if every move to it comes from another such state,
// on which no walker starts, and no reset leads to it. Nothing lands there, so it takes nothing, and the walk is the same without it.

import { compensatedSum, modulo } from "../../../core/basics/numbers.js";
import { freeWalkOf, type FreeWalk } from "../../operator/free-walk.js";
import { trapShares, type Source, type StepOperator } from "../../operator/operator.js";
import type { Point } from "../../operator/space.js";

/** A state under the traps that is not buried. */
export interface Sink {
  readonly point: Point;
  /** Of an arrival, the share that the traps leave over the share that they take. */
  readonly odds: number;
  /** Of what is taken here, each trap's share, by its place in the scenario. */
  readonly shares: ReadonlyMap<number, number>;
}

/** A state under the traps, with the share of an arrival that they leave, and that each takes. */
interface Covered {
  readonly point: Point;
  keep: number;
  readonly takes: [trap: number, share: number][];
}

/** The moves from a state that a walker survives, with their chances. */
type Exits = readonly { readonly point: Point; readonly weight: number }[];

/** T = 1 + z Σ weight × T(point), where `rate` is 1 − z. */
export const lifetimeBy = (exits: Exits, rate: number, from: (point: Point) => number): number =>
  1 + (1 - rate) * compensatedSum(exits.map(({ point, weight }) => weight * from(point)));

/** Whether a source puts walkers on a state under a trap, as an even one never does. */
function supportOf(source: Source | null): (point: Point) => boolean {
  if (source?.kind !== "listed")
    return (point) => source !== null && !source.isUniform && source.points.valueAt(point) > 0;
  const keys = new Set(source.points.map(String));
  return (point) => keys.has(String(point));
}

export class TrapCover {
  readonly sinks: Sink[] = [];
  readonly buried: Point[] = [];
  private readonly buriedKeys = new Set<string>();
  private readonly covered = new Map<string, Covered>();
  private readonly walk: FreeWalk;

  /** It gives up once it has over `most` sinks. */
  constructor(operator: StepOperator, most: number = Infinity) {
    const { covered } = this;
    const { moves, sizes } = (this.walk = freeWalkOf(operator));
    operator.traps.forEach((trap, index) => {
      const { take, keep } = trapShares(trap);
      trap.points.forEachIn(operator.space.bounds, (point, value) => {
        if (take(value) === 0) return;
        const key = String(point);
        const own = covered.get(key) ?? { point: [...point], keep: 1, takes: [] };
        own.takes.push([index, own.keep * take(value)]);
        own.keep *= keep(value);
        covered.set(key, own);
      });
    });
    const [isStart, isReset] = [operator.start, operator.resetTo].map(supportOf);
    const isHeld = (point: Point): boolean => this.keepAt(point) > 0 || isStart(point);
    for (const [key, { point, keep, takes }] of covered) {
      const layer = point[sizes.length] ?? 0;
      if (
        keep === 0 &&
        !isReset(point) &&
        !moves.some(({ from, to, by }) => to === layer && isHeld(this.moved(point, by, -1, from)))
      ) {
        this.buried.push(point);
        this.buriedKeys.add(key);
        continue;
      }
      const taken = compensatedSum(takes.map(([, take]) => take));
      const shares = new Map(takes.map(([trap, take]) => [trap, take / taken]));
      if (this.sinks.push({ point, odds: keep / taken, shares }) > most) break;
    }
  }

  private moved(point: Point, by: readonly number[], sign: number, layer: number): Point {
    const { sizes } = this.walk;
    return point.map((at, axis) => {
      if (axis === sizes.length) return layer;
      const next = at + sign * by[axis];
      return sizes[axis] < Infinity ? modulo(next, sizes[axis]) : next;
    });
  }

  private keepAt(point: Point): number {
    return this.covered.get(String(point))?.keep ?? 1;
  }

  isBuried(point: Point): boolean {
    return this.buriedKeys.has(String(point));
  }

  /** The sinks alone give a wrong lifetime from a state that is buried, or that leads to one. This is null for any other state. */
  exitsFrom(point: Point): Exits | null {
    if (this.buried.length === 0 || this.keepAt(point) > 0) return null;
    const layer = point[this.walk.sizes.length] ?? 0;
    const landings = this.walk.moves
      .filter(({ from }) => from === layer)
      .map(({ to, by, exact }) => ({ next: this.moved(point, by, 1, to), exact }));
    if (!this.isBuried(point) && !landings.some(({ next }) => this.isBuried(next))) return null;
    return landings
      .filter(({ next }) => this.keepAt(next) > 0)
      .map(({ next, exact }) => ({ point: next, weight: exact.toNumber() * this.keepAt(next) }));
  }
}
