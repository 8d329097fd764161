// The keys of a scenario and the columns of a table, in words for headings, axes and legends.

import { defaultVariables } from "../../core/spray/format.js";
import { briefText } from "../outputs/cell-text.js";

/** What one entry of each list is called. */
const ENTRIES = new Map([
  ["traps", "trap"],
  ["walls", "wall"],
  ["barriers", "barrier"],
  ["modes", "mode"],
  ["patches", "patch"],
]);
const VECTORS = ["size", "spacing", "boundary", "wind", "drift", "at", "start"];

/** `walls.0.random.density` is "density of random walls", and `traps.1.efficiency` is "efficiency of trap 2". */
export function keyWords(key: string): string {
  const path = key.replace(/\[(\d+)\]/g, ".$1");
  const [, list, place, amount] = /^(\w+)(?:\.(\d+))?\.random\.(density|count)$/.exec(path) ?? [];
  if (list)
    return `${amount === "count" ? "number" : amount} of random ${list}${Number(place) ? `, set ${Number(place) + 1}` : ""}`;
  const [, from, to] = /^modes\.(\d+)\.switch\.(.*)$/s.exec(path) ?? [];
  if (from) return `switching from mode ${Number(from) + 1} to ${to}`;
  const [, map, code] = /^(\w+)\.reclass\.(.*)$/s.exec(path) ?? [];
  if (map) return `${map} of class ${code}`;

  const parts = path.replace(/^lattice\./, "lattice ").split(".");
  const nouns: string[] = [];
  for (const part of parts) {
    const owner = nouns.at(-1);
    if (owner === undefined || !/^\d{1,2}$/.test(part))
      nouns.push(part === "at" ? "position" : part.replaceAll("_", " "));
    else if (VECTORS.includes(owner.replace("lattice ", "").replace("position", "at")))
      nouns.push(
        `${nouns.pop()} along ${defaultVariables(3)[Number(part)] ?? `axis ${Number(part) + 1}`}`,
      );
    else nouns.push(`${ENTRIES.get(nouns.pop()!) ?? owner} ${Number(part) + 1}`);
  }
  return nouns.reverse().join(" of ");
}

/** One case of a sweep. `without` is the place of a key to leave out. */
export const caseWords = (
  keys: readonly string[],
  labels: readonly (string | number)[],
  without: number = -1,
): string =>
  labels
    .flatMap((value, i) => (i === without ? [] : `${keyWords(keys[i])} = ${briefText(value)}`))
    .join(", ");

export const percentOf = (share: number): string => `${Number((100 * share).toPrecision(14))}%`;

/** The first that matches counts. Those that hold a user's name come first, since it may end as another does. */
const COLUMNS: [RegExp, (...parts: string[]) => string][] = [
  [/^trapped_(?!se$)(.*)$/s, (name) => `trapped by ${name}`],
  [/^mode_(.*)$/s, (name) => `surviving in mode ${name}`],
  [/^(.*)_se$/, (own) => `standard error of ${columnWords(own)}`],
  [/^std_lifetime$/, () => "standard deviation"],
  [/^never$/, () => "never lost"],
  [/^lost$/, () => "lost in this step"],
  [/^log10_survival$/, () => "log₁₀ of survival"],
  [/^msd$/, () => "mean squared distance"],
  [/^distinct$/, () => "distinct sites"],
  [/^mobile$/, () => "mobile share"],
  [/^p_(.+)$/, (site) => `probability at [${site.replaceAll("_", ", ")}]`],
  [/^quantile_(.+)$/, (share) => `${percentOf(Number(share))} lost by`],
  [/^mean_time\.(.+)$/, (end) => `mean time if ${end}`],
  [/^traps\.(\d+)\.(.+)$/, (trap, own) => `${columnWords(own)} of trap ${Number(trap) + 1}`],
  [/^diffusion_(.+)\1$/, (axis) => `diffusion along ${axis}`],
  [/^diffusion_([a-z]\d*)([a-z]\d*)$/, (a, b) => `diffusion between ${a} and ${b}`],
  [
    /^(.+)_([xyz]|x\d+)$/,
    (own, axis) => `${columnWords(own)} ${own === "mean" ? "" : "along "}${axis}`,
  ],
];

export function columnWords(column: string): string {
  for (const [pattern, wordsOf] of COLUMNS) {
    const match = pattern.exec(column);
    if (match) return wordsOf(...match.slice(1));
  }
  return column.replaceAll("_", " ");
}

const ENDS = {
  trapped: "are trapped",
  escaped: "have escaped",
  decayed: "have decayed",
  never: "are never lost",
};

/** Such as "90% of the walkers are trapped, and 10% have decayed". It is empty if no share is above 0. */
export const endsText = (shareOf: (end: keyof typeof ENDS) => number): string =>
  (Object.keys(ENDS) as (keyof typeof ENDS)[])
    .filter((end) => shareOf(end) > 0)
    .map((end, i) => `${briefText(100 * shareOf(end))}% ${i ? "" : "of the walkers "}${ENDS[end]}`)
    .join(", and ");

export const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

/** With its standard error, where it has one, and then with no digit beyond that error's second. */
export function figureText(value: number | null, error?: number | null): string {
  // An error far below the digits shown is only the rounding of equal samples.
  if (!value || !error || !(error > 1e-9 * Math.abs(value) && error < Infinity))
    return briefText(value);
  const decadeOf = (size: number): number => Math.floor(Math.log10(Math.abs(size)));
  const digits = Math.max(1, Math.min(7, decadeOf(value) - decadeOf(error) + 2));
  return `${briefText(Number(value.toPrecision(digits)))} ± ${briefText(Number(error.toPrecision(2)))}`;
}
