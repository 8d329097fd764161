// A study's tallies as results, a case at a time, so that only one case need be in memory.

import { Extremes } from "../answering/extremes.js";
import { combinationName, type StudyOutline } from "../answering/outline.js";
import { sweepPlot, type Plot } from "../answering/plot.js";
import type { Row, Table, Timing, Warned } from "../answering/question.js";
import { totalOf, type Tally } from "../answering/tally.js";
import { caseWords } from "../answering/words.js";
import { namedCells } from "../outputs/cell-text.js";
import { questionNamed } from "../questions/index.js";
import type { CombinationTallies } from "./run-study.js";

export class StudyResults {
  readonly question;
  /** Of a question with figures: one for each case. */
  readonly answers: Warned[] = [];
  /** Of a question with rows. */
  readonly columns: string[];
  /** Those of each case. */
  readonly warnings: string[][] = [];
  readonly methods = new Set<string>();
  error = 0;
  private readonly table;
  private readonly ofRows;

  constructor(readonly outline: StudyOutline) {
    const { results } = (this.question = questionNamed(outline.task.command));
    this.table = results.kind === "figures" ? null : results.tableOf(outline);
    this.ofRows = results.kind === "figures" ? null : results.findingsOf(this.table!.columns);
    this.columns = [...outline.sweptKeys, ...(this.table?.columns ?? [])];
  }

  /** Returns the case's total. */
  add({ caseIndex, tallies }: CombinationTallies, takeRow?: (row: Row) => void): Tally {
    const { sweptKeys, cases } = this.outline;
    const { results } = this.question;
    const own = cases[caseIndex];
    const total = totalOf(tallies);
    if (results.kind === "figures")
      this.answers.push({
        ...(sweptKeys.length > 0 && { sweep: namedCells(sweptKeys, own.labels) }),
        ...results.ofTally(own, total),
      });
    const place = this.placeOf(caseIndex);
    for (const row of this.table?.rowsOf(own, total) ?? []) {
      this.ofRows!.add(row, place);
      takeRow!({ ...row, cells: [...own.labels, ...row.cells] });
    }
    this.warnings.push((this.answers.at(-1) ?? total).warnings);
    for (const method of total.methods) this.methods.add(method);
    this.error = Math.max(this.error, total.error);
    return total;
  }

  private placeOf(index: number): string {
    const { sweptKeys, cases } = this.outline;
    return sweptKeys.length > 0 ? `at ${caseWords(sweptKeys, cases[index].labels)}` : "";
  }

  /** What the study found, in sentences: of a sweep, the ends of the range of its main figure. */
  findings(timing: Timing): string[] {
    const { answers } = this;
    const { results } = this.question;
    if (results.kind !== "figures") return this.ofRows!.sentences();
    if (answers.length === 1) return results.findingsOf(answers[0], timing);
    const [{ name, lines }] = results.quantitiesOf(answers);
    return Object.entries(lines).map(([own, line]) => {
      const range = new Extremes(`${name} ${own}`.trim());
      line.forEach(([value = null, error], i) =>
        range.add({ value, error, place: this.placeOf(i) }),
      );
      return range.sentence();
    });
  }

  /** Each says which case of a sweep it is from. */
  placedWarnings(): string[] {
    const { outline } = this;
    return this.warnings.flatMap((warnings, index) =>
      warnings.map((warning) =>
        outline.sweptKeys.length > 0
          ? `at ${combinationName(outline, index)}: ${warning}`
          : warning,
      ),
    );
  }

  /** Of a question with figures: a row for each case, with every figure that any has, and the plot of a sweep. */
  summary(): { table: Table; plot?: Plot } | null {
    const { outline, answers } = this;
    const { results, stem } = this.question;
    if (results.kind !== "figures") return null;
    const records = answers.map((answer) => new Map(results.cellsOf(answer)));
    const names = [...new Set(records.flatMap((record) => [...record.keys()]))];
    const rows = records.map((record, i) => [
      ...outline.cases[i].labels,
      ...names.map((name) => record.get(name) ?? null),
    ]);
    const table = { columns: [...outline.sweptKeys, ...names], rows };
    if (outline.sweptKeys.length === 0) return { table };
    return { table, plot: sweepPlot(stem, outline, results.quantitiesOf(answers)) };
  }
}
