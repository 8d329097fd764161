import type { Fraction } from "../../core/basics/fraction.js";
import { modulo, sequence } from "../../core/basics/numbers.js";
import { fractions, oneMinus, type Ring } from "../../core/basics/ring.js";
import {
  boundsOf,
  findRow,
  mapValues,
  mergeTerms,
  requireIndex,
  rowOf,
  TermCollector,
  valueAt,
  type Terms,
} from "../../core/basics/terms.js";
import { Spray } from "../../core/spray/spray.js";
import { Fault } from "../scenario/fault.js";
import { exactValue, gridValue, type Grid } from "../scenario/grid.js";
import { LIMITS } from "../scenario/limits.js";
import { branchesOf, reachOnAxis, type Branch, type Move } from "./kernel.js";
import {
  CHANNEL,
  holdsWalkers,
  isUneven,
  type Factor,
  type Source,
  type StepOperator,
} from "./operator.js";
import { inAny } from "./point-set.js";
import { isMap, rateIn, type Rate } from "./rates.js";
import { barredFrom, noOpenPoint } from "./source.js";
import { inLayer, layerOf, periodsOf, type Point } from "./space.js";

/** Notes a loss on a channel, at a point. */
type Lose<T> = (channel: number, point: Point, amount: T) => void;

type Landing = Point | "blocked" | "escapes";

/**
 * The plain form of a step, in any ring: multiply by the kernel, wrap, apply the traps. Terms that a
 * side, a wall or a map affects are moved one by one instead. Uniform decay is left to the caller.
 */
export class PlainStep<T> {
  /** For each layer, with resting and the chance of no reset in it. */
  private readonly kernels: Spray<T>[];
  private readonly branches: (readonly Branch[])[];
  private readonly isUneven: boolean;
  /** Coordinates from which no move crosses a side. */
  private readonly inner: [low: number, high: number][];
  private readonly resetTo: Terms<T> | null;
  private readonly complements = new Map<Fraction, [T, T]>();

  constructor(
    private readonly operator: StepOperator,
    private readonly ring: Ring<T>,
  ) {
    const { kernel, space, stay, reset } = operator;
    this.kernels = kernel.moves.map((moves, layer) =>
      Spray.from(
        moves.map(({ by }) => by),
        moves.map(({ exact }) => exact),
        { ring: fractions, arity: space.sizes.length },
      )
        .add(kernel.rests[layer])
        .scale(oneMinus(fractions, stay.uniform))
        .add(stay.uniform)
        .scale(oneMinus(fractions, reset))
        .to(ring),
    );
    this.branches = kernel.moves.map((_, layer) => branchesOf(kernel, layer));
    this.inner = space.sides.map((sides, axis) => {
      const [down, up] = reachOnAxis(kernel, axis);
      return sides && sides.low !== "periodic"
        ? [down, space.sizes[axis] - 1 - up]
        : [-Infinity, Infinity];
    });
    this.isUneven = operator.walls.length > 0 || isUneven(operator);
    this.resetTo = operator.resetTo && this.termsOf(operator.resetTo);
  }

  private fromMap(grid: Grid | undefined, value: number): T {
    return this.ring.from(this.ring.name === "doubles" ? value : exactValue(grid, value));
  }

  private withComplement(value: Fraction): [T, T] {
    if (!this.complements.has(value))
      this.complements.set(value, [
        this.ring.from(value),
        this.ring.from(oneMinus(fractions, value)),
      ]);
    return this.complements.get(value)!;
  }

  /** A probability and its complement. */
  private rateAt(rate: Rate, point: Point): [T, T] {
    const own = rateIn(rate, layerOf(this.operator.space, point));
    if (!isMap(own)) return this.withComplement(own);
    const value = this.fromMap(own, gridValue(own, point));
    return [value, oneMinus(this.ring, value)];
  }

  private termsOf(source: Source): Terms<T> {
    const { ring, operator } = this;
    const terms = new TermCollector(ring, operator.space.sizes.length);
    if (source.kind === "listed") {
      source.points.forEach((point, i) => terms.push(point, ring.from(source.weights[i])));
      return terms.collect();
    }
    if (source.points.mostPoints > LIMITS.sparseSites)
      throw new Fault(
        source.path,
        "it spreads over more sites than memory can hold; make it or the lattice smaller",
      );
    const barred = barredFrom(source, operator);
    source.points.forEachIn(operator.space.bounds, (point, value) => {
      if (inAny(barred, point)) return;
      const share = source.shares?.[layerOf(operator.space, point)] ?? fractions.one;
      terms.push(
        point,
        ring.multiply(this.fromMap(source.points.grid, value), this.withComplement(share)[0]),
      );
    });
    const weights = terms.collect();
    if (weights.values.length === 0) throw noOpenPoint(source);
    const sum = ring.sum(weights.values);
    return mapValues(weights, ring, (weight) => ring.divide(weight, sum));
  }

