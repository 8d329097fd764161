import { quote } from "../../core/basics/errors.js";
import type { StudyOutline } from "../../sim/answering/outline.js";
import type { Question } from "../../sim/answering/question.js";
import { columnNames } from "../../sim/outputs/index.js";
import type { MapLabel } from "../../sim/outputs/output.js";
import type { Prepared } from "../../sim/questions/prepare.js";
import { Fault } from "../../sim/scenario/fault.js";
import { familiesIn } from "../../viz/observed-families.js";
import { REPORT } from "./ownership.js";

// The names that each job may write, which are checked before its work begins.

type Names = (name: string) => boolean;

const CURVE_FILES =
  /^(survival\.csv|(survival|first-passage)\.(png|svg)|report\.html|summary\.json)$/;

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

function hasFieldEnding(
  {
    model: {
      lattice: { georeference },
    },
  }: Prepared,
  name: string,
): boolean {
  return /\.(asc|tif)$/.test(name)
    ? Boolean(georeference)
    : !name.endsWith(".prj") || Boolean(georeference?.projection);
}

function curveNames(prepared: Prepared): Names {
  const { end, heatmaps, stopBelow, rate } = prepared.plan.schedule!;
  const drawn = heatmaps ?? [end];
  const totals = prepared.plan.maps ?? [];
  // A run that stops early draws its last step, whichever that is.
  const mayDraw = (step: number): boolean =>
    drawn.some((wanted) => (stopBelow ? step <= wanted : step === wanted));
  return (name) => {
    const [, kind, time, ending] = /^([a-z]+)-(\d.*)\.(png|csv|asc|prj|tif)$/.exec(name) ?? [];
    if (time !== undefined) {
      const isTime =
        String(Math.abs(Number(time))) === time &&
        (rate !== null || Number.isInteger(Number(time)));
      const isKind =
        kind === (ending === "png" ? "heatmap" : "state") ||
        totals.some((total) => total.name === kind);
      return isKind && isTime && mayDraw(Number(time)) && hasFieldEnding(prepared, name);
    }
    if (name === "space-time.png")
      return prepared.model.lattice.dimension === 1 && drawn.length > 0;
    return name === "evolution.gif"
      ? prepared.blueprint.spec.pictures.animate
      : CURVE_FILES.test(name);
  };
}

/** `single` is the job's model, if it has just one, and `outline` is that of a study. */
export function resultNames(
  { stem, results }: Question,
  inSamples: boolean,
  single?: Prepared,
  outline?: StudyOutline,
): Names {
  const { kind } = results;
  const { maps = [], plots = [] } = single?.plan ?? {};
  const columns = single
    ? columnNames(single.model)
    : (outline?.cases.flatMap((own) => own.columns) ?? []);
  const plotted = [
    ...plots,
    ...(inSamples && kind === "figures" ? [stem] : []),
    ...(kind === "curve" ? familiesIn(columns).map((family) => family.stem) : []),
  ];
  const isPlot: Names = (name) => plotted.includes(/^(.*)\.(png|svg)$/.exec(name)?.[1] ?? "");
  if (kind === "curve") {
    const isOwn: Names = single ? curveNames(single) : (name) => CURVE_FILES.test(name);
    return (name) => isOwn(name) || isPlot(name);
  }
  const endings = ["html", ...(kind === "figures" ? ["json"] : []), ...(inSamples ? ["csv"] : [])];
  const names = new Set([
    REPORT,
    ...(results.kind === "rows" && results.second ? [`${results.second.stem}.csv`] : []),
    ...endings.map((ending) => `${stem}.${ending}`),
    ...maps
      .flatMap(({ name, isOnlyDrawn }) =>
        (isOnlyDrawn ? ["png"] : ["png", "csv", "asc", "prj", "tif"]).map(
          (ending) => `${stemOfMap(name)}.${ending}`,
        ),
      )
      .filter((name) => hasFieldEnding(single!, name)),
  ]);
  return (name) => names.has(name) || isPlot(name);
}
