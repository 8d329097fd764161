import { autocompletion } from "@codemirror/autocomplete";
import {
  defaultKeymap,
  history,
  historyKeymap,
  isolateHistory,
  redo,
  redoDepth,
  undo,
  undoDepth,
} from "@codemirror/commands";
import { yaml } from "@codemirror/lang-yaml";
import { defaultHighlightStyle, syntaxHighlighting } from "@codemirror/language";
import { lintGutter, setDiagnostics } from "@codemirror/lint";
import { EditorView, keymap, lineNumbers } from "@codemirror/view";
import type { KeyTree } from "../protocol.js";
import { completionsIn } from "./completion.js";

export class Editor {
  private readonly view: EditorView;

  constructor(parent: HTMLElement, doc: string, keys: KeyTree, onChange: () => void) {
    this.view = new EditorView({
      parent,
      doc,
      extensions: [
        lineNumbers(),
        lintGutter(),
        history(),
        yaml(),
        syntaxHighlighting(defaultHighlightStyle),
        autocompletion({ override: [(context) => completionsIn(keys, context)], icons: false }),
        keymap.of([...defaultKeymap, ...historyKeymap]),
        EditorView.lineWrapping,
        EditorView.contentAttributes.of({ "aria-label": "The scenario, in YAML" }),
        EditorView.updateListener.of(({ docChanged }) => docChanged && onChange()),
      ],
    });
  }

  get text(): string {
    return this.view.state.doc.toString();
  }

  /** It is one step to undo, unless it `joins` the changes just before it, as a slider's do. */
  replace(given: string, joins: boolean = false): void {
    const text = given.replace(/\r\n?/g, "\n");
    const old = this.text;
    const shared = Math.min(old.length, text.length);
    let [from, tail] = [0, 0];
    while (from < shared && old[from] === text[from]) from++;
    while (from + tail < shared && old.at(-1 - tail) === text.at(-1 - tail)) tail++;
    this.view.dispatch({
      changes: { from, to: old.length - tail, insert: text.slice(from, text.length - tail) },
      annotations: joins ? [] : isolateHistory.of("full"),
    });
  }

  can(action: "undo" | "redo"): boolean {
    return { undo: undoDepth, redo: redoDepth }[action](this.view.state) > 0;
  }

  do(action: "undo" | "redo"): void {
    ({ undo, redo })[action](this.view);
  }

  /** Marks one line as wrong, or none. */
  mark(line?: number, message: string = ""): void {
    const { state } = this.view;
    const wrong = line && line <= state.doc.lines ? [state.doc.line(line)] : [];
    this.view.dispatch(
      setDiagnostics(
        state,
        wrong.map(({ from, to }) => ({ from, to, severity: "error", message })),
      ),
    );
  }
}
