import type { Fraction } from "../../core/basics/fraction.js";
import type { Figures } from "../methods/run-job.js";
import type { Surroundings } from "../methods/solve-job.js";
import type { Setting } from "../model/model.js";
import { boxField, cellsField, type Field } from "../operator/field.js";
import type { Space } from "../operator/space.js";
import { compactFrame } from "../operator/window.js";

/** One number of a table. */
export type Entry = number | Fraction;

/** A column of survival.csv, or a family of them. */
export interface ColumnOutput {
  /** It matches their names and no others, so that a stored table can be read without its scenario. */
  readonly pattern: RegExp;
  /** Whether an exact run gives fractions. */
  readonly isProbability: boolean;
  /** An ensemble takes the mean of the samples that have a value, unless this finds it from the other means. */
  readonly average?: (means: { lostSoFar: number; log10Survival: number }) => number;
  names(setting: Setting): string[];
  /** Adds an entry to the row for each name. */
  append(row: Entry[], figures: Figures, time: number, setting: Setting): void;
}

/** How a map is named and drawn. */
export interface MapLabel {
  /** Of its files, and of their column. */
  readonly name: string;
  readonly title: string;
  /** Whether a picture's blocks of sites show their mean. If not, they show their sum. */
  readonly isAveraged: boolean;
  /** For the colour bar. */
  quantity(setting: Setting): string;
  /** Where to cut a volume for its picture, unless the scenario says how to look at it. */
  readonly slice?: Record<string, number>;
  /** The colour scale of its heatmap, unless the scenario states one. Quantiles hide how large a change is, so only flows and currents have them. */
  readonly scale?: "quantile";
  /** Outlines leave the values under the patches in view, and are for maps in which traps play no part. */
  readonly showsPatches?: "filled" | "outlined";
  /** Whether it is a picture with no numbers. */
  readonly isOnlyDrawn?: boolean;
}

/** A map, as a question yields it. */
export interface SiteMap {
  readonly label: MapLabel;
  /** An array has a value for each site, x fastest: of `near` if that is given, and otherwise of the whole lattice. */
  readonly values: Float64Array | Field;
  readonly near?: Surroundings;
  /** Turns the values into the numbers to give. */
  readonly factor?: number;
  /** For a total up to some time. */
  readonly time?: number;
}

export function fieldOfMap({ values, near }: SiteMap, lattice: Space): Field {
  if (!(values instanceof Float64Array)) return values;
  return near ? cellsField(lattice, near.cells, values) : boxField(compactFrame(lattice), values);
}
