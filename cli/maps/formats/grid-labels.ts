import { greatest, group } from "d3";
import { InputError } from "../../../core/basics/errors.js";
import type { GridSize } from "./grid-size.js";

/** A line of a text grid. Text cells are NaN among the values. */
export interface Line {
  readonly number: number;
  readonly values: Float64Array;
  readonly firstCells: readonly string[];
  readonly textCells: number;
  /** The first text cell after the first column. */
  readonly stray?: { readonly column: number; readonly text: string };
  readonly startsWithText: boolean;
  /** Whether every cell, or the last, is empty rather than NA. */
  readonly isEmpty: boolean;
  readonly endsEmpty: boolean;
  /** Its cells up to the last that is not empty. */
  readonly filledLength: number;
  /** Whether any of those is empty. */
  readonly hasGap: boolean;
}

export interface Body {
  readonly lines: readonly Line[];
  readonly firstColumn: number;
  readonly width: number;
}

/** Something that may or may not be data. `drop` takes it out. */
interface Doubt {
  readonly reason: string;
  drop(body: Body): Body;
}

const countsUp = (values: readonly number[]): boolean =>
  values.length > 1 &&
  (values[0] === 0 || values[0] === 1) &&
  values.every((value, i) => value === values[0] + i);

function isEvenlySpaced(values: readonly number[]): boolean {
  const gap = values[1] - values[0];
  return (
    values.length > 2 &&
    gap !== 0 &&
    values.every((value, i) => Math.abs(value - values[0] - i * gap) <= 1e-6 * Math.abs(gap) * i)
  );
}

const withoutFirstRow = (body: Body): Body => ({ ...body, lines: body.lines.slice(1) });
const withoutFirstColumn = (body: Body): Body => ({
  ...body,
  firstColumn: 1,
  width: body.width - 1,
});
const firstColumnOf = (lines: readonly Line[]): number[] =>
  lines.filter(({ isEmpty }) => !isEmpty).map(({ values }) => values[0]);

/** A title or a note: text, then nothing, or fewer cells than a row has. A header may be one short, but is all text. */
function isRemark(
  { startsWithText, firstCells, values, textCells, endsEmpty }: Line,
  width: number,
): boolean {
  if (!startsWithText || width < 2 || !/\p{L}/u.test(firstCells[0])) return false;
  const isPadded = textCells === 1 && endsEmpty && values.every(Number.isNaN);
  return (
    values.length < width - 1 ||
    (values.length === width - 1 && textCells < values.length) ||
    (isPadded && values.length === width)
  );
}

function withoutRemarks(all: readonly Line[]): Body {
  const numbered = all.filter(({ values }) => values.some((value) => !Number.isNaN(value)));
  const byLength = group(numbered, ({ values }) => values.length);
  const usual = greatest(byLength.values(), ({ length }) => length) ?? all;
  const sample = usual[usual.length >> 1];
  const { length: width } = sample.values;
  // Where rows have labels, a label with no values is a row of missing cells.
  const isSpare = (line: Line): boolean =>
    isRemark(line, width) && !(sample.startsWithText && line.values.length === width);
  const [firstData, lastData] = [
    all.findIndex((line) => !isSpare(line) && !line.isEmpty),
    all.findLastIndex((line) => !isSpare(line) && !line.isEmpty),
  ];
  // Empty rows between a remark and the grid go with the remark.
  const from = all.slice(0, firstData).some(isSpare) ? firstData : 0;
  const to = all.slice(lastData + 1).some(isSpare) ? lastData + 1 : all.length;
  return { lines: all.slice(from, to), firstColumn: 0, width };
}

