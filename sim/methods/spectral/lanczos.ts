import { sequence } from "../../../core/basics/numbers.js";
import { boxField, type Field } from "../../operator/field.js";
import { allChannels, isUneven, trapShares, type StepOperator } from "../../operator/operator.js";
import { writeSource } from "../../operator/source.js";
import { forEachPlace, wholeWindow } from "../../operator/window.js";
import type { Workspace } from "../../runtime/workspace.js";
import { Declined } from "../method.js";
import { startCenter, stencilSums, type Center } from "../stepping/moments.js";
import { buildStepStencil, readChannels, type StepStencil } from "../stepping/step-stencil.js";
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
  center: Center = [];
  private readonly alpha: number[] = [];
  private readonly step: StepStencil;
  private readonly isWeighted: boolean;
  /** Offsets that nothing moves to, and whose stationary weight is therefore 0. */
  private readonly unentered: number[] = [];
  /** The buffer of the last u_j, or −1 before the first step. */
  private current = -1;

  /** `sums` is the number of distributions that `advance` can build. */
  constructor(
    private readonly operator: StepOperator,
    private readonly workspace: Workspace,
    sums: number = 0,
  ) {
    const options = { buffers: BUFFER.firstSum + sums, hasLinearAlgebra: true };
    this.step = buildStepStencil(workspace, operator, wholeWindow(operator.space), options);
    const hasPartialTraps = operator.traps.some(
      (trap) => trap.points.grid || trapShares(trap).keep(1) > 0,
    );
    const hasUnequalLayers = (operator.balance as number[]).some((weight) => weight !== 1);
    this.isWeighted =
      isUneven(operator) || operator.renormalizes || hasPartialTraps || hasUnequalLayers;
    if (this.isWeighted) this.writeWeights();
  }

  private writeWeights(): void {
    const { terrain, stencil } = this.step;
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

  private field(buffer: number): Field {
    return boxField(this.step.frame, this.step.stencil.buffer(buffer));
  }

  private sumsOf(buffer: number, center: Center): number[] {
    return center.length === 0
      ? []
      : stencilSums(this.operator.space, this.step.frame.window, this.step.stencil, buffer, center);
  }

  /** The operator's start, which the recurrence then overwrites. It is also added to each sum, times its factor. */
  loadStart(factors: readonly number[] = []): Field {
    const { stencil, frame } = this.step;
    const start = stencil.buffer(BUFFER.start);
    writeSource(this.operator, this.operator.start, frame, start);
    stencil.fillHalos(BUFFER.start);
    for (const [sum, factor] of factors.entries())
      if (factor > 0) stencil.buffer(BUFFER.firstSum + sum).set(start.map((p) => factor * p));
    return this.field(BUFFER.start);
  }

  /** Loads the start and returns its reading. From now on, readings have the sums for any moments. */
  readStart(): Float64Array {
    const { operator } = this;
    const start = this.loadStart();
    this.center = startCenter(operator, (about) => this.sumsOf(BUFFER.start, about));
    const probes = operator.probes.map((points) =>
      points.reduce((sum, point) => sum + start.valueAt(point), 0),
    );
    const losses = sequence(operator.lossChannels, () => 0);
    return Float64Array.from([...losses, ...probes, 1, ...this.sumsOf(BUFFER.start, this.center)]);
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

  private read(order: number, buffer: number, scale: number): Float64Array {
    const sums = this.sumsOf(buffer, this.center);
    const channels = allChannels(this.operator);
    const reading = new Float64Array(channels + 1 + sums.length);
    readChannels(this.step, order, reading, 0);
    reading.set([this.step.stencil.sum(order, "total"), ...sums], channels);
    return reading.map((value) => value * scale);
  }

  /** u₁ = A·p₀, for the start that was loaded. The recurrence cannot begin at p₀, which may lie on a perfect trap, where π = 0. */
  async takeFirstStep(): Promise<Float64Array> {
    const { stencil } = this.step;
    stencil.setOrder(0, { operation: "stepAndProject", source: BUFFER.start, target: 0 });
    await this.workspace.runOrders(stencil, 1);
    const values = stencil.buffer((this.current = 0));
    if (this.unentered.some((offset) => values[offset] !== 0))
      throw new Declined("the walker can rest on a site that it never moves to");
    return this.read(0, 0, 1);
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
    this.readings.push(this.read(product, BUFFER.product, 1 / length));
  }

  /** The sums, with the negative values that rounding leaves set to zero. */
  sums(count: number): { field: Field; mass: number }[] {
    const { stencil } = this.step;
    return sequence(count, (sum) => {
      const values = stencil.buffer(BUFFER.firstSum + sum);
      let mass = 0;
      forEachPlace(stencil.layout, (_, at) => (mass += values[at] = Math.max(0, values[at])));
      return { field: this.field(BUFFER.firstSum + sum), mass };
    });
  }
}
