import { sequence } from "../../../core/basics/numbers.js";
import type { Stencil } from "../../../core/stencil/stencil.js";
import { boxField, probed, type Field } from "../../operator/field.js";
import { allChannels, type StepOperator } from "../../operator/operator.js";
import { writeSource } from "../../operator/source.js";
import { wholeWindow } from "../../operator/window.js";
import type { Workspace } from "../../runtime/workspace.js";
import { startCenter, stencilSums, type Center } from "./moments.js";
import {
  buildStepStencil,
  ENDURING_BUFFER,
  readChannels,
  type StepStencil,
} from "./step-stencil.js";

/**
 * The step, less any uniform decay, on vectors of either sign over a whole finite lattice. They lie in the stencil's buffers.
 * A *reading* is all that a row is made from: each channel, then the mass, then any sums for the position's moments.
 */
export class LinearStep {
  readonly built: StepStencil;
  readonly stencil: Stencil;
  private center: Center = [];

  constructor(
    readonly operator: StepOperator,
    private readonly workspace: Workspace,
    buffers: number,
  ) {
    const options = { buffers, hasLinearAlgebra: true };
    this.built = buildStepStencil(workspace, operator, wholeWindow(operator.space), options);
    this.stencil = this.built.stencil;
  }

  field(buffer: number): Field {
    return boxField(this.built.frame, this.stencil.buffer(buffer));
  }

  private sumsOf(buffer: number, center: Center = this.center): number[] {
    return center.length === 0
      ? []
      : stencilSums(this.operator, this.built.frame.window, this.stencil, buffer, center);
  }

  /** Into a buffer of zeros. */
  loadStart(buffer: number): void {
    writeSource(this.operator, this.operator.start, this.built.frame, this.stencil.buffer(buffer));
    this.stencil.fillHalos(buffer);
  }

  /** From now on, readings have the sums for any moments, about the mean of the start that this buffer holds. */
  centerOn(buffer: number): Center {
    return (this.center = startCenter(this.operator, (about) => this.sumsOf(buffer, about)));
  }

  /** Of a vector as it stands, which has lost nothing. */
  standing(buffer: number, mass: number): Float64Array {
    const field = this.field(buffer);
    const probes = this.operator.probes.map((probe) => probed(this.operator.space, field, probe));
    const losses = sequence(this.operator.lossChannels, () => 0);
    return Float64Array.from([...losses, ...probes, mass, ...this.sumsOf(buffer)]);
  }

  /** Of a `stepAndProject` that has been run. */
  tallied(order: number, target: number): Float64Array {
    const sums = this.sumsOf(target);
    const channels = allChannels(this.operator);
    const reading = new Float64Array(channels + 1 + sums.length);
    readChannels(this.built, order, reading, 0);
    reading.set([this.stencil.sum(order, "total"), ...sums], channels);
    return reading;
  }

  async step(source: number, target: number): Promise<Float64Array> {
    const { stencil, workspace, operator } = this;
    let c = 0;
    if (operator.resetTo) {
      stencil.setOrder(0, { operation: "weigh", source, target: source, other: ENDURING_BUFFER });
      await workspace.runOrders(stencil, 1);
      c = operator.reset.toNumber() * stencil.sum(0, "sourceTimesTarget");
    }
    stencil.setOrder(0, { operation: "stepAndProject", source, target, c });
    await workspace.runOrders(stencil, 1);
    return this.tallied(0, target);
  }
}
