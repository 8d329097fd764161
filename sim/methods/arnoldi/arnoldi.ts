import { inverse, Matrix } from "ml-matrix";
import { compensatedSum, sequence } from "../../../core/basics/numbers.js";
import { allChannels, type StepOperator } from "../../operator/operator.js";
import type { Basis } from "./basis.js";
import { VECTORS } from "./cost.js";
import type { GraphStep } from "./graph-step.js";
import { Powers } from "./powers.js";
import type { Resolvent } from "./resolvent.js";

/** Each size is compared with the last, which is smaller by this share, and at least by this many vectors. */
const STRIDE = { share: 1 / 6, least: 3 };
/** A column that is still out of its tolerance is waited for while each stride makes it this much better. */
const LEAST_GAIN = 2;
/** Sizes are compared at times this ratio apart. */
const COMPARED_RATIO = 1.3;
/** The rounding of an entry of H, beside the length of its column. */
const ROUNDING = 4e-16;
/** No node's weight in the inner product is more than the inverse of this, beside that of the whole. */
const LEAST_SHARE = 1e-200;

/** What all the recurrences of a run share. Their time is counted in periods. */
export interface Tools {
  readonly operator: StepOperator;
  readonly resolvent: Resolvent;
  readonly step: GraphStep;
  readonly basis: Basis;
  /** A vector by node that threads share, and that is 0 off the basis's nodes. */
  readonly spare: Float64Array;
  /** The logarithm of the chance of outlasting the uniform decay of one step. */
  readonly logEndure: number;
  readonly isContinuous: boolean;
  afterProduct(): Promise<void> | void;
}

/** How closely two sizes must agree at a time: in the distribution and its mass, and in each other column. */
export interface Tolerance {
  state(time: number): number;
  readonly columns: number;
}

/**
 * With π = R·s for any s ≥ 0, a period takes π to at most (1 + σ)ᵈ·π. So in ⟨u, v⟩ = Σ u_i·v_i / π_i no vector grows faster than the root of that,
 * and neither does any in the reduced matrix, whatever the drift. These weights also resolve faint regions far better than equal ones.
 */
export async function weighFor(source: Float64Array, { resolvent, basis }: Tools): Promise<void> {
  const { nodes, scales } = basis;
  const pi = await resolvent.times(source);
  const total = compensatedSum(pi);
  for (let i = 0; i < nodes.length; i++)
    scales[i] = 1 / Math.sqrt(Math.max(LEAST_SHARE, pi[nodes[i]] / total));
}

/** Arnoldi's recurrence R·V = V·H + h·v·eᵀ from β·v₁ = x, in the slots of the basis from `first` on. */
export class Arnoldi {
  /** For each vector: its reading, and those of the steps of one period from it. */
  readonly readings: Float64Array[][] = [];
  beta = 0;
  /** The powers of the reduced step, and those of a smaller one, whose rounding is disturbed too. */
  newer!: Powers;
  older!: Powers;
  private readonly columns: number[][] = [];
  private isComplete = false;

  private constructor(
    private readonly tools: Tools,
    private readonly first: number,
  ) {}

  static async from(x: Float64Array, tools: Tools, first: number): Promise<Arnoldi> {
    const arnoldi = new Arnoldi(tools, first);
    tools.spare.set(x);
    await tools.basis.load(first, tools.spare);
    [arnoldi.beta] = await tools.basis.orthonormalise(first, first);
    return arnoldi;
  }

  get size(): number {
    return this.columns.length;
  }

  private async advance(): Promise<void> {
    const { first, size } = this;
    const { basis, spare, step, resolvent } = this.tools;
    await basis.store(first + size, spare);
    this.readings.push(await step.readings(spare, resolvent.period));
    await basis.load(first + size + 1, await resolvent.times(spare));
    const column = await basis.orthonormalise(first, first + size + 1);
    this.columns.push(column);
    this.isComplete = size + 1 === basis.nodes.length || column[size + 1] === 0;
    await this.tools.afterProduct();
  }

