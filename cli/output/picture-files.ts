import type { Plot } from "../../sim/answering/plot.js";
import type { Sink } from "../../sim/answering/question.js";
import { fieldOfMap, type SiteMap } from "../../sim/outputs/output.js";
import type { Prepared } from "../../sim/questions/prepare.js";
import type { Spec } from "../../sim/scenario/schema.js";
import { MapPictures } from "../../viz/map-pictures.js";
import { plotFigure } from "../../viz/plot-figure.js";
import { toPng, toSvg } from "../../viz/render.js";
import type { Picture } from "../../viz/report.js";
import type { Messages } from "../system/messages.js";
import { writeFieldFiles } from "./field-files.js";
import { loadCanvas } from "./node-canvas.js";
import type { ResultFolder } from "./result-folder.js";
import { stemOfMap } from "./result-names.js";

/** Writes and draws the maps and plots that a question yields. */
export class PictureFiles {
  /** By title. A method that mends another's figures gives its maps again. */
  private readonly drawn = new Map<string, Uint8Array>();

  constructor(
    private readonly folder: ResultFolder,
    private readonly scenario: Spec,
    private readonly messages: Messages,
  ) {}

  /** For the report. */
  get pictures(): Picture[] {
    return Array.from(this.drawn, ([title, png]) => ({ title, png }));
  }

  private keep(stem: string, title: string, png: Uint8Array): void {
    this.folder.write(`${stem}.png`, png);
    this.drawn.set(title, png);
  }

  async plot(plot: Plot): Promise<void> {
    loadCanvas();
    const { title, figure } = plotFigure(this.scenario.name!, plot, this.scenario.pictures.size);
    this.folder.write(`${plot.name}.svg`, toSvg(figure));
    this.keep(plot.name, title, await toPng(figure));
  }

  sinkFor({ combination, blueprint, model, plan }: Prepared): Sink {
    // A canvas that cannot be had should fail before the work.
    if (plan.maps?.length) loadCanvas();
    const drawer = new MapPictures(
      model,
      this.scenario.name!,
      this.scenario.pictures,
      combination.spec.pictures.scale !== undefined,
    );
    const map = async (own: SiteMap): Promise<void> => {
      const { name, isAveraged, isOnlyDrawn } = own.label;
      const { time, factor = 1 } = own;
      const stem = time === undefined ? stemOfMap(name) : `${name}-${time}`;
      const field = fieldOfMap(own, model.lattice);
      const file = {
        stem,
        column: name,
        field,
        isAveraged,
        convert: (value: number) => value * factor,
      };
      for (const note of isOnlyDrawn ? [] : writeFieldFiles(this.folder, blueprint, model, file))
        this.messages.note(note);
      const { title, figure } = drawer.draw(own);
      this.keep(stem, title, await toPng(figure));
    };
    return { map, plot: (plot) => this.plot(plot) };
  }
}
