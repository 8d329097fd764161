import { productOf } from "../../../core/basics/numbers.js";
import { MAX_ORDERS } from "../../../core/stencil/stencil.js";
import { addField, boxField, forEachLineOf, type Field } from "../../operator/field.js";
import { hasOwnDecay, type StepOperator } from "../../operator/operator.js";
import { writeSource } from "../../operator/source.js";
import { compactFrame } from "../../operator/window.js";
import type { Workspace } from "../../runtime/workspace.js";
import { needsOwnWeights } from "./departures.js";
import { emptiedLayers, withoutLayers } from "./emptied-layers.js";
import { stencilSums, type Center } from "./moments.js";
import {
  buildStepStencil,
  ENDURING_BUFFER,
  layoutOf,
  readChannels,
  type StepStencil,
} from "./step-stencil.js";
import {
  FULL_MASS,
  rescaleFactor,
  SMALLEST_NORMAL,
  type Block,
  type Stepper,
  type Streamed,
} from "./stepper.js";
import { emptySupport, extendSupport, type Support } from "./support.js";
import { rowRangeOf, type WindowPlan } from "./window-plan.js";

/** The most range that is given up so that nothing turns subnormal between two flushes. Subnormals halve the speed. */
const MAX_HEADROOM_BITS = 400;
/** What the gain may add in a block, with FULL_MASS still far from overflow. */
const MAX_GAIN_BITS = 200;
/** A mass that is found by taking away losses has all its digits while this share of it is left. */
const LEAST_SHARE_LEFT = 0.5;

/** Its keys are stored in checkpoints. */
export interface SavedDense {
  readonly kind: "dense";
  readonly stage: WindowPlan;
  readonly stepsTaken: number;
  readonly mass: number;
  /** The window's values, x fastest. */
  readonly cells: Streamed | Float64Array;
}

function scale(values: Float64Array, factor: number): void {
  for (let i = 0; i < values.length; i++) values[i] *= factor;
}

/** Steps a window with the stencil. The values are summed and flushed once a block, whose length no thread count affects. */
export class DenseStepper implements Stepper<SavedDense> {
  mass = FULL_MASS;
  private stepsTaken = 0;
  private current = 0;
  private ordersShape = 0;
  private readonly step: StepStencil;
  private readonly blockSteps: number;
  private readonly flushBelow: number;

  /** Starts from the operator's start, unless it is given a field. That must not live in the workspace. */
  constructor(
    private readonly operator: StepOperator,
    private plan: WindowPlan,
    private readonly workspace: Workspace,
    from?: { field: Field; mass: number },
  ) {
    const { window, farthest } = plan;
    const rowRange =
      farthest.length > 0
        ? rowRangeOf(
            operator.space,
            plan,
            layoutOf(operator, window, needsOwnWeights(operator)).rowAxis,
          )
        : undefined;
    this.step = buildStepStencil(workspace, withoutLayers(operator, plan.emptied ?? []), window, {
      buffers: 2,
      rowRange,
    });
    const { bitsPerStep, gain, stencil, frame } = this.step;
    const mostSteps = Math.min(
      MAX_HEADROOM_BITS / Math.abs(bitsPerStep),
      MAX_GAIN_BITS / Math.log2(gain),
    );
    this.blockSteps = Math.max(1, Math.min(MAX_ORDERS, Math.floor(mostSteps)));
    this.flushBelow =
      SMALLEST_NORMAL * 2 ** Math.min(MAX_HEADROOM_BITS, Math.ceil(this.blockSteps * bitsPerStep));
    if (from) addField(frame, stencil.buffer(0), from.field);
    else writeSource(operator, operator.start, frame, stencil.buffer(0), FULL_MASS);
    this.mass = from?.mass ?? FULL_MASS;
    stencil.fillHalos(0);
  }

  static restore(
    operator: StepOperator,
    workspace: Workspace,
    { stage, stepsTaken, mass, cells }: SavedDense,
  ): DenseStepper {
    const field = boxField(compactFrame(operator.space, stage.window), cells as Float64Array);
    const stepper = new DenseStepper(operator, stage, workspace, { field, mass });
    stepper.stepsTaken = stepsTaken;
    return stepper;
  }

  /** Whether the walker may next step out of the window. */
  get isSpent(): boolean {
    return this.stepsTaken >= this.plan.steps;
  }

  async advance(limit: number, block: Block): Promise<void> {
    const { stencil, gain } = this.step;
    const factor = rescaleFactor(this.mass);
    if (factor !== 1) scale(stencil.buffer(this.current), factor);
    this.mass *= factor;
    const steps = Math.min(limit, this.blockSteps, this.plan.steps - this.stepsTaken);
    block.tallies.fill(0, 0, steps * block.channels);
    const summed = await (this.operator.resetTo
      ? this.stepWithResets(steps, block)
      : this.stepTogether(steps, block));
    // A look for emptied layers comes each time that the steps have doubled, and ends the window if it finds more.
    const { emptied } = this.plan;
    const isDue = Math.clz32(this.stepsTaken) > Math.clz32((this.stepsTaken += block.steps));
    if (emptied && isDue && this.emptiedLayers().length > emptied.length)
      this.plan = { ...this.plan, steps: this.stepsTaken };
    block.gain = gain;
    block.mass = stencil.sum(summed, "total");
    block.flushed = stencil.sum(summed, "flushed");
    this.mass = block.mass * this.restoring(block.steps).b;
  }

