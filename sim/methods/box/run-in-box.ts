import type { Field } from "../../operator/field.js";
import { possibleChannels } from "../../operator/operator.js";
import { cartesian, type Space } from "../../operator/space.js";
import { placeOf, pointOf, type Window } from "../../operator/window.js";
import { Pacer } from "../../runtime/pacer.js";
import { Fault } from "../../scenario/fault.js";
import type { Margin } from "../answer.js";
import { Declined } from "../method.js";
import type { Figures, RowMargins, RunJob, RunMethod } from "../run-job.js";
import { boxOf, type Box } from "./box.js";

/** What the rim may take, beside any figure of a row. */
const MOST_AT_RIM = 1e-10;

interface SavedInBox {
  readonly inBox: unknown;
}

/** A box's field, at its place in the whole lattice. */
function fieldOnLattice(space: Space, window: Window, field: Field): Field {
  return {
    window: field.window && {
      ...field.window,
      origin: pointOf(space, window, field.window.origin),
    },
    forEachRun: (visit) =>
      field.forEachRun((place, values) => {
        const first = pointOf(space, window, place);
        const beforeSide = Math.min(values.length, space.sizes[0] - first[0]);
        visit(first, values.subarray(0, beforeSide));
        if (beforeSide < values.length) visit(first.with(0, 0), values.subarray(beforeSide));
      }),
    valueAt(point) {
      const place = placeOf(space, window, point);
      return place ? field.valueAt(place) : 0;
    },
  };
}

/** The walkers that the rim took might have been in any column. */
function withRim(
  { survival, lost, probes }: Figures<number>,
  totals: number[],
  atRim: number,
  own?: RowMargins,
): RowMargins {
  const margin = (kind: keyof RowMargins, values: readonly number[]): Margin => {
    const error = atRim / Math.min(...values);
    return own && error <= MOST_AT_RIM
      ? own[kind]
      : {
          error,
          bound: MOST_AT_RIM,
          cause: "the value is so small that the few walkers who get very far may count",
        };
  };
  return {
    survival: margin("survival", [survival]),
    total: margin("total", totals),
    other: margin("other", [lost, ...probes]),
  };
}

function boxFor({ operator, schedule, exact }: RunJob): Box | null {
  const box = exact ? null : boxOf(operator, true);
  // Distributions and their moments have no margins, so they must not feel the rim.
  return box?.isClosed ||
    (schedule.heatmaps?.length === 0 && schedule.mostFrames === 0 && !operator.observesMoments)
    ? box
    : null;
}

/** A method for finite lattices, on the box that the walker keeps to. */
export const runInBox = (method: RunMethod): RunMethod => ({
  ...method,
  resumes: (saved) => method.resumes !== undefined && "inBox" in (saved as object),

  assess(job) {
    const box = boxFor(job);
    return box
      ? method.assess({ ...job, operator: box.operator })
      : new Fault([], "the walker does not keep to a small box");
  },

  async perform(job, { row, show, saved, pacer, ...context }) {
    const box = boxFor(job);
    if (!box) throw new Declined("the walker does not keep to a small box");
    const possible = possibleChannels(job.operator).filter(
      (channel) => channel < job.operator.lossChannels,
    );
    const shift = cartesian(job.operator.space, box.window.origin);
    return method.perform(
      { ...job, operator: box.operator },
      {
        ...context,
        saved: (saved as SavedInBox | undefined)?.inBox,
        pacer: new Pacer(context.workspace.host, (progress, save) =>
          pacer.pause(progress, save && ((): SavedInBox => ({ inBox: save() }))),
        ),
        row(time, own, margins) {
          const figures = own as Figures<number>;
          const [totals, atRim] = [figures.totals.slice(0, -1), figures.totals.at(-1)!];
          const moments = figures.moments.map((moment, i) => moment + (shift[i - 1] ?? 0));
          const watched = possible.map((channel) => totals[channel]);
          row(
            time,
            { ...figures, totals, moments },
            atRim > 0 ? withRim(figures, watched, atRim, margins) : margins,
          );
        },
        show:
          show &&
          ((time, state, use) =>
            show(
              time,
              { ...state, field: fieldOnLattice(job.operator.space, box.window, state.field) },
              use,
            )),
      },
    );
  },
});
