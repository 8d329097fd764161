import { quote } from "../../core/basics/errors.js";
import type { StudyOutline } from "../../sim/answering/outline.js";
import { columnNames } from "../../sim/outputs/index.js";
import type { MapLabel } from "../../sim/outputs/output.js";
import { questionNamed } from "../../sim/questions/index.js";
import type { Prepared } from "../../sim/questions/prepare.js";
import { Fault } from "../../sim/scenario/fault.js";
import { familiesIn } from "../../viz/observed-families.js";
import type { Formats } from "../input/options.js";
import { REPORT } from "./ownership.js";

// The names that each job may write, which are checked before its work begins.

type Names = (name: string) => boolean;

/** A job's one model, or a study, which has one too if its samples are the parts of a model. */
export type Work = Prepared | { readonly outline: StudyOutline; readonly single?: Prepared };

const DRAWN = /\.(png|svg|gif|html)$/;
const PLOT_ENDINGS = ["png", "svg"];

/** File systems allow 255 bytes. */
const MOST_STEM_BYTES = 240;

/** A map's name may hold a trap's. What a file system or a shell could misread in it is written as in a URL. */
export const stemOfMap = (name: string): string =>
  name.replace(/[^\p{L}\p{M}\p{N} _.,+-]/gu, (letter) =>
    Array.from(
      Buffer.from(letter),
      (byte) => `%${byte.toString(16).toUpperCase().padStart(2, "0")}`,
    ).join(""),
  );

export function requireFileNames(maps: readonly MapLabel[]): void {
  const seen = new Map<string, string>();
  for (const { name } of maps) {
    const stem = stemOfMap(name).toLowerCase();
    if (Buffer.byteLength(stem) > MOST_STEM_BYTES)
      throw new Fault(
        ["outputs"],
        `the map ${quote(name)} has too long a name for a file; shorten the trap's name`,
      );
    if (seen.has(stem))
      throw new Fault(
        ["outputs"],
        `the maps ${quote(seen.get(stem))} and ${quote(name)} would be one file where letter case is ignored; rename a trap`,
      );
    seen.set(stem, name);
  }
}

/** Of the files that hold the numbers of a state or map. */
function numberEndings({ model: { lattice } }: Prepared, { npy }: Formats): string[] {
  return [
    "csv",
    ...(lattice.georeference ? ["asc", "tif"] : []),
    ...(lattice.georeference?.projection ? ["prj"] : []),
    ...(npy ? ["npy", "origin.json"] : []),
  ];
}

/** Those of a run's states and totals. */
function timedNames(prepared: Prepared, formats: Formats): Names {
  const { end, heatmaps, stopBelow, rate } = prepared.plan.schedule!;
  const drawn = heatmaps ?? [end];
  const totals = prepared.plan.maps ?? [];
  const endings = ["png", ...numberEndings(prepared, formats)];
  // A run that stops early draws its last step, whichever that is.
  const mayDraw = (step: number): boolean =>
    drawn.some((wanted) => (stopBelow ? step <= wanted : step === wanted));
  return (name) => {
    const [, kind, time, ending] = /^([a-z]+)-(\d.*?)\.([a-z.]+)$/.exec(name) ?? [];
    if (time !== undefined) {
      const isTime =
        String(Math.abs(Number(time))) === time &&
        (rate !== null || Number.isInteger(Number(time)));
      const isKind =
        kind === (ending === "png" ? "heatmap" : "state") ||
        totals.some((total) => total.name === kind);
      return isKind && isTime && mayDraw(Number(time)) && endings.includes(ending);
    }
    if (name === "space-time.png")
      return prepared.model.lattice.dimension === 1 && drawn.length > 0;
    return name === "evolution.gif" && prepared.blueprint.spec.pictures.animate;
  };
}

export function resultNames(work: Work, formats: Formats): Names {
  const isStudy = "outline" in work;
  const single = isStudy ? work.single : work;
  const { stem, results } = isStudy ? questionNamed(work.outline.task.command) : work.question;
  const { maps = [], plots = [], schedule } = single?.plan ?? {};
  const names = new Set([REPORT]);
  const add = (own: string, endings: readonly string[]): void =>
    endings.forEach((ending) => names.add(`${own}.${ending}`));

  for (const plot of plots) add(plot, PLOT_ENDINGS);
  if (results.kind === "curve") {
    const columns = isStudy
      ? work.outline.cases.flatMap((own) => own.columns)
      : columnNames(work.model);
    add(stem, ["csv"]);
    add("summary", ["json"]);
    for (const plot of [stem, "first-passage", ...familiesIn(columns).map((own) => own.stem)])
      add(plot, PLOT_ENDINGS);
  } else {
    add(stem, isStudy ? ["html", "csv"] : ["html"]);
    if (results.kind === "figures") add(stem, isStudy ? ["json", ...PLOT_ENDINGS] : ["json"]);
    else if (results.second) add(results.second.stem, ["csv"]);
    for (const { name, isOnlyDrawn } of maps)
      add(stemOfMap(name), ["png", ...(isOnlyDrawn ? [] : numberEndings(single!, formats))]);
  }
  const isTimed = schedule && timedNames(single!, formats);
  return (name) =>
    !(formats.noPictures && DRAWN.test(name)) && (names.has(name) || Boolean(isTimed?.(name)));
}
