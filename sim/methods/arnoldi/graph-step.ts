import { compensatedSum } from "../../../core/basics/numbers.js";
import type { Field } from "../../operator/field.js";
import type { StepOperator } from "../../operator/operator.js";
import { forEachPlace } from "../../operator/window.js";
import type { Workspace } from "../../runtime/workspace.js";
import type { Nodes } from "../graph/nodes.js";
import { LinearStep } from "../stepping/linear-step.js";
import type { Center } from "../stepping/moments.js";

/** Steps go back and forth between the first two. */
const BUFFER = { held: 3, count: 4 };

/** Steps vectors that are given by node. It uses the workspace's memory for stepping. */
export class GraphStep {
  readonly center: Center;
  private readonly linear: LinearStep;
  /** Of each node, in a buffer. */
  private readonly offsets: Int32Array;

  constructor(
    operator: StepOperator,
    { numberOf, size }: Nodes,
    private readonly workspace: Workspace,
  ) {
    const linear = (this.linear = new LinearStep(operator, workspace, BUFFER.count));
    linear.loadStart(BUFFER.held);
    this.center = linear.centerOn(BUFFER.held);
    linear.stencil.buffer(BUFFER.held).fill(0);
    const offsets = (this.offsets = new Int32Array(size));
    let state = 0;
    forEachPlace(linear.stencil.layout, (_, offset) => {
      const node = numberOf[state++];
      if (node >= 0) offsets[node] = offset;
    });
  }

  private load(x: Float64Array): void {
    const { offsets, linear } = this;
    const values = linear.stencil.buffer(BUFFER.held);
    for (let node = 0; node < offsets.length; node++) values[offsets[node]] = x[node];
    linear.stencil.fillHalos(BUFFER.held);
  }

  private async stepOn(steps: number): Promise<{ readings: Float64Array[]; buffer: number }> {
    const readings = [];
    let buffer = BUFFER.held;
    for (let step = 0; step < steps; step++)
      readings.push(await this.linear.step(buffer, (buffer = step % 2)));
    return { readings, buffer };
  }

  /** Of x as it stands, and then of each of some steps from it. */
  async readings(x: Float64Array, steps: number): Promise<Float64Array[]> {
    this.load(x);
    const standing = this.linear.standing(BUFFER.held, compensatedSum(x));
    return [standing, ...(await this.stepOn(steps)).readings];
  }

  /** Some steps after x, which has no negative entry. It is valid until the next call. */
  async distribution(x: Float64Array, steps: number): Promise<{ field: Field; mass: number }> {
    this.load(x);
    const { buffer } = await this.stepOn(steps);
    const values = this.linear.stencil.buffer(buffer);
    const mass = this.offsets.reduce((sum, offset) => sum + values[offset], 0);
    return { field: this.linear.field(buffer), mass };
  }

  /** ‖((Q^period − I) / 2)^order · x‖₁ */
  async difference(x: Float64Array, period: number, order: number): Promise<number> {
    const { stencil } = this.linear;
    this.load(x);
    for (let turn = 0; turn < order; turn++) {
      const { buffer: source } = await this.stepOn(period);
      stencil.setOrder(0, { operation: "combine", target: BUFFER.held, source, a: -0.5, b: 0.5 });
      await this.workspace.runOrders(stencil, 1);
    }
    const values = stencil.buffer(BUFFER.held);
    return this.offsets.reduce((sum, offset) => sum + Math.abs(values[offset]), 0);
  }
}
