import { sequence } from "../../../core/basics/numbers.js";
import type { Field } from "../../operator/field.js";
import { isUneven, trapShares, type StepOperator } from "../../operator/operator.js";
import { forEachPlace } from "../../operator/window.js";
import type { Workspace } from "../../runtime/workspace.js";
import { Declined } from "../method.js";
import { LinearStep } from "../stepping/linear-step.js";
import type { Center } from "../stepping/moments.js";
import type { Tridiagonal } from "./tridiagonal.js";

const BUFFER = { start: 1, product: 2, weights: 3, firstSum: 4 };
/** A new vector this much shorter than the last is rounding error: the Krylov space is complete. */
const BREAKDOWN = 1e-15;

/**
 * A reversible A is symmetric in ⟨x, y⟩ = Σ x_i·y_i / π_i, where π is the stationary weight times the share that traps leave. So
 *   β_(j+1)·q_(j+1) = A·q_j − α_j·q_j − β_j·q_(j−1),   α_j = ⟨q_j, A·q_j⟩,   β₁·q₁ = p₁
 * gives orthonormal q_j, and J has α on its diagonal and β₂, β₃, … beside it. The buffers hold the last two u_j = β_j·q_j.
 */
export class Lanczos {
  /** Of each q_j. */
  readonly readings: Float64Array[] = [];
  readonly beta: number[] = [];
  isComplete = false;
  private readonly alpha: number[] = [];
  private readonly step: LinearStep;
  private readonly isWeighted: boolean;
  /** Offsets that nothing moves to, and whose stationary weight is therefore 0. */
  private readonly unentered: number[] = [];
  /** The buffer of the last u_j, or −1 before the first step. */
  private current = -1;

  /** `sums` is the number of distributions that `advance` can build. */
  constructor(
    operator: StepOperator,
    private readonly workspace: Workspace,
    sums: number = 0,
  ) {
    this.step = new LinearStep(operator, workspace, BUFFER.firstSum + sums);
    const hasPartialTraps = operator.traps.some(
      (trap) => trap.points.grid || trapShares(trap).keep(1) > 0,
    );
    const hasUnequalLayers = (operator.balance as number[]).some((weight) => weight !== 1);
    this.isWeighted =
      isUneven(operator) || operator.renormalizes || hasPartialTraps || hasUnequalLayers;
    if (this.isWeighted) this.writeWeights();
  }

  private writeWeights(): void {
    const { terrain, stencil } = this.step.built;
    const weights = stencil.buffer(BUFFER.weights);
    const keep = terrain.keptShares();
    forEachPlace(terrain.index, (place, compact) => {
      if (terrain.wall?.[compact] || keep[compact] === 0) return;
      terrain.resolve(place, compact);
      const offset = stencil.layout.offsetOf(place);
      if (terrain.stationary === 0) this.unentered.push(offset);
      else weights[offset] = 1 / (terrain.stationary * keep[compact]);
    });
  }

  get size(): number {
    return this.alpha.length;
  }

  matrix(): Tridiagonal {
    return { alpha: Float64Array.from(this.alpha), beta: Float64Array.from(this.beta.slice(1)) };
  }

  /** The operator's start, which the recurrence then overwrites. It is also added to each sum, times its factor. */
  loadStart(factors: readonly number[] = []): Field {
    const { stencil } = this.step;
    const start = stencil.buffer(BUFFER.start);
    this.step.loadStart(BUFFER.start);
    for (const [sum, factor] of factors.entries())
      if (factor > 0) stencil.buffer(BUFFER.firstSum + sum).set(start.map((p) => factor * p));
    return this.step.field(BUFFER.start);
  }

  /** Loads the start, and returns its mean and its reading. */
  readStart(): { center: Center; start: Float64Array } {
    this.loadStart();
    return { center: this.step.centerOn(BUFFER.start), start: this.step.standing(BUFFER.start, 1) };
  }

  /** In place of the start: the stationary weights, on the states that `stands` marks in x-fastest order. */
  loadStationary(stands: Uint8Array): void {
    const { stencil } = this.step;
    const values = stencil.buffer(BUFFER.start);
    const weights = stencil.buffer(BUFFER.weights);
    let compact = 0;
    forEachPlace(stencil.layout, (_, offset) => {
      values[offset] = stands[compact++] / ((this.isWeighted && weights[offset]) || 1);
    });
    stencil.fillHalos(BUFFER.start);
  }

  /** u₁ = A·p₀, for the start that was loaded. The recurrence cannot begin at p₀, which may lie on a perfect trap, where π = 0. */
  async takeFirstStep(): Promise<Float64Array> {
    const { stencil } = this.step;
    const reading = await this.step.step(BUFFER.start, 0);
    const values = stencil.buffer((this.current = 0));
    if (this.unentered.some((offset) => values[offset] !== 0))
      throw new Declined("the walker can rest on a site that it never moves to");
    return reading;
  }

  /** Adds a row to J, and adds its u_j, times each of `factors`, to the matching sum. */
  async advance(factors: readonly number[] = []): Promise<void> {
    if (this.current < 0) throw new Error("the recurrence needs its first step");
    const { stencil } = this.step;
    const { alpha, beta } = this;
    const j = this.size - 1;
    let orders = 0;
    const queue = (order: Parameters<typeof stencil.setOrder>[1]): number => {
      stencil.setOrder(orders, order);
      return orders++;
    };

    // u_(j+1) = a·u_(j−1) + b·u_j + c·A·u_j, in the place of u_(j−1).
    if (j >= 0) {
      const [a, b, c] = [j > 0 ? -beta[j] / beta[j - 1] : 0, -alpha[j] / beta[j], 1 / beta[j]];
      const [source, target] = [this.current, (this.current ^= 1)];
      queue({ operation: "combine", target, source, other: BUFFER.product, a, b, c });
    }
    const source = this.current;
    const other = this.isWeighted ? BUFFER.weights : source;
    const product = queue({ operation: "stepAndProject", source, target: BUFFER.product, other });
    for (const [sum, b] of factors.entries())
      if (b !== 0) queue({ operation: "combine", target: BUFFER.firstSum + sum, source, a: 1, b });
    await this.workspace.runOrders(stencil, orders);

    // β² = ⟨u, u⟩ and α = ⟨u, A·u⟩ / β².
    const square = stencil.sum(product, "sourceSquare");
    const length = Math.sqrt(square);
    const lastRow = j < 0 ? 0 : Math.abs(alpha[j]) + (j > 0 ? beta[j] : 0);
    this.isComplete = !(length > BREAKDOWN * lastRow);
    if (this.isComplete) return;
    beta.push(length);
    alpha.push(stencil.sum(product, "sourceTimesTarget") / square);
    this.readings.push(
      this.step.tallied(product, BUFFER.product).map((value) => value * (1 / length)),
    );
  }

  /** The sums, with the negative values that rounding leaves set to zero. */
  sums(count: number): { field: Field; mass: number }[] {
    const { stencil } = this.step;
    return sequence(count, (sum) => {
      const values = stencil.buffer(BUFFER.firstSum + sum);
      let mass = 0;
      forEachPlace(stencil.layout, (_, at) => (mass += values[at] = Math.max(0, values[at])));
      return { field: this.step.field(BUFFER.firstSum + sum), mass };
    });
  }
}
