/** A number, and a bound on its error. A method that lacks it gives NaN, with an infinite error. */
export interface Bounded {
  readonly value: number;
  readonly error: number;
}

export const exactly = (value: number): Bounded => ({ value, error: 0 });

export const LACKING: Bounded = { value: NaN, error: Infinity };

/** How far a figure can be trusted. */
export interface Margin {
  /** A bound on its error, and the most that is promised, in the same unit. */
  readonly error: number;
  readonly bound: number;
  /** What makes the error large, as a clause for a warning. */
  readonly cause: string;
}

/** One figure of an answer, or one row. */
export interface Figure<Value> extends Margin {
  readonly value: Value;
  /** As a warning calls it. */
  readonly name: string;
  /** The seconds that another method may take to mend it. */
  readonly worth: number;
}

/** How many times larger an error may be than is promised. Up to 1, the figure is vouched for. */
export const excessOf = ({ error, bound }: Omit<Margin, "cause">): number =>
  error === 0 ? 0 : error / bound >= 0 ? error / bound : Infinity;

export const isVouchedFor = (margin: Omit<Margin, "cause">): boolean => excessOf(margin) <= 1;

/** A figure, with whoever gave it. */
export type Given<Value, Source> = Figure<Value> & { readonly source: Source };

/** The best of each figure that any method has given. */
export class Answer<Key, Value, Source extends { readonly method: string }> {
  readonly figures = new Map<Key, Given<Value, Source>>();

  /** A figure that is vouched for stays, unless this one has every digit. */
  offer(key: Key, figure: Figure<Value>, source: Source, isExact: boolean = false): void {
    const held = this.figures.get(key);
    const excess = excessOf(figure);
    if (!held || (isVouchedFor(held) ? isExact && excess <= 1 : excess < excessOf(held)))
      this.figures.set(key, { ...figure, source });
  }

  /** The figures that miss their bounds. */
  get doubts(): [Key, Given<Value, Source>][] {
    return [...this.figures].filter(([, figure]) => !isVouchedFor(figure));
  }

  /** One for each method and cause. `subject` says which figures are meant. */
  warnings(subject: (doubts: [Key, Given<Value, Source>][]) => string = namesOf): string[] {
    const groups = new Map<string, [Key, Given<Value, Source>][]>();
    for (const doubt of this.doubts) {
      const key = `${doubt[1].source.method} ${doubt[1].cause}`;
      (groups.get(key) ?? groups.set(key, []).get(key)!).push(doubt);
    }
    return Array.from(groups.values(), (doubts) => {
      const { source, cause } = doubts[0][1];
      return `the ${source.method} method cannot vouch for ${subject(doubts)}: ${cause}`;
    });
  }
}

/** A warning names this many figures. */
const MOST_NAMED = 5;

/** With how far off each may be, where it has any right digit. */
function namesOf(doubts: readonly [unknown, Figure<unknown>][]): string {
  const names = doubts.slice(0, MOST_NAMED).map(([, { name, value, error }]) => {
    const isRough = typeof value === "number" && error < Math.abs(value);
    return isRough
      ? `${name} (relative error ${(error / Math.abs(value)).toExponential(0)})`
      : name;
  });
  return names.join(", ") + (doubts.length > MOST_NAMED ? " and others" : "");
}
