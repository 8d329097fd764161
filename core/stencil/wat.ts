// Small helpers for writing WebAssembly text.

export const get = (name: string): string => `(local.get $${name})`;
export const set = (name: string, value: string): string => `(local.set $${name} ${value})`;
export const plus = (a: string, b: string | number): string =>
  `(i32.add ${a} ${typeof b === "number" ? `(i32.const ${b})` : b})`;
export const shifted = (value: string, bits: number): string =>
  `(i32.shl ${value} (i32.const ${bits}))`;
export const advance = (name: string, bytes: number): string => set(name, plus(get(name), bytes));
export const field = (record: string, offset: number): string =>
  `(i32.load offset=${offset} ${get(record)})`;
export const locals = (type: string, names: readonly string[]): string =>
  names.map((name) => `(local $${name} ${type})`).join(" ");
export const params = (names: readonly string[]): string =>
  names.map((name) => `(param $${name} i32)`).join(" ");
export const add = (a: string, b: string): string => `(f64x2.add ${a} ${b})`;
export const times = (a: string, b: string): string => `(f64x2.mul ${a} ${b})`;
export const accumulate = (name: string, value: string): string => set(name, add(get(name), value));
export const laneSum = (name: string): string =>
  `(f64.add (f64x2.extract_lane 0 ${get(name)}) (f64x2.extract_lane 1 ${get(name)}))`;

/** Repeats the body while the local `pointer` is below `end`. The body moves the pointer. */
export function whileBelow(pointer: string, end: string, body: string): string {
  const test = `(i32.lt_u ${get(pointer)} ${end})`;
  return `(if ${test} (then (loop ${body} (br_if 0 ${test}))))`;
}

/** A balanced sum, so that its additions overlap. */
export function sumOf(values: readonly string[]): string {
  const half = values.length >> 1;
  return half === 0 ? values[0] : add(sumOf(values.slice(0, half)), sumOf(values.slice(half)));
}

/** Memory access for two cells at a time, or for the last cell of an odd row. */
export interface Access {
  load(address: string, offset?: number): string;
  store(address: string, value: string, offset?: number): string;
}

const PAIR: Access = {
  load: (address, offset = 0) => `(v128.load offset=${offset} ${address})`,
  store: (address, value, offset = 0) => `(v128.store offset=${offset} ${address} ${value})`,
};

const SINGLE: Access = {
  load: (address, offset = 0) => `(v128.load64_zero offset=${offset} ${address})`,
  store: (address, value, offset = 0) =>
    `(f64.store offset=${offset} ${address} (f64x2.extract_lane 0 ${value}))`,
};

/** Runs from `pointer` to the local `$end`: `unroll` vectors a turn, then single vectors, then the odd cell. */
export function acrossCells(
  pointer: string,
  unroll: number,
  body: (access: Access, vectors: number) => string,
): string {
  const turns = (vectors: number): string =>
    set(
      "stop",
      `(i32.sub ${get("end")} (i32.and (i32.sub ${get("end")} ${get(pointer)}) (i32.const ${16 * vectors - 1})))`,
    ) + whileBelow(pointer, get("stop"), body(PAIR, vectors));
  return `${unroll > 1 ? turns(unroll) : ""} ${turns(1)} (if (i32.lt_u ${get(pointer)} ${get("end")}) (then ${body(SINGLE, 1)}))`;
}
export const load = (pointer: string, offset: number): string =>
  `(v128.load offset=${offset} ${get(pointer)})`;
export const ZERO = "(v128.const i64x2 0 0)";
