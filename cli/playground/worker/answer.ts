import { combinationName } from "../../../sim/answering/outline.js";
import { likelySeconds } from "../../../sim/answering/planner.js";
import type { FigureResults, Question, Table, Warned } from "../../../sim/answering/question.js";
import { pushTally, type Tally } from "../../../sim/answering/tally.js";
import { answerOn, studyOn } from "../../../sim/library.js";
import type { Model } from "../../../sim/model/model.js";
import { pointCount } from "../../../sim/operator/space.js";
import { namedCells, type Cell } from "../../../sim/outputs/cell-text.js";
import { columnNames } from "../../../sim/outputs/index.js";
import { questionFor, questionNamed } from "../../../sim/questions/index.js";
import { prepare, taskOf } from "../../../sim/questions/prepare.js";
import { solve } from "../../../sim/questions/solve/question.js";
import type { Solution } from "../../../sim/questions/solve/solution.js";
import { Pacer } from "../../../sim/runtime/pacer.js";
import { withWorkspace } from "../../../sim/runtime/workspace.js";
import { isStudy, within, type Scenario } from "../../../sim/scenario/scenario.js";
import type { Spec } from "../../../sim/scenario/schema.js";
import { prepareStudy, type PreparedStudy } from "../../../sim/study/prepare-study.js";
import { StudyResults } from "../../../sim/study/results.js";
import { firstPassageFigure, survivalFigure } from "../../../viz/curve-plots.js";
import { observedFigures } from "../../../viz/observed-plots.js";
import { seriesOf } from "../../../viz/result-figures.js";
import { BROWSER } from "../../entry/browser-host.js";
import { FILM, PLOT } from "../protocol.js";
import { extra, isQuick, sayCsv, sayNotes, sayTables, shortText, type Asking } from "./asking.js";
import { extremesOf, inWords, offerColumns } from "./columns.js";
import { gridsOf } from "./ground.js";
import { OneCase } from "./one-case.js";

/** The length of a film where no figure suggests one. */
const USUAL_STEPS = 1000;
/** A run that is likely to take longer than this is filmed first, so that there is something to watch meanwhile. */
const FILM_FIRST_SECONDS = 0.2;

const sayHeadline = ({ say }: Asking, text: string): void =>
  say({ kind: "headline", text: text.replace(/^./, (first) => first.toUpperCase()) });

function sayCurve(asking: Asking, scenario: Scenario, table: Table): void {
  const { columns, rows } = table;
  const { name, sweep, combinations } = scenario;
  const { pictures } = combinations[0].spec;
  const across = Object.keys(sweep).length;
  const keyed = { ...table, across, keys: across + 1 };
  // Each curve begins at time 0.
  const ends = rows.filter((_, i) => !rows[i + 1]?.[across]);
  offerColumns(asking, keyed, pictures, (column) =>
    ends.length > 1
      ? extremesOf({ ...keyed, rows: ends }, column)
      : `${inWords(columns[column])} is ${shortText(ends[0][column])} at ${columns[across]} ${shortText(ends[0][across])}`,
  );
  const { series, names } = seriesOf(scenario, {
    columns: [...columns],
    rows: rows.map((row) => namedCells(columns, row)),
  });
  const common = { kind: "chart", fileSize: pictures.size } as const;
  for (const [stem, title, figureOf] of [
    ["survival", "Survival", survivalFigure],
    ["first-passage", "First passage", firstPassageFigure],
  ] as const)
    asking.offer({
      ...common,
      name: stem,
      title,
      draw: (size) => ({ figure: figureOf(name, series, { ...pictures, size }, names) }),
    });
  const observed = (size: number[]): ReturnType<typeof observedFigures> =>
    observedFigures(name, series, { ...pictures, size }, names);
  observed(pictures.size).forEach(({ stem, title }, i) =>
    asking.offer({
      ...common,
      kind: "observed",
      name: stem,
      title,
      draw: (size) => observed(size)[i],
    }),
  );
}

