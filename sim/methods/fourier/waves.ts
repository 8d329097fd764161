import { modulo } from "../../../core/basics/numbers.js";
import { Declined } from "../method.js";
import {
  centredProduct,
  wideOfFraction,
  wideProduct,
  wideTurn,
  type Wide,
} from "./double-double.js";
import type { FreeWalk } from "../../operator/free-walk.js";
import { MOST_WAVES } from "./limits.js";
import { matrixOf, modesOf, NEGLIGIBLE, type Mode } from "./symbol.js";

/** The waves that still count in one octave, out of those of a torus with these `periods`. They form a tree, with a level for each axis. */
export interface Waves {
  readonly periods: readonly number[];
  /** By the last axis first. Only half are kept, since the others are their conjugates. */
  readonly branches: readonly Branch[];
  readonly modes: readonly Mode[];
  /** How many waves have a matrix in place of their modes. */
  readonly matrices: number;
}

export interface Branch {
  readonly index: number;
  readonly branches?: readonly Branch[];
  /** The rest is for a single wave. Where its modes cannot be told apart, it has the symbol itself. */
  readonly modes?: readonly Mode[];
  readonly matrix?: Float64Array;
  readonly fading?: number;
}

/** A wave's neighbours are looked at in the next octave if it is then this near to counting. */
const MARGIN = 1.6;

/** Until this step, eigenvalues near 0 still count, and those of a matrix are often defective. */
const FIRST_MODAL_STEP = 30;

/** The waves that count from `step` on. They lie among those of the octave before, or with none, anywhere. */
export async function wavesOf(
  walk: FreeWalk,
  periods: readonly number[],
  step: number,
  before: Waves | null,
  breathe: () => Promise<void> | void,
): Promise<Waves> {
  const last = periods.length - 1;
  const phases = periods.map(() => new Map<number, Wide[]>());
  const phasesAt = (axis: number, index: number): Wide[] => {
    if (!phases[axis].has(index)) {
      const turns = new Map(
        [...new Set(walk.moves.map(({ by }) => by[axis]))].map((cells) => [
          cells,
          wideTurn(centredProduct(-index, cells, periods[axis]), periods[axis]),
        ]),
      );
      phases[axis].set(
        index,
        walk.moves.map(({ by }) => turns.get(by[axis])!),
      );
    }
    return phases[axis].get(index)!;
  };
  const modes: Mode[] = [];
  let [count, matrices] = [0, 0];

  function leafOf(index: number, terms: Wide[]): Branch | null {
    const found =
      step >= (walk.layers > 1 ? FIRST_MODAL_STEP : 1)
        ? modesOf(walk, terms, step)
        : { modes: null, fading: 0 };
    if (found.modes?.length === 0) return null;
    if (++count > MOST_WAVES)
      throw new Declined(
        "the walk needs too many waves, as one in many dimensions or with very long moves does",
      );
    if (found.modes) modes.push(...found.modes);
    else matrices++;
    return {
      index,
      fading: found.fading,
      ...(found.modes ? { modes: found.modes } : { matrix: matrixOf(walk, terms) }),
    };
  }

  /** The waves that are nearer to one of the octave before than to any other. */
  function* childrenOf(
    axis: number,
    parents: readonly Branch[] | undefined,
  ): Generator<[number, Branch | undefined]> {
    const [period, old] = [periods[axis], before?.periods[axis] ?? 1];
    const edge = (index: number): number => Math.ceil((index - 0.5) * (period / old));
    for (const parent of parents ?? [undefined]) {
      if ((parent?.fading ?? 0) * step > MARGIN * NEGLIGIBLE) continue;
      const own = parent?.index ?? 0;
      const end = own === old - 1 && axis < last ? edge(0) + period : edge(own + 1);
      const isTop = axis === last && own === Math.floor(old / 2);
      const [from, to] =
        axis < last
          ? [edge(own), end]
          : [
              Math.max(0, edge(own)),
              isTop ? Math.floor(period / 2) + 1 : Math.min(end, Math.floor(period / 2) + 1),
            ];
      for (let index = from; index < to; index++) yield [modulo(index, period), parent];
    }
  }

  function branchOf(
    axis: number,
    index: number,
    parent: Branch | undefined,
    above: readonly Wide[],
  ): Branch | null {
    const own = phasesAt(axis, index);
    const terms = above.map((term, move) =>
      walk.moves[move].by[axis] === 0 ? term : wideProduct(term, own[move]),
    );
    if (axis === 0) return leafOf(index, terms);
    const branches = Array.from(childrenOf(axis - 1, parent?.branches), (child) =>
      branchOf(axis - 1, ...child, terms),
    ).filter((branch) => branch !== null);
    return branches.length > 0 ? { index, branches } : null;
  }

  const weights = walk.moves.map(({ exact }) => wideOfFraction(exact));
  const branches: Branch[] = [];
  for (const child of childrenOf(last, before?.branches)) {
    const branch = branchOf(last, ...child, weights);
    if (branch) branches.push(branch);
    await breathe();
  }
  return { periods, branches, modes, matrices };
}
