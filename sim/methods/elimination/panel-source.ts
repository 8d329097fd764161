// The loops of panels.ts in WebAssembly text. Half a row of a block is one vector.

import { sequence } from "../../../core/basics/numbers.js";
import {
  accumulate,
  acrossCells,
  type Access,
  add,
  advance,
  get,
  laneSum,
  load,
  locals,
  params,
  plus,
  set,
  shifted,
  sumOf,
  times,
  whileBelow,
  ZERO,
} from "../../../core/stencil/wat.js";
import { LANES } from "./factor-rows.js";
import { LEAST_ENTRY } from "./panels.js";

const each = (count: number, text: (i: number) => string): string =>
  sequence(count, text).join("\n");
const splat = (pointer: string, offset: number): string =>
  `(v128.load64_splat offset=${offset} ${get(pointer)})`;
const store = (pointer: string, offset: number, value: string): string =>
  `(v128.store offset=${offset} ${get(pointer)} ${value})`;
const inBytes = (...names: string[]): string =>
  names.map((name) => set(name, shifted(get(name), 3))).join(" ");
/** In bytes. */
const panelStart = (panel: string): string => shifted(`(i32.mul ${panel} ${plus(panel, 1)})`, 6);
const columnStart = (column: string): string =>
  plus(panelStart(`(i32.shr_u ${column} (i32.const 2))`), shifted(bits(column, 3), 3));
const HALVES = sequence(8, (half) => `half${half}`);

/** Repeats the body for each block of a strip. */
const alongStrip = (body: string, growth: string | number = 128): string =>
  whileBelow(
    "done",
    get("count"),
    `${body} ${set("block", plus(get("block"), get("step")))} ${set("step", plus(get("step"), growth))} ${advance("done", 1)}`,
  );

const clear = (): string => `
  (func (export "clear") ${params(["from", "to"])} ${inBytes("from", "to")}
    ${whileBelow("from", get("to"), `${each(8, (half) => store("from", 16 * half, ZERO))} ${advance("from", 128)}`)})`;

const copy = (): string => `
  (func (export "copy") ${params(["to", "from", "end"])} ${inBytes("to", "from", "end")}
    ${whileBelow("from", get("end"), `${each(8, (half) => store("to", 16 * half, load("from", 16 * half)))} ${advance("from", 128)} ${advance("to", 128)}`)})`;

function multiply(): string {
  // Unrolling this makes V8 spill registers.
  const term = `
    ${set("low", load("down", 0))} ${set("high", load("down", 16))}
    ${each(4, (row) => `${set("factor", splat("along", 8 * row))} ${["low", "high"].map((part, i) => accumulate(HALVES[2 * row + i], times(get("factor"), get(part)))).join(" ")}`)}`;
  // The block is read last, so that the sums need not wait for it to come into the cache.
  const block = `
    ${each(8, (half) => set(HALVES[half], ZERO))}
    ${set("along", get("left"))} ${set("down", get("right"))}
    (loop ${term} ${advance("along", 32)} ${advance("down", 32)} (br_if 0 (i32.ne ${get("along")} ${get("end")})))
    ${each(8, (half) => store("block", 16 * half, add(load("block", 16 * half), get(HALVES[half]))))}
    ${set("right", plus(get("right"), get("step")))}`;
  return `
    (func (export "multiply") ${params(["block", "count", "step", "growth", "left", "right", "depth"])}
      ${locals("i32", ["done", "along", "down", "end"])} ${locals("v128", ["factor", "low", "high", ...HALVES])}
      (br_if 0 (i32.eqz ${get("depth")}))
      ${inBytes("block", "step", "growth", "left", "right")} ${set("end", plus(get("left"), shifted(get("depth"), 5)))}
      ${alongStrip(block, get("growth"))})`;
}

const sumRows = (): string => `
  (func (export "sumRows") ${params(["block", "count", "step", "diagonal"])} ${locals("i32", ["done"])} ${locals("v128", HALVES)}
    ${inBytes("block", "step", "diagonal")}
    ${alongStrip(each(4, (row) => accumulate(HALVES[row], add(load("block", 32 * row), load("block", 32 * row + 16)))))}
    ${each(4, (row) => `(f64.store offset=${40 * row} ${get("diagonal")} ${laneSum(HALVES[row])})`)})`;

function substitute(): string {
  const solved = (half: number): string => {
    const [row, own] = [half >> 1, HALVES[half]];
    return `
      ${set(own, load("block", 16 * half))}
      ${each(row, (c) => accumulate(own, times(splat("diagonal", 32 * c + 8 * row), get(HALVES[2 * c + (half & 1)]))))}
      ${set(own, times(get(own), splat("diagonal", 40 * row)))}
      ${set(own, `(v128.andnot ${get(own)} (f64x2.lt (f64x2.abs ${get(own)}) ${get("least")}))`)}
      ${store("block", 16 * half, get(own))}`;
  };
  return `
    (func (export "substitute") ${params(["block", "count", "step", "diagonal"])} ${locals("i32", ["done"])} ${locals("v128", ["least", ...HALVES])}
      ${inBytes("block", "step", "diagonal")} ${set("least", `(f64x2.splat (f64.const ${LEAST_ENTRY}))`)}
      ${alongStrip(each(8, solved))})`;
}