/** Returns them as one row. */
function sayFigures(
  asking: Asking,
  results: FigureResults<Warned>,
  found: Warned,
  model: Model,
): Table {
  const cells = results.cellsOf(found);
  const table = { columns: cells.map(([name]) => name), rows: [cells.map(([, value]) => value)] };
  sayHeadline(asking, results.headlineOf(found, model));
  sayTables(asking, results.tablesOf?.(found, model) ?? [table]);
  sayNotes(asking, found.warnings);
  return table;
}

/** Says the rows of a sweep or of pairs, whose first columns are the swept keys and any names. */
function sayRows(
  asking: Asking,
  scenario: Scenario,
  table: Table,
  { outline }: StudyResults,
): void {
  const swept = outline.sweptKeys.length;
  // A trap's name says more than its number.
  const columns = table.columns.map((column) =>
    column.replace(
      /^traps\.(\d+)(?=\.(probability|mean_time)$)/,
      (own, trap) => outline.cases[0].trapNames[trap] ?? own,
    ),
  );
  const keys = columns.findIndex((_, i) => i >= swept && typeof table.rows[0][i] !== "string");
  const counts = outline.sweptKeys.map((_, i) => new Set(table.rows.map((row) => row[i])).size);
  const keyed = {
    columns,
    rows: table.rows,
    keys,
    across: counts.lastIndexOf(Math.max(...counts)),
  };
  sayTables(asking, [keyed]);
  if (swept > 0)
    return offerColumns(asking, keyed, scenario.combinations[0].spec.pictures, (column) =>
      extremesOf(keyed, column),
    );
  if (keys === 0)
    return sayHeadline(
      asking,
      `${inWords(columns[0])} is ${shortText(table.rows[0][0])}, over all the layouts`,
    );
  asking.say({
    kind: "columns",
    columns: columns.slice(keys).map((name, i) => ({
      name,
      title: inWords(name),
      headline: extremesOf(keyed, keys + i).replace(/at from = (.*), to = /g, "from $1 to "),
    })),
  });
}

/** The parts of a single case, on the model that is already built. Returns what they hand on for its maps. */
async function doParts(
  { single, outline }: PreparedStudy,
  results: StudyResults,
  rows: Cell[][],
  asking: Asking,
): Promise<unknown> {
  const { question, blueprint, model, plan, combination } = single!;
  const parts = outline.task.parts!;
  let saved: unknown;
  const sample = question.sampler(
    { ...blueprint, model: () => model },
    plan,
    outline.task,
    (own) => (saved = own),
  );
  const tallies: Tally[] = [];
  await withWorkspace(BROWSER, 1, async (workspace) => {
    const pacer = new Pacer(BROWSER, asking.onProgress);
    for (let done = 0; done < parts; done++) {
      const pause = (): void => asking.onProgress({ done, total: parts, unit: "parts" });
      pushTally(tallies, await within(combination, () => sample(done, workspace, pause)));
      await pacer.report(done, parts, "parts");
    }
  });
  results.add({ caseIndex: 0, tallies }, ({ cells }) => rows.push(cells));
  return saved;
}

/** Returns the table of a study, or of a question in parts. */
async function answerInSamples(
  scenario: Scenario,
  study: PreparedStudy,
  shown: OneCase,
  asking: Asking,
): Promise<Table> {
  const rows: Cell[][] = [];
  let results = new StudyResults(study.outline);
  if (study.single) {
    const saved = await doParts(study, results, rows, asking);
    sayNotes(asking, (await shown.answer(undefined, saved)).warnings);
  } else results = await studyOn(BROWSER, scenario, study, asking, ({ cells }) => rows.push(cells));
  const table = results.summary()?.table ?? { columns: results.columns, rows };
  if (results.question.results.kind === "curve") sayCurve(asking, scenario, table);
  else sayRows(asking, scenario, table, results);
  sayNotes(asking, results.placedWarnings());
  return table;
}

