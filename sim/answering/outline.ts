import { briefText } from "../outputs/cell-text.js";
import type { ExactNumber } from "../scenario/typed-number.js";

/** What is asked of a scenario. */
export interface Task {
  /** The question's name. */
  readonly command: string;
  readonly method: string;
  readonly exact: boolean;
  /** Where one sample is cut up, the parts. They are shared out as if they were samples. */
  readonly parts?: number;
}

export interface CaseOutline {
  readonly labels: (string | number)[];
  readonly columns: string[];
  readonly trapNames: (string | null)[];
  /** A stored shard may lack these two, unless its question reads them. */
  readonly patchNames: string[];
  readonly dimension: number;
  readonly isEnsemble: boolean;
  readonly stopBelow: ExactNumber | null;
  /** Each is absent unless the scenario asks for it. */
  readonly quantiles?: readonly number[];
  readonly hasSurvivors?: boolean;
}

export interface AxisLabels {
  readonly x?: string;
  readonly y?: string;
}

/** What it takes to turn a study's tallies into results. It is plain data, so a shard carries it and `merge` needs no scenario. */
export interface StudyOutline {
  readonly name: string;
  readonly task: Task;
  readonly sweptKeys: string[];
  readonly cases: CaseOutline[];
  /** The scenario's own words for the axes of its plot. */
  readonly axisLabels?: AxisLabels;
}

/** By its keys, for a message. */
export function combinationName({ sweptKeys, cases }: StudyOutline, index: number): string {
  // The last part of a key is name enough, unless two keys share it.
  const short = sweptKeys.map((key) => key.split(".").at(-1)!);
  const keys =
    new Set(short).size === short.length && !short.some((key) => /^\d/.test(key))
      ? short
      : sweptKeys;
  return cases[index].labels.map((value, i) => `${keys[i]} = ${briefText(value)}`).join(", ");
}
