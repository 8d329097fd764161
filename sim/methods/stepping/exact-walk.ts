import { Fraction } from "../../../core/basics/fraction.js";
import { sequence } from "../../../core/basics/numbers.js";
import { doubles, fractions, oneMinus } from "../../../core/basics/ring.js";
import { mapValues, rowOf, TermCollector, type Terms } from "../../../core/basics/terms.js";
import { squaresOf, withDisplacements } from "../../operator/displacement.js";
import { termsField, type Field } from "../../operator/field.js";
import { CHANNEL, type StepOperator } from "../../operator/operator.js";
import { PlainStep } from "../../operator/plain-step.js";
import { inLayer } from "../../operator/space.js";
import type { Distribution, Figures } from "../run-job.js";
import { log10Of, SMALLEST_PLAIN, type Threshold } from "../threshold.js";
import { fieldSums, momentsOf, startCenter, type Center } from "./moments.js";
import type { Walk } from "./walk.js";

export interface SavedExactWalk {
  readonly step: number;
  readonly indices: Int32Array;
  readonly values: string[];
  readonly totals: string[];
}

/** A walk in fractions, by the plain form. */
export class ExactWalk implements Walk<SavedExactWalk> {
  readonly hasDistribution = true;
  readonly doubtFrom = null;
  step = 0;
  private readonly rule: PlainStep<Fraction>;
  private readonly center: Center;
  private terms: Terms<Fraction>;
  private totals: Fraction[];
  private survival = fractions.one;
  private lost = fractions.zero;

  constructor(
    private readonly operator: StepOperator,
    saved?: SavedExactWalk,
  ) {
    this.rule = new PlainStep(withDisplacements(operator), fractions);
    this.terms = this.rule.start();
    this.totals = sequence(operator.lossChannels, () => fractions.zero);
    this.center = startCenter(operator, (about) =>
      fieldSums(operator, this.amongSurvivors(), about),
    );
    if (!saved) return;
    this.step = saved.step;
    this.terms = { ...this.terms, indices: saved.indices, values: saved.values.map(Fraction.from) };
    this.totals = saved.totals.map(Fraction.from);
    this.survival = oneMinus(fractions, fractions.sum(this.totals));
  }

  get isExtinct(): boolean {
    return this.terms.values.length === 0;
  }

  get log10Survival(): number {
    const survival = this.survival.toNumber();
    if (survival > 0.5)
      return Math.log1p(this.survival.subtract(fractions.one).toNumber()) / Math.LN10;
    return survival > SMALLEST_PLAIN ? Math.log10(survival) : log10Of(this.survival);
  }

  async advance(limit: number, afterStep: () => boolean): Promise<void> {
    this.step += this.isExtinct ? limit : 1;
    const decay = this.operator.decay.uniform;
    const endure = oneMinus(fractions, decay);
    const { next, losses } = this.rule.apply(
      mapValues(this.terms, fractions, (value) => value.multiply(endure)),
    );
    losses[CHANNEL.decayed] = losses[CHANNEL.decayed].add(this.survival.multiply(decay));
    this.terms = next;
    this.totals = this.totals.map((total, channel) => total.add(losses[channel]));
    this.lost = fractions.sum(losses);
    this.survival = this.survival.subtract(this.lost);
    afterStep();
  }

  isBelow({ exact }: Threshold): boolean {
    return this.survival.compare(exact) < 0;
  }

  figures(): Figures<Fraction> {
    const { survival, lost, totals, log10Survival, center } = this;
    const { space, observesMoments, observesDisplacement, probes: observed } = this.operator;
    const probes = this.rule.probesOf(this.terms);
    const moments = observesMoments
      ? momentsOf(space, fieldSums(this.operator, this.amongSurvivors(), center), center)
      : [];
    const ratioOf = (sum: Fraction): number =>
      this.isExtinct ? NaN : sum.divide(survival).toNumber();
    if (observesDisplacement)
      moments.push(...squaresOf(this.operator, probes.slice(observed.length + 1).map(ratioOf)));
    return {
      survival,
      lost,
      totals,
      log10Survival,
      probes: probes.slice(0, observed.length),
      moments,
    };
  }

  private walkers(): Terms<Fraction> {
    const { terms, operator } = this;
    if (!operator.observesDisplacement) return terms;
    const { space } = operator;
    const kept = new TermCollector(fractions, space.sizes.length);
    terms.values.forEach((value, term) => {
      const point = rowOf(terms, term);
      const layer = point[space.dimension];
      if (layer < space.offsets.length) kept.push(inLayer(space, point, layer), value);
    });
    return kept.collect();
  }

  private amongSurvivors(): Field {
    return termsField(
      mapValues(this.walkers(), doubles, (value) => value.divide(this.survival).toNumber()),
    );
  }

  distribution(): Distribution {
    const { log10Survival } = this;
    return {
      field: this.amongSurvivors(),
      mass: 1,
      survival: this.survival.toNumber(),
      log10Survival,
      exact: this.walkers(),
    };
  }

  save(): SavedExactWalk {
    const { step, terms, totals } = this;
    return {
      step,
      indices: terms.indices,
      values: terms.values.map(String),
      totals: totals.map(String),
    };
  }
}
