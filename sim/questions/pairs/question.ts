import type { Question } from "../../answering/question.js";
import type { Factor } from "../../operator/operator.js";
import { pointCount } from "../../operator/space.js";
import type { Model } from "../../model/model.js";
import type { MapLabel } from "../../outputs/output.js";
import { cellValue } from "../../scenario/grid.js";
import { emptyPatches, planPairs, type PairsPlan } from "./pairs.js";
import { pairSampler, pairTable } from "./tallies.js";

const groundOf = ({ operator }: Model): Factor | undefined =>
  operator.medium.find(({ grid, isIsotropic, isOneWithin }) => grid && isIsotropic && !isOneWithin);

/** The patches, on the ground that joins them. */
const patchMap = (model: Model): MapLabel => ({
  name: "patches",
  title: "Patches",
  isAveraged: true,
  showsPatches: true,
  isOnlyDrawn: true,
  quantity: () => groundOf(model)?.key ?? "resistance",
});

export const pairs: Question<PairsPlan> = {
  name: "pairs",
  help: {
    summary: "Find the chance, time and resistance between each two patches",
    file: "A scenario with patches",
    examples: [["habitat-corridor.yaml --stdout", "Print a row for each ordered pair"]],
  },
  stem: "pairs",
  needsStart: false,
  // Each part has some of the patches to reach.
  parts: 64,
  suits: ({ start, patches }) => start === undefined && patches !== undefined,
  plan: ({ blueprint, model, makesMaps }) => ({
    ...planPairs(model, blueprint.spec),
    maps: makesMaps && model.lattice.dimension > 1 ? [patchMap(model)] : [],
  }),
  doubtsOf: emptyPatches,

  async answer(model, { maps = [] }, sink) {
    const ground = groundOf(model)?.grid;
    for (const label of maps) {
      const values = new Float64Array(pointCount(model.lattice)).map((_, site) =>
        ground ? cellValue(ground, site % ground.values.length) : 1,
      );
      await sink.map?.({ label, values });
    }
    return { warnings: [] };
  },

  sampler: pairSampler,
  results: {
    kind: "rows",
    tableOf: pairTable,
    extentOf: ({ patchNames: { length } }) => `${length * (length - 1)} pairs of ${length} patches`,
  },
};
