import type { Fraction } from "../../core/basics/fraction.js";
import { dot, modulo, productOf } from "../../core/basics/numbers.js";
import { Fault } from "../scenario/fault.js";
import { cellValue, type Grid } from "../scenario/grid.js";
import { branchesOf, mostMoves, reachOnAxis, type Move } from "./kernel.js";
import {
  commonDecay,
  complement,
  holdsWalkers,
  trapShares,
  type Factor,
  type Source,
  type StepOperator,
} from "./operator.js";
import { isMap, rateIn, type Rate } from "./rates.js";
import { writeSource } from "./source.js";
import type { Point } from "./space.js";
import {
  compactFrame,
  wholeWindow,
  wrapsIn,
  type CompactIndex,
  type Frame,
  type Window,
} from "./window.js";

/** Targets of a move that are not offsets. `beyond` is a state outside the window. */
export const TARGET = { blocked: -1, escapes: -2, beyond: -3 } as const;

/** A map's values for each cell of a window, x fastest. */
function inWindow(grid: Grid, { origin, extents }: Window): Float64Array {
  const { width, height, depth } = grid;
  const [left, across] = [origin[0], extents[0]];
  const [bottom, up] = depth || height > 1 ? [origin[1], extents[1]] : [0, 1];
  const [front, deep] = depth ? [origin[2], extents[2]] : [0, 1];
  if (!grid.palette && across * up * deep === grid.values.length && left + bottom + front === 0)
    return grid.values as Float64Array;
  const values = new Float64Array(across * up * deep);
  for (let z = 0, at = 0; z < deep; z++)
    for (let y = 0; y < up; y++) {
      const row = (((bottom + y) % height) + height * ((front + z) % (depth ?? 1))) * width;
      for (let x = 0; x < across; x++) values[at++] = cellValue(grid, row + ((left + x) % width));
    }
  return values;
}

/** A factor with its values. Those of a state are at its offset less `layerStride` for each layer before its own. */
interface PlacedFactor {
  readonly of: Factor["of"];
  readonly balance: ((value: number) => number) | null;
  readonly values: Float64Array;
  readonly layerStride: number;
}

/** A layer's probability with its complement, or its map. */
interface PlacedRate {
  readonly value: number;
  readonly complement: number;
  readonly map: Float64Array | null;
}

const placedNumber = (value: Fraction): PlacedRate => ({
  value: value.toNumber(),
  complement: complement(value),
  map: null,
});

/** A branch in doubles. `stay` has the branch's own in it. */
interface PlacedBranch {
  readonly isOwn: boolean;
  readonly chance: number;
  readonly stay: PlacedRate;
  readonly rest: number;
  readonly first: number;
  readonly end: number;
}

/**
 * The step operator on a window, in doubles, a state at a time. The stencil and the solvers are built
 * from it. Its offsets count the window's places with x fastest and the layer slowest.
 */
export class Terrain {
  readonly frame: Frame;
  readonly index: CompactIndex;
  readonly wall: Uint8Array | null = null;

  // What `resolve` finds. These are probabilities of the whole step, before traps and less any uniform decay.
  readonly targets: Int32Array;
  readonly weights: Float64Array;
  rest = 0;
  escape = 0;
  /** Whether some move may fail. */
  mayFail = false;
  reset = 0;
  /** The state's whole chance of decaying. */
  decay = 0;
  /** The state's weight in the distribution that balances every move, if the walk is reversible. */
  stationary = 0;

  /** The chance of outlasting any uniform decay. */
  readonly endure: number;
  private readonly resets: number;
  private readonly goesOn: number;
  private readonly draws: PlacedFactor[];
  private readonly successes: PlacedFactor[];
  private readonly still: Pick<Move, "by" | "vector">;
  private readonly decays: PlacedRate[];
  private readonly hasOwnDecay: boolean;
  private readonly cells: number;
  private readonly layers: {
    shifts: number[];
    weights: number[];
    branches: PlacedBranch[];
    echoes: { of: number; factor: number }[];
    balance: number;
  }[];
  private readonly wraps: boolean[];
  /** Places from which no move leaves the window. */
  private readonly inner: { low: number[]; high: number[] };

