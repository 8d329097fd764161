// The powers of the small matrix, by repeated squaring. Unlike an expansion in eigenvectors, that stays accurate under a drift.

import { Matrix } from "ml-matrix";

/** In continuous time, the first power is over so short a time that this many terms of its series give it to rounding. */
const TAYLOR = { reach: 2 ** -6, terms: 7 };
/** While a power's greatest entry is within this factor of 1, it is held less the identity, which keeps a slow rate's digits. */
const NEAR_ONE = 8;

/** y × exp(`logScale`). */
export interface Evolved {
  readonly y: Float64Array;
  readonly logScale: number;
}

/** exp(`logScale`) × (`matrix` + the identity, where that was taken out), and the sum over the time that it spans. */
interface Power {
  readonly matrix: Matrix;
  readonly rows: readonly ArrayLike<number>[];
  readonly lacksIdentity: boolean;
  readonly logScale: number;
  readonly sum: Float64Array;
}

function times(rows: readonly ArrayLike<number>[], x: Float64Array, own: number): Float64Array {
  const product = new Float64Array(x.length);
  for (let i = 0; i < x.length; i++) {
    const row = rows[i];
    let sum = 0;
    for (let j = 0; j < x.length; j++) sum += row[j] * x[j];
    product[i] = sum + own * x[i];
  }
  return product;
}

const greatestIn = (matrix: Matrix): number => Math.max(matrix.max(), -matrix.min());

/** y_n = (I + G)ⁿ·e₁ and Σ_(k < n) e^(ck)·y_k, or in continuous time, y_t = exp(tG)·e₁ and ∫ e^(cu)·y_u du. Here c is `logEndure`. */
export class Powers {
  private readonly squares: Power[];
  private readonly unit: number;
  private readonly generator: number[][];

  constructor(
    generator: Matrix,
    private readonly logEndure: number,
    isContinuous: boolean,
  ) {
    this.generator = generator.to2DArray();
    const speed = generator.norm("frobenius") - logEndure;
    this.unit = isContinuous ? 2 ** Math.min(0, Math.floor(Math.log2(TAYLOR.reach / speed))) : 1;
    // exp(X) − I = X·(I + X/2·(I + X/3·(…)))
    let matrix = isContinuous ? Matrix.zeros(generator.rows, generator.rows) : generator;
    for (let k = isContinuous ? TAYLOR.terms : 0; k > 0; k--)
      matrix = generator
        .mmul(matrix)
        .add(generator)
        .mul(this.unit / k);
    const sum = isContinuous ? this.briefly(this.unit).sum : this.briefly(0).y;
    this.squares = [{ matrix, rows: matrix.to2DArray(), lacksIdentity: true, logScale: 0, sum }];
  }

  /** By Taylor's series, for a time within the unit. */
  private briefly(time: number): { y: Float64Array; sum: Float64Array } {
    const series = (own: number, first: number): Float64Array => {
      let sum: Float64Array = new Float64Array(this.generator.length);
      for (let k = time > 0 ? TAYLOR.terms : 0; k >= 0; k--) {
        if (time > 0) sum = times(this.generator, sum, own).map((x) => (x * time) / (k + first));
        sum[0] += 1;
      }
      return sum;
    };
    return { y: series(0, 1), sum: series(this.logEndure, 2).map((x) => x * time) };
  }

  /** The sum over this power's span and then the span of `sum`. */
  private summed(level: number, sum: Float64Array): Float64Array {
    const power = this.squares[level];
    const factor = Math.exp(power.logScale + this.logEndure * this.unit * 2 ** level);
    return times(power.rows, sum, Number(power.lacksIdentity)).map(
      (later, i) => power.sum[i] + factor * later,
    );
  }

  private square(level: number): Power {
    for (const { squares } = this; squares.length <= level;) {
      const last = squares.at(-1)!;
      let matrix = last.matrix.mmul(last.matrix);
      if (last.lacksIdentity) matrix.add(last.matrix).add(last.matrix);
      const whole = last.lacksIdentity ? Matrix.eye(matrix.rows).add(matrix) : matrix;
      const greatest = greatestIn(whole) || 1;
      const lacksIdentity = last.lacksIdentity && greatest < NEAR_ONE && greatest > 1 / NEAR_ONE;
      if (!lacksIdentity) matrix = whole.div(greatest);
      const logScale = lacksIdentity ? 0 : 2 * last.logScale + Math.log(greatest);
      const sum = this.summed(squares.length - 1, last.sum);
      squares.push({ matrix, rows: matrix.to2DArray(), lacksIdentity, logScale, sum });
    }
    return this.squares[level];
  }

  /** The levels of the squares whose product spans the whole units of a time. */
  private levelsOf(time: number): number[] {
    const levels = [];
    for (let left = Math.floor(time / this.unit), k = 0; left > 0; left = Math.floor(left / 2), k++)
      if (left % 2 === 1) levels.push(k);
    if (levels.length > 0) this.square(levels.at(-1)!);
    return levels;
  }

  at(time: number): Evolved {
    let { y } = this.briefly(time % this.unit);
    let logScale = 0;
    for (const level of this.levelsOf(time)) {
      const power = this.squares[level];
      y = times(power.rows, y, Number(power.lacksIdentity));
      logScale += power.logScale;
    }
    return { y, logScale };
  }

  sumUntil(time: number): Float64Array {
    const { sum } = this.briefly(time % this.unit);
    return this.levelsOf(time).reduce((later, level) => this.summed(level, later), sum);
  }
}
