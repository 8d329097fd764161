import { Fraction } from "../../core/basics/fraction.js";
import { Fault, type Path } from "../scenario/fault.js";
import {
  exactValue,
  firstCellWith,
  mapKey,
  rangeOf,
  tableKey,
  valuesIn,
  type Columns,
  type Grid,
  type Maps,
  type TableFile,
} from "../scenario/grid.js";
import { isMissingText, MISSING } from "../scenario/scalars.js";
import type { MapSpec } from "../scenario/schema.js";
import { toDouble, type ExactNumber } from "../scenario/typed-number.js";

/** A sweep over a table would otherwise keep a copy of the map for each of its values. */
const MOST_KEPT = 4;

/** A code, or a range of them with both its ends. `value` is NaN for a missing cell. */
interface Class {
  readonly from: number;
  readonly to: number;
  readonly value: number;
  /** Where it is stated. */
  readonly place: string;
}

interface ClassTable {
  readonly classes: Class[];
  readonly fractions: Grid["fractions"];
}

export function loaded<Input extends Grid | TableFile>(maps: Maps, key: string, path: Path): Input {
  if (maps.has(key)) return maps.get(key) as Input;
  throw new Fault(
    path,
    "this file is not loaded; read the scenario with loadScenario, or give a map as an array in the option maps",
  );
}

/** For a message. */
export function cellName({ width, height, depth }: Grid, cell: number): string {
  const [x, y, z] = [
    cell % width,
    Math.floor(cell / width) % height,
    Math.floor(cell / width / height),
  ];
  if (depth) return `page ${z + 1}, row ${height - y}, column ${x + 1} (site [${x}, ${y}, ${z}])`;
  return `row ${height - y}, column ${x + 1} of the grid (site [${x}, ${y}])`;
}

function statedTable(stated: Record<string, ExactNumber>, path: Path): ClassTable {
  const fractions = new Map<number, string>();
  const classes = Object.entries(stated).map(([key, exact]): Class => {
    const code = Number(key.replace("−", "-") || NaN);
    if (!Number.isFinite(code) && !isMissingText(key))
      throw new Fault(
        [...path, key],
        "expected a number as the code, and a space after its colon; for ranges, use a file of from,to,value rows",
      );
    const value = exact === MISSING ? NaN : toDouble(exact);
    if (typeof exact === "string" && exact !== MISSING) fractions.set(value, exact);
    return { from: code, to: code, value, place: `the code ${key}` };
  });
  return { classes, fractions };
}

function filedTable(
  file: string,
  columns: Columns | undefined,
  maps: Maps,
  path: Path,
): ClassTable {
  const { rows, fractions } = loaded<TableFile>(maps, tableKey(file, "reclass", columns), path);
  const classes = rows.map(({ line, values: [from, to, value] }) => ({
    from,
    to,
    value,
    place: `line ${line}`,
  }));
  return { classes, fractions };
}

/** Gives undefined for a code that is not listed. A single code wins over a range, and of two ranges that meet, the lower. */
function classifier(classes: readonly Class[], path: Path): (code: number) => number | undefined {
  const clash = (a: Class, b: Class): Fault =>
    new Fault(path, `${a.place} and ${b.place} give one code two values; correct one of them`);
  const codes = new Map<number, Class>();
  for (const own of classes.filter(({ from, to }) => !(from < to))) {
    const twin = codes.get(own.from);
    if (twin && !Object.is(twin.value, own.value)) throw clash(twin, own);
    codes.set(own.from, own);
  }
  // A file in single precision holds 0.1 as a slightly different number.
  for (const [code, own] of [...codes])
    if (!codes.has(Math.fround(code)) && !Number.isInteger(code)) codes.set(Math.fround(code), own);
  const ranges = classes.filter(({ from, to }) => from < to).sort((a, b) => a.from - b.from || 0);
  ranges.slice(1).forEach((range, i) => {
    if (range.from < ranges[i].to) throw clash(ranges[i], range);
  });
  const holds = ({ from, to }: Class, code: number): boolean =>
    (from <= code && code <= to) || code === Math.fround(from) || code === Math.fround(to);
  return (code) =>
    (codes.get(code) ?? ranges.find((range) => holds(range, code)))?.value ??
    (Number.isNaN(code) ? NaN : undefined);
}

function withCells(grid: Grid, change: (value: number) => number): Grid {
  if (grid.palette) return { ...grid, palette: grid.palette.map(change), fractions: undefined };
  const values = new Float64Array(grid.values.length);
  // Neighbours are often alike.
  for (let cell = 0, last = NaN, changed = change(last); cell < values.length; cell++) {
    if (!Object.is(grid.values[cell], last)) changed = change((last = grid.values[cell]));
    values[cell] = changed;
  }
  return { ...grid, values, fractions: undefined };
}

function reclassified(
  grid: Grid,
  { classes, fractions }: ClassTable,
  path: Path,
  doubt?: string,
): Grid {
  const valueOf = classifier(classes, path);
  const unlisted = new Set<number>();
  const changed = withCells(grid, (code) => {
    const value = valueOf(code);
    if (value === undefined && unlisted.size <= 10) unlisted.add(code);
    return value ?? NaN;
  });
  if (unlisted.size === 0) return { ...changed, fractions };
  const codes = [...unlisted].slice(0, 10);
  throw new Fault(
    path,
    `the map holds ${codes.length > 1 ? "codes that are" : "a code that is"} not listed: ${codes.toSorted((a, b) => a - b).join(", ")}` +
      `${unlisted.size > 10 ? " and others" : ""}, as at ${cellName(grid, firstCellWith(grid, codes[0]))}; give each a value, or NA${doubt ? `. Note that ${doubt}` : ""}`,
  );
}

