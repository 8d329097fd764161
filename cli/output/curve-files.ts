import type { AxisLabels } from "../../sim/answering/outline.js";
import type { Spec } from "../../sim/scenario/schema.js";
import { firstPassageFigure, survivalFigure } from "../../viz/curve-plots.js";
import type { Figure } from "../../viz/figure.js";
import { observedFigures } from "../../viz/observed-plots.js";
import { toPng, toSvg } from "../../viz/render.js";
import type { Picture, Report } from "../../viz/report.js";
import type { Series } from "../../viz/series.js";
import { loadCanvas } from "./node-canvas.js";
import { REPORT } from "./ownership.js";
import { writeReport } from "./report-file.js";
import type { KeyedTable } from "./report-tables.js";
import type { ResultFolder } from "./result-folder.js";

export interface CurveResults {
  readonly scenario: Spec;
  readonly series: readonly Series[];
  readonly findings: readonly string[];
  /** The last row of each curve. */
  readonly table: KeyedTable;
  readonly axisLabels?: AxisLabels;
  readonly method: string;
  readonly warnings: readonly string[];
  readonly notes?: readonly string[];
  readonly pictures?: readonly Picture[];
}

/** The plots and the report. `heatmaps` may still be encoding. */
export async function writeCurveFiles(
  folder: ResultFolder,
  results: CurveResults,
  heatmaps: Promise<Report["heatmaps"]> | [] = [],
): Promise<void> {
  const { scenario, series, findings, table, axisLabels, method, warnings } = results;
  const names =
    scenario.rate === undefined
      ? { time: "step", lost: "lost", axisLabels }
      : { time: "time", lost: "loss_rate", axisLabels };
  loadCanvas();
  const write = async (stem: string, figure: Figure): Promise<Uint8Array> => {
    const encoding = toPng(figure);
    folder.write(`${stem}.svg`, toSvg(figure));
    const png = await encoding;
    folder.write(`${stem}.png`, png);
    return png;
  };
  const hasLosses = series.some(({ points }) =>
    points.some(({ log10Survival }) => log10Survival !== 0),
  );
  // Rows that are far apart may all miss the steps at which walkers are lost.
  const hasPassages = series.some(({ points }) => points.some(({ lost }) => lost > 0));
  const plots = Object.entries({
    ...(hasLosses && { survival: survivalFigure }),
    ...(hasPassages && { "first-passage": firstPassageFigure }),
  }).map(([stem, draw]) => write(stem, draw(scenario.name!, series, scenario.pictures, names)));
  const charts = observedFigures(scenario.name!, series, scenario.pictures, names).map(
    async ({ stem, title, figure }) => ({ title, png: await write(stem, figure) }),
  );
  const [images, observed] = await Promise.all([heatmaps, Promise.all(charts), ...plots]);
  writeReport(folder, REPORT, {
    scenario,
    findings,
    tables: [table],
    notes: [
      `The figures are those of the last ${names.time}. Method: ${method}.`,
      ...(results.notes ?? []),
    ],
    warnings,
    curves: { names, series: hasLosses ? series : [] },
    heatmaps: images,
    pictures: [...observed, ...(results.pictures ?? [])],
  });
}
