import { figureText } from "./words.js";

/** Figures that differ by less than this share of their size differ only by rounding. */
const ROUNDING = 1e-9;

export const isLevel = (least: number, most: number): boolean =>
  least === most || most - least < ROUNDING * Math.max(Math.abs(least), Math.abs(most));

/** A figure, and where it was found, such as "at decay = 0.1". */
export interface Placed {
  readonly value: number | null;
  /** A standard error. */
  readonly error?: number | null;
  readonly place: string;
  /** For a figure that a double cannot hold, and that is compared by its logarithm. */
  readonly text?: string;
}

export const placedText = ({ value, error, text }: Placed): string =>
  text ?? figureText(value, error);

/** The least and the greatest of a figure, over cases that come one at a time. */
export class Extremes {
  private ends?: { least: Placed; most: Placed };
  /** How many more have the very value of each end. */
  private readonly ties = { least: 0, most: 0 };
  private count = 0;
  private missing = 0;

  /** `kind` is what the cases are, in the plural. */
  constructor(
    private readonly name: string,
    private readonly kind: string = "cases",
  ) {}

  add(own: Placed): void {
    this.count++;
    if (own.value === null || Number.isNaN(own.value)) return void this.missing++;
    if (!this.ends) return void (this.ends = { least: own, most: own });
    for (const [end, sign] of [
      ["least", -1],
      ["most", 1],
    ] as const) {
      const best = this.ends[end].value!;
      if (own.value === best) this.ties[end]++;
      else if (Math.sign(own.value - best) === sign) [this.ends[end], this.ties[end]] = [own, 0];
    }
  }

  get hasValue(): boolean {
    return this.ends !== undefined;
  }

  /** `words` name the two ends. */
  sentence([low, high]: readonly string[] = ["least", "greatest"]): string {
    const { name, kind, ends, count, missing } = this;
    if (!ends) return `The ${name} has no finite value in any of the ${kind}.`;
    const { least, most } = ends;
    const rest =
      missing > 0 ? ` It has no finite value in ${missing} of the ${count} ${kind}.` : "";
    if (count - missing === 1) return `The ${name} is ${placedText(least)} ${least.place}.${rest}`;
    if (isLevel(least.value!, most.value!))
      return `The ${name} is ${placedText(least)} in all the ${kind}${rest && " that have one"}.${rest}`;
    const endText = (end: "least" | "most"): string =>
      `${ends[end].place} (${placedText(ends[end])}${this.ties[end] ? `, as in ${this.ties[end]} more` : ""})`;
    return `The ${name} is ${low} ${endText("least")}, and ${high} ${endText("most")}.${rest}`;
  }
}
