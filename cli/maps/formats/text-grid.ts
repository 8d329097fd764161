import { dsvFormat } from "d3";
import { InputError, quote } from "../../../core/basics/errors.js";

import { LIMITS } from "../../../sim/scenario/limits.js";
import { CellReader } from "./cell-reader.js";
import { findBody, type Line } from "./grid-labels.js";
import { allocateCells, type GridSize } from "./grid-size.js";
import { refusePointList, refuseVoxelList } from "./point-list.js";
import type { Raster } from "./raster.js";

/** In order of precedence: a comma may be a decimal mark wherever one of the others is present. */
const SEPARATORS = ["\t", ";", "|", ","];

/** Row names and a header come on top of the cells. */
const MOST_CELLS = 1.01 * LIMITS.mapCells;

const tooLarge = (file: string): InputError =>
  new InputError(`${file}: over ${LIMITS.mapCells} cells, which is the limit; resample the map`);

/** Counts without splitting, since Node aborts on an array that is too long. */
function requireFewCells(text: string, file: string): void {
  if (text.length <= MOST_CELLS) return;
  const [space, feed, carriage] = [..." \n\r"].map((mark) => mark.charCodeAt(0));
  const counts = new Uint32Array(128);
  for (let at = 0, last = space; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code < 128 && (code !== space || last > space)) counts[code]++;
    last = code;
  }
  const marks = [...SEPARATORS, " "].map((mark) => counts[mark.charCodeAt(0)]);
  if (Math.max(...marks) + (counts[feed] || counts[carriage]) > MOST_CELLS) throw tooLarge(file);
}

/** Undefined for spaces. */
function separatorOf(rows: readonly string[]): string | undefined {
  // A title or a note may hold any punctuation, so the rows that are mostly digits decide.
  const sample = [...rows.slice(0, 20), ...rows.slice(20).slice(-20)].map((row) =>
    row
      .slice(0, 2000)
      .replace(/"[^"]*"/g, "0")
      .replace(/^\s+|[ \t]+$/g, ""),
  );
  const numeric = sample.filter(
    (row) =>
      /[\w,;|\t]/.test(row) && !/\p{L}{5}|\p{L}{2} \p{L}{3}/u.test(row.replace(/false/gi, "0")),
  );
  const deciding = numeric.length > 0 ? numeric : sample;
  return SEPARATORS.find(
    (mark) => 2 * deciding.filter((row) => row.includes(mark)).length > deciding.length,
  );
}

