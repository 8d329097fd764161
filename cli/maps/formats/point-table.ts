// Tables of named points.

import { InputError } from "../../../core/basics/errors.js";
import type { Columns, TableFile } from "../../../sim/scenario/grid.js";
import { AXES, axisWord, DEGREES, pointMeaning, wordsOf } from "./headings.js";
import { isNumber, pointIn } from "./table-rows.js";
import { leftOut, TextTable } from "./text-table.js";

/** As R and ArcGIS write a missing text. */
const NO_NAME = /^(NA|<NA>|<Null>|#N\/A)$/;

const headed = (table: TextTable, patterns: readonly RegExp[]): number[] =>
  table.columns.filter((column) =>
    patterns.some((pattern) => pattern.test(axisWord(table.heading(column) ?? ""))),
  );

const meaningOf = (table: TextTable, column: number): ReturnType<typeof pointMeaning> =>
  table.heading(column) === undefined ? undefined : pointMeaning(table.heading(column)!);

/** The columns that could be x, and those that could be y. */
function axesOf(table: TextTable): number[][] {
  if (!table.hasHeadings) {
    const free = table.columns.filter((column) => meaningOf(table, column) !== "row");
    const numeric = free.filter(
      (column) => table.numeric.includes(column) && column !== table.stated.name,
    );
    // Of three numbers, the first is a name only if it is whole. It may be the x of x, y, height.
    const isNumbered = numeric.length === 3 && free.length === 3 && table.isWhole(numeric[0]);
    if (numeric.length === 2 || isNumbered) return numeric.slice(-2).map((column) => [column]);
  }
  const pairs = AXES.map((pair) => pair.map((axis) => headed(table, [axis])));
  const whole = pairs.filter((pair) => pair.every(({ length }) => length > 0));
  const shapes = table.columns.filter((column) => table.cellsOf(column).some(pointIn));
  if (whole.length === 0 && shapes.length > 0) return [shapes, shapes];
  return [0, 1].map((axis) => {
    const found = (whole.length > 0 ? whole : pairs).flatMap((pair) => pair[axis]);
    const real = found.filter((column) => !isOldRowNames(table, column));
    return table.withoutCopies(real.length > 0 ? real : found);
  });
}

/** R's read.csv calls the row names of an earlier write.csv X. */
const isOldRowNames = (table: TextTable, column: number): boolean =>
  table.heading(column) === "X" && table.cellsOf(column).every((cell, i) => Number(cell) === i + 1);

/** The columns that could hold the names, and whether the first surely does. With none, the points are numbered. */
function namesOf(table: TextTable, place: readonly number[]): [number[], boolean] {
  const axes = table.hasHeadings ? headed(table, AXES.flat()) : [];
  const others = table.columns.filter(
    (column) =>
      !place.includes(column) &&
      !(axes.includes(column) && table.numeric.includes(column)) &&
      !table.cellsOf(column).some(pointIn),
  );
  // ArcGIS gives a new layer a field Id that is 0 throughout.
  const varied = others.filter((column) => new Set(table.cellsOf(column)).size > 1);
  const meaning = (wanted: ReturnType<typeof pointMeaning>, among = varied): number[] =>
    among.filter((column) => meaningOf(table, column) === wanted);
  const isDistinct = (column: number): boolean => table.isDistinct(column);

  const names = meaning("name", others);
  if (names.length > 0) return [names, names.length === 1];
  const labels = meaning("label", others);
  const named = [...labels, ...meaning("id")];
  // Rows of one name are merged, so the choice matters only where a name is repeated.
  if (named.length > 0) {
    const patch = labels.filter((column) => /^patch/.test(wordsOf(table.heading(column)!)));
    if (patch.length === 1) return [patch, true];
    return [named, named.length === 1 || named.every(isDistinct)];
  }
  const unknown = meaning(undefined, others.length === 1 ? others : varied);
  const texts = unknown.filter((column) => !table.numeric.includes(column));
  const numbers = meaning("row");
  const hasIds = numbers.some((column) => table.heading(column));
  if (texts.length > 0)
    return [texts, texts.every(isDistinct) || (unknown.length === 1 && !hasIds)];
  if (unknown.length === 1 && !hasIds) {
    const [column] = unknown;
    const couldBeHeights = column > place[0] && !isDistinct(column);
    if (table.isWhole(column))
      return [
        unknown,
        !table.hasHeadings || (!couldBeHeights && (isDistinct(column) || column === 0)),
      ];
  }
  const notes = meaning("note").filter(
    (column) => isDistinct(column) && table.cellsOf(column).every(Boolean),
  );
  const found = [...numbers, ...notes];
  return found.length > 0 || unknown.every(isDistinct) ? [found, true] : [unknown, false];
}

export function readPoints(text: string, file: string, stated?: Columns): TableFile {
  const table = new TextTable(text, file, "rows of name,x,y", stated);
  const given = [table.stated.x, table.stated.y];
  const [xs, ys] = axesOf(table).map((found, axis) =>
    given[axis] === undefined ? found : [given[axis]],
  );
  const { numeric } = table;
  const spare = numeric.filter(
    (column) => ![...xs, ...ys].includes(column) && !meaningOf(table, column),
  );
  const pair = table.hasHeadings ? spare.slice(-2) : spare;
  const x = xs[0] ?? pair.shift();
  const y = ys[0] ?? pair.shift();
  const [names, isNameSure] =
    table.stated.name === undefined ? namesOf(table, [x, y]) : [[table.stated.name], true];
  // Rows of one name are joined, so a column that repeats is a name only if something says so.
  const isPlaced = given.every((column) => column !== undefined);
  const says = (column: number): boolean =>
    column === table.stated.name ||
    !table.hasHeadings ||
    ["name", "label", "id"].includes(meaningOf(table, column) ?? "");
  const joins = (column: number): boolean => !table.isDistinct(column);
  const isGuess = !isNameSure || (names.length > 0 && !says(names[0]) && joins(names[0]));
  const name = isGuess ? names.find((column) => !joins(column)) : names.at(0);
  const roles = { ...(name !== undefined && { name }), x, y };
  const isShape = x === y && table.cellsOf(x).some(pointIn);
  if (xs.length !== 1 || ys.length !== 1 || (isGuess && !isPlaced) || (x === y && !isShape))
    throw table.unclear(
      roles,
      ...(isGuess
        ? names
            .filter(joins)
            .slice(0, 1)
            .map((column) => ({ name: column, x, y }))
        : []),
    );

  const [data, notes] = table.partition([x, y], (cell) =>
    isShape ? /\d/.test(cell) : isNumber(cell) || /^\W*\d/.test(cell),
  );
  const areDegrees = headed(table, DEGREES).includes(x);
  const { values } = table.numbers(data, [x, y], areDegrees);
  const rows = data.map(({ line, cells }, i) => {
    const own = name === undefined ? String(i + 1) : cells[name];
    if (!own || NO_NAME.test(own) || !values[i].every(Number.isFinite))
      throw new InputError(
        `${file}:${line}: a point needs a name, an x and a y; complete it, or remove it`,
      );
    return { line, name: own.normalize("NFC"), values: values[i] };
  });
  const warning = leftOut(notes, "coordinates");
  return { rows, columns: table.named(roles), ...(warning && { warning }) };
}