  /** R = (1 + σ)ᵈ⁻¹·((1 + σ)ᵈ − Qᵈ)⁻¹, so Qᵈ − I reduces to (1 + σ)ᵈ − 1 − (1 + σ)ᵈ⁻¹·H⁻¹. */
  private powers(size: number, disturbance: number = 0): Powers {
    const { resolvent, logEndure, isContinuous } = this.tools;
    const h = new Matrix(size, size);
    this.columns.slice(0, size).forEach((column, j) => {
      const error = disturbance * Math.hypot(...column);
      column
        .slice(0, size)
        .forEach((entry, i) => h.set(i, j, entry + error * Math.cos(i * size + j * j)));
    });
    const [period, logShift] = [resolvent.period, Math.log1p(resolvent.sigma)];
    const change = Matrix.eye(size, size, Math.expm1(period * logShift)).sub(
      inverse(h).mul(Math.exp((period - 1) * logShift)),
    );
    return isContinuous
      ? new Powers(change.mul(Math.exp(logEndure)), Math.expm1(logEndure), true)
      : new Powers(change, period * logEndure, false);
  }

  /** Σ y_j·(the reading of v_j at a phase). With `size`, it sums the sizes of the terms. */
  read(y: Float64Array, phase: number, size = (term: number): number => term): number[] {
    const { readings } = this;
    return Array.from(readings[0][phase], (_, kind) =>
      y.reduce((sum, part, j) => sum + size(part * readings[j][phase][kind]), 0),
    );
  }

  /** The relative differences between the two sizes: in the distribution or its mass, and in the worst other column. */
  private gaps(time: number): { state: number; columns: number } {
    const { operator, resolvent } = this.tools;
    const channels = allChannels(operator);
    const [{ y, logScale }, other] = [this.newer.at(time), this.older.at(time)];
    const factor = Math.exp(other.logScale - logScale);
    const change = y.map((part, j) => part - factor * (other.y[j] ?? 0));
    const gaps = sequence(resolvent.period + 1, (phase) => {
      const values = this.read(y, phase);
      return this.read(change, phase).map((gap, kind) => gap && Math.abs(gap / values[kind]));
    });
    return {
      state: Math.max(Math.hypot(...change) / Math.hypot(...y), gaps[0][channels]),
      columns: Math.max(...gaps.flatMap((own) => own.slice(0, channels))),
    };
  }

  /**
   * Grows until two sizes agree from the time `from` to `aim`, or until it has the most vectors. Returns the time up to which
   * they agree, which is at most `limit`. A faint column may never agree, so it is waited for only while it gains.
   */
  async converge(
    { from, aim, limit }: Record<"from" | "aim" | "limit", number>,
    tolerance: Tolerance,
  ): Promise<number> {
    const { most } = VECTORS;
    for (let lastColumns = Infinity; ;) {
      const last = this.size;
      const size = Math.min(most, last + Math.max(STRIDE.least, Math.floor(STRIDE.share * last)));
      while (this.size < size && !this.isComplete) await this.advance();
      if (last === 0 && !this.isComplete) continue;
      this.newer = this.powers(this.size);
      this.older = this.powers(this.isComplete ? this.size : last, ROUNDING);
      const { columns } = this.gaps(aim);
      const isGaining = columns > tolerance.columns && columns < lastColumns / LEAST_GAIN;
      lastColumns = columns;
      let reach = 0;
      for (let time = from; reach < limit; time = Math.ceil(COMPARED_RATIO * time)) {
        time = Math.min(time, reach < aim ? aim : limit);
        const gaps = this.gaps(time);
        const isWorse = time > aim && !(gaps.columns <= Math.max(columns, tolerance.columns));
        if (isWorse || !(gaps.state <= tolerance.state(time))) break;
        reach = time;
      }
      if ((reach >= aim && !isGaining) || this.isComplete || size === most) return reach;
    }
  }

  /** V·y, in the spare vector. */
  async vectorOf(y: ArrayLike<number>): Promise<Float64Array> {
    await this.tools.basis.combine(this.first, y, this.tools.spare);
    return this.tools.spare;
  }
}
