// Shift-and-invert Arnoldi (Moret and Novati 2004; van den Eshof and Hochbruck 2006): any finite walk to any time. Let Q be the step
// less its uniform decay, and d the walk's period. The resolvent R, a multiple of ((1 + σ)ᵈ − Qᵈ)⁻¹, makes the slow modes its largest
// ones, so a few dozen solves with it give a basis V in which Qᵈ is a small matrix M, for all times up to some multiple of 1/σ:
//   (Qᵈ)ⁿ·x ≈ β·V·Mⁿ·e₁
// The first steps are stepped. Then each *span* takes the walk about sixteen times as far, with a pole σ of its own. In that order:
//   early-steps.ts             the first steps
//   period.ts                  d
//   phases.ts, resolvent.ts    R, by elimination
//   arnoldi.ts, basis.ts       V and M, and the time up to which they hold
//   powers.ts, span.ts         Mⁿ, and the rows with their errors
//   spanning.ts                the pole and the tolerances of a span

import type { RunMethod } from "../run-job.js";
import { linearFault } from "../spectral/limits.js";
import { costOf } from "./cost.js";

export const arnoldi: RunMethod = {
  name: "arnoldi",
  assess: (job) => linearFault(job) ?? costOf(job),
  perform: async (job, context) => (await import("./run-arnoldi.js")).runArnoldi(job, context),
};
