import { compensatedSum } from "../../core/basics/numbers.js";
import type { Cost } from "../../sim/methods/method.js";
import { rowCount } from "../../sim/methods/schedule.js";
import { MOST_SEARCHED_STATES } from "../../sim/model/unreachable-traps.js";
import { pointCount } from "../../sim/operator/space.js";
import { columnNames } from "../../sim/outputs/index.js";
import { likelySeconds } from "../../sim/answering/planner.js";
import type { Prepared } from "../../sim/questions/prepare.js";
import type { Scenario } from "../../sim/scenario/scenario.js";
import { ENTRY_BYTES } from "../../sim/answering/tally.js";
import { LARGE_SITES } from "../output/field-files.js";

// What a command takes beside its method: starting, reading, and writing results.

const SECONDS = {
  start: 0.35,
  mapCell: 2e-7,
  entry: 2.5e-7,
  sample: 7e-5,
  sampleEntry: 2e-8,
  picture: 0.08,
  drawnSite: 1.2e-8,
  writtenSite: 7e-7,
  frame: 0.04,
};
const BYTES = { start: 130e6, mapCell: 30, searchedState: 25, studyWriter: 130e6 };

export function fixedCost({ maps }: Scenario): Cost {
  const cells = [...maps.values()].reduce(
    (sum, input) => sum + ("values" in input ? input.values.byteLength / 8 : 0),
    0,
  );
  return {
    seconds: SECONDS.start + cells * SECONDS.mapCell,
    bytes: BYTES.start + cells * BYTES.mapCell,
  };
}

/** A map of the surroundings has about this many sites. */
const LOCAL_SITES = 5000;

function picturesSeconds({ plan, model, blueprint }: Prepared): number {
  const { large_states, pictures } = blueprint.spec;
  const {
    choices: [{ method, cost }],
    schedule,
    maps = [],
  } = plan;
  const sites = Math.min(pointCount(model.lattice), method.isLocal ? LOCAL_SITES : cost.bytes / 16);
  const draws = Number(!method.lacksStates);
  const fields = schedule ? (schedule.heatmaps?.length ?? draws) * (1 + maps.length) : maps.length;
  const frames = draws * (schedule?.mostFrames ?? 0);
  const writing = sites <= LARGE_SITES || large_states ? sites * SECONDS.writtenSite : 0;
  return (
    fields * (SECONDS.picture + writing) +
    (fields + frames) * sites * SECONDS.drawnSite +
    (pictures.animate ? frames * SECONDS.frame : 0)
  );
}

/** Of one combination, with all its samples. */
export function combinationCost(prepared: Prepared, inStudy: boolean): Cost {
  const { plan, model, blueprint } = prepared;
  const costs = [plan.choices[0].cost, ...(plan.moreCosts ?? [])];
  const bytes = Math.max(...costs.map((cost) => cost.bytes));
  const seconds = compensatedSum(costs.map(likelySeconds));
  const entries = plan.schedule ? rowCount(plan.schedule) * columnNames(model).length : 0;
  const states = pointCount(model.operator.space);
  const searching = states <= MOST_SEARCHED_STATES ? states * BYTES.searchedState : 0;
  if (!inStudy)
    return {
      seconds: seconds + entries * SECONDS.entry + picturesSeconds(prepared),
      bytes: bytes + searching,
    };

  // A study holds the rows of the combination in hand, of a few that wait, and of the tree that averages them.
  const samples = blueprint.spec.ensemble?.samples ?? 1;
  const table = ENTRY_BYTES * entries;
  return {
    seconds:
      samples * (seconds + SECONDS.sample + entries * SECONDS.sampleEntry) +
      2 * entries * SECONDS.entry,
    bytes:
      bytes +
      searching +
      Math.min(BYTES.studyWriter, 100 * table) +
      table * (2 + Math.log2(samples)),
  };
}
