// The spectral method: t steps of a reversible walk for the work of about 7√t. Write the step as (1 − d)·A, with d the uniform
// decay. The Lanczos recurrence (Lanczos 1950) reduces A, from p₁ = A·p₀, to a basis V and a small tridiagonal matrix J:
//   Aⁿ·p₁ ≈ β₁·V·Jⁿ·e₁                    lanczos.ts; converge.ts decides how large J must be
//   Jⁿ = ρⁿ·Σ_k P_n(k)·T_|k|(J/ρ)         power-series.ts and expansion.ts (Sachdeva and Vishnoi 2014)
// Here ρ is J's spectral radius, T_k is a Chebyshev polynomial, and P_n is the law of n steps of ±1, which is about √n wide.
// A *reading*, all that a step from some vector tallies, is linear. So with R the readings of V's columns, that of step t ≥ 2 is
// (1 − d)ᵗ·β₁·R·Jᵗ⁻²·e₁ (lanczos-curve.ts), and V is not kept.

import { rangeOf } from "../../operator/rates.js";
import { pointCount } from "../../operator/space.js";
import { wholeWindow } from "../../operator/window.js";
import { Fault } from "../../scenario/fault.js";
import type { Cost } from "../method.js";
import type { RunJob, RunMethod } from "../run-job.js";
import { lengthKey, sumOverRows } from "../schedule.js";
import { secondsPerStep } from "../stepping/estimate.js";
import { denseBytes } from "../stepping/step-stencil.js";
import {
  BATCH_BYTES,
  BUFFERS,
  estimateProducts,
  linearFault,
  MOST_FRAMES,
  MOST_STEPS,
  STEPS_PER_PRODUCT,
} from "./limits.js";

/** Seconds for a product however small, for each entry of the small matrix's series, and for each term of a row's. */
const SECONDS = { product: 5e-6, entry: 2e-8, term: 1.5e-6 };

function whyNot(job: RunJob): Fault | null {
  const { operator, schedule } = job;
  const { balance, reset } = operator;
  const fault = linearFault(job);
  if (fault) return fault;
  const irreversible =
    reset.numerator > 0n ? new Fault(["reset"], "a reset has no reverse") : balance;
  if (irreversible instanceof Fault)
    return new Fault(
      irreversible.path,
      `it needs a reversible walk with no drift, but ${irreversible.message}`,
    );
  for (const key of ["decay", "stay"] as const) {
    if (rangeOf(operator[key])[1] === 1)
      return new Fault(
        [key],
        `a site where ${key} is 1 cannot be left, so the walk is not reversible`,
      );
  }
  return !schedule.stopBelow && schedule.end * (schedule.rate ?? 1) > MOST_STEPS
    ? new Fault(lengthKey(schedule), `it reaches ${MOST_STEPS} steps at most`)
    : null;
}

function costOf({ operator, schedule }: RunJob): Cost {
  const { space } = operator;
  const rate = schedule.rate ?? 1;
  const steps = rate * schedule.end;
  const states = pointCount(space);
  const products = estimateProducts(operator, steps);
  const shown = (schedule.heatmaps?.length ?? 1) + Math.min(MOST_FRAMES, schedule.mostFrames);
  const batch = Math.min(shown, Math.ceil(BATCH_BYTES / (8 * states)));
  const productSeconds = STEPS_PER_PRODUCT * secondsPerStep(operator, states) + SECONDS.product;
  // The products, again for the pictures; the series of the small matrix at a few sizes; and a sum of that series for each row.
  const passes = 1 + (shown && Math.ceil(shown / batch)) + shown / STEPS_PER_PRODUCT;
  const rowTerms = sumOverRows(schedule, (time) => Math.sqrt(rate * time));
  return {
    seconds:
      passes * products * productSeconds +
      products * Math.sqrt(steps) * SECONDS.entry +
      rowTerms * SECONDS.term,
    bytes: denseBytes(operator, wholeWindow(space), BUFFERS - 1 + batch),
  };
}

export const spectral: RunMethod = {
  name: "spectral",
  assess: (job) => whyNot(job) ?? costOf(job),
  perform: async (job, context) => (await import("./run-spectral.js")).runSpectral(job, context),
};
