import type { Question } from "../../answering/question.js";
import { Narrator, Pacer } from "../../runtime/pacer.js";
import { pairFindings } from "./findings.js";
import { currentMaps, currentWarnings, PAIR_OUTPUTS, patchMap, patchMapValues } from "./maps.js";
import type { Currents } from "./methods/pairs-job.js";
import { doubtfulPatches, PairSolver, planPairs, requireNetwork, type PairsPlan } from "./pairs.js";
import { pairSampler, pairTable, resistanceTable } from "./tallies.js";

export const pairs: Question<PairsPlan> = {
  name: "pairs",
  help: {
    summary: "Find the chance, time and resistance between each two patches",
    file: "A scenario with patches",
    examples: [["habitat-corridor.yaml --stdout", "Print a row for each ordered pair"]],
  },
  stem: "pairs",
  outputs: PAIR_OUTPUTS,
  lackIn: ({ patches }) => patches === undefined && "patches",
  needsStart: false,
  // Each part has some of the patches to reach.
  parts: 64,
  suits: ({ start, patches }) => start === undefined && patches !== undefined,
  plan({ blueprint: { spec }, model, inStudy, makesMaps, noPictures }) {
    const plan = planPairs(model, spec);
    if (!inStudy) requireNetwork(model, spec);
    const maps = [
      ...(model.lattice.dimension > 1 && !noPictures ? [patchMap(model)] : []),
      ...(inStudy ? [] : currentMaps(spec)),
    ];
    return { ...plan, maps: makesMaps ? maps : [] };
  },
  doubtsOf: doubtfulPatches,

  async answer(model, plan, sink, workspace, saved) {
    let currents = saved as Currents | undefined;
    const narrator = new Narrator(sink.pause);
    narrator.doing = "mapping the currents";
    for (const label of plan.maps ?? []) {
      if (label.isOnlyDrawn) {
        await sink.map?.({ label, values: patchMapValues(model) });
        continue;
      }
      const means = { workspace, pacer: new Pacer(workspace.host, narrator.pause) };
      currents ??= await new PairSolver(model, plan).currents(means);
      await sink.map?.({ label, values: currents.maps[label.name as keyof Currents["maps"]] });
    }
    return { warnings: currents ? currentWarnings(currents) : [] };
  },

  sampler: pairSampler,
  results: {
    kind: "rows",
    tableOf: pairTable,
    findingsOf: pairFindings,
    second: { stem: "resistances", tableOf: resistanceTable },
    extentOf: ({ patchNames: { length } }) => `${length * (length - 1)} pairs of ${length} patches`,
  },
};
