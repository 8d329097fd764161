import type { StudyOutline } from "../../sim/answering/outline.js";
import type { Sink, TableOf } from "../../sim/answering/question.js";
import { caseWords } from "../../sim/answering/words.js";
import { namedCells, type Cell } from "../../sim/outputs/cell-text.js";
import { questionNamed } from "../../sim/questions/index.js";
import type { Prepared } from "../../sim/questions/prepare.js";
import type { Spec } from "../../sim/scenario/schema.js";
import { toDouble } from "../../sim/scenario/typed-number.js";
import { StudyResults } from "../../sim/study/results.js";
import type { CombinationTallies } from "../../sim/study/run-study.js";
import { observedIn } from "../../viz/observed-families.js";
import { addPoint, type Series } from "../../viz/series.js";
import type { Formats } from "../input/options.js";
import type { Messages } from "../system/messages.js";
import { CsvWriter, writeTable } from "./csv.js";
import { mapSink, pictureFilesFor } from "./map-files.js";
import type { ResultFolder } from "./result-folder.js";
import { MOST_REPORT_ROWS, resultJson } from "./summary.js";
import { print, TextOutput } from "./text-output.js";

/** More curves than this cannot be told apart. */
const MOST_CURVES = 200;
const MOST_WARNINGS = 20;

/** A study as its results describe it. A shard carries this. */
export interface StudyDescription {
  readonly outline: StudyOutline;
  /** Resolved, with its sweep. */
  readonly scenario: Spec;
}

/** What a study did, in a few words. */
export function extentOf({ task, cases }: StudyOutline, samples: number): string {
  const { results } = questionNamed(task.command);
  return (task.parts && "extentOf" in results && results.extentOf!(cases[0])) || `${samples} runs`;
}

/** A warning, if a single case asks for maps that its shards do not hold. */
export function mapsLeftOut({ outline: { task }, scenario }: StudyDescription): string[] {
  const { outputs = [] } = questionNamed(task.command);
  const asked = outputs.filter((name) => task.parts && scenario.outputs?.includes(name));
  if (asked.length === 0) return [];
  return [
    `shards and merge make no maps; for outputs: [${asked.join(", ")}], run spraywalk ${task.command} without --shard`,
  ];
}

/** Writes a study's results a case at a time. With no folder, it prints the main result. */
export class StudyWriter {
  private readonly results: StudyResults;
  private readonly csv: CsvWriter | null;
  /** Of the question's second table. */
  private readonly second?: { table: ReturnType<TableOf>; csv: CsvWriter };
  /** For the report: the first rows, or the last of each curve. */
  private readonly rows: Cell[][] = [];
  private rowCount = 0;
  private readonly series: Series[] = [];
  private readonly drawnEvery: number;

  constructor(
    private readonly folder: ResultFolder | null,
    private readonly study: StudyDescription,
    private readonly messages: Messages,
    private readonly formats: Formats,
  ) {
    const { stem, results } = (this.results = new StudyResults(study.outline)).question;
    this.csv =
      results.kind === "figures"
        ? null
        : new CsvWriter(new TextOutput(folder?.stage(`${stem}.csv`)));
    if (folder && results.kind !== "figures" && results.second) {
      const table = results.second.tableOf(study.outline);
      const csv = new CsvWriter(new TextOutput(folder.stage(`${results.second.stem}.csv`)));
      csv.row([...study.outline.sweptKeys, ...table.columns]);
      this.second = { table, csv };
    }
    this.drawnEvery = Math.ceil(study.outline.cases.length / MOST_CURVES);
  }

