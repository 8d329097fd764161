import type { AxisLabels } from "../sim/answering/outline.js";
import type { Entry } from "../sim/outputs/output.js";
import { COLUMN } from "../sim/outputs/standard-columns.js";

/** The names of the columns of time and of loss. */
export interface CurveNames {
  readonly time: string;
  readonly lost: string;
  /** In a study, the scenario's own words for time and for survival. */
  readonly axisLabels?: AxisLabels;
}

export interface CurvePoint {
  /** Or the time. Checkpoints store this key. */
  readonly step: number;
  readonly log10Survival: number;
  readonly lost: number;
  /** Survival's standard error over its mean, in an ensemble. */
  readonly relativeError?: number;
  /** The values of its series' observed columns. */
  readonly observed?: readonly number[];
}

export interface Series {
  readonly name: string;
  readonly points: CurvePoint[];
  /** The names of its observed columns. */
  readonly observed?: readonly string[];
}

/** Steps closer than this share are under a pixel apart on either kind of axis. */
const CLOSEST = 0.002;
/** Beyond this many curves, each is thinned further, so that all together stay the same size. */
const FULL_CURVES = 20;

const numberOf = (entry: Entry | null): number =>
  typeof entry === "number" ? entry : (entry?.toNumber() ?? NaN);

/** Adds a row to a curve, thinning as it goes: the newest point is kept only until the next, unless it is far from the last kept. `places` are those of the observed columns. */
export function addPoint(
  points: CurvePoint[],
  row: readonly Entry[],
  relativeError?: number,
  curves: number = 1,
  places: readonly number[] = [],
): void {
  const point = {
    step: row[COLUMN.time] as number,
    log10Survival: row[COLUMN.log10Survival] as number,
    lost: numberOf(row[COLUMN.lost]),
    relativeError,
    ...(places.length > 0 && { observed: places.map((place) => numberOf(row[place])) }),
  };
  const [kept, newest] = [points.at(-2), points.at(-1)];
  // Thinning must not keep only the steps on which a bipartite walk loses nothing.
  const closest = 1 + CLOSEST * Math.max(1, curves / FULL_CURVES);
  // Nor only those on which it misses an observed site. Two sites may take turns, so this keeps at most a pair of points.
  const isPartner =
    kept?.observed?.some((value, i) => value === 0 && newest!.observed![i] > 0) &&
    kept.step >= (points.at(-3)?.step ?? 0) * closest;
  const isSpare =
    kept &&
    newest!.step < kept.step * closest &&
    !(kept.lost === 0 && newest!.lost > 0) &&
    !isPartner;
  points[isSpare ? points.length - 1 : points.length] = point;
}
