import type { Spec } from "../../sim/scenario/schema.js";
import { firstPassageFigure, survivalFigure } from "../../viz/curve-plots.js";
import { toPng, toSvg } from "../../viz/render.js";
import type { Picture, Report } from "../../viz/report.js";
import type { Series } from "../../viz/series.js";
import type { Cell } from "../../sim/outputs/cell-text.js";
import { loadCanvas } from "./node-canvas.js";
import { REPORT } from "./ownership.js";
import { writeReport } from "./report-file.js";
import type { ResultFolder } from "./result-folder.js";

export interface CurveResults {
  readonly scenario: Spec;
  readonly series: readonly Series[];
  readonly columns: readonly string[];
  readonly finalRows: readonly (readonly Cell[])[];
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
  const { scenario, series, columns, finalRows, method, warnings } = results;
  const names =
    scenario.rate === undefined
      ? { time: "step", lost: "lost" }
      : { time: "time", lost: "loss_rate" };
  loadCanvas();
  const plots = Object.entries({
    survival: survivalFigure,
    "first-passage": firstPassageFigure,
  }).map(async ([stem, draw]) => {
    const figure = draw(scenario.name!, series, scenario.pictures, names);
    const png = toPng(figure);
    folder.write(`${stem}.svg`, toSvg(figure));
    folder.write(`${stem}.png`, await png);
  });
  const [images] = await Promise.all([heatmaps, ...plots]);
  writeReport(folder, REPORT, {
    scenario,
    tables: [{ columns, rows: finalRows }],
    notes: [
      `The figures are those of the last ${names.time}. Method: ${method}.`,
      ...(results.notes ?? []),
    ],
    warnings,
    curves: { names, series },
    heatmaps: images,
    pictures: results.pictures,
  });
}
