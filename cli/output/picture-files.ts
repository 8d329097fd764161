import type { Plot } from "../../sim/answering/plot.js";
import type { Field } from "../../sim/operator/field.js";
import { fieldOfMap, type SiteMap } from "../../sim/outputs/output.js";
import type { Prepared } from "../../sim/questions/prepare.js";
import type { Spec } from "../../sim/scenario/schema.js";
import { MapPictures } from "../../viz/map-pictures.js";
import { plotFigure } from "../../viz/plot-figure.js";
import { toPng, toSvg } from "../../viz/render.js";
import type { Picture } from "../../viz/report.js";
import { loadCanvas } from "./node-canvas.js";
import type { ResultFolder } from "./result-folder.js";

/** What a map is at every site, if that leaves nothing to draw. */
function blankness(field: Field): string | undefined {
  let [hasZero, hasInfinity, hasNumber] = [false, false, false];
  field.forEachRun((_, values) => {
    for (let x = 0; x < values.length && !hasNumber; x++) {
      if (values[x] === 0) hasZero = true;
      else if (values[x] === Infinity) hasInfinity = true;
      else hasNumber = !Number.isNaN(values[x]);
    }
  });
  if (hasNumber || (hasZero && hasInfinity)) return undefined;
  return hasInfinity ? "infinite" : "0 or undefined";
}

/** Draws the maps and plots that a question yields. */
export class PictureFiles {
  /** By title. A method that mends another's figures gives its maps again. */
  private readonly drawn = new Map<string, Uint8Array>();
  /** For the report: why a map has no picture. */
  readonly notes: string[] = [];

  constructor(
    private readonly folder: ResultFolder,
    private readonly scenario: Spec,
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

  drawerFor({ combination, model, plan }: Prepared): (stem: string, map: SiteMap) => Promise<void> {
    // A canvas that cannot be had should fail before the work.
    if (plan.maps?.length) loadCanvas();
    const drawer = new MapPictures(
      model,
      this.scenario.name!,
      this.scenario.pictures,
      combination.spec.pictures.scale !== undefined,
    );
    return async (stem, map) => {
      const blank = !map.label.isOnlyDrawn && blankness(fieldOfMap(map, model.lattice));
      if (blank)
        return void this.notes.push(
          `The map ${stem} is not drawn, since it is ${blank} everywhere.`,
        );
      const { title, figure } = drawer.draw(map);
      this.keep(stem, title, await toPng(figure));
    };
  }
}
