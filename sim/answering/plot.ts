import { isLevel } from "./extremes.js";
import type { StudyOutline } from "./outline.js";
import { caseWords, keyWords } from "./words.js";

/** More lines than this cannot be told apart. */
export const MOST_LINES = 40;

/** Panels of lines, side by side, against one quantity. */
export interface Plot {
  /** Of its files. */
  readonly name: string;
  readonly across: string;
  /** What it leaves out. */
  readonly note?: string;
  readonly panels: readonly {
    readonly name: string;
    readonly lines: readonly {
      readonly name: string;
      /** `value` is NaN where there is none, and `error` is a standard error. */
      readonly points: readonly { at: string | number; value: number; error: number }[];
    }[];
  }[];
}

/** For each combination, a value and its standard error. */
export type SweptLine = readonly (readonly [value: number | null, error?: number | null])[];

/** One panel of a sweep's plot. */
export interface SweptQuantity {
  readonly name: string;
  readonly lines: Record<string, SweptLine>;
}

function varies(line: SweptLine): boolean {
  const values = line.map(([value]) => value ?? NaN).filter(Number.isFinite);
  return values.some((value) => !isLevel(Math.min(value, values[0]), Math.max(value, values[0])));
}

/** Plots against the swept key that has the most values, with lines for the values of the others. A quantity that the sweep does not change has no panel. */
export function sweepPlot(
  stem: string,
  outline: StudyOutline,
  quantities: readonly SweptQuantity[],
): Plot | undefined {
  const { sweptKeys, cases, axisLabels } = outline;
  const counts = sweptKeys.map((_, key) => new Set(cases.map(({ labels }) => labels[key])).size);
  const across = counts.lastIndexOf(Math.max(...counts));
  const groups = new Map<string, number[]>();
  cases.forEach(({ labels }, index) => {
    const name = caseWords(sweptKeys, labels, across);
    if (!groups.has(name)) groups.set(name, []);
    groups.get(name)!.push(index);
  });
  const named = quantities.map((own, i) =>
    i === 0 && axisLabels?.y ? { ...own, name: axisLabels.y } : own,
  );
  const panels = named
    .filter(({ lines }) => Object.values(lines).some(varies))
    .map(({ name, lines }) => ({
      name,
      lines: [...groups].flatMap(([group, indices]) =>
        Object.entries(lines).map(([own, figures]) => ({
          name: [own, group].filter(Boolean).join(", ") || name,
          points: indices.map((index) => ({
            at: cases[index].labels[across],
            value: figures[index][0] ?? NaN,
            error: figures[index][1] ?? 0,
          })),
        })),
      ),
    }));
  if (panels.length === 0) return undefined;
  const most = Math.max(...panels.map(({ lines }) => lines.length));
  return {
    name: stem,
    across: axisLabels?.x ?? keyWords(sweptKeys[across]),
    panels: panels.map(({ name, lines }) => ({ name, lines: lines.slice(0, MOST_LINES) })),
    ...(most > MOST_LINES && { note: `the first ${MOST_LINES} of ${most} lines` }),
  };
}
