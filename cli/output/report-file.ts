import { Document, isScalar, isSeq, visit } from "yaml";
import type { Spec } from "../../sim/scenario/schema.js";
import { reportHtml, type Report } from "../../viz/report.js";
import type { Table } from "../../sim/answering/question.js";
import { REPORT } from "./ownership.js";
import type { ResultFolder } from "./result-folder.js";
import { briefText } from "../../sim/outputs/cell-text.js";
import { MOST_REPORT_ROWS } from "./summary.js";

export interface ReportContent extends Pick<Report, "pictures" | "curves" | "heatmaps"> {
  /** Resolved, with its name. */
  readonly scenario: Spec;
  readonly tables: readonly Table[];
  readonly notes: readonly string[];
  readonly warnings: readonly string[];
}

function scenarioText(scenario: Spec): string {
  const document = new Document(scenario, { aliasDuplicateObjects: false });
  visit(document, {
    Seq: (_, list) => void (list.flow = list.items.every((item) => isScalar(item) || isSeq(item))),
  });
  return document.toString({ flowCollectionPadding: false });
}

/** Writes report.html, and the same page under a name that no other command uses. */
export function writeReport(
  folder: ResultFolder,
  ownName: string,
  { scenario, tables, notes, warnings, ...rest }: ReportContent,
): void {
  const isCut = tables.some(({ rows }) => rows.length > MOST_REPORT_ROWS);
  const page = reportHtml({
    ...rest,
    title: scenario.name!,
    description: scenario.description,
    tables: tables.map(({ columns, rows }) => [
      columns,
      ...rows.slice(0, MOST_REPORT_ROWS).map((row) => row.map(briefText)),
    ]),
    notes: [
      ...(isCut ? [`Only the first ${MOST_REPORT_ROWS} rows are shown.`] : []),
      ...notes,
      ...warnings.map((warning) => `Warning: ${warning}`),
    ],
    scenarioText: scenarioText(scenario),
  });
  for (const name of new Set([REPORT, ownName])) folder.write(name, page);
}
