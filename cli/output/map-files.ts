import type { Sink } from "../../sim/answering/question.js";
import { fieldOfMap, type SiteMap } from "../../sim/outputs/output.js";
import type { Prepared } from "../../sim/questions/prepare.js";
import type { Spec } from "../../sim/scenario/schema.js";
import { writeFieldFiles, type Destination } from "./field-files.js";
import type { PictureFiles } from "./picture-files.js";
import { stemOfMap } from "./result-names.js";

/** Nothing that draws is loaded where no pictures are wanted. */
export async function pictureFilesFor(
  { folder, formats }: Destination,
  scenario: Spec,
): Promise<PictureFiles | undefined> {
  if (formats.noPictures) return undefined;
  return new (await import("./picture-files.js")).PictureFiles(folder, scenario);
}

/** Writes the numbers of each map that a question yields, and hands its maps and plots to `pictures`. */
export function mapSink(
  destination: Destination,
  prepared: Prepared,
  pictures: PictureFiles | undefined,
): Sink {
  const draw = pictures?.drawerFor(prepared);
  async function map(own: SiteMap): Promise<void> {
    const { name, isAveraged, isOnlyDrawn } = own.label;
    const { time, near, factor = 1 } = own;
    const stem = time === undefined ? stemOfMap(name) : `${name}-${time}`;
    if (!isOnlyDrawn) {
      const notes = writeFieldFiles(destination, prepared, {
        stem,
        column: name,
        field: fieldOfMap(own, prepared.model.lattice),
        cells: near?.cells,
        isAveraged,
        convert: (value) => value * factor,
      });
      for (const note of notes) destination.messages.note(note);
    }
    await draw?.(stem, own);
  }
  return { map, plot: pictures && ((plot) => pictures.plot(plot)) };
}
