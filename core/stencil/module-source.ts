import { sequence } from "../basics/numbers.js";
import { CHUNK, COPY, ORDER, OPERATIONS, RUN, SPAN, spanBytes, SUMS, SWEEP } from "./records.js";
import { LIST_KINDS, type ListKind } from "./site-list.js";
import { sweepSource, type SweepPlan } from "./sweep-source.js";
import {
  accumulate,
  acrossCells,
  add,
  advance,
  field,
  get,
  laneSum,
  locals,
  params,
  plus,
  set,
  sumOf,
  times,
  whileBelow,
} from "./wat.js";
import type { Access } from "./wat.js";

export interface ModulePlan {
  readonly routines: readonly SweepPlan[];
  /** Whether `stepAndProject`, `combine` and `weigh` are wanted. Plain stepping starts sooner without them. */
  readonly hasLinearAlgebra: boolean;
  readonly hasSpread: boolean;
}

const is = (value: string, code: number): string => `(i32.eq ${value} (i32.const ${code}))`;
const when = (condition: string, body: string): string => `(if ${condition} (then ${body}))`;

function spreadSource(): string {
  const turn = (access: Access, vectors: number): string =>
    sequence(vectors, (vector) =>
      access.store(get("at"), add(access.load(get("at"), 16 * vector), get("amount")), 16 * vector),
    ).join(" ") + advance("at", 16 * vectors);
  return `
    (func $spread ${params(["at", "end"])} (param $given f64) (local $stop i32) (local $amount v128)
      ${set("amount", `(f64x2.splat ${get("given")})`)}
      ${acrossCells("at", 8, turn)})`;
}

function rowSumSource(): string {
  const sums = sequence(4, (vector) => `sum${vector}`);
  const turn = (access: Access, vectors: number): string =>
    sequence(vectors, (vector) =>
      accumulate(sums[vector], access.load(get("at"), 16 * vector)),
    ).join(" ") + advance("at", 16 * vectors);
  return `
    (func $sumRow ${params(["at", "end"])} (result f64) (local $stop i32) ${locals("v128", sums)}
      ${acrossCells("at", sums.length, turn)} ${set(sums[0], sumOf(sums.map(get)))} ${laneSum(sums[0])})`;
}

function listsSource(hasSpread: boolean): string {
  const cell = (buffer: string, offset: number = 0): string =>
    plus(get(buffer), field("entry", offset));
  const number = (offset: number): string => `(f64.load offset=${offset} ${get("entry")})`;
  const tally = (value: string): string => set("sum", `(f64.add ${get("sum")} ${value})`);
  const [here, aim] = [`(f64.load ${get("at")})`, set("at", cell("target"))];
  const bodies: Record<ListKind, string> = {
    add: `${aim} (f64.store ${get("at")} (f64.add ${here} (f64.mul ${number(8)} (f64.load ${cell("source", 4)}))))`,
    weighSource: tally(`(f64.mul ${number(8)} (f64.load ${cell("source")}))`),
    weighTarget: tally(`(f64.mul ${number(8)} (f64.load ${cell("target")}))`),
    takeShare: `${aim} ${set("value", here)} ${tally(`(f64.mul ${number(8)} ${get("value")})`)}
      (f64.store ${get("at")} (f64.mul ${number(16)} ${get("value")}))`,
    takeAll: `${aim} ${tally(here)} (i64.store ${get("at")} (i64.const 0))`,
    spread: hasSpread
      ? `${aim} (call $spread ${get("at")} ${plus(get("at"), field("entry", 4))} (f64.mul ${number(8)} ${get("amount")}))`
      : "",
    sumRow: `${aim} ${tally(`(call $sumRow ${get("at")} ${plus(get("at"), field("entry", 4))})`)}`,
  };
  const loops = Object.entries(LIST_KINDS).map(([kind, { code, words }]) =>
    when(
      is(field("run", RUN.kind), code),
      whileBelow("entry", get("end"), bodies[kind as ListKind] + advance("entry", 4 * words)),
    ),
  );
  const eachRun = `
    ${set("entry", field("run", RUN.entries))} ${set("end", field("run", RUN.entriesEnd))} ${set("sum", "(f64.const 0)")}
    ${loops.join("\n")}
    (f64.store ${plus(get("tallies"), field("run", RUN.tally))} ${get("sum")})
    ${advance("run", RUN.bytes)}`;
  return `
    (func $applyLists ${params(["run", "runsEnd", "source", "target", "tallies"])} (param $amount f64)
      ${locals("i32", ["entry", "end", "at"])} ${locals("f64", ["sum", "value"])}
      ${whileBelow("run", get("runsEnd"), eachRun)})`;
}

