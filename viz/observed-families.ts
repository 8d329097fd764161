// The observed columns of a curve, in families that each get one chart.

export interface Family {
  /** Of its files. */
  readonly stem: string;
  /** It matches the family's columns, and its group tells them apart. */
  readonly pattern: RegExp;
  readonly title: string;
  readonly quantity: string;
  /** A growing quantity is often a power of time, which logarithmic axes make straight. */
  readonly kind: "signed" | "growing" | "probability";
  /** A line's name, from the pattern's group. */
  nameOf(part?: string): string;
}

const FAMILIES: readonly Family[] = [
  {
    stem: "mean-position",
    pattern: /^mean_(.+)$/,
    title: "Mean position of the survivors",
    quantity: "mean coordinate",
    kind: "signed",
    nameOf: (axis) => axis!,
  },
  {
    stem: "msd",
    pattern: /^msd$/,
    title: "Mean squared distance of the survivors from the mean start",
    quantity: "mean squared distance",
    kind: "growing",
    nameOf: () => "",
  },
  {
    stem: "observed-sites",
    pattern: /^p_(.+)$/,
    title: "Probability of being at a site",
    quantity: "probability",
    kind: "probability",
    nameOf: (site) => `site [${site!.replaceAll("_", ", ")}]`,
  },
  {
    stem: "modes",
    pattern: /^mode_(.*)$/s,
    title: "Probability of surviving in each mode",
    quantity: "probability",
    kind: "probability",
    nameOf: (name) => name!,
  },
  {
    stem: "displacement",
    pattern: /^squared_displacement(?:_(.+))?$/,
    title: "Mean squared displacement of the survivors",
    quantity: "mean squared displacement",
    kind: "growing",
    nameOf: (axis) => (axis ? `along ${axis}` : "total"),
  },
  {
    stem: "distinct",
    pattern: /^distinct$/,
    title: "Mean number of distinct sites visited",
    quantity: "distinct sites",
    kind: "growing",
    nameOf: () => "",
  },
];

export const familiesIn = (columns: readonly string[]): Family[] =>
  FAMILIES.filter(({ pattern }) => columns.some((column) => pattern.test(column)));

/** Some columns, and where each is in a row. */
export interface Observed {
  readonly names: readonly string[];
  readonly places: readonly number[];
}

export function observedIn(columns: readonly string[]): Observed {
  const places = [...columns.keys()].filter((place) => familiesIn([columns[place]]).length > 0);
  return { names: places.map((place) => columns[place]), places };
}
