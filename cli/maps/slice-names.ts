// Which of a folder's files are its slices: the largest set of pictures whose names differ only in their numbers.
import { InputError } from "../../core/basics/errors.js";

const PICTURE = /\.(tiff?|png)(\.gz)?$/i;

/** What operating systems and archivers leave in a folder. */
const LITTER = /^(\.|(thumbs\.db|desktop\.ini|__MACOSX|@eaDir|Icon\r)$)/i;

export interface SliceNames {
  /** From z = 0 up. */
  readonly slices: string[];
  /** From one slice's number to the next, if they are numbered. */
  readonly step?: number;
  readonly strays: string[];
}

/** For a message. */
export const someOf = (names: readonly string[]): string =>
  names.slice(0, 5).join(", ") + (names.length > 5 ? ` and ${names.length - 5} more` : "");

const stemOf = (name: string): string => name.replace(PICTURE, "").normalize().toLowerCase();

/** By code points, and not by a locale, so that the order is the same on every machine. */
function inNaturalOrder(names: readonly string[]): string[] {
  const keyOf = (name: string): string =>
    `${stemOf(name).replace(/\d+/g, (digits) => digits.padStart(40, "0"))}\0${name}`;
  return names
    .map((name) => [keyOf(name), name])
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([, name]) => name);
}

/** Orders a series by the number that counts its slices. Other numbers in the names may be fixed, or be times or depths. */
function numbered(folder: string, series: readonly string[]): Omit<SliceNames, "strays"> {
  const numbers = series.map((name) => stemOf(name).match(/\d+/g)?.map(Number) ?? [0]);
  const orders = numbers[0].map((_, place) => {
    const sorted = series
      .map((name, i) => ({ name, number: numbers[i][place] }))
      .sort((a, b) => a.number - b.number);
    const steps = sorted.slice(1).map(({ number }, i) => number - sorted[i].number);
    const step = steps.reduce((a, b) => Math.min(a, b));
    const gaps = steps.flatMap((own, i) => (own > step ? i : []));
    const twins = steps.filter((own) => own === 0).length;
    return { slices: sorted.map(({ name }) => name), steps, step, gaps, twins };
  });
  const [{ slices, steps, step, gaps }] = orders.sort(
    (a, b) => a.twins - b.twins || a.gaps.length - b.gaps.length,
  );
  const pairAt = (i: number): string => `${slices[i]} and ${slices[i + 1]}`;
  if (step === 0)
    throw new InputError(
      `${folder}: ${pairAt(steps.indexOf(0))} have the same place in the numbering; keep one picture for each slice, of one channel and one time`,
    );
  if (gaps.length > 0) {
    const count = gaps.reduce((sum, i) => sum + Math.ceil(steps[i] / step) - 1, 0);
    throw new InputError(
      `${folder}: ${count === 1 ? "a slice is" : `${count} slices are`} missing, between ${someOf(gaps.map(pairAt))}; ` +
        `restore ${count === 1 ? "it" : "them"}, or if nothing is lost, number the slices in even steps`,
    );
  }
  return { slices, step };
}

export function sliceNames(folder: string, entries: readonly string[]): SliceNames {
  const names = inNaturalOrder(entries.filter((name) => !LITTER.test(name)));
  const pictures = names.filter((name) => PICTURE.test(name));
  if (pictures.length === 0)
    throw new InputError(
      `${folder}: this is a folder with no TIFF or PNG slices${names.length > 0 ? `, only ${someOf(names)}` : ""}; name a map's file, or a folder of such slices`,
    );
  const byPattern = new Map<string, string[]>();
  for (const name of pictures) {
    const pattern = stemOf(name).replace(/\d+/g, "0");
    if (!byPattern.has(pattern)) byPattern.set(pattern, []);
    byPattern.get(pattern)!.push(name);
  }
  const [series, ...rest] = [...byPattern.values()].sort((a, b) => b.length - a.length);
  const others = rest.flat();
  if (series.length > 1 && others.length >= Math.max(2, series.length / 2))
    throw new InputError(
      `${folder}: it holds ${series[0]} to ${series.at(-1)}, and also ${someOf(others)}; keep just one volume's slices in it, named alike`,
    );
  const chosen = series.length > 1 ? numbered(folder, series) : { slices: pictures };
  const taken = new Set(chosen.slices);
  return { ...chosen, strays: names.filter((name) => !taken.has(name)) };
}