function halosSource(): string {
  const cell = (end: number): string => plus(get("buffer"), field("copy", end));
  return `
    (func $fillHalos ${params(["copy", "copiesEnd", "buffer"])}
      ${whileBelow("copy", get("copiesEnd"), `(i64.store ${cell(COPY.to)} (i64.load ${cell(COPY.from)})) ${advance("copy", COPY.bytes)}`)})`;
}

interface Cells {
  load(buffer: "source" | "target" | "other"): string;
  store(value: string): string;
}

/** A function that visits each cell of a chunk. `body` adds to the named sums through `addTo`, and may use `$value` and `$more`. */
function pointwiseSource(
  name: string,
  sums: (keyof typeof SUMS)[],
  body: (cells: Cells, addTo: (sum: keyof typeof SUMS, value: string) => string) => string,
): string {
  // Two sets of sums, so that one addition need not wait for the last.
  const turn = (access: Access, vectors: number): string =>
    sequence(vectors, (vector) => {
      const at = (buffer: string): string => plus(get(buffer), get("offset"));
      const cells: Cells = {
        load: (buffer) => access.load(at(buffer), 16 * vector),
        store: (value) => access.store(at("target"), value, 16 * vector),
      };
      return body(cells, (sum, value) => accumulate(`${sum}${vector}`, value));
    }).join("\n") + advance("offset", 16 * vectors);
  const eachSpan = `
    ${set("offset", field("span", SPAN.target))} ${set("end", plus(get("offset"), field("span", SPAN.length)))}
    ${acrossCells("offset", 2, turn)}
    ${advance("span", spanBytes(0))}`;
  return `
    (func $${name} ${params(["order", "span", "spansEnd", "sums"])}
      ${locals("i32", ["source", "target", "other", "offset", "end", "stop"])}
      ${locals("v128", ["a", "b", "c", "value", "more", ...sums.flatMap((sum) => [`${sum}0`, `${sum}1`])])}
      ${(["source", "target", "other"] as const).map((buffer) => set(buffer, field("order", ORDER[buffer]))).join(" ")}
      ${(["a", "b", "c"] as const).map((key) => set(key, `(v128.load64_splat offset=${ORDER[key]} ${get("order")})`)).join(" ")}
      ${whileBelow("span", get("spansEnd"), eachSpan)}
      ${sums.map((sum) => `(f64.store offset=${SUMS[sum]} ${get("sums")} (f64.add ${laneSum(`${sum}0`)} ${laneSum(`${sum}1`)}))`).join("\n")})`;
}

function flushSource(): string {
  return pointwiseSource("flushAndSum", ["total", "flushed"], ({ load, store }, addTo) => {
    const size = `(f64x2.abs ${get("value")})`;
    const kept = `(v128.andnot ${get("value")} ${get("more")})`;
    return `${set("value", load("target"))} ${set("more", `(f64x2.lt ${size} ${get("a")})`)}
      ${addTo("flushed", `(v128.and ${size} ${get("more")})`)} ${addTo("total", `(f64x2.abs ${kept})`)} ${store(times(kept, get("b")))}`;
  });
}

function linearAlgebraSource(): string {
  const project = (name: string, isWeighted: boolean): string =>
    pointwiseSource(name, ["total", "sourceSquare", "sourceTimesTarget"], ({ load }, addTo) => {
      const weighted = isWeighted ? times(load("source"), load("other")) : load("source");
      return `${set("value", load("target"))} ${set("more", weighted)} ${addTo("total", get("value"))}
        ${addTo("sourceSquare", times(get("more"), load("source")))} ${addTo("sourceTimesTarget", times(get("more"), get("value")))}`;
    });
  const combine = pointwiseSource("combine", [], ({ load, store }) =>
    store(
      add(
        times(get("a"), load("target")),
        add(times(get("b"), load("source")), times(get("c"), load("other"))),
      ),
    ),
  );
  const weigh = pointwiseSource("weigh", ["sourceTimesTarget"], ({ load }, addTo) =>
    addTo("sourceTimesTarget", times(load("source"), load("other"))),
  );
  return project("project", false) + project("projectWeighted", true) + combine + weigh;
}

