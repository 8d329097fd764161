import { progressText } from "../../../sim/runtime/pacer.js";
import { PLOT, type Column, type News, type TextTable } from "../protocol.js";
import type { Editor } from "./editor.js";
import { element, fillMenu, made } from "./elements.js";
import type { Pictures } from "./pictures.js";

const MOST_NOTES = 20;

function tableOf({ columns, rows }: TextTable): HTMLElement {
  const rowOf = (tag: string, cells: readonly string[]): HTMLElement =>
    made("tr", ...cells.map((cell) => made(tag, cell)));
  return made("table", rowOf("th", columns), ...rows.map((row) => rowOf("td", row)));
}

/** The results and messages of the scenario that was last asked for. */
export class Results {
  csv?: { name: string; text: string };
  wantedColumn?: string;
  private columns: readonly Column[] = [];
  private headline = "";
  private readonly notes = new Set<string>();

  constructor(
    private readonly pictures: Pictures,
    private readonly editor: Editor,
  ) {}

  private setState(state: "busy" | "done" | "failed" | "cancelled", text: string): void {
    document.body.dataset.state = state;
    element("status").textContent = text;
    element<HTMLButtonElement>("cancel").disabled = state !== "busy";
    if (state !== "busy") this.pictures.settle();
  }

  /** What belongs to an earlier scenario fades, and cannot be saved. */
  begin(isNew: boolean = false): void {
    for (const id of ["headline", "figures"]) element(id).classList.add("stale");
    [this.columns, this.headline, this.csv] = [[], "", undefined];
    element<HTMLButtonElement>("save-csv").disabled = true;
    this.notes.clear();
    element("notes").replaceChildren();
    element("progress").removeAttribute("value");
    this.pictures.begin(isNew);
    this.setState("busy", "Working…");
    if (isNew) for (const id of ["headline", "figures"]) element(id).replaceChildren();
  }

  cancel(): void {
    this.setState("cancelled", "Cancelled");
  }

  private showError(text: string): void {
    if (text === element("error").textContent && !text) return;
    element("error").textContent = text;
    this.editor.mark(Number(/^[^\n]*?:(\d+): /.exec(text)?.[1]), text);
  }

  fail(text: string): void {
    this.showError(text);
    this.setState("failed", "Not run");
  }

  note(text: string): void {
    if (this.notes.has(text) || this.notes.size >= MOST_NOTES) return;
    this.notes.add(text);
    element("notes").append(made("li", text));
  }

  /** The answer in words: first that of the chosen column, if there are columns. */
  showColumn(): void {
    const { columns, pictures } = this;
    const column = columns.find(({ name }) => name === this.wantedColumn) ?? columns.at(0);
    fillMenu(element("column"), columns, column?.name);
    pictures.column = column?.name;
    pictures.update();
    const lines = [column?.headline, this.headline].flatMap((text) =>
      text ? text.split("\n") : [],
    );
    element("headline").replaceChildren(...lines.map((line) => made("p", line.trim())));
    element("headline").classList.remove("stale");
  }

  /** A column that is chosen must be seen, though another chart had the large picture. */
  chooseColumn(name: string): void {
    this.wantedColumn = name;
    if (document.body.dataset.shows !== "lattice") this.pictures.wanted = PLOT;
    if (this.columns.length > 0) this.showColumn();
  }

  take(news: News): void {
    switch (news.kind) {
      case "error":
        return this.fail(news.text);
      case "asked":
        this.pictures.usual = news.usual;
        element<HTMLSelectElement>("question").value = news.question;
        return;
      case "progress":
        element<HTMLProgressElement>("progress").value =
          news.progress.done / news.progress.total || 0;
        element("status").textContent = progressText(news.progress);
        return this.showError("");
      case "note":
        return this.note(news.text);
      case "offer":
        return this.pictures.take(news.offer);
      case "columns":
        this.columns = news.columns;
        element("column-menu").hidden = false;
        return this.showColumn();
      case "headline":
        this.headline = news.text;
        return this.showColumn();
      case "tables":
        element("figures").replaceChildren(...news.tables.map(tableOf));
        return element("figures").classList.remove("stale");
      case "csv":
        this.csv = news;
        element<HTMLButtonElement>("save-csv").disabled = false;
        return this.showError("");
      case "done":
        if (element("figures").classList.contains("stale")) element("figures").replaceChildren();
        element("column-menu").hidden = this.columns.length === 0;
        return this.setState("done", "Done");
    }
  }
}
