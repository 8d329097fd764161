// The library's calls, for any host and any question. The package's entries bind them to Node or to a browser.

import { InputError, quote } from "../core/basics/errors.js";
import { doubles } from "../core/basics/ring.js";
import { TermCollector } from "../core/basics/terms.js";
import { Spray } from "../core/spray/spray.js";
import type { HandOn, Row, Sink, Warned } from "./answering/question.js";
import type { RunOutcome } from "./methods/run-job.js";
import { forEachNonZero, type Field } from "./operator/field.js";
import type { Point } from "./operator/space.js";
import { namedCells, type Cell } from "./outputs/cell-text.js";
import { columnNames } from "./outputs/index.js";
import { fieldOfMap } from "./outputs/output.js";
import { METHOD_NAMES } from "./questions/index.js";
import { isInSamples, prepare, taskOf, type Prepared } from "./questions/prepare.js";
import { requireFewRows } from "./questions/run/plan.js";
import type { Host } from "./runtime/host.js";
import type { Pause, Progress } from "./runtime/pacer.js";
import { threadCount, withWorkspace } from "./runtime/workspace.js";
import { isStudy, within, type Scenario } from "./scenario/scenario.js";
import { prepareStudy, type PreparedStudy } from "./study/prepare-study.js";
import { StudyResults } from "./study/results.js";
import { runStudy, totalSamples } from "./study/run-study.js";

export interface WorkOptions {
  /** By default, one for each core. Results do not depend on it. */
  readonly threads?: number;
  /** Ends the work, which then rejects with the signal's reason. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

export interface RunOptions extends WorkOptions {
  /** As for `--method`. */
  readonly method?: string;
  /** Probabilities as fractions. */
  readonly exact?: boolean;
  /** Also return the distribution at each of the scenario's `heatmaps`. */
  readonly states?: boolean;
}

export interface RunResult<Value = number> {
  /** The columns of survival.csv. */
  readonly columns: string[];
  /** By column name. A swept value that is not a number is text. */
  readonly rows: Record<string, Value>[];
  readonly method: string;
  /** The probability at each site, by step or time. */
  readonly states: Map<number, Spray<number>>;
  /** The same for the totals that the scenario's `outputs` ask for. */
  readonly visits?: Map<number, Spray<number>>;
  readonly absorption?: Map<number, Spray<number>>;
  readonly warnings: string[];
}

export interface SolveOptions extends WorkOptions {
  readonly maps?: boolean;
}

/** With `maps`, a number for each site, for each map. `cells` lists the sites, where they are not the whole lattice. */
export interface WithMaps<Maps = Record<string, Float64Array>> {
  maps?: Maps;
  cells?: readonly Point[];
}

function pauseOf({ signal, onProgress }: WorkOptions): Pause {
  signal?.throwIfAborted();
  return (progress) => {
    signal?.throwIfAborted();
    onProgress?.(progress);
  };
}

/** Answers for one model. */
export function answerOn(
  host: Host,
  { question, combination, model, plan }: Prepared,
  sink: Sink,
  options: WorkOptions,
  saved?: unknown,
): Promise<Warned> {
  return withWorkspace(host, threadCount(host, options.threads), (workspace) =>
    within(combination, () =>
      question.answer(model, plan, { pause: pauseOf(options), ...sink }, workspace, saved),
    ),
  );
}

/** Works out every sample of a study. */
export async function studyOn(
  host: Host,
  scenario: Scenario,
  { outline, isSideBySide }: PreparedStudy,
  options: WorkOptions,
  takeRow?: (row: Row, results: StudyResults) => void,
  handOn?: HandOn,
): Promise<StudyResults> {
  const { task } = outline;
  const threads = threadCount(host, options.threads);
  const samples = totalSamples(scenario, task);
  const results = new StudyResults(outline);
  await runStudy(scenario, { from: 0, next: 0, cases: [] }, samples, {
    host,
    task,
    threads,
    isSideBySide: isSideBySide(threads, samples),
    onCombination: (tallies) => results.add(tallies, (row) => takeRow!(row, results)),
    pause: pauseOf(options),
    handOn,
  });
  return results;
}

function sprayOf(field: Field, arity: number, convert: (value: number) => number): Spray<number> {
  const terms = new TermCollector(doubles, arity);
  forEachNonZero(field, (site, value) => terms.push(site, convert(value)));
  return Spray.ofTerms(terms.collect());
}

