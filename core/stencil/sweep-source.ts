import { sequence } from "../basics/numbers.js";
import { SPAN, spanBytes } from "./records.js";
import { keyOf, withSharedSums, type Cell, type Term } from "./shared-sums.js";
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

/** A tap's cell, and its weight's class, or its slot among a cell's weights. */
interface Read extends Cell {
  readonly weight: number;
}

/** What the code of a sweep depends on. Weights are data, so one module serves many walks. */
export interface SweepPlan {
  readonly reads: readonly Read[];
  /** The class whose weight is 1, which needs no multiplication, or −1. */
  readonly unitClass: number;
  readonly pointers: number;
  /** The rows that it computes together, by their byte offsets from the first. */
  readonly rows: readonly number[];
  readonly hasLongRows: boolean;
  /** Weights stored for each cell, or 0 where all cells share them. They are interleaved a pair of cells at a time, as one stream. */
  readonly cellWeights: number;
  /** The cell itself, if a weight is its probability of loss. */
  readonly losing?: Read;
}

/** Vectors a turn. Unrolling spreads the cost of moving the pointers, until the loads no longer fit in registers. */
function unrollFor({ reads, cellWeights, hasLongRows }: SweepPlan): number {
  return reads.length > 32 ? 1 : reads.length > 9 ? 2 : hasLongRows && cellWeights === 0 ? 8 : 4;
}

/**
 * V8 issues all the loads before a store first, and spills what the 16 registers cannot hold. Storing the sum so far after each
 * batch of this many keeps them in registers, which tripled the speed of an 11 × 11 kernel.
 */
const BATCH_READS = 13;

/** Taps of equal weight, which are added first and multiplied once. */
interface Group {
  readonly weight: number;
  readonly terms: readonly Term[];
}

function batchesOf({ reads, rows }: SweepPlan, unroll: number): Group[][] {
  const sorted = reads.toSorted((a, b) => a.weight - b.weight);
  const count = Math.ceil(reads.length / BATCH_READS);
  const shifts = rows.flatMap((row) => sequence(unroll, (vector) => row + 16 * vector));
  return sequence(count, (index) => {
    const batch = sorted.slice(
      Math.floor((index * reads.length) / count),
      Math.floor(((index + 1) * reads.length) / count),
    );
    return [...new Set(batch.map(({ weight }) => weight))].map((weight) => {
      const terms = batch.filter((read) => read.weight === weight);
      return {
        weight,
        terms: rows.length > 1 ? withSharedSums(terms, shifts) : terms,
      };
    });
  });
}

/** One turn of the loop. It adds the locals that it uses to `names`. */
function turn(
  plan: SweepPlan,
  batches: readonly Group[][],
  names: Set<string>,
  access: Access,
  vectors: number,
): string {
  // Neighbouring results have cells and sums in common, and each of those is found once a turn.
  const known = new Map<string, string>();
  const valueOf = (term: Term, shift: number): string => {
    const key = keyOf(term, shift);
    if (known.has(key)) return get(known.get(key)!);
    const value =
      "parts" in term
        ? add(valueOf(term.parts[0], shift), valueOf(term.parts[1], shift))
        : access.load(get(`from${term.pointer}`), term.offset + shift);
    if (batches.length > 1) return value;
    const name = `value${known.size}`;
    known.set(key, name);
    names.add(name);
    return `(local.tee $${name} ${value})`;
  };
  const update = (shift: number): string => {
    const weightOf = (slot: number): string =>
      plan.cellWeights > 0
        ? access.load(get("cellWeights"), shift * plan.cellWeights + 16 * slot)
        : get(`weight${slot}`);
    const weighted = ({ weight, terms }: Group): string => {
      const sum = sumOf(terms.map((term) => valueOf(term, shift)));
      if (weight === plan.unitClass) return sum;
      return times(sum, weightOf(weight));
    };
    const stores = batches.map((batch, i) => {
      const sum = sumOf(batch.map(weighted));
      return access.store(
        get("to"),
        `(local.tee $sum ${i === 0 ? sum : add(get("sum"), sum)})`,
        shift,
      );
    });
    const loss = plan.losing
      ? accumulate("loss", times(valueOf(plan.losing, shift), weightOf(plan.losing.weight)))
      : "";
    return (stores.join("\n") || access.store(get("to"), "(v128.const i64x2 0 0)", shift)) + loss;
  };
  const updates = sequence(vectors, (vector) => plan.rows.map((row) => update(row + 16 * vector)));
  const pointers = ["to", ...sequence(plan.pointers, (pointer) => `from${pointer}`)];
  const moves = pointers.map((pointer) => advance(pointer, 16 * vectors));
  if (plan.cellWeights > 0) moves.push(advance("cellWeights", 16 * vectors * plan.cellWeights));
  return [...updates.flat(), ...moves].join("\n");
}

/** The function that multiplies spans of one layer by the short polynomial. It returns the loss by per-cell probabilities. */
export function sweepSource(name: string, plan: SweepPlan): string {
  const unroll = unrollFor(plan);
  const batches = batchesOf(plan, unroll);
  const weighed = plan.losing ? [...plan.reads, plan.losing] : plan.reads;
  const shared = plan.cellWeights > 0 ? [] : [...new Set(weighed.map(({ weight }) => weight))];
  const vectorNames = new Set(["loss", "sum", ...shared.map((weight) => `weight${weight}`)]);
  const sources = sequence(plan.pointers, (pointer) => `from${pointer}`);
  const offset = field("span", SPAN.target);
  const eachSpan = `
    ${set("to", plus(get("target"), offset))}
    
    ${set("end", plus(get("to"), field("span", SPAN.length)))}
    ${set("cellWeights", plus(get("weights"), `(i32.mul ${offset} (i32.const ${plan.cellWeights}))`))}
    ${sources.map((from, i) => set(from, plus(get("source"), field("span", SPAN.sources + 4 * i)))).join("\n")}
    ${acrossCells("to", unroll, (access, vectors) => turn(plan, batches, vectorNames, access, vectors))}
    ${advance("span", spanBytes(plan.pointers))}`;
  return `
    (func $${name} ${params(["span", "spansEnd", "source", "target", "weights"])} (result f64)
      ${locals("i32", ["to", "end", "stop", "cellWeights", ...sources])}
      ${locals("v128", [...vectorNames])}
      ${shared.map((weight) => set(`weight${weight}`, `(v128.load64_splat offset=${8 * weight} ${get("weights")})`)).join("\n")}
      ${whileBelow("span", get("spansEnd"), eachSpan)}
      ${laneSum("loss")})`;
}
