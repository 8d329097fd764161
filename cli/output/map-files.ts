import type { Bounds } from "../../core/basics/terms.js";
import type { Field } from "../../sim/operator/field.js";
import type { MapLabel } from "../../sim/outputs/output.js";
import type { Prepared } from "../../sim/questions/prepare.js";
import { LatticePictures } from "../../viz/lattice-pictures.js";
import { toPng } from "../../viz/render.js";
import type { Picture } from "../../viz/report.js";
import type { PictureOptions } from "../../viz/view.js";
import type { Messages } from "../system/messages.js";
import { writeFieldFiles } from "./field-files.js";
import { loadCanvas } from "./node-canvas.js";
import type { ResultFolder } from "./result-folder.js";
import { stemOfMap } from "./result-names.js";

/** Writes and draws the maps of one model. */
export class MapFiles {
  /** For the report. */
  readonly pictures: Picture[] = [];
  private drawn?: { options: PictureOptions; drawer: LatticePictures };

  constructor(
    private readonly folder: ResultFolder,
    private readonly heading: string,
    private readonly prepared: Prepared,
    private readonly messages: Messages,
  ) {
    loadCanvas();
  }

  /** `time` is for a map of `run`, and `factor` turns the field into the numbers to write. With a `box`, only that is drawn. */
  async write(
    { name, title, quantity, isAveraged }: MapLabel,
    field: Field,
    {
      time,
      factor = 1,
      box,
      options = this.prepared.blueprint.spec.pictures,
    }: { time?: number; factor?: number; box?: Bounds; options?: PictureOptions } = {},
  ): Promise<void> {
    const { folder } = this;
    const { blueprint, model } = this.prepared;
    if (this.drawn?.options !== options)
      this.drawn = { options, drawer: new LatticePictures(model, this.heading, options, { box }) };
    const { drawer } = this.drawn;
    const stem = time === undefined ? stemOfMap(name) : `${name}-${time}`;
    const file = {
      stem,
      column: name,
      field,
      isAveraged,
      convert: (value: number) => value * factor,
    };
    for (const note of writeFieldFiles(folder, blueprint, model, file)) this.messages.note(note);
    const subtitle =
      time === undefined ? title : `${title}, up to ${drawer.moment(time).toLowerCase()}`;
    const png = await toPng(drawer.field(field, subtitle, quantity(model), isAveraged, factor));
    folder.write(`${stem}.png`, png);
    // A method that mends another's figures gives its maps again.
    const earlier = this.pictures.findIndex((picture) => picture.title === subtitle);
    this.pictures[earlier < 0 ? this.pictures.length : earlier] = { title: subtitle, png };
  }
}