/** The rows of one model's curve, with its distributions. */
async function curveOn(
  host: Host,
  prepared: Prepared,
  options: RunOptions,
): Promise<RunResult<Cell>> {
  const { combination, model, plan } = prepared;
  if (!plan.schedule!.stopBelow) await within(combination, () => requireFewRows(plan.schedule!));
  const columns = columnNames(model);
  const rows: Record<string, Cell>[] = [];
  const { lattice } = model;
  const arity = lattice.sizes.length;
  const states = new Map<number, Spray<number>>();
  const totals: Record<string, typeof states> = {};
  const sink: Sink = {
    show(time, { field, mass, survival }, { isHeatmap }) {
      if (isHeatmap)
        states.set(
          time,
          sprayOf(field, arity, (value) => (value / mass) * survival),
        );
    },
    map(map) {
      const { label, time, factor = 1 } = map;
      const spray = sprayOf(fieldOfMap(map, lattice), arity, (value) => value * factor);
      (totals[label.name] ??= new Map()).set(time!, spray);
    },
  };
  const row: Sink["row"] = (entries) => rows.push(namedCells(columns, entries));
  const outcome = await answerOn(host, prepared, { row, ...(options.states && sink) }, options);
  const { method, warnings } = outcome as RunOutcome;
  return {
    columns,
    rows,
    method,
    states,
    ...totals,
    warnings: [...prepared.warnings, ...warnings],
  };
}

/** A sink that copies each map that has numbers into `found`. */
const mapsInto = (found: WithMaps): Sink => ({
  map({ label, values, near, factor = 1 }) {
    if (label.isOnlyDrawn) return;
    const copy = (found.maps![label.name] = (values as Float64Array).slice());
    if (factor !== 1) for (let site = 0; site < copy.length; site++) copy[site] *= factor;
    if (near) found.cells = near.cells;
  },
});

/** The call of a question with rows, for a study or a single case. */
export async function rowsOn(
  host: Host,
  command: string,
  scenario: Scenario,
  options: RunOptions & SolveOptions,
): Promise<Pick<RunResult<Cell>, "columns" | "rows" | "warnings"> & WithMaps> {
  const { method = "auto", exact, states: makesMaps } = options;
  if (!METHOD_NAMES.includes(method))
    throw new InputError(`method must be one of ${METHOD_NAMES.join(", ")}, got ${quote(method)}`);
  const task = taskOf(scenario, command, method, exact);
  if (!isInSamples(scenario, task))
    return curveOn(
      host,
      await prepare(scenario, scenario.combinations[0], task, { makesMaps }),
      options,
    );

  const study = await prepareStudy(scenario, task);
  const rows: Record<string, Cell>[] = [];
  const mapped = options.maps && study.single;
  let saved: unknown;
  const { question, columns, methods, warnings } = await studyOn(
    host,
    scenario,
    study,
    options,
    (row, own) => rows.push(namedCells(own.columns, row.cells)),
    mapped ? (own) => (saved = own) : undefined,
  );
  const found: WithMaps = mapped ? { maps: {} } : {};
  if (mapped)
    warnings.push((await answerOn(host, mapped, mapsInto(found), options, saved)).warnings);
  return {
    columns,
    rows,
    ...(question.results.kind === "curve" && {
      method: [...methods].join(", "),
      states: new Map(),
    }),
    warnings: [...study.warnings, ...warnings.flat()],
    ...found,
  };
}

/** The call of a question with figures, for a single case. */
export async function figuresOn(
  host: Host,
  command: string,
  scenario: Scenario,
  options: SolveOptions,
): Promise<Warned & WithMaps> {
  if (isStudy(scenario))
    throw new InputError(`${scenario.file}: this is a sweep or an ensemble; use ${command}Study`);
  const prepared = await prepare(scenario, scenario.combinations[0], taskOf(scenario, command), {
    makesMaps: options.maps && "arrays",
  });
  const found: WithMaps = options.maps ? { maps: {} } : {};
  const answer = await answerOn(host, prepared, options.maps ? mapsInto(found) : {}, options);
  return { ...answer, warnings: [...prepared.warnings, ...answer.warnings], ...found };
}

/** The same for each combination of a sweep, averaged over any ensemble. */
export async function studyFiguresOn(
  host: Host,
  command: string,
  scenario: Scenario,
  options: WorkOptions,
): Promise<Warned[]> {
  const study = await prepareStudy(scenario, taskOf(scenario, command));
  return (await studyOn(host, scenario, study, options)).answers;
}
