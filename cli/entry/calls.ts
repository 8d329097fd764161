import type { Fraction } from "../../core/basics/fraction.js";
import type { Spray } from "../../core/spray/spray.js";
import {
  figuresOn,
  rowsOn,
  studyFiguresOn,
  type RunOptions,
  type RunResult,
  type SolveOptions,
  type WithMaps,
  type WorkOptions,
} from "../../sim/library.js";
import { QUESTIONS } from "../../sim/questions/index.js";
import type { PairsResult } from "../../sim/questions/pairs/tallies.js";
import type { SiteMaps, Solution, StudySolution } from "../../sim/questions/solve/solution.js";
import type { Transport } from "../../sim/questions/transport/transport.js";
import type { Host } from "../../sim/runtime/host.js";
import type { Scenario } from "../../sim/scenario/scenario.js";
import type { StudyTransport } from "../../sim/questions/transport/tallies.js";
import type { Figure } from "../../viz/figure.js";
import type { CurveOptions, HeatmapOptions } from "../../viz/result-figures.js";

/** The library's calls. They are the same in Node and in a browser. */
export interface Calls {
  /** Evolves a scenario, a sweep or an ensemble, and returns the rows of survival.csv. */
  readonly run: {
    (
      scenario: Scenario,
      options: RunOptions & { exact: true },
    ): Promise<RunResult<Fraction | number>>;
    (scenario: Scenario, options?: RunOptions): Promise<RunResult>;
  };
  /** Answers for all time, without stepping. With `maps`, it also gives a number for each site, for each map. */
  readonly solve: {
    (
      scenario: Scenario,
      options: SolveOptions & { maps: true },
    ): Promise<Solution & WithMaps<SiteMaps> & { maps: SiteMaps }>;
    (scenario: Scenario, options?: SolveOptions): Promise<Solution & WithMaps<SiteMaps>>;
  };
  /** Solves each combination of a sweep, averaged over any ensemble. */
  readonly solveStudy: (scenario: Scenario, options?: WorkOptions) => Promise<StudySolution[]>;
  /** For each ordered pair of the scenario's patches: the chance and time of getting from one to the other, and their resistance. With `maps`, it also gives those that `outputs` names. */
  readonly pairs: (scenario: Scenario, options?: SolveOptions) => Promise<PairsResult>;
  /** The velocity, diffusion and tortuosity of a medium that repeats for ever. With `maps`, it also gives the flux at each site. */
  readonly transport: (scenario: Scenario, options?: SolveOptions) => Promise<Transport & WithMaps>;
  /** The same for each combination of a sweep, averaged over any ensemble. */
  readonly transportStudy: (scenario: Scenario, options?: WorkOptions) => Promise<StudyTransport[]>;
  /** A PNG of one of `run`'s states, or of a map with a number for each site, with the scenario's walls and traps. */
  readonly drawHeatmap: (
    scenario: Scenario,
    values: Spray<number> | ArrayLike<number>,
    options?: HeatmapOptions,
  ) => Promise<Uint8Array>;
  /** A PNG of what `run` returned. */
  readonly drawCurve: (
    scenario: Scenario,
    result: RunResult<Fraction | number>,
    options?: CurveOptions,
  ) => Promise<Uint8Array>;
}

/** `prepareCanvas` runs before anything is drawn. */
export function callsOn(host: Host, prepareCanvas: () => Promise<void> | void): Calls {
  async function draw(
    figureOf: (figures: typeof import("../../viz/result-figures.js")) => Promise<Figure> | Figure,
  ): Promise<Uint8Array> {
    await prepareCanvas();
    const { toPng } = await import("../../viz/render.js");
    return toPng(await figureOf(await import("../../viz/result-figures.js")));
  }
  // Each question has a call of its name. One with figures has another for studies.
  const asks = QUESTIONS.flatMap(({ name, results }) =>
    Object.entries(
      results.kind === "figures"
        ? { [name]: figuresOn, [`${name}Study`]: studyFiguresOn }
        : { [name]: rowsOn },
    ).map(([call, ask]) => [
      call,
      (scenario: Scenario, options = {}) => ask(host, name, scenario, options),
    ]),
  );
  return {
    ...(Object.fromEntries(asks) as Calls),
    drawHeatmap: (scenario, values, options = {}) =>
      draw(({ heatmapOf }) => heatmapOf(scenario, values, options)),
    drawCurve: (scenario, result, options = {}) =>
      draw(({ curveFigureOf }) => curveFigureOf(scenario, result, options)),
  };
}
