import { doubles } from "../../../core/basics/ring.js";
import { mapValues, TermCollector, type Terms } from "../../../core/basics/terms.js";
import { forEachNonZero, termsField, type Field } from "../../operator/field.js";
import type { StepOperator } from "../../operator/operator.js";
import { PlainStep } from "../../operator/plain-step.js";
import { fieldSums, type Center } from "./moments.js";
import { FULL_MASS, rescaleFactor, SMALLEST_NORMAL, type Block, type Stepper } from "./stepper.js";
import { supportOfTerms, type Support } from "./support.js";

/** The margin keeps the products of the next step from being subnormal. */
const FLUSH_BELOW = SMALLEST_NORMAL * 2 ** 100;

export interface SavedSparse {
  readonly kind: "sparse";
  readonly indices: Int32Array;
  readonly values: Float64Array;
}

/** Steps a distribution that is too thin for a box, with the plain form. */
export class SparseStepper implements Stepper<SavedSparse> {
  private readonly step: PlainStep<number>;
  private terms: Terms<number>;

  /** Starts from the operator's start, unless it is given terms. */
  constructor(
    private readonly operator: StepOperator,
    terms?: Terms<number>,
  ) {
    this.step = new PlainStep(operator, doubles);
    this.terms = terms ?? mapValues(this.step.start(), doubles, (share) => share * FULL_MASS);
  }

  static ofField(operator: StepOperator, field: Field): SparseStepper {
    const terms = new TermCollector(doubles, operator.space.sizes.length);
    forEachNonZero(field, (point, value) => terms.push(point, value));
    return new SparseStepper(operator, terms.collect());
  }

  static restore(operator: StepOperator, { indices, values }: SavedSparse): SparseStepper {
    return new SparseStepper(operator, {
      ring: doubles,
      arity: operator.space.sizes.length,
      indices,
      values: [...values],
    });
  }

  get mass(): number {
    return doubles.sum(this.terms.values.map(Math.abs));
  }

  async advance(_limit: number, block: Block): Promise<void> {
    const factor = rescaleFactor(this.mass);
    const { next, losses } = this.step.apply(
      factor === 1 ? this.terms : mapValues(this.terms, doubles, (value) => value * factor),
    );
    block.flushed = doubles.sum(next.values.map(Math.abs).filter((size) => size < FLUSH_BELOW));
    this.terms =
      block.flushed === 0
        ? next
        : mapValues(next, doubles, (value) => (Math.abs(value) < FLUSH_BELOW ? 0 : value));
    block.tallies.set([...losses, ...this.step.probesOf(next)]);
    block.steps = block.gain = 1;
    block.mass = this.mass;
  }

  field(): Field {
    return termsField(this.terms);
  }

  sums(center: Center): number[] {
    return fieldSums(this.operator, this.field(), center);
  }

  support(): Support {
    return supportOfTerms(this.operator.space, this.terms);
  }

  save(): SavedSparse {
    return {
      kind: "sparse",
      indices: this.terms.indices,
      values: Float64Array.from(this.terms.values),
    };
  }
}
