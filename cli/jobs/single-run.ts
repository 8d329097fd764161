import type { Sink } from "../../sim/answering/question.js";
import { answerOn } from "../../sim/library.js";
import type { RunOutcome } from "../../sim/methods/run-job.js";
import { columnNamed, columnNames } from "../../sim/outputs/index.js";
import type { Entry } from "../../sim/outputs/output.js";
import { COLUMN } from "../../sim/outputs/standard-columns.js";
import type { Prepared } from "../../sim/questions/prepare.js";
import { curveFindings } from "../../sim/questions/run/findings.js";
import type { Pause } from "../../sim/runtime/pacer.js";
import { observedIn } from "../../viz/observed-families.js";
import { addPoint } from "../../viz/series.js";
import type { Job } from "../input/job.js";
import { Checkpoints } from "../output/checkpoints.js";
import { CsvWriter, lastRowOf } from "../output/csv.js";
import { writeStateFiles } from "../output/field-files.js";
import { mapSink, pictureFilesFor } from "../output/map-files.js";
import { inResultFolder, type ResultFolder } from "../output/result-folder.js";
import { recordState, type RunRecord } from "../output/run-record.js";
import { briefText, namedCells } from "../../sim/outputs/cell-text.js";
import { resultJson } from "../output/summary.js";
import { TextOutput } from "../output/text-output.js";
import type { Messages } from "../system/messages.js";
import { NODE } from "../system/node-host.js";
import { folderUse } from "./folder-use.js";

interface SavedJob {
  readonly run: unknown;
  readonly record: RunRecord;
}

const evolve = (job: Job, prepared: Prepared, sink: Sink, saved?: unknown): Promise<RunOutcome> =>
  answerOn(NODE, prepared, sink, job, saved) as Promise<RunOutcome>;

async function runToStandardOutput(
  job: Job,
  prepared: Prepared,
  messages: Messages,
): Promise<void> {
  const csv = new CsvWriter(new TextOutput());
  let hasHeader = false;
  const row = (entries: Entry[]): void => {
    // The header waits for the first row, so a run that is refused prints nothing.
    if (!hasHeader) csv.row(columnNames(prepared.model));
    hasHeader = true;
    csv.row(entries);
  };
  const pause: Pause = (progress) => {
    csv.output.flush();
    if (!process.stdout.isTTY) messages.progress(progress);
  };
  const { warnings } = await evolve(job, prepared, { row, pause });
  csv.close();
  messages.warn(warnings);
}

function headlineOf(name: string, columns: readonly string[], finalRow: readonly Entry[]): string {
  const survival = finalRow[COLUMN.survival];
  const log10Survival = finalRow[COLUMN.log10Survival] as number;
  const isFaint = log10Survival < -300 && log10Survival > -Infinity;
  const figure = isFaint
    ? `10^${briefText(log10Survival)}`
    : typeof survival === "number"
      ? survival
      : survival.toNumber();
  return `${name}: survival ${figure} at ${columns[COLUMN.time]} ${finalRow[COLUMN.time]}`;
}

async function runToFolder(
  job: Job,
  prepared: Prepared,
  folder: ResultFolder,
  messages: Messages,
): Promise<string> {
  const { noPictures, npy } = job.options;
  const destination = { folder, formats: job.options, messages };
  const flags = [noPictures && "--no-pictures", npy && "--npy"];
  const checkpoints = new Checkpoints<SavedJob>(
    job,
    folder,
    messages,
    flags.filter(Boolean).join(" and "),
  );
  const { resumed } = checkpoints;
  const record = resumed?.record ?? { points: [], heatmaps: [], frames: [], notes: [] };
  const columns = columnNames(prepared.model);
  const observed = observedIn(columns);
  const table = folder.stage("survival.csv");
  const csv = new CsvWriter(new TextOutput(table, resumed ? "a" : "w"));
  if (!resumed) csv.row(columns);
  // A checkpoint may come after the last row.
  let finalRow = resumed
    ? lastRowOf(table, (column) => job.task.exact && columnNamed(columns[column]).isProbability)
    : [];

  const sink: Sink = {
    row(entries) {
      csv.row((finalRow = entries));
      if (!noPictures) addPoint(record.points, entries, undefined, 1, observed.places);
    },
  };
  const { heatmaps, mostFrames } = prepared.plan.schedule!;
  if (heatmaps?.length !== 0 || mostFrames > 0)
    sink.show = (time, state, use) => {
      if (!noPictures) recordState(record, prepared, time, state, use);
      if (use.isHeatmap) record.notes.push(...writeStateFiles(destination, prepared, time, state));
    };
  const { name } = job.scenario;
  const scenario = { ...prepared.blueprint.spec, name };
  const yieldsMaps = prepared.plan.maps ?? prepared.plan.plots;
  const files = yieldsMaps && (await pictureFilesFor(destination, scenario));
  if (yieldsMaps) Object.assign(sink, mapSink(destination, prepared, files));
  const saveJob = (run: unknown): SavedJob => {
    csv.output.sync();
    return { run, record };
  };
  const outcome = await checkpoints.guard(saveJob, (pause) =>
    evolve(job, prepared, { ...sink, pause }, resumed?.run),
  );
  csv.close();
  messages.warn(outcome.warnings);
  for (const note of record.notes) messages.note(note);

  const { method, errorEstimate, products } = outcome;
  const warnings = [...prepared.warnings, ...outcome.warnings];
  const final = namedCells(columns, finalRow);
  folder.write(
    "summary.json",
    resultJson({ scenario, method, error_estimate: errorEstimate, products, final, warnings }),
  );
  const headline = headlineOf(name, columns, finalRow);
  if (noPictures) return headline;
  const [{ writeCurveFiles }, { writeStatePictures }] = await Promise.all([
    import("../output/curve-files.js"),
    import("../output/state-pictures.js"),
  ]);
  const findings = curveFindings(columns);
  findings.add({ cells: finalRow, point: { entries: finalRow } }, "");
  const results = {
    scenario,
    series: [{ name, points: record.points, observed: observed.names }],
    findings: findings.sentences(),
    table: { columns, rows: [finalRow] },
    method,
    warnings,
    notes: files?.notes,
    pictures: files?.pictures,
  };
  await writeCurveFiles(folder, results, writeStatePictures(folder, name, prepared, record));
  return headline;
}

export async function doSingle(job: Job, prepared: Prepared, messages: Messages): Promise<void> {
  if (job.options.stdout) return runToStandardOutput(job, prepared, messages);
  const headline = await inResultFolder(job.folder, folderUse(job, prepared), messages, (folder) =>
    runToFolder(job, prepared, folder, messages),
  );
  messages.note(`${headline}\nResults are in ${job.folder}`);
}
