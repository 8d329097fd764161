// Splits a table's text into cells, with whichever separator makes the most sense of it.

import { greatest, rollup, sum } from "d3";
import { InputError } from "../../../core/basics/errors.js";
import { CellReader, isValueWord } from "./cell-reader.js";

export interface Row {
  readonly line: number;
  readonly cells: readonly string[];
  readonly isComment: boolean;
  readonly startsQuoted: boolean;
  readonly hasOpenQuote: boolean;
}

/** In order of precedence: a comma may be a decimal mark wherever one of the first three is present. */
const SEPARATORS = ["\t", ";", "|", ",", " "];
const SAMPLE_LENGTH = 20_000;

const probe = new CellReader();
/** A number, or a word for a missing one. */
export const isValue = (cell: string): boolean =>
  /^\p{L}/u.test(cell)
    ? isValueWord(cell)
    : cell !== "" && probe.read(cell, () => "") !== undefined;
export const isNumber = (cell: string): boolean => /\d/.test(cell) && isValue(cell);

/** The x and y of a point in well-known text. */
export const pointIn = (cell: string): string[] | undefined =>
  /^(?:multi)?point ?z?m? ?\(+ ?([^\s(),]+) ([^\s(),]+)[^(),]*\)+$/i.exec(cell)?.slice(1);

export const countValues = ({ cells }: Row): number =>
  sum(cells, (cell) => (pointIn(cell) ? 2 : Number(isValue(cell))));

function split(text: string, separator: string): Row[] {
  const isSpaced = separator === " ";
  const mark = isSpaced ? " \\t" : separator.replace(/[\\\]^-]/, "\\$&");
  const pad = separator === "\t" ? " *" : "[ \\t]*";
  const cellPattern = new RegExp(
    `${pad}(?:"([^"]*(?:""[^"]*)*)"${isSpaced ? "" : pad}|([^${mark}\\n]*))([${mark}]|\\n|$)`,
    "y",
  );
  // A comment needs a space after its #, since spreadsheets write errors such as #DIV/0! in cells.
  const commentPattern = /[ \t]*#+(?: +|(?=\n|$))/y;
  const rows: Row[] = [];
  for (let at = 0, next = 1; at < text.length; next++) {
    const [line, cells] = [next, [] as string[]];
    let [startsQuoted, hasOpenQuote] = [false, false];
    commentPattern.lastIndex = at;
    const isComment = commentPattern.test(text);
    cellPattern.lastIndex = isComment ? commentPattern.lastIndex : at;
    for (let end = separator; end !== "\n" && end !== "";) {
      const found = cellPattern.exec(text)!;
      const [, quoted, bare] = found;
      end = found[3];
      if (quoted === undefined) hasOpenQuote ||= /^"[^"]*$|^"[^"]*"[^"]*"[^"]*$/.test(bare);
      else next += quoted.split("\n").length - 1;
      startsQuoted ||= cells.length === 0 && quoted !== undefined;
      if (isSpaced && bare === "") continue;
      const cell = quoted?.replaceAll('""', '"') ?? bare.trim().replace(/^['“‘](.*)['”’]$/, "$1");
      cells.push(cell.replace(/\s+/g, " ").replaceAll("\u200B", "").trim());
    }
    at = cellPattern.lastIndex;
    if (cells.some(Boolean)) rows.push({ line, cells, isComment, startsQuoted, hasOpenQuote });
  }
  return rows;
}

/** Notes may hold any punctuation, so the separator that sets the most numbers apart wins, and then the most regular. */
function merit(text: string, separator: string): number {
  const rows = split(text, separator).filter((row) => !row.isComment && row.cells.length > 1);
  const widths = rollup(
    rows,
    ({ length }) => length,
    ({ cells }) => cells.length,
  );
  // Spaces split titles and labels too, so they win no tie.
  const regularity = separator === " " ? 0 : Math.max(0, ...widths.values()) / (rows.length + 1);
  const counts = rows.map(countValues);
  return sum(counts, (count) => (count > 1 ? 1 : count / SAMPLE_LENGTH)) + regularity / 1e6;
}

export function splitRows(whole: string, file: string): { rows: Row[]; separator: string } {
  const lines = whole.replace(/\r*\n|\r/g, "\n");
  const declared = /^"?sep=(.)"?.*/i.exec(lines);
  const text = lines.slice(declared?.[0].length);
  const sample = text.slice(0, SAMPLE_LENGTH);
  const separator = declared?.[1] ?? greatest(SEPARATORS, (mark) => merit(sample, mark))!;
  const rows = split(text, separator);
  const open = rows.find(({ hasOpenQuote, isComment }) => hasOpenQuote && !isComment);
  if (open)
    throw new InputError(
      `${file}:${open.line}: a quotation mark is not closed; close it, or remove it`,
    );
  return { rows, separator };
}
