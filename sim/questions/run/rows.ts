import { Answer, excessOf, isVouchedFor, type Figure, type Given } from "../../methods/answer.js";
import type { Figures, RowMargins, RunJob, RunMethod } from "../../methods/run-job.js";
import { choicesOf, menderAmong, type Choice } from "../../answering/planner.js";
import { rowsUntil, RUN_METHODS, WORTH } from "./plan.js";

const NAMES = { survival: "survival", total: "a total", other: "the loss or an observed column" };
const KINDS = Object.keys(NAMES) as (keyof RowMargins)[];

interface Row {
  readonly figures: Figures;
  readonly survivalError: number;
  /** Those that miss their bounds, weightiest first. */
  readonly misses: readonly (keyof RowMargins)[];
}

/** A choice for some early rows alone. */
export type RowMender = Choice<RunMethod> & { readonly part: RunJob };

/** A row is judged by its weightiest column that misses. */
function figureOf(figures: Figures, margins?: RowMargins): Figure<Row> {
  const misses = KINDS.filter((own) => margins && !isVouchedFor(margins[own]));
  const value = { figures, survivalError: margins?.survival.error ?? 0, misses };
  const [kind] = misses;
  if (!kind) return { value, error: 0, bound: 0, cause: "", name: "", worth: 0 };
  return { value, ...margins![kind], name: NAMES[kind], worth: WORTH[kind] };
}

/** Passes a run's rows on as they come. From the first that misses its bound, they wait until the mending is done. */
export class Rows extends Answer<number, Row, { method: string }> {
  /** The largest relative error of survival in the rows that were passed on, if any had one. */
  survivalError?: number;
  /** Of the last row that was passed on. */
  lastTime = -1;

  constructor(private readonly pass: (time: number, figures: Figures) => void) {
    super();
  }

  add(method: string, time: number, figures: Figures, margins?: RowMargins): void {
    if (time <= this.lastTime) return;
    if (!margins && this.figures.size === 0) return this.pass((this.lastTime = time), figures);
    const row = figureOf(figures, margins);
    const held = this.figures.get(time);
    if (this.figures.size === 0 && isVouchedFor(row)) return this.passOn(time, row.value);
    // A lighter column in doubt is better than a weightier one, however far each misses.
    const isLighter = held ? row.worth < held.worth : true;
    if (isLighter || (row.worth === held!.worth && excessOf(row) < excessOf(held!)))
      this.figures.set(time, { ...row, source: { method } });
  }

  private passOn(time: number, { figures, survivalError }: Row): void {
    this.survivalError = Math.max(this.survivalError ?? 0, survivalError);
    this.pass((this.lastTime = time), figures);
  }

  /** The method that mends the most rows in the time that they are worth. A row costs all those before it. */
  mender(job: RunJob, tried: readonly Choice<RunMethod>[]): RowMender | undefined {
    const methods = RUN_METHODS.filter(
      ({ perform }) => !tried.some(({ method }) => method.perform === perform),
    );
    const choiceFor = (time: number, worth: number): RowMender | undefined => {
      const part = { ...rowsUntil(job, time), maySettle: true };
      // One that may lose digits would lose those of the same faint columns.
      const choices = choicesOf(methods, part).filter(
        ({ method }) => worth === WORTH.survival || method.quickSeconds !== undefined,
      );
      const choice = menderAmong(choices, worth);
      return choice && { ...choice, part };
    };
    const { doubts } = this;
    let [low, high] = [0, doubts.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (choiceFor(doubts[middle][0], WORTH.other)) low = middle + 1;
      else high = middle;
    }
    const ends = [WORTH.survival, WORTH.total]
      .map((worth) => [doubts.findLast(([, row]) => row.worth >= worth)?.[0], worth])
      .concat([[doubts[low - 1]?.[0], WORTH.other]])
      .filter((end): end is number[] => end[0] !== undefined);
    return ends
      .sort(([a], [b]) => b - a)
      .reduce<RowMender | undefined>(
        (best, [time, worth]) => best ?? choiceFor(time, worth),
        undefined,
      );
  }

  /** Passes on the rows that waited, and returns the warnings for those that still miss. */
  finish(unit: string): string[] {
    const warnings = this.warnings((doubts) => describe(doubts, unit));
    for (const [time, { value }] of this.figures) this.passOn(time, value);
    return warnings.map(
      (text) =>
        `${text}. A value that cannot be told from 0 is written as 0, and its logarithm as NaN`,
    );
  }
}

function describe(doubts: readonly [number, Given<Row, unknown>][], unit: string): string {
  const parts = KINDS.flatMap((kind) => {
    const name = NAMES[kind];
    const times = doubts.filter(([, row]) => row.value.misses.includes(kind)).map(([time]) => time);
    if (times.length <= 1) return times.map((time) => `${name} at ${unit} ${time}`);
    return `${name} in ${times.length} rows from ${unit} ${times[0]} to ${times.at(-1)}`;
  });
  return parts.join(", nor for ");
}