  constructor(
    readonly operator: StepOperator,
    readonly window: Window = wholeWindow(operator.space),
  ) {
    const { space, kernel, medium, balance } = operator;
    const frame = (this.frame = compactFrame(space, window));
    const index = (this.index = frame.index);
    this.targets = new Int32Array(mostMoves(kernel));
    this.weights = new Float64Array(this.targets.length);
    this.resets = operator.reset.toNumber();
    this.goesOn = complement(operator.reset);
    this.endure = commonDecay(operator).endure;
    const stays = this.placeRate(operator.stay);
    this.layers = kernel.moves.map((moves, from) => {
      const weights = moves.map(() => 0);
      const branches = branchesOf(kernel, from).map(
        ({ layer, chance, stay, rest, draws, first }) => {
          draws.forEach((draw, i) => (weights[first + i] = draw.toNumber()));
          return {
            isOwn: layer === from,
            chance: chance.toNumber(),
            stay: stay.numerator > 0n ? placedNumber(stay) : stays[layer],
            rest: rest.toNumber(),
            first,
            end: first + draws.length,
          };
        },
      );
      const echoes = (kernel.echoes?.[from] ?? []).map(({ of, factor }) => ({
        of,
        factor: factor.toNumber(),
      }));
      const shifts = moves.map(({ by }) => dot(by, index.strides));
      return {
        shifts,
        weights,
        branches,
        echoes,
        balance: balance instanceof Fault ? 1 : balance[from],
      };
    });
    this.wraps = wrapsIn(space, window);
    const extents = window.extents.slice(0, space.dimension);
    const reaches = extents.map((_, axis) => reachOnAxis(kernel, axis));
    this.cells = productOf(extents);
    this.inner = {
      low: reaches.map(([down]) => down),
      high: reaches.map(([, up], axis) => extents[axis] - 1 - up),
    };
    this.decays = this.placeRate(operator.decay);
    this.hasOwnDecay = operator.decay.byLayer !== undefined;
    [this.draws, this.successes] = ["draw", "success"].map((role) =>
      medium.filter((factor) => factor.role === role).map((factor) => this.placeFactor(factor)),
    );
    this.still = { by: space.sizes.map(() => 0), vector: space.basis.map(() => 0) };
    if (operator.walls.length === 0) return;
    const wall = (this.wall = new Uint8Array(index.length));
    for (const set of operator.walls) frame.forEachIn(set, (offset) => (wall[offset] = 1));
  }

  private placeRate(rate: Rate): PlacedRate[] {
    const placed = new Map<unknown, PlacedRate>();
    return this.operator.kernel.moves.map((_, layer) => {
      const own = rateIn(rate, layer);
      const made =
        placed.get(own) ??
        (isMap(own)
          ? { value: 0, complement: 1, map: inWindow(own, this.window) }
          : placedNumber(own));
      placed.set(own, made);
      return made;
    });
  }

  private placeFactor({ of, balance, grid, sites }: Factor): PlacedFactor {
    const values = grid ? inWindow(grid, this.window) : new Float64Array(this.index.length);
    if (sites) this.frame.forEachIn(sites, (offset, value) => (values[offset] = value));
    const layerStride = grid ? this.cells : 0;
    return { of, balance: typeof balance === "function" ? balance : null, values, layerStride };
  }

  /** Where `place` plus `by` is, or with a `sign` of −1, minus it. Walls are not looked at. */
  shifted(place: Point, by: Point, sign: number = 1): number {
    const { sides, sizes } = this.operator.space;
    const { origin, extents } = this.window;
    let offset = 0;
    let outcome = 0;
    for (let axis = 0; axis < place.length; axis++) {
      const moved = place[axis] + sign * by[axis];
      const at = this.wraps[axis] ? modulo(moved, extents[axis]) : moved;
      offset += at * this.index.strides[axis];
      if (at >= 0 && at < extents[axis]) continue;
      const side =
        origin[axis] + at < 0
          ? sides[axis]?.low
          : origin[axis] + at >= sizes[axis]
            ? sides[axis]?.high
            : undefined;
      if (side === "reflecting") return TARGET.blocked;
      outcome = side === "absorbing" ? TARGET.escapes : outcome || TARGET.beyond;
    }
    return outcome || offset;
  }

  /** Multiplies the weights of a branch's moves by a factor, and returns the weight that this takes from them. */
  private apply(
    { of, values, layerStride }: PlacedFactor,
    layer: number,
    own: number,
    { first, end }: PlacedBranch,
  ): number {
    const { targets, weights } = this;
    const moves = this.operator.kernel.moves[layer];
    let taken = 0;
    for (let i = first; i < end; i++) {
      const move = moves[i];
      const target = targets[i];
      const weight = weights[i];
      const factor = of(own, target < 0 ? own : values[target - move.to * layerStride], move);
      taken += weight * (1 - factor);
      weights[i] = weight * factor;
    }
    return taken;
  }