async function answerOnce(scenario: Scenario, shown: OneCase, asking: Asking): Promise<Table> {
  const { question, model } = shown.prepared;
  const rows: Cell[][] = [];
  const found = await shown.answer((entries) => rows.push(entries));
  if (question.results.kind === "figures")
    return sayFigures(asking, question.results, found, model);
  const table = { columns: columnNames(model), rows };
  sayCurve(asking, scenario, table);
  sayNotes(asking, found.warnings);
  return table;
}

/** A curve on a finite lattice comes with the figures for all time, if the walker has a mean lifetime. */
async function solveBeside(shown: OneCase, asking: Asking): Promise<void> {
  if (pointCount(shown.prepared.model.lattice) === Infinity) return;
  const planned = shown.replanned(solve as Question);
  if (!isQuick(planned.plan.choices[0].cost)) return;
  const found = await answerOn(BROWSER, planned, {}, asking);
  if ((found as Solution).mean_lifetime !== null)
    sayFigures(asking, solve.results as FigureResults<Warned>, found, planned.model);
}

/** The picture to show, unless the user has chosen one. */
function usualPicture(scenario: Scenario, question: Question, { outputs }: Spec): string {
  if (Object.keys(scenario.sweep).length > 0) return PLOT;
  return (
    outputs?.find((name) => question.outputs?.includes(name)) ?? (question.needsStart ? FILM : "")
  );
}

/** A run's own length, or else the walker's mean lifetime. */
function filmLength({ columns, rows }: Table, shown: OneCase): number {
  const { schedule } = shown.prepared.plan;
  if (schedule)
    return Math.min(
      schedule.end,
      Number(rows.at(-1)![columns.findLastIndex((name) => /^(step|time)$/.test(name))]),
    );
  const lifetime = Number(rows[(rows.length - 1) >> 1][columns.indexOf("mean_lifetime")]);
  return lifetime > 0 && lifetime < 1e12 ? Number(lifetime.toPrecision(2)) : USUAL_STEPS;
}

/** Answers the question that is named, or that the scenario seems to be meant for, and tells the page each result as it comes. */
export async function answer(
  scenario: Scenario,
  named: string | undefined,
  asking: Asking,
): Promise<void> {
  // The ends of a sweep are often its dullest cases.
  const index = (scenario.combinations.length - 1) >> 1;
  const combination = scenario.combinations[index];
  const question = named ? questionNamed(named) : questionFor(scenario.combinations[0].spec);
  asking.say({
    kind: "asked",
    question: question.name,
    usual: usualPicture(scenario, question, combination.spec),
  });
  const task = taskOf(scenario, question.name);
  const isCurve = question.results.kind === "curve";
  const inStudy = isStudy(scenario);
  const study = inStudy || task.parts ? await prepareStudy(scenario, task) : undefined;
  const prepared =
    study?.single ??
    (await prepare(scenario, combination, task, {
      searches: !inStudy,
      makesMaps: !(isCurve && inStudy),
    }));
  sayNotes(asking, (study ?? prepared).warnings);

  const title = [
    study && combinationName(study.outline, index),
    combination.spec.ensemble && "the first layout",
  ]
    .filter(Boolean)
    .join(", ");
  const shown = await within(
    combination,
    () => new OneCase(prepared, title || scenario.name, asking),
  );
  shown.exhibits.grounds(gridsOf(combination.spec, scenario.maps)).forEach(asking.offer);

  const { schedule, choices } = prepared.plan;
  const isFilmFirst =
    schedule &&
    !schedule.stopBelow &&
    likelySeconds(choices[0].cost) > FILM_FIRST_SECONDS &&
    !inStudy;
  if (isFilmFirst) await extra(() => shown.film(schedule.end));
  const table = await (study
    ? answerInSamples(scenario, study, shown, asking)
    : answerOnce(scenario, shown, asking));
  sayCsv(asking, `${question.stem}.csv`, table);
  if (question.needsStart && !isFilmFirst) await extra(() => shown.film(filmLength(table, shown)));
  if (isCurve && !inStudy) await extra(() => solveBeside(shown, asking));
  if (!isCurve && inStudy && isQuick(choices[0].cost)) await extra(() => shown.answer());
}
