// What both entries export, besides the calls.
export * from "../../core/index.js";
export { parseScenario, type ParseOptions } from "../../sim/scenario/parse.js";
export type { MapArray } from "../../sim/scenario/map-array.js";
export type { Scenario } from "../../sim/scenario/scenario.js";
export type { ScenarioInput } from "../../sim/scenario/scenario-input.js";
export type { RunOptions, RunResult, WorkOptions } from "../../sim/library.js";
export type { SiteMaps, Solution, StudySolution } from "../../sim/questions/solve/solution.js";
export type { Transport } from "../../sim/questions/transport/transport.js";
export type { PairRow, PairsResult } from "../../sim/questions/pairs/tallies.js";
export type { StudyTransport } from "../../sim/questions/transport/tallies.js";
