// The directions in which a lattice is cut, and how thick each cut must be. Both follow from the kernel alone.

import { dot, productOf, sequence, unitVectors } from "../../../core/basics/numbers.js";
import type { Kernel } from "../../operator/kernel.js";
import type { StepRules } from "../../operator/operator.js";

/** A family of parallel cuts. The height of a cell is its coordinates times the normal. */
export interface CutFamily {
  readonly normal: readonly number[];
  /** A cut at the height c takes each layer's states from c − `below` up to c + `above`. That is one end of every move across it. */
  readonly above: readonly number[];
  readonly below: readonly number[];
  /** The sum of both over the layers, or a half if no move crosses. */
  readonly thickness: number;
  /** The greatest change of height in a move. */
  readonly reach: number;
}

export interface Cuts {
  /** One for each axis. */
  readonly families: readonly CutFamily[];
  /** The sets of heights for each cell. It is 1 for cuts along the axes, and 2 for the diagonals of a square lattice. */
  readonly spacing: number;
  /** The product of the cuts' sizes, beside that of cuts along the axes. */
  readonly gain: number;
}

/** A lattice may be cut along diagonals up to this many dimensions, unless one side is this many times another. */
const DIAGONALS = { mostAxes: 3, mostAspect: 4 };

/** Of a move across a cut, the end to take: the upper, the lower, the one that it lands on, or the one that it leaves. */
const TAKES_LANDING = [
  (rise: number) => rise > 0,
  (rise: number) => rise < 0,
  () => true,
  () => false,
];

export function familyOf({ moves }: Kernel, normal: readonly number[]): CutFamily {
  const choices = TAKES_LANDING.map((takesLanding) => {
    const [above, below] = sequence(2, () => moves.map(() => 0));
    moves.forEach((own, from) => {
      for (const { by, to } of own) {
        const rise = dot(normal, by);
        const [layer, side] = takesLanding(rise)
          ? [to, rise > 0 ? above : below]
          : [from, rise > 0 ? below : above];
        side[layer] = Math.max(side[layer], Math.abs(rise));
      }
    });
    const both = [...above, ...below];
    const thickness = Math.max(
      0.5,
      both.reduce((sum, part) => sum + part),
    );
    return {
      normal,
      above,
      below,
      thickness,
      reach: both.reduce((most, part) => Math.max(most, part)),
    };
  });
  return choices.reduce((best, choice) => (choice.thickness < best.thickness ? choice : best));
}

function determinant([first, ...rest]: readonly (readonly number[])[]): number {
  if (!first) return 1;
  const minor = (column: number): number[][] => rest.map((row) => row.toSpliced(column, 1));
  return first.reduce(
    (sum, entry, column) => sum + (entry && (-1) ** column * entry * determinant(minor(column))),
    0,
  );
}

const subsetsOf = <T>(items: readonly T[], size: number): T[][] =>
  size === 0
    ? [[]]
    : items.flatMap((item, i) =>
        subsetsOf(items.slice(i + 1), size - 1).map((rest) => [item, ...rest]),
      );

const known = new WeakMap<Kernel, { sizes: string; cuts: Cuts }>();

/** A part of n cells has cuts whose sizes multiply to n^(d − 1) × the thicknesses / the spacing. These make that least. */
export function cutsOf({
  kernel,
  space: { dimension, sizes: all },
}: Pick<StepRules, "kernel" | "space">): Cuts {
  const sizes = all.slice(0, dimension);
  if (known.get(kernel)?.sizes === String(sizes)) return known.get(kernel)!.cuts;
  const sizeOf = (families: readonly CutFamily[]): number =>
    productOf(families.map(({ thickness }) => thickness));
  const alongAxes = unitVectors(dimension).map((normal) => familyOf(kernel, normal));
  let cuts: Cuts = { families: alongAxes, spacing: 1, gain: 1 };
  if (
    dimension <= DIAGONALS.mostAxes &&
    Math.max(...sizes) <= DIAGONALS.mostAspect * Math.min(...sizes)
  ) {
    // Of the vectors whose entries are −1, 0 or 1, the second half are the first half reversed.
    const normals = sequence((3 ** dimension - 1) / 2, (i) =>
      sequence(dimension, (axis) => (Math.floor(i / 3 ** axis) % 3) - 1),
    );
    for (const families of subsetsOf(
      normals.map((normal) => familyOf(kernel, normal)),
      dimension,
    )) {
      const spacing = Math.abs(determinant(families.map(({ normal }) => normal)));
      const gain = sizeOf(families) / sizeOf(alongAxes) / spacing;
      if (gain < cuts.gain) cuts = { families, spacing, gain };
    }
  }
  known.set(kernel, { sizes: String(sizes), cuts });
  return cuts;
}
