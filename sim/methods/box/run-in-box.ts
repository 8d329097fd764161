import { fieldOnLattice } from "../../operator/field.js";
import { possibleLosses } from "../../operator/operator.js";
import { cartesian } from "../../operator/space.js";
import { Pacer } from "../../runtime/pacer.js";
import { Fault } from "../../scenario/fault.js";
import type { Margin } from "../answer.js";
import { Declined } from "../method.js";
import type { Figures, RowMargins, RunJob, RunMethod } from "../run-job.js";
import { boxOf, NO_BOX, type Box } from "./box.js";

/** What the rim may take, beside any figure of a row. */
const MOST_AT_RIM = 1e-10;

interface SavedInBox {
  readonly inBox: unknown;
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
    return box ? method.assess({ ...job, operator: box.operator }) : new Fault([], NO_BOX);
  },

  async perform(job, { row, show, saved, pacer, ...context }) {
    const box = boxFor(job);
    if (!box) throw new Declined(NO_BOX);
    const possible = possibleLosses(job.operator);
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
          const moments = figures.moments.map(
            (moment, i) => moment + ((job.operator.observesMoments && shift[i - 1]) || 0),
          );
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
              {
                ...state,
                field: fieldOnLattice(job.operator.space, box.window, state.field),
                hasFalseZeros: true,
              },
              use,
            )),
      },
    );
  },
});
