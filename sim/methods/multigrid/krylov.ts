import type { Crew } from "../../runtime/crew.js";
import { shareDone } from "../../runtime/pacer.js";
import type { Direction } from "../graph/graph.js";
import { conjugateGradients, type GradientSteps } from "./conjugate-gradients.js";
import type { Cycle } from "./cycle.js";
import type { Level } from "./level.js";
import { runnerOf, type Runner } from "./runner.js";
import { apply } from "./sweeps.js";
import { advance, axpby, inner, normOf, scaledInner, termSizes, type Iterate } from "./vectors.js";

/** The directions that a non-symmetric solve keeps before it starts afresh: as many as fit in these bytes, within these bounds. */
const KEPT = { bytes: 1e9, least: 8, most: 30 };
/** A whole solve usually takes about this many iterations. The limits are several times what one that is going well takes. */
const ITERATIONS = { usual: 50, mostSymmetric: 400, mostOther: 180 };
/** A run stops where rounding hides its residual, but only once it has gained this much. */
const LEAST_GAIN = 1e3;
/** The size of the solution, which sets that rounding, hardly changes within this many iterations. */
const MEASURE_EVERY = 8;

/** The vectors that the iterations need on a level of this size. */
export const krylovVectors = (size: number, isSymmetric: boolean): number =>
  isSymmetric
    ? 3
    : 2 * Math.max(KEPT.least, Math.min(KEPT.most, Math.floor(KEPT.bytes / 16 / size)));

/** Krylov iterations on the finest level, whose preconditioner B is one cycle of multigrid. */
export class Krylov {
  iterations = 0;
  private readonly run: Runner<Level>;

  constructor(
    private readonly level: Level,
    private readonly cycle: Cycle,
    private readonly vectors: readonly Float64Array[],
    private readonly crew: Crew,
  ) {
    this.run = runnerOf(crew, level.blocks, level);
  }

  /** Improves x until r is within `aim` or lost in the rounding, and returns whether it came so far. */
  async solve(direction: Direction, iterate: Iterate, aim: number): Promise<boolean> {
    const { crew, level } = this;
    const most = level.isSymmetric ? ITERATIONS.mostSymmetric : ITERATIONS.mostOther;
    let [first, rounding, hasConverged] = [0, 0, false];
    const stops = async (k: number, norm: number): Promise<boolean> => {
      if (k === 0) first = norm;
      if (k % MEASURE_EVERY === 2)
        rounding = Number.EPSILON * normOf(iterate, await this.run(termSizes, iterate));
      await crew.breathe();
      hasConverged = norm <= Math.max(aim, Math.min(first / LEAST_GAIN, rounding));
      if (hasConverged || k === most || !(norm < Infinity)) return true;
      const done = this.iterations++;
      crew.progress = shareDone(done, Math.max(ITERATIONS.usual, done + 10), "refining the answer");
      return false;
    };
    if (level.isSymmetric) await conjugateGradients(this.stepsOf(direction, iterate), stops);
    else await this.conjugateResiduals(direction, iterate, stops);
    return hasConverged;
  }

  /** Adds the multiple of a guess p that is best in the energy norm. Only a symmetric level has that. */
  async addGuess(direction: Direction, iterate: Iterate, p: Float64Array): Promise<void> {
    const [q] = this.vectors;
    const [pq, pr] = await this.run(apply, direction, p, q, iterate.r);
    if (pr / pq > 0 && pr / pq < Infinity) await this.run(advance, iterate, pr / pq, p, q);
  }

  private stepsOf(direction: Direction, iterate: Iterate): GradientSteps {
    const { run, cycle } = this;
    const [q] = this.vectors;
    let [, p, z] = this.vectors;
    return {
      precondition: () => cycle(direction, iterate.r, z),
      zq: async () => (await run(inner, z, q))[0],
      // With β = 0, an exchange saves the pass.
      turn: async (beta) => (beta === 0 ? ([p, z] = [z, p]) : run(axpby, 1, z, beta, p)),
      apply: () => run(apply, direction, p, q, iterate.r),
      advance: async (alpha) => normOf(iterate, await run(advance, iterate, alpha, p, q)),
    };
  }

  /** Restarted GCR (Eisenstat, Elman and Schultz 1983). For lifetimes, its inner product divides each equation by its diagonal. */
  private async conjugateResiduals(
    direction: Direction,
    iterate: Iterate,
    stops: (k: number, norm: number) => Promise<boolean>,
  ): Promise<void> {
    const { run, cycle, vectors } = this;
    const dot = async (a: Float64Array, b: Float64Array): Promise<number> =>
      (await run(direction === "visits" ? inner : scaledInner, a, b))[0];
    const [p, q] = [0, 1].map((parity) => vectors.filter((_, i) => i % 2 === parity));
    const qq: number[] = [];
    let totals = await run(advance, iterate, 0, p[0], q[0]);
    for (let k = 0; !(await stops(k, normOf(iterate, totals))); k++) {
      const j = k % p.length;
      await cycle(direction, iterate.r, p[j]); // pⱼ = B r
      await run(apply, direction, p[j], q[j], iterate.r); // qⱼ = A pⱼ
      for (let i = 0; i < j; i++) {
        const beta = qq[i] && (await dot(q[j], q[i])) / qq[i]; // β = qⱼ·qᵢ / qᵢ·qᵢ
        await run(axpby, -beta, p[i], 1, p[j]); // pⱼ −= β pᵢ
        await run(axpby, -beta, q[i], 1, q[j]); // qⱼ −= β qᵢ
      }
      qq[j] = await dot(q[j], q[j]);
      const alpha = qq[j] && (await dot(q[j], iterate.r)) / qq[j]; // α = qⱼ·r / qⱼ·qⱼ
      totals = await run(advance, iterate, alpha, p[j], q[j]); // x += α pⱼ, r −= α qⱼ
    }
  }
}
