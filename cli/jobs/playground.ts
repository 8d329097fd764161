import { readFileSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { InputError } from "../../core/basics/errors.js";
import { featureUses } from "../../sim/model/feature-sets.js";
import { mapUses, tableUses } from "../../sim/model/maps.js";
import { questionFor } from "../../sim/questions/index.js";
import { LIMITS } from "../../sim/scenario/limits.js";
import { loadScenario, mapPath } from "../input/load-scenario.js";
import type { JobOptions } from "../input/options.js";
import { sideFilesOf } from "../maps/side-files.js";
import { inResultFolder } from "../output/result-folder.js";
import { EXAMPLES } from "../playground/examples.js";
import type { Bundle, PageData } from "../playground/protocol.js";
import { Messages } from "../system/messages.js";
import { packagePath } from "../system/package-info.js";
import { decodeText } from "../system/decode-text.js";
import { readBytes } from "../system/read-file.js";

const PAGE = "playground.html";

/** A browser must hold them as text, and again as bytes. */
const MOST_MAP_BYTES = 2 ** 26;

/** A scenario's text, with each file that it reads, by the name that it gives. */
async function bundleOf(
  file: string,
): Promise<{ bundle: Bundle; paths: string[]; suited: string }> {
  const scenario = await loadScenario(file);
  const stated = scenario.combinations.flatMap(({ spec }) => [
    ...mapUses(spec).map(({ stated: { map } }) => map),
    ...tableUses(spec).map((use) => use.file),
    ...featureUses(spec).map((use) => use.file),
  ]);
  const paths = new Map<string, string>();
  for (const name of new Set(stated)) {
    const path = mapPath(file, name);
    if (statSync(path).isDirectory())
      throw new InputError(
        `${path}: the playground cannot hold a folder of slices; save them as one TIFF stack, or use the other commands`,
      );
    paths.set(name, path);
    for (const side of Object.values(sideFilesOf(path)))
      if (side) paths.set(name.replace(/[^\\/]*$/, "") + basename(side), side);
  }
  const bundle: Bundle = {
    file: basename(file),
    name: scenario.name,
    text: decodeText(readBytes(file, LIMITS.scenarioBytes), file),
    files: Array.from(paths, ([name, path]) => [
      name,
      readBytes(path, MOST_MAP_BYTES).toString("base64"),
    ]),
  };
  return {
    bundle,
    paths: [file, ...paths.values()],
    suited: questionFor(scenario.combinations[0].spec).name,
  };
}

export async function writePlayground(
  file: string | undefined,
  { out = ".", quiet }: JobOptions,
): Promise<void> {
  const { bundle: first, paths } = await bundleOf(file ?? packagePath("scenarios", "paper.yaml"));
  const examples: Bundle[] = [];
  for (const { name, command, opens } of EXAMPLES) {
    const { bundle, suited } = await bundleOf(packagePath("scenarios", `${name}.yaml`));
    // Unless it must be named, the question follows the scenario as that is edited.
    examples.push({
      ...bundle,
      choices: { ...opens, ...(command !== suited && { question: command }) },
    });
  }
  // An example that `init` wrote differs only by a first line for editors.
  const same = examples.find(({ text }) => first.text.endsWith(text));
  // With no "<" in it, no text of the user's can end the element that holds it.
  const data = JSON.stringify({
    first: { ...first, choices: same?.choices },
    examples,
  } satisfies PageData).replaceAll("<", "\\u003c");
  const template = readFileSync(packagePath("dist", "bin", PAGE), "utf8");
  const messages = new Messages(quiet ?? false);
  await inResultFolder(
    out,
    { family: "playground", mayWrite: (name) => name === PAGE, inputs: paths },
    messages,
    async (folder) => {
      folder.clear();
      folder.write(
        PAGE,
        template.replace("/* data */", () => data),
      );
    },
  );
  messages.note(`Wrote ${join(out, PAGE)}. Open it in a browser`);
}