  /** The sum that ends a block also brings the mass back to about FULL_MASS, by the power of two `b`. */
  private restoring(steps: number): { a: number; b: number } {
    const b = 2 ** Math.floor(Math.log2(FULL_MASS / this.mass) - steps * Math.log2(this.step.gain));
    return { a: this.flushBelow / b, b };
  }

  /** Returns the order that has the block's sums. */
  private async stepTogether(steps: number, block: Block): Promise<number> {
    const { stencil } = this.step;
    const { a, b } = this.restoring(steps);
    // Most blocks are like the last, and on a small lattice setting every order would take a tenth of the time.
    const shape = 2 * steps + this.current;
    for (let order = shape === this.ordersShape ? steps - 1 : 0; order < steps; order++) {
      const source = (this.current + order) % 2;
      stencil.setOrder(order, {
        operation: order === steps - 1 ? "stepAndSum" : "step",
        source,
        target: 1 - source,
        a,
        b,
      });
    }
    this.ordersShape = shape;
    this.current = (this.current + steps) % 2;
    await this.workspace.runOrders(stencil, steps);
    for (let order = 0; order < steps; order++)
      readChannels(this.step, order, block.tallies, order * block.channels);
    block.steps = steps;
    return steps - 1;
  }

  /** A reset draws on the whole lattice, so each step must wait for the losses of the last. Where those are found early, steps go in pairs. */
  private async stepWithResets(mostSteps: number, block: Block): Promise<number> {
    const { operator, workspace } = this;
    const { stencil, gain } = this.step;
    const reset = operator.reset.toNumber();
    let [mass, lossless] = [this.mass, this.mass];
    const goesOn = (): boolean => block.steps < mostSteps && mass > LEAST_SHARE_LEFT * lossless;
    const setStep = (order: number, undecayed: number): void => {
      const source = this.current;
      this.current = 1 - source;
      stencil.setOrder(order, {
        operation: "step",
        source,
        target: this.current,
        c: gain * reset * undecayed,
      });
    };
    const book = (order: number): void => {
      const start = block.steps++ * block.channels;
      readChannels(this.step, order, block.tallies, start);
      mass *= gain;
      lossless *= gain;
      for (let channel = 0; channel < operator.lossChannels; channel++)
        mass -= block.tallies[start + channel];
    };

    for (block.steps = 0; goesOn();) {
      if (hasOwnDecay(operator)) {
        stencil.setOrder(0, {
          operation: "weigh",
          source: this.current,
          target: this.current,
          other: ENDURING_BUFFER,
        });
        await workspace.runOrders(stencil, 1);
      }
      setStep(0, hasOwnDecay(operator) ? stencil.sum(0, "sourceTimesTarget") : mass);
      const isKnown = !hasOwnDecay(operator) && stencil.previewTallies();
      if (isKnown) book(0);
      const isPair = isKnown && goesOn();
      if (isPair) setStep(1, mass);
      await workspace.runOrders(stencil, isPair ? 2 : 1);
      if (isPair || !isKnown) book(Number(isPair));
    }
    stencil.setOrder(0, {
      operation: "sum",
      source: this.current,
      target: this.current,
      ...this.restoring(block.steps),
    });
    await workspace.runOrders(stencil, 1);
    return 0;
  }

  private get values(): Float64Array {
    return this.step.stencil.buffer(this.current);
  }

  emptiedLayers(): number[] {
    const { layout } = this.step.stencil;
    return emptiedLayers(this.operator, (layer) => {
      const [first, last] = [layout.box.low, layout.box.high].map((corner) =>
        layout.offsetOf(corner.with(-1, layer)),
      );
      // In a split row of odd length, the last cell lies just before that of the first half.
      const values = this.values.subarray(first, last + layout.pace);
      return !this.plan.emptied?.includes(layer) && values.some((value) => value !== 0);
    });
  }

  field(): Field {
    return boxField(this.step.frame, this.values);
  }

  /** The field in memory of its own, which outlives the workspace's next use. */
  copiedField(): Field {
    return boxField(this.step.frame, this.values.slice());
  }

  sums(center: Center): number[] {
    return stencilSums(this.operator, this.plan.window, this.step.stencil, this.current, center);
  }

  support(): Support {
    const { space } = this.operator;
    const { origin } = this.plan.window;
    const support = emptySupport(space);
    forEachLineOf(this.step.frame.index, this.values, (place, line) => {
      let first = -1;
      let last = -1;
      for (let x = 0; x < line.length; x++) {
        if (line[x] === 0) continue;
        if (first < 0) first = x;
        last = x;
        support.points++;
      }
      if (first < 0) return;
      for (const x of [first, last])
        extendSupport(
          space,
          support,
          place.map((at, axis) => origin[axis] + (axis === 0 ? x : at)),
        );
    });
    return support;
  }

  save(): SavedDense {
    const { plan, stepsTaken, mass } = this;
    const cells: Streamed = {
      length: productOf(plan.window.extents),
      forEach: (visit) =>
        forEachLineOf(this.step.frame.index, this.values, (_, line) => visit(line)),
    };
    return { kind: "dense", stage: plan, stepsTaken, mass, cells };
  }
}
