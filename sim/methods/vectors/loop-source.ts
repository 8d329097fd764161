import { sequence } from "../../../core/basics/numbers.js";
import {
  accumulate,
  acrossCells,
  add,
  advance,
  get,
  laneSum,
  locals,
  params,
  plus,
  set,
  times,
  type Access,
} from "../../../core/stencil/wat.js";

// The loops over vectors that a spectral run's series, Arnoldi's basis and multigrid share. Arguments are byte addresses.

/** A loop over whole vectors, two entries at a time. It returns `result`, an expression in the sums. */
function vectorLoop(
  name: string,
  vectors: string[],
  factors: string[],
  body: (
    load: (vector: string) => string,
    put: (vector: string, value: string) => string,
    lane: number,
  ) => string,
  result: string = "(f64.const 0)",
): string {
  const turn = (access: Access, count: number): string =>
    sequence(count, (lane) =>
      body(
        (vector) => access.load(plus(get(vector), get("at")), 16 * lane),
        (vector, value) => access.store(plus(get(vector), get("at")), value, 16 * lane),
        lane,
      ),
    ).join(" ") + advance("at", 16 * count);
  return `(func (export "${name}") ${params(["end", ...vectors])} ${factors.map((factor) => `(param $${factor}Given f64)`).join(" ")} (result f64)
    ${locals("i32", ["at", "stop"])} ${locals("v128", [...factors, "sum0", "sum1"])}
    ${factors.map((factor) => set(factor, `(f64x2.splat ${get(`${factor}Given`)})`)).join(" ")}
    ${acrossCells("at", 2, turn)} ${result})`;
}

const TOTAL = `(f64.add ${laneSum("sum0")} ${laneSum("sum1")})`;

export function loopSource(): string {
  return [
    vectorLoop(
      "inner",
      ["a", "b"],
      [],
      (load, _, lane) => accumulate(`sum${lane}`, times(load("a"), load("b"))),
      TOTAL,
    ),
    vectorLoop(
      "sumOfSizes",
      ["x"],
      [],
      (load, _, lane) => accumulate(`sum${lane}`, `(f64x2.abs ${load("x")})`),
      TOTAL,
    ),
    vectorLoop("axpby", ["x", "y"], ["a", "b"], (load, put) =>
      put("y", add(times(get("b"), load("y")), times(get("a"), load("x")))),
    ),
    vectorLoop(
      "threeTerm",
      ["previous", "before", "own", "after", "left", "diagonal", "right"],
      [],
      (load, put) => {
        const product = add(
          add(times(load("left"), load("before")), times(load("diagonal"), load("own"))),
          times(load("right"), load("after")),
        );
        return put("previous", `(f64x2.sub ${product} ${load("previous")})`);
      },
    ),
  ].join("\n");
}
