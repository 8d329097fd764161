import type { VisitTotals } from "../../methods/run-job.js";
import type { Setting } from "../../model/model.js";
import type { MapLabel } from "../../outputs/output.js";
import { absorption, visits } from "../solve/maps/basic-maps.js";

/** A map of all that has happened by some time. */
export interface TotalOutput extends MapLabel {
  readonly name: keyof VisitTotals;
  /** Times the method's numbers, which count in steps. */
  factor(setting: Setting): number;
}

/** They are the namesakes of the maps of `solve`, up to a time. */
export const TOTALS: readonly TotalOutput[] = [
  { ...visits, name: "visits", factor: ({ rate }) => 1 / (rate ?? 1) },
  { ...absorption, name: "absorption", factor: () => 1 },
];
