import { compensatedSum, sequence } from "../../../core/basics/numbers.js";
import { doubles } from "../../../core/basics/ring.js";
import {
  emptyTerms,
  mapValues,
  mergeTerms,
  TermCollector,
  type Bounds,
  type Terms,
} from "../../../core/basics/terms.js";
import {
  addField,
  boxField,
  forEachNonZero,
  sumOfFields,
  termsField,
  type Field,
} from "../../operator/field.js";
import { reachOnAxis } from "../../operator/kernel.js";
import { commonDecay, type StepOperator } from "../../operator/operator.js";
import { PlainStep } from "../../operator/plain-step.js";
import { volumeOf } from "../../operator/point-set.js";
import { Terrain } from "../../operator/terrain.js";
import { TrappedStates } from "../../operator/trapped-states.js";
import { boundsOfWindow, compactFrame, forEachPlace, type Frame } from "../../operator/window.js";
import { Fault } from "../../scenario/fault.js";
import type { Distribution, VisitTotals } from "../run-job.js";
import { nearestHull } from "./support.js";
import { widened, windowOn } from "./window-plan.js";

/** Sums are held in this unit, near the walk's own, so that faint edges do not underflow. */
const UNIT = 2 ** 700;

/** A box of this many states takes 2 GB. */
const MOST_STATES = 2.5e8;

/** A sum of distributions, in a box that grows to hold the dense ones, and terms for the sparse ones. */
export class FieldSum {
  private bounds?: Bounds;
  private box?: { frame: Frame; values: Float64Array };
  private terms: Terms<number>;

  constructor(private readonly operator: StepOperator) {
    this.terms = emptyTerms(doubles, operator.space.sizes.length);
  }

  /** Makes the box hold these bounds too, and then grow by `distances`. */
  private grow(
    other: Bounds,
    distances?: [number, number][],
  ): { frame: Frame; values: Float64Array } {
    const { space } = this.operator;
    const hull = this.bounds ? nearestHull(space, this.bounds, other).hull : other;
    const bounds = widened(space, hull, distances ?? space.sizes.map(() => [0, 0]));
    if (this.box && JSON.stringify(bounds) === JSON.stringify(this.bounds)) return this.box;
    if (volumeOf(bounds) > MOST_STATES)
      throw new Fault(
        ["outputs"],
        `the walker's whole track covers over ${MOST_STATES} sites; draw an earlier step, or leave visits and absorption out`,
      );
    const frame = compactFrame(space, windowOn(space, bounds));
    const values = new Float64Array(frame.index.length);
    if (this.box) addField(frame, values, boxField(this.box.frame, this.box.values));
    this.bounds = bounds;
    return (this.box = { frame, values });
  }

  /** Adds the probabilities, times e^logWeight. */
  add({ field, mass, log10Survival }: Distribution, logWeight: number = 0): void {
    const factor = Math.exp(logWeight + log10Survival * Math.LN10) * (UNIT / mass);
    if (!(factor > 0)) return;
    if (field.window) {
      const { frame, values } = this.grow(boundsOfWindow(field.window));
      return addField(frame, values, field, factor);
    }
    const added = new TermCollector(doubles, this.terms.arity);
    forEachNonZero(field, (point, value) => added.push(point, factor * value));
    this.terms = mergeTerms(this.terms, added.collect());
  }

  /** The box and the terms, each with the logarithm of the probability that it holds. */
  parts(): { field: Field; mass: number; logTotal: number }[] {
    const { box, terms } = this;
    return [
      ...(box
        ? [{ field: boxField(box.frame, box.values), mass: compensatedSum(box.values) }]
        : []),
      { field: termsField(terms), mass: compensatedSum(terms.values) },
    ]
      .filter(({ mass }) => mass > 0)
      .map((part) => ({ ...part, logTotal: Math.log(part.mass / UNIT) }));
  }

  /** Where one step from the box loses walkers. */
  private lossesInBox({ frame, values }: { frame: Frame; values: Float64Array }): Float64Array {
    const { operator } = this;
    const terrain = new Terrain(operator, frame.window);
    const { index, targets, weights, endure } = terrain;
    const [lost, landed] = sequence(2, () => new Float64Array(values.length));
    let reset = 0;
    forEachPlace(index, (place, state) => {
      if (values[state] === 0) return;
      const moves = terrain.resolve(place, state);
      const going = values[state] * endure;
      lost[state] = values[state] * terrain.decay + going * terrain.escape;
      landed[state] += going * terrain.rest;
      reset += going * terrain.reset;
      for (let move = 0; move < moves; move++)
        if (targets[move] >= 0) landed[targets[move]] += going * weights[move];
    });
    if (reset > 0)
      terrain
        .weightsOf(operator.resetTo!)
        .forEach((share, state) => (landed[state] += reset * share));
    new TrappedStates(operator, frame).forEachShare(
      (_, state, share) => (lost[state] += share * landed[state]),
    );
    return lost;
  }

  private lossesInTerms(): Terms<number> {
    const { operator, terms } = this;
    const { decay, endure } = commonDecay(operator);
    const lost = new TermCollector(doubles, terms.arity);
    lost.pushAll(mapValues(terms, doubles, (value) => value * decay));
    if (terms.values.length > 0)
      new PlainStep(operator, doubles).apply(terms, (point, amount) =>
        lost.push(point, endure * amount),
      );
    return lost.collect();
  }

  /** As one field of plain numbers. */
  private joined(values: Float64Array | undefined, terms: Terms<number>): Field {
    const outside = new TermCollector(doubles, terms.arity);
    const inside = values?.map((value) => value / UNIT);
    forEachNonZero(termsField(terms), (point, value) => {
      const offset = this.box?.frame.offsetOf(point) ?? -1;
      if (offset >= 0) inside![offset] += value / UNIT;
      else outside.push(point, value / UNIT);
    });
    const rest = outside.collect();
    if (!inside) return termsField(rest);
    const box = boxField(this.box!.frame, inside);
    return rest.values.length === 0 ? box : sumOfFields(box, termsField(rest));
  }

  /** The sum as visits. What is lost in a step is linear in the distribution, so the losses follow from them. */
  totals(): VisitTotals {
    const { space, kernel } = this.operator;
    const box =
      this.bounds &&
      this.grow(
        this.bounds,
        space.sizes.map((_, axis) => reachOnAxis(kernel, axis)),
      );
    return {
      visits: () => this.joined(box?.values, this.terms),
      absorption: () => this.joined(box && this.lossesInBox(box), this.lossesInTerms()),
    };
  }
}
