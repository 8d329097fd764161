// The lattice Green's function of a whole torus of N cells (Montroll and Weiss 1965), in the symbols of fourier/method.ts:
//   G(x) = (1/N) Σₖ e^(ik·x) (I − zλ(k))⁻¹,
// which is one FFT for each pair of layers. The walk must have one recurrent class, so that only the wave 0 has a singular part. This
// is one more table for the system of fourier/sink-system.ts, and two more convolutions with it give maps of the whole lattice.

import { freeWalkOf, ratesOf } from "../../operator/free-walk.js";
import { isUniformTorus, sourceSize, type StepOperator } from "../../operator/operator.js";
import { layerOf, pointCount } from "../../operator/space.js";
import { Fault } from "../../scenario/fault.js";
import { trapCounts } from "../fourier/cost.js";
import { costFor, requireMemory } from "../method.js";
import type { SolveMethod } from "../solve-job.js";
import { recurrentLayers } from "./connected.js";

/** The system for the sinks is dense, so it takes a few seconds at this size. */
const MOST_SINKS = 2000;
/** Pairs of a trap and a state of the start. */
const MOST_PAIRS = 3e8;
/** Each pair of layers has a table of 16 bytes a cell. */
const MOST_TABLE_ENTRIES = 2.2e8;
const MOST_LAYERS = 32;
/** On a shorter chain, elimination is as quick, and G's values are too large to keep their differences. */
const LEAST_CHAIN_STATES = 5e7;
/** Seconds for each entry of a table, by whether the sides are powers of two, for each cubed sink, and for each pair. */
const SECONDS = { plainEntry: 1e-7, otherEntry: 4e-7, cubedSink: 3e-10, pair: 6e-8, loading: 0.02 };

/** Whether every walker is lost in the end: all come to one class of states, and that has a trap or decay. */
function isSurelyLost(operator: StepOperator): boolean {
  const { space, traps } = operator;
  const closed = recurrentLayers(freeWalkOf(operator));
  let isLost = ratesOf(operator).decay > 0;
  for (const { points, efficiency } of closed && !isLost ? traps : [])
    if (efficiency.numerator > 0n)
      points.forEachIn(
        space.bounds,
        (point) => (isLost ||= closed!.includes(layerOf(space, point))),
      );
  return closed !== null && isLost;
}

export const green: SolveMethod = {
  name: "green",

  assess({ operator }) {
    const { space, start, resetTo } = operator;
    const layers = space.offsets.length;
    const entries = pointCount(space) * layers;
    if (!isUniformTorus(operator) || resetTo || ratesOf(operator).decay === 1)
      return new Fault([], "it needs a uniform torus");
    if (entries > MOST_TABLE_ENTRIES || layers > MOST_LAYERS)
      return new Fault(["lattice", "size"], "its tables would be too large");
    if (space.dimension === 1 && entries < LEAST_CHAIN_STATES)
      return new Fault(["lattice", "size"], "a chain is eliminated instead");
    const { trapped, sinks } = trapCounts(operator);
    if (sinks > MOST_SINKS)
      return new Fault(
        ["traps"],
        `it takes traps on up to ${MOST_SINKS} states that a walker can land on`,
      );
    const pairs =
      sinks * (start.kind === "region" && start.isUniform ? trapped : sourceSize(start));
    if (pairs > MOST_PAIRS) return new Fault(["start"], "the start is too uneven");
    if (!isSurelyLost(operator)) return new Fault(["traps"], "some walkers may never be lost");
    const isPlain = space.basis.every((_, axis) => Number.isInteger(Math.log2(space.sizes[axis])));
    return {
      seconds:
        SECONDS.loading +
        entries * (isPlain ? SECONDS.plainEntry : SECONDS.otherEntry) +
        sinks ** 3 * SECONDS.cubedSink +
        (pairs + sinks ** 2) * SECONDS.pair,
      bytes: 16 * entries + 10 * pointCount(space) + 36 * sinks ** 2,
    };
  },

  async perform(job, { workspace }) {
    requireMemory(workspace, costFor(green, job).bytes);
    return (await import("./by-green.js")).solveByGreen(job.operator);
  },
};
