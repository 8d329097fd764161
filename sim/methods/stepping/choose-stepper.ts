import { productOf } from "../../../core/basics/numbers.js";
import type { Field } from "../../operator/field.js";
import { sourceBounds, sourceSize, type StepOperator } from "../../operator/operator.js";
import { outgrown } from "../../operator/plain-step.js";
import { volumeOf } from "../../operator/point-set.js";
import { boundsOfWindow } from "../../operator/window.js";
import type { Workspace } from "../../runtime/workspace.js";
import { LIMITS } from "../../scenario/limits.js";
import { requireMemory } from "../method.js";
import { DenseStepper } from "./dense-stepper.js";
import { BYTES_PER_TERM } from "./estimate.js";
import { SparseStepper } from "./sparse-stepper.js";
import { fitsDensely } from "./step-stencil.js";
import { supportOfBox, withResetTarget, type Support } from "./support.js";
import { planWindow, type WindowPlan } from "./window-plan.js";

export type AnyStepper = DenseStepper | SparseStepper;

/** A sparse term takes about 200 ns a step and a dense place about 1 ns. Any box below `freePlaces` is cheap enough. */
const DENSE = { placesPerTerm: 200, freePlaces: 150_000 };
/** A dense distribution stays dense until it is this many times thinner, so that it does not flip with every window. */
const RELUCTANCE = 4;

/** With this much left to do, it pays to build a stencil again without the layers that have emptied. */
const NARROWING = { steps: 400, updates: 1e8 };

function densePlan(
  operator: StepOperator,
  occupied: Support,
  stepsLeft: number,
  slack: number,
  emptied: readonly number[] = [],
): WindowPlan | null {
  const support = withResetTarget(operator, occupied);
  for (const isTight of [false, true]) {
    const plan = planWindow(operator, support, stepsLeft, isTight);
    if (
      productOf(plan.window.extents) >
      slack * (DENSE.placesPerTerm * support.points + DENSE.freePlaces)
    )
      return null;
    const isLong =
      stepsLeft >= NARROWING.steps &&
      stepsLeft * productOf(plan.window.extents) >= NARROWING.updates;
    if (fitsDensely(operator, plan.window)) return isLong ? { ...plan, emptied } : plan;
  }
  return null;
}

export function firstStepper(
  operator: StepOperator,
  steps: number,
  workspace: Workspace,
): AnyStepper {
  const support = supportOfBox(
    operator.space,
    sourceBounds(operator.start),
    sourceSize(operator.start),
  );
  const plan = support.points > 0 && densePlan(operator, support, steps, 1);
  if (plan) workspace.expect(productOf(plan.window.extents), Math.min(steps, plan.steps));
  return plan ? new DenseStepper(operator, plan, workspace) : new SparseStepper(operator);
}

/** From a field that does not live in the workspace. */
export function stepperFrom(
  operator: StepOperator,
  from: { field: Field; mass: number },
  steps: number,
  workspace: Workspace,
): AnyStepper {
  const bounds = from.field.window && boundsOfWindow(from.field.window);
  const plan =
    bounds &&
    densePlan(operator, supportOfBox(operator.space, bounds, volumeOf(bounds)), steps, Infinity);
  return plan
    ? new DenseStepper(operator, plan, workspace, from)
    : SparseStepper.ofField(operator, from.field);
}

/** The stepper for the next steps: this one while it serves, else a larger window, or the other way of holding the distribution. */
export function nextStepper(
  operator: StepOperator,
  current: AnyStepper,
  stepsLeft: number,
  workspace: Workspace,
): AnyStepper {
  const isDense = current instanceof DenseStepper;
  if (isDense && !current.isSpent) return current;
  const support = current.support();
  const plan = densePlan(
    operator,
    support,
    stepsLeft,
    isDense ? RELUCTANCE : 1,
    isDense ? current.emptiedLayers() : [],
  );
  if (plan)
    return new DenseStepper(operator, plan, workspace, {
      field: isDense ? current.copiedField() : current.field(),
      mass: current.mass,
    });
  if (support.points > LIMITS.sparseSites) throw outgrown();
  requireMemory(workspace, BYTES_PER_TERM * support.points);
  return isDense ? SparseStepper.ofField(operator, current.field()) : current;
}
