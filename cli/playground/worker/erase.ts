// A scenario cannot take one site set from another, so a set that loses sites is written again as boxes.

import { InputError } from "../../../core/basics/errors.js";
import type { Bounds } from "../../../core/basics/terms.js";
import { mapUses } from "../../../sim/model/maps.js";
import { setReader } from "../../../sim/model/patches.js";
import { isFixed, statedSet } from "../../../sim/model/site-sets.js";
import { inAny, type PointSet } from "../../../sim/operator/point-set.js";
import { pathOf } from "../../../sim/scenario/data.js";
import { pathText } from "../../../sim/scenario/fault.js";
import { within, type Scenario } from "../../../sim/scenario/scenario.js";
import { withCuts, type Cut } from "../yaml-edits.js";
import { groundBlueprint } from "./ground.js";

type Site = readonly number[];

/** More would make the scenario too long to edit. */
const MOST_BOXES = 2000;
const MOST_SITES = 2 ** 24;

/** Joins boxes that lie end to end along an axis. They must come in order along it. */
function joined(boxes: readonly Bounds[], axis: number): Bounds[] {
  const open = new Map<string, Bounds>();
  return boxes.filter((box) => {
    const key = String([box.low.with(axis, 0), box.high.with(axis, 0)]);
    const before = open.get(key);
    if (before?.high[axis] !== box.low[axis] - 1) return open.set(key, box);
    before.high[axis] = box.high[axis];
    return false;
  });
}

/** Boxes that hold each of a set's sites once, but for those that are erased. Null if they would be too many, or the set has weights. */
function boxesOf(set: PointSet, erased: ReadonlySet<string>): Bounds[] | null {
  if (set.mostPoints > MOST_SITES) return null;
  const runs: Bounds[] = [];
  let hasWeights = false;
  set.forEachIn(set.bounds, (site, value) => {
    hasWeights ||= value !== 1;
    if (erased.has(String(site))) return;
    const end = runs.at(-1)?.high;
    if (end?.every((at, axis) => site[axis] === at + Number(axis === 0))) end[0]++;
    else runs.push({ low: [...site], high: [...site] });
  });
  const boxes = set.bounds.low.reduce((own, _, axis) => (axis > 0 ? joined(own, axis) : own), runs);
  return hasWeights || boxes.length > MOST_BOXES ? null : boxes;
}

/** The text without some sites among its walls and traps, and why any had to stay. */
export function erase(
  scenario: Scenario,
  text: string,
  sites: readonly Site[],
): Promise<{ text: string; refusal?: string }> {
  const [combination] = scenario.combinations;
  const { spec } = combination;
  return within(combination, () => {
    const { lattice, model } = groundBlueprint(spec, scenario.maps);
    const reader = setReader(spec, lattice, scenario.maps);
    const erased = new Set(sites.map(String));
    const swept = Object.keys(scenario.sweep).map(pathOf);
    const cuts: Cut[] = [];
    const cutSets: PointSet[] = [];
    let mapsLeft = mapUses(spec).length;
    let refusal: string | undefined;
    for (const key of ["walls", "traps"] as const)
      for (const [index, entry] of (Array.isArray(spec[key]) ? spec[key] : [spec[key]]).entries()) {
        const stated = statedSet(entry, [key, index]);
        const set = reader.read(stated);
        if (!isFixed(set) || !sites.some((site) => set.valueAt(site) > 0)) continue;
        const isMap = stated.region.map !== undefined;
        const boxes = boxesOf(set, erased);
        const reason = swept.some(([own, at]) => own === key && !(Number(at) < index))
          ? "the sweep counts on its place in the list; change it in the text"
          : !boxes
            ? `it has weights, or would take over ${MOST_BOXES} boxes; change it in the text or in its file`
            : isMap && mapsLeft === 1 && (lattice.georeference || lattice.spacing)
              ? "it is the only map that gives the lattice its coordinates; change its file"
              : undefined;
        if (reason) refusal = `${pathText(stated.path)} cannot be erased from, since ${reason}`;
        else {
          cuts.push({ key, index, boxes: boxes! });
          cutSets.push(set);
          mapsLeft -= Number(isMap);
        }
      }
    const { walls, traps } = model(0);
    if (sites.some((site) => inAny([...walls, ...traps], site) && !inAny(cutSets, site)))
      refusal ??=
        "A random site, or a missing cell of a map, cannot be erased; change its density or its map";
    if (cuts.length === 0) return { text, refusal };
    const size =
      mapsLeft === 0 && !spec.lattice.size ? lattice.sizes.slice(0, lattice.dimension) : undefined;
    const cut = withCuts(text, cuts, size);
    if (cut === null) throw new InputError("The scenario is not valid YAML; correct it first");
    return { text: cut, refusal };
  });
}