function addCorner(): string {
  const COLUMNS = sequence(4, (column) => `column${column}`);
  const placeColumn = (column: number): string =>
    `${set("at", `(i32.load offset=${4 * column} ${get("own")})`)} ${set(COLUMNS[column], plus(get("into"), columnStart(get("at"))))}`;
  const rowFrom = (first: number): string => `
    ${set("down", shifted(`(i32.load ${get("row")})`, 5))}
    ${each(4 - first, (i) => `${set("at", plus(get(COLUMNS[first + i]), get("down")))} (f64.store ${get("at")} (f64.add (f64.load ${get("at")}) (f64.load offset=${8 * (first + i)} ${get("source")})))`)}
    ${advance("source", 32)} ${advance("row", 4)}`;
  const panel = `
    ${set("own", plus(get("places"), shifted(get("panel"), 4)))} ${each(4, placeColumn)} ${set("row", get("places"))}
    ${set("source", plus(plus(get("from"), panelStart(plus(get("skipped"), get("panel")))), shifted(get("skipped"), 7)))}
    ${whileBelow("row", get("own"), rowFrom(0))} ${each(3, (row) => rowFrom(row + 1))} ${advance("panel", 1)}`;
  return `
    (func (export "addCorner") ${params(["into", "from", "skipped", "panel", "panels", "places"])}
      ${locals("i32", ["own", "row", "source", "down", "at", ...COLUMNS])}
      ${inBytes("into", "from")} ${set("places", shifted(get("places"), 2))}
      ${whileBelow("panel", get("panels"), panel)})`;
}

const scalar = (pointer: string, offset: number = 0): string =>
  `(f64.load offset=${offset} ${get(pointer)})`;
const minus = (a: string, b: string): string => `(i32.sub ${a} ${b})`;
const bits = (value: string, mask: number): string => `(i32.and ${value} (i32.const ${mask}))`;

function storeRows(): string {
  const one = `(f64.store ${get("to")} (f64.mul ${get("factor")} ${scalar("at")})) ${advance("to", 8)} ${advance("at", 8)} ${advance("column", 1)}`;
  const nextPanel = set("at", plus(get("at"), shifted(get("column"), 5)));
  const four = `
    ${each(2, (half) => store("to", 16 * half, times(get("factors"), load("at", 16 * half))))}
    ${advance("to", 32)} ${advance("column", 4)} ${nextPanel}`;
  const row = `
    ${set("at", plus(plus(get("start"), columnStart(get("row"))), shifted(get("row"), 5)))}
    ${set("factor", scalar("at"))} ${set("factors", `(f64x2.splat ${get("factor")})`)}
    (f64.store ${get("to")} (f64.mul (f64.mul ${get("factor")} ${get("scale")}) ${get("factor")}))
    ${advance("to", 8)} ${advance("at", 8)} ${advance("row", 1)} ${set("column", get("row"))} ${set("stop", bits(plus(get("row"), 3), -4))}
    ${whileBelow("column", get("stop"), one)} ${nextPanel} ${advance("at", -32)}
    ${whileBelow("column", bits(get("width"), -4), four)} ${whileBelow("column", get("width"), one)}`;
  return `
    (func (export "storeRows") ${params(["to", "start", "row", "end", "width"])} (param $scale f64)
      ${locals("i32", ["at", "column", "stop"])} ${locals("f64", ["factor"])} ${locals("v128", ["factors"])}
      ${inBytes("to", "start")} ${whileBelow("row", get("end"), row)})`;
}

// The passes take two rows, `a` and `b`, at a time, and then any odd one. The first is at `row`, has `width` bytes, and is that of the value at `own`.

const ROW_LOCALS = `${locals("i32", ["at", "a", "b", "end", "stop"])} ${locals("v128", ["ofA", "ofB", "value"])}`;

/** Repeats the body for the values after those of the rows. */
const alongRows = (rows: number, body: (access: Access) => string): string => `
  ${set("at", plus(get("own"), 8 * rows))} ${set("a", plus(get("row"), 8 * rows))} ${set("b", plus(plus(get("row"), get("width")), 8))}
  ${acrossCells("at", 1, (access) => `${body(access)} ${["at", "a", "b"].map((name) => advance(name, 16)).join(" ")}`)}`;

