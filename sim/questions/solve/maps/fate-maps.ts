import { ACCURACY } from "../../../methods/error-bounds.js";
import type { Model } from "../../../model/model.js";
import { CHANNEL, possibleChannels } from "../../../operator/operator.js";
import type { MapOutput } from "./map-output.js";
import { inTime, timeUnit } from "./basic-maps.js";

/** One way for a walk to end, as the column of its total names it. */
interface End {
  readonly name: string;
  readonly phrase: string;
  readonly channels: readonly number[];
}

function endsOf({ operator, trapNames }: Model): End[] {
  const possible = possibleChannels(operator);
  const named = trapNames.map((name, i) => ({
    name: `trapped_${name}`,
    phrase: `trapped by ${name}`,
    channels: [CHANNEL.firstNamedTrap + i],
  }));
  const traps = [...new Set(operator.traps.map(({ channel }) => channel))];
  return [
    ...(traps.length > 0
      ? [{ name: "trapped", phrase: "trapped", channels: traps }, ...named]
      : []),
    ...(["escaped", "decayed"] as const)
      .filter((name) => possible.includes(CHANNEL[name]))
      .map((name) => ({
        name,
        phrase: name === "escaped" ? "lost past a side" : "lost to decay",
        channels: [CHANNEL[name]],
      })),
  ];
}

const fate = ({ name, phrase, channels }: End): MapOutput => ({
  name: `fate-${name}`,
  title: `The chance of being ${phrase}, by starting site`,
  isAveraged: true,
  quantity: () => "probability",
  async values({ fates, model, warn }) {
    const { probabilities, error } = await fates(channels);
    if (!(error <= ACCURACY.probability))
      warn(`fate-${name} cannot be vouched for, and may have few or no right digits`);
    return model.states.fromSite(probabilities);
  },
});

const passage = ({ name, phrase, channels }: End): MapOutput => ({
  name: `passage-${name}`,
  title: `Mean lifetime if ${phrase}, by starting site`,
  isAveraged: true,
  quantity: timeUnit,
  async values({ fates, model, warn }) {
    const { probabilities, meanSteps, unresolved } = await fates(channels);
    if (unresolved > 0) warn(`passage-${name} is left out where that end is too rare to resolve`);
    return inTime(model.states.fromSite(meanSteps, probabilities), model);
  },
});

export const FATE_MAPS = { fate, passage };

/** Each end's two maps come together, since they share their work. */
export function fateMapsOf(model: Model, wanted: readonly string[]): MapOutput[] {
  const kinds = Object.entries(FATE_MAPS).filter(([kind]) => wanted.includes(kind));
  return endsOf(model).flatMap((end) => kinds.map(([, mapOf]) => mapOf(end)));
}
