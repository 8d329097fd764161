import type { News } from "../protocol.js";
import type { Editor } from "./editor.js";
import { element, made, showImage } from "./elements.js";
import type { Stage } from "./stage.js";

const MOST_NOTES = 20;
const PARTS = ["heatmap", "curve", "charts", "figures"];

/** The results and messages of the scenario that was last asked for. */
export class Results {
  csv?: { name: string; text: string };
  /** What the present order has yet to replace. */
  private stale = new Set<string>();
  private notes = new Set<string>();

  constructor(
    private readonly stage: Stage,
    private readonly editor: Editor,
  ) {}

  private setState(state: "busy" | "done" | "failed" | "cancelled", text: string): void {
    document.body.dataset.state = state;
    element("status").textContent = text;
    element<HTMLButtonElement>("cancel").disabled = state !== "busy";
    this.showStale();
  }

  /** What belongs to an earlier scenario fades, and cannot be saved. */
  private showStale(): void {
    for (const id of PARTS) element(id).classList.toggle("stale", this.stale.has(id));
    element("headline").className = element("curve").className;
    for (const id of ["heatmap", "curve"])
      element<HTMLButtonElement>(`save-${id}`).disabled =
        this.stale.has(id) || element(id).hidden === true;
    element<HTMLButtonElement>("save-csv").disabled = !this.csv;
  }

  begin(): void {
    this.stale = new Set(PARTS);
    this.notes.clear();
    this.showNotes();
    this.csv = undefined;
    element("progress").removeAttribute("value");
    this.setState("busy", "Working…");
  }

  cancel(): void {
    this.setState("cancelled", "Cancelled");
  }

  fail(text: string): void {
    element("error").textContent = text;
    this.editor.mark(Number(/^[^\n]*?:(\d+): /.exec(text)?.[1]), text);
    this.setState("failed", "Not run");
  }

  private showNotes(): void {
    element("notes").replaceChildren(
      ...[...this.notes].slice(0, MOST_NOTES).map((text) => made("li", text)),
    );
  }

  take(news: News): void {
    if (news.kind === "error") return this.fail(news.text);
    if (news.kind === "taken") return;
    if (element("error").textContent) this.editor.mark();
    element("error").textContent = "";
    if (news.kind === "progress") {
      const { done, total, unit } = news.progress;
      element<HTMLProgressElement>("progress").value = done / total || 0;
      element("status").textContent = `${done} of ${total} ${unit}`;
    } else if (news.kind === "note") {
      this.notes.add(news.text);
      this.showNotes();
    } else if (news.kind === "slides") {
      this.stage.show(news.slides, news.isFilm);
      this.stale.delete("heatmap");
    } else if (news.kind === "curve") {
      showImage(element("curve"), news.image, news.label);
      news.image.close();
      element("headline").textContent = news.label;
      this.stale.delete("curve");
    } else if (news.kind === "charts") {
      const canvases = news.charts.map(({ image, label }) => {
        const canvas = document.createElement("canvas");
        canvas.setAttribute("role", "img");
        showImage(canvas, image, label);
        image.close();
        return canvas;
      });
      element("charts").replaceChildren(...canvases);
      this.stale.delete("charts");
    } else if (news.kind === "table") {
      const rowOf = (tag: string, cells: readonly string[]): HTMLElement =>
        made("tr", ...cells.map((cell) => made(tag, cell)));
      element("figures").replaceChildren(
        made(
          "table",
          rowOf("th", news.table.columns),
          ...news.table.rows.map((row) => rowOf("td", row)),
        ),
      );
      this.stale.delete("figures");
    } else if (news.kind === "csv") {
      this.csv = news;
    } else {
      if (this.stale.delete("curve"))
        [element("curve").hidden, element("headline").textContent] = [true, ""];
      for (const id of ["charts", "figures"])
        if (this.stale.delete(id)) element(id).replaceChildren();
      this.setState("done", "Done");
    }
    this.showStale();
  }
}