  start(): Terms<T> {
    return this.termsOf(this.operator.start);
  }

  probesOf(distribution: Terms<T>): T[] {
    const { probes, space } = this.operator;
    const inLayers = (layers: readonly number[]): T[] =>
      distribution.values.filter((_, term) =>
        layers.includes(layerOf(space, rowOf(distribution, term))),
      );
    return probes.map((probe) =>
      this.ring.sum(
        "layers" in probe
          ? inLayers(probe.layers)
          : probe.map((point) => valueAt(distribution, point)),
      ),
    );
  }

  private landing(point: Point, by: Point): Landing {
    const { space, walls } = this.operator;
    const target = point.map((at, axis) => at + by[axis]);
    let escapes = false;
    for (const [axis, sides] of space.sides.entries()) {
      const side =
        target[axis] < 0 ? sides?.low : target[axis] >= space.sizes[axis] ? sides?.high : undefined;
      if (side === "reflecting") return "blocked";
      if (side === "periodic") target[axis] = modulo(target[axis], space.sizes[axis]);
      escapes ||= side === "absorbing";
      requireIndex(target[axis]);
    }
    return escapes ? "escapes" : inAny(walls, target) ? "blocked" : target;
  }

  /** The product of a move's factors of one role. */
  private factorOf(
    role: Factor["role"],
    point: Point,
    move: Pick<Move, "by" | "vector">,
    landing: Landing,
  ): T {
    const { ring } = this;
    let product = ring.one;
    for (const { role: own, grid, sites, of, exactly } of this.operator.medium) {
      if (own !== role) continue;
      const [from, to] = [point, typeof landing === "string" ? point : landing].map((at) =>
        grid ? gridValue(grid, at) : (sites?.valueAt(at) ?? 0),
      );
      const factor =
        exactly && ring.name !== "doubles"
          ? exactly(exactValue(grid, from), exactValue(grid, to))
          : of(from, to, move);
      product = ring.multiply(product, ring.from(factor));
    }
    return product;
  }

  /** Moves what has neither decayed nor been reset, and has switched to a branch. */
  private moveOne(
    point: Point,
    value: T,
    branch: Branch,
    into: TermCollector<T>,
    lose: Lose<T>,
  ): void {
    const { ring, operator } = this;
    const layer = layerOf(operator.space, point);
    const [all, echoes] = [operator.kernel.moves[layer], operator.kernel.echoes?.[layer] ?? []];
    const here = inLayer(operator.space, point, branch.layer);
    const rest = { by: here.map((at, axis) => at - point[axis]), vector: point.map(() => 0) };
    const moves = [branch.rest, ...branch.draws].map((exact, i) => {
      const move = i === 0 ? rest : all[branch.first + i - 1];
      const landing = this.landing(point, move.by);
      const [plain] = this.withComplement(exact);
      return {
        move,
        landing,
        weight: ring.multiply(plain, this.factorOf("draw", point, move, landing)),
      };
    });
    const drawn = operator.renormalizes
      ? moves.filter(({ landing }) => landing !== "blocked")
      : moves;
    const total = ring.sum(drawn.map(({ weight }) => weight));
    if (ring.isZero(total)) return into.push(here, value);

    const [stay, go] =
      branch.stay.numerator > 0n
        ? this.withComplement(branch.stay)
        : this.rateAt(operator.stay, here);
    into.push(here, ring.multiply(value, stay));
    for (const { move, landing, weight } of drawn) {
      const tried = ring.multiply(ring.multiply(value, go), ring.divide(weight, total));
      const success = this.factorOf("success", point, move, landing);
      const share = success === ring.one ? tried : ring.multiply(tried, success);
      if (success !== ring.one) into.push(here, ring.multiply(tried, oneMinus(ring, success)));
      if (landing === "escapes") lose(CHANNEL.escaped, point, share);
      else if (!ring.isZero(share)) into.push(landing === "blocked" ? here : landing, share);
      echoes.forEach(({ of, factor }, i) => {
        if (all[of] !== move || typeof landing === "string") return;
        const to = inLayer(operator.space, landing, all.at(i - echoes.length)!.to);
        into.push(to, ring.multiply(share, this.withComplement(factor)[0]));
      });
    }
  }

