// Tables of codes, or of ranges, with the values that they become.

import { InputError } from "../../../core/basics/errors.js";
import type { Columns, TableFile } from "../../../sim/scenario/grid.js";
import { classMeaning } from "./headings.js";
import { isValue } from "./table-rows.js";
import { leftOut, TextTable, type Roles } from "./text-table.js";

type Meaning = ReturnType<typeof classMeaning>;

interface Reading {
  readonly roles: Roles;
  /** Whether only their order speaks for it, although the columns have headings. */
  readonly isByOrder?: boolean;
}

const STATED_MEANINGS = { code: "code", from: "from", to: "to", value: "result" } as const;

/** The columns that could have a role. One that the scenario names puts the others of its meaning out of the running. */
function candidatesOf(table: TextTable): Map<number, Meaning> {
  const stated = new Map<number, Meaning>(
    Object.entries(table.stated).map(([role, column]) => [
      column,
      STATED_MEANINGS[role as keyof typeof STATED_MEANINGS],
    ]),
  );
  const taken = [...stated.values(), "row", "statistic"];
  if (table.stated.code !== undefined) taken.push("from", "to", "id");
  const found = table.columns.flatMap((column): [number, Meaning][] => {
    if (stated.has(column)) return [[column, stated.get(column)]];
    const heading = table.heading(column);
    const meaning = heading === undefined ? undefined : classMeaning(heading);
    const couldHoldNumbers = table.numeric.includes(column) || meaning === "result";
    return couldHoldNumbers && !taken.includes(meaning) ? [[column, meaning]] : [];
  });
  return new Map(found);
}

/** Beside a column of codes, low and high may be the spread of each value. Ranges of codes follow on from each other. */
function couldBeSpread(table: TextTable, columns: number[]): boolean {
  if (/^from/i.test(table.heading(columns[0])!)) return false;
  const rows = table
    .numbers(table.partition(columns, isValue)[0], columns)
    .values.sort(([a], [b]) => a - b);
  const gaps = rows.slice(1).map(([low], i) => low - rows[i][1]);
  return (
    rows.every(([low, high, value]) => !(value < low || value > high)) ||
    gaps.some((gap) => gap < 0 || gap > 1)
  );
}

function readingOf(table: TextTable): Reading {
  const { stated, numeric } = table;
  if (stated.value !== undefined && (stated.code ?? stated.from) !== undefined)
    return { roles: stated };
  const candidates = candidatesOf(table);
  const all = [...candidates.keys()];
  const meaning = (...wanted: Meaning[]): number[] =>
    all.filter((column) => wanted.includes(candidates.get(column)));
  const [codes, results, froms, tos] = (["code", "result", "from", "to"] as const).map((wanted) =>
    table.withoutCopies(meaning(wanted)),
  );
  const unclear = (): InputError => {
    // A count is never offered as the value, nor row numbers as the codes.
    const pool =
      all.length > 1
        ? all
        : numeric.filter(
            (column) =>
              !["row", "statistic"].includes(classMeaning(table.heading(column) ?? "?") ?? ""),
          );
    const value = results[0] ?? pool.findLast((column) => !codes.includes(column)) ?? pool.at(-1);
    const [code] = [...codes, ...meaning("value"), ...pool].filter((column) => column !== value);
    const [from, to] = all.length === 3 ? all : [froms[0], tos[0]];
    const couldBeRanges =
      ![from, to].includes(value!) && (froms.length > 0 || meaning(undefined).length === 3);
    return table.unclear({ code, value }, ...(couldBeRanges ? [{ from, to, value }] : []));
  };

  if (all.length < 2) {
    // A count or an area is the value only where nothing else can be, and the codes are named as such.
    const [code, value] = numeric;
    if (numeric.length === 2 && codes[0] === code)
      return { roles: { code, value }, isByOrder: true };
    throw unclear();
  }
  if (all.length === 2) {
    const [first, second] = all.map((column) => candidates.get(column));
    if (results.length === 2 || (first === "id" && second === "code")) throw unclear();
    const rank = (own: Meaning): number =>
      own === "code" ? 2 : own === "id" ? 1 : own === "result" ? -1 : 0;
    const [code, value] = rank(second) > rank(first) ? all.toReversed() : all;
    const isByOrder = table.hasHeadings && rank(first) === rank(second) && second !== "value";
    return { roles: { code, value }, isByOrder };
  }
  if (!table.hasHeadings && all.length === 3 && meaning(undefined).length === 3)
    return { roles: { from: all[0], to: all[1], value: all[2] } };

  if (froms.length === 1 && tos.length === 1) {
    const [from, to] = [froms[0], tos[0]];
    const rest = all.filter((column) => column !== from && column !== to);
    const values = [results, meaning("value"), rest].find(({ length }) => length > 0)!;
    const [value] = values;
    const hasRival = rest.length > 1 && stated.from === undefined;
    if (values.length > 1 || (hasRival && couldBeSpread(table, [from, to, value]))) throw unclear();
    return { roles: { from, to, value } };
  }
  if (codes.length === 1) {
    // Value is the codes' own heading in an attribute table, so beside a resistance it must repeat them.
    const values = table
      .withoutCopies([codes[0], ...meaning("value")])
      .slice(1)
      .concat(results);
    const rest = values.length > 0 ? values : meaning(undefined, "value");
    if (rest.length === 1) return { roles: { code: codes[0], value: rest[0] } };
  }
  if (codes.length === 0) {
    const values = results.length > 0 ? results : meaning("value");
    const named = meaning("id", "value").filter((column) => column !== values[0]);
    const others = meaning(undefined);
    const rivals = others.filter((column) => table.isWhole(column) && table.isDistinct(column));
    const keys = table.withoutCopies([...named, ...rivals]);
    const isValueSure = results.length > 0 || others.length === 0;
    if (values.length === 1 && isValueSure && named.length > 0 && keys.length === 1)
      return { roles: { code: keys[0], value: values[0] } };
  }
  throw unclear();
}

export function readClasses(text: string, file: string, stated?: Columns): TableFile {
  const form = "rows of code,value or from,to,value, with NA for a missing cell";
  const table = new TextTable(text, file, form, stated);
  const { roles, isByOrder } = readingOf(table);
  const columns = [roles.from ?? roles.code!, roles.to ?? roles.code!, roles.value!];
  const [data, notes] = table.partition(columns, isValue);
  const { values, fractions } = table.numbers(data, columns);
  const rows = data.map(({ line }, i) => {
    const [from, to] = values[i];
    if (!(from <= to) && !Object.is(from, to))
      throw new InputError(
        `${file}:${line}: the range from ${from} to ${to} is empty; put its lower end first, and write decimals with a point. If these are not ranges, name the two columns to use, as in ${table.line({ code: roles.from, value: roles.value })}`,
      );
    return { line, values: values[i] };
  });
  // A code that a note hides is refused later, as one that is not listed.
  const lost = notes.filter(({ cells }) => cells.some(isValue));
  const warning = [
    isByOrder &&
      `its headings do not say which column holds the codes, so the first is taken; confirm or change that with ${table.line(roles)}`,
    leftOut(lost, "a code"),
  ]
    .filter(Boolean)
    .join(". Also, ");
  const unused = table.numeric.filter(
    (column) =>
      !columns.includes(column) && table.heading(column) && !classMeaning(table.heading(column)!),
  );
  const otherValues = unused.map((column) => table.line({ ...roles, value: column }));
  return { rows, fractions, otherValues, columns: table.named(roles), ...(warning && { warning }) };
}