function withoutCertainLabels(file: string, body: Body, doubts: Doubt[]): Body {
  const head = body.lines.find(({ isEmpty }) => !isEmpty)!;
  const rest = body.lines.slice(body.lines.indexOf(head) + 1);
  const [headValues, column] = [[...head.values], firstColumnOf(rest)];
  const cornerIsBlank = head.firstCells[0].trim() === "";
  // Labels differ from each other. The same text again and again is some mark for missing data.
  const isTextHeader =
    head.firstCells[0] !== head.firstCells[1] &&
    head.textCells > 0 &&
    head.values.every(Number.isNaN) &&
    head.textCells >= Math.min(head.values.length, body.width) - 1 - Number(head.endsEmpty) &&
    (head.stray !== undefined || body.width <= 2);
  const isNumberedHeader =
    (cornerIsBlank || head.startsWithText) &&
    countsUp(headValues.slice(1)) &&
    (countsUp(column) || rest.every((line) => line.startsWithText));
  const hasTextLabels =
    rest.length > 0 &&
    rest[0].firstCells[0] !== rest[1]?.firstCells[0] &&
    rest.every((line) => line.startsWithText || line.isEmpty);

  if (
    isTextHeader &&
    body.width === 3 &&
    /^(x|row|i|lon\w*) (y|col\w*|j|lat\w*)$/i.test(head.firstCells.slice(0, 2).join(" "))
  ) {
    throw new InputError(
      `${file}:${head.number}: this looks like a list of coordinates and values; a map is a grid, with a cell for each site`,
    );
  }
  if (isTextHeader || isNumberedHeader) {
    const bare = { ...body, lines: rest };
    if (isNumberedHeader || hasTextLabels || cornerIsBlank || head.values.length === body.width - 1)
      return withoutFirstColumn(bare);
    const [first, second] = head.firstCells.map((name) => name.replace(/\d+/g, ""));
    if (first !== second && (countsUp(column) || isEvenlySpaced(column)))
      doubts.push({
        reason: "the first column could be row labels or data",
        drop: withoutFirstColumn,
      });
    return bare;
  }
  if (hasTextLabels && head.startsWithText && body.width > 1) return withoutFirstColumn(body);

  if (
    rest.length > 0 &&
    cornerIsBlank &&
    isEvenlySpaced(headValues.slice(1)) &&
    isEvenlySpaced(column)
  ) {
    doubts.push({
      reason: "the first row and column could be coordinates or data",
      drop: (whole) => withoutFirstColumn(withoutFirstRow(whole)),
    });
  }
  if (rest.length > 0 && countsUp(headValues))
    doubts.push({
      reason: `line ${head.number} counts up, so it could be a header or data`,
      drop: withoutFirstRow,
    });
  if (body.width > 1 && column.length > 1 && countsUp([headValues[0], ...column]))
    doubts.push({
      reason: "the first column counts up, so it could be row numbers or data",
      drop: withoutFirstColumn,
    });
  return body;
}

/** Finds the data among titles, headers and row labels. What could be either is settled by the expected size, or refused. */
export function findBody(file: string, all: readonly Line[], expected?: GridSize): Body {
  const doubts: Doubt[] = [];
  const whole = withoutRemarks(all);
  const body = withoutCertainLabels(file, whole, doubts);
  const filled = body.lines.filter(({ isEmpty }) => !isEmpty);
  const empty = body.lines.find(({ isEmpty }) => isEmpty);
  if (empty) {
    const drop = (from: Body): Body => ({
      ...from,
      lines: from.lines.filter(({ isEmpty }) => !isEmpty),
    });
    doubts.unshift({
      reason: `line ${empty.number} has only separators, so it could be a blank line or a row of missing cells`,
      drop,
    });
  }

  const ragged = filled.find(({ values }) => values.length !== whole.width);
  if (ragged)
    throw new InputError(
      `${file}:${ragged.number}: this row has ${ragged.values.length} cells but others have ${whole.width}; give every row the same number, with NA for a missing cell`,
    );
  if (doubts.length === 0) return body;

  const readings = doubts.reduce((found, { drop }) => [...found, ...found.map(drop)], [body]);
  const matches = readings.filter(
    ({ lines, width }) => width === expected?.width && lines.length === expected.height,
  );
  if (matches.length === 1) return matches[0];
  const sizeOf = ({ width, lines }: Body): string => `[${width}, ${lines.length}]`;
  throw new InputError(
    `${file}: ${doubts[0].reason}. Say which with lattice.size: ${sizeOf(body)} keeps it as data, and ${sizeOf(doubts[0].drop(body))} leaves it out`,
  );
}
