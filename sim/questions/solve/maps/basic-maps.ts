import type { Setting } from "../../../model/model.js";
import type { MapLabel } from "../../../outputs/output.js";
import type { MapOutput } from "./map-output.js";

export const inTime = (steps: Float64Array, { rate }: Setting): Float64Array =>
  rate === null ? steps : steps.map((count) => count / rate);

export const timeUnit = ({ rate }: Setting): string => (rate === null ? "steps" : "time");

export const leftOut = (name: string, count: number, cause: string): string =>
  `${name} is left out at ${count === 1 ? "one site" : `${count} sites`}, where ${cause}`;

export const lifetime: MapOutput = {
  name: "lifetime",
  title: "Mean lifetime, by starting site",
  isAveraged: true,
  quantity: timeUnit,
  values: ({ fields, model }) => inTime(model.states.fromSite(fields.lifetimes), model),
};

export const visits: MapOutput = {
  name: "visits",
  title: "Expected visits",
  isAveraged: false,
  quantity: ({ rate }) => (rate === null ? "visits" : "time spent"),
  values: ({ fields, model }) => inTime(model.states.summed(fields.visits), model),
};

export const absorption: MapOutput = {
  name: "absorption",
  title: "Where walkers are lost",
  isAveraged: false,
  quantity: () => "probability",
  values: ({ fields, model }) => model.states.summed(fields.absorption),
};

/** Its values come with `slowest_rate`, once the other maps are done. */
export const survivors: MapLabel = {
  name: "survivors",
  title: "Where the last survivors are",
  isAveraged: false,
  quantity: () => "probability",
};

export const reach: MapOutput = {
  name: "reach",
  title: "The chance of ever being here",
  isAveraged: true,
  quantity: () => "probability",
  values({ reach: field, warn }) {
    const { values, unresolved } = field!;
    if (unresolved > 0)
      warn(
        leftOut(
          "reach",
          unresolved,
          "a walker with a heading or modes comes back so often that rounding hides it",
        ),
      );
    return values;
  },
};