/** The options that test each cell. It becomes 1 if it passes all that are stated, and otherwise 0. */
const TESTS = ["equals", "except", "above", "below"] as const;

const testsOf = (stated: MapSpec): (typeof TESTS)[number][] =>
  TESTS.filter((test) => stated[test] !== undefined);

/** Codes are usually a picture's stored values, which is not what a PNG gives unless asked. */
export function darknessDoubt(stated: MapSpec): string | undefined {
  const option = stated.reclass === undefined ? testsOf(stated)[0] : "reclass";
  if (stated.stored !== undefined || !option || !/\.png(\.gz)?$/i.test(stated.map))
    return undefined;
  return `${option} acts on this PNG's darkness, from 0 for white to 1 for black; add stored: true for its stored values, such as 0 to 255, or stored: false if darkness is meant`;
}

/** A file in single precision holds 0.1 as a slightly different number, which is neither above 0.1 nor below it. */
const formsOf = (code: number): number[] =>
  Number.isInteger(code) ? [code] : [code, Math.fround(code)];

function tested(grid: Grid, stated: MapSpec, path: Path): Grid {
  const [equals, except, above, below] = TESTS.map((test) =>
    [stated[test] ?? []].flat().map(toDouble).flatMap(formsOf),
  );
  const [first, second] = testsOf(stated);
  if (first === "equals" && second)
    throw new Fault(
      [...path, second],
      `equals already lists every value that counts, so it cannot go with ${second}; leave one out`,
    );
  if (above[0] >= below[0])
    throw new Fault(
      [...path, "below"],
      `no value is both above ${stated.above} and below ${stated.below}; for the band between them, make above the smaller. For all that lies outside it, list two sets, one with each`,
    );
  const [wanted, unwanted] = [new Set(equals), new Set(except)];
  const passes = (value: number): boolean =>
    (wanted.size === 0 || wanted.has(value)) &&
    !unwanted.has(value) &&
    above.every((bound) => value > bound) &&
    below.every((bound) => value < bound);
  return withCells(grid, (value) => (Number.isNaN(value) ? NaN : Number(passes(value))));
}

/** Warnings of listed values that no cell has, and of tests that tell no cells apart. */
export function idleTests(maps: Maps, stated: MapSpec, path: Path): Fault[] {
  const tests = testsOf(stated);
  if (tests.length === 0) return [];
  const untested = { ...stated, invert: false };
  for (const test of tests) untested[test] = undefined;
  const grid = statedGrid(maps, untested, path);
  const values = valuesIn(grid);
  const where = [...path, tests[0]];
  const absent = [stated.equals ?? stated.except ?? []]
    .flat()
    .filter((code) => !formsOf(toDouble(code)).some((form) => values.includes(form)));
  const warnings =
    absent.length > 0 ? [`no cell of the map has the value ${absent.join(" or ")}`] : [];
  const passed = valuesIn(statedGrid(maps, stated, path));
  // With invert, a cell that fails is missing.
  const fails = (mark: number, at: number): boolean => mark !== 1 && !Number.isNaN(values[at]);
  if (tests[0] !== "equals" && !(passed.includes(1) && passed.some(fails))) {
    const [least, most] = rangeOf(grid);
    const words = tests.map(
      (test) => `${test === "except" ? "other than" : test} ${[stated[test]].flat().join(", ")}`,
    );
    warnings.push(
      `${passed.includes(1) ? "every" : "no"} cell of the map is ${words.join(" and ")}` +
        (least <= most ? `; its values are from ${least} to ${most}` : ""),
    );
  }
  return warnings.map((warning) => new Fault(where, warning));
}

function inverted(grid: Grid): Grid {
  let fractions: Map<number, string> | undefined;
  return {
    ...withCells(grid, (value) => (value === 0 ? NaN : 1 / value)),
    // Only an exact run asks for these.
    get fractions() {
      return (fractions ??= new Map(
        [...new Set(valuesIn(grid))]
          .filter((value) => value !== 0 && Number.isFinite(value))
          .map((value) => [1 / value, String(Fraction.of(1n).divide(exactValue(grid, value)))]),
      ));
    },
  };
}

/** A map may outlast a scenario, and meet a later form of the table that it was reclassified by. */
const derived = new WeakMap<Grid, Map<string, { grid: Grid; table: unknown }>>();

/** A map once its options have acted. `path` is that of the mapping that states it. */
export function statedGrid(maps: Maps, stated: MapSpec, path: Path = []): Grid {
  const { reclass, columns, invert } = stated;
  const isTested = testsOf(stated).length > 0;
  const source = loaded<Grid>(maps, mapKey(stated), [...path, "map"]);
  if (reclass === undefined && !isTested && !invert) return source;
  const known = derived.get(source) ?? new Map<string, { grid: Grid; table: unknown }>();
  const key = JSON.stringify([reclass, columns, invert, TESTS.map((test) => stated[test])]);
  const table = typeof reclass === "string" && maps.get(tableKey(reclass, "reclass", columns));
  let grid = known.get(key)?.table === table ? known.get(key)!.grid : source;
  if (grid === source) {
    const where = [...path, "reclass"];
    if (reclass !== undefined)
      grid = reclassified(
        grid,
        typeof reclass === "string"
          ? filedTable(reclass, columns, maps, where)
          : statedTable(reclass, where),
        where,
        darknessDoubt(stated),
      );
    if (isTested) grid = tested(grid, stated, path);
    if (invert) grid = inverted(grid);
  }
  known.delete(key);
  if (known.size === MOST_KEPT) known.delete(known.keys().next().value!);
  derived.set(source, known.set(key, { grid, table }));
  return grid;
}
