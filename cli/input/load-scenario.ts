import { existsSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import { InputError } from "../../core/basics/errors.js";
import { featureUses } from "../../sim/model/feature-sets.js";
import { isFlat, leadingMap, mapUses, tableUses } from "../../sim/model/maps.js";
import { Fault, type Path } from "../../sim/scenario/fault.js";
import { featuresKey } from "../../sim/scenario/features.js";
import { fileOfKey, mapKey, tableKey, type Grid, type TableFile } from "../../sim/scenario/grid.js";
import { LIMITS } from "../../sim/scenario/limits.js";
import { parseScenario, type ParseOptions } from "../../sim/scenario/parse.js";
import type { Scenario } from "../../sim/scenario/scenario.js";
import { decodeText } from "../system/decode-text.js";
import { readBytes } from "../system/read-file.js";

/** A map's path, from the scenario's folder. A path typed on Windows, or with accents stored the macOS way, is found too. */
export function mapPath(scenarioFile: string, stated: string): string {
  const forms = [stated, stated.replaceAll("\\", "/"), stated.normalize("NFD")].map((path) =>
    isAbsolute(path) ? path : join(dirname(scenarioFile), path),
  );
  return forms.find(existsSync) ?? forms[0];
}

/** Reads and validates a scenario file, with its maps. */
export async function loadScenario(
  file: string,
  options: Pick<ParseOptions, "set" | "maps"> = {},
): Promise<Scenario> {
  return scenarioOfBytes(readBytes(file, LIMITS.scenarioBytes), file, options);
}

/** Its maps are found from the folder of `file`. */
export async function scenarioOfBytes(
  bytes: Uint8Array,
  file: string,
  options: Pick<ParseOptions, "set" | "maps">,
): Promise<Scenario> {
  return withFiles(parseScenario(decodeText(Buffer.from(bytes), file), { ...options, file }));
}

/** Stands between a file and its reader, as a cache does. `reading` is all else that decides the result. */
export type Through = (
  file: string,
  reading: unknown,
  read: () => Promise<Grid | TableFile>,
) => Promise<Grid | TableFile>;

/** Reads the files that a scenario names. */
export async function withFiles(
  scenario: Scenario,
  through: Through = (_file, _reading, read) => read(),
): Promise<Scenario> {
  for (const { spec, explain } of scenario.combinations) {
    const load = async (
      key: string,
      path: Path,
      context: object,
      read: (file: string) => Promise<Grid | TableFile>,
    ): Promise<void> => {
      if (scenario.maps.has(key)) return;
      const file = mapPath(scenario.file, fileOfKey(key));
      try {
        scenario.maps.set(key, await through(file, [key, context], () => read(file)));
      } catch (error) {
        throw explain(error instanceof InputError ? new Fault(path, error.message) : error);
      }
    };
    const [width, height = 1] = (spec.lattice.size ?? []).map(Number);
    const lattice = { expected: width ? { width, height } : undefined, isFlat: isFlat(spec) };
    for (const { stated, path } of mapUses(spec))
      await load(mapKey(stated), [...path, "map"], lattice, async (file) =>
        (await import("../maps/read-map.js")).readMap(file, { ...stated, ...lattice }),
      );
    for (const use of tableUses(spec))
      await load(tableKey(use.file, use.kind, use.columns), use.path, {}, async (file) =>
        (await import("../maps/formats/table.js")).readTable(file, use.kind, use.columns),
      );
    const maps = mapUses(spec).map(({ stated }) => stated);
    const grids = maps.map((stated) => scenario.maps.get(mapKey(stated)) as Grid);
    const leader = leadingMap(grids);
    // With no map to place them on, the model refuses the features.
    for (const use of leader < 0 ? [] : featureUses(spec)) {
      const { width, height, georeference } = grids[leader] as Required<Grid>;
      const ground = {
        file: mapPath(scenario.file, maps[leader].map),
        width,
        height,
        georeference,
      };
      const key = featuresKey(use.file, use.field, georeference, [width, height]);
      await load(key, use.path, ground, async (file) =>
        (await import("../maps/features/read-features.js")).readFeatures(file, ground, use.field),
      );
    }
  }
  return scenario;
}
