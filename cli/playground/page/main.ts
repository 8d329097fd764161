import { GROUND, type Bundle, type News, type PageData } from "../protocol.js";
import { withSites } from "../yaml-edits.js";
import { onFiles, scenarioWith } from "./dropped-files.js";
import { Editor } from "./editor.js";
import { download, element, embedded, fillMenu } from "./elements.js";
import { Engine } from "./engine.js";
import { listExamples } from "./example-list.js";
import { Pictures } from "./pictures.js";
import { Results } from "./results.js";
import type { Looker } from "./screen.js";
import { Sliders } from "./sliders.js";
import { Stage } from "./stage.js";
import { linkOf, Store, type Files, type Work } from "./store.js";

/** Typing must pause this long before a run starts. */
const TYPING_MS = 50;

const { first, examples } = embedded<PageData>("data");
const filesOf = ({ files }: Bundle): [string, Uint8Array][] =>
  files.map(([name, content]) => [name, Buffer.from(content, "base64")]);
const bundled: Files = new Map([...examples, first].flatMap(filesOf));
const store = new Store(first);
const workOf = ({ file, text, choices }: Bundle): Work => ({ file, text, ...choices });
const opening = store.load() ?? workOf(first);

let dropped: Files = new Map();
let { file, question } = opening;
/** Sites that the worker has yet to erase, and why it left any of the last. */
let erased: number[][] = [];
let refusal: string | undefined;
let typing: number | undefined;

const engine = new Engine(embedded("engine"), take);
const look: Looker = async (asked) => {
  const sight = await engine.look(asked);
  if (sight.fault) results.note(`the picture cannot be drawn: ${sight.fault}`);
  return sight;
};
const editor = new Editor(element("editor"), opening.text, embedded("keys"), () => {
  clearTimeout(typing);
  // Whatever is still to come belongs to the old text.
  engine.order();
  results.begin();
  for (const action of ["undo", "redo"] as const)
    element(action).ariaDisabled = String(!editor.can(action));
  save();
  typing = window.setTimeout(run, TYPING_MS);
});
const pictures = new Pictures(look);
const results = new Results(pictures, editor);
const sliders = new Sliders(editor, save);
new Stage(pictures, look, (tool, sites) => {
  if (tool !== "erase") return change(withSites(editor.text, tool, sites));
  erased = [...erased, ...sites];
  run();
  return true;
});

function work(): Work {
  return {
    file,
    text: editor.text,
    question,
    map: pictures.wanted,
    column: results.wantedColumn,
    sliders: sliders.keys,
  };
}

function save(): void {
  element("unsaved").hidden = store.save(work());
}

function run(isNew: boolean = false): void {
  clearTimeout(typing);
  results.begin(isNew);
  if (refusal) results.note(refusal);
  refusal = undefined;
  const files = new Map([...bundled, ...dropped]);
  engine.order({
    file,
    text: editor.text,
    files,
    question,
    erased: erased.length > 0 ? erased : undefined,
  });
  sliders.follow();
}

function take(news: News): void {
  if (news.kind === "offer" && news.offer.name === GROUND) sliders.follow(news.offer.sizes);
  if (news.kind !== "edited") return results.take(news);
  [erased, refusal] = [[], news.refusal];
  if (!change(news.text)) run();
}

/** Returns whether the scenario has changed, and so will run. */
function change(text: string | null): boolean {
  if (text === null) results.fail("The scenario is not valid YAML; correct it first");
  const isChanged = text !== null && text !== editor.text;
  if (isChanged) editor.replace(text);
  return isChanged;
}

function open(opened: Work): void {
  ({ file, question } = opened);
  [pictures.wanted, results.wantedColumn, erased, sliders.keys] = [
    opened.map,
    opened.column,
    [],
    [],
  ];
  change(opened.text);
  sliders.keys = opened.sliders ?? [];
  save();
  run(true);
}

async function restore(kept: Work): Promise<void> {
  const before = editor.text;
  dropped = await store.loadFiles();
  // The user may have begun to type meanwhile.
  open(editor.text === before ? kept : { ...kept, text: editor.text });
}

listExamples(first, examples, (bundle) => {
  for (const [name, content] of filesOf(bundle)) {
    bundled.set(name, content);
    if (dropped.delete(name)) void store.saveFiles(dropped);
  }
  element<HTMLInputElement>("look").checked = true;
  open(workOf(bundle));
});

onFiles(
  async (files) => {
    for (const [name, content] of files) dropped.set(name, content);
    const made = scenarioWith(editor.text, files);
    if (made.file) open({ file: made.file, text: made.text! });
    else if (change(made.text) || made.text !== null) run(true);
    save();
    if (!(await store.saveFiles(dropped)))
      results.note("the browser cannot keep these files, so drop them again after a reload");
  },
  ({ message }) => results.fail(message),
);

fillMenu(element("question"), embedded("questions"));
const menus: Record<string, (value: string) => void> = {
  question(name) {
    [question, pictures.wanted, results.wantedColumn] = [name, undefined, undefined];
    run();
  },
  map(name) {
    pictures.wanted = name;
    pictures.update();
  },
  column: (name) => results.chooseColumn(name),
};
for (const [id, choose] of Object.entries(menus))
  element(id).onchange = () => {
    choose(element<HTMLSelectElement>(id).value);
    save();
  };
// There is nothing to paint on in a chart.
element("tools").onchange = () => {
  if (document.body.dataset.shows !== "lattice" && pictures.bestOfLattice)
    menus.map(pictures.bestOfLattice.name);
};

for (const action of ["undo", "redo"] as const) element(action).onclick = () => editor.do(action);
addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  const isTyping = (event.target as Element).matches("input[type=number]");
  if (
    !(event.ctrlKey || event.metaKey) ||
    event.defaultPrevented ||
    isTyping ||
    !/^[yz]$/.test(key)
  )
    return;
  event.preventDefault();
  editor.do(key === "z" && !event.shiftKey ? "undo" : "redo");
});

element("run").onclick = () => run();
element("cancel").onclick = () => {
  clearTimeout(typing);
  engine.order();
  results.cancel();
};

const stem = (): string => file.replace(/\.\w+$/, "");
element("save-scenario").onclick = () => download(`${stem()}.yaml`, editor.text);
element("save-csv").onclick = () => download(results.csv!.name, results.csv!.text);
for (const screen of [pictures.large, pictures.small])
  element(`save-${screen.canvas.id}`).onclick = async () => {
    const name = screen.subject?.column ?? screen.subject?.name;
    const png = await screen.file();
    if (png) download(`${stem()}-${name}.png`, png);
  };
element("share").onclick = async () => {
  history.replaceState(null, "", linkOf(work()));
  save();
  if (dropped.size > 0) void store.saveFiles(dropped);
  const isCopied = await navigator.clipboard?.writeText(location.href).then(
    () => true,
    () => false,
  );
  element("status").textContent =
    `The link is ${isCopied ? "copied" : "in the address bar"}. It carries the scenario, but no dropped map`;
};

addEventListener("hashchange", () => void restore(store.load() ?? workOf(first)));
void restore(opening);
