import { decodeText } from "../../system/decode-text.js";
import type { Bundle, PageData } from "../protocol.js";
import { Editor } from "./editor.js";
import { download, element } from "./elements.js";
import { Engine } from "./engine.js";
import { Results } from "./results.js";
import { Stage } from "./stage.js";
import { withFeatures, withMap, withSites, type Tool } from "./yaml-edits.js";

/** Typing must pause this long before a run starts. */
const TYPING_MS = 50;

const LINK = "#scenario=";
const SIDE_FILE = /\.(prj|xml|msk|wld|\w{2,4}w|dbf|shx|cpg|sbn|sbx|qix|qmd)$/i;

const stored = <Value>(id: string): Value => JSON.parse(element(id).textContent!);
const { first, examples } = stored<PageData>("data");
const files = new Map<string, Uint8Array>();
const menu = element<HTMLSelectElement>("examples");
let file = first.file;
let typing: number | undefined;

const editor = new Editor(element("editor"), stored("keys"), () => {
  clearTimeout(typing);
  // An example that has been changed can then be opened afresh.
  if (editor.text !== examples[menu.selectedIndex - 1]?.text) menu.selectedIndex = 0;
  // Whatever is still to come belongs to the old text.
  engine.order();
  results.begin();
  typing = window.setTimeout(run, TYPING_MS);
});
const stage = new Stage((sites) => {
  const tool = document.querySelector<HTMLInputElement>("[name=tool]:checked")!.value;
  if (tool !== "look") change(withSites(editor.text, tool as Tool, sites));
});
const results = new Results(stage, editor);
const engine = new Engine(stored("engine"), (news) => results.take(news));

function run(): void {
  clearTimeout(typing);
  results.begin();
  const width = Math.min(900, Math.max(400, element("picture").clientWidth));
  engine.order({ file, text: editor.text, files, width });
}

function change(text: string | null): void {
  if (text === null) results.fail("The scenario is not valid YAML; correct it first");
  else if (text !== editor.text) editor.text = text;
}

function addFiles(bundle: Bundle): void {
  for (const [name, content] of bundle.files) files.set(name, Buffer.from(content, "base64"));
}

function open(name: string, text: string): void {
  file = name;
  editor.text = text;
  run();
}

function openLink(): boolean {
  if (!location.hash.startsWith(LINK)) return false;
  const parts = new URLSearchParams(location.hash.slice(1));
  open(
    parts.get("file")?.replace(/[^\p{L}\p{N} _.-]/gu, "") || "scenario.yaml",
    parts.get("scenario")!,
  );
  return true;
}

/** A .json file may be GeoJSON or a scenario. */
const holdsFeatures = (name: string): boolean =>
  /\.(geojson|shp)$/i.test(name) ||
  (/\.json$/i.test(name) && /"coordinates"\s*:/.test(new TextDecoder().decode(files.get(name))));

async function takeFiles(dropped: readonly File[]): Promise<void> {
  for (const own of dropped) files.set(own.name, new Uint8Array(await own.arrayBuffer()));
  const scenario = dropped.find(
    ({ name }) => /\.(ya?ml|json)$/i.test(name) && !holdsFeatures(name),
  );
  const inputs = dropped.map(({ name }) => name).filter((name) => !SIDE_FILE.test(name));
  if (scenario)
    return open(scenario.name, decodeText(Buffer.from(files.get(scenario.name)!), scenario.name));
  const use = element<HTMLSelectElement>("map-use").value;
  const input = inputs.find((name) => !holdsFeatures(name)) ?? inputs.at(0);
  if (!input || editor.text.includes(input)) run();
  else if (!holdsFeatures(input)) change(withMap(editor.text, use, input));
  else if (use === "walls" || use === "traps") change(withFeatures(editor.text, use, input));
  else
    results.fail(
      `${input} holds features, which cannot be a ${use} map; drop it as walls or traps, or name it in the scenario`,
    );
}

const refuse = ({ message }: Error): void => results.fail(message);
const stem = (): string => file.replace(/\.\w+$/, "");

menu.append(...examples.map(({ name }) => new Option(name)));
menu.onchange = () => {
  const example = examples[menu.selectedIndex - 1];
  addFiles(example);
  open(example.file, example.text);
};

element("run").onclick = run;
element("cancel").onclick = () => {
  clearTimeout(typing);
  engine.order();
  results.cancel();
};
element("save-scenario").onclick = () => download(`${stem()}.yaml`, editor.text);
element("save-csv").onclick = () => download(results.csv!.name, results.csv!.text);
for (const id of ["heatmap", "curve"])
  element(`save-${id}`).onclick = () => {
    element<HTMLCanvasElement>(id).toBlob((png) => download(`${stem()}-${id}.png`, png!));
  };
element("share").onclick = async () => {
  history.replaceState(null, "", `#${new URLSearchParams({ scenario: editor.text, file })}`);
  const isCopied = await navigator.clipboard?.writeText(location.href).then(
    () => true,
    () => false,
  );
  element("status").textContent =
    `The link is ${isCopied ? "copied" : "in the address bar"}. It carries the scenario, but no dropped map`;
};

const chooser = element<HTMLInputElement>("choose");
chooser.onchange = () =>
  takeFiles([...chooser.files!])
    .catch(refuse)
    .then(() => (chooser.value = ""));
addEventListener("dragover", (event) => event.preventDefault());
// The editor would otherwise take a dropped file as text.
addEventListener(
  "drop",
  (event) => {
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    event.stopPropagation();
    takeFiles([...event.dataTransfer.files]).catch(refuse);
  },
  { capture: true },
);
addEventListener("hashchange", openLink);

[...examples, first].forEach(addFiles);
if (!openLink()) open(first.file, first.text);
