import { combinationName } from "../../../sim/answering/outline.js";
import type { Table } from "../../../sim/answering/question.js";
import { studyOn } from "../../../sim/library.js";
import { namedCells, type Cell } from "../../../sim/outputs/cell-text.js";
import { questionFor } from "../../../sim/questions/index.js";
import { isInSamples, prepare, taskOf } from "../../../sim/questions/prepare.js";
import { solve } from "../../../sim/questions/solve/question.js";
import { within, type Scenario } from "../../../sim/scenario/scenario.js";
import { prepareStudy } from "../../../sim/study/prepare-study.js";
import { StudyResults } from "../../../sim/study/results.js";
import { totalSamples } from "../../../sim/study/run-study.js";
import { observedFigures } from "../../../viz/observed-plots.js";
import { curveFigureOf, seriesOf, type Curves } from "../../../viz/result-figures.js";
import { BROWSER } from "../../entry/browser-host.js";
import {
  extra,
  isQuick,
  plotSize,
  sayCsv,
  sayNotes,
  sayPlot,
  sayTable,
  shortText,
  type Asking,
} from "./asking.js";
import { OneCase } from "./one-case.js";
import { imageOf } from "./slides.js";

function sayCurve(asking: Asking, scenario: Scenario, { columns, rows }: Curves): void {
  const options = { time: scenario.combinations[0].spec.pictures.time, size: plotSize(asking) };
  const last = rows.at(-1)!;
  const time = "step" in last ? `step ${last.step}` : `time ${last.time}`;
  const { length } = scenario.combinations;
  asking.say({
    kind: "curve",
    image: imageOf(curveFigureOf(scenario, { columns, rows }, {}, options)),
    label:
      length > 1
        ? `Survival in ${length} cases`
        : `Survival is ${shortText(last.survival)} at ${time}`,
  });
  const { series, names } = seriesOf(scenario, { columns, rows });
  asking.say({
    kind: "charts",
    charts: observedFigures(scenario.name, series, options, names).map(({ title, figure }) => ({
      image: imageOf(figure),
      label: title,
    })),
  });
}

/** A trap's name says more than its number. */
const withTrapNames = ({ columns, rows }: Table, { outline }: StudyResults): Table => ({
  columns: columns.map((column) =>
    column.replace(
      /^traps\.(\d+)(?=\.(probability|mean_time)$)/,
      (own, trap) => outline.cases[0].trapNames[trap] ?? own,
    ),
  ),
  rows,
});

/** A curve comes with the figures for all time. */
const solveBeside = (scenario: Scenario, asking: Asking): Promise<void> =>
  extra(asking, "solve gives no figures", scenario.combinations[0], async () => {
    const task = taskOf(scenario, solve.name);
    const study = await prepareStudy(scenario, task);
    if (!isQuick(study.firstCost, totalSamples(scenario, task)))
      return sayNotes(asking, ["solve would take long; remove steps or time to run it"]);
    const results = await studyOn(BROWSER, scenario, study, asking);
    sayTable(asking, withTrapNames(results.summary()!.table, results));
    sayNotes(asking, results.warnings.flat());
  });

/** Does what the scenario seems to be meant for, and tells the page each result as it comes. */
export async function answer(scenario: Scenario, asking: Asking): Promise<void> {
  const question = questionFor(scenario.combinations[0].spec);
  const isCurve = question.results.kind === "curve";
  const task = taskOf(scenario, question.name);
  const study = await prepareStudy(scenario, task);
  const { outline } = study;
  sayNotes(asking, study.warnings);

  // The ends of a sweep are often its dullest cases.
  const index = (scenario.combinations.length - 1) >> 1;
  const combination = scenario.combinations[index];
  const prepared = await prepare(scenario, combination, task, {
    searches: false,
    makesMaps: !isCurve,
  });
  const title = [combinationName(outline, index), combination.spec.ensemble && "the first layout"]
    .filter(Boolean)
    .join(", ");
  const shown = new OneCase(prepared, title || scenario.name, asking);
  const illustrate = (draw: () => Promise<unknown>): Promise<void> =>
    extra(asking, "there are no more pictures", combination, async () => void (await draw()));

  const inSamples = isInSamples(scenario, task);
  const rows: Cell[][] = [];
  let results = new StudyResults(outline);
  if (inSamples) {
    // Maps with numbers come of the parts' work, and so follow it.
    const follows = task.parts && prepared.plan.maps?.some(({ isOnlyDrawn }) => !isOnlyDrawn);
    await (question.parts && !follows ? shown.answer() : within(combination, () => shown.show()));
    let saved: unknown;
    results = await studyOn(
      BROWSER,
      scenario,
      study,
      asking,
      ({ cells }) => rows.push(cells),
      (own) => (saved = own),
    );
    if (follows) results.warnings.push((await shown.answer(undefined, saved)).warnings);
  } else {
    const found = await shown.answer((entries) => rows.push(entries));
    results.answers.push(found);
    results.warnings.push(found.warnings);
  }

  const { table, plot } = results.summary() ?? { table: { columns: results.columns, rows } };
  const { columns } = results;
  if (isCurve)
    sayCurve(asking, scenario, { columns, rows: rows.map((row) => namedCells(columns, row)) });
  else sayTable(asking, withTrapNames(table, results));
  sayCsv(asking, `${question.stem}.csv`, table);
  sayNotes(asking, results.warnings.flat());
  if (plot) sayPlot(asking, outline.name, plot);

  if (isCurve) {
    await solveBeside(scenario, asking);
    await illustrate(() => shown.film());
  } else if (inSamples && !question.parts && isQuick(prepared.plan.choices[0].cost))
    await illustrate(() => shown.answer());
}