/** Σp, Σp·x and Σp·x² along a row, where x counts up from `$firstX` in one lane and from `$secondX` in the other. */
function momentsSource(): string {
  const turn = (access: Access): string => `
    ${set("value", access.load(get("from")))} ${accumulate("mass", get("value"))}
    ${set("value", times(get("value"), get("x")))} ${accumulate("first", get("value"))}
    ${accumulate("second", times(get("value"), get("x")))} ${accumulate("x", get("rise"))} ${advance("from", 16)}`;
  return `
    (func (export "rowMoments") ${params(["from", "end", "result"])} (param $firstX f64) (param $secondX f64) (param $perVector f64)
      (local $stop i32) ${locals("v128", ["value", "x", "rise", "mass", "first", "second"])}
      ${set("rise", `(f64x2.splat ${get("perVector")})`)}
      ${set("x", `(f64x2.replace_lane 1 (f64x2.splat ${get("firstX")}) ${get("secondX")})`)}
      ${acrossCells("from", 1, turn)}
      ${["mass", "first", "second"].map((sum, i) => `(f64.store offset=${8 * i} ${get("result")} ${laneSum(sum)})`).join("\n")})`;
}

/** The whole module. Its `work` does one order's operation on one chunk, and touches only that chunk's cells and tallies. */
export function moduleSource({ routines, hasLinearAlgebra, hasSpread }: ModulePlan): string {
  const part = (...offsets: number[]): string =>
    offsets.map((offset) => field("chunk", offset)).join(" ");
  const buffers = `${get("source")} ${get("target")}`;
  const pointwise = (name: string): string =>
    `(call $${name} ${get("order")} ${part(CHUNK.spans, CHUNK.spansEnd)} ${get("sums")})`;
  const doing = (operation: keyof typeof OPERATIONS): string =>
    is(field("order", ORDER.operation), OPERATIONS[operation]);
  const sweepArguments = `${field("sweep", SWEEP.spans)} ${field("sweep", SWEEP.spansEnd)} ${buffers} ${field("sweep", SWEEP.weights)}`;
  const eachSweep = routines.map((_, i) =>
    when(
      is(field("sweep", SWEEP.routine), i),
      set("loss", `(f64.add ${get("loss")} (call $sweep${i} ${sweepArguments}))`),
    ),
  );
  const step = `
    ${set("sweep", part(CHUNK.sweeps))}
    ${whileBelow("sweep", part(CHUNK.sweepsEnd), eachSweep.join("\n") + advance("sweep", SWEEP.bytes))}
    (f64.store offset=${SUMS.siteLoss} ${get("sums")} ${get("loss")})
    (call $applyLists ${part(CHUNK.runs, CHUNK.runsEnd)} ${buffers} ${field("order", ORDER.tallies)} (f64.load offset=${ORDER.c} ${get("order")}))`;
  const project = `(if (i32.eq ${field("order", ORDER.other)} ${get("source")}) (then ${pointwise("project")}) (else ${pointwise("projectWeighted")}))`;
  const linearAlgebra = `
    ${when(doing("combine"), pointwise("combine"))}
    ${when(doing("weigh"), pointwise("weigh"))}
    ${when(doing("stepAndProject"), project)}`;
  return `
    ${routines.map((plan, i) => sweepSource(`sweep${i}`, plan)).join("\n")} ${hasSpread ? spreadSource() : ""}
    ${rowSumSource()} ${listsSource(hasSpread)} ${halosSource()} ${flushSource()} ${momentsSource()}
    ${hasLinearAlgebra ? linearAlgebraSource() : ""}
    (func (export "work") ${params(["order", "index"])} ${locals("i32", ["chunk", "source", "target", "sums", "sweep"])} (local $loss f64)
      ${set("chunk", plus(field("order", ORDER.chunks), `(i32.mul ${get("index")} (i32.const ${CHUNK.bytes}))`))}
      ${set("sums", plus(field("order", ORDER.tallies), `(i32.mul ${get("index")} (i32.const ${SUMS.bytes}))`))}
      ${set("source", field("order", ORDER.source))} ${set("target", field("order", ORDER.target))}
      ${when(`(i32.le_u ${field("order", ORDER.operation)} (i32.const ${OPERATIONS.stepAndProject}))`, step)}
      ${when(`(i32.or ${doing("stepAndSum")} ${doing("sum")})`, pointwise("flushAndSum"))}
      ${hasLinearAlgebra ? linearAlgebra : ""}
      (call $fillHalos ${part(CHUNK.copies, CHUNK.copiesEnd)} ${get("target")}))`;
}
