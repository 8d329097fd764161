import type { Model } from "../sim/model/model.js";
import { fieldOfMap, type SiteMap } from "../sim/outputs/output.js";
import type { Figure } from "./figure.js";
import { LatticePictures } from "./lattice-pictures.js";
import type { PictureOptions, View } from "./view.js";

/** Draws the maps that a question yields for one model. */
export class MapPictures {
  /** Maps that are seen alike share their landmarks, which take long to find. */
  private last?: { key: string; drawer: LatticePictures };

  constructor(
    private readonly model: Model,
    private readonly heading: string,
    private readonly options: PictureOptions,
    /** Whether the scale is the scenario's own choice, and no default. */
    private readonly isScaleStated: boolean,
  ) {}

  draw(map: SiteMap): { title: string; figure: Figure; view: View } {
    const { model, options } = this;
    const { label, near, time, factor } = map;
    const slice = options.axes ? options.slice : (options.slice ?? label.slice);
    const extras = { box: near?.box, showsPatches: label.showsPatches, drawsMaps: true };
    // A profile has no colours to spread, and its heights would mislead on a scale of quantiles.
    const mayChoose = !this.isScaleStated && model.lattice.dimension > 1;
    const scale = (mayChoose && label.scale) || options.scale;
    const key = JSON.stringify([slice, scale, extras]);
    if (this.last?.key !== key)
      this.last = {
        key,
        drawer: new LatticePictures(model, this.heading, { ...options, slice, scale }, extras),
      };
    const { drawer } = this.last;
    const title =
      label.title + (time === undefined ? "" : `, up to ${drawer.moment(time).toLowerCase()}`);
    const field = fieldOfMap(map, model.lattice);
    const figure = drawer.field(field, title, label.quantity(model), label.isAveraged, factor);
    return { title, figure, view: drawer.view };
  }
}
