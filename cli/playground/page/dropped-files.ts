import { decodeText } from "../../system/decode-text.js";
import { withFeatures, withMap } from "../yaml-edits.js";
import { element } from "./elements.js";
import type { Files } from "./store.js";

const SIDE_FILE = /\.(prj|xml|msk|wld|\w{2,4}w|dbf|shx|cpg|sbn|sbx|qix|qmd)$/i;

/** Calls `take` with the files that are dropped on the page, or chosen. */
export function onFiles(
  take: (files: Files) => Promise<void>,
  refuse: (error: Error) => void,
): void {
  const read = (files: FileList): Promise<void> =>
    Promise.all(
      Array.from(
        files,
        async (own) => [own.name, new Uint8Array(await own.arrayBuffer())] as const,
      ),
    )
      .then((entries) => take(new Map(entries)))
      .catch(refuse);
  const chooser = element<HTMLInputElement>("choose");
  chooser.onchange = () => read(chooser.files!).then(() => (chooser.value = ""));
  addEventListener("dragover", (event) => event.preventDefault());
  // The editor would otherwise take a dropped file as text.
  addEventListener(
    "drop",
    (event) => {
      if (!event.dataTransfer?.files.length) return;
      event.preventDefault();
      event.stopPropagation();
      void read(event.dataTransfer.files);
    },
    { capture: true },
  );
}

/** What some files make of the scenario: another one, with its file's name, or the same one with a map. Null text is not YAML. */
export function scenarioWith(text: string, files: Files): { file?: string; text: string | null } {
  // A .json file may be GeoJSON or a scenario.
  const holdsFeatures = (name: string): boolean =>
    /\.(geojson|shp)$/i.test(name) ||
    (/\.json$/i.test(name) && /"coordinates"\s*:/.test(new TextDecoder().decode(files.get(name))));
  const names = [...files.keys()];
  const file = names.find((name) => /\.(ya?ml|json)$/i.test(name) && !holdsFeatures(name));
  if (file) return { file, text: decodeText(Buffer.from(files.get(file)!), file) };

  const use = element<HTMLSelectElement>("map-use").value;
  const inputs = names.filter((name) => !SIDE_FILE.test(name));
  const input = inputs.find((name) => !holdsFeatures(name)) ?? inputs.at(0);
  if (!input || text.includes(input)) return { text };
  if (!holdsFeatures(input)) return { text: withMap(text, use, input) };
  if (use === "walls" || use === "traps") return { text: withFeatures(text, use, input) };
  throw new Error(
    `${input} holds features, which cannot be a ${use} map; drop it as walls or traps, or name it in the scenario`,
  );
}