  /** Works out a step from an open state, and returns the number of its moves. */
  resolve(place: Point, offset: number): number {
    const { targets, weights, wall, inner, operator } = this;
    const layer = place.length > inner.low.length ? place[inner.low.length] : 0;
    const { shifts, weights: kernelWeights, branches, echoes } = this.layers[layer];
    const cell = offset - layer * this.cells;
    const moves = shifts.length;

    // Where each move ends, and its weight.
    let isInner = true;
    for (let axis = 0; axis < inner.low.length; axis++)
      isInner &&= place[axis] >= inner.low[axis] && place[axis] <= inner.high[axis];
    let isOpen = true;
    for (let move = 0; move < moves; move++) {
      let target = isInner
        ? offset + shifts[move]
        : this.shifted(place, operator.kernel.moves[layer][move].by);
      if (wall !== null && target >= 0 && wall[target] !== 0) target = TARGET.blocked;
      if (target < 0) isOpen = false;
      targets[move] = target;
      weights[move] = kernelWeights[move];
    }

    const decays = this.decays[layer];
    this.decay = decays.map ? decays.map[cell] : decays.value;
    const lasts = !this.hasOwnDecay ? 1 : decays.map ? 1 - this.decay : decays.complement;
    this.reset = lasts * this.resets;
    this.rest = this.escape = 0;
    this.mayFail = false;
    for (let i = 0; i < branches.length; i++) this.draw(branches[i], layer, offset, lasts, isOpen);
    for (let i = 0, at = moves - echoes.length; at < moves; i++, at++)
      weights[at] = weights[echoes[i].of] * echoes[i].factor;
    if (!holdsWalkers(operator, layer)) this.decay = this.escape = 0;
    return moves;
  }

  /** Turns the weights of a branch's moves into probabilities. */
  private draw(
    branch: PlacedBranch,
    layer: number,
    offset: number,
    lasts: number,
    isOpen: boolean,
  ): void {
    const { targets, weights, draws, successes, operator } = this;
    const { first, end, stay: stays } = branch;
    let resting = branch.rest;
    let { balance } = this.layers[layer];
    for (let i = 0; i < draws.length; i++) {
      const factor = draws[i];
      const own = factor.values[offset - layer * factor.layerStride];
      this.apply(factor, layer, own, branch);
      if (resting > 0) resting *= factor.of(own, own, this.still);
      if (factor.balance) balance *= factor.balance(own);
    }

    // A blocked move is a rest, or is left out of the draw.
    let total = 0;
    let isChanged = draws.length > 0;
    for (let move = first; move < end; move++) {
      if (isOpen || targets[move] !== TARGET.blocked) {
        total += weights[move];
        continue;
      }
      if (operator.renormalizes) isChanged = true;
      else resting += weights[move];
      weights[move] = 0;
    }
    total = isChanged ? total + resting : 1;
    if (total === 0) total = resting = 1;

    // A move that fails is a rest.
    for (let i = 0; i < successes.length; i++) {
      const factor = successes[i];
      const own = factor.values[offset - layer * factor.layerStride];
      const failing = this.apply(factor, layer, own, branch);
      resting += failing;
      if (failing > 0) this.mayFail = true;
      if (factor.balance) balance *= factor.balance(own);
    }

    const cell = offset - layer * this.cells;
    const stay = lasts * (this.goesOn * (stays.map ? stays.map[cell] : stays.value));
    const go = lasts * (this.goesOn * (stays.map ? 1 - stays.map[cell] : stays.complement));
    const mobility = go / total;
    const scale = branch.chance * mobility;
    for (let move = first; move < end; move++) {
      weights[move] *= scale;
      if (!isOpen && targets[move] === TARGET.escapes) this.escape += weights[move];
    }
    const rest = branch.chance * (stay + mobility * resting);
    if (branch.isOwn) this.rest = rest;
    else weights[end] = rest;
    this.stationary = balance / mobility;
  }

  /** The whole chance of decaying at a state, with no need to resolve it. */
  decayAt(state: number): number {
    const { map, value } = this.decays[this.hasOwnDecay ? Math.floor(state / this.cells) : 0];
    return map ? map[state % this.cells] : value;
  }

  /** For each state, the share of an arrival that the traps leave. */
  keptShares(): Float64Array {
    const kept = new Float64Array(this.index.length).fill(1);
    for (const trap of this.operator.traps) {
      const { keep } = trapShares(trap);
      this.frame.forEachIn(trap.points, (offset, value) => (kept[offset] *= keep(value)));
    }
    return kept;
  }

  /** A source's probability for each state, written over zeros. */
  weightsOf(
    source: Source,
    values: Float64Array = new Float64Array(this.index.length),
  ): Float64Array {
    writeSource(this.operator, source, this.frame, values);
    return values;
  }
}
