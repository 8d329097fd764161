// The loop of currents.ts in WebAssembly text, for `LANES` pairs and the nodes that no patch of theirs holds.

import { sequence } from "../../../../core/basics/numbers.js";
import {
  accumulate,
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
} from "../../../../core/stencil/wat.js";
import { LANES } from "../../../methods/elimination/factor-rows.js";

/** The arrays whose addresses follow the first and last node, and the address of the task's imbalances. */
export const ARRAYS = [
  "starts",
  "neighbours",
  "conductances",
  "shares",
  "potentials",
  "gains",
  "held",
  "current",
  "peak",
  "sensitivity",
] as const;

/** The vectors whose sums stay in registers, in one pass over a node's links. */
const VECTORS = 4;
const names = (stem: string): string[] => sequence(VECTORS, (i) => `${stem}${i}`);
const [THROUGHS, NETS] = ["through", "net"].map(names);
const each = (text: (i: number) => string): string => sequence(VECTORS, text).join("\n");
const at = (array: string, index: string, bits: number): string =>
  plus(get(array), shifted(index, bits));
const abs = (value: string): string => `(f64x2.abs ${value})`;
const LANE_BITS = Math.log2(8 * LANES);

function pass(index: number): string {
  const offset = (i: number): number => 16 * (index * VECTORS + i);
  const ofLink = (array: string): string => `(v128.load64_splat ${at(array, get("link"), 3)})`;
  const link = `
    ${set("other", at("potentials", `(i32.load ${at("neighbours", get("link"), 2)})`, LANE_BITS))}
    ${set("conductance", ofLink("conductances"))}
    ${each(
      (i) => `
        ${set("drop", `(f64x2.sub ${load("own", offset(i))} ${load("other", offset(i))})`)}
        ${set("squares", sumOf([...(i > 0 ? [get("squares")] : []), times(get("drop"), get("drop"))]))}
        ${set("drop", times(get("drop"), get("conductance")))}
        ${accumulate(NETS[i], get("drop"))} ${accumulate(THROUGHS[i], abs(get("drop")))}`,
    )}
    ${accumulate("power", times(get("squares"), ofLink("shares")))} ${advance("link", 1)}`;
  const gained = (value: string, i: number): string => times(value, load("gains", offset(i)));
  return `
    ${[...THROUGHS, ...NETS].map((name) => set(name, ZERO)).join(" ")}
    ${set("link", `(i32.load ${at("starts", get("node"), 2)})`)} ${whileBelow("link", get("end"), link)}
    ${each(
      (i) => `
        (v128.store offset=${offset(i)} ${get("imbalances")} ${add(load("imbalances", offset(i)), gained(abs(get(NETS[i])), i))})
        ${set("drop", gained(get(THROUGHS[i]), i))} ${accumulate("sum", get("drop"))}
        ${set("most", `(f64x2.pmax ${get("most")} ${get("drop")})`)}`,
    )}`;
}

export function currentsSource(): string {
  const update = (array: string, operation: string, value: string): string =>
    `(f64.store ${at(array, get("node"), 3)} (f64.${operation} (f64.load ${at(array, get("node"), 3)}) ${value}))`;
  const half = (value: string): string => `(f64.mul (f64.const 0.5) ${value})`;
  const most = `(f64.max (f64x2.extract_lane 0 ${get("most")}) (f64x2.extract_lane 1 ${get("most")}))`;
  const node = `
    ${["power", "sum", "most"].map((name) => set(name, ZERO)).join(" ")}
    ${set("own", at("potentials", get("node"), LANE_BITS))} ${set("end", `(i32.load offset=4 ${at("starts", get("node"), 2)})`)}
    ${sequence(LANES / (2 * VECTORS), pass).join("\n")}
    ${update("current", "add", half(laneSum("sum")))} ${update("peak", "max", half(most))} ${update("sensitivity", "add", laneSum("power"))}`;
  return `
    (func (export "addPairs") ${params(["node", "to", "imbalances", ...ARRAYS])} ${locals("i32", ["own", "other", "link", "end"])}
      ${locals("v128", ["conductance", "drop", "squares", "power", "sum", "most", ...THROUGHS, ...NETS])}
      ${whileBelow("node", get("to"), `(if (i32.eqz (i32.load ${at("held", get("node"), 2)})) (then ${node})) ${advance("node", 1)}`)})`;
}
