// The rules of GRASS's r.reclass, such as "1 3 5 thru 9 = 10 forest". Numbers side by side are a list, not a range.

import { InputError, quote } from "../../../core/basics/errors.js";
import type { TableFile } from "../../../sim/scenario/grid.js";
import { CellReader } from "./cell-reader.js";

type Rule = TableFile["rows"][number];

export const isGrassRules = (text: string): boolean =>
  /^[ \t]*[-\d*](?:[-\d.* \t]|thru)*=(?!")/im.test(text);

/** Ranges for all the codes that no range holds. Codes are whole, and a single one wins over these. */
function gapsBetween(rules: readonly Rule[], line: number, value: number): Rule[] {
  const ranges = rules
    .map(({ values }) => values)
    .filter(([from, to]) => from < to)
    .sort(([a], [b]) => a - b);
  return [...ranges, [Infinity]]
    .map(([from], i) => ({
      line,
      values: [(ranges[i - 1]?.[1] ?? -Infinity) + 0.5, from - 0.5, value],
    }))
    .filter(({ values: [from, to] }) => from < to);
}

export function readGrassRules(text: string, file: string): TableFile {
  const reader = new CellReader();
  const rows: Rule[] = [];
  let others: [line: number, value: number] | undefined;
  for (const [index, whole] of text.split(/\r*\n|\r/).entries()) {
    const [line, rule] = [index + 1, whole.replace(/#.*/, "").trim()];
    if (/^end$/i.test(rule)) break;
    const isTitle = rows.length === 0 && /^\p{L}/u.test(rule) && !/^null\b/i.test(rule);
    if (isTitle || !/=|^[-\d]/.test(rule)) continue;
    const fault = (reason: string): InputError =>
      new InputError(`${file}:${line}: the GRASS rule ${quote(rule)} ${reason}`);
    const numberOf = (word: string): number => {
      const value = word ? reader.read(word, () => `${file}:${line}`) : undefined;
      if (value !== undefined) return value;
      throw fault("cannot be read; write it as 1 3 = 10, 4 thru 9 = 20 or * = NULL");
    };
    const [codes, result = ""] = rule.split("=").map((side) => side.trim());
    const value = numberOf(result.split(/\s/)[0]);
    if (codes === "*") {
      others = [line, value];
      continue;
    }
    for (const item of codes.replace(/\s+thru\s+/gi, "\0").split(/\s+/)) {
      const [from, to = from] = item.split("\0").map(numberOf);
      if (from > to) throw fault("has an empty range; put its lower end first");
      // In GRASS the later rule wins, which here only a single code does.
      const earlier =
        from < to &&
        rows.find(
          ({ values }) => values[0] <= to && from <= values[1] && !Object.is(values[2], value),
        );
      if (earlier)
        throw fault(`gives a code of line ${earlier.line} another value; list each code once`);
      rows.push({ line, values: [from, to, value] });
    }
  }
  reader.needsThousands();
  return {
    rows: others ? [...rows, ...gapsBetween(rows, ...others)] : rows,
    fractions: reader.fractions,
    columns: { code: 1, value: 2 },
  };
}