  private move(distribution: Terms<T>, lose: Lose<T>): Terms<T> {
    const { ring, operator, kernels, inner } = this;
    const periods = periodsOf(operator.space);
    const multiplied = (terms: Terms<T>, layer: number): Terms<T> =>
      Spray.ofTerms(terms).multiply(kernels[layer]).wrap(periods).terms;
    if (!this.isUneven && kernels.length === 1 && inner.every(([low]) => low === -Infinity))
      return multiplied(distribution, 0);

    const free = new Map<number, TermCollector<T>>();
    const moved = new TermCollector(ring, distribution.arity);
    const [, goesOn] = this.withComplement(operator.reset);
    distribution.values.forEach((value, term) => {
      const point = rowOf(distribution, term);
      const layer = layerOf(operator.space, point);
      if (this.isUneven || point.some((at, axis) => at < inner[axis][0] || at > inner[axis][1]))
        return this.branches[layer].forEach((branch) => {
          const share = ring.multiply(goesOn, this.withComplement(branch.chance)[0]);
          this.moveOne(point, ring.multiply(value, share), branch, moved, lose);
        });
      if (!free.has(layer)) free.set(layer, new TermCollector(ring, distribution.arity));
      free.get(layer)!.push(point, value);
    });
    for (const [layer, terms] of free) moved.pushAll(multiplied(terms.alreadySorted(), layer));
    return moved.collect();
  }

  private decay(distribution: Terms<T>, lose: Lose<T>): Terms<T> {
    const { ring, operator } = this;
    if (!operator.decay.byLayer) return distribution;
    return mapValues(distribution, ring, (value, term) => {
      const point = rowOf(distribution, term);
      const [lost, kept] = this.rateAt(operator.decay, point);
      lose(CHANNEL.decayed, point, ring.multiply(value, lost));
      return ring.multiply(value, kept);
    });
  }

  private withResets(moved: Terms<T>, before: Terms<T>): Terms<T> {
    const { ring, resetTo } = this;
    if (!resetTo) return moved;
    const amount = ring.multiply(
      this.withComplement(this.operator.reset)[0],
      ring.sum(before.values),
    );
    return mergeTerms(
      moved,
      mapValues(resetTo, ring, (share) => ring.multiply(share, amount)),
    );
  }

  private trap(distribution: Terms<T>, lose: Lose<T>): Terms<T> {
    const { ring } = this;
    if (distribution.values.length === 0 || this.operator.traps.length === 0) return distribution;
    const values = [...distribution.values];
    const bounds = boundsOf(distribution);
    for (const { points, efficiency, channel } of this.operator.traps) {
      const [take, keep] = this.withComplement(efficiency);
      const act = (term: number, setValue: number): void => {
        if (term < 0 || setValue === 0) return;
        const share = this.fromMap(points.grid, setValue);
        lose(
          channel,
          rowOf(distribution, term),
          ring.multiply(values[term], ring.multiply(take, share)),
        );
        values[term] = ring.multiply(
          values[term],
          ring.add(keep, ring.multiply(take, oneMinus(ring, share))),
        );
      };
      if (points.mostPoints < values.length)
        points.forEachIn(bounds, (point, value) => act(findRow(distribution, point), value));
      else values.forEach((_, term) => act(term, points.valueAt(rowOf(distribution, term))));
    }
    return mapValues(distribution, ring, (_, term) => values[term]);
  }

  /** The next distribution, and what each channel of loss took. `onLoss` hears where. */
  apply(
    distribution: Terms<T>,
    onLoss?: (point: Point, amount: T) => void,
  ): { next: Terms<T>; losses: T[] } {
    const losses = sequence(this.operator.lossChannels, (): T[] => []);
    const lose: Lose<T> = (channel, point, amount) => {
      if (!holdsWalkers(this.operator, layerOf(this.operator.space, point))) return;
      losses[channel].push(amount);
      onLoss?.(point, amount);
    };
    const alive = this.decay(distribution, lose);
    const next = this.trap(this.withResets(this.move(alive, lose), alive), lose);
    if (next.values.length > LIMITS.sparseSites) throw outgrown();
    return { next, losses: losses.map((parts) => this.ring.sum(parts)) };
  }
}

export function outgrown(): Fault {
  return new Fault(
    ["steps"],
    `the walker spreads over more than memory holds: a box of 4 GiB, or ${LIMITS.sparseSites} scattered sites. ` +
      "Take fewer steps, or make the lattice smaller",
  );
}
