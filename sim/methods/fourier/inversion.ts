// The Fourier-series method of inversion (Abate and Whitt 1992). Cauchy's integral for the terms of F(z) = Σ fₜzᵗ, by the trapezoidal
// rule at T points of the circle z = e^(−a − iω), is
//   fₜ ≈ (e^(at) / T) Σ e^(iωt) F(z).
// Its error is the aliased terms f(t + jT) e^(−jaT), and its rounding grows as e^(at), so one circle serves only one *block* of time. Late in
// time, f is smooth on each class of steps, so only narrow bands of ω count, and an erfc taper cuts the rest away. In continuous time
// it is Bromwich's integral, with z = 1 / (1 + a + iω).

import { sequence } from "../../../core/basics/numbers.js";
import { Declined } from "../method.js";
import { sampleArc, type ExactSample } from "./arc-samples.js";
import { powerOf, TURN, type Polar } from "./symbol.js";

/** Each block of time ends this many times later than it begins. */
export const BLOCK_RATIO = 3;

/** T over the block's end, and a·T. */
const PERIOD = 6;
const DAMPING = 30;

/** The taper's width times the block's first time, and the widths that it takes to fall to nothing. Both give e^−36. */
const TAPER = { width: 12, reach: 6 };

/** The noise is read this many times over. */
const NOISE_MARGIN = 4;

const MOST_POINTS = 4e6;

export interface Block {
  readonly from: number;
  readonly to: number;
  readonly isContinuous: boolean;
  /** It inverts fₜ e^(shift·t), so that a steep tail keeps its digits. */
  readonly shift: number;
}

/** fₜ e^(shift·t), with its estimated error. */
export interface Inverted {
  readonly value: number;
  readonly error: number;
}

/** The points of an arc are evenly spaced, so they are taken in rows of this many, whose phases differ alike. */
const ROW = 32;

interface ContourPoint {
  /** e^(iω) */
  readonly turn: Polar;
  /** Its place in its row, which is negative if the row runs backwards. */
  readonly place: number;
  /** Under two tapers, of which the second is the narrower. */
  readonly weights: readonly [number, number];
}

/** The points on one side of a band's middle, from there outwards. */
interface Arc {
  readonly points: readonly ContourPoint[];
  /** At any distance from the middle, in spacings. */
  zAt(distance: number): Polar;
}

const periodOf = ({ to, isContinuous }: Block): number =>
  isContinuous ? PERIOD * to : 2 * TURN * Math.ceil((PERIOD * to) / (2 * TURN));

/** The logarithm of the largest z on a block's contour. */
export function logRadiusOf(block: Block): number {
  const abscissa = DAMPING / periodOf(block) - block.shift;
  return block.isContinuous ? -Math.log1p(abscissa) : -abscissa;
}

/** erfc(x) / 2, to an absolute 1e-16. */
function gaussianTail(x: number): number {
  if (Math.abs(x) > TAPER.reach) return Number(x < 0);
  let sum = 0;
  let term = x;
  for (let n = 1; Math.abs(term) > 1e-18 * Math.abs(sum); term *= (2 * x * x) / (2 * n++ + 1))
    sum += term;
  return 0.5 - (sum * Math.exp(-x * x)) / Math.sqrt(Math.PI);
}

/** The upper half of the contour. The lower half gives the conjugates. */
function contourOf(block: Block, { period, spread }: { period: number; spread: number }): Arc[] {
  const { from, isContinuous, shift } = block;
  const spacing = (2 * Math.PI) / periodOf(block);
  const abscissa = DAMPING / periodOf(block) - shift;
  const width = TAPER.width / from;
  const edge = (isContinuous ? Math.min(1, spread) : spread) + (TAPER.reach + 1) * width;
  const isWhole = !isContinuous && edge + TAPER.reach * width >= Math.PI / period;
  const bands = isContinuous ? 1 : isWhole ? 2 : period;
  const count = isWhole ? periodOf(block) / 4 : Math.ceil((edge + TAPER.reach * width) / spacing);
  if (count * bands > MOST_POINTS)
    throw new Declined(
      "the curve has too much fine detail at these times, as a drift round a torus gives it",
    );
  const arcOf = (sector: number, sign: number): Arc => ({
    points: sequence(count, (k) => {
      const angle = (k + 0.5) * spacing;
      const taper = (at: number): number =>
        (isWhole ? 1 : gaussianTail((angle - at) / width)) * (spacing / Math.PI);
      return {
        turn: { logSize: 0, sector, remainder: sign * angle },
        place: sign * (k % ROW),
        weights: [taper(edge), taper(edge - width)],
      };
    }),
    zAt(distance) {
      const angle = sign * distance * spacing;
      return isContinuous
        ? {
            logSize: -Math.log1p(abscissa * (2 + abscissa) + angle ** 2) / 2,
            sector: 0,
            remainder: -Math.atan2(angle, 1 + abscissa),
          }
        : { logSize: -abscissa, sector: -sector, remainder: -angle };
    },
  });
  const arcs: Arc[] = [];
  for (let band = 0; 2 * band <= bands; band++) {
    if (band > 0) arcs.push(arcOf((band * TURN) / bands, -1));
    if (2 * band < bands) arcs.push(arcOf((band * TURN) / bands, 1));
  }
  return arcs;
}

