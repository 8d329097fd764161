import { combinationName, type StudyOutline } from "./outline.js";

/** More lines than this cannot be told apart. */
const MOST_LINES = 40;

/** Panels of lines, side by side, against one quantity. */
export interface Plot {
  /** Of its files. */
  readonly name: string;
  readonly across: string;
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

/** Plots against the swept key that has the most values, with lines for the values of the others. */
export function sweepPlot(
  stem: string,
  outline: StudyOutline,
  quantities: readonly SweptQuantity[],
): Plot {
  const { sweptKeys, cases } = outline;
  const counts = sweptKeys.map((_, key) => new Set(cases.map(({ labels }) => labels[key])).size);
  const across = counts.lastIndexOf(Math.max(...counts));
  const groups = new Map<string, number[]>();
  cases.forEach((_, index) => {
    const name = combinationName(outline, index, across);
    if (!groups.has(name)) groups.set(name, []);
    groups.get(name)!.push(index);
  });
  const panels = quantities.map(({ name, lines }) => ({
    name,
    lines: [...groups]
      .flatMap(([group, indices]) =>
        Object.entries(lines).map(([own, figures]) => ({
          name: [own, group].filter(Boolean).join(", ") || name,
          points: indices.map((index) => ({
            at: cases[index].labels[across],
            value: figures[index][0] ?? NaN,
            error: figures[index][1] ?? 0,
          })),
        })),
      )
      .slice(0, MOST_LINES),
  }));
  return { name: stem, across: sweptKeys[across], panels };
}
