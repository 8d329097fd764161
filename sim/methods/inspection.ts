import { possibleLosses } from "../operator/operator.js";
import { Fault } from "../scenario/fault.js";
import { exactly } from "./answer.js";
import type { SolveMethod } from "./solve-job.js";

const NO_FATE = { probability: exactly(0), timed: exactly(0) };
const NO_VALUES = new Float64Array(0);

/** A walk with no trap, absorbing side or decay never ends, and that takes no work to see. */
export const inspection: SolveMethod = {
  name: "inspection",
  isLocal: true,

  assess: ({ operator }) =>
    possibleLosses(operator).length > 0
      ? new Fault([], "walkers can be lost")
      : { seconds: 0, bytes: 0 },

  perform: async ({ operator }) => ({
    visits: exactly(Infinity),
    timed: exactly(Infinity),
    traps: operator.traps.map(() => NO_FATE),
    escaped: NO_FATE,
    decayed: NO_FATE,
    never: exactly(1),
    mayLastForEver: true,
    cause: "",
    residual: 0,
    iterations: 0,
    async fields(warnings) {
      warnings.push(
        "there are no maps, since nothing ends the walk; add a trap, an absorbing side or decay",
      );
      return { lifetimes: NO_VALUES, visits: NO_VALUES, absorption: NO_VALUES };
    },
  }),
};
