import { Document, isScalar, isSeq, visit } from "yaml";
import type { Spec } from "../../sim/scenario/schema.js";
import { reportHtml, type Report } from "../../viz/report.js";
import { REPORT } from "./ownership.js";
import { reportTables, type KeyedTable } from "./report-tables.js";
import type { ResultFolder } from "./result-folder.js";

export interface ReportContent extends Pick<
  Report,
  "findings" | "warnings" | "notes" | "pictures" | "curves" | "heatmaps"
> {
  /** Resolved, with its name. */
  readonly scenario: Spec;
  readonly tables: readonly KeyedTable[];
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
  { scenario, tables, ...rest }: ReportContent,
): void {
  const page = reportHtml({
    ...rest,
    title: scenario.name!,
    description: scenario.description,
    tables: tables.flatMap(reportTables),
    scenarioText: scenarioText(scenario),
  });
  for (const name of new Set([REPORT, ownName])) folder.write(name, page);
}