function passForward(): string {
  const pass = (rows: number): string => {
    const term = ({ load }: Access): string =>
      sumOf(
        ["A", "B"]
          .slice(0, rows)
          .map((row) => times(get(`of${row}`), load(get(row.toLowerCase())))),
      );
    return `(if (v128.any_true (v128.or ${get("ofA")} ${get(rows > 1 ? "ofB" : "ofA")}))
      (then ${alongRows(rows, (access) => access.store(get("at"), add(access.load(get("at")), term(access))))}))`;
  };
  const pair = `
    ${set("ofA", splat("own", 0))} ${set("ofB", add(splat("own", 8), times(get("ofA"), splat("row", 8))))}
    (f64.store offset=8 ${get("own")} (f64x2.extract_lane 0 ${get("ofB")})) ${pass(2)}
    ${set("row", plus(plus(get("row"), shifted(get("width"), 1)), -8))} ${advance("width", -16)} ${advance("own", 16)}`;
  return `
    (func (export "passForward") ${params(["own", "row", "pivots", "width"])} ${ROW_LOCALS} ${locals("i32", ["pairsEnd"])}
      ${inBytes("own", "row", "pivots", "width")}
      ${set("end", plus(get("own"), get("width")))} ${set("pairsEnd", plus(get("own"), bits(get("pivots"), -16)))}
      ${whileBelow("own", get("pairsEnd"), pair)}
      (if ${bits(get("pivots"), 8)} (then ${set("ofA", splat("own", 0))} ${pass(1)})))`;
}

function passBack(): string {
  const waited = (offset: number, row: string): string =>
    `(select (f64.mul ${scalar("own", offset)} (f64.load ${row})) (f64.const 0) (f64.ne ${scalar("own", offset)} (f64.const 0)))`;
  const pass = (rows: number): string => `
    ${advance("own", -8 * rows)} ${set("width", minus(get("end"), get("own")))}
    ${set("row", plus(minus(get("row"), shifted(get("width"), rows - 1)), 8 * (rows - 1)))} ${set("ofA", ZERO)} ${set("ofB", ZERO)}
    ${alongRows(rows, ({ load }) => `${set("value", load(get("at")))} ${each(rows, (i) => accumulate(`of${"AB"[i]}`, times(get("value"), load(get("ab"[i])))))}`)}
    (f64.store ${get("own")} (f64.add ${laneSum("ofA")} ${waited(0, get("row"))}))`;
  const pair = `${pass(2)}
    (f64.store offset=8 ${get("own")} (f64.add ${laneSum("ofB")} ${waited(8, plus(get("row"), get("width")))}))
    (f64.store ${get("own")} (f64.add ${scalar("own")} (f64.mul ${scalar("row", 8)} ${scalar("own", 8)})))`;
  return `
    (func (export "passBack") ${params(["start", "row", "pivots", "width"])} ${ROW_LOCALS} ${locals("i32", ["own"])}
      ${inBytes("start", "row", "pivots", "width")}
      ${set("end", plus(get("start"), get("width")))} ${set("own", plus(get("start"), get("pivots")))}
      (if ${bits(get("pivots"), 8)} (then ${pass(1)})) ${whileBelow("start", get("own"), pair)})`;
}

function passBackMany(): string {
  const SUMS = sequence(LANES / 2, (i) => `sum${i}`);
  const shift = Math.log2(8 * LANES);
  const term = `
    ${set("factor", splat("entry", 0))} ${each(SUMS.length, (i) => accumulate(SUMS[i], times(get("factor"), load("at", 16 * i))))}
    ${advance("entry", 8)} ${advance("at", 8 * LANES)}`;
  const row = `
    ${set("at", get("own"))} ${advance("own", -8 * LANES)} ${advance("pivots", -1)}
    ${set("row", minus(get("row"), shifted(minus(get("width"), get("pivots")), 3)))} ${set("entry", plus(get("row"), 8))}
    ${each(SUMS.length, (i) => set(SUMS[i], ZERO))} ${whileBelow("at", get("end"), term)}
    ${each(SUMS.length, (i) => store("own", 16 * i, get(SUMS[i])))}`;
  return `
    (func (export "passBackMany") ${params(["start", "row", "pivots", "width"])}
      ${locals("i32", ["own", "at", "entry", "end"])} ${locals("v128", ["factor", ...SUMS])} ${inBytes("start", "row")}
      ${set("end", plus(get("start"), shifted(get("width"), shift)))} ${set("own", plus(get("start"), shifted(get("pivots"), shift)))}
      ${whileBelow("start", get("own"), row)})`;
}

export const panelSource = (): string =>
  [
    clear,
    copy,
    multiply,
    sumRows,
    substitute,
    addCorner,
    storeRows,
    passForward,
    passBack,
    passBackMany,
  ]
    .map((text) => text())
    .join("\n");