  readonly add = (tallies: CombinationTallies): void => {
    const { results, csv, second, rows, drawnEvery } = this;
    const { caseIndex } = tallies;
    // The header waits for the first case, so a study that is refused prints nothing.
    if (caseIndex === 0) csv?.row(results.columns);
    const curves = Math.ceil(results.outline.cases.length / drawnEvery);
    const isDrawn = this.folder && !this.formats.noPictures && caseIndex % drawnEvery === 0;
    const { names, places } = observedIn(results.outline.cases[caseIndex].columns);
    const points: Series["points"] = [];
    const total = results.add(tallies, ({ cells, point }) => {
      csv!.row(cells);
      this.rowCount++;
      if (point) rows[caseIndex] = cells;
      else if (rows.length < MOST_REPORT_ROWS) rows.push(cells);
      if (point && isDrawn) addPoint(points, point.entries, point.relativeError, curves, places);
    });
    const own = results.outline.cases[caseIndex];
    for (const { cells } of second?.table.rowsOf(own, total) ?? [])
      second!.csv.row([...own.labels, ...cells]);
    if (points.length > 0)
      this.series.push({
        name: caseWords(results.outline.sweptKeys, own.labels),
        points,
        observed: names,
      });
  };

  /** What the study found, in sentences. */
  findings(): string[] {
    const { rate } = this.study.scenario;
    return this.results.findings({ rate: rate === undefined ? null : toDouble(rate) });
  }

  private async finishCurves(folder: ResultFolder, warnings: string[]): Promise<void> {
    const { rows, series, drawnEvery } = this;
    const { columns, methods, error } = this.results;
    const { scenario, outline } = this.study;
    const method = [...methods].join(", ");
    const final = rows.map((row) => namedCells(columns, row));
    folder.write(
      "summary.json",
      resultJson({ scenario, method, error_estimate: error || undefined, final, warnings }),
    );
    if (this.formats.noPictures) return;
    const sampling = `The plots show one case in every ${drawnEvery}; survival.csv has them all.`;
    const { writeCurveFiles } = await import("./curve-files.js");
    await writeCurveFiles(folder, {
      scenario,
      series,
      findings: this.findings(),
      table: {
        columns,
        rows,
        sweptKeys: outline.sweptKeys,
        whole: { file: "summary.json", rows: rows.length },
      },
      axisLabels: outline.axisLabels,
      method,
      warnings,
      notes: drawnEvery > 1 ? [sampling] : [],
    });
    if (drawnEvery > 1) this.messages.note(`The plots show one case in every ${drawnEvery}`);
  }

  /** `drawSingle` makes the maps of a study whose samples are the parts of one model, and returns its warnings. */
  async finish(
    drawSingle?: (sinkFor: (single: Prepared) => Sink) => Promise<string[]>,
  ): Promise<void> {
    const { folder, results, messages, formats } = this;
    const { outline, scenario } = this.study;
    const { answers, question, columns, methods } = results;
    this.csv?.close();
    this.second?.csv.close();
    const warnings = results.placedWarnings().slice(0, MOST_WARNINGS);
    messages.warn(warnings);
    const summary = results.summary();
    const json =
      summary && resultJson(outline.sweptKeys.length > 0 ? { solutions: answers } : answers[0]);
    if (!folder) return json ? print(json) : undefined;
    if (question.results.kind === "curve") return this.finishCurves(folder, warnings);

    const destination = { folder, formats, messages };
    const files = await pictureFilesFor(destination, scenario);
    if (summary) {
      folder.write(`${question.stem}.json`, json!);
      writeTable(new TextOutput(folder.stage(`${question.stem}.csv`)), summary.table);
      if (summary.plot) await files?.plot(summary.plot);
    }
    const ofMaps =
      (await drawSingle?.((single) => mapSink(destination, single, files))) ??
      mapsLeftOut(this.study);
    messages.warn(ofMaps);
    if (!files) return;
    const { writeReport } = await import("./report-file.js");
    const table = summary?.table ?? { columns, rows: this.rows };
    writeReport(folder, `${question.stem}.html`, {
      scenario,
      findings: this.findings(),
      tables: [
        {
          ...table,
          sweptKeys: outline.sweptKeys,
          whole: {
            file: `${question.stem}.csv`,
            rows: summary ? table.rows.length : this.rowCount,
          },
        },
      ],
      notes: [...files.notes, ...(summary ? [] : [`Method: ${[...methods].join("; ")}.`])],
      warnings: [...warnings, ...ofMaps],
      pictures: files.pictures,
    });
  }
}
