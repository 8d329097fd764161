import type { Fraction } from "../../core/basics/fraction.js";
import { dot } from "../../core/basics/numbers.js";
import { fractions } from "../../core/basics/ring.js";
import type { Point } from "./space.js";

export interface Move {
  /** The change of cell, and then of layer. */
  readonly by: Point;
  /** The layer that it ends in. */
  readonly to: number;
  readonly exact: Fraction;
  readonly weight: number;
  /** Cartesian. */
  readonly vector: readonly number[];
}

/**
 * What follows a switch to some layer of the same site: a stay, or else a draw among a rest and the moves from `first` on. Resting in
 * another layer is one more move, after those. It is there even with no weight, since a move that is blocked or fails ends so too.
 */
export interface Branch {
  readonly layer: number;
  readonly chance: Fraction;
  /** Beside the operator's own. */
  readonly stay: Fraction;
  readonly rest: Fraction;
  readonly draws: readonly Fraction[];
  readonly first: number;
}

/** A move that carries no walker. Its weight is that of another move of its layer, times a factor of either sign. */
export interface Echo {
  readonly of: number;
  readonly factor: Fraction;
}

/**
 * A matrix of Laurent polynomials, by the layer that a move leaves. A layer's moves and its rest, the
 * move by zero, have weights that sum to exactly 1.
 */
export interface Kernel {
  readonly rests: readonly Fraction[];
  readonly moves: readonly (readonly Move[])[];
  /** For a walker with modes: how each layer's weights come about, which matters where ground hinders it. */
  readonly branches?: readonly (readonly Branch[])[];
  /** For each layer, what its last moves echo, if any do. */
  readonly echoes?: readonly (readonly Echo[])[];
}

export function branchesOf({ rests, moves, branches }: Kernel, layer: number): readonly Branch[] {
  if (branches) return branches[layer];
  const draws = moves[layer].map(({ exact }) => exact);
  return [
    { layer, chance: fractions.one, stay: fractions.zero, rest: rests[layer], draws, first: 0 },
  ];
}

export const mostMoves = ({ moves }: Kernel): number =>
  moves.reduce((most, { length }) => Math.max(most, length), 0);
export const meanMoves = ({ moves }: Kernel): number =>
  moves.reduce((sum, { length }) => sum + length, 0) / moves.length;

/** The farthest that one step goes in a direction, or 0 if none goes that way. */
export function reachAlong({ moves }: Kernel, direction: readonly number[]): number {
  let reach = 0;
  for (const layer of moves)
    for (const { by } of layer) reach = Math.max(reach, dot(direction, by));
  return reach;
}

/** The farthest that one step goes down and up an axis. */
export function reachOnAxis({ moves }: Kernel, axis: number): [down: number, up: number] {
  let down = 0;
  let up = 0;
  for (const layer of moves) {
    for (const { by } of layer) {
      down = Math.max(down, -by[axis]);
      up = Math.max(up, by[axis]);
    }
  }
  return [down, up];
}

/** The kernel by the layer that a move ends in. */
export interface Arrivals {
  readonly moves: readonly (readonly Move[])[];
  /** For each layer and each of its moves out, that move's place among those into its layer. */
  readonly placeOf: readonly (readonly number[])[];
}

const arrivals = new WeakMap<Kernel, Arrivals>();

export function arrivalsOf(kernel: Kernel): Arrivals {
  if (!arrivals.has(kernel)) {
    const moves = kernel.moves.map((): Move[] => []);
    const placeOf = kernel.moves.map((layer) => layer.map((move) => moves[move.to].push(move) - 1));
    arrivals.set(kernel, { moves, placeOf });
  }
  return arrivals.get(kernel)!;
}
