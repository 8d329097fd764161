import { ACCURACY } from "../../methods/error-bounds.js";
import type { Model } from "../../model/model.js";
import type { Factor } from "../../operator/operator.js";
import { pointCount } from "../../operator/space.js";
import type { MapLabel } from "../../outputs/output.js";
import { cellValue, type Grid } from "../../scenario/grid.js";
import type { Spec } from "../../scenario/schema.js";
import type { Currents, Ground } from "./methods/pairs-job.js";

/** The values on and beside the patches dwarf the rest. */
const LOOK = { showsPatches: "outlined", scale: "quantile" } as const;

/** The maps of each entry of `outputs`. */
const OUTPUTS: Record<string, (MapLabel & { name: keyof Currents["maps"] })[]> = {
  current: [
    {
      name: "current",
      title: "Current, summed over all pairs",
      isAveraged: true,
      ...LOOK,
      quantity: () => "current",
    },
    {
      name: "peak-current",
      title: "The largest current of any pair",
      isAveraged: true,
      ...LOOK,
      quantity: () => "current",
    },
  ],
  sensitivity: [
    {
      name: "sensitivity",
      title: "Sensitivity of the pairs' resistances",
      isAveraged: false,
      ...LOOK,
      quantity: () => "d ln R / d ln r, summed over pairs",
    },
  ],
};

export const PAIR_OUTPUTS = Object.keys(OUTPUTS);

export const askedOutputs = ({ outputs }: Spec): string[] =>
  PAIR_OUTPUTS.filter((name) => outputs?.includes(name));

export const currentMaps = (spec: Spec): MapLabel[] =>
  askedOutputs(spec).flatMap((name) => OUTPUTS[name]);

const valueAt = (grid: Grid | undefined, site: number): number =>
  grid ? cellValue(grid, site % grid.values.length) : 1;

const backdropOf = ({ operator }: Model): Factor | undefined =>
  operator.medium.find(({ grid, isIsotropic, isOneWithin }) => grid && isIsotropic && !isOneWithin);

/** The patches, on the ground that joins them. */
export const patchMap = (model: Model): MapLabel => ({
  name: "patches",
  title: "Patches",
  isAveraged: true,
  showsPatches: "filled",
  isOnlyDrawn: true,
  quantity: () => backdropOf(model)?.key ?? "resistance",
});

export function patchMapValues(model: Model): Float64Array {
  const grid = backdropOf(model)?.grid;
  return new Float64Array(pointCount(model.lattice)).map((_, site) => valueAt(grid, site));
}

export function groundOf({ operator }: Model, average: Ground["average"]): Ground {
  const grid = operator.medium.find(({ key }) => key === "resistance")?.grid;
  return { average, resistanceAt: (state) => valueAt(grid, state) };
}

/** No drop of potential is over 1, so a pair's sensitivity is off by at most this many times the error of its currents. */
const SENSITIVITY_ERROR = 4;

export function currentWarnings({ error }: Currents): string[] {
  const bound = SENSITIVITY_ERROR * error;
  if (bound <= ACCURACY.faintFigure) return [];
  return [
    `the maps of current and sensitivity cannot be vouched for: a pair's part in them may be off by ${bound.toExponential(0)}, since some ground conducts far better than the way between two patches; narrow the range of the resistances, or make the highest of them walls`,
  ];
}