/** A row with a mark between its cells that none of them holds. Most rows need no change, and their cells no strings. */
function markerFor(
  separator: string | undefined,
): (row: string) => [text: string, mark: string] | null {
  const joined = (cells: string[] | null): [string, string] | null =>
    cells && [cells.join("\n"), "\n"];
  if (!separator) return (row) => joined(row.trim().match(/"[^"]*"|\S+/g));
  const format = dsvFormat(separator);
  return (row) =>
    row.includes('"')
      ? joined(format.parseRows(row.replace(/(^|[,;|\t]) +"/g, '$1"'))[0])
      : [row, separator];
}

const placeOf = (file: string, line: number, column: number) => (): string =>
  `${file}:${line}, column ${column + 1}`;

/** `spare` has room for the row's values. */
function readLine(
  [text, mark]: [string, string],
  number: number,
  reader: CellReader,
  file: string,
  spare: Float64Array,
): Line {
  const code = mark.charCodeAt(0);
  let [textCells, startsWithText, filledLength, firstBlank] = [0, false, 0, -1];
  let stray: Line["stray"];
  let length = 0;
  for (let start = 0; start <= text.length; start++) {
    const column = length++;
    const plainLength = reader.readPlain(text, start, code);
    if (plainLength > 0) {
      spare[column] = reader.plain;
      filledLength = length;
      start += plainLength;
      continue;
    }
    const end = text.indexOf(mark, start);
    const cell = text.slice(start, (start = end < 0 ? text.length : end));
    const value = reader.read(cell, placeOf(file, number, column));
    spare[column] = value ?? NaN;
    if (cell.trim() !== "") filledLength = length;
    else if (firstBlank < 0) firstBlank = column;
    if (value !== undefined) continue;
    textCells++;
    if (column === 0) startsWithText = true;
    else stray ??= { column, text: cell };
  }
  return {
    number,
    values: spare.slice(0, length),
    firstCells: text.split(mark, 4),
    textCells,
    stray,
    startsWithText,
    isEmpty: filledLength === 0,
    endsEmpty: filledLength < length,
    filledLength,
    hasGap: firstBlank >= 0 && firstBlank < filledLength,
  };
}

/** Each line that is neither blank nor a comment. */
function readLines(
  text: string,
  file: string,
  reader: CellReader,
): { lines: Line[]; separator?: string } {
  const rows = text.split(text.includes("\r") ? /\r*\n|\r/ : "\n");
  const declared = /^"?sep=(.)"?\s*$/i.exec(rows[0])?.[1];
  // A comment needs a space after its #, since spreadsheets write errors such as #DIV/0! in cells.
  const isContent = (row: string, index: number): boolean =>
    !/^[ \u00A0]*$|^\s*#+(\s|$)/.test(row) && !(declared && index === 0);
  const separator = declared ?? separatorOf(rows.filter(isContent));
  const marked = markerFor(separator);
  const spare = new Float64Array(rows.reduce((most, { length }) => Math.max(most, length), 0) + 1);
  const lines: Line[] = [];
  let count = 0;
  rows.forEach((row, index) => {
    const cells = isContent(row, index) && marked(row);
    if (!cells) return;
    lines.push(readLine(cells, index + 1, reader, file, spare));
    if ((count += lines.at(-1)!.values.length) > MOST_CELLS) throw tooLarge(file);
  });
  return { lines, separator };
}

/** A spreadsheet ends each line with separators for the columns that were once used. */
function withoutSpareColumns(lines: Line[], expected?: GridSize): Line[] {
  const filled = lines.reduce((most, { filledLength }) => Math.max(most, filledLength), 0);
  // The lattice's size may say that some of them are missing cells. Row names add one to a line.
  const hasLabels =
    lines.some(({ startsWithText }) => startsWithText) || lines[0].firstCells[0].trim() === "";
  const longest = lines.reduce((most, { values }) => Math.max(most, values.length), 0);
  if (
    expected &&
    (longest === expected.width ||
      (hasLabels && longest === expected.width + 1 && filled !== expected.width))
  )
    return lines;
  return lines.map((line) =>
    line.values.length <= filled
      ? line
      : { ...line, values: line.values.subarray(0, filled), endsEmpty: line.filledLength < filled },
  );
}

/** A CSV or TSV grid, as spreadsheets, R and pandas save it. */
export function readTextGrid(text: string, file: string, expected?: GridSize): Raster {
  requireFewCells(text, file);
  let reader = new CellReader();
  const first = readLines(text, file, reader);
  let all = first.lines;
  if (reader.needsThousands(first.separator))
    all = readLines(text, file, (reader = new CellReader(true))).lines;
  if (!all.some(({ values, textCells, isEmpty }) => !isEmpty && textCells < values.length))
    throw new InputError(
      `${file}: it holds no numbers; expected a grid with a number for each site`,
    );

  const lastLength = all.at(-1)!.values.length;
  all = withoutSpareColumns(all, expected);
  refuseVoxelList(file, all, expected);
  refusePointList(file, all, expected);
  const { lines, firstColumn, width } = findBody(file, all, expected);
  const height = lines.length;
  const values = allocateCells(file, { width, height }).fill(NaN);
  lines.forEach((line, row) => {
    const stray =
      line.startsWithText && firstColumn === 0
        ? { column: 0, text: line.firstCells[0] }
        : line.stray;
    if (stray)
      throw new InputError(
        `${file}:${line.number}, column ${stray.column + 1}: ${quote(stray.text)} is not a number; correct it, or write NA for a missing cell`,
      );
    values.set(line.values.subarray(firstColumn, firstColumn + width), row * width);
  });
  // Where empty cells mark missing ones, the empty columns may have been missing cells too.
  const spare = lastLength - all.at(-1)!.values.length;
  const isDoubtful =
    spare > 0 && !expected && lines.some(({ hasGap, endsEmpty }) => hasGap || endsEmpty);
  const warning = `the separators that end every line are taken as spare; if they mark missing cells, say so with lattice.size: [${width + spare}, ${height}]`;
  return { width, height, values, fractions: reader.fractions, ...(isDoubtful && { warning }) };
}
