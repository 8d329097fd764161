// Pictures of what the library's calls return.

import { InputError, quote } from "../core/basics/errors.js";
import { doubles } from "../core/basics/ring.js";
import { Spray } from "../core/spray/spray.js";
import { caseWords } from "../sim/answering/words.js";
import type { RunResult } from "../sim/library.js";
import { buildBlueprint } from "../sim/model/blueprint.js";
import type { Model } from "../sim/model/model.js";
import { boxField, termsField, type Field } from "../sim/operator/field.js";
import { periodsOf, pointCount } from "../sim/operator/space.js";
import { compactFrame } from "../sim/operator/window.js";
import type { Cell } from "../sim/outputs/cell-text.js";
import type { Entry } from "../sim/outputs/output.js";
import { COLUMN } from "../sim/outputs/standard-columns.js";
import { isStudy, within, type Scenario } from "../sim/scenario/scenario.js";
import { firstPassageFigure, survivalFigure, type PlotOptions } from "./curve-plots.js";
import type { Figure } from "./figure.js";
import { LatticePictures } from "./lattice-pictures.js";
import { observedIn } from "./observed-families.js";
import { addPoint, type CurveNames, type Series } from "./series.js";

export interface HeatmapOptions {
  /** The line under the scenario's name. */
  readonly subtitle?: string;
  /** The name on the colour bar; "probability" by default. */
  readonly quantity?: string;
  /** Whether sites that share a pixel get their mean, as times should. By default they get their sum. */
  readonly averaged?: boolean;
}

export interface CurveOptions {
  /** "survival" by default. */
  readonly column?: "survival" | "lost";
}

function fieldOf(values: Spray<number> | ArrayLike<number>, { lattice }: Model): Field {
  if (values instanceof Spray) {
    if (values.arity !== lattice.sizes.length)
      throw new InputError(
        `the spray has ${values.arity} indices, but a site of this lattice has ${lattice.sizes.length}`,
      );
    return termsField(values.to(doubles).wrap(periodsOf(lattice)).terms);
  }
  if (values.length !== pointCount(lattice))
    throw new InputError(
      `there are ${values.length} values, but the lattice has ${pointCount(lattice)} sites`,
    );
  return boxField(
    compactFrame(lattice),
    values instanceof Float64Array ? values : Float64Array.from(values),
  );
}

export function heatmapOf(
  scenario: Scenario,
  values: Spray<number> | ArrayLike<number>,
  { subtitle = "", quantity = "probability", averaged = false }: HeatmapOptions,
): Promise<Figure> {
  const [combination] = scenario.combinations;
  return within(combination, () => {
    const model = buildBlueprint(combination.spec, scenario.maps, false).model(0);
    return new LatticePictures(model, scenario.name, combination.spec.pictures).field(
      fieldOf(values, model),
      subtitle,
      quantity,
      averaged,
    );
  });
}

export type Curves = Pick<RunResult<Cell>, "columns" | "rows">;

/** A sweep has a curve for each combination. */
export function seriesOf(
  scenario: Scenario,
  { columns, rows }: Curves,
): { series: Series[]; names: CurveNames } {
  // Not in the parameter list, since the published types leave these members out.
  const { name, sweep, combinations } = scenario;
  const keys = Object.keys(sweep);
  const own = columns.slice(keys.length);
  const observed = observedIn(own);
  const series: Series[] = [];
  for (const row of rows) {
    const cells = own.map((key) => row[key] as Entry);
    if (cells[COLUMN.time] === 0 || series.length === 0)
      series.push({
        name:
          caseWords(
            keys,
            keys.map((_, i) => row[columns[i]] as string | number),
          ) || name,
        points: [],
        observed: observed.names,
      });
    const relativeError =
      "survival_se" in row ? Number(row.survival_se) / Number(row.survival) : undefined;
    addPoint(series.at(-1)!.points, cells, relativeError, combinations.length, observed.places);
  }
  const axisLabels = isStudy(scenario) ? combinations[0].spec.pictures.labels : undefined;
  return { series, names: { time: own[COLUMN.time], lost: own[COLUMN.lost], axisLabels } };
}

export function curveFigureOf(
  scenario: Scenario,
  curves: Curves,
  { column = "survival" }: CurveOptions,
  pictures: PlotOptions = scenario.combinations[0].spec.pictures,
): Figure {
  if (column !== "survival" && column !== "lost")
    throw new InputError(`column must be survival or lost, got ${quote(column)}`);
  const { series, names } = seriesOf(scenario, curves);
  return (column === "survival" ? survivalFigure : firstPassageFigure)(
    scenario.name,
    series,
    pictures,
    names,
  );
}