const PHASES = new Float64Array(2 * ROW);

/** Some functions over one block of time. */
export class Inversion {
  private noise: number[] = [];

  private constructor(
    readonly block: Block,
    readonly period: number,
    private readonly points: readonly ContourPoint[],
    /** For each point, each column's transform. */
    private readonly values: Float64Array,
    private readonly columns: number,
  ) {}

  static async of(
    block: Block,
    frequencies: { period: number; spread: number },
    interpolates: boolean,
    sampleAt: (z: Polar) => Promise<ExactSample>,
  ): Promise<Inversion> {
    const arcs = contourOf(block, frequencies);
    const points = arcs.flatMap((arc) => arc.points);
    const values: number[] = [];
    // The errors of different points are as good as independent, so their squares add.
    const squares: number[] = [];
    let done = 0;
    for (const { points: own, zAt } of arcs)
      await sampleArc(
        own.length,
        interpolates,
        (distance) => sampleAt(zAt(distance)),
        (sample) => {
          const [weight] = points[done++].weights;
          for (const value of sample.values) values.push(value);
          sample.errors.forEach(
            (error, i) => (squares[i] = (squares[i] ?? 0) + (weight * error) ** 2),
          );
        },
      );
    const inversion = new Inversion(
      block,
      block.isContinuous ? 1 : frequencies.period,
      points,
      Float64Array.from(values),
      squares.length,
    );
    // Before time 0 every function is 0, so what the sums give there is their noise.
    const silent = sequence(6, (i) => block.from * (1 + i / 7)).map(
      (time, i) => inversion.sumsAt(block.isContinuous ? -time : -Math.ceil(time) - i)[0],
    );
    inversion.noise = sequence(
      inversion.columns,
      (column) =>
        NOISE_MARGIN * Math.max(...silent.map((sums) => Math.abs(sums[column]))) +
        Math.sqrt(squares[column]),
    );
    return inversion;
  }

  /** Under the wider taper; what the narrower changes; and the sums of the terms' squares. */
  private sumsAt(time: number): Float64Array[] {
    const { points, values, columns } = this;
    const [sums, changes, squares] = sequence(3, () => new Float64Array(columns));
    const turning = (2 * Math.PI * time) / periodOf(this.block);
    for (let place = 0; place < ROW; place++) {
      PHASES[2 * place] = Math.cos(place * turning);
      PHASES[2 * place + 1] = Math.sin(place * turning);
    }
    let rowRe = 1;
    let rowIm = 0;
    for (let point = 0, at = 0; point < points.length; point++) {
      const { turn, place, weights } = points[point];
      if (place === 0) [rowRe, rowIm] = powerOf(turn, time);
      const cosine = PHASES[2 * Math.abs(place)];
      const sine = Math.sign(place) * PHASES[2 * Math.abs(place) + 1];
      const re = rowRe * cosine - rowIm * sine;
      const im = rowRe * sine + rowIm * cosine;
      const wider = weights[0];
      const change = wider - weights[1];
      for (let column = 0; column < columns; column++, at += 2) {
        const term = re * values[at] - im * values[at + 1];
        sums[column] += wider * term;
        changes[column] += change * term;
        squares[column] += wider * wider * term * term;
      }
    }
    return [sums, changes, squares];
  }

  at(time: number): Inverted[] {
    const [sums, changes, squares] = this.sumsAt(time);
    const undamped = Math.exp((DAMPING * time) / periodOf(this.block));
    return sequence(this.columns, (column) => ({
      value: undamped * sums[column],
      error:
        undamped *
        (this.noise[column] +
          Math.abs(changes[column]) +
          NOISE_MARGIN * Number.EPSILON * Math.sqrt(squares[column])),
    }));
  }
}
