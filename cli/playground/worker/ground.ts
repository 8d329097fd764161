// The ground of a scenario that has a fault: what is left of it once the faulty keys are taken out.

import { InputError } from "../../../core/basics/errors.js";
import { fractions } from "../../../core/basics/ring.js";
import { buildBlueprint, type Blueprint } from "../../../sim/model/blueprint.js";
import { statedGrid } from "../../../sim/model/map-options.js";
import { mapUses } from "../../../sim/model/maps.js";
import type { Model } from "../../../sim/model/model.js";
import { pathOf, tidyData, withDottedKeysNested } from "../../../sim/scenario/data.js";
import { Fault, isMapping, pathText } from "../../../sim/scenario/fault.js";
import type { Grid, Maps } from "../../../sim/scenario/grid.js";
import { within, type Scenario } from "../../../sim/scenario/scenario.js";
import type { Spec } from "../../../sim/scenario/schema.js";
import { readYaml } from "../../../sim/scenario/yaml-text.js";
import { scenarioOfBytes } from "../../input/load-scenario.js";
import type { Exhibit } from "./exhibit.js";
import { LatticeExhibits } from "./lattice-exhibits.js";

const MOST_TRIES = 24;
/** After this many faults, a list keeps only its maps, so that a long stroke off the lattice does not use up the tries. */
const PATIENT_TRIES = 8;
const SITE_SETS = ["walls", "traps", "patches", "start", "reset"];

type Data = Record<string, unknown>;

/** The maps that hold a number for each site, by their keys. */
export const gridsOf = (spec: Spec, maps: Maps): [string, Grid][] =>
  mapUses(spec)
    .filter(({ path }) => !SITE_SETS.includes(String(path[0])))
    .map(({ stated, path }) => [pathText(path), statedGrid(maps, stated, path)]);

/** The line and the key that a message begins with. */
function placeOf(error: unknown, file: string): { line: number; key: string } {
  if (!(error instanceof InputError)) throw error;
  const [, line, key = ""] =
    /^(?::(\d+))?(?::\d+)?: (.+?)(?: = |: | \(|$)/.exec(error.message.slice(file.length)) ?? [];
  return { line: Number(line), key };
}

/** Lines that are not YAML are passed over. */
function dataOf(text: string, file: string): Data {
  const lines = text.split("\n");
  for (let tries = 0; tries < MOST_TRIES; tries++)
    try {
      const { data } = readYaml(lines.join("\n"), file);
      return isMapping(data) ? (withDottedKeysNested(tidyData(data) as Data) as Data) : {};
    } catch (error) {
      const { line } = placeOf(error, file);
      const last = lines.findLastIndex((own, i) => i < line && own.trim());
      if (last < 0) break;
      lines[last] = "";
    }
  return {};
}

/** A start that is one site is marked even if it lies in a wall. */
function withStart(model: Model, stated: unknown): Model {
  const site = Array.isArray(stated) ? stated.map(Number) : [];
  return site.length === model.lattice.sizes.length && site.every(Number.isInteger)
    ? { ...model, start: { kind: "listed", points: [site], weights: [fractions.one] } }
    : model;
}

/** Only an infinite lattice needs a start. If the stated one will not do, ever further sites are tried until one is open. */
export function groundBlueprint(spec: Spec, maps: Maps): Blueprint {
  const { size } = spec.lattice;
  if (!size?.includes("infinite"))
    return buildBlueprint({ ...spec, start: undefined }, maps, false);
  for (let tries = 0, { start } = spec; ; tries++)
    try {
      return buildBlueprint({ ...spec, start }, maps);
    } catch (error) {
      if (!(error instanceof Fault) || error.path[0] !== "start" || tries === MOST_TRIES)
        throw error;
      start = size.map((side) => (side === "infinite" ? 2 ** tries - 1 : 0));
    }
}

/** None if no lattice can be made of the text. */
export async function groundsDespiteFaults(text: string, file: string): Promise<Exhibit[]> {
  const { sweep: _, ...data } = dataOf(text, file);
  const { start } = data;
  const lattice: Data = (data.lattice = isMapping(data.lattice) ? data.lattice : {});
  let first: Scenario | undefined;
  for (let tries = 0; tries < MOST_TRIES; tries++)
    try {
      lattice.boundary ??= "reflecting";
      const scenario = await scenarioOfBytes(
        new TextEncoder().encode(JSON.stringify(data)),
        file,
        {},
      );
      const [combination] = scenario.combinations;
      first ??= scenario;
      return await within(combination, () => {
        const { spec, model } = groundBlueprint(combination.spec, scenario.maps);
        const exhibits = new LatticeExhibits(
          withStart(model(0), start),
          scenario.name,
          spec.pictures,
          false,
        );
        return exhibits.grounds(gridsOf(spec, scenario.maps));
      });
    } catch (error) {
      const [key, part] = pathOf(placeOf(error, file).key);
      const list = data[key];
      if (key === "lattice" && part in lattice) delete lattice[part];
      else if (key === "lattice") {
        // The map that gave the size has a fault of its own.
        const grid = [...(first?.maps.values() ?? [])].find((own) => "width" in own);
        if (!grid) break;
        lattice.size = [grid.width, grid.height, ...(grid.depth ? [grid.depth] : [])];
      } else if (Array.isArray(list) && typeof part === "number" && key !== "start")
        data[key] = list.filter(
          (entry, i) =>
            i !== part && (tries < PATIENT_TRIES || (isMapping(entry) && "map" in entry)),
        );
      else if (key in data) delete data[key];
      else break;
    }
  return [];
}
