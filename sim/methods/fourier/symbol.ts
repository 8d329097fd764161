// The symbol λ(k) = Σ weight × e^(−ik·move) is the step as it acts on one wave. By its eigenvalues μ and their projectors Π, which are
// its *modes*, λᵗ = Σ μᵗ Π.

import { sequence } from "../../../core/basics/numbers.js";
import {
  centredProduct,
  wide,
  wideConjugate,
  wideInverse,
  wideProduct,
  wideSum,
  wideTurn,
  type Wide,
} from "./double-double.js";
import { complexProduct, type Complex } from "./complex.js";
import { eigenOf, type EigenVectors } from "./eigen.js";
import type { FreeWalk } from "../../operator/free-walk.js";

/** Angles are whole numbers of this part of a turn, plus a remainder. The periods that divide it are told apart exactly. */
export const TURN = 120;

/** A term that has fallen by e^−NEGLIGIBLE changes no digit. */
export const NEGLIGIBLE = 36;

/** Eigenvectors whose product is larger than this would lose digits to cancellation. */
const MOST_SKEW = 1e3;

/** exp(logSize + i (2π·sector / TURN + remainder)), which keeps all the digits that high powers need. */
export interface Polar {
  readonly logSize: number;
  readonly sector: number;
  readonly remainder: number;
}

/** An eigenvalue, with the matrix that projects on its vector. With one layer that is 1. */
export interface Mode extends Polar {
  readonly projector: Float64Array | null;
}

let sectors: Wide[] | undefined;

function polarOf(value: Wide): Polar {
  const sector = Math.round((Math.atan2(value[2], value[0]) * TURN) / (2 * Math.PI));
  sectors ??= sequence(TURN + 1, (i) => wideTurn(TURN / 2 - i, TURN));
  const turned = wideProduct(value, sectors[sector + TURN / 2]);
  const square = wideProduct(value, wideConjugate(value));
  const logSize =
    (square[0] < 0.5 ? Math.log(square[0]) : Math.log1p(square[0] - 1 + square[1])) / 2;
  return { logSize, sector, remainder: Math.atan2(turned[2], turned[0]) };
}

/** The angle from the nearest multiple of 2π / period. */
export function angleOf({ sector, remainder }: Polar, period: number): number {
  const nearest = (TURN / period) * Math.floor((sector * period) / TURN + 0.5);
  return ((sector - nearest) * 2 * Math.PI) / TURN + remainder;
}

/** z to a whole power. `z.sector` turns exactly, however large the power. */
export function powerOf({ logSize, sector, remainder }: Polar, exponent: number): Complex {
  const size = exponent === 0 ? 1 : Math.exp(exponent * logSize);
  const angle =
    (centredProduct(sector, exponent % TURN, TURN) * 2 * Math.PI) / TURN + exponent * remainder;
  return [size * Math.cos(angle), size * Math.sin(angle)];
}

/** 1 − z, with all its digits near 1. */
export function oneLess(z: Polar): Complex {
  const angle = angleOf(z, 1);
  const size = Math.exp(z.logSize);
  return [2 * size * Math.sin(angle / 2) ** 2 - Math.expm1(z.logSize), -size * Math.sin(angle)];
}

function modeOf(value: Wide, projector: Float64Array | null): Mode {
  const { logSize, sector, remainder } = polarOf(value);
  return { logSize, sector: sector | 0, remainder, projector };
}

/** λ(k). `terms` has each move's weight times its phase. */
export function matrixOf({ layers, moves }: FreeWalk, terms: readonly Wide[]): Float64Array {
  const matrix = new Float64Array(2 * layers ** 2);
  moves.forEach(({ from, to }, i) => {
    matrix[2 * (to * layers + from)] += terms[i][0];
    matrix[2 * (to * layers + from) + 1] += terms[i][2];
  });
  return matrix;
}

/** The Rayleigh quotient (left·λ·right) / (left·right), whose error is the square of the vectors'. */
function rayleighQuotient(
  { layers, moves }: FreeWalk,
  terms: readonly Wide[],
  { right, left }: EigenVectors,
): Wide {
  const image = sequence(layers, () => wide(0));
  moves.forEach(
    ({ from, to }, i) =>
      (image[to] = wideSum(image[to], wideProduct(terms[i], wide(...right[from])))),
  );
  const against = (vector: readonly Wide[]): Wide =>
    vector.map((part, k) => wideProduct(part, wide(...left[k]))).reduce(wideSum);
  return wideProduct(against(image), wideInverse(against(right.map((part) => wide(...part)))));
}

/** ln max |μ| */
export function growthOf(walk: FreeWalk, terms: readonly Wide[]): number {
  if (walk.layers === 1) return polarOf(terms.reduce(wideSum)).logSize;
  const { largest, vectors } = eigenOf(
    walk.layers,
    matrixOf(walk, terms),
    (size, most) => size > most * (1 - 1e-9),
  );
  return vectors?.length
    ? Math.max(...vectors.map((pair) => polarOf(rayleighQuotient(walk, terms, pair)).logSize))
    : Math.log(largest);
}

/** The modes that still count after these steps, or null if they cannot be told apart; and `fading`, which is −ln max |μ|. */
export function modesOf(
  walk: FreeWalk,
  terms: readonly Wide[],
  steps: number,
): { modes: Mode[] | null; fading: number } {
  const { layers } = walk;
  const counts = ({ logSize }: Polar): boolean => steps * logSize > -NEGLIGIBLE;
  if (layers === 1) {
    const mode = modeOf(terms.reduce(wideSum), null);
    return { modes: counts(mode) ? [mode] : [], fading: -mode.logSize };
  }
  const least = Math.exp(-NEGLIGIBLE / steps) - 1e-13;
  const { largest, vectors } = eigenOf(layers, matrixOf(walk, terms), (size) => size > least);
  const modes = vectors?.map((pair) =>
    modeOf(
      rayleighQuotient(walk, terms, pair),
      Float64Array.from(
        pair.right.flatMap((to) => pair.left.flatMap((from) => complexProduct(to, from))),
      ),
    ),
  );
  const isSound = modes?.every(({ projector }) =>
    projector!.every((part) => Math.abs(part) < MOST_SKEW),
  );
  const fading =
    isSound && modes!.length > 0
      ? -Math.max(...modes!.map(({ logSize }) => logSize))
      : -Math.log(largest);
  return { modes: isSound ? modes!.filter(counts) : null, fading };
}
